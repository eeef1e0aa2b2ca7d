"""A register's sheets as a workbook with units, notes and drop-downs, or as CSV files."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from planner.files.register.layout import SETTINGS, TO_FILL_IN, TYPES, Field
from planner.files.register.writing import Values, Written
from planner.tables.output.csv_writing import write_rows
from planner.tables.output.workbook_writing import Book, workbook_at

_ROWS_WITH_DROP_DOWNS = 100_000
_SETTINGS_HEADER = ("setting", "value", "notes")


def csv_writers(written: Written, folder: Path) -> dict[Path, Callable[[Path], object]]:
    tables: dict[str, Iterable[Sequence[object]]] = dict(written.matrices)
    for sheet, fields in written.fields.items():
        tables[sheet.lower()] = _table(sheet, fields, written.rows[sheet])
    return {
        folder / f"{name}.csv": partial(write_rows, [list(map(unmistakable, row)) for row in rows])
        for name, rows in tables.items()
    }


def unmistakable(value: object) -> object:
    """1.234 could be read as a thousand and more; 1.2340 cannot."""
    return f"{value}0" if isinstance(value, float) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", repr(value)) else value


def _table(sheet: str, fields: Sequence[Field], rows: Sequence[Values]) -> list[Sequence[Any]]:
    if sheet == SETTINGS:
        return [_SETTINGS_HEADER, *((one.header, rows[0].get(one.column.name), one.note) for one in fields)]
    return [[one.header for one in fields], *([row.get(one.column.name) for one in fields] for row in rows)]


def write_workbook(written: Written, guide: Sequence[str], path: Path) -> None:
    with workbook_at(path, exact=True) as book:
        for title, fields in written.fields.items():
            header, *rows = _table(title, fields, written.rows[title])
            if title == SETTINGS:
                _settings(book, fields, rows)
                continue
            sheet = book.table(title, header, rows, list(map(_layout, fields)))
            if any(TO_FILL_IN in row for row in rows):
                book.highlight(sheet, len(rows), len(fields), TO_FILL_IN)
            for column, one in enumerate(fields):
                sheet.write_comment(0, column, one.note, {"x_scale": 2.2, "y_scale": 1.4})
                if one.column.name == "type" and title != TYPES and TYPES in written.fields:
                    _drop_down(sheet, 1, _ROWS_WITH_DROP_DOWNS, column, f"={TYPES}!$A$2:$A$1000")
                elif one.choices:
                    _drop_down(sheet, 1, _ROWS_WITH_DROP_DOWNS, column, list(one.choices))
        for title, matrix in written.matrices.items():
            sheet = book.sheet(title)
            for line, row in enumerate(matrix):
                for column, share in enumerate(row):
                    book.put(sheet, line, column, share)
        book.lines("Read me", guide)


def _settings(book: Book, fields: Sequence[Field], rows: Sequence[Sequence[Any]]) -> None:
    sheet = book.table(SETTINGS, _SETTINGS_HEADER, [], ["@", "", "@"], filters=False)
    if any(TO_FILL_IN in row for row in rows):
        book.highlight(sheet, len(rows), len(_SETTINGS_HEADER), TO_FILL_IN)
    for column, width in enumerate((28, 32, 110)):
        sheet.set_column(column, column, width)
    for line, (one, (name, value, note)) in enumerate(zip(fields, rows, strict=True), 1):
        for column, cell in enumerate((name, value, note)):
            book.put(sheet, line, column, cell, _layout(one) if column == 1 else "", left=True)
        if one.choices:
            _drop_down(sheet, line, line, 1, list(one.choices))


def _layout(field: Field) -> str:
    """Text stays text, or Excel would turn the id 007 into 7."""
    if field.form == "date":
        return "yyyy-mm-dd"
    return {"text": "@", "money": "#,##0.00", "share": "0.0#%", "number": "", "year": ""}[field.column.kind]


def _drop_down(sheet: Any, first: int, last: int, column: int, source: object) -> None:
    sheet.data_validation(first, column, last, column, {"validate": "list", "source": source})
