"""The cells of a register that must change, so that it says what a new instance says.

No row moves, since formulas may refer to it. A row that goes is left blank, and new rows go under the last.
"""

import datetime
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from openpyxl.styles.numbers import is_date_format

from planner.files.register import layout
from planner.files.register.layout import ADDED_READINGS, ASSETS, BUDGETS, LISTS, RETIRED, SETTINGS, SURVEYS
from planner.files.register.reading import Register
from planner.files.register.saving import unmistakable
from planner.files.register.sheets import Row, Upright, description_column
from planner.files.register.writing import READINGS, Values, budget_rows, cells_of, survey_row, value_at
from planner.files.rewriting.differences import as_key, paired
from planner.files.rewriting.grids import Grids
from planner.grouping import listed
from planner.kinds.registry import DEFAULT_KIND
from planner.tables.cells import cell_of
from planner.tables.columns import key_of, split_unit
from planner.tables.records import Records, plain_number
from planner.tables.sheets import Sheet, read_sheet


def edit_register(path: Path, grids: Grids, old: Any, new: Any, relinked: Callable[[str], str]) -> list[str]:
    """Edits and saves the grids. `old` and `new` are plain data. Returns notes."""
    editor = _RegisterEditor(Register(path), grids)
    editor.relink(relinked)
    editor.edit_settings_and_budgets(old, new)
    editor.edit_shared_lists(old, new)
    notes = editor.edit_assets(old["assets"], new["assets"])
    return notes + grids.save()


class _Page:
    """One sheet, which takes values by the names of their columns, in the units of the instance."""

    def __init__(self, grids: Grids, name: str, table: Records | None, decimal_mark: str) -> None:
        self.table = table or Records(Sheet(name, [], 1, []), {})
        self.grid = grids.of(table.sheet) if table else grids.titled(name)
        self.indices = dict(self.table.indices)
        if (described := description_column(self.table)) is not None:
            self.indices["description"] = described
        self.fields = {one.column.name: one for one in layout.all_fields_of(name)}
        self._grids = grids
        self._decimal_mark = min(table.marks.decimal, default=decimal_mark) if table and table.units else decimal_mark
        self._width = len(self.table.sheet.header)
        filled = (line for (line, _), cell in self.grid._cells.items() if cell.value is not None)
        self._last_line = max(filled, default=1)
        self._model_line = self.table.sheet.rows[-1][0] if self.table.sheet.rows else None

    def set(self, line: int, values: Values) -> None:
        for name, value in values.items():
            if value is not None or name in self.indices:
                self.put(line, self.column(name), name, value)

    def put(self, line: int, column: int, name: str, value: Any) -> None:
        cell = self.grid.cell(line, column + 1)
        kind = self.fields.get(name) or self.fields.get("amount")
        is_number = isinstance(value, int | float)
        if is_number and is_date_format(cell.number_format):  # A column of years may hold dates.
            cell.number_format = "General"
        if is_number and kind and kind.column.kind != "text" and name in self.table.units:
            # The reader says what a 1 in this cell would mean, with the units of its header, its title and its format.
            one = plain_number(self.table, line, replace(kind.column, name=name), cell_of(1, cell.number_format))
            value = float(Decimal(str(value)) / Decimal(one.rstrip("%")) * (100 if "%" in one else 1))
            value = int(value) if value.is_integer() else value
        if is_number and self._grids.holds_text:
            value = str(unmistakable(value)).replace(".", self._decimal_mark)
        self._grids.put(self.grid, line, column, value)

    def column(self, name: str, unit: str = "") -> int:
        """The column's index. It is added if the sheet lacks it."""
        if name not in self.indices:
            line = self.table.sheet.header_line
            self._grids.style_like(self.grid, line, self._width, self.grid.cell(line, self._width or 1))
            header = self.fields[name].header.removesuffix(" [money]") if name in self.fields else name
            self._grids.put(self.grid, line, self._width, f"{header} [{unit}]" if unit else header)
            self.indices[name] = self._width
            self._width += 1
        return self.indices[name]

    def add(self, values: Values, like: Row | None = None) -> None:
        """Adds a row. With `like`, it starts as a copy of that row."""
        self._last_line += 1
        line = self._last_line
        if model := like.record.line if like else self._model_line:
            for column in range(len(self.table.sheet.header)):
                self._grids.style_like(self.grid, line, column, self.grid.cell(model, column + 1))
        if like:
            for column, text in enumerate(dict(self.table.sheet.rows)[like.record.line]):
                value = self.grid.cell(like.record.line, column + 1).value
                is_number = isinstance(value, int | float | datetime.date)
                self._grids.put(self.grid, line, column, value if is_number else text or None)
        self.set(line, values)

    def clear(self, line: int) -> None:
        for column in (column for column, header in enumerate(self.table.sheet.header) if header):
            self._grids.put(self.grid, line, column, None)

    def move_footnotes_down(self) -> None:
        """The reader knows a footnote only under the last row."""
        for line, cells in self.table.footnotes:
            if self._last_line > self.table.footnotes[-1][0]:
                column = next(column for column, text in enumerate(cells) if text)
                self._last_line += 1
                self._grids.put(self.grid, self._last_line, column, cells[column])
                self._grids.put(self.grid, line, column, None)


