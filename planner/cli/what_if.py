"""The commands that ask what it would take, and that plan an instance under many assumptions."""

import re
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from planner.cli.arguments import AsJson, Gap, InstanceFile, OutFolder, TimeLimit
from planner.cli.streams import EXIT_BY_STATUS, EXIT_NO_PLAN_YET, deliver, reporting_errors, warn
from planner.errors import InputError, Problem, printable


def _values(text: str) -> Any:
    return typer.Option(metavar="A,B,C", help=text)


def need(
    file: InstanceFile,
    poor_share: Annotated[
        str | None,
        typer.Option(metavar="S", help="The most that may be poor, as a share by size. Default: today's share."),
    ] = None,
    by: Annotated[str | None, typer.Option(metavar="YEAR", help="Hold the share only from this year on.")] = None,
    gap: Annotated[
        str | None, typer.Option(metavar="G", help="Stop when no budget can be smaller by more than this share.")
    ] = None,
    time_limit: TimeLimit = None,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Find the least flat annual budget that holds today's poor share, or reaches a target."""
    with reporting_errors(as_json):
        from planner.api.need import need
        from planner.cli.inputs import flagged, instance_and_options
        from planner.report.summaries.need import need_summary

        instance, options = instance_and_options(file, poor_share=poor_share, by=by, gap=gap, time_limit=time_limit)
        with flagged("by"):
            result = need(
                instance, poor_share=options.poor_share, by=options.by, gap=options.gap, time_limit=options.time_limit
            )
    deliver(need_summary(instance, result), as_json, out)
    raise typer.Exit(EXIT_BY_STATUS[result.status])


def sweep(
    file: InstanceFile,
    budget: Annotated[str | None, _values("Try each of these annual budgets. 60% is a share of the need.")] = None,
    floor: Annotated[str | None, _values("Try each of these floors, in place of every asset's beta_min.")] = None,
    min_condition: Annotated[str | None, _values("Try each of these ratings, in place of every min_condition.")] = None,
    discount_rate: Annotated[str | None, _values("Try each of these discount rates.")] = None,
    cost_factor: Annotated[str | None, _values("Multiply the prices of work by each of these.")] = None,
    degradation_factor: Annotated[str | None, _values("Multiply the speed of ageing by each of these.")] = None,
    scenarios: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Read named scenarios from this YAML file or table.")
    ] = None,
    frontier: Annotated[
        bool, typer.Option("--frontier", help="Show the cost of safety: try floors from 0.3 lower to 0.5 higher.")
    ] = False,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Rank the assumptions by their effect on the total cost.")
    ] = False,
    previous: Annotated[
        Path | None, typer.Option(metavar="OLD", help="Start from this plan.json or schedule, and count moves from it.")
    ] = None,
    gap: Gap = None,
    time_limit: Annotated[
        str | None, typer.Option(metavar="S", help="Stop each scenario after this many seconds.")
    ] = None,
    workers: Annotated[
        str | None,
        typer.Option(metavar="N", help="The number of processes on this computer. Default: one for each core."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Plan the scenarios on the Dask cluster at this address.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the report to this folder. A stopped sweep continues from it."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compare plans under other assumptions. These can be budgets, floors, rates or named scenarios."""
    with reporting_errors(as_json):
        from planner.api.sweep import sweep
        from planner.cli.inputs import flagged, instance_and_options
        from planner.evaluation.details import details_of
        from planner.optimisation.workers.cluster import dask_executor
        from planner.report.summaries.sweep import sweep_summary
        from planner.report.writers.sweep_outputs import earlier_plans
        from planner.studies.sweeps.cluster import ClusterError
        from planner.studies.sweeps.result import SweepResult

        instance, options = instance_and_options(file, gap=gap, time_limit=time_limit, workers=workers)
        axes = {
            "budget": budget,
            "floor": floor,
            "min_condition": min_condition,
            "discount_rate": discount_rate,
            "cost_factor": cost_factor,
            "degradation_factor": degradation_factor,
        }
        result: SweepResult
        cluster = dask_executor(scheduler) if scheduler else nullcontext()
        with cluster as executor, flagged(*axes):
            try:
                result = sweep(
                    instance,
                    scenarios or (),
                    **{name: _listed(name, text) for name, text in axes.items()},
                    frontier=frontier,
                    sensitivity=sensitivity,
                    gap=options.gap,
                    time_limit=options.time_limit,
                    workers=options.workers,
                    executor=executor,
                    folder=out,
                    previous=previous,
                    progress=lambda name, status: print(f"{printable(name)}: {status}", file=sys.stderr),
                )
            except ClusterError as error:
                result = error.sweep  # Its warnings give the cause.
    statuses = {outcome.status for outcome in details_of(result).outcomes.values()}
    is_unfinished = result.interrupted or statuses == {"failed"}
    if is_unfinished and statuses <= {"failed", "unknown"} and out:
        warn([f"there is no result, so nothing was written to {out}. Any files there are from an earlier run."])
        out = None
    deliver(sweep_summary(result), as_json, out)
    if out:
        warn(f"{folder} is from an earlier sweep." for folder in earlier_plans(result, out))
    raise typer.Exit(EXIT_NO_PLAN_YET if is_unfinished else 0)


def _listed(option: str, text: str | None) -> Any:
    if text and re.search(r",0\d", text):
        raise InputError(
            Problem("has a comma inside a number. Commas separate the values. Write 50000,60000.", field=option)
        )
    return [] if text is None else text.split(",")
