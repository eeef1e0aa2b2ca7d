"""A plan's budget curve, as its report and the service's page show it."""

from typing import NamedTuple

from planner.charts import Chart
from planner.evaluation.results import Solution
from planner.report.charts.sweep_charts import outcome_chart
from planner.report.wording.outcomes import about_outcomes, outcomes_table
from planner.tables.output.text_table import TextTable


class ShownCurve(NamedTuple):
    chart: Chart
    table: TextTable
    terms: list[str]


def shown_curve(plan: Solution) -> ShownCurve | None:
    """None if the plan has no other budget to compare with."""
    rows = plan._curve.records() if plan._curve else []
    if len(rows) < 2:
        return None
    instance = plan.instance
    chart = outcome_chart(instance, rows, plan.need)
    return ShownCurve(chart, outcomes_table(instance, rows, plan.need), about_outcomes(instance, rows))
