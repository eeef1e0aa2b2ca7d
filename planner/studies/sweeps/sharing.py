"""Plans and bounds passed between scenarios, so that more money or a lower floor never shows a worse result.

Each scenario is solved alone, and only to a gap, so a looser scenario can come out worse than a stricter one.
Scenarios that differ only in budgets and floors give every schedule the same value. So two things can be shared:

- A plan. Another scenario's schedule is taken over if it is better, and if its replay keeps this scenario's rules.
- A bound. A scenario with the same floors and budgets that are no smaller is a relaxation of this one. Its bound
  therefore holds here too. Under `safest`, each bound is for its own plan's beta, so none is shared.

An infeasible scenario is also given the least flat budget that is known to work for it.

Only the outcomes as they were found are read, so no scenario depends on the order in which they ended.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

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
        relaxations = []
        for other in scenarios:
            if other is scenario or not _is_as_strict(other, scenario):
                continue
            theirs = found[other.name]
            if theirs.total_cost is not None and _fits(theirs, own_limits):
                plans.append(theirs)
            if _is_as_strict(scenario, other) and _is_within(own_limits, limits[other.name]):
                relaxations.append(theirs)
        outcome = _with_the_best_of(instance, scenario, outcome, plans)
        if instance.objective != "safest":
            outcome = _with_the_best_bound(outcome, relaxations, wanted_gap)
        results[scenario.name] = outcome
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


def _with_the_best_bound(outcome: Outcome, relaxations: Sequence[Outcome], wanted_gap: float) -> Outcome:
    """A closer bound may prove the plan optimal."""
    if outcome.total_cost is None:
        return outcome
    if outcome.objective_value is None:
        key = "lower_bound"
        value = outcome.total_cost
    else:
        key = "objective_bound"
        value = outcome.objective_value
    sign = outcome.direction
    known = [sign * bound for one in (outcome, *relaxations) if (bound := getattr(one, key)) is not None]
    if not known:
        return outcome
    closest: dict[str, Any] = {key: sign * min(sign * value, max(known))}
    outcome = replace(outcome, **closest)
    is_proved = (outcome.gap or 0) <= wanted_gap * (1 + 1e-9) + 1e-12
    return replace(outcome, status="optimal") if is_proved else outcome


def _with_the_best_of(instance: Instance, scenario: Scenario, outcome: Outcome, plans: list[Outcome]) -> Outcome:
    """Nothing is taken over without passing the replay under this scenario."""
    rank = partial(_rank, instance)
    for plan in sorted(plans, key=rank):
        if rank(plan) < rank(outcome) and not (result := replay(applied(instance, scenario), plan.schedule)).violations:
            taken = outcome_of_replay(outcome, result)
            if rank(taken) < rank(outcome):
                # Under `safest`, a safer plan may cost more than the one that was proved.
                is_proved = outcome.status == "optimal" and (taken.gap or 0) <= (outcome.gap or 0)
                return replace(taken, status="optimal" if is_proved else "feasible")
    return outcome


def _rank(instance: Instance, outcome: Outcome) -> tuple[float, float]:
    """The better plan has the lower rank. The objective counts first, and then the cost."""
    if outcome.total_cost is None:
        return math.inf, math.inf
    if outcome.objective_value is not None:
        return outcome.direction * outcome.objective_value, outcome.total_cost
    return -round(outcome.least_beta or 0.0, 9) if instance.objective == "safest" else 0.0, outcome.total_cost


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
