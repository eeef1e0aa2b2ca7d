"""ln Phi(-beta) and its inverse for whole arrays, read from a table.

SciPy has both, but importing it would double the start-up time beside Pyomo. The table's error is 1e-5 of a
probability.
"""

from functools import cache

import numpy as np

from planner.arrays import Floats
from planner.reliability.even_table import EvenTable
from planner.reliability.index import BETA_LIMIT
from planner.reliability.variables import failure_probabilities

# Under this beta, a probability cannot be told from 1.
_LEAST_BETA = -7.5
_STEP = 0.01
_LEAST_PROBABILITY = 1e-300


@cache
def _table() -> tuple[Floats, Floats]:
    """Rising betas, and minus the logarithm of each one's probability, which rises too."""
    betas = np.arange(_LEAST_BETA, BETA_LIMIT, _STEP)
    return betas, -np.log(failure_probabilities(betas))


@cache
def _log_probabilities() -> EvenTable:
    betas, minus_logs = _table()
    return EvenTable(betas, -minus_logs)


def probabilities_of(betas: Floats) -> Floats:
    return np.exp(_log_probabilities().at(betas))


def indices_of(probabilities: Floats) -> Floats:
    betas, minus_logs = _table()
    return np.interp(-np.log(np.maximum(probabilities, _LEAST_PROBABILITY)), minus_logs, betas)


def mixture_exceedance(points: Floats, means: Floats, weights: Floats) -> Floats:
    """The probability that each point is exceeded by a mixture of normal variables whose deviation is 1.

    `means` must rise. Only a band of them is near a point: those above it surely exceed it, and those below never do.
    """
    means = means[weights > 0]
    weights = weights[weights > 0]
    starts = means.searchsorted(points - BETA_LIMIT)
    width = int((means.searchsorted(points - _LEAST_BETA) - starts).max())
    starts = np.minimum(starts, len(means) - width)
    band = starts[:, None] + np.arange(width)
    within = np.einsum("ij,ij->i", probabilities_of(points[:, None] - means.take(band)), weights.take(band))
    above = np.append(weights[::-1].cumsum()[::-1], 0.0)
    exceeded: Floats = within + above[starts + width]
    return exceeded


def normal_weights(deviates: Floats) -> Floats:
    """The weights of the trapezoid rule for a standard normal variable, on an even grid of its values."""
    density: Floats = np.exp(-(deviates**2) / 2)
    return density / float(density.sum())
