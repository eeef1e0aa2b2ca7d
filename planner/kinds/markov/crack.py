"""A fatigue crack that grows by Paris' law, as a Markov chain with a matrix for each age.

Paris' law is da/dN = C (Y S sqrt(pi a))^m, for the size a, the stress range S and the geometry factor Y. With a
constant Y it has a closed form: g(a) = a^(1 - m/2) / (1 - m/2) rises by k = C (Y S sqrt(pi))^m with each cycle. C and S
are uncertain, but stay the same for the crack's whole life. Given k, a crack is in one size class at one age and in
another a year later exactly if its initial size is in an interval. So only k is integrated numerically.

The chain forgets what earlier sizes say about k, except through the age. That is the model of Morato and others in
IMP-MARL (github.com/moratodpg/imp_marl), whose size classes these are too.
"""

import math
from functools import lru_cache
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from planner.arrays import Floats
from planner.reliability.normal_tail import normal_weights
from planner.values import Quantity, Section, measured, quantity, refusal

_SMALLEST_MM = 1e-4  # the upper end of the first size class
_DEVIATES = np.linspace(-6, 6, 121)
_GROWTH_CLASSES = 300


class Crack(Section):
    """A crack that grows by Paris' law. The units are N and mm."""

    initial_mm: Annotated[float, measured(0.001, 100, "0.15", "mm")] = Field(
        description="The mean size when new. The size has an exponential distribution."
    )
    critical_mm: Annotated[float, measured(0.01, 10_000, "20", "mm")] = Field(description="The size at which it fails.")
    exponent: Annotated[float, measured(1, 10, "3", "number")] = Field(description="m of Paris' law.")
    ln_c: Annotated[float, measured(-80, -5, "-28.3", "number")] = Field(description="The mean of ln C.")
    ln_c_deviation: Annotated[float, measured(0, 3, "0.5", "number")] = Field(
        description="The standard deviation of ln C, which is normal."
    )
    stress_mpa: Annotated[float, measured(0.1, 2000, "70", "MPa")] = Field(description="The mean stress range.")
    stress_deviation_mpa: Annotated[float, measured(0, 1000, "10", "MPa")] = Field(
        description="The standard deviation of the stress range, which is normal."
    )
    cycles: Annotated[float, measured(1, 1e10, "1e6", "number")] = Field(description="Stress cycles in a year.")
    geometry: Annotated[float, measured(0.1, 10, "1.12", "number")] = Field(default=1.0, description="The factor Y.")
    classes: Annotated[int, quantity(Quantity(5, 120, "30", whole=True), "whole number")] = Field(
        default=30, description="The count of size classes. The last is the failed state."
    )
    ages: Annotated[int, quantity(Quantity(1, 200, "40", whole=True), "whole number")] = Field(
        default=40, description="So many ages get a matrix of their own. Older cracks use the last."
    )

    @model_validator(mode="after")
    def _starts_sound(self) -> Self:
        if self.initial_mm >= self.critical_mm:
            raise refusal([(("initial_mm",), "is not under `critical_mm`. Check both: they are in mm.")])
        return self


class CrackChain(NamedTuple):
    sizes_mm: Floats  # (state,): the middle of each class. The failed state has 0, since no inspection can save it
    initial: Floats
    transitions: Floats  # (age, state, state)


@lru_cache(16)
def crack_chain(crack: Crack) -> CrackChain:
    edges = np.append(0.0, np.geomspace(_SMALLEST_MM, crack.critical_mm, crack.classes - 1))
    growths, weights = _yearly_growths(crack)

    def share_over(age: int) -> Floats:
        """Shape (growth, edge): the share of cracks over the edge at this age. The last edge is infinite."""
        initial_sizes = _shrunk(edges, age * growths[:, None], crack.exponent)
        return np.pad(np.exp(-initial_sizes / crack.initial_mm), ((0, 0), (0, 1)))

    transitions = np.zeros((crack.ages, crack.classes, crack.classes))
    now = share_over(0)
    initial = -np.diff(now[0])
    for age, matrix in enumerate(transitions):
        later = share_over(age + 1)
        # Each class is an interval of the initial size's survival function, so two classes share an interval of it.
        shared = np.minimum(now[:, :-1, None], later[:, None, :-1]) - np.maximum(now[:, 1:, None], later[:, None, 1:])
        joint = np.triu(np.tensordot(weights, np.maximum(0.0, shared), 1))
        # A class that no crack can be in at this age is given no growth. The failed state keeps what reaches it.
        joint += np.diag(joint.sum(axis=1) == 0)
        matrix[:] = joint / joint.sum(axis=1, keepdims=True)
        now = later
    return CrackChain(np.append((edges[:-1] + edges[1:]) / 2, 0.0), initial, transitions)


def _yearly_growths(crack: Crack) -> tuple[Floats, Floats]:
    """The values of k times a year's cycles, and the probability of each. Close values are pooled."""
    stresses = np.maximum(crack.stress_mpa + crack.stress_deviation_mpa * _DEVIATES, 1e-3 * crack.stress_mpa)
    of_stress = crack.exponent * np.log(crack.geometry * stresses * math.sqrt(math.pi))
    logs = (crack.ln_c + crack.ln_c_deviation * _DEVIATES[:, None] + of_stress).ravel()
    weights = np.outer(normal_weights(_DEVIATES), normal_weights(_DEVIATES)).ravel()
    pools = np.digitize(logs, np.linspace(logs.min(), logs.max(), _GROWTH_CLASSES))
    totals = np.bincount(pools, weights)
    means = np.bincount(pools, weights * logs)[totals > 0] / totals[totals > 0]
    return crack.cycles * np.exp(means), totals[totals > 0].astype(np.float64)


def _shrunk(sizes: Floats, growths: Floats, exponent: float) -> Floats:
    """The size that a crack had before g rose by so much."""
    power = 1 - exponent / 2
    if abs(power) < 1e-9:
        return np.asarray(sizes * np.exp(-growths))
    with np.errstate(divide="ignore"):
        return np.asarray(np.maximum(0.0, sizes**power - power * growths) ** (1 / power))


def detection_chances(sizes_mm: Floats, scale_mm: float, exponent: float | None) -> Floats:
    """The probability of detection: 1 - exp(-a / scale), or with an exponent b the curve of DNV-RP-C210."""
    if exponent is None:
        return np.asarray(-np.expm1(-sizes_mm / scale_mm))
    return np.asarray(1 - 1 / (1 + (sizes_mm / scale_mm) ** exponent))
