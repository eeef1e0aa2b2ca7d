"""A plan.json as the solution that it was written from."""

import json
import math
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from planner.errors import InputError, Problem, SolverError
from planner.evaluation.earlier_plans import Earlier, what_has_changed, with_stored_warnings
from planner.evaluation.evaluate import evaluate_saved
from planner.evaluation.nearest import nearer, with_nearest
from planner.evaluation.previous.changes import CHANGE_COLUMNS
from planner.evaluation.results import (
    CURVE_COLUMNS,
    PLAN_FORMAT,
    Baseline,
    Evaluation,
    Solution,
    Status,
    TopUp,
    replay_of,
)
from planner.evaluation.rules import Violation
from planner.evaluation.saved.stored_replay import contradictions_in, is_same, stored_replay
from planner.kinds.registry import kind_named_in, kind_of
from planner.problem.asset import inspection_done
from planner.problem.instance import Instance, require_instance
from planner.problem.need import need_from
from planner.problem.plain import digest
from planner.problem.schedule import Action
from planner.releases import VERSION, is_before
from planner.tables.files.text import read_text_file
from planner.tables.output.table import Table
from planner.validation import read_even_if_refused, why_refused

_AS_SAVED = (
    "total_cost",
    "lower_bound",
    "gap",
    "objective_value",
    "objective_bound",
    "objective_no_work",
    "least_beta",
    "least_beta_bound",
    "min_annual_budget",
    "min_annual_budget_bound",
    "min_total_budget",
    "top_up_bound",
)
_CHANGED = "so it has been changed. Check its schedule with `planner evaluate`."


def read_solution(path: str | PathLike[str]) -> Solution:
    """Read a `plan.json`, which holds its instance. Its schedule is replayed, and refused if it has been changed.

    A plan that an earlier release made by another method keeps its stored figures, beside today's verdict.
    """
    try:
        if Path(path).suffix.lower() in (".xlsx", ".csv", ".html"):
            raise InputError(Problem("is not a plan.json. Give the plan.json that was written beside it."))
        saved = json.loads(read_text_file(Path(path), most_bytes=2**31))
        return _plan(saved)
    except InputError as error:
        raise InputError(*(Problem(one.message, str(path), field=one.field) for one in error.problems)) from None
    except ValidationError as error:
        raise InputError(Problem(f"holds a faulty instance: {error.errors()[0]['msg']}", str(path))) from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            Problem("is not a whole plan.json. Give one that `planner plan --out` wrote.", str(path))
        ) from None


def _plan(saved: dict[str, Any]) -> Solution:
    if saved["format"] > PLAN_FORMAT:
        raise InputError(
            Problem(f"format {saved['format']} is newer than this planner's, {PLAN_FORMAT}. Use a newer checkout.")
        )
    if saved["instance"] is None:
        raise InputError(Problem("was made with your own Python model. Pass it to `evaluate`, with that instance."))
    if digest(saved["instance"]) != saved["instance_sha256"]:
        raise InputError(Problem(f"has an instance that does not match its hash, {_CHANGED}"))
    if saved["status"] not in get_args(Status):
        raise ValueError(saved["status"])
    if is_before(saved["planner_version"], VERSION):
        return _with_saved_nearest(_of_an_earlier_release(saved), saved)
    instance = Instance.model_validate(saved["instance"])
    done = _inspections_done(instance)
    if done and any(row["cost"] and (row["asset"], row["year"], row["action"]) in done for row in saved["actions"]):
        # It was made when an inspection in `history` did not yet serve for that year's repairs.
        return _with_saved_nearest(_of_an_earlier_release(saved), saved)
    result = evaluate_saved(instance, saved) if _has_a_schedule(saved) else None
    if result and (fault := _difference(result, saved)):
        raise _changed(fault)
    least_bad = evaluate_saved(instance, saved["least_bad"]) if "least_bad" in saved else None
    return _with_saved_nearest(_solution(instance, saved, result, least_bad), saved)


def _inspections_done(instance: Instance) -> set[Action]:
    year = instance.start_year
    return {
        Action(one.id, year, done.id) for one in instance.assets if (done := inspection_done(one, year)) and done.cost
    }


def _with_saved_nearest(solution: Solution, saved: dict[str, Any]) -> Solution:
    """What the nearest schedule lacks is worked out again. The schedule is dropped if the method has changed since."""
    if "nearest" not in saved:
        return solution
    if solution._earlier:
        return replace(solution, top_ups=())
    nearest = evaluate_saved(solution.instance, saved["nearest"])
    if fault := _difference(nearest, saved["nearest"]):
        raise _changed(fault)
    if solution.status != "unknown" or not (schedule := nearer(replay_of(nearest))):
        raise _changed("that is no nearest one")
    return with_nearest(solution, schedule)


def _has_a_schedule(saved: dict[str, Any]) -> bool:
    return saved["status"] in ("optimal", "feasible")


def _changed(fault: str) -> InputError:
    return InputError(Problem(f"has a schedule {fault}, {_CHANGED}"))


