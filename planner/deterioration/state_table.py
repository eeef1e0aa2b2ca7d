"""A deterioration model's answers for all the states that it can reach, as arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints, SmallInts
from planner.compiled import helper

# In place of a state's number. As an index it is the last entry, so a caller can append a spare entry for it.
NO_STATE = -1


class StateTable(NamedTuple):
    """States are known by number, and state 0 is that of `start_year`. The same table serves every year.

    It holds the states that safe schedules reach by the horizon, and those that one year's work makes of them. It may
    hold others too. A search is fastest if the states that can be reached sooner have the lower numbers.
    """

    # (state, move): move 0 leaves the state as it is. NO_STATE if the state rules the move out, or no year begins in it
    after_move: SmallInts
    after_year: SmallInts  # (state,): NO_STATE if the state is not safe, now or a year later
    beta: Floats  # (state,)
    probability: Floats  # (state,): of failure
    upkeep: Floats | None = None  # (state,): for one unit, of a year that starts in the state. None if it sets none
    declines: Floats | None = None  # (state,): of a rating that has a dispersion


def table_of_curves(
    beta: Floats, probability: Floats, upkeep: Floats | None, restarts: Sequence[int], floor: float
) -> StateTable:
    """The table of a model in which each repair leads to the start of a curve, whatever the state before it.

    Curve 0 is today's, and `restarts` has each repair's curve. The arrays have an entry for each curve at age 0, then
    for each curve at age 1, and so on up to the horizon.
    """
    curves = 1 + max(restarts, default=0)
    states = np.arange(len(beta), dtype=np.int32)
    after_move = np.empty((len(beta), 1 + len(restarts)), dtype=np.int32)
    after_move[:, 0] = states
    after_move[:, 1:] = restarts
    after_year = np.full_like(states, NO_STATE)
    after_year[:-curves] = np.where(np.minimum(beta[:-curves], beta[curves:]) >= floor, states[curves:], NO_STATE)
    return StateTable(after_move, after_year, beta, probability, upkeep)


@helper
def state_number(first: float, second: float, third: float, count: int, states: Floats | Ints, slots: Ints) -> int:
    """The row of `states` that has these three values, by open addressing. A new state gets the row `count`."""
    slot = (int(first) % 1000003 * 7919 + int(first % 1 * 1e9) + int(second * 104729 + third * 1299709)) % len(slots)
    while slots[slot]:
        known = slots[slot] - 1
        if states[known, 0] == first and states[known, 1] == second and states[known, 2] == third:
            return int(known)
        slot = (slot + 1) % len(slots)
    slots[slot] = count + 1
    states[count, 0] = first
    states[count, 1] = second
    states[count, 2] = third
    return count
