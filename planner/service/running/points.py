"""The points of a curve against budget. Each keeps its schedule, so that its plan can be opened as a what-if."""

import json
from collections.abc import Mapping, Sequence

from planner.evaluation.details import details_of
from planner.evaluation.results import Solution
from planner.problem.schedule import Action
from planner.report.wording.outcomes import outcomes_table
from planner.service.schemas import Changes
from planner.service.tasks import POINT, Files
from planner.service.view import CurvePoint, View
from planner.studies.sweeps.curve import THIS_PLAN, curve_rows
from planner.studies.sweeps.result import SweepResult


def add_points_of_a_plan(view: View, plan: Solution) -> Files:
    if not (rows := curve_rows(plan)):
        return {}
    view.curve = outcomes_table(plan.instance, rows, plan.need)
    budgets = {row["name"]: row["annual_budget"] for row in rows if row["name"] != THIS_PLAN}
    view.points = {name: CurvePoint(budget=budget, changes=Changes(budget=budget)) for name, budget in budgets.items()}
    return _files(view, plan._curve_schedules)


def add_points_of_a_sweep(view: View, result: SweepResult) -> Files:
    """A scenario that changes what no what-if can change, such as the prices, has no point."""
    details = details_of(result)
    view.curve = view.tables.pop(0)
    view.lines[0] = view.lines[0].replace(" from base.", ' from the row "base", which is your own case.')
    for row in details.tables["scenarios"].records()[: len(view.curve.rows)]:
        changes = details.scenarios[row["name"]].model_dump(exclude={"name"}, exclude_defaults=True)
        if changes.keys() <= Changes.model_fields.keys():
            is_drawn = changes.keys() <= {"budget", "budget_factor"}
            view.points[row["name"]] = CurvePoint(
                budget=row["annual_budget"] if is_drawn else None, changes=Changes(**changes)
            )
    return _files(view, {name: outcome.schedule for name, outcome in details.outcomes.items()})


def _files(view: View, schedules: Mapping[str, Sequence[Action]]) -> Files:
    return {POINT + name: json.dumps(list(schedules[name])).encode() for name in view.points}
