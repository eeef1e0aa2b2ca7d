"""A what-if: an instance with some of its assumptions changed."""

import math
from collections.abc import Iterator, Mapping, Set
from itertools import islice
from typing import Annotated, Any

from pydantic import Field

from planner.deterioration.ratings import Rating
from planner.errors import Problem, shown, suggest
from planner.kinds.registry import kind_of
from planner.problem import money
from planner.problem.asset import Asset, fault_in_a_limit, has_a_floor, is_rated, measure_of
from planner.problem.instance import Budget, Instance, is_all_rated, members_of, usage_names, with_assets_left, years_of
from planner.problem.links import System, is_covered
from planner.reliability.index import NO_BETA_MIN
from planner.values import (
    Beta,
    DiscountRate,
    Id,
    Ids,
    MoneyByYear,
    Quantity,
    Section,
    Years,
    measured,
    quantity,
    scaled_copy,
    scaled_values,
)

_ON_ASSETS = ("beta_min", "min_condition", "beta_shift", "cost_factor", "failure_cost_factor", "degradation_factor")

read_factor = Quantity(0, 10, "0.8 for a cut of a fifth, or 1.3", kind="a factor")
Factor = Annotated[float, quantity(read_factor, "factor")]


class Scenario(Section):
    """Changes to an instance."""

    name: Id = Field(description="Unique in the sweep.")
    budget: MoneyByYear | None = Field(default=None, description="In place of `budget.annual`.")
    budget_factor: Factor | None = Field(default=None, description="On every yearly budget, in `years`.")
    years: Years | None = Field(default=None, description="Those of `budget_factor`. Default: all.")
    beta_min: Beta | None = Field(default=None, description="In place of each floor that is given as a beta.")
    min_condition: Rating | None = Field(default=None, description="In place of each floor that is given as a rating.")
    beta_shift: Annotated[float, measured(-5, 5, "0.2", "number")] | None = Field(
        default=None, description="Added to those floors; or, if none is given as a beta, to all but ratings."
    )
    discount_rate: DiscountRate | None = Field(default=None, description="In place of the instance's.")
    cost_factor: Factor | None = Field(
        default=None, description="On the prices of all work, with access and campaigns."
    )
    failure_cost_factor: Factor | None = Field(default=None, description="On the failure costs.")
    degradation_factor: Factor | None = Field(default=None, description="On the speed of ageing, from now on.")
    only: Ids = Field(
        default=(), description="Assets, groups or systems that the floors and those three factors are for."
    )
    retire: Ids = Field(
        default=(), description="Assets, groups or systems that leave the plan. Nothing is charged for that."
    )


def without_budgets(scenario: Scenario) -> Scenario:
    return scenario.model_copy(update={"name": "", "budget": None, "budget_factor": None, "years": None})


def misfits_of(scenario: Scenario, instance: Instance) -> list[Problem]:
    scenario = _with_members_named(scenario, instance)
    names = dict.fromkeys(name for asset in instance.assets for name in (asset.id, *asset.groups))
    names |= dict.fromkeys(system.id for system in instance.systems)
    faults = [
        (key, f"{shown(name)} is no asset or group. {suggest(name, names)}")
        for key in ("only", "retire")
        for name in getattr(scenario, key)
        if name not in names
    ]
    for system in instance.systems if scenario.retire else ():
        left = sum(not _is_named(asset, scenario.retire) for asset in members_of(instance, system))
        if 0 < left < system.needed:
            remedy = "Retire fewer of its assets, or the whole system."
            faults.append(("retire", f"leaves the system {system.id} {left} of the {system.needed} it needs. {remedy}"))
    if scenario.years and (scenario.budget_factor is None or set(scenario.years).isdisjoint(years_of(instance))):
        faults.append(("years", "are those of the plan in which `budget_factor` holds. Give both, or remove them."))
    budget = instance.budget
    if (
        scenario.budget_factor is not None
        and (scenario.budget, budget.annual) == (None, None)
        and not (budget.groups or budget.categories)
    ):
        faults.append(("budget_factor", "has no yearly budget to act on. Give the instance or the scenario one."))
    if scenario.only and all(getattr(scenario, key) is None for key in _ON_ASSETS):
        faults.append(("only", f"has no effect without one of {', '.join(_ON_ASSETS)}. Add one, or remove it."))
    if scenario.beta_min is not None and not _has_a_floor_in_beta(instance):
        faults.append(("beta_min", "has no floor to replace, as none is given as a beta. Use `beta_shift`."))
    if is_all_rated(instance) and _moves_floors(scenario) and not _has_a_floor_in_beta(instance):
        return [
            Problem("every floor is a rating. Vary `min_condition` instead.", field=f"scenario {shown(scenario.name)}")
        ]
    if scenario.min_condition is not None:
        faults += [("min_condition", fault) for fault in islice(_misfits_of_a_rating(scenario, instance), 1)]
    return [Problem(message, field=f"scenario {shown(scenario.name)}, {key}") for key, message in faults]


