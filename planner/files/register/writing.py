"""The plain data of an instance as a register's sheets."""

import datetime
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from planner.files.register import layout
from planner.files.register.layout import (
    ASSETS,
    BUDGETS,
    LISTS,
    REPAIRS,
    SETTINGS,
    SURVEYS,
    TO_FILL_IN,
    TYPES,
    Field,
    fields_of,
)

Values = dict[str, Any]  # by column

READINGS = ("degradation", "survey", "readings")
_LONGEST_INLINE = 400  # A list of probabilities with more characters gets a sheet of its own.
# The columns that a sheet shows even where they are empty, as a guide.
_USUAL = [
    "id",
    "type",
    "groups",
    "beta_min",
    "beta",
    "rate",
    "hold",
    "failure_cost",
    "upkeep",
    "inspection_cost",
    "max_interval",
    "first_by",
]
_SHOWN = {ASSETS: _USUAL, TYPES: _USUAL[1:], REPAIRS: ["asset", "type", "id", "cost", "beta", "gain", "hold", "rate"]}
_SHOWN_WITHOUT_GUIDES = {ASSETS: ["id", "type"], TYPES: ["type"], REPAIRS: ["asset", "type", "id"]}


@dataclass
class Written:
    """The contents of a register, ready to be saved."""

    fields: dict[str, Sequence[Field]] = field(default_factory=dict)  # by sheet
    rows: dict[str, list[Values]] = field(default_factory=dict)
    matrices: dict[str, list[list[Any]]] = field(default_factory=dict)

    def marked(self) -> list[tuple[str, str, str]]:
        """The sheet, the column and the meaning of the cells that are left to fill in."""
        return [
            (sheet, one.column.name, one.note)
            for sheet, fields in self.fields.items()
            for one in fields
            if any(row.get(one.column.name) == TO_FILL_IN for row in self.rows[sheet])
        ]


def as_sheets(data: Mapping[str, Any], link: str, *, every_sheet: bool = False, guides: bool = True) -> Written:
    """Lays out an instance's data in sheets.

    `link` is how a cell names a matrix, with {} for its title. `data` may have `types`, each with a `type`.
    With `guides`, the sheets show the usual columns of the linear model even where they are empty.
    """
    written = Written()
    rows = {sheet: list[Values]() for sheet in layout.SHEETS}

    def flat(section: Mapping[str, Any], sheet: str) -> Values:
        found = {name: value_at(section, one.path) for name, one in fields_of(sheet).items()}
        cells = {
            name: _cell(one, fields_of(sheet)[name], written, link) for name, one in found.items() if one is not None
        }
        notes = (one.column.name for one in layout.NOTES)
        return cells | {name: section[name] for name in notes if section.get(name) is not None}

    settings = flat({**data, "budget": {**data.get("budget", {}), "annual": None}}, SETTINGS)
    rows[SETTINGS] = [settings]
    rows[BUDGETS] = list(budget_rows(data.get("budget", {})))
    for sheet, (path, _) in layout.SHARED_LISTS.items():
        rows[sheet] = [flat(item, sheet) for item in value_at(data, path) or ()]
    for sheet, owner, key in ((TYPES, "type", "type"), (ASSETS, "asset", "id")):
        for one in data.get(sheet.lower(), ()):
            rows[sheet].append(flat(one, sheet) | ({"type": one["type"]} if "type" in one else {}))
            for name, (path, _) in LISTS.items():
                rows[name] += [{owner: one[key], **flat(item, name)} for item in value_at(one, path) or ()]
            rows[SURVEYS] += [survey_row(one[key], reading) for reading in value_at(one, READINGS) or ()]
    for sheet, own in rows.items():
        if own or every_sheet or sheet in (REPAIRS, BUDGETS):
            written.fields[sheet] = _fields(sheet, own, _SHOWN if guides else _SHOWN_WITHOUT_GUIDES)
            written.rows[sheet] = own
    return written


def cells_of(section: Mapping[str, Any], sheet: str) -> Values:
    """A section as one row of a sheet, with each of its lists in one cell."""
    found = ((name, one, value_at(section, one.path)) for name, one in fields_of(sheet).items())
    return {name: _inline(value, one) for name, one, value in found if value is not None}


