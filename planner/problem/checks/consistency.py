"""Checks across fields. They read the data as given, so that they still run when some other field is faulty."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from planner.deterioration.assembly import Assembly
from planner.errors import shown, suggest
from planner.kinds.registry import kind_named_in
from planner.problem.asset import DEFAULT_METHOD, lacks_a_floor
from planner.problem.measures import OTHER_MEASURES
from planner.stages import counted
from planner.validation import MISSING
from planner.values import (
    MAX_ASSETS,
    MAX_HORIZON,
    MAX_MONEY,
    Fault,
    Path,
    attempt,
    read_beta,
    read_count,
    read_escalation,
    read_horizon,
    read_id,
    read_ids,
    read_money,
    read_year,
    read_years,
    too_many_assets,
)

FORMAT = 1
_NO_FLOOR = f"{MISSING} The floor that beta must not fall under, or an EN 1990 class: RC1, RC2, RC3."


def past_the_limits(data: object) -> Iterator[Fault]:
    """Faults that make further reading pointless."""
    version = attempt(read_count, _get(data, "format"))
    if version is not None and version > FORMAT:
        yield (
            ("format",),
            f"format {version} is newer than this planner, which reads format {FORMAT}. Use a newer checkout.",
        )
    elif len(assets := _items(data, "assets")) > MAX_ASSETS:
        yield ("assets",), too_many_assets(len(assets))


def faults_of_membership(data: object) -> Iterator[Fault]:
    """Only a member of a system may lack a floor. A misspelt member causes both faults, so they are told together."""
    assets = _with_paths((), data, "assets")
    systems = _with_paths((), data, "systems")
    ids = dict.fromkeys(filter(None, (attempt(read_id, _get(asset, "id")) for _, asset in assets))) if systems else {}
    members = set()
    for at, system in systems:
        for name in attempt(read_ids, _get(system, "assets")) or ():
            members.add(name)
            if name not in ids:
                remedy = "Give a list. In a table, put ; between the ids." if "," in name else suggest(name, ids)
                yield (*at, "assets"), f"{shown(name)} is no asset. {remedy}"
    for at, asset in assets:
        if lacks_a_floor(asset) and attempt(read_id, _get(asset, "id")) not in members:
            yield (*at, "beta_min"), _NO_FLOOR


def inconsistencies(data: object) -> Iterator[Fault]:
    if attempt(read_count, _get(data, "format")) == 0:
        yield ("format",), f"there is no format 0. Write {FORMAT}."
    start = _get(data, "start_year")
    calendar = _Calendar(
        start=0 if start is None else attempt(read_year, start),
        base=attempt(read_year, _get(data, "base_year")),
        horizon=attempt(read_horizon, _get(data, "horizon")),
        escalation=attempt(read_escalation, _get(data, "escalation")) or 0.0,
    )
    if calendar.base is not None and calendar.start is not None and calendar.base > calendar.start:
        yield ("base_year",), f"is after start_year {calendar.start}. Correct one of the two."
    for key in ("annual", "max_jobs"):
        yield from calendar.check_map(("budget", key), _get(_get(data, "budget"), key))
    for key in ("groups", "categories"):
        for name, caps in _mapping(_get(_get(data, "budget"), key)).items():
            yield from calendar.check_map(("budget", key, str(name)), caps)
    limits = _with_paths(("budget",), _get(data, "budget"), "limits")
    yield from _repeated_ids(limits, set())
    for at, limit in limits:
        for key in ("at_most", "at_least"):
            yield from calendar.check_map((*at, key), _get(limit, key))
    yield from calendar.check_map(("network_target", "max_share"), _get(_get(data, "network_target"), "max_share"))
    yield from calendar.check_rates(_get(data, "discount_rate"))
    for key, amount in (("campaigns", "cost"), ("systems", "failure_cost")):
        yield from _repeated_ids(_with_paths((), data, key), set())
        for at, link in _with_paths((), data, key):
            yield from calendar.check_growth((*at, amount), _get(link, amount))
    assets = _with_paths((), data, "assets")
    yield from _repeated_ids(assets, set())
    for at, asset in counted(assets, "checking the input"):
        yield from _check_fields(at, asset)
        yield from _check_actions(at, asset)
        yield from _check_years(at, asset, calendar)
        yield from _check_growth(at, asset, calendar)


@dataclass(frozen=True)
class _Calendar:
    start: float | None
    base: float | None
    horizon: float | None
    escalation: float

    def check_year(self, at: Path, value: object, *, is_a_job: bool = False) -> Iterator[Fault]:
        """A job must lie within the plan. Any other year may lie after it, or in the years since `base_year`."""
        year = attempt(read_year, value)
        if year is None or self.start is None:
            return
        if year < self.start and (is_a_job or self.base is None or year < self.base):
            yield at, f"{year} is before start_year {self.start}. Write a calendar year from {self.start} on."
        elif is_a_job and self.horizon is not None and year > (end := self.start + self.horizon):
            yield at, f"{year} is after the plan ends, in {end}. Write an earlier year, or lengthen the horizon."

    def check_years(self, at: Path, value: object) -> Iterator[Fault]:
        """A window may have opened before the plan starts, but one that is wholly past is a slip."""
        if years := attempt(read_years, value):
            yield from self.check_year(at, years[-1])

    def check_map(self, at: Path, amounts: object) -> Iterator[Fault]:
        for key in _mapping(amounts):
            yield from self.check_year((*at, str(key)), key)

    def check_rates(self, rates: object) -> Iterator[Fault]:
        if isinstance(rates, Mapping) and self.start is not None and "default" not in rates:
            years = [year for key in rates if (year := attempt(read_year, key)) is not None]
            if min(years, default=math.inf) > self.start:
                yield ("discount_rate",), f"has no rate for start_year {self.start}. Add one for that year."

    def check_growth(self, at: Path, value: object, own_rate: object = None) -> Iterator[Fault]:
        rate = attempt(read_escalation, own_rate)
        rate = self.escalation if rate is None else rate
        if rate > 0 and self.horizon and (amount := attempt(read_money, value)):
            years_past = 0 if self.base is None or self.start is None else min(MAX_HORIZON, self.start - self.base)
            grown = amount * math.pow(1 + rate, years_past + self.horizon)
            if grown > MAX_MONEY:
                yield at, f"escalates to {grown:.1e}, over the limit of {MAX_MONEY:g}. Lower the escalation or horizon."


def _check_fields(at: Path, asset: object) -> Iterator[Fault]:
    inspection = _get(asset, "inspection")
    if _get(inspection, "cost") is not None and _items(inspection, "methods"):
        yield (*at, "inspection", "cost"), "is given beside `methods`. Keep one of the two."
    for path, repair in _with_paths(at, asset, "repairs"):
        if _get(repair, "beta") is not None and _get(repair, "gain") is not None:
            yield (*path, "gain"), "is given beside `beta`. Keep one of the two."
    floor = attempt(read_beta, _get(asset, "beta_min"))
    residual = _get(asset, "residual")
    is_in_beta = all(_get(residual, key) is None for key in OTHER_MEASURES) if residual else False
    full_worth = attempt(read_beta, _get(residual, "beta")) if is_in_beta else None
    if floor is not None and full_worth is not None and full_worth <= floor:
        yield (*at, "residual", "beta"), f"{full_worth:g} is not above beta_min {floor:g}. Write the beta as new."


def _check_actions(at: Path, asset: object) -> Iterator[Fault]:
    methods = _with_paths((*at, "inspection"), _get(asset, "inspection"), "methods")
    known = set() if methods else {DEFAULT_METHOD}
    yield from _repeated_ids([*methods, *_with_paths(at, asset, "repairs")], known)
    model = _get(asset, "degradation")
    if (kind := kind_named_in({"model": _get(model, "model")})) and issubclass(kind.keys, Assembly):
        known.update(kind.keys.own_actions)
        yield from _repeated_ids(_with_paths((*at, "degradation"), model, kind.keys.component_key), set())
    dated = [*_with_paths(at, asset, "committed"), *_with_paths(at, asset, "history")]
    named = [((*path, "action"), _get(item, "action")) for path, item in dated]
    for path, ban in _with_paths(at, asset, "forbidden"):
        named += _with_paths(path, ban, "actions")
    for path, value in named:
        if (action := attempt(read_id, value)) and known.isdisjoint([action, action.partition("@")[0]]):
            yield path, f"{shown(action)} is no repair or method of this asset. {suggest(action, sorted(known))}"


def _check_years(at: Path, asset: object, calendar: _Calendar) -> Iterator[Fault]:
    yield from calendar.check_map((*at, "upkeep"), _get(asset, "upkeep"))
    yield from calendar.check_year((*at, "inspection", "first_by"), _get(_get(asset, "inspection"), "first_by"))
    for path, item in _with_paths(at, asset, "committed"):
        yield from calendar.check_year((*path, "year"), _get(item, "year"), is_a_job=True)
    for key, field in (("forbidden", "years"), ("repairs", "only_in")):
        for number, item in enumerate(_items(asset, key)):
            if (years := _get(item, field)) is not None:
                yield from calendar.check_years((*at, key, number, field), years)


def _check_growth(at: Path, asset: object, calendar: _Calendar) -> Iterator[Fault]:
    inspection = _get(asset, "inspection")
    works = (*_items(inspection, "methods"), *_items(asset, "repairs"))
    if calendar.escalation <= 0 and all(_get(work, "escalation") is None for work in works):
        return
    upkeep = _get(asset, "upkeep")
    yield from calendar.check_growth((*at, "upkeep"), upkeep.get("default") if isinstance(upkeep, Mapping) else upkeep)
    for key in ("failure_cost", "access_cost"):
        yield from calendar.check_growth((*at, key), _get(asset, key))
    yield from calendar.check_growth((*at, "residual", "value"), _get(_get(asset, "residual"), "value"))
    yield from calendar.check_growth((*at, "inspection", "cost"), _get(inspection, "cost"))
    for path, work in [*_with_paths((*at, "inspection"), inspection, "methods"), *_with_paths(at, asset, "repairs")]:
        yield from calendar.check_growth((*path, "cost"), _get(work, "cost"), _get(work, "escalation"))
        if (unit_cost := attempt(read_money, _get(work, "unit_cost"))) and (
            size := attempt(read_money, _get(asset, "quantity"))
        ):
            yield from calendar.check_growth((*path, "unit_cost"), unit_cost * size, _get(work, "escalation"))


def _repeated_ids(items: Sequence[tuple[Path, object]], seen: set[str]) -> Iterator[Fault]:
    for at, item in items:
        if name := attempt(read_id, _get(item, "id")):
            if name in seen:
                yield (*at, "id"), f"duplicate id {shown(name)}. Give each its own."
            seen.add(name)


def _get(section: object, key: str) -> Any:
    fields = section if isinstance(section, dict) else getattr(section, "__dict__", None)
    return fields.get(key) if fields else None


def _mapping(value: object) -> Mapping[Any, Any]:
    return value if value and isinstance(value, Mapping) else {}


def _items(section: object, key: str) -> Sequence[Any]:
    value = _get(section, key)
    return value if isinstance(value, (list, tuple)) else ()


def _with_paths(at: Path, section: object, key: str) -> list[tuple[Path, Any]]:
    items = _items(section, key)
    return [((*at, key, number), item) for number, item in enumerate(items)] if items else []
