"""A table as records: known columns by name, numbers made plain, and gaps left out."""

import re
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal, InvalidOperation
from typing import NamedTuple, TypeVar

from planner.errors import InputError, Problem, shown
from planner.tables.cells import ERRORS, NO_VALUE, Formula, Lines, Number, Spanned, Text
from planner.tables.columns import Column, Unit, matched, meant_for, split_unit, unit_of
from planner.tables.files.sources import DECIMAL_MARKS, Source
from planner.tables.numbers import Marks, is_dash, is_negative_in_accounts, same_currency, split_currency
from planner.tables.sheets import Sheet, read_sheet
from planner.tables.titles import units_from_titles, without_footnotes
from planner.tables.totals import summary_rows
from planner.tables.years import year_in

T = TypeVar("T")
GAPS = {
    "",
    "-",
    "\u2013",
    "\u2014",
    "n/a",
    "na",
    "n.a.",
    "nan",
    "null",
    "no data",
    "brak",
    "brak danych",
    "b/d",
    "b.d.",
}
MOST_PROBLEMS = 50
_NUMBER = re.compile(r"[-+]?\d[\d\s.,]*%?")
_NOTES = re.compile(
    r"no|nr|lp|#|notes?|comments?|remarks?|uwagi|description|opis|address|location|inspector|photo|name|owner"
    r"|bemerkung(en)?|anmerkung(en)?|remarques?|commentaires?|nom|notas?|observaciones|nombre|poznamk[ay]|nazev"
)


class TableRow(NamedTuple):
    """One record: its line in the file, and its filled cells by column name."""

    line: int
    values: dict[str, str]


@dataclass
class Records:
    """The rows of a table. Problems gather here, so that `check` reports them all at once."""

    sheet: Sheet
    indices: dict[str, int]  # This gives the index of each known column that the table has.
    units: dict[str, Unit] = field(default_factory=dict)
    rows: list[TableRow] = field(default_factory=list)
    currencies: dict[str, Problem] = field(default_factory=dict)  # Each comes with where it is first seen.
    problems: list[Problem] = field(default_factory=list)
    # For each column, these are the gaps that are written out, such as n/a.
    gaps: dict[str, list[tuple[int, str]]] = field(default_factory=dict)
    footnotes: Lines = field(default_factory=list)
    marks: Marks = field(init=False)

    def __iter__(self) -> Iterator[TableRow]:
        return iter(self.rows)

    @property
    def unread_indices(self) -> list[int]:
        return [index for index in range(len(self.sheet.header)) if index not in self.indices.values()]

    @property
    def unknown_indices(self) -> list[int]:
        """The columns that have a header and are not read."""
        return [index for index in self.unread_indices if self.sheet.header[index]]

    def is_a_note(self, index: int) -> bool:
        """Whether an unknown column is plainly not meant to be read."""
        if _NOTES.fullmatch(split_unit(self.sheet.header[index])[0]):
            return True
        return not any(cells[index] for _, cells in self.sheet.rows)

    def passed_over(self) -> list[str]:
        """The sheet's warnings, and more for a table in which an unread column could hide a limit or some damage."""
        unread = [shown(self.sheet.header[index]) for index in self.unknown_indices if not self.is_a_note(index)]
        message = f"not read, as no such columns are known: {', '.join(unread)}. Rename any that should count."
        warnings = [self.problem(message)] if unread else []
        for index in (index for index, cell in enumerate(self.sheet.header) if not cell):
            numbers = [(line, cells[index]) for line, cells in self.sheet.rows if _NUMBER.fullmatch(cells[index])]
            if numbers and not _count_the_rows([cell for _, cell in numbers]):
                message = f"{numbers[0][1]} is not read. If it should count, give its column a header."
                warnings.append(self.sheet.problem(message, numbers[0][0], index))
        for name, ((line, cell), *more) in self.gaps.items():
            message = f"{shown(cell)} is taken as an empty cell, so any default stands for it. If it is 0, write 0."
            if more:
                message += f" So {'is' if len(more) == 1 else 'are'} {len(more):,} more in this column."
            warnings.append(self.problem(message, line, name))
        return [*self.sheet.warnings, *map(str, warnings)]

    def problem(self, message: str, line: int | None = None, column: str | None = None) -> Problem:
        return self.sheet.problem(message, line, self.indices.get(column or ""))

    def refuse(self, message: str, line: int | None = None, column: str | None = None) -> None:
        self.problems.append(self.problem(message, line, column))

    def warn(self, warning: Problem | str) -> None:
        if str(warning) not in self.sheet.warnings:
            self.sheet.warnings.append(str(warning))

    def read(self, record: TableRow, column: str, read: Callable[[object], T]) -> T | None:
        """Reads a cell that must be filled. If it is empty or faulty, the problem is kept and the result is None."""
        if column not in record.values:
            self.refuse(f"has no {column}. Fill it in.", record.line, column)
            return None
        try:
            return read(record.values[column])
        except ValueError as error:
            self.refuse(str(error), record.line, column)
            return None

    def check(self) -> None:
        """Raises InputError with all the problems so far, if there are any."""
        problems = list(dict.fromkeys(self.problems))
        if len(problems) > MOST_PROBLEMS:
            more = Problem(
                f"has {len(problems) - MOST_PROBLEMS:,} more problems. Correct these first.", self.sheet.name
            )
            problems[MOST_PROBLEMS:] = [more]
        if problems:
            raise InputError(*problems)


