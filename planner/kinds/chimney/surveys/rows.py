"""A thickness survey's rows as readings, each with its date and in mm."""

import datetime
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from statistics import median
from typing import TypeVar

from planner.errors import InputError, Problem, shown
from planner.kinds.chimney.surveys import titles
from planner.kinds.chimney.surveys.angles import angle_named_in, angles_of_cells, angles_of_headers
from planner.kinds.chimney.surveys.cells import is_gap, scaled, size_of, split_unit, upper_bound_in
from planner.kinds.chimney.surveys.columns import Columns
from planner.kinds.chimney.surveys.headers import HARMLESS, METRES_PER_UNIT, MM_PER_UNIT, heading_of, role_of
from planner.kinds.chimney.surveys.readings import Qualifier, Reading
from planner.kinds.chimney.surveys.remark_rows import remark_of_row
from planner.kinds.chimney.surveys.remarks import Footnote, Remark, is_a_hole
from planner.kinds.chimney.surveys.titles import Stated
from planner.tables.cells import NO_VALUE, Formula, Lines
from planner.tables.dates import ORDERS, dates_within, order_of, read_cell_date
from planner.tables.sheets import Sheet
from planner.values import attempt, read_id

T = TypeVar("T")

_GIVE_A_DATE = "Add a column Date, or give the survey's date (--date, or `date`)."
_LEAST_WALL_MM = 2.0  # A survey that is thinner than this on the whole is taken to be in inches.


