"""A yearly transition matrix, from pairs of ratings with no repair between them.

An asset moves down one state at a time, at a constant rate in each state (a pure birth process). The matrix for any
interval is then a matrix exponential, so the intervals may be uneven. The rates are found by the method of moments:
each boundary must be expected to be crossed as often as it was. A crossing upwards is noise, and cancels one downwards.
"""

import numpy as np

from planner.arrays import Floats
from planner.kinds.condition.rating_changes import Pairs

_MOST_ROUNDS = 300
_MOST_RATE = 10.0  # a year


def fit_transitions(pairs: Pairs, boundaries: Floats) -> Floats:
    """`boundaries` are scores, from the best down. A score on a boundary is in the better state."""
    first, last = (np.searchsorted(-boundaries, -scores) for scores in (pairs.first, pairs.last))
    states = np.arange(len(boundaries) + 1)
    is_past = (states[:, None] > states[:-1]).astype(float)  # (state, boundary)
    crossed = np.maximum(0.0, (is_past[last] - is_past[first]).sum(axis=0))
    starts = {years: np.bincount(first[pairs.years == years], minlength=len(states)) for years in set(pairs.years)}
    rates = np.where(crossed > 0, 0.1, 0.0)
    for _ in range(_MOST_ROUNDS):
        expected = sum(counts @ (_over(years, rates) @ is_past - is_past) for years, counts in starts.items())
        earlier = rates
        rates = np.minimum(_MOST_RATE, rates * crossed / np.maximum(expected, 1e-12))
        if np.allclose(rates, earlier, rtol=1e-9, atol=0):
            break
    return _over(1.0, rates)


def _over(years: float, rates: Floats) -> Floats:
    from scipy.linalg import expm  # It is slow to import.

    return np.asarray(np.triu(np.maximum(0.0, expm(years * (np.diag(rates, 1) - np.diag(np.append(rates, 0.0)))))))
