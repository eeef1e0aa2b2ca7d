"""A thickness survey: a row for each reading, or a row for each location with a column for each angle or date."""

import datetime
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any
from warnings import warn

from planner.errors import InputError, Problem, near_twins, shown, suggest
from planner.kinds.chimney.surveys.columns import Columns, columns_by_role, is_bare, settled, unread_columns
from planner.kinds.chimney.surveys.headers import ROLES, heading_of
from planner.kinds.chimney.surveys.notes import rows_with_readings
from planner.kinds.chimney.surveys.readings import Reading
from planner.kinds.chimney.surveys.rows import RowReader
from planner.kinds.chimney.surveys.titles import refuse_losses
from planner.tables.cells import Lines
from planner.tables.dates import ORDERS, order_of, read_cell_date
from planner.tables.files.sources import GivenTable, Source, source_of
from planner.tables.sheets import Sheet, plain, read_sheet
from planner.values import attempt, read_date

_UNITS = ("mm", "in", "mil")
_REMEDY = "Name the columns location, date and thickness, or map yours to those (--column ROLE=HEADER, or `columns`)."


def read_survey(
    path: GivenTable,
    *,
    unit: str | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str] | None = None,
    date: datetime.date | str | None = None,
    asset: str | None = None,
) -> list[Reading]:
    """The readings of a table, in mm. Zeros and slipped decimal points are still among them.

    A hole, and a remark with no reading, have a thickness of 0 and a `qualifier`.

    `unit` (mm, in or mil), `date_order` (dmy or mdy) and `date` settle what the file leaves open.
    `columns` gives the header of any of: location, date, thickness, height, unit, asset, nominal, required, installed,
    angle, remark.
    `asset` picks one asset's readings from a table that holds several.
    """
    source = source_of(path)
    readings, warnings = read_survey_table(source, unit, date_order, columns or {}, date)
    for warning in warnings:
        warn(warning, stacklevel=2)
    return readings if asset is None else of_asset(readings, str(asset), source.name)


def read_survey_table(
    source: Source, unit: str | None, date_order: str | None, mapped: Mapping[str, str], date: object = None
) -> tuple[list[Reading], list[str]]:
    """The readings, and warnings."""
    choices = [("unit", unit, _UNITS), ("date order", date_order, ORDERS), *(("column", one, ROLES) for one in mapped)]
    problems = [
        Problem(f"{shown(value)} is not a {what}. {suggest(str(value), valid)}", source.name)
        for what, value, valid in choices
        if value is not None and value not in valid
    ]
    if problems:
        raise InputError(*problems)
    try:
        day = None if date is None else read_cell_date(str(date), date_order or order_of([str(date)]))
    except ValueError as error:
        raise InputError(Problem(str(error), field="date")) from None
    sheet = _sheet_of(source, mapped, _REMEDY)
    columns = settled(sheet, mapped)
    sheet, footer = rows_with_readings(sheet, columns)
    if "thickness" not in mapped:
        refuse_losses(sheet, footer, columns["thickness"])
    if not sheet.rows:
        raise InputError(sheet.problem("has no readings. Add a row for each."))
    reader = RowReader(sheet, footer, columns, unit, day, date_order)
    readings = reader.readings(sheet.rows)
    return readings, [
        *sheet.warnings,
        *unread_columns(sheet, columns, mapped),
        *reader.warnings,
        *_twins(readings, sheet),
    ]


def has_columns(source: Source, mapped: Mapping[str, str]) -> bool:
    try:
        _sheet_of(source, mapped, _REMEDY)
    except InputError:
        return False
    return True


def of_asset(readings: Sequence[Reading], name: str, file: str) -> list[Reading]:
    """One asset's readings. An asset that several columns name, such as `North works/K1`, is known by each part."""
    assets = list(dict.fromkeys(reading.asset for reading in readings if reading.asset))
    if not assets:
        raise InputError(Problem(f"has no column asset to find {shown(name)} in. Add one, or unset `asset`.", file))
    found = [name] if name in assets else [one for one in assets if plain(name) in plain(one).split("/")]
    if len(found) != 1:
        fault = f"has several assets called {shown(name)}" if found else f"has no readings of the asset {shown(name)}"
        listed = ", ".join(map(shown, (found or assets)[:20]))
        raise InputError(Problem(f"{fault}. Set the survey's `asset` to one of: {listed}.", file))
    return [reading for reading in readings if reading.asset == found[0]]


