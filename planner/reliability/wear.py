"""Wear as a Weibull life's cumulative hazard, after Nowogońska: wear S = (t / T)^a, and reliability exp(-S)."""

import math
from functools import lru_cache

import numpy as np

from planner.arrays import Floats
from planner.reliability.index import BETA_LIMIT, failure_probability, reliability_index

SHAPES = {"exponential": 1.0, "rayleigh": 2.0}


def wear_at(age: float, durability: float, shape: float) -> float:
    return math.pow(age / durability, shape)


def age_at(wear: float, durability: float, shape: float) -> float:
    return durability * math.pow(wear, 1 / shape)


def hazard_at(age: float, durability: float, shape: float) -> float | None:
    """The yearly growth of wear. Under a shape of 1 it has no finite value when new."""
    return shape / durability * math.pow(age / durability, shape - 1) if age or shape >= 1 else None


@lru_cache(maxsize=20_000)  # Components of one durability go through the same whole years of age.
def index_of_wear(wear: float) -> float:
    """The beta of a wear. Each tail is worked out from its own small probability, to keep its digits."""
    beta = reliability_index(-math.expm1(-wear)) if wear < 1 else -reliability_index(math.exp(-wear))
    return max(-BETA_LIMIT, beta)


@lru_cache(maxsize=20_000)
def wear_of_index(beta: float) -> float:
    if beta >= BETA_LIMIT:
        return 0.0
    if beta > 0:
        return -math.log1p(-failure_probability(beta))
    return -math.log(failure_probability(min(-beta, BETA_LIMIT)))


def wears_of_indices(betas: Floats) -> Floats:
    return np.array(list(map(wear_of_index, betas.tolist())), dtype=np.float64)


def past_durability_in_words(level: float, consequence: str) -> str:
    """A remark on a level over 100%. Such a level is often a slip: 20 in a cell with a percent format is 2000%."""
    return f"{level * 100:g}% is past the end of durability. {consequence}. If you mean {level:g}%, write {level:g}%."
