"""The restricted master problem with campaigns, solved roughly by a first-order method.

    minimise    sum of cost[a, k] * share[a, k]  +  sum of cost[j] * level[j]
    such that   sum of share[a, k] over an asset's columns = 1                for each asset
                sum of visits[a, k, t] * share[a, k] <= level[campaign, t]    for each link and year
                the use of the columns and of the levels <= cap[row]          for each row

A *level* is how far a campaign is held in a year, or the money that is added in one way. The links make this LP large
and degenerate, which suits the simplex method badly. So it is solved by the primal-dual hybrid gradient method, with
Halpern's iteration. Each solve goes on from the last, and makes only a few steps. That keeps the multipliers from
swinging. No bound rests on the accuracy: the multipliers only say where to price.

Money is counted in typical prices.
"""

from typing import Any, NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints

_SLOTS = 32  # the columns that an asset keeps
_STEPS = 40
_EMPTY = 1e30  # the cost of a slot with no column
_PART = 0.5  # of the squared norm that the method allows, for each block of the matrix
_LEAST_WORTH = 0.1  # of a visit, as a share of the asset's cost for a year
_BALANCING = 0.1  # the power with which the steps follow the ratio of the dual's movement to the primal's


class Iterate(NamedTuple):
    shares: Floats  # (asset, slot)
    levels: Floats  # (level,): first by campaign and year, and then by way
    on_links: Floats  # (link, year)
    multipliers: Floats  # (row,)


