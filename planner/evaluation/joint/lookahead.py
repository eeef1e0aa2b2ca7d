"""Each step's moves, chosen by one-step lookahead with a library of base policies (Bertsekas's rollout).

An *option* of a member is a move, and a graph to follow after it. Members that follow their own graphs are independent.
So the joint cost of any choice of options follows exactly from each member's chances, with no sampling. The choice is
improved one member at a time (coordinate descent). It is made again in the next step, with the new results.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy

import numpy as np

from planner.arrays import AnyFloats, Flags, Ints
from planner.compiled import Kernel, helper, thread_count
from planner.deterioration.policy import JointPolicy
from planner.evaluation.joint.beliefs import Beliefs
from planner.evaluation.joint.graphs import Graphs
from planner.evaluation.joint.group import JointGroup
from planner.evaluation.joint.moves import EVENTS, VISIT

_PASSES = 3
_MOST_CELLS = 12_000_000  # of the options that are held at once
_THREADS = 2  # Each part works out its own options, so more would repeat much of that work.
_LEAST_FOR_THREADS = 2000  # members, over all the lives


@helper
def _include(counts: AnyFloats, enough: int, chances: AnyFloats) -> None:
    """Adds a member to `counts`, which has by column the chances of 0 to `enough` - 1 events."""
    for number in range(enough - 1, 0, -1):
        row = counts[number]
        fewer = counts[number - 1]
        for column in range(len(chances)):
            row[column] += (fewer[column] - row[column]) * chances[column]
    row = counts[0]
    for column in range(len(chances)):
        row[column] -= row[column] * chances[column]


@helper
def _reset(counts: AnyFloats) -> None:
    for link in range(len(counts)):
        for number in range(counts.shape[1]):
            for column in range(counts.shape[2]):
                counts[link, number, column] = number == 0


@helper
def _add_product(sums: AnyFloats, first: AnyFloats, second: AnyFloats, third: AnyFloats) -> None:
    for column in range(len(sums)):
        sums[column] += first[column] * second[column] * third[column]


@helper
def _total(
    options: AnyFloats,
    rows: Ints,
    picks: Ints,
    slots: Ints,
    links: Ints,
    enough: Ints,
    weights: AnyFloats,
    counts: AnyFloats,
) -> float:
    """The joint cost. A link is charged for each member that makes its count enough."""
    _reset(counts)
    sums = np.zeros(weights.shape[1], dtype=np.float32)
    for member in range(len(rows)):
        own = options[rows[member], picks[member]]
        sums[0] += own[0]
        for slot in range(slots[member], slots[member + 1]):
            link = links[slot]
            _add_product(sums, weights[link], counts[link, enough[link] - 1], own)
            _include(counts[link], enough[link], own)
    return float(sums.sum())


@helper
def _improve(
    options: AnyFloats,
    by_column: AnyFloats,
    rows: Ints,
    picks: Ints,
    slots: Ints,
    links: Ints,
    enough: Ints,
    weights: AnyFloats,
    counts: AnyFloats,
    later: AnyFloats,
) -> bool:
    """Gives each member in turn its best option. Its events cost what they add to the links, given the others."""
    _reset(counts)
    for member in range(len(rows) - 1, -1, -1):
        for slot in range(slots[member], slots[member + 1]):
            link = links[slot]
            for number in range(enough[link]):
                for column in range(counts.shape[2]):
                    later[slot, number, column] = counts[link, number, column]
            _include(counts[link], enough[link], options[rows[member], picks[member]])
    _reset(counts)
    has_changed = False
    has_stayed = False
    for member in range(len(rows)):
        row = rows[member]
        was = picks[member]
        # A twin of a member that has just kept its option would keep it too.
        if not (has_stayed and row == rows[member - 1] and was == picks[member - 1]):
            prices = np.zeros(weights.shape[1], dtype=np.float32)
            for slot in range(slots[member], slots[member + 1]):
                link = links[slot]
                for number in range(enough[link]):
                    _add_product(prices, weights[link], counts[link, number], later[slot, enough[link] - 1 - number])
            prices[0] = 1.0
            costs = np.zeros(options.shape[1], dtype=np.float32)
            for column in range(len(prices)):
                price = prices[column]
                if price:
                    amounts = by_column[row, column]
                    for option in range(len(costs)):
                        costs[option] += price * amounts[option]
            best = costs.argmin()
            has_stayed = not costs[best] < costs[was] - 1e-6 * abs(costs[best])
            if not has_stayed:
                picks[member] = best
                has_changed = True
        for slot in range(slots[member], slots[member + 1]):
            _include(counts[links[slot]], enough[links[slot]], options[row, picks[member]])
    return has_changed


@Kernel
def _choose(
    options: AnyFloats,
    by_column: AnyFloats,
    openings: Ints,
    lives: Ints,
    slots: Ints,
    links: Ints,
    enough: Ints,
    weights: AnyFloats,
    chosen: Ints,
) -> None:
    """Fills `chosen` with each member's option in each life.

    `openings` has the starting points: the move that each graph prefers, and the move with the least work. From each,
    all members first follow the one graph that is cheapest for the group. Coordinate descent then improves that choice.
    """
    counts = np.zeros((len(weights), max(1, enough.max() if len(enough) else 1), weights.shape[1]), dtype=np.float32)
    later = np.zeros((len(links), counts.shape[1], counts.shape[2]), dtype=np.float32)
    picks = np.zeros(lives.shape[1], dtype=np.intp)
    for life in range(len(lives)):
        rows = lives[life]
        least = np.inf
        for opening in range(len(openings)):
            cheapest = np.inf
            leader = 0
            for graph in range(openings.shape[2]):
                for member in range(len(rows)):
                    picks[member] = openings[opening, rows[member], graph]
                cost = _total(options, rows, picks, slots, links, enough, weights, counts)
                if cost < cheapest:
                    cheapest = cost
                    leader = graph
            for member in range(len(rows)):
                picks[member] = openings[opening, rows[member], leader]
            for _ in range(_PASSES):
                if not _improve(options, by_column, rows, picks, slots, links, enough, weights, counts, later):
                    break
            cost = _total(options, rows, picks, slots, links, enough, weights, counts)
            if cost < least:
                least = cost
                for member in range(len(rows)):
                    chosen[life, member] = picks[member]


class Lookahead:
    def __init__(self, group: JointGroup, policy: JointPolicy) -> None:
        self.group = group
        self.policy = policy
        self.costs = group.costs(policy)
        self._graphs = []
        self._tables = []
        for alike, own, prices in zip(group.sets, self.costs.own, policy.prices, strict=True):
            self._graphs.append(Graphs(alike.moves, alike.sampled, with_own_costs(np.array(prices), own)))
            self._tables.append(self._graphs[-1].tables(own))
        memberships = np.array(
            sorted((member, link) for link, one in enumerate(group.links) for member in one.members.tolist()),
            dtype=np.intp,
        ).reshape(-1, 2)
        self._slots = np.searchsorted(memberships[:, 0], np.arange(len(group.assets) + 1))
        self._links = memberships[:, 1].copy()
        self._enough = np.array([link.enough for link in group.links], dtype=np.intp)

    def with_caution(self, caution: float) -> "Lookahead":
        """The graphs do not depend on it, so they are shared."""
        changed = copy(self)
        changed.policy = self.policy._replace(caution=caution)
        return changed

    def moves(self, k: int, beliefs: Sequence[Beliefs], rows: Ints, closed: Sequence[Flags] = ()) -> Ints:
        cells = sum(len(one.masses) for one in beliefs) * self._option_count(k) * self._tables[0][k].shape[2]
        if rows.size < _LEAST_FOR_THREADS and 2 * cells < _MOST_CELLS:
            return self._decided(k, beliefs, rows, closed)
        parts = np.array_split(rows, min(len(rows), _THREADS * (1 + cells // _MOST_CELLS)))
        with ThreadPoolExecutor(min(_THREADS, thread_count())) as pool:
            return np.vstack(list(pool.map(lambda part: self._decided(k, beliefs, part, closed), parts)))

    def _option_count(self, k: int) -> int:
        moves: int = max(alike.moves.steps[k].is_open.shape[1] for alike in self.group.sets)
        return moves * len(self.policy.prices[0])

    def _decided(self, k: int, beliefs: Sequence[Beliefs], rows: Ints, closed: Sequence[Flags]) -> Ints:
        count = len(self.policy.prices[0])
        lives = np.zeros_like(rows)
        options: list[AnyFloats] = []
        openings = []
        for index, (alike, (situations, masses)) in enumerate(zip(self.group.sets, beliefs, strict=True)):
            used, numbers = np.unique(rows[:, alike.members], return_inverse=True)
            lives[:, alike.members] = numbers.reshape(len(rows), -1) + sum(map(len, options))
            own = Beliefs(situations[used], masses[used])
            columns, costs = self._graphs[index].options(k, own, self.costs.own[index], self._tables[index][k + 1])
            if closed:
                costs[closed[index][used]] = np.inf
            columns[..., 0][np.isinf(costs)] = np.inf
            columns = columns.reshape(len(used), -1, columns.shape[3])
            if missing := self._option_count(k) - columns.shape[1]:
                columns = np.pad(columns, ((0, 0), (0, missing), (0, 0)), mode="edge")
            options.append(columns)
            # The openings are each graph's own move, and the move with the least work.
            moves = np.array([costs.argmin(axis=1), np.isfinite(costs).argmax(axis=1)])
            openings.append(moves * count + np.arange(count))
        weights = self.costs.links[:, k:].copy()
        weights[:, 1:, :VISIT] *= self.policy.caution
        weights = np.pad(weights.reshape(len(weights), weights.shape[1] * EVENTS), ((0, 0), (1, 0))).astype(np.float32)
        by_option = np.concatenate(options)
        chosen = np.zeros_like(lives)
        _choose.for_steps(lives.size * by_option[0].size * 10)(
            by_option,
            by_option.transpose(0, 2, 1).copy(),
            np.concatenate(openings, axis=1),
            lives,
            self._slots,
            self._links,
            self._enough,
            weights,
            chosen,
        )
        return chosen // count


def with_own_costs(prices: AnyFloats, own: AnyFloats) -> AnyFloats:
    """From prices on the events, shape (graph, step, event), to those on all the amounts."""
    return np.asarray(own + np.pad(prices, ((0, 0), (0, 0), (0, own.shape[1] - EVENTS))))
