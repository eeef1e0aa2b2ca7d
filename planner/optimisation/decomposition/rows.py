"""The rows that the assets share (the linking constraints), and the goal that is sought within them.

There is one row for each limit and each year in which it has a cap. With carry-over, a row counts all the capped years
so far. A limit on the whole plan has one row. Each row is counted in units of a typical job, so that its entries are
about 1. The row of a least amount is negative.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, pairwise
from statistics import median

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.optimisation.decomposition.campaigns import Campaigns, priced_campaigns
from planner.optimisation.decomposition.columns import Columns, ZoneMultipliers, usage_count
from planner.optimisation.usage import JOBS, UPKEEP
from planner.problem import money
from planner.problem.asset import catalogue, is_rated, repairs_of
from planner.problem.instance import Instance
from planner.problem.limits import JOB_COST, TARGET, TOTAL, Limit, amount_used, limits_of, own_usages, total_as_a_limit

_USAGE_NAMES = ("inspection", "repair", "jobs", "upkeep", "poor")  # as in `Limit.kinds`, in the order of the usage axis
_SAMPLED_ASSETS = 200


class Rows:
    def __init__(self, instance: Instance) -> None:
        years = instance.horizon + 1
        self.limits = limits_of(instance)
        if total := total_as_a_limit(instance):
            self.limits.append(total)
        self.has_minimums = any(limit.sign < 0 for limit in self.limits)
        self.unit = _typical_price(instance)
        self.discount, _ = money.search_factors(instance)
        self.minimises_loss = money.loss_price(instance) > 0

        zone_of: dict[tuple[bool, ...], int] = {}
        coverage = (tuple(limit.covers(asset) for limit in self.limits) for asset in instance.assets)
        # (asset,): assets that the same limits cover are in one zone.
        self.zones = np.array([zone_of.setdefault(covered, len(zone_of)) for covered in coverage])
        # (zone, limit): True if the limit covers the zone.
        self._covers = np.array(list(zone_of), dtype=bool).reshape(len(zone_of), len(self.limits))
        # (limit, usage): 1 if the limit counts that usage, or -1 if it asks for a least amount of it.
        names = _USAGE_NAMES[: usage_count(instance)]
        own = own_usages(instance)
        counts = [
            [name in limit.kinds for name in names] + [limit.sign * (one == (limit.usage, limit.sign)) for one in own]
            for limit in self.limits
        ]
        self._counts = np.array(counts, dtype=float).reshape(-1, len(names) + len(own))

        # By limit, shape (its row, year): the row's coefficient on that year's usage.
        self._coefficients: list[Floats] = []
        self.labels: list[tuple[Limit, int]] = []  # by row: its limit and its t
        caps = []
        excess_costs = []
        for limit in self.limits:
            unit = self._unit_of(instance, limit)
            factors = np.array(money.discount_factors(instance)) if limit.key == TOTAL else np.ones(years)
            upkeep = factors * limit.upkeep(instance)
            windows = list(limit.windows())
            is_counted = np.array([np.isin(np.arange(years), window.years) for window in windows]).reshape(-1, years)
            self._coefficients.append(is_counted * factors / unit)
            for window in windows:
                caps.append((money.allowance(window.cap) - upkeep[window.years].sum()) / unit)
                excess_costs.append(limit.excess_costs[window.years[-1]] * unit if limit.excess_costs else np.inf)
                self.labels.append((limit, window.years[-1]))
        self.caps = np.array(caps)  # (row,): what is left after the upkeep
        self._excess_costs = np.array(excess_costs)  # (row,): of one unit over its cap. A hard limit's is infinite
        # (row,): how many years the row counts.
        self.years_counted = np.array([np.count_nonzero(row) for rows in self._coefficients for row in rows])
        first_rows = np.cumsum([0, *map(len, self._coefficients)]).tolist()
        self._rows_of = [slice(first, last) for first, last in pairwise(first_rows)]  # by limit
        self.campaigns: Campaigns | None = None
        if priced_campaigns(instance):
            self.campaigns = Campaigns(instance, self.labels, np.vstack([np.zeros((0, years)), *self._coefficients]))

    def _unit_of(self, instance: Instance, limit: Limit) -> float:
        if limit.usage and limit.usage != JOB_COST:
            return _typical_amount(instance, limit.usage)
        if limit.key == TARGET:
            return _typical_quantity(instance)
        return 1.0 if limit.kinds == ("jobs",) else self.unit

    @property
    def goal(self) -> "Goal":
        """The least cost within the caps. Paying for the excess is a way to raise the cap of a soft limit."""
        relief = np.diag(1 / self._excess_costs)[np.isfinite(self._excess_costs)]
        return Goal(self.caps, relief=relief, bounds_a_visit=True)

    def use(self, zones: Ints, usage: Floats) -> Floats:
        """Shape (column, row), from the columns' zones and their usage of shape (column, usage, year)."""
        use = np.zeros((len(zones), len(self.caps)))
        for limit, rows in enumerate(self._rows_of):
            covers = self._covers[:, limit]
            covered = slice(None) if covers.all() else np.flatnonzero(covers[zones])
            use[covered, rows] = (self._counts[limit] @ usage[covered]) @ self._coefficients[limit].T
        return use

    def total_use(self, zones: Ints, usage: Floats) -> Floats:
        """Shape (row,): the sum of `use` over the columns. Summing by zone first saves a large array."""
        order = np.argsort(zones, kind="stable")
        starts = np.flatnonzero(np.diff(zones[order], prepend=-1))
        by_zone = np.add.reduceat(usage[order], starts) if len(starts) > 1 else usage.sum(axis=0, keepdims=True)
        return np.asarray(self.use(zones[order[starts]], by_zone).sum(axis=0))

    def usual_multipliers(self, multipliers: Floats, goal: "Goal") -> Floats:
        """Shape (row,): a size beside which a change of the multiplier matters, even if the multiplier is 0."""
        if goal.counts_cost and not self.minimises_loss:
            return np.asarray(self.unit * self.discount[[t for _, t in self.labels]])
        return np.full_like(multipliers, multipliers.mean() if len(multipliers) else 0.0)

    def totals(self, columns: Columns, visits: Callable[[Columns], Flags]) -> tuple[float, Floats]:
        """The cost of a whole plan, and its use of each row. Both count the campaigns that its visits need."""
        cost, use = math.fsum(columns.costs), self.total_use(self.zones, columns.usage)
        if not self.campaigns:
            return cost, use
        calendar = self.campaigns.held(visits(columns))
        return cost + self.campaigns.cost(calendar), use + self.campaigns.use(calendar)

    def own_rows(self) -> tuple[Ints, Flags]:
        """Shape (asset, place): some rows, and True for those that cover the asset. It has no others."""
        covers = np.repeat(self._covers, list(map(len, self._coefficients)), axis=1)
        rows = np.argsort(~covers, axis=1, kind="stable")[:, : covers.sum(axis=1).max()]
        return rows[self.zones], np.take_along_axis(covers, rows, axis=1)[self.zones]

    def by_year(self, multipliers: Floats) -> Floats:
        """Shape (limit, year): what the rows' multipliers charge for one more unit of money, or one more job."""
        charges = [multipliers[rows] @ self._coefficients[limit] for limit, rows in enumerate(self._rows_of)]
        return np.reshape(charges, (len(self.limits), len(self.discount)))

    def multipliers_for(self, shadow_prices: Mapping[tuple[str, int], float]) -> Floats:
        """Shape (row,): the reverse of `by_year`, by least squares. The shadow prices are by limit and t."""
        multipliers = np.zeros(len(self.caps))
        for limit, rows, coefficients in zip(self.limits, self._rows_of, self._coefficients, strict=True):
            charges = [shadow_prices.get((limit.key, t), 0.0) for t in range(len(self.discount))]
            multipliers[rows] = np.linalg.lstsq(coefficients.T, charges)[0]
        return np.maximum(0.0, multipliers)

    def zone_multipliers(self, multipliers: Floats, goal: "Goal") -> ZoneMultipliers:
        """The rows' multipliers, shape (row,), in the form that the pricers take."""
        weights = np.tensordot(self._covers, self._counts[:, :, None] * self.by_year(multipliers)[:, None], axes=1)
        if goal.counts_cost:
            weights[:, :JOBS] += self.discount
            weights[:, UPKEEP : UPKEEP + 1] += self.discount
        budget_left = self._budget_left if goal.bounds_a_visit else np.full_like(self._budget_left, np.inf)
        return ZoneMultipliers(weights, budget_left, goal.counts_cost)

    @cached_property
    def _budget_left(self) -> Floats:
        """Shape (zone, year): the least cap on all spending."""
        budget_left = np.full((len(self._covers), len(self.discount)), np.inf)
        for limit, covers, rows in zip(self.limits, self._covers.T, self._rows_of, strict=True):
            counts_all_spending = len(limit.kinds) > 1 and limit.key != TOTAL
            if counts_all_spending:
                cells = np.ix_(covers, np.array([t for _, t in self.labels[rows]], dtype=np.intp))
                budget_left[cells] = np.minimum(budget_left[cells], self.caps[rows] * self.unit * (1 + 1e-12))
        return budget_left