class LinkedMaster:
    """`campaigns` and `assets` have shape (link,). `own_rows` has shape (asset, its row), and gives each row's index.

    `level_costs` has shape (level,), and `level_uses` is a sparse array of shape (level, row).
    """

    def __init__(
        self,
        campaigns: Ints,
        assets: Ints,
        own_rows: Ints,
        years: int,
        caps: Floats,
        level_costs: Floats,
        level_uses: Any,
    ) -> None:
        from scipy import sparse  # It is slow to import.

        count, links = len(own_rows), np.arange(len(assets))
        self._campaigns, self._assets, self._own_rows, self._years = campaigns, assets, own_rows, years
        self._of_assets = sparse.csr_array((np.ones(len(links)), (assets, links)), (count, len(links)))
        self._of_campaigns = sparse.csr_array((np.ones(len(links)), (campaigns, links)))
        self._caps, self._level_costs = caps, level_costs
        self._level_uses, self._row_uses = level_uses.tocsr(), level_uses.T.tocsr()
        self._held = self._of_campaigns.shape[0] * years  # the count of the campaigns' levels
        self.lowest = np.zeros(len(level_costs))  # (level,)
        self.highest = np.where(np.arange(len(level_costs)) < self._held, 1.0, np.inf)
        self.penalties = np.full(len(caps), np.inf)  # (row,): the most that a multiplier may be
        self._costs = np.full((count, _SLOTS), _EMPTY)
        self._entries = np.zeros((count, _SLOTS, years + own_rows.shape[1]), dtype=np.float32)  # visits, then use
        self.point = Iterate(np.zeros((count, _SLOTS)), 0 * level_costs, np.zeros((len(links), years)), 0 * caps)
        self._sizes: Floats | None = None
        self._balance = 1.0

    def add(self, costs: Floats, visits: Flags, use: Floats) -> tuple[Ints, Ints]:
        """Offers one column to each asset. Returns the assets that took theirs, and the slot that each gave it.

        `use` has shape (asset, its row). A new column takes the place of the dearest that has no share.
        """
        entries = np.hstack([visits, use]).astype(np.float32)
        is_known = (np.abs(self._costs - costs[:, None]) <= 1e-12 * np.abs(costs[:, None])) & (
            self._entries == entries[:, None]
        ).all(axis=2)
        new = np.flatnonzero(~is_known.any(axis=1))
        shares = self.point.shares
        is_least = shares <= shares.min(axis=1, keepdims=True)
        slots = np.where(is_least, self._lagrangian_costs(self.point), -np.inf)[new].argmax(axis=1)
        self._costs[new, slots], self._entries[new, slots] = costs[new], entries[new]
        if self._sizes is None:
            shares[new, slots] = 1.0
            self._sizes = self._first_sizes(costs, use)
        return new, slots

    def solve(self) -> None:
        """Moves `point` nearer to the optimum."""
        steps = self._step_sizes()
        start = point = self.point
        for count in range(_STEPS):
            self.point = self._stepped(point, steps)
            weight = (count + 1) / (count + 2)
            parts = zip(self.point, point, start, strict=True)
            point = Iterate._make(weight * (2 * new - old) + (1 - weight) * first for new, old, first in parts)
        moved = [((new - old) ** 2 / step).sum() for new, old, step in zip(self.point, start, steps, strict=True)]
        if min(primal := sum(moved[:2]), dual := sum(moved[2:])) > 0:
            self._balance = float(np.clip(self._balance * (dual / primal) ** _BALANCING, 1e-3, 1e3))

    def outcome(self) -> tuple[float, Floats, Floats]:
        """The cost of the shares, with levels that keep the links. Then those levels, and the use over each cap."""
        shares, levels, *_ = self.point
        visits, use = self._mixed(shares)
        held = np.maximum.reduceat(visits[self._assets], np.flatnonzero(np.diff(self._campaigns, prepend=-1)))
        levels = np.maximum(np.append(held, levels[self._held :]), self.lowest)
        cost = float((self._costs * shares).sum() + self._level_costs @ levels)
        return cost, levels, use + self._row_uses @ levels - self._caps

    def _stepped(self, point: Iterate, steps: Iterate) -> Iterate:
        shares = _on_simplex(point.shares - steps.shares * self._lagrangian_costs(point))
        slopes = self._level_costs + self._level_uses @ point.multipliers
        slopes[: self._held] -= (self._of_campaigns @ point.on_links).ravel()
        levels = np.clip(point.levels - steps.levels * slopes, self.lowest, self.highest)
        visits, use = self._mixed(2 * shares - point.shares)
        ahead = 2 * levels - point.levels
        unpaid = visits[self._assets] - ahead[: self._held].reshape(-1, self._years)[self._campaigns]
        over = use + self._row_uses @ ahead - self._caps
        on_links = np.maximum(0.0, point.on_links + steps.on_links * unpaid)
        return Iterate(
            shares, levels, on_links, np.clip(point.multipliers + steps.multipliers * over, 0, self.penalties)
        )

    def _lagrangian_costs(self, point: Iterate) -> Floats:
        weights = np.hstack([self._of_assets @ point.on_links, point.multipliers[self._own_rows]], dtype=np.float32)
        return np.asarray(self._costs + (self._entries @ weights[:, :, None])[:, :, 0])

    def _mixed(self, shares: Floats) -> tuple[Floats, Floats]:
        """The visits by asset and year, and the use by row."""
        mixed = (shares.astype(np.float32)[:, None] @ self._entries)[:, 0]
        return mixed[:, : self._years].astype(float), self._by_row(mixed[:, self._years :])

    def _by_row(self, by_own_row: Any) -> Floats:
        return np.bincount(self._own_rows.ravel(), by_own_row.ravel(), len(self._caps)).astype(float)

    def _first_sizes(self, costs: Floats, use: Floats) -> Floats:
        """Shape (asset,): about how much a visit is worth to it. It sets the length of the asset's steps."""
        own = (np.abs(costs) + np.abs(use).sum(axis=1) * (not costs.any())) / self._years
        own = np.maximum(own, 0.1 * np.median(own)) + 1e-6
        prices = (self._level_costs + abs(self._level_uses).sum(axis=1) * (not costs.any()))[: self._held]
        per_size = prices.reshape(-1, self._years).mean(axis=1) / (self._of_campaigns @ own[self._assets])
        return np.asarray(own * (_LEAST_WORTH + self._of_assets @ per_size[self._campaigns]))

    def _step_sizes(self) -> Iterate:
        """The step sizes, by diagonal preconditioning.

        The method converges only if the constraint matrix, scaled by the steps, has a small enough norm. Each block of
        that matrix gets a share of this limit.
        """
        assert self._sizes is not None
        sizes = self._sizes * self._balance
        years = self._years
        # The shares sum to 1, so only the differences between an asset's columns count.
        is_filled = (self._costs < _EMPTY)[:, :, None].astype(np.float32)
        spread = (self._entries - self._entries.sum(axis=1, keepdims=True) / is_filled.sum(axis=1)[:, None]) * is_filled
        visits, use = spread[:, :, :years], spread[:, :, years:]
        gram = visits @ visits.swapaxes(1, 2)
        norms = np.sqrt(np.sqrt(((gram @ gram) ** 2).sum(axis=(1, 2)))).clip(1.0)
        on_shares = 1 / (sizes * norms * self._of_assets.sum(axis=1).clip(1.0))
        on_levels = np.zeros(len(self._level_costs))
        on_levels[: self._held] = np.repeat(1 / (self._of_campaigns @ sizes[self._assets]), years)
        loads = self._by_row(np.abs(use.swapaxes(1, 2) @ use).sum(axis=2) * on_shares[:, None])
        loads = loads + abs(self._row_uses) @ (on_levels * abs(self._level_uses).sum(axis=1))
        on_rows = _PART / np.maximum(loads, 1e-3 * loads.max(initial=0.0) + 1e-9)
        on_levels[self._held :] = _PART / (self._level_uses[self._held :] ** 2 @ on_rows)
        return Iterate(on_shares[:, None], on_levels, _PART * sizes[self._assets, None], on_rows)


def _on_simplex(points: Floats) -> Floats:
    """For each row, the nearest shares that are not negative and sum to 1."""
    sums = np.cumsum(np.sort(points)[:, ::-1], axis=1)
    return np.asarray(np.maximum(0.0, points - ((sums - 1) / np.arange(1, sums.shape[1] + 1)).max(axis=1)[:, None]))