class RowReader:
    """Reads the rows of one sheet. `unit`, `date` and `order` settle what the table leaves open."""

    def __init__(
        self,
        sheet: Sheet,
        footer: Lines,
        columns: Columns,
        unit: str | None,
        date: datetime.date | None,
        order: str | None,
    ) -> None:
        self.warnings: list[str] = []
        self._sheet = sheet
        self._columns = columns
        self._given_unit = unit
        self._given_date = date
        self._given_order = order
        self._problems: list[Problem] = []
        self._headings = list(map(heading_of, sheet.header))
        texts = [*sheet.above, *footer]
        self._title_units = titles.units(texts)
        self._unit_is_assumed = False
        self._readers = {role: self._date_reader(role) for role in ("date", "installed")}
        self._dates = self._dates_of_columns()
        self._angles = angles_of_headers({column: self._headings[column] for column in columns["thickness"]})
        self._angles_in_cells = {column: self._angles_in(column) for column in columns["angle"]}
        own_units = {self._headings[column].unit for column in columns["thickness"]} - {None}
        self._shared_unit = own_units.pop() if len(own_units) == 1 and own_units <= set(MM_PER_UNIT) else None
        nominal = titles.labelled(texts, "nominal")
        required = titles.labelled(texts, "required")
        installed = titles.labelled(texts, "installed")
        if installed and not any(dates_within(installed.value)):
            installed = None
        self._nominal_mm = self._wall_in_title(nominal, "nominal") if nominal else None
        self._required_mm = self._wall_in_title(required, "required") if required else None
        self._installed = self._date_above(installed) if installed else None
        self.warnings += titles.unused(sheet, texts, [one for one in (nominal, required, installed) if one])

    def readings(self, rows: Lines) -> list[Reading]:
        readings: list[Reading] = []
        for line, cells in rows:
            own = self._row(line, cells)
            if isinstance(cells[self._columns["thickness"][0]], Footnote):
                own = [_in_the_latest_survey(remark, readings) for remark in own]
            readings += own
        if self._problems:
            raise InputError(*dict.fromkeys(self._problems))
        by_asset = defaultdict(list)
        if self._unit_is_assumed:
            for reading in readings:
                if reading.qualifier is None:
                    by_asset[reading.asset].append(reading.thickness_mm)
        if any(median(own) < _LEAST_WALL_MM for own in by_asset.values()):
            message = "names no unit, and its readings look like inches. Set the unit to in or mm."
            raise InputError(self._sheet.problem(message))
        if self._given_date and all(reading.date != self._given_date for reading in readings):
            message = f"has dates of its own, so the date that was given, {self._given_date}, is not used."
            self.warnings.append(str(self._sheet.problem(message)))
        return readings

    def _row(self, line: int, cells: list[str]) -> list[Reading]:
        def cell(column: int, read: Callable[[str], T]) -> T | None:
            try:
                if isinstance(cells[column], Formula):
                    raise ValueError(NO_VALUE)
                return read(cells[column])
            except InputError:  # This is a problem of the whole table.
                raise
            except ValueError as error:
                self._problems.append(self._sheet.problem(str(error), line, column))
                return None

        columns = self._columns
        faults_so_far = len(self._problems)
        location = cell(columns["location"][0], read_id)
        asset = "/".join([cell(column, _read_asset) or "" for column in columns["asset"]]) or None
        row_date = height = row_unit = None
        nominal_mm = self._nominal_mm
        required_mm = self._required_mm
        installed = self._installed
        for column in columns["date"]:
            is_needed = len(self._dates) < len(columns["thickness"])
            row_date = cell(column, self._readers["date"]) if is_needed else None
        for column in columns["height"]:
            height = cell(column, partial(_read_height, self._headings[column].unit))
        for column in columns["unit"]:
            row_unit = cell(column, partial(_read_unit, self._sheet.header[column]))
        for column in columns["nominal"]:
            if not is_gap(cells[column]):
                nominal_mm = cell(column, partial(self._stated_wall, self._headings[column].unit or row_unit, 1.0))
        for column in columns["required"]:
            if not is_gap(cells[column]):
                required_mm = cell(column, partial(self._stated_wall, self._headings[column].unit or row_unit, 0.0))
        for column in columns["installed"]:
            if not is_gap(cells[column]):
                installed = cell(column, self._readers["installed"])
        angles = (known.get(cells[column]) for column, known in self._angles_in_cells.items())
        row_angle = next((angle for angle in angles if angle is not None), None)
        stated = asset, nominal_mm, required_mm, installed
        first = cells[columns["thickness"][0]]
        readings = []
        for column in () if isinstance(first, Remark) else columns["thickness"]:
            if is_gap(cells[column]):
                continue
            wall = cell(column, partial(self._qualified_wall, row_unit or self._headings[column].unit))
            date = self._dates.get(column, row_date)
            if location and date and wall and len(self._problems) == faults_so_far:
                where = f"{self._sheet.name}:{line}: column {self._sheet.header[column]}, {shown(cells[column])}"
                angle = row_angle if self._angles[column] is None else self._angles[column]
                readings.append(Reading(location, date, wall[0], height, where, *stated, angle, "", wall[1]))
        remark = str(first) if isinstance(first, Remark) else columns["remark"] and remark_of_row(cells, columns)
        if remark and location and len(self._problems) == faults_so_far:
            date = max(filter(None, (row_date, *self._dates.values())))
            where = f"{self._sheet.name}:{line}"
            _add_remark(Reading(location, date, 0.0, height, where, *stated, row_angle, remark, "unmeasured"), readings)
        return readings

    def _angles_in(self, column: int) -> dict[str, float]:
        """By cell. A survey can do without its angles, so a cell that cannot be read is only warned of."""
        lines = {cells[column]: line for line, cells in reversed(self._sheet.rows) if not is_gap(cells[column])}
        angles = angles_of_cells(self._headings[column], lines)
        if unread := [(line, cell) for cell, line in lines.items() if cell not in angles]:
            line, cell = min(unread)
            message = (
                f"{shown(cell)} is not read as an angle, so the readings of such rows have none. "
                "Write it as 90°, 3 o'clock or E."
            )
            self.warnings.append(str(self._sheet.problem(message, line, column)))
        return angles

    def _qualified_wall(self, unit_of_column: str | None, text: str) -> tuple[float, Qualifier | None]:
        if text[0].isdigit():
            return self._wall(unit_of_column, text), None
        if is_a_hole(text):
            return 0.0, "holed"
        bound = upper_bound_in(text)
        return self._wall(unit_of_column, bound or text), "under" if bound else None

    def _wall(self, unit_of_column: str | None, text: str) -> float:
        """A cell's wall in mm. The unit that is stated nearest to the number holds."""
        number, own_unit = split_unit(text, MM_PER_UNIT)
        if own_unit and number != text:
            return scaled(number, size_of(own_unit, MM_PER_UNIT))
        stated = own_unit or unit_of_column or self._title_unit()
        if stated is None:
            self._unit_is_assumed |= self._given_unit is None
            return scaled(number, MM_PER_UNIT[self._given_unit or "mm"])
        size = size_of(stated, MM_PER_UNIT)
        if self._given_unit and size != MM_PER_UNIT[self._given_unit]:
            raise ValueError(f"the file gives the unit {stated}, not {self._given_unit}. Leave the unit unset.")
        return scaled(number, size)

    def _stated_wall(self, unit: str | None, least_mm: float, text: str) -> float:
        """A nominal or a required wall. With no unit of its own, it has that of the readings."""
        if unit:
            number, own_unit = split_unit(text, MM_PER_UNIT)
            wall = scaled(number, size_of(own_unit or unit, MM_PER_UNIT))
        else:
            was_assumed = self._unit_is_assumed
            wall = self._wall(self._shared_unit, text)
            self._unit_is_assumed = was_assumed
        is_in_doubt = not (unit or self._shared_unit or self._given_unit or self._title_units)
        if wall > titles.MOST_WALL_MM or not (wall >= least_mm or (is_in_doubt and wall)):
            raise ValueError(f"{shown(text)} is {wall:g} mm, which is no such wall. Correct it, or state its unit.")
        return wall

    def _title_unit(self) -> str | None:
        if len(self._title_units) > 1 and self._given_unit:
            return None
        if len(self._title_units) > 1:
            names = " and ".join(shown(unit.value) for unit in self._title_units)
            message = f"the title has the units {names}. Set the unit of the readings (--unit, or `unit`)."
            raise InputError(self._sheet.problem(message, self._title_units[0].line))
        return self._title_units[0].value if self._title_units else None

    def _wall_in_title(self, stated: Stated, role: str) -> float | None:
        try:
            least_mm = 1.0 if role == "nominal" else 0.0
            return self._stated_wall(heading_of(stated.label).unit, least_mm, stated.value)
        except ValueError:
            message = f"the {role} wall, {shown(stated.value)}, is not read. Write one number, and its unit."
            self.warnings.append(str(self._sheet.problem(message, stated.line)))
            return None

    def _date_reader(self, role: str) -> Callable[[str], datetime.date]:
        order = self._given_order or self._order_shown(self._columns[role])
        order = order or self._order_shown([*self._columns["date"], *self._columns["installed"]])
        default = self._given_date if role == "date" else None
        return lambda text: default if default and is_gap(text) else read_cell_date(text, order)

    def _order_shown(self, columns: list[int]) -> str | None:
        """The order of day and month that these columns' dates show, or a header such as `Date (dd/mm/yyyy)`."""
        layouts = [re.match(r"(dd?|mm?|tt|jj)\W(mm?|dd?)\W", self._headings[column].unit or "") for column in columns]
        in_header = next(("mdy" if layout[1][0] == "m" else "dmy" for layout in layouts if layout), None)
        return in_header or order_of(cells[column] for column in columns for _, cells in self._sheet.rows)

    def _dates_of_columns(self) -> Mapping[int, datetime.date]:
        """The date of each column of readings that does not take its dates from a column of dates."""
        sheet = self._sheet
        columns = self._columns["thickness"]
        texts = titles.dates_over(sheet.above, columns)
        texts |= {at: Stated(sheet.header_line, "", date) for at in columns if (date := self._headings[at].date)}
        order = order_of(text.value for text in texts.values())
        dates = {column: self._date_above(text, order) for column, text in texts.items()}
        if self._columns["date"] or len(dates) == len(columns):
            return dates
        return dict.fromkeys(columns, self._date_of_the_table()) | dates

    def _date_of_the_table(self) -> datetime.date:
        sheet = self._sheet
        found, is_sure = titles.survey_dates(sheet.above)
        values = list(dict.fromkeys(date.value for date in found))
        if self._given_date:
            if is_sure and len(values) == 1 and not _may_mean(values[0], self._given_date):
                message = f"the title has the date {shown(values[0])}. The given {self._given_date} is used instead."
                self.warnings.append(str(sheet.problem(message, found[0].line)))
            return self._given_date
        for column, heading in enumerate(self._headings):
            is_known = role_of(heading.name) == "installed" or HARMLESS.fullmatch(heading.name)
            if re.search(r"\bdat[ae]\b|datum|fecha", heading.name) and not is_known:
                message = (
                    "may date the readings. If so, name it (--column date=HEADER, or `columns`), and give each survey "
                    "its own rows. If not, give the survey's date (--date, or `date`)."
                )
                raise InputError(sheet.problem(message, None, column))
        if not found:
            raise InputError(sheet.problem(f"has no column date, and no date in its title. {_GIVE_A_DATE}"))
        if len({self._date_above(date) for date in found}) > 1:
            message = f"has several dates above its header: {', '.join(map(shown, values))}. {_GIVE_A_DATE}"
            raise InputError(sheet.problem(message, found[0].line))
        if not is_sure:
            message = (
                f"{shown(values[0])} is taken for the date of the survey. If it is not, give that (--date, or `date`)."
            )
            self.warnings.append(str(sheet.problem(message, found[0].line)))
        return self._date_above(found[0])

    def _date_above(self, stated: Stated, order: str | None = None) -> datetime.date:
        start, end = next(dates_within(stated.value), (0, None))
        text = stated.value[start:end]
        try:
            return read_cell_date(text, self._given_order or order or order_of([text]))
        except ValueError as error:
            raise InputError(self._sheet.problem(str(error), stated.line)) from None


