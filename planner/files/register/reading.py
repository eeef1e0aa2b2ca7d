"""A register's sheets as the plain data of an instance, able to say in which cell a value stands."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path as FilePath
from typing import Any

from planner.errors import InputError, Problem, shown, suggest
from planner.files.register import layout
from planner.files.register.budgets import add_caps, read_budget_rows
from planner.files.register.layout import (
    ADDED_READINGS,
    ASSETS,
    BUDGETS,
    LISTS,
    REPAIRS,
    SETTINGS,
    SHARED_LISTS,
    SURVEYS,
    TO_FILL_IN,
    TYPES,
    Field,
    fields_of,
)
from planner.files.register.mapping import HeaderMap
from planner.files.register.sheets import Row, descriptions_in, rows_of, settings_of, sheet_names
from planner.files.register.writing import value_at
from planner.kinds.chimney.linked_surveys import add_surveys_sheet
from planner.kinds.registry import DEFAULT_KIND
from planner.problem.instance import AssetTypes
from planner.problem.measures import OTHER_END_KEYS, OTHER_FLOOR_KEYS, OTHER_MEASURES
from planner.stages import counted
from planner.tables.files.sources import DECIMAL_MARKS, LinkedTables, Source
from planner.tables.numbers import currency_of, same_currency
from planner.tables.records import Records
from planner.validation import MISSING
from planner.values import Path

# By column: all those that give the same level. An asset's own level displaces its type's, in whichever measure.
_RIVALS = {
    column: columns
    for columns in (
        {"beta_min", *OTHER_FLOOR_KEYS},
        {"beta_end", *OTHER_END_KEYS},
        *({f"{section}_{name}" for name in ("beta", *OTHER_MEASURES)} for section in ("watch", "residual")),
    )
    for column in columns
}
_MOST_SUGGESTIONS = 10
_Owner = tuple[str, str]  # An owner is `asset` or `type`, and a name. Both are empty for a row of every asset.


class Register:
    """Reads all the sheets into `data`, which has the form of an instance file.

    `origins` remembers the rows that each part of the data came from. So `problem` can name the cell of a fault that
    validation finds later.
    """

    def __init__(self, path: FilePath) -> None:
        self.file = str(path)
        is_folder = path.is_dir()
        self.linked = LinkedTables(
            path if is_folder else path.parent, None, "decimal_mark in Settings", None if is_folder else path
        )
        self.data: dict[str, Any] = {"format": 1}
        self.names = sheet_names(path, self.linked)
        self.origins: dict[Path, tuple[Sequence[Row], Mapping[str, Field]]] = {}
        self.tables: dict[str, Records] = {}
        self._unread: list[Problem] = []  # These are about sheets that could not be read, or are not filled in.
        self._misplaced: dict[str, str] = {}
        self._first_users: dict[Problem, str | None] = {}  # by a fault in a type's row
        self._headers = HeaderMap()
        missing = [sheet for sheet in (SETTINGS, ASSETS, REPAIRS) if sheet not in self.names]
        if missing:
            names = ", ".join(f"{sheet.lower()}.csv" if is_folder else f'sheet "{sheet}"' for sheet in missing)
            raise InputError(Problem(f"has no {names}. Add each: `planner init template.xlsx` shows how.", self.file))
        if BUDGETS not in self.names:
            self.linked.warnings.append(f'{self.file}: has no sheet "{BUDGETS}", so no budgets are read from one.')
        self._date_order = self._read_settings()
        self._read_budgets()
        self._read_shared_lists()
        self._read_assets()
        for header in self._headers.unseen.values():
            self.tables[SETTINGS].refuse(f"no sheet has the header {shown(header)}. Correct it.", 1, "columns")
        in_cells = (problem for table in self.tables.values() for problem in table.problems)
        self.problems = list(dict.fromkeys([*self._unread, *self._other_currencies(), *self._other_sizes(), *in_cells]))
        if self._unread:
            raise InputError(*self.problems)

    def problem(self, at: Path, message: str) -> Problem:
        """A fault at a path in `data`, as a problem in the cell that the value came from."""
        size = next(size for size in range(len(at), -1, -1) if at[:size] in self.origins)
        rows, fields = self.origins[at[:size]]
        rest = at[size:]
        name = next((name for name, field in fields.items() if field.path == rest[: len(field.path)]), None)
        columns = _RIVALS.get(name or "", {name, "unit_cost"} if name == "cost" else {name})
        # An empty cell is at fault in the first row that has its column.
        with_a_column = next((row for row in rows if not columns.isdisjoint(row.table.indices)), None)
        row = next((row for row in rows if name in row.values), with_a_column or rows[0])
        # A cap's year and its group are keys, and have no path of their own.
        if at[:1] == ("budget",) and size and at[1] != "limits":
            keys = (key for key in ("year", "group", "category") if key in row.values)
            name = next((key for key in keys if message.startswith(row.values[key]) or f"this {key}" in message), name)
        if message.startswith(MISSING) and name and size:
            if not with_a_column:
                return row.table.problem(f"has no column {name}. Add it.{message.removeprefix(MISSING)}")
            if name == "cost" and "unit_cost" in row.table.indices:
                name = name if name in row.table.indices else "unit_cost"
                message = "has no price. Fill in `unit_cost` for each unit of the quantity, or `cost` for the job."
        problem = row.table.problem(message, row.record.line, name)
        field = problem.field or name or ".".join(map(str, rest)) or None
        is_in_an_asset = size > 1 and at[0] == "assets"
        asset = self.data["assets"][at[1]].get("id") if is_in_an_asset else None
        problem = replace(problem, field=field)
        if "type" not in row.values or row.table is self.tables[ASSETS]:
            return replace(problem, asset=asset)
        # The fault is the type's. An asset is named too, since its own values may be what the type's do not suit.
        whose = f"type {row.values['type']} (as used by {self._first_users.setdefault(problem, asset)})"
        return replace(problem, field=", ".join(filter(None, [whose, field])))

    def source(self, sheet: str) -> Source:
        source = replace(self.linked.source(self.names[sheet]), lists_assets=sheet == ASSETS)
        return replace(source, renamed=partial(self._headers.renamed, sheet)) if self._headers.names else source

    def _rows(self, sheet: str, fields: Sequence[Field], *required: str) -> list[Row]:
        return self._read(sheet, lambda source: rows_of(source, fields, required, self._date_order))

    def _read(self, sheet: str, read: Callable[[Source], tuple[Records, list[Row]]]) -> list[Row]:
        if sheet not in self.names:
            return []
        try:
            table, rows = read(self.source(sheet))
        except InputError as error:
            if sheet in (ASSETS, TYPES):  # Every other sheet would then be at fault too.
                raise InputError(*self._unread, *error.problems) from None
            self._unread += error.problems
            return []
        self.tables[sheet] = table
        self._unread += _still_marked(table)
        self.linked.warnings += table.passed_over()
        return rows

    def _read_settings(self) -> str | None:
        fields = fields_of(SETTINGS)
        row = settings_of(self.source(SETTINGS), [*fields.values(), layout.DATE_ORDER, layout.COLUMNS])
        self.tables[SETTINGS] = row.table
        self._unread += _still_marked(row.table)
        self.origins[()] = [row], fields
        self.data |= _nested(row.values, fields)
        if row.values.get("decimal_mark") in DECIMAL_MARKS:
            self.linked.decimal_mark = row.values["decimal_mark"]
        if (order := row.values.get("date_order")) not in (None, *layout.DATE_ORDER.choices):
            row.table.refuse(f"{shown(order)} is no date order. Write dmy or mdy.", 1, "date_order")
        for pair in filter(str.strip, re.split(r"[;\n]", row.values.get("columns", ""))):
            try:
                self._headers.add(pair)
            except ValueError as error:
                row.refuse(str(error), "columns")
        if order not in (None, *layout.DATE_ORDER.choices) or "columns" in row.values:
            row.table.check()
        self.linked.warnings += row.table.sheet.warnings
        return order

    def _read_budgets(self) -> None:
        fields = {field.column.name: replace(field, path=()) for field in layout.BUDGET_FIELDS}
        for path, row, column in add_caps(self.data.setdefault("budget", {}), self._read(BUDGETS, read_budget_rows)):
            self.origins["budget", *path] = [row], {column: fields[column]}
            self.origins.setdefault(("budget", *path[:-1]), self.origins["budget", *path])

    def _read_shared_lists(self) -> None:
        for sheet, (path, _) in SHARED_LISTS.items():
            fields = fields_of(sheet)
            for index, row in enumerate(self._rows(sheet, list(fields.values()), "id")):
                value_at(self.data, path[:-1]).setdefault(path[-1], []).append(_nested(row.values, fields))
                self.origins[*path, index] = [row], fields

    def _read_assets(self) -> None:
        fields = fields_of(ASSETS)
        extra = [layout.TYPE, *layout.GROUPINGS]
        types = self._by_name(
            self._rows(TYPES, [*extra, *(one for one in fields.values() if one.path != ("id",))], "type"), "type"
        )
        rows = self._rows(ASSETS, [*extra, *fields.values()], "id")
        ids = {row.values.get("id") for row in rows}
        lists = {sheet: self._by_owner(sheet, ids, types) for sheet in LISTS}
        known_types = {*types, *(name for owned in lists.values() for kind, name in owned if kind == "type")}
        self.origins["assets",] = [Row(self.tables[SETTINGS], self.origins[()][0][0].record, {})], {}
        if not rows:
            raise InputError(Problem("has no assets. Add a row for each.", self.source(ASSETS).name))
        self.data["assets"] = []
        descriptions = descriptions_in(self.tables[ASSETS])
        for number, row in enumerate(counted(rows, "reading the register")):
            if "id" not in row.values:
                row.refuse("has a blank id. Give the asset one, or remove the row.", "id")
            if (kind := row.values.get("type")) and kind not in known_types:
                remedy = suggest(kind, known_types) if known_types else f'Add it to a sheet "{TYPES}".'
                row.refuse(f"{shown(kind)} is no type. {remedy}", "type")
            type_row = types.get(kind or "")
            self.data["assets"].append(self._asset(number, [row, type_row] if type_row else [row], lists))
            if description := descriptions.get(row.record.line):
                self.data["assets"][-1]["description"] = description
        for name, where in self._misplaced.items():
            self.linked.warnings.append(f"{where}: {name} means nothing to that asset's model, and is not read.")
        bare = {name: [rows[0]._replace(values={"type": name})] for name in known_types}
        stacks = {name: [*own, types[name]] if name in types else own for name, own in bare.items()}
        self.data["asset_types"] = AssetTypes({name: self._asset(-1, own, lists) for name, own in stacks.items()})
        for sheet in (sheet for sheet in (SURVEYS, ADDED_READINGS) if sheet in self.names):
            self._add_surveys(sheet)

    def _asset(self, number: int, rows: list[Row], lists: Mapping[str, Mapping[_Owner, list[Row]]]) -> dict[str, Any]:
        """One asset's data. `rows` has its own row, and then its type's. Its own values go first."""
        fields = fields_of(ASSETS)
        own = rows[0].values
        inherited = {
            key: one
            for row in rows[1:]
            for key, one in row.values.items()
            if key not in _RIVALS or _RIVALS[key].isdisjoint(own)
        }
        values = inherited | own
        model = values.get("model", DEFAULT_KIND)
        for name in list(values):
            is_for_other_models = name in fields and fields[name].models and model not in fields[name].models
            if is_for_other_models and name != "model":
                self._misplaced.setdefault(name, f"{rows[0].table.sheet.name}:{rows[0].record.line}")
                del values[name]
        asset = _nested(values, fields)
        asset.setdefault("degradation", {})
        if groups := [values[key] for key in ("site", "department") if key in values]:
            given = asset.get("groups", [])
            asset["groups"] = [*given, *groups] if isinstance(given, list) else [given, *groups]
        self.origins["assets", number] = rows, fields
        owners = [("", ""), ("type", own.get("type", "")), ("asset", own.get("id", ""))]
        for sheet, owned in lists.items():
            for index, stack in enumerate(_merged([owned[owner] for owner in owners if owner in owned])):
                path = LISTS[sheet][0]
                holder = asset
                for key in path[:-1]:
                    holder = holder.setdefault(key, {})
                merged = (
                    stack[0].values
                    if len(stack) == 1
                    else {key: one for row in stack[::-1] for key, one in row.values.items()}
                )
                holder.setdefault(path[-1], []).append(_nested(merged, fields_of(sheet)))
                self.origins["assets", number, *path, index] = stack, fields_of(sheet)
        return asset

    def _by_name(self, rows: list[Row], column: str) -> dict[str, Row]:
        named: dict[str, Row] = {}
        for row in rows:
            if column not in row.values or named.setdefault(row.values[column], row) is not row:
                row.refuse(f"has a blank or repeated {column}. Give each row its own.", column)
        return named

    def _by_owner(self, sheet: str, ids: set[Any], types: Mapping[str, Row]) -> dict[_Owner, list[Row]]:
        """A sheet's rows, by the asset or the type that they are for."""
        fields = fields_of(sheet)
        owned = defaultdict[_Owner, list[Row]](list)
        # A history of what was seen has no actions.
        keys = ("year",) if sheet == "History" else ("id", "action", "years", "mass_kg")
        needed = next((name for name in keys if name in fields), next(iter(fields)))
        rows = self._rows(sheet, [*layout.OWNERS, *fields.values()], needed)
        if rows and len(ids) > 1:
            _refuse_owners_under_another_header(rows[0].table, {*ids, *types})
        for row in rows:
            given = [(kind, row.values[kind]) for kind in ("asset", "type") if kind in row.values]
            if len(given) != 1 and ("asset" in row.table.indices or "type" in row.table.indices):
                row.refuse("needs an asset or a type, and not both. Fill in one.", "asset")
            elif given and given[0][0] == "asset" and given[0][1] not in ids:
                # Each suggestion goes through every id, so only the first few rows get one.
                is_early = len(row.table.problems) < _MOST_SUGGESTIONS
                remedy = suggest(given[0][1], filter(None, ids)) if is_early else "Correct it, or add the asset."
                row.refuse(f"{shown(given[0][1])} is no asset. {remedy}", "asset")
            elif given and given[0][0] == "type" and types and given[0][1] not in types:
                row.refuse(f"{shown(given[0][1])} is no type. {suggest(given[0][1], types)}", "type")
            owned[given[0] if given else ("", "")].append(row)
        return dict(owned)

    def _add_surveys(self, sheet: str) -> None:
        try:
            self.linked.warnings += add_surveys_sheet(self.data["assets"], self.source(sheet), self._date_order)
        except InputError as error:
            self._unread += error.problems

    def _other_currencies(self) -> Iterator[Problem]:
        seen = [pair for table in self.tables.values() for pair in table.currencies.items()]
        own = currency_of(self.data.get("currency") or (seen[0][0] if seen else ""))
        for currency, where in seen:
            if not same_currency(currency, own):
                yield replace(where, message=f"is in {currency}, but the currency is {own}. Convert it.")

    def _other_sizes(self) -> Iterator[Problem]:
        repairs = self.tables.get(REPAIRS)
        if not (repairs and "unit_cost" in repairs.units and (priced := repairs.units["unit_cost"].size)):
            return
        for table in (self.tables.get(ASSETS), self.tables.get(TYPES)):
            if (
                table
                and "quantity" in table.units
                and (size := table.units["quantity"].text.lower()) not in ("", priced.lower())
            ):
                yield table.problem(
                    f"is in {size}, but unit_cost is for each {priced}. Use one unit.", None, "quantity"
                )


