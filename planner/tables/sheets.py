"""The one reader of tables: it finds the header and the rows, however the file was saved."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple, TypeVar

from planner.errors import InputError, Problem
from planner.tables.cells import (
    ERRORS,
    MOST_CELLS,
    NO_VALUE,
    STARTS_A_FORMULA,
    Formula,
    Lines,
    Text,
    Worksheet,
    cell_name,
)
from planner.tables.files.sources import Source
from planner.tables.files.worksheets import TOO_WIDE
from planner.tables.headers import Header, Lacks, Merged, header_at, header_of_two_rows, holds_names
from planner.tables.hidden_cells import hidden_or_struck_out
from planner.values import MAX_ASSETS, too_many_assets

T = TypeVar("T")

_DELIMITERS = ",;\t|"
_TITLE_LINES = 50
_DECIMAL_OR_DATE = re.compile(r"\d+([-.,/]\d+)+")


@dataclass(frozen=True)
class Sheet:
    """A table's header and its rows, as text."""

    name: str
    header: list[str]
    header_line: int
    rows: Lines  # Each row has as many cells as the header.
    above: Lines = field(default_factory=list, kw_only=True)  # These are the titles and the upper header rows.
    delimiter: str = field(default="", kw_only=True)  # Only a text file has one.
    warnings: list[str] = field(default_factory=list, kw_only=True)  # Every reader passes these on.
    # For each column, this is the text of the upper header row.
    groups: Mapping[int, str] = field(default_factory=dict, kw_only=True)
    # These lines have a formula that sums or averages its column.
    summed_lines: Collection[int] = field(default=(), kw_only=True)
    # These rows are not read. Each has its line, its cells and the reason.
    skipped: Sequence[tuple[int, list[str], str]] = field(default=(), kw_only=True)

    def problem(self, message: str, line: int | None = None, column: int | None = None) -> Problem:
        """A problem at a line and a column. With no line, it is in the header."""
        line = self.header_line if line is None else line
        if column is None:
            return Problem(message, self.name, line or None)
        where = f"column {' '.join(self.header[column].split())[:60] or 'with no header'}"
        if self.is_file:
            where += f", cell {cell_name(line, column)}"
        return Problem(message, self.name, line or None, field=where)

    @property
    def is_file(self) -> bool:
        return self.header_line > 0


def read_sheet(source: Source, lacks: Lacks, remedy: str) -> Sheet:
    """Finds the first row that lacks no needed column, and takes the rows under it.

    A row of units or of group names is folded into the header. Empty rows are passed over. `remedy` ends the message if
    there is no header.
    """
    search = _Search(source, lacks)
    found = search.in_text() if source.sheets is None else search.in_sheets()
    if not found:
        name, line, missing = search.nearest
        raise InputError(Problem(f"has no column {', '.join(missing)}. {remedy}", name, line or None))
    name, (header, grid) = _only(source, found)
    body = [row for row in grid.rows if row[0] > header.last_line]
    if source.lists_assets and len(body) > MAX_ASSETS:
        raise InputError(Problem(too_many_assets(len(body)), name))
    # In a workbook, what stands beside the table is in a column too.
    width = len(header.cells)
    if source.sheets is not None:
        width = max([width, *(len(cells) for _, cells in body)])
    if width * len(body) > MOST_CELLS:
        raise InputError(Problem(TOO_WIDE, name, header.line))
    sheet = Sheet(
        name,
        _padded(source.renamed(header.cells), width),
        header.line,
        [],
        above=[row for row in grid.rows[: _TITLE_LINES + 1] if row[0] < header.line],
        delimiter=grid.delimiter,
        groups=header.groups,
        summed_lines=grid.summed_lines,
    )
    first_line = sheet.above[-1][0] if header.groups else header.line
    head = [
        _padded(cells, width) for line, cells in grid.rows[: _TITLE_LINES + 3] if first_line <= line <= header.last_line
    ]
    for line, cells in body:
        if any(cells[width:]):  # A stray delimiter has shifted the cells.
            message = "has more cells than the header. Give each its column, or put quotes round the text."
            raise InputError(sheet.problem(message, line))
        if (whole := _padded(cells, width)) not in head:  # A paged export repeats its header.
            sheet.rows.append((line, whole))
    sheet.warnings.extend(hidden_or_struck_out(name, grid, sheet.rows, sheet.header))
    return sheet


def _padded(cells: list[str], width: int) -> list[str]:
    if len(cells) == width:
        return cells
    return cells[:width] + [""] * (width - len(cells))


def read_grid(source: Source) -> tuple[Lines, list[str]]:
    """The cells of a table that need have no header, without the empty ones at its sides. And warnings."""
    warnings = []
    if source.sheets is None:
        lines = _text_lines(source)
        last = next((line for line in reversed(lines) if any(map(str.isdigit, line))), "")
        # A comma may be a decimal one, so any other delimiter goes first.
        delimiter = next((mark for mark in _DELIMITERS[1:] if mark in last), ",")
        grid = list(_rows(source, lines, 0, delimiter))
    else:
        filled_sheets = {name: sheet for name, sheet in source.sheets.items() if sheet.rows}
        name, sheet = _only(source, filled_sheets or {source.name: Worksheet()})
        grid = sheet.rows
        warnings = list(hidden_or_struck_out(name, sheet, grid, []))
    for line, cells in grid:
        if formulas := [column for column, cell in enumerate(cells) if isinstance(cell, Formula)]:
            raise InputError(Problem(NO_VALUE, source.name, line, field=f"cell {cell_name(line, formulas[0])}"))
    filled = [[column for column, cell in enumerate(cells) if cell] for _, cells in grid]
    first = min((columns[0] for columns in filled), default=0)
    trimmed = [(line, cells[first : columns[-1] + 1]) for (line, cells), columns in zip(grid, filled, strict=True)]
    return trimmed, warnings


