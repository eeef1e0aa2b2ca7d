"""Shortest paths through one asset's layers, by dynamic programming over the years.

The rules on inspections need one more coordinate, the *clock*: the years since the last inspection, or 0 before the
first. So the costs so far and the costs to go have shape (node, clock). In each year a path either skips the
inspection, which is move 0 at no cost, or makes a *visit*: the cheapest inspection, together with any move.

A path keeps every rule except the sharing of budgets, and any limits on uses that the states do not count. Dropping
rules can only lower the optimum, so the cost of the shortest path is a lower bound.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.optimisation.asset_data import AssetData
from planner.optimisation.graphs.layers import Layer
from planner.optimisation.rules import inspections_due

_ALL = slice(None)
_SAME_COST = 1e-12


class CheapestPath(NamedTuple):
    cost: float  # infinite if there is no path
    moves: list[int | None]  # by year, with None where there is no inspection. Empty if there is no path


class ShortestPaths:
    def __init__(self, rules: AssetData | Floats) -> None:
        """The rules are the asset's, or only the costs by year and move. With those, every year has a visit."""
        self._data = rules if isinstance(rules, AssetData) else None
        self._visit_cost = rules.visit_cost if isinstance(rules, AssetData) else rules
        self._is_due = np.ones((len(self._visit_cost), 2, 2), dtype=bool)
        if data := self._data:
            # Where upkeep alone breaks the budget, no visit is affordable. Requiring one then leaves no path.
            self._is_due = inspections_due(data) | (data.must_inspect | (data.budget_left < 0))[:, None, None]
        self._clock = np.arange(self._is_due.shape[1])
        # (clock,): the clock after a year with no inspection.
        self.next_clock = np.where(self._clock == 0, 0, np.minimum(self._clock + 1, self._clock[-1]))

    @property
    def cells_per_node(self) -> int:
        """The length of a node's row in the widest array, as a measure of memory."""
        return max(len(self._clock), self._visit_cost.shape[1])

    def start(self) -> Floats:
        """The cost so far at t = 0, where there is one node and the clock is 0."""
        return np.where(self._clock == 0, 0.0, np.inf)[None, :]

    def finish(self) -> Floats:
        """The cost to go after the horizon."""
        return np.zeros((1, len(self._clock)))

    def forward(self, t: int, layer: Layer, so_far: Floats, count: int) -> Floats:
        """The least cost of reaching each of the next layer's `count` nodes, given that of this layer's nodes."""
        # Each array by outcome has a spare last row, which takes the blocked moves.
        outcomes = len(layer.head) + 1
        inspected = np.full(outcomes, np.inf)
        visits = so_far.min(axis=1)[:, None] + self._visit_cost[t]
        np.minimum.at(inspected, layer.outcome.ravel(), visits.ravel())
        skipped = np.full((outcomes, len(self._clock)), np.inf)
        # Two nodes can have the same outcome even with no work, where they differ only in a count that runs out.
        np.minimum.at(skipped, layer.outcome[:, 0], so_far + self._cost_of_skipping(t, layer))

        # Next year's clock is 1 after an inspection. Otherwise it goes up by one, unless it is 0 or has stopped.
        after = np.full_like(skipped, np.inf)
        after[:, 0] = skipped[:, 0]
        after[:, 1] = inspected
        after[:, 2:] = skipped[:, 1:-1]
        after[:, -1] = np.minimum(after[:, -1], skipped[:, -1])

        reached = np.full((count, len(self._clock)), np.inf)
        np.minimum.at(reached, layer.head, after[:-1] + layer.risk[:, None])
        return reached

    def backward(self, t: int, layer: Layer, to_go: Floats) -> Floats:
        """The least cost from each of this layer's nodes to the end, given that of the next layer's nodes."""
        skip, visit = self._options(t, layer, to_go)
        least: Floats = np.minimum(skip, visit.min(axis=1)[:, None])
        return least

    def costs_to_go(self, layers: Sequence[Layer]) -> list[Floats]:
        """For t = 0..horizon + 1, shape (node, clock): the least cost to the end."""
        to_go = [self.finish()]
        for t in reversed(range(len(layers))):
            to_go.append(self.backward(t, layers[t], to_go[-1]))
        return to_go[::-1]

    def cheapest(self, layers: Sequence[Layer]) -> CheapestPath:
        """The shortest path. A tie goes to less work."""
        to_go = self.costs_to_go(layers)
        cost = float(to_go[0][0, 0])
        if not np.isfinite(cost):
            return CheapestPath(cost, [])
        moves: list[int | None] = []
        node = 0
        clock = 0
        for t, layer in enumerate(layers):
            skip, visit = self._options(t, layer, to_go[t + 1], slice(node, node + 1))
            enough = visit.min() * (1 + _SAME_COST)
            move = None if skip[0, clock] <= enough else int((visit <= enough).argmax())
            moves.append(move)
            node = layer.head[layer.outcome[node, move or 0]]
            clock = self.next_clock[clock] if move is None else 1
        return CheapestPath(cost, moves)

    def costs_through(self, layers: Sequence[Layer]) -> list[Floats]:
        """By year, shape (node, move): the least cost of a whole path that makes this move."""
        to_go = self.costs_to_go(layers)
        so_far = self.start()
        through = []
        for t, layer in enumerate(layers):
            skip, visit = self._options(t, layer, to_go[t + 1])
            costs = so_far.min(axis=1)[:, None] + visit
            costs[:, 0] = np.minimum(costs[:, 0], (so_far + skip).min(axis=1))
            through.append(costs)
            so_far = self.forward(t, layer, so_far, len(to_go[t + 1]))
        return through

    def _options(self, t: int, layer: Layer, to_go: Floats, nodes: slice = _ALL) -> tuple[Floats, Floats]:
        """The cost to go with no inspection now, shape (node, clock), and with a visit, shape (node, move)."""
        onward = np.full((len(layer.head) + 1, len(self._clock)), np.inf)
        onward[:-1] = layer.risk[:, None] + to_go[layer.head]
        outcome = layer.outcome[nodes]
        skip = onward[outcome[:, 0]][:, self.next_clock] + self._cost_of_skipping(t, layer, nodes)
        visit = onward[outcome, 1] + self._visit_cost[t]
        return skip, visit

    def _cost_of_skipping(self, t: int, layer: Layer, nodes: slice = _ALL) -> Floats:
        """Shape (node, clock): infinite where an inspection is due, and otherwise 0."""
        beta = layer.beta_before[nodes]
        is_watched = self._data.terms.is_watched(beta) if self._data else np.zeros(len(beta))
        return np.where(self._is_due[t].T, np.inf, 0.0)[is_watched.astype(np.intp)]
