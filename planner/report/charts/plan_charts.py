"""The charts of a whole schedule: when the work falls, and what it costs."""

import math
from collections import Counter
from typing import NamedTuple

from planner import charts
from planner.charts import Chart
from planner.deterioration.repair import component_of
from planner.evaluation.replay import Replay
from planner.problem.instance import years_of
from planner.problem.limits import ANNUAL, SPENDING, TARGET, Limit, limits_of
from planner.report.wording.tables import costs_table

_MOST_ROWS = 40
_MOST_REPAIRS = 6
_SYMBOLS = ("diamond", "square", "triangle-up", "star", "cross", "hexagon", "triangle-down")


class _Job(NamedTuple):
    repair: str  # its id, without the component
    year: int
    row: str  # the asset or the component in whose row it is drawn


def timeline(plan: Replay) -> Chart:
    """A row for each asset, or for one asset's components; or, for many, the count of repairs in each year."""
    years = list(years_of(plan.instance))
    is_alone = len(plan.histories) == 1
    visits = [(name, now) for name, history in plan.histories.items() for now in history if now.work]
    jobs = []
    for name, now in visits:
        for repair in now.repairs:
            component = component_of(repair) if is_alone else None
            jobs.append(_Job(repair.id.partition("@")[0], now.year, component or name))
    by_repair = _by_repair(jobs)
    rows = list(dict.fromkeys([*plan.histories, *(job.row for job in jobs)]))
    if len(rows) > _MOST_ROWS:
        return _repairs_per_year(by_repair, years)
    inspected = [(name, now.year) for name, now in visits if not now.repairs or is_alone]
    across = [year for _, year in inspected]
    labels = [charts.label(name) for name, _ in inspected]
    traces = [charts.points("inspection", across, labels, charts.GREY, symbol="circle-open", size=7)]
    for (name, own), colour, symbol in zip(by_repair.items(), charts.COLOURS, _SYMBOLS, strict=False):
        across = [job.year for job in own]
        labels = [charts.label(job.row) for job in own]
        traces.append(charts.points(name, across, labels, colour, symbol=symbol, size=11))
    upright, layout = charts.named_rows(len(rows))
    upright |= {"categoryorder": "array", "categoryarray": list(map(charts.label, rows))}
    return Chart("Timeline", traces, charts.year_axis(years), upright, layout | {"showlegend": True})


def _by_repair(jobs: list[_Job]) -> dict[str, list[_Job]]:
    """The most common repairs by name, and then all the others together."""
    common = [name for name, _ in Counter(job.repair for job in jobs).most_common(_MOST_REPAIRS)]
    groups = {name: [job for job in jobs if job.repair == name] for name in common}
    if others := [job for job in jobs if job.repair not in common]:
        groups["other repairs"] = others
    return groups


def _repairs_per_year(by_repair: dict[str, list[_Job]], years: list[int]) -> Chart:
    traces = []
    for name, jobs in by_repair.items():
        counts = Counter(job.year for job in jobs)
        traces.append(charts.bars(name, years, [counts[year] for year in years]))
    layout = {"barmode": "stack", "showlegend": True}
    return Chart("Timeline", traces, charts.year_axis(years), charts.axis("Repairs"), layout)


def spending_charts(plan: Replay) -> list[Chart]:
    """All the spending, against the annual budget if there is one; and then each other limit."""
    years = list(years_of(plan.instance))
    limits = limits_of(plan.instance)
    colours = charts.GREY, charts.SKY, charts.BLUE, charts.ORANGE
    traces = [
        charts.bars(kind.capitalize(), years, plan.yearly[kind], colour)
        for kind, colour in zip((*SPENDING, "campaign"), colours, strict=True)
        if any(plan.yearly.get(kind, ()))
    ]
    traces += [_cap(plan, limit) for limit in limits if limit.key == ANNUAL]
    money = charts.axis(plan.instance.currency or "Money", rangemode="tozero")
    layout = {"barmode": "stack", "showlegend": True}
    title = "Spending" if plan.instance.budget.annual is None else "Spending against the budget"
    found = [Chart(title, traces, charts.year_axis(years), money, layout, "As spent in each year, not discounted.")]
    for limit in limits:
        if limit.key == TARGET:
            found.append(_against_the_target(plan, limit))
        elif limit.key != ANNUAL and not limit.is_overall:
            used = [charts.bars("Used", years, list(map(abs, plan.used(limit))), charts.BLUE), _cap(plan, limit)]
            upright = money if limit.is_money or limit.kinds == SPENDING else charts.axis(limit.usage or "Jobs")
            found.append(Chart(f"Against {limit.name}", used, charts.year_axis(years), upright, {"height": 240}))
    return found


def _against_the_target(plan: Replay, limit: Limit) -> Chart:
    capped = [t for t, cap in enumerate(limit.caps) if math.isfinite(cap)]
    years = [plan.instance.start_year + t for t in capped]
    poor, caps = ([amounts[t] / limit.wholes[t] for t in capped] for amounts in (plan.used(limit), limit.caps))
    traces = [charts.bars("Poor", years, poor, charts.BLUE), charts.line("Target", years, caps, charts.RED)]
    across = charts.year_axis(years_of(plan.instance))
    return Chart("Against the network target", traces, across, charts.axis("Share", tickformat=".1%"), {"height": 240})


def _cap(plan: Replay, limit: Limit) -> charts.Trace:
    """What is available in each year, as a line of steps that are each as wide as that year's bar."""
    used = plan.used(limit)
    own = (one for one in plan.against_limits if one.limit.key == limit.key)
    caps = {t: limit.sign * (cap - so_far + used[t]) for _, t, so_far, cap in own}
    edges = [(plan.instance.start_year + t + side, caps.get(t)) for t in range(len(used)) for side in (-0.5, 0.5)]
    if not limit.is_money:
        name = "Cap" if limit.sign > 0 else "Minimum"
    elif limit.carries:
        name = "Budget, with what is carried over"
    else:
        name = "Budget"
    return charts.line(name, [x for x, _ in edges], [y for _, y in edges], charts.RED)


def cost_breakdown(plan: Replay) -> Chart:
    parts = [
        (row[0], amount) for row, amount in zip(costs_table(plan).rows, plan.costs.values(), strict=False) if amount
    ]
    trace = charts.bars(
        "Present value", [amount for _, amount in parts], [name for name, _ in parts], charts.BLUE, flat=True
    )
    upright, layout = charts.named_rows(len(parts))
    across = charts.axis(f"Present value {plan.instance.currency}")
    return Chart("Where the money goes", [trace], across, upright, layout)
