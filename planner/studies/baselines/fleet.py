"""Assets of one piece and their work as arrays, so that a rule of thumb takes a year's step for all of them at once.

Time is t, the years from `start_year`. The repairs of all the assets are in one list, and so are the methods.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.history import Work
from planner.deterioration.method import Method
from planner.deterioration.repair import Repair
from planner.optimisation.deadline import Deadline
from planner.problem import money
from planner.problem.asset import Asset, inspection_done, is_in_service, methods_of, priced_repairs, service_of
from planner.problem.due_dates import first_inspection_due, has_closed_years, is_forbidden, last_done, watched_since
from planner.problem.instance import Instance, years_of
from planner.problem.limits import JOB_COST, JOBS, amount_used, limits_of
from planner.problem.state_amounts import state_amounts_of
from planner.problem.user_costs import user_cost_of
from planner.stages import announce, counted

Item = TypeVar("Item")

NONE = -1  # in place of the index of a repair or of a method
_PREPARING = "preparing the baselines"


def column(items: Sequence[Item], value_of: Callable[[Item], float | None], missing: float = math.nan) -> Floats:
    """A value for each item. `missing` stands for None."""
    values = np.array(list(map(value_of, items)), dtype=float)
    return np.where(np.isnan(values), missing, values)


class _Prices:
    """The prices of a list of work. They equal those of `money.price`."""

    def __init__(self, instance: Instance, works: Sequence[Work]) -> None:
        self.costs = column(works, lambda work: work.cost)
        escalations = column(works, lambda work: work.escalation, instance.escalation)
        rates, self._rate = np.unique(escalations, return_inverse=True)
        self._growth = np.array([money.growth(instance, rate) for rate in rates.tolist()])
        self._growth = self._growth.reshape(-1, instance.horizon + 1)

    def at(self, t: int, works: Ints) -> Floats:
        prices: Floats = self.costs[works] * self._growth[self._rate[works], t]
        return prices


class FleetArrays:
    """All that the rules of thumb read. The instance has only the assets that follow them."""

    def __init__(self, instance: Instance, deadline: Deadline) -> None:
        self.instance = instance
        self.assets = instance.assets
        self.horizon = instance.horizon
        self.limits = limits_of(instance)
        announce(_PREPARING)
        for read in (self._read_assets, self._read_inspections, self._read_repairs):
            deadline.check()
            read()
        self._read_calendars(deadline)

    def _read_assets(self) -> None:
        assets = self.assets
        self.floor = column(assets, lambda asset: asset.beta_min)
        self.end_floor = column(assets, lambda asset: asset.beta_end, -math.inf)
        service = [service_of(asset, self.instance.start_year, self.horizon) for asset in assets]
        self.first_t, self.last_t = np.array(service, dtype=np.intp).reshape(-1, 2).T
        self.access_cost = column(assets, lambda asset: asset.access_cost)
        self.failure_cost = column(assets, lambda asset: asset.failure_cost)
        self.user_costs = {index: cost for index, cost in enumerate(map(user_cost_of, assets)) if cost}
        self.is_annual = np.array([asset.failure_risk == "annual" for asset in assets])
        self.initial_cost = money.present_initial_cost(self.instance)
        self.upkeep = money.total_upkeep(self.instance, assets)
        upkeeps = [limit.upkeep(self.instance) for limit in self.limits]
        self.upkeep_by_limit = np.array(upkeeps).reshape(-1, self.horizon + 1)
        covered = [np.fromiter(map(limit.covers, assets), bool) for limit in self.limits]
        self._is_covered = np.array(covered, dtype=bool).reshape(-1, len(assets))
        amounts = (state_amounts_of(self.instance, asset) for asset in assets)
        self.state_amounts = {index: one for index, one in enumerate(amounts) if one}

    def _read_inspections(self) -> None:
        start = self.instance.start_year
        rules = [asset.inspection for asset in self.assets]
        self.first_due = column(self.assets, lambda asset: first_inspection_due(asset, start), math.inf) - start
        self.max_interval = column(rules, lambda rule: rule.max_interval, math.inf)
        self.watched_since = column(self.assets, lambda asset: watched_since(asset, start)) - start
        self.watch_beta = column(rules, lambda rule: rule.watch.beta if rule.watch else None, -math.inf)
        self.watch_interval = column(rules, lambda rule: rule.watch.max_interval if rule.watch else None, math.inf)

    def _read_repairs(self) -> None:
        self.repairs: list[Repair] = [repair for asset in self.assets for repair in priced_repairs(asset)]
        self.repair_prices = _Prices(self.instance, self.repairs)
        self._repair_counts = np.array([len(asset.repairs) for asset in self.assets])
        self.first_repair = np.cumsum(self._repair_counts) - self._repair_counts
        self.owner = np.repeat(np.arange(len(self.assets)), self._repair_counts)  # by repair
        self.cost_with_access = self.repair_prices.costs + self.access_cost[self.owner]
        self.max_uses = column(self.repairs, lambda repair: repair.max_uses, math.inf)
        self.min_spacing = column(self.repairs, lambda repair: repair.min_spacing, 0.0)
        self.last_done = np.full(len(self.repairs), -math.inf)
        for index in np.flatnonzero(self.min_spacing).tolist():
            if (year := last_done(self.assets[self.owner[index]], self.repairs[index].id)) is not None:
                self.last_done[index] = year - self.instance.start_year

    def _read_calendars(self, deadline: Deadline) -> None:
        """What is allowed and what is committed in each year. Each array has the shape (t, asset) or (t, repair)."""
        self.methods: list[Method] = []
        cheapest = []
        is_done = []
        for asset in self.assets:
            deadline.check()
            cheapest.append(len(self.methods))
            own = sorted(methods_of(asset), key=lambda method: method.cost)
            self.methods += own
            done = inspection_done(asset, self.instance.start_year)
            is_done += [method == done for method in own]
        self.method_prices = _Prices(self.instance, self.methods)
        self._is_done = np.array(is_done, dtype=bool)
        # The method that is committed, or else the cheapest that is allowed.
        self.method = np.tile(np.array(cheapest, dtype=np.int32), (self.horizon + 1, 1))
        self.must_inspect: Flags = np.zeros(self.method.shape, dtype=bool)
        self.committed_repairs: list[list[int]] = [[] for _ in self.method]
        self.is_open: Flags = np.ones((self.horizon + 1, len(self.repairs)), dtype=bool)
        for index, asset in enumerate(counted(self.assets, _PREPARING)):
            if has_a_calendar(asset):
                deadline.check()
                self._read_calendar(index, range(cheapest[index], cheapest[index] + len(methods_of(asset))))
        times = np.arange(self.horizon + 1, dtype=np.int32)[:, None]
        # The last year, up to t, in which the asset may be inspected.
        self.last_chance = np.maximum.accumulate(np.where(self.method == NONE, NONE, times))

    def _read_calendar(self, index: int, methods: range) -> None:
        asset = self.assets[index]
        years = years_of(self.instance)
        repairs = range(self.first_repair[index], self.first_repair[index] + len(asset.repairs))
        banned = [
            year
            for year in years
            if any(year in ban.years for ban in asset.forbidden) or not is_in_service(asset, year)
        ]
        for year in banned:
            allowed = (method for method in methods if not is_forbidden(asset, self.methods[method], year))
            self.method[year - years[0], index] = next(allowed, NONE)
        for number, repair in zip(repairs, asset.repairs, strict=True):
            for year in banned if repair.only_in is None else years:
                self.is_open[year - years[0], number] = not is_forbidden(asset, repair, year)
        for item in asset.committed:
            t = item.year - years[0]
            self.must_inspect[t, index] = True
            self.committed_repairs[t] += [number for number in repairs if self.repairs[number].id == item.action]
            for method in methods:
                if self.methods[method].id == item.action:
                    self.method[t, index] = method

    def has_served(self, t: int) -> Flags:
        """By asset: whether it was in service in the year that ends at t."""
        return (self.first_t < t) & (t <= self.last_t)

    def repairs_of(self, assets: Ints) -> tuple[Ints, Ints]:
        """All the repairs of these assets, in their order; and for each, its asset's position in `assets`."""
        counts = self._repair_counts[assets]
        positions = np.repeat(np.arange(len(assets)), counts)
        shifts = self.first_repair[assets] - (np.cumsum(counts) - counts)
        return np.arange(len(positions)) + shifts[positions], positions

    def inspection_prices(self, t: int, assets: Ints) -> Floats:
        methods = self.method[t, assets]
        return np.where(self._is_done[methods] & (t == 0), 0.0, self.method_prices.at(t, methods))

    def repair_prices_with_access(self, t: int, repairs: Ints) -> Floats:
        access = self.access_cost[self.owner[repairs]] * money.escalated(self.instance, 1.0, t)
        return self.repair_prices.at(t, repairs) + access

    def amounts(self, kind: str, assets: Ints, prices: Floats) -> Floats:
        """What each limit counts of an `inspection` or a `repair` on each of these assets. Shape (limit, asset)."""
        per_price = np.array([kind in limit.kinds for limit in self.limits])
        per_job = np.array([kind == "repair" and limit.key == JOBS for limit in self.limits])
        amounts: Floats = (per_price[:, None] * prices + per_job[:, None]) * self._is_covered[:, assets]
        return amounts

    def own_amounts(self, t: int, repairs: Ints) -> Floats:
        """What the owner's own limits count of each of these repairs. Shape (limit, repair)."""
        amounts = np.zeros((len(self.limits), len(repairs)))
        for row, limit in zip(amounts, self.limits, strict=True):
            if limit.usage == JOB_COST:
                row[:] = limit.sign * self.repair_prices.at(t, repairs)
            elif limit.usage:
                row[:] = [limit.sign * amount_used(self.repairs[index], limit.usage) for index in repairs.tolist()]
        amounts *= self._is_covered[:, self.owner[repairs]]
        return amounts

    def by_state(self, t: int, upkeeps: Floats, chances_poor: Floats) -> tuple[float, Floats]:
        """The year's upkeep that depends on the states. And by limit, what it counts of that and of what is poor."""
        if not self.state_amounts:
            return 0.0, np.zeros(len(self.limits))
        upkeep, poor = np.zeros((2, len(self.assets)))
        assets = list(self.state_amounts)
        upkeep[assets] = upkeeps[assets] * [one.upkeep_factors[t] for one in self.state_amounts.values()]
        poor[assets] = chances_poor[assets] * [one.poor_factors[t] for one in self.state_amounts.values()]
        counted = [upkeep * ("upkeep" in limit.kinds) + poor * ("poor" in limit.kinds) for limit in self.limits]
        return math.fsum(upkeep), (np.reshape(counted, self._is_covered.shape) * self._is_covered).sum(axis=1)


def has_a_calendar(asset: Asset) -> bool:
    """Whether its rules differ from year to year."""
    return bool(asset.committed) or has_closed_years(asset)
