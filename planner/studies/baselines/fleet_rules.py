"""Rules of thumb for a fleet, followed year by year with no foresight, under the instance's budgets.

Each year they pay first for the work that is committed and for the inspections that are due. Then:

    fixed_interval   gives each asset its best-value repair at the longest interval that is safe, whatever the budget
    at_floor         repairs what would be unsafe next year
    worst_first      does the same, and then spends the rest from the least margin up

In an asset's last year of service, each rule makes the cheapest repair that meets its floor at the horizon.
"""

import math
from collections.abc import Callable, Iterator
from operator import le, sub
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.optimisation.deadline import Deadline
from planner.problem import money
from planner.reliability.index import BETA_TOLERANCE
from planner.stages import counted
from planner.studies.baselines.fleet import NONE, FleetArrays
from planner.studies.baselines.fleet_states import FleetStates

_RANKED_AT_ONCE = 1000  # assets; the money seldom reaches far down the ranking


class Year(NamedTuple):
    """What a rule has done in one year. The betas and the failure probabilities are by asset."""

    beta_before: Floats
    chance_before: Floats
    beta_after: Floats
    chance_after: Floats
    inspected: Ints  # assets
    repairs: Ints
    state_upkeep: float
    used: Floats  # by limit: what it counts of this work, and of the states


class _Routines(NamedTuple):
    """The one repair that each asset gets at a fixed interval, for the assets that need any."""

    repairs: Ints
    first: Ints
    interval: Ints


def follow(
    rule: str,
    fleet: FleetArrays,
    states: FleetStates,
    taken: Floats,
    deadline: Deadline,
    choose: Callable[[int, "RuleFollower", Floats], Ints] | None = None,
) -> Iterator[Year]:
    """`taken` is what upkeep and the assets that follow no rule take of each limit. Shape (limit, t).

    `choose` is for a rule of another module. It is given t and what is left of each limit, and gives the repairs.
    """
    follower = RuleFollower(fleet, states)
    routines = follower.routines() if rule == "fixed_interval" else None
    carries = np.array([limit.carries for limit in fleet.limits], dtype=bool)
    carried = np.zeros(len(fleet.limits))
    for t in counted(range(fleet.horizon + 1), f"following the baseline {rule}", "years"):
        deadline.check()
        if t:
            states.pass_year(fleet.has_served(t))
        before = states.measured(np.arange(len(fleet.assets)))
        poor = states.chances_poor()
        funds = np.array([money.allowance(limit.caps[t]) for limit in fleet.limits]) - taken[:, t] + carried
        follower.begin_year(t, before[0])
        if routines:
            follower.repair_by(routines, deadline)
        else:
            # The upkeep is set aside as if no further repair were made.
            left = funds - follower.used() - fleet.by_state(t, states.upkeeps(), poor)[1]
            last_t = t + 1 if rule == "at_floor" else fleet.horizon
            follower.make(choose(t, follower, left) if choose else follower.for_the_floors(last_t, left, deadline))
        inspected, repairs = follower.work()
        after = before.copy()
        after[:, fleet.owner[repairs]] = states.measured(fleet.owner[repairs])
        state_upkeep, of_the_states = fleet.by_state(t, states.upkeeps(), poor)
        used = follower.used() + of_the_states
        # A year with no cap neither adds to the money that is carried over, nor uses it.
        carried = np.where(carries & np.isfinite(funds), funds - used, carried)
        yield Year(before[0], before[1], after[0], after[1], inspected, repairs, state_upkeep, used)


