"""A table with a row for each thing that was seen: a state, the result of an inspection, or a failure."""

import re
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from planner.deterioration.hidden_chain import CLEAR, FOUND
from planner.errors import shown
from planner.grouping import listed
from planner.kinds.condition.asset_rows import WHOLE, id_of, matched_ids, year_in_cell
from planner.problem.asset import Asset, methods_of
from planner.problem.asset_sections import STATE_KEYS, Record
from planner.problem.instance import Instance
from planner.rolling.arrivals import Arrivals
from planner.rolling.observed.new_entries import add_entries
from planner.rolling.records import Entry
from planner.tables.columns import key_of
from planner.tables.records import GAPS, TableRow, marks_of
from planner.tables.roles import OwnersTable, Role
from planner.values import FLAGS

RESULT_ROLES = (
    Role("wear", ("((observed|measured) )?wear",)),
    Role("strength", ("((observed|measured|relative) )?strength",)),
    Role("found", ("((damage|defect|crack)s? )?(found|detected)",)),
    Role("outcome", ("outcome", "(inspection )?(result|finding)", "reading")),
    Role("standing", ("standing",)),
    Role("method", ("(inspection )?method", "action")),
    Role("event", ("event( type)?", "status")),
)
FAILURE = re.compile(r"fail(ed|ure)?|broken?|breakdown|burst|collapsed?")
_COUNTED_YEAR = re.compile(r"[0-9]{1,3}")


def read_plain_table(table: OwnersTable, instance: Instance, year: int, arrivals: Arrivals) -> None:
    records = table.records
    assets = {asset.id: asset for asset in (*instance.assets, *arrivals.added)}
    ids = matched_ids({id_of(row, WHOLE) for row in records}, assets)
    numbers = (row.values.get(key, "") for row in records for key in (*STATE_KEYS, "outcome"))
    records.marks = marks_of(table.source, filter(None, numbers))
    entries = []
    idle = []
    undated = 0
    for row in records:
        row = row._replace(values={key: cell for key, cell in row.values.items() if cell.lower() not in GAPS})
        name = ids.get(id_of(row, WHOLE), id_of(row, WHOLE))
        try:
            seen = list(_seen_in(row, table, assets.get(name), counted_year(row, instance)))
            undated += any(keys["year"] is None for keys in seen)
            for keys in seen:
                record = Record.model_validate(keys | {"year": year} if keys["year"] is None else keys)
                entries.append(Entry(name, record, records.sheet.name, row.line))
            idle += [str(row.line)] * (not seen)
        except ValidationError as error:
            for fault in error.errors():
                records.refuse(fault["msg"].removeprefix("Value error, "), row.line, str(fault["loc"][0]))
        except ValueError as error:
            records.refuse(str(error), row.line)
    records.check()
    notes = list(records.sheet.warnings)
    if idle:
        notes.append(f"These lines show no state, result or failure, and are passed over: {listed(idle)}.")
    if unused := [*table.unused, *(table.headers[name] for name in table.years_of("condition").values())]:
        notes.append(f"These columns are not read: {listed(list(map(shown, unused)))}.")
    add_entries(entries, undated, notes, table, instance, year, arrivals)


def counted_year(row: TableRow, instance: Instance) -> int | None:
    """The row's year, if it is one such as 2, and the instance counts its years in that way too."""
    cell = row.values.get("year", "")
    return int(cell) if _COUNTED_YEAR.fullmatch(cell) and _COUNTED_YEAR.fullmatch(str(instance.start_year)) else None


def _seen_in(row: TableRow, table: OwnersTable, asset: Asset | None, year: int | None) -> Iterator[dict[str, Any]]:
    """The keys of each record in the row. A failure may have a date of its own."""
    cells = row.values
    records = table.records
    states = {key: records.marks.plain(cells[key]) for key in STATE_KEYS if key in cells}
    if "wear" in states and "%" in table.headers["wear"]:
        states["wear"] = states["wear"].removesuffix("%") + "%"
    result: dict[str, str] = {key: cells[key] for key in ("found", "outcome", "standing") if key in cells}
    if key_of(result.get("found", "")) in (FOUND, CLEAR):
        result["found"] = str(key_of(result["found"]) == FOUND)
    names = {key_of(name): name for one in (methods_of(asset) if asset else ()) for name in one.outcomes or ()}
    outcome = key_of(result.get("outcome", ""))
    has_failed = FLAGS.get(cells.get("failed", "no").lower())
    if has_failed is None:
        yield {"year": year_in_cell(records, row, "failed", is_needed=True), "failed": True}
    if FLAGS.get(result.get("standing", "").lower()) is False:
        has_failed = bool(result.pop("standing"))
    if outcome not in names and FAILURE.fullmatch(outcome):
        has_failed = bool(result.pop("outcome"))
    elif outcome:
        result["outcome"] = names.get(outcome) or records.marks.plain(result["outcome"].lower())
    if has_failed is False and FAILURE.fullmatch(key_of(cells.get("event", ""))):
        has_failed = True
    if not (states or result or has_failed):
        return
    when = {"year": year_in_cell(records, row, "year") if year is None else year}
    if states:
        yield when | states | ({"component": cells["element"]} if "element" in cells else {})
    if result:
        yield when | result | ({"action": cells.get("method") or _only_method(asset, result)} if asset else {})
    if has_failed:
        yield when | {"failed": True}


def _only_method(asset: Asset, result: dict[str, str]) -> str:
    methods = methods_of(asset)
    outcome = result.get("outcome", FOUND if "found" in result else "")
    fitting = [
        one.id
        for one in methods
        if outcome in (one.outcomes or ())
        or (one.reads and any(map(str.isdigit, outcome)))
        or (outcome in (FOUND, CLEAR) and (one.detect or one.detects_mm))
    ] or [one.id for one in methods]
    if len(fitting) > 1:
        raise ValueError(f"has no method. In a column method, write {' or '.join(fitting)}.")
    return fitting[0]
