"""Estimates from samples, each with its 95% confidence interval."""

import math
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats

Z_95 = 1.959964


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float


def share_of(hits: int, count: int) -> Estimate:
    """A proportion with Wilson's interval, which holds where there are few hits or none."""
    centre = (hits + Z_95**2 / 2) / (count + Z_95**2)
    half = Z_95 * math.sqrt(hits * (count - hits) / count + Z_95**2 / 4) / (count + Z_95**2)
    return Estimate(hits / count, centre - half if hits else 0.0, centre + half if hits < count else 1.0)


def mean_of(values: Floats) -> Estimate:
    mean = float(values.mean())
    half = Z_95 * float(values.std(ddof=1)) / math.sqrt(len(values))
    return Estimate(mean, mean - half, mean + half)


def deviation_of(values: Floats) -> Estimate:
    """The standard deviation. Its interval is from the mean squared deviation, since costs are far from normal."""
    variance = mean_of((values - values.mean()) ** 2)
    return Estimate(*(math.sqrt(max(0.0, end)) for end in (variance.value, variance.low, variance.high)))


def percentile_of(ordered: Floats, percent: float) -> Estimate:
    """A percentile of sorted values. Its interval is between order statistics, so it holds for any distribution."""
    rank = len(ordered) * percent / 100
    half = Z_95 * math.sqrt(rank * (1 - percent / 100))
    indices = np.clip([math.ceil(rank), math.floor(rank - half), math.ceil(rank + half) + 1], 1, len(ordered)) - 1
    return Estimate(*ordered[indices].tolist())
