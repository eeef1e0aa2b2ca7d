"""The previous plan: what it had, and what is left of it for an instance that may have moved on."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from planner.deterioration.method import Method
from planner.deterioration.repair import component_of
from planner.errors import InputError, Problem
from planner.files.schedules import ScheduleRow, lenient_actions, rows_in, schedule_table
from planner.kinds.registry import kind_of
from planner.options import Options
from planner.problem.asset import Asset, catalogue, inspection_done, is_in_service, methods_of, names_of
from planner.problem.due_dates import last_inspected
from planner.problem.instance import Instance, years_of
from planner.problem.schedule import Action
from planner.tables.files.text import read_text_file


@dataclass(frozen=True)
class PreviousPlan:
    """Its actions may lie in the past, and may name assets and work that the instance no longer has."""

    actions: Sequence[Action]
    instance: Mapping[str, Any] | None = None  # as plain data. A bare schedule has none
    budgets: Sequence[Mapping[str, Any]] = ()  # the records of its table `budgets`
    triggers: Sequence[Mapping[str, Any]] = field(default=(), repr=False)
    costs: Mapping[Action, float] = field(default_factory=dict, repr=False)  # each with its share of the access

    @property
    def last_year(self) -> int | None:
        return self.instance.get("start_year", 0) + self.instance["horizon"] if self.instance else None

    def shadow_prices(self, instance: Instance) -> dict[tuple[str, int], float]:
        """By limit, and by t in this instance. There are none if the plan had another objective."""
        if not self.instance or self.instance.get("objective", "cheapest") != instance.objective:
            return {}
        priced = (row for row in self.budgets if isinstance(row.get("value"), float))
        return {(row["limit"], row["year"] - instance.start_year): row["value"] for row in priced}

    @cached_property
    def asset_data(self) -> dict[str, Mapping[str, Any]]:
        """By id: each asset as it was planned."""
        return {asset["id"]: asset for asset in self.instance["assets"]} if self.instance else {}


class Stability(NamedTuple):
    """How firmly a new plan keeps to the previous one."""

    previous: PreviousPlan
    frozen_years: int = 0
    move_cost: float = 0.0


def stability_from(previous: Any, instance: Instance, options: Options) -> Stability | None:
    """`previous` is None, or what `read_previous` takes."""
    if previous is not None:
        return Stability(read_previous(previous, instance), options.freeze or 0, options.move_cost or 0.0)
    for key in ("freeze", "move_cost"):
        if getattr(options, key) is not None:
            raise InputError(Problem("needs a previous plan to keep to. Give one, or leave this out.", field=key))
    return None


def read_previous(source: Any, instance: Instance) -> PreviousPlan:
    """`source` is a `Plan`, a `plan.json`, its data, a table, a DataFrame or rows."""
    name = str(source) if isinstance(source, str | PathLike) else "previous"
    if isinstance(source, str | PathLike):
        if Path(source).suffix.lower() != ".json":
            table = schedule_table(Path(source))
            rows = (ScheduleRow(row.values, row.line) for row in table)
            return PreviousPlan(lenient_actions(rows, instance, table.sheet.name))
        try:
            source = json.loads(read_text_file(Path(source), most_bytes=2**31))
        except (json.JSONDecodeError, RecursionError):
            raise InputError(Problem("is not valid JSON. Give a plan.json, or a schedule's table.", name)) from None
    elif hasattr(source, "actions") and hasattr(source, "instance"):
        source = source.to_dict()
    if not isinstance(source, Mapping):
        return PreviousPlan(lenient_actions(rows_in(source), instance, name))
    if source.get("status") in ("infeasible", "unknown") or not isinstance(source.get("actions"), list):
        raise InputError(Problem("holds no plan. Give a plan.json that has a schedule, or a schedule's table.", name))
    if source.get("decisions"):
        message = "is an adaptive plan, whose work has no fixed dates. Give a plan with fixed dates, or a schedule."
        raise InputError(Problem(message, name))
    actions = lenient_actions(rows_in(source["actions"]), instance, name)
    data = source.get("instance")
    is_whole = isinstance(data, Mapping) and {"assets", "horizon"} <= data.keys()
    budgets, triggers = (source.get(key) or () for key in ("budgets", "triggers"))
    return PreviousPlan(actions, data if is_whole else None, budgets, triggers, dict(_costs_in(source["actions"])))


def _costs_in(rows: Sequence[Any]) -> Iterator[tuple[Action, float]]:
    for row in rows:
        match row:
            case {
                "asset": str(asset),
                "year": int(year),
                "action": str(action),
                "cost": float(cost),
                "access": float(access),
            }:
                yield Action(asset, year, action), cost + access


def not_recorded(asset: Asset, planned: Sequence[Action], year: int) -> list[Action]:
    """The work that was planned before this year, and is not in the asset's `history`.

    A job may have been done late. Any inspection makes up for those planned before it.
    """
    methods = {name for method in methods_of(asset) for name in names_of(method)}
    due = sorted((one for one in planned if one.year < year), key=lambda one: one.year)
    done = {(one.year, one.action) for one in asset.history}
    spare = sorted(done - {(one.year, one.action) for one in planned})
    missing = []
    for one in (one for one in due if (one.year, one.action) not in done):
        if one.action in methods:
            is_done = (last := last_inspected(asset)) is not None and last >= one.year
            is_done = is_done or _went_with_a_repair(asset, one, due)
        else:
            is_done = bool(made := next((job for job in spare if job[1] == one.action and job[0] >= one.year), None))
            spare = [job for job in spare if job != made]
        if not is_done:
            missing.append(one)
    return missing


def _went_with_a_repair(asset: Asset, inspection: Action, planned: Sequence[Action]) -> bool:
    """Each repair is planned with an inspection. If that is free and finds nothing, an owner has no order for it."""
    if kind_of(asset.degradation).learning or any(method.cost for method in methods_of(asset)):
        return False
    repairs = {one.action for one in planned if one.year == inspection.year} - {inspection.action}
    return any(one.action in repairs and one.year >= inspection.year for one in asset.history)


def by_asset(actions: Sequence[Action]) -> dict[str, list[Action]]:
    grouped = defaultdict(list)
    for action in actions:
        grouped[action.asset].append(action)
    return grouped


def outstanding(previous: PreviousPlan, instance: Instance) -> list[Action]:
    """The previous plan's work that is still to do, in its old years. That in the past is overdue.

    Past work can be overdue only from `base_year` on. An instance has no records of the years before that.
    """
    start = instance.start_year
    assets = {asset.id: asset for asset in instance.assets}
    first = start if instance.base_year is None else instance.base_year
    actions: list[Action] = []
    for name, planned in by_asset(previous.actions).items():
        done_today = set()
        if asset := assets.get(name):
            actions += (one for one in not_recorded(asset, planned, start) if one.year >= first)
            done_today = {one.action for one in asset.history if one.year == start} - _done_before(
                previous, name, start
            )
        later = [one for one in planned if one.year >= start]
        left = [one for one in later if one.year > start or one.action not in done_today]
        # A repair that is left in this year still needs its inspection.
        has_work_left = asset and any(one.year == start for one in left)
        methods = {method.id for method in methods_of(asset)} if asset and has_work_left else set()
        actions += (one for one in later if one in left or one.action in methods)
    return actions


def _done_before(previous: PreviousPlan, asset_id: str, year: int) -> set[str]:
    """What the previous plan already knew to be done in that year."""
    if not previous.instance or previous.instance.get("start_year", 0) != year:
        return set()
    return {
        one.get("action") for one in previous.asset_data.get(asset_id, {}).get("history", ()) if one["year"] == year
    }


def done_since(previous: PreviousPlan, instance: Instance) -> Iterator[Action]:
    """The recorded work that the previous plan did not know of. A bare schedule does not say what it knew."""
    for asset in (one for one in instance.assets if one.history and one.id in previous.asset_data):
        known = {(one["year"], one.get("action")) for one in previous.asset_data[asset.id].get("history", ())}
        records = (one for one in asset.history if one.action and (one.year, one.action) not in known)
        yield from (Action(asset.id, one.year, one.action) for one in records)


def starting_schedule(previous: PreviousPlan, instance: Instance) -> list[Action]:
    """The outstanding work that the instance can hold, with all that is overdue put in the first year."""
    return schedule_within(instance, outstanding(previous, instance))


def schedule_within(instance: Instance, actions: Sequence[Action]) -> list[Action]:
    planned = by_asset(actions)
    return [one for asset in instance.assets for one in _within_the_plan(instance, asset, planned.get(asset.id, ()))]


def _within_the_plan(instance: Instance, asset: Asset, planned: Sequence[Action]) -> Iterator[Action]:
    """A year has room for one inspection, and for one repair of each component. The planned work goes first."""
    works = catalogue(asset) if planned else {}
    years = years_of(instance)
    taken = set()
    for one in sorted(planned, key=lambda one: one.year < years[0]):
        year = max(one.year, years[0])
        if (work := works.get(one.action)) and year in years and is_in_service(asset, year):
            place = year, isinstance(work, Method), component_of(work)
            if place not in taken and (isinstance(work, Method) or work.when == "planned"):
                taken.add(place)
                yield one._replace(year=year)
    # An overdue repair needs an inspection, even if last year's was made.
    for year in {year for year, _, _ in taken if (year, True, None) not in taken}:
        done = inspection_done(asset, year) if year == years[0] else None
        yield Action(asset.id, year, (done or min(methods_of(asset), key=lambda method: method.cost)).id)
