"""One scenario, planned wherever a worker runs. The result depends on nothing but the task."""

import pickle
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from pydantic import ValidationError

from planner.errors import InputError, SolverError
from planner.evaluation.details import details_of
from planner.evaluation.nearest import nearest_lines
from planner.evaluation.replay import Replay
from planner.evaluation.results import Solution
from planner.evaluation.worst_states import worst_states
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.infeasibility.explain import least_budget_alone
from planner.optimisation.methods import cheapest
from planner.optimisation.solve import default_gap, ensure_a_nearest, price_the_budgets, solution_from, solve_until
from planner.problem.instance import Instance, is_all_rated
from planner.problem.limits import ANNUAL, limits_of
from planner.problem.scenario import Scenario, budget_under, with_assets_changed, without_budgets
from planner.problem.schedule import Action

_SECONDS_FOR_THE_LEAST_BUDGET = 20.0  # where the user sets no time limit


@dataclass(frozen=True)
class ScenarioTask:
    """All that a worker needs to plan one scenario."""

    instance: bytes  # pickled once, and compressed
    scenario: Scenario
    gap: float | None
    time_limit: float | None


@dataclass(frozen=True)
class Outcome:
    """What a worker sends back: a plan without its instance and its tables. `status` is a plan's, or `failed`."""

    status: str
    total_cost: float | None = None
    lower_bound: float | None = None
    least_beta: float | None = None
    worst_condition: str | None = None  # as a report shows it, if the assets are rated
    message: str | None = None
    schedule: Sequence[Action] = ()
    used: dict[str, list[float]] = field(default_factory=dict)  # by yearly limit
    unbudgeted: Sequence[Action] | None = None
    values: Sequence[tuple[str, int, float]] = ()
    checks: Mapping[str, str] = field(default_factory=dict)  # those that some chimney has not passed, with the status
    min_annual_budget: float | None = None  # these two are as for a plan, where it is infeasible
    min_annual_budget_bound: float | None = None

    @property
    def gap(self) -> float | None:
        if self.total_cost is None or self.lower_bound is None:
            return None
        shortfall = self.total_cost - self.lower_bound
        if not shortfall:
            return 0.0
        return shortfall / (abs(self.total_cost) or abs(self.lower_bound))


def outcome_of(plan: Solution) -> Outcome:
    details = details_of(plan)
    outcome = Outcome(plan.status, None, plan.lower_bound, unbudgeted=details.unbudgeted, values=details.budget_values)
    if details.replay:
        return outcome_of_replay(outcome, details.replay)
    if plan.nearest:
        return replace(outcome, message=" ".join(nearest_lines(plan)))
    return replace(
        outcome, min_annual_budget=plan.min_annual_budget, min_annual_budget_bound=plan.min_annual_budget_bound
    )


def outcome_of_replay(outcome: Outcome, plan: Replay) -> Outcome:
    """The outcome with this schedule and its figures. Its status and its bound stay as they are."""
    used = {ANNUAL: plan.spending} | {limit.key: plan.used(limit) for limit in limits_of(plan.instance)}
    found = [(check, one.status) for own in plan.checks.values() for check, one in own.outcomes.items()]
    # A check that one asset fails counts as failed, so those come last and win.
    checks = {check: status for wanted in ("not_checked", "failed") for check, status in found if status == wanted}
    figures = replace(outcome, total_cost=plan.total_cost, least_beta=plan.least_beta, message=None)
    if is_all_rated(plan.instance):
        figures = replace(figures, worst_condition="; ".join(one.measure.shown(one.beta) for one in worst_states(plan)))
    return replace(figures, schedule=plan.schedule, used=used, checks=checks)


def run(task: ScenarioTask, deadline: Deadline | None = None) -> Outcome:
    """Plans the scenario. A failure becomes an outcome too, so that one scenario cannot end the sweep."""
    try:
        return outcome_of(_plan(task, (deadline or Deadline()).within(task.time_limit)))
    except DeadlineReached:
        return Outcome("unknown")
    except Exception as error:  # A model of the caller's own may raise anything.
        forget()  # What the next scenario would share may be half built.
        return failure(error)


def failure(error: BaseException) -> Outcome:
    if isinstance(error, ValidationError):
        message = " ".join(f"{'.'.join(map(str, one['loc']))}: {one['msg']}" for one in error.errors()[:3])
    elif isinstance(error, InputError | SolverError):
        message = str(error)
    elif isinstance(error, MemoryError):
        message = "it ran out of memory. Use fewer workers, or a larger machine."
    else:
        message = f"{type(error).__name__}: {error}"
    return Outcome("failed", message=message)


def _plan(task: ScenarioTask, deadline: Deadline) -> Solution:
    family = _family(task.instance, without_budgets(task.scenario))
    instance = family.instance.model_copy(update={"budget": budget_under(family.instance, task.scenario)})
    gap = default_gap(instance) if task.gap is None else task.gap
    if instance.objective != "cheapest":
        return solve_until(instance, gap, deadline)
    family.pricing = family.pricing or Pricing.of(instance, deadline)
    incumbent = cheapest(instance, gap, deadline, pricing=family.pricing.fresh())
    price_the_budgets(incumbent, deadline, family.pricing.fresh())
    ensure_a_nearest(incumbent, deadline)
    solution = solution_from(incumbent, gap, deadline)
    if not incumbent.infeasible:
        return solution
    least, bound = least_budget_alone(
        instance, family.pricing.fresh(), deadline.or_within(_SECONDS_FOR_THE_LEAST_BUDGET)
    )
    return replace(solution, min_annual_budget=least, min_annual_budget_bound=bound)


@dataclass
class _Family:
    """What scenarios that differ only in their budgets share."""

    instance: Instance
    pricing: Pricing | None = None


@lru_cache(1)
def _family(instance: bytes, scenario: Scenario) -> _Family:
    return _Family(with_assets_changed(_unpickled(instance), scenario))


@lru_cache(1)
def _unpickled(instance: bytes) -> Instance:
    unpickled: Instance = pickle.loads(zlib.decompress(instance))
    return unpickled


def forget() -> None:
    """Frees what this process has kept for the next scenario."""
    _family.cache_clear()
    _unpickled.cache_clear()
