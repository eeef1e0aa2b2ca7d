"""Fewer labels: by dominance, which loses no better plan, and by a beam, which says what it may have lost."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Floats, Ints

_ROUNDING_BITS = np.uint64(8)  # Numbers that agree to 1e-13 of their size are equal, as in the graphs of findings.
_DOMINANCE_ROUNDS = 40
_CELL_GROWTH = 1.25


def distinct_rows(rows: Floats) -> tuple[Ints, Ints]:
    """The index of one row of each kind, and each row's kind. Sorting rows is slow, so their hashes are sorted."""
    bits = np.ascontiguousarray(rows, dtype=np.float64).view(np.uint64)
    rounded = (bits + (1 << (_ROUNDING_BITS - 1))) >> _ROUNDING_BITS
    _, firsts, kinds = np.unique(_hashes(rounded ^ (rounded >> np.uint64(28))), return_index=True, return_inverse=True)
    if (rounded[firsts[kinds]] != rounded).any():
        _, firsts, kinds = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    return firsts, kinds.ravel()


def _hashes(rows: NDArray[np.uint64]) -> NDArray[np.uint64]:
    return rows @ _odd_factors(rows.shape[1])


@lru_cache(64)
def _odd_factors(count: int) -> NDArray[np.uint64]:
    return np.random.default_rng(0).integers(2**63, size=count, dtype=np.uint64) * np.uint64(2) + np.uint64(1)


def undominated(states: Ints, costs: Floats, resources: Floats) -> Ints:
    """The labels that stay. One goes if another has the same states, and no more of the cost or of any resource.

    Each round settles the cheapest label that is left of each state. A label that outlasts the rounds stays.
    """
    keys = np.zeros(len(states), dtype=np.int64)
    for column in states.T:
        size = int(column.max(initial=0)) + 1
        if (int(keys.max(initial=0)) + 1) * size >= 2**62:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * size + column
    left = np.lexsort((costs, keys))
    kept = []
    for _ in range(_DOMINANCE_ROUNDS):
        if not len(left):
            break
        is_first = _differs_from_the_last(keys[left])
        kept.append(left[is_first])
        leaders = kept[-1][np.cumsum(is_first) - 1][~is_first]
        left = left[~is_first]
        left = left[(resources[left] < resources[leaders]).any(axis=1)]
    return np.concatenate([*kept, left])


def _differs_from_the_last(keys: NDArray[np.integer]) -> NDArray[np.bool_]:
    differs = np.ones(len(keys), dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=differs[1:])
    return differs


class Beam:
    """Keeps the labels with the least bounds, and the one with the least bound in each cell of a grid on the traits.

    A weak bound favours the labels that have put off their work. The grid keeps the dearer and safer ones too.
    """

    def __init__(self, width: int) -> None:
        self.width = width
        self.cut = np.inf  # the least bound that was dropped
        self._cell_size = 0.02

    def kept(self, bounds: Floats, costs: Floats, traits: Floats) -> Ints:
        order = np.lexsort((costs, bounds))
        traits = traits[order]
        self._cell_size /= _CELL_GROWTH
        while True:
            cells = ((traits - traits.min(axis=0)) / self._cell_size).astype(np.uint64)
            leaders = np.unique(_hashes(cells), return_index=True)[1]
            if len(leaders) <= self.width * 3 // 4:
                break
            self._cell_size *= _CELL_GROWTH
        is_led = np.ones(len(order), dtype=bool)
        is_led[leaders] = False
        others, dropped = np.split(order[is_led], [self.width - len(leaders)])
        self.cut = min(self.cut, float(bounds[dropped[0]]))
        return np.concatenate([order[leaders], others])
