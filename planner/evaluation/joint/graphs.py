"""One member's policy graphs at given prices, by point-based value iteration (Pineau, Gordon and Thrun, 2003).

A *node* is a move, with the next node for each outcome. Its cost and its chances are linear in the hidden state, so
they are exact for any belief. The sampled beliefs decide only which nodes are made. One pass makes many graphs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.arrays import AnyFloats, Ints
from planner.compiled import Kernel
from planner.evaluation.joint.beliefs import Beliefs
from planner.evaluation.joint.moves import EVENTS, MemberMoves


class GraphNodes(NamedTuple):
    """The nodes of one step, in the order of their situations and then of their graphs."""

    starts: Ints  # by situation * graphs + graph: the first node. One more entry ends the last
    graphs: Ints  # (node,)
    situations: Ints
    moves: Ints
    then: Ints  # (node, outcome): a node of the next step
    vectors: AnyFloats  # (state, node): the cost at its graph's prices


@Kernel
def _cheapest_nodes(
    masses: AnyFloats, situations: Ints, starts: Ints, vectors: AnyFloats, best: Ints, costs: AnyFloats
) -> None:
    """Fills `best` and `costs`, of shape (mass, graph), with each graph's cheapest node for each mass."""
    graphs = best.shape[1]
    for row in range(len(masses)):
        own = starts[situations[row] * graphs : (situations[row] + 1) * graphs + 1]
        first = own[0]
        scores = np.zeros(own[-1] - first)
        for state in range(masses.shape[1]):
            mass = masses[row, state]
            if mass:
                vector = vectors[state, first : own[-1]]
                for node in range(len(scores)):
                    scores[node] += mass * vector[node]
        for graph in range(graphs):
            cheapest = own[graph] - first
            for node in range(cheapest + 1, own[graph + 1] - first):
                if scores[node] < scores[cheapest]:
                    cheapest = node
            if own[graph + 1] > own[graph]:
                best[row, graph] = first + cheapest
                costs[row, graph] = scores[cheapest]


@Kernel
def _add_pulled_back(matrices: AnyFloats, numbers: Ints, then: Ints, later: AnyFloats, sums: AnyFloats) -> None:
    """Adds to `sums`, of shape (node, state, column), each outcome's matrix times the table of the next node."""
    for node in range(len(numbers)):
        for outcome in range(numbers.shape[1]):
            if numbers[node, outcome]:
                matrix = matrices[numbers[node, outcome]]
                table = later[then[node, outcome]]
                for state in range(len(matrix)):
                    row = sums[node, state]
                    for entered in range(len(matrix)):
                        chance = matrix[state, entered]
                        if chance:
                            source = table[entered]
                            for column in range(len(source)):
                                row[column] += chance * source[column]


@Kernel
def _add_forecasts(masses: AnyFloats, best: Ints, table: AnyFloats, sums: AnyFloats) -> None:
    """Adds to `sums`, of shape (row, graph, column), each outcome's mass times the table of its node in each graph."""
    for row in range(len(masses)):
        for outcome in range(masses.shape[1]):
            for graph in range(best.shape[2]):
                own = table[best[row, outcome, graph]]
                total = sums[row, graph]
                for state in range(masses.shape[2]):
                    mass = masses[row, outcome, state]
                    if mass:
                        source = own[state]
                        for column in range(len(source)):
                            total[column] += mass * source[column]


