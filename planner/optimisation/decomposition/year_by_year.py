"""Relax-and-fix by year: a plan that fills each year's caps closely, from the multipliers of a converged master.

The years are decided in their order. With the earlier years fixed, each asset is priced once for each thing that it can
do this year, and its later years follow the multipliers. Choosing among these columns is a knapsack problem in this
year's rows alone, in which small jobs fill what large ones leave. The later years take up whatever that shifts.

This is a heuristic. The plan may pass a cap, if earlier years have left too much that a rule then requires.
"""

import numpy as np

from planner.arrays import Flags, Floats
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.column_generation import ColumnGeneration
from planner.optimisation.decomposition.columns import Columns
from planner.optimisation.decomposition.exchanges import Exchanges, first_penalties
from planner.optimisation.decomposition.rounding import rounded
from planner.optimisation.decomposition.rows import Goal
from planner.problem.limits import TARGET

_EXCHANGES = 600  # in each year
_MOST_CHOICES = 3000  # beside the columns in hand


def year_by_year(fleet: ColumnGeneration, caps: Floats, deadline: Deadline) -> Columns:
    """One column for each asset, in the order of the assets. `caps` has shape (row,)."""
    rows = fleet.rows
    multipliers = rows.zone_multipliers(fleet.multipliers, fleet.goal)
    # What is poor is counted before a year's work, so the work of the year before decides it.
    decided_in = np.array([t - (limit.key == TARGET) for limit, t in rows.labels])
    plan = rounded(fleet)
    for t in range(len(rows.discount)):
        found = [plan]
        for pricing in fleet.pricing.by_work_in(t, plan.codes):
            columns, lagrangian_costs = pricing.price(multipliers, rows.zones, deadline)
            found.append(columns[np.isfinite(lagrangian_costs)])
        plan = _best_choice(fleet, Columns.joined(found), caps, decided_in < t, decided_in == t)
    return plan


def _best_choice(fleet: ColumnGeneration, columns: Columns, caps: Floats, is_past: Flags, is_now: Flags) -> Columns:
    """The first columns are the plan in hand. The flags are by row."""
    assets = len(fleet.zones)
    use = fleet.rows.use(fleet.zones[columns.owners], columns.usage)
    lagrangian_costs = columns.costs * fleet.goal.cost_weight + use @ fleet.multipliers
    changes = use - use[columns.owners]
    # The choices with the least extra cost for the use that they move are those that a knapsack's optimum draws on.
    moved = np.abs(changes[:, is_now]).sum(axis=1)
    others = np.flatnonzero((moved > 0) & ~changes[:, is_past].any(axis=1))
    if not len(others):
        return columns[:assets]
    extra = lagrangian_costs[others] - lagrangian_costs[columns.owners[others]]
    others = others[np.argsort(extra / moved[others], kind="stable")[:_MOST_CHOICES]]
    free, owners = np.unique(columns.owners[others], return_inverse=True)
    choices = np.concatenate([free, others])
    owners = np.concatenate([np.arange(len(free)), owners])
    order = np.argsort(owners, kind="stable")
    choices = choices[order]

    use = use[:, is_now]
    caps = caps[is_now] - use[:assets].sum(axis=0) + use[free].sum(axis=0)
    multipliers = fleet.multipliers[is_now]
    exchanges = Exchanges(
        owners[order],
        (lagrangian_costs - use @ multipliers)[choices],
        use[choices],
        start=np.flatnonzero(order < len(free)),
        goal=Goal(caps),
        penalties=first_penalties(multipliers, fleet.rows.unit),
        rng=np.random.default_rng(0),
    )
    chosen = np.arange(assets)
    chosen[free] = choices[exchanges.best(caps, _EXCHANGES, -np.inf)]
    return columns[chosen]
