"""No-good cuts for a plan that HiGHS accepts within its tolerance, but the replay rejects.

HiGHS lets a row pass its limit by about 1e-6. So a sum of probabilities, of fatigue damage or of spending can come out
a little too high. A cut in `model.tolerance_cuts` rules out the choices that made that sum, and the model is solved
again. Every plan with those choices breaks the same rule, so no valid plan is lost and the bound stays valid.

A plan that misses a rule by more than a tolerance gets no cut. That is a fault, which `Incumbent.offer` reports.
"""

from typing import Any, NamedTuple

from planner.deterioration.history import states_through
from planner.deterioration.limits import MOST_DAMAGE, fatigue_rules
from planner.evaluation.replay import Replay
from planner.evaluation.rules import is_of_a_budget
from planner.optimisation.asset_data import decided_cost
from planner.optimisation.incumbent import SOLVER_SLACK
from planner.optimisation.solver.linear_sums import excess, total
from planner.problem import money
from planner.problem.asset import Asset, first_year_of, models_of
from planner.problem.instance import assets_of_shape, years_of
from planner.problem.limits import TOTAL, Limit, total_as_a_limit
from planner.problem.service_years import while_in_service
from planner.problem.state_amounts import has_state_amounts
from planner.reliability.index import BETA_TOLERANCE

# The largest misses that the solver's tolerance can explain.
_BETA_MISS = 1e-3
_DAMAGE_MISS = 1e-3


class _NearMiss(NamedTuple):
    asset: str | None  # None stands for all
    until: int  # the last year whose work has a part in it
    with_inspections: bool  # another choice of inspections could mend it


def cut_off_unsafe_plan(model: Any, plan: Replay, level: float) -> bool:
    """Adds a cut for each asset that narrowly misses a floor or a fatigue limit. Returns whether there was any."""
    misses = _missed_floors(plan, level) + _missed_fatigue_limits(plan)
    for miss in misses:
        _exclude_work(model, miss)
    return bool(misses)


def narrowly_overspends(plan: Replay) -> bool:
    """Whether it breaks only budgets, and those by no more than the solver's tolerance."""
    if not plan.violations or not all(map(is_of_a_budget, plan.violations)):
        return False
    total_slack = SOLVER_SLACK * (plan.decided_spending if money.loss_price(plan.instance) else decided_cost(plan))
    return plan.total_cost - total_slack <= money.total_cap(plan.instance) + SOLVER_SLACK and all(
        used <= cap + SOLVER_SLACK * (abs(cap) + 1) for _, _, used, cap in plan.against_limits
    )


def cut_off_overspending(model: Any, plan: Replay) -> bool:
    """Adds a cut for each limit that the plan breaks. Returns whether there was any.

    A search for the cheapest plan needs no cut for the total budget.
    """
    instance = plan.instance
    passed = [(limit, t) for limit, t, used, cap in plan.against_limits if used > money.allowance(cap)]
    if (total_limit := total_as_a_limit(instance)) and any(broken.rule == TOTAL for broken in plan.violations):
        passed.append((total_limit, instance.horizon))
    # A job of a later year may have an instalment in the limit's years.
    longest = max((repair.paid_over for asset in instance.assets for repair in asset.repairs), default=1)
    for limit, t in passed:
        years = years_of(instance)[0 if limit.carries else t : t + longest]
        if limit.sign < 0:
            _require_another_job(model, limit, years)
        elif has_state_amounts(instance) and not limit.usage:
            # The upkeep and what is poor depend on the work of the earlier years too.
            _exclude_work(model, _NearMiss(None, years[-1], with_inspections=True))
        else:
            _exclude_spending(model, years)
    return bool(passed)


