"""A plan's charts as Plotly figures."""

import html
from typing import Any

from plotly.graph_objects import Figure

from planner.charts import label
from planner.errors import InputError, Problem, shown, suggest
from planner.evaluation.details import details_of
from planner.evaluation.programme.network import shows_the_network
from planner.evaluation.results import Solution, replay_of
from planner.report.charts import asset_charts, plan_charts
from planner.report.charts.network_charts import network_charts
from planner.report.wording import verdicts
from planner.report.wording.text import heading


def figures_of(plan: Solution, asset_id: str | None) -> dict[str, Any]:
    instance = plan.instance
    assets = {asset.id: asset for asset in plan.instance.assets}
    if asset_id is not None and asset_id not in assets:
        raise InputError(
            Problem(f"{shown(asset_id)} is not in the instance. {suggest(str(asset_id), assets)}", field="asset")
        )
    if not (replay := replay_of(plan)):
        return {}
    asset = assets[asset_id or instance.assets[0].id]
    details = details_of(plan)
    history = replay.histories[asset.id]
    own = {"beta": asset_charts.beta_chart(instance, asset, history, is_stored=bool(details.earlier))}
    if (today := details.todays_replay) and asset.id not in today.policies:
        own |= asset_charts.kind_charts(instance, asset, today.histories[asset.id])
    whole = {"timeline": plan_charts.timeline(replay), "spending": plan_charts.spending_charts(replay)[0]}
    whole |= {f"system {name}": chart for name, chart in asset_charts.system_charts(replay).items()}
    if shows_the_network(instance):
        whole |= network_charts(details.network)
    figures = {}
    for name, chart in (own | whole | {"costs": plan_charts.cost_breakdown(replay)}).items():
        text = f"{asset.id}: {chart.title}" if name in own else chart.title
        title = {"text": label(text), "y": 0.98, "yanchor": "top"}
        figure = Figure(chart.figure)
        figures[name] = figure.update_layout(title=title, margin_t=70, height=figure.layout.height + 60)
    return figures


def as_html(plan: Solution) -> str:
    lines = [
        f"<h3>{html.escape(heading(plan.instance))}</h3>",
        *(f"<p>{html.escape(line)}</p>" for line in verdicts.plan_verdict(plan)),
    ]
    for index, figure in enumerate(figures_of(plan, None).values()):
        # Plotly's script is large, so only the first figure brings it.
        lines.append(figure.to_html(full_html=False, include_plotlyjs=index == 0))
    return "\n".join(lines)
