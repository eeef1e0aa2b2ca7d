"""The repairs of one visit, chosen for many lifetimes at once.

The choice is a heuristic. It tries several spans until the next visit with repairs. For each span, each section takes
the job that lasts so long at the least cost, counting the jobs that it would need at later visits. While the stack is
under its floor at the span's end, the section that gains the most for the money takes a better job. The cheapest span
wins. Every span is at least as long as the stack must last, so any bundle that is chosen is safe.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.kinds.chimney.adaptive.beliefs import RiskAhead

NO_JOB = -1
_SHORT_SPANS = (3, 5, 8, 12)


class SectionChoices(NamedTuple):
    """Each section's choices. The first is no job."""

    jobs: Ints  # (section, choice): its index among the asset's jobs
    prices: Floats  # (lifetime, section, choice). It is infinite where the choice is not allowed
    outlook: RiskAhead  # with the shape (lifetime, section, choice, years ahead)


class BundleTerms(NamedTuple):
    limits: Floats  # (years ahead,), up to the horizon: on the stack's failure probability
    discount: Floats  # (years ahead,): what the same work then costs, as a share of today's price
    access: float
    least_span: int
    holds: Sequence[int]  # of the coatings
    adds_up: bool


def best_bundle(options: SectionChoices, visit: BundleTerms) -> tuple[Floats, Ints]:
    """By lifetime: the estimated cost from now on, and each section's job. With no safe bundle, it is infinite."""
    chances, keeps_limits = options.outlook
    is_safe = keeps_limits & (chances <= visit.limits)
    lasts = np.logical_and.accumulate(is_safe, axis=3).sum(axis=3) - 1
    remaining = len(visit.limits) - 1
    spans = {span for span in (*_SHORT_SPANS, *visit.holds) if visit.least_span < span < remaining}
    best_cost = np.full(len(chances), np.inf)
    best = np.zeros(chances.shape[:2], dtype=np.intp)
    for span in sorted({visit.least_span, *spans, remaining}):
        # By first year: the discount factors of that visit and of one every span after it, before the horizon.
        repeated = np.array([visit.discount[first:-1:span].sum() for first in range(remaining + 1)])
        prices = np.where(lasts >= span, options.prices, np.inf)
        again = prices[:, :, 1:].min(axis=2, keepdims=True, initial=np.inf)
        again = np.where(np.isfinite(again), again, 0.0)
        costs = prices + again * repeated[np.where(lasts >= remaining, remaining, np.maximum(lasts, 0) // span * span)]
        cost, choice = _within_the_floor(costs, chances[..., span], visit.limits[span] if visit.adds_up else np.inf)
        cost += visit.access * repeated[span]
        is_better = cost < best_cost
        best_cost[is_better] = cost[is_better]
        best[is_better] = choice[is_better]
    return best_cost, options.jobs[np.arange(len(options.jobs)), best]


def _within_the_floor(costs: Floats, chances: Floats, limit: float) -> tuple[Floats, Ints]:
    """A greedy multiple-choice knapsack. Both arrays have the shape (lifetime, section, choice)."""
    choice = costs.argmin(axis=2)

    def chosen(values: Floats, rows: Ints) -> Floats:
        return np.take_along_axis(values[rows], choice[rows, :, None], axis=2)

    everyone = np.arange(len(costs))
    is_possible: Flags = np.asarray(np.isfinite(chosen(costs, everyone)).all(axis=(1, 2)))
    rows = np.flatnonzero(is_possible)
    while len(rows := rows[chosen(chances, rows).sum(axis=(1, 2)) > limit]):
        now = chosen(chances, rows)
        # To go under the limit by much is worth no more than to reach it.
        gains = np.minimum(now - chances[rows], now.sum(axis=1, keepdims=True) - limit)
        worth = (gains / np.maximum(costs[rows] - chosen(costs, rows), 1e-9)).reshape(len(rows), -1)
        helps = worth.max(axis=1) > 0
        is_possible[rows[~helps]] = False
        sections, better = np.divmod(worth[helps].argmax(axis=1), costs.shape[2])
        rows = rows[helps]
        choice[rows, sections] = better
    return np.where(is_possible, chosen(costs, everyone).sum(axis=(1, 2)), np.inf), choice
