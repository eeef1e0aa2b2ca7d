"""The rows of long sheets, put straight into a workbook's XML. That is five times as fast as writing each cell.

The library writes all else, with the sheet's first and last rows. The cells follow ECMA-376, part 1, section 18.3.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import chain
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

from xlsxwriter.utility import xl_col_to_name

from planner.stages import announce

_FIRST_LINE = 3  # after the header and the first row
_ROWS_AT_ONCE = 5000
_COLUMN_STYLE = re.compile(rb'<col min="(\d+)" max="(\d+)"[^>]*? style="(\d+)"')
# A workbook writes a control character in a code, such as _x000D_, and escapes text that looks like such a code.
_NEEDS_A_CODE = re.compile(r"_x[0-9a-fA-F]{4}_|[\x00-\x08\x0b-\x1f]")


class LongSheet(NamedTuple):
    title: str
    rows: Sequence[Sequence[Any]]  # all but the first and the last. A cell is text, a finite number or None


def has_plain_text(rows: Sequence[Sequence[Any]]) -> bool:
    """Only such rows can be added. Readers differ over codes in a cell's own text, so the library writes those."""
    cells = set(chain.from_iterable(rows))
    return not any(_NEEDS_A_CODE.search(cell) for cell in cells if isinstance(cell, str))


def with_rows_added(workbook: io.BytesIO, sheets: Mapping[int, LongSheet]) -> bytes:
    """`sheets` are known by their number, from 1."""
    by_part = {f"xl/worksheets/sheet{number}.xml": sheet for number, sheet in sheets.items()}
    result = io.BytesIO()
    with zipfile.ZipFile(workbook) as old, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            with new.open(name, "w") as part:
                part.writelines(_completed(old.read(name), by_part[name]) if name in by_part else [old.read(name)])
    return result.getvalue()


def _completed(xml: bytes, sheet: LongSheet) -> Iterator[bytes]:
    styles = {
        column: int(style)
        for first, last, style in _COLUMN_STYLE.findall(xml)
        for column in range(int(first) - 1, int(last))
    }
    last_row = xml.rindex(b"<row ")
    yield xml[:last_row]
    for first in range(0, len(sheet.rows), _ROWS_AT_ONCE):
        announce(f"writing the sheet {sheet.title}", first, len(sheet.rows), "rows")
        rows = sheet.rows[first : first + _ROWS_AT_ONCE]
        lines = [str(_FIRST_LINE + first + index) for index in range(len(rows))]
        columns = [_cells(n, styles.get(n, 0), lines, values) for n, values in enumerate(zip(*rows, strict=True))]
        by_row = zip(lines, zip(*columns, strict=True), strict=True)
        yield "".join([f'<row r="{line}">{"".join(cells)}</row>' for line, cells in by_row]).encode()
    yield xml[last_row:]


def _cells(column: int, style: int, lines: Sequence[str], values: Sequence[Any]) -> list[str]:
    start = f'<c s="{style}" r="{xl_col_to_name(column)}'
    ending = cache(_ending)
    return ["" if value is None else start + line + ending(value) for line, value in zip(lines, values, strict=True)]


def _ending(value: str | float) -> str:
    if not isinstance(value, str):
        return f'"><v>{value:.16G}</v></c>'
    return f'" t="inlineStr"><is><t xml:space="preserve">{escape(value)}</t></is></c>'
