"""The `AssetGraph` of an asset with findings: the paths that survive a beam search, which is repeated ever wider.

Each pass gives samples of the distributions that matter, and the next pass makes its bound on the cost to go tightest
near them. Every pass gives a valid bound, so the highest so far is kept.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.deterioration.history import AssetYear
from planner.optimisation.asset_data import AssetData, within_budget
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.layers import Layer
from planner.optimisation.graphs.markov.cost_to_go import ChainMultipliers, CostToGoBound, Sample
from planner.optimisation.graphs.markov.forward_pass import BeamLimits, ForwardPass, forward_pass
from planner.optimisation.graphs.markov.moves import Move, Schedule
from planner.optimisation.graphs.markov.multipliers import cutting_plane_multipliers, zero_multipliers
from planner.optimisation.graphs.markov.stepping import Stepper
from planner.optimisation.graphs.parts import FIRST_MOVES_PER_ASSET, Part
from planner.optimisation.graphs.paths import CheapestPath, ShortestPaths
from planner.problem.asset import methods_of
from planner.reliability.index import BETA_LIMIT

# For each pass in turn: the bound's vectors, the beam's width, and the most cells in a year's array of either.
EFFORTS = [
    (1, 128, 300_000),
    (64, 256, 800_000),
    (256, 1000, 2_500_000),
    (1024, 5000, 8_000_000),
    (1024, 25_000, 8_000_000),
    (1024, 100_000, 8_000_000),
]
_MOST_VECTOR_CELLS = 20_000_000  # in the vectors of all the years
_MOST_STEPS = 6_000_000  # in the graphs of all the assets
_MOST_PRODUCTS = 4e11  # in one pass
_LEAST_WIDTH = 8


@dataclass(frozen=True)
class ChainGraph:
    """Its moves include the choice of a method, and its nodes hold the clock. So its shortest paths need no clock."""

    stepper: Stepper
    memory_share: float
    last_pass: ForwardPass
    effort: int = 0  # the index into EFFORTS
    multipliers: ChainMultipliers | None = None  # found once, for the second pass
    earlier_bound: float = 0.0  # the best of the earlier passes

    @property
    def data(self) -> AssetData:
        return self.stepper.data

    @property
    def cut(self) -> float:
        return max(self.last_pass.cut, self.earlier_bound)

    @property
    def bound(self) -> float:
        return min(self._cheapest.cost, self.cut)

    @property
    def first_moves(self) -> int:
        return FIRST_MOVES_PER_ASSET

    @cached_property
    def parts(self) -> list[Part]:
        moves = self.stepper.moves.listed
        jobs: list[tuple[int, ...]] = [() if move.repair is None else (move.repair,) for move in moves]
        finders = {
            index: move.method
            for index, move in enumerate(moves)
            if move.method is not None and move.method in self.stepper.chain.finders
        }
        least = self.bound if math.isfinite(self.bound) else 0.0
        reduced_cost = [through - least for through in self._paths.costs_through(self._costed_layers)]
        return [Part(self.last_pass.layers, jobs, reduced_cost, self._best_moves, finders)]

    def moves_in(self, history: Sequence[AssetYear], part: Part) -> list[int]:
        method_ids = [method.id for method in methods_of(self.data.asset)]
        repair_ids = [repair.id for repair in self.data.repairs]
        moves = []
        for year in history:
            method = method_ids.index(year.inspections[0].id) if year.inspections else None
            repair = repair_ids.index(year.repairs[0].id) if year.repairs else None
            moves.append(self.stepper.moves.listed.index(Move(method, repair)))
        return moves

    def cheapest_work(self, budget_left: Floats) -> list[tuple[int, str]] | None:
        """What an inspection finds may take the spending over this money."""
        moves = self.stepper.moves
        prices = moves.prices_in(within_budget(self.data, budget_left))
        path = ShortestPaths(prices * self.data.discount[:, None]).cheapest(self._costed_layers).moves
        return moves.work_in(tuple(moves.listed[move or 0] for move in path)) if path else None

    def widened(self, slack: float | None, deadline: Deadline) -> "ChainGraph | None":
        stepper = self.stepper
        ceiling = self._cheapest.cost if slack is None else self.bound + slack
        if math.isinf(self.cut) or self.cut >= ceiling:
            return None
        # A beam that was not full lost nodes only to its ceiling, so the same effort serves again.
        effort = self.effort + 1 if self.last_pass.was_full else self.effort
        size = _size(stepper, self.memory_share, effort)
        if self.last_pass.was_full and size == _size(stepper, self.memory_share, self.effort):
            return None
        samples = _completed(self.last_pass.samples, _samples_with_no_work(stepper))
        dearest = _dearest_plan(stepper)
        most_multiplier = 10 * min(dearest, 10 * self._cheapest.cost)
        multipliers = self.multipliers or cutting_plane_multipliers(stepper, samples, most_multiplier, deadline)
        cost_to_go = CostToGoBound(stepper, multipliers, size.vectors, samples, deadline)
        limits = BeamLimits(size.width, ceiling * (1 + 1e-9), dearest, self._best_moves)
        wider = forward_pass(stepper, cost_to_go, limits, deadline)
        wider = replace(wider, samples=_completed(wider.samples, samples))
        return ChainGraph(stepper, self.memory_share, wider, effort, multipliers, self.bound)

    @property
    def _best_moves(self) -> list[int]:
        return [move or 0 for move in self._cheapest.moves]

    @cached_property
    def _cheapest(self) -> CheapestPath:
        return self._paths.cheapest(self._costed_layers)

    @property
    def _paths(self) -> ShortestPaths:
        return ShortestPaths(self.stepper.moves.price * self.data.discount[:, None])

    @property
    def _costed_layers(self) -> list[Layer]:
        """The layers, with the expected spending on what is found added to their risks."""
        by_year = zip(self.last_pass.layers, self.data.discount, strict=True)
        return [replace(layer, risk=layer.risk + discount * layer.on_finding) for layer, discount in by_year]


def unroll_chain(
    data: AssetData, memory_share: float, among: Sequence[Schedule] | None, deadline: Deadline
) -> ChainGraph:
    """The graph of the first and narrowest pass. With `among`, only those schedules are allowed."""
    stepper = Stepper(data, among)
    size = _size(stepper, memory_share, 0)
    samples = _samples_with_no_work(stepper)
    cost_to_go = CostToGoBound(stepper, zero_multipliers(stepper), size.vectors, samples, deadline)
    return ChainGraph(stepper, memory_share, forward_pass(stepper, cost_to_go, BeamLimits(size.width), deadline))


def _samples_with_no_work(stepper: Stepper) -> list[Sample]:
    never_due = np.array([stepper.data.horizon + 1])
    samples = [Sample(stepper.chain.initial[None, :], never_due)]
    for _ in range(stepper.data.horizon):
        samples.append(Sample(samples[-1].distributions @ stepper.chain.transition, never_due))
    return samples


def _completed(samples: Sequence[Sample], fallback: Sequence[Sample]) -> list[Sample]:
    """A beam that dies out has no samples for the later years. Those come from the fallback."""
    return [*samples, *fallback[len(samples) :]]


class _BeamSize(NamedTuple):
    vectors: int
    width: int


def _size(stepper: Stepper, memory_share: float, effort: int) -> _BeamSize:
    """The effort's vectors and width, cut to the limits on memory and on arithmetic."""
    vectors, width, cells = EFFORTS[min(effort, len(EFFORTS) - 1)]
    states = len(stepper.chain.initial)
    moves = len(stepper.moves.listed)
    years = stepper.data.horizon + 1
    most_in_a_year = cells // stepper.cells_per_node
    # Each node of the beam is multiplied by each cost vector, so the count of such pairs is limited.
    # A pair takes one step for each state, and about 50 more to find the least result.
    most_pairs = _MOST_PRODUCTS / (moves * years * (states + 50))
    vectors = min(vectors, most_in_a_year, _MOST_VECTOR_CELLS // (states * years), int(math.sqrt(most_pairs) / 2))
    # Ageing by a dense matrix costs as much as one more vector for each state.
    ageing = states if isinstance(stepper.chain.transition, np.ndarray) else 0
    most_in_the_graph = int(memory_share * _MOST_STEPS / (moves * years))
    width = min(width, most_in_a_year, most_in_the_graph, int(most_pairs / (1 + vectors + ageing)))
    return _BeamSize(max(1, vectors), max(_LEAST_WIDTH, width))


def _dearest_plan(stepper: Stepper) -> float:
    """No valid plan costs more than this: the dearest work and the highest allowed risk, in every year."""
    data = stepper.data
    chain = stepper.chain
    prices = np.nan_to_num(stepper.moves.price, posinf=0.0).max(axis=1) + data.access_price
    on_finding = [finder.price.sum(axis=1) for finder in chain.finders.values()]
    prices += np.max([np.zeros_like(prices), *on_finding], axis=0)
    spending = np.minimum(prices, np.maximum(0.0, data.budget_left))
    risks = data.terms.failure_cost * np.minimum(1.0, stepper.probability_limit[:-1]) * chain.components
    risks += data.terms.shortfall(np.array([-BETA_LIMIT]))
    return float(spending @ data.discount + risks @ data.worth[1:] + data.terms.residual_worth) * (1 + 1e-6) + 1e-6
