"""The gamma process of deterioration: a loss that only grows, with a variance in proportion to its mean.

The *dispersion* d is the variance over the mean. A loss with the mean m has the shape m / d and the scale d.
"""

import numpy as np

from planner.arrays import Floats

_LEAST_DISPERSION = 1e-9  # Under this, the loss is certain.


def chances_over(margins: Floats, means: Floats, dispersion: float, step: float) -> Floats:
    """The chance that a loss with each mean is over each margin.

    With a `step`, the true margin is uniform within half a step of the one given.
    """
    if dispersion < _LEAST_DISPERSION:
        return np.clip((means - margins) / step + 0.5, 0.0, 1.0) if step else (means > margins).astype(float)

    from scipy.special import gammaincc  # It is slow to import.

    def tail(shapes: Floats, limits: Floats) -> Floats:
        return np.where(limits > 0, gammaincc(shapes, np.abs(limits) / dispersion), 1.0)

    def mean_excess(limits: Floats) -> Floats:
        """E[max(0, loss - limit)], which is the integral of the tail from the limit on."""
        return means * tail(means / dispersion + 1, limits) - limits * tail(means / dispersion, limits)

    if not step:
        return tail(means / dispersion, margins)
    return np.asarray(np.clip((mean_excess(margins - step / 2) - mean_excess(margins + step / 2)) / step, 0.0, 1.0))
