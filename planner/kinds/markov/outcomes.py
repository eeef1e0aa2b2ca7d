"""The outcomes of a method, from whichever of its keys describes them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from planner.arrays import Floats
from planner.deterioration.chain import called_for, faults_in_what_is_called_for
from planner.deterioration.hidden_chain import CLEAR, FOUND, Outcomes
from planner.deterioration.method import Method
from planner.deterioration.probabilities import shares
from planner.deterioration.repair import Repair
from planner.kinds.markov.crack import detection_chances
from planner.reliability.variables import failure_probabilities
from planner.values import Fault

_WAYS = ("detect", "outcomes", "reads", "detects_mm")
_NEEDS = {"reads": ("error", "bins"), "error": ("reads",), "bins": ("reads",), "detection_exponent": ("detects_mm",)}
_MOST_ROUNDING = 0.002


def outcomes_of(method: Method, repairs: Sequence[Repair], states: int, sizes_mm: Floats | None) -> Outcomes:
    """`sizes_mm` are those of a crack's states."""
    if method.outcomes:
        chances = np.array(list(method.outcomes.values()))
        return Outcomes(tuple(method.outcomes), chances / chances.sum(axis=0))
    if method.reads and method.error and method.bins:
        return _binned(np.array(method.reads), method.error, method.bins)
    if method.detects_mm and sizes_mm is not None:
        detect = detection_chances(sizes_mm, method.detects_mm, method.detection_exponent)
    elif method.detect:
        detect = shares(method.detect).array
    else:
        return Outcomes((CLEAR,), np.ones((1, states)))
    rule = next(iter(called_for(method, repairs)), None) if detect.any() else None
    return Outcomes((FOUND, CLEAR), np.array([detect, 1 - detect]), rule)


def _binned(values: Floats, error: float, bins: Sequence[float]) -> Outcomes:
    edges = sorted(bins)
    between = (f"{low:g} to {high:g}" for low, high in pairwise(edges))
    deviates = (np.array([-np.inf, *edges, np.inf])[:, None] - values) / error
    # Each bin is taken from its nearer tail, so that a small chance keeps its digits.
    from_below = np.diff(failure_probabilities(-deviates.ravel()).reshape(deviates.shape), axis=0)
    from_above = -np.diff(failure_probabilities(deviates.ravel()).reshape(deviates.shape), axis=0)
    chances = np.where(deviates[:-1] > 0, from_above, from_below)
    return Outcomes((f"under {edges[0]:g}", *between, f"over {edges[-1]:g}"), chances)


def chances_of_a_reading(method: Method, reading: float) -> Floats:
    """By state, up to a common factor. A value that is known says more than its bin."""
    squares = ((np.array(method.reads) - reading) / (method.error or 1.0)) ** 2
    return np.asarray(np.exp(-squares / 2))


def faults_in(method: Method, repairs: Sequence[Repair], states: int, *, is_a_crack: bool) -> Iterator[Fault]:
    given = [key for key in _WAYS if getattr(method, key) is not None]
    if len(given) > 1:
        yield (given[1],), f"is given beside `{given[0]}`. Keep one of the two."
    for key, needed in _NEEDS.items():
        if getattr(method, key) is not None:
            yield from (
                ((one,), f"is missing, and `{key}` needs it.") for one in needed if getattr(method, one) is None
            )
    if method.detects_mm and not is_a_crack:
        yield ("detects_mm",), "needs the sizes of a crack. Give `degradation.crack`, or write `detect`."
    lists = {("detect",): method.detect, ("reads",): method.reads}
    by_outcome = {("outcomes", name): chances for name, chances in (method.outcomes or {}).items()}
    wrong = [(at, len(one)) for at, one in (*lists.items(), *by_outcome.items()) if one and len(one) != states]
    for at, count in wrong:
        yield at, f"has {count} entries, but `transition` has {states} states. Give one for each state."
    if method.outcomes and not wrong:
        sums = np.sum(list(method.outcomes.values()), axis=0)
        if abs(sums[state := int(abs(sums - 1).argmax())] - 1) > _MOST_ROUNDING:
            remedy = "Correct them: in each state, the chances of all the outcomes make 1."
            yield ("outcomes",), f"sum to {sums[state]:.6g} in state {state + 1}. {remedy}"
    if method.repair and (method.outcomes or method.reads):
        yield ("repair",), "is called for only by `detect` or `detects_mm`. Remove it: a policy chooses the repair."
    callable_repairs = called_for(method, repairs)
    if (method.detect and any(method.detect)) or (method.detects_mm and callable_repairs):
        yield from faults_in_what_is_called_for((given[0],), callable_repairs)
