"""An instance's rules in the owner's words, each with the means to lift it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from planner.deterioration.assembly import OwnRule
from planner.deterioration.ratings import range_in_words
from planner.deterioration.repair import Repair
from planner.grouping import spans
from planner.problem.asset import Asset, assembly_of, end_floor_of, has_a_floor, measure_of, watch_level_of
from planner.problem.asset_sections import Ban, Commitment
from planner.problem.instance import Instance
from planner.problem.soft_floors import NO_FLOOR


@dataclass(frozen=True)
class Rule:
    key: str
    words: str  # they follow "no plan can keep"
    lift: Callable[[Asset], Asset]  # gives the same asset without the rule
    is_floor: bool = False
    remedy: str = ""  # in place of the usual one


def until(instance: Instance, horizon: int) -> Instance:
    """The first years alone. If they have no plan, neither has the whole."""
    if horizon == instance.horizon:
        return instance
    end = instance.start_year + horizon
    assets = tuple(
        _changed(
            asset,
            beta_end=None,
            committed=tuple(item for item in asset.committed if item.year <= end),
            repairs=tuple(repair.model_copy(update={"min_uses": None}) for repair in asset.repairs),
        )
        for asset in instance.assets
    )
    return instance.model_copy(update={"horizon": horizon, "assets": assets})


def rules_of(asset: Asset) -> Iterator[Rule]:
    """The floor comes last: a graph without it is the largest, and is needed only where nothing else explains."""
    inspection = asset.inspection
    for repair in asset.repairs:
        limits = {
            "min_spacing": f"{repair.id} at least {repair.min_spacing} years apart",
            "max_uses": f"at most {_times(repair.max_uses or 0)} of {repair.id}",
            "min_uses": f"at least {_times(repair.min_uses or 0)} of {repair.id}",
            "only_in": f"{repair.id} only in {spans(repair.only_in or ())}",
        }
        if repair.when_condition:
            limits["when_condition"] = f"{repair.id} only at {range_in_words(repair.when_condition)}"
        for key, words in limits.items():
            if getattr(repair, key) is not None:
                yield Rule(key, words, partial(_lift_from_repair, repair.id, key))
        if repair.paid_over > 1:
            words = f"{repair.id} only after {repair.paid_over} yearly instalments"
            yield Rule("paid_over", words, partial(_lift_from_repair, repair.id, "paid_over"))
        if repair.lead_time:
            words = f"{repair.id} only after its lead time of {repair.lead_time} year{'s' * (repair.lead_time > 1)}"
            yield Rule("lead_time", words, partial(_lift_from_repair, repair.id, "lead_time"))
    for ban in asset.forbidden:
        work = "work" if ban.actions is None else " or ".join(ban.actions)
        yield Rule("forbidden", f"no {work} in {spans(ban.years)}", partial(_remove, "forbidden", ban))
    for item in asset.committed:
        yield Rule("committed", f"{item.action} committed for {item.year}", partial(_remove, "committed", item))
    if watch := inspection.watch:
        level = watch_level_of(asset)
        low = f"{level.name} is {level.unsafe_side} {level.level_shown()}"
        words = f"an inspection every {watch.max_interval} years while {low}"
        yield Rule("watch", words, partial(_lift_from_inspection, watch=None))
    if inspection.max_interval:
        words = f"an inspection at least every {inspection.max_interval} years"
        yield Rule("max_interval", words, partial(_lift_from_inspection, max_interval=None))
    if inspection.first_by is not None:
        words = f"a first inspection by {inspection.first_by}"
        # Without the key, max_interval would set a date of its own, which may be the stricter.
        yield Rule("first_by", words, partial(_lift_from_inspection, first_by=10**6))
    if asset.beta_end is not None and (end := end_floor_of(asset)):
        words = f"{end.name} of {end.level_shown()} or {'better' if end.is_rising else 'more'} at the horizon"
        yield Rule(end.end_key(), words, partial(_changed, beta_end=None))
    for own in assembly_of(asset).own_rules():
        yield Rule(own.key, own.words, partial(_lift_from_model, own), remedy=own.remedy)
    measure = measure_of(asset)
    if has_a_floor(asset):
        yield Rule(measure.key, measure.rule_in_words(), partial(_changed, beta_min=NO_FLOOR), is_floor=True)


def _changed(asset: Asset, **changes: Any) -> Asset:
    return asset.model_copy(update=changes)


def _remove(field: str, item: Ban | Commitment, asset: Asset) -> Asset:
    return _changed(asset, **{field: tuple(other for other in getattr(asset, field) if other is not item)})


def _lift_from_inspection(asset: Asset, **changes: Any) -> Asset:
    return _changed(asset, inspection=asset.inspection.model_copy(update=changes))


def _lift_from_model(rule: OwnRule, asset: Asset) -> Asset:
    return _changed(asset, degradation=rule.lift(asset.degradation))


def _lift_from_repair(repair_id: str, key: str, asset: Asset) -> Asset:
    lifted = {key: Repair.model_fields[key].default}
    repairs = (repair.model_copy(update=lifted) if repair.id == repair_id else repair for repair in asset.repairs)
    return _changed(asset, repairs=tuple(repairs))


def _times(count: int) -> str:
    return "1 use" if count == 1 else f"{count} uses"