def _has_a_floor_in_beta(instance: Instance) -> bool:
    of_assets = (measure_of(asset).key == "beta_min" for asset in instance.assets)
    return any(of_assets) or any(system.beta_min is not None for system in instance.systems)


def _moves_floors(scenario: Scenario) -> bool:
    return (scenario.beta_min, scenario.beta_shift) != (None, None)


def _with_members_named(scenario: Scenario, instance: Instance) -> Scenario:
    """A system's id stands for all its members."""
    members = {system.id: system.assets for system in instance.systems}
    lists = {"only": scenario.only, "retire": scenario.retire}
    named = {key: (*own, *(one for name in own for one in members.get(name, ()))) for key, own in lists.items()}
    return scenario.model_copy(update=named)


def _misfits_of_a_rating(scenario: Scenario, instance: Instance) -> Iterator[str]:
    assert scenario.min_condition is not None
    named = (asset for asset in instance.assets if not scenario.only or _is_named(asset, scenario.only))
    if not (rated := list(filter(is_rated, named))):
        yield "has no floor to replace, as none is given as a rating. Remove it."
    for asset in rated:
        if fault := fault_in_a_limit(asset, scenario.min_condition):
            yield f"for asset {asset.id}, {fault}"


def applied(instance: Instance, scenario: Scenario) -> Instance:
    changed = with_assets_changed(instance, scenario)
    return changed.model_copy(update={"budget": budget_under(changed, scenario)})


def with_assets_changed(instance: Instance, scenario: Scenario) -> Instance:
    """All but its budgets."""
    if scenario.discount_rate is not None:
        instance = instance.model_copy(update={"discount_rate": scenario.discount_rate})
    if not scenario.retire and all(getattr(scenario, key) is None for key in _ON_ASSETS):
        return instance
    scenario = _with_members_named(scenario, instance)
    moves_every_floor = not _has_a_floor_in_beta(instance)
    remaining = with_assets_left(instance, [one for one in instance.assets if not _is_named(one, scenario.retire)])
    chosen = {one.id for one in remaining.assets if not scenario.only or _is_named(one, scenario.only)}
    # A campaign or a system changes only if all its assets do. A member with no floor then leaves that to its system.
    whole = [system for system in remaining.systems if chosen.issuperset(system.assets)]
    floorless = {one.id for system in whole for one in members_of(remaining, system) if not has_a_floor(one)}
    no_floors = scenario.model_copy(update={"beta_min": None})
    assets = [
        _changed(one, no_floors if one.id in floorless else scenario, moves_every_floor) if one.id in chosen else one
        for one in remaining.assets
    ]
    systems = [_changed_system(one, scenario, floorless) if one in whole else one for one in remaining.systems]
    others = [one for one in assets if one.id not in chosen]
    campaigns = [
        one if any(is_covered(asset, one) for asset in others) else scaled_copy(one, scenario.cost_factor, "cost")
        for one in remaining.campaigns
    ]
    left = {group for asset in assets for group in asset.groups}
    groups = {name: caps for name, caps in instance.budget.groups.items() if name in left}
    limits = tuple(one for one in instance.budget.limits if one.group is None or one.group in left)
    # A cap on what no remaining repair uses can never bind.
    limits = tuple(one for one in limits if one.at_least is not None or one.of in usage_names(remaining))
    target = instance.network_target if any(map(is_rated, assets)) else None
    return instance.replace(
        assets=assets,
        campaigns=campaigns,
        systems=systems,
        budget=instance.budget.model_copy(update={"groups": groups, "limits": limits}),
        network_target=target,
    )


