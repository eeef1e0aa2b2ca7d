"""A table's cells. All are text, and a subclass marks those whose meaning a spreadsheet has settled."""

import datetime
import math
import re
from dataclasses import dataclass, field
from functools import lru_cache
from numbers import Real

Lines = list[tuple[int, list[str]]]  # Each row of cells comes with its line number.

# A spreadsheet would run such text. In a CSV file it is written after an apostrophe, which is taken off again.
STARTS_A_FORMULA = ("=", "+", "-", "@", "'", "\t", "\r")
ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"}
MOST_CELLS = 30_000_000
_FIXED = re.compile(r"#*(0*\.(0+))(?:_.)?")
# LibreOffice keeps a stored 0 if it only opens and saves the workbook.
RECALCULATE = "recalculate the whole workbook (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice), and save it."
NO_VALUE = f"is a formula with no stored value. In a spreadsheet, {RECALCULATE}"


class Number(str):
    """A cell that is stored as a number, so its point is a decimal one."""

    unit = ""  # Its format shows this beside it, such as a currency.
    divisor = 1  # Its format shows it divided by this, as `#,##0,` shows 40000 as 40.
    divided_unit = ""  # A format that divides shows this in place of `unit`.
    label = ""  # A format such as "B-"000 shows this whole text, which a column of ids uses.


class Text(str):
    """A cell that is stored as text, though it reads like an error such as #N/A."""


class Repeated(str):
    """Text that is merged down from a row above."""


class Spanned(str):
    """An empty cell that lies under a number which is merged across columns."""


class Formula(str):
    """A formula that was never worked out."""


@dataclass
class Worksheet:
    """The rows that hold anything, and what the sheet shows of them beside their text. Columns count from 0."""

    rows: Lines = field(default_factory=list)
    delimiter: str = ""  # Only a text file has one.
    is_hidden: bool = False
    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    hidden_cells: list[tuple[int, int]] = field(default_factory=list)
    struck_cells: list[tuple[int, int]] = field(default_factory=list)
    # These formulas may never have been calculated.
    doubtful_zeros: list[tuple[int, int]] = field(default_factory=list)
    # These lines have a formula that sums or averages its own column.
    summed_lines: set[int] = field(default_factory=set)
    # This maps the first cell of a merged range to its last column.
    merged: dict[tuple[int, int], int] = field(default_factory=dict)


def cell_of(value: object, layout: str = "") -> str:
    """A stored value as the text of a cell. `layout` is the spreadsheet's number format."""
    if isinstance(value, str):
        return value.strip()
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Real):
        if math.isnan(value):
            return ""
        number = _number(value, layout)
        unit = _unit_shown_by(layout)
        if (divisor := _divisor_of(layout)) > 1:
            number.divisor = divisor
            number.divided_unit = unit
        elif unit:
            number.unit = unit
        if number.isdigit() and (parts := _parts_of_a_label(layout)):
            number.label = _label(number, parts)
        return number
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return str(value)


@lru_cache(256)
def _unit_shown_by(layout: str) -> str:
    """The unit that a number format such as `#,##0 "tys. zł"` or `[$€-407] 0` shows."""
    first = re.sub(r"[_*].|\[(?!\$)[^]]*]", "", layout).split(";")[0]
    texts = re.findall(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*]|([€£$₽])', first)
    return "".join(map("".join, texts)).strip(" +-().,'\xa0")


@lru_cache(256)
def _divisor_of(layout: str) -> int:
    """Each comma that follows the digits divides by a thousand."""
    first = re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', " ", layout).split(";")[0]
    return int(1000 ** sum(map(len, re.findall(r"[0#?]\.?(,+)(?![0#?,])", first))))


@lru_cache(256)
def _parts_of_a_label(layout: str) -> list[str]:
    """The parts of a format that has only digits and fixed text. Any other format has none."""
    parts = re.findall(r'"[^"]*"|\\.|[-/ 0]', layout)
    return parts if "".join(parts) == layout and "0" in parts and layout.strip("0") else []


def _label(digits: str, parts: list[str]) -> str:
    width = parts.count("0")
    digits = digits.zfill(width)
    first = len(digits) - width + 1
    shown = iter([digits[:first], *digits[first:]])
    return "".join(next(shown) if part == "0" else part.strip('"').removeprefix("\\") for part in parts)


def _number(value: Real, layout: str) -> Number:
    if "%" in layout and "%" in re.sub(r'"[^"]*"|\\.', "", layout):
        return Number(f"{float(value) * 100:.15g}%")
    if "." in layout and (fixed := _FIXED.fullmatch(layout)):
        # The id 1.10 is stored as 1.1. A format that rounds the number is not followed.
        text = f"{float(value):0{len(fixed[1])}.{len(fixed[2])}f}"
        if float(text) == value and len(text) < 16:
            return Number(text)
    if not math.isfinite(value) or value != math.floor(value) or abs(float(value)) >= 1e16:
        return Number(repr(float(value)))
    # An id such as 007 is stored as 7, with a format that pads it.
    return Number(str(math.floor(value)).zfill(len(layout) if not layout.strip("0") else 0))


def cell_name(line: int, column: int) -> str:
    """A cell's name in a spreadsheet, such as C5. Columns count from 0."""
    return f"{column_letters(column)}{line}"


def column_letters(column: int) -> str:
    letters = ""
    while column >= 0:
        letters = chr(ord("A") + column % 26) + letters
        column = column // 26 - 1
    return letters
