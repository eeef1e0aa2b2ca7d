"""Reads a table of ages and wear, and refuses one to which no curve can be fitted."""

import re
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError, shown
from planner.kinds.wear.least_squares import LEAST_AGES
from planner.tables.columns import YEARS, Column
from planner.tables.files.sources import Source
from planner.tables.records import Records, read_records
from planner.tables.sheets import read_grid
from planner.values import Quantity

_COLUMNS = (
    Column("age", "number", True, ("wiek", "wiek budynku", "building age", "age years", "years"), YEARS),
    Column("wear", "share", True, ("zuzycie", "stopien zuzycia", "degree of wear", "mean wear")),
)
_MOST_WEAR = 3.0
_NEGLIGIBLE = 1e-12
_MIXED = 15  # A jump by this factor, across 1, is a change of unit.
_REMEDY = "Write them all alike, or set --unit to fraction or percent."
_NOT_WEAR = (
    "These look like failure flags, which tell lifetimes and cannot be fitted as wear. "
    "Use `planner fit lifetime`. Or give records of how worn each component was at its age, such as 35%."
)
_FLAG = re.compile(r"(?i)(?P<set>1([.,]0*)?|100([.,]0*)?%|true|yes|y)|0([.,]0*)?%?|false|no|n")
_read_age = Quantity(0, 1500, "60", kind="an age (not a calendar year)")
_read_amount = Quantity(0, 100 * _MOST_WEAR, "0.35 or 35%")


class WearRecords(NamedTuple):
    ages: Floats
    wear: Floats
    warnings: list[str]


def read_wear_records(source: Source, unit: str | None = None) -> WearRecords:
    """A row with no wear is a gap. Bare numbers are fractions, unless one is over 2."""
    table = _records(source)
    rows = [record for record in table if "wear" in record.values]
    if _are_flags([row.values["wear"] for row in rows]):
        raise InputError(table.problem(f"holds only 0 and 1, or yes and no. {_NOT_WEAR}", None, "wear"))
    ages = np.array([table.read(record, "age", _read_age) or 0.0 for record in rows])
    wear = np.array([table.read(row, "wear", lambda cell: _read_amount(str(cell).rstrip("%"))) or 0.0 for row in rows])
    table.check()
    is_marked = np.array([row.values["wear"].endswith("%") for row in rows], dtype=bool)
    lines = [row.line for row in rows]
    if not unit and table.units["wear"].text in ("fraction", "0-1"):
        unit = "fraction"
    if not unit:
        unit = _unit_of(table, np.where(is_marked, 0.0, wear), lines, beside_marked=bool(is_marked.any()))
    wear = wear / np.where(is_marked | (unit == "percent"), 100, 1)
    # The fit squares these, and the square of a speck that a formula has left would underflow.
    ages[ages < _NEGLIGIBLE] = 0.0
    wear[wear < _NEGLIGIBLE] = 0.0
    for index in np.flatnonzero(wear > _MOST_WEAR):
        table.refuse(f"is {wear[index]:.0%} wear. {_REMEDY}", lines[index], "wear")
    table.check()
    if (count := len(set(ages[ages > 0].tolist()))) < LEAST_AGES:
        message = f"has too few points to fit: wear at {count} ages over 0, where {LEAST_AGES} are needed. Add records."
        raise InputError(table.problem(message))
    if not wear[ages > 0].any():
        raise InputError(table.problem("shows no wear at any age, so no durability follows. Add older buildings."))
    if np.cov(ages, wear)[0, 1] <= 0:
        raise InputError(
            table.problem("shows no growth of wear with age, so no durability follows. Check the columns.")
        )
    warnings = list(table.sheet.warnings)
    if wear.max() > 1 and unit == "fraction":
        warnings.append(
            f"{table.sheet.name}: wear reaches {wear.max():.0%}. If its numbers are percentages, set --unit percent."
        )
    return WearRecords(ages, wear, warnings)


def _records(source: Source) -> Records:
    """The usual advice for a missing column would lead the user to head failure flags `wear`."""
    try:
        return read_records(source, _COLUMNS)
    except InputError as error:
        first = error.problems[0]
        if re.match(r"has no column (age, )?wear\b", first.message) and (flags := _column_of_flags(source)):
            message = f"has no column of wear, and {shown(flags)} holds only 0 and 1, or yes and no. {_NOT_WEAR}"
            raise InputError(replace(first, message=message)) from None
        raise


def _column_of_flags(source: Source) -> str | None:
    """The header of the first column that holds only flags, if there is one."""
    try:
        rows = [cells for _, cells in read_grid(source)[0]]
    except InputError:
        return None
    for column in zip_longest(*rows, fillvalue=""):
        cells = list(filter(None, column))
        header = max((index for index, cell in enumerate(cells) if _flag(cell) is None), default=None)
        if header is not None and not cells[header][0].isdigit() and _are_flags(cells[header + 1 :]):
            return cells[header]
    return None


def _are_flags(cells: list[str]) -> bool:
    flags = set(map(_flag, cells))
    return len(cells) >= LEAST_AGES and True in flags and None not in flags


def _flag(cell: str) -> bool | None:
    match = _FLAG.fullmatch(cell)
    return bool(match["set"]) if match else None


def _unit_of(table: Records, bare: Floats, lines: list[int], *, beside_marked: bool) -> str:
    """Whether the numbers that have no percent sign are fractions or percentages."""
    small = bare[(bare > 0) & (bare <= 1)]
    large = bare[bare > 1]
    if bare.max(initial=0) <= 2 and not (beside_marked and bare.any()):
        return "fraction"
    if len(small) and (beside_marked or large.min() >= _MIXED * small.max()):
        odd = large.min() if len(large) and len(large) < len(small) else small.max()
        table.refuse(f"the column mixes fractions and percentages. {_REMEDY}", lines[(bare == odd).argmax()], "wear")
    return "percent"
