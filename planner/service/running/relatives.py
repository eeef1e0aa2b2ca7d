"""The finished plans that a what-if starts from. Its relatives are the other runs of the same input."""

import json
from contextlib import suppress
from dataclasses import replace

from planner.problem.schedule import Action
from planner.service.limits import Refusal
from planner.service.store import Store
from planner.service.tasks import POINT, RESULT, Recipe, Task

_MOST_RELATIVES = 8  # beside the parent and the first run. Each costs one replay.
_BASE_OF_NO_PLAN = "SELECT base FROM runs WHERE id = ? AND base IS NOT NULL AND status IN ('infeasible', 'unknown')"


def with_known_plans(task: Task, run_id: str, store: Store) -> Task:
    """The choice is saved when the run first begins, so it holds after a restart. A deleted run is passed over."""
    recipe = task.recipe
    if not (parent := store.run(run_id).base) or recipe.command not in ("plan", "sweep") or recipe.options.adaptive:
        return task
    # A run with no valid plan has none to keep to, so the plan that it was made from stands in.
    while earlier := store.rows(_BASE_OF_NO_PLAN, parent):
        parent = earlier[0][0]
    if recipe.starts is None:
        relatives = store.planned_relatives(parent, recipe)
        recipe.starts = [one for one in dict.fromkeys((parent, recipe.origin)) if one and relatives.pop(one, None)]
        recipe.starts += sorted(relatives, key=lambda one: _distance(relatives[one], recipe))[:_MOST_RELATIVES]
        # A full disk must not fail the run.
        with suppress(Refusal):
            store.set_recipe(run_id, recipe)
    starts = [store.schedule(one) for one in recipe.starts if store.rows("SELECT 1 FROM runs WHERE id = ?", one)]
    if recipe.point and (schedule := store.output(recipe.point[0], POINT + recipe.point[1])):
        starts.insert(0, [Action(*job) for job in json.loads(schedule)])
    previous = store.output(parent, RESULT) if parent in recipe.starts else None
    return replace(task, starts=starts, previous=previous)


def _distance(other: Recipe, own: Recipe) -> tuple[bool, bool, float]:
    """The most promising relative differs only in its money, and has the most that is not over this run's."""
    more = _money(other) - _money(own)
    return _apart_from_money(other) != _apart_from_money(own), more > 0, abs(more)


def _money(recipe: Recipe) -> float:
    """The flat budget. Where the file's own budget holds, it is only the factor on that."""
    amount = 1.0
    for one in recipe.changes:
        amount = amount if one.budget is None else one.budget
        amount *= 1.0 if one.budget_factor is None else one.budget_factor
    return amount


def _apart_from_money(recipe: Recipe) -> list[object]:
    changes = (one.model_dump(exclude={"budget", "budget_factor"}, exclude_defaults=True) for one in recipe.changes)
    return [recipe.options.objective, *filter(None, changes)]
