"""A plan.json as the solution that it was written from."""

import json
import math
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from planner.errors import InputError, Problem
from planner.evaluation.details import details_of
from planner.evaluation.earlier_plans import by_earlier_method, is_judged_differently, what_has_changed
from planner.evaluation.evaluate import evaluate_saved
from planner.evaluation.results import PLAN_FORMAT, Baseline, Evaluation, Solution, Status, TopUp, replay_of
from planner.evaluation.rules import Violation
from planner.evaluation.warnings import on_checks
from planner.problem.instance import Instance
from planner.problem.plain import digest
from planner.problem.schedule import Action
from planner.tables.text import read_text_file

_AS_SAVED = (
    "total_cost",
    "lower_bound",
    "gap",
    "least_beta",
    "least_beta_bound",
    "min_annual_budget",
    "min_annual_budget_bound",
    "min_total_budget",
    "top_up_bound",
)
_AS_STORED = "stored with the plan: "
_CHANGED = "so it has been changed. Check its schedule with `planner evaluate`."


def read_solution(path: str | PathLike[str]) -> Solution:
    """Read a `plan.json`, which holds its instance. Its schedule is replayed, and refused if it has been changed."""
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
    instance = Instance.model_validate(saved["instance"])
    status = saved["status"]
    if status not in get_args(Status):
        raise ValueError(status)
    # Release 0.1.0 wrote no checks. A plan of its that is opened and saved again has `today`.
    is_earlier = "today" in saved or ("checks" not in saved and is_judged_differently(instance, saved["actions"]))
    result = _replayed(instance, saved, is_earlier) if status in ("optimal", "feasible") else None
    if result:
        _refuse_if_changed(result, saved)
    warnings = list(map(str, saved["warnings"]))
    if is_earlier:
        warnings = _with_todays_warnings(warnings, result)
    jobs = saved["jobs"]
    start = instance.start_year
    unbudgeted = [
        Action(job["asset"], job["year_without_budget"], job["action"])
        for job in jobs
        if job["year_without_budget"] is not None
    ]
    figures: dict[str, Any] = {key: None if saved.get(key) is None else float(saved[key]) for key in _AS_SAVED}
    return Solution(
        instance=instance,
        status=status,
        objective=instance.objective,
        **figures,
        costs=saved["costs"],
        warnings=tuple(warnings),
        reasons=tuple(Violation(**reason) for reason in saved.get("reasons", ())),
        top_ups=tuple(TopUp(**top_up) for top_up in saved.get("top_ups", ())),
        least_bad=_replayed(instance, saved["least_bad"], is_earlier) if "least_bad" in saved else None,
        baselines=tuple(
            Baseline(**one | {"actions": tuple(Action(**action) for action in one["actions"])})
            for one in saved["baselines"]
        ),
        _replay=replay_of(result) if result else None,
        _is_by_earlier_method=is_earlier,
        _unbudgeted=None if any(job["why"] == "not known" for job in jobs) else unbudgeted,
        _budget_values=[(row["limit"], row["year"] - start, row["value"]) for row in saved["budgets"]],
    )


def _refuse_if_changed(result: Evaluation, saved: dict[str, Any]) -> None:
    # Another version of numpy may draw other lifetimes, so an estimate may differ by more than its interval's width.
    low, high = result.cost_interval or (0.0, 0.0)
    if result.violations:
        fault = "that breaks a rule"
    elif not math.isclose(result.total_cost, saved["total_cost"], rel_tol=1e-7, abs_tol=1e-6 + 2 * (high - low)):
        fault = "that has another cost"
    elif not math.isclose(result.least_beta, saved["least_beta"], abs_tol=0.05 if high > low else 1e-4):
        fault = "with another least beta"
    else:
        return
    raise InputError(Problem(f"has a schedule {fault}, {_CHANGED}"))


def _with_todays_warnings(saved: list[str], result: Evaluation | None) -> list[str]:
    """For a plan of an earlier release. Today's warnings come first, and the saved ones are marked as stored."""
    as_stored = replay_of(result) if result else None
    today = details_of(result).todays_replay if result else None
    new = [what_has_changed(as_stored, today), *on_checks(today.checks if today else {})]
    stored = [warning.removeprefix(_AS_STORED) for warning in saved if warning not in new]
    return [*new, *(_AS_STORED + warning for warning in stored)]


def _replayed(instance: Instance, saved: Any, is_earlier: bool) -> Evaluation:
    if not is_earlier:
        return evaluate_saved(instance, saved)
    stored = evaluate_saved(by_earlier_method(instance), saved)
    return replace(stored, instance=instance, warnings=(), _is_by_earlier_method=True)
