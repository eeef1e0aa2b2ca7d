"""The limits that the assets share: money, jobs and what is poor.

With `carry_over`, a yearly budget's row for t compares the spending up to t with the caps up to t.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from planner.optimisation.asset_data import fixed_cost
from planner.optimisation.milp.constraints import Rows
from planner.optimisation.milp.variables import AssetVariables
from planner.optimisation.solver.linear_sums import LinearTerms, weighted
from planner.problem import money
from planner.problem.instance import Instance
from planner.problem.limits import ANNUAL, JOBS, OWN, TARGET, Limit
from planner.problem.links import Campaign


@dataclass(frozen=True)
class Fleet:
    """What a family of yearly limits is given."""

    instance: Instance
    assets: Sequence[AssetVariables]
    campaigns: Sequence[tuple[Campaign, LinearTerms]]  # each with its price and its variable, by t
    limits: Sequence[Limit]
    top_up: Any = None  # in an elastic model, the variables for the money that is added to each cap
    excess: Any = None  # the variables for the use over each cap of a soft limit


def annual_budget(fleet: Fleet) -> Rows:
    """Each year's spending on all the assets is within the annual budget.

        upkeep[t] + inspection spending[t] + repair spending[t] + campaign spending[t] <= annual[t]

    Spending is in the money of its year, with no discount. Repairs include the access and what inspections find.
    """
    for limit in fleet.limits:
        if limit.key == ANNUAL:
            yield from _within_caps(fleet, limit)


def group_budget(fleet: Fleet) -> Rows:
    """Each year's spending on the assets of a group g is within that group's budget.

        upkeep[g, t] + inspection spending[g, t] + repair spending[g, t] <= groups[g][t]

    An asset in several groups counts in each of them. The group's own campaigns count too.
    """
    for limit in fleet.limits:
        if limit.group is not None and not limit.is_own:
            for year, row in _within_caps(fleet, limit):
                yield (limit.group, year), row


def category_budget(fleet: Fleet) -> Rows:
    """Each year's spending on one category c is within that category's budget.

        spending[c, t] <= categories[c][t]

    The sum is over all the assets.
    """
    for limit in fleet.limits:
        if limit.key.startswith("budget.categories."):
            (category,) = limit.kinds
            for year, row in _within_caps(fleet, limit):
                yield (category, year), row


def max_jobs(fleet: Fleet) -> Rows:
    """Each year has no more planned repairs than the crews can make.

        sum(y[t, r] over all the assets and repairs) <= max_jobs[t]

    Unused jobs are never carried over.
    """
    for limit in fleet.limits:
        if limit.key == JOBS:
            yield from _within_caps(fleet, limit)


def network_target(fleet: Fleet) -> Rows:
    """Before each year's work, the poor quantity of the rated assets is within the target. For t = 1..T:

        sum(quantity * poor(beta_before[a, t]) f[a]) <= max_share[t] * the total quantity in service

    With a scatter or a dispersion, poor() is the chance of a poor rating. Otherwise it is 1 or 0.
    For the least-bad schedule, the target is soft. The sum may then pass it by `excess`, which the objective prices.
    """
    for limit in fleet.limits:
        if limit.key == TARGET:
            yield from _within_caps(fleet, limit)


def shared_limit(fleet: Fleet) -> Rows:
    """What the jobs use is within each of the owner's own limits, in each year or over the whole plan.

        at_least <= sum(usage[r] y[t, r] over the assets that it covers) <= at_most

    A least amount is written as a cap on the negative of the sum.
    """
    for limit in fleet.limits:
        if limit.is_own:
            for year, row in _within_caps(fleet, limit):
                yield (limit.key.removeprefix(OWN), year), row


def total_budget(model: Any, instance: Instance) -> Any:
    """The objective is within the total budget.

        total_cost <= total

    This is a single row. A model has it only if its instance has a total budget.
    """
    cap = money.total_cap(instance)
    # The slack keeps a cap that equals the optimum from being lost to rounding. The replay holds the cap exactly.
    slack = 1e-9 * abs(cap - fixed_cost(instance))
    return model.total_cost <= money.allowance(cap) + slack


def _within_caps(fleet: Fleet, limit: Limit) -> Iterator[tuple[int, Any]]:
    """The year and the row for each of this limit's caps."""
    covered = [asset for asset in fleet.assets if limit.covers(asset.data.asset)]
    counted = [by_year for asset in covered for kind, by_year in asset.usage.items() if kind in limit.kinds]
    counted += [asset.own_usage(limit.usage) for asset in covered if limit.usage]
    upkeep_by_year = limit.upkeep(fleet.instance)
    for window, stated_cap in limit.windows():
        work = [term for by_year in counted for t in window for term in by_year[t]]
        work += [held[t] for campaign, held in fleet.campaigns if limit.pays_for(campaign) for t in window]
        upkeep = math.fsum(upkeep_by_year[t] for t in window)
        cap = money.allowance(stated_cap)
        if fleet.top_up is not None and limit.is_money:
            work += [(-1.0, fleet.top_up[limit.key, t]) for t in window]
        elif limit.excess_costs:
            work.append((-1.0, fleet.excess[limit.key, window[-1]]))
        else:
            cap = _reachable_cap(cap, upkeep, work)
        if limit.sign < 0:
            # A job counts for no more than the least amount. Otherwise a tiny share of it could meet that amount.
            work = [(-min(amount, max(-cap, -stated_cap)), variable) for amount, variable in work if stated_cap]
        yield fleet.instance.start_year + window[-1], weighted(work, upkeep) <= cap


def _reachable_cap(cap: float, upkeep: float, work: LinearTerms) -> float:
    """The cap, lowered to the most that can be spent under it where all prices are multiples of one round sum.

    The same plans keep the lowered cap. But the solver's tolerance can no longer fit 63,000.00 into 62,999.99.
    """
    cents = [price * 100 for price, _ in work]
    step = math.gcd(*map(round, cents)) / 100
    if not step or 0 <= cap < upkeep or any(abs(amount - round(amount)) > 1e-6 for amount in cents):
        return cap
    most_work = math.floor((cap - upkeep) / step) * step
    return min(cap, money.allowance(upkeep + most_work))
