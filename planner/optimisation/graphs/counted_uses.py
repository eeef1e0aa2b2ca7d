"""Limits on the uses of a repair (`min_spacing`, `max_uses`), carried in the state so that shortest paths keep them."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from planner.deterioration.protocol import Grid, grid_of
from planner.deterioration.repair import Repair
from planner.deterioration.restricted import Restricted
from planner.optimisation.asset_data import AssetData


class Uses(NamedTuple):
    """What the limits on uses must remember of the past. Each tuple has one entry for each repair that is counted."""

    counts: tuple[int, ...]  # uses so far
    waits: tuple[int, ...]  # years until the repair may be used again

    @staticmethod
    def unused(repairs: int) -> "Uses":
        zeros = (0,) * repairs
        return Uses(zeros, zeros)

    def after_use(self, index: int, repair: Repair, *, count_min_uses: bool) -> "Uses | None":
        """The uses after the repair at this index is made. None if `min_spacing` or `max_uses` forbids it."""
        counts, waits = self
        if waits[index] or counts[index] == repair.max_uses:
            return None
        # The count stops where no limit can tell higher counts apart, so that more states merge.
        highest = repair.max_uses or (repair.min_uses if count_min_uses else None) or 0
        return Uses(
            (*counts[:index], min(counts[index] + 1, highest), *counts[index + 1 :]),
            (*waits[:index], repair.min_spacing or 0, *waits[index + 1 :]),
        )

    def after_year(self) -> "Uses":
        if not any(self.waits):
            return self
        return Uses(self.counts, tuple(max(0, wait - 1) for wait in self.waits))


CountedState = tuple[Hashable, Uses]  # the state of the asset's own model, and the uses


class CountedUses(Restricted[CountedState]):
    """The asset's model, in which a repair that breaks its limit on uses leads to a state that is never safe."""

    def __init__(self, data: AssetData, counted: Sequence[Repair]) -> None:
        super().__init__(data.model)
        self._indices = {repair.id: index for index, repair in enumerate(counted)}
        self._unused = Uses.unused(len(counted))

    def initial_state(self) -> CountedState:
        return self.inner.initial_state(), self._unused

    def aged(self, state: CountedState) -> CountedState:
        own, uses = state
        return self.inner.after_year(own), uses.after_year()

    def repaired(self, state: CountedState, repair: Repair) -> CountedState | None:
        own, uses = state
        index = self._indices.get(repair.id)
        following = uses if index is None else uses.after_use(index, repair, count_min_uses=False)
        if following is None:
            return None
        return self.inner.after_repair(own, repair), following

    def bounding_grid(self, repairs: Sequence[Repair], floor: float, size: int) -> Grid[CountedState | None] | None:
        """The inner model's grid with the uses forgotten. Forgetting only allows more, so it still gives a bound."""
        own = grid_of(self.inner, repairs, floor, size)
        if own is None:
            return None
        return Grid(
            [(state, self._unused) for state in own.states], lambda state: own.round_up(state[0]) if state else 0
        )


def counting(data: AssetData, counted: Sequence[Repair]) -> AssetData:
    """The same asset, with the uses of these repairs in its state."""
    return replace(data, asset=data.asset.model_copy(update={"degradation": CountedUses(data, counted)}))


def counting_all(data: AssetData) -> AssetData:
    """The same asset, with the uses of every repair that has `min_spacing` or `max_uses` in its state."""
    limited = [repair for repair in data.asset.repairs if repair.min_spacing or repair.max_uses is not None]
    return counting(data, limited) if limited else data


def overused(data: AssetData, moves: Sequence[int | None]) -> list[Repair]:
    """The repairs whose `min_spacing` or `max_uses` is broken by a path that makes these moves, one a year."""
    broken = []
    for move, repair in enumerate(data.asset.repairs, 1):
        times = [t for t, made in enumerate(moves) if made == move]
        too_close = any(later - earlier < (repair.min_spacing or 0) for earlier, later in pairwise(times))
        too_many = repair.max_uses is not None and len(times) > repair.max_uses
        if too_close or too_many:
            broken.append(repair)
    return broken
