"""What a report says about shared budgets: their use and worth, and what is lacking."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from planner.evaluation.details import details_of
from planner.evaluation.results import Solution
from planner.evaluation.top_ups import amount_in_words, limit_names, years_in_words
from planner.problem.instance import Instance
from planner.problem.limits import TARGET, Limit, limits_of
from planner.problem.money import format_money
from planner.report.wording.network import no_floor_line
from planner.report.wording.programme import readable
from planner.report.wording.text import amount_in
from planner.tables.output.text_table import TextTable, format_number


def budget_tables(plan: Solution) -> list[TextTable]:
    tables = []
    for limit in limits_of(plan.instance):
        columns = {"Poor" if limit.key == TARGET else "Used": "used", "Cap" if limit.sign > 0 else "Minimum": "cap"}
        if limit.carries and not limit.is_overall:
            columns["With carry-over"] = "available"
        rows: list[Sequence[str]] = [
            [
                "All" if limit.is_overall else str(row["year"]),
                *(limit.shown(row[key], row["year"] - plan.instance.start_year) for key in columns.values()),
                _value_in_words(plan, limit, row),
            ]
            for row in details_of(plan).budgets.records()
            if row["limit"] == limit.key
        ]
        title = limit.name[0].upper() + limit.name[1:]
        saving = "One more unit saves" if limit.key == TARGET else "One more saves"
        if limit.sign < 0:
            saving = "One less saves"
        if details_of(plan).valuation:
            saving = f"Benefit of 1% {'less' if limit.sign < 0 else 'more'}"
        tables.append(TextTable(title, ("Year", *columns, saving), rows))
    return tables


def _value_in_words(plan: Solution, limit: Limit, row: Mapping[str, Any]) -> str:
    """One more unit of money gains too little to read, so a gain is for 1% of the cap, in the programme's unit."""
    valuation = details_of(plan).valuation
    if valuation and valuation.mean_weight and row["value"] is not None:
        return readable(row["value"] * row["cap"] / 100 * valuation.unit / valuation.mean_weight)
    return format_number(row["value"], ",.3f" if limit.is_money or limit.is_own else ",.0f")


def reasons_line(plan: Solution) -> str:
    counts = Counter(why for _, _, _, why, _ in details_of(plan).jobs.rows)
    reasons = ", ".join(f"{why} {count:,}" for why, count in counts.most_common())
    return f"{counts.total():,} repairs. The reasons for their years: {reasons}."


def remedies(plan: Solution) -> list[str]:
    """For an infeasible plan: the budgets and the top-ups with which a plan exists."""
    lines = []
    if (least := plan.min_annual_budget) is not None:
        lines.append(least_budget_line(plan.instance, least, plan.min_annual_budget_bound))
    if plan.top_ups:
        total = math.fsum(one.amount for one in plan.top_ups)
        proof = f"none under {format_money(plan.top_up_bound)} does" if plan.top_up_bound else "less may be enough"
        if plan.top_up_bound == total:
            proof = "the least"
        when = years_in_words(plan.top_ups)
        lines.append(f"Top-ups of {amount_in(plan.instance, total)} in all, in {when}, also work ({proof}).")
    if plan.min_total_budget is not None:
        lines.append(f"A total budget of {amount_in(plan.instance, plan.min_total_budget)} works.")
    if least is not None:
        lines.append(f"Plan with the flat budget: --budget {least or 0:.2f}")
    return lines


def least_budget_line(instance: Instance, least: float, bound: float | None) -> str:
    if bound is None or bound == least:
        return f"The least annual budget that works is {amount_in(instance, least)}."
    proof = f"No budget under {format_money(bound)} does." if bound else "Less may be enough."
    return f"An annual budget of {amount_in(instance, least)} works. {proof}"


def top_up_table(plan: Solution) -> TextTable:
    names = limit_names(plan.instance)
    rows: list[Sequence[str]] = [
        (str(one.year), names[one.budget], amount_in_words(one.budget, one.amount)) for one in plan.top_ups
    ]
    if plan.nearest:
        return TextTable("What the nearest schedule lacks", ("Year", "Under", "Amount"), rows, 2)
    kind = "valid" if no_floor_line(plan.instance) else "safe"
    return TextTable(f"Top-ups that make a {kind} plan possible", ("Year", "To", "Amount"), rows, 2)
