"""From an instance to its solution: the search, and then the explanation if there is no plan."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from planner.errors import InputError, Problem, SolverError
from planner.evaluation.details import details_of
from planner.evaluation.evaluate import least_bad_evaluation
from planner.evaluation.nearest import nearer, with_nearest
from planner.evaluation.objective import share_of_the_gain
from planner.evaluation.previous.changes import about_frozen_years, changes_table
from planner.evaluation.previous.plan import Stability
from planner.evaluation.replay import replay
from planner.evaluation.results import Solution, replay_of
from planner.evaluation.rules import Violation
from planner.evaluation.warnings import warnings_on
from planner.kinds.registry import kind_of
from planner.optimisation.adaptive_plans import cheapest_policies, with_notes_on_policies
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.search import FLEET_GAP, shadow_priced
from planner.optimisation.incumbent import OUT_OF_MEMORY, UNANSWERED, Incumbent, Watcher
from planner.optimisation.infeasibility.explain import explain
from planner.optimisation.infeasibility.explanation import Explanation
from planner.optimisation.infeasibility.least_bad import NOT_FOR_SYSTEMS, least_bad_schedule
from planner.optimisation.methods import MOST_FOR_THE_MILP, cheapest, is_decomposed, probe, refuse_beside_systems
from planner.optimisation.milp.own_model import search_own_model
from planner.optimisation.milp.search import ANY_PLAN, confirm
from planner.optimisation.objective import unweighted, weighted
from planner.optimisation.safest import PlanSearch, safest
from planner.optimisation.stability.known import Schedules, known_plan
from planner.optimisation.stability.steady import SteadySearch
from planner.optimisation.workers.local import Workers
from planner.options import CONDITION_OBJECTIVES, SolutionMethod
from planner.problem import money
from planner.problem.instance import Instance, is_linked
from planner.problem.limits import limits_of, total_as_a_limit, without_limits
from planner.problem.need import Need
from planner.problem.schedule import Action
from planner.problem.warnings import has_a_backlog, instance_warnings

_NOTHING_TO_LEARN = (
    "No asset is a chimney or a Markov chain, so no inspection teaches anything. The plan has fixed dates."
)
_NOT_KEPT = "With systems, the previous plan is only a start. Any cheaper plan replaces it, however many jobs move."
_NETWORK_GAP = 0.005  # Whole jobs seldom fill every budget closely enough to prove less of the gain.
_PRICING_SECONDS = 10.0
_SECONDS_LATE = 1.0
_SECONDS_FOR_A_QUESTION = 60.0  # about an instance with no plan, where the user sets no time limit


def solve_until(
    instance: Instance,
    gap: float | None,
    deadline: Deadline,
    model: Any = None,
    *,
    method: SolutionMethod = "auto",
    least_bad: bool = False,
    adaptive: bool = False,
    watcher: Watcher | None = None,
    workers: Workers | None = None,
    need: Need | None = None,
    stability: Stability | None = None,
    starts: Schedules = (),
) -> Solution:
    """The best plan that can be found by the deadline, or the reasons why there is none.

    `model` is a caller's own, from `build_model`. With `least_bad`, an instance with no plan also gets the schedule
    that is least under the floors. So does one with a backlog. `workers` do the decomposition's pricing. With
    `adaptive`, each asset that can have a policy gets one. The search may start from the schedule of the `need`.
    With `stability`, the plan keeps to a previous one, and lists its changes. A plan with fixed dates is never worse
    than any of the `starts` that keeps the rules.
    """
    gap = default_gap(instance) if gap is None else gap
    workers = workers or Workers()
    if instance.systems:
        _refuse_with_systems(instance, method, stability, least_bad=least_bad)
    # The search for a plan nearby is the decomposition's, which knows no systems.
    steady = None if instance.systems else stability
    starts = [stability.previous.actions, *starts] if stability and not steady else starts
    searched = weighted(instance)
    of_the_instance = partial(cheapest, searched, method=method, workers=workers)
    search: PlanSearch = of_the_instance if model is None else partial(search_own_model, model)
    beta_bound = None
    if adaptive and instance.objective != "cheapest":
        message = f"is `{instance.objective}`, and an adaptive plan is the cheapest one. Change one of the two."
        raise InputError(Problem(message, field="objective"))
    has_policies = adaptive and any(kind_of(asset.degradation).learning for asset in instance.assets)
    known = None if has_policies or model is not None else known_plan(searched, need, starts)
    if has_policies:
        incumbent = cheapest_policies(instance, gap, deadline, watcher, workers)
    elif instance.objective == "safest":
        old = known_plan(searched, need, [*starts, stability.previous.actions]) if stability else known
        incumbent, beta_bound = safest(search, gap, deadline, old)
        if steady and incumbent.plan:
            incumbent = SteadySearch(searched, steady, gap, method, workers, incumbent.level).run_safest(
                incumbent, deadline
            )
    elif model is None:
        if steady:
            incumbent = Incumbent(searched, watcher=watcher)
            if known:
                incumbent.offer(known)
            incumbent = SteadySearch(searched, steady, gap, method, workers).run(incumbent, deadline)
        else:
            incumbent = of_the_instance(gap, deadline, watcher=watcher, known=known)
        # A plan that is kept may have a needless inspection. The MILP would drop that, and so find another cost.
        if not (stability or instance.systems or is_decomposed(instance, method)):
            confirm(incumbent, deadline)
    else:
        incumbent = search(gap, deadline)
    if starts and known and known.least_beta >= incumbent.level:
        # Keeping to the previous plan may have given up a saving that is already known.
        incumbent.offer(known)
    if incumbent.plan is None and not incumbent.infeasible and incumbent.failure not in (None, OUT_OF_MEMORY):
        raise SolverError(f"{incumbent.failure} No plan is given.")
    if model is None and not has_policies:
        price_the_budgets(incumbent, deadline)
        ensure_a_nearest(incumbent, deadline)
    solution = solution_from(incumbent, gap, deadline, beta_bound)
    notes = [_NOTHING_TO_LEARN] if adaptive and not has_policies else []
    notes += [_NOT_KEPT] if stability and not steady and incumbent.plan else []
    solution = replace(solution, need=need, warnings=(*solution.warnings, *workers.warnings, *notes))
    if has_policies:
        return with_notes_on_policies(solution, deadline)
    if incumbent.plan:
        solution = _with_the_unbudgeted_plan(solution, incumbent.level, deadline) if model is None else solution
        return with_changes(solution, stability) if stability else solution

    if stability:
        note = "There is no valid plan, so the previous plan was not used, and no changes are listed."
        solution = replace(solution, warnings=(*solution.warnings, note))
    least_bad |= incumbent.infeasible and model is None and not instance.systems and has_a_backlog(instance)
    # The explanation and the least-bad schedule get equal shares of the time.
    questions = 2 if least_bad else 1
    deadline = deadline.or_within(_SECONDS_FOR_A_QUESTION * questions)
    if incumbent.infeasible:
        explanation = _explain(instance, gap, deadline.share(1 / questions), has_own_model=model is not None)
        solution = replace(solution, **vars(explanation))
    return with_least_bad(solution, instance, deadline) if least_bad else solution


def _refuse_with_systems(
    instance: Instance, method: SolutionMethod, stability: Stability | None, *, least_bad: bool
) -> None:
    refuse_beside_systems(instance, method)
    if least_bad:
        raise InputError(Problem(NOT_FOR_SYSTEMS, field="least_bad"))
    if stability and (stability.frozen_years or stability.move_cost):
        message = "does not work with systems. Leave it out, and list the work that must stay under `committed`."
        raise InputError(Problem(message, field="freeze" if stability.frozen_years else "move_cost"))


def _with_the_unbudgeted_plan(solution: Solution, level: float, deadline: Deadline) -> Solution:
    """The reasons for the repairs' years need it. The pricing gives it too, but a busy machine cuts that short."""
    instance = solution.instance
    is_missing = solution._unbudgeted is None and limits_of(instance) and instance.objective not in CONDITION_OBJECTIVES
    # Only a proved plan is of use, and linked assets that were not proved once would use up the time again.
    may_be_proved = solution.status == "optimal" or not is_linked(instance)
    if is_missing and may_be_proved and len(instance.assets) <= MOST_FOR_THE_MILP and not deadline.due:
        with suppress(*UNANSWERED):
            free = cheapest(without_limits(instance), 0.0, deadline.or_within(_SECONDS_FOR_A_QUESTION), level=level)
            if free.plan and free.settled(FLEET_GAP):
                return replace(solution, _unbudgeted=free.plan.schedule)
    return solution


