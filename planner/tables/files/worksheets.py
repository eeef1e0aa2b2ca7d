"""The cells of an Excel workbook."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left
from pathlib import Path
from typing import Any, NamedTuple

from planner.errors import InputError, Problem, printable
from planner.stages import Abandoned, announce
from planner.tables.cells import (
    ERRORS,
    MOST_CELLS,
    Formula,
    Number,
    Repeated,
    Spanned,
    Text,
    Worksheet,
    cell_of,
    column_letters,
)
from planner.tables.files.text import MAX_FILE_BYTES, read_bytes, refuse_markup
from planner.values import MAX_ASSETS, too_many_assets

WORKBOOK_ENDINGS = (".xlsx", ".xlsm")
TOO_WIDE = f"spans more than the limit of {MOST_CELLS:,} cells. Clear any cells far to the right, or split it."
_MOST_UNPACKED = 4 * MAX_FILE_BYTES
_STRICT = b"http://purl.oclc.org/ooxml/"
_USUAL_NAMESPACES = {
    b"spreadsheetml/main": b"spreadsheetml/2006/main",
    b"officeDocument/relationships": b"officeDocument/2006/relationships",
}
_NOT_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calc(Completed|OnSave)=["'](0|false)""")
_SUM = re.compile(
    r"(?i)\b(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|MIN|MAX)\((?:\d+,)?(?:\$?([A-Z]+)\$?\d+[:,]\$?\1\$?\d|\w*\[[^@#])"
)
_ADDITION = re.compile(r"\+?\$?([A-Z]+)\$?\d+(?:\+\$?\1\$?\d+)+")
_FILLED_ROW = re.compile(rb"</(?:(?<!></)v|is)></c>(?:<c [^>]*/>)*</row>")
_LEAST_HEIGHT = 2.0  # points
_LEAST_WIDTH = 0.5  # characters


class _Style(NamedTuple):
    layout: str = ""
    is_struck: bool = False