def _solution(
    instance: Instance, saved: dict[str, Any], result: Evaluation | None, least_bad: Evaluation | None
) -> Solution:
    jobs = saved["jobs"]
    start = instance.start_year
    unbudgeted = [
        Action(job["asset"], job["year_without_budget"], job["action"])
        for job in jobs
        if job["year_without_budget"] is not None
    ]
    figures: dict[str, Any] = {key: None if saved.get(key) is None else float(saved[key]) for key in _AS_SAVED}
    curve = [tuple(row[column] for column in CURVE_COLUMNS) for row in saved.get("budget_curve", ())]
    changes = [tuple(row[column] for column in CHANGE_COLUMNS) for row in saved.get("changes", ())]
    return Solution(
        instance=instance,
        status=saved["status"],
        objective=instance.objective,
        **figures,
        costs=saved["costs"],
        warnings=tuple(map(str, saved["warnings"])),
        reasons=tuple(Violation(**reason) for reason in saved.get("reasons", ())),
        top_ups=tuple(TopUp(**top_up) for top_up in saved.get("top_ups", ())),
        least_bad=least_bad and replace(least_bad, weighed_by=saved["least_bad"].get("weighed_by")),
        need=need_from(saved["need"]) if "need" in saved else None,
        baselines=tuple(
            Baseline(**one | {"actions": tuple(Action(**action) for action in one["actions"])})
            for one in saved["baselines"]
        ),
        _replay=replay_of(result) if result else None,
        _curve=Table(CURVE_COLUMNS, curve) if curve else None,
        _changes=Table(CHANGE_COLUMNS, changes) if "changes" in saved else None,
        _unbudgeted=None if any(job["why"] == "not known" for job in jobs) else unbudgeted,
        _budget_values=[(row["limit"], row["year"] - start, row["value"]) for row in saved["budgets"]],
    )


def _difference(result: Evaluation, saved: dict[str, Any]) -> str | None:
    """How today's replay differs from what was saved. It ends the sentence "The file has a schedule"."""
    # Another version of numpy may draw other lifetimes, so an estimate may differ by more than its interval's width.
    low, high = result.cost_interval or (0.0, 0.0)
    # A least-bad or nearest schedule breaks rules. A plan, which has a status, is never excused by a list of them.
    admitted = () if "status" in saved else saved["violations"]
    stored = {(one["asset"], one["year"], one["rule"]) for one in admitted}
    if {(one.asset, one.year, one.rule) for one in result.violations} != stored:
        return "that breaks a rule"
    if not math.isclose(result.total_cost, saved["total_cost"], rel_tol=1e-7, abs_tol=1e-6 + 2 * (high - low)):
        return "that has another cost"
    if not is_same(result.least_beta, saved["least_beta"], 0.05 if high > low else 1e-4):
        return "with another least beta"
    for key in ("objective_value", "objective_no_work"):
        if not is_same(getattr(result, key), saved.get(key), 1e-9):
            return f"with another {key}"
    return None


def _of_an_earlier_release(saved: dict[str, Any]) -> Solution:
    instance = _instance_even_if_refused(saved["instance"])
    # A plan with no schedule of its own may have a least-bad one.
    scheduled = saved if _has_a_schedule(saved) else saved.get("least_bad")
    today, obstacle = _judged_today(instance, scheduled)

    def solution_with(result: Evaluation | None) -> Solution:
        return _solution(instance, saved, *((result, None) if scheduled is saved else (None, result)))

    # A proof is about every schedule, so a corrected model voids it even if this schedule keeps its figures.
    version = saved["planner_version"]
    is_corrected = any(is_before(version, kind_of(asset.degradation).corrected_in) for asset in instance.assets)
    is_corrected = is_corrected or bool(not obstacle and _inspections_done(instance))
    if not (is_corrected or obstacle or "today" in saved or (today and scheduled and _difference(today, scheduled))):
        return solution_with(today)
    earlier = Earlier(version, obstacle=obstacle)
    result = _as_stored(instance, scheduled, earlier, today) if scheduled else None
    if result and scheduled is saved:
        return replace(solution_with(result), warnings=result.warnings, _earlier=result._earlier)
    warnings = with_stored_warnings([what_has_changed(None, earlier)], saved["warnings"])
    return replace(solution_with(result), warnings=warnings, _earlier=earlier)


def _instance_even_if_refused(data: dict[str, Any]) -> Instance:
    assets = []
    for asset in data["assets"]:
        kind = kind_named_in(asset["degradation"])
        model = read_even_if_refused(kind.keys, asset["degradation"]) if kind else None
        assets.append(asset | {"degradation": model} if why_refused(model) else asset)
    return read_even_if_refused(Instance, data | {"assets": assets})


def _judged_today(instance: Instance, scheduled: dict[str, Any] | None) -> tuple[Evaluation | None, str | None]:
    """The schedule by today's method, or why there is no verdict."""
    try:
        require_instance(instance)
    except InputError as error:
        return None, f"Its instance is now refused: {error}"
    try:
        return evaluate_saved(instance, scheduled) if scheduled else None, None
    except InputError as error:
        return None, f"Its work cannot be followed: {replace(error.problems[0], file=None, line=None)}"
    except SolverError as error:
        return None, f"Its replay fails: {error}"


def _as_stored(instance: Instance, saved: dict[str, Any], earlier: Earlier, today: Evaluation | None) -> Evaluation:
    stored = stored_replay(instance, saved)
    if fault := next(contradictions_in(stored), None):
        raise _changed(fault)
    policy_fields = {key: saved.get(key, []) for key in ("policies", "survey_rules")}
    policy_fields |= {key: saved[key] for key in ("joint_policies",) if key in saved}
    earlier = replace(earlier, today=replay_of(today) if today else None, policy_fields=policy_fields)
    todays_warnings = [what_has_changed(stored, earlier), *(today.warnings if today else ())]
    return Evaluation(
        instance=instance,
        warnings=with_stored_warnings(todays_warnings, saved["warnings"]),
        total_cost=float(saved["total_cost"]),
        costs=saved["costs"],
        least_beta=stored.shown_least_beta,
        objective_value=saved.get("objective_value"),
        violations=stored.violations,
        _replay=stored,
        _earlier=earlier,
    )
