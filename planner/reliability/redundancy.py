"""The failure probability of a k-out-of-n system whose members fail independently."""

from collections.abc import Iterable

import numpy as np

from planner.arrays import Floats


def failure_counts(chances: Iterable[Floats], fatal: int) -> Floats:
    """The probabilities that 0, 1, ... `fatal` - 1 members have failed, and last that `fatal` or more have.

    `chances` has an array for each member, and the result has its axes after the first. This is the recursion of Barlow
    and Heidtmann (1984). It only adds products of probabilities, so a tiny result keeps its digits.
    """
    counts: Floats = np.eye(fatal + 1)[0]
    for chance in chances:
        counts = counts if counts.ndim > 1 else np.multiply.outer(counts, np.ones_like(chance))
        failing = counts[:-1] * chance
        counts[:-1] *= 1 - chance
        counts[1:] += failing
    return counts
