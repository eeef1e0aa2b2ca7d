"""The files that `--out` makes of a plan."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from itertools import count, islice
from operator import attrgetter
from pathlib import Path

from planner.errors import InputError, Problem
from planner.evaluation.details import details_of
from planner.evaluation.json_writing import write_json_file
from planner.evaluation.replay import Replay
from planner.evaluation.results import Solution, replay_of
from planner.evaluation.tables import LazyTable, actions_table, beta_rows, cash_flow_table, component_rows, kind_tables
from planner.files.writing import check_targets, sole_writer, write_files
from planner.problem.asset import measure_of
from planner.problem.instance import is_all_rated
from planner.report.wording import verdicts
from planner.report.wording.text import heading
from planner.report.writers import calculation
from planner.report.writers.check_statuses import statuses_of
from planner.report.writers.nearest_files import nearest_writers
from planner.report.writers.plain_files import write_csv
from planner.tables.output.table import Table

NAMES = ("plan.json", "schedule.csv", "plan.xlsx", "report.html", "schedule.ics")
# Only some plans have these. Each starts with its text, which tells it from an owner's file of the same name.
_OPTIONAL = {
    "checks.csv": "asset,check,status,place,",
    calculation.NAME: calculation.OPENING,
    "plan-campaigns.csv": "campaign_id,year,probability,cost,work",
    "plan-systems.csv": "system,year,beta_before,beta_after,beta_min",
    "plan-network.csv": "year,mean_condition,mean_condition_no_work,",
    "plan-programme.csv": "rank,asset,year,action,cost,benefit,",
    "plan-changes.csv": "asset,action,from,to,why",
    "plan-unfunded.csv": "asset,year,action,cost,benefit,",
}
_MOST_YEARLY_ROWS = 100_000  # in a sheet that only backs the schedule up


def write_outputs(plan: Solution, folder: Path, saved_as: Path | None = None) -> list[str]:
    """Writes all the files or none, and returns warnings. `saved_as` is the plan.json that the plan was read from.

    If the files cannot be written, a plan that is not saved yet is saved somewhere else, and the error says where.
    """
    from planner.report.writers.calendar import has_calendar_years, write_calendar
    from planner.report.writers.plan_page import write_plan_page

    if plan.nearest:
        write_files({file: write for file, write in nearest_writers(plan, folder).items() if file != saved_as})
        return [f"there is no plan, so the nearest schedule, which is NOT VALID, was written to {folder}."]
    if not (replay := replay_of(plan)):
        raise InputError(Problem(f"is {plan.status}, and has no schedule to write.", field="plan"))
    schedule = cache(partial(schedule_of, plan))
    writers: list[Callable[[Path], object]] = [
        partial(write_json_file, plan),
        lambda path: write_csv(schedule(), path),
        lambda path: _write_workbook(plan, replay, schedule(), path),
        partial(write_plan_page, plan, replay),
    ]
    if has_calendar_years(plan.instance):
        writers.append(partial(write_calendar, plan, replay))
    targets = {folder / name: write for name, write in zip(NAMES, writers, strict=False)}
    if (checks := details_of(plan).checks).rows:
        targets[folder / "checks.csv"] = partial(write_csv, checks)
    for name, table in details_of(plan).outcome_tables.items():
        targets[folder / f"plan-{name}.csv"] = partial(write_csv, table)
    if changes := details_of(plan).changes:
        targets[folder / "plan-changes.csv"] = partial(write_csv, changes)
    if calculation.assets_with_sheets(plan.instance):
        targets[folder / calculation.NAME] = partial(calculation.write_for_a_plan, plan)
    if saved_as and saved_as.resolve() == (folder / "plan.json").resolve():
        del targets[folder / "plan.json"]
    try:
        check_targets(targets)
        with sole_writer(folder):
            copies = _copies_of_edited_files(folder)
            # An earlier plan's calendar, checks or programme would pass for this plan's.
            stale = [folder / name for name in NAMES[len(writers) :] if (folder / name).is_file()]
            stale += [file for name in _OPTIONAL if (file := folder / name) not in targets and _is_our_own(file)]
            write_files({copy: partial(shutil.copyfile, file) for file, copy in copies.items()} | targets, stale)
    except InputError as error:
        problems = list(error.problems)
        if not saved_as:
            problems.append(_rescued(plan, folder))
        raise InputError(*problems) from None
    except KeyboardInterrupt as interrupt:
        if not saved_as:
            interrupt.add_note(str(_rescued(plan, folder)))
        raise
    return [
        *(f"{file} had been edited, and is kept as {copy.name}." for file, copy in copies.items()),
        *(f"{file} is from an earlier run, and is removed." for file in stale),
    ]


def _is_our_own(file: Path) -> bool:
    opening = _OPTIONAL[file.name]
    with suppress(OSError), file.open(encoding="utf-8-sig", errors="replace") as text:
        return text.read(len(opening)) == opening
    return False


def _copies_of_edited_files(folder: Path) -> dict[Path, Path]:
    """The report is written after the schedules, so one that is newer than it has been saved by its owner."""
    copies = {}
    for file in (folder / "plan.xlsx", folder / "schedule.csv"):
        with suppress(OSError):
            if file.stat().st_mtime > (folder / "report.html").stat().st_mtime + 1:
                names = (file.with_stem(f"{file.stem}-edited-{number}") for number in count(1))
                copies[file] = next(name for name in names if not os.path.lexists(name))
    return copies


def schedule_of(plan: Solution) -> Table:
    """The actions, with the reason for each repair's year. The checks' status and the own measures follow, if any."""
    actions = actions_table(replay_of(plan))
    reasons = {(asset, year, action): why for asset, year, action, why, _ in details_of(plan).jobs.rows}
    schedule = Table((*actions.columns, "why"), [(*row, reasons.get(row[:3])) for row in actions.rows])
    if statuses := {asset: one.status for asset, one in statuses_of(details_of(plan).checks).items()}:
        schedule = Table((*schedule.columns, "checks"), [(*row, statuses.get(row[0])) for row in schedule.rows])
    replay = replay_of(plan)
    return _with_own_measures(schedule, replay) if replay else schedule


def _with_own_measures(schedule: Table, replay: Replay) -> Table:
    """The beta of a wear or of a rating means nothing to its owner."""
    measures = {asset.id: measure_of(asset) for asset in replay.instance.assets}
    if all(measure.is_beta for measure in measures.values()):
        return schedule
    rows = []
    for row in schedule.rows:
        asset, year, action = row[:3]
        now = replay.histories[asset][year - replay.instance.start_year]
        precedes_a_repair = now.repairs and all(repair.id != action for repair in now.repairs)
        betas = now.beta_before, now.beta_before if precedes_a_repair else now.beta_after
        measure = measures[asset]
        rows.append((*row, measure.name, *map(measure.shown if measure.words else measure.of, betas)))
    return Table((*schedule.columns, "measured_as", "value_before", "value_after"), rows)


def _rescued(plan: Solution, folder: Path) -> Problem:
    """Saves the plan's JSON in the first folder that takes it, and says where."""
    for candidate in (folder, Path(tempfile.gettempdir()), Path()):
        with suppress(InputError, OSError):
            file = candidate / f"plan-rescued-{secrets.randbelow(10**9)}.json"
            write_files({file: partial(write_json_file, plan)})
            return Problem(
                f"The earlier files are as they were. The plan is saved: run `planner report {file} --out DIR`."
            )
    return Problem("The earlier files are as they were. The plan could not be saved. Copy it from the output.")