def _typical_price(instance: Instance) -> float:
    assets = instance.assets[:_SAMPLED_ASSETS]
    prices = [work.cost for asset in assets for work in catalogue(asset).values() if work.cost]
    return median(prices) if prices else 1.0


def _typical_amount(instance: Instance, usage: str) -> float:
    amounts = (amount_used(repair, usage) for asset in instance.assets for repair in repairs_of(asset))
    return median(list(islice(filter(None, amounts), _SAMPLED_ASSETS)) or [1.0])


def _typical_quantity(instance: Instance) -> float:
    return median(asset.quantity or 1.0 for asset in instance.assets if is_rated(asset))


@dataclass(frozen=True)
class Goal:
    """What is minimised: the cost, if it counts, plus any money that is added to raise the caps."""

    caps: Floats  # (row,)
    counts_cost: bool = True
    # (way, row): how far one unit of money, added in that way, raises the row's cap. No two ways share a row.
    relief: Floats | None = None
    # True if the pricers may rule out a visit that breaks one of the caps of `Rows` by itself.
    bounds_a_visit: bool = False

    @property
    def cost_weight(self) -> float:
        """The factor on the plan's cost in the objective."""
        return 1.0 if self.counts_cost else 0.0

    @property
    def ways(self) -> Floats:
        """`relief`, with no rows if no money may be added."""
        return np.zeros((0, len(self.caps))) if self.relief is None else self.relief

    @property
    def excess_costs(self) -> Floats:
        """Shape (row,): the cost of one unit over the cap of a soft row. It is 0 for any other row."""
        relief = self.ways.sum(axis=0)
        return self.cost_weight / np.where(relief > 0, relief, np.inf)

    def less(self, use: Floats) -> "Goal":
        """The goal of some assets, when the others have this use of the rows."""
        return replace(self, caps=self.caps - use, bounds_a_visit=False)

    def outcome(self, cost: float, use: Floats) -> tuple[float, Floats]:
        """A plan's value in money, and how far it is over each cap that no added money can raise."""
        ways = self.ways
        over = np.maximum(0.0, use - self.caps)
        added = (over / np.where(ways > 0, ways, np.inf)).max(axis=1, initial=0.0)
        return cost * self.cost_weight + float(added.sum()), np.where(ways.any(axis=0), 0.0, over)

    def collected(self, multipliers: Floats) -> float:
        """The most that the multipliers can charge a plan within the caps, with a margin for rounding."""
        return float(multipliers @ (self.caps + 1e-12 * np.abs(self.caps)))

    def dual_feasible(self, multipliers: Floats) -> Floats:
        """The multipliers, scaled down until no added unit of money is worth more than 1. The bound needs that."""
        worth_by_way = np.maximum(1.0, self.ways @ multipliers)
        divisors = (worth_by_way[:, None] * (self.ways > 0)).max(axis=0, initial=1.0)
        return np.asarray(multipliers / divisors)
