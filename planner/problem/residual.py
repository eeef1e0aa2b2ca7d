"""The share of its residual value that an asset keeps at the horizon."""

import math

import numpy as np

from planner.arrays import Floats
from planner.problem.asset import Asset, residual_level_of, stakes_of


def residual_share_kept(asset: Asset, betas: Floats) -> Floats:
    """The share for each of these betas. It is 0 at the floor, and 1 at the level in `residual`.

    Between the two it is a straight line in the measure in which that level is given.
    """
    assert asset.residual
    linear = residual_level_of(asset).linear
    floor, full = linear(np.array([asset.beta_min, asset.residual.beta]))
    return np.asarray(np.clip((linear(betas) - floor) / (full - floor), 0.0, 1.0))


def residual_weights(asset: Asset) -> Floats:
    """By component: the share of the residual value that it carries. Its own beta decides how much of that it keeps."""
    stakes = stakes_of(asset)
    return np.asarray(np.divide(stakes, math.fsum(stakes)))
