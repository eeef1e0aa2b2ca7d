"""The command that runs a plan on sampled lifetimes."""

from pathlib import Path
from typing import Annotated

import typer

from planner.cli.arguments import Adaptive, AnnualBudget, AsJson, Gap, InstanceFile, OutFolder, Seed, TimeLimit
from planner.cli.streams import (
    EXIT_BY_STATUS,
    EXIT_RULES_BROKEN,
    deliver,
    print_plan,
    reporting_errors,
)


def simulate(
    file: InstanceFile,
    schedule: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SCHEDULE]", help="The schedule to simulate: a table or a plan.json. Default: the best plan."
        ),
    ] = None,
    samples: Annotated[
        str | None, typer.Option(metavar="N", help="The number of lifetimes to simulate. Default: 200000.")
    ] = None,
    seed: Seed = "0",
    budget: AnnualBudget = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    adaptive: Adaptive = False,
    out: OutFolder = None,
    as_json: AsJson = False,
) -> None:
    """Simulate a plan many times. Show how much its cost varies, and how often an asset fails."""
    with reporting_errors(as_json):
        from planner.cli.inputs import instance_and_options
        from planner.evaluation.evaluate import evaluate
        from planner.evaluation.results import Evaluation, Solution
        from planner.evaluation.simulation.simulate import DEFAULT_SAMPLES, simulate
        from planner.report.summaries.simulation import simulation_summary

        instance, options = instance_and_options(
            file, samples=samples, seed=seed, budget=budget, gap=gap, time_limit=time_limit
        )
        plan: Solution | Evaluation
        if schedule:
            plan = evaluate(instance, schedule)
        else:
            from planner.api.solve import solve

            plan = solve(instance, gap=options.gap, time_limit=options.time_limit, adaptive=adaptive)
            if plan.total_cost is None:
                print_plan(plan, as_json)
                raise typer.Exit(EXIT_BY_STATUS[plan.status])
        result = simulate(plan, samples=options.samples or DEFAULT_SAMPLES, seed=options.seed or 0)
    deliver(simulation_summary(instance, result), as_json, out)
    raise typer.Exit(EXIT_RULES_BROKEN if result.violations else 0)
