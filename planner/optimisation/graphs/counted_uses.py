"""Limits on the uses of a repair, carried in the nodes so that shortest paths keep them."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from planner.deterioration.protocol import Grid, grid_of
from planner.deterioration.repair import Repair
from planner.deterioration.restricted import Restricted
from planner.optimisation.asset_data import AssetData
from planner.optimisation.graphs.layers import BLOCKED, Layer, with_outcomes
from planner.optimisation.rules import Levels, UseLimits, UseTable, use_resources

_CountedState = tuple[Hashable, Levels, int]  # the state of the asset's own model, the levels, and this year's move


class CountedUses(Restricted[_CountedState]):
    """The asset's model, in which a repair that breaks `min_spacing` or `max_uses` leads to a state that is unsafe."""

    def __init__(self, data: AssetData, limits: UseLimits) -> None:
        super().__init__(data.model)
        self._limits = limits
        self._moves = {repair.id: move for move, repair in enumerate(data.repairs, 1)}

    def initial_state(self) -> _CountedState:
        return self.inner.initial_state(), self._limits.at_start, 0

    def aged(self, state: _CountedState) -> _CountedState | None:
        own, levels, move = state
        following = self._limits.after(levels, move)
        return None if following is None else (self.inner.after_year(own), following, 0)

    def repaired(self, state: _CountedState, repair: Repair) -> _CountedState | None:
        own, levels, _ = state
        move = self._moves[repair.id]
        is_allowed = self._limits.after(levels, move) is not None
        return (self.inner.after_repair(own, repair), levels, move) if is_allowed else None

    def bounding_grid(self, repairs: Sequence[Repair], floor: float, size: int) -> Grid[_CountedState | None] | None:
        """The inner model's grid with the uses forgotten. Forgetting only allows more, so it still gives a bound."""
        own = grid_of(self.inner, repairs, floor, size)
        if own is None:
            return None
        unused = self._limits.at_start
        return Grid([(state, unused, 0) for state in own.states], lambda state: own.round_up(state[0]) if state else 0)


def split_by_uses(layers: Sequence[Layer], uses: UseTable, most_nodes: int) -> list[Layer] | None:
    """The graph with each node split by the uses so far. None if that gives too many nodes."""
    count = len(uses.may_end)
    origins = used = np.zeros(1, dtype=np.intp)  # by split node: its node in `layers`, and its uses
    split = []
    for layer in layers:
        following = uses.following[used]
        is_last = layer is layers[-1]
        is_open = (layer.outcome[origins] != BLOCKED) & (following >= 0) & (uses.may_end[following] | (not is_last))
        pairs, numbers = np.unique((layer.outcome[origins] * count + following)[is_open], return_inverse=True)
        outcome = np.full(is_open.shape, BLOCKED)
        outcome[is_open] = numbers
        heads, head = np.unique(
            (layer.head[pairs // count] * count + pairs % count) * (not is_last), return_inverse=True
        )
        split.append(with_outcomes(layer, pairs // count, layer.beta_before[origins], outcome, head))
        origins, used = np.divmod(heads, count)
        if (most_nodes := most_nodes - len(heads)) < 0:
            return None
    return split


def with_uses_counted(data: AssetData) -> AssetData:
    """The asset with its uses in its states. A beam needs that, or all its paths might break a limit."""
    limits = UseLimits(use_resources([repair.model_copy(update={"min_uses": None}) for repair in data.repairs]))
    if not limits.at_start:
        return data
    return replace(data, asset=data.asset.model_copy(update={"degradation": CountedUses(data, limits)}))
