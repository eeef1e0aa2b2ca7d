"""The cut step of the compiled beam searches. graphs/beam.py says why the least bound dropped is a valid bound."""

import numpy as np

from planner.arrays import Floats, Ints
from planner.compiled import helper


@helper
def least_of(bounds: Floats, count: int, width: int, kept: Ints, values: Floats) -> float:
    """Writes the indices of the `width` least of the first `count` bounds into `kept`, in rising order of index.

    It returns the least bound that is dropped. The method is Hoare's selection, on a copy in `values`.
    """
    if count <= width:
        for index in range(count):
            kept[index] = index
        return np.inf
    for index in range(count):
        values[index] = bounds[index]
    low = 0
    high = count - 1
    while low < high:
        pivot = values[width]
        left = low
        right = high
        while left <= right:
            while values[left] < pivot:
                left += 1
            while pivot < values[right]:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left += 1
                right -= 1
        low = left if right < width else low
        high = right if width < left else high
    least_dropped = values[width]
    ties_to_keep = 0
    for index in range(width):
        ties_to_keep += values[index] == least_dropped
    taken = 0
    for index in range(count):
        is_tie = bounds[index] == least_dropped
        if bounds[index] < least_dropped or (is_tie and ties_to_keep > 0):
            ties_to_keep -= is_tie
            kept[taken] = index
            taken += 1
    return least_dropped  # type: ignore[no-any-return]
