"""The tables that an owner gives: one register, or those of several years."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from statistics import mean
from typing import NamedTuple

from planner.errors import InputError
from planner.kinds.condition import bridge_inventory
from planner.kinds.condition.asset_rows import (
    check_the_id,
    has_elements,
    has_repeated_ids,
    with_the_year_found,
    year_of,
)
from planner.tables.columns import key_of
from planner.tables.files.sources import Source
from planner.tables.roles import NONE, OwnersTable, Role, read_by_roles, sheet_with_roles
from planner.tables.selection import columns_named, selected
from planner.tables.sheets import Sheet

_YEAR_IN_THE_NAME = "year in the file's name"
_LATE_SHARE = 0.9  # A table is dated by this quantile of its years, so that one slip cannot make it the latest.


class SkippedRow(NamedTuple):
    file: str
    line: int
    id: str
    why: str


def read_tables(
    sources: Sequence[Source],
    roles: Sequence[Role],
    mapping: Mapping[str, str],
    lacks: Callable[[Collection[str]], list[str]],
    only: Mapping[str, str],
) -> list[OwnersTable]:
    """The tables from the earliest to the latest. `lacks` says what is missing, given the roles that were found."""
    sources = [replace(source, read_text=bridge_inventory.read_text) for source in sources]
    found = [_sheet_of(source, roles, mapping, lacks) for source in sources]
    chosen = [selected(sheet, only) for sheet, _ in found]
    states = {state for sheet in chosen for state in bridge_inventory.states_of(sheet)}
    tables = []
    for source, (whole, refusal), sheet in zip(sources, found, chosen, strict=True):
        if bridge_inventory.is_an_inventory(sheet.header):
            table = _inventory(source, sheet, roles, mapping, has_several_states=len(states) > 1)
        else:
            table = _register(source, sheet, roles, mapping)
        if len(sources) > 1:
            table = _dated(table, roles)
        if refusal and "year" not in table.headers:
            raise refusal
        tables.append(table._replace(owners=_owners_in(whole)))
    if len(tables) > 1:
        tables.sort(key=_date_of)
    _spell_elements_alike(tables)
    return tables


def skipped_rows(tables: Sequence[OwnersTable]) -> list[SkippedRow]:
    """The rows that were not read, from the latest table on."""
    return [
        SkippedRow(table.source.name, line, cells[table.records.indices["asset"]], why)
        for table in reversed(tables)
        for line, cells, why in table.records.sheet.skipped
    ]


def _sheet_of(
    source: Source, roles: Sequence[Role], mapping: Mapping[str, str], lacks: Callable[[Collection[str]], list[str]]
) -> tuple[Sheet, InputError | None]:
    """A table's sheet. If it lacks only the year, it comes with the error to raise unless the year is found later."""
    refusal = None
    is_known = bridge_inventory.is_an_inventory
    try:
        sheet = sheet_with_roles(source, roles, mapping, lacks, is_known)
    except InputError as error:
        refusal = error
        try:
            sheet = sheet_with_roles(source, roles, mapping, lambda found: lacks([*found, "year"]), is_known)
        except InputError:
            raise error from None
    return (bridge_inventory.structures_of(sheet) if is_known(sheet.header) else sheet), refusal


def _register(source: Source, sheet: Sheet, roles: Sequence[Role], mapping: Mapping[str, str]) -> OwnersTable:
    table = read_by_roles(source, sheet, roles, mapping)
    if "element" in table.headers and "element" not in mapping and not has_elements(table):
        mapping = {**mapping, "element": NONE}
        table = read_by_roles(source, sheet, roles, mapping)
    table = with_the_year_found(table, sheet, roles, mapping)
    if "asset" not in mapping:
        check_the_id(table)
    return table


def _inventory(
    source: Source, sheet: Sheet, roles: Sequence[Role], mapping: Mapping[str, str], *, has_several_states: bool
) -> OwnersTable:
    names = [role.name for role in roles]
    sheet, headers = bridge_inventory.translated(source, sheet, names, mapping, has_several_states=has_several_states)
    table = read_by_roles(source, sheet, roles, headers)
    if needed := [name for name in ("asset", "condition") if name not in table.headers]:
        raise InputError(sheet.problem(f"needs the role {needed[0]}. Remove --column {needed[0]}=none."))
    return table._replace(is_an_inventory=True, is_a_snapshot=not has_repeated_ids(table))


def _dated(table: OwnersTable, roles: Sequence[Role]) -> OwnersTable:
    """A table of a history needs ratings and their years. If it has no years, the name of its file must have one."""
    records = table.records
    if not any(name.startswith("condition") for name in table.headers) or "beta" in table.headers:
        raise InputError(records.problem("has no ratings, so it cannot be part of a history. Give one table alone."))
    if "year" in table.headers or table.years_of("condition"):
        return table
    if not (year := year_of(re.split(r"[/\\]", table.source.name)[-1])):
        remedy = "Name its column with --column year=HEADER, or put the year in the file's name."
        raise InputError(records.problem(f"has no year for its ratings. {remedy}"))
    records.warn(f"{table.source.name}: the year in its name, {year}, is taken as the year of its ratings.")
    rows = [(line, [*cells, str(year)]) for line, cells in records.sheet.rows]
    sheet = replace(records.sheet, header=[*records.sheet.header, _YEAR_IN_THE_NAME], rows=rows)
    mapping = dict.fromkeys(table.declined, NONE) | table.headers | {"year": _YEAR_IN_THE_NAME}
    return read_by_roles(table.source, sheet, roles, mapping)._replace(
        is_a_snapshot=True, is_an_inventory=table.is_an_inventory
    )


def _spell_elements_alike(tables: Sequence[OwnersTable]) -> None:
    """An element is written as the latest table first writes it, so that Deck and DECK share one curve."""
    spellings: dict[str, str] = {}
    for row in (row for table in reversed(tables) for row in table.records if "element" in row.values):
        row.values["element"] = spellings.setdefault(key_of(row.values["element"]), row.values["element"])


def _date_of(table: OwnersTable) -> tuple[int, float]:
    years = [year for row in table.records if (year := year_of(row.values.get("year", "")))]
    by_column = [year for year in table.years_of("condition") if year <= datetime.date.today().year]
    years = sorted(years or [max(by_column, default=0)])
    return years[int(_LATE_SHARE * len(years))], mean(years)


def _owners_in(sheet: Sheet) -> list[tuple[str, int]]:
    indices = columns_named(sheet, "owner")
    counts = Counter(cells[indices[0]] for _, cells in sheet.rows) if len(indices) == 1 else Counter()
    return [(owner, count) for owner, count in counts.most_common() if owner]
