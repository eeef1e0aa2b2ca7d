"""A curve of rating against age, from pairs of ratings with no repair between them.

The scale is cut into bands. Each pair is a straight path from its first rating to its last. A band's rate of loss is
the net loss of all the paths within it, over the years that they spend in it. Noise crosses a band upwards as often as
downwards, so it cancels. To sort the pairs by their first rating would instead make good ratings seem to fall fast,
by regression to the mean.

On a short scale, a band is one rating, and an asset can stay in it for decades. As many assets need not leave a band as
enter it. So where enough have left, its loss is that of the assets that leave it.

Neighbouring bands are merged until each rate is well known. The intervals come from a bootstrap over the assets. They
are widened for two ways in which the method blurs a bend of the curve: the straight paths, and the noise.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.deterioration.ratings import Scale
from planner.kinds.condition.model import Curve
from planner.kinds.condition.rating_changes import Pairs, noise_of

_MOST_LEVELS = 12  # of a short scale
_HAIR = 1e-7
_BANDS = 16  # at the most
_MOST_RELATIVE_ERROR = 0.25  # of a band's rate
_LEAST_ASSETS = 10  # in a band
_RESAMPLES = 1000


class FittedCurve(NamedTuple):
    curve: Curve
    # By point of the curve: the 95% interval of its age. The upper end is infinite if there may be no loss.
    ages_low: Floats
    ages_high: Floats
    noise: float  # the standard deviation of one rating
    is_well_known: bool


class NoLoss(Exception):
    pass


def is_a_short_scale(scores: Floats) -> bool:
    """Whether it has a few ratings that recur, as 1 to 5 has."""
    return len(np.unique(scores)) <= min(_MOST_LEVELS, max(3, len(scores) // 3))


def band_edges(scores: Floats) -> Floats:
    """From the best score down. On a short scale each rating has a band, and on a long one the edges are round."""
    levels = np.unique(scores)[::-1]
    if is_a_short_scale(scores):
        inner = (levels[:-1] + levels[1:]) / 2
    else:
        least_step = (levels[0] - levels[-1]) / _BANDS
        power = 10.0 ** math.floor(math.log10(least_step))
        step = next(digit * power for digit in (1, 2, 5, 10) if digit * power >= least_step)
        inner = np.round(step * np.arange(math.ceil(levels[0] / step) - 1, math.floor(levels[-1] / step), -1), 10)
    return np.concatenate([levels[:1], inner, levels[-1:]])


def fit_curve(pairs: Pairs, edges: Floats, scale: Scale, levels: Floats | None) -> FittedCurve:
    """`levels` are the rising scores of a short scale. Raises NoLoss if the ratings do not fall on the whole."""
    if pairs.losses.sum() <= 0:
        raise NoLoss
    losses, years = _totals(pairs, edges)
    while len(edges) > 2 and (errors := _relative_errors(losses, years)).max() > _MOST_RELATIVE_ERROR:
        worst = int(errors.argmax())
        neighbour = max((one for one in (worst - 1, worst + 1) if 0 <= one < len(errors)), key=errors.__getitem__)
        edges = np.delete(edges, max(worst, neighbour))
        losses, years = _totals(pairs, edges)
    if levels is not None:
        # With each edge moved down to the next rating, a step down counts wholly in the band that it leaves.
        on_leaving, _ = _totals(pairs, levels[np.searchsorted(levels, edges, side="right") - 1])
        have_enough_left = _relative_errors(on_leaving, years) <= _MOST_RELATIVE_ERROR
        have_enough_left[-1] = False  # No asset can leave the worst rating.
        losses = np.where(have_enough_left, on_leaving, losses)
    widths = -np.diff(edges)
    ages = np.append(0.0, np.cumsum(widths * years.sum(axis=0) / losses.sum(axis=0)))
    curve = Curve(scale, tuple(ages.tolist()), tuple(edges.tolist()))
    noise = noise_of(pairs.last - forecasts(curve, pairs)) / math.sqrt(2)
    # A straight path can move the age at a bend by up to the years between two ratings.
    # Normal noise moves it by the change of slope, times the mean of the noise's positive part.
    bends = np.pad(np.abs(np.diff(np.diff(ages) / widths)), 1)
    blur = (ages > 0) * (pairs.years.mean() + bends * noise / math.sqrt(2 * math.pi))
    low, high = _bootstrap(losses, years, widths)
    is_well_known = bool(_relative_errors(losses, years).max() <= _MOST_RELATIVE_ERROR)
    return FittedCurve(curve, np.maximum(0.0, low - blur), high + blur, noise, is_well_known)


def _bootstrap(losses: Floats, years: Floats, widths: Floats) -> Floats:
    """Shape (2, point): the ends of each age's 95% interval, by the percentile method."""
    rng = np.random.default_rng(0)
    resampled = np.zeros((_RESAMPLES, len(widths) + 1))
    for row in resampled:
        counts = np.bincount(rng.integers(len(years), size=len(years)), minlength=len(years))
        lost = counts @ losses
        row[1:] = np.cumsum(np.where(lost > 0, widths * (counts @ years) / np.where(lost > 0, lost, 1.0), np.inf))
    return np.asarray(np.quantile(resampled, [0.025, 0.975], axis=0, method="nearest"))


def forecasts(curve: Curve, pairs: Pairs) -> Floats:
    """Each pair's last score, as a plan would forecast it from the first."""
    starts = zip(pairs.first.tolist(), pairs.years.tolist(), strict=True)
    return np.array([curve.score_at(curve.age_at(first) + years) for first, years in starts])


def _totals(pairs: Pairs, edges: Floats) -> tuple[Floats, Floats]:
    """The losses and the years, with the shape (asset, band). A level path on an edge counts half in each band."""
    _, assets = np.unique(pairs.asset, return_inverse=True)
    tops, bottoms = np.append(np.inf, edges[1:-1]), np.append(edges[1:-1], -np.inf)
    high = np.maximum(pairs.first, pairs.last)[:, None] + _HAIR
    low = np.minimum(pairs.first, pairs.last)[:, None] - _HAIR
    shares = (np.clip(high, bottoms, tops) - np.clip(low, bottoms, tops)) / (high - low)
    losses, years = np.zeros((2, assets.max() + 1, len(tops)))
    np.add.at(losses, assets, shares * pairs.losses[:, None])
    np.add.at(years, assets, shares * pairs.years[:, None])
    return losses, years


def _relative_errors(losses: Floats, years: Floats) -> Floats:
    """By band: the standard error of the ratio estimator, with each asset as one sample, over the rate."""
    lost = losses.sum(axis=0)
    is_known = (lost > 0) & (np.count_nonzero(years, axis=0) >= _LEAST_ASSETS)
    residuals = losses - years * lost / np.maximum(years.sum(axis=0), 1e-300)
    return np.where(is_known, np.sqrt((residuals**2).sum(axis=0)) / np.where(is_known, lost, 1.0), np.inf)
