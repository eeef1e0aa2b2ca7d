"""A lower bound on the cost to go from any distribution, by backward induction on vectors of costs by state.

The cost of one fixed schedule of the remaining years is linear in the distribution, so it is a vector with a cost for
each state: an *alpha vector*, in the literature on partially observable Markov decision processes. The cost to go is
the least product of the distribution with any such vector.

There are too many vectors, so similar ones are replaced by their least entry in each state. A distribution has no
negative entry, so that can only lower the product, and the bound stays valid. With all merged into one vector, the
bound is the cost to go with the state known.

The floors, the budget and the components' own limits enter by Lagrangian relaxation. Each is written as a *load* that
a valid plan keeps to 1 or less. Its multiplier is charged on the load and refunded on the 1, so a valid plan never
pays more than it gets back.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.markov.moves import Move
from planner.optimisation.graphs.markov.stepping import Stepper
from planner.optimisation.rules import latest_inspections

_CHUNK_CELLS = 200_000  # in one matrix product, so that it stays in the cache
# A load is divided by its limit, so the limit must be above 0.
_LEAST_BUDGET = 1e-6


@dataclass(frozen=True)
class ChainMultipliers:
    floor: Floats  # (year,): on the failure probability as a share of its limit
    budget: Floats  # (year,): on the spending as a share of the budget
    limits: Floats  # (limit, year): on the components' own limits. It is 0 at the horizon, where they do not apply

    @staticmethod
    def from_flat(flat: Floats, years: int) -> "ChainMultipliers":
        rows = flat.reshape(-1, years)
        return ChainMultipliers(rows[0], rows[1], rows[2:])

    @property
    def flat(self) -> Floats:
        """All the years of the floor, then of the budget, and then of each limit."""
        return np.concatenate([self.floor, self.budget, *self.limits])


class Sample(NamedTuple):
    """Some of one year's nodes. The bound is made tightest near them."""

    distributions: Floats  # (node, state)
    due: Ints  # (node,): t of the next inspection at the latest


class _Vectors(NamedTuple):
    """The schedules of the years from some t on."""

    costs: Floats  # (vector, state)
    first_inspection: Ints  # (vector,): its t, or horizon + 1. A node can use the vector only if that is soon enough


def load_scales(stepper: Stepper) -> tuple[Floats, Floats]:
    """Two factors of shape (year,). The first turns a failure probability into a load, and the second spending."""
    per_probability = 1 / stepper.data.terms.scales_of_probability(stepper.data.horizon + 1)
    per_money = 1 / np.maximum(stepper.data.budget_left, _LEAST_BUDGET)
    return per_probability, per_money


