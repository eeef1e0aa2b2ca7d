"""A policy graph followed through the years, exactly.

Cost and overall risk are linear in the mass, so histories that wait for the same node are added up. The conditional
risk is a ratio, so for that each distinct history is followed by itself.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.deterioration.hidden_chain import HiddenChain
from planner.deterioration.policy import Branch, Node, PolicyGraph

LEAST_CHANCE = 1e-12  # An outcome that is less likely than this, given the history, counts as impossible.
MOST_HISTORIES = 200_000

_Waiting = dict[tuple[int | None, int], Floats]  # masses, by the node that they wait for and by their age


class Visit(NamedTuple):
    """One outcome of one node."""

    node: int
    outcome: str
    repairs: tuple[str, ...]
    chance: float


class Flow(NamedTuple):
    before: Floats  # (year,): the failure probability just before the year's work
    after: Floats  # (year,)
    visits: list[Visit]


class WorstYear(NamedTuple):
    """The highest one-year failure probability, given all that has been seen."""

    probability: float
    t: int  # at the end of that year
    seen: tuple[tuple[int, str], ...]  # the t and the outcome of each inspection before it


class TooManyHistories(Exception):
    pass


def repairs_on(chain: HiddenChain, node: Node, branch: Branch) -> tuple[str, ...]:
    """The repair that the outcome calls for as a rule, and then any other that the branch names."""
    called_for = chain.outcomes[node.method].repair_called_by(branch.outcome)
    return tuple(name for name in dict.fromkeys([called_for and called_for.id, branch.repair]) if isinstance(name, str))


def flow_of(chain: HiddenChain, graph: PolicyGraph, horizon: int) -> Flow:
    flow = Flow(np.zeros(horizon + 1), np.zeros(horizon + 1), [])
    waiting: _Waiting = {(graph.start, chain.age): chain.initial}
    for t in range(horizon + 1):
        worked: _Waiting = defaultdict(lambda: np.zeros_like(chain.initial))
        for (index, age), mass in waiting.items():
            flow.before[t] += mass @ chain.failure
            if index is None or graph.nodes[index].t != t:
                worked[index, age] += mass
                continue
            for branch, repairs, chance, after, new_age in _branches(chain, graph.nodes[index], mass, age):
                flow.visits.append(Visit(index, branch.outcome, repairs, chance))
                worked[branch.next, new_age] += after
        waiting = defaultdict(lambda: np.zeros_like(chain.initial))
        for (index, age), mass in worked.items():
            flow.after[t] += mass @ chain.failure
            waiting[index, chain.older(age)] += mass @ chain.transitions[age]
    return flow


def worst_year(chain: HiddenChain, graph: PolicyGraph, horizon: int, most: int, *, is_annual: bool) -> WorstYear:
    """A depth-first search of all histories. Those with the same node and the same distribution are followed once."""
    risks = [chain.one_year_risk(age, is_annual=is_annual) for age in range(len(chain.transitions))]
    worst = WorstYear(0.0, 0, ())
    followed: set[tuple[int, int | None, int, bytes]] = set()
    stack: list[tuple[int, int | None, int, Floats, tuple[tuple[int, str], ...]]] = []
    stack.append((0, graph.start, chain.age, chain.initial, ()))
    while stack:
        start, index, age, mass, seen = stack.pop()
        for t in range(start, horizon if index is None else graph.nodes[index].t):
            failing, standing = risks[age]
            if (stands := mass @ standing) > 0 and (probability := mass @ failing / stands) > worst.probability:
                worst = WorstYear(float(probability), t + 1, seen)
            mass = mass @ chain.transitions[age]
            age = chain.older(age)
        if index is None:
            continue
        node = graph.nodes[index]
        for branch, _, chance, after, new_age in _branches(chain, node, mass, age):
            key = node.t, branch.next, new_age, chain.fingerprint(after, is_annual=is_annual)
            if chance >= LEAST_CHANCE and key not in followed:
                followed.add(key)
                stack.append((node.t, branch.next, new_age, after / chance, (*seen, (node.t, branch.outcome))))
        if len(followed) > most:
            raise TooManyHistories
    return worst


def _branches(
    chain: HiddenChain, node: Node, mass: Floats, age: int
) -> Iterator[tuple[Branch, tuple[str, ...], float, Floats, int]]:
    """Each outcome that can occur, with its repairs, its chance, and the mass and the age after the work."""
    masses = chain.outcomes[node.method].chances * mass
    for branch, seen, chance in zip(node.then, masses, masses.sum(axis=1).tolist(), strict=True):
        if chance > 0:
            repairs = repairs_on(chain, node, branch)
            for repair in repairs:
                seen = chain.restores[repair].after(seen)
            yield branch, repairs, chance, seen, chain.repair_ages[repairs[-1]] if repairs else age
