"""Plans and bounds passed between scenarios, so that more money or a lower floor never shows a higher cost.

Each scenario is solved alone, and only to a gap, so a looser scenario can come out dearer than a stricter one.
Scenarios that differ only in budgets and floors give every schedule the same cost. So two things can be shared:

- A plan. Another scenario's schedule is taken over if it is cheaper, and if its replay keeps this scenario's rules.
- A lower bound. A scenario with the same floors and budgets that are no smaller is a relaxation of this one. Its lower
  bound therefore holds here too.

An infeasible scenario is also given the least flat budget that is known to work for it.

Only the outcomes as they were found are read, so no scenario depends on the order in which they ended.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from planner.evaluation.replay import replay
from planner.optimisation.solve import default_gap
from planner.problem import money
from planner.problem.instance import Instance
from planner.problem.limits import Limit, limits_of
from planner.problem.scenario import Scenario, applied, budget_under, without_budgets
from planner.studies.sweeps.outcome import Outcome, outcome_of_replay


def with_plans_and_bounds_shared(
    instance: Instance, scenarios: Sequence[Scenario], found: Mapping[str, Outcome], gap: float | None
) -> dict[str, Outcome]:
    if instance.objective != "cheapest":
        return dict(found)
    wanted_gap = default_gap(instance) if gap is None else gap
    limits = {
        one.name: limits_of(instance.model_copy(update={"budget": budget_under(instance, one)})) for one in scenarios
    }
    results = {}
    for scenario in scenarios:
        outcome = found[scenario.name]
        if outcome.status in ("failed", "infeasible"):
            results[scenario.name] = _with_the_least_budget(instance, scenario, scenarios, found)
            continue
        own_limits = limits[scenario.name]
        plans = []
        bounds = [outcome.lower_bound]
        for other in scenarios:
            if other is scenario or not _is_as_strict(other, scenario):
                continue
            theirs = found[other.name]
            if theirs.total_cost is not None and _fits(theirs, own_limits):
                plans.append(theirs)
            if _is_as_strict(scenario, other) and _is_within(own_limits, limits[other.name]):
                bounds.append(theirs.lower_bound)
        outcome = _with_the_best_of(instance, scenario, outcome, plans)
        results[scenario.name] = _with_the_best_bound(outcome, bounds, wanted_gap)
    return results


def _with_the_least_budget(
    instance: Instance, scenario: Scenario, scenarios: Sequence[Scenario], found: Mapping[str, Outcome]
) -> Outcome:
    """A scenario that differs only in its annual budget may know a lower flat budget that works."""
    outcome = found[scenario.name]
    other_caps = budget_under(instance, scenario).model_copy(update={"annual": None})
    working = []
    for other in scenarios:
        budget = budget_under(instance, other)
        has_the_same_caps = vars(budget) | {"annual": None} == vars(other_caps)
        if has_the_same_caps and _is_as_strict(other, scenario) and _is_as_strict(scenario, other):
            theirs = found[other.name]
            working.append(theirs.min_annual_budget if theirs.total_cost is None else budget.annual)
    least = min((amount for amount in working if isinstance(amount, float)), default=None)
    return outcome if outcome.min_annual_budget is None else replace(outcome, min_annual_budget=least)


def _with_the_best_bound(outcome: Outcome, bounds: Sequence[float | None], wanted_gap: float) -> Outcome:
    """A higher bound may prove the plan optimal."""
    known = [bound for bound in bounds if bound is not None]
    if outcome.total_cost is None or not known:
        return outcome
    outcome = replace(outcome, lower_bound=min(outcome.total_cost, max(known)))
    is_proved = (outcome.gap or 0) <= wanted_gap * (1 + 1e-9) + 1e-12
    return replace(outcome, status="optimal") if is_proved else outcome


def _with_the_best_of(instance: Instance, scenario: Scenario, outcome: Outcome, plans: list[Outcome]) -> Outcome:
    """Nothing is taken over without passing the replay under this scenario."""
    own = math.inf if outcome.total_cost is None else outcome.total_cost
    for plan in sorted(plans, key=lambda plan: plan.total_cost or 0.0):
        if (plan.total_cost or 0.0) < own:
            result = replay(applied(instance, scenario), plan.schedule)
            if not result.violations and result.total_cost < own:
                status = "optimal" if outcome.status == "optimal" else "feasible"
                return replace(outcome_of_replay(outcome, result), status=status)
    return outcome


def _is_as_strict(one: Scenario, other: Scenario) -> bool:
    """Whether they differ only in budgets, and in floors of which the first's are no lower."""
    floors = [(scenario.beta_min or 0.0) + (scenario.beta_shift or 0.0) for scenario in (one, other)]
    rest = [
        without_budgets(scenario).model_copy(update={"beta_min": scenario.beta_min is None, "beta_shift": None})
        for scenario in (one, other)
    ]
    return vars(rest[0]) == vars(rest[1]) and floors[0] >= floors[1]


def _fits(plan: Outcome, limits: Sequence[Limit]) -> bool:
    """Whether the plan keeps these limits, as far as its outcome shows. This saves replays that would fail."""
    return all(
        math.fsum(plan.used[limit.key][t] for t in years) <= money.allowance(cap)
        for limit in limits
        if limit.key in plan.used
        for years, cap in limit.windows()
    )


def _is_within(limits: Sequence[Limit], others: Sequence[Limit]) -> bool:
    """Whether a plan that keeps the first limits keeps the others."""
    windows = {(limit.key, tuple(years)): cap for limit in limits for years, cap in limit.windows()}
    return all(
        windows.get((limit.key, tuple(years)), math.inf) <= cap for limit in others for years, cap in limit.windows()
    )