def _count_the_rows(cells: list[str]) -> bool:
    return cells[0] in ("0", "1") and cells == [str(int(cells[0]) + step) for step in range(len(cells))]


def read_records(source: Source, columns: Sequence[Column], *, may_be_empty: bool = False) -> Records:
    """Unknown columns are passed over, unless one looks like a slip for a column that is absent."""
    required = [column.name for column in columns if column.required]
    by_own_names = [replace(column, usual=()) for column in columns]

    def lacks(header: list[str]) -> list[str]:
        # A row of data may hold a word such as "repair", which is a usual header too.
        has_values = any(_NUMBER.fullmatch(cell) and not re.fullmatch(r"(19|20)\d\d", cell) for cell in header)
        present = {column.name for column, _ in matched(header, by_own_names if has_values else columns).values()}
        return [name for name in required if name not in present]

    sheet = read_sheet(source, lacks, f"Give the table a header with {', '.join(required)}.")
    records = records_of(source, sheet, columns)
    if not records.rows and not may_be_empty:
        raise InputError(sheet.problem("has no rows under its header. Add some."))
    return records


def records_of(source: Source, sheet: Sheet, columns: Sequence[Column]) -> Records:
    """Reads a sheet whose header has been found. The header's problems are raised before any cell is read."""
    sheet, footnotes = without_footnotes(sheet)
    records = Records(sheet, {}, footnotes=footnotes)
    found = matched(sheet.header, columns, sheet.groups)
    by_index = {index: column for index, (column, _) in found.items()}
    _check_summary_rows(records, by_index)
    _read_header(records, found)
    _refuse_misspelt_headers(records, columns, found)
    records.check()

    for warning in units_from_titles(sheet, footnotes, by_index, records.units):
        records.warn(warning)
    indices = [index for index, column in by_index.items() if column.kind not in ("text", "year")]
    numeric = (cells[index] for index in indices for _, cells in sheet.rows)
    records.marks = marks_of(source, numeric)
    values: list[dict[str, str]] = [{} for _ in sheet.rows]
    for index, (column, _) in found.items():
        _read_column(records, index, column, values)
    _refuse_mixed_currencies(records)
    records.check()
    records.rows += [TableRow(line, row) for (line, _), row in zip(sheet.rows, values, strict=True) if row]
    return records


def _check_summary_rows(records: Records, columns: Mapping[int, Column]) -> None:
    for line, is_sure in summary_rows(records.sheet, columns):
        if is_sure:
            records.refuse("looks like a row of totals or averages. Remove it; or, if it is none, rename it.", line)
        else:
            records.warn(
                records.problem("is read as data, but sums up the rows above. If it is a total, remove it.", line)
            )


def _read_header(records: Records, found: Mapping[int, tuple[Column, str]]) -> None:
    """Sets the index and the unit of each column that was found."""
    sheet = records.sheet
    for index, (column, stated) in found.items():
        if (first := records.indices.setdefault(column.name, index)) != index:
            message = f"{shown(sheet.header[first])} is the {column.name} too. Keep one of the two columns."
            records.problems.append(sheet.problem(message, None, index))
        try:
            records.units[column.name] = unit_of(column, stated)
        except ValueError as error:
            records.problems.append(sheet.problem(str(error), None, index))
        else:
            if remark := records.units[column.name].remark:
                message = f"{shown(remark)} is taken as a remark. If it changes what the numbers mean, convert them."
                records.warn(sheet.problem(message, None, index))


def _refuse_misspelt_headers(records: Records, columns: Sequence[Column], found: Container[int]) -> None:
    sheet = records.sheet
    absent = [column for column in columns if column.name not in records.indices]
    for index in records.unknown_indices:
        if index not in found and not records.is_a_note(index) and (meant := meant_for(sheet.header[index], absent)):
            message = f'is not a known column. Did you mean "{meant.name}"? If not, give it a name less like that.'
            records.problems.append(sheet.problem(message, None, index))


def _refuse_mixed_currencies(records: Records) -> None:
    for currency, where in list(records.currencies.items())[1:]:
        if not same_currency(currency, first_seen := next(iter(records.currencies))):
            records.problems.append(
                replace(where, message=f"is in {currency}, beside others in {first_seen}. Convert it.")
            )


