"""A section's failure probability and low wall, for arrays of forecasts.

A forecast is a wall with a normal error, less a lognormal loss. The integration is that of `buckling_probability`, on a
coarser grid, and with the weakest point's fragility at each wall.
"""

from functools import lru_cache

import numpy as np

from planner.arrays import Floats
from planner.kinds.chimney.ageing import WallState
from planner.kinds.chimney.mechanics.buckling import BucklingCheck
from planner.kinds.chimney.section import LOW_FRACTILE, SectionModel
from planner.reliability.even_table import EvenTable, interpolated
from planner.reliability.index import BETA_LIMIT
from planner.reliability.normal_tail import normal_weights, probabilities_of
from planner.structures.wall_fractile import change_fractile

_STEP_MM = 0.02
_MOST_WALLS = 1500
_ERROR_DEVIATES = 7
_RATE_DEVIATES = np.linspace(-3.6, 7.2, 73)
_RATE_WEIGHTS = normal_weights(_RATE_DEVIATES)
_FRACTILE_LOSSES = np.append(0.0, np.geomspace(0.02, 200, 45))
_FRACTILE_COVS = np.geomspace(0.002, 4, 23)


class SectionFragility:
    """One section under the loads of one state."""

    def __init__(self, section: SectionModel, state: WallState, thickest_mm: float) -> None:
        assert isinstance(section.check, BucklingCheck)
        self._step = max(_STEP_MM, thickest_mm / _MOST_WALLS)
        self._walls = np.arange(-2.0, thickest_mm + 2, self._step)
        sound = np.maximum(self._walls, self._step)
        by_point = [section.check.betas_of_known_walls(shell, sound) for shell in section.shells(state)]
        self._known = probabilities_of(np.where(self._walls > 0, np.min(by_point, axis=0), -BETA_LIMIT))
        self._tables: dict[float, EvenTable] = {}

    def of_known_walls(self, walls_mm: Floats) -> Floats:
        return np.asarray(np.exp(self._with_error(0.0).at(walls_mm)))

    def of_forecasts(self, walls_mm: Floats, error_mm: float, losses_mm: Floats, covs: Floats) -> Floats:
        """The arrays broadcast. `losses_mm` are means, and `covs` their coefficients of variation."""
        variances = np.log1p(covs[..., None] ** 2)
        losses = losses_mm[..., None] * np.exp(np.sqrt(variances) * _RATE_DEVIATES - variances / 2)
        return np.asarray(np.exp(self._with_error(error_mm).at(walls_mm[..., None] - losses)) @ _RATE_WEIGHTS)

    def _with_error(self, error_mm: float) -> EvenTable:
        """ln P by the mean wall."""
        if error_mm not in self._tables:
            reach = int(_ERROR_DEVIATES * error_mm / self._step)
            density = normal_weights(np.arange(-reach, reach + 1) * self._step / (error_mm or 1.0))
            smoothed = np.convolve(np.pad(self._known, reach, "edge"), density, "valid")
            self._tables[error_mm] = EvenTable(self._walls, np.log(smoothed))
        return self._tables[error_mm]


def low_walls(walls_mm: Floats, error_mm: float, losses_mm: Floats, covs: Floats) -> Floats:
    """The fractile on which the least wall is judged. The arrays are as for `Fragility.of_forecasts`."""
    positions = [
        np.interp(values, grid, np.arange(len(grid)))
        for values, grid in ((losses_mm, _FRACTILE_LOSSES), (covs, _FRACTILE_COVS))
    ]
    return np.asarray(walls_mm + interpolated(_fractile_changes(error_mm), *positions))


@lru_cache(64)
def _fractile_changes(error_mm: float) -> Floats:
    covs = _FRACTILE_COVS.tolist()
    losses = _FRACTILE_LOSSES.tolist()
    return np.array([[change_fractile(error_mm, loss, cov, LOW_FRACTILE) for cov in covs] for loss in losses])
