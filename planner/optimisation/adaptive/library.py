"""The prices of the graphs that a joint policy's lookahead chooses among.

A link's cost is linear in each member's chances. So, given the others, a member faces a price on each of its events:
the link's charge, times the chance that just too few of the others have that event (Birnbaum's importance). The prices
and the graphs are iterated towards a fixed point. That point only centres the library, which has many prices around it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.evaluation.joint.graphs import Graphs
from planner.evaluation.joint.group import Costs, JointGroup
from planner.evaluation.joint.lookahead import with_own_costs
from planner.evaluation.joint.moves import END, EVENTS, START, VISIT
from planner.optimisation.deadline import Deadline
from planner.reliability.redundancy import failure_counts

_FIRST_SHARES = 0.003, 0.01, 0.04, 0.15, 0.6  # of the highest prices, from which the iteration starts

Calendar = frozenset[int]  # each t in which a visit bears no share of the campaigns


class Priced(NamedTuple):
    cost: float  # of the group, if each member follows its own best graph
    prices: Floats  # (set, step, event)
    calendar: Calendar


class PriceSearch:
    def __init__(self, group: JointGroup, costs: Costs, deadline: Deadline) -> None:
        self._group = group
        self._costs = costs
        self._deadline = deadline
        self._steps = group.instance.horizon + 1
        is_in = np.array([[one.members[0] in link.members for link in group.links] for one in group.sets], dtype=float)
        # (set, step, event): the prices if the member alone decided every link.
        self._highest = np.tensordot(is_in.reshape(len(group.sets), -1), costs.links, 1)
        # A member matters more as the others age, and more at a year's end than at its start.
        self._ramp = np.linspace(0.1, 1, self._steps)[:, None] * [0.9, 1, 0] * self._highest

    def responses(self, prices: Floats) -> tuple[Floats, Floats]:
        """For prices of shape (candidate, set, step, event): each one's joint cost, and the prices that result."""
        group = self._group
        totals = np.zeros(len(prices))
        events = []
        for index, (alike, own) in enumerate(zip(group.sets, self._costs.own, strict=True)):
            amounts = Graphs(alike.moves, alike.sampled, with_own_costs(prices[:, index], own)).expected(alike.first)
            totals += len(alike.members) * (amounts * own).sum(axis=(1, 2))
            events.append(amounts[:, :, :EVENTS])
        implied = np.zeros_like(prices)
        for link, charges in zip(group.links, self._costs.links, strict=True):
            sets = group.set_of[link.members].tolist()
            totals += (charges * failure_counts((events[one] for one in sets), link.enough)[-1]).sum(axis=(1, 2))
            for index in set(sets):
                others = sets.copy()
                others.remove(index)
                implied[:, index] += charges * failure_counts((events[one] for one in others), link.enough)[-2]
        return totals, implied

    def settled(self, starts: Floats, calendars: Sequence[Calendar], rounds: int, pace: float) -> list[Priced]:
        """For each start, the cheapest round of a damped fixed-point iteration."""
        prices = starts.copy()
        is_dated = np.array([np.isin(np.arange(self._steps), list(one)) for one in calendars])[:, None]
        best = [Priced(np.inf, one, calendar) for one, calendar in zip(prices, calendars, strict=True)]
        for _ in range(rounds):
            prices[..., VISIT] *= ~is_dated
            totals, implied = self.responses(prices)
            tried = map(Priced, totals.tolist(), prices, calendars)
            best = [min(pair, key=lambda one: one.cost) for pair in zip(best, tried, strict=True)]
            if self._deadline.due:
                break
            # A price that leaps up would make the members overreact, and the iteration would cycle.
            most = 3 * np.abs(prices) + 1e-4 * np.abs(self._highest)
            most[..., VISIT] = np.inf
            prices = (1 - pace) * prices + pace * np.clip(implied, -most, most)
        return best

    def centre(self, near: Priced | None) -> Priced:
        """The best prices that are found. `near` is the result for similar costs, which shortens the search."""
        starts = [share * self._ramp for share in _FIRST_SHARES] + ([near.prices] if near else [])
        settled = self.settled(np.array(starts), [Calendar()] * len(starts), 6 if near else 20, 0.2)
        best = min(settled, key=lambda one: one.cost)
        if not self._highest[..., VISIT].any():
            return best
        tried: dict[Calendar, Priced] = {}
        calendars = list(self._regular_calendars())
        calendars += [near.calendar] if near and near.calendar not in calendars else []
        for _ in range(1 if near else 4):
            start = self._alone(best.prices)
            tried |= zip(calendars, self.settled(np.array([start] * len(calendars)), calendars, 3, 0.35), strict=True)
            best = min(tried.values(), key=lambda one: one.cost)
            calendars = [one for one in dict.fromkeys(self._neighbours(best.calendar)) if one not in tried]
            if self._deadline.due or not calendars:
                break
        return best

    def _alone(self, prices: Floats, calendar: Calendar = frozenset()) -> Floats:
        """The prices, with a visit bearing the whole of its campaigns outside the calendar."""
        visits = self._highest[..., VISIT] * ~np.isin(np.arange(self._steps), list(calendar))
        return np.dstack([prices[..., START], prices[..., END], visits])

    def _regular_calendars(self) -> Iterator[Calendar]:
        last = self._steps - 1
        intervals = {max(1, round(last * share)) for share in (0.07, 0.1, 0.14, 0.2, 0.3)}
        for interval in sorted(intervals):
            for first in sorted({round(last * share) for share in (0, 0.2, 0.3, 0.42)}):
                yield Calendar(range(first, round(0.85 * last) + 1, interval))

    def _neighbours(self, calendar: Calendar) -> Iterator[Calendar]:
        for year in sorted(calendar)[:: 1 + len(calendar) // 8]:
            yield calendar - {year}
            for shift in (-1, 1):
                yield calendar - {year} | {year + shift}
                yield Calendar(one + shift * (one >= year) for one in calendar)
        yield from (calendar | {year} for year in range(0, self._steps, 1 + self._steps // 10))

    def library(self, centre: Priced) -> list[Floats]:
        """The most useful come first."""

        def scaled(prices: Floats, by: float | Floats) -> Floats:
            return np.dstack([prices[..., START] * by, prices[..., END] * by, prices[..., VISIT]])

        best = centre.prices
        levels = best[..., END].sum(axis=1) / np.maximum(self._ramp[..., END].sum(axis=1), 1e-300)
        ramp = self._ramp * levels[:, None, None]
        found = [scaled(best, by) for by in (1, 3, 0.3, 1.6, 0.6)]
        if not self._highest[..., VISIT].any():
            tilt = np.geomspace(0.5, 2, self._steps)
            return [
                *found,
                scaled(best, tilt),
                scaled(best, 1 / tilt),
                *(scaled(ramp, by) for by in (1, 0.5, 2, 0.25, 4, 0.7, 1.4)),
            ]
        found += [self._alone(best, Calendar(year + shift for year in centre.calendar)) for shift in (-1, 1, -2, 2)]
        interval = max(2, self._steps // (len(centre.calendar) + 1))
        calendars = [
            Calendar(range(first, round(0.85 * self._steps), interval))
            for first in range(0, interval, 1 + interval // 7)
        ]
        return found + [scaled(self._alone(ramp, one), by) for by in (1, 0.35, 2.5) for one in (*calendars, Calendar())]
