"""The `dispersion` of a rating's decline, by the method of moments, and the chances of being poor that follow from it.

The squared errors of the forecasts over whole spells must add up to what the gamma process gives. A part of each error
does not grow with time: the rounding to steps, and an inspector's noise. That part is no dispersion.
"""

import numpy as np

from planner.arrays import Floats
from planner.kinds.condition.curve_fit import forecasts
from planner.kinds.condition.model import Curve
from planner.kinds.condition.rating_changes import Pairs
from planner.reliability.gamma_process import chances_over

_MOST_STEPS = 20  # On a finer scale, the rounding is too small to count.
_HALVINGS = 20


def fit_dispersion(curve: Curve, pairs: Pairs) -> float:
    """The pairs have no repair between their ratings."""
    spells = pairs.spells()
    expected = forecasts(curve, spells)
    declines = spells.first - expected
    squares = float(((spells.last - expected) ** 2).sum())
    high = max(0.0, squares - _variance_of_noise(curve, pairs) * len(spells)) / float(declines.sum())
    step = curve.scale.width
    if not step or curve.scores[0] - curve.scores[-1] > _MOST_STEPS * step:
        return high
    # The noise holds some of the rounding, so only the greater of the two is taken off.
    low = 0.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if _variance_in_steps(declines, middle, step) < squares else (low, middle)
    return low


def _variance_of_noise(curve: Curve, pairs: Pairs) -> float:
    """The variance that noise adds to a change of rating. Each of the two signs of noise shows only some of it."""
    errors = pairs.last - forecasts(curve, pairs)
    # One wrong rating gives the pairs on its two sides opposite errors.
    products = (errors * np.roll(errors, 1))[pairs.follows_on]
    by_neighbours = -2 * float(products.mean()) if len(products) else 0.0
    # Ageing never raises a rating, and noise lowers it as often as it raises it.
    by_rises = 2 * float(np.mean(np.minimum(0.0, pairs.losses) ** 2))
    return max(by_neighbours, by_rises)


def _variance_in_steps(declines: Floats, dispersion: float, step: float) -> float:
    """The sum of the variances of the rounded declines. For a count N, E[N²] is the sum of (2k - 1) P(N >= k)."""
    means, spells = np.unique(np.maximum(0.0, declines), return_counts=True)
    counts = np.arange(1, 2 * _MOST_STEPS + 1)[:, None]
    chances = chances_over((counts - 0.5) * step, means, dispersion, step)
    return float((step**2 * ((2 * counts - 1) * chances).sum(axis=0) - means**2) @ spells)


def chances_of_poor(curve: Curve, dispersion: float, least_fair: float, pairs: Pairs) -> Floats:
    """For each pair: the chance that its last score is under `least_fair`, as a plan would forecast it."""
    expected = forecasts(curve, pairs)
    return curve.scale.chances_under(least_fair, expected, pairs.first - expected, dispersion)
