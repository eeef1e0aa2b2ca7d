"""Weighted moving averages, with a long run of weights."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from planner.arrays import Floats

# A product of blocks this small stays in the processor's cache, and BLAS starts no threads for it.
_BLOCK = 32


def moving_averages(rows: Floats, weights: Floats) -> Floats:
    """What `numpy.correlate` gives for each row, in half the time.

    The correlation is a product with a banded Toeplitz matrix, which is done here in square blocks. An FFT would be
    faster still, but would lose the digits of the smallest probabilities.
    """
    count = rows.shape[1] - len(weights) + 1
    blocks_out = math.ceil(count / _BLOCK)
    blocks_in_band = math.ceil((len(weights) - 1) / _BLOCK) + 1
    padded_rows = np.zeros((len(rows), (blocks_out + blocks_in_band - 1) * _BLOCK))
    padded_rows[:, : rows.shape[1]] = rows
    padded_weights = np.zeros((blocks_in_band + 1) * _BLOCK - 1)
    padded_weights[_BLOCK - 1 : _BLOCK - 1 + len(weights)] = weights
    # Each column of the band has the weights, one place further down than the column before it.
    band = np.ascontiguousarray(sliding_window_view(padded_weights, _BLOCK)[:, ::-1]).reshape(-1, _BLOCK, _BLOCK)
    # The shape is (row, block of the band, block of the result, place in the block).
    windows = sliding_window_view(padded_rows.reshape(len(rows), -1, _BLOCK), blocks_out, axis=1).swapaxes(2, 3)
    averages: Floats = (windows @ band).sum(axis=1).reshape(len(rows), -1)[:, :count]
    return averages