def with_changes(solution: Solution, stability: Stability) -> Solution:
    plan = replay_of(solution)
    assert plan
    changes = changes_table(plan, stability.previous)
    notes = about_frozen_years(plan, stability.previous, stability.frozen_years)
    return replace(solution, _changes=changes, warnings=(*solution.warnings, *notes))


def with_least_bad(solution: Solution, instance: Instance, deadline: Deadline) -> Solution:
    with suppress(*UNANSWERED):
        if schedule := least_bad_schedule(instance, deadline):
            return replace(solution, least_bad=least_bad_evaluation(schedule))
    note = "No least-bad schedule was found: the budgets do not pay for the other rules, or the search was cut short."
    return replace(solution, warnings=(*solution.warnings, note))


def price_the_budgets(incumbent: Incumbent, deadline: Deadline, pricing: Pricing | None = None) -> None:
    """Gives the budgets' shadow prices to a plan that the MILP made. A MILP has no duals, so a relaxation is solved."""
    has_rows = limits_of(incumbent.instance) or total_as_a_limit(incumbent.instance)
    if incumbent.plan and not incumbent.duals and has_rows and not incumbent.instance.systems:
        deadline = deadline.within(_PRICING_SECONDS)
        with suppress(*UNANSWERED):
            pricing = pricing or Pricing.of(incumbent.instance, deadline, incumbent.level)
            incumbent.duals = shadow_priced(incumbent, deadline, pricing)


