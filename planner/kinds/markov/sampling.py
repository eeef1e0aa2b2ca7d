"""A Markov asset in sampled lifetimes. It carries no distribution, so it is a check on the code that does."""

from typing import Any

import numpy as np
from numpy.random import Generator

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.hidden_chain import FOUND, HiddenChain
from planner.deterioration.method import Method
from planner.deterioration.repair import Repair
from planner.kinds.markov.model import Markov
from planner.kinds.protocol import AssetInputs


class _Table:
    """Draws each lifetime's next state from its own state's row, by inverse transform sampling.

    Row n's cumulative sums are raised by 2n and laid end to end, so that one sorted search serves all the lifetimes.
    """

    def __init__(self, rows: Any) -> None:
        sums = np.cumsum(np.atleast_2d(np.array(rows, dtype=np.float64)), axis=1)
        self._height, self._width = sums.shape
        self._edges = (sums / sums[:, -1:] + 2 * np.arange(self._height)[:, None]).ravel()

    def draw(self, states: Ints, rng: Generator) -> Ints:
        rows = states if self._height > 1 else np.zeros_like(states)
        drawn: Ints = np.searchsorted(self._edges, 2 * rows + rng.random(len(rows)), "right") - rows * self._width
        drawn[drawn == self._width] -= 1  # A draw can round up to the row's end.
        return drawn


class SampledStates:
    """The condition state and the age of each of `count` lifetimes. Of `today`, it reads only the state and the age."""

    def __init__(self, asset: AssetInputs[Markov], today: HiddenChain, count: int, rng: Generator) -> None:
        model = asset.model
        transitions = model.transitions(model.pace)
        self._oldest = len(transitions) - 1
        self._rng = rng
        self._year = _Table(transitions.reshape(-1, transitions.shape[2]))
        self._failure = np.array(model.failure)
        self._targets = {repair.id: _Table(model.target_of(repair)) for repair in asset.repairs}
        self._outcomes = {method.id: model.outcomes_of(method, asset.repairs) for method in asset.methods}
        drawn = _Table(today.initial_with_ages()).draw(np.zeros(count, dtype=np.intp), rng)
        self._ages, self._states = np.divmod(drawn, len(self._failure))

    def age(self) -> None:
        self._states = self._year.draw(self._ages * len(self._failure) + self._states, self._rng)
        self._ages = np.minimum(self._ages + 1, self._oldest)

    def failure_probability(self) -> Floats:
        chances: Floats = self._failure[self._states]
        return chances

    def inspect(self, method: Method) -> tuple[Repair, Flags] | None:
        outcomes = self._outcomes[method.id]
        if not outcomes.called_for:
            return None
        found = self._rng.random(len(self._states)) < outcomes.chances[outcomes.names.index(FOUND), self._states]
        self.repair(outcomes.called_for, np.flatnonzero(found))
        return outcomes.called_for, found

    def observe(self, method: Method, lifetimes: Ints) -> tuple[Ints, dict[int, str]]:
        states = self._states[lifetimes]
        if method.reads and method.error and method.bins:
            readings = self._rng.normal(np.array(method.reads)[states], method.error)
            return np.digitize(readings, sorted(method.bins)), {}
        outcomes = self._outcomes[method.id]
        called_for = {outcomes.names.index(FOUND): outcomes.called_for.id} if outcomes.called_for else {}
        return _Table(outcomes.chances.T).draw(states, self._rng), called_for

    def repair(self, repair: Repair, lifetimes: Ints | None = None) -> None:
        chosen = slice(None) if lifetimes is None else lifetimes
        self._states[chosen] = self._targets[repair.id].draw(self._states[chosen], self._rng)
        self._ages[chosen] = min(repair.age or 0, self._oldest)
