"""The state table of a linear asset, by a compiled breadth-first search. It follows the rules of `Linear`.

Beta is counted in whole steps of 1e-13, which is how `Linear` rounds it. So routes to the same beta merge.
"""

import math

import numpy as np

from planner.arrays import Floats, SmallInts
from planner.compiled import Kernel
from planner.deterioration.state_table import NO_STATE, StateTable, state_number

_STEPS_PER_UNIT = 1e13
_FIRST_CAPACITY = 256
_TOO_MANY = -1

# A row of `phases` describes today, or what a repair does. A state's *phase* is the row that gave it its rate.
# BETA is NaN for a repair that sets no beta.
BETA, GAIN, HOLD, RATE = range(4)
# The columns of a state.
_LEVEL, _YEARS_HELD, _PHASE = range(3)


def linear_state_table(phases: Floats, beta_max: float, floor: float, horizon: int, most: int) -> StateTable | None:
    """Row 0 of `phases` is today's, and row 1 + i is that of repair i. None if there are over `most` states."""
    capacity = _FIRST_CAPACITY
    while True:
        after_move = np.full((capacity, len(phases)), NO_STATE, dtype=np.int32)
        after_year = np.full(capacity, NO_STATE, dtype=np.int32)
        arrays = (after_move, after_year, np.empty(capacity), np.empty(capacity))
        # Each move takes three steps: its own, and the numbering of two states.
        explore = _explore.for_steps(3 * capacity * len(phases))
        count = explore(phases, beta_max, floor, horizon, *arrays)
        if count != _TOO_MANY or capacity > most:
            return StateTable._make([*(array[:count] for array in arrays), None, None]) if 0 < count <= most else None
        capacity *= 8


@Kernel
def _explore(
    phases: Floats,
    beta_max: float,
    floor: float,
    horizon: int,
    after_move: SmallInts,
    after_year: SmallInts,
    beta: Floats,
    probability: Floats,
) -> int:
    """Fills the table's arrays, and returns the count of states."""
    capacity, moves = after_move.shape
    states = np.empty((capacity, 3), np.int64)
    slots = np.zeros(2 * capacity, np.int64)
    # A queue of the states in which a year begins, each with the first such year.
    queue = np.zeros((capacity + 1, 2), np.int64)
    queued = 1
    count = 0
    level = round(phases[0, BETA] * _STEPS_PER_UNIT)
    count = state_number(level, int(phases[0, HOLD]), count, count, states, slots) + 1
    for place in range(capacity + 1):
        if place == queued:
            break
        if count + 2 * moves > capacity:
            return _TOO_MANY
        state = queue[place, 0]
        for move in range(moves):
            level = states[state, _LEVEL]
            held = states[state, _YEARS_HELD]
            phase = states[state, _PHASE]
            if move:
                held = int(phases[move, HOLD])
                phase = 0 if phases[move, RATE] == phases[0, RATE] else move
                if math.isnan(phases[move, BETA]):
                    raised = min(level / _STEPS_PER_UNIT + phases[move, GAIN], beta_max)
                    level = max(level, round(raised * _STEPS_PER_UNIT))
                else:
                    level = round(phases[move, BETA] * _STEPS_PER_UNIT)
            after = state_number(level, held, phase, count, states, slots)
            count = max(count, after + 1)
            after_move[state, move] = after
            if not held:
                level = round((level / _STEPS_PER_UNIT - phases[phase, RATE]) * _STEPS_PER_UNIT)
            # Beta never rises with age, so the floor is tested a year on.
            if level / _STEPS_PER_UNIT < floor or queue[place, 1] == horizon or after_year[after] != NO_STATE:
                continue
            aged = state_number(level, max(0, held - 1), phase, count, states, slots)
            count = max(count, aged + 1)
            after_year[after] = aged
            if after_move[aged, 0] == NO_STATE:
                after_move[aged, 0] = aged
                queue[queued, 0] = aged
                queue[queued, 1] = queue[place, 1] + 1
                queued += 1
    for state in range(count):
        beta[state] = states[state, _LEVEL] / _STEPS_PER_UNIT
        probability[state] = 0.5 * math.erfc(beta[state] / math.sqrt(2))
    return count
