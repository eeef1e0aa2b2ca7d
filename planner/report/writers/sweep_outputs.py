"""The files that `--out` makes of a sweep."""

import re
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from planner.evaluation.details import details_of
from planner.evaluation.results import Solution, replay_of
from planner.problem.plain import plain_data
from planner.report.charts import asset_charts, plan_charts
from planner.report.charts.sweep_charts import sweep_charts
from planner.report.wording import decision, programme, sweeps, terms
from planner.report.wording.text import heading
from planner.report.writers.outputs import schedule_of
from planner.report.writers.pages import write_page
from planner.report.writers.plain_files import write_csv, write_json
from planner.report.writers.workbook import write_workbook
from planner.studies.sweeps.result import SweepResult, solution_of

_MOST_PLANS = 100  # on the page
_MOST_PROGRAMMES = 8  # at its top
_FIRST_JOBS = 10  # of each programme there
_MOST_ASSETS_SAVED = 50_000  # over all the scenarios; past this only their schedules are


def sweep_writers(result: SweepResult, folder: Path) -> dict[Path, Callable[[Path], object]]:
    """One plan is in memory at a time, so the page gathers its part of each as that one's files are written."""
    planned = _plan_folders(result, folder)
    plan_of = lru_cache(1)(partial(solution_of, result))
    views: list[dict[str, Any]] = []

    def write_schedule(name: str, path: Path) -> None:
        write_csv(schedule_of(plan_of(name)), path)
        if len(views) < _MOST_PLANS:
            views.append(_view(name, plan_of(name)))

    def write_plan(name: str, path: Path) -> None:
        write_json(plan_of(name).to_dict(), path)

    writers: dict[Path, Callable[[Path], object]] = {}
    for name, own in planned.items():
        writers[own / "schedule.csv"] = partial(write_schedule, name)
        if len(planned) * len(result.instance.assets) <= _MOST_ASSETS_SAVED:
            writers[own / "plan.json"] = partial(write_plan, name)
    tables = {name: table for name, table in details_of(result).tables.items() if table.rows}
    lines = [heading(result.instance), *sweeps.sweep_lines(result), *result.warnings]
    return writers | {
        folder / "sweep.json": partial(write_json, result.to_dict()),
        folder / "scenarios.csv": partial(write_csv, tables["scenarios"]),
        folder / "sweep.xlsx": partial(
            write_workbook, lines, {name.capitalize(): table for name, table in tables.items()}
        ),
        folder / "report.html": partial(_write_page, result, views),
    }


def earlier_plans(result: SweepResult, folder: Path) -> list[Path]:
    """The folders of plans that an earlier sweep wrote here, and that this one does not replace."""
    return sorted(set(folder.glob("plans/[0-9]*")).difference(_plan_folders(result, folder).values()))


def _plan_folders(result: SweepResult, folder: Path) -> dict[str, Path]:
    """By scenario, for those with a plan. The number keeps apart two names that have the same words."""
    folders = {}
    for number, (name, outcome) in enumerate(details_of(result).outcomes.items(), 1):
        if outcome.total_cost is not None:
            words = re.findall(r"[A-Za-z0-9]+(?:\.[0-9]+)?", name[:60])
            folders[name] = folder / "plans" / "-".join([f"{number:02}", *words])
    return folders


def _view(name: str, plan: Solution) -> dict[str, Any]:
    replay = replay_of(plan)
    instance = plan.instance
    assert replay
    charts = [plan_charts.spending_charts(replay)[0], plan_charts.timeline(replay)]
    if len(instance.assets) == 1:
        charts.insert(0, asset_charts.beta_chart(instance, instance.assets[0], *replay.histories.values()))
    return {
        "name": name,
        "decision": decision.decision_of(plan, replay),
        "charts": charts,
        "ranked": programme.ranked_tables(details_of(plan), _FIRST_JOBS, 0),
        "about_ranks": programme.about_the_ranks(details_of(plan)),
    }


def _write_page(result: SweepResult, views: list[dict[str, Any]], path: Path) -> None:
    *about_the_proof, about_the_gap = terms.about_the_proof(result.instance)
    write_page(
        path,
        "sweep.html",
        heading=heading(result.instance),
        lines=sweeps.sweep_lines(result),
        tables=sweeps.sweep_tables(result),
        charts=sweep_charts(result),
        views=[view | {"moves": sweeps.moves_table(result, view["name"])} for view in views],
        most_programmes=_MOST_PROGRAMMES,
        terms=[*terms.about_safety(result.instance), about_the_gap],
        plan_terms=about_the_proof,
        reference=result.reference,
        warnings=result.warnings,
        facts=[
            ("Scenarios", "The assumptions below are those of the instance. Each scenario changes some of them."),
            *decision.assumptions(result.instance),
            *decision.provenance(plain_data(result.instance)),
        ],
    )
