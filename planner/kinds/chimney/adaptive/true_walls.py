"""The true walls of one section in many lifetimes. The rule sees only their readings."""

import numpy as np
from numpy.random import Generator

from planner.arrays import Floats, Ints
from planner.kinds.chimney.adaptive.section_tables import SectionTables
from planner.reliability.variables import lognormal


class TrueWalls:
    """New steel corrodes at the same rate as the old. Draws are made for all lifetimes, whichever need them."""

    def __init__(self, tables: SectionTables, count: int, rng: Generator) -> None:
        state = tables.model.initial_state()
        shell = tables.new if state.is_gone else tables.model.shells(state._replace(plate_mm=0.0))[0]
        self._tables = tables
        self._rng = rng
        self._rates = lognormal(rng.standard_normal(count), shell.rate, shell.rate_cov)
        self._steel = rng.normal(shell.wall, shell.wall_deviation, count) - self._rates * state.exposure

    def pass_year(self, states: Ints) -> None:
        self._steel -= self._rates * self._tables.exposure[states, 1]

    def failure_probabilities(self, states: Ints) -> Floats:
        return self._tables.true(states, self._steel + self._tables.plate[states])

    def readings(self) -> Floats:
        return self._rng.normal(self._steel, self._tables.error_mm)

    def repair(self, jobs: np.ndarray) -> None:
        """`jobs` has the shape (lifetime, job)."""
        new = self._rng.normal(self._tables.new.wall, self._tables.new.wall_deviation, len(jobs))
        self._steel = np.where(jobs[:, self._tables.renews].any(axis=1), new, self._steel)
