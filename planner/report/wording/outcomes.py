"""The outcome against the budget, as a table. A sweep's scenarios and a plan's budget curve have the same columns."""

from collections.abc import Sequence
from typing import Any

from planner.evaluation.programme.network import poor_level, share_basis
from planner.problem.instance import Instance
from planner.problem.need import Need
from planner.tables.output.text_table import TextTable, format_number

BREAKS_RULES = "BREAKS RULES"


def outcome_measure(instance: Instance) -> tuple[str, str, str]:
    """The column that has the main outcome, its name, and the format of its values."""
    if instance.objective == "least_poor":
        return "objective_value", "Mean poor share", ".2%"
    return "objective_value" if instance.objective == "best_condition" else "mean_condition", "Mean rating", ".3f"


def outcomes_table(instance: Instance, rows: Sequence[dict[str, Any]], need: Need | None) -> TextTable:
    """A column that no row has a value for is left out."""
    key, name, style = outcome_measure(instance)
    amount = need and need.annual_budget
    columns = {
        "Annual budget": ("annual_budget", ",.0f"),
        "Of the need": ("of_the_need", ".0%"),
        name: (key, style),
        "Bound": ("objective_bound", style),
        "No work": ("objective_no_work", style),
        "Poor at the end": ("final_poor_share", ".2%"),
        "Poor at most": ("highest_poor_share", ".2%"),
    }
    if amount:
        rows = [row | {"of_the_need": row["annual_budget"] and row["annual_budget"] / amount} for row in rows]
    filled = {column for row in rows for column, value in row.items() if value is not None}
    shown = {header: (column, form) for header, (column, form) in columns.items() if column in filled}
    cells: list[Sequence[str]] = [
        (
            row["name"],
            f"{row['status']}, {BREAKS_RULES}" if row["breaks_rules"] else row["status"],
            *(format_number(row.get(column), form) for column, form in shown.values()),
        )
        for row in rows
    ]
    title = f"Outcomes: means over all the years, and poor shares by {share_basis(instance)}"
    return TextTable(title, ("Scenario", "Status", *shown), cells, 2)


def about_outcomes(instance: Instance, rows: Sequence[dict[str, Any]]) -> list[str]:
    """The sentences that explain the table and the chart."""
    _, name, _ = outcome_measure(instance)
    sentences = [f"{name} is over all the years but the first, and counts each asset by its weight."]
    if poor_level(instance) is not None:
        sentences.append(f"The poor shares at the end, and at most in those years, are by {share_basis(instance)}.")
    if any(row["breaks_rules"] for row in rows):
        sentences.append(f"A row marked {BREAKS_RULES} has no valid plan. Its figures are of the least-bad schedule.")
    return sentences
