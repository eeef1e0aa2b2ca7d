"""What the report on a sweep says."""

from collections.abc import Iterator, Sequence
from typing import Any

from planner.evaluation.details import details_of
from planner.evaluation.nearest import NOT_VALID
from planner.problem.instance import is_all_rated
from planner.problem.money import format_money
from planner.report.wording.budgets import least_budget_line
from planner.report.wording.need import need_line, target_lines
from planner.report.wording.outcomes import about_outcomes, outcome_measure, outcomes_table
from planner.report.wording.text import assumption_lines, extrapolation_lines
from planner.studies.sweeps.comparison import changes_nothing
from planner.studies.sweeps.design import sensitivity_pairs
from planner.studies.sweeps.outcome import Outcome
from planner.studies.sweeps.result import SweepResult, open_checks
from planner.tables.output.text_table import TextTable, format_number


def moves_table(result: SweepResult, scenario: str | None = None) -> TextTable:
    """The moves of one scenario, or of all. Only the table of all has a column for the scenario."""
    title = f"Jobs that differ from {'the previous plan' if result._has_previous else result.reference}"
    rows: list[Sequence[str]] = [
        (name, asset, repair, format_number(from_year, "d"), format_number(to_year, "d"))
        for name, asset, repair, from_year, to_year in details_of(result).tables["moves"].rows
        if scenario in (None, name)
    ]
    if scenario:
        return TextTable(title, ("Asset", "Repair", "From", "To"), [row[1:] for row in rows], 2)
    return TextTable(title, ("Scenario", "Asset", "Repair", "From", "To"), rows, 3)


def outcome_rows(result: SweepResult) -> list[dict[str, Any]]:
    """The scenarios' rows, if any has an outcome for the rated assets."""
    rows = details_of(result).tables["scenarios"].records()
    key, _, _ = outcome_measure(result.instance)
    return rows if any(row.get(key) is not None for row in rows) else []


def sweep_tables(result: SweepResult) -> list[TextTable]:
    rows: list[Sequence[str]] = [
        (
            row["name"],
            row["status"],
            _money(row["total_cost"]),
            format_number(row["change"], "+z,.2f"),
            format_number(row["gap"], ".2%"),
            details_of(result).outcomes[row["name"]].worst_condition or format_number(row["least_beta"], ".3f"),
            *(format_number(row[f"jobs_{key}"], ",d") for key in ("moved", "added", "dropped")),
        )
        for row in details_of(result).tables["scenarios"].records()
    ]
    worst = "Worst condition" if is_all_rated(result.instance) else "Least beta"
    headers = ("Scenario", "Status", "Total cost", "Change", "Gap", worst, "Jobs moved", "added", "dropped")
    tables = [TextTable("Scenarios", headers, rows, 2)]
    if outcomes := outcome_rows(result):
        tables.insert(0, outcomes_table(result.instance, outcomes, result.need))
    if len(frontier := details_of(result).tables["frontier"].rows) > 1:
        rows = [(name, f"{beta:.3f}", format_money(cost)) for name, beta, cost in frontier]
        tables.append(TextTable("Cost against safety", ("Scenario", "Least beta", "Total cost"), rows))
    if ranking := details_of(result).tables["sensitivity"].rows:
        pairs = sensitivity_pairs(result.instance)
        _, _, style = outcome_measure(result.instance)
        rows = []
        for factor, _, _, swing, *values in ranking:
            sides = (_result_or_status(details_of(result).outcomes[one.name], style) for one in pairs[factor])
            rows.append((factor, *sides, format_number(swing, style) if values else _money(swing)))
        tables.append(
            TextTable(
                "Sensitivity to a tenth less or more (the floor: 0.1)",
                ("Assumption", "Less", "More", "Swing"),
                rows,
            )
        )
    return tables


def sweep_lines(result: SweepResult) -> list[str]:
    statuses = [outcome.status for outcome in details_of(result).outcomes.values()]
    lines = [f"Changes are from {result.reference}." if result.reference else "No plan was found in any scenario."]
    if result._has_previous and result.reference:
        lines = [f"Changes in cost are from {result.reference}. Moves are from the previous plan."]
    if result.reference and not changes_nothing(details_of(result).scenarios[result.reference], result.instance):
        own = result.instance.budget.annual
        budget = f", with its budget of {format_money(own)}," if isinstance(own, float) else ""
        lines[0] += f" That is NOT your own case. The input as it stands{budget} was not planned, or has no safe plan."
    lines += dict.fromkeys(_need_lines(result))
    if outcomes := outcome_rows(result):
        lines.append(" ".join(about_outcomes(result.instance, outcomes)))
    if count := statuses.count("infeasible"):
        lines.append(
            f"Infeasible: {count} of {len(statuses)}. Those have no safe plan. To see why, plan one of them alone."
        )
    for name, outcome in details_of(result).outcomes.items():
        if (least := outcome.min_annual_budget) is not None:
            lines.append(f"{name}: {least_budget_line(result.instance, least, outcome.min_annual_budget_bound)}")
        elif outcome.status == "unknown" and outcome.message and outcome.message.startswith(NOT_VALID):
            lines.append(f"{name}: {outcome.message}")
    if count := statuses.count("failed"):
        lines.append(
            f"Failed: {count} of {len(statuses)}. A safe plan may exist for those. The warnings give the causes."
        )
    past = {asset: None for outcome in details_of(result).outcomes.values() for asset in outcome.extrapolated}
    lines += extrapolation_lines(list(past))
    lines += assumption_lines(result.instance)
    lines += open_checks(details_of(result).outcomes)
    if result.interrupted:
        lines.append("Interrupted. If you gave --out DIR, run the same command again to plan the remaining scenarios.")
    return lines


def _need_lines(result: SweepResult) -> Iterator[str]:
    """The need, and for each budget that is no less, whether its plan keeps the need's target."""
    if not (need := result.need):
        return
    yield need_line(result.instance, need)
    for name, scenario in details_of(result).scenarios.items():
        outcome = details_of(result).outcomes[name]
        is_a_budget = scenario.model_fields_set == {"name", "budget"}
        amount = scenario.budget if is_a_budget and outcome.total_cost is not None else None
        if isinstance(amount, float) and amount >= (need.annual_budget or 0.0):
            yield from target_lines(result.instance, need, amount, outcome.poor_shares)


def _result_or_status(outcome: Outcome, style: str) -> str:
    """`style` is the format of an objective's value."""
    if outcome.total_cost is None or outcome.objective_value is None:
        return _money(outcome.total_cost, outcome.status)
    return format(outcome.objective_value, style)


def _money(amount: float | None, otherwise: str = "-") -> str:
    return otherwise if amount is None else format_money(amount)
