"""The commands that check, write and convert files."""

from pathlib import Path
from typing import Annotated

import typer

from planner.cli.arguments import (
    AnnualBudget,
    AsJson,
    Best,
    ColumnRoles,
    DecimalMark,
    InstanceFile,
    Only,
    Words,
    by_column,
    by_role,
    items_of,
)
from planner.cli.streams import deliver, print_json, reporting_errors, warn
from planner.errors import InputError, Problem, printable


def check(file: InstanceFile, as_json: AsJson = False) -> None:
    """List all the problems in an input file. This does not say whether a plan exists."""
    with reporting_errors(as_json):
        from planner.files.instances import load
        from planner.problem.warnings import instance_warnings
        from planner.report.wording.text import heading

        instance = load(file)
        warnings = instance_warnings(instance)
    warn(warnings)
    if as_json:
        print_json({"errors": [], "warnings": warnings})
    else:
        print(printable(f"{file} is valid. {heading(instance)}."))


def init(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]",
            help="A .yaml or .xlsx file, or a folder. Default: instance.yaml, or with --from, instance.xlsx.",
        ),
    ] = None,
    tables: Annotated[
        list[Path] | None,
        typer.Option(
            "--from",
            metavar="TABLE",
            help="Start from your own table of assets, in place of an example. Repeat it for other years.",
        ),
    ] = None,
    only: Only = None,
    column: ColumnRoles = None,
    words: Words = None,
    best: Best = None,
    doubling_traffic: Annotated[
        str | None,
        typer.Option(metavar="N", help="The daily traffic that doubles an asset's weight. Default: 50000."),
    ] = None,
    decimal_mark: DecimalMark = None,
    as_json: AsJson = False,
) -> None:
    """Write an input file for you to edit: an example, or a draft from your own table. No file is ever replaced."""
    with reporting_errors(as_json):
        from planner.files.converting import write_draft, write_starter

        if not tables:
            if only or column or words or best or doubling_traffic or decimal_mark:
                raise InputError(
                    Problem("is missing. Add it, since the other options describe its table.", field="--from")
                )
            write_starter(file := file or Path("instance.yaml"))
            _say_written(file, as_json, f" Edit it, then run: planner plan {file}")
            return

        from planner.cli.inputs import command_options, flagged
        from planner.files.drafts.drafting import draft_from
        from planner.report.summaries.draft import draft_summary
        from planner.tables.files.sources import sources_of

        file = file or Path("instance.xlsx")
        with flagged("column", "only"):
            sources = sources_of(tables, decimal_mark)
            options = command_options(best=best, doubling_traffic=doubling_traffic)
            draft = draft_from(sources, by_role(column), by_column(only), items_of(words), options)
        heading = ", ".join(table.name for table in tables)
        summary = draft_summary(draft, write_draft(draft, file), heading, str(file))
    deliver(summary, as_json, None)


def convert(
    file: InstanceFile,
    target: Annotated[Path, typer.Argument(metavar="TARGET", help="A .xlsx, .yaml or .json file, or a folder.")],
    replace: Annotated[bool, typer.Option("--replace", help="Replace TARGET if it exists.")] = False,
    as_json: AsJson = False,
) -> None:
    """Convert an input file to another format. The tables that it names are copied into it."""
    with reporting_errors(as_json):
        from planner.files.converting import write_instance
        from planner.files.instances import load

        instance = load(file)
        write_instance(instance, target, replace=replace)
    warn(instance.notes)
    _say_written(target, as_json)


def report(
    file: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan.json that `planner plan --out` wrote.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write the files to this folder.")],
    as_json: AsJson = False,
) -> None:
    """Write a saved plan's report, workbook and schedule."""
    with reporting_errors(as_json):
        from planner.evaluation.saved.saved_plans import read_solution
        from planner.report.writers.outputs import write_outputs
        from planner.studies.baselines.compare import with_baselines

        plan = with_baselines(read_solution(file))
        warn([*plan.warnings, *write_outputs(plan, out, saved_as=file)])
    _say_written(out, as_json)


def schema(
    of_a_plan: Annotated[bool, typer.Option("--plan", help="Print the schema of plan.json.")] = False,
    as_json: Annotated[bool, typer.Option("--json", hidden=True)] = False,
) -> None:
    """Print the JSON Schema of an instance, or of a plan."""
    from planner.problem.instance import json_schema
    from planner.report.writers.plan_schema import plan_schema

    print_json(plan_schema() if of_a_plan else json_schema(), indent=2)


def export(
    file: InstanceFile,
    target: Annotated[Path, typer.Argument(metavar="MODEL", help="The file to write, ending in .mps or .lp.")],
    budget: AnnualBudget = None,
    as_json: AsJson = False,
) -> None:
    """Write the mixed-integer model (MILP) for another solver. It minimises the total cost."""
    with reporting_errors(as_json):
        from planner.cli.inputs import instance_and_options
        from planner.files.writing import check_targets
        from planner.optimisation.milp.export import export_model

        instance, _ = instance_and_options(file, budget=budget)
        check_targets([target])
        warn(export_model(instance, target))
    _say_written(target, as_json)


def _say_written(file: Path, as_json: bool, advice: str = "") -> None:
    if as_json:
        print_json({"file": str(file)})
    else:
        print(f"Wrote {file}.{advice}")
