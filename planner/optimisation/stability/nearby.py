"""The search for a good plan near an old one, by a surcharge on each job that is added or dropped.

The surcharge starts high, so that only the moves that a rule needs are made. It falls in steps until the master's
solution is cheap enough. That is made into a plan as any other master's is. Last, the moves that are not needed are
undone. This is a heuristic: it proves nothing about the number of moves.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from planner.arrays import Floats
from planner.evaluation.replay import Replay
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.campaign_search import plans_for
from planner.optimisation.decomposition.column_generation import ColumnGeneration
from planner.optimisation.decomposition.columns import Columns, Worklist
from planner.optimisation.decomposition.exchanges import Exchanges, first_penalties
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.rounding import rounded
from planner.optimisation.decomposition.rows import Goal
from planner.optimisation.decomposition.shortage import MendingSearch
from planner.optimisation.decomposition.year_by_year import year_by_year

# The surcharges, as shares of a typical price. The first is so high that no saving outweighs it.
_PROHIBITIVE = 1e4
_STEPS = (0.3, 0.1, 0.03, 0.01, 0.001, 1e-7)
_MASTERS_SHARE = 0.5
_SAMPLED_TO_PACK = 400
_MASTERS_GAP = 0.005
_ROUNDS_TO_IMPROVE = 2
_ROUNDS_TO_MEND = 8
_YEARS_TO_HALF = 5  # A move so many years on has half the surcharge of one in the first year. The figure is assumed.
_EXCHANGES_PER_ASSET = 20


class NearbySearch:
    """The costs of its columns include the owner's price on moves, and no other surcharge."""

    def __init__(self, fleet: ColumnGeneration, old: Sequence[Worklist], planned_years: int, prices: Floats) -> None:
        """`prices` has, by year, the owner's price on a job that is added or dropped. `fleet` has no surcharges."""
        self._fleet = fleet
        self._old = old
        t = np.arange(len(prices))
        # The old plan says nothing of the years after its end.
        self._prices = prices * (t < planned_years)
        self._firmness = (t < planned_years) * fleet.rows.unit / (1 + t / _YEARS_TO_HALF)
        self._moves = fleet.pricing.near(old, self._firmness)

    def least_cost(self, deadline: Deadline) -> float:
        """About the least that a plan can cost, with the owner's prices. It proves nothing."""
        return self._converged(0.0, deadline)[1] if self._prices.any() else -math.inf

    def plans(self, least: float, enough: float, deadline: Deadline) -> Iterator[Columns]:
        """Valid plans with ever more moves. The caller stops at one that costs `enough`, where `least` is the best."""
        kept = self._best_at(_PROHIBITIVE, deadline)
        if self._is_valid(kept):
            yield kept
        for step in _STEPS:
            near, cost = self._converged(step, deadline)
            # Whole jobs cost more than the master's mixture, so a part of the gap is left for them.
            if math.isinf(cost) or (cost > least + _MASTERS_SHARE * (enough - least) and step != _STEPS[-1]):
                continue
            is_packed = near.rows.minimises_loss and not near.rows.campaigns
            search = plans_for(MendingSearch, near, self._packed(near, deadline) if is_packed else None, deadline)
            for _ in range(_ROUNDS_TO_MEND):
                if not (search.is_valid or search.is_stuck):
                    search.next_round(math.inf, deadline)
            for done in range(_ROUNDS_TO_IMPROVE + 1 if search.is_valid else 0):
                if done and not search.is_stuck:
                    search.next_round(-math.inf, deadline)
                yield self._charged(search.columns, -step)

    def _packed(self, near: ColumnGeneration, deadline: Deadline) -> Columns:
        """Under a loss every cap is full, which needs `year_by_year`. For speed, only some of the assets take part.

        These are the assets that would move if there were no surcharges, and a random sample of the others.
        """
        plan = rounded(near)
        unsettled = (plan, self._best_at(_STEPS[-1], deadline))
        takes_part = np.any([self._moves.surcharges_of(one.owners, one.codes) > 0 for one in unsettled], axis=0)
        takes_part |= np.random.default_rng(0).random(len(plan)) * len(plan) < _SAMPLED_TO_PACK
        free = np.flatnonzero(takes_part)
        fixed = plan[~takes_part]
        goal = near.goal.less(near.rows.total_use(near.zones[fixed.owners], fixed.usage)) if len(fixed) else near.goal
        some = ColumnGeneration(near.pricing.subset(free), near.rows, goal, near.penalty)
        some.add(replace(plan[free], owners=np.arange(len(free))))
        some.price_at(near.multipliers, deadline)
        plan.put(free, year_by_year(some, goal.caps, deadline))
        return plan

    def columns_of(self, plan: Replay, deadline: Deadline) -> Columns | None:
        """None if some pricer does not see the plan's schedule."""
        fleet = self._fleet
        multipliers = fleet.rows.zone_multipliers(fleet.multipliers, fleet.goal)
        columns, costs = fleet.pricing.along(plan).price(multipliers, fleet.rows.zones, deadline)
        if not np.isfinite(costs).all():
            return None
        return replace(columns, costs=columns.costs + self._pricing(0.0).surcharges_of(columns.owners, columns.codes))

    def with_moves_undone(self, plan: Columns, most_cost: float) -> Columns:
        """The plan with the fewest moves that a local search finds, within the rows and this cost."""
        fleet = self._fleet
        rows = fleet.rows
        # A move is undone only within the years in which the plan holds its campaigns.
        closed = (
            rows.campaigns.prices_outside(rows.campaigns.held(fleet.pricing.visits(plan))) if rows.campaigns else None
        )
        others = Columns.joined(
            [self._best_at(step, Deadline(), closed) for step in (_PROHIBITIVE, *_STEPS)]
        ).distinct()
        own_moves = self._moves.surcharges_of(plan.owners, plan.codes)
        others = others[self._moves.surcharges_of(others.owners, others.codes) < own_moves[others.owners]]
        free = np.unique(others.owners)
        if not len(free):
            return plan
        choices = Columns.joined([plan[free], others])
        order = np.argsort(choices.owners, kind="stable")
        choices = choices[order]
        start = np.flatnonzero(order < len(free))
        # The cost is one more row.
        use = np.column_stack([rows.use(fleet.zones[choices.owners], choices.usage), choices.costs / rows.unit])
        cost, used = rows.totals(plan, fleet.pricing.visits)
        used = np.append(used, cost / rows.unit)
        room = np.maximum(0.0, np.append(fleet.goal.caps, most_cost / rows.unit) - used)
        caps = use[start].sum(axis=0) + room
        exchanges = Exchanges(
            np.searchsorted(free, choices.owners),
            self._moves.surcharges_of(choices.owners, choices.codes),
            use,
            start,
            Goal(caps),
            first_penalties(np.append(fleet.multipliers, rows.unit), rows.unit),
            np.random.default_rng(0),
        )
        chosen = choices[exchanges.best(caps, _EXCHANGES_PER_ASSET * len(free), 0.0)]
        undone = plan.copy()
        undone.put(free, chosen)
        return undone

    def cost_of(self, plan: Columns) -> float:
        return self._fleet.rows.totals(plan, self._fleet.pricing.visits)[0]

    def _is_valid(self, plan: Columns) -> bool:
        return bool((self._fleet.rows.totals(plan, self._fleet.pricing.visits)[1] <= self._fleet.goal.caps).all())

    def _pricing(self, step: float) -> Pricing:
        return self._fleet.pricing.near(self._old, self._prices + step * self._firmness)

    def _charged(self, columns: Columns, step: float) -> Columns:
        """A copy of the columns, with this step's surcharges added to their costs."""
        columns = columns.copy()
        return replace(columns, costs=columns.costs + step * self._moves.surcharges_of(columns.owners, columns.codes))

    def _best_at(self, step: float, deadline: Deadline, on_visits: Floats | None = None) -> Columns:
        """Each asset's best column under this step's surcharges, at the free problem's multipliers."""
        fleet = self._fleet
        multipliers = fleet.rows.zone_multipliers(fleet.multipliers, fleet.goal)
        if on_visits is None:
            on_visits = fleet.priced_at(fleet.multipliers, fleet.goal).on_visits
        pricing = replace(self._pricing(step), on_visits=on_visits)
        return self._charged(pricing.price(multipliers, fleet.rows.zones, deadline)[0], -step)

    def _converged(self, step: float, deadline: Deadline) -> tuple[ColumnGeneration, float]:
        """The master under this step's surcharges, and the cost of its mixture without them."""
        fleet = self._fleet
        near = type(fleet)(self._pricing(step), fleet.rows, fleet.goal, fleet.penalty)
        if not near.start_near(fleet, deadline):
            return near, math.inf
        near.converge(_MASTERS_GAP, deadline, lambda: None, effort=None)
        if near.bound == math.inf:
            return near, math.inf
        # The neighbourhood search measures its progress against this.
        near.bound = near.estimate
        columns, shares, on_campaigns = near.mixture()
        return near, float(self._charged(columns, -step).costs @ shares) + on_campaigns