def _write_workbook(plan: Solution, replay: Replay, schedule: Table, path: Path) -> None:
    from planner.report.writers.workbook import write_workbook

    yearly = {
        **({"Changes": plan._changes} if plan._changes else {}),
        "Checks": details_of(plan).checks,
        **{name.capitalize(): table for name, table in details_of(plan).outcome_tables.items()},
        "Budgets": details_of(plan).budgets,
        "Baselines": _baselines_of(plan),
        **({"Budget curve": plan._curve} if plan._curve else {}),
        "Inspections": details_of(plan).inspections,
        "Triggers": details_of(plan).triggers,
        "Decisions": details_of(plan).steps,
        "Reserve": details_of(plan).reserve,
        "Beta": _first_rows(beta_rows(replay)),
        "Components": _first_rows(component_rows(None if is_all_rated(plan.instance) else replay)),
        **{name.replace("_", " ").capitalize(): table for name, table in kind_tables(replay).items()},
    }
    too_long = [
        f"{title} is too long for a sheet, and is in plan.json."
        for title, one in yearly.items()
        if len(one.rows) > _MOST_YEARLY_ROWS
    ]
    sheets = {title: table for title, table in yearly.items() if 0 < len(table.rows) <= _MOST_YEARLY_ROWS}
    hint = "To try a change, edit asset, year or action in Schedule, and run `planner evaluate INSTANCE plan.xlsx`."
    if replay.policies:
        hint = "To check the policy, run `planner evaluate INSTANCE plan.json`. Schedule has only the certain work."
    # That a plan is an earlier release's must be read first, since every other line depends on it.
    verdict = [*verdicts.earlier_method_lines(plan), *verdicts.unsafe_today_lines(plan), *verdicts.plan_verdict(plan)]
    summary = [heading(plan.instance), *dict.fromkeys(verdict), hint, *too_long, *plan.warnings]
    # The owner fills these in during the year, for `planner update --done`.
    to_tick = Table((*schedule.columns, "done", "actual cost"), [(*row, None, None) for row in schedule.rows])
    sheets = {"Schedule": to_tick, "Cash flow": cash_flow_table(replay), **sheets}
    if names := {asset.id: asset.description for asset in plan.instance.assets if asset.description}:
        for title in sheets.keys() & {"Schedule", "Programme", "Unfunded"}:
            columns = sheets[title].columns
            at = columns.index("asset") + 1
            rows = [(*row[:at], names.get(row[at - 1]), *row[at:]) for row in sheets[title].rows]
            sheets[title] = Table((*columns[:at], "description", *columns[at:]), rows)
    write_workbook(summary, sheets, path)


def _baselines_of(plan: Solution) -> Table:
    """Empty unless the objective is `best_condition` or `least_poor`."""
    columns = ("policy", "status", "objective_value", "margin", "total_cost")
    baselines = () if plan.objective_value is None else plan.baselines
    return Table(columns, list(map(attrgetter(*columns), baselines)))


def _first_rows(table: LazyTable) -> Table:
    """Enough of them to tell whether the table is too long for a sheet."""
    return Table(table.columns, list(islice(table.rows, _MOST_YEARLY_ROWS + 1)))
