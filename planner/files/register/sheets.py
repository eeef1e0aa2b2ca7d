"""Finding a register's sheets, and reading their rows as the keys of an instance."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from planner.errors import InputError, Problem, shown
from planner.files.register import usual_names
from planner.files.register.layout import ADDED_READINGS, LEFT_OUT, SHEETS, Field
from planner.files.yaml_tree import YamlTree
from planner.stages import counted
from planner.tables.cells import ERRORS, Number, cell_name
from planner.tables.columns import Column, key_of
from planner.tables.dates import order_of, read_cell_date
from planner.tables.files.sources import LinkedTables, Source
from planner.tables.records import Records, TableRow, read_records, records_of
from planner.tables.sheets import Sheet, read_sheet
from planner.tables.units import money_unit
from planner.values import attempt, read_text

_TEXT_ENDINGS = (".csv", ".tsv", ".txt")
_TABLE_ENDINGS = (*_TEXT_ENDINGS, ".xlsx", ".xlsm", ".xls", ".ods")
_FOR_PEOPLE = re.compile(r"read ?me|notes?|instructions?|guide|cover|legend|plan|schedule|(skipped|retired) rows")
_SINGULAR = {"mass": "Masses", "setting": "Settings", "catalogue": "Repairs", "repair catalogue": "Repairs"}


class Row(NamedTuple):
    """A table's row, with its cells read as the values of an instance."""

    table: Records
    record: TableRow
    values: dict[str, Any]  # by column

    def refuse(self, message: str, column: str | None) -> None:
        self.table.refuse(message, self.record.line, column)


def sheet_names(path: Path, linked: LinkedTables) -> dict[str, str]:
    """For each sheet that the register has, the name that `linked` knows it by."""
    if path.is_dir():
        files = sorted(
            file for file in path.iterdir() if file.suffix.lower() in _TEXT_ENDINGS and file.name[0] not in ".~"
        )
        titles = [(file.stem, file.name) for file in files]
    else:
        titles = [(title, f"#{title}") for title in linked.book(path)]
    known = {key: sheet for sheet in SHEETS for key in (sheet.lower(), sheet.lower().removesuffix("s"))} | _SINGULAR
    found: dict[str, str] = {}
    for title, name in titles:
        if (sheet := known.get(key_of(title))) and found.setdefault(sheet, name) != name:
            raise InputError(Problem(f"has both {shown(found[sheet])} and {shown(name)}. Keep one.", str(path)))
    for title, name in titles:
        if key_of(title) == key_of(ADDED_READINGS):
            found[ADDED_READINGS] = name
        for sheet in (sheet for sheet, names in usual_names.SHEETS.items() if key_of(title) in names):
            found.setdefault(sheet, name)
    for title, name in titles:
        close = get_close_matches(key_of(title), [key for key, sheet in known.items() if sheet not in found], 1, 0.8)
        if close and key_of(title) not in known and name not in found.values():
            message = f'{shown(title)} is no known sheet. Did you mean "{known[close[0]]}"? If not, rename it.'
            raise InputError(Problem(message, str(path)))
    return found


def unread_sheets(path: Path, linked: LinkedTables) -> list[str]:
    """A warning for each sheet that nothing has read, since it may hold a survey or more assets.

    Call this after the tables that the instance names are read.
    """
    if path.is_dir():
        files = (file for file in sorted(path.iterdir()) if file.name[0] not in ".~")
        titles = {str(file): file.stem for file in files if file.suffix.lower() in _TABLE_ENDINGS}
    else:
        titles = {f"{path}#{title}": title for title, sheet in linked.book(path).items() if sheet.rows}
    unknown = f"is not read. If its rows should count, move them to one of: {', '.join(SHEETS)}."
    left_out = "lists assets that are NOT in the plan. Add to Assets any that should be, and then remove this sheet."
    return [
        f"{name}: {left_out if title == LEFT_OUT else unknown}"
        for name, title in titles.items()
        if name not in linked.used and not _FOR_PEOPLE.fullmatch(key_of(title))
    ]


def description_column(table: Records) -> int | None:
    headers = {key_of(table.sheet.header[index]): index for index in table.unknown_indices}
    return headers.get("description", headers.get("name"))


def descriptions_in(table: Records) -> dict[int, str]:
    """By line. The column is a note, so a cell that is no text is passed over."""
    if (index := description_column(table)) is None:
        return {}
    texts = ((line, attempt(read_text, cells[index])) for line, cells in table.sheet.rows)
    return {line: text for line, text in texts if text and text not in ERRORS}


