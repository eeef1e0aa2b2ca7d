"""What `planner assess` shows and writes."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from planner import charts
from planner.charts import Chart
from planner.evaluation.assess import Assessment
from planner.evaluation.details import details_of
from planner.kinds.descriptions import Description, JsonRecord
from planner.kinds.registry import kind_of
from planner.problem.asset import Asset, assembly_of, has_a_beta, has_a_floor, measure_of
from planner.problem.instance import Instance, years_of
from planner.problem.measures import RatingMeasure
from planner.reliability.index import BETA_TOLERANCE, NO_BETA_MIN
from planner.report.charts import asset_charts
from planner.report.wording import checks, terms
from planner.report.wording.text import heading, independence_lines, plural
from planner.report.writers.calculation import assets_with_sheets, write_for_an_assessment
from planner.report.writers.summary import MOST_ASSETS_DRAWN, Summary
from planner.values import MAX_HORIZON


class _Assessed(NamedTuple):
    asset: Asset
    record: JsonRecord
    description: Description


def assessment_summary(result: Assessment) -> Summary:
    instance = result.instance
    document = result.to_dict()
    assessed = [
        _Assessed(asset, record, kind_of(asset.degradation).reports.describe(record, years_of(instance)))
        for asset, record in zip(instance.assets, document["assets"], strict=True)
    ]
    tables = [table for one in assessed for table in one.description.tables]
    lines = [
        " ".join([_asset_line(asset, record, instance.start_year), *description.remarks])
        for asset, record, description in assessed
    ]
    systems = document.get("systems", [])
    lines += [_system_line(record, instance.start_year) for record in systems]
    lines += independence_lines(instance)
    lines += [line for one in assessed for line in one.description.notes]
    data = {name: table for name, table in details_of(result).tables.items() if table.rows}
    if checked := data.get("checks"):
        tables += checks.checks_tables(checked, f"Checks in {instance.start_year}")
        lines += checks.checks_lines(instance, checked)
    return Summary(
        "assessment",
        heading(instance),
        document,
        tables,
        lines,
        result.warnings,
        data,
        lambda: [
            *(_of_a_system(one, instance) for one in systems[:MOST_ASSETS_DRAWN]),
            *_forecasts(instance, assessed),
        ],
        terms=terms.about_safety(instance),
        write_sheets=partial(write_for_an_assessment, result) if assets_with_sheets(instance) else None,
    )


def _asset_line(asset: Asset, record: JsonRecord, start_year: int) -> str:
    measure = measure_of(asset)
    if not has_a_beta(asset):
        return _floorless_line(asset, record, start_year)
    period = f" ({record['reference_period']})" if measure.is_beta else ""
    today = f"{measure.name} {measure.shown(record['beta'])}{period}"
    return f"{asset.id}: {today}; {_time_to_floor(asset, record, start_year)}."


def _system_line(record: JsonRecord, start_year: int) -> str:
    floor, years = record["beta_min"], record["years_to_floor"]
    if floor is None:
        outlook = "it has no floor"
    elif record["beta"] < floor - BETA_TOLERANCE:
        outlook = f"UNDER the floor of {floor:g} now"
    elif years is None:
        outlook = f"it keeps the floor of {floor:g} for over {MAX_HORIZON} years, or until a member retires"
    else:
        outlook = (
            f"with no work it keeps the floor of {floor:g} through {start_year + years} ({plural(years, 'more year')})"
        )
    return f"System {record['id']}: beta {record['beta']:.3f}; {outlook}."


def _of_a_system(record: JsonRecord, instance: Instance) -> Chart:
    years = years_of(instance)
    return asset_charts.system_chart(record["id"], record["beta_min"], "With no work", years, record["forecast"])


def _floorless_line(asset: Asset, record: JsonRecord, start_year: int) -> str:
    measure = measure_of(asset)
    assert isinstance(measure, RatingMeasure)
    ratings = record["condition_forecast"]
    today, end = (measure.index.scale.word(-ratings[t]) or f"{ratings[t]:.2f}" for t in (0, -1))
    last_year = start_year + len(ratings) - 1
    return f"{asset.id}: condition {today}; it has no floor. With no work it is {end} in {last_year}."


def _time_to_floor(asset: Asset, record: JsonRecord, start_year: int) -> str:
    measure = measure_of(asset)
    years = record["years_to_floor"]
    if not has_a_floor(asset):
        return "it has no floor"
    floor = f"the {measure.level_name} of {measure.floor_shown(asset.beta_min)}"
    if record["beta"] < asset.beta_min and not years:
        return f"{measure.unsafe_side.upper()} {floor} now"
    own_floors = assembly_of(asset).own_floors()
    parts = record["components"]
    if worn := [parts[index]["id"] for index, own in own_floors.items() if parts[index]["beta"] < own - BETA_TOLERANCE]:
        return f"OVER their own limits now: {', '.join(worn)}"
    if years is None and asset.retire_year is not None:
        return f"with no work it keeps {floor} until it retires in {asset.retire_year}"
    if years is None:
        return f"it keeps {floor} for over {MAX_HORIZON} years"
    kept = "every limit" if own_floors else floor
    return f"with no work it keeps {kept} through {start_year + years} ({plural(years, 'more year')})"


def _forecasts(instance: Instance, assessed: Sequence[_Assessed]) -> list[Chart]:
    """The forecasts of the assets that reach their floors first."""

    def years_left(one: _Assessed) -> float:
        return math.inf if one.record["years_to_floor"] is None else float(one.record["years_to_floor"])

    found = []
    for one in sorted(assessed, key=years_left)[:MOST_ASSETS_DRAWN]:
        own = [_forecast(one, years_of(instance)), *asset_charts.kind_charts(instance, one.asset).values()]
        found += [chart.of(one.asset.id) for chart in own]
    return found


def _forecast(assessed: _Assessed, years: range) -> Chart:
    measure = measure_of(assessed.asset)
    if not has_a_beta(assessed.asset):
        trace = charts.line("With no work", years, assessed.record["condition_forecast"], charts.BLUE)
        return Chart("Condition with no work", [trace], charts.year_axis(years), charts.axis("Condition"))
    values = [measure.of(beta) for beta in assessed.record["forecast"]]
    floor = measure.of(assessed.asset.beta_min)
    traces = [
        *assessed.description.traces,
        charts.line("With no work", years, values, charts.BLUE),
    ]
    if has_a_floor(assessed.asset):
        traces.append(charts.line(measure.level_name.capitalize(), years, [floor] * len(years), charts.RED))
    upright = charts.axis(measure.name.capitalize(), tickformat=measure.tick_format)
    if measure.is_beta:
        upright["range"] = [
            max(floor - 2, min(*values, floor) - 0.1) if floor > NO_BETA_MIN else min(values) - 0.1,
            min(10, max(*values, floor) + 0.1),
        ]
    return Chart(f"{measure.name.capitalize()} with no work", traces, charts.year_axis(years), upright)
