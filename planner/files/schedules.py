"""The rows of a schedule, checked against the instance that they are for."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from planner.errors import InputError, Problem, shown, suggest
from planner.files.document import Document
from planner.files.register import usual_names
from planner.problem import money
from planner.problem.asset import catalogue
from planner.problem.instance import Instance, years_of
from planner.problem.schedule import Action
from planner.tables.columns import YEARS, Column, key_of
from planner.tables.files.sources import Source, source_of
from planner.tables.records import Records, read_records
from planner.values import Quantity, attempt, read_id, read_year

COLUMNS = Action._fields
_IN_A_TABLE = (
    Column("asset", required=True, usual=usual_names.ASSET, keeps_errors=True),
    Column("year", "year", required=True, units=YEARS, usual=usual_names.COLUMNS["year"]),
    Column("action", required=True, usual=usual_names.COLUMNS["action"], keeps_errors=True),
)
_read_cost = Quantity(0, 1e18, "20000")


class ScheduleRow(NamedTuple):
    cells: Mapping[str, object]
    line: int | None = None


def rows_in(schedule: Any) -> Iterable[ScheduleRow]:
    """The rows of a DataFrame, or of a list of mappings or tuples."""
    remedy = "Give a file, a DataFrame such as `plan.actions`, or rows of (asset, year, action)."
    if not isinstance(schedule, Iterable) or isinstance(schedule, Mapping):
        raise InputError(Problem(f"a {type(schedule).__name__} is not a schedule. {remedy}", "schedule"))
    records: Any = schedule.to_dict("records") if hasattr(schedule, "to_dict") else schedule
    for number, record in enumerate(records, start=1):
        if isinstance(record, Mapping):
            yield ScheduleRow(dict(record), number)
        elif isinstance(record, list | tuple) and len(record) >= len(COLUMNS):
            yield ScheduleRow(dict(zip(COLUMNS, record, strict=False)), number)
        else:
            raise InputError(Problem(f"is not a row of a schedule. {remedy}", "schedule", number))


def schedule_table(path: Path) -> Records:
    return table_of_jobs(source_of(path), _IN_A_TABLE)


def table_of_jobs(source: Source, columns: Sequence[Column]) -> Records:
    # A plan's workbook also lists jobs in its sheets Programme and Unfunded.
    if own := {name: sheet for name, sheet in (source.sheets or {}).items() if name.endswith("#Schedule")}:
        source = replace(source, sheets=own)
    return read_records(source, columns, may_be_empty=True)


def read_schedule(path: Path, instance: Instance) -> tuple[list[Action], list[str]]:
    """The actions in a table, and warnings."""
    table = schedule_table(path)
    actions = checked_actions((ScheduleRow(row.values, row.line) for row in table), instance, table.sheet.name)
    return actions, [*table.sheet.warnings, *_about_costs(table, actions, instance)]


def actions_in(document: Document, instance: Instance, left_out: Collection[str]) -> list[Action]:
    """The actions in a saved plan, but for those of the assets that are left out."""
    path = document.file
    records = document.data.get("actions") if isinstance(document.data, dict) else document.data
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise InputError(Problem("holds no list of actions. Give a plan.json, or a CSV table.", path, 1))
    if isinstance(document.data, dict) and document.data.get("status") in ("infeasible", "unknown"):
        raise InputError(Problem("is from a run that found no plan. Give one that has a schedule.", path, 1))
    if duplicates := document.duplicates():
        raise InputError(*duplicates)
    at = ("actions",) if isinstance(document.data, dict) else ()
    rows = [ScheduleRow(record, document.line_of((*at, number))) for number, record in enumerate(records)]
    return checked_actions((row for row in rows if str(row.cells.get("asset")) not in left_out), instance, path)


def _about_costs(table: Records, actions: Sequence[Action], instance: Instance) -> list[str]:
    """A cost that was edited in the schedule has no effect, which its owner may not expect."""
    index = next((index for index in table.unknown_indices if key_of(table.sheet.header[index]) == "cost"), None)
    if index is None:
        return []
    stated = {line: attempt(_read_cost, cells[index]) for line, cells in table.sheet.rows}
    assets = {asset.id: asset for asset in instance.assets}
    catalogues = {asset.id: catalogue(asset) for asset in instance.assets}
    for (line, _), (asset, year, action) in zip(table, actions, strict=True):
        price = money.price_on(instance, assets[asset], catalogues[asset][action], year - instance.start_year)
        if (cost := stated[line]) is not None and abs(cost - price) > 1:
            message = f"costs come from the instance, so this is taken as {money.format_money(price)}. Change it there."
            return [str(table.sheet.problem(message, line, index))]
    return []


def checked_actions(rows: Iterable[ScheduleRow], instance: Instance, source: str) -> list[Action]:
    catalogues = {asset.id: catalogue(asset) for asset in instance.assets}
    years = years_of(instance)
    actions: list[Action] = []
    problems: list[Problem] = []

    def cell(
        row: ScheduleRow, column: str, read: Callable[[object, Any], Any], valid: object, asset: str | None
    ) -> Any:
        try:
            return read(row.cells.get(column), valid)
        except ValueError as error:
            problems.append(Problem(str(error), source, row.line, asset, column))
            return None

    for row in rows:
        asset = cell(row, "asset", known_id, catalogues, None)
        year = cell(row, "year", _planned_year, years, asset)
        if asset is not None:
            actions.append(Action(asset, year, cell(row, "action", known_id, catalogues[asset], asset)))
    if problems:
        raise InputError(*problems)
    return actions


def lenient_actions(rows: Iterable[ScheduleRow], instance: Instance, source: str) -> list[Action]:
    """The actions of an earlier plan. It may have other years, assets and work than the instance has now."""
    ids = {asset.id for asset in instance.assets}
    actions = []
    problems = []
    for row in rows:
        try:
            name = read_id(row.cells.get("asset"))
            asset = name if name in ids else attempt(partial(known_id, known=ids), name) or name
            action = read_id(row.cells.get("action")).removeprefix("'")
            actions.append(Action(asset, int(read_year(row.cells.get("year"))), action))
        except ValueError as error:
            problems.append(Problem(f"needs an asset, a year and an action: {error}", source, row.line))
    if actions and ids.isdisjoint(action.asset for action in actions):
        problems.append(Problem("names none of this instance's assets. Give the plan that was made for them.", source))
    if problems:
        raise InputError(*problems)
    return list(dict.fromkeys(actions))


def known_id(value: object, known: Collection[str]) -> str:
    name = "" if value in (None, "") else read_id(value)
    if name not in known and name.startswith("'"):  # This is a spreadsheet's mark for text, which schedule.csv has.
        name = name[1:]
    if name not in known and name.isdigit():  # Excel opens the 007 of a CSV file as 7, and saves it so
        padded = [one for one in known if one.isdigit() and one.lstrip("0") == name.lstrip("0")]
        name = padded[0] if len(padded) == 1 else name
    if name not in known and " + " in name:
        raise ValueError(f"{shown(name)} is more than one action. Give each a row of its own.")
    if name not in known:
        fault = f"{shown(name)} is not in the instance" if name else "is empty"
        raise ValueError(f"{fault}. {suggest(name, known)}")
    return name


def _planned_year(value: object, years: range) -> int:
    year = int(read_year(value))
    if year not in years:
        raise ValueError(f"{year} is outside the plan. Write a calendar year from {years[0]} to {years[-1]}.")
    return year
