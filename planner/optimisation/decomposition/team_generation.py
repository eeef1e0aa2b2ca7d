"""Column generation over teams, which closes most of the gap that the relaxation of campaign_generation.py leaves.

In that relaxation a campaign can be held by a fifth in every year, and each asset still finds years that suit it. Here
the assets of a campaign form a *team*, which pays all its shares in each year in which any member has a visit. A team
is a pool of the master, and pricers/joint_visits.py finds its best years. An asset in no team pays its own shares.

A valid plan pays at least this much, at any shares. So the bound holds with the teams in place of their assets.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from planner.arrays import Flags, Floats
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.campaign_generation import CampaignGeneration
from planner.optimisation.decomposition.column_generation import MOST_EFFORT, ColumnGeneration
from planner.optimisation.decomposition.columns import Columns
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.rows import Goal, Rows

_WIDTHS = (48, 256, 1024, 4096, 20_000)  # of the beam, by effort
_OTHER_POOLS = 50
_LOOSEST_GAP = 0.02  # With exact pricing, the relaxation is solved only once.
_ROUGHER = 20  # Whole campaigns leave a wider gap than whole jobs, so the master need not be solved as closely.


def generation_for(pricing: Pricing, rows: Rows, goal: Goal) -> ColumnGeneration:
    """The column generation of a whole instance."""
    return (TeamGeneration if rows.campaigns else ColumnGeneration)(pricing, rows, goal)


class TeamGeneration(ColumnGeneration):
    """Each step is first made in the relaxation, which gives the shares and the first multipliers."""

    smoothing = 0.8

    def __init__(self, pricing: Pricing, rows: Rows, goal: Goal, penalty: float = 0.0) -> None:
        super().__init__(pricing, rows, goal)
        self.relaxed = CampaignGeneration(pricing, rows, goal, penalty)
        self.campaigns = campaigns = self.relaxed.campaigns
        self._teams = pricing.teams(campaigns.main)
        count = len(self.zones)
        pools = len(self._teams) + np.arange(count) * _OTHER_POOLS // count
        for index, team in enumerate(self._teams):
            pools[team] = index
        self._pools = np.unique(pools, return_inverse=True)[1]  # (asset,): the teams come first
        self._in_order = np.argsort(self._pools, kind="stable")
        self._pool_starts = np.flatnonzero(np.diff(self._pools[self._in_order], prepend=-1))
        # (link,): True if the asset pays it together with its team.
        in_a_team = self._pools[campaigns.assets] < len(self._teams)
        self._is_joint = in_a_team & (campaigns.main[campaigns.assets] == campaigns.owners)
        self._shares: Floats | None = None  # those of the master's columns
        self._is_relaxation_solved = False
        # For each call of `add`: the cost, the use and the years with a visit, each by pool.
        self._known: list[tuple[Floats, Floats, Flags]] = []
        self._priced_at = self.multipliers

    @property
    def most_effort(self) -> int:
        return MOST_EFFORT

    @property
    def worth_of_caps(self) -> Floats:
        return self.multipliers * self.relaxed.open_shares

    def begin(self, gap: float, deadline: Deadline) -> None:
        self.relaxed.begin(gap, deadline)
        self._follow_the_relaxation()

    def start_near(self, other: ColumnGeneration, deadline: Deadline) -> bool:
        assert isinstance(other, TeamGeneration)
        has_columns = self.relaxed.start_near(other.relaxed, deadline)
        self._follow_the_relaxation()
        return has_columns

    def mixture(self) -> tuple[Columns, Floats, float]:
        """The relaxation's mixture. What the teams add to its value counts as a cost of the campaigns."""
        added = self.estimate - self.relaxed.estimate
        return *self.known_columns(in_use=True), self.campaigns.cost(self.relaxed.held) + added

    def converge(self, gap: float, deadline: Deadline, tell: Callable[[], None], *, effort: int | None = 0) -> None:
        def tell_all() -> None:
            self._follow_the_relaxation()
            tell()

        if not (self.pricing.is_exact and self._is_relaxation_solved):
            try:
                self.relaxed.converge(
                    min(gap, _LOOSEST_GAP) if self.pricing.is_exact else gap, deadline, tell_all, effort=effort
                )
            finally:
                self._follow_the_relaxation()
            self._is_relaxation_solved = True
        self._generate_teams(gap, effort, deadline, tell)

    def prove(self, effort: int, gap: float, deadline: Deadline, tell: Callable[[], None]) -> None:
        if not self.pricing.is_exact:
            try:
                self.relaxed.prove(effort, gap, deadline, tell)
            finally:
                self._follow_the_relaxation()
        self._generate_teams(gap, effort, deadline, tell)

    def _follow_the_relaxation(self) -> None:
        relaxed = self.relaxed
        self.bound = max(self.bound, relaxed.bound)
        if self._shares is not relaxed.shares:
            self.estimate, self.multipliers = relaxed.estimate, relaxed.multipliers
            self.least_costs, self.solution = relaxed.least_costs, relaxed.solution

    def _generate_teams(self, gap: float, effort: int | None, deadline: Deadline, tell: Callable[[], None]) -> None:
        if not self._teams or self.bound == math.inf or math.isinf(self.relaxed.estimate):
            return
        if self._shares is not self.relaxed.shares:
            self.penalty = self.ample_penalty
            self._start_the_master(self.relaxed.caps)
            self._shares, self._known, self.solution = self.relaxed.shares, [], None
            self.price_at(self.multipliers, deadline)
        tolerance = self.tolerance(_ROUGHER * max(gap, 1e-3) / 1000)
        self.generate(tolerance, deadline, tell)
        if effort is not None:
            self._raise_the_bound(effort, gap, deadline)
            tell()

    def _raise_the_bound(self, effort: int, gap: float, deadline: Deadline) -> None:
        multipliers = self.multipliers
        widths = _WIDTHS[: min(effort, MOST_EFFORT) + 1]
        years, of_teams = self._visit_together(multipliers, widths, deadline)
        pricing = self.priced_at(multipliers, self.goal)
        by_zone = self.rows.zone_multipliers(multipliers, self.goal)
        bounds = self._by_pool(pricing.bounds(by_zone, self.rows.zones, effort, gap / 2, deadline))
        bounds[: len(of_teams)] = np.maximum(bounds[: len(of_teams)], of_teams - 1e-11 * np.abs(of_teams))
        self.bound = max(self.bound, self._lagrangian(bounds, multipliers))
        self._take(multipliers, *self._within(years, multipliers, deadline))

    def _price(self, multipliers: Floats, deadline: Deadline) -> tuple[Columns, Floats]:
        widths = _WIDTHS[:1] if self._known else (4, _WIDTHS[0])
        return self._within(self._visit_together(multipliers, widths, deadline)[0], multipliers, deadline)

    def _visit_together(self, multipliers: Floats, widths: Sequence[int], deadline: Deadline) -> tuple[Flags, Floats]:
        """Each team's best known years give the beam its ceiling."""
        count = len(self._teams)
        years = np.ones((count, len(self.rows.discount)), dtype=bool)
        ceilings = np.full(count, np.inf)
        if self._known:
            costs = self._known_costs(multipliers)[:, :count]
            years = np.array([self._known[best][2][team] for team, best in enumerate(costs.argmin(axis=0).tolist())])
            gains = np.minimum(0.0, self.relaxed.net_prices(multipliers, self.goal))[self.campaigns.owners]
            gained = self._by_pool(self.campaigns.by_asset(self.relaxed.shares * gains).sum(axis=1))
            ceilings = costs.min(axis=0) - gained[:count]
        on_links = self.relaxed.on_links(multipliers, self.goal)
        joint = self.campaigns.by_asset(on_links * self._is_joint[:, None])
        by_zone = self.rows.zone_multipliers(multipliers, self.goal)
        pricing = self.priced_at(multipliers, self.goal)
        return pricing.visit_together(self._teams, by_zone, self.rows.zones, joint, widths, deadline, (years, ceilings))

    def _within(self, years: Flags, multipliers: Floats, deadline: Deadline) -> tuple[Columns, Floats]:
        """Each asset's best column if its team has paid for these years. In any other it would pay for the team."""
        campaigns = self.campaigns
        on_links = self.relaxed.on_links(multipliers, self.goal)
        of_teams = self._by_pool(campaigns.by_asset(on_links * self._is_joint[:, None]))[: len(years)] * ~years
        on_links[self._is_joint] = of_teams[self._pools[campaigns.assets[self._is_joint]]]
        pricing = replace(self.pricing, on_visits=campaigns.by_asset(on_links))
        return pricing.price(self.rows.zone_multipliers(multipliers, self.goal), self.rows.zones, deadline)

    def _take(self, multipliers: Floats, columns: Columns, least_costs: Floats) -> int:
        """A narrow beam may miss a team's best years. So each estimate is made afresh from all the known columns."""
        if not np.isfinite(least_costs).all():
            return 0
        self._priced_at = multipliers
        count = self.add(columns)
        rivals = self.multipliers, multipliers
        estimates = [self._known_costs(one).min(axis=0).sum() - one @ self.relaxed.caps for one in rivals]
        self.estimate, self.multipliers = max(estimates), rivals[int(np.argmax(estimates))]
        return count

    def _summed(self, columns: Columns) -> tuple[Floats, Floats]:
        """A campaign that opens caps worth more than its price counts as held, even with no visit."""
        campaigns = self.campaigns
        visits = self.pricing.visits(columns)
        years = self._by_pool(visits) > 0
        pays = np.where(self._is_joint[:, None], years[self._pools[campaigns.assets]], visits[campaigns.assets])
        pays |= (self.relaxed.net_prices(self._priced_at, self.goal) < 0)[campaigns.owners]
        levels = campaigns.levels(self._pools, self.relaxed.shares * pays)
        costs = (self._by_pool(columns.costs) + levels @ campaigns.costs.ravel()) * self.goal.cost_weight
        use = self._by_pool(self.rows.use(self.zones, columns.usage)) + (levels @ self.relaxed.uses).toarray()
        self._known.append((costs, use, years))
        return costs, use

    def _known_costs(self, multipliers: Floats) -> Floats:
        """Shape (call of `add`, pool): the Lagrangian costs."""
        return np.array([costs + use @ multipliers for costs, use, _ in self._known])

    def _by_pool(self, by_asset: Floats | Flags) -> Floats:
        return np.add.reduceat(by_asset[self._in_order].astype(float), self._pool_starts)

    def plans_so_far(self) -> list[Columns]:
        """The columns of each pricing step for the teams."""
        return [self.pricing.columns(np.arange(len(self.zones)), *one) for one in self._rounds]

    def known_columns(self, *, in_use: bool) -> tuple[Columns, Floats]:
        return self.relaxed.known_columns(in_use=in_use)

    def priced_at(self, multipliers: Floats, goal: Goal) -> Pricing:
        return self.relaxed.priced_at(multipliers, goal)

    def collected(self, multipliers: Floats, goal: Goal) -> float:
        return self.relaxed.collected(multipliers, goal)
