"""The explanation of a fleet, which is too large for a deletion filter. It comes from the decomposition instead."""

import math
from dataclasses import replace

import numpy as np

from planner.evaluation.replay import Replay
from planner.evaluation.rules import Violation
from planner.grouping import spans
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.rows import Goal, Rows
from planner.optimisation.decomposition.shortage import Shortage, ShortageSearch
from planner.optimisation.infeasibility.clashes import MOST_NAMED, clash_in_asset
from planner.optimisation.infeasibility.dear_visits import assets_with_dear_visits, dear_visit
from planner.optimisation.infeasibility.explanation import Explanation, minimum_out_of_reach, unexplained
from planner.optimisation.infeasibility.least_budget import flat_budget_for
from planner.problem import money
from planner.problem.asset import Asset
from planner.problem.instance import Instance, with_assets, with_budget
from planner.problem.limits import ANNUAL, limits_of, without_limits

_MOST_NAMED_IN_A_SHORTAGE = 5


def explain_fleet(instance: Instance, deadline: Deadline) -> Explanation:
    """Names the assets that have no plan at any cost. If there are none, the yearly limits are at fault."""
    unlimited = without_limits(instance)
    pricing = Pricing.of(instance, deadline)
    if hopeless := hopeless_assets(instance, pricing, deadline)[:MOST_NAMED]:
        return Explanation(tuple(clash_in_asset(with_assets(unlimited, [asset]), deadline) for asset in hopeless))
    if limits_of(instance):
        return _explain_budgets(instance, pricing, deadline)
    return Explanation((unexplained(instance),))


def hopeless_assets(instance: Instance, pricing: Pricing, deadline: Deadline) -> list[Asset]:
    """The assets that are proved to have no plan at any cost."""
    rows = Rows(without_limits(instance))
    # With no limits there are no rows, so the caps are an empty array, and can stand for the multipliers too.
    bounds = pricing.bounds(rows.zone_multipliers(rows.caps, Goal(rows.caps)), rows.zones, 0, 1.0, deadline)
    return [instance.assets[index] for index in np.flatnonzero(np.isinf(bounds)).tolist()]


def _explain_budgets(instance: Instance, pricing: Pricing, deadline: Deadline) -> Explanation:
    """Each asset has a plan by itself, and together they have none within the yearly limits."""
    too_dear = assets_with_dear_visits(instance, pricing, deadline)[:_MOST_NAMED_IN_A_SHORTAGE]
    dear = [dear_visit(instance, pricing, index, deadline) for index in too_dear.tolist()]
    # No annual budget helps an asset whose visit is over the budget of its group.
    can_help = instance.budget.annual is not None
    if dear and len(assets_with_dear_visits(with_budget(instance, annual=None), pricing, deadline)):
        can_help = False
    known_bound = math.fsum(one.shortfall for one in dear)
    topped = ShortageSearch.for_top_ups(instance, pricing).least(
        instance, deadline.share(1 / 2) if can_help else deadline, known_bound
    )
    flat = ShortageSearch.for_a_flat_budget(instance, pricing).least(instance, deadline) if can_help else Shortage()
    reasons = tuple(one.reason for one in dear)
    explanation = Explanation(reasons or _reasons(instance, topped)).with_top_ups(
        [topped.plan, flat.plan], topped.bound
    )
    if not can_help:
        return explanation
    least, bound = _least_of(instance, flat, topped.plan)
    return replace(explanation, min_annual_budget=least, min_annual_budget_bound=bound)


def least_budget_of_a_fleet(
    instance: Instance, pricing: Pricing, deadline: Deadline
) -> tuple[float | None, float | None]:
    """A flat annual budget that works, and a bound under which none does. Both are None if none is found."""
    return _least_of(instance, ShortageSearch.for_a_flat_budget(instance, pricing).least(instance, deadline), None)


def _least_of(instance: Instance, flat: Shortage, other: Replay | None) -> tuple[float | None, float | None]:
    plans = [plan for plan in (flat.plan, other) if plan and all(one.rule == ANNUAL for one in plan.violations)]
    if not plans:
        return None, None
    least = min(map(flat_budget_for, plans))
    bound = math.floor(flat.bound * 100) / 100
    if isinstance(instance.budget.annual, float):
        bound = max(bound, money.round_up_to_cents(instance.budget.annual))
    return least, min(least, bound)


def _reasons(instance: Instance, shortage: Shortage) -> tuple[Violation, ...]:
    """One for each of the assets that need the most of what is scarce."""
    limits = list({limit.key: limit for limit, _ in shortage.scarce}.values()) or limits_of(instance)
    years = sorted({instance.start_year + t for _, t in shortage.scarce})
    if not years and shortage.plan:
        # Where no job can be split, the shortage shows only in what a plan overspends.
        years = sorted({broken.year for broken in shortage.plan.violations if broken.year is not None})
    if reason := minimum_out_of_reach(instance, limits, years):
        return (reason,)
    needs = np.array(shortage.needs) if len(shortage.needs) else np.zeros(len(instance.assets))
    count = int((needs > 1e-9 * needs.max()).sum()) or len(needs)
    names = " and ".join(limit.name for limit in limits)
    when = f" in {spans(years)}" if years else ""
    message = f"is among {count:,} assets whose floors and other rules need more than {names} can give{when}."
    year = years[0] if years else instance.start_year
    neediest = np.argsort(-needs, kind="stable")[: min(count, _MOST_NAMED_IN_A_SHORTAGE)].tolist()
    return tuple(Violation(instance.assets[index].id, year, limits[0].key, message) for index in neediest)
