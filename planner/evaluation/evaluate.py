"""Costing and checking a schedule that the user gives."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.evaluation.adaptive.policies import read_policies
from planner.evaluation.replay import Replay, replay
from planner.evaluation.results import Evaluation
from planner.evaluation.warnings import warnings_on
from planner.files.document import Document
from planner.files.schedules import actions_in, checked_actions, read_schedule, rows_in
from planner.problem.instance import Instance, require_instance
from planner.problem.soft_floors import shortfall_weight

if TYPE_CHECKING:
    import pandas as pd


def evaluate(
    instance: Instance,
    schedule: "str | PathLike[str] | pd.DataFrame | Iterable[Sequence[object] | Mapping[str, object]]",
) -> Evaluation:
    """Cost a schedule and list the rules that it breaks, with no solver.

    The schedule is a table, a saved `plan.json`, a DataFrame, or rows, each with an asset, a year and an action.
    """
    require_instance(instance)
    if not isinstance(schedule, str | PathLike):
        return evaluation_of(replay(instance, checked_actions(rows_in(schedule), instance, "schedule")))
    if Path(schedule).suffix.lower() != ".json":
        actions, warnings = read_schedule(Path(schedule), instance)
        return evaluation_of(replay(instance, actions), warnings)
    document = Document(Path(schedule))
    policies = read_policies(instance, document.data, document.file)
    return evaluation_of(replay(instance, actions_in(document, instance, policies), policies))


def evaluate_saved(instance: Instance, saved: Mapping[str, Any]) -> Evaluation:
    """`saved` is a result's JSON."""
    policies = read_policies(instance, saved, "plan")
    rows = rows_in([row for row in saved["actions"] if row["asset"] not in policies])
    return evaluation_of(replay(instance, checked_actions(rows, instance, "schedule"), policies))


def evaluation_of(result: Replay, warnings: Sequence[str] = ()) -> Evaluation:
    return Evaluation(
        instance=result.instance,
        warnings=(*warnings, *warnings_on(result)),
        _replay=result,
        total_cost=result.total_cost,
        costs=dict(result.costs),
        least_beta=result.shown_least_beta,
        objective_value=result.objective_value,
        violations=result.violations,
    )


def least_bad_evaluation(result: Replay) -> Evaluation:
    """The evaluation of a least-bad schedule, which says what its assets' shortfalls were weighed by."""
    keys = Counter(shortfall_weight(asset)[0] for asset in result.instance.assets)
    return replace(evaluation_of(result), weighed_by=dict(keys))
