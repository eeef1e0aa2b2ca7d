"""The commands that turn a table of evidence into indices, durabilities and states."""

from pathlib import Path
from typing import Annotated, Any

import typer

from planner.cli.arguments import (
    AsJson,
    Best,
    ColumnRoles,
    DecimalMark,
    Only,
    OutFolder,
    Seed,
    Words,
    by_column,
    by_role,
    items_of,
)
from planner.cli.streams import deliver, reporting_errors

fit = typer.Typer(help="Fit a model to past records.", no_args_is_help=True, rich_markup_mode=None)


def _given(**options: str | None) -> dict[str, Any]:
    """The options that the user gave, read and checked. The others are left to the function's own defaults."""
    from planner.cli.inputs import command_options

    read = command_options(**options)
    return {name: getattr(read, name) for name, value in options.items() if value is not None}


def quality(
    table: Annotated[
        Path,
        typer.Argument(metavar="TABLE", help="A table of the members' resistances, or of their measured parameters."),
    ],
    design_life: Annotated[
        str | None,
        typer.Option(metavar="YEARS", help="The safe life of a member that is built as designed. Default: 50."),
    ] = None,
    limit_ratio: Annotated[
        str | None,
        typer.Option(
            metavar="K", help="The safe life ends when the index falls to this share of the design's. Default: 0.7."
        ),
    ] = None,
    samples: Annotated[
        str | None, typer.Option(metavar="N", help="The number of samples for the Monte Carlo check. Default: 20000.")
    ] = None,
    seed: Seed = "0",
    decimal_mark: DecimalMark = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Compare concrete members as built with their design. Find their safe life."""
    with reporting_errors(as_json):
        from planner.kinds.concrete.quality import quality
        from planner.report.summaries.quality import quality_summary

        given = _given(design_life=design_life, limit_ratio=limit_ratio, samples=samples, seed=seed)
        summary = quality_summary(quality(table, decimal_mark=decimal_mark, **given), table.name)
    deliver(summary, as_json, out)


@fit.command()
def wear(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="A table with the columns age and wear.")],
    durability: Annotated[
        str | None,
        typer.Option(metavar="YEARS", help="Test this durability against the records, in place of the fitted one."),
    ] = None,
    unit: Annotated[
        str | None,
        typer.Option(metavar="fraction|percent", help="The unit of the wear, if the table does not show it."),
    ] = None,
    decimal_mark: DecimalMark = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Find the durability from records of age and wear."""
    with reporting_errors(as_json):
        from planner.kinds.wear.fitting import fit_wear
        from planner.report.summaries.wear_fit import fit_summary

        given = _given(durability=durability, unit=unit)
        summary = fit_summary(fit_wear(table, decimal_mark=decimal_mark, **given), table.name)
    deliver(summary, as_json, out)


@fit.command()
def condition(
    table: Annotated[
        list[Path],
        typer.Argument(
            metavar="TABLE",
            help="A table of asset, year and condition, or one with a column for each year. Several are one history.",
        ),
    ],
    only: Only = None,
    words: Words = None,
    best: Best = None,
    bands: Annotated[
        str | None,
        typer.Option(metavar="A,B,C", help="Also fit a transition matrix, with states parted at these ratings."),
    ] = None,
    repair_rise: Annotated[
        str | None,
        typer.Option(
            metavar="N", help="Take every rise of this size or more as a repair. Default: judge by the noise."
        ),
    ] = None,
    poor: Annotated[
        str | None,
        typer.Option(
            metavar="RATING",
            help="The back-test takes a worse rating as poor. Default: Poor, or the worst tenth of the ratings.",
        ),
    ] = None,
    column: ColumnRoles = None,
    decimal_mark: DecimalMark = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Find how fast condition ratings get worse, from their history."""
    with reporting_errors(as_json):
        from planner.cli.inputs import flagged
        from planner.kinds.condition.fitting import fit_condition
        from planner.report.summaries.condition_fit import condition_summary

        given: dict[str, Any] = _given(best=best, repair_rise=repair_rise) | {"bands": items_of(bands), "poor": poor}
        given |= {"words": items_of(words), "columns": by_role(column), "only": by_column(only)}
        with flagged("bands", "column", "only", "poor"):
            found = fit_condition(table, decimal_mark=decimal_mark, **given)
    deliver(condition_summary(found, ", ".join(one.name for one in table)), as_json, out)


@fit.command()
def lifetime(
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="A table of time and event, and optionally entry and count.")
    ],
    decimal_mark: DecimalMark = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Find a Weibull lifetime from records of failures and of units that are still in service."""
    with reporting_errors(as_json):
        from planner.kinds.lifetime.fitting import fit_lifetime
        from planner.report.summaries.lifetime_fit import lifetime_summary

        summary = lifetime_summary(fit_lifetime(table, decimal_mark=decimal_mark), table.name)
    deliver(summary, as_json, out)


@fit.command()
def matrix(
    table: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE", help="A table of past surveys, with a column for each symptom and the column state."
        ),
    ],
    states: Annotated[
        str | None, typer.Option(metavar="A,B,C", help="The condition states, from the best to failure.")
    ] = None,
    smoothing: Annotated[
        str | None,
        typer.Option(metavar="N", help="Add this to every count, so that no probability is zero. Default: 1."),
    ] = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Learn a diagnostic matrix from past surveys."""
    with reporting_errors(as_json):
        from planner.kinds.markov.diagnosis.diagnose import learnt_table
        from planner.report.summaries.diagnostic_matrix import matrix_summary

        given = _given(smoothing=smoothing)
        learnt, warnings = learnt_table(table, items_of(states) or None, given.get("smoothing"))
        summary = matrix_summary(learnt, warnings, table.name)
    deliver(summary, as_json, out)


def diagnose(
    matrix: Annotated[
        Path,
        typer.Argument(metavar="MATRIX", help="A table of the probability of each symptom's levels in each state."),
    ],
    findings: Annotated[
        Path,
        typer.Argument(metavar="FINDINGS", help="A table with a row for each element and a column for each symptom."),
    ],
    min_reliability: Annotated[
        str | None, typer.Option(metavar="R", help="Mark the elements whose reliability is under this value.")
    ] = None,
    decimal_mark: DecimalMark = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Find the condition of each element from its symptoms. Each state gets a probability."""
    with reporting_errors(as_json):
        from planner.kinds.markov.diagnosis.diagnose import diagnose
        from planner.report.summaries.diagnosis import diagnosis_summary

        result = diagnose(matrix, findings, decimal_mark=decimal_mark, **_given(min_reliability=min_reliability))
        summary = diagnosis_summary(result, findings.name)
    deliver(summary, as_json, out)