def ensure_a_nearest(incumbent: Incumbent, deadline: Deadline) -> None:
    """If the search has nothing to show, each asset's own best schedule is sought, briefly even after the deadline."""
    instance = incumbent.instance
    has_limits = limits_of(instance) or instance.budget.total is not None
    has_a_loss = money.loss_price(instance) > 0
    # Under an objective of condition, the search's schedules spend all that they can. No work at all is often valid.
    if has_a_loss and not (incumbent.plan or incumbent.infeasible):
        _offer_or_keep_as_nearest(incumbent, ())
    if has_limits and not (incumbent.plan or incumbent.infeasible) and (has_a_loss or not incumbent.nearest):
        late = Deadline().within(_SECONDS_LATE)
        deadline = deadline.or_within(_PRICING_SECONDS) if deadline.seconds_left > _SECONDS_LATE else late
        if own := probe(without_limits(unweighted(instance)), ANY_PLAN, deadline).plan:
            _offer_or_keep_as_nearest(incumbent, own.schedule)


def _offer_or_keep_as_nearest(incumbent: Incumbent, actions: Sequence[Action]) -> None:
    schedule = replay(incumbent.instance, actions)
    incumbent.nearest = nearer(incumbent.nearest, schedule)
    if not schedule.violations and schedule.least_beta >= incumbent.level:
        incumbent.offer(schedule)


def default_gap(instance: Instance) -> float:
    if instance.objective in CONDITION_OBJECTIVES and len(instance.assets) > MOST_FOR_THE_MILP:
        return _NETWORK_GAP
    return 0.0 if len(instance.assets) == 1 else FLEET_GAP


def _explain(instance: Instance, gap: float, deadline: Deadline, *, has_own_model: bool) -> Explanation:
    if not has_own_model:
        return explain(instance, gap, deadline)
    if probe(instance, ANY_PLAN, deadline).infeasible:
        # The least budgets are left out: they might not work with the caller's constraints.
        return Explanation(explain(instance, gap, deadline).reasons)
    message = "no plan keeps both the instance's rules and the constraints added to the model. Relax those."
    return Explanation((Violation(None, None, "model", message),))


