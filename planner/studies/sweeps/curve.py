"""The budget curve of a plan: a small sweep of other flat budgets, for the first page of its report."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from planner.evaluation.details import details_of
from planner.evaluation.replay import replay
from planner.evaluation.results import Solution, replay_of
from planner.optimisation.deadline import Deadline
from planner.optimisation.incumbent import UNANSWERED
from planner.optimisation.infeasibility.need import find_need
from planner.options import CONDITION_OBJECTIVES
from planner.problem.instance import Instance, with_budget
from planner.problem.scenario import Scenario
from planner.stages import announce, listening
from planner.studies.baselines.condition_baselines import with_better_schedule, with_margins
from planner.studies.sweeps.comparison import curve_table
from planner.studies.sweeps.outcome import Family, Outcome, outcome_of
from planner.studies.sweeps.sharing import with_plans_and_bounds_shared

THIS_PLAN = "this plan"
SHARE_BEFORE_THE_CURVE = 0.6  # of a time limit
_GAP = 0.03
_WIDEST_GAP = 0.1  # of a budget that ran out of time, if it is to be drawn
_SHARE_FOR_A_BUDGET = 0.7  # of the time that is left
_SECONDS = 300.0  # where the user sets no time limit
_LEAST_SPACING = 0.05  # between two budgets, as a share of the highest


def has_a_curve(instance: Instance) -> bool:
    return instance.objective in CONDITION_OBJECTIVES


def with_curve(plan: Solution, deadline: Deadline | None = None, *, may_replace: bool = False) -> Solution:
    """The plan with its budget curve and its need. Those that it already has are kept.

    With `may_replace`, the plan takes over a better schedule of another budget, if its own budget pays for that.
    """
    instance = plan.instance
    replayed = replay_of(plan)
    if plan._curve or not (replayed and has_a_curve(instance)) or details_of(plan).earlier:
        return plan
    deadline = deadline or Deadline()
    if not (plan.need or deadline.due):
        with suppress(*UNANSWERED):
            plan = replace(plan, need=find_need(instance, deadline.share(1 / 3)))
    deadline = deadline.or_within(_SECONDS)
    own = instance.budget.annual if isinstance(instance.budget.annual, float) else None
    budgets = _budgets(own, plan.need.annual_budget if plan.need else None, max(replayed.spending))
    # A constraint of the caller's own may have limited this plan, so its bound is not passed on.
    found = {THIS_PLAN: replace(outcome_of(plan), objective_bound=None)}
    scenarios = [Scenario(name=THIS_PLAN)]
    with suppress(*UNANSWERED):
        for budget, outcome in _outcomes_at(budgets, plan, deadline):
            scenarios.append(Scenario(name=f"budget {budget:.15g}", budget=budget))
            found[scenarios[-1].name] = outcome
    outcomes = with_plans_and_bounds_shared(instance, scenarios, found, _GAP)
    is_beaten = outcomes[THIS_PLAN].objective_value != found[THIS_PLAN].objective_value
    if is_beaten and may_replace:
        plan = with_better_schedule(plan, "Another budget of the curve", replay(instance, outcomes[THIS_PLAN].schedule))
        plan = with_margins(plan, plan.baselines)
    warnings = list(plan.warnings)
    if missing := len(budgets) + 1 - len(scenarios):
        warnings.append(f"The curve lacks {missing} of its {len(budgets)} other budgets. Allow more time.")
    if is_beaten and not may_replace:
        warnings.append("Another budget of the curve has a better plan that this budget pays for. Set a smaller gap.")
    outcomes[THIS_PLAN] = outcome_of(plan)
    curve = curve_table(instance, scenarios, outcomes)
    schedules = {name: outcome.schedule for name, outcome in outcomes.items()}
    return replace(plan, warnings=tuple(warnings), _curve=curve, _curve_schedules=schedules)


def curve_rows(plan: Solution) -> list[dict[str, Any]]:
    """The rows of the plan's budget curve. There are none unless it has another budget to compare with."""
    return plan._curve.records() if plan._curve and len(plan._curve.rows) > 1 else []


def _outcomes_at(budgets: Sequence[float], plan: Solution, deadline: Deadline) -> Iterator[tuple[float, Outcome]]:
    """Each budget that has an outcome, until one runs out of time. Its poor plan would make the curve look flat."""
    family = Family(plan.instance)
    for done, budget in enumerate(budgets):
        announce("planning other budgets", done, len(budgets), "budgets")
        deadline.check()
        share = deadline.share(_SHARE_FOR_A_BUDGET)
        with listening(None):
            other = family.plan(
                with_budget(plan.instance, annual=budget).budget, _GAP, share, plan.need, explains=False
            )
            if share.due and not other.least_bad and (other.gap is None or other.gap > _WIDEST_GAP):
                return
            outcome = outcome_of(other)
        if outcome.objective_value is not None:
            yield budget, outcome


def _budgets(own: float | None, need: float | None, peak_spending: float) -> list[float]:
    """From 0 to beyond both the need and the plan. The most telling come first, in case time runs out."""
    highest = max(1.5 * (need or 0.0), 1.5 * (own or peak_spending))
    budgets = [budget for budget in (0.0, need) if budget is not None]
    for share in (1, 1 / 3, 1 / 6, 1 / 2):
        budget = float(f"{share * highest:.3g}")
        if all(abs(budget - other) > _LEAST_SPACING * highest for other in (*budgets, own or 0.0)):
            budgets.append(budget)
    return [budget for budget in dict.fromkeys(budgets) if budget != own]
