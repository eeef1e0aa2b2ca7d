"""Column generation with campaigns. Each campaign's price is shared out among the assets that it covers.

A valid plan pays a campaign in full in each year in which any of those assets has a visit. So for any *shares* that are
not negative and sum to 1, it pays no less than if each visit paid its asset's share. The searches then see only a price
on each visit, and the bound of column_generation.py holds. The best shares are the multipliers of the links.

Some rows count nothing in a year in which a campaign is not held. Such a row's cap is multiplied by the campaign's
binary, as in a knapsack with a set-up. Without that, a campaign that is held by a fifth would have the whole budget.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from planner.arrays import Floats
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.column_generation import HIGH_PENALTY, ColumnGeneration
from planner.optimisation.decomposition.columns import Columns
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.rows import Goal, Rows
from planner.optimisation.solver.linked_master import LinkedMaster
from planner.optimisation.solver.master import MasterSolution

_MOST_ROUNDS = 400
_PATIENCE = 15  # rounds
_ROUGHER = 10


class CampaignGeneration(ColumnGeneration):
    """`pricing` has all the assets of the instance. Each is a pool of its own in the master."""

    def __init__(self, pricing: Pricing, rows: Rows, goal: Goal, penalty: float = HIGH_PENALTY) -> None:
        from scipy import sparse  # It is slow to import.

        super().__init__(pricing, rows, goal, max(penalty, HIGH_PENALTY))
        assert rows.campaigns
        self.campaigns = campaigns = rows.campaigns
        tied = np.flatnonzero((campaigns.needed_by >= 0) & (goal.caps > 0))
        # (campaign times year, row): the caps that only a campaign opens.
        self._opened = sparse.csr_array((goal.caps[tied], (campaigns.needed_by[tied], tied)), campaigns.uses.shape)
        self.uses, self.caps = campaigns.uses - self._opened, goal.caps - self._opened.sum(axis=0)
        self._own_rows, self._is_own = rows.own_rows()
        self.master = LinkedMaster(
            campaigns.owners,
            campaigns.assets,
            self._own_rows,
            len(rows.discount),
            self.caps,
            np.append(campaigns.costs * goal.cost_weight / rows.unit, np.ones(len(goal.ways))),
            sparse.vstack([self.uses, sparse.csr_array(-goal.ways * rows.unit)]),
        )
        self.shares = self._shares_of(self.master.point.on_links)  # (link, year): the best so far
        self.master.point.on_links[:] = self.shares * campaigns.costs[campaigns.owners] * goal.cost_weight / rows.unit
        self.held = np.ones(campaigns.costs.shape)  # how far the master holds each campaign in each year
        self._codes = np.zeros((*self.master.point.shares.shape, len(rows.discount)), dtype=np.int16)
        self._costs = np.full(self.master.point.shares.shape, np.inf)

    @property
    def open_shares(self) -> Floats:
        """Shape (row,): how much of the cap the master's campaigns open."""
        is_tied = self._opened.sum(axis=0) > 0
        return np.where(is_tied, self.held.ravel()[self.campaigns.needed_by], 1.0)

    def start_near(self, other: ColumnGeneration, deadline: Deadline) -> bool:
        assert isinstance(other, CampaignGeneration)
        self.shares = other.shares
        self.master.point.on_links[:] = other.master.point.on_links
        self.master.point.multipliers[:] = other.master.point.multipliers
        return super().start_near(other, deadline)

    def generate(self, tolerance: float, deadline: Deadline, tell: Callable[[], None] = lambda: None) -> MasterSolution:
        """The master is never solved exactly. So this also ends when the bound no longer rises."""
        values = []
        for _ in range(_MOST_ROUNDS):
            solution = self.solution = self._solved(deadline)
            before, best_shares = self.estimate, self.shares
            self.shares = self._shares_of(self.master.point.on_links)
            try:
                self.price_at(solution.multipliers, deadline)
            finally:
                if self.estimate <= before:
                    self.shares = best_shares
            tell()
            values.append((solution.cost, self.estimate))
            has_stalled = len(values) > _PATIENCE and np.ptp(values[-_PATIENCE:], axis=0).max() <= _ROUGHER * tolerance
            if has_stalled or abs(solution.cost - self.estimate) <= _ROUGHER * tolerance:
                break
        return solution

    def _solved(self, deadline: Deadline) -> MasterSolution:
        deadline.check()
        master, unit = self.master, self.rows.unit
        master.penalties[:] = self.penalty
        master.solve()
        cost, levels, over = master.outcome()
        shares, _, _, multipliers = master.point
        over = np.maximum(0.0, over)
        # A small excess is only the method's error, unless the multiplier can rise no further.
        excess = np.where(multipliers < self.penalty, 0.0, over)
        self.held = levels[: self.held.size].reshape(self.held.shape)
        added = levels[self.campaigns.costs.size :] * unit
        return MasterSolution(float(cost + multipliers @ over) * unit, multipliers * unit, shares, excess, added)

    def add(self, columns: Columns) -> int:
        use = np.take_along_axis(self.rows.use(self.zones, columns.usage), self._own_rows, axis=1) * self._is_own
        costs = columns.costs * self.goal.cost_weight / self.rows.unit
        assets, slots = self.master.add(costs, self.pricing.visits(columns), use)
        self._codes[assets, slots], self._costs[assets, slots] = columns.codes[assets], columns.costs[assets]
        return len(assets)

    def known_columns(self, *, in_use: bool) -> tuple[Columns, Floats]:
        shares = self.master.point.shares
        known = np.nonzero(shares > 1e-9 if in_use else np.isfinite(self._costs))
        return self.pricing.columns(known[0], self._codes[known], self._costs[known]), shares[known]

    def priced_at(self, multipliers: Floats, goal: Goal) -> Pricing:
        return replace(self.pricing, on_visits=self.campaigns.by_asset(self.on_links(multipliers, goal)))

    def on_links(self, multipliers: Floats, goal: Goal) -> Floats:
        """Shape (link, year): what a visit pays towards the campaign."""
        return np.asarray(self.shares * np.maximum(0.0, self.net_prices(multipliers, goal))[self.campaigns.owners])

    def collected(self, multipliers: Floats, goal: Goal) -> float:
        """A campaign opens its caps only if it is held, and it is held if they are worth more than its price."""
        prices = self.campaigns.lagrangian_costs(multipliers, goal.cost_weight).ravel()
        return goal.collected(multipliers) - float(np.minimum(prices, self._opened @ multipliers).sum()) * (1 - 1e-12)

    def net_prices(self, multipliers: Floats, goal: Goal) -> Floats:
        """Shape (campaign, year): its Lagrangian cost, less the worth of the caps that it opens."""
        prices = self.campaigns.lagrangian_costs(multipliers, goal.cost_weight)
        return np.asarray(prices - (self._opened @ multipliers).reshape(prices.shape))

    def _shares_of(self, on_links: Floats) -> Floats:
        """What the multipliers leave of a campaign's price is shared equally, which can only raise the bound."""
        campaigns = self.campaigns
        prices = self.net_prices(self.master.point.multipliers * self.rows.unit, self.goal) / self.rows.unit
        left = np.maximum(1e-12, prices - campaigns.by_campaign(on_links)) / np.bincount(campaigns.owners)[:, None]
        shares = on_links + left[campaigns.owners]
        return np.asarray(shares / campaigns.by_campaign(shares)[campaigns.owners])
