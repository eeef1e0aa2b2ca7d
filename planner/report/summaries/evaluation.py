"""What `planner evaluate` shows and writes. A least-bad schedule is written in the same way."""

from planner.charts import Chart
from planner.evaluation.details import details_of
from planner.evaluation.programme.network import shows_the_network
from planner.evaluation.replay import Replay
from planner.evaluation.results import Evaluation
from planner.evaluation.tables import actions_table, beta_table, cash_flow_table, kind_tables
from planner.report.charts import asset_charts, plan_charts
from planner.report.charts.network_charts import network_charts
from planner.report.wording import checks, network, programme, terms, verdicts
from planner.report.wording.tables import result_tables
from planner.report.wording.text import heading
from planner.report.writers.summary import MOST_ASSETS_DRAWN, Summary
from planner.tables.output.table import Table


def evaluation_summary(result: Evaluation, name: str = "evaluation") -> Summary:
    details = details_of(result)
    replay = details.replay
    assert replay
    broken = Table(("asset", "year", "rule", "message"), [tuple(vars(one).values()) for one in result.violations])
    data = {
        "schedule": actions_table(replay),
        "beta": beta_table(replay),
        "cash-flow": cash_flow_table(replay),
        "violations": broken,
    }
    ratings = {name.replace("_", "-"): table for name, table in kind_tables(replay).items() if "condition" in name}
    others = {"checks": details.checks, "backlog": details.backlog, **ratings}
    data |= {title: table for title, table in others.items() if table.rows} | details.outcome_tables
    lines = verdicts.evaluation_verdict(result)
    if name == "least-bad" and result.violations:
        lines[0] = f"No safe plan was found, and this least-bad schedule is UNSAFE. {lines[0]}"
    is_a_network = shows_the_network(result.instance)
    about_tables = network.about_the_network(result.instance) if is_a_network else []
    return Summary(
        name,
        heading(result.instance),
        result.to_dict(),
        result_tables(result),
        lines,
        result.warnings,
        data,
        lambda: [*network_charts(details.network).values(), *_charts(replay)] if is_a_network else _charts(replay),
        terms=[*terms.about_safety(result.instance), *about_tables, *programme.about_the_ranks(details)],
        is_alarming=bool(result.violations) or checks.gravest_status(details.checks) == "failed",
    )


def _charts(replay: Replay) -> list[Chart]:
    """The assets that break a rule are drawn first."""
    instance = replay.instance
    in_breach = {broken.asset for broken in replay.violations}
    assets = sorted(instance.assets, key=lambda asset: asset.id not in in_breach)[:MOST_ASSETS_DRAWN]
    betas = [asset_charts.beta_chart(instance, asset, replay.histories[asset.id]).of(asset.id) for asset in assets]
    return [
        *asset_charts.system_charts(replay).values(),
        *betas,
        plan_charts.timeline(replay),
        *plan_charts.spending_charts(replay),
    ]
