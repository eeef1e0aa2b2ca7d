"""Large neighbourhood search: a fleet's plan is made valid and then cheaper, by planning some of its assets again.

Each round frees some assets and fixes the rest. Column generation on the caps that are left gives the free assets
multipliers of their own. Pricing at perturbed multipliers gives them many near-best columns, and exchanges.py chooses
among those. A round that makes the plan worse is undone. This is a heuristic, and it does not change the bound.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.column_generation import ColumnGeneration
from planner.optimisation.decomposition.columns import Columns, ZoneMultipliers
from planner.optimisation.decomposition.exchanges import Exchanges, Standing, first_penalties
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.rounding import rounded
from planner.optimisation.decomposition.rows import Goal
from planner.optimisation.usage import JOBS, OWN
from planner.optimisation.workers.local import Workers


class _Size(NamedTuple):
    assets: int  # that a round frees
    perturbations: int  # of the multipliers, each of which gives every free asset a column
    columns: int  # the most that it chooses among


# The first round is a small one, so that a valid plan comes soon. The others follow in a cycle.
_FIRST_ROUND = _Size(100, 12, 1200)
_ROUNDS = (_Size(200, 50, 3000), _Size(60, 50, 1200), _Size(400, 25, 3000), _Size(200, 25, 1200), _Size(25, 50, 1200))
_CELLS_PER_ROUND = 150_000_000  # columns times rows times exchanges
_EXCHANGES_PER_ASSET = 60
_MOST_FOR_ALL_COLUMNS = 60  # With more free assets, only the columns that the master uses are candidates.
# The standard deviation of a perturbation, as a share of the multiplier plus its usual size.
_LEAST_SPREAD = 0.02
_MOST_SPREAD = 0.25
_LEAST_STEP = 0.05
_DEAR = 1.03  # times the master's value
_FIRM = 100  # times the usual first penalties
# The search ends after so many rounds that together close less than this share of the overspend, or of the gap.
PATIENCE = 20
_WORTHWHILE = 0.03
_ROUNDS_PER_REFINEMENT = 4  # of the rounds without such a gain


class NeighbourhoodSearch:
    """`columns` is the best plan so far, with one column for each asset. With no `start`, the master's is rounded."""

    _use: Floats  # (row,)

    def __init__(self, fleet: ColumnGeneration, start: Columns | None = None) -> None:
        self._fleet = fleet
        self._rows = fleet.rows
        self._goal = fleet.goal
        self._rng = np.random.default_rng(0)
        self.columns = start or rounded(fleet)
        self._update_totals()
        self._rounds = 0
        self._idle_rounds = 0
        self._at_last_gain = self.standing

    @property
    def is_valid(self) -> bool:
        return not self._over.any()

    @property
    def standing(self) -> Standing:
        return float(self._over.sum()), self.value

    @property
    def is_stuck(self) -> bool:
        """Whether rounds no longer help."""
        return not len(self._goal.caps) or self._idle_rounds >= min(PATIENCE, 2 * len(self.columns))

    def improve(self, enough: float, deadline: Deadline) -> None:
        """Go on until the plan is valid with a value of `enough` or less, or until rounds no longer help."""
        while self.standing > (0.0, enough) and not self.is_stuck:
            self.next_round(enough, deadline)

    def next_round(self, enough: float, deadline: Deadline) -> None:
        """One round. It ends early once the plan is valid with a value of `enough` or less."""
        size = _ROUNDS[(self._rounds - 1) % len(_ROUNDS)] if self._rounds else _FIRST_ROUND
        refines = (self._idle_rounds + 1) % _ROUNDS_PER_REFINEMENT == 0
        self._plan_again(self._neighbourhood(size.assets), size, enough, deadline, refines=refines)
        self._count_the_round()

    def _count_the_round(self) -> None:
        self._rounds += 1
        self._idle_rounds += 1
        if self._has_gained_on(self._at_last_gain):
            self._at_last_gain = self.standing
            self._idle_rounds = 0

    def drop_idle_work(self, deadline: Deadline) -> None:
        """Under a loss: each asset takes its best schedule among those that spend no more than its own in any year.

        No multiplier is charged, so this drops each job that gains nothing, and takes the cheaper of two equal jobs.
        """
        rows = self._rows
        fleet = self._fleet
        weights = rows.zone_multipliers(0 * fleet.multipliers, self._goal).weights[0]
        spent = self.columns.usage[:, :JOBS].sum(axis=1) * (1 + 1e-12)
        # Each asset is a zone of its own, so that it can have its own caps.
        own_caps = ZoneMultipliers(np.broadcast_to(weights, (len(spent), *weights.shape)), spent, counts_risk=True)
        pricing = replace(fleet.pricing, workers=Workers())
        if pricing.pooled:
            pricing.refine(own_caps, np.arange(len(spent)), 0, 0.0, deadline)
        blocked = self._take_better(pricing, own_caps)
        # A better schedule can break a row, by more upkeep in a full year or by missing a least amount. Its asset then
        # drops one job or visit at a time.
        spending = math.inf
        while len(blocked) and (left := self.columns.usage[blocked, :JOBS].sum()) < spending:
            spending = -math.inf if deadline.due else left
            for less in pricing.subset(blocked).with_less_work(self.columns.codes):
                self._take_better(less, own_caps)
        self._update_totals()

    def _take_better(self, pricing: Pricing, own_caps: ZoneMultipliers) -> Ints:
        """Each priced asset takes its column if that is better and the rows allow it. Returns those that they block."""
        found, costs = pricing.price(own_caps, np.arange(len(self.columns)), Deadline())
        own = self.columns[pricing.assets]
        differs = (found.codes != own.codes).any(axis=1)
        blocked = []
        for index in np.argwhere(differs & np.isfinite(costs) & (found.costs < own.costs)):
            asset = pricing.assets[index]
            use = self._use + self._rows.total_use(self._fleet.zones[asset], found.usage[index] - own.usage[index])
            if (use <= np.maximum(self._use, self._goal.caps)).all():
                self.columns.put(asset, found[index])
                self._use = use
            else:
                blocked.append(asset[0])
        return np.array(blocked, dtype=np.intp)

    def _has_gained_on(self, earlier: Standing) -> bool:
        """Whether a worthwhile share of the overspend has gone since then. With no overspend, the gap counts."""
        earlier_overspend, earlier_value = earlier
        overspend, value = self.standing
        if earlier_overspend:
            return earlier_overspend - overspend > _WORTHWHILE * earlier_overspend
        return earlier_value - value > _WORTHWHILE * (earlier_value - self._fleet.bound)

    def _update_totals(self) -> None:
        self._use = self._rows.total_use(self._fleet.zones, self.columns.usage)
        self.value, self._over = self._goal.outcome(math.fsum(self.columns.costs), self._use)

    def _neighbourhood(self, size: int) -> Ints:
        """The assets to free, at random. A high reduced cost, or use of a row that is over, makes one more likely."""
        count = len(self.columns)
        reduced_costs = np.maximum(0.0, self._fleet.reduced_costs(self.columns))
        blame = np.maximum(0.0, self._fleet.charges(self.columns, self._over))
        weights = 1 / count + 0.5 * reduced_costs / (reduced_costs.sum() or 1.0) + blame / (blame.sum() or 1.0)
        return np.sort(self._rng.choice(count, min(size, count), replace=False, p=weights / weights.sum()))

    def _plan_again(self, free: Ints, size: _Size, enough: float, deadline: Deadline, *, refines: bool) -> None:
        """One round, for these assets. With `refines`, their searches first look for new schedules."""
        rows = self._rows
        current = replace(self.columns[free], owners=np.arange(len(free)))
        fixed_use = self._use - rows.total_use(self._fleet.zones[free], current.usage)
        goal = self._goal.less(fixed_use)
        is_whole_fleet = len(free) == len(self.columns)
        subproblem = self._fleet if is_whole_fleet else self._subproblem(free, current, goal, deadline)
        if refines and not subproblem.pricing.is_exact:
            multipliers = np.maximum(0.0, self._perturbed(subproblem.multipliers + self._over * rows.unit))
            subproblem.pricing.refine(rows.zone_multipliers(multipliers, self._goal), rows.zones, 0, 0.0, deadline)
        # Between caps and least amounts, rounding afresh loses more than the earlier rounds have mended.
        start = current if self.is_valid or is_whole_fleet or rows.has_minimums else rounded(subproblem)
        candidates = self._candidates(subproblem, start, size, deadline)
        enough_for_free = enough - (self.value - current.costs.sum()) * goal.cost_weight
        chosen = self._exchanged(subproblem, goal, candidates, enough_for_free)

        before = self.standing
        self.columns.put(free, chosen)
        self._update_totals()
        if self.standing > before:
            self.columns.put(free, current)
            self._update_totals()

    def _subproblem(self, free: Ints, current: Columns, goal: Goal, deadline: Deadline) -> ColumnGeneration:
        """Column generation for the free assets alone, from their current columns and the fleet's multipliers."""
        fleet = self._fleet
        subproblem = ColumnGeneration(fleet.pricing.subset(free), self._rows, goal, fleet.ample_penalty)
        subproblem.add(current)
        subproblem.price_at(fleet.multipliers, deadline)
        subproblem.generate(1e-4 * float(current.costs.sum()), deadline)
        return subproblem

    def _candidates(self, subproblem: ColumnGeneration, start: Columns, size: _Size, deadline: Deadline) -> Columns:
        """The columns to choose among: those of `start` first, and then the others with the least reduced costs."""
        known, _ = subproblem.known_columns(in_use=len(start) > _MOST_FOR_ALL_COLUMNS)
        found = [start, known]
        for _ in range(min(size.perturbations, 5 + 3 * len(start))):
            by_zone = self._rows.zone_multipliers(self._perturbed(subproblem.multipliers), self._goal)
            by_zone.weights[:, :OWN] = np.maximum(0.0, by_zone.weights[:, :OWN])
            columns, lagrangian_costs = subproblem.pricing.price(by_zone, self._rows.zones, deadline)
            found.append(columns[np.isfinite(lagrangian_costs)])
        columns = Columns.joined(found).distinct()
        reduced_costs = subproblem.reduced_costs(columns)
        reduced_costs[: len(start)] = -np.inf
        return columns[np.sort(np.argsort(reduced_costs, kind="stable")[: size.columns])]

    def _exchanged(self, subproblem: ColumnGeneration, goal: Goal, candidates: Columns, enough: float) -> Columns:
        """One candidate for each free asset, by local search from the first candidates."""
        assets = len(subproblem.zones)
        order = np.argsort(candidates.owners, kind="stable")
        candidates = candidates[order]
        use = self._rows.use(subproblem.zones[candidates.owners], candidates.usage)
        # With low penalties on passing a cap, the search leaves a costly valid plan and seldom finds another valid one.
        # So such a plan gets high penalties in every second round.
        is_dear = self.is_valid and goal.counts_cost and self.value > _DEAR * self._fleet.estimate
        firmness = _FIRM if is_dear and not self._idle_rounds % 2 else 1
        exchanges = Exchanges(
            candidates.owners,
            candidates.costs * goal.cost_weight,
            use,
            start=np.flatnonzero(order < assets),
            goal=goal,
            penalties=first_penalties(subproblem.multipliers, self._rows.unit) * firmness,
            rng=self._rng,
        )
        effort = min(_CELLS_PER_ROUND / use.size, _EXCHANGES_PER_ASSET * assets)
        return candidates[exchanges.best(self._target(subproblem, goal), effort, enough)]

    def _target(self, subproblem: ColumnGeneration, goal: Goal) -> Floats:
        """Shape (row,): the caps. In a search for the least added money, they are raised by a part of that."""
        if goal.counts_cost or not subproblem.solution:
            return goal.caps
        added = subproblem.solution.added
        if len(added) == 1:
            # Whole jobs seldom fit in what the master added, so the search aims only part of the way down to it.
            added = self.value - (self.value - added) * self._rng.uniform(_LEAST_STEP**0.5, 1) ** 2
        return np.asarray(goal.caps + added @ goal.ways)

    def _perturbed(self, multipliers: Floats) -> Floats:
        """The multipliers with normal noise, so some may be negative. An invalid plan gets twice the noise."""
        spread = math.exp(self._rng.uniform(math.log(_LEAST_SPREAD), math.log(_MOST_SPREAD)))
        if not self.is_valid:
            spread *= 2
        return self._changed_by(multipliers, self._rng.normal(0, spread, len(multipliers)))

    def _changed_by(self, multipliers: Floats, shares: Floats) -> Floats:
        """Each multiplier changes by a share of itself plus its usual size, so that one of 0 can change too."""
        rows = self._rows
        usual = rows.usual_multipliers(multipliers, self._goal)
        changed = multipliers + shares * (multipliers + usual) / rows.years_counted
        # Beside a loss, a negative multiplier would make work free, and work that gains nothing might be chosen.
        return np.asarray(np.maximum(0.0, changed) if rows.minimises_loss else changed)
