"""An asset's rules on inspections and on the uses of repairs, as tables that a kernel can read.

The *clock* is the years since the last inspection, or 0 before the first. Each limit on the uses of a repair is a
*resource*, with a level. The *uses* are all these levels, known by number. Assets with the same rules share one table.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Ints
from planner.compiled import helper
from planner.deterioration.repair import Repair
from planner.deterioration.state_table import NO_STATE
from planner.optimisation.asset_data import AssetData

_MOST_USES = 5000

# The columns of `use_resources`.
_MOVE, AT_START, _BY_A_USE, _BY_A_YEAR, _MOST_TO_USE, _MOST_AT_END = range(6)
_ANY_LEVEL = 2**62
BROKEN = -1  # in place of a level


Levels = tuple[int, ...]  # by resource


class UseTable(NamedTuple):
    """Uses 0 are those of `start_year`."""

    following: Ints  # (uses, move): next year's uses, or NO_STATE
    may_end: Flags  # (uses,): True if every `min_uses` is met


def inspections_due(data: AssetData) -> Flags:
    """Shape (year, clock, 2): True where an inspection is due. The last index is 1 if beta is under the watch level.

    The clock stops at its last value, because no rule tells longer waits apart.
    """
    rules = data.asset.inspection
    watch_interval = rules.watch and rules.watch.max_interval
    return _inspections_due(data.horizon, data.first_due, rules.max_interval, watch_interval, data.watched_since)


@lru_cache(1024)
def _inspections_due(
    horizon: int,
    first_due: float,
    max_interval: int | None,
    watch_interval: int | None,
    watched_since: int,
) -> Flags:
    last_clock = max([1, *(years for years in (max_interval, watch_interval) if years and years <= horizon)])
    t, clock = np.indices((horizon + 1, last_clock + 1))
    is_due = np.where(clock == 0, t >= first_due, clock >= (max_interval or np.inf))
    years_waited = np.where(clock == 0, t - watched_since, clock)
    is_due_if_watched = is_due | (years_waited >= (watch_interval or np.inf))
    return np.dstack([is_due, is_due_if_watched])


def use_resources(repairs: Sequence[Repair]) -> list[tuple[int, ...]]:
    """One resource for each limit on uses. A lower level never allows less.

    The level is the years to wait, the uses so far, or the uses that are still owed.
    """
    resources: list[tuple[int, ...]] = []
    for move, repair in enumerate(repairs, 1):
        if repair.min_spacing:
            resources.append((move, 0, repair.min_spacing, -1, 0, _ANY_LEVEL))
        if repair.max_uses is not None:
            resources.append((move, 0, 1, 0, repair.max_uses - 1, _ANY_LEVEL))
        if repair.min_uses:
            resources.append((move, repair.min_uses, -1, 0, _ANY_LEVEL, 0))
    return resources


@helper
def level_after(resources: Ints, index: int, level: int, move: int, is_last_year: bool) -> int:
    """The level of the resource at this index after a year with this move, or BROKEN."""
    if move == resources[index, _MOVE]:
        if level > resources[index, _MOST_TO_USE]:
            return BROKEN
        level += resources[index, _BY_A_USE]
    level += resources[index, _BY_A_YEAR]
    if is_last_year and level > resources[index, _MOST_AT_END]:
        return BROKEN
    return level if level > 0 else 0


class UseLimits:
    """The `use_resources` of an asset, for a search in plain Python."""

    def __init__(self, resources: Sequence[tuple[int, ...]]) -> None:
        self._resources = np.array(resources, dtype=np.intp).reshape(-1, 6)
        self.at_start: Levels = tuple(self._resources[:, AT_START].tolist())

    def after(self, levels: Levels, move: int) -> Levels | None:
        """The levels after a year with this move. None if a limit forbids the move."""
        following = tuple(int(level_after(self._resources, *pair, move, False)) for pair in enumerate(levels))
        return None if BROKEN in following else following

    def uses_owed(self, levels: Levels) -> int:
        return int(np.maximum(0, levels - self._resources[:, _MOST_AT_END]).sum())


def broken_resources(repairs: Sequence[Repair], moves: Sequence[int]) -> list[tuple[int, ...]]:
    """The `use_resources` whose limits are broken by these moves, of which there is one for each year."""

    def is_kept(limits: UseLimits) -> bool:
        levels: Levels | None = limits.at_start
        for move in moves:
            levels = levels and limits.after(levels, move)
        return not moves or (levels is not None and not limits.uses_owed(levels))

    return [resource for resource in use_resources(repairs) if not is_kept(UseLimits([resource]))]


def use_table(repairs: Sequence[Repair]) -> UseTable | None:
    """None if the limits can be in too many states."""
    return table_of_resources(tuple(use_resources(repairs)), 1 + len(repairs))


@lru_cache(1024)
def table_of_resources(resources: tuple[tuple[int, ...], ...], moves: int) -> UseTable | None:
    limits = UseLimits(resources)
    listed = [limits.at_start]
    numbers: dict[Levels | None, int] = {None: NO_STATE, listed[0]: 0}
    following = []
    for levels in listed:  # The list grows as new uses are reached.
        if len(listed) > _MOST_USES:
            return None
        for move in range(moves):
            after = limits.after(levels, move)
            if after is not None and numbers.setdefault(after, len(listed)) == len(listed):
                listed.append(after)
            following.append(numbers[after])
    return UseTable(np.reshape(following, (-1, moves)), np.array([not limits.uses_owed(one) for one in listed]))


def latest_inspections(data: AssetData, *, watched: bool = False) -> Ints:
    """Shape (year + 1,): t of the next inspection at the latest, or horizon + 1 if none is due.

    The index is the year after the last inspection, or 0 before the first. With `watched`, beta is under the watch
    level from then on.
    """
    is_due = inspections_due(data)[:, :, int(watched)]
    years, clocks = is_due.shape
    since, t = np.indices((years + 1, years))
    clock = np.where(since == 0, 0, np.clip(t - since + 1, 1, clocks - 1))
    return np.asarray(np.where((is_due[t, clock] | data.must_inspect) & (t >= since), t, years).min(axis=1))