def solution_from(incumbent: Incumbent, gap: float, deadline: Deadline, beta_bound: float | None = None) -> Solution:
    """The result of a search, with its status. `beta_bound` is the bound on the least beta, for `safest`."""
    has_a_loss = money.loss_price(incumbent.instance) > 0
    instance = unweighted(incumbent.instance)
    plan = incumbent.plan and replace(incumbent.plan, instance=instance) if has_a_loss else incumbent.plan
    duals = incumbent.duals
    common = partial(Solution, instance=instance, objective=instance.objective)
    if incumbent.infeasible:
        return common(status="infeasible", warnings=instance_warnings(instance))
    if plan is None:
        unknown = common(status="unknown", lower_bound=None if has_a_loss else incumbent.bound + incumbent.fixed)
        note = f"No plan was found, and none was ruled out: {_why_stopped(incumbent, deadline)}."
        nearest = incumbent.nearest and replace(incumbent.nearest, instance=instance)
        return _with_notes(with_nearest(unknown, nearest), note, deadline)
    figures = _gain_and_bound(incumbent) if has_a_loss else _cost_bound(incumbent)
    proved = figures["gap"] <= gap * (1 + 1e-9) and beta_bound in (None, plan.least_beta)
    warnings = list(warnings_on(plan))
    if not proved:
        warnings.append(f"The plan is valid, but not proved the best: {_why_stopped(incumbent, deadline)}.")
    return common(
        status="optimal" if proved else "feasible",
        total_cost=plan.total_cost,
        **figures,
        costs=dict(plan.costs),
        least_beta=plan.shown_least_beta,
        least_beta_bound=beta_bound,
        warnings=tuple(warnings),
        _replay=plan,
        _unbudgeted=duals.unbudgeted if duals else None,
        _budget_values=_budget_values(incumbent),
    )


def _cost_bound(incumbent: Incumbent) -> dict[str, Any]:
    assert incumbent.plan
    lower_bound = incumbent.plan.total_cost - incumbent.absolute_gap
    # A residual value can bring the total to 0, where a share of it means nothing.
    scale = abs(incumbent.plan.total_cost) or abs(lower_bound)
    return {"lower_bound": lower_bound, "gap": incumbent.absolute_gap / scale if incumbent.absolute_gap else 0.0}


def _gain_and_bound(incumbent: Incumbent) -> dict[str, Any]:
    instance = incumbent.instance
    assert incumbent.plan
    assert isinstance(instance, money.WeightedInstance)
    assert instance.no_work
    value = incumbent.plan.losses.value
    bound = incumbent.objective_at(incumbent.cost - incumbent.absolute_gap)
    no_work = instance.no_work.value
    gap = share_of_the_gain(value, bound, no_work)
    return {"objective_value": value, "objective_bound": bound, "objective_no_work": no_work, "gap": gap}


def _budget_values(incumbent: Incumbent) -> Sequence[tuple[str, int, float]]:
    """The shadow prices. Under an objective of condition, each is the gain in that objective."""
    values = incumbent.duals.values if incumbent.duals else ()
    if not (incumbent.plan and (price := money.loss_price(incumbent.instance))):
        return values
    return [(key, t, abs(incumbent.plan.losses.change_by(value / price))) for key, t, value in values]


def _with_notes(unknown: Solution, note: str, deadline: Deadline) -> Solution:
    """With the warnings on the input and the checks of today, if there is time for them."""
    try:
        with deadline.enforced():
            unknown = replace(unknown, warnings=(*instance_warnings(unknown.instance), note))
            details_of(unknown).checks  # noqa: B018
    except DeadlineReached:
        left_out = "There was no time to look for warnings, or to check the assets as they stand today."
        return replace(unknown, warnings=(left_out, note), _is_unchecked=True)
    return unknown


def _why_stopped(incumbent: Incumbent, deadline: Deadline) -> str:
    if incumbent.held_back and not (incumbent.failure or deadline.due):
        return incumbent.held_back
    if incumbent.failure:
        return "memory ran out" if incumbent.failure == OUT_OF_MEMORY else incumbent.failure.removesuffix(".")
    if deadline.interrupt.is_set():
        return "the search was interrupted"
    if deadline.due or (incumbent.ran_out_of_time and math.isfinite(deadline.moment)):
        return "the time limit was reached"
    return "the search no longer gained, so it ended by itself"
