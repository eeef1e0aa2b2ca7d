"""One solve of the MILP, with its answer checked by the replay."""

import math
from collections import defaultdict
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr.visitor import identify_variables

from planner.evaluation.replay import replay
from planner.optimisation.asset_data import decided_cost
from planner.optimisation.deadline import Deadline
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.milp.model import excess_costs, minimised, schedule_in, warm_start
from planner.optimisation.milp.tolerance_cuts import cut_off_overspending, cut_off_unsafe_plan, narrowly_overspends
from planner.optimisation.solver.highs import Answer, run_highs
from planner.problem.asset import inspection_done, methods_of

# A bound from HiGHS proves the total budget too small only if it passes it by this share.
_RESOLUTION = 1e-10
# Large families that an inspection with no price cannot break by being left out.
_UNAFFECTED_BY_FREE_WORK = ("flow_balance", "beta_floor", "beta_floor_after", "annual_budget", "total_budget")


def solve_checked(model: Any, incumbent: Incumbent, gap: float, deadline: Deadline) -> None:
    """Solves the model from the incumbent's plan, and gives the incumbent the bound and the plan that come of it.

    HiGHS's bound is only on the plans that the model can express. The lesser of it and the bound on the pruned plans
    is on all plans. Raises DeadlineReached if the deadline comes before HiGHS starts.
    """
    gap = incumbent.decided_gap(gap)
    fixed_work = _cost_of_fixed_variables(model)

    def bound_of(answer: Answer) -> float:
        return float(min(answer.bound + fixed_work, model.origin.pruned_bound))

    def report(answer: Answer) -> None:
        incumbent.tell(answer.cost + fixed_work, bound_of(answer))

    while True:
        start = warm_start(model, incumbent.plan.schedule) if incumbent.plan else ()
        answer = run_highs(model, gap, deadline, incumbent.bound, start, watch=report if incumbent.watcher else None)
        bound = bound_of(answer)
        if incumbent.cap < bound <= incumbent.cap * (1 + _RESOLUTION):
            bound = incumbent.cap
        incumbent.raise_bound(bound)
        if math.isinf(answer.cost):
            return

        drop_needless_free_inspections(model)
        plan = replay(incumbent.instance, schedule_in(model))
        # An answer that is not the optimum may pay for more excess than it has.
        overpaid = math.fsum(cost * excess.value for cost, excess in excess_costs(model)) - plan.excess_cost
        # It may also count more loss than the rows `worst_part` ask for.
        most = decided_cost(plan) if len(model.worst_part) else math.inf
        incumbent.check_cost(plan, min(most, answer.cost + fixed_work - overpaid))
        if cut_off_unsafe_plan(model, plan, incumbent.level):
            continue
        if not narrowly_overspends(plan):
            incumbent.offer(plan)
            return
        if not cut_off_overspending(model, plan):
            # Only the total budget is broken. A cheaper plan may keep it, unless this one is already the cheapest.
            if gap == 0:
                return
            gap = 0.0


def _cost_of_fixed_variables(model: Any) -> float:
    """Work that a caller has fixed is a constant to the solver, but part of the decided cost."""
    terms = (term.args for term in minimised(model).expr.args[1:])
    return math.fsum(price * variable.value for price, variable in terms if variable.fixed)


def drop_needless_free_inspections(model: Any) -> None:
    """The solver has no reason to leave out an inspection that costs nothing. Do so wherever every row allows it."""
    assets = model.origin.instance.assets
    free = {(asset.id, method.id) for asset in assets for method in methods_of(asset) if not method.cost}
    start = model.origin.instance.start_year
    done = {(asset.id, start, method.id) for asset in assets if (method := inspection_done(asset, start))}
    chosen = [
        variable for key, variable in model.inspect.items() if variable.value and (key[::2] in free or key in done)
    ]
    if not chosen:
        return
    rows_with = _rows_by_variable(model)
    for variable in chosen:
        if not variable.fixed and variable.lb == 0:
            rows = rows_with[id(variable)]
            slacks = [min(0.0, row.slack()) for row in rows]
            variable.set_value(0)
            if any(row.slack() < slack - 1e-12 for row, slack in zip(rows, slacks, strict=True)):
                variable.set_value(1)


def _rows_by_variable(model: Any) -> dict[int, list[Any]]:
    """By id() of a variable: the active rows that it is in. They include those that a caller has added."""
    rows_with = defaultdict(list)
    for family in model.component_objects(pyo.Constraint, active=True):
        if family.name in _UNAFFECTED_BY_FREE_WORK:
            continue
        for row in family.values():
            if row.active:
                for variable in identify_variables(row.body):
                    rows_with[id(variable)].append(row)
    return rows_with
