"""What `planner update` shows and writes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from planner.deterioration.repair import Repair
from planner.evaluation.adaptive.joint_policies import jointly_planned
from planner.grouping import grouped_warnings, listed
from planner.problem.asset import catalogue
from planner.problem.asset_sections import STATE_KEYS
from planner.problem.instance import years_of
from planner.problem.money import format_money
from planner.report.wording.text import heading, plural
from planner.report.writers.summary import Summary
from planner.rolling.round import UNDER_WAY, Round
from planner.tables.output.table import Table
from planner.tables.output.text_table import TextTable

_MOST_ROWS = (10, 500)  # in a terminal, and on the page
_ABOUT_STATES = (
    "The new states are in the history, and override each asset's first state. To correct one, edit it there. "
    "`planner assess` shows the states of today."
)
_ASSETS = {
    "surveyed": "New thickness readings",
    "added": "New",
    "missing": "MISSING from the register, and kept",
    "retired": "Retired, and removed",
}


def update_summary(
    result: Round, on_the_file: Sequence[str] = (), file: Path | None = None, previous: Path | None = None
) -> Summary:
    """`on_the_file` are the notes from writing the new file."""
    years = years_of(result.new)
    notes = [*result.notes, *on_the_file]
    data = result.tables
    document = {
        "file": str(file) if file else None,
        "start_year": years[0],
        "end_year": years[-1],
        **{name: table.records() for name, table in data.items()},
        **result.assets,
        "comparison": result.comparison,
        "notes": notes,
        "warnings": list(result.warnings),
    }
    opening = f"Wrote {file}," if file else "The new input is"
    alarms = list(_alarms(result))
    lines = [
        *alarms,
        f"{opening} for the years {years[0]} to {years[-1]}. {_what_was_recorded(result)}",
        *(f"{_ASSETS[name]}: {listed(ids)}." for name, ids in result.assets.items() if ids),
        *grouped_warnings(result.comparison),
        *[_ABOUT_STATES] * any(row[3] in STATE_KEYS for row in data["forecast"].rows),
        *_about_costs(result),
        *grouped_warnings(notes),
        *[f"Next: planner plan {file} --previous {previous or 'OLD/plan.json'} --out FOLDER"] * bool(file),
    ]
    if file and jointly_planned(result.new):
        lines.append("For an adaptive plan, write --adaptive in place of --previous and its file.")
    short, long = ([one for one in _tables(data, most) if one.rows] for most in _MOST_ROWS)
    summary = Summary("update", heading(result.new), document, short, lines, result.warnings, data, page_tables=long)
    return replace(summary, is_alarming=bool(alarms), alarms=len(alarms))


def round_in_words(result: Round) -> Iterator[str]:
    """What has changed, in a few sentences for an estate's history."""
    old, new = years_of(result.old), years_of(result.new)
    if new[0] > old[0]:
        yield f"Moved on to {new[0]}." + f" The plan now ends in {new[-1]}." * (new[-1] != old[-1])
    if result.tables["recorded"].rows or result.assets["surveyed"] or result.assets["added"]:
        yield _what_was_recorded(result)
    yield from (note for note in result.notes if note.startswith(UNDER_WAY))


def _alarms(result: Round) -> Iterator[str]:
    if ids := list(dict.fromkeys(row[0] for row in result.tables["unsafe"].rows)):
        yield f"UNSAFE without work: {listed(ids)}."
    if ids := list(dict.fromkeys(row[0] for row in result.tables["forecast"].rows if "URGENT" in (row[-1] or ""))):
        yield f"ACT AT ONCE: a reading is under the urgent trigger at {listed(ids)}."
    if jobs := [f"{action} on {asset} ({year})" for asset, year, action, _ in result.tables["overdue"].rows]:
        yield f"OVERDUE, and not taken as done: {listed(jobs)}."


def _what_was_recorded(result: Round) -> str:
    seen = sum(row[-1] is not None for row in result.tables["recorded"].rows)
    counts = {"observation": seen, "survey": len(result.assets["surveyed"]), "new asset": len(result.assets["added"])}
    parts = _work_in(result, result.tables["costs"].rows)
    parts += [plural(count, noun) for noun, count in counts.items() if count]
    return f"Recorded: {', '.join(parts) or 'nothing new'}."


def _work_in(result: Round, costs: Sequence[Sequence[Any]]) -> list[str]:
    assets = {asset.id: asset for asset in (*result.old.assets, *result.new.assets)}
    jobs = sum(isinstance(catalogue(assets[asset])[action], Repair) for asset, _, action, *_ in costs)
    return [plural(count, noun) for noun, count in (("job", jobs), ("inspection", len(costs) - jobs)) if count]


def _about_costs(result: Round) -> Iterator[str]:
    if known := [row for row in result.tables["costs"].rows if row[4] is not None]:
        planned, actual = (math.fsum(row[column] for row in known) for column in (3, 4))
        share = f" ({actual / planned - 1:+.1%})" if planned else ""
        work = " and ".join(_work_in(result, known))
        yield f"Real cost of {work}: {format_money(actual)}, against {format_money(planned)} planned{share}."
        if others := [row[3] for row in result.tables["costs"].rows if row[4] is None]:
            yield f"The rest of the recorded work is taken at its planned cost, {format_money(math.fsum(others))}."


def _tables(data: dict[str, Table], most: int) -> Iterator[TextTable]:
    costs = sorted((row for row in data["costs"].rows if row[4] is not None), key=lambda row: -abs(row[4] - row[3]))
    shown = [(*row[:3], format_money(row[3]), format_money(row[4])) for row in costs]
    yield _first_rows("Planned against real cost", Table(data["costs"].columns, shown), 3, most)
    facts = sorted(data["forecast"].rows, key=lambda row: 0 if None in row[4:6] else -abs(row[5] - row[4]))
    facts.sort(key=lambda row: (not row[-2], row[-1] == "better"))
    shown = [(*row[:3], row[3].replace("_mm", " (mm)"), row[-1], row[4], row[6] or row[5], row[7]) for row in facts]
    columns = ("asset", "component", "year", "measure", "remark", "expected", "observed", "chance")
    yield _first_rows("Forecast against fact", Table(columns, shown), 5, most)
    yield _first_rows("Overdue", data["overdue"], 4, most)
    yield _first_rows("Unsafe without work", data["unsafe"], 2, most)


def _first_rows(title: str, table: Table, text_columns: int, most: int) -> TextTable:
    if len(table.rows) > most:
        title += f": {most} of {len(table.rows):,} rows. --json and the CSV files of --report have them all"
    cells = [list(map(_cell, row)) for row in table.rows[:most]]
    filled = [index for index in range(len(table.columns)) if any(row[index] for row in cells)]
    rows: list[Sequence[str]] = [[row[index] for index in filled] for row in cells]
    headers = [table.columns[index].capitalize() for index in filled]
    return TextTable(title, headers, rows, sum(index < text_columns for index in filled))


def _cell(value: object) -> str:
    return "" if value is None else f"{value:.3g}" if isinstance(value, float) else str(value)
