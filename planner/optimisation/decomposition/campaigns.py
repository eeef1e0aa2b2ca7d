"""The campaigns as arrays: which assets each covers, what it costs, and what it uses of the rows.

A *calendar* has shape (campaign, year), and is True where the campaign is held. A *link* is one campaign with one asset
that it covers. The link's constraint in each year is `visit <= held`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Flags, Floats, Ints
from planner.problem import money
from planner.problem.asset import has_instalments
from planner.problem.instance import Instance
from planner.problem.limits import Limit
from planner.problem.links import Campaign, is_covered
from planner.problem.state_amounts import has_state_amounts


class Campaigns:
    """`coefficients` has shape (row, year), and `labels` gives each row's limit and t, as in `Rows`."""

    def __init__(self, instance: Instance, labels: Sequence[tuple[Limit, int]], coefficients: Floats) -> None:
        from scipy import sparse  # It is slow to import.

        campaigns, covers = _coverage(instance)
        self.main = main_campaigns(instance)
        self.smallest = _first_by(covers.sum(axis=1), covers)  # (asset,)
        self.members = [np.flatnonzero(own) for own in covers]  # by campaign
        self.owners, self.assets = np.nonzero(covers)  # (link,): its campaign, in rising order, and its asset
        self._first_links = np.searchsorted(self.owners, np.arange(len(campaigns)))
        links = np.arange(len(self.assets))
        self._of_assets = sparse.csr_array((np.ones(len(links)), (self.assets, links)), (covers.shape[1], len(links)))
        self.prices = np.array([money.campaign_prices(instance, one) for one in campaigns])  # (campaign, year)
        self.costs = self.prices * money.search_factors(instance)[0]
        by_campaign = [
            sparse.csr_array(np.outer(prices, [limit.pays_for(one) for limit, _ in labels]) * coefficients.T)
            for one, prices in zip(campaigns, self.prices, strict=True)
        ]
        self.uses = sparse.vstack(by_campaign, format="csr")  # (campaign times year, row)
        # (row,): the flat index into a calendar of a campaign without which the row counts nothing, or -1.
        self.needed_by = np.full(len(labels), -1)
        limits = {limit.key: limit for limit, _ in labels}
        needed = {key: _needed_campaign(instance, limit, covers) for key, limit in limits.items()}
        for row, (limit, t) in enumerate(labels):
            if (campaign := needed[limit.key]) is not None:
                self.needed_by[row] = campaign * self.prices.shape[1] + t

    def held(self, visits: NDArray[Any]) -> NDArray[Any]:
        """The calendar that these visits need. They have shape (asset, year), and may be shares of a visit."""
        return np.maximum.reduceat(visits[self.assets], self._first_links)

    def cost(self, calendar: Flags | Floats) -> float:
        return float((self.costs * calendar).sum())

    def use(self, calendar: Flags | Floats) -> Floats:
        """Shape (row,)."""
        return np.asarray(calendar.ravel() @ self.uses)

    def lagrangian_costs(self, multipliers: Floats, cost_weight: float) -> Floats:
        """Shape (campaign, year)."""
        return np.asarray(self.costs * cost_weight + (self.uses @ multipliers).reshape(self.costs.shape))

    def prices_outside(self, calendar: Flags) -> Floats:
        """Shape (asset, year): an infinite price on each visit that would have to pay for another campaign."""
        return np.where(self.by_asset((self.prices * ~calendar)[self.owners]) > 0, np.inf, 0.0)

    def by_campaign(self, by_link: Floats) -> Floats:
        return np.add.reduceat(by_link, self._first_links)

    def by_asset(self, by_link: Floats) -> Floats:
        return np.asarray(self._of_assets @ by_link)

    def levels(self, pools: Ints, by_link: Floats) -> Any:
        """A sparse array of shape (pool, campaign times year): the sums over the links. `pools` is by asset."""
        from scipy import sparse

        links, years = np.nonzero(by_link)
        places = pools[self.assets[links]], self.owners[links] * by_link.shape[1] + years
        return sparse.csr_array((by_link[links, years], places), (pools.max() + 1, self.costs.size))


def priced_campaigns(instance: Instance) -> list[Campaign]:
    """The campaigns that can cost anything."""
    priced = (one for one in instance.campaigns if one.cost)
    return [one for one in priced if any(is_covered(asset, one) for asset in instance.assets)]


def main_campaigns(instance: Instance) -> Ints:
    """By asset: of its campaigns, the one with the highest price for each asset that it covers. -1 if it has none."""
    campaigns, covers = _coverage(instance)
    return _first_by([-one.cost for one in campaigns] / covers.sum(axis=1), covers)


def _first_by(ranks: Floats, covers: Flags) -> Ints:
    """By asset: its campaign of the lowest rank, or -1."""
    first = np.full(covers.shape[1], -1)
    for index in np.argsort(ranks, kind="stable")[::-1].tolist():
        first[covers[index]] = index
    return first


def _coverage(instance: Instance) -> tuple[list[Campaign], Flags]:
    """The priced campaigns, and by campaign and asset whether it covers the asset."""
    campaigns = priced_campaigns(instance)
    covers = [[is_covered(asset, one) for asset in instance.assets] for one in campaigns]
    return campaigns, np.array(covers, dtype=bool).reshape(len(campaigns), len(instance.assets))


def _needed_campaign(instance: Instance, limit: Limit, covers: Flags) -> int | None:
    """The smallest campaign that covers all the limit's assets, if the limit counts only the work of its own year."""
    counts_states = bool({"upkeep", "poor"} & set(limit.kinds)) and has_state_amounts(instance)
    if limit.carries or limit.sign < 0 or counts_states or any(map(has_instalments, instance.assets)):
        return None
    wide_enough = np.flatnonzero(covers[:, list(map(limit.covers, instance.assets))].all(axis=1))
    return min(wide_enough.tolist(), key=lambda campaign: covers[campaign].sum(), default=None)
