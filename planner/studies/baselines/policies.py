"""Rules of thumb as deterioration models: a step that departs from the rule leads to certain failure.

So the one optimiser finds the best plan that follows each rule, under all the owner's rules and budgets.
"""

from abc import abstractmethod
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from planner.deterioration.repair import Repair
from planner.deterioration.restricted import Restricted
from planner.optimisation.asset_data import AssetData
from planner.reliability.index import BETA_TOLERANCE


class Following(NamedTuple):
    """An asset's state, with what the rule must remember of the past."""

    state: Hashable  # the asset's own
    t: int = 0
    repair: str | None = None  # the one that recurs
    interval: int | None = None  # known from its second use on
    since: int = 0  # years since its last use


class RuleOfThumb(Restricted[Following]):
    """An asset's own model, which allows only the repairs that a rule of thumb calls for."""

    def __init__(self, data: AssetData) -> None:
        super().__init__(data.model)
        self._data = data
        # By repair and t: the next t in which that repair is allowed.
        self._next_chance: dict[str, list[int | None]] = {}
        for move, repair in enumerate(data.asset.repairs, 1):
            chances = np.flatnonzero(np.isfinite(data.visit_price[:, move])).tolist()
            self._next_chance[repair.id] = [next((u for u in chances if u > t), None) for t in range(data.horizon + 1)]

    def initial_state(self) -> Following:
        return Following(self.inner.initial_state())

    def repaired(self, now: Following, repair: Repair) -> Following | None:
        noted = self._noted(now, repair)
        if noted is None:
            return None
        return Following(self.inner.after_repair(now.state, repair), *noted[1:])

    @abstractmethod
    def _noted(self, now: Following, repair: Repair) -> Following | None:
        """What the rule remembers after the repair, or None if it does not call for it."""


class AtTheFloor(RuleOfThumb):
    """Any repair may be chosen, but only when waiting for its next open year would break a floor."""

    def aged(self, now: Following) -> Following:
        return Following(self.inner.after_year(now.state), now.t + 1)

    def _noted(self, now: Following, repair: Repair) -> Following | None:
        data = self._data
        chance = self._next_chance[repair.id][now.t]
        if data.must_repair[now.t]:
            return now
        state = now.state
        last_t = data.horizon if chance is None else chance
        for t in range(now.t, last_t + 1):
            if t > now.t:
                state = self.inner.after_year(state)
            if self._is_under(state, data.terms.floor):
                return now
        return now if chance is None and self._is_under(state, data.asset.beta_end) else None

    def _is_under(self, state: Hashable, floor: float | None) -> bool:
        return floor is not None and self.inner.reliability_index(state) < floor - BETA_TOLERANCE


class FixedInterval(RuleOfThumb):
    """One repair, from any first year, at one interval; or none at all.

    If the repair is not allowed in its year, it is done earlier. In the last year of service it may be skipped.
    Committed work is done as well, and restarts the count.
    """

    def __init__(self, data: AssetData) -> None:
        super().__init__(data)
        changes = np.flatnonzero(np.diff(data.open_moves, axis=0).any(axis=1) | data.must_repair[:-1])
        # Past the last year that differs from the rest, t stands still, so that states merge across the years.
        self._last_t = data.horizon if data.must_repair[-1] else int(changes.max(initial=-1)) + 1

    def aged(self, now: Following) -> Following | None:
        if now.since == now.interval:
            return None
        t = min(now.t + 1, self._last_t)
        since = now.since if now.repair is None else now.since + 1
        return Following(self.inner.after_year(now.state), t, now.repair, now.interval, since)

    def _noted(self, now: Following, repair: Repair) -> Following | None:
        if self._data.must_repair[now.t]:
            return now._replace(since=0)
        if now.repair is None:
            return now._replace(repair=repair.id)
        if repair.id != now.repair:
            return None
        chance = self._next_chance[repair.id][now.t]
        is_due = now.interval is None or chance is None or now.since + chance - now.t > now.interval
        if now.t == self._last_t:
            is_due = now.interval in (None, now.since)
        return now._replace(interval=now.interval or now.since, since=0) if is_due else None
