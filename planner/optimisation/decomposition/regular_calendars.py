"""The best plan in which each campaign comes at one interval, from some first year on. It serves as a baseline.

Every first year and interval that the inspections allow is tried, with each asset's best work within those years. A
year in which no asset has work is not paid for. The search of campaign_search.py then fits the sites into the limits.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from planner.arrays import Flags, Floats
from planner.evaluation.replay import Replay
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.decomposition.calendars import CalendarSearch
from planner.optimisation.decomposition.campaign_search import CampaignSearch
from planner.optimisation.decomposition.columns import Columns
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.rows import Rows
from planner.optimisation.decomposition.shortage import MendingSearch
from planner.optimisation.decomposition.team_generation import TeamGeneration
from planner.problem.asset import Asset, has_service_years
from planner.problem.due_dates import first_inspection_due
from planner.problem.instance import Instance

_ROUNDS = 12


def best_regular_plan(
    instance: Instance, shadow_prices: Mapping[tuple[str, int], float], deadline: Deadline
) -> Replay | None:
    """The plan may pass a limit, if none was found that keeps them all. None if some asset has no schedule at all."""
    rows = Rows(instance)
    fleet = TeamGeneration(Pricing.of(instance, deadline), rows, replace(rows.goal, bounds_a_visit=False))
    fleet.multipliers = rows.multipliers_for(shadow_prices)
    calendars = _RegularCalendars(fleet, instance)
    if not calendars.try_every_interval(deadline):
        return None
    plans = CampaignSearch(MendingSearch, fleet, None, deadline, calendars)
    with suppress(DeadlineReached):
        for _ in range(_ROUNDS if len(rows.caps) else 0):
            plans.next_round(-math.inf, deadline)
    return fleet.pricing.replayed(instance, plans.columns)


class _RegularCalendars(CalendarSearch):
    """Its tables hold only plans within regular years."""

    def __init__(self, fleet: TeamGeneration, instance: Instance) -> None:
        super().__init__(fleet)
        self._latest = np.array([_latest_inspections(instance, asset) for asset in instance.assets])

    def try_every_interval(self, deadline: Deadline) -> bool:
        """Fills the tables. The campaigns that cover several sites all get the years that serve those sites best."""
        years = np.arange(len(self._fleet.rows.discount))
        latest = np.array([self._latest[assets].min(axis=0) for assets in self._sites])  # (site, first and interval)
        latest[self._site_of[self._campaigns.smallest < 0]] = 0, 1
        tried: dict[bytes, tuple[Flags, Columns, Floats]] = {}
        for interval in range(1, latest[:, 1].max() + 1):
            for first in range(latest[:, 0].max() + 1):
                is_held = (years >= first) & ((years - first) % interval == 0)
                is_allowed = (first <= latest[:, 0]) & (interval <= latest[:, 1])
                if is_allowed.any() and is_held.tobytes() not in tried:
                    tried[is_held.tobytes()] = is_held, *self._planned_within(is_held, is_allowed, deadline)
        patterns, plans, costs = zip(*tried.values(), strict=True)
        if np.isinf(costs[0]).any():
            return False
        is_usable = np.isfinite(costs)  # (pattern, site)
        if len(self._shared):
            is_bound = np.isin(
                np.arange(len(latest)), np.concatenate(np.array(self._touched, dtype=object)[self._is_shared].tolist())
            )
            prices = self._campaigns.lagrangian_costs(self._multipliers, 1.0)[self._is_shared].sum(axis=0)
            choices = [is_usable & ~(is_bound & (patterns & ~outer).any(axis=1)[:, None]) for outer in patterns]
            totals = [np.where(own, costs, np.inf).min(axis=0).sum() for own in choices] + np.array(patterns) @ prices
            is_usable = choices[totals.argmin()]
        offers = [
            own[np.flatnonzero(flags[self._site_of[own.owners]])] for own, flags in zip(plans, is_usable, strict=True)
        ]
        # The tables need a whole plan first, which has the first of each asset's columns.
        every = Columns.joined(offers)
        for columns in [every[np.unique(every.owners, return_index=True)[1]], *filter(len, offers)]:
            self.offer(columns)
        return True

    def _planned_within(self, is_held: Flags, is_allowed: Flags, deadline: Deadline) -> tuple[Columns, Floats]:
        """The columns of the allowed sites, and each site's Lagrangian cost with the campaigns that are its own."""
        fleet, campaigns, rows = self._fleet, self._campaigns, self._fleet.rows
        free = np.flatnonzero(is_allowed[self._site_of])
        closed = np.where((campaigns.smallest >= 0)[:, None] & ~is_held, np.inf, 0.0)
        pricing = replace(fleet.pricing.subset(free), on_visits=closed)
        by_zone = rows.zone_multipliers(self._multipliers, fleet.goal)
        pricing.find_schedules(by_zone, rows.zones, deadline)
        columns, own_costs = pricing.price(by_zone, rows.zones, deadline)
        visits = np.zeros_like(self._visits)
        visits[free] = pricing.visits(columns)
        paid = (campaigns.lagrangian_costs(self._multipliers, 1.0) * campaigns.held(visits)).sum(axis=1)
        costs = np.where(is_allowed, 0.0, np.inf)
        np.add.at(costs, self._site_of[free], own_costs)
        np.add.at(costs, self._first_sites, paid * ~self._is_shared)
        return replace(columns, owners=free), costs

    def sweep(self, deadline: Deadline) -> None:
        """Every regular calendar is in the tables already."""

    def kick(self, deadline: Deadline) -> Flags:
        return self.calendar


def _latest_inspections(instance: Instance, asset: Asset) -> tuple[int, int]:
    """The latest t of the first inspection, and the longest interval. They only save trying what cannot work."""
    first = first_inspection_due(asset, instance.start_year)
    interval = asset.inspection.max_interval
    if has_service_years(asset):
        first = interval = None
    last = instance.horizon
    return last if first is None else min(last, max(0, first - instance.start_year)), min(
        interval or last + 1, last + 1
    )
