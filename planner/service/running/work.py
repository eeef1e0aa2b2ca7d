"""What the process of a run does: one command of planner, with its result and its files."""

import io
import json
import math
import os
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import chdir
from dataclasses import replace
from html import escape
from pathlib import Path

from plotly.offline import get_plotlyjs

from planner.api.sweep import sweep
from planner.errors import InputError, SolverError
from planner.evaluation.assess import assess
from planner.evaluation.evaluate import evaluate
from planner.evaluation.json_writing import write_json
from planner.evaluation.previous.plan import PreviousPlan, Stability, read_previous
from planner.evaluation.results import Solution, replay_of
from planner.files.schedules import ScheduleRow, checked_actions
from planner.files.writing import write_files
from planner.grouping import listed
from planner.optimisation.deadline import Deadline, interrupted_by
from planner.optimisation.solve import solve_until, with_changes
from planner.options import CONDITION_OBJECTIVES
from planner.problem.instance import Instance, require_no_conditional_floor
from planner.problem.plain import plain_data
from planner.problem.warnings import instance_warnings
from planner.report.charts.sweep_charts import sweep_charts
from planner.report.summaries.assessment import assessment_summary
from planner.report.summaries.evaluation import evaluation_summary
from planner.report.summaries.sweep import sweep_summary
from planner.report.wording.changes import changed_jobs
from planner.report.writers.outputs import write_outputs
from planner.report.writers.summary import Summary
from planner.service.changes import changes_line, is_a_move
from planner.service.limits import refusal_by_the_system
from planner.service.running.inputs import instance_of
from planner.service.running.points import add_points_of_a_plan, add_points_of_a_sweep
from planner.service.running.rows import plan_rows
from planner.service.running.viewing import against_the_previous, view_of_a_plan, view_of_a_summary
from planner.service.running.workbench import operate
from planner.service.tasks import (
    CHART_LIBRARY,
    RESULT,
    SAME_AS_THE_RESULT,
    VIEW,
    Ending,
    Files,
    Keeping,
    Progress,
    Recipe,
    Task,
    compressed,
    failure,
    refused,
)
from planner.service.view import View
from planner.stages import listening
from planner.studies.baselines.compare import SHARE_BEFORE_BASELINES, with_baselines
from planner.studies.sweeps import design
from planner.studies.sweeps.curve import SHARE_BEFORE_THE_CURVE, has_a_curve, with_curve

_SECONDS_BETWEEN_REPORTS = 0.1


class _Reporter:
    """Passes on the stage and the figures, as often as anyone could read them."""

    def __init__(self, send: Callable[[Progress], None]) -> None:
        self._send = send
        self._progress = Progress()
        self._last = -math.inf

    def stage(self, stage: str, done: int = 0, total: int = 0, unit: str = "") -> None:
        self._progress = replace(self._progress, message=f"{stage}, {done:,} of {total:,} {unit}" if total else stage)
        if not done or time.monotonic() - self._last > _SECONDS_BETWEEN_REPORTS:
            self._last = time.monotonic()
            self._send(self._progress)

    def figures(self, cost: float | None, bound: float) -> None:
        self._tell(Progress("searching", cost, bound if math.isfinite(bound) else None))

    def values(self, value: float | None, bound: float) -> None:
        """The figures under an objective of condition."""
        self._tell(Progress("searching", objective_value=value, objective_bound=bound))

    def _tell(self, latest: Progress) -> None:
        if latest != self._progress:
            self._progress = latest
            self._send(latest)


def carry_out(
    task: Task, folder: Path, stop: threading.Event, most_seconds: float, send: Callable[[Progress], None]
) -> Ending:
    """Setting `stop` acts as Ctrl-C does. It is set after `most_seconds` in any case."""
    tempfile.tempdir = str(folder)
    reporter = _Reporter(send)
    timer = threading.Timer(most_seconds, stop.set)
    timer.daemon = True
    timer.start()
    deadline = Deadline(interrupt=stop).within(task.recipe.options.time_limit)
    try:
        with listening(reporter.stage), interrupted_by(stop):
            if task.operation:
                return operate(task, folder)
            instance = instance_of(task, folder / "in")
            if task.gives_the_instance:
                return Ending(outputs={RESULT: json.dumps(plain_data(instance)).encode()})
            if task.only_checks:
                return _checked(instance, task.recipe)
            if task.recipe.command != "plan":
                return _of_another_command(instance, task, folder / "out", reporter)
            previous = read_previous(json.loads(task.previous), instance) if task.previous else None
            plan = _planned(instance, task, previous, deadline, reporter)
            if timer.finished.is_set():
                note = f"the server stopped the search after {most_seconds:,g} seconds, which is the most it allows."
                plan = replace(plan, warnings=(*plan.warnings, note))
            if task.recipe.origin and (line := changes_line(task.recipe)):
                plan = replace(plan, warnings=(*plan.warnings, line))
            return _of_a_plan(plan, previous, task.recipe, folder / "out")
    except InputError as error:
        return Ending(problems=error.problems)
    except SolverError as error:
        return failure(f"{error} This is a fault in planner, not in your input.")
    except MemoryError:
        return failure("Memory ran out. Free some, or plan fewer assets or years at once.")
    except OSError as error:
        return refused(refusal_by_the_system("The system refused the run what it needs", error))


def _checked(instance: Instance, recipe: Recipe) -> Ending:
    """What the command would refuse is refused now, while the caller is still there to hear it."""
    if recipe.command in ("plan", "sweep") and not recipe.options.adaptive:
        require_no_conditional_floor(instance)
    if recipe.schedule is not None:
        checked_actions((ScheduleRow(job.model_dump()) for job in recipe.schedule), instance, "schedule")
    if (values := recipe.sweep) and not recipe.budgets:
        scenarios = design.grid(design.axes_of(values.model_dump(exclude={"frontier", "sensitivity"})))
        if scenarios or not (values.frontier or values.sensitivity):
            design.checked(scenarios, instance)
    return Ending(instance_name=instance.name, warnings=instance_warnings(instance))


