"""A local search over the years of the campaigns, with an augmented Lagrangian in place of the rows.

A *site* is the assets that have the same smallest campaign. Each site keeps a table of its plans. A sweep gives each
campaign new years, plans its sites again within them, and adds those plans to the tables. Simulated annealing then
chooses one plan for each site.

The choice need not keep the caps, because the assets can still move their work between the years that are held. That
costs more the further a row is from its cap. So a row is charged its multiplier, plus a multiple of the squared
distance. This is a heuristic, and gives no bound.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.columns import Columns
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.team_generation import TeamGeneration

_WIDTH = 16  # of the beam
_BEAMS = 0.85  # the share of a team's new years that come from the beam
_MOST_PLANS = 150  # in a site's table
_SWEEPS_TO_COOL = 30
_HEAT = 0.004  # at first, as a share of a site's Lagrangian cost


class _Plans(NamedTuple):
    """A site's table. A campaign that also covers other sites is left out of its costs and its use."""

    costs: Floats  # (plan,)
    use: Floats  # (plan, row)
    needs: Flags  # (plan, such a campaign times year)
    codes: Ints  # (plan, asset, year)
    own_costs: Floats  # (plan, asset)


class _Terms:
    """The prices of the visits of some free assets, while their campaigns get their years one by one."""

    def __init__(self, fleet: TeamGeneration, multipliers: Floats, is_free: Flags, is_paid: Flags) -> None:
        """A year that the other assets pay for is free. The free assets share the whole price of any other."""
        self._campaigns = campaigns = fleet.campaigns
        self._free = np.flatnonzero(is_free)
        self._pricing = fleet.pricing.subset(self._free)
        self._seen = fleet.rows.zone_multipliers(multipliers, fleet.goal), fleet.rows.zones
        self._whole_prices = campaigns.lagrangian_costs(multipliers, fleet.goal.cost_weight) * ~is_paid
        prices = np.maximum(0.0, fleet.relaxed.net_prices(multipliers, fleet.goal)) * ~is_paid
        shares = fleet.relaxed.shares * is_free[campaigns.assets, None]
        self._on_links = shares * (prices / np.maximum(campaigns.by_campaign(shares), 1e-200))[campaigns.owners]
        self._has_years = np.zeros(len(prices), dtype=bool)

    @property
    def pricing(self) -> Pricing:
        return replace(self._pricing, on_visits=self._campaigns.by_asset(self._on_links))

    def hold(self, campaign: int, years: Flags) -> None:
        """An asset may still open another year, if that is worth the whole price to it."""
        self._on_links[self._campaigns.owners == campaign] = self._whole_prices[campaign] * ~years
        self._has_years[campaign] = True

    def teams(self, campaign: int) -> list[Ints]:
        return self._pricing.teams(np.where(np.isin(self._free, self._campaigns.members[campaign]), 0, -1))

    def best_years(self, campaign: int, rng: np.random.Generator, deadline: Deadline) -> Flags | None:
        """Those of one team, which stands for any other assets of the campaign. None if there is no team."""
        campaigns = self._campaigns
        if not (teams := self.teams(campaign)):
            return None
        team = teams[rng.integers(len(teams))]
        covers_all = campaigns.by_campaign(np.isin(campaigns.assets, self._free[team]).astype(float)) == len(team)
        joint = campaigns.by_asset(self._on_links * (covers_all & ~self._has_years)[campaigns.owners, None])
        (years,), _ = self.pricing.visit_together([team], *self._seen, joint[self._free], (_WIDTH,), deadline)
        return np.asarray(years)


