"""The chain of a measured section. A state is a corrosion rate and a wall.

Each rate has a ladder of walls of its own, on which a year is a whole number of rungs. On one common ladder a year's
loss would fall between rungs, and splitting it would blur the wall more with every year.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.arrays import Floats, Ints
from planner.deterioration.chain import Chain, Operator, RepairOnFinding, Restore
from planner.deterioration.limits import MinersSum
from planner.deterioration.repair import Repair
from planner.kinds.chimney.measured.wall import Wall
from planner.kinds.chimney.section import LOW_FRACTILE, VortexFatigue
from planner.reliability.variables import failure_probabilities, lognormal

# The rates span these standard deviations of their logarithm. Only the fast tail is a danger.
_SLOWEST = -3.5
_FASTEST = 7.5
# Neighbouring rates part by one step of the grid in this many years, and are at most so many deviations apart per mm.
_YEARS_TO_PART = 12
_DEVIATIONS_PER_MM = 4
# The normal distribution of a wall is cut off at these standard deviations.
_THICKEST = 5
_THINNEST = -7.5
_MOST_RATES = 400
_LEAST_SPREAD = 0.6  # A normal distribution with a deviation of fewer rungs would lose its mean on the ladder.


@dataclass(frozen=True)
class Gauging:
    """A method as it is used on one section."""

    threshold_mm: float
    error_mm: float
    repair: Repair


@dataclass(frozen=True, eq=False)
class WallChain(Chain):
    """A chain whose states are the rungs of all the ladders, one ladder after another."""

    wall: Wall
    gaugings: Mapping[str, Gauging]
    walls_mm: Floats  # by state
    rungs_mm: Floats  # Each state stands for this range of walls.

    def low_wall_mm(self, state: Floats) -> float:
        """The low fractile of the wall. Each state is spread evenly over its rung, so that the grid leaves no steps."""
        edges, order = self._edges
        density = np.cumsum(np.concatenate([state / self.rungs_mm, -state / self.rungs_mm])[order])
        shares = np.concatenate([[0.0], np.cumsum(np.maximum(0.0, density[:-1]) * np.diff(edges))])
        return max(0.0, float(np.interp(LOW_FRACTILE, shares, edges)))

    def low_wall_bound_mm(self, state: Floats) -> float:
        """A distribution has no quicker bound on `low_wall_mm` than this."""
        return 0.0

    @property
    def fatigue(self) -> MinersSum | None:
        return self.vortex_fatigue if self.wall.section.fatigue else None

    @cached_property
    def vortex_fatigue(self) -> VortexFatigue:
        """A renewal on finding is not certain, so it clears no damage. It does keep the wall over the least one."""
        return VortexFatigue(self.wall.section, self.wall.section.demands.least_wall.wall_mm)

    @cached_property
    def _edges(self) -> tuple[Floats, Ints]:
        """The edges of all the rungs from thin to thick, and each one's index among the lower and then the upper."""
        edges = np.concatenate([self.walls_mm - self.rungs_mm / 2, self.walls_mm + self.rungs_mm / 2])
        order = np.argsort(edges)
        return edges[order], order


def wall_chain(wall: Wall, gaugings: Mapping[str, Gauging], repairs: Sequence[Repair], grid_mm: float) -> WallChain:
    """Discretises a wall into a Markov chain. `gaugings` has the methods that measure it, by their ids.

    The corrosion rate is unknown but constant, so no move leaves a ladder, and every matrix is block diagonal. A year
    moves down the ladder. A renewal draws a new wall on the same ladder. A method finds damage with the probability
    that its reading is under its threshold. The chain approaches the continuous model as `grid_mm` falls.
    """
    from scipy import sparse  # It is slow to import.

    step = grid_mm * min(_DEVIATIONS_PER_MM, 1 / (_YEARS_TO_PART * wall.new.rate * wall.new.rate_cov))
    deviations = np.linspace(_SLOWEST, _FASTEST, min(_MOST_RATES, math.ceil((_FASTEST - _SLOWEST) / step) + 1))
    weights = np.exp(-(deviations**2) / 2)
    rates = lognormal(deviations, wall.new.rate, wall.new.rate_cov).tolist()
    ladders = [_Ladder(rate, wall.thickest_mm, grid_mm) for rate in rates]
    today = [one.normal(wall.surveyed.wall - one.rate * wall.exposure, wall.surveyed.wall_deviation) for one in ladders]
    renewal = Restore(
        sparse.block_diag([sparse.coo_array(np.ones((len(one.walls), 1))) for one in ladders], "csr"),
        sparse.block_diag(
            [sparse.coo_array(one.normal(wall.new.wall, wall.new.wall_deviation)[None, :]) for one in ladders], "csr"
        ),
    )
    walls = np.concatenate([one.walls for one in ladders])
    required = wall.section.demands.required_wall_mm(wall.section.initial_state())
    rungs = np.concatenate([np.full(len(one.walls), one.rung_mm) for one in ladders])
    too_thin = np.clip((required - walls) / rungs + 0.5, 0.0, 1.0)
    return WallChain(
        np.concatenate([weight * shares for weight, shares in zip(weights / weights.sum(), today, strict=True)]),
        sparse.block_diag([one.year() for one in ladders], "csr"),
        wall.failure_probabilities(walls),
        {repair.id: renewal for repair in repairs if repair.renew},
        {
            method: RepairOnFinding(np.concatenate([one.reads_under(gauging) for one in ladders]), gauging.repair)
            for method, gauging in gaugings.items()
        },
        wall,
        gaugings,
        walls,
        rungs,
        limit_loads=too_thin / LOW_FRACTILE if required else None,
    )


class _Ladder:
    """The walls for one corrosion rate, in even steps from the thickest down to none."""

    def __init__(self, rate: float, thickest_mm: float, grid_mm: float) -> None:
        self.rate = rate
        self._rungs_a_year = math.ceil(rate / grid_mm)
        # Very slow corrosion would need too many rungs, so it takes one in some years and none in others.
        self.rung_mm = max(rate / self._rungs_a_year, grid_mm / 4)
        self.walls: Floats = thickest_mm - self.rung_mm * np.arange(math.ceil(thickest_mm / self.rung_mm) + 1)

    def year(self) -> Operator:
        """The transition matrix of one year, shaped (rung, rung). The last rung keeps all that reaches it."""
        from scipy import sparse

        count = len(self.walls)
        moving = min(1.0, self.rate / self._rungs_a_year / self.rung_mm)
        here = np.arange(count)
        there = np.minimum(here + self._rungs_a_year, count - 1)
        chances = np.repeat([moving, 1 - moving], count)
        matrix = sparse.csr_array((chances, (np.tile(here, 2), np.concatenate([there, here]))), (count, count))
        matrix.eliminate_zeros()
        return matrix

    def normal(self, mean_mm: float, deviation_mm: float) -> Floats:
        """A normal distribution of the wall, as the probability of each rung."""
        distances = (self.walls - max(mean_mm, self.walls[-1])) / max(deviation_mm, _LEAST_SPREAD * self.rung_mm)
        density: Floats = np.exp(-np.where((distances > _THINNEST) & (distances < _THICKEST), distances**2 / 2, np.inf))
        return density / float(density.sum())

    def reads_under(self, gauging: Gauging) -> Floats:
        """For each rung, the probability of a reading under the threshold."""
        error = max(gauging.error_mm, _LEAST_SPREAD * self.rung_mm)
        return failure_probabilities((self.walls - gauging.threshold_mm) / error)