def _planned(
    instance: Instance, task: Task, previous: PreviousPlan | None, deadline: Deadline, reporter: _Reporter
) -> Solution:
    options = task.recipe.options
    keeping = task.recipe.keeping or Keeping()
    stability = Stability(previous, keeping.freeze, keeping.move_cost) if previous else None
    is_free = not (stability and task.recipe.keeping)
    share = SHARE_BEFORE_THE_CURVE if has_a_curve(instance) else SHARE_BEFORE_BASELINES
    watcher = reporter.values if instance.objective in CONDITION_OBJECTIVES else reporter.figures
    plan = solve_until(
        instance,
        options.gap,
        deadline.share(share),
        adaptive=options.adaptive,
        watcher=watcher,
        stability=stability,
        starts=task.starts if is_free else (),
    )
    if plan.lower_bound is not None:
        reporter.figures(plan.total_cost, plan.lower_bound)
    reporter.stage("comparing with simple rules")
    final = with_curve(with_baselines(plan, deadline, may_replace=is_free), deadline, may_replace=is_free)
    return with_changes(final, stability) if stability and replay_of(final) is not replay_of(plan) else final


def _of_a_plan(plan: Solution, previous: PreviousPlan | None, recipe: Recipe, out: Path) -> Ending:
    def write() -> None:
        if plan.total_cost is not None or plan.nearest:
            write_outputs(plan, out)
        elif plan.least_bad:
            write_files(evaluation_summary(plan.least_bad, "least-bad").writers(out))

    text = io.StringIO()
    write_json(plan, text)
    view = view_of_a_plan(plan)
    view.tables[:0] = against_the_previous(plan, previous) if previous else []
    view.lines[1:1] = _extra_jobs(plan, recipe)
    ending = _with_files(text.getvalue(), view, write, recipe, out, add_points_of_a_plan(view, plan))
    rows = plan_rows(plan)
    return replace(ending, status=plan.status, total_cost=plan.total_cost, lower_bound=plan.lower_bound, rows=rows)


def _extra_jobs(plan: Solution, recipe: Recipe) -> list[str]:
    """A job that is moved past its last safe year needs another before it, and the word "moved" would hide that."""
    if not (recipe.changes and is_a_move(recipe.changes[-1])):
        return []
    asset = recipe.changes[-1].pin[0].asset
    own = [row for row in changed_jobs(plan) if row[0] == asset]
    if sum(row[2] is None for row in own) <= sum(row[3] is None for row in own):
        return []
    jobs = listed([f"{action} in {year}" for _, action, _, year, *_ in own if year is not None])
    return [f"The move needed an extra job on {asset}. Its new or moved jobs are: {jobs}."]


def _of_another_command(instance: Instance, task: Task, out: Path, reporter: _Reporter) -> Ending:
    recipe = task.recipe
    summary: Summary
    if recipe.sweep:
        result = sweep(
            instance,
            [design.BASE] if recipe.budgets else [],
            budget=recipe.budgets or recipe.sweep.budget,
            **recipe.sweep.model_dump(exclude={"budget"}),
            previous=json.loads(task.previous) if task.previous else None,
            gap=recipe.options.gap,
            time_limit=recipe.options.time_limit,
            workers=1,
            progress=lambda name, status: reporter.stage(f"{name}: {status}"),
        )
        summary = replace(sweep_summary(result), charts=lambda: sweep_charts(result))
    elif recipe.schedule is not None:
        summary = evaluation_summary(evaluate(instance, [job.model_dump() for job in recipe.schedule]))
    else:
        summary = assessment_summary(assess(instance))
    document = json.dumps(summary.document, allow_nan=False)
    view = view_of_a_summary(summary)
    points = add_points_of_a_sweep(view, result) if recipe.sweep else {}
    ending = _with_files(document, view, lambda: write_files(summary.writers(out)), recipe, out, points)
    return replace(ending, total_cost=summary.document.get("total_cost"))


def _with_files(result: str, view: View, write: Callable[[], None], recipe: Recipe, out: Path, points: Files) -> Ending:
    """The result is kept even if the files cannot be written."""
    outputs = {RESULT: result.encode(), VIEW: view.model_dump_json().encode(), **points}
    try:
        # A plan that cannot be written is saved in the current folder, which must not be the server's.
        with chdir(out.parent):
            write()
    except InputError as error:
        (lost,) = refusal_by_the_system("The result is kept, but its files could not be written", error).problems
        return Ending(f"{view.caution or ''} {lost}".strip(), outputs=compressed(outputs))
    written = (file for file in out.rglob("*") if file.is_file() and not file.name.startswith("."))
    outputs |= {file.relative_to(out).as_posix(): _to_store(file, outputs[RESULT], recipe) for file in written}
    return Ending(view.caution, outputs=compressed(outputs))


def _to_store(file: Path, result: bytes, recipe: Recipe) -> bytes:
    """A report opens with the run's changes. `Runs.output` puts back what is taken out here."""
    content = file.read_bytes()
    if file.suffix != ".html":
        return SAME_AS_THE_RESULT if content == result else content
    if line := changes_line(recipe):
        content = content.replace(b"</h1>", f'</h1>\n<p class="warning">{escape(line)}</p>'.encode(), 1)
    library = f"<script>{get_plotlyjs()}</script>".encode()
    return content.replace(library.replace(b"\n", os.linesep.encode()), CHART_LIBRARY, 1)
