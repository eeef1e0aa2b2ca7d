"""The command that moves an instance on to a later year."""

from pathlib import Path
from typing import Annotated

import typer

from planner.cli.arguments import AsJson, ColumnRoles, DecimalMark, InstanceFile, Only, OutFolder, by_column, by_role
from planner.cli.streams import deliver, reporting_errors


def update(
    file: InstanceFile,
    to: Annotated[str, typer.Option(metavar="YEAR", help="The first year of the next plan.")],
    out: Annotated[Path, typer.Option(metavar="NEW", help="Write the new instance here. FILE is never changed.")],
    done: Annotated[
        list[Path] | None,
        typer.Option(metavar="TABLE", help="The work that was done: a schedule, a ticked plan.xlsx, or work orders."),
    ] = None,
    observed: Annotated[
        list[Path] | None,
        typer.Option(metavar="TABLE", help="What was seen: surveys, ratings, inspection outcomes or failures."),
    ] = None,
    previous: Annotated[
        Path | None, typer.Option(metavar="OLD", help="The last plan.json or schedule. It tells what was due.")
    ] = None,
    horizon: Annotated[
        str | None, typer.Option(metavar="N", help="Plan this many years from YEAR. Default: the end year stays.")
    ] = None,
    budget: Annotated[str | None, typer.Option(metavar="AMOUNT", help="The annual budget from YEAR on.")] = None,
    refit: Annotated[bool, typer.Option("--refit", help="Apply the new fit of how fast the assets age.")] = False,
    column: ColumnRoles = None,
    only: Only = None,
    decimal_mark: DecimalMark = None,
    report: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Record what was done and seen, and write the instance as it stands in a later year."""
    with reporting_errors(as_json):
        from planner.api.update import update
        from planner.cli.inputs import flagged
        from planner.files.writing import check_targets
        from planner.report.summaries.update import update_summary

        with flagged("to", "horizon", "budget", "column", "only", "observed"):
            result = update(
                file,
                to=to,
                done=done,
                observed=observed,
                previous=previous,
                horizon=horizon,
                budget=budget,
                refit=refit,
                columns=by_role(column),
                only=by_column(only),
                decimal_mark=decimal_mark,
            )
        check_targets(update_summary(result._round).writers(report) if report else [])
        summary = update_summary(result._round, result.save(out), out, previous)
    deliver(summary, as_json, report, "bold red" if summary.is_alarming else "bold")
