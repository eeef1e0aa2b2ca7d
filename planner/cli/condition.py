"""The commands about a structure's condition, and whether it is worth keeping."""

from pathlib import Path
from typing import Annotated

import typer

from planner.cli.arguments import AnnualBudget, AsJson, Gap, InstanceFile, OutFolder, Seed, TimeLimit, by_role
from planner.cli.streams import EXIT_NO_PLAN_YET, EXIT_RULES_BROKEN, deliver, reporting_errors


def survey(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="A table of wall thickness readings.")],
    nominal: Annotated[
        str | None,
        typer.Option(metavar="MM", help="The wall thickness as built, in mm. It is needed unless the table gives it."),
    ] = None,
    installed: Annotated[
        str | None,
        typer.Option(
            metavar="DATE", help="The first day in service, such as 1978-06-01. It is needed unless the table gives it."
        ),
    ] = None,
    required: Annotated[
        str | None,
        typer.Option(metavar="MM", help="The least wall thickness allowed, in mm. The remaining life needs it."),
    ] = None,
    height: Annotated[
        str | None,
        typer.Option(
            metavar="M",
            help="The chimney's height, in m. It sets the corrosion rate that is expected before any reading.",
        ),
    ] = None,
    error: Annotated[
        str | None, typer.Option(metavar="MM", help="The standard deviation of one reading, in mm. Default: 0.2.")
    ] = None,
    unit: Annotated[
        str | None, typer.Option(metavar="mm|in|mil", help="The unit of the readings, if the table names none.")
    ] = None,
    date: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="The date of the survey, if the table gives none.")
    ] = None,
    date_order: Annotated[
        str | None,
        typer.Option(
            metavar="dmy|mdy", help="The order of day and month. It is needed if a date such as 03/04/2020 is unclear."
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADER",
            help="Say which column holds what. ROLE is location, date, thickness, height, unit, asset, nominal, "
            "required, installed, angle or remark.",
        ),
    ] = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Work out corrosion rates from thickness readings."""
    with reporting_errors(as_json):
        from planner.cli.inputs import command_options, flagged
        from planner.kinds.chimney.surveys.locations import Design, summarise
        from planner.kinds.chimney.surveys.table import read_survey_table
        from planner.report.summaries.survey import survey_summary
        from planner.tables.files.sources import source_of

        given = command_options(nominal=nominal, installed=installed, required=required, height=height, error=error)
        with flagged("date"):
            readings, table_warnings = read_survey_table(source_of(table), unit, date_order, by_role(column), date)
        design = Design(given.nominal, given.required, given.installed)
        locations, findings, warnings = summarise(readings, design, given.height, given.error)
    deliver(survey_summary(table.name, readings, locations, findings, table_warnings + warnings), as_json, out)


def assess(
    file: InstanceFile,
    monte_carlo: Annotated[
        str | None,
        typer.Option(metavar="N", help="Check the beta of each chimney section with N random samples, such as 100000."),
    ] = None,
    seed: Seed = "0",
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Show how safe each asset is today. Show also how long it stays safe with no work."""
    with reporting_errors(as_json):
        from planner.cli.inputs import instance_and_options
        from planner.evaluation.assess import assess
        from planner.report.summaries.assessment import assessment_summary

        instance, options = instance_and_options(file, monte_carlo=monte_carlo, seed=seed)
        result = assess(instance, monte_carlo=options.monte_carlo, seed=options.seed or 0)
    deliver(assessment_summary(result), as_json, out)


def keep_or_replace(
    file: InstanceFile,
    action: Annotated[
        str | None,
        typer.Option(
            metavar="ID",
            help="The id of the repair that replaces the asset. Default: each repair that renews a whole chimney.",
        ),
    ] = None,
    budget: AnnualBudget = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Compare the costs of keeping and replacing an asset. Find the best year to replace it."""
    with reporting_errors(as_json):
        from planner.cli.inputs import instance_and_options
        from planner.optimisation.deadline import deadline_on_ctrl_c
        from planner.report.summaries.replacement import replacement_summary
        from planner.studies.replacement import keep_or_replace

        instance, options = instance_and_options(file, budget=budget, gap=gap, time_limit=time_limit)
        with deadline_on_ctrl_c() as deadline:
            choices = keep_or_replace(instance, action, options.gap, deadline.within(options.time_limit))
    plans = [plan for choice in choices for plan in (choice.keep, choice.replace)]
    deliver(replacement_summary(instance, choices), as_json, out)
    if all(plan.total_cost is None for plan in plans):
        raise typer.Exit(EXIT_NO_PLAN_YET if any(plan.status == "unknown" for plan in plans) else EXIT_RULES_BROKEN)
