"""What `planner keep-or-replace` shows and writes."""

from collections.abc import Sequence

from planner.charts import Chart
from planner.evaluation.results import replay_of
from planner.problem.instance import Instance, years_of
from planner.problem.money import format_money
from planner.report.charts import asset_charts
from planner.report.wording import terms
from planner.report.wording.text import heading, independence_lines, violation_lines
from planner.report.writers.summary import MOST_ASSETS_DRAWN, Summary
from planner.studies.replacement import Choice
from planner.tables.output.table import Table
from planner.tables.output.text_table import TextTable


def replacement_summary(instance: Instance, choices: Sequence[Choice]) -> Summary:
    plans = [
        (choice, name, plan)
        for choice in choices
        for name, plan in (("keep", choice.keep), ("replace", choice.replace))
    ]
    rows = [
        (choice.asset, choice.action, name, plan.status, plan.total_cost, plan.lower_bound)
        for choice, name, plan in plans
    ]

    def drawn() -> list[Chart]:
        return [
            asset_charts.beta_chart(instance, asset, replay.histories[asset.id]).of(f"{asset.id}, {name}")
            for choice, name, plan in plans[: 2 * MOST_ASSETS_DRAWN]
            for asset in instance.assets
            if asset.id == choice.asset and (replay := replay_of(plan))
        ]

    return Summary(
        "replacement",
        heading(instance),
        {"assets": [choice.to_dict() for choice in choices]},
        [_choices_table(choices)],
        [*_lines(choices), *independence_lines(instance)],
        list(dict.fromkeys(warning for _, _, plan in plans for warning in plan.warnings)),
        {"choices": Table(("asset", "action", "choice", "status", "total_cost", "lower_bound"), rows)},
        drawn,
        terms=[*terms.about_safety(instance), terms.LOWER_BOUND, terms.GAP],
    )


def _choices_table(choices: Sequence[Choice]) -> TextTable:
    rows: list[Sequence[str]] = []
    for choice in choices:
        when = f"{choice.action} in {choice.year}" if choice.year is not None else choice.action
        for name, plan in (("keep", choice.keep), (when, choice.replace)):
            costs = ("" if cost is None else format_money(cost) for cost in (plan.total_cost, plan.lower_bound))
            rows.append((choice.asset, name, plan.status, *costs))
    return TextTable("Keep or replace", ("Asset", "Choice", "Status", "Total cost", "Lower bound"), rows, 3)


def _lines(choices: Sequence[Choice]) -> list[str]:
    lines = []
    for choice in choices:
        keep = choice.keep.total_cost
        replace = choice.replace.total_cost
        margin = "" if keep is None or replace is None else f", which saves {format_money(abs(keep - replace))}"
        verdict = {
            "keep": f"keep it{margin}.",
            "replace": f"replace it in {choice.year}{margin}.",
            "undecided": "not decided. Give a longer --time-limit, or a smaller --gap.",
            "neither": "no plan keeps the rules, whether it is kept or replaced.",
        }[choice.verdict]
        if choice.verdict == "keep" and choice.year is not None:
            is_last = choice.year == years_of(choice.keep.instance)[-1]
            remark = ": as late as the horizon allows" if is_last else ""
            verdict += f" If it must be replaced, {choice.year} is best{remark}."
        lines += [f"{choice.asset}: {verdict}", *violation_lines(choice.keep.reasons)]
    return lines