def read_surveys_by_asset(
    source: Source, surveys: Mapping[str, Mapping[str, Any]], date_order: str | None
) -> tuple[dict[str, list[Reading]], list[str]]:
    """One table for several chimneys, with a column `asset`, which one chimney can do without. And warnings.

    `surveys` has each chimney's `survey` keys. Its `unit` and `date` hold here, unless they are for a `file`.
    """
    sheet = _sheet_of(source, {}, "Name the columns asset, location, date and thickness.")
    columns = settled(sheet, {})
    columns["asset"] = [at for at in columns["asset"] if plain(sheet.header[at]) == "asset"] or columns["asset"]
    sheet, footer = rows_with_readings(sheet, columns)
    refuse_losses(sheet, footer, columns["thickness"])
    warnings = [*sheet.warnings, *unread_columns(sheet, columns, {})]
    readings = {}
    readers: dict[object, RowReader] = {}
    for name, rows in _rows_by_chimney(sheet, columns, list(surveys)).items():
        own = {} if surveys[name].get("file") else surveys[name]
        unit = own["unit"] if own.get("unit") in _UNITS else None
        given = unit, attempt(read_date, own.get("date"))
        if given not in readers:
            readers[given] = RowReader(sheet, footer, columns, *given, date_order)
        readings[name] = readers[given].readings(rows)
        warnings += _twins(readings[name], sheet)
    return readings, [*warnings, *(warning for reader in readers.values() for warning in reader.warnings)]


def _rows_by_chimney(sheet: Sheet, columns: Columns, chimneys: Sequence[str]) -> dict[str, Lines]:
    rows = defaultdict(list)
    known = set(chimneys)
    owners = columns["asset"]
    # Only a column that is headed "asset" has to use the ids of a register's one chimney.
    names_one = len({tuple(cells[at] for at in owners) for _, cells in sheet.rows}) == 1
    is_of_the_one = len(chimneys) == 1 and names_one and all(plain(sheet.header[at]) != "asset" for at in owners)
    for line, cells in sheet.rows:
        names = [chimneys[0]] if is_of_the_one else [cells[at] for at in owners] or [""]
        if (name := next((name for name in names if name in known), None)) is None:
            remedy = suggest(names[0], chimneys) if chimneys else "Give it `model` chimney in Assets."
            message = f"the asset {shown(names[0])} is no chimney. {remedy}"
            raise InputError(sheet.problem(message, line, owners[0] if owners else None))
        rows[name].append((line, cells))
    return rows


def _twins(readings: Sequence[Reading], sheet: Sheet) -> list[str]:
    by_asset = defaultdict(list)
    for reading in readings:
        by_asset[reading.asset].append(reading.location)
    twins = list(near_twins(filter(None, by_asset), "assets"))
    twins += [warning for locations in by_asset.values() for warning in near_twins(locations, "locations")]
    return [f"{sheet.name}: {warning}" for warning in twins]


def _sheet_of(source: Source, mapped: Mapping[str, str], remedy: str) -> Sheet:
    """A title can look like a short header, so the search asks for the most at first, and then for less."""
    for needs_dates, needs_words in ((True, True), (False, True)):
        search = _HeaderSearch(mapped, needs_dates, needs_words)
        try:
            return read_sheet(source, search.lacks, remedy)
        except InputError:
            if search.has_found:
                raise
    return read_sheet(source, _HeaderSearch(mapped, needs_dates=False, needs_words=False).lacks, remedy)


@dataclass
class _HeaderSearch:
    mapped: Mapping[str, str]
    needs_dates: bool
    needs_words: bool  # With this, one lone number or date is no header of readings.
    has_found: bool = field(default=False, init=False)

    def lacks(self, header: list[str]) -> list[str]:
        found = columns_by_role(header, self.mapped)
        readings = [header[column] for column in found["thickness"]]
        # A row of readings has numbers too, but no header for the location.
        is_doubtful = not found["location"] or (self.needs_words and len(readings) == 1)
        if is_doubtful and "thickness" not in self.mapped and all(map(is_bare, readings)):
            found["thickness"] = []
        missing = [
            role for role in ("location", "thickness") if not found[role] and not self.mapped.get(role, "").strip("|")
        ]
        for role, names in self.mapped.items():
            missing += [shown(name) for name in names.split("|") if name and not self._has(header, role, name)]
        has_dates = found["date"] or "date" in self.mapped or any(heading_of(cell).date for cell in readings)
        if not has_dates and (self.needs_dates or len(missing) > 1):
            missing.insert(1, "date")
        self.has_found |= not missing
        return missing

    @staticmethod
    def _has(header: list[str], role: str, name: str) -> bool:
        return bool(columns_by_role(header, {role: name})[role])
