"""The least that has to be added to the yearly budgets, and in which years, for a safe plan to exist."""

import math
from contextlib import suppress

import pyomo.core as pyo

from planner.evaluation.replay import Replay, replay
from planner.optimisation.deadline import Deadline
from planner.optimisation.incumbent import UNANSWERED
from planner.optimisation.milp.model import schedule_in
from planner.optimisation.milp.own_model import is_partial, whole_model
from planner.optimisation.solver.highs import run_highs
from planner.optimisation.solver.linear_sums import total
from planner.problem.instance import Instance
from planner.problem.limits import limits_of, without_limits


def least_top_up_by_milp(instance: Instance, deadline: Deadline) -> tuple[Replay | None, float]:
    """A plan that needs the least, and a bound on that amount. The budgets' rows are made elastic to find it."""
    with suppress(*UNANSWERED):
        model = whole_model(without_limits(instance), deadline, elastic=limits_of(instance))
        model.objective.deactivate()
        model.added = pyo.Objective(expr=total(model.top_up.values()))
        answer = run_highs(model, 0.0, deadline)
        plan = replay(instance, schedule_in(model)) if math.isfinite(answer.cost) else None
        return plan, 0.0 if is_partial(model) else max(0.0, answer.bound)
    return None, 0.0
