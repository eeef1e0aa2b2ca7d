"""One scenario, planned wherever a worker runs. The result depends on nothing but the task."""

import pickle
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from statistics import fmean

from pydantic import ValidationError

from planner.errors import InputError, SolverError
from planner.evaluation.details import details_of
from planner.evaluation.nearest import nearest_lines
from planner.evaluation.objective import share_of_the_gain
from planner.evaluation.programme.network import network_table, past_their_curves, poor_shares
from planner.evaluation.replay import Replay, replay
from planner.evaluation.results import Solution, replay_of
from planner.evaluation.worst_states import worst_states
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.infeasibility.explain import least_budget_alone
from planner.optimisation.methods import cheapest
from planner.optimisation.objective import weighted
from planner.optimisation.solve import (
    default_gap,
    ensure_a_nearest,
    price_the_budgets,
    solution_from,
    solve_until,
    with_least_bad,
)
from planner.optimisation.stability.known import Schedules, known_plan
from planner.options import CONDITION_OBJECTIVES
from planner.problem.asset import is_rated
from planner.problem.instance import Budget, Instance, is_all_rated
from planner.problem.limits import ANNUAL, limits_of
from planner.problem.need import Need
from planner.problem.scenario import Scenario, budget_under, with_assets_changed, without_budgets
from planner.problem.schedule import Action

_SECONDS_FOR_A_QUESTION = 20.0  # about a scenario with no plan, where the user sets no time limit


@dataclass(frozen=True)
class ScenarioTask:
    """All that a worker needs to plan one scenario."""

    instance: bytes  # pickled once, and compressed
    scenario: Scenario
    gap: float | None
    time_limit: float | None
    need: Need | None = None  # The search may start from its schedule.
    starts: Schedules = ()  # The plan is no worse than any of these that is valid.


@dataclass(frozen=True)
class Outcome:
    """What a worker sends back: a plan without its instance and its tables. `status` is a plan's, or `failed`.

    Only a valid plan has a `total_cost`. With `breaks_rules`, the schedule and its figures are the least-bad one's.
    """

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
    objective_value: float | None = None  # these three are as for a plan
    objective_bound: float | None = None
    objective_no_work: float | None = None
    direction: int = 1  # 1 if a lower `objective_value` is better, and -1 if a higher one is
    mean_condition: float | None = None
    poor_shares: Sequence[float] = ()  # by t
    breaks_rules: bool = False
    extrapolated: Sequence[str] = ()  # the assets whose forecasts pass the end of their curves

    @property
    def final_poor_share(self) -> float | None:
        return self.poor_shares[-1] if self.poor_shares else None

    @property
    def highest_poor_share(self) -> float | None:
        """No work can change the first year's share, so it is left out."""
        return max(self.poor_shares[1:], default=None)

    @property
    def gap(self) -> float | None:
        if self.objective_value is not None and self.objective_bound is not None and self.objective_no_work is not None:
            return share_of_the_gain(self.objective_value, self.objective_bound, self.objective_no_work)
        if self.total_cost is None or self.lower_bound is None:
            return None
        shortfall = self.total_cost - self.lower_bound
        if not shortfall:
            return 0.0
        return shortfall / (abs(self.total_cost) or abs(self.lower_bound))


def outcome_of(plan: Solution) -> Outcome:
    details = details_of(plan)
    outcome = Outcome(plan.status, None, plan.lower_bound, unbudgeted=details.unbudgeted, values=details.budget_values)
    outcome = replace(outcome, objective_bound=plan.objective_bound, objective_no_work=plan.objective_no_work)
    if details.replay:
        return outcome_of_replay(outcome, details.replay)
    if plan.nearest:
        return replace(outcome, message=" ".join(nearest_lines(plan)))
    if plan.least_bad and (least_bad := replay_of(plan.least_bad)) and least_bad.violations:
        broken = ", ".join(dict.fromkeys(violation.rule for violation in least_bad.violations))
        message = f"The figures are of the least-bad schedule, which is NOT VALID. It breaks: {broken}."
        outcome = replace(_with_condition(outcome, least_bad), breaks_rules=True, message=message)
    return replace(
        outcome, min_annual_budget=plan.min_annual_budget, min_annual_budget_bound=plan.min_annual_budget_bound
    )


