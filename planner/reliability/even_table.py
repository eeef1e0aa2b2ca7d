"""Linear interpolation between evenly spaced points."""

import math
from typing import Any

import numpy as np

from planner.arrays import Floats, Ints


class EvenTable:
    """A table that gives what `numpy.interp` gives in half the time, by finding each interval by division.

    `values` has one value for each point of `grid`, or a row of them for each of several functions.
    """

    def __init__(self, grid: Floats, values: Floats) -> None:
        self._first = float(grid[0])
        self._last_position = len(grid) - 1.0
        self._per_step = self._last_position / float(grid[-1] - grid[0])
        # Each interval has a straight line in the position, which counts the steps from the first point.
        self._slopes = np.zeros(values.shape)
        self._slopes[..., :-1] = values[..., 1:] - values[..., :-1]
        self._intercepts = values - self._slopes * np.arange(float(len(grid)))

    def at(self, points: Floats) -> Floats:
        """Beyond an end of the grid, the value is that of the end."""
        positions = points - self._first
        positions *= self._per_step
        positions.clip(0.0, self._last_position, out=positions)
        intervals = positions.astype(np.intp)
        values: Floats = self._slopes.take(intervals, axis=-1, mode="clip")
        values *= positions
        values += self._intercepts.take(intervals, axis=-1, mode="clip")
        return values


def interpolated(table: Floats, *positions: Floats) -> Floats:
    """Straight between the table's entries, at these fractional indices. Beyond its ends it keeps their values."""
    # SciPy's `map_coordinates` does the same, but importing it would add a tenth to the time of a chimney's plan.
    index: Any = 0
    shares = []
    for position, size in zip(positions, table.shape, strict=True):
        lower = np.clip(position, 0, size - 2).astype(np.intp)
        index = index * size + lower
        shares.append(np.clip(position - lower, 0.0, 1.0))

    def between(axis: int, index: Ints) -> Floats:
        if axis == table.ndim:
            return np.asarray(table.take(index))
        low = between(axis + 1, index)
        return np.asarray(low + shares[axis] * (between(axis + 1, index + math.prod(table.shape[axis + 1 :])) - low))

    return between(0, index)
