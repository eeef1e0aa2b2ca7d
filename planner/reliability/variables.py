"""Random variables as functions of a standard normal one, u."""

import math

import numpy as np

from planner.arrays import Floats
from planner.reliability.index import reliability_index

_erfc = np.frompyfunc(math.erfc, 1, 1)  # SciPy has it, but would double the start-up time beside Pyomo


def failure_probabilities(betas: Floats) -> Floats:
    return np.asarray(_erfc(betas / math.sqrt(2)), dtype=np.float64) / 2


def reliability_indices(probabilities: Floats) -> Floats:
    betas = map(reliability_index, probabilities.ravel().tolist())
    return np.fromiter(betas, np.float64).reshape(probabilities.shape)


def log_deviation(cov: float) -> float:
    """The standard deviation of the logarithm of a lognormal variable."""
    return math.sqrt(math.log1p(cov**2))


def lognormal(u: Floats, mean: float, cov: float) -> Floats:
    variance = math.log1p(cov**2)
    return mean * np.exp(math.sqrt(variance) * u - variance / 2)


def gumbel(u: Floats, mean: float, cov: float) -> Floats:
    """The distribution of maxima. Each tail is worked out from its own small probability, to keep its digits."""
    tail = np.maximum(failure_probabilities(np.abs(u)), 1e-300)
    minus_log_cdf = np.where(u > 0, -np.log1p(-tail), -np.log(tail))
    value: Floats = mean * (1 - cov * math.sqrt(6) / math.pi * (np.euler_gamma + np.log(minus_log_cdf)))
    return value


def gumbel_exceedance(values: Floats, mean: float, cov: float) -> Floats:
    """The probability that each value is exceeded."""
    reduced = (values / mean - 1) * math.pi / (cov * math.sqrt(6)) + np.euler_gamma
    return -np.expm1(-np.exp(-np.maximum(reduced, -50.0)))


def gumbel_fractile(probability: float, cov: float) -> float:
    """The value that is not exceeded with this probability, over the mean."""
    return 1 - cov * math.sqrt(6) / math.pi * (np.euler_gamma + math.log(-math.log(probability)))