def outcome_of_replay(outcome: Outcome, plan: Replay) -> Outcome:
    """The outcome with this schedule and its figures. Its status and its bound stay as they are."""
    used = {ANNUAL: plan.spending} | {limit.key: plan.used(limit) for limit in limits_of(plan.instance)}
    found = [(check, one.status) for own in plan.checks.values() for check, one in own.outcomes.items()]
    # A check that one asset fails counts as failed, so those come last and win.
    checks = {check: status for wanted in ("not_checked", "failed") for check, status in found if status == wanted}
    figures = replace(outcome, total_cost=plan.total_cost, least_beta=plan.shown_least_beta, message=None)
    return replace(_with_condition(figures, plan), used=used, checks=checks, breaks_rules=False)


def _with_condition(outcome: Outcome, plan: Replay) -> Outcome:
    """The outcome with this schedule, and with the condition in which it leaves the rated assets."""
    instance = plan.instance
    outcome = replace(outcome, schedule=plan.schedule, extrapolated=list(past_their_curves(plan)))
    if is_all_rated(instance):
        outcome = replace(outcome, worst_condition="; ".join(one.measure.shown(one.beta) for one in worst_states(plan)))
    if instance.objective in CONDITION_OBJECTIVES:
        outcome = replace(outcome, objective_value=plan.losses.value, direction=plan.losses.direction)
        if outcome.objective_no_work is None:
            outcome = replace(outcome, objective_no_work=replay(instance, []).losses.value)
    network = network_table(plan)
    means = [row["mean_condition"] for row in network.records()[1:] if row["mean_condition"] is not None]
    return replace(outcome, mean_condition=fmean(means) if means else None, poor_shares=poor_shares(instance, network))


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
    return family.plan(budget_under(family.instance, task.scenario), task.gap, deadline, task.need, task.starts)


@dataclass
class Family:
    """What scenarios that differ only in their budgets share."""

    instance: Instance
    _pricing: Pricing | None = None

    @cached_property
    def _weighted(self) -> Instance:
        return weighted(self.instance)

    def plan(
        self,
        budget: Budget,
        gap: float | None,
        deadline: Deadline,
        need: Need | None,
        starts: Schedules = (),
        *,
        explains: bool = True,
    ) -> Solution:
        """With `explains`, a plan gets its shadow prices, and a budget that is too small gets one that works."""
        plain = self.instance.model_copy(update={"budget": budget})
        gap = default_gap(plain) if gap is None else gap
        has_ratings = any(map(is_rated, plain.assets))
        if plain.objective == "safest":
            return solve_until(plain, gap, deadline, least_bad=has_ratings, starts=starts)
        instance = self._weighted.model_copy(update={"budget": budget})
        known = known_plan(instance, need, starts)
        try:
            pricing = self._pricing = self._pricing or Pricing.of(instance, deadline)
        except DeadlineReached:
            if not known:
                raise
            unsearched = Incumbent(instance)
            unsearched.offer(known)
            return solution_from(unsearched, gap, deadline)
        incumbent = cheapest(instance, gap, deadline, pricing=pricing.fresh(), known=known)
        if explains:
            price_the_budgets(incumbent, deadline, pricing.fresh())
            ensure_a_nearest(incumbent, deadline)
        solution = solution_from(incumbent, gap, deadline)
        if incumbent.infeasible and has_ratings:
            solution = with_least_bad(solution, plain, deadline.share(1 / 2).or_within(_SECONDS_FOR_A_QUESTION))
        if not (incumbent.infeasible and explains):
            return solution
        least, bound = least_budget_alone(instance, pricing.fresh(), deadline.or_within(_SECONDS_FOR_A_QUESTION))
        return replace(solution, min_annual_budget=least, min_annual_budget_bound=bound)


@lru_cache(1)
def _family(instance: bytes, scenario: Scenario) -> Family:
    return Family(with_assets_changed(_unpickled(instance), scenario))


@lru_cache(1)
def _unpickled(instance: bytes) -> Instance:
    unpickled: Instance = pickle.loads(zlib.decompress(instance))
    return unpickled


def forget() -> None:
    """Frees what this process has kept for the next scenario."""
    _family.cache_clear()
    _unpickled.cache_clear()
