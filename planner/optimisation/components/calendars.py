"""A second lower bound for an asset with components, by a beam search over the years that have work.

A *calendar* lists the years so far that have work, each with the repair of the whole asset that is made, if any. The
calendar pays its access and its inspections exactly, and the years ahead are relaxed as in relaxation.py. The floor and
the budget keep their multipliers throughout, so each component takes its own shortest path within the calendar.

Every plan has a calendar, which reaches the horizon or is dropped. So the least of their bounds is a lower bound.
One calendar stands for very many joint states, which makes this bound the closer one for many components and years.
"""

import math

import numpy as np

from planner.arrays import Floats, Ints, SmallInts
from planner.optimisation.components.inspections import paid_ahead, paid_between
from planner.optimisation.components.relaxation import ROUNDING, ComponentProblem, Relaxed, charged_costs
from planner.optimisation.components.tables import DEAD_END, ComponentTables
from planner.optimisation.deadline import Deadline


def calendar_bound(problem: ComponentProblem, relaxed: Relaxed, width: int, deadline: Deadline) -> float:
    """A lower bound on every plan's cost, from a beam of so many calendars. It is no higher than the ceiling."""
    tables = problem.tables
    jobs, whole, access, inspection = charged_costs(problem, relaxed.multipliers)
    paid = paid_between(problem.latest, inspection)
    ahead = paid_ahead(problem.latest, paid, relaxed.inspection_costs)
    since = np.zeros(1, dtype=np.intp)
    shared = np.array([-relaxed.multipliers.floor.sum() * (1 + ROUNDING) - relaxed.budget_refunds.sum()])
    so_far = np.full((len(tables.after_move), 1), np.inf)  # (node, calendar)
    so_far[tables.nodes[0, :, 0]] = 0.0
    least = problem.ceiling
    for t in range(len(jobs)):
        deadline.check()
        nodes, components = _nodes_of(tables, t)
        firsts = np.searchsorted(components, np.arange(jobs.shape[1]))
        onward = relaxed.onward[tables.year_starts[t] :]
        # By visit, shape (node, job): the outcome and the cost of each move. The first visit is no work.
        no_work = tables.after_move[nodes, 0, :1], jobs[t, components, :1]
        by_whole = [(outcomes, jobs[t, components]) for outcomes in tables.after_move[nodes].transpose(1, 0, 2)]
        moves = [no_work, *by_whole]
        # Shape (visit, calendar).
        visiting = whole[t, :, None] + access[t] + paid[since, t + 1]
        costs = shared + np.vstack([np.full(len(since), whole[t, 0]), visiting])
        sinces = np.vstack([since, np.full((len(by_whole), len(since)), t + 1)])
        own = so_far[nodes]
        bounds = costs + ahead[sinces, t + 1]
        for row, (outcomes, job_costs) in zip(bounds, moves, strict=True):
            row += np.minimum.reduceat(own + (job_costs + onward[outcomes]).min(axis=1)[:, None], firsts).sum(axis=0)

        order = np.argsort(bounds, axis=None)
        # No calendar goes on from the last year, so all of them enter the bound.
        room = width if t < len(jobs) - 1 else 0
        least = float(bounds.flat[order[room:]].min(initial=least))
        kept = np.sort(order[: (bounds < least).sum()])
        if not len(kept):
            break
        visits, parents = np.divmod(kept, len(since))
        yearly = problem.risk_weights[t] * tables.cost + relaxed.multipliers.floor[t] * tables.load
        charges = relaxed.charges[tables.year_starts[t] : tables.year_starts[t + 1]]
        yearly[tables.stage_starts[t] : tables.stage_starts[t] + len(charges)] += charges
        so_far = np.hstack(
            [_a_year_on(tables, t, own[:, parents[visits == n]], *move, yearly) for n, move in enumerate(moves)]
        )
        shared = costs.flat[kept]
        since = sinces.flat[kept]
    return least


def _nodes_of(tables: ComponentTables, t: int) -> tuple[Ints, Ints]:
    """The nodes of year t, and the component of each."""
    by_component = [np.arange(*span) for span in tables.nodes[t]]
    return np.concatenate(by_component), np.repeat(np.arange(len(by_component)), list(map(len, by_component)))


def _a_year_on(
    tables: ComponentTables, t: int, so_far: Floats, outcomes: SmallInts, costs: Floats, yearly: Floats
) -> Floats:
    """Shape (any node, calendar): the least cost of reaching each of next year's nodes by these moves."""
    rows = tables.stage_starts[t] + outcomes
    tails, jobs = np.nonzero((tables.head[rows] != DEAD_END) & np.isfinite(costs))
    order = np.argsort(tables.head[rows[tails, jobs]], kind="stable")
    tails, jobs = tails[order], jobs[order]
    heads, firsts = np.unique(tables.head[rows[tails, jobs]], return_index=True)
    reached = np.full((len(tables.after_move), so_far.shape[1]), math.inf)
    reached[heads] = np.minimum.reduceat(so_far[tails] + (costs + yearly[rows])[tails, jobs, None], firsts)
    return reached
