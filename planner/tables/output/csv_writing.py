"""CSV files that a spreadsheet opens as they are meant."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from planner.tables.cells import ERRORS, STARTS_A_FORMULA


def write_rows(rows: Iterable[Sequence[object]], path: Path) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    # Without the mark, Excel would read any text beyond ASCII in the local code page.
    path.write_bytes(text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))


def as_text(cell: str) -> str:
    needs_a_mark = cell.startswith(STARTS_A_FORMULA) or cell in ERRORS
    return f"'{cell}" if needs_a_mark else cell
