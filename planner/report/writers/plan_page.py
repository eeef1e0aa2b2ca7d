"""A plan's report.html."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, islice
from operator import mul, sub
from pathlib import Path
from typing import Any

from planner.charts import Chart
from planner.deterioration.history import AssetYear
from planner.evaluation.details import details_of
from planner.evaluation.replay import Replay, least_beta_of
from planner.evaluation.results import Solution
from planner.kinds.registry import kind_of
from planner.problem import money
from planner.problem.asset import Asset
from planner.problem.instance import Instance, has_distributions
from planner.problem.warnings import starts_unsafe, systems_unsafe_today
from planner.report.charts import asset_charts, plan_charts
from planner.report.charts.network_charts import network_charts
from planner.report.charts.sweep_charts import curve_charts
from planner.report.wording import (
    budgets,
    checks,
    decision,
    links,
    network,
    policies,
    programme,
    tables,
    terms,
    verdicts,
)
from planner.report.wording.changes import changes_lines, changes_tables
from planner.report.wording.need import plan_need_lines
from planner.report.wording.outcomes import outcomes_table
from planner.report.wording.text import heading, label_of, visit_in_words
from planner.report.writers.pages import write_page
from planner.stages import counted
from planner.studies.sweeps.curve import curve_rows
from planner.tables.output.table import Table

# With these the page stays under 20 MB.
_MOST_ASSET_YEARS = 400_000
_MOST_CHANGES = 500
_MOST_PRINTED = 2000  # visits
_MOST_WITH_CHARTS = 100  # assets that get the charts of their kind
_FIRST_JOBS = 8, 4  # of the programme and of the unfunded jobs, which fit on the first page
_MORE_JOBS = 500, 100


def write_plan_page(plan: Solution, replay: Replay, path: Path) -> None:
    instance = plan.instance
    details = details_of(plan)
    today = details.todays_replay
    is_stored = bool(details.earlier)
    assets = _shown_assets(replay)
    words: dict[str, int] = {}
    why = tables.reasons_by_visit(details.jobs)
    drawn = counted(assets, "writing the report")
    rows = [_asset_row(instance, asset, replay.histories[asset.id], why, words, is_stored) for asset in drawn]
    of_a_policy = policies.tables_of_a_policy(details)
    costs = [tables.costs_table(replay)]
    if plan.baselines:
        costs.append(tables.baselines_table(plan))
    write_page(
        path,
        "plan.html",
        heading=heading(instance),
        decision=decision.decision_of(plan, replay),
        terms=[*terms.about_safety(instance), *terms.about_the_proof(instance)],
        network=_network_part(plan),
        changes_lines=changes_lines(plan),
        changes=changes_tables(plan, _MOST_CHANGES),
        need_lines=plan_need_lines(plan),
        basis_lines=verdicts.basis_lines(plan),
        no_floor=network.no_floor_line(instance),
        about_reasons=terms.about_reasons({reason for _, _, _, reason, _ in details.jobs.rows}),
        unsafe_now=list(_unsafe_now(today)) if today else [],
        link_tables=links.link_tables(details),
        system_charts=asset_charts.system_charts(replay).values(),
        earlier_method=verdicts.earlier_method_lines(plan),
        checks=checks.check_rows(details.checks),
        gravest_status=checks.gravest_status(details.checks),
        checks_lines=checks.checks_lines(instance, details.checks),
        checks_tables=checks.checks_tables(details.checks),
        shared_wind=checks.shared_wind_lines(details.stack_betas),
        policy_lines=policies.policy_lines(plan),
        what_to_do=of_a_policy[:1],
        by_result=[*of_a_policy[1:], policies.triggers_table_of(details.triggers)],
        on_paper=_on_paper(replay, details.jobs),
        warnings=plan.warnings,
        left_out=len(instance.assets) - len(assets),
        fleet={"start": instance.start_year, "assets": rows, "words": list(words)},
        beta_chart=asset_charts.beta_chart(instance, assets[0], replay.histories[assets[0].id], is_stored=is_stored),
        kind_charts=dict(islice(_kind_charts(today, assets), _MOST_WITH_CHARTS)) if today else {},
        timeline=plan_charts.timeline(replay),
        spending=plan_charts.spending_charts(replay),
        budgets=budgets.budget_tables(plan),
        inspections=tables.inspections_table_of(details.inspections) if has_distributions(instance) else None,
        breakdown=plan_charts.cost_breakdown(replay),
        costs=costs,
        facts=[*decision.assumptions(instance), *decision.provenance(details.instance_data)],
    )


def _on_paper(replay: Replay, jobs: Table) -> dict[str, Any] | None:
    """The screen shows one asset's schedule at a time, and paper has no way to choose another."""
    if len(replay.histories) == 1:
        return None
    by_year = zip(*replay.histories.values(), strict=True)
    visits = list(accumulate(sum(1 for now in year if now.inspections or now.repairs) for year in by_year))
    table = tables.schedule_table(replay, jobs, bisect_right(visits, _MOST_PRINTED) + 1)
    return {"table": replace(table, rows=table.rows[:_MOST_PRINTED]), "visits": visits[-1]}


