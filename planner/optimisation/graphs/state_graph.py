"""The state graph of an asset of one piece: whole if it fits in memory, and otherwise cut by a beam search.

A whole graph holds every safe schedule, so its shortest path is a lower bound. A beam keeps only the most promising
states of each year. Its bound is the lesser of its shortest path and the least bound that it dropped (see beam.py).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.arrays import Floats, Ints
from planner.deterioration.history import AssetYear
from planner.deterioration.protocol import grid_of
from planner.optimisation.asset_data import AssetData, within_budget
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.beam import cut_beam
from planner.optimisation.graphs.counted_uses import split_by_uses, with_uses_counted
from planner.optimisation.graphs.layers import Layer, expand, keep_heads
from planner.optimisation.graphs.parts import FIRST_MOVES_PER_ASSET, Part, moves_by_repairs
from planner.optimisation.graphs.paths import CheapestPath, ShortestPaths
from planner.optimisation.graphs.states import States
from planner.optimisation.rules import broken_resources, table_of_resources
from planner.problem.asset import methods_of

# Memory is counted in array cells. A cell costs some 40 bytes over all the arrays, and a state some 300.
MOST_CELLS = 8_000_000
LEAST_CELLS_PER_ASSET = 200_000
CELLS_PER_STATE = 30
LEAST_BEAM = 8
MOST_GRID_STATES = 30_000


@dataclass(frozen=True)
class StateGraph:
    """The `AssetGraph` of an asset of one piece, or the graph of one component."""

    data: AssetData
    layers: list[Layer]
    cut: float = math.inf

    @cached_property
    def cheapest(self) -> CheapestPath:
        return ShortestPaths(self.data).cheapest(self.layers)

    @cached_property
    def parts(self) -> list[Part]:
        least = self.bound if math.isfinite(self.bound) else 0.0
        reduced_cost = [through - least for through in ShortestPaths(self.data).costs_through(self.layers)]
        jobs: list[tuple[int, ...]] = [(), *((index,) for index in range(len(self.data.repairs)))]
        return [Part(self.layers, jobs, reduced_cost, [move or 0 for move in self.cheapest.moves])]

    @property
    def bound(self) -> float:
        return min(self.cheapest.cost, self.cut)

    @property
    def first_moves(self) -> int:
        return FIRST_MOVES_PER_ASSET

    def moves_in(self, history: Sequence[AssetYear], part: Part) -> list[int]:
        return moves_by_repairs(self.data, history, part)

    def cheapest_work(self, budget_left: Floats) -> list[tuple[int, str]] | None:
        data = self.data
        moves = ShortestPaths(within_budget(data, budget_left)).cheapest(self.layers).moves
        work = []
        for t, move in enumerate(moves):
            if move is not None:
                work.append((data.service.start + t, methods_of(data.asset)[data.method_price[t].argmin()].id))
            if move:
                work.append((data.service.start + t, data.repairs[move - 1].id))
        return work if moves else None

    def widened(self, slack: float | None, deadline: Deadline) -> None:
        """The graph is already as large as memory allows."""


def unroll(data: AssetData, cells: int, deadline: Deadline) -> StateGraph:
    """The whole graph if it fits in so many cells, and otherwise a beam. Only a beam counts the uses of repairs."""
    return whole_graph(data, cells, deadline) or beam_graph(with_uses_counted(data), cells, deadline)


def within_limits_on_uses(graph: StateGraph, cells: int, deadline: Deadline) -> StateGraph:
    """Decremental state-space relaxation: the uses of a repair are counted once the shortest path breaks their limit.

    Each count multiplies the nodes, and most limits never bind. The counting ends where the graph would be too large.
    """
    data = graph.data
    most_nodes = cells // ShortestPaths(data).cells_per_node
    while resources := broken_resources(data.repairs, [move or 0 for move in graph.cheapest.moves])[:1]:
        deadline.check()
        uses = table_of_resources(tuple(resources), 1 + len(data.repairs))
        if not (layers := uses and split_by_uses(graph.layers, uses, most_nodes)):
            break
        graph = replace(graph, layers=layers)
    return graph


def whole_graph(data: AssetData, cells: int, deadline: Deadline) -> StateGraph | None:
    """The graph of every safe state that the asset can reach, or None if it needs more than so many cells."""
    states = States.of(data)
    cells_per_node = ShortestPaths(data).cells_per_node
    nodes = np.array([states.number(data.model.initial_state())])
    layers = []
    used = 0
    for t in range(data.horizon + 1):
        deadline.check()
        used += len(nodes) * cells_per_node
        if max(used, len(states.listed) * CELLS_PER_STATE) > cells:
            return None
        layer, nodes = expand(data, states, t, nodes)
        layers.append(layer)
    return StateGraph(data, layers)


def beam_graph(data: AssetData, cells: int, deadline: Deadline) -> StateGraph:
    """Beam search: each year keeps the nodes with the least cost so far plus a lower bound on the cost to go.

    The states that are kept are exact, so every path is a true plan.
    """
    states = States.of(data)
    paths = ShortestPaths(data)
    least_to_go = _cost_to_go_on_a_grid(data, cells, deadline)
    new_states_per_node = data.visit_price.shape[1]
    cells_per_node = max(paths.cells_per_node, CELLS_PER_STATE * new_states_per_node)
    width = max(LEAST_BEAM, cells // (data.horizon + 1) // cells_per_node)
    nodes = np.array([states.number(data.model.initial_state())])
    so_far = paths.start()
    cut = math.inf
    layers = []
    for t in range(data.horizon):
        deadline.check()
        layer, nodes = expand(data, states, t, nodes)
        so_far = paths.forward(t, layer, so_far, len(nodes))
        bounds = (so_far + least_to_go(t + 1, states, nodes)).min(axis=1)
        kept, dropped, _ = cut_beam(bounds, width, traits=[states.beta[nodes]])
        cut = min(cut, float(bounds[dropped].min(initial=math.inf)))
        layers.append(keep_heads(layer, kept, len(nodes)))
        nodes = nodes[kept]
        so_far = so_far[kept]
    last_layer, _ = expand(data, states, data.horizon, nodes)
    return StateGraph(data, [*layers, last_layer], cut)


def _cost_to_go_on_a_grid(
    data: AssetData, cells: int, deadline: Deadline
) -> Callable[[int, States, Ints], Floats | float]:
    """A function of (t, states, nodes) that gives a lower bound on the cost to go, shape (node, clock).

    The bound is the cost to go of the same asset with beta rounded up to a grid every year. It is valid because a
    higher beta never makes the future dearer. A model that has no grid gets the bound 0.
    """
    if data.terms.floor < 0 and data.terms.is_cumulative:
        # Under beta 0 a year's increment of risk grows with beta, so rounding up would not be optimistic.
        data = replace(data, terms=replace(data.terms, failure_cost=0.0))
    paths = ShortestPaths(data)
    size = min(MOST_GRID_STATES, cells // (data.horizon + 1) // paths.cells_per_node)
    grid = grid_of(data.model, [*data.repairs_of_the_whole, *data.repairs], data.terms.floor, size)
    if grid is None:
        return lambda _t, _states, _nodes: 0.0
    grid_states = States.of(data)
    grid_nodes = np.array([grid_states.number(state) for state in grid.states])

    def rounded_up(states: States, numbers: Ints) -> Ints:
        return np.array([grid.round_up(states.listed[number]) for number in numbers.tolist()], dtype=np.intp)

    to_go = {data.horizon + 1: paths.finish()}
    rounded: dict[bytes, Ints] = {}  # Most years reach the same states, so each set is rounded once.
    for t in range(data.horizon, 0, -1):
        deadline.check()
        layer, following = expand(data, grid_states, t, grid_nodes)
        if t < data.horizon:
            key = following.tobytes()
            if key not in rounded:
                rounded[key] = rounded_up(grid_states, following)
            layer = replace(layer, head=rounded[key][layer.head])
        to_go[t] = paths.backward(t, layer, to_go[t + 1])
    return lambda t, states, nodes: to_go[t][rounded_up(states, nodes)]