class _RegisterEditor:
    def __init__(self, register: Register, grids: Grids) -> None:
        self._register = register
        self._grids = grids
        marks = {mark for table in register.tables.values() for mark in table.marks.decimal}
        self._decimal_mark = "," if marks == {","} else "."
        self._pages: dict[str, _Page] = {}
        for name in sorted(register.tables):
            self._page(name)

    def _page(self, name: str) -> _Page:
        if name not in self._pages:
            table = self._register.tables.get(name)
            if name in (SURVEYS, ADDED_READINGS) and name in self._register.names:
                sheet = read_sheet(
                    self._register.source(name), lambda cells: ["asset"] * (sum(map(bool, cells)) < 3), ""
                )
                headers = {one.header: one.column.name for one in layout.SURVEY_FIELDS}
                table = Records(sheet, {headers[one]: at for at, one in enumerate(sheet.header) if one in headers})
            self._pages[name] = _Page(self._grids, name, table, self._decimal_mark)
        return self._pages[name]

    def relink(self, relinked: Callable[[str], str]) -> None:
        for page in (page for name, page in self._pages.items() if name != SETTINGS):
            for record in page.table:
                links = {name: relinked(text) for name, text in record.values.items() if "." in text}
                page.set(record.line, {name: text for name, text in links.items() if text != record.values[name]})

    def edit_settings_and_budgets(self, old: Any, new: Any) -> None:
        settings = _changes(old, new, SETTINGS)
        in_settings = "annual_budget" in self._register.origins[()][0][0].values
        for name, value in settings.items():
            if name != "annual_budget" or in_settings:
                self._set_setting(name, value)
        before = {as_key(row) for row in budget_rows(old.get("budget", {}))}
        for row in budget_rows(new.get("budget", {}) | ({"annual": None} if in_settings else {})):
            if as_key(row) not in before:
                self._set_cap(row)

    def edit_shared_lists(self, old: Any, new: Any) -> None:
        for sheet, (path, _) in layout.SHARED_LISTS.items():
            before = value_at(old, path) or ()
            become, added = paired(before, value_at(new, path) or ())
            for index, (was, now) in enumerate(zip(before, become, strict=True)):
                self._change(sheet, self._rows(*path, index)[0], now and _changes(was, now, sheet))
            for item in added:
                self._page(sheet).add(cells_of(item, sheet))

    def _set_setting(self, name: str, value: Any) -> None:
        page = self._page(SETTINGS)
        sheet = page.table.sheet
        assert isinstance(sheet, Upright)
        if name in page.indices:
            line = sheet.lines[page.indices[name]]
        else:
            keys = {split_unit(str(row[sheet.key_column].value))[0]: row[0].row for row in page.grid.rows}
            line = keys.get(key_of(name)) or max(row[0].row for row in page.grid.rows if any(c.value for c in row)) + 1
            self._grids.put(page.grid, line, sheet.key_column, page.fields[name].header)
        page.put(line, sheet.value_column, name, value)

    def _set_cap(self, cap: Values) -> None:
        column = "amount" if "amount" in cap else "max_jobs"
        scope = {"group": "groups", "category": "categories"}
        path = next(((scope[key], cap[key]) for key in scope if key in cap), (column.replace("amount", "annual"),))
        year = str(cap.get("year", "default"))
        page = self._page(BUDGETS)
        row = next(iter(self._register.origins.get(("budget", *path, year), [()])[0]), None)
        is_across = row and row.table is not page.table
        if row and ("year" not in cap or row.values["year"].strip() == year):
            page.put(row.record.line, row.table.indices[column], year if is_across else column, cap[column])
        elif row and is_across:
            page.table.units[year] = page.table.units[row.values["year"]]
            unit = split_unit(page.table.sheet.header[row.table.indices[column]])[1]
            page.put(row.record.line, page.column(year, unit), year, cap[column])
        else:
            page.add(cap)

    def edit_assets(self, old: Sequence[Any], new: Sequence[Any]) -> list[str]:
        become, added = paired(old, new)
        for number, (was, now) in enumerate(zip(old, become, strict=True)):
            if now not in (None, was):
                self._page(ASSETS).set(self._rows("assets", number)[0].record.line, _changes(was, now, ASSETS))
                self._add_readings(now, paired(value_at(was, READINGS) or (), value_at(now, READINGS) or ())[1])
        examples = {self._rows("assets", number)[0].values.get("type"): number for number in range(len(old))}
        additions = defaultdict[str, list[tuple[str, Values]]](list)
        for asset in added:
            ways = [self._as_rows(asset, old[number], number, kind) for kind, number in examples.items() if kind]
            ways.append(self._as_rows(asset, old[0], 0, None))
            cells, lists = min(filter(None, ways), key=lambda way: len(as_key(str(way))), default=({}, {}))
            self._page(ASSETS).add(cells | {"description": asset.get("description")})
            self._add_readings(asset, value_at(asset, READINGS) or ())
            for sheet, rows in lists.items():
                additions[sheet] += [(asset["id"], row) for row in rows]
        for sheet in LISTS:
            self._edit_list(sheet, old, become, additions[sheet], added)
        retired = {was["id"]: number for number, was in enumerate(old) if become[number] is None}
        if retired:
            self._retire(retired, any(value_at(old[number], READINGS) for number in retired.values()))
        for page in self._pages.values():
            page.move_footnotes_down()
        return [f'The rows of {listed(list(retired))} have moved to the sheet "{RETIRED}".'] if retired else []

    def _rows(self, *path: Any) -> Sequence[Row]:
        """The rows that a part of the data came from, the asset's own first. A linked table's item has none."""
        return self._register.origins.get(path, [()])[0]

    def _edit_list(
        self,
        sheet: str,
        old: Sequence[Any],
        become: Sequence[Any],
        rows: list[tuple[str, Values]],
        added: Sequence[Any],
    ) -> None:
        """`rows` are to be added, each for an asset."""
        path = LISTS[sheet][0]
        # By the line of a row that is not an asset's own: the row, and what each of its assets needs. None removes it.
        shared: dict[int, tuple[Row, dict[str, Values | None]]] = {}
        for number, (was, now) in enumerate(zip(old, become, strict=True)):
            before = value_at(was, path) or ()
            items, more = paired(before, value_at(now, path) or ()) if now else ([], [])
            rows += [(was["id"], cells_of(item, sheet)) for item in more]
            for index, item in enumerate(items):
                changes = item and _changes(before[index], item, sheet)
                for row in self._rows("assets", number, *path, index)[:1]:
                    if "asset" not in row.values:
                        shared.setdefault(row.record.line, (row, {}))[1][was["id"]] = changes
                    else:
                        self._change(sheet, row, changes)
        is_for_all = bool(shared) and not any("type" in row.values for row, _ in shared.values())
        is_for_all = is_for_all and "asset" not in self._page(sheet).indices
        is_alone = sum(map(bool, become)) + len(added) == 1
        differ = {line for line, (_, needs) in shared.items() if len(set(map(as_key, needs.values()))) > 1}
        # Once a sheet has a column `asset`, each of its rows must say whose it is.
        splits_all = is_for_all and bool(differ or (rows and not is_alone))
        for line, (row, needs) in sorted(shared.items()):
            if not splits_all and line not in differ:
                self._change(sheet, row, next(iter(needs.values())))
            elif not splits_all and "id" in row.values and None not in needs.values():
                rows += [(asset, {"id": row.values["id"], **changes}) for asset, changes in needs.items() if changes]
            else:
                needs |= {asset["id"]: {} for asset in added if splits_all}
                for asset, changes in needs.items():
                    if changes is not None:
                        self._page(sheet).add({"asset": asset, "type": None, **changes}, like=row)
                self._page(sheet).clear(line)
        for asset, cells in rows:
            self._page(sheet).add(cells if is_for_all and not splits_all else {"asset": asset, **cells})

    def _change(self, sheet: str, row: Row, changes: Values | None) -> None:
        if changes is None:
            self._page(sheet).clear(row.record.line)
        else:
            self._page(sheet).set(row.record.line, changes)

    def _as_rows(
        self, asset: Any, example: Any, number: int, kind: str | None
    ) -> tuple[Values, dict[str, list[Values]]] | None:
        """A new asset's own cells and rows, as one of this type. `example` is of the type, and shows its values."""
        own, *types = self._rows("assets", number)
        cells = cells_of(asset, ASSETS)
        known = cells_of(example, ASSETS)
        given = {name for row in types for name in row.values if kind and name in known}
        if not given <= cells.keys():
            return None
        same = {name for name in given - own.values.keys() if known[name] == cells[name]}
        if cells["model"] == DEFAULT_KIND and "model" not in given:
            same.add("model")
        lists = {}
        for sheet, (path, _) in LISTS.items():
            left = list(value_at(asset, path) or ())
            for index, item in enumerate(value_at(example, path) or ()):
                stack = self._rows("assets", number, *path, index)
                if stack and "asset" not in stack[-1].values and (kind or "type" not in stack[-1].values):
                    if len(stack) > 1 or item not in left:
                        return None
                    left.remove(item)
            lists[sheet] = [cells_of(item, sheet) for item in left]
        return {name: one for name, one in cells.items() if name not in same} | {"type": kind}, lists

    def _add_readings(self, asset: Any, readings: Sequence[Any]) -> None:
        """An owner's own layout of Surveys may have other units, or a column for each date. It is left alone."""
        for reading in readings:
            page = self._page(SURVEYS)
            is_usual = len(page.table.indices) == sum(map(bool, page.table.sheet.header))
            (page if is_usual else self._page(ADDED_READINGS)).add(survey_row(asset["id"], reading))

    def _retire(self, retired: Mapping[str, int], has_readings: bool) -> None:
        kept = self._grids.titled(RETIRED)
        surveys = [name for name in (SURVEYS, ADDED_READINGS) if has_readings and name in self._register.names]
        for name in (ASSETS, *(name for name in LISTS if name in self._register.tables), *surveys):
            page = self._page(name)
            lines = {one.line for one in page.table if one.values.get("id" if name == ASSETS else "asset") in retired}
            if name in surveys:
                lines = {line for line, cells in page.table.sheet.rows if not retired.keys().isdisjoint(cells)}
            rows = [(line, cells) for line, cells in page.table.sheet.rows if line in lines]
            last = kept.max_row if kept._cells else 0
            for line, cells in enumerate([page.table.sheet.header, *(cells for _, cells in rows)] * bool(rows), 1):
                for at, text in enumerate([name, *cells]):
                    self._grids.put(kept, last + line, at, str(text) or None)
            for line, _ in rows:
                page.clear(line)


def _changes(old: Any, new: Any, sheet: str) -> Values:
    """The cells that differ. One that is to be emptied has None."""
    if old == new:
        return {}
    before = cells_of(old, sheet)
    after = cells_of(new, sheet)
    return {name: after.get(name) for name in after | before if before.get(name) != after.get(name)}
