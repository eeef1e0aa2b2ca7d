"""The quick array routines against the plain ones of NumPy and SciPy."""

import numpy as np
import pytest
from scipy.ndimage import map_coordinates
from scipy.stats import norm

from planner.reliability.even_table import EvenTable, interpolated
from planner.reliability.moving_average import moving_averages
from planner.reliability.normal_tail import mixture_exceedance


def test_an_even_table_against_interp_within_the_grid_and_beyond_it():
    rng = np.random.default_rng(0)
    grid = np.linspace(-2, 5, 40)
    rows = rng.normal(size=(2, len(grid)))
    points = np.concatenate([grid, rng.uniform(-4, 7, 200)])
    expected = np.array([np.interp(points, grid, row) for row in rows])
    assert EvenTable(grid, rows).at(points) == pytest.approx(expected, abs=1e-12)
    assert EvenTable(grid, rows[0]).at(points) == pytest.approx(expected[0], abs=1e-12)


@pytest.mark.parametrize("weight_count", [1, 2, 32, 33, 34, 661])
@pytest.mark.parametrize("result_count", [1, 32, 33, 200])
def test_moving_averages_keep_the_digits_of_tiny_values(weight_count, result_count):
    weights = np.random.default_rng(0).random(weight_count)
    falling = np.geomspace(1, 1e-200, result_count + weight_count - 1)
    rows = np.array([falling, falling[::-1]])
    expected = np.array([np.correlate(row, weights) for row in rows])
    assert moving_averages(rows, weights) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("spread", [0.0, 1.0, 300.0])
def test_a_mixtures_tail_against_the_sum_over_all_its_parts(spread):
    rng = np.random.default_rng(0)
    means = np.sort(rng.uniform(0, spread, 100))
    weights = np.geomspace(0.1, 1e-30, len(means)) * (rng.random(len(means)) < 0.8)
    points = np.linspace(-50, spread + 20, 90)
    expected = norm.sf(points[:, None] - means) @ weights
    assert mixture_exceedance(points, means, weights) == pytest.approx(expected, rel=2e-5, abs=0)


def test_a_mixture_that_is_far_from_every_point():
    found = mixture_exceedance(np.array([-100.0, 100.0]), np.array([0.0, 1.0]), np.array([0.25, 0.75]))
    assert found.tolist() == [1.0, 0.0]


@pytest.mark.parametrize("shape", [(2, 5), (7, 3, 4)])
def test_interpolation_against_scipy_within_the_table_and_beyond_it(shape):
    rng = np.random.default_rng(1)
    table = rng.random(shape)
    positions = [rng.uniform(-1, size, (50, 1 + axis % 2)) for axis, size in enumerate(shape)]
    expected = map_coordinates(table, np.broadcast_arrays(*positions), order=1, mode="nearest")
    assert interpolated(table, *positions) == pytest.approx(expected, abs=1e-14)