def _network_part(plan: Solution) -> dict[str, Any]:
    """Under an objective of condition, this part is the first page. A single rated asset is no network."""
    details = details_of(plan)
    is_first = plan.objective_value is not None
    if not (is_first or (len(plan.instance.assets) > 1 and network.known_figures(details.network))):
        return {"is_first": False, "tables": []}
    by_name = network_charts(details.network)
    curves = curve_charts(plan)
    need = plan.need
    # The first page has room for four charts.
    later = [by_name.pop("mean_condition")] if len(by_name) + len(curves) > 4 else []
    drawn = [*by_name.values(), *curves]
    by_budget = [outcomes_table(plan.instance, rows, need)] if (rows := curve_rows(plan)) else []
    by_year = [network.network_by_year(plan.instance, details.network), *network.grades_by_year(details.network)]
    return {
        "is_first": is_first,
        "lines": verdicts.outcome_lines(plan) if is_first else [],
        "objective": is_first and network.objective_in_words(plan),
        "may_miss_the_need": rows and need and need.annual_budget and need.target != plan.instance.network_target,
        "charts": [replace(chart, layout={"height": 260} | chart.layout) for chart in drawn],
        "first_jobs": programme.ranked_tables(details, *_FIRST_JOBS),
        "later_charts": later,
        "tables": [*by_budget, *by_year, *programme.ranked_tables(details, *_MORE_JOBS)],
        "terms": [*network.about_the_network(plan.instance), *programme.about_the_ranks(details)],
    }


def _kind_charts(replay: Replay, assets: Sequence[Asset]) -> Iterator[tuple[int, list[Chart]]]:
    for index, asset in enumerate(assets):
        # A kind's charts follow one schedule, and a policy has many.
        if asset.id in replay.policies:
            continue
        if own := asset_charts.kind_charts(replay.instance, asset, replay.histories[asset.id]):
            yield index, list(own.values())


def _unsafe_now(replay: Replay) -> Iterator[str]:
    yield from (f"the system {name}" for name in systems_unsafe_today(replay.instance))
    for asset in replay.instance.assets:
        first = replay.histories[asset.id][0]
        may_be_unsafe = first.beta_before < asset.beta_min or kind_of(asset.degradation).safety
        if may_be_unsafe and starts_unsafe(asset, first.year):
            yield asset.id


def _shown_assets(replay: Replay) -> Sequence[Asset]:
    """All; or, past what a page can hold, those that are repaired soonest."""
    assets = replay.instance.assets
    most = _MOST_ASSET_YEARS // (replay.instance.horizon + 1)

    def first_repair(asset: Asset) -> int:
        return next((now.year for now in replay.histories[asset.id] if now.repairs), 10**6)

    return assets if len(assets) <= most else sorted(assets, key=first_repair)[:most]


def _asset_row(
    instance: Instance,
    asset: Asset,
    history: Sequence[AssetYear],
    why: dict[tuple[str, int], str],
    words: dict[str, int],
    is_stored: bool,
) -> list[Any]:
    """In the order in which fleet.js takes it. Text that recurs is given by its index in `words`."""
    curves = asset_charts.curves_of(instance, asset, history, is_stored=is_stored)
    scale = 10**curves.measure.decimals

    def word(text: str) -> int:
        return words.setdefault(text, len(words))

    def steps(values: Sequence[float]) -> list[int]:
        """Scaled whole numbers, each as its change from the one before. That keeps the page small."""
        whole = [round(value * scale) for value in values]
        return list(map(sub, whole, [0, *whole]))

    visits = [
        [
            t,
            word(visit_in_words(now)),
            round(money.price_of_a_visit(instance, asset, now), 2),
            round(curves.after[t] * scale),
            word(why.get((asset.id, now.year), "")),
        ]
        for t, now in enumerate(history)
        if now.inspections or now.repairs
    ]
    spending = [now.upkeep + now.inspection + now.repair for now in history]
    spent = sum(map(mul, spending, money.discount_factors(instance)))
    least = min(least_beta_of(history), history[0].beta_before)
    return [
        label_of(asset),
        word(", ".join(asset.groups)),
        word(curves.measure.name),
        scale,
        curves.floor and round(curves.floor, 9),
        curves.measure.shown(least),
        round(least - asset.beta_min, 3),
        round(spent),
        [round(end, 7) for end in curves.span],
        steps(curves.before),
        steps(curves.with_no_work),
        visits,
        list(map(word, curves.measure.words)),
        word(terms.about_levels(asset)),
    ]
