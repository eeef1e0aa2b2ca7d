"""Point-based value iteration (Pineau, Gordon and Thrun, 2003), backwards through the years.

Each vector is the exact cost of one policy from some year on. A *backup* at a belief builds the best inspection for
that belief, with each outcome leading to one of the later policies. So any choice of beliefs gives true policies, and
good beliefs give good ones. The next sweep's beliefs are those that the last policy meets, at many other waits too.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.deterioration.policy import Branch, Node, PolicyGraph
from planner.optimisation.adaptive.situations import LagrangianCosts, Option, Situation, Situations
from planner.optimisation.deadline import Deadline

_MOST_BELIEFS = 32  # that are new in one year and situation
_MOST_HISTORIES = 150  # that are followed through one year
_FADING = 0.6  # The weight of a belief falls by this factor for each year from its own inspection.
_TIE_BREAK = 1e-13


@dataclass(frozen=True, eq=False)
class PolicyNode:
    """The start of a policy. Each outcome has its option, and the next inspection or None."""

    t: int
    method: str
    then: tuple[tuple[Option, "PolicyNode | None"], ...]


class Continuations(NamedTuple):
    """Policies from some moment on, in the order of their first inspections."""

    vectors: Floats  # (policy, state)
    dues: Ints  # (policy,): t of its first inspection. It is past the horizon if there is none
    firsts: list[PolicyNode | None]

    def due_by(self, t: int) -> "Continuations":
        count = int(self.dues.searchsorted(t, "right"))
        return Continuations(self.vectors[:count], self.dues[:count], self.firsts[:count])


Beliefs = dict[tuple[int, Situation], Floats]


class ValueIteration:
    """One backward pass. `first` starts the best policy that it finds, and `cost` is infinite if there is none."""

    def __init__(self, situations: Situations, prices: LagrangianCosts, beliefs: Beliefs, deadline: Deadline) -> None:
        assert situations.by_year
        self.situations = situations
        self.prices = prices
        self._from_year: dict[tuple[int, Situation], Continuations] = {}
        self._after_work: dict[tuple[int, int, int], Continuations] = {}
        anything = np.full((1, len(situations.chain.initial)), _TIE_BREAK)
        for t in range(situations.horizon, -1, -1):
            deadline.check()
            for situation in situations.by_year[t]:
                self._from_year[t, situation] = self._back_up(t, situation, beliefs.get((t, situation), 0) + anything)
        chain = situations.chain
        last = situations.last_safe_due(0, situations.safe_years(chain.age, chain.initial))
        self.start = self._from_year[0, situations.start].due_by(min(situations.latest[0], int(last)))
        costs = self.start.vectors @ chain.initial
        self.cost = float(costs.min(initial=np.inf))
        self.first = self.start.firsts[costs.argmin()] if len(costs) else None

    def after_work(self, t: int, option: Option) -> Continuations:
        """The policies from just after an inspection and its option."""
        return self._waiting(t, option).due_by(self.situations.latest[t + 1])

    def _waiting(self, t: int, option: Option) -> Continuations:
        situations = self.situations
        if (key := (t, option.age, option.uses)) not in self._after_work:
            vector = situations.year_vector(t, option.age, self.prices)
            if t == situations.horizon:
                count = int(situations.may_end[option.uses])
                later = Continuations(vector[None][:count], np.full(count, t + 1), [None] * count)
            else:
                later = self._from_year[t + 1, situations.a_year_after(option)]
                later = later._replace(vectors=later.vectors @ situations.chain.transitions[option.age].T + vector)
            self._after_work[key] = later
        return self._after_work[key]

    def _back_up(self, t: int, situation: Situation, beliefs: Floats) -> Continuations:
        situations = self.situations
        options = list(situations.options(t, situation, self.prices))
        later = [self._pruned(t, option) for option in options]
        best = np.full(len(beliefs), np.inf)
        chosen: list[tuple[str, tuple[int, ...]] | None] = [None] * len(beliefs)
        owners = np.repeat(np.arange(len(options)), [len(one.dues) for one in later])
        method_costs = situations.method_costs(t, self.prices) if len(owners) else {}
        if method_costs:
            vectors = np.concatenate(
                [situations.before_work(*pair) for pair in zip(options, (one.vectors for one in later), strict=True)]
            )
            dues = np.concatenate([one.dues for one in later])
        for method, price in method_costs.items():
            masses = beliefs[:, None, :] * situations.chain.outcomes[method].chances
            scores = (masses.reshape(-1, masses.shape[2]) @ vectors.T).reshape(*masses.shape[:2], -1)
            scores += np.where(situations.is_open(method, options)[:, owners], 0.0, np.inf)
            if situations.conditional_limit is not None:
                years = [situations.safe_years(one.age, situations.after_work(one, masses)) for one in options]
                is_late = dues > situations.last_safe_due(t, np.stack(years, axis=2))[:, :, owners]
                # A wait that is too long is a last resort, and the shortest comes first.
                scores += is_late * (dues - t) * masses.sum(axis=2, keepdims=True) * (1 + np.abs(vectors).max())
            rows = scores.argmin(axis=2)
            costs = np.take_along_axis(scores, rows[:, :, None], axis=2).sum(axis=(1, 2)) + price * beliefs.sum(axis=1)
            for belief in np.flatnonzero(costs < best).tolist():
                chosen[belief] = method, tuple(rows[belief].tolist())
            best = np.minimum(best, costs)

        nexts = [first for one in later for first in one.firsts]
        new = [one for one in dict.fromkeys(chosen) if one]
        skipping = self._waiting(t, situations.idle(situation))
        skipping = skipping.due_by(t if situations.data.must_inspect[t] else situations.horizon + 1)
        chances = {method: one.chances for method, one in situations.chain.outcomes.items()}
        new_vectors = [
            method_costs[method] + (chances[method] * vectors[list(rows)]).sum(axis=0) for method, rows in new
        ]
        firsts = [
            PolicyNode(t, method, tuple((options[owners[row]], nexts[row]) for row in rows)) for method, rows in new
        ]
        return Continuations(
            np.vstack([*new_vectors, skipping.vectors]),
            np.append(np.full(len(new), t), skipping.dues),
            [*firsts, *skipping.firsts],
        )

    def _pruned(self, t: int, option: Option) -> Continuations:
        """After a full renewal the distribution is known, so only the best policy for it is needed."""
        later = self.after_work(t, option)
        renewed = self.situations.renewed(option)
        if renewed is None or not len(later.dues):
            return later
        last = self.situations.last_safe_due(t, self.situations.safe_years(option.age, renewed))
        best = int((later.due_by(max(int(last), later.dues[0])).vectors @ renewed).argmin())
        return Continuations(later.vectors[best : best + 1], later.dues[best : best + 1], [later.firsts[best]])


def graph_of(situations: Situations, first: PolicyNode | None) -> PolicyGraph:
    """The inspections that can follow, as nodes in the order of their years. Those that go on alike become one."""
    nodes: dict[Node, int] = {}
    indices: dict[PolicyNode | None, int | None] = {None: None}

    def index_of(inspection: PolicyNode | None) -> int | None:
        if inspection and inspection not in indices:
            pairs = zip(situations.chain.outcomes[inspection.method].names, inspection.then, strict=True)
            then = tuple(Branch(outcome, option.repair, index_of(following)) for outcome, (option, following) in pairs)
            indices[inspection] = nodes.setdefault(Node(inspection.t, inspection.method, then), len(nodes))
        return indices[inspection]

    start = index_of(first)
    ordered = sorted(nodes, key=lambda node: node.t)
    place: dict[int | None, int | None] = {None: None, **{nodes[node]: index for index, node in enumerate(ordered)}}
    renumbered = (
        node._replace(then=tuple(one._replace(next=place[one.next]) for one in node.then)) for node in ordered
    )
    return PolicyGraph(place[start], tuple(renumbered))


class _History(NamedTuple):
    mass: Floats
    situation: Situation
    waits_for: PolicyNode | None
    due: int
    is_real: bool  # False once it has been left alone past its own inspection


def beliefs_along(
    situations: Situations, first: PolicyNode | None, earlier: Beliefs, rng: np.random.Generator
) -> Beliefs:
    """A sample of the distributions before each year's work, under this policy and under other waits."""
    chain = situations.chain
    beliefs: Beliefs = {}
    histories = [_History(chain.initial, situations.start, first, first.t if first else 0, True)]
    for t in range(situations.horizon + 1):
        pooled: dict[tuple[Situation, PolicyNode], Floats] = defaultdict(lambda: np.zeros_like(chain.initial))
        for one in histories:
            if one.waits_for and one.is_real and one.due == t:
                pooled[one.situation, one.waits_for] += one.mass
        histories = _thinned(histories, t, _MOST_HISTORIES, rng)
        by_situation = defaultdict(list)
        for (situation, _), mass in sorted(pooled.items(), key=lambda pair: -pair[1].sum())[: _MOST_BELIEFS // 2]:
            by_situation[situation].append(mass)
        for one in histories:
            by_situation[one.situation].append(one.mass)
        for situation, masses in by_situation.items():
            new = np.array(masses[:_MOST_BELIEFS])
            old = earlier.get((t, situation), new[:0])[: _MOST_BELIEFS // 2]
            beliefs[t, situation] = np.vstack([new / new.sum(axis=1, keepdims=True), old])

        following = []
        for one in histories:
            is_visited = one.waits_for and one.is_real and one.due == t
            moved = one.mass @ chain.transitions[one.situation[0]]
            following.append(
                _History(
                    moved, situations.left_alone(one.situation), one.waits_for, one.due, one.is_real and not is_visited
                )
            )
            if one.waits_for and is_visited:
                by_outcome = chain.outcomes[one.waits_for.method].chances * one.mass
                for mass, (option, then) in zip(by_outcome, one.waits_for.then, strict=True):
                    if mass.sum() > 1e-9:
                        moved = situations.after_work(option, mass) @ chain.transitions[option.age]
                        due = then.t if then else situations.horizon
                        following.append(_History(moved, situations.a_year_after(option), then, due, True))
        histories = following
    return earlier | beliefs


def _thinned(histories: list[_History], t: int, most: int, rng: np.random.Generator) -> list[_History]:
    """Weighted sampling without replacement (Efraimidis and Spirakis), in the order of use for this year."""
    masses = np.array([one.mass.sum() for one in histories])
    years_off = np.array([one.due - t for one in histories])
    keys = rng.exponential(size=len(histories)) / np.sqrt(masses)
    kept = np.argsort(keys / _FADING ** np.maximum(0, -years_off))[:most]
    order = kept[np.argsort((keys / _FADING ** np.minimum(abs(years_off), 12))[kept])]
    return [histories[index] for index in order.tolist()]
