"""An asset with a Weibull lifetime, which is renewed at the end of any year in which it fails.

A planned renewal has a fixed date, so it is made whatever has failed before (block replacement). The expected failures
since then follow from the discrete renewal equation, so the state needs only the years since that date.
"""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from planner.arrays import Floats
from planner.deterioration.condition_dependent import ConditionDependent
from planner.deterioration.repair import Repair
from planner.deterioration.state_table import StateTable, table_of_curves
from planner.reliability.index import reliability_index
from planner.values import Count, Date, Pace, PaceFrom, Section, Year, measured, pairs, read_age, read_money

LifetimeState = tuple[float, int]  # the age at the start or at the last planned renewal, and the years since then
_YEARS_AT_ONCE = 64


class Lifetime(Section):
    """A Weibull lifetime."""

    model: Literal["lifetime"] = Field(description="The kind of degradation.")
    shape: Annotated[float, measured(0.1, 30, "3.5", "number")] = Field(
        description="The Weibull shape. Over 1, failures become more likely with age."
    )
    scale: Annotated[float, measured(1, 1e4, "80", "years")] = Field(
        description="The Weibull scale: the age by which 63% have failed."
    )
    age: Count | None = Field(default=None, description="Its age in `as_of`. Give this, or `installed`.")
    as_of: Year | None = Field(default=None, description="The year of `age`. Default: `start_year`.")
    installed: Date | None = Field(
        default=None, description="When it was new. A renewal or a failure in `history` replaces this."
    )
    upkeep_by_age: Annotated[Sequence[tuple[float, float]], pairs(read_age, read_money, "[[0, 0], [60, 900]]")] = Field(
        default=(),
        description="Pairs of an age and a yearly upkeep for each unit of `quantity`. It is added to `upkeep`.",
    )
    pace: Pace = 1.0
    pace_from: PaceFrom = None


class Weibull(NamedTuple):
    shape: float
    scale: float
    pace: float = 1.0  # the age that one year adds

    def hazards(self, ages: Floats) -> Floats:
        """The chance of failing in the year that ends at each age, for a unit that stood at that year's start."""
        earlier = np.maximum(0.0, ages - self.pace)
        return np.asarray(-np.expm1((earlier / self.scale) ** self.shape - (ages / self.scale) ** self.shape))


@lru_cache(32_768)
def _by_year(life: Weibull, age: float, years: int) -> tuple[Sequence[float], Sequence[float]]:
    """By the years since it had this age: the chance of a failure in the year that ends then, and beta."""
    hazards = life.hazards(age + life.pace * np.arange(years))
    standing = np.cumprod(np.append(1.0, 1 - hazards[1:-1]))
    chances = np.append(0.0, standing * hazards[1:])
    if age:
        chances += np.convolve(chances, _by_year(life, 0, years)[0])[:years]
    else:
        first_failures = chances.copy()
        for t in range(2, years):
            chances[t] += first_failures[1:t] @ chances[t - 1 : 0 : -1]
    chances = np.minimum(1.0, chances)
    # These arrays take a quarter of the memory of lists, and give plain floats.
    return array("d", chances.tolist()), array("d", map(reliability_index, np.maximum(hazards, chances).tolist()))


@dataclass(frozen=True)
class Renewing(ConditionDependent[LifetimeState]):
    """The cost of failure is the mean over all histories. Beta is that of a unit which has not failed, if it is lower.

    So the young units that follow failures never hide an old one under the floor.
    """

    life: Weibull
    age: float
    upkeep_by_age: tuple[tuple[float, float], ...]  # by rising age

    def initial_state(self) -> LifetimeState:
        return self.age, 0

    def after_year(self, state: LifetimeState) -> LifetimeState:
        return state[0], state[1] + 1

    def after_repair(self, state: LifetimeState, repair: Repair) -> LifetimeState:
        return 0, 0

    def failure_probability(self, state: LifetimeState) -> float:
        return self._tables(state)[0][state[1]]

    def reliability_index(self, state: LifetimeState) -> float:
        return self._tables(state)[1][state[1]]

    def state_table(self, repairs: Sequence[Repair], floor: float, horizon: int, most: int) -> StateTable:
        ages = (self.age, 0) if repairs else (self.age,)
        by_curve = np.array([self._tables((age, horizon)) for age in ages])[:, :, : horizon + 1]
        probability, beta = by_curve.transpose(1, 2, 0).reshape(2, -1)
        states = ((age, years) for years in range(horizon + 1) for age in ages)
        upkeep = self.upkeep(states) if self.has_upkeep else None
        return table_of_curves(beta, probability, upkeep, [1] * len(repairs), floor)

    def _tables(self, state: LifetimeState) -> tuple[Sequence[float], Sequence[float]]:
        age, years = state
        return _by_year(self.life, age, (years // _YEARS_AT_ONCE + 1) * _YEARS_AT_ONCE)

    @property
    def has_upkeep(self) -> bool:
        return bool(self.upkeep_by_age)

    def upkeep(self, states: Iterable[LifetimeState]) -> Floats:
        """The upkeep of a unit which has not failed."""
        listed, amounts = zip(*self.upkeep_by_age, strict=True)
        return np.asarray(np.interp([age + self.life.pace * years for age, years in states], listed, amounts))