class CostToGoBound:
    """The bound, from about `size` vectors for each year. `samples` has one entry for each year."""

    def __init__(
        self, stepper: Stepper, multipliers: ChainMultipliers, size: int, samples: Sequence[Sample], deadline: Deadline
    ) -> None:
        data = stepper.data
        chain = stepper.chain
        self._stepper = stepper
        self._latest = latest_inspections(data)
        # The multiplier of a soft floor gives a bound only while it is no higher than the floor's price.
        on_floor = np.minimum(multipliers.floor, data.terms.overload_costs(data.worth))
        yearly_refund = on_floor + multipliers.budget + multipliers.limits.sum(axis=0)
        # The refund from t on is made a little larger, so that rounding errors cannot raise the bound.
        self._refund = np.append(np.cumsum(yearly_refund[::-1])[::-1], 0.0) * (1 + 1e-12)
        per_probability, per_money = load_scales(stepper)
        probability_weight = on_floor * per_probability
        self._money_weight = data.discount + multipliers.budget * per_money
        hazard = chain.failure @ chain.transition.T  # (state,): the failure probability a year later
        if data.terms.is_cumulative:
            hazard = hazard - chain.failure

        vectors = _Vectors(np.zeros((1, len(chain.initial))), np.array([data.horizon + 1]))
        self._by_year = {data.horizon + 1: vectors}
        for t in range(data.horizon, -1, -1):
            deadline.check()
            # A year is undone in reverse: the loads at its end, then its ageing and risk, and then its work.
            costs = vectors.costs + probability_weight[t] * chain.floor_weights
            costs += chain.limit_loads @ multipliers.limits[:, t]
            if t < data.horizon:
                costs = costs @ chain.transition.T + data.terms.failure_cost * data.worth[t + 1] * hazard
            vectors = self._before_work(t, _Vectors(costs, vectors.first_inspection))
            if len(vectors.costs) > size:
                vectors = self._merged(t, vectors, size, samples[t])
            self._by_year[t] = vectors

    def at(self, t: int, distributions: Floats, due: Ints) -> Floats:
        """The bound for each node before the work of year t. The arrays have the shapes of a `Sample`."""
        vectors = self._by_year[t]
        least = np.empty(len(distributions))
        for latest in np.unique(due):
            nodes = np.flatnonzero(due == latest)
            usable = vectors.costs[vectors.first_inspection <= latest].T
            nodes_per_chunk = max(256, _CHUNK_CELLS // max(1, usable.shape[1]))
            for chunk in np.array_split(nodes, 1 + len(nodes) // nodes_per_chunk):
                least[chunk] = (distributions[chunk] @ usable).min(axis=1, initial=np.inf)
        to_go: Floats = least - self._refund[t]
        return to_go

    def _before_work(self, t: int, after: _Vectors) -> _Vectors:
        """Each vector with each open move of year t put before it."""
        # The empty first entry gives the result its shape if no move is open.
        options = [_Vectors(after.costs[:0], after.first_inspection[:0]), *self._by_move(t, after)]
        return _Vectors(*(np.concatenate(arrays) for arrays in zip(*options, strict=True)))

    def _by_move(self, t: int, after: _Vectors) -> Iterator[_Vectors]:
        moves = self._stepper.moves
        for move, price in zip(moves.listed, moves.price[t].tolist(), strict=True):
            if math.isinf(price):
                continue
            if move.method is None:
                # The last inspection was at t - 1 or earlier, or there has been none.
                in_time = after.first_inspection <= self._latest[: t + 1].max()
                yield _Vectors(after.costs[in_time], after.first_inspection[in_time])
            else:
                costs = self._before_visit(t, move, price, after.costs[after.first_inspection <= self._latest[t + 1]])
                yield _Vectors(costs, np.full(len(costs), t))

    def _before_visit(self, t: int, move: Move, price: float, costs: Floats) -> Floats:
        """The costs by state before an inspection and its planned repair, given those after. Shape (vector, state)."""
        assert move.method is not None
        data = self._stepper.data
        chain = self._stepper.chain
        weight = self._money_weight[t]
        if move.repair is not None:
            costs = _without_dominated(chain.restores[data.repairs[move.repair].id].before(costs))
        if finder := chain.finders.get(move.method):
            on_finding = chain.member @ finder.price[t]
            if move.repair is None:
                # The chance of needing access is not linear. The mean of the components' chances is never above it.
                on_finding = on_finding + data.access_price[t] * chain.measured_share
            costs = costs + finder.detect * (finder.restore.before(costs) - costs + weight * on_finding)
        # The price is spread over the components, so that any distribution pays it exactly once.
        inspection_price = data.method_price[t, move.method]
        price_by_state = inspection_price * chain.measured_share + (price - inspection_price) / chain.components
        before: Floats = costs + weight * price_by_state
        return before

    def _merged(self, t: int, vectors: _Vectors, size: int, sample: Sample) -> _Vectors:
        """About `size` vectors. Half are those nearest to the best for some sample, and the rest stand for clusters."""
        costs, first_inspection = vectors
        at_samples = np.where(first_inspection[:, None] <= sample.due, costs @ sample.distributions.T, 1e300)
        least_regret = (at_samples - at_samples.min(axis=0)).min(axis=1)
        exact, rest = np.split(np.argsort(least_regret, kind="stable"), [size // 2])
        clusters = self._clusters(t, vectors, rest, size - len(exact), sample)
        return _Vectors(
            np.vstack([costs[exact], *(costs[members].min(axis=0) for members in clusters)]),
            np.append(first_inspection[exact], [first_inspection[members].min() for members in clusters]),
        )

    def _clusters(self, t: int, vectors: _Vectors, indices: Ints, count: int, sample: Sample) -> list[Ints]:
        """These indices of vectors, split into about `count` clusters. Each vector joins its nearest centre."""
        # Vectors are merged only within a group that suits the same due dates.
        groups = np.unique(self._latest[: t + 1]).searchsorted(vectors.first_inspection[indices])
        # States count by how likely they are. The mean is taken out, because merging two vectors that differ by a
        # constant loses nothing.
        weights = np.sqrt((sample.distributions.mean(axis=0) + 1e-9) / self._stepper.chain.components)
        points = vectors.costs[indices] * weights
        points -= np.outer(points @ weights, weights)
        centre_of = np.empty(len(indices), dtype=np.intp)
        for group in np.unique(groups):
            members = np.flatnonzero(groups == group)
            centre_count = max(1, count * len(members) // len(indices))
            centres = members[np.linspace(0, len(members) - 1, centre_count).astype(np.intp)]
            # This is the squared distance, less a term that is the same for all centres.
            distances = (points[centres] ** 2).sum(axis=1) - 2 * points[members] @ points[centres].T
            centre_of[members] = centres[distances.argmin(axis=1)]
        order = np.argsort(centre_of, kind="stable")
        return np.split(indices[order], np.flatnonzero(np.diff(centre_of[order])) + 1)


def _without_dominated(costs: Floats) -> Floats:
    """Drop the vectors that are nowhere under the one with the least sum. After a full reset, only that one is left."""
    if not len(costs):
        return costs
    best = costs.sum(axis=1).argmin()
    is_kept = (costs < costs[best]).any(axis=1)
    is_kept[best] = True
    kept: Floats = costs[is_kept]
    return kept
