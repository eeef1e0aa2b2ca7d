"""Which kind of table has come in. Its headers tell, and so do the kinds of the instance's assets."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from planner.errors import InputError
from planner.files.drafts.drafting import ROLES, options_in
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.surveys import headers
from planner.kinds.chimney.surveys.columns import columns_by_role
from planner.kinds.condition import bridge_inventory
from planner.kinds.registry import kind_of
from planner.problem.asset_sections import OBSERVED_KEYS
from planner.problem.instance import Instance
from planner.rolling.arrivals import Arrivals
from planner.rolling.observed.plain_tables import FAILURE, RESULT_ROLES, counted_year, read_plain_table
from planner.rolling.observed.registers import read_register
from planner.rolling.surveys import read_surveys
from planner.tables.columns import key_of
from planner.tables.files.sources import Source, source_of
from planner.tables.roles import read_by_roles, sheet_with_roles
from planner.tables.selection import selected

_SURVEY_ROLES = set(headers.ROLES) - {"asset"}


def read_observed(
    source: Any,
    instance: Instance,
    year: int,
    arrivals: Arrivals,
    columns: Mapping[str, str] | None = None,
    only: Mapping[str, str] | None = None,
) -> None:
    """Adds a table to `arrivals`. `source` is a path, a DataFrame, or rows that are mappings."""
    drafted_with = options_in(instance.drafted_with)
    source = _source(source, drafted_with["--decimal-mark"].get(""))
    others = {asset.id for asset in instance.assets if not isinstance(asset.degradation, Chimney)}
    has_chimneys = len(others) < len(instance.assets)
    if not others:
        return read_surveys(source, instance, year, arrivals, columns)
    keys = {key for asset in instance.assets for key in kind_of(asset.degradation).observed_keys}
    measures = keys | ({"event"} if "failed" in keys else set())
    roles = [role for role in (*RESULT_ROLES, *ROLES) if role.name not in {*OBSERVED_KEYS, "event"} - measures]
    roles = [role for role in roles if role.name in {*measures, "asset", "year", "element", "method", "owner"}]

    # No other table has these roles.
    of_a_survey = {role: header for role, header in (columns or {}).items() if role in _SURVEY_ROLES and has_chimneys}

    def lacks(found: Collection[str]) -> list[str]:
        has_a_measure = any(name.partition(" ")[0] in measures for name in found)
        return ["asset"] * ("asset" not in found) + [" or ".join(sorted(keys)) or "thickness"] * (not has_a_measure)

    def is_a_survey(header: list[str]) -> bool:
        found = columns_by_role(header, of_a_survey) if has_chimneys else {}
        return bool(found.get("location") and found.get("thickness"))

    def is_known(header: list[str]) -> bool:
        return bridge_inventory.is_an_inventory(header) or is_a_survey(header)

    given = {"element" if role == "component" else role: header for role, header in (columns or {}).items()}
    given = {role: header for role, header in given.items() if role not in of_a_survey}
    with_quotes = replace(source, read_text=bridge_inventory.read_text)
    every_role = [*roles, *(role for role in ROLES if role.name in {*given, *drafted_with["--column"]})]
    try:
        mapping = drafted_with["--column"] | given
        sheet = sheet_with_roles(with_quotes, every_role, mapping, lacks, is_known)
    except InputError:
        # Only a register need have the headers that the draft's table had.
        mapping = given
        sheet = sheet_with_roles(with_quotes, every_role, mapping, lacks, is_known)
    if not sheet.rows:
        return arrivals.notes.append(f"{source.name} has no rows.")
    if bridge_inventory.is_an_inventory(sheet.header):
        read_register(source, sheet, instance, year, arrivals, mapping, only or {})
        return None
    if is_a_survey(sheet.header) and not any(others.intersection(cells) for _, cells in sheet.rows):
        return read_surveys(source, instance, year, arrivals, columns)
    table = read_by_roles(source, selected(sheet, only or {}), roles, mapping)
    has_only_ratings = not table.headers.keys() & (measures - {"condition", "event"}) and any(
        name.startswith("condition") for name in table.headers
    )
    has_only_ratings &= not any(FAILURE.fullmatch(key_of(row.values.get("event", ""))) for row in table.records)
    has_only_ratings &= all(counted_year(row, instance) is None for row in table.records)
    if "element" in table.headers and any(hasattr(asset.degradation, "components") for asset in instance.assets):
        mapping = mapping | {"element": table.headers["element"]}
        has_only_ratings &= all("element" in row.values for row in table.records)
    if not (has_only_ratings and read_register(source, sheet, instance, year, arrivals, mapping, only or {})):
        read_plain_table(table, instance, year, arrivals)
    return None


def _source(source: Any, decimal_mark: str | None) -> Source:
    if isinstance(source, list | tuple) and all(isinstance(row, Mapping) for row in source):
        import pandas as pd

        source = pd.DataFrame(list(source), dtype=object)
    if isinstance(source, Source):
        return replace(source, decimal_mark=source.decimal_mark or decimal_mark)
    return source_of(source, decimal_mark, "observed")
