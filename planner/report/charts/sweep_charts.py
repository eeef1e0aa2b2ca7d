"""The charts that compare the scenarios of a sweep."""

from typing import Any

from planner import charts
from planner.charts import Chart, Trace
from planner.evaluation.details import details_of
from planner.evaluation.programme.network import share_basis
from planner.evaluation.results import Solution
from planner.options import CONDITION_OBJECTIVES
from planner.problem.instance import Instance
from planner.problem.need import Need
from planner.report.wording.outcomes import outcome_measure
from planner.report.wording.sweeps import outcome_rows
from planner.studies.sweeps.curve import THIS_PLAN, curve_rows
from planner.studies.sweeps.result import SweepResult

_WITHOUT_A_PLAN = (
    ("infeasible", "No safe plan exists", "solid"),
    ("unknown", "No plan found", "dash"),
    ("failed", "The search failed", "dot"),
)

_BUDGET_KEYS = {"name", "budget", "budget_factor"}


def sweep_charts(result: SweepResult) -> list[Chart]:
    details = details_of(result)
    rows = details.tables["scenarios"].records()
    cost = charts.axis(f"Total cost {result.instance.currency}")
    counts_cost = result.instance.objective not in CONDITION_OBJECTIVES
    found = []
    budget_only = [row for row in rows if details.scenarios[row["name"]].model_fields_set <= _BUDGET_KEYS]
    if len({row["annual_budget"] for row in budget_only} - {None}) > 1:
        if outcome_rows(result):
            found += outcome_charts(result.instance, budget_only, result.need)
        if counts_cost:
            found.append(_against_budget(budget_only, cost))
    if len(frontier := details.tables["frontier"].rows) > 1:
        _, betas, costs = zip(*frontier, strict=True)
        curve = charts.line("Cheapest plan", betas, costs) | {"mode": "lines+markers"}
        found.append(Chart("Cost against safety", [curve], charts.axis("Least beta"), cost))
    others = [row for row in rows if row["change"] is not None and row["name"] != result.reference]
    if others and (len(budget_only) < len(rows) or not found):
        names = [charts.label(row["name"]) for row in others]
        changes = [row["change"] for row in others]
        across = charts.axis(f"Change in total cost {result.instance.currency}", zeroline=True)
        if not counts_cost:
            key, name, style = outcome_measure(result.instance)
            reference = next(row for row in rows if row["name"] == result.reference)
            changes = [row[key] - reference[key] for row in others]
            across = charts.axis(f"Change in {name.lower()}", zeroline=True, tickformat=style)
        change = charts.bars("Change", changes, names, charts.BLUE, flat=True)
        found.append(Chart(f"Against {result.reference}", [change], across, *charts.named_rows(len(names))))
    return found


def curve_charts(plan: Solution) -> list[Chart]:
    """The charts of a plan's budget curve, if it has one."""
    return outcome_charts(plan.instance, rows, plan.need) if (rows := curve_rows(plan)) else []


def outcome_charts(instance: Instance, rows: list[dict[str, Any]], need: Need | None) -> list[Chart]:
    """The main outcome against the budget, and the poor share if it is known. The need is an upright line."""
    rows = sorted((row for row in rows if row["annual_budget"] is not None), key=lambda row: row["annual_budget"])
    valid = [row for row in rows if not row["breaks_rules"]]
    broken = [row for row in rows if row["breaks_rules"]]
    own = [row for row in rows if row["name"] == THIS_PLAN]
    layout = {}
    if need and (amount := need.annual_budget):
        ends = {"x0": amount, "x1": amount, "yref": "paper", "y0": 0, "y1": 1}
        layout["shapes"] = [{"type": "line", "line": {"color": charts.GREEN, "width": 2}, **ends}]
        place = {"x": amount, "xanchor": "left", "yref": "paper", "y": 0.5}
        layout["annotations"] = [
            {"text": "Need" if need.status == "optimal" else "Need, at most", "showarrow": False, **place}
        ]

    def pairs(rows: list[dict[str, Any]], column: str) -> tuple[list[float], list[float]]:
        known = [row for row in rows if row[column] is not None]
        return [row["annual_budget"] for row in known], [row[column] for row in known]

    def chart(title: str, label: str, column: str, others: list[Trace], upright: dict[str, Any]) -> Chart:
        traces = [
            charts.line(label, *pairs(valid, column), charts.BLUE) | {"mode": "lines+markers"},
            *others,
            charts.points("Least bad: BREAKS RULES", *pairs(broken, column), charts.RED, symbol="x"),
            charts.points("This plan", *pairs(own, column), "#222", size=14, symbol="circle-open"),
        ]
        across = charts.axis(f"Annual budget {instance.currency}")
        return Chart(f"{title} against budget", [trace for trace in traces if trace["x"]], across, upright, layout)

    key, name, style = outcome_measure(instance)
    limits = [
        charts.line("Bound", *pairs(rows, "objective_bound"), charts.GREY, "dot"),
        charts.line("No work", *pairs(rows, "objective_no_work"), charts.GREY, "dash"),
    ]
    at_most = charts.line("Worst year", *pairs(valid, "highest_poor_share"), charts.ORANGE, "dot")
    share = charts.axis(f"Share by {share_basis(instance)}", tickformat=".1~%", rangemode="tozero")
    found = [
        chart(name, "Plan", key, limits, charts.axis("All-years mean", tickformat=f".3~{style[-1]}")),
        chart("Poor share", "Last year", "final_poor_share", [at_most], share),
    ]
    return [one for one in found if one.traces]


def _against_budget(rows: list[dict[str, Any]], cost: dict[str, Any]) -> Chart:
    rows = sorted((row for row in rows if row["annual_budget"] is not None), key=lambda row: row["annual_budget"])
    planned = [row for row in rows if row["total_cost"] is not None]
    budgets = [row["annual_budget"] for row in planned]
    traces = [
        charts.line("Best plan", budgets, [row["total_cost"] for row in planned], charts.BLUE)
        | {"mode": "lines+markers"},
        charts.line("Lower bound", budgets, [row["lower_bound"] for row in planned], charts.GREY, "dot"),
    ]
    # Upright lines, since a point would seem to have a cost.
    ends = [row[key] for row in planned for key in ("lower_bound", "total_cost")] or [0.0, 1.0]
    for status, name, dash in _WITHOUT_A_PLAN:
        if unplanned := [row["annual_budget"] for row in rows if row["status"] == status]:
            across = [x for budget in unplanned for x in (budget, budget, None)]
            marks = charts.line(name, across, [min(ends), max(ends), None] * len(unplanned), charts.RED, dash)
            traces.append(marks | {"hoverinfo": "x+name", "mode": "lines+markers", "marker": {"symbol": "x"}})
    return Chart("Cost against budget", traces, charts.axis("Annual budget"), cost)