def _add_remark(remark: Reading, row: list[Reading]) -> None:
    """Adds a remark to the reading at the angle that it names, or else to each reading of the row."""
    latest = [index for index, one in enumerate(row) if one.date == remark.date]
    if not latest:
        row.append(remark)
    named = angle_named_in(remark.remark)
    for index in [index for index in latest if named is not None and row[index].angle == named][:1] or latest:
        row[index] = replace(row[index], remark=remark.remark)


def _in_the_latest_survey(remark: Reading, readings: list[Reading]) -> Reading:
    dates = [one.date for one in readings if (one.asset, one.location) == (remark.asset, remark.location)]
    return replace(remark, date=max([remark.date, *dates]))


def _may_mean(text: str, date: datetime.date) -> bool:
    """A month or a year in a title holds every day in it."""
    meant = {attempt(partial(_in_order, order), text) for order in ORDERS}
    return bool(meant & {date, date.replace(day=1), date.replace(month=1, day=1)})


def _in_order(order: str, text: object) -> datetime.date:
    return read_cell_date(str(text), order)


def _read_asset(text: str) -> str:
    if not text:
        raise ValueError("has no asset. Fill it in; or, if the column names no assets, map none (--column asset=).")
    return read_id(text)


def _read_unit(header: str, text: str) -> str | None:
    if is_gap(text):
        return None
    try:
        size_of(text, MM_PER_UNIT)
    except ValueError as error:
        remedy = f"If the column names units of a plant, make it the asset (--column asset={header}, or `columns`)."
        raise ValueError(f"{error} {remedy}") from None
    return text


def _read_height(unit: str | None, text: str) -> float | None:
    if is_gap(text):
        return None
    number, own_unit = split_unit(text, METRES_PER_UNIT)
    return scaled(number, size_of(own_unit or unit or "m", METRES_PER_UNIT))
