"""A deterioration model's states by number, with its answers kept in arrays. The model is asked each question once."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.condition_dependent import declines_in, upkeep_in
from planner.deterioration.limits import fatigue_of, keeps_limits
from planner.deterioration.protocol import Deterioration, measure
from planner.deterioration.repair import Repair
from planner.deterioration.restricted import Restricted
from planner.deterioration.state_table import NO_STATE
from planner.errors import InputError, Problem
from planner.optimisation.asset_data import AssetData

_UNASKED = -1


class States:
    """`listed`, `beta`, `probability` and `keeps_limits` are by state number. The arrays may be longer.

    A move makes none or one of the `first` repairs, and then none or one of the `second`.
    """

    def __init__(
        self, model: Deterioration[Any], first: Sequence[Repair], second: Sequence[Repair], asset_id: str
    ) -> None:
        self._model = model
        self._repairs = [*first, *second]
        self._first_count = len(first)
        self._asset_id = asset_id
        self._numbers: dict[Hashable, int] = {}
        self.listed: list[Hashable] = []
        self.beta: Floats = np.empty(64)
        self.probability: Floats = np.empty(64)
        self.keeps_limits: Flags = np.empty(64, dtype=bool)
        self._after_year: Ints = np.full(64, _UNASKED)
        self._after_move: Ints = np.full((64, 1 + len(self._repairs)), _UNASKED)

    @staticmethod
    def of(data: AssetData) -> "States":
        return States(data.model, data.repairs_of_the_whole, data.repairs, data.asset.id)

    def number(self, state: Hashable) -> int:
        """The state's number. A new state gets the next one, and is measured."""
        try:
            number = self._numbers.setdefault(state, len(self.listed))
        except TypeError:
            message = (
                f"a state must be hashable, and a {type(state).__name__} like this is not. Use a tuple of numbers."
            )
            raise InputError(Problem(message, asset=self._asset_id, field="degradation")) from None
        if number == len(self.listed):
            if number == len(self.beta):
                self._grow()
            self.listed.append(state)
            self.beta[number], self.probability[number] = measure(self._model, state, self._asset_id)
            self.keeps_limits[number] = keeps_limits(self._model, state)
            if state is None and isinstance(self._model, Restricted):
                # This state has broken a rule. NaN fails every comparison, even with a floor of minus infinity.
                self.beta[number] = np.nan
        return number

    def after_moves(self, numbers: Ints) -> Ints:
        """Shape (state, move): the number of the state after the move, or NO_STATE if the state rules it out.

        Move 0 leaves the state as it is.
        """
        firsts = slice(1 + self._first_count)
        seconds = [0, *range(1 + self._first_count, 1 + len(self._repairs))]
        halfway = self._after_repairs(numbers)[:, firsts]
        moved = self._after_repairs(halfway.ravel())[:, seconds].reshape(*halfway.shape, len(seconds))
        if any(repair.when_condition for repair in self._repairs):
            allows = self._allows(numbers)
            moved[~(allows[:, firsts, None] & allows[:, None, seconds])] = NO_STATE
        return moved.reshape(len(numbers), halfway.shape[1] * len(seconds))

    def _allows(self, numbers: Ints) -> Flags:
        """Shape (state, 1 + repair). Both repairs of a move are judged by the state before the year's work."""
        allows = np.ones((len(numbers), 1 + len(self._repairs)), dtype=bool)
        for column, repair in enumerate(self._repairs, 1):
            if repair.when_condition:
                allows[:, column] = [self._model.allows_repair(self.listed[one], repair) for one in numbers.tolist()]
        return allows

    def _after_repairs(self, numbers: Ints) -> Ints:
        after_repair = self._model.after_repair
        repairs = self._repairs
        new = np.unique(numbers[self._after_move[numbers, 0] == _UNASKED])
        rows = [
            [old, *(self.number(after_repair(self.listed[old], repair)) for repair in repairs)] for old in new.tolist()
        ]
        if rows:
            self._after_move[new] = rows
        return self._after_move[numbers]

    def after_year(self, numbers: Ints) -> Ints:
        """Shape (state,): the number of the state a year later."""
        new = numbers[self._after_year[numbers] == _UNASKED]
        aged = [self.number(self._model.after_year(self.listed[old])) for old in new.tolist()]
        self._after_year[new] = aged
        return self._after_year[numbers]

    def yearly_damage(self, numbers: Ints) -> Floats | None:
        """Shape (state, detail): the fatigue damage of a year that ends in the state. None where fatigue is no rule."""
        fatigue = fatigue_of(self._model)
        if not fatigue:
            return None
        damages = [fatigue.yearly(self.listed[number]) for number in numbers.tolist()]
        return np.array(damages).reshape(len(numbers), len(fatigue.so_far))

    def upkeep(self, numbers: Ints) -> Floats | None:
        """Shape (state,): one unit's upkeep in a year that starts in the state. None where the state sets none."""
        return upkeep_in(self._model, (self.listed[number] for number in numbers))

    def declines(self, numbers: Ints) -> Floats | None:
        """Shape (state,). None unless the model has a rating with a dispersion."""
        return declines_in(self._model, (self.listed[number] for number in numbers))

    def _grow(self) -> None:
        self.beta = np.concatenate([self.beta, np.empty_like(self.beta)])
        self.probability = np.concatenate([self.probability, np.empty_like(self.probability)])
        self.keeps_limits = np.concatenate([self.keeps_limits, np.empty_like(self.keeps_limits)])
        self._after_year = np.concatenate([self._after_year, np.full_like(self._after_year, _UNASKED)])
        self._after_move = np.concatenate([self._after_move, np.full_like(self._after_move, _UNASKED)])
