"""The public ways into the optimiser."""

import warnings
from typing import Any

from planner.api.plan import Plan, as_plan
from planner.errors import InputError, Problem
from planner.evaluation.previous.plan import stability_from
from planner.optimisation.adaptive_plans import refuse_beside_adaptive
from planner.optimisation.deadline import deadline_on_ctrl_c
from planner.optimisation.incumbent import Watcher
from planner.optimisation.infeasibility.need import at_a_share_of_the_need
from planner.optimisation.milp.own_model import (
    TOO_MANY_STATES,
    check_own_model,
    is_partial,
    whole_model,
)
from planner.optimisation.objective import weighted
from planner.optimisation.solve import solve_until
from planner.optimisation.workers.remote import workers_for
from planner.options import Objective, SolutionMethod, read_options, share_of_the_need
from planner.problem.instance import Instance, require_instance, with_options


def build_model(instance: Instance) -> Any:
    """The instance as a Pyomo `ConcreteModel`. Add linear constraints to it, and pass it to `solve` as `model`."""
    require_instance(instance)
    model = whole_model(weighted(instance))
    if is_partial(model):
        warnings.warn(TOO_MANY_STATES, stacklevel=2)
    return model


def solve(
    instance: Instance,
    *,
    budget: float | str | None = None,
    objective: Objective | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    method: SolutionMethod = "auto",
    least_bad: bool = False,
    progress: Watcher | None = None,
    model: Any = None,
    executor: Any = None,
    adaptive: bool = False,
    previous: Any = None,
    freeze: int | None = None,
    move_cost: float | None = None,
) -> Plan:
    """Find the best schedule that keeps every rule. Look at the plan's `status` first.

    `budget` replaces the instance's annual budget with a flat one, and `objective` replaces its objective.
    A budget such as "60%" is that share of the need: see `need`.
    `gap` is the share to prove, of the cost or of the gain in condition. By default it is 0 for one asset and 0.001
    for several. Under `best_condition` and `least_poor` it is 0.005 for more than 60 assets.
    After `time_limit` seconds, or on Ctrl-C, the best plan so far is returned.
    With the status `unknown`, `nearest` is a schedule that is not valid, and `top_ups` is what it lacks.
    `method` runs only the `decomposition` or only the `milp`. By default, the MILP follows if a gap is left.
    With `least_bad`, an infeasible plan carries the schedule within the budgets that is least under the floors.
    `progress` is called with the best total cost so far, or None, and the lower bound.
    Under `best_condition` and `least_poor`, it is called with the objective's value and its bound.
    `model` is what `build_model` gave for this instance, with any constraints of your own.
    `executor` is an `Executor` or a Dask `Client`. Its workers share the decomposition's search.
    With `adaptive`, the work on chimneys and Markov assets depends on what their inspections find.
    `previous` is a `Plan`, a `plan.json` or a schedule. The new plan keeps to it, and `changes` says what has moved.
    `freeze` keeps its work in so many first years, if any plan can. `move_cost` is a price on each job that moves.
    """
    require_instance(instance)
    share = share_of_the_need(budget)
    amount = budget if share is None else None
    options = read_options(
        budget=amount,
        objective=objective,
        gap=gap,
        time_limit=time_limit,
        method=method,
        freeze=freeze,
        move_cost=move_cost,
    )
    instance = with_options(instance, options)
    stability = stability_from(previous, instance, options)
    workers = workers_for(executor)
    if adaptive:
        refuse_beside_adaptive(
            method=method,
            least_bad=least_bad,
            model=model is not None,
            budget=share is not None,
            previous=stability is not None,
        )
    if model is not None:
        if share is not None:
            raise InputError(Problem("is built for one budget. Give that amount, and no share.", field="model"))
        check_own_model(model, instance)
        if method == "decomposition" or least_bad or stability:
            raise InputError(
                Problem("is one MILP, with its floors. Leave `method`, `least_bad` and `previous` out.", field="model")
            )
    with deadline_on_ctrl_c() as deadline:
        deadline = deadline.within(options.time_limit)
        instance, need = at_a_share_of_the_need(instance, share, deadline)
        solution = solve_until(
            instance,
            options.gap,
            deadline,
            model,
            method=method,
            least_bad=least_bad,
            adaptive=adaptive,
            watcher=progress,
            workers=workers,
            need=need,
            stability=stability,
        )
    return as_plan(solution)
