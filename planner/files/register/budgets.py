"""The Budgets sheet, with a row or a column for each year, as the instance's `budget`."""

import re
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import Any

from planner.errors import shown
from planner.files.register import layout, usual_names
from planner.files.register.sheets import Row, typed_rows
from planner.tables.columns import Column, key_of, matched, split_unit
from planner.tables.files.sources import Source
from planner.tables.records import Records, records_of
from planner.tables.sheets import Sheet, read_sheet
from planner.tables.totals import is_sum_of, is_summary_label
from planner.tables.units import unit_in
from planner.tables.years import chained_fiscal_years, fiscal_year
from planner.values import Path, read_years

_FIELDS = {field.column.name: field for field in layout.BUDGET_FIELDS}
_COLUMNS = [replace(field.column, required=name == "amount") for name, field in _FIELDS.items()]
_EVERY_ASSET = {"all", "all assets", "amount", "annual", "annual budget", "cap", "alle", "tous", "todos", "vse"}
_EVERY_ASSET |= set(usual_names.COLUMNS["amount"])
_YEARS = re.compile(r"\d{4}( ?[-\u2013] ?\d{4})?")


def read_budget_rows(source: Source) -> tuple[Records, list[Row]]:
    """The sheet's table, and a row for each cap."""

    def lacks(header: list[str]) -> list[str]:
        names = {column.name for column, _ in matched(header, _COLUMNS).values()}
        years = _year_columns(header)
        # One year beside some text may be a title, or a row of the table itself.
        is_across = len(years) > 1 or (years and bool(names & {"group", "category"}))
        return [] if "amount" in names or is_across else ["amount"]

    sheet = read_sheet(source, lacks, "Give the table a header with amount, or a column for each year.")
    amounts = [index for index, (one, _) in matched(sheet.header, _COLUMNS).items() if one.name == "amount"]
    has_amounts = any(re.search(r"\d", cells[index]) for _, cells in sheet.rows for index in amounts)
    if _year_columns(sheet.header) and not has_amounts:
        return _across(source, sheet)
    table = records_of(source, sheet, _COLUMNS)
    rows = typed_rows(table, layout.BUDGET_FIELDS, None)
    _refuse_caps_with_no_amount(table)
    fiscal = chained_fiscal_years(row.values.get("year", "") for row in rows)
    for row in rows:
        if row.values.get("year") in fiscal:
            row.values["year"] = fiscal[row.values["year"]]
    return table, rows


def _year_columns(header: list[str]) -> dict[int, str]:
    stems = [re.sub(r"(?i)^(budget|amount|year) |\s*([\[(].*|budget)$", "", cell) for cell in header]
    stems = [stem.removesuffix(unit_in(stem)).strip() for stem in stems]
    fiscal = chained_fiscal_years(stems)
    years = {index: fiscal.get(stem) or fiscal_year(stem) or stem for index, stem in enumerate(stems)}
    return {index: year for index, year in years.items() if _YEARS.fullmatch(year) and "1900" < year < "2600"}


def _across(source: Source, sheet: Sheet) -> tuple[Records, list[Row]]:
    """Reads a sheet that has a column for each year."""
    years = _year_columns(sheet.header)
    group = _FIELDS["group"].column
    labels = ("site", "department", "year", "amount", *usual_names.COLUMNS["year"], *usual_names.COLUMNS["amount"])
    # The corner of such a table is often left empty, and its column still says whose each row is.
    corner = next((index for index in range(min(years)) if any(cells[index] for _, cells in sheet.rows)), None)
    columns = [replace(group, usual=(*group.usual, *labels), is_key=True), _FIELDS["category"].column]
    header = list(sheet.header)
    if corner is not None and not header[corner]:
        header[corner] = "group"
    for index, year in years.items():
        unit = unit_in(header[index]) or split_unit(header[index])[1]
        header[index] = f"{year} [{unit}]" if unit else year
    columns += [Column(year, "money", dash_is_zero=True) for year in dict.fromkeys(years.values())]
    table = records_of(source, replace(sheet, header=header), columns)
    _check_totals(table, list(years))
    rows = []
    for row in typed_rows(table, [_FIELDS["category"]], None):
        scope: dict[str, str] = {name: row.values[name] for name in ("group", "category") if name in row.values}
        name = scope.get("group", "")
        if key_of(name) in _EVERY_ASSET or (len(table.rows) == 1 and is_summary_label(name)):
            del scope["group"]
        if key_of(scope.get("category", "")) in _EVERY_ASSET:
            del scope["category"]
        for index, year in years.items():
            if year in row.values:
                # The copy shares the table's problems, and points them at this year's column.
                view = copy(table)
                view.indices = table.indices | {"year": index, "amount": index}
                rows.append(Row(view, row.record, {**scope, "year": year, "amount": row.values[year]}))
    return table, rows


