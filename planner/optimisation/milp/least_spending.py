"""The second step under an objective of condition: of the plans with the best loss found, the one that spends least.

HiGHS cannot see the tiny weight on spending beside the loss, so its plan may hold work that gains nothing.
"""

import math
from typing import Any

import pyomo.core as pyo

from planner.evaluation.replay import Replay, replay
from planner.optimisation.asset_data import decided_cost
from planner.optimisation.deadline import Deadline
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.milp.checked_solve import drop_needless_free_inspections
from planner.optimisation.milp.model import schedule_in, warm_start
from planner.optimisation.solver.highs import run_highs

_SECONDS = 5.0


def spend_least(model: Any, incumbent: Incumbent, deadline: Deadline) -> None:
    """Lexicographic optimisation: the loss becomes a row, and the spending is minimised. The model is restored."""
    assert incumbent.plan
    ceiling = loss_ceiling(incumbent)
    model.no_worse = pyo.Constraint(expr=model.loss <= ceiling)
    model.objective.set_value(model.total_cost)
    try:
        answer = run_highs(model, 0.0, deadline.within(_SECONDS), 0.0, warm_start(model, incumbent.plan.schedule))
    finally:
        model.del_component(model.no_worse)
        model.objective.set_value(model.loss)
    if math.isfinite(answer.cost):
        drop_needless_free_inspections(model)
        _keep_if_no_worse(incumbent, replay(incumbent.instance, schedule_in(model)), ceiling)


def drop_idle_work(incumbent: Incumbent) -> None:
    """Each repair, inspection and whole visit is left out in turn. This needs no solver, so it runs at any deadline."""
    assert incumbent.plan
    ceiling = loss_ceiling(incumbent)
    for asset, history in incumbent.plan.histories.items():
        for now in reversed(history):
            for dropped in (now.work, *((work,) for work in reversed(now.work))) if now.work else ():
                left_out = {(asset, now.year, work.id) for work in dropped}
                own = [action for action in incumbent.plan.schedule if action.asset == asset]
                if len(rest := [action for action in own if action not in left_out]) < len(own):
                    _keep_if_no_worse(incumbent, incumbent.plan.with_changes(rest, [asset]), ceiling)


def loss_ceiling(incumbent: Incumbent) -> float:
    """The highest decided cost of a plan with the same loss as the best one, whatever it spends."""
    return incumbent.cost + incumbent.noise(incumbent.cost) / 10


def _keep_if_no_worse(incumbent: Incumbent, plan: Replay, ceiling: float) -> None:
    assert incumbent.plan
    cost = decided_cost(plan)
    if cost <= ceiling and not plan.violations and plan.decided_spending <= incumbent.plan.decided_spending:
        incumbent.plan = plan
        incumbent.cost = cost
        incumbent.bound = min(incumbent.bound, cost)
