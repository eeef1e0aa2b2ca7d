"""A fleet that its budgets cannot keep safe: the least money that has to be added, with a bound.

This is the decomposition with another objective: the added money, in place of the cost. Column generation gives the
bound, and its multipliers show which limits and years are scarce. The neighbourhood search gives a plan.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats
from planner.evaluation.replay import Replay, replay
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.column_generation import FULL_EFFORT, ColumnGeneration
from planner.optimisation.decomposition.neighbourhood_search import NeighbourhoodSearch
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.rows import Goal, Rows
from planner.optimisation.incumbent import UNANSWERED
from planner.problem.instance import Instance, with_budget
from planner.problem.limits import ANNUAL, Limit

_GAP = 0.002  # of a year's budget


@dataclass(frozen=True)
class Shortage:
    plan: Replay | None = None  # one that keeps all but the budgets that are added to
    bound: float = 0.0  # no plan needs less added money
    scarce: Sequence[tuple[Limit, int]] = ()  # the limits and years that the bound rests on
    needs: Sequence[float] = ()  # by asset: the least that it needs of them, weighted by their multipliers


def least_flat_budget(instance: Instance, pricing: Pricing, deadline: Deadline) -> Shortage:
    """The annual budget is set to 0. The one way to add money raises it by the same amount in every year."""
    rows = Rows(with_budget(instance, annual=0.0))
    annual = np.array([limit.key == ANNUAL for limit, _ in rows.labels])
    return _least(instance, pricing, rows, (annual * rows.years_counted / rows.unit)[None, :], deadline)


def least_top_up(instance: Instance, pricing: Pricing, deadline: Deadline) -> Shortage:
    """Money can be added to each budget in each year. Where it is carried over, it may as well come in the first."""
    rows = Rows(instance)
    ways: dict[tuple[str, int], Floats] = {}
    for row, (limit, t) in enumerate(rows.labels):
        if limit.is_money:
            added_in = 0 if limit.carries else t
            way = ways.setdefault((limit.key, added_in), np.zeros(len(rows.caps)))
            way[row] = 1 / rows.unit
    return _least(instance, pricing, rows, np.reshape(list(ways.values()), (len(ways), len(rows.caps))), deadline)


def _least(instance: Instance, pricing: Pricing, rows: Rows, ways: Floats, deadline: Deadline) -> Shortage:
    """`ways` has the shape (way, row): by how much one unit of money that is added in that way raises each cap."""
    relaxation = ColumnGeneration(pricing, rows, Goal(rows.caps, counts_cost=False, relief=ways))
    search = None
    with suppress(*UNANSWERED):
        relaxation.begin(_GAP, deadline)
        with suppress(*UNANSWERED):
            bounding = deadline.share(0.6)
            relaxation.converge(_GAP, bounding, lambda: None)
            if not pricing.is_exact:
                relaxation.converge(_GAP, bounding, lambda: None, effort=FULL_EFFORT)
        if math.isfinite(relaxation.bound):
            search = NeighbourhoodSearch(relaxation)
            search.improve(relaxation.bound * (1 + _GAP), deadline)
    plan = replay(instance, pricing.schedule(instance, search.columns)) if search and search.is_valid else None
    is_scarce = relaxation.multipliers > 1e-6 * relaxation.multipliers.max(initial=0.0)
    scarce = [rows.labels[row] for row in np.flatnonzero(is_scarce)]
    return Shortage(plan, max(0.0, relaxation.bound), scarce, relaxation.least_costs.tolist())
