"""The cheapest work on a group of assets together, by label setting over their joint states.

A *label* is the beginning of a plan: each asset's state, its cost so far, and its *resources*. Those are the rules'
memories, the campaigns that are not yet paid for, and what it has used of the limits. In each year the assets move one
after another, and then the systems are costed. Two labels with the same states have the same future, so the one with
more cost and no less of any resource can go. A plan that the search misses passes through a label that the beam
dropped, so the least bound dropped is a bound on all such plans.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Flags, Floats, Ints
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.layers import BLOCKED
from planner.optimisation.systems.cost_to_go import CostToGo
from planner.optimisation.systems.thinning import Beam, distinct_rows, undominated
from planner.optimisation.systems.ties import Ties
from planner.optimisation.systems.walks import WalkStep
from planner.problem.schedule import Action

_Trail = list[tuple[Ints, NDArray[np.int16]]]  # by year: each label's parent and moves

_TRAIT_OF_A_YEAR = 0.1  # in a rule's memory, beside the logarithm of a probability
_MOST_SCHEDULES = 10
_LEAST_WIDTH = 4
_MOST_WIDTH = 1_000_000
_MOST_CELLS = 30_000_000  # in the labels or the states of one step


class JointResult(NamedTuple):
    schedules: Iterator[tuple[float, list[Action]]]  # those under the ceiling with their costs, the cheapest first
    cut: float  # a bound on those that the beam lost. It is infinite if the search was exact
    years_cut: int  # since the beam first lost any


@dataclass
class _JointLabels:
    parent: Ints  # among the labels at the start of the year
    moves: Ints  # (label, asset): this year's
    nodes: Ints  # (label, asset): the index of its state, or of its outcome once it has moved
    cost: Floats
    bound: Floats
    memories: Ints  # (label, entry): all the assets' side by side
    is_unpaid: Flags  # (label, campaign)
    used: Floats  # (label, open row)

    def __getitem__(self, chosen: Ints) -> "_JointLabels":
        return _JointLabels(*(getattr(self, field.name).take(chosen, axis=0) for field in fields(self)))


def search_jointly(ties: Ties, to_go: CostToGo, width: int, ceiling: float, deadline: Deadline) -> JointResult:
    """Only the schedules that cost less than the ceiling are sought."""
    return _LabelSetting(ties, to_go, min(width, most_width(ties)), ceiling).run(deadline)


def most_width(ties: Ties) -> int:
    """The widest beam that memory allows."""
    cells = max(one.price.shape[1] * max(one.start.shape[1], 4 * len(ties.group)) for one in ties.group)
    return max(_LEAST_WIDTH, min(_MOST_WIDTH, _MOST_CELLS // cells))


class _LabelSetting:
    def __init__(self, ties: Ties, to_go: CostToGo, width: int, ceiling: float) -> None:
        self._ties = ties
        self._to_go = to_go
        self._ceiling = ceiling
        self._beam = Beam(width)
        group = ties.group
        self._states = [member.start for member in group]
        self._traits = [np.zeros((1, 0)) for _ in group]  # by asset and `_JointLabels.nodes`
        ends = np.cumsum([len(member.first_memory) for member in group]).tolist()
        self._entries = list(map(slice, [0, *ends], ends))
        self._years = ties.campaign_costs.shape[1]

    def run(self, deadline: Deadline) -> JointResult:
        ties = self._ties
        none = np.zeros((1, len(ties.group)), dtype=np.intp)
        memories = np.concatenate([member.first_memory for member in ties.group])[None, :]
        is_unpaid = np.ones((1, len(ties.campaign_costs)), dtype=bool)
        used = np.zeros((1, len(ties.open_rows(0))))
        labels = _JointLabels(none[:, 0], none, none.copy(), np.zeros(1), np.zeros(1), memories, is_unpaid, used)
        trail: _Trail = []
        years_cut = 0
        for t in range(self._years):
            labels.parent = np.arange(len(labels.cost))
            steps = []
            for place in range(len(ties.group)):
                deadline.check()
                labels = self._thinned(t, labels) if place else labels
                step, labels = self._moved(t, place, labels)
                steps.append(step)
                if not len(labels.cost):
                    return self._result(labels, trail, years_cut)
            labels = self._thinned(t + 1, self._a_year_on(t, labels, steps))
            trail.append((labels.parent, labels.moves.astype(np.int16)))
            years_cut += self._beam.cut < math.inf
            if not len(labels.cost):
                break
        return self._result(labels, trail, years_cut)

    def _result(self, labels: _JointLabels, trail: _Trail, years_cut: int) -> JointResult:
        years_cut = max(years_cut, self._beam.cut < math.inf)
        return JointResult(self._schedules(labels.cost, trail), self._beam.cut, years_cut)

    def _moved(self, t: int, place: int, labels: _JointLabels) -> tuple[WalkStep, _JointLabels]:
        """The labels after each move of one asset."""
        ties = self._ties
        member = ties.group[place]
        present, node = _in_use(labels.nodes[:, place], len(self._states[place]))
        step, price = member.step(t, self._states[place][present])
        self._traits[place] = step.traits
        costs = np.where(step.outcome == BLOCKED, np.inf, step.cost + price)[node] + labels.cost[:, None]
        opens = labels.is_unpaid & ties.covers[place]
        costs[:, 1:] += (opens @ ties.campaign_costs[:, t])[:, None]
        label, move = np.nonzero(costs < self._ceiling)
        node = node[label]
        entries = self._entries[place]
        memories, is_allowed = member.remembered(t, labels.memories[label, entries], move, step.is_watched[node])
        used = labels.used[label]
        if len(rows := ties.open_rows(t)):
            used += ties.use(t, place, move, step.amounts[node, move])
            used += (opens[label] & (move > 0)[:, None]) @ ties.use_of_campaigns(t)
            is_allowed &= ((used <= ties.room[rows]) | ~ties.is_a_cap[rows]).all(axis=1)
        kept = np.flatnonzero(is_allowed)
        label, move, node = label[kept], move[kept], node[kept]
        moved = labels[label]
        moved.moves[:, place] = move
        moved.nodes[:, place] = step.outcome[node, move]
        moved.cost = costs[label, move]
        moved.bound = np.maximum(moved.cost, moved.bound)
        moved.memories[:, entries] = memories[kept]
        moved.is_unpaid &= ~np.outer(move > 0, ties.covers[place])
        moved.used = used[kept]
        return step, moved

    def _a_year_on(self, t: int, labels: _JointLabels, steps: list[WalkStep]) -> _JointLabels:
        """The labels before the next year's work."""
        ties = self._ties
        is_last = t + 1 == self._years
        chances = [step.chances[outcomes] for step, outcomes in zip(steps, labels.nodes.T, strict=True)]
        for system in () if is_last else ties.systems:
            labels.cost += system.cost(t, chances)
        for place, step in enumerate(steps):
            present, outcome = _in_use(labels.nodes[:, place], len(step.following))
            firsts, heads = distinct_rows(step.following[present])
            self._states[place] = step.following[present[firsts]]
            self._traits[place] = step.traits[present[firsts]]
            labels.nodes[:, place] = heads[outcome]
        memories = [labels.memories[:, entries] for entries in self._entries]
        to_go = 0.0 if is_last else self._to_go.at(t + 1, self._states, labels.nodes, memories)
        labels.bound = np.maximum(labels.bound, labels.cost + to_go)
        labels.is_unpaid[:] = True

        rows, next_rows = ties.open_rows(t), ties.open_rows(t + 1)
        stays = np.isin(rows, next_rows) & (not is_last)
        keeps_limits = (labels.used[:, ~stays] <= ties.room[rows[~stays]]).all(axis=1)
        used = np.zeros((len(labels.cost), len(next_rows)))
        used[:, np.searchsorted(next_rows, rows[stays])] = labels.used[:, stays]
        labels.used = used
        return labels[np.flatnonzero(keeps_limits & (labels.bound < self._ceiling))]

    def _thinned(self, t: int, labels: _JointLabels) -> _JointLabels:
        if t == self._years or len(labels.cost) < 2:
            return labels
        resources = np.hstack([labels.memories, labels.is_unpaid, labels.used])
        scales = np.full(resources.shape[1], _TRAIT_OF_A_YEAR)
        scales[len(scales) - labels.used.shape[1] :] = 1 / (1 + np.abs(self._ties.room[self._ties.open_rows(t)]))
        varies = (resources != resources[0]).any(axis=0)
        resources = resources[:, varies]
        kept = undominated(labels.nodes, labels.cost, resources)
        if len(kept) > self._beam.width:
            traits = [own[nodes] for own, nodes in zip(self._traits, labels.nodes[kept].T, strict=True)]
            ranks = labels.bound[kept]
            kept = kept[
                self._beam.kept(ranks, labels.cost[kept], np.hstack([*traits, resources[kept] * scales[varies]]))
            ]
        return labels[kept]

    def _schedules(self, costs: Floats, trail: _Trail) -> Iterator[tuple[float, list[Action]]]:
        for last in np.argsort(costs, kind="stable")[:_MOST_SCHEDULES].tolist():
            label = last
            moves = []
            for parents, made in reversed(trail):
                moves.append(made[label])
                label = parents[label]
            pairs = zip(self._ties.group, np.array(moves[::-1]).T, strict=True)
            yield float(costs[last]), [action for member, own in pairs for action in member.actions(own)]


def _in_use(indices: Ints, count: int) -> tuple[Ints, Ints]:
    """The distinct indices, which are under `count`, and each one's place among them."""
    is_used = np.zeros(count, dtype=bool)
    is_used[indices] = True
    return np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[indices]
