"""The search for a plan with campaigns: calendars.py chooses their years, and the usual steps plan within those.

With the years fixed, the campaigns are a known cost and a known use of the rows. An infinite price keeps the visits
out of the other years. What is left is a fleet with no campaigns. The plan's own figures always come from its visits.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.decomposition.calendars import CalendarSearch
from planner.optimisation.decomposition.column_generation import ColumnGeneration
from planner.optimisation.decomposition.columns import Columns
from planner.optimisation.decomposition.exchanges import Standing
from planner.optimisation.decomposition.neighbourhood_search import PATIENCE, NeighbourhoodSearch
from planner.optimisation.decomposition.rounding import rounded
from planner.optimisation.decomposition.team_generation import TeamGeneration
from planner.optimisation.decomposition.year_by_year import year_by_year

_FIRST_SWEEPS = 3
_SWEEPS = 2
_STIFFNESS = (0.25, 1.2)  # the range from which each round draws
_MOST_FIRMNESS = 100.0
_MOST_SHIFT = 0.4  # of the multipliers, towards those within the best years so far
_KICKS = 3
_MOST_FAILURES = 3
_MASTERS_GAP = 0.01
_WORTH_A_ROUND = 0.25  # the share of the gap that must lie between the plan and its own calendar's master


def plans_for(
    kind: type[NeighbourhoodSearch], fleet: ColumnGeneration, start: Columns | None, deadline: Deadline
) -> NeighbourhoodSearch:
    """A neighbourhood search of this kind. With campaigns, it is one part of the search that is returned."""
    return CampaignSearch(kind, fleet, start, deadline) if isinstance(fleet, TeamGeneration) else kind(fleet, start)


def within_the_years_of(
    fleet: ColumnGeneration, plan: Columns, deadline: Deadline, more: Flags | bool = False
) -> ColumnGeneration:
    """The converged column generation in which the campaigns are held in this plan's years, and paid for already.

    `more` is a calendar of years in which they are held too.
    """
    rows = fleet.rows
    if not (campaigns := rows.campaigns):
        return fleet
    calendar = campaigns.held(fleet.pricing.visits(plan)) | more
    pricing = replace(fleet.pricing, on_visits=campaigns.prices_outside(calendar))
    fixed = ColumnGeneration(pricing, rows, fleet.goal.less(campaigns.use(calendar)), fleet.ample_penalty)
    fixed.add(plan)
    with suppress(DeadlineReached):
        fixed.price_at(fleet.multipliers, deadline)
        fixed.generate(fixed.tolerance(_MASTERS_GAP / 100), deadline)
        if pricing.pooled and len(rows.caps):
            pricing.find_schedules(rows.zone_multipliers(fixed.multipliers, fixed.goal), rows.zones, deadline)
            fixed.estimate = -math.inf
            fixed.generate(fixed.tolerance(_MASTERS_GAP / 100), deadline)
    # The neighbourhood search measures its progress against this.
    fixed.bound = fixed.estimate
    return fixed


class _CalendarTrial(NamedTuple):
    """One calendar, and the search within it."""

    fixed: ColumnGeneration
    plans: NeighbourhoodSearch
    paid: float  # for the campaigns
    least: Standing  # of the master, with the campaigns


class CampaignSearch(NeighbourhoodSearch):
    """A round either seeks better years for the campaigns, or is a round of the search within the best years so far."""

    def __init__(
        self,
        kind: type[NeighbourhoodSearch],
        fleet: TeamGeneration,
        start: Columns | None,
        deadline: Deadline,
        calendars: CalendarSearch | None = None,
    ) -> None:
        self._kind = kind
        self._campaigns = fleet.campaigns
        if not calendars:
            calendars = CalendarSearch(fleet)
            for columns in [start or rounded(fleet), *fleet.plans_so_far()]:
                calendars.offer(columns)
        self._calendars = calendars
        with suppress(DeadlineReached):
            for _ in range(0 if start else _FIRST_SWEEPS):
                calendars.sweep(deadline)
                calendars.anneal()
        super().__init__(fleet, start or calendars.columns)
        self._tried: set[bytes] = set()
        self._firmness = 1.0  # a factor on the stiffness, which grows while the calendars do not fit the caps
        self._trial: _CalendarTrial | None = None
        self._failures = 0  # the rounds within the trial's years since one of them gained
        self._is_the_trials_turn = True
        with suppress(DeadlineReached):
            self._try(self.columns, self._calendar_of(self.columns), deadline, is_a_start=start is not None)

    @property
    def is_stuck(self) -> bool:
        return self._idle_rounds >= PATIENCE

    def next_round(self, enough: float, deadline: Deadline) -> None:
        if (trial := self._trial) and self._is_the_trials_turn and self._is_worth_a_round(trial):
            before = trial.plans.standing
            trial.plans.next_round(enough - trial.paid, deadline)
            self._is_the_trials_turn = trial.plans.standing < before
            self._failures = 0 if self._is_the_trials_turn else self._failures + 1
            self._adopt(trial.plans.columns)
        else:
            self._seek_other_years(deadline)
            self._is_the_trials_turn = True
        self._count_the_round()

    def drop_idle_work(self, deadline: Deadline) -> None:
        fixed = within_the_years_of(self._fleet, self.columns, deadline.within(0))
        plans = NeighbourhoodSearch(fixed, self.columns.copy())
        plans.drop_idle_work(deadline)
        self._adopt(plans.columns)

    def _is_worth_a_round(self, trial: _CalendarTrial) -> bool:
        overspend, value = trial.least
        if overspend or trial.plans.is_stuck:
            return False
        left = trial.plans.value + trial.paid - value
        return not trial.plans.is_valid or left > _WORTH_A_ROUND * (self.value - self._fleet.estimate)

    def _seek_other_years(self, deadline: Deadline) -> None:
        calendars, rng = self._calendars, self._rng
        multipliers = self._fleet.multipliers
        if self._trial:
            multipliers = multipliers + rng.uniform(0, _MOST_SHIFT) * (self._trial.fixed.multipliers - multipliers)
        calendars.aim(multipliers, self._firmness * math.exp(rng.uniform(*np.log(_STIFFNESS))))
        calendars.offer(self.columns)
        for _ in range(_SWEEPS):
            calendars.sweep(deadline)
            calendars.anneal()
        self._adopt(calendars.columns)
        calendar = calendars.calendar
        for _ in range(_KICKS):
            if calendar.tobytes() in self._tried:
                calendar = calendars.kick(deadline)
        self._try(calendars.columns, calendar, deadline)

    def _try(self, plan: Columns, calendar: Flags, deadline: Deadline, *, is_a_start: bool = False) -> None:
        """The search goes on within these years if their master is the best, or if the best has been given up."""
        self._adopt(plan)
        self._tried.add(calendar.tobytes())
        fixed = within_the_years_of(self._fleet, plan, deadline, calendar)
        deadline.check()
        if not (solution := fixed.solution):
            return
        paid = self._campaigns.cost(calendar) * self._goal.cost_weight
        least = float(solution.excess.sum()), solution.cost + paid
        self._firmness = min(_MOST_FIRMNESS, 2 * self._firmness) if least[0] else max(1.0, self._firmness / 1.5)
        trial = self._trial
        is_given_up = trial and (self._failures >= _MOST_FAILURES or trial.plans.is_stuck)
        if not trial or least < trial.least or (is_given_up and least < self.standing):
            is_packed = self._rows.minimises_loss and self._goal.counts_cost and len(fixed.goal.caps)
            start = plan.copy() if is_a_start else year_by_year(fixed, fixed.goal.caps, deadline) if is_packed else None
            self._trial = _CalendarTrial(fixed, self._kind(fixed, start), paid, least)
            self._failures = 0
            self._adopt(self._trial.plans.columns)

    def _adopt(self, plan: Columns) -> None:
        """Takes a copy of the plan if it is better."""
        before, kept = self.standing, self.columns
        self.columns = plan.copy()
        self._update_totals()
        if self.standing >= before:
            self.columns = kept
            self._update_totals()

    def _update_totals(self) -> None:
        cost, self._use = self._rows.totals(self.columns, self._fleet.pricing.visits)
        self.value, self._over = self._goal.outcome(cost, self._use)

    def _calendar_of(self, plan: Columns) -> Flags:
        return self._campaigns.held(self._fleet.pricing.visits(plan))