class Graphs:
    """`prices` has the shape (graph, step, amount). It is the present value of one unit of each of a move's amounts."""

    def __init__(self, moves: MemberMoves, sampled: Sequence[Beliefs], prices: AnyFloats) -> None:
        self.moves = moves
        self.prices = prices
        count = len(prices)
        none = np.zeros(count, dtype=np.intp)
        vectors = np.zeros((len(moves.chain.initial), count))
        last = GraphNodes(np.arange(count + 1), np.arange(count), none, none, none, vectors)
        self.nodes = [last] * (len(sampled) + 1)
        for k in reversed(range(len(sampled))):
            self.nodes[k] = self._backed_up(k, sampled[k])

    def _ahead(self, k: int, beliefs: Beliefs) -> tuple[AnyFloats, Ints, AnyFloats, AnyFloats]:
        """By belief and move: the successors, their best nodes, the move's amounts, and its cost in each graph."""
        successors, best, later = self._successors(k, beliefs)
        amounts = self.moves.amounts(k, *beliefs)
        costs = later.sum(axis=2) + amounts @ self.prices[:, k].T
        costs[~self.moves.steps[k].is_open[beliefs.situations]] = np.inf
        return successors, best, amounts, costs

    def costs_to_go(self, k: int, beliefs: Beliefs) -> AnyFloats:
        """Shape (belief, move, outcome): the first graph's cost of the later steps, given that outcome."""
        successors, _, later = self._successors(k, beliefs)
        return np.asarray(later[..., 0] / np.maximum(successors.sum(axis=3), 1e-300))

    def _successors(self, k: int, beliefs: Beliefs) -> tuple[AnyFloats, Ints, AnyFloats]:
        """By belief, move and outcome: its part of the mass, and that part's best node and cost in each graph."""
        step = self.moves.steps[k]
        later = self.nodes[k + 1]
        successors = self.moves.successors(k, *beliefs)
        masses = successors.reshape(-1, successors.shape[3])
        best = np.zeros((len(masses), len(self.prices)), dtype=np.intp)
        costs = np.zeros(best.shape)
        situations = step.following[beliefs.situations].ravel()
        _cheapest_nodes.for_steps(masses.size * best.shape[1])(
            masses, situations, later.starts, later.vectors, best, costs
        )
        shape = (*successors.shape[:3], -1)
        return successors, best.reshape(shape), costs.reshape(shape)

    def _backed_up(self, k: int, beliefs: Beliefs) -> GraphNodes:
        step = self.moves.steps[k]
        count = len(self.prices)
        _, best, _, costs = self._ahead(k, beliefs)
        rows, graphs = np.indices((len(best), count)).reshape(2, -1)
        moves = costs.argmin(axis=1).ravel()
        keys = np.column_stack([beliefs.situations[rows], graphs, moves, best[rows, moves, :, graphs]])
        keys = keys[np.lexsort(keys.T[::-1])]
        keys = keys[np.append(True, (keys[1:] != keys[:-1]).any(axis=1))]
        situations, graphs, moves = keys[:, :3].T
        starts = np.searchsorted(situations * count + graphs, np.arange(len(step.moves) * count + 1))
        then = np.ascontiguousarray(keys[:, 3:])
        own = (step.amounts @ self.prices[:, k].T)[situations, moves, :, graphs]
        later = self.nodes[k + 1].vectors.T
        matrices = self.moves.matrices
        vectors = own[:, :, None].copy()
        _add_pulled_back.for_steps(then.size * matrices[0].size)(
            matrices, step.matrices[situations, moves], then, later[:, :, None].copy(), vectors
        )
        return GraphNodes(starts, graphs, situations, moves, then, vectors[:, :, 0].T.copy())

    def expected(self, first: Beliefs) -> AnyFloats:
        """Shape (graph, step, amount): the mean amounts of these members, if each follows the graph from the start."""
        count = len(self.prices)
        amounts = np.zeros(self.prices.shape)
        best = np.zeros((len(first.masses), count), dtype=np.intp)
        start = self.nodes[0]
        _cheapest_nodes.for_steps(best.size)(*first[::-1], start.starts, start.vectors, best, np.zeros(best.shape))
        reached = best.ravel()
        masses = np.repeat(first.masses / len(first.masses), count, axis=0)
        for k, (step, nodes) in enumerate(zip(self.moves.steps, self.nodes, strict=False)):
            order = np.argsort(reached)
            reached, firsts = np.unique(reached[order], return_index=True)
            masses = np.add.reduceat(masses[order], firsts)
            made = nodes.situations[reached], nodes.moves[reached]
            np.add.at(amounts[:, k], nodes.graphs[reached], (masses[:, None] @ step.amounts[made])[:, 0])
            rows, outcomes = np.nonzero(step.matrices[made] * (masses.sum(axis=1, keepdims=True) > 1e-9))
            masses = (masses[rows, None] @ self.moves.matrices[step.matrices[made][rows, outcomes]])[:, 0]
            reached = nodes.then[reached][rows, outcomes]
        return amounts

    def tables(self, own_prices: AnyFloats) -> list[AnyFloats]:
        """By step, shape (node, state, column): the cost at `own_prices`, then the events of each step from it on."""
        matrices = self.moves.matrices.astype(np.float32)
        tables: list[AnyFloats] = [np.zeros((len(self.prices), matrices.shape[1], 1), dtype=np.float32)]
        for k in reversed(range(len(self.moves.steps))):
            step = self.moves.steps[k]
            nodes = self.nodes[k]
            later = np.zeros((len(nodes.moves), *tables[-1].shape[1:]), dtype=np.float32)
            numbers = step.matrices[nodes.situations, nodes.moves]
            _add_pulled_back.for_steps(later.size * later.shape[1])(matrices, numbers, nodes.then, tables[-1], later)
            tables.append(_joined(step.amounts[nodes.situations, nodes.moves], own_prices[k], later))
        return tables[::-1]

    def options(self, k: int, beliefs: Beliefs, own_prices: AnyFloats, table: AnyFloats) -> tuple[AnyFloats, AnyFloats]:
        """For each belief, move and graph to follow after it: the columns of `tables`, and the cost at its prices.

        `table` is that of the next step.
        """
        successors, best, amounts, costs = self._ahead(k, beliefs)
        later = np.zeros((*costs.shape, table.shape[2]), dtype=np.float32)
        masses, sums = (one.reshape(-1, *one.shape[2:]) for one in (successors.astype(np.float32), later))
        _add_forecasts.for_steps(later.size * table.shape[1])(masses, best.reshape(-1, *best.shape[2:]), table, sums)
        return _joined(amounts[:, :, None], own_prices[k], later), costs


def _joined(amounts: AnyFloats, prices: AnyFloats, later: AnyFloats) -> AnyFloats:
    """A step's columns, from its own amounts and the columns of the steps after it."""
    columns = np.empty((*later.shape[:-1], later.shape[-1] + EVENTS), dtype=np.float32)
    columns[..., 0] = amounts @ prices + later[..., 0]
    columns[..., 1 : EVENTS + 1] = amounts[..., :EVENTS]
    columns[..., EVENTS + 1 :] = later[..., 1:]
    return columns
