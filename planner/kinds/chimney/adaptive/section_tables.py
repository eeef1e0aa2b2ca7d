"""One section's states and forecasts as tables, so that thousands of lifetimes can take a step at once.

A *state* here is a `WallState` with no exposure, known by its number. It has all that the owner knows for certain.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from planner.arrays import Floats, Ints
from planner.deterioration.assembly import after_repairs
from planner.deterioration.repair import Repair, done_to
from planner.kinds.chimney.adaptive.forecast import SectionFragility
from planner.kinds.chimney.ageing import WallState
from planner.kinds.chimney.section import SectionModel
from planner.kinds.chimney.surveys.corrosion import integrate_posteriors
from planner.reliability.normal_tail import indices_of, probabilities_of

_WALLS = 130
_LOSSES = 28
_COVS = 7
_LEAST_COV = 0.02
_BETA_MARGIN = 0.02  # It covers the error of interpolation.
_CANNOT_FAIL = 30.0
_FATIGUE_WALLS = 80
# The grids of a rate's posterior, for a prior with a mean of 1.
_SLOPES = np.sinh(np.linspace(-4, 5, 140)) / 4
_PRECISIONS = np.geomspace(1e-2, 1e6, 41)


class SectionTables:
    def __init__(self, name: str, model: SectionModel, jobs: Sequence[Repair], horizon: int, error_mm: float) -> None:
        self.model = model
        self.error_mm = error_mm
        self.new = model.shells(WallState(model.ageing.full_height_m))[0]
        self.renews = np.array([any(one.renew for one in done_to(name, [job])) for job in jobs], dtype=bool)
        states = self._list_states(name, jobs, horizon)
        self.plate = np.array([state.plate_mm for state in states])
        self.is_gone = np.array([state.is_gone for state in states])
        self.required = np.array([0.0 if one.is_gone else model.demands.required_wall_mm(one) for one in states])

        self._thickest = max(self.new.wall, model.today.steel.wall_mm) + self.plate.max() + 1
        # Each survey reads a section's thinnest point anew, so the rest of its ring is given no credit.
        stacks = [WallState(state.stack_m, state.guys) for state in states]
        distinct = sorted(set(stacks))
        self._stack = np.array(list(map(distinct.index, stacks)))
        self._fragilities = [None if one.is_gone else SectionFragility(model, one, self._thickest) for one in distinct]
        self._covs = np.geomspace(_LEAST_COV, max(2 * _LEAST_COV, 1.1 * self.new.rate_cov), _COVS)
        errors = (error_mm, self.new.wall_deviation)
        self._betas = np.concatenate([self._table(one, error) for one in self._fragilities for error in errors])

        self._walls = np.linspace(0, self._thickest, _FATIGUE_WALLS)
        self.clears = np.zeros((len(jobs), 0), dtype=bool)  # (job, detail)
        if model.fatigue:
            self._tabulate_fatigue(name, states, jobs)

    def _list_states(self, name: str, jobs: Sequence[Repair], horizon: int) -> list[WallState]:
        """Sets the tables of how each state changes. State 0 is today's."""
        states: list[WallState] = []
        numbers: dict[WallState, int] = {}

        def number(state: WallState) -> int:
            state = state._replace(surveyed=False, patched=False, exposure=0.0)
            if state not in numbers:
                numbers[state] = len(states)
                states.append(state)
            return numbers[state]

        number(self.model.initial_state())
        aged = []
        repaired = []
        for state in states:  # The list grows as new states are reached.
            aged.append(self.model.after_year(state))
            number(aged[-1])
            repaired.append([number(after_repairs(self.model, state, name, [job])) for job in jobs])
        self.after_year = np.array(list(map(number, aged)))
        self.after_job = np.array(repaired, dtype=np.intp).reshape(len(states), len(jobs))
        # (state, years ahead): the exposure that those years add with no work.
        self.exposure = np.zeros((len(states), horizon + 2))
        for years in range(1, horizon + 2):
            self.exposure[:, years] = [one.exposure for one in aged] + self.exposure[self.after_year, years - 1]
        return states

    def _table(self, fragility: SectionFragility | None, error_mm: float) -> Floats:
        """Beta, with the shape (wall, loss, coefficient of variation)."""
        if fragility is None:
            return np.full((_WALLS, _LOSSES, _COVS), _CANNOT_FAIL)
        walls = np.linspace(0, self._thickest, _WALLS)[:, None, None]
        losses = self._thickest * np.linspace(0, 1, _LOSSES)[:, None] ** 2
        return indices_of(fragility.of_forecasts(walls, error_mm, losses, self._covs)) - _BETA_MARGIN

    def _tabulate_fatigue(self, name: str, states: Sequence[WallState], jobs: Sequence[Repair]) -> None:
        fatigue = self.model.vortex_fatigue
        alike = list(dict.fromkeys(state.as_new() for state in states))
        self._loading = np.array([alike.index(state.as_new()) for state in states])
        self._damages = np.array([[fatigue.with_wall(one, wall) for wall in self._walls.tolist()] for one in alike])
        never = (False,) * len(fatigue.so_far)
        cleared = [fatigue.cleared_by(own[0]) if (own := done_to(name, [job])) else never for job in jobs]
        self.clears = np.array(cleared, dtype=bool).reshape(len(jobs), len(never))

    def believed(self, states: Ints, is_new: Ints, walls_mm: Floats, losses_mm: Floats, covs: Floats) -> Floats:
        """The failure probability of forecasts. The error is that of new steel, or else that of a reading."""
        wall = np.clip(walls_mm / self._thickest, 0, 1) * (_WALLS - 1) + _WALLS * (2 * self._stack[states] + is_new)
        loss = np.sqrt(losses_mm / self._thickest) * (_LOSSES - 1)
        return probabilities_of(_interpolated(self._betas, wall, loss, np.interp(covs, self._covs, range(_COVS))))

    def true(self, states: Ints, walls_mm: Floats) -> Floats:
        """The failure probability of walls that are known."""
        chances = np.zeros(len(states))
        for stack, fragility in enumerate(self._fragilities):
            if fragility and (here := self._stack[states] == stack).any():
                chances[here] = fragility.of_known_walls(walls_mm[here])
        return chances

    def yearly_damage(self, states: Ints, walls_mm: Floats) -> Floats:
        """A year's fatigue damage, with a last axis for the details. Each wall counts as the next thinner one."""
        rows = np.clip(np.searchsorted(self._walls, walls_mm, "right") - 1, 0, _FATIGUE_WALLS - 1)
        return np.asarray(self._damages[self._loading[states], rows])

    def posterior(self, slopes: Floats, precisions: Floats) -> tuple[Floats, Floats]:
        """The rate's mean and coefficient of variation, given a least-squares slope. Today's rate is the prior."""
        prior = self.new.rate
        log_precisions = np.log(np.maximum(precisions * prior**2, _PRECISIONS[0]))
        positions = (
            np.interp(slopes / prior, _SLOPES, range(len(_SLOPES))),
            np.interp(log_precisions, np.log(_PRECISIONS), range(len(_PRECISIONS))),
        )
        means, covs = (np.exp(_interpolated(table, *positions)) for table in _posteriors(self.new.rate_cov))
        is_informed = precisions * prior**2 > _PRECISIONS[0]
        return np.where(is_informed, prior * means, prior), np.where(is_informed, covs, self.new.rate_cov)


@lru_cache(64)
def _posteriors(prior_cov: float) -> tuple[Floats, Floats]:
    """The logarithms of the mean and of the coefficient of variation, by slope and precision."""
    slopes, precisions = np.meshgrid(_SLOPES, _PRECISIONS, indexing="ij")
    means, deviations = integrate_posteriors(slopes.reshape(-1, 1), precisions.reshape(-1, 1), 1.0, prior_cov)[:, :2].T
    return np.log(means).reshape(slopes.shape), np.log(deviations / means).reshape(slopes.shape)


def _interpolated(table: Floats, *positions: Floats) -> Floats:
    """`even_table.interpolated`, twice as fast. Only an adaptive plan calls it often enough to repay SciPy's import."""
    from scipy.ndimage import map_coordinates

    return np.asarray(map_coordinates(table, np.broadcast_arrays(*positions), order=1, mode="nearest"))
