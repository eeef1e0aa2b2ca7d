"""What each of many lifetimes knows of one section.

Given the corrosion rate r, the steel's wall is normal, with the mean `wall` - r * `exposure`. A reading updates that by
Kalman's filter. Its innovation gives a least-squares slope for r, and the slope gives r's posterior.

A forecast errs on the safe side of two views. One is that exact posterior. The other is what planner says once the
readings are recorded, which counts from the last reading. So it has the thinner wall of the two, and the wider spread.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.limits import MOST_DAMAGE
from planner.kinds.chimney.adaptive.forecast import low_walls
from planner.kinds.chimney.adaptive.section_tables import SectionTables

_WALL_MARGIN_MM = 0.01  # It covers the error of interpolation.


class RiskAhead(NamedTuple):
    """Both have the shape (lifetime, years ahead), from 0 years on."""

    chances: Floats  # of failure
    keeps_limits: Flags  # up to then


@dataclass
class Belief:
    """Each array has a row for each lifetime."""

    state: Ints
    is_new: Flags  # No survey has read the steel since it was renewed.
    wall: Floats
    exposure: Floats
    variance: Floats
    cautious_wall: Floats  # It takes the place of `wall` in a forecast.
    weighted_loss: Floats
    precision: Floats
    rate: Floats
    rate_cov: Floats
    damage: Floats  # (lifetime, detail): by fatigue, where that is a rule

    @staticmethod
    def today(tables: SectionTables, count: int) -> "Belief":
        state = tables.model.initial_state()
        shell = tables.new if state.is_gone else tables.model.shells(state._replace(plate_mm=0.0))[0]
        fatigue = tables.model.fatigue
        return Belief(
            state=np.zeros(count, dtype=np.intp),
            is_new=np.full(count, not state.surveyed),
            wall=np.full(count, shell.wall, dtype=float),
            exposure=np.full(count, state.exposure, dtype=float),
            variance=np.full(count, shell.wall_deviation**2, dtype=float),
            cautious_wall=np.full(count, shell.wall, dtype=float),
            weighted_loss=np.zeros(count),
            precision=np.zeros(count),
            rate=np.full(count, shell.rate, dtype=float),
            rate_cov=np.full(count, shell.rate_cov, dtype=float),
            damage=np.tile(fatigue.so_far if fatigue else (), (count, 1)),
        )

    def __getitem__(self, lifetimes: Ints | Flags) -> "Belief":
        return Belief(*(getattr(self, one.name)[lifetimes] for one in fields(self)))

    def __setitem__(self, lifetimes: Ints | Flags, part: "Belief") -> None:
        for one in fields(self):
            getattr(self, one.name)[lifetimes] = getattr(part, one.name)

    def pass_year(self, tables: SectionTables) -> None:
        self.exposure += tables.exposure[self.state, 1]
        self.state = tables.after_year[self.state]
        if self.damage.size:
            expected = self.cautious_wall + tables.plate[self.state] - self.rate * self.exposure
            self.damage += tables.yearly_damage(self.state, expected)

    def read(self, tables: SectionTables, readings: Floats) -> None:
        spread = self.variance + tables.error_mm**2
        self.precision += self.exposure**2 / spread
        self.weighted_loss += self.exposure * (self.wall - readings) / spread
        slopes = self.weighted_loss / np.maximum(self.precision, 1e-300)
        self.rate, self.rate_cov = tables.posterior(slopes, self.precision)
        gain = self.variance / spread
        self.wall += gain * (readings - self.wall)
        self.exposure *= 1 - gain
        self.variance *= 1 - gain
        self.cautious_wall = np.minimum(self.wall, readings + self.rate * self.exposure)
        self.is_new[:] = False

    def after(self, tables: SectionTables, job: int) -> "Belief":
        after = self[np.arange(len(self.state))]
        after.state = tables.after_job[self.state, job]
        after.damage[:, tables.clears[job]] = 0.0
        if tables.renews[job]:
            after.is_new[:] = True
            after.wall[:] = tables.new.wall
            after.cautious_wall[:] = tables.new.wall
            after.exposure[:] = 0.0
            after.variance[:] = tables.new.wall_deviation**2
        return after

    def outlook(self, tables: SectionTables, years: int, doubts: Floats | float = 1.0) -> RiskAhead:
        """With no more work or surveys. `doubts` scale the rate's spread, by years ahead."""
        states = self.state[:, None]
        walls = self.cautious_wall[:, None] + tables.plate[states]
        losses = self.rate[:, None] * (self.exposure[:, None] + tables.exposure[self.state, : years + 1])
        covs = self.rate_cov[:, None] * doubts
        chances = tables.believed(states, self.is_new[:, None].astype(np.intp), walls, losses, covs)
        keeps = np.ones(chances.shape, dtype=bool)
        if tables.required.any():
            for is_new, error in ((False, tables.error_mm), (True, tables.new.wall_deviation)):
                if (rows := (self.is_new == is_new) & ~tables.is_gone[self.state]).any():
                    low = low_walls(walls[rows], error, losses[rows], covs[rows]) - _WALL_MARGIN_MM
                    keeps[rows] = low >= tables.required[states[rows]]
        if self.damage.size:
            yearly = tables.yearly_damage(states, walls - losses)
            yearly[:, 0] = self.damage
            keeps &= (yearly.cumsum(axis=1) <= MOST_DAMAGE).all(axis=2)
        return RiskAhead(np.maximum.accumulate(chances, axis=1), np.logical_and.accumulate(keeps, axis=1))
