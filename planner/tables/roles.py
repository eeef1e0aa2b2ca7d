"""An owner's own table, in which each column is recognised by the words in its header."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from planner.errors import InputError, Problem, shown, suggest
from planner.tables.columns import ANY_UNIT, Column, key_of, split_unit
from planner.tables.files.sources import Source
from planner.tables.records import Records, records_of
from planner.tables.sheets import Sheet, read_sheet
from planner.values import read_money

NONE = "none"  # As a header in a mapping, it says that no column has the role.
_YEAR = re.compile(r"(?:fy ?)?(?<!\d)((?:19|20)\d\d)(?:[/ ](?:20)?\d\d)?(?!\d)")  # or a fiscal year


class Role(NamedTuple):
    name: str
    patterns: Sequence[str]  # for the header's plain form without its unit, the likeliest first
    # A table can have a column of this role for each year. Those are named as in `condition of 2013`.
    is_yearly: bool = False
    units: str = ANY_UNIT  # a pattern. With any other unit, the header means something else


class OwnersTable(NamedTuple):
    """All its cells are text."""

    source: Source
    records: Records
    headers: dict[str, str]  # by the name of a role's column: its header as it is written
    unused: list[str]  # headers
    declined: Collection[str]  # The user has said that no column has these roles.
    is_a_snapshot: bool = False  # It has one row for each asset, even if it has a column of years.
    is_an_inventory: bool = False  # It is translated from the National Bridge Inventory.
    owners: Sequence[tuple[str, int]] = ()  # Each value of its column of owners comes with its number of rows.

    def spare_columns(self, *roles: str) -> Iterator[tuple[str, dict[int, str]]]:
        """The header and the cells, by line, of each unused column and of the columns of `roles`."""
        records = self.records
        for index in [*records.unknown_indices, *(records.indices[one] for one in roles if one in records.indices)]:
            yield " ".join(records.sheet.header[index].split()), {line: row[index] for line, row in records.sheet.rows}

    def money(self, role: str) -> dict[int, float]:
        """The amounts in a role's column, by line. Any multiple that the header or a title states is applied."""
        if role not in self.headers:
            return {}
        own = self.records.indices[role]
        header = [cell if index == own else "" for index, cell in enumerate(self.records.sheet.header)]
        column = Column(split_unit(header[own])[0], "money")
        amounts = records_of(self.source, replace(self.records.sheet, header=header), [column])
        found = {row.line: amounts.read(row, column.name, read_money) or 0.0 for row in amounts}
        amounts.check()
        return found

    def years_of(self, role: str) -> dict[int, str]:
        """By year: the name of that year's column."""
        return {int(name[-4:]): name for name in self.headers if name.startswith(f"{role} of ")}


def sheet_with_roles(
    source: Source,
    roles: Sequence[Role],
    mapping: Mapping[str, str],
    lacks: Callable[[Collection[str]], list[str]],
    is_known: Callable[[list[str]], bool],
) -> Sheet:
    """`mapping` gives the headers of some roles. `lacks` says what is missing, given the names that were found.

    A header that passes `is_known` is of a standard format, and needs no roles.
    """
    names = [role.name for role in roles]
    for name in mapping:
        if name not in names:
            raise InputError(Problem(f"{shown(name)} is no role. {suggest(name, names)}", field="column"))

    def missing(header: list[str]) -> list[str]:
        found = candidates(header, roles, mapping)
        unfound = [shown(one) for name, one in mapping.items() if name not in found and one != NONE]
        return unfound or ([] if is_known(header) else lacks(found))

    remedy = f"Name your headers with --column ROLE=HEADER. The roles are {', '.join(names)}."
    return read_sheet(source, missing, remedy)


def read_by_roles(source: Source, sheet: Sheet, roles: Sequence[Role], mapping: Mapping[str, str]) -> OwnersTable:
    names = [role.name for role in roles]
    found = candidates(sheet.header, roles, mapping)
    written = [" ".join(cell.split()) for cell in sheet.header]
    for name, indices in found.items():
        if len(indices) > 1:
            rivals = " and ".join(shown(written[index]) for index in indices)
            remedy = f"Choose with --column {name}=HEADER." if name in names else "Keep one."
            raise InputError(sheet.problem(f"{rivals} could each be the {name}. {remedy}"))
    by_index = {index: name for name, (index,) in found.items()}
    # The other headers are hidden, so that none is taken for a slip.
    renamed = replace(sheet, header=[by_index.get(index, "") for index in range(len(written))], groups={})
    records = records_of(source, renamed, [Column(name, units=ANY_UNIT, is_key=name == "year") for name in found])
    records.sheet = replace(records.sheet, header=written)
    if not records.rows:
        raise InputError(sheet.problem("has no rows under its header. Add some."))
    unused = [header for index, header in enumerate(written) if header and index not in by_index]
    declined = [name for name, header in mapping.items() if header == NONE]
    return OwnersTable(source, records, {name: written[index] for name, (index,) in found.items()}, unused, declined)


def candidates(header: list[str], roles: Sequence[Role], mapping: Mapping[str, str]) -> dict[str, list[int]]:
    """By the name of a role's column: the indices of the headers that fit it best. The earlier roles choose first."""
    found: dict[str, list[int]] = {}
    free = {index: key_of(cell) for index, cell in enumerate(header) if cell}

    def take(name: str, indices: list[int]) -> None:
        for index in indices:
            found.setdefault(name, []).append(index)
            del free[index]

    for name, wanted in mapping.items():
        take(name, [index for index in free if key_of(wanted) in (free[index], split_unit(header[index])[0])])
    for role in roles:
        for index, key in list(free.items()) if role.is_yearly else ():
            if year := _YEAR.search(key):
                rest = key.replace(year[0], "").strip("() ")
                if not rest or any(re.fullmatch(pattern, rest) for pattern in role.patterns):
                    take(f"{role.name} of {year[1]}", [index])
        for pattern in role.patterns:
            if role.name not in found and role.name not in mapping:
                take(role.name, [index for index in free if _fits(header[index], pattern, role.units)])
    return found


def _fits(header: str, pattern: str, units: str) -> bool:
    name, unit = split_unit(header)
    return bool(re.fullmatch(pattern, name) and re.fullmatch(units, unit.lower()))
