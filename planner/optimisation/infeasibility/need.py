"""The search for the need. The target becomes a `network_target`, and the least flat budget is sought under it."""

import math
from contextlib import suppress
from dataclasses import replace

from planner.errors import InputError, Problem
from planner.evaluation.programme.network import network_table, poor_level, poor_shares, share_basis
from planner.evaluation.replay import Replay, replay
from planner.optimisation.bisection import highest_level
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.decomposition.pricers.assignment import NoPricer
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.shortage import Shortage, ShortageSearch
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.infeasibility.least_budget import flat_budget_for
from planner.optimisation.methods import MOST_FOR_THE_MILP, cheapest, is_decomposed
from planner.optimisation.milp.search import ANY_PLAN
from planner.optimisation.usage import JOBS
from planner.options import CONDITION_OBJECTIVES
from planner.problem.asset import is_rated
from planner.problem.instance import Instance, NetworkTarget, require_no_conditional_floor, with_budget, years_of
from planner.problem.money import round_up_to_cents
from planner.problem.need import Need, under_the_target
from planner.stages import announce

_FLEET_GAP = 0.005
_NEAR = 1.002  # Two trial budgets differ by at least this factor.
_MARGINS = (0.004, 0.012, 0.03, 0.08)  # over the bound: the budgets that are filled in turn, until one holds the target
# Where the user sets no gap, the neighbourhood search ends after so many rounds, or so many that gain nothing.
_QUICK_ROUNDS = 40
_QUICK_PATIENCE = 6
_SECONDS = 300.0  # where the user sets no time limit
_BISECTION_SECONDS = 20.0  # for a fleet, where the user sets no gap
_SHARE_FOR_A_FLEET = 0.8  # of the time, for the decomposition
_SHARE_OF_THE_TIME = 1 / 3  # for the need, before a plan at a share of it


def find_need(
    instance: Instance,
    deadline: Deadline,
    *,
    poor_share: float | None = None,
    by: int | None = None,
    gap: float | None = None,
) -> Need:
    """The need for this poor share from the year `by` on. The default is the instance's target, or today's share."""
    require_no_conditional_floor(instance)
    need = _question(instance, poor_share, by)
    is_quick = gap is None
    if gap is None:
        gap = _FLEET_GAP if is_decomposed(instance) else 0.0
    deadline = deadline.or_within(_SECONDS)
    first_search = deadline.share(_SHARE_FOR_A_FLEET)
    plan, bound = _least_budget(under_the_target(instance, need.target), gap, deadline, is_quick=is_quick)
    if plan is None:
        unknown = replace(need, annual_budget_bound=bound, out_of_time=first_search.due)
        return replace(need, status="infeasible") if math.isinf(bound) else unknown
    budget = flat_budget_for(plan)
    is_proved = budget - bound <= gap * budget
    return replace(
        need,
        status="optimal" if is_proved else "feasible",
        out_of_time=first_search.due and not is_proved,
        annual_budget=budget,
        annual_budget_bound=min(budget, bound),
        schedule=tuple(plan.schedule),
    )


def at_a_share_of_the_need(instance: Instance, share: float | None, deadline: Deadline) -> tuple[Instance, Need | None]:
    """The instance with this share of its need as its annual budget. With no share, it stays as it is."""
    if share is None:
        return instance, None
    need = find_need(instance, deadline.share(_SHARE_OF_THE_TIME))
    return with_budget(instance, annual=budget_at(need, share)), need


def budget_at(need: Need, share: float) -> float:
    if need.annual_budget:
        return round_up_to_cents(share * need.annual_budget)
    fault = {
        "infeasible": "no budget keeps the target and the other rules",
        "unknown": "the search for it stopped with no result",
    }.get(need.status, "the need is 0")
    message = f"is a share of the need, but {fault}. Give an amount. `planner need` says more."
    raise InputError(Problem(message, field="budget"))


def _question(instance: Instance, poor_share: float | None, by: int | None) -> Need:
    """A need with its target, and no answer yet."""
    own = instance.network_target
    is_as_written = (poor_share, by) == (None, None)
    own_holds = own and own.max_share is not None and is_as_written
    level = own.worse_than if own and own_holds else poor_level(instance)
    if level is None:
        if is_as_written and instance.objective not in CONDITION_OBJECTIVES:
            return Need(status="unknown")
        message = "is missing, and the need is a target on the poor share. Give it: a rating worse than this is poor."
        raise InputError(Problem(message, field="poor"))
    years = years_of(instance)[1:]
    if by is not None and by not in years:
        late = f"{by} is after the plan ends, and needs a `horizon` of {by - instance.start_year}"
        fault = late if by > years[-1] else f"work cannot change {by}"
        raise InputError(Problem(f"{fault}. Give a year from {years[0]} to {years[-1]}.", field="by"))
    unsized = [asset for asset in instance.assets if is_rated(asset) and asset.quantity is None]
    if 0 < len(unsized) < sum(map(is_rated, instance.assets)):
        message = "is missing. Add it, since the need's target is a share of the total quantity."
        raise InputError(*(Problem(message, asset=asset.id, field="quantity") for asset in unsized))
    at_that_level = instance.model_copy(update={"poor": level})
    today, *_ = poor_shares(at_that_level, network_table(replay(at_that_level, [])))
    share = today if poor_share is None else poor_share
    caps = share if by is None else dict.fromkeys(range(by, years.stop), share)
    target = own if own_holds else NetworkTarget(worse_than=level, max_share=caps)
    return Need(status="unknown", target=target, poor_share_today=today, share_by=share_basis(instance))


