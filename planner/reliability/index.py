"""Conversions between the reliability index and the failure probability, P = Phi(-beta)."""

import math
from collections.abc import Sequence
from statistics import NormalDist

# Phi(-37) is about the least probability that a float holds. It stands for "cannot fail", so beta is always finite.
BETA_LIMIT = 37.0
BETA_TOLERANCE = 1e-9
NO_BETA_MIN = -BETA_LIMIT  # the floor of an asset that needs none
# EN 1990, Annex B: the least beta of each reliability class, over one year and over 50.
CLASS_TARGETS = {"RC1": (4.2, 3.3), "RC2": (4.7, 3.8), "RC3": (5.2, 4.3)}

_NORMAL = NormalDist()
_ROOT_OF_TWO = math.sqrt(2)


def failure_probability(beta: float) -> float:
    return 0.5 * math.erfc(beta / _ROOT_OF_TWO)


def reliability_index(probability: float) -> float:
    if probability <= 0:
        return BETA_LIMIT
    if probability >= 1:
        return -BETA_LIMIT
    return min(BETA_LIMIT, -_NORMAL.inv_cdf(probability))


def over_years(annual_beta: float, years: float) -> float:
    """The index over several independent years: Phi(beta_n) = Phi(beta_1)^n."""
    probability = failure_probability(annual_beta)
    return -BETA_LIMIT if probability >= 1 else reliability_index(-math.expm1(years * math.log1p(-probability)))


def series_index(betas: Sequence[float]) -> float:
    """A lower bound on the index of a system that fails with any part, however the parts depend on each other."""
    return min(*betas, reliability_index(math.fsum(map(failure_probability, betas))))