@lru_cache(4096)
def plain(header: str) -> str:
    """The plain form of a text: in lower case, with no accents, quotes or padding, and with spaces for underscores."""
    letters = unicodedata.normalize("NFKD", header.lower().replace("ł", "l").replace("_", " ").replace('"', ""))
    return " ".join("".join(letter for letter in letters if not unicodedata.combining(letter)).split())


def _unmarked(cell: str) -> str:
    if cell[:1] != "'":
        return cell
    if cell[1:] in ERRORS:
        return Text(cell[1:])
    return cell[1:] if cell.startswith(STARTS_A_FORMULA, 1) else cell


def _text_lines(source: Source) -> list[str]:
    assert source.path
    lines = io.StringIO(source.read_text(source.path)).readlines()
    if len(lines) > 1 and lines[0].startswith("```") and lines[-1].strip() == "```":  # It was pasted from Markdown.
        return ["\n", *lines[1:-1]]
    return lines


class _NearestHeader(NamedTuple):
    sheet: str
    line: int
    missing: list[str]


class _Search:
    """Looks for the header, and keeps the row that came nearest to being one."""

    def __init__(self, source: Source, lacks: Lacks) -> None:
        self._source = source
        self._lacks: Lacks = lambda cells: lacks(source.renamed(cells))
        first_line = 0 if source.sheets else 1
        self.nearest = _NearestHeader(source.name, first_line, lacks([]))

    def in_sheets(self) -> dict[str, tuple[Header, Worksheet]]:
        found = {}
        for name, sheet in (self._source.sheets or {}).items():
            rows = sheet.rows[: _TITLE_LINES + 2]
            starts = [(rows, start) for start in range(min(len(rows), _TITLE_LINES))]
            if first := self._first(name, starts, sheet.merged):
                found[name] = first[1], sheet
        return found

    def in_text(self) -> dict[str, tuple[Header, Worksheet]]:
        """Tries each line with each delimiter. On one line, the delimiter that gives the most cells goes first."""
        source = self._source
        lines = _text_lines(source)
        heads = {delimiter: _head(lines, delimiter) for delimiter in _DELIMITERS}
        tries = sorted(
            (line, -_cells_in(lines[line - 1], delimiter), _DELIMITERS.index(delimiter), start)
            for delimiter, rows in heads.items()
            for start, (line, _) in enumerate(rows)
            if line <= _TITLE_LINES
        )
        starts = [(heads[_DELIMITERS[mark]], start) for *_, mark, start in tries]
        if not (first := self._first(source.name, starts, {})):
            return {}
        number, header = first
        delimiter = _DELIMITERS[tries[number][2]]
        head = [row for row in heads[delimiter] if row[0] <= header.last_line]
        _, *body = _rows(source, lines, header.last_line - 1, delimiter)
        return {source.name: (header, Worksheet([*head, *body], delimiter))}

    def _first(self, name: str, starts: list[tuple[Lines, int]], merged: Merged) -> tuple[int, Header] | None:
        """The first header among `starts`, with its index there. A start is some rows and an index into them."""
        for find in (header_at, header_of_two_rows):
            headers = (
                (number, header)
                for number, (rows, start) in enumerate(starts)
                if (header := find(rows, start, self._lacks, merged))
            )
            if first := next(headers, None):
                # A short title such as "Budget" can pass for a header, so a fuller one under it goes first.
                size = sum(map(bool, first[1].cells))
                # The row is judged as it is written, since a unit from above makes its numbers look like names.
                names = (one for one in headers if holds_names(dict(starts[one[0]][0])[one[1].line]))
                fuller = (one for one in names if sum(map(bool, one[1].cells)) > size)
                has_years = sum(bool(re.search(r"\d\d", cell)) for cell in first[1].cells) > 1
                return next(fuller, first) if size <= 2 and not has_years else first
        for rows, start in starts:
            line, cells = rows[start]
            missing = self._lacks(cells)
            if len(missing) < len(self.nearest.missing) and not (start and any(map(_DECIMAL_OR_DATE.fullmatch, cells))):
                self.nearest = _NearestHeader(name, line, missing)
        return None


def _head(lines: list[str], delimiter: str) -> Lines:
    """The first rows, each with the line that it starts on. A stray quote in a title spoils no other row."""
    rows = []
    start = 0
    while start < min(len(lines), _TITLE_LINES + 9):
        # A quoted header may wrap onto further lines.
        reader = csv.reader(lines[start : start + 9], delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            cells = next(reader)
            size = reader.line_num
        except csv.Error:
            cells = lines[start].split(delimiter)
            size = 1
        if any(cells := [cell.strip() for cell in cells]):
            rows.append((start + 1, cells))
        start += size
    return rows


def _cells_in(line: str, delimiter: str) -> float:
    """A comma may be part of a header, as in `Wall, mm`, so it counts for less."""
    return line.count(delimiter) / (3 if delimiter == "," else 1)


def _only(source: Source, sheets: dict[str, T]) -> tuple[str, T]:
    if len(sheets) > 1:
        raise InputError(Problem(f"has several sheets that fit. Name one of: {', '.join(sheets)}.", source.name))
    return next(iter(sheets.items()))


def _rows(source: Source, lines: list[str], start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    # The reader is strict, or an unclosed quote in a note would swallow the rows below it.
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            if any(cells := [_unmarked(cell.strip()) for cell in row]):
                yield start + reader.line_num, cells
    except csv.Error as error:
        line = start + reader.line_num
        raise InputError(Problem(f"is not valid CSV ({error}). Check the quotes.", source.name, line)) from None