class CalendarSearch:
    """`offer` must first give it a whole plan."""

    def __init__(self, fleet: TeamGeneration) -> None:
        self._fleet = fleet
        self._campaigns = campaigns = fleet.campaigns
        self._rng = np.random.default_rng(0)
        self._site_of = np.unique(campaigns.smallest, return_inverse=True)[1]  # (asset,)
        self._sites = [np.flatnonzero(self._site_of == site) for site in range(self._site_of.max() + 1)]
        self._touched = [np.unique(self._site_of[assets]) for assets in campaigns.members]  # by campaign: its sites
        self._is_shared = np.array([len(sites) > 1 for sites in self._touched])
        self._first_sites = np.array([sites[0] for sites in self._touched])
        self._shared = np.flatnonzero(np.repeat(self._is_shared, campaigns.costs.shape[1]))
        self._shared_uses = fleet.relaxed.uses[self._shared]
        self._shared_costs = campaigns.costs.ravel()[self._shared] * fleet.goal.cost_weight
        self._tables: dict[int, _Plans] = {}
        self._chosen = np.zeros(len(self._sites), dtype=np.intp)
        self._visits = np.zeros((len(self._site_of), campaigns.costs.shape[1]), dtype=bool)
        self._sweeps = 0
        self.aim(fleet.multipliers, 0.5)

    def aim(self, multipliers: Floats, stiffness: float) -> None:
        """At a `stiffness` of 1, the price of a row doubles when its use is twice its cap."""
        fleet, rows = self._fleet, self._fleet.rows
        added = fleet.solution.added @ fleet.goal.ways if fleet.solution else 0.0
        self._multipliers = multipliers
        self._caps = fleet.relaxed.caps + added
        sizes = np.maximum(1.0, np.abs(fleet.goal.caps + added) / rows.years_counted)
        usual = np.maximum(1e-6 * rows.unit, rows.usual_multipliers(multipliers, fleet.goal))
        self._slopes = stiffness * (multipliers + usual / rows.years_counted) / sizes

    @property
    def columns(self) -> Columns:
        """The plan that is chosen, with one column for each asset."""
        codes = np.zeros(self._visits.shape, dtype=np.int16)
        costs = np.zeros(len(codes))
        for site, (assets, plan) in enumerate(zip(self._sites, self._chosen.tolist(), strict=True)):
            codes[assets], costs[assets] = self._tables[site].codes[plan], self._tables[site].own_costs[plan]
        return self._fleet.pricing.columns(np.arange(len(codes)), codes, costs)

    @property
    def calendar(self) -> Flags:
        return self._campaigns.held(self._visits)

    def offer(self, columns: Columns, *, is_forced: bool = False) -> None:
        """Adds the plans of whole sites to the tables, and takes them if they are better. The owners are rising."""
        campaigns, rows = self._campaigns, self._fleet.rows
        visits = np.zeros_like(self._visits)
        visits[columns.owners] = self._fleet.pricing.visits(columns)
        is_forced |= not self._tables
        choice = self._chosen.copy()
        sites = self._site_of[columns.owners]
        own_levels = campaigns.held(visits) & ~self._is_shared[:, None]
        for site in np.unique(sites).tolist():
            own = columns[sites == site]
            held = own_levels & (self._first_sites == site)[:, None]
            needs = campaigns.held(visits & (self._site_of == site)[:, None]) if len(self._shared) else held
            cost = (own.costs.sum() + campaigns.cost(held)) * self._fleet.goal.cost_weight
            use = rows.total_use(rows.zones[own.owners], own.usage) + held.ravel() @ self._fleet.relaxed.uses
            new = cost, use, needs.ravel()[self._shared], own.codes, own.costs
            choice[site] = self._add(site, _Plans._make(np.array([one]) for one in new))
        if is_forced or self._value(choice) < self._value(self._chosen):
            self._chosen = choice
            self._visits[columns.owners] = visits[columns.owners]

    def _add(self, site: int, new: _Plans) -> int:
        """The plan's index. In a full table it takes the place of the one with the highest Lagrangian cost."""
        table = self._tables.setdefault(site, new)
        if len(same := np.flatnonzero((table.codes == new.codes).all(axis=(1, 2)))):
            return int(same[0])
        if len(table.costs) < _MOST_PLANS:
            self._tables[site] = _Plans._make(map(np.concatenate, zip(table, new, strict=True)))
            return len(table.costs)
        costs = table.costs + table.use @ self._multipliers
        costs[self._chosen[site]] = -np.inf
        for array, own in zip(table, new, strict=True):
            array[costs.argmax()] = own[0]
        return int(costs.argmax())

    def sweep(self, deadline: Deadline) -> None:
        for campaign in self._rng.permutation(len(self._touched)).tolist():
            self._plan_again(campaign, deadline)
        self._sweeps += 1

    def kick(self, deadline: Deadline) -> Flags:
        """Gives one campaign other years, even if they are worse. Returns the calendar, often with one more year.

        Whole jobs may need a year for which the multipliers see no use.
        """
        self._plan_again(int(self._rng.integers(len(self._touched))), deadline, is_forced=True)
        calendar = self.calendar
        calendar[:, self._rng.integers(calendar.shape[1])] |= (
            self._rng.random(len(calendar)) < 0.6 / len(calendar) ** 0.5
        )
        return calendar

    def anneal(self) -> None:
        """Each step draws one site's plan, with the others fixed. The best choice that is met stays."""
        choice = self._chosen.copy()
        best = self._value(choice)
        cost, use, needs = self._totals(choice, range(len(choice)))
        heat = _HEAT * (abs(cost) + abs(self._multipliers @ self._fleet.goal.caps) + abs(best)) / 2 / len(choice)
        for left in reversed(range(_SWEEPS_TO_COOL)):
            for site, table in self._tables.items():
                old = choice[site]
                cost, use, needs = cost - table.costs[old], use - table.use[old], needs - table.needs[old]
                values = self._values(cost + table.costs, use + table.use, needs + table.needs)
                noise = heat * left / _SWEEPS_TO_COOL * self._rng.gumbel(size=len(values))
                new = choice[site] = (values - noise).argmin()
                cost, use, needs = cost + table.costs[new], use + table.use[new], needs + table.needs[new]
                if values[new] < best:
                    best, self._chosen = values[new], choice.copy()
        self._visits = self._fleet.pricing.visits(self.columns)

    def _plan_again(self, campaign: int, deadline: Deadline, *, is_forced: bool = False) -> None:
        """New years for the campaign, and then for the others that cover its sites."""
        fleet, campaigns, rows = self._fleet, self._campaigns, self._fleet.rows
        sites = self._touched[campaign]
        is_free = np.isin(self._site_of, sites)
        multipliers = self._multipliers
        if len(sites) == 1:
            multipliers = multipliers + self._rng.uniform(0.2, 1) * (self._prices_for(int(sites[0])) - multipliers)
        terms = _Terms(fleet, multipliers, is_free, campaigns.held(self._visits & ~is_free[:, None]))
        held = self.calendar
        # A beam is best for a site that is one team. Otherwise it sees only a part, so it serves mostly as a start.
        is_one_team = len(sites) == 1 and list(map(len, terms.teams(campaign))) == [is_free.sum()]
        wants_a_beam = self._rng.random() < (_BEAMS if is_one_team else 2 / (4 + self._sweeps))
        years = terms.best_years(campaign, self._rng, deadline) if wants_a_beam and not is_forced else None
        years = self._other_years(campaign, held[campaign]) if years is None else years
        terms.hold(campaign, years)
        for other in np.setdiff1d(campaigns.owners[is_free[campaigns.assets]], [campaign]).tolist():
            if self._is_shared[other]:
                terms.hold(other, held[other] | years)
            else:
                own = terms.best_years(other, self._rng, deadline) if len(sites) > 1 else None
                terms.hold(other, years if own is None else own)
        by_zone = rows.zone_multipliers((multipliers + self._multipliers) / 2, fleet.goal)
        terms.pricing.find_schedules(by_zone, rows.zones, deadline)
        columns, costs = terms.pricing.price(by_zone, rows.zones, deadline)
        if np.isfinite(costs).all():
            self.offer(replace(columns, owners=np.flatnonzero(is_free)), is_forced=is_forced)

    def _other_years(self, campaign: int, years: Flags) -> Flags:
        """The relaxation's years rounded at random, or these years with one opened, one closed or a run shifted."""
        rng = self._rng
        held = np.flatnonzero(years)
        if not len(held) or rng.random() < 2 / (2 + self._sweeps):
            # A campaign is held each time that the sum of its fractions passes a whole number.
            so_far = np.floor(np.cumsum(self._fleet.relaxed.held[campaign]) + rng.uniform(0.02, 0.98))
            return np.asarray(np.diff(so_far, prepend=0) > 0)
        years = years.copy()
        first = int(rng.integers(len(held)))
        run = held[first : rng.choice([first + 1, len(held), int(rng.integers(first, len(held))) + 1])]
        kind = rng.choice(["open", "close", "shift", "shift and open"], p=[0.1, 0.2, 0.55, 0.15])
        years[held[first] if kind == "close" else run if "shift" in kind else []] = False
        if "shift" in kind:
            years[np.clip(run + rng.choice([-1, 1, -1, 1, -2, 2]), 0, len(years) - 1)] = True
        if "open" in kind:
            years[rng.integers(len(years))] = True
        return years

    def _prices_for(self, site: int) -> Floats:
        """Shape (row,): the slope of the line that best fits the row's charge, over the site's plans."""
        table = self._tables[site]
        _, use, needs = self._totals(self._chosen, (other for other in self._tables if other != site))
        use = use + (needs > 0) @ self._shared_uses + table.use
        spread = table.use - table.use.mean(axis=0)
        squares = (spread**2).sum(axis=0)
        fitted = (self._charges(use) * spread).sum(axis=0) / np.maximum(squares, 1e-9)
        tangents = self._multipliers + self._slopes * (use[0] - self._caps)
        return np.asarray(np.maximum(0.0, np.where(squares > 1e-6, fitted, tangents)))

    def _totals(self, choice: Ints, sites: Iterable[int]) -> tuple[float, Floats, Ints]:
        cost, use, needs = 0.0, 0 * self._caps, np.zeros(len(self._shared), dtype=np.intp)
        for site in sites:
            table, plan = self._tables[site], choice[site]
            cost, use, needs = cost + table.costs[plan], use + table.use[plan], needs + table.needs[plan]
        return cost, use, needs

    def _value(self, choice: Ints) -> float:
        return float(self._values(*self._totals(choice, range(len(choice)))))

    def _values(self, costs: Floats | float, use: Floats, needs: Ints) -> Floats:
        if len(self._shared):
            costs, use = costs + (needs > 0) @ self._shared_costs, use + (needs > 0) @ self._shared_uses
        return np.asarray(costs + self._charges(use).sum(axis=-1))

    def _charges(self, use: Floats) -> Floats:
        """The augmented Lagrangian's term for each row."""
        prices = np.maximum(0.0, self._multipliers + self._slopes * (use - self._caps))
        return np.asarray((prices**2 - self._multipliers**2) / (2 * self._slopes))
