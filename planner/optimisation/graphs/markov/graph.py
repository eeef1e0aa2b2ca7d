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
from planner.optimisation.asset_data import AssetData
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.markov.cost_to_go import ChainMultipliers, CostToGoBound, Sample
from planner.optimisation.graphs.markov.forward_pass import BeamLimits, ForwardPass, forward_pass
from planner.optimisation.graphs.markov.moves import Move, Schedule
from planner.optimisation.graphs.markov.multipliers import cutting_plane_multipliers, zero_multipliers
from planner.optimisation.graphs.markov.stepping import Stepper
from planner.optimisation.graphs.parts import FIRST_MOVES_PER_ASSET, AssetSchedule, Part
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
_SAME_COST = 1e-12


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
        return min(self._least_cost, self.cut)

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
        return [Part(self.last_pass.layers, jobs, self._reduced_costs(), self._best_moves, finders)]

    def moves_in(self, history: Sequence[AssetYear], part: Part) -> list[int]:
        method_ids = [method.id for method in methods_of(self.data.asset)]
        repair_ids = [repair.id for repair in self.data.repairs]
        moves = []
        for year in history:
            method = method_ids.index(year.inspections[0].id) if year.inspections else None
            repair = repair_ids.index(year.repairs[0].id) if year.repairs else None
            moves.append(self.stepper.moves.listed.index(Move(method, repair)))
        return moves

    def schedule_within(self, budget_left: Floats, deadline: Deadline, *, thorough: bool) -> AssetSchedule | None:
        schedule = self._schedule(self._onward)
        if (schedule and (schedule.spending <= budget_left).all()) or (budget_left == self.data.budget_left).all():
            return schedule
        # The beam was not chosen with the other assets' spending in view, so a new one may do better.
        new = _first_pass(self.stepper.within(budget_left), self.memory_share, deadline)
        onward = self._costs_onward(budget_left)
        new_onward = new._costs_onward(budget_left)
        return new._schedule(new_onward) if new_onward[0].min() < onward[0].min() else self._schedule(onward)

    def widened(self, slack: float | None, deadline: Deadline) -> "ChainGraph | None":
        stepper = self.stepper
        ceiling = self._least_cost if slack is None else self.bound + slack
        if math.isinf(self.cut) or self.cut >= ceiling:
            return None
        # A beam that was not full lost nodes only to its ceiling, so the same effort serves again.
        effort = self.effort + 1 if self.last_pass.was_full else self.effort
        size = _size(stepper, self.memory_share, effort)
        if self.last_pass.was_full and size == _size(stepper, self.memory_share, self.effort):
            return None
        samples = _completed(self.last_pass.samples, _samples_with_no_work(stepper))
        dearest = _dearest_plan(stepper)
        most_multiplier = 10 * min(dearest, 10 * self._least_cost)
        multipliers = self.multipliers or cutting_plane_multipliers(stepper, samples, most_multiplier, deadline)
        cost_to_go = CostToGoBound(stepper, multipliers, size.vectors, samples, deadline)
        limits = BeamLimits(size.width, ceiling * (1 + 1e-9), dearest, self._best_moves)
        wider = forward_pass(stepper, cost_to_go, limits, deadline)
        wider = replace(wider, samples=_completed(wider.samples, samples))
        return ChainGraph(stepper, self.memory_share, wider, effort, multipliers, self.bound)

    @property
    def _best_moves(self) -> list[int]:
        return [move for move, _ in self._path(self._onward)]

    @property
    def _least_cost(self) -> float:
        return float(self._onward[0].min())

    @cached_property
    def _onward(self) -> list[Floats]:
        return self._costs_onward(self.data.budget_left)

    def _costs_onward(self, budget_left: Floats) -> list[Floats]:
        """By year, shape (node, move): the least cost from making the move to the end."""
        layers = self.last_pass.layers
        onward = []
        to_go = np.zeros(1)
        for t in reversed(range(len(layers))):
            after_move = np.append(to_go[layers[t].head], np.inf)[layers[t].outcome]
            onward.append(self._move_costs(t, budget_left) + after_move)
            to_go = onward[-1].min(axis=1)
        return onward[::-1]

    def _reduced_costs(self) -> list[Floats]:
        """By year, shape (node, move): the least cost of a whole path that makes the move, less the bound."""
        layers = self.last_pass.layers
        least = self.bound if math.isfinite(self.bound) else 0.0
        reduced_costs = []
        so_far = np.zeros(1)
        for t, layer in enumerate(layers):
            reduced_costs.append(so_far[:, None] + self._onward[t] - least)
            if t < self.data.horizon:
                costs = so_far[:, None] + self._move_costs(t, self.data.budget_left)
                # The spare last entry takes the blocked moves.
                reached = np.full(len(layers[t + 1].outcome) + 1, np.inf)
                np.minimum.at(reached, np.append(layer.head, -1)[layer.outcome], costs)
                so_far = reached[:-1]
        return reduced_costs

    def _move_costs(self, t: int, budget_left: Floats) -> Floats:
        """Shape (node, move): the discounted spending and the risk. It is infinite where the money is not enough."""
        layer = self.last_pass.layers[t]
        spending = self._spending(t)
        costs = spending * self.data.discount[t] + np.append(layer.risk, np.inf)[layer.outcome]
        return np.where(spending <= budget_left[t], costs, np.inf)

    def _spending(self, t: int) -> Floats:
        """Shape (node, move): the move's price, and the expected spending on what it finds."""
        layer = self.last_pass.layers[t]
        assert layer.on_finding is not None
        spending: Floats = self.stepper.moves.price[t] + np.append(layer.on_finding, np.inf)[layer.outcome]
        return spending

    def _path(self, onward: Sequence[Floats]) -> list[tuple[int, float]]:
        """Each year's move and spending on the shortest path, if there is one. A tie goes to less work."""
        if math.isinf(onward[0].min()):
            return []
        path = []
        node = 0
        for t, layer in enumerate(self.last_pass.layers):
            costs = onward[t][node]
            move = int((costs <= costs.min() * (1 + _SAME_COST)).argmax())
            path.append((move, float(self._spending(t)[node, move])))
            node = layer.head[layer.outcome[node, move]]
        return path

    def _schedule(self, onward: Sequence[Floats]) -> AssetSchedule | None:
        path = self._path(onward)
        if not path:
            return None
        moves = self.stepper.moves
        work = moves.work_in(tuple(moves.listed[move] for move, _ in path))
        return AssetSchedule(work, np.array([spending for _, spending in path]))


def unroll_chain(
    data: AssetData, memory_share: float, among: Sequence[Schedule] | None, deadline: Deadline
) -> ChainGraph:
    """The graph of the first and narrowest pass. With `among`, only those schedules are allowed."""
    return _first_pass(Stepper(data, among), memory_share, deadline)


def _first_pass(stepper: Stepper, memory_share: float, deadline: Deadline) -> ChainGraph:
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
