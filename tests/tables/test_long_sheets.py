"""A long sheet reads back as one that the library has written cell by cell."""

import openpyxl

from planner.report.writers.workbook import write_workbook
from planner.tables.output import long_sheets, workbook_writing
from planner.tables.output.table import Table

NAMES = ["K1", "=1+1", "<a & b>", " lead", "Łódź 煙突", "two\nlines", "007", '"quoted"']


def cells_of(path, read_only):
    book = openpyxl.load_workbook(path, read_only=read_only)
    sheets = {sheet.title: [list(row) for row in sheet.iter_rows()] for sheet in book}
    book.close()
    return {
        title: [[(cell.value, cell.number_format) if cell.value is not None else None for cell in row] for row in rows]
        for title, rows in sheets.items()
    }


def test_every_value_and_format_is_the_same(tmp_path, monkeypatch):
    rows = [(name, 2027 + n, 10**n / 3, -1e-9 * n, 3.7, None if n % 2 else "floor") for n, name in enumerate(NAMES * 2)]
    table = Table(("asset", "year", "cost", "access", "beta_after", "why"), rows)
    tables = {"Short": Table(table.columns, rows[:2]), "Long": table, "Also long": table}
    tables["Coded"] = Table(("asset",), [("first",), ("_x0041_",), ("a\rb",), ("last",)])
    write_workbook(["A summary"], tables, tmp_path / "by-cell.xlsx")
    monkeypatch.setattr(workbook_writing, "_LONG", 2)
    monkeypatch.setattr(long_sheets, "_ROWS_AT_ONCE", 7)
    write_workbook(["A summary"], tables, tmp_path / "by-row.xlsx")
    for read_only in (False, True):
        assert cells_of(tmp_path / "by-row.xlsx", read_only) == cells_of(tmp_path / "by-cell.xlsx", read_only)