def budget_under(instance: Instance, scenario: Scenario) -> Budget:
    budget = (
        instance.budget if scenario.budget is None else instance.budget.model_copy(update={"annual": scenario.budget})
    )
    if (factor := scenario.budget_factor) is None:
        return budget

    def scaled(caps: float | Mapping[Any, float] | None) -> float | Mapping[Any, float] | None:
        if caps is None or (isinstance(caps, float) and scenario.years is None):
            return caps and round(caps * factor, 6)
        by_year = {year: money.cap_in(instance, caps, t) for t, year in enumerate(years_of(instance))}
        cut = scenario.years or by_year
        return {year: round(cap * factor, 6) if year in cut else cap for year, cap in by_year.items() if cap < math.inf}

    named = {
        key: {name: scaled(caps) for name, caps in getattr(budget, key).items()} for key in ("groups", "categories")
    }
    return budget.model_copy(update={"annual": scaled(budget.annual), **named})


def _is_named(asset: Asset, names: Any) -> bool:
    return asset.id in names or any(group in names for group in asset.groups)


def _changed_system(system: System, scenario: Scenario, floorless: Set[str]) -> System:
    changes: dict[str, Any] = scaled_values(system, scenario.failure_cost_factor, "failure_cost")
    floor = system.beta_min
    if scenario.beta_min is not None and (floor is not None or not floorless.isdisjoint(system.assets)):
        floor = scenario.beta_min
    if floor is not None and _moves_floors(scenario):
        changes["beta_min"] = round(floor + (scenario.beta_shift or 0.0), 12)
    return system.model_copy(update=changes)


def _changed(asset: Asset, scenario: Scenario, moves_every_floor: bool) -> Asset:
    changes: dict[str, Any] = scaled_values(asset, scenario.failure_cost_factor, "failure_cost")
    if is_rated(asset):
        changes |= {} if scenario.min_condition is None else {"min_condition": scenario.min_condition}
    elif _moves_floors(scenario) and (moves_every_floor or measure_of(asset).key == "beta_min"):
        floor = (asset.beta_min if scenario.beta_min is None else scenario.beta_min) + (scenario.beta_shift or 0.0)
        if scenario.beta_min is not None or asset.beta_min > NO_BETA_MIN:
            changes |= {"beta_min": round(floor, 12), "min_reliability": None, "max_wear": None}
    model = asset.degradation
    repairs = asset.repairs
    rules = asset.inspection
    if (factor := scenario.cost_factor) is not None:
        model = kind_of(model).dearer(model, factor)
        repairs = tuple(scaled_copy(repair, factor, "cost", "unit_cost") for repair in repairs)
        methods = tuple(scaled_copy(method, factor, "cost") for method in rules.methods)
        rules = scaled_copy(rules, factor, "cost").model_copy(update={"methods": methods})
        changes |= scaled_values(asset, factor, "access_cost")
    if (factor := scenario.degradation_factor) is not None:
        model = kind_of(model).faster(model, factor, asset.id)
        repairs = tuple(scaled_copy(repair, factor, "rate") for repair in repairs)
    return asset.model_copy(update=changes | {"degradation": model, "repairs": repairs, "inspection": rules})
