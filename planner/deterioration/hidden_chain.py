"""A Markov chain as a policy sees it: the state is hidden, the age is known, and each inspection has an outcome.

This is a partially observable Markov decision process. A *mass* is a row with an entry for each state. It need not sum
to 1. Cost and risk are linear in it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats
from planner.deterioration.chain import Chain, Operator, RepairOnFinding, Restore
from planner.deterioration.repair import Repair

CLEAR = "clear"
FOUND = "found"
UNKNOWN = "unknown"  # the outcome of a past inspection whose result was not recorded
_MOST_DENSE_STATES = 256


class Outcomes(NamedTuple):
    """What one method can show."""

    names: tuple[str, ...]
    chances: Floats  # (outcome, state)
    called_for: Repair | None = None  # by the outcome FOUND, as a rule

    def repair_called_by(self, outcome: str) -> Repair | None:
        return self.called_for if outcome == FOUND else None


@dataclass(frozen=True, eq=False)
class HiddenChain:
    initial: Floats
    age: int
    transitions: Sequence[Floats]  # by age. The last serves every greater age
    failure: Floats
    restores: Mapping[str, Restore]  # by repair
    repair_ages: Mapping[str, int]  # by repair: the age just after it
    outcomes: Mapping[str, Outcomes]  # by method
    # `initial`, split by age. After an unknown result there may be several, and `age` is then the greatest.
    by_age: Mapping[int, Floats] = field(default_factory=dict)

    def older(self, age: int) -> int:
        return min(age + 1, len(self.transitions) - 1)

    @cached_property
    def is_alive(self) -> Flags:
        """False for a failed state that no year and no repair can leave."""
        eye = np.eye(len(self.initial))
        stays = [
            matrix.diagonal() == 1
            for matrix in (*self.transitions, *(one.after(eye) for one in self.restores.values()))
        ]
        return np.asarray((self.failure < 1) | ~np.all(stays, axis=0))

    @cached_property
    def renewals(self) -> dict[str, Floats]:
        """By repair: its distribution, if that is the same from every state that is alive."""
        living = np.eye(len(self.initial))[self.is_alive]
        results = {name: restore.after(living) for name, restore in self.restores.items()}
        return {name: rows[0] for name, rows in results.items() if len(rows) and (rows == rows[0]).all()}

    def fingerprint(self, mass: Floats, *, is_annual: bool) -> bytes:
        """A key shared by masses whose conditional risks are alike. Each state counts to 11 digits, however rare."""
        mass = mass if is_annual else mass * self.is_alive
        mantissas, exponents = np.frexp(mass / (mass.sum() or 1.0))
        return np.ldexp(np.round(mantissas, 11), exponents).tobytes()

    def one_year_risk(self, age: int, *, is_annual: bool) -> tuple[Floats, Floats]:
        """By state: the chance of failing in the coming year, and the chance that it stands at the year's start."""
        later = self.transitions[age] @ self.failure
        return (later, np.ones_like(later)) if is_annual else (later - self.failure, 1 - self.failure)

    def as_chain(self) -> Chain:
        """The chain of a plan with fixed dates. Its states are all the hidden states at age 0, then at 1, and so on."""
        ages = len(self.transitions)
        findings = {
            method: RepairOnFinding(np.tile(outcomes.chances[outcomes.names.index(FOUND)], ages), outcomes.called_for)
            for method, outcomes in self.outcomes.items()
            if outcomes.called_for
        }
        if ages == 1:
            return Chain(self.initial, self.transitions[0], self.failure, self.restores, findings)
        restores = {
            name: Restore(np.tile(restore.gather, (ages, 1)), self._at_age(restore.spread, self.repair_ages[name]))
            for name, restore in self.restores.items()
        }
        return Chain(
            self.initial_with_ages(), self._through_the_ages(), np.tile(self.failure, ages), restores, findings
        )

    def initial_with_ages(self) -> Floats:
        """`initial`, over the states of `as_chain`."""
        masses = self.by_age or {self.age: self.initial}
        return np.asarray(np.sum([self._at_age(mass, age) for age, mass in masses.items()], axis=0))

    def _at_age(self, masses: Floats, age: int) -> Floats:
        return np.kron(np.eye(len(self.transitions))[age], masses)

    def _through_the_ages(self) -> Operator:
        from scipy import sparse  # It is slow to import.

        rows = [sparse.csr_array(self._at_age(one, self.older(age))) for age, one in enumerate(self.transitions)]
        matrix = sparse.vstack(rows, "csr")
        return matrix.toarray() if matrix.shape[0] <= _MOST_DENSE_STATES else matrix
