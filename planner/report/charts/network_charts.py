"""The charts of the rated assets as a whole, under a schedule and with no work."""

from collections.abc import Mapping, Sequence
from typing import Any

from planner import charts
from planner.charts import Chart
from planner.evaluation.programme.network import GRADES
from planner.report.wording.network import FIGURES
from planner.tables.output.table import Table

_COLOURS = {"good": charts.BLUE, "fair": "#c9c9c9", "poor": charts.RED}
_CASES = {"": "with the plan", "_no_work": "with no work"}  # by the ending of their columns


def network_charts(network: Table) -> dict[str, Chart]:
    """By name: the grades under the schedule and with no work, and the mean rating. Unknown figures have no chart."""
    if not network.rows:
        return {}
    columns = dict(zip(network.columns, zip(*network.rows, strict=True), strict=True))
    known = {name: values for name, values in columns.items() if set(values) != {None}}
    years = columns["year"]
    found = {}
    if "poor_share" in known:
        found = {f"grades{suffix}": _grades(known, suffix) for suffix in _CASES}
    if "mean_condition" in known:
        name, _ = FIGURES["mean_condition"]
        traces = [
            charts.line("With the plan", years, known["mean_condition"], charts.BLUE),
            charts.line("With no work", years, known["mean_condition_no_work"], charts.GREY, "dash"),
        ]
        found["mean_condition"] = Chart(name, traces, charts.year_axis(years), charts.axis("Rating"))
    return found


def _grades(known: Mapping[str, Sequence[Any]], suffix: str) -> Chart:
    """The poor share is at the foot of each bar, where its heights are easiest to compare."""
    basis = "size" if "poor_share_by_size" in known else "count"
    years = known["year"]
    bars = [
        charts.bars(grade.capitalize(), years, shares, _COLOURS[grade])
        for grade in reversed(GRADES)
        if (shares := known.get(f"{grade}_share_by_{basis}{suffix}"))
    ]
    title = "Good, fair and poor"
    top = 1.0
    if len(bars) == 1:
        title = "Poor"
        top = max((share for case in _CASES for share in known[f"poor_share_by_{basis}{case}"] if share), default=1.0)
    upright = charts.axis(f"Share by {basis}", tickformat=".1~%", range=[0, top])
    ends = {years[t]: [f"{bar['y'][t] or 0:.1%} {bar['name'].lower()}" for bar in bars[::-1]] for t in (0, -1)}
    note = " ".join(f"{year}: {', '.join(shares)}." for year, shares in ends.items())
    return Chart(
        f"{title} by {basis}, {_CASES[suffix]}", bars, charts.year_axis(years), upright, {"barmode": "stack"}, note
    )
