"""A policy that keeps the conditional floor in every history, by a depth-first search with backtracking.

The floor is a ratio, so histories cannot be pooled. Each gets inspections of its own, chosen by a sweep's vectors among
the waits that its exact distribution allows. A rare history takes whatever ends it soonest. After a full renewal all
histories are alike, and share what follows.
"""

from collections.abc import Iterator

import numpy as np

from planner.arrays import Floats
from planner.deterioration.policy_flow import LEAST_CHANCE
from planner.optimisation.adaptive.backups import Continuations, PolicyNode, ValueIteration
from planner.optimisation.adaptive.situations import Option, Situation
from planner.optimisation.deadline import Deadline

_MOST_TRIES = 6  # for one outcome, before the search goes back to the one before


class NoPolicy(Exception):
    """The search has found no way to keep the floor."""


class TreeTooLarge(NoPolicy):
    pass


class ConditionalTree:
    """Histories that are less likely than `rare` are ended soon. There may be `most` inspections in all."""

    def __init__(self, sweep: ValueIteration, rare: float, most: int, deadline: Deadline) -> None:
        self._sweep = sweep
        self._situations = sweep.situations
        self._rare = rare
        self._left = most
        self._deadline = deadline
        self._known: dict[tuple[int, str, Situation, bytes], PolicyNode | None] = {}

    def first(self) -> PolicyNode | None:
        """The first inspection, or None if none is needed. It may raise `NoPolicy`."""
        situations = self._situations
        initial = situations.chain.initial
        for _, first in _ranked(self._sweep.start, initial):
            if first is None:
                return None
            if found := self._inspection(first, *self._waited(0, first.t, situations.start, initial), 1.0):
                return found
        raise NoPolicy

    def _waited(self, t: int, until: int, situation: Situation, mass: Floats) -> tuple[Situation, Floats]:
        for _ in range(t, until):
            mass = mass @ self._situations.chain.transitions[situation[0]]
            situation = self._situations.left_alone(situation)
        return situation, mass

    def _inspection(self, like: PolicyNode, situation: Situation, belief: Floats, chance: float) -> PolicyNode | None:
        """An inspection with the year and the method of `like`, or None if some outcome has no safe way on."""
        fingerprint = self._situations.chain.fingerprint(belief, is_annual=self._situations.is_annual)
        if (key := (like.t, like.method, situation, fingerprint)) in self._known:
            return self._known[key]
        self._left -= 1
        if self._left < 0:
            raise TreeTooLarge
        self._deadline.check()
        situations = self._situations
        options = list(situations.options(like.t, situation, self._sweep.prices))
        masses = situations.chain.outcomes[like.method].chances * belief
        then = []
        for mass, is_open, usual in zip(masses, situations.is_open(like.method, options), like.then, strict=True):
            share = float(mass.sum())
            own = [option for option, is_own in zip(options, is_open, strict=True) if is_own]
            # The replay takes such an outcome as impossible, so any policy will do for it.
            way = usual if share < LEAST_CHANCE / 2 else self._way_on(like.t, own, mass / share, chance * share)
            if way is None:
                self._known[key] = None
                return None
            then.append(way)
        self._known[key] = PolicyNode(like.t, like.method, tuple(then))
        return self._known[key]

    def _way_on(
        self, t: int, options: list[Option], belief: Floats, chance: float
    ) -> tuple[Option, PolicyNode | None] | None:
        situations = self._situations
        ways = []
        for option in options:
            after = situations.after_work(option, belief)
            last = situations.last_safe_due(t, situations.safe_years(option.age, after))
            is_renewal = situations.renewed(option) is not None
            for cost, first in _ranked(self._sweep.after_work(t, option).due_by(int(last)), after):
                goes_on = first.t if first and not is_renewal and chance < self._rare else np.inf
                ways.append((-goes_on, cost + option.cost, option, first, after, is_renewal))
        ways.sort(key=lambda way: way[:2])
        for _, _, option, first, after, is_renewal in ways[:_MOST_TRIES]:
            if first is None:
                return option, None
            aged = after @ situations.chain.transitions[option.age]
            situation, later = self._waited(t + 1, first.t, situations.a_year_after(option), aged)
            # Many histories share what follows a renewal, so it is not rare.
            if found := self._inspection(first, situation, later, max(chance, 0.03) if is_renewal else chance):
                return option, found
        return None


def _ranked(later: Continuations, belief: Floats) -> Iterator[tuple[float, PolicyNode | None]]:
    """The best few policies with different first inspections, each with its cost. The earliest comes last."""
    costs = later.vectors @ belief
    seen = set()
    order = np.argsort(costs).tolist()
    latest = np.inf
    for index in order:
        if later.dues[index] < latest:
            latest = later.dues[index]
            first = later.firsts[index]
            seen.add(index)
            yield float(costs[index]), first
            if len(seen) == _MOST_TRIES or latest == later.dues[0]:
                return
