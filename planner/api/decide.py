"""`Plan.decide`: a caller's records, put to the joint policies of a plan."""

import warnings
from typing import Any

from planner.errors import InputError, Problem
from planner.evaluation.details import details_of
from planner.evaluation.joint.deciding import work_in
from planner.evaluation.results import Solution
from planner.files.schedules import checked_actions, rows_in
from planner.problem.instance import years_of
from planner.problem.schedule import Action
from planner.tables.output.table import Table
from planner.values import attempt, read_id, read_year


def decisions_in(plan: Solution, year: object, done: Any) -> Table:
    replay = details_of(plan.least_bad or plan).todays_replay
    if not (replay and replay.joint):
        message = "has no joint policy. Solve Markov assets that share a system or a campaign with `adaptive=True`."
        raise InputError(Problem(f"{message} If that gave fixed dates, read `actions`.", field="plan"))
    years = years_of(plan.instance)
    when = attempt(read_year, year)
    if when is None or when not in years:
        raise InputError(Problem(f"is not in the plan. Write one from {years[0]} to {years[-1]}.", field="year"))
    if isinstance(done, list | tuple):
        done = [
            dict(zip((*Action._fields, "outcome"), row, strict=False)) if type(row) in (list, tuple) else row
            for row in done
        ]
    rows = list(rows_in(done))
    outcomes = (attempt(read_id, row.cells.get("outcome")) for row in rows)
    records = dict(zip(checked_actions(rows, plan.instance, "done"), outcomes, strict=True))
    dangers: list[str] = []
    work = [one for jointly in replay.joint for one in work_in(jointly.chooser, int(when), records, dangers.append)]
    for danger in dangers:
        warnings.warn(danger, stacklevel=3)
    return Table(Action._fields, [*work])
