"""What can be done to an asset with findings in one year, and what its rules remember of the years before."""

from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.optimisation.asset_data import AssetData
from planner.optimisation.graphs.layers import BLOCKED
from planner.optimisation.rules import Levels, UseLimits, inspections_due, latest_inspections, use_resources
from planner.problem.asset import methods_of


class Move(NamedTuple):
    """Indices into the asset's methods and planned repairs. `Move()` does nothing, and a repair needs a method."""

    method: int | None = None
    repair: int | None = None


Schedule = tuple[Move, ...]  # by year


class _Memory(NamedTuple):
    """What the rules need of the past, and no more, because nodes merge only if their memories are equal."""

    due: tuple[int, int]  # t of the next inspection at the latest: as a rule, and under the watch level
    uses: Levels
    made: Schedule  # the moves so far, if only some schedules are allowed


class Moves:
    """The moves, and a finite automaton that says which the rules allow. Its states are memories, known by number.

    Memory 0 is that of `start_year`. `finders` holds the methods that can find damage. With `among`, only those
    schedules are allowed.
    """

    def __init__(self, data: AssetData, finders: Container[int | None], among: Sequence[Schedule] | None) -> None:
        self._data = data
        # By the year after the last inspection, or 0 before the first: the memory's `due`.
        latest = (latest_inspections(data, watched=watched).tolist() for watched in (False, True))
        self._due = list(zip(*latest, strict=True))
        repairs = [index for index, prices in enumerate(data.repair_price.T) if prices.min() < np.inf]
        methods = range(len(methods_of(data.asset)))
        self.listed = [Move(), *(Move(method, repair) for repair in (None, *repairs) for method in methods)]
        # (year, move): the price without what the inspection may find. Infinite where a rule or the budget forbids it.
        self._finders = finders
        self.price = self.prices_in(data)
        self._allowed_beginnings = None if among is None else {one[: t + 1] for one in among for t in range(len(one))}
        self._limits = UseLimits(use_resources(data.repairs))
        self._memories = [_Memory(self._due[0], self._limits.at_start, ())]
        self._numbers = {self._memories[0]: 0}

    def after(self, t: int, memories: Ints) -> Ints:
        """Shape (node, move): next year's memory, or BLOCKED where a rule forbids the move."""
        distinct, inverse = np.unique(memories, return_inverse=True)
        open_moves = np.flatnonzero(np.isfinite(self.price[t])).tolist()
        following = np.full((len(distinct), len(self.listed)), BLOCKED, dtype=np.intp)
        for row, number in zip(following, distinct.tolist(), strict=True):
            row[open_moves] = [self._after(t, self._memories[number], self.listed[move]) for move in open_moves]
        return following[inverse]

    def work_in(self, schedule: Schedule) -> list[tuple[int, str]]:
        """The schedule as pairs of the plan's t and the id of a method or a repair."""
        methods = methods_of(self._data.asset)
        work = []
        for t, (method, repair) in enumerate(schedule, self._data.service.start):
            if method is not None:
                work.append((t, methods[method].id))
            if repair is not None:
                work.append((t, self._data.repairs[repair].id))
        return work

    def due(self, memories: Ints, *, watched: bool = False) -> Ints:
        """Shape (node,): t of the next inspection at the latest, or horizon + 1."""
        distinct, inverse = np.unique(memories, return_inverse=True)
        return np.array([self._memories[number].due[watched] for number in distinct.tolist()], dtype=np.intp)[inverse]

    def prices_in(self, data: AssetData) -> Floats:
        """`price`, for the same asset at other prices."""
        return np.column_stack([self._price(move, data) for move in self.listed])

    def _price(self, move: Move, data: AssetData) -> Floats:
        if move.method is None:
            return np.where(data.must_inspect | (data.budget_left < 0), np.inf, 0.0)
        price = data.method_price[:, move.method]
        if move.repair is not None:
            price = price + data.repair_price[:, move.repair] + data.access_price
        else:
            # An inspection that finds nothing and meets no rule only costs money.
            is_needless = move.method not in self._finders and not inspections_due(data).any()
            price = np.where(data.must_repair | (is_needless & ~data.must_inspect), np.inf, price)
        return np.where(price <= data.budget_left, price, np.inf)

    def _after(self, t: int, memory: _Memory, move: Move) -> int:
        """The number of next year's memory, or BLOCKED."""
        due, uses, made = memory
        if move.method is not None:
            due = self._due[t + 1]
        elif t >= due[0]:
            return BLOCKED
        used = self._limits.after(uses, 0 if move.repair is None else 1 + move.repair)
        # Each later year can make one repair at most.
        if used is None or self._limits.uses_owed(used) > self._data.horizon - t:
            return BLOCKED
        if self._allowed_beginnings is not None:
            made = (*made, move)
            if made not in self._allowed_beginnings:
                return BLOCKED
        following = _Memory(due, used, made)
        if following not in self._numbers:
            self._numbers[following] = len(self._memories)
            self._memories.append(following)
        return self._numbers[following]
