"""The rows of long sheets, put straight into a workbook's XML. That is five times as fast as writing each cell.

The library writes all else, with the sheet's first and last rows. The cells follow ECMA-376, part 1, section 18.3.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

from xlsxwriter.utility import xl_col_to_name

from planner.stages import announce

_FIRST_LINE = 3  # after the header and the first row
_ROWS_AT_ONCE = 5000
_COLUMN_STYLE = re.compile(rb'<col min="(\d+)" max="(\d+)"[^>]*? style="(\d+)"')
# In a workbook, _x000D_ stands for a character. So text of that form has its own underscore written in that way.
_CODED = re.compile(r"_(?=x[0-9a-fA-F]{4}_)|[\x00-\x08\x0b-\x1f]")


class LongSheet(NamedTuple):
    title: str
    rows: Sequence[Sequence[Any]]  # all but the first and the last. A cell is text, a finite number or None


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
    text = _CODED.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(value))
    return f'" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
