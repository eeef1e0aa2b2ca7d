"""Workbooks with real numbers and formats, in which text is always text."""

import datetime
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook

from planner.errors import InputError, Problem, shown
from planner.tables.output.long_sheets import LongSheet, has_plain_text, with_rows_added

MOST_ROWS = 1_000_000  # Excel holds 1,048,576
_LONGEST_TEXT = 32_767
_LONG = 2000  # rows
_ROWS_MEASURED = 200
_WIDEST = 50


class Book:
    """A workbook that is being written. With `exact`, every number reads back with all its digits."""

    def __init__(self, book: Any, exact: bool) -> None:
        self._book = book
        self._exact = exact
        self._formats: dict[tuple[str, bool], Any] = {}
        self.long_sheets: dict[int, LongSheet] = {}  # by the sheet's number

    def sheet(self, title: str) -> Any:
        return self._book.add_worksheet(title)

    def lines(self, title: str, lines: Sequence[str]) -> None:
        sheet = self.sheet(title)
        wrapped = self._book.add_format({"text_wrap": True, "valign": "top"})
        sheet.set_column(0, 0, 120, wrapped)
        for line, text in enumerate(lines):
            self.put(sheet, line, 0, text[:_LONGEST_TEXT])

    def table(
        self,
        title: str,
        header: Sequence[str],
        rows: Sequence[Sequence[Any]],
        layouts: Sequence[str],
        *,
        filters: bool = True,
    ) -> Any:
        """`layouts` are the columns' number formats, which hold for rows that are added later too."""
        if len(rows) > MOST_ROWS:
            raise InputError(
                Problem(f"{title} has {len(rows):,} rows, more than Excel can hold. Write a folder of CSV files.")
            )
        sheet = self.sheet(title)
        head = self._book.add_format({"bold": True, "bg_color": "#DDEBF7", "bottom": 1})
        for column, (name, layout) in enumerate(zip(header, layouts, strict=True)):
            number_width = 14 if "," in layout else 0
            cells = (row[column] for row in rows[:_ROWS_MEASURED])
            widths = (len(cell) if isinstance(cell, str) else number_width for cell in cells)
            sheet.set_column(column, column, min(_WIDEST, 4 + max([7, len(name), *widths])), self._format(layout))
            sheet.write_string(0, column, name, head)
        written = list(enumerate(rows, 1))
        if len(rows) > _LONG and not self._exact and has_plain_text(rows):
            self.long_sheets[sheet.index + 1] = LongSheet(title, rows[1:-1])
            written = [written[0], written[-1]]
        for line, row in written:
            for column, value in enumerate(row):
                if value is not None:
                    self.put(sheet, line, column, value, layouts[column])
        sheet.freeze_panes(1, 0)
        if filters:
            sheet.autofilter(0, 0, max(1, len(rows)), len(header) - 1)
        return sheet

    def highlight(self, sheet: Any, rows: int, columns: int, text: str) -> None:
        """A cell of the table is yellow for as long as it holds this text."""
        yellow = self._book.add_format({"bg_color": "#FFEB84"})
        sheet.conditional_format(
            1, 0, rows, columns - 1, {"type": "cell", "criteria": "==", "value": f'"{text}"', "format": yellow}
        )

    def put(self, sheet: Any, line: int, column: int, value: Any, layout: str = "", *, left: bool = False) -> None:
        # A workbook keeps 16 digits, and a percentage 15, so a number that needs more is written as text.
        digits = 13 if "%" in layout else 16
        if self._exact and isinstance(value, float) and float(f"{value:.{digits}g}") != value:
            value = repr(value)
        style = self._format(layout, left) if layout or left else None
        if isinstance(value, str):
            if len(value) > _LONGEST_TEXT:
                raise InputError(
                    Problem(f"{shown(value)} is too long for a cell. Write YAML, JSON or a folder of CSV files.")
                )
            sheet.write_string(line, column, value, style)
        elif isinstance(value, datetime.date):
            sheet.write_datetime(line, column, value, style)
        elif value is None:
            sheet.write_blank(line, column, None, style)
        else:
            sheet.write_number(line, column, value, style)

    def _format(self, layout: str, left: bool = False) -> Any:
        if (layout, left) not in self._formats:
            self._formats[layout, left] = self._book.add_format(
                {"num_format": layout or "General"} | ({"align": "left"} if left else {})
            )
        return self._formats[layout, left]


@contextmanager
def workbook_at(path: Path, *, exact: bool = False) -> Iterator[Book]:
    """A workbook that is made in memory, so that a full disk is an ordinary error in writing the file."""
    data = io.BytesIO()
    book = Workbook(data, {"in_memory": True})
    written = Book(book, exact)
    yield written
    book.close()
    path.write_bytes(with_rows_added(data, written.long_sheets) if written.long_sheets else data.getvalue())