def _missed_floors(plan: Replay, level: float) -> list[_NearMiss]:
    """The earliest near miss of each asset with components. Any other asset's graph holds its floors exactly."""
    unwatched = {(broken.asset, broken.year) for broken in plan.violations if broken.rule == "watch"}
    earliest = []
    for asset in assets_of_shape(plan.instance, "components"):
        history = while_in_service(asset, plan.histories[asset.id])
        floor = max(level, asset.beta_min)
        # Each check is a beta, its floor, and the miss that it would be.
        checks = [(now.beta_before, floor, _NearMiss(asset.id, now.year - 1, False)) for now in history[1:]]
        checks += [(now.beta_after, floor, _NearMiss(asset.id, now.year, False)) for now in history[:-1]]
        if asset.beta_end is not None:
            checks.append((history[-1].beta_after, asset.beta_end, _NearMiss(asset.id, history[-1].year, False)))
        if watch := asset.inspection.watch:
            overdue = [now for now in history if (asset.id, now.year) in unwatched]
            checks += [(now.beta_before, watch.beta, _NearMiss(asset.id, now.year, True)) for now in overdue]
        if misses := [miss for beta, least, miss in checks if least - _BETA_MISS < beta < least - BETA_TOLERANCE]:
            earliest.append(min(misses))
    return earliest


def _missed_fatigue_limits(plan: Replay) -> list[_NearMiss]:
    cracked = {broken.asset for broken in plan.violations if broken.rule == "vortex_fatigue"}
    misses = (_missed_fatigue_limit(plan, asset) for asset in plan.instance.assets if asset.id in cracked)
    return [miss for miss in misses if miss]


def _missed_fatigue_limit(plan: Replay, asset: Asset) -> _NearMiss | None:
    """The damage in a year is settled by the work of the years before it."""
    history = while_in_service(asset, plan.histories[asset.id])
    states = states_through(fatigue_rules(models_of(asset, history[0].year)), history)
    damages = [max(max(damage) for _, damage in before.values()) for before, _ in states]
    first = next((t for t in range(1, len(history)) if damages[t] > MOST_DAMAGE), None)
    if first and damages[first] < 1 + _DAMAGE_MISS:
        return _NearMiss(asset.id, history[first].year - 1, False)
    return None


def _exclude_work(model: Any, miss: _NearMiss) -> None:
    """Rules out the asset's present choices up to a year, and no others: at least one variable must change."""
    families = (model.repair, model.inspect) if miss.with_inspections else (model.repair,)
    variables = [
        variable
        for family in families
        for (asset, year, _), variable in family.items()
        if miss.asset in (None, asset) and year <= miss.until
    ]
    chosen = [variable for variable in variables if variable.value]
    others = [variable for variable in variables if not variable.value]
    model.tolerance_cuts.add(excess(chosen, others) <= len(chosen) - 1)


def _exclude_spending(model: Any, years: range) -> None:
    """Rules out these years' present work, together with the arcs that set what its inspections will find."""
    instance = model.origin.instance
    variables = [
        variable
        for family in (model.inspect, model.repair)
        for (_, year, _), variable in family.items()
        if year in years
    ]
    for asset in instance.assets:
        for number, arc in enumerate(model.origin.arcs[asset.id]):
            if arc.on_finding and first_year_of(asset, instance.start_year) + arc.start in years:
                variables.append(model.arc[asset.id, number])
    chosen = [variable for variable in variables if variable.value > 1e-3]
    # A flow may be split between arcs that differ only in an inspection that finds nothing. So values are summed.
    model.tolerance_cuts.add(total(chosen) <= round(sum(variable.value for variable in chosen)) - 1)


def _require_another_job(model: Any, limit: Limit, years: range) -> None:
    """These years' present jobs miss a least amount, and so does any part of them."""
    covered = {asset.id for asset in model.origin.instance.assets if limit.covers(asset)}
    jobs = (variable for (asset, year, _), variable in model.repair.items() if asset in covered and year in years)
    model.tolerance_cuts.add(total(variable for variable in jobs if not variable.value) >= 1)
