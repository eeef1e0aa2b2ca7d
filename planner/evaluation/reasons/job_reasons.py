"""Why each repair of a plan is in its year."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from planner.deterioration.assembly import after_repairs, is_in_range
from planner.deterioration.history import AssetYear, inspect, states_through
from planner.deterioration.limits import fatigue_rules, keeps_limits
from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair
from planner.evaluation.reasons.shared_effects import SharedEffects
from planner.evaluation.replay import Replay
from planner.problem.asset import Asset, assembly_of, asset_beta, models_of
from planner.problem.due_dates import first_inspection_due, is_committed, is_forbidden
from planner.problem.limits import limits_of
from planner.problem.schedule import Action
from planner.problem.service_years import while_in_service
from planner.problem.user_costs import has_user_cost
from planner.reliability.index import BETA_TOLERANCE
from planner.stages import counted
from planner.tables.output.table import Table

KEPT = "previous plan"
_FORCED = ("floor", "system floor", "rule")
_COLUMNS = ("asset", "year", "action", "why", "year_without_budget")


def jobs_of_a_programme(programme: Table) -> Table:
    """Under an objective of condition, the budgets decide every year. So no job has a year without them."""
    return Table(_COLUMNS, [(*(job[key] for key in _COLUMNS[:-1]), None) for job in programme.records()])


def jobs_table(plan: Replay | None, unbudgeted: Sequence[Action] | None) -> Table:
    """One row per repair. `unbudgeted` is the best schedule with no budgets, where there are any and it is known.

    A repair that no floor or rule ties to its year is put down to the budget if `unbudgeted` has it in another year.
    """
    table = Table(_COLUMNS, [])
    if not plan:
        return table
    has_limits = bool(limits_of(plan.instance))
    unbudgeted_years: dict[tuple[str, str], list[int]] = defaultdict(list)
    for asset_id, year, action in unbudgeted or ():
        unbudgeted_years[asset_id, action].append(year)
    shared = SharedEffects(plan)
    for asset in counted(plan.instance.assets, "finding the reasons for the repairs"):
        for now, repair, why in _own_reasons(asset, while_in_service(asset, plan.histories[asset.id]), shared):
            years = unbudgeted_years[asset.id, repair.id]
            nearest = min(years, key=lambda year: abs(year - now.year), default=None)
            if has_limits and nearest != now.year and why not in _FORCED and asset.id not in plan.policies:
                why = (
                    "not known"
                    if unbudgeted is None
                    else "budget or target"
                    if plan.instance.network_target
                    else "budget"
                )
            table.rows.append((asset.id, now.year, repair.id, why, nearest))
    table.rows.sort(key=lambda row: row[1])
    return table


def with_kept_jobs_named(jobs: Table, changes: Table) -> Table:
    """A job that has kept its year may be there for no other reason, unless a floor or a rule holds it."""
    moved = {(asset, new, action) for asset, action, _, new, _ in changes.rows}
    rows = [row if row[3] in _FORCED or row[:3] in moved else (*row[:3], KEPT, row[4]) for row in jobs.rows]
    return Table(jobs.columns, rows)


def _own_reasons(
    asset: Asset, history: Sequence[AssetYear], shared: SharedEffects
) -> Iterator[tuple[AssetYear, Repair, str]]:
    """Each repair, with the reason that the asset, its system or its campaigns give. Budgets play no part here."""
    worked = [t for t, now in enumerate(history) if now.repairs]
    models = models_of(asset, history[0].year) if worked else {}
    damages = states_through(fatigue_rules(models), history)
    states = {name: model.initial_state() for name, model in models.items()}
    due = first_inspection_due(asset, history[0].year)
    interval = asset.inspection.max_interval
    has_a_stake = (
        asset.failure_cost or asset.residual or has_user_cost(asset) or any(now.state_upkeep for now in history)
    )
    has_a_stake = has_a_stake or asset.id in shared.systems
    for t, now in enumerate(history[: max(worked, default=-1) + 1]):
        if t:
            states = {name: model.after_year(states[name]) for name, model in models.items()}
        for method in now.inspections:
            inspect(models, states, method)
        falls = partial(_falls_under, asset, models, states, next(damages)[0], is_last=now is history[-1])
        needed = _needed(now.repairs, falls)
        for_the_system = []
        if asset.id in shared.systems and now is not history[-1]:
            for_the_system = _needed(now.repairs, partial(_fails_its_system, asset, models, states, shared, t))
        for repair in now.repairs:
            is_last_chance = is_forbidden(asset, repair, now.year + 1)
            is_last_chance |= now is not history[-1] and _leaves_its_range(models, states, repair)
            if is_committed(asset, repair, now.year):
                yield now, repair, "rule"
            elif repair in needed:
                yield now, repair, "floor"
            elif repair in for_the_system:
                yield now, repair, "system floor"
            elif is_last_chance or _is_one_of_its_least_uses(repair, history):
                yield now, repair, "rule"
            elif shared.joins_a_campaign(asset, now.year):
                yield now, repair, "campaign"
            elif len(now.repairs) > 1 or due == now.year or not has_a_stake:
                yield now, repair, "shared visit"
            else:
                yield now, repair, "risk"
        if now.inspections:
            due = now.year + interval if interval else None
            states = {name: after_repairs(model, states[name], name, now.repairs) for name, model in models.items()}


def _needed(repairs: Sequence[Repair], falls: Callable[[list[Repair]], bool]) -> list[Repair]:
    """The repairs without which `falls` is true. Where any one of several would do, they are needed together."""
    needed = [repair for repair in repairs if falls([other for other in repairs if other is not repair])]
    return list(repairs) if len(repairs) > 1 and not needed and falls([]) else needed


def _fails_its_system(
    asset: Asset,
    models: Mapping[str, Deterioration[Any]],
    states: dict[str, Any],
    shared: SharedEffects,
    t: int,
    others: list[Repair],
) -> bool:
    """Whether its system is under its floor by next year, with only the other repairs made."""
    repaired = ((model, after_repairs(model, states[name], name, others)) for name, model in models.items())
    betas = [model.reliability_index(model.after_year(state)) for model, state in repaired]
    return shared.fails_its_system(asset, t + 1, asset_beta(asset, betas))


def _falls_under(
    asset: Asset,
    models: Mapping[str, Deterioration[Any]],
    states: dict[str, Any],
    damages: dict[str, Any],
    others: list[Repair],
    *,
    is_last: bool,
) -> bool:
    """Whether it breaks a floor or a limit by next year, with only the other repairs made."""
    repaired = [(model, after_repairs(model, states[name], name, others)) for name, model in models.items()]
    betas = [model.reliability_index(state if is_last else model.after_year(state)) for model, state in repaired]
    if is_last:
        return asset.beta_end is not None and asset_beta(asset, betas) < asset.beta_end - BETA_TOLERANCE
    fatigues = fatigue_rules(models).items()
    fatigued = [(model, after_repairs(model, damages[name], name, others)) for name, model in fatigues]
    if not all(keeps_limits(model, model.after_year(state)) for model, state in (*repaired, *fatigued)):
        return True
    own_floors = assembly_of(asset).own_floors()
    pairs = [
        (asset_beta(asset, betas), asset.beta_min),
        *((betas[index], floor) for index, floor in own_floors.items()),
    ]
    return any(beta < floor - BETA_TOLERANCE for beta, floor in pairs)


def _leaves_its_range(models: Mapping[str, Deterioration[Any]], states: dict[str, Any], repair: Repair) -> bool:
    """Whether the repair's `when_condition` would rule it out a year later."""
    if not repair.when_condition:
        return False
    return not is_in_range(models, {name: model.after_year(states[name]) for name, model in models.items()}, repair)


def _is_one_of_its_least_uses(repair: Repair, history: Sequence[AssetYear]) -> bool:
    return bool(repair.min_uses) and sum(repair in now.repairs for now in history) == repair.min_uses
