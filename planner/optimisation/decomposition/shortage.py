"""A fleet whose budgets are too small, or nearly so: the least money that has to be added, with a bound.

This is the decomposition with another objective: the added money, in place of the cost. Column generation gives the
bound, and its multipliers show which limits and years are scarce. The neighbourhood search gives a plan.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.evaluation.replay import Replay
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.decomposition.campaign_search import plans_for, within_the_years_of
from planner.optimisation.decomposition.column_generation import FULL_EFFORT, ColumnGeneration
from planner.optimisation.decomposition.columns import Columns
from planner.optimisation.decomposition.neighbourhood_search import NeighbourhoodSearch, _Size
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.rows import Goal, Rows
from planner.optimisation.decomposition.team_generation import generation_for
from planner.optimisation.decomposition.year_by_year import year_by_year
from planner.optimisation.incumbent import UNANSWERED
from planner.problem.instance import Instance, with_budget
from planner.problem.limits import ANNUAL, Limit

_GAP = 0.002  # of a year's budget
_BOUNDING_TIME = 0.6  # a share of the time limit
# A bound proves a shortage only if it passes the money that there is by this share, and by this much money beside.
_MARGIN = 1e-9
_LEAST_SHORTAGE = 1e-4
_PLAIN_ROUNDS = 2
_RISES = (0.04, 4.0)  # the range of a full row's extra charge, as a share of its multiplier plus its usual size
_MOST_ASSETS_FOR_EARLY_STOP = 60  # So few have no more schedules to try, and the time is better left to the MILP.


@dataclass(frozen=True)
class Shortage:
    plan: Replay | None = None  # one that keeps all but the budgets that are added to
    bound: float = 0.0  # no plan needs less added money
    scarce: Sequence[tuple[Limit, int]] = ()  # the limits and years that the bound rests on
    needs: Sequence[float] = ()  # by asset: the least that it needs of them, weighted by their multipliers


class TightResult(NamedTuple):
    columns: Columns | None = None  # a plan within the yearly limits, or else the nearest to them
    is_infeasible: bool = False  # True if it is proved that there is none


class MendingSearch(NeighbourhoodSearch):
    """If the first rounds leave the plan invalid, the next ones charge far more for the rows that are full.

    Schedules near the master's multipliers all crowd the same years. Dearer ones in emptier years make room.
    """

    @property
    def _makes_room(self) -> bool:
        return not self.is_valid and self._rounds >= _PLAIN_ROUNDS

    def _candidates(self, subproblem: ColumnGeneration, start: Columns, size: _Size, deadline: Deadline) -> Columns:
        if self._makes_room:
            # The dearest columns would be the first to be dropped, so no more are made than can be kept.
            size = size._replace(perturbations=size.columns // len(start) - 1)
        return super()._candidates(subproblem, start, size, deadline)

    def _perturbed(self, multipliers: Floats) -> Floats:
        if not self._makes_room:
            return super()._perturbed(multipliers)
        caps = self._goal.caps
        # The row of a least amount is negative, and is the fuller the less is used.
        shares = np.where(caps < 0, caps / np.minimum(self._use, -_MARGIN), self._use / np.maximum(caps, _MARGIN))
        fullness = np.clip(shares, 0, 1.2) ** 4
        rises = math.exp(self._rng.uniform(*np.log(_RISES))) * fullness * self._rng.exponential(size=len(fullness))
        return self._changed_by(multipliers, rises)


class ShortageSearch:
    """`ways` has the shape (way, row): by how much one unit of money that is added in that way raises each cap."""

    def __init__(self, pricing: Pricing, rows: Rows, ways: Floats, most: float = math.inf) -> None:
        """If `most` is finite, the caps of `rows` already have that much added. No single visit may pass them."""
        goal = Goal(rows.caps, counts_cost=False, relief=ways)
        if math.isfinite(most):
            goal = replace(goal, caps=rows.caps - most * ways.sum(axis=0), bounds_a_visit=True)
        self.relaxation = generation_for(pricing, rows, goal)
        self.plans: NeighbourhoodSearch | None = None

    @staticmethod
    def for_a_flat_budget(instance: Instance, pricing: Pricing, most: float = math.inf) -> "ShortageSearch":
        """The annual budget is set to 0. The one way to add money raises it by the same amount in every year.

        The visits that a budget of `most` cannot pay for are left out. The bound then holds only up to `most`.
        """
        rows = Rows(with_budget(instance, annual=most if math.isfinite(most) else 0.0))
        annual = np.array([limit.key == ANNUAL for limit, _ in rows.labels])
        return ShortageSearch(pricing, rows, (annual * rows.years_counted / rows.unit)[None, :], most)

    @staticmethod
    def for_top_ups(instance: Instance, pricing: Pricing) -> "ShortageSearch":
        """Money can be added to each budget in each year. Where it is carried over, it may as well come first."""
        rows = Rows(instance)
        ways: dict[tuple[str, int], Floats] = {}
        for row, (limit, t) in enumerate(rows.labels):
            if limit.is_money:
                added_in = 0 if limit.carries else t
                way = ways.setdefault((limit.key, added_in), np.zeros(len(rows.caps)))
                way[row] = 1 / rows.unit
        return ShortageSearch(pricing, rows, np.reshape(list(ways.values()), (len(ways), len(rows.caps))))

    def relax(self, deadline: Deadline, available: float = -math.inf) -> None:
        """Finds the bound, in a share of the time. If that is finite, `plans` starts from the rounded solution.

        No time is spent on a bound that cannot pass the money that is `available`.
        """
        relaxation = self.relaxation
        relaxation.begin(_GAP, deadline)
        with suppress(*UNANSWERED):
            bounding = deadline.share(_BOUNDING_TIME)
            relaxation.converge(_GAP, bounding, lambda: None)
            if not relaxation.pricing.is_exact and relaxation.estimate > available:
                relaxation.converge(_GAP, bounding, lambda: None, effort=FULL_EFFORT)
        if math.isfinite(relaxation.bound):
            self.plans = plans_for(NeighbourhoodSearch, relaxation, None, deadline)

    def try_year_by_year(self, added: float, deadline: Deadline) -> None:
        """Fills the caps with this much money added in each way. The plan is kept if it is the best so far."""
        fixed = within_the_years_of(self.relaxation, self.plans.columns, deadline) if self.plans else self.relaxation
        caps = fixed.goal.caps + added * fixed.goal.ways.sum(axis=0)
        plans = plans_for(NeighbourhoodSearch, self.relaxation, year_by_year(fixed, caps, deadline), deadline)
        if not self.plans or plans.standing < self.plans.standing:
            self.plans = plans

    def least(self, instance: Instance, deadline: Deadline, known_bound: float = 0.0) -> Shortage:
        with suppress(*UNANSWERED):
            self.relax(deadline)
            if self.plans:
                self.plans.improve(max(known_bound, self.relaxation.bound) * (1 + _GAP), deadline)
        return self.so_far(instance, known_bound)

    def so_far(self, instance: Instance, known_bound: float) -> Shortage:
        relaxation = self.relaxation
        plan = None
        if self.plans and self.plans.is_valid:
            plan = relaxation.pricing.replayed(instance, self.plans.columns)
        is_scarce = relaxation.multipliers > 1e-6 * relaxation.multipliers.max(initial=0.0)
        scarce = [relaxation.rows.labels[row] for row in np.flatnonzero(is_scarce)]
        return Shortage(plan, max(known_bound, relaxation.bound), scarce, relaxation.least_costs.tolist())


def within_tight_budgets(instance: Instance, pricing: Pricing, deadline: Deadline) -> TightResult:
    """Any plan within the yearly limits, whatever it costs, or else the schedule that came nearest.

    With a time limit, the search does not give up before it.
    """
    if isinstance(instance.budget.annual, float):
        search = ShortageSearch.for_a_flat_budget(instance, pricing)
        available = instance.budget.annual
    else:
        search = ShortageSearch.for_top_ups(instance, pricing)
        available = 0.0
    search.relax(deadline, available)
    if not search.plans or search.relaxation.bound > available * (1 + _MARGIN) + _LEAST_SHORTAGE:
        return TightResult(is_infeasible=search.relaxation.bound > available)
    may_stop_early = math.isinf(deadline.moment) or len(instance.assets) <= _MOST_ASSETS_FOR_EARLY_STOP
    with suppress(DeadlineReached):
        while search.plans.standing > (0.0, available) and not (search.plans.is_stuck and may_stop_early):
            search.plans.next_round(available, deadline)
    return TightResult(search.plans.columns)
