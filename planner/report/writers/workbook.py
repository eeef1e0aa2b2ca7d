"""Tables as an Excel workbook."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from planner.tables.output.table import Table, json_type_of
from planner.tables.output.workbook_writing import MOST_ROWS, workbook_at

_SMALL_OR_LARGE = "[=0]0.000;[<0.001]0.00E+00;#,##0.000"
_LAYOUTS = {
    "beta": "0.000",
    "value": _SMALL_OR_LARGE,
    "benefit": _SMALL_OR_LARGE,
    "share": "0.0%",
    "probability": "0.00%",
    "wear": "0.0%",
    "reliability": "0.0000",
    "gap": "0.000%",
    "margin": "0.0%",
    "objective": "0.0000",
    "done": "General",
}


def write_workbook(summary: Sequence[str], tables: Mapping[str, Table], path: Path) -> None:
    """A table that is too long for one sheet goes on in further sheets."""
    with workbook_at(path) as book:
        book.lines("Summary", summary)
        for title, table in tables.items():
            for part, first in enumerate(range(0, max(1, len(table.rows)), MOST_ROWS), 1):
                rows = table.rows[first : first + MOST_ROWS]
                sheet = title if part == 1 else f"{title} {part}"
                book.table(sheet, table.columns, rows, list(map(_layout, table.columns)))


def _layout(column: str) -> str:
    if (kind := json_type_of(column)) != "number":
        return "@" if kind == "string" else "0"
    words = [] if column == "present_value" else column.split("_")
    return next((_LAYOUTS[word] for word in words if word in _LAYOUTS), "#,##0.00")