def _still_marked(table: Records) -> Iterator[Problem]:
    for row in table:
        for name in (name for name, cell in row.values.items() if cell == TO_FILL_IN):
            yield table.problem(f"is still marked {TO_FILL_IN}. Put your own value there.", row.line, name)


def _refuse_owners_under_another_header(table: Records, owners: set[Any]) -> None:
    """Without this check, one asset's rows would be taken for those of every asset."""
    if "asset" in table.indices or "type" in table.indices:
        return
    for index in table.unread_indices:
        if line := next((line for line, cells in table.sheet.rows if cells[index] in owners), None):
            message = (
                'names an asset or a type. Head its column "asset" or "type"; or remove it, if the rows are for all.'
            )
            table.problems.append(table.sheet.problem(message, line, index))


def _nested(values: Mapping[str, Any], fields: Mapping[str, Field]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for name, value in values.items():
        if field := fields.get(name):
            holder = data
            for key in field.path[:-1]:
                holder = holder.setdefault(key, {})
            holder[field.path[-1]] = value
    return data


def _merged(levels: Sequence[Sequence[Row]]) -> Iterator[list[Row]]:
    """Each item's rows, the asset's own first. One with the id of its type's changes only the cells that it fills."""
    stacks: list[list[Row]] = []
    for rows in levels:
        earlier = {stack[0].values["id"]: stack for stack in stacks if "id" in stack[0].values}
        for row in rows:
            if stack := earlier.pop(row.values.get("id"), None):
                stack.insert(0, row)
            else:
                stacks.append([row])
    return iter(stacks)
