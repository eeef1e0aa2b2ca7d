"""The commands. Each imports what it needs when it runs, so that `--help` is instant."""

import sys
import warnings
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from planner.cli import condition, evidence, files, serving, simulation, what_if, yearly_round
from planner.cli.arguments import Adaptive, AnnualBudget, AsJson, Gap, InstanceFile, OutFolder, TimeLimit
from planner.cli.progress import ProgressLines
from planner.cli.streams import (
    EXIT_BY_STATUS,
    EXIT_RULES_BROKEN,
    deliver,
    print_plan,
    reporting_errors,
    reporting_unwritable_output,
    warn,
)
from planner.memory import keep_until_exit, scan_for_garbage_seldom
from planner.stages import listening

if TYPE_CHECKING:
    from planner.evaluation.results import Solution

app = typer.Typer(
    help="Plan the inspections and repairs of structures at the least lifetime cost. The plan keeps each asset's "
    "reliability index (beta) at or above the lowest value that you allow (the floor).",
    epilog="Exit status: 0 = done; 2 = the input is wrong; 3 = the rules cannot be kept, or a schedule breaks them; "
    "4 = the search stopped before it found a plan.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from planner.releases import VERSION

        print(f"planner {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    from planner.tables.files.text import INPUTS

    INPUTS.set([])
    context.obj = ProgressLines()
    context.with_resource(listening(context.obj.stage))


@app.command()
def plan(
    context: typer.Context,
    file: InstanceFile,
    budget: Annotated[
        str | None,
        typer.Option(metavar="ANNUAL", help="Use this budget in every year: an amount, or as 60% of the need."),
    ] = None,
    objective: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Use cheapest, safest, best_condition or least_poor."),
    ] = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    method: Annotated[
        str,
        typer.Option(metavar="auto|milp|decomposition", help="How to search. auto uses both methods, as needed."),
    ] = "auto",
    least_bad: Annotated[
        bool,
        typer.Option("--least-bad", help="If no plan is safe, show the schedule that comes closest to being safe."),
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the report, workbook, schedule and JSON to this folder.")
    ] = None,
    compare: Annotated[
        bool, typer.Option(help="Compare the plan with simple rules, and in the report with other budgets.")
    ] = True,
    adaptive: Adaptive = False,
    previous: Annotated[
        Path | None, typer.Option(metavar="OLD", help="Keep to this plan.json or schedule, and list what changes.")
    ] = None,
    freeze: Annotated[
        str | None, typer.Option(metavar="YEARS", help="Keep the previous plan's work in so many first years.")
    ] = None,
    move_cost: Annotated[
        str | None, typer.Option(metavar="MONEY", help="Move a job of the previous plan only if that saves this much.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Share the search among the Dask workers at this address.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find the cheapest safe plan, or the best condition. Press Ctrl-C to stop with the best plan so far."""
    progress: ProgressLines = context.obj
    with reporting_errors(as_json):
        from planner.cli.inputs import flagged, instance_and_options, time_limit_from
        from planner.files.writing import check_targets
        from planner.options import share_of_the_need

        with flagged("budget"):
            share = share_of_the_need(budget)
        amount = budget if share is None else None
        instance, options = instance_and_options(
            file,
            progress.begun,
            budget=amount,
            objective=objective,
            gap=gap,
            time_limit=time_limit,
            method=method,
            freeze=freeze,
            move_cost=move_cost,
        )

        from planner.evaluation.previous.plan import stability_from
        from planner.optimisation.adaptive_plans import refuse_beside_adaptive
        from planner.optimisation.deadline import deadline_on_ctrl_c
        from planner.optimisation.infeasibility.need import at_a_share_of_the_need
        from planner.optimisation.solve import solve_until
        from planner.optimisation.workers.cluster import dask_executor
        from planner.optimisation.workers.remote import workers_for
        from planner.report.writers import outputs
        from planner.studies.baselines.compare import SHARE_BEFORE_BASELINES, with_baselines
        from planner.studies.sweeps.curve import SHARE_BEFORE_THE_CURVE, has_a_curve, with_curve

        check_targets([out / name for name in outputs.NAMES] if out else [])
        with dask_executor(scheduler) if scheduler else nullcontext() as executor, deadline_on_ctrl_c() as ctrl_c:
            deadline = replace(ctrl_c, moment=time_limit_from(progress.begun, options).moment)
            workers = workers_for(executor)
            with flagged("method", "least_bad", "budget", "previous", "freeze", "move_cost"):
                stability = stability_from(previous, instance, options)
                if adaptive:
                    refuse_beside_adaptive(
                        method=options.method,
                        least_bad=least_bad,
                        budget=share is not None,
                        previous=stability is not None,
                    )
                instance, need = at_a_share_of_the_need(instance, share, deadline)
            draws_a_curve = compare and out and has_a_curve(instance)
            searching = deadline.share(SHARE_BEFORE_BASELINES) if compare else deadline
            if draws_a_curve:
                searching = deadline.share(SHARE_BEFORE_THE_CURVE)
            result = solve_until(
                instance,
                options.gap,
                searching,
                method=options.method or "auto",
                least_bad=least_bad,
                adaptive=adaptive,
                watcher=progress.watcher_for(instance.objective),
                workers=workers,
                need=need,
                stability=stability,
            )
            if compare:
                result = with_baselines(result, deadline, may_replace=not stability)
            if draws_a_curve:
                result = with_curve(result, deadline.share(SHARE_BEFORE_BASELINES), may_replace=not stability)
    keep_until_exit(result)
    # Shown first, and written whatever becomes of that: neither a full disk nor a closed pipe loses the plan.
    try:
        print_plan(result, as_json, out)
    finally:
        if out:
            _write(result, out)
    raise typer.Exit(EXIT_BY_STATUS[result.status])


def _write(result: "Solution", out: Path) -> None:
    from planner.files.writing import write_files
    from planner.report.writers.outputs import write_outputs

    with reporting_errors(as_json=False):
        if result.total_cost is not None or result.nearest:
            warn(write_outputs(result, out))
        elif not result.least_bad:
            warn([f"there is no plan, so nothing was written to {out}. Any files there are from an earlier run."])
        if result.least_bad:
            from planner.report.summaries.evaluation import evaluation_summary

            write_files(evaluation_summary(result.least_bad, "least-bad").writers(out))
            only = "" if result.nearest else "only "
            warn([f"there is no safe plan, so {only}least-bad files were written to {out}."])


@app.command()
def evaluate(
    file: InstanceFile,
    schedule: Annotated[
        Path,
        typer.Argument(metavar="SCHEDULE", help="A table with the columns asset, year and action, or a plan.json."),
    ],
    budget: AnnualBudget = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Cost your own schedule, and check it against the rules."""
    with reporting_errors(as_json):
        from planner.cli.inputs import instance_and_options
        from planner.evaluation.evaluate import evaluate
        from planner.report.summaries.evaluation import evaluation_summary
        from planner.report.terminal import verdict_style

        instance, _ = instance_and_options(file, budget=budget)
        result = evaluate(instance, schedule)
    style = verdict_style(result, "red" if result.violations else "green")
    deliver(evaluation_summary(result), as_json, out, style)
    raise typer.Exit(EXIT_RULES_BROKEN if result.violations else 0)


app.command()(yearly_round.update)
app.command()(what_if.need)
for _command in (what_if.sweep, simulation.simulate, condition.assess, condition.survey, condition.keep_or_replace):
    app.command()(_command)
app.command()(evidence.quality)
app.add_typer(evidence.fit, name="fit")
for _other in (evidence.diagnose, files.check, files.init, files.convert, files.report, files.schema, files.export):
    app.command()(_other)
app.command()(serving.serve)


def main() -> None:
    scan_for_garbage_seldom()
    # Numpy's warnings name lines of code, which mean nothing to a user. The tests turn them into errors.
    warnings.filterwarnings("ignore", category=RuntimeWarning)
    for stream in (sys.stdout, sys.stderr):
        # A console with a narrow code page must not lose a finished plan over one letter in a name.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    with reporting_unwritable_output():
        app(prog_name="planner")
