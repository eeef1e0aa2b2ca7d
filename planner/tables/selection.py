"""The rows of a table that a user asks for, as in `--only owner=1,31`."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace

from planner.errors import InputError, Problem, shown, suggest
from planner.grouping import listed
from planner.tables.columns import key_of
from planner.tables.sheets import Sheet


def without_rows(sheet: Sheet, is_skipped: Callable[[list[str]], bool], why: str) -> Sheet:
    """Moves some rows to the sheet's `skipped`."""
    skipped = [(line, cells, why) for line, cells in sheet.rows if is_skipped(cells)]
    rows = [(line, cells) for line, cells in sheet.rows if not is_skipped(cells)]
    return replace(sheet, rows=rows, skipped=[*sheet.skipped, *skipped])


def selected(sheet: Sheet, only: Mapping[str, str]) -> Sheet:
    """Keeps the rows that pass every test. `only` gives the values of some columns, with commas between them."""
    for name, values in only.items():
        sheet = _with_values(sheet, name, str(values))
    return sheet


def columns_named(sheet: Sheet, name: str) -> list[int]:
    """The indices of the headers that are this name. With none, they are those of the headers that begin with it."""
    keys = dict(enumerate(map(key_of, sheet.header)))
    same = [index for index, key in keys.items() if key == key_of(name)]
    return same or [index for index, key in keys.items() if key.startswith(f"{key_of(name)} ")]


def _with_values(sheet: Sheet, name: str, values: str) -> Sheet:
    if not name.strip() or not values.strip():
        raise InputError(Problem("needs a column and a value. Write COLUMN=VALUE, as in owner=1.", field="only"))
    indices = columns_named(sheet, name)
    if not indices:
        raise InputError(sheet.problem(f"has no column {shown(name)} for --only. {suggest(name, sheet.header)}"))
    if len(indices) > 1:
        rivals = listed([shown(sheet.header[index]) for index in indices])
        raise InputError(sheet.problem(f"{shown(name)} could be {rivals}. Give --only the whole header."))
    (index,) = indices
    counts = Counter(cells[index] for _, cells in sheet.rows)
    present = set(map(_comparable, counts))
    wanted = [values] if _comparable(values) in present else values.split(",")
    absent = [shown(value) for value in wanted if _comparable(value) not in present]
    usual = listed([shown(cell) for cell, _ in counts.most_common()])
    message = f"no row has {listed(absent)}. The values for --only are {usual}."
    if len(absent) == len(wanted):
        raise InputError(sheet.problem(message, None, index))
    if absent:
        sheet.warnings.append(str(sheet.problem(message, None, index)))
    kept = set(map(_comparable, wanted))
    why = f"{sheet.header[index]} is not {' or '.join(value.strip() for value in wanted)}."
    return without_rows(sheet, lambda cells: _comparable(cells[index]) not in kept, why)


def _comparable(value: str) -> str:
    """A spreadsheet saves the code 01 as 1, and a program may save it as 1.0."""
    text = " ".join(value.casefold().split())
    digits = text.removesuffix(".0")
    return (digits.lstrip("0") or "0") if digits.isdecimal() else text
