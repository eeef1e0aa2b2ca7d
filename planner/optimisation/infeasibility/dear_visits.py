"""Assets that no budget can pay for, because one visit costs more than its year has.

The fleet's relaxation mixes an asset's schedules, so it does not see that a visit cannot be split.
"""

from typing import NamedTuple

import numpy as np

from planner.arrays import Ints
from planner.evaluation.replay import replay
from planner.evaluation.rules import Violation, is_of_a_budget
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.columns import ZoneMultipliers
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.rows import Goal, Rows
from planner.optimisation.infeasibility.explanation import advice_on_dear_jobs
from planner.problem.instance import Instance, with_assets
from planner.problem.limits import limits_of
from planner.values import MAX_MONEY

_PRECISION = 1e-4  # of a shortfall


class DearVisit(NamedTuple):
    reason: Violation
    # The budgets must rise by at least this amount for this asset alone. The shortfalls of several assets add up,
    # because money that one asset spends is not there for another.
    shortfall: float


def assets_with_dear_visits(instance: Instance, pricing: Pricing, deadline: Deadline) -> Ints:
    """Their indices. Every safe schedule of each has a visit that is over a budget by itself."""
    rows = Rows(instance)
    return np.flatnonzero(np.isinf(pricing.bounds(_free_of_charge(rows), rows.zones, 0, 1.0, deadline)))


def dear_visit(instance: Instance, pricing: Pricing, index: int, deadline: Deadline) -> DearVisit:
    """Finds, by bisection, the least that every year's budget must rise for the asset to have a schedule."""
    asset = instance.assets[index]
    rows = Rows(instance)
    free = _free_of_charge(rows)
    alone = pricing.subset(np.array([index]))

    def raised_by(amount: float) -> ZoneMultipliers:
        return free._replace(budget_left=free.budget_left + amount)

    too_little = 0.0
    enough = MAX_MONEY
    while enough - too_little > max(0.01, _PRECISION * enough):
        middle = (max(too_little, 0.001) * enough) ** 0.5
        if np.isinf(alone.bounds(raised_by(middle), rows.zones, 0, 1.0, deadline)[0]):
            too_little = middle
        else:
            enough = middle
    message = "has no safe schedule within the budgets, even if no other asset has any work."
    reason = Violation(asset.id, instance.start_year, limits_of(instance)[0].key, message)
    columns, costs = alone.price(raised_by(enough), rows.zones, deadline)
    if np.isfinite(costs[0]):
        example = replay(with_assets(instance, [asset]), alone.schedule(instance, columns))
        passed = (one for one in example.violations if is_of_a_budget(one) and not one.rule.endswith(".at_least"))
        if broken := next(passed, None):
            message += f" For example, {broken.message}{advice_on_dear_jobs(instance, asset)}"
            reason = Violation(asset.id, broken.year, broken.rule, message)
    # Where the upkeep alone is over a budget, each asset would count that excess again.
    return DearVisit(reason, max(0.0, too_little + min(0.0, float(free.budget_left.min()))))


def _free_of_charge(rows: Rows) -> ZoneMultipliers:
    return rows.zone_multipliers(np.zeros_like(rows.caps), Goal(rows.caps, bounds_a_visit=True))
