"""What `planner simulate` shows and writes."""

from collections.abc import Sequence
from operator import itemgetter

from planner import charts
from planner.charts import Chart
from planner.evaluation.details import details_of
from planner.evaluation.simulation.simulate import Simulation
from planner.problem.asset import has_a_beta
from planner.problem.instance import Instance
from planner.problem.money import format_money
from planner.reliability.intervals import Estimate
from planner.report.wording import terms
from planner.report.wording.network import no_floor_line
from planner.report.wording.text import heading, independence_lines, violation_lines
from planner.report.writers.summary import Summary
from planner.tables.output.table import Table
from planner.tables.output.text_table import TextTable, format_chance


def simulation_summary(instance: Instance, result: Simulation) -> Summary:
    details = details_of(result)
    tables = [_costs_table(result)]
    if details.failures.rows:
        tables.append(_failures_table(details.failures))
    if (overspending := _overspending_table(details.spending)).rows:
        tables.append(overspending)
    return Summary(
        "simulation",
        heading(instance),
        result.to_dict(),
        tables,
        _lines(instance, result),
        result.warnings,
        {"failures": details.failures, "spending": details.spending},
        lambda: [_cost_chart(instance, result), _spending_chart(instance, details.spending)],
        terms=terms.about_safety(instance) if result.violations else (),
    )


def _costs_table(result: Simulation) -> TextTable:
    figures = {"Mean": result.mean, "Standard deviation": result.deviation}
    figures |= {f"{percent}th percentile": estimate for percent, estimate in result.percentiles.items()}
    rows: list[Sequence[str]] = [[name, *map(format_money, vars(one).values())] for name, one in figures.items()]
    return TextTable("Total cost, discounted", ("", "Estimate", "95% from", "to"), rows)


def _failures_table(failures: Table) -> TextTable:
    # A later row replaces an earlier one, so each asset keeps its worst year.
    worst = {row["asset"]: row for row in sorted(failures.records(), key=itemgetter("planned"))}
    rows: list[Sequence[str]] = [
        [asset, str(row["year"]), *(format_chance(row[key]) for key in ("planned", "sampled", "low", "high"))]
        for asset, row in worst.items()
    ]
    headers = ("Asset", "Year", "Planned", "Sampled", "95% from", "to")
    return TextTable("Failure probability in each asset's worst year", headers, rows, 2)


def _overspending_table(spending: Table) -> TextTable:
    rows: list[Sequence[str]] = [
        [str(row["year"]), format_money(row["mean"]), format_money(row["highest"]), format_chance(row["over_budget"])]
        for row in spending.records()
        if row["over_budget"]
    ]
    return TextTable("Years that can go over the budget", ("Year", "Mean", "Highest", "Chance"), rows)


def _lines(instance: Instance, result: Simulation) -> list[str]:
    verdict = "agree with" if result.agrees else "DO NOT agree with"
    lines = [
        f"{result.samples:,} lifetimes (seed {result.seed}) {verdict} the plan, "
        f"whose expected cost is {format_money(result.expected_cost)}.",
    ]
    if details_of(result).failures.rows:
        lines.append(f"Probability of any failure by the horizon: {_with_interval(result.failure_probability)}.")
        if instance.systems:
            lines[-1] += " That counts the systems, and only those members that have their own failure cost."
    if no_floor := no_floor_line(instance):
        is_undrawn = not all(map(has_a_beta, instance.assets))
        lines.append(no_floor + " No failure is drawn for an asset with no floor." * is_undrawn)
    lines += independence_lines(instance)
    if result.violations:
        lines += ["The schedule is not acceptable:", *violation_lines(result.violations)]
    return lines


def _with_interval(chance: Estimate) -> str:
    return f"{format_chance(chance.value)} (95% from {format_chance(chance.low)} to {format_chance(chance.high)})"


def _cost_chart(instance: Instance, result: Simulation) -> Chart:
    costs = [estimate.value for estimate in result.percentiles.values()]
    chances = [percent / 100 for percent in result.percentiles]
    trace = charts.line("Total cost", costs, chances) | {"mode": "lines+markers"}
    across = charts.axis(f"Total cost {instance.currency}")
    return Chart("The chance that the cost is no higher", [trace], across, charts.axis("Chance", tickformat=".0%"))


def _spending_chart(instance: Instance, spending: Table) -> Chart:
    years, planned, _, highest, _ = zip(*spending.rows, strict=True)
    traces = [
        charts.bars("Expected", years, planned, charts.BLUE),
        charts.points("Highest drawn", years, highest, charts.RED),
    ]
    return Chart("Spending", traces, charts.year_axis(years), charts.axis(instance.currency or "Money"))