def read_workbook(path: Path) -> dict[str, Worksheet]:
    """Every sheet of a workbook, by its title."""
    data = read_bytes(path)
    refuse_markup(data[:2000].decode("utf-8-sig", "replace"), path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED:
                message = f"unpacks to more than the limit of {_MOST_UNPACKED // 2**20} MB. Split it."
                raise InputError(Problem(message, str(path)))
            if _STRICT in archive.read("_rels/.rels"):
                data = _with_usual_namespaces(archive)
        with warnings.catch_warnings(action="ignore"):  # They are about drop-downs and styles, which are not read.
            sheets = _Book(data, path).sheets()
    except (InputError, Abandoned):
        raise
    except Exception:  # A damaged archive can raise nearly anything.
        sheets = {}
    if not sheets:
        message = "is damaged, has a password, or is no .xlsx workbook. Open it in a spreadsheet, and save it as .xlsx."
        raise InputError(Problem(message, str(path)))
    return sheets


def _with_usual_namespaces(archive: zipfile.ZipFile) -> bytes:
    """For the cells, Strict Open XML differs only in these."""
    with zipfile.ZipFile(data := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            part = archive.read(name)
            for strict, usual in _USUAL_NAMESPACES.items():
                part = part.replace(_STRICT + strict, b"http://schemas.openxmlformats.org/" + usual)
            copy.writestr(name, part)
    return data.getvalue()


class _Book:
    """Openpyxl's parser is used without its sheets, which fill in every empty cell and do not tell what is hidden."""

    def __init__(self, data: bytes, path: Path) -> None:
        from openpyxl.reader.excel import ExcelReader
        from openpyxl.styles.stylesheet import apply_stylesheet

        self._path = path
        self._reader: Any = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
        archive = self._reader.archive
        self._reader.rich_text = any(
            b"strike" in archive.read(name) for name in archive.namelist() if "sharedstrings" in name.lower()
        )
        self._reader.read_manifest()
        self._reader.read_strings()
        self._reader.read_workbook()
        book: Any = self._reader.wb
        apply_stylesheet(archive, self._reader.wb)
        self._styles = {number: _style(book, style) for number, style in enumerate(book._cell_styles)}
        self._is_calculated = not _NOT_CALCULATED.search(archive.read(self._reader.parser.workbook_part_name))
        # Excel writes this part when it calculates. Any result but 0 shows as much.
        self._has_results = any("calcChain" in name for name in archive.namelist())
        self._cells = 0

    def sheets(self) -> dict[str, Worksheet]:
        sheets = {}
        for entry, link in self._reader.parser.find_sheets():
            if link.target in self._reader.valid_files and "chartsheet" not in link.Type:
                sheets[entry.name] = self._sheet(link.target, entry.name)
                sheets[entry.name].is_hidden = entry.state in ("hidden", "veryHidden")
        if self._has_results:
            for sheet in sheets.values():
                sheet.doubtful_zeros.clear()
        return sheets

    def _sheet(self, part: str, title: str) -> Worksheet:
        from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

        class Parser(WorkSheetParser):
            def parse_cell(self, element: Any) -> Any:
                if len(element) == 0 and "r" in element.attrib:
                    return None
                return super().parse_cell(element), element.find(FORMULA_TAG)

        book: Any = self._reader.wb
        sheet = Worksheet()
        data = self._reader.archive.read(part)
        # Parsing too many assets would take most of a minute, and their rows can be counted at once.
        if title.strip().lower() == "assets" and (count := len(_FILLED_ROW.findall(data)) - 1) > MAX_ASSETS:
            raise InputError(Problem(too_many_assets(count), f"{self._path}#{title}"))
        dates = book.epoch, book._date_formats, book._timedelta_formats
        parser: Any = Parser(io.BytesIO(data), self._reader.shared_strings, True, *dates, b"strike" in data)
        for line, row in parser.parse():
            announce(f"reading the sheet {printable(title)}", line, 0, "rows")
            cells: list[str] = []
            for cell, formula in filter(None, row):
                column = cell["column"] - 1
                text = self._text(sheet, line, cell)
                if formula is not None:
                    text = self._result(sheet, line, cell, formula.text or "", text)
                if text:
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = text
            if cells:
                sheet.rows.append((line, cells))
                self._cells += len(cells)
                if self._cells > MOST_CELLS:
                    raise InputError(Problem(TOO_WIDE, f"{self._path}#{title}", line))
        for line, row in parser.row_dimensions.items():
            if _is_hidden(row, "ht", _LEAST_HEIGHT):
                sheet.hidden_lines.add(int(line))
        for span in parser.column_dimensions.values():
            if _is_hidden(span, "width", _LEAST_WIDTH):
                sheet.hidden_columns.update(range(int(span["min"]) - 1, min(int(span["max"]), 2**14)))
        if parser.merged_cells:
            _unmerge(sheet, [span.ref for span in parser.merged_cells.mergeCell])
        return sheet

    def _text(self, sheet: Worksheet, line: int, cell: dict[str, Any]) -> str:
        value = cell["value"]
        layout, is_struck = self._styles.get(cell["style_id"] or 0) or _Style()
        if isinstance(value, list):  # The text has several fonts.
            is_struck = any(run.font.strike if hasattr(run, "font") else is_struck for run in value)
            value = str(value)
        text = cell_of(value, layout)
        if text and is_struck:
            sheet.struck_cells.append((line, cell["column"] - 1))
        if text and layout == ";;;":
            sheet.hidden_cells.append((line, cell["column"] - 1))
        return Text(text) if text in ERRORS and cell["data_type"] != "e" else text

    def _result(self, sheet: Worksheet, line: int, cell: dict[str, Any], formula: str, stored: str) -> str:
        """The text of a formula's cell. It is a `Formula` if the workbook stores no result that can be trusted."""
        column = cell["column"] - 1
        summed = _SUM.search(formula) or _ADDITION.fullmatch(formula)
        if summed and "!" not in formula and summed[1] in (None, column_letters(column)):
            sheet.summed_lines.add(line)
        if cell["value"] is None:  # A formula whose stored value is empty text has the type `str`.
            return "" if cell["data_type"] == "str" else Formula(f"={formula}")
        # A program that writes formulas and cannot calculate them stores 0, which a date's format makes a time.
        if str(cell["value"]) not in ("0", "0.0", "00:00:00"):
            self._has_results = True
        elif self._is_calculated:
            sheet.doubtful_zeros.append((line, column))
        else:
            return Formula(f"={formula}")
        return stored


def _is_hidden(attributes: dict[str, str], size: str, least: float) -> bool:
    return attributes.get("hidden") in ("1", "true") or float(attributes.get(size, least)) < least


def _style(book: Any, style: Any) -> _Style:
    from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE

    number = style.numFmtId
    own = number - BUILTIN_FORMATS_MAX_SIZE
    layout = book._number_formats[own] if 0 <= own < len(book._number_formats) else BUILTIN_FORMATS.get(number)
    return _Style(_own_layout(layout), style.fontId < len(book._fonts) and bool(book._fonts[style.fontId].strike))


def _own_layout(layout: str | None) -> str:
    """The dollar of a built-in format stands for the currency of whoever opens the file."""
    from openpyxl.styles.numbers import is_builtin

    if layout and is_builtin(layout):
        return layout.replace('"$"', "").replace("$", "")
    return layout or ""


def _unmerge(sheet: Worksheet, spans: list[str]) -> None:
    """A cell that is merged down holds for each of its rows, though it is stored only in the first."""
    from openpyxl.utils.cell import range_boundaries

    lines = sheet.rows
    numbers = [line for line, _ in lines]
    widest = max((len(cells) for _, cells in lines), default=0)
    for span in spans:
        left, top, right, bottom = (int(edge or 0) for edge in range_boundaries(span))
        rows = lines[bisect_left(numbers, top) : bisect_left(numbers, bottom + 1)]
        if rows and rows[0][0] == top and left <= len(rows[0][1]) and (value := rows[0][1][left - 1]):
            sheet.merged[top, left - 1] = right - 1
            filler = Spanned() if isinstance(value, Number) else ""
            beside = [filler] * (min(right, widest) - left)
            for line, cells in rows:
                own = Repeated(value) if line > top and type(value) is str else value
                cells += [""] * (left - len(cells))
                cells[left - 1 : left + len(beside)] = [own, *beside]
