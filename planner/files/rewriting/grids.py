"""A register's sheets, open for changes. A CSV file is held as a worksheet too, so that one editor serves both."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from copy import copy
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from openpyxl import Workbook, load_workbook
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.worksheet.table import TableColumn

from planner.grouping import listed
from planner.tables.cells import cell_name
from planner.tables.files.text import encoded_like, read_bytes, read_text_file
from planner.tables.output.csv_writing import as_text
from planner.tables.sheets import Sheet

_FORMULA = re.compile(r'<c r="(\w+)"([^>]*)>(<f\b[^>]*/>|<f\b[^>]*>[^<]*</f>)<v ?(?:/>|></v>)')
_REFERENCE = re.compile(r"(?:'([^']+)'!|([\w.]+)!)?(\$?[A-Z]{1,3}\$?\d+(?::\$?[A-Z]{1,3}\$?\d+)?)\b(?!\()")
# By what their names or their XML hold: the parts of a workbook that openpyxl drops, or may simplify.
_FRAGILE = {
    "charts": rb"xl/charts/",
    "pictures": rb"xl/media/",
    "shapes": rb"<xdr:sp\b",
    "pivot tables": rb"xl/pivotTables/",
    "slicers": rb"xl/slicers/",
    "buttons": rb"xl/ctrlProps/",
    "data connections": rb"xl/connections",
    "threads of comments": rb"xl/threadedComments/",
    "sparklines": rb"<x14:sparkline",
    "newer drop-downs and colour rules": rb"<x14:(dataValidation|conditionalFormatting)",
}


class Grids:
    """Lines count from 1 and columns from 0, as in a `Sheet`."""

    book: Any
    holds_text = False

    def __init__(self) -> None:
        self.replaced: dict[Any, set[tuple[int, int]]] = {}  # by worksheet: the cells that held something else

    def of(self, sheet: Sheet) -> Any:
        raise NotImplementedError

    def titled(self, title: str) -> Any:
        """The worksheet of this title. It is added if there is none."""
        raise NotImplementedError

    def save(self) -> list[str]:
        """Returns notes on what may not have been kept."""
        raise NotImplementedError

    def put(self, grid: Any, line: int, column: int, value: Any) -> None:
        replaced = self.replaced.setdefault(grid, set())
        for span in [one for one in grid.merged_cells.ranges if cell_name(line, column) in one]:
            shared = grid.cell(span.min_row, span.min_col).value
            grid.unmerge_cells(span.coord)
            for row in range(span.min_row, span.max_row + 1):
                grid.cell(row, span.min_col).value = shared
        cell = grid.cell(line, column + 1)
        if cell.value is not None:
            replaced.add((line, column + 1))
        cell.value = as_text(value) if self.holds_text and isinstance(value, str) else value
        if isinstance(value, str):
            cell.data_type = "s"  # An id may begin with an equals sign.

    def style_like(self, grid: Any, line: int, column: int, model: Any) -> None:
        if model.has_style and not (cell := grid.cell(line, column + 1)).has_style:
            cell._style = copy(model._style)


class CsvGrids(Grids):
    holds_text = True

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.book = Workbook()
        self._folder = folder
        self._grids: dict[Path, Any] = {}
        self._forms: dict[Any, tuple[bytes, str, list[str]]] = {}  # each file's bytes, delimiter and title lines

    def of(self, sheet: Sheet) -> Any:
        return self._opened(self._folder / Path(sheet.name).name, sheet.delimiter, sheet.header_line)

    def titled(self, title: str) -> Any:
        return self._opened(self._folder / f"{title.lower()}.csv", next(iter(self._forms.values()))[1], 1)

    def _opened(self, file: Path, delimiter: str, header_line: int) -> Any:
        if file not in self._grids:
            grid = self._grids[file] = self.book.create_sheet()
            lines = io.StringIO(read_text_file(file)).readlines() if file.exists() else []
            like = read_bytes(file) if file.exists() else next(iter(self._forms.values()))[0]
            self._forms[grid] = like, delimiter, lines[: header_line - 1]
            reader = csv.reader(lines[header_line - 1 :], delimiter=delimiter, skipinitialspace=True)
            for number, row in enumerate(reader):
                for column, text in enumerate(row, 1):
                    grid.cell(header_line + (reader.line_num - 1 if number else 0), column)._value = text or None
        return self._grids[file]

    def save(self) -> list[str]:
        for file, grid in self._grids.items():
            if grid in self.replaced:
                like, delimiter, titles = self._forms[grid]
                writer = csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator="\n")
                writer.writerows(row for row in grid.values if any(cell is not None for cell in row))
                file.write_bytes(encoded_like(like, "".join(titles) + text.getvalue()))
        return []


class WorkbookGrids(Grids):
    def __init__(self, source: Path, target: Path) -> None:
        super().__init__()
        self._data = read_bytes(source)
        self._name = f"{source}#"
        self._target = target
        with warnings.catch_warnings(action="ignore"):  # `save` says what is lost.
            has_macros = source.suffix.lower() == ".xlsm"
            self.book = load_workbook(io.BytesIO(self._data), keep_vba=has_macros, rich_text=True)

    def of(self, sheet: Sheet) -> Any:
        return self.book[sheet.name.removeprefix(self._name)]

    def titled(self, title: str) -> Any:
        return self.book[title] if title in self.book else self.book.create_sheet(title)

    def save(self) -> list[str]:
        for grid in self.replaced:
            _widen_tables(grid)
        # A spreadsheet recalculates what an older version has saved. planner distrusts results if it is told to.
        self.book.calculation.calcId = 1
        self.book.calculation.fullCalcOnLoad = None
        self.book.save(saved := io.BytesIO())
        with zipfile.ZipFile(saved) as parts, zipfile.ZipFile(self._target, "w", zipfile.ZIP_DEFLATED) as archive:
            grids = {grid.path[1:]: grid for grid in self.book.worksheets}
            for name in parts.namelist():
                part = parts.read(name)
                archive.writestr(name, self._with_results(grids[name], part.decode()) if name in grids else part)
        notes = []
        with zipfile.ZipFile(io.BytesIO(self._data)) as parts:
            whole = b" ".join(name.encode() + parts.read(name) for name in parts.namelist())
        if fragile := [what for what, sign in _FRAGILE.items() if re.search(sign, whole)]:
            notes.append(f"The old workbook has {', '.join(fragile)}. In the new one they may be simpler, or missing.")
        if stale := list(self._formulas_on_changed_cells()):
            notes.append(
                f"Formulas use cells that have changed: {listed(stale)}. They keep their old results, "
                "until a spreadsheet recalculates them. Check that they do not then change a state, a year or a cap."
            )
        return notes

    def _with_results(self, grid: Any, xml: str) -> str:
        """openpyxl saves a formula without its result, and planner reads only results."""
        if not _FORMULA.search(xml):
            return xml
        with warnings.catch_warnings(action="ignore"):
            stored: Any = load_workbook(io.BytesIO(self._data), read_only=True, data_only=True)[grid.title]
            stored.reset_dimensions()
            cells = {one.coordinate: one for row in stored.rows for one in row if hasattr(one, "coordinate")}

        def with_result(formula: re.Match[str]) -> str:
            cell = cells.get(formula[1])
            if cell is None or (cell.value is None and cell.data_type != "str"):
                return formula[0]
            kind = {"s": "str", "d": "n"}.get(cell.data_type, cell.data_type)
            value = cell.value
            if cell.data_type == "d":
                value = to_excel(value, self.book.epoch)  # type: ignore[no-untyped-call]
            text = escape(str(int(value) if kind == "b" else "" if value is None else value))
            style = re.sub(r' t="\w+"', "", formula[2])
            return f'<c r="{formula[1]}"{style} t="{kind}">{formula[3]}<v>{text}</v>'

        return _FORMULA.sub(with_result, xml)

    def _formulas_on_changed_cells(self) -> Iterator[str]:
        changed = {grid.title: cells for grid, cells in self.replaced.items()}
        names = self.book.defined_names
        for grid in self.book.worksheets:
            for cell in (one for one in grid._cells.values() if one.data_type == "f"):
                formula = str(getattr(cell.value, "text", cell.value))
                formula = re.sub(r"[\w.]+", lambda word: names[word[0]].value if word[0] in names else word[0], formula)
                for quoted, title, span in _REFERENCE.findall(formula):
                    left, top, right, bottom = (edge or 0 for edge in range_boundaries(span))
                    cells = changed.get(quoted or title or grid.title, ())
                    if any(top <= row <= bottom and left <= column <= right for row, column in cells):
                        yield f"{grid.title}!{cell.coordinate}"
                        break


def _widen_tables(grid: Any) -> None:
    """Sorting would tear the rows apart, if a filter or a table left out the columns that were added."""
    for table in [one for one in (grid.auto_filter, *grid.tables.values()) if one.ref]:
        span = CellRange(table.ref)
        while name := grid.cell(span.min_row, span.max_col + 1).value:
            span.expand(right=1)
            if columns := getattr(table, "tableColumns", None):
                columns.append(TableColumn(id=max(one.id for one in columns) + 1, name=str(name)))
        if not getattr(table, "totalsRowCount", 0):
            filled = (row for (row, column), one in grid._cells.items() if column <= span.max_col and one.value)
            span.max_row = max(span.max_row, *filled) if len(grid.tables) < 2 else span.max_row
            if own_filter := getattr(table, "autoFilter", None):
                own_filter.ref = span.coord
        table.ref = span.coord
