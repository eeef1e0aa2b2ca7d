"""The model as callers get it: with every move in it, so that any constraint can be added."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pyomo.core as pyo

from planner.errors import InputError, Problem
from planner.evaluation.replay import Replay
from planner.optimisation.asset_data import asset_data_of
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.unrolling import unroll_all, widen
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.milp import search
from planner.optimisation.milp.checked_solve import solve_checked
from planner.optimisation.milp.least_spending import spend_least
from planner.optimisation.milp.model import Origin, formulate, load_sums, minimised, require_no_systems
from planner.optimisation.milp.network import Arc
from planner.optimisation.milp.pruning import select_moves
from planner.optimisation.solver.linear_sums import total
from planner.options import CONDITION_OBJECTIVES
from planner.problem import money
from planner.problem.instance import Instance, require_no_conditional_floor, years_of
from planner.problem.limits import Limit
from planner.reliability.index import BETA_TOLERANCE

TOO_MANY_STATES = (
    "the instance has too many states for one model, so the model holds only the most promising plans. "
    "Another solver's optimum of it may not be the optimum of the instance."
)
_WIDENINGS = 3  # of the graphs of assets with findings; more would make a model too large to build on


def whole_model(instance: Instance, deadline: Deadline | None = None, elastic: Sequence[Limit] = ()) -> Any:
    """The model with no pruning by cost. `elastic` is as for `formulate`."""
    require_no_conditional_floor(instance)
    require_no_systems(instance)
    deadline = deadline or Deadline()
    graphs = unroll_all(instance, deadline, count_uses=False)
    for _ in range(_WIDENINGS):
        widen(graphs, math.inf, deadline)
    selection = select_moves(graphs, search.MOST_MOVES, deadline)
    return formulate(instance, graphs, selection, deadline, elastic)


def is_partial(model: Any) -> bool:
    """Whether some plans were left out of the model to keep it small."""
    return math.isfinite(model.origin.pruned_bound)


def check_own_model(model: Any, instance: Instance) -> None:
    """Refuses a model whose solution would not be this instance's cheapest plan under the caller's constraints."""
    origin = getattr(model, "origin", None)
    if not isinstance(origin, Origin) or not _is_built_from(origin.instance, instance):
        message = "was not built from this instance and budget. Put the budget in the instance, and build from that."
        raise InputError(Problem(message, field="model"))
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or objectives[0].expr is not minimised(model) or not objectives[0].is_minimizing():
        message = "has been changed, so its bound would not be on the cost. Restore it, and add constraints instead."
        raise InputError(Problem(message, field="model.objective"))
    for kind in (pyo.SOSConstraint, pyo.LogicalConstraint):
        if any(model.component_data_objects(kind, active=True)):
            raise InputError(Problem("has SOS or logical constraints. Write them as linear ones.", field="model"))


def _is_built_from(built: Instance, instance: Instance) -> bool:
    """The model of the cheapest plan serves `safest` too. An objective of condition has a model of its own."""
    has_a_loss = built.objective in CONDITION_OBJECTIVES or instance.objective in CONDITION_OBJECTIVES
    keys = [key for key in Instance.model_fields if has_a_loss or key != "objective"]
    return all(getattr(built, key) == getattr(instance, key) for key in keys)


def search_own_model(
    model: Any, gap: float, deadline: Deadline, *, level: float = -math.inf, known: Replay | None = None
) -> Incumbent:
    """Solves a caller's model, with every floor raised to `level`. `known` is a valid plan to start from."""
    incumbent = Incumbent(model.origin.instance, level)
    if known:
        incumbent.offer(known)
    incumbent.raise_bound(model.origin.bound)
    with incumbent.kept_if_cut_short(), _floor_raised(model, level):
        if not incumbent.infeasible:
            solve_checked(model, incumbent, gap, deadline)
            if incumbent.plan and money.loss_price(incumbent.instance):
                spend_least(model, incumbent, deadline)
    return incumbent


@contextmanager
def _floor_raised(model: Any, level: float) -> Iterator[None]:
    """Holds every asset's beta at `level` or more for the length of the block, and then restores the caller's model."""
    instance = model.origin.instance
    all_data = {data.asset.id: data for data in asset_data_of(instance)}
    summed = {asset: data for asset, data in all_data.items() if data.adds_up}
    too_low = []
    for asset, arcs in model.origin.arcs.items():
        # One component can be under the level while a mean over the components is not.
        if asset not in summed or not summed[asset].assembly.is_a_mean:
            too_low += [
                model.arc[asset, number]
                for number, arc in enumerate(arcs)
                if _least_beta(arc, instance.horizon - all_data[asset].service.start) < level - BETA_TOLERANCE
            ]
    earlier_cuts = len(model.tolerance_cuts)
    rows = pyo.ConstraintList()
    model.add_component("_raised_floor", rows)
    rows.add(total(too_low) <= 0)
    if math.isfinite(level):
        years = years_of(instance)
        for asset, data in summed.items():
            limit = data.terms.load_limit(level)
            # As with `beta_min`, the floor holds neither before the first year's work nor after the last year's.
            for sums, unchecked in zip(load_sums(model, data.assembly), (years[0], years[-1]), strict=True):
                for year in set(years) - {unchecked}:
                    rows.add(sums[asset, year] <= limit)
    try:
        yield
    finally:
        model.del_component(rows)
        # The cuts that were added meanwhile may hold only at this level.
        for cut in list(model.tolerance_cuts.values())[earlier_cuts:]:
            cut.deactivate()


def _least_beta(arc: Arc, horizon: int) -> float:
    """Over the instants at which the floor holds."""
    return min((*arc.beta_before, *arc.beta_after[: horizon - arc.start]), default=math.inf)