def survey_row(asset: str, reading: Mapping[str, Any]) -> Values:
    others = map(reading.get, ("height_m", "angle", "remark"))
    cells = (asset, reading["location"], _date(reading["date"]), _wall(reading), *others)
    return dict(zip((one.column.name for one in layout.SURVEY_FIELDS), cells, strict=True))


def _fields(sheet: str, rows: Sequence[Values], always: Mapping[str, list[str]]) -> Sequence[Field]:
    if sheet in (BUDGETS, SURVEYS):
        return layout.BUDGET_FIELDS if sheet == BUDGETS else layout.SURVEY_FIELDS
    fields = dict(fields_of(sheet))
    if sheet in layout.SHARED_LISTS:
        return list(fields.values())
    if sheet == SETTINGS:
        return [*(one for name, one in fields.items() if name != "annual_budget"), layout.DATE_ORDER, layout.COLUMNS]
    owners = layout.OWNERS if sheet in LISTS else (layout.TYPE,)
    fields = {one.column.name: one for one in owners} | fields
    used = {name for row in rows for name in row}
    shown = always.get(sheet, ["asset", "type"] if rows else list(fields))
    fields |= {one.column.name: one for one in layout.NOTES}
    return [fields[name] for name in dict.fromkeys([*shown, *(name for name in fields if name in used)])]


def budget_rows(budget: Mapping[str, Any]) -> Iterator[Values]:
    limits: list[tuple[Values, str, Any]] = [
        ({}, "amount", budget.get("annual")),
        ({}, "max_jobs", budget.get("max_jobs")),
    ]
    for key, column in (("groups", "group"), ("categories", "category")):
        limits += [({column: name}, "amount", caps) for name, caps in budget.get(key, {}).items()]
    for scope, column, caps in limits:
        if caps is None:
            continue
        by_year = caps if isinstance(caps, Mapping) else {"default": caps}
        for year, cap in by_year.items():
            row = {**scope, column: cap}
            if year != "default":
                row["year"] = int(year)
            yield row


def value_at(section: Any, path: Sequence[str]) -> Any:
    for key in path:
        section = section.get(key) if section else None
    return section


def _date(text: str) -> datetime.date | str:
    """Excel has no dates before March 1900."""
    date = datetime.date.fromisoformat(text)
    return date if date.year > 1900 else text


def _wall(reading: Mapping[str, Any]) -> float | str | None:
    wall = reading["thickness_mm"]
    return {"holed": "Holed", "under": f"<{wall}", "unmeasured": None}.get(reading.get("qualifier", ""), wall)


def _rows_by_age(matrices: Sequence[Sequence[Sequence[float]]]) -> list[list[Any]]:
    """Transitions by age as a table with a header. States are numbered from 1."""
    rows: list[list[Any]] = [["age", "from", "to", "chance"]]
    for age, matrix in enumerate(matrices):
        for start, chances in enumerate(matrix, 1):
            rows += [[age, start, end, chance] for end, chance in enumerate(chances, 1) if chance]
    return rows


def _inline(value: Any, field: Field) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, list | dict):
        return _date(value) if field.form == "date" else value
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        is_plain = not any(re.search(r"^[\[{]|;", item) or item.lower() == "all" for item in value)
        return "; ".join(value) if is_plain else json.dumps(value, ensure_ascii=False)
    return json.dumps(value, ensure_ascii=False)


def _cell(value: Any, field: Field, written: Written, link: str) -> Any:
    cell = _inline(value, field)
    if not isinstance(value, list) or len(cell) <= _LONGEST_INLINE or "CSV file" not in field.form:
        return cell
    matrix: Any = value if isinstance(value[0], list) else [value]
    if isinstance(matrix[0][0], list):
        matrix = _rows_by_age(matrix)
    title = next(
        (title for title, known in written.matrices.items() if known == matrix), f"Matrix {len(written.matrices) + 1}"
    )
    written.matrices[title] = matrix
    return link.format(title)
