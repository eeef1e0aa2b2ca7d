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
LEAST_BETA = -7.5
_STEP = 0.01
_LEAST_PROBABILITY = 1e-300


@cache
def _table() -> tuple[Floats, Floats]:
    """Rising betas, and minus the logarithm of each one's probability, which rises too."""
    betas = np.arange(LEAST_BETA, BETA_LIMIT, _STEP)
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


def normal_weights(deviates: Floats) -> Floats:
    """The weights of the trapezoid rule for a standard normal variable, on an even grid of its values."""
    density: Floats = np.exp(-(deviates**2) / 2)
    return density / float(density.sum())
