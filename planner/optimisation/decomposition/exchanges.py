"""A local search with adaptive penalties (strategic oscillation) among known columns.

In an *exchange*, one asset takes another of its columns. The search makes the exchange that most lowers the cost plus
a penalty on each row's overuse. When no exchange helps, the penalties rise on the rows that are over, or fall if no
row is over. So the search crosses the border of the valid plans again and again. It gives no bound.

Many rows that are all nearly full make a packing problem, on which this is far faster than branching.
"""

import math

import numpy as np

from planner.arrays import Floats, Ints
from planner.optimisation.decomposition.rows import Goal

_RISE = 0.3  # the mean share by which the penalty of a row that is over rises
_EASING = 0.98  # the factor on the other rows' penalties meanwhile
_FALL = 0.8  # the factor on all the penalties when no row is over
_SPREAD = 1e7  # A penalty stays within this factor of the highest first penalty.
_ADJUSTMENTS_PER_EXCHANGE = 4  # So many changes of the penalties take as long as one exchange.
# An overspend of a cent would be lost in single precision, so it counts as this share of a typical repair.
_LEAST_OVERSPEND = 1e-3

Standing = tuple[float, float]  # (overspend, value). Of two choices, the one with the lesser tuple is better.


def first_penalties(multipliers: Floats, unit: float) -> Floats:
    """A little over each row's multiplier, and never 0. `unit` is a typical price."""
    return 1.2 * multipliers + 0.002 * unit


class Exchanges:
    """`owners` is sorted. It and `costs` have shape (column,), and `use` has shape (column, row).

    `start` has shape (owner,), and gives the index of each owner's first column. `penalties` has shape (row,).
    The penalty of a soft row is always the cost of its excess.
    """

    def __init__(
        self,
        owners: Ints,
        costs: Floats,
        use: Floats,
        start: Ints,
        goal: Goal,
        penalties: Floats,
        rng: np.random.Generator,
    ) -> None:
        self._owners = owners
        self._costs = costs
        self._use = use
        self._goal = goal
        self._rng = rng
        self._is_soft = goal.excess_costs > 0
        self._penalties = np.where(self._is_soft, goal.excess_costs, penalties)
        self._least_penalty = self._penalties.max() / _SPREAD
        self._most_penalty = self._penalties.max() * _SPREAD
        self._current = start.copy()
        self._first_columns = np.searchsorted(owners, np.arange(len(start) + 1))
        # What taking each column would change. Single precision only steers: the standing is summed in full.
        self._cost_changes = (costs - costs[start][owners]).astype(np.float32)
        self._use_changes = (use - use[start][owners]).astype(np.float32)
        self._overuse = np.empty_like(self._use_changes)  # (column, row): were that column taken

    def best(self, target: Floats, effort: float, enough: float) -> Ints:
        """The best choice that the search meets, as the index of each owner's column.

        The penalties apply to use over `target`, shape (row,). The search ends after `effort` exchanges, or at a valid
        choice with a value of `enough` or less.
        """
        cost = self._costs[self._current].sum()
        use = self._use[self._current].sum(axis=0)
        best: Standing = (math.inf, math.inf)
        chosen = self._current.copy()
        while True:
            value, over = self._goal.outcome(cost, use)
            standing = (float(over.sum()), value)
            if standing < best:
                best = standing
                chosen = self._current.copy()
            if best <= (0.0, enough):
                return chosen

            excess = use - target
            excess[excess > 0] = np.maximum(excess[excess > 0], _LEAST_OVERSPEND)
            np.add(self._use_changes, excess.astype(np.float32), out=self._overuse)
            np.maximum(self._overuse, 0, out=self._overuse)
            column = None
            while effort > 0 and (column := self._best_exchange()) is None:
                self._adjust_penalties(excess)
                effort -= 1 / _ADJUSTMENTS_PER_EXCHANGE
            if column is None:
                return chosen

            replaced = self._current[self._owners[column]]
            cost = cost + self._costs[column] - self._costs[replaced]
            use = use + self._use[column] - self._use[replaced]
            self._take(column)
            effort -= 1

    def _best_exchange(self) -> int | None:
        """The column that lowers the penalised cost most, or None if no column lowers it."""
        scores = self._overuse @ self._penalties.astype(np.float32) + self._cost_changes
        column = int(scores.argmin())
        # Taking a column that is already taken changes nothing, so its score is that of the current choice.
        current_score = scores[self._current[0]]
        return column if scores[column] < current_score * (1 - 1e-5) - 1e-9 else None

    def _adjust_penalties(self, excess: Floats) -> None:
        # The rise is random, so that the search does not go round in a cycle.
        rises = 1 + _RISE * (0.5 + self._rng.random(len(excess)))
        factors = np.where(excess > 0, rises, _EASING) if (excess[~self._is_soft] > 0).any() else _FALL
        adjusted = np.clip(self._penalties * factors, self._least_penalty, self._most_penalty)
        self._penalties = np.where(self._is_soft, self._penalties, adjusted)

    def _take(self, column: int) -> None:
        owner = self._owners[column]
        own = slice(self._first_columns[owner], self._first_columns[owner + 1])
        self._current[owner] = column
        self._cost_changes[own] = self._costs[own] - self._costs[column]
        self._use_changes[own] = self._use[own] - self._use[column]
