"""An asset's rules on inspections and on the uses of repairs, as tables that a kernel can read.

The *clock* is the years since the last inspection, or 0 before the first. The *uses* are those of counted_uses.py,
known by number. Assets with the same rules share one table.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Ints
from planner.deterioration.repair import Repair
from planner.optimisation.asset_data import AssetData
from planner.optimisation.graphs.counted_uses import Uses
from planner.optimisation.graphs.layers import BLOCKED

_MOST_USES = 5000

_Limits = tuple[int | None, int | None, int | None]  # a repair's `min_spacing`, `max_uses` and `min_uses`


class UseTable(NamedTuple):
    """Uses 0 are those of `start_year`."""

    following: Ints  # (uses, move): next year's uses, or BLOCKED
    may_end: Flags  # (uses,): True if every `min_uses` is met


def inspections_due(data: AssetData) -> Flags:
    """Shape (year, clock, 2): True where an inspection is due. The last index is 1 if beta is under the watch level.

    The clock stops at its last value, because no rule tells longer waits apart.
    """
    rules = data.asset.inspection
    watch_interval = rules.watch and rules.watch.max_interval
    return _inspections_due(
        data.horizon, data.last_t, data.first_due, rules.max_interval, watch_interval, data.watched_since
    )


@lru_cache(1024)
def _inspections_due(
    horizon: int,
    last_t: int,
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
    return np.dstack([is_due & (t <= last_t), is_due_if_watched & (t <= last_t)])


def use_table(repairs: Sequence[Repair]) -> UseTable | None:
    """None if the limits can be in too many states."""
    return _use_table(tuple((repair.min_spacing, repair.max_uses, repair.min_uses) for repair in repairs))


@lru_cache(1024)
def _use_table(limits: tuple[_Limits, ...]) -> UseTable | None:
    repairs = [
        Repair.model_construct(id="", cost=0.0, min_spacing=spacing, max_uses=most, min_uses=least)
        for spacing, most, least in limits
    ]
    listed = [Uses.unused(len(repairs))]
    numbers = {listed[0]: 0}

    def number(uses: Uses | None) -> int:
        if uses is None:
            return BLOCKED
        following = uses.after_year()
        if following not in numbers:
            numbers[following] = len(listed)
            listed.append(following)
        return numbers[following]

    rows = []
    for uses in listed:  # The list grows as new uses are reached.
        if len(listed) > _MOST_USES:
            return None
        after_repairs = (uses.after_use(index, repair, count_min_uses=True) for index, repair in enumerate(repairs))
        rows.append([number(uses), *map(number, after_repairs)])
    needed = [repair.min_uses or 0 for repair in repairs]
    return UseTable(np.array(rows), np.array([np.greater_equal(uses.counts, needed).all() for uses in listed]))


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