class RuleFollower:
    """What a rule remembers of the fleet's past, and the work of the present year."""

    def __init__(self, fleet: FleetArrays, states: FleetStates) -> None:
        self._fleet = fleet
        self._states = states
        self._all = np.arange(len(fleet.assets))
        self._t = 0
        self._safe_until = self._last_safe_t(self._all)
        self._due = fleet.first_due.copy()
        self._last_inspected = fleet.watched_since.copy()
        self._last_done = fleet.last_done.copy()
        self.uses = np.zeros(len(fleet.repairs))

    def begin_year(self, t: int, beta: Floats) -> None:
        """Does the work that is committed or due. An inspection that would fall in closed years is brought forward."""
        fleet = self._fleet
        self._t = t
        self._margin = beta - fleet.floor
        self._misses_the_end: Flags = (t == fleet.last_t) & (beta < fleet.end_floor - BETA_TOLERANCE)
        # Such an asset cannot wait, just as one that is under its floor.
        self._safe_until[self._misses_the_end] = t - 1
        self._is_inspected: Flags = np.zeros(len(self._all), dtype=bool)
        self._repair = np.full(len(self._all), NONE)
        self._can_inspect = fleet.method[t] != NONE
        is_watched = (t - self._last_inspected >= fleet.watch_interval) & (beta < fleet.watch_beta - BETA_TOLERANCE)
        due = np.clip(self._due, 0, fleet.horizon).astype(np.intp)
        is_due = (self._due <= fleet.last_t) & (fleet.last_chance[due, self._all] <= t)
        self._inspect(np.flatnonzero((fleet.must_inspect[t] | is_watched | is_due) & self._can_inspect))
        self.make(np.array(fleet.committed_repairs[t], dtype=np.intp))

    def work(self) -> tuple[Ints, Ints]:
        """The assets that have been inspected this year, and the repairs that have been made."""
        return np.flatnonzero(self._is_inspected), self._repair[self._repair != NONE]

    def used(self) -> Floats:
        """By limit: what it counts of this year's work so far."""
        inspected, repairs = self.work()
        amounts = np.hstack([self._counted_of_inspections(inspected), self._counted_of_repairs(repairs)])
        return np.array(list(map(math.fsum, amounts.tolist())))

    def routines(self) -> _Routines:
        """For each asset that does not last to the horizon, the cheapest routine that is safe.

        A routine starts with the service, or after one interval. Then the interval is no longer than the asset lasts.
        """
        fleet = self._fleet
        repairs, _ = fleet.repairs_of(np.flatnonzero(self._safe_until < fleet.horizon))
        life = self._states.safe_years_after(repairs)
        shortened = np.minimum(life, (self._safe_until - fleet.first_t)[fleet.owner[repairs]])
        interval = np.column_stack([life, shortened]).ravel()
        waits = np.tile([0, 1], len(repairs))[interval > 0]
        repairs = np.repeat(repairs, 2)[interval > 0]
        interval = interval[interval > 0]
        factors = money.discount_factors(fleet.instance)[:-1]
        steps = range(1, fleet.horizon + 1)
        discounts = np.array([[sum(factors[step * wait :: step]) for step in steps] for wait in (0, 1)])
        costs = discounts[waits, interval - 1] * fleet.cost_with_access[repairs]
        # A repair with a range of ratings may be ruled out when it falls due, so it is the last choice.
        has_a_range = np.array([bool(fleet.repairs[one].when_condition) for one in repairs.tolist()], dtype=bool)
        order = np.lexsort((costs, has_a_range, fleet.owner[repairs]))
        _, firsts = np.unique(fleet.owner[repairs[order]], return_index=True)
        best = order[firsts]
        first = fleet.first_t[fleet.owner[repairs]] + waits * interval
        return _Routines(repairs[best], first[best], interval[best])

    def repair_by(self, routines: _Routines, deadline: Deadline) -> None:
        t = self._t
        assets = self._fleet.owner[routines.repairs]
        is_due = (
            (t >= routines.first) & ((t - routines.first) % routines.interval == 0) & (t < self._fleet.last_t[assets])
        )
        is_due &= self._states.allows(routines.repairs)
        self.make(routines.repairs[is_due & (self._repair[assets] == NONE) & self._can_inspect[assets]])
        self.make(self._in_turn(self._misses_the_end, np.full(len(self._fleet.limits), math.inf), deadline))

    def for_the_floors(self, last_t: int, funds: Floats, deadline: Deadline) -> Ints:
        """For each asset that does not stay safe through `last_t`, its best repair that the funds allow."""
        return self._in_turn(self._safe_until < min(last_t, self._fleet.horizon), funds, deadline)

    def offers(self) -> Ints:
        """The repairs that may still be made this year, in the order of their assets."""
        repairs, _ = self._fleet.repairs_of(np.flatnonzero(self._can_inspect & (self._repair == NONE)))
        return repairs[self._may_make(repairs)]

    def amounts_of(self, repairs: Ints) -> Floats:
        """What each limit counts of each repair, with any inspection that it adds. Shape (limit, repair)."""
        assets = self._fleet.owner[repairs]
        return self._counted_of_inspections(assets) * ~self._is_inspected[assets] + self._counted_of_repairs(repairs)

    def prices_of(self, repairs: Ints) -> Floats:
        """With access, and any inspection that the repair adds."""
        assets = self._fleet.owner[repairs]
        inspections = self._fleet.inspection_prices(self._t, assets) * ~self._is_inspected[assets]
        return inspections + self._fleet.repair_prices_with_access(self._t, repairs)

    def _in_turn(self, is_wanted: Flags, funds: Floats, deadline: Deadline) -> Ints:
        """For each flagged asset, its best repair that the funds allow.

        Those that cannot wait come first, and then those with the least margin. The ranking stops at the first asset
        that can wait, and that the money does not reach.
        """
        ranked = np.flatnonzero(is_wanted & (self._repair == NONE))
        ranked = ranked[np.lexsort((self._margin[ranked], self._safe_until[ranked] > self._t))]
        left = np.maximum(0.0, funds).tolist()
        chosen = []
        for can_wait, choices in self._choices(ranked, deadline):
            for repair, amounts in choices:
                if all(map(le, amounts, left)):
                    left = list(map(sub, left, amounts))
                    chosen.append(repair)
                    break
            else:
                if can_wait:
                    break
        return np.array(chosen, dtype=np.intp)

    def _choices(self, ranked: Ints, deadline: Deadline) -> Iterator[tuple[bool, list[tuple[int, list[float]]]]]:
        """For each asset that has a useful repair: whether it can wait, and its repairs with what each limit counts."""
        for first in range(0, len(ranked), _RANKED_AT_ONCE):
            deadline.check()
            repairs = self._useful_repairs(ranked[first : first + _RANKED_AT_ONCE])
            assets = self._fleet.owner[repairs]
            choices = list(zip(repairs.tolist(), self.amounts_of(repairs).T.tolist(), strict=True))
            starts = np.flatnonzero(np.diff(assets, prepend=NONE))
            # An asset that may not be inspected this year is left with no choice.
            ends = np.where(self._can_inspect[assets[starts]], np.append(starts, len(assets))[1:], starts)
            can_wait = self._safe_until[assets[starts]] > self._t
            for waits, start, end in zip(can_wait.tolist(), starts.tolist(), ends.tolist(), strict=True):
                yield waits, choices[start:end]

    def _useful_repairs(self, assets: Ints) -> Ints:
        """The repairs that lengthen a safe life. An asset's are in the order of their cost for each year added."""
        fleet = self._fleet
        t = self._t
        repairs, positions = fleet.repairs_of(assets)
        owners = fleet.owner[repairs]
        safe_now = np.maximum(0, self._safe_until[assets] - t)[positions]
        years_added = np.minimum(self._states.safe_years_after(repairs), fleet.last_t[owners] - t) - safe_now
        # Meeting the floor at the horizon counts as one year.
        is_ending = self._misses_the_end[owners]
        end_floors = fleet.end_floor[owners[is_ending]] - BETA_TOLERANCE
        years_added[is_ending] = self._states.betas_after(repairs[is_ending]) >= end_floors
        is_useful = (years_added > 0) & self._may_make(repairs)
        repairs = repairs[is_useful]
        order: Ints = np.lexsort((fleet.cost_with_access[repairs] / years_added[is_useful], positions[is_useful]))
        return np.take(repairs, order)

    def _may_make(self, repairs: Ints) -> Flags:
        fleet = self._fleet
        may_make: Flags = fleet.is_open[self._t, repairs] & self._states.allows(repairs)
        may_make &= self.uses[repairs] != fleet.max_uses[repairs]
        may_make &= self._t - self._last_done[repairs] >= fleet.min_spacing[repairs]
        return may_make

    def _counted_of_inspections(self, assets: Ints) -> Floats:
        return self._fleet.amounts("inspection", assets, self._fleet.inspection_prices(self._t, assets))

    def _counted_of_repairs(self, repairs: Ints) -> Floats:
        fleet = self._fleet
        amounts = fleet.amounts("repair", fleet.owner[repairs], fleet.repair_prices_with_access(self._t, repairs))
        return amounts + fleet.own_amounts(self._t, repairs)

    def _inspect(self, assets: Ints) -> None:
        self._is_inspected[assets] = True
        self._last_inspected[assets] = self._t
        self._due[assets] = self._t + self._fleet.max_interval[assets]

    def make(self, repairs: Ints) -> None:
        """Each repair comes with the inspection that it needs."""
        assets = self._fleet.owner[repairs]
        self._inspect(assets)
        self._states.repair(repairs)
        self._repair[assets] = repairs
        self.uses[repairs] += 1
        self._last_done[repairs] = self._t
        self._safe_until[assets] = self._last_safe_t(assets)

    def _last_safe_t(self, assets: Ints) -> Ints:
        """With no more work. An asset that lasts until it retires counts as safe to the horizon."""
        fleet = self._fleet
        until = np.maximum(self._t, fleet.first_t[assets]) + self._states.safe_years(assets)
        return np.where(until >= fleet.last_t[assets], np.maximum(until, fleet.horizon), until)
