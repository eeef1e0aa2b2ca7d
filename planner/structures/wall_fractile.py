"""A low fractile of a corroding wall, whose error is normal and whose corrosion rate is lognormal."""

import math
from functools import lru_cache

import numpy as np

from planner.reliability.index import reliability_index
from planner.reliability.normal_tail import indices_of, normal_weights, probabilities_of
from planner.reliability.variables import log_deviation, lognormal
from planner.structures.shell_checks import Shell

_DEVIATES = np.linspace(-5, 5, 21)
_WEIGHTS = normal_weights(_DEVIATES)
_FROM_THIN_TO_THICK = np.linspace(0, 1, 12)


def wall_fractile(shell: Shell, years: float, share: float) -> float:
    """The wall that this share of walls is under, after these years of corrosion."""
    return shell.wall + change_fractile(shell.wall_deviation, years * shell.rate, shell.rate_cov, share)


def least_wall_fractile(shell: Shell, years: float, share: float) -> float:
    """A quick lower bound on `wall_fractile`: the thin end of the walls among which it looks."""
    per_loss, per_error = _thin_end(shell.rate_cov, share)
    return shell.wall - (years * shell.rate * per_loss + shell.wall_deviation * per_error)


@lru_cache(maxsize=1000)
def _thin_end(loss_cov: float, share: float) -> tuple[float, float]:
    """The multiples of the mean loss and of the wall's deviation that together are surely more than the fractile."""
    beta = reliability_index(share)
    spread = log_deviation(loss_cov)
    return math.exp(spread * beta - spread**2 / 2), beta + 1.5


@lru_cache(maxsize=20_000)  # Sections of one thickness and one corrosion rate ask for the same fractiles.
def change_fractile(error: float, loss: float, loss_cov: float, share: float) -> float:
    """The fractile of the wall's error less its loss.

    The distribution function is summed over the narrower of the two, with the wider one in closed form, so that the
    integrand is smooth. It is read at a few changes round the answer, and is near straight in beta.
    """
    beta = reliability_index(share)
    if not loss:
        return -beta * error
    per_loss, per_error = _thin_end(loss_cov, share)
    changes = (per_error + 1) * error * _FROM_THIN_TO_THICK - (loss * per_loss + error * per_error)
    if loss * loss_cov < error:
        betas = (lognormal(_DEVIATES, loss, loss_cov) + changes[:, None]) / -error
    else:
        needed = np.maximum(error * _DEVIATES - changes[:, None], 1e-9)
        spread = log_deviation(loss_cov)
        betas = np.log(needed / loss) / spread + spread / 2
    found = indices_of(probabilities_of(betas) @ _WEIGHTS)
    return float(np.interp(-beta, -found, changes))
