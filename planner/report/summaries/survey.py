"""What `planner survey` shows and writes."""

import math
from collections.abc import Callable, Sequence
from itertools import cycle
from operator import attrgetter, itemgetter
from typing import Any

from planner import charts
from planner.charts import Chart
from planner.kinds.chimney.charts import reading_points
from planner.kinds.chimney.surveys.findings import Finding
from planner.kinds.chimney.surveys.locations import Location
from planner.kinds.chimney.surveys.readings import Reading, by_location
from planner.report.writers.summary import Summary
from planner.tables.output.table import Table
from planner.tables.output.text_table import TextTable, format_interval, format_number
from planner.values import MAX_HORIZON

_MOST_NAMED = 10  # locations
_OF_A_FINDING = ("asset", "location", "height_m", "angle", "date", "what", "may_be_thin", "cell")


def survey_summary(
    title: str,
    readings: Sequence[Reading],
    locations: Sequence[Location],
    findings: Sequence[Finding],
    warnings: list[str],
) -> Summary:
    records = [_record(location) for location in locations]
    listed = Table(_OF_A_FINDING, list(map(_finding_row, findings)))
    tables = [_rates_table(locations), _rings_table(locations), _findings_table(findings)]
    return Summary(
        "survey",
        title,
        {"locations": records, "findings": listed.records(), "warnings": warnings},
        [table for table in tables if table.rows],
        _lines(locations, findings),
        warnings,
        {"locations": _flat_table(records), "findings": listed},
        lambda: [_readings_chart(readings), _rates_chart(locations)],
        is_alarming=any(one.is_a_hole or one.may_be_thin for one in findings),
    )


def _finding_row(finding: Finding) -> tuple[Any, ...]:
    at = finding.reading
    return at.asset, at.location, at.height_m, at.angle, str(at.date), finding.what, finding.may_be_thin, at.cell


def _record(location: Location) -> dict[str, Any]:
    return vars(location) | {
        "date": str(location.date),
        "installed": str(location.installed),
        "bayesian_rate": vars(location.bayesian_rate),
    }


def _flat_table(records: Sequence[dict[str, Any]]) -> Table:
    """For the CSV file, in which each figure of the Bayesian rate has its own column."""
    keys = list(records[0])
    index = keys.index("bayesian_rate")
    before = keys[:index]
    after = keys[index + 1 :]
    columns = (*before, *(f"rate_{key}" for key in records[0]["bayesian_rate"]), *after)
    first_cells = itemgetter(*before)
    last_cells = itemgetter(*after)
    return Table(columns, [(*first_cells(row), *row["bayesian_rate"].values(), *last_cells(row)) for row in records])


def _rates_table(locations: Sequence[Location]) -> TextTable:
    columns: dict[str, Callable[[Location], str]] = {
        "Asset": lambda one: one.asset or "",
        "Location": lambda one: one.id,
        "Latest": lambda one: str(one.date),
        "Nominal mm": lambda one: f"{one.nominal:.2f}",
        "Required mm": lambda one: format_number(one.required, ".2f"),
        "Least mm": lambda one: f"{one.minimum:.2f}",
        "Long-term": lambda one: format_number(one.long_term_rate, ".3f"),
        "Short-term": lambda one: format_number(one.short_term_rate, ".3f"),
        "Bayesian (90%)": lambda one: format_interval(
            one.bayesian_rate.mean, one.bayesian_rate.low, one.bayesian_rate.high
        ),
        "Life": lambda one: format_number(one.remaining_life, ".1f"),
        "Next in": lambda one: format_number(one.half_life_interval, ".1f"),
    }
    for header, field in (("Asset", "asset"), ("Nominal mm", "nominal"), ("Required mm", "required")):
        if len(set(map(attrgetter(field), locations))) == 1:
            del columns[header]
    rows: list[Sequence[str]] = [[cell(one) for cell in columns.values()] for one in locations]
    title = "Rates in mm a year; life and interval in years from the latest survey"
    return TextTable(title, list(columns), rows, list(columns).index("Latest") + 1, list(map(_margin, locations)))


def _rings_table(locations: Sequence[Location]) -> TextTable:
    rings = [one for one in locations if one.count > 1 or one.minimum_angle is not None]
    rows: list[Sequence[str]] = [
        [
            one.id,
            str(one.count),
            f"{one.mean:.2f}",
            f"{one.minimum:.2f}",
            _degrees(one.minimum_angle),
            format_number(one.cov, ".1%"),
        ]
        for one in rings
    ]
    headers = ["Location", "Readings", "Mean mm", "Least mm", "At", "CoV"]
    return TextTable("Each ring in its latest survey", headers, rows, 1, list(map(_margin, rings)))


def _findings_table(findings: Sequence[Finding]) -> TextTable:
    rows: list[Sequence[str]] = [
        [one.reading.location, _degrees(one.reading.angle), str(one.reading.date), one.what] for one in findings
    ]
    margins = [0 if one.is_a_hole else 1 if one.may_be_thin else 2 for one in findings]
    return TextTable("Open findings", ["Location", "Angle", "Date", "Finding"], rows, 4, margins)


def _degrees(angle: float | None) -> str:
    return "-" if angle is None else f"{angle:g}°"


def _margin(location: Location) -> float:
    """The worst is holed, then the furthest under its required wall, the shortest life, and the least share left."""
    if location.holed:
        return -math.inf
    if location.required is not None and location.least_ever <= location.required:
        return location.least_ever - location.required
    if location.remaining_life is not None:
        return min(location.remaining_life, MAX_HORIZON)
    return MAX_HORIZON + location.least_ever / location.nominal


def _lines(locations: Sequence[Location], findings: Sequence[Finding]) -> list[str]:
    thin = sorted((one for one in locations if one.remaining_life == 0 and not one.holed), key=_margin)
    names_by_words = {
        "HOLED": [one.reading.location for one in findings if one.is_a_hole],
        "At or UNDER the required wall": [one.id for one in thin],
        "Open findings, so the wall may be thinner and its life shorter than shown": [
            one.reading.location for one in findings if one.may_be_thin
        ],
    }
    lines = [f"{words}: {_named(list(dict.fromkeys(names)))}." for words, names in names_by_words.items() if names]
    if any(one.required is None for one in locations):
        lines.append("Give --required MM for the remaining life and the half-life interval.")
    return lines


def _named(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _readings_chart(readings: Sequence[Reading]) -> Chart:
    locations = zip(by_location(readings).items(), cycle(charts.COLOURS))
    traces = [reading_points(name, own, colour) for (name, own), colour in locations]
    return Chart("Readings", traces, {"tickformat": "d"}, charts.axis("Wall, mm"), {"height": 420})


def _rates_chart(locations: Sequence[Location]) -> Chart:
    names = [charts.label(location.id) for location in locations]
    rates = [location.bayesian_rate for location in locations]
    trace = charts.points("Bayesian rate, with its 90% interval", [rate.mean for rate in rates], names, charts.BLUE)
    trace["error_x"] = {
        "array": [abs(rate.high - rate.mean) for rate in rates],
        "arrayminus": [abs(rate.low - rate.mean) for rate in rates],
    }
    across = charts.axis("mm a year", rangemode="tozero")
    return Chart("Corrosion rates, with 90% intervals", [trace], across, *charts.named_rows(len(names)))