def _least_budget(instance: Instance, gap: float, deadline: Deadline, *, is_quick: bool) -> tuple[Replay | None, float]:
    """The plan with the least flat budget, and a bound on that budget. The instance has no annual budget."""
    no_work = replay(instance, [])
    if not no_work.violations and not no_work.state_upkeep:
        return no_work, flat_budget_for(no_work)
    pricing = None
    relaxed = Shortage()
    if is_decomposed(instance):
        with suppress(DeadlineReached, NoPricer):
            pricing = Pricing.of(instance, deadline)
            relaxed = _of_a_fleet(instance, pricing, gap, deadline.share(_SHARE_FOR_A_FLEET), is_quick=is_quick)
    if math.isinf(relaxed.bound):
        return None, math.inf

    def any_plan(budget: float | None, deadline: Deadline) -> Incumbent:
        budgeted = with_budget(instance, annual=budget)
        return cheapest(budgeted, ANY_PLAN, deadline, pricing=pricing and pricing.fresh())

    bound_cents = math.floor(relaxed.bound * 100)
    plan = relaxed.plan
    if plan is None or plan.violations:
        unlimited = any_plan(None, deadline)
        if not (plan := unlimited.plan):
            return None, math.inf if unlimited.infeasible else bound_cents / 100
    cents = round(flat_budget_for(plan) * 100)
    if cents - bound_cents <= gap * cents or (is_quick and len(instance.assets) > MOST_FOR_THE_MILP):
        return plan, bound_cents / 100

    # Only a search at a given budget can prove more, and with no MILP it seldom does.
    # The bisection climbs, so its levels are steps of money with the sign turned.
    step = max(1, math.floor(gap * bound_cents / 2))
    peak = highest_level(
        plan,
        -math.ceil(bound_cents / step),
        lambda plan: -math.ceil(round(flat_budget_for(plan) * 100) / step),
        lambda level, deadline: any_plan(-level * step / 100, deadline),
        deadline.within(_BISECTION_SECONDS) if pricing and is_quick else deadline,
    )
    return peak.plan, max(bound_cents, (-peak.bound - 1) * step + 1) / 100


def _of_a_fleet(instance: Instance, pricing: Pricing, gap: float, deadline: Deadline, *, is_quick: bool) -> Shortage:
    """A plan and a bound from the decomposition."""
    announce("bounding the need")
    search, bound = _relaxed(instance, pricing, deadline)
    enough = bound * (1 + gap)
    values = []  # of the valid plan before each round
    announce("lowering the need")
    with suppress(DeadlineReached):
        for budget in (bound * (1 + margin) for margin in _MARGINS):
            if search.plans and search.plans.standing > (0.0, max(enough, budget)):
                search.try_year_by_year(budget, deadline)
        while (plans := search.plans) and plans.standing > (0.0, enough) and not plans.is_stuck:
            if plans.is_valid:
                values.append(plans.value)
            if is_quick and (len(values) > _QUICK_ROUNDS or values.count(plans.value) > _QUICK_PATIENCE):
                break
            plans.next_round(enough, deadline)
    return search.so_far(instance, bound)


def _relaxed(instance: Instance, pricing: Pricing, deadline: Deadline) -> tuple[ShortageSearch, float]:
    """The closest relaxation that has a solution, and the highest bound.

    A relaxation may spread a job that no budget near the need could pay for over several years. So the visits over a
    trial budget are left out. The need is then at least the trial budget or the new bound, whichever is less.
    """
    search = ShortageSearch.for_a_flat_budget(instance, pricing)
    search.relax(deadline)
    low = latest = search.relaxation.bound
    high = _dearest_visit(search)
    bounding = deadline.share(1 / 2)
    with suppress(DeadlineReached):
        while max(1.0, low) * _NEAR**2 < high:
            # The latest bound is the best guess. Where it is of no use, the range is halved.
            budget = latest * _NEAR if low < latest * _NEAR < high / _NEAR else math.sqrt(max(1.0, low) * high)
            trial = ShortageSearch.for_a_flat_budget(instance, pricing.fresh(), budget)
            trial.relax(bounding)
            bounding.check()
            latest = trial.relaxation.bound
            low = max(low, min(budget, latest))
            if latest <= budget:
                high = min(budget, _dearest_visit(trial))
                search = trial
    return search, low


def _dearest_visit(search: ShortageSearch) -> float:
    """The most that an asset spends on work in one year of the relaxation's solution."""
    if not search.plans:
        return 0.0
    columns, _ = search.relaxation.known_columns(in_use=True)
    return float(columns.usage[:, :JOBS].sum(axis=1).max())
