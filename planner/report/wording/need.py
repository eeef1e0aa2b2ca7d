"""What a report says of the need: its amount, its meaning, and whether a plan keeps its target."""

import math
from collections.abc import Mapping, Sequence

from planner.deterioration.ratings import rating_in_words
from planner.evaluation.details import details_of
from planner.evaluation.programme.network import as_recorded, poor_shares
from planner.evaluation.results import Solution
from planner.problem.instance import Instance, NetworkTarget, years_of
from planner.problem.money import cap_in, format_money
from planner.problem.need import Need
from planner.report.wording.text import amount_in, plural

_TOLERANCE = 1e-9


def need_line(instance: Instance, need: Need) -> str:
    goal = _goal(instance, need)
    if need.status == "infeasible":
        return f"Need: out of reach. At no price can a plan {goal}."
    bound = need.annual_budget_bound
    proof = f"No budget under {format_money(bound)} can." if bound else "Less may be enough."
    if need.annual_budget is None:
        return f"Need: unknown. The search stopped before it found a budget that can {goal}. {proof if bound else ''}"
    amount = amount_in(instance, need.annual_budget)
    if not (need.schedule or need._is_reopened):
        upkeep = f"the upkeep alone, {amount} a year" if need.annual_budget else "nothing"
        return f"Need: {upkeep}. It takes no work to {goal}."
    if need.status == "feasible":
        cause = "The search ran out of time." if need.out_of_time else "`planner need --gap G` searches for longer."
        return f"Need: NOT PROVED, and at most {amount} a year. That can {goal}. {proof} {cause}"
    return f"Need: {amount} a year can {goal}. {'No smaller budget can.' if bound == need.annual_budget else proof}"


def plan_need_lines(plan: Solution) -> list[str]:
    """The need, and how the plan's budget compares with it."""
    if not (need := plan.need):
        return []
    instance = plan.instance
    lines = [need_line(instance, need)]
    if need.annual_budget and isinstance(budget := instance.budget.annual, float):
        lines += target_lines(instance, need, budget, poor_shares(instance, details_of(plan).network))
    return lines


def _goal(instance: Instance, need: Need) -> str:
    if not (target := need.target):
        return "keep every floor and rule"
    capped = {year: cap for year, cap in _caps(instance, target).items() if cap < math.inf}
    caps = set(capped.values())
    poor = f"by {need.share_by}, rated worse than {rating_in_words(target.worse_than)}"
    recorded = as_recorded(instance, target.worse_than, lambda one: (need.share_by == "size" and one.quantity) or 1)
    forecast = recorded and f"forecast for {instance.start_year}, against {recorded['poor_share']:.2%} as recorded"
    today = f"{need.poor_share_today:.2%} {forecast or 'today'}"
    if len(caps) != 1:
        return f"keep the network target ({poor}; {today})"
    (cap,) = caps
    years = f"from {min(capped)} to {max(capped)}"
    if cap == need.poor_share_today:
        basis = f"{poor}; a {forecast}" if forecast else poor
        return f"hold today's poor share of {cap:.2%} ({basis}) {years}"
    return f"hold the poor share at {cap:.2%} or less ({poor}; {today}) {years}"


def target_lines(instance: Instance, need: Need, budget: float, by_t: Sequence[float]) -> list[str]:
    """How a budget compares with the need, and whether its plan keeps the target. `by_t` has its poor shares."""
    assert need.annual_budget
    whole = "the need" if need.status == "optimal" else "that unproved need"
    line = f"The budget of {format_money(budget)} is {100 * budget / need.annual_budget:.4g}% of {whole}."
    if not (need.target and by_t):
        return [line]
    shares = dict(zip(years_of(instance), by_t, strict=True))
    missed = [year for year, cap in _caps(instance, need.target).items() if shares[year] > cap + _TOLERANCE]
    # A valid plan keeps the instance's own target, which may be for another rating than `poor`.
    if not missed or need.target == instance.network_target:
        return [f"{line} Its plan holds that share."]
    worst = max(missed, key=shares.__getitem__)
    years = f"{len(missed)} of the {plural(instance.horizon, 'year')}"
    line += f" Its plan MISSES that share in {years}. At worst, {shares[worst]:.2%} is poor in {worst}."
    if budget < need.annual_budget or not isinstance(cap := need.target.max_share, float):
        return [line]
    # The share is rounded up, so that the need's own schedule keeps it.
    percent = math.ceil(round(cap * 1e4, 9)) / 100
    keys = f"`worse_than` {rating_in_words(need.target.worse_than)} and `max_share` {percent:g}%"
    remedy = f"To hold the share, set a `network_target` with {keys}. A workbook has both in Settings."
    return [line, f"`{instance.objective}` spends the money otherwise. {remedy}"]


def _caps(instance: Instance, target: NetworkTarget) -> Mapping[int, float]:
    """By year, for each year but the first."""
    return {year: cap_in(instance, target.max_share, t) for t, year in enumerate(years_of(instance)) if t}
