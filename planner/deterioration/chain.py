"""A component whose condition is a distribution over states, and whose inspections can call for a repair.

Carrying the distribution through the years sums the whole event tree of Niczyj & Chlapowski (2009), (9) and (10).
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from planner.arrays import Floats
from planner.deterioration.limits import Limited
from planner.deterioration.method import Method
from planner.deterioration.repair import Repair
from planner.values import Fault, Path

Operator = Any  # a matrix, dense or sparse, whose row is the state that is left


@dataclass(frozen=True)
class Restore:
    """A repair's matrix as two thin factors: it gathers the states into groups, and spreads each group anew."""

    gather: Operator
    spread: Operator

    def after(self, shares: Floats) -> Floats:
        moved: Floats = shares @ self.gather @ self.spread
        return moved

    def before(self, values: Floats) -> Floats:
        """What each state is worth before the repair, given what each is worth after it."""
        expected: Floats = values @ self.spread.T @ self.gather.T
        return expected


def restore_to(target: Floats) -> Restore:
    """To one distribution from every state, or to a matrix's row from each."""
    if target.ndim == 1:
        return Restore(np.ones((len(target), 1)), target[None, :])
    return Restore(target, np.eye(len(target)))


@dataclass(frozen=True)
class RepairOnFinding:
    detect: Floats
    repair: Repair


@dataclass(frozen=True, eq=False)
class Chain(Limited[Any]):
    initial: Floats
    transition: Operator
    failure: Floats
    restores: Mapping[str, Restore]  # by repair
    findings: Mapping[str, RepairOnFinding]  # by method, for those that can find anything
    # By state: its load on the chain's own limits. A distribution keeps them while its mean load is no more than 1.
    limit_loads: Floats | None = field(default=None, kw_only=True)

    def initial_state(self) -> Floats:
        return self.initial

    def after_year(self, state: Floats) -> Floats:
        aged: Floats = state @ self.transition
        return aged

    def after_repair(self, state: Floats, repair: Repair) -> Floats:
        return self.restores[repair.id].after(state)

    def after_inspection(self, state: Floats, finding: RepairOnFinding) -> tuple[Floats, float]:
        """The distribution over both results, and the probability of the repair."""
        found = state * finding.detect
        return state - found + self.after_repair(found, finding.repair), min(1.0, float(found.sum()))

    def failure_probability(self, state: Floats) -> float:
        return float(state @ self.failure)

    def keeps_limits(self, state: Floats) -> bool:
        return self.limit_loads is None or float(state @ self.limit_loads) <= 1


def called_for(method: Method, repairs: Sequence[Repair], component: str | None = None) -> list[Repair]:
    """The repairs that a finding could call for. A valid instance has no more than one."""
    return [
        repair
        for repair in repairs
        if repair.when == "found"
        and method.repair in (None, repair.id)
        and (component is None or repair.components == "all" or component in (repair.components or ()))
    ]


def faults_in_what_is_called_for(at: Path, repairs: Sequence[Repair], where: str = "") -> Iterator[Fault]:
    """A finding must call for exactly one repair."""
    if not repairs:
        yield at, f"calls for a repair{where}, but there is none for it. Add one with `when: found`."
    elif len(repairs) > 1:
        names = " or ".join(repair.id for repair in repairs)
        yield at, f"could call for {names}{where}. Name one in the method's `repair`."