def marks_of(source: Source, numbers: Iterator[str]) -> Marks:
    if source.decimal_mark:
        return Marks(frozenset(DECIMAL_MARKS[source.decimal_mark]), frozenset(), source.decimal_option, is_given=True)
    return Marks.shown_by(numbers, source.decimal_option)


def _read_column(records: Records, index: int, column: Column, values: list[dict[str, str]]) -> None:
    """Adds one column's cells to `values`, which has a dict for each row of the sheet."""
    unit = records.units[column.name]
    name = column.name
    dashes = []
    if unit.currency:
        records.currencies.setdefault(unit.currency, records.problem("", None, name))
    for (line, cells), row in zip(records.sheet.rows, values, strict=True):
        if not (cell := cells[index]):
            if isinstance(cell, Spanned):
                records.refuse("is merged with the cell to its left. Unmerge them, and fill in each.", line, name)
        elif isinstance(cell, Formula):
            records.refuse(NO_VALUE, line, name)
        elif cell in ERRORS and not (column.kind == "text" and (isinstance(cell, Text) or column.keeps_errors)):
            records.refuse(f"holds the error {cell}. Correct its formula, or clear the cell.", line, name)
        elif column.kind == "text":
            row[name] = (cell.label or cell) if isinstance(cell, Number) else cell
        elif column.kind == "money" and is_dash(cell) and (column.dash_is_zero or cell not in GAPS):
            row[name] = "0"
            if cell in GAPS:
                dashes.append(line)
        elif cell.lower() in GAPS:
            records.gaps.setdefault(name, []).append((line, cell))
        elif cell == "000" and not isinstance(cell, Number):
            records.refuse("looks like the end of a number that a comma has split. Remove the comma.", line, name)
        else:
            try:
                row[name] = plain_number(records, line, column, cell)
            except ValueError as error:
                records.refuse(str(error), line, name)
    if dashes:
        records.warn(records.problem("a dash in this column is read as 0, as accounts write it.", dashes[0], name))


def plain_number(records: Records, line: int, column: Column, cell: str) -> str:
    """A cell as a plain number, with the multiple that its header or its format states applied."""
    unit = records.units[column.name]
    is_money = column.kind == "money"
    if column.kind == "year" and (year := year_in(cell)) != cell:
        return year
    if is_money and is_negative_in_accounts(cell):
        raise ValueError(f"{shown(cell)} is negative, as accounts write it. Write an amount of 0 or more.")
    text, currency = split_currency(cell) if is_money else (cell, None)
    if isinstance(cell, Number) and cell.divisor > 1:
        unit = _unit_of_divided(column, unit, cell)
        currency = unit.currency
    elif isinstance(cell, Number) and cell.unit:
        in_format = _unit_in_format(column, cell.unit)
        if unit.factor and in_format.factor not in (None, unit.factor):
            raise ValueError(f"its format shows {shown(cell.unit)}, which is not the header's unit. Keep one.")
        unit = Unit(unit.factor or in_format.factor, unit.is_percent or in_format.is_percent)
        currency = in_format.currency
    if currency and currency not in records.currencies:
        records.currencies[currency] = records.problem("", line, column.name)
    # Thousands may well have three decimals, if the table shows its decimal mark.
    may_have_three_decimals = bool(unit.factor and records.marks.decimal)
    return _in_unit(records.marks.plain(text, is_money=is_money and not may_have_three_decimals), unit)


def _unit_of_divided(column: Column, header: Unit, cell: Number) -> Unit:
    """The unit of the stored number. A multiple in the format or the header applies to the number that is shown."""
    in_format = _unit_in_format(replace(column, kind="money"), cell.divided_unit)
    if column.kind != "money":
        if in_format.factor != cell.divisor:
            raise ValueError(f"its format shows it divided by {cell.divisor:,}. Give the cell a plain format.")
        return header
    factor = Decimal(in_format.factor or header.factor or cell.divisor) / cell.divisor
    if in_format.factor and header.factor not in (None, in_format.factor, factor):
        raise ValueError(f"its format shows {shown(cell.divided_unit)}, which is not the header's unit. Keep one.")
    return Unit(factor, currency=in_format.currency)


def _unit_in_format(column: Column, text: str) -> Unit:
    try:
        unit = unit_of(column, text)
    except ValueError:
        unit = Unit(remark=text)
    if unit.remark and column.kind != "money":  # Money may be in a currency that is not listed.
        raise ValueError(f"its format shows {shown(text)}, which is not this column's unit. Convert it.")
    return unit


def _in_unit(number: str, unit: Unit) -> str:
    if unit.is_percent and not number.endswith("%"):
        return f"{number}%"
    with suppress(InvalidOperation):
        return f"{(Decimal(number) * unit.factor).normalize():f}" if unit.factor else number
    return number