def rows_of(
    source: Source, fields: Sequence[Field], required: Iterable[str], date_order: str | None
) -> tuple[Records, list[Row]]:
    columns = [replace(field.column, required=field.column.name in required) for field in fields]
    table = read_records(source, columns, may_be_empty=True)
    return table, typed_rows(table, fields, date_order)


@dataclass(frozen=True)
class Upright(Sheet):
    """A sheet of keys and values, seen as one row."""

    lines: Sequence[int] = ()
    key_column: int = 0
    value_column: int = 1

    def problem(self, message: str, line: int | None = None, column: int | None = None) -> Problem:
        if column is None:
            return Problem(message, self.name, self.header_line)
        # With no line, the problem is in the key, which stands to the left of its value.
        cell = cell_name(self.lines[column], self.key_column if line is None else self.value_column)
        return Problem(message, self.name, self.lines[column], field=f"{self.header[column][:60]}, cell {cell}")


def settings_of(source: Source, fields: Sequence[Field]) -> Row:
    def indices(header: list[str]) -> dict[str, int]:
        names = dict.fromkeys(usual_names.SETTING, "setting") | dict.fromkeys(usual_names.VALUE, "value")
        names |= dict.fromkeys(("unit", "units", "einheit", "unite", "unidad", "jednotka"), "unit")
        return {names.get(key_of(cell), ""): index for index, cell in reversed(list(enumerate(header)))}

    needed = ("setting", "value")
    sheet = read_sheet(
        source, lambda header: [one for one in needed if one not in indices(header)], "Head it: setting, value."
    )
    key, value = (indices(sheet.header)[name] for name in needed)
    rows = [(line, cells) for line, cells in sheet.rows if cells[value]]
    unit = indices(sheet.header).get("unit")
    upright = Upright(
        sheet.name,
        [f"{cells[key]} [{cells[unit]}]" if unit is not None and cells[unit] else cells[key] for _, cells in rows],
        sheet.header_line,
        [(1, [cells[value] for _, cells in rows])],
        [line for line, _ in rows],
        key,
        value,
        delimiter=sheet.delimiter,
        above=sheet.above,
        warnings=sheet.warnings,
    )
    columns: list[Column] = [field.column for field in fields]
    if marks := [cells[value].lower() for _, cells in rows if key_of(cells[key]) == "decimal mark"]:
        source = replace(source, decimal_mark=marks[0] if marks[0] in ("point", "comma") else None)
    table = records_of(source, upright, columns)
    for index in table.unread_indices:
        names = ", ".join(column.name for column in columns)
        table.problems.append(upright.problem(f"is no setting. Use one of: {names}.", None, index))
    return next(iter(typed_rows(table, fields, None)), Row(table, TableRow(1, {}), {}))


def typed_rows(table: Records, fields: Sequence[Field], date_order: str | None) -> list[Row]:
    """The table's rows, with their dates, choices, lists and maps read. Other cells stay text."""
    rows = [Row(table, record, dict(record.values)) for record in counted(list(table), "reading the rows", "rows")]
    for field in fields:
        name = field.column.name
        if name in table.units and field.form in ("list of pairs", "map of amounts"):
            unit = table.units[name].text
            if (stated := money_unit(re.split(" ?/| per ", unit.lower())[0])) and stated[0]:
                table.refuse(f"{shown(unit)} cannot scale a list. Remove it, and write full amounts.", None, name)
        if name in table.indices and (field.is_list or field.choices or field.form == "date" or "map" in field.form):
            filled = [row for row in rows if name in row.values]
            order = None
            if field.form == "date":
                order = date_order or order_of(row.values[name] for row in filled)
            for row in filled:
                try:
                    row.values[name] = _value(table, field, row.values[name], order)
                except ValueError as error:
                    message = error.problems[0].message if isinstance(error, InputError) else str(error)
                    table.refuse(message, row.record.line, name)
    table.check()
    return rows


def _value(table: Records, field: Field, cell: str, date_order: str | None) -> Any:
    if field.form == "date":
        return cell if len(cell) == 4 else read_cell_date(cell, date_order)
    if field.choices:
        return next((choice for choice in field.choices if str(choice).lower() == cell.lower()), cell)
    if cell[0] in "[{":
        tree = YamlTree(cell, "")
        value = tree.read()
        if tree.repeated_keys:
            raise ValueError(f"gives {shown(tree.repeated_keys[0][0][-1])} twice. Keep one.")
        return value
    if not field.is_list or isinstance(cell, Number) or (";" not in cell and field.column.kind != "text"):
        return [cell] if field.form in ("id", "years") and field.is_list else cell
    items = [item.strip() for item in cell.split(";") if item.strip()]
    if field.column.kind == "text":
        return "all" if cell.lower() == "all" and "all" in field.form else items
    return [table.marks.plain(item) for item in items]