def _check_totals(table: Records, years: list[int]) -> None:
    """A column of totals is no cap. Where it is not the sum of the years, it may be meant as one."""
    sheet = table.sheet
    for index in (index for index in table.unknown_indices if is_summary_label(sheet.header[index])):
        table.indices[sheet.header[index]] = index
        for line, cells in sheet.rows:
            if re.search(r"\d", cells[index]) and not is_sum_of(cells[index], [cells[year] for year in years]):
                message = "is not the sum of the years, and is not read. For a cap on all years, set total_budget."
                table.warn(sheet.problem(message, line, index))


def add_caps(budget: dict[str, Any], rows: list[Row]) -> Iterator[tuple[Path, Row, str]]:
    """Puts each row's caps into `budget`. Yields the path of each cap there, with its row and column."""
    in_ranges: set[Path] = set()
    # A row for one year overrides a range, so the ranges go first.
    for row in sorted(rows, key=lambda row: not _is_a_range(row)):
        values = row.values
        named = [
            (key, values[name]) for key, name in (("groups", "group"), ("categories", "category")) if name in values
        ]
        if len(named) > 1 or (named and "max_jobs" in values):
            row.refuse("gives more than one of a group, a category and max_jobs. Give each a row of its own.", None)
        try:
            is_default = values.get("year", "default").lower() in ("default", "all", "other")
            years = ["default"] if is_default else list(map(str, read_years(values["year"].split(";"))))
        except ValueError as error:
            row.refuse(str(error), "year")
            continue
        for column, path in (("amount", named[0] if named else ("annual",)), ("max_jobs", ("max_jobs",))):
            holder = budget.setdefault(path[0], {}) if len(path) > 1 else budget
            if column not in values:
                continue
            for year in years:
                caps = holder.setdefault(path[-1], {})
                if (*path, year) in in_ranges and not _is_a_range(row):
                    in_ranges.remove((*path, year))
                elif not isinstance(caps, dict) or year in caps:
                    row.refuse("gives a cap that another row, or Settings, gives too. Keep one.", "year")
                    break
                elif _is_a_range(row):
                    in_ranges.add((*path, year))
                caps[year] = values[column]
                yield (*path, year), row, column
    # A cap that has only a default is the same in every year, so it becomes a plain amount.
    for holder in (budget, budget.get("groups", {}), budget.get("categories", {})):
        flat = {
            key: caps["default"] for key, caps in holder.items() if isinstance(caps, dict) and [*caps] == ["default"]
        }
        holder |= {key: cap for key, cap in flat.items() if holder is not budget or key in ("annual", "max_jobs")}


def _is_a_range(row: Row) -> bool:
    return bool(re.search(r"\d ?[-\u2013;] ?\d", row.values.get("year", "")))


def _refuse_caps_with_no_amount(table: Records) -> None:
    """No cap at all is seldom what such a row means."""
    faults = {record.line: "has no amount" for record in table}
    faults |= {line: f"{shown(cell)} is no amount" for line, cell in table.gaps.get("amount", ())}
    capped = {record.line for record in table if "amount" in record.values or "max_jobs" in record.values}
    for line in sorted(faults.keys() - capped):
        table.refuse(f"{faults[line]}. Write one, such as 0; or remove the row.", line, "amount")
