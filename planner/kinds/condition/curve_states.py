"""The states of an asset on a curve, by a compiled breadth-first search. It follows the rules of `OnCurve`."""

import math
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, SmallInts
from planner.compiled import Kernel, helper
from planner.deterioration.ratings import TOLERANCE
from planner.deterioration.state_table import NO_STATE, state_number

_STEPS_PER_UNIT = 1e11
_FIRST_CAPACITY = 512
_TOO_MANY = -1

# The columns of a state.
AGE, HOLD, ORIGIN = range(3)


class CurveRules(NamedTuple):
    """A curve with its moves, as arrays. Move 0 is no work."""

    ages: Floats
    scores: Floats
    pace: float
    least_score: float  # No plan passes through a score under this.
    has_origins: bool
    # (move, 6): the state that it sets, its gain, and the least and the greatest score that allow it.
    # The age is NaN for a move that sets no rating.
    moves: Floats


class CurveStates(NamedTuple):
    """The first two fields are those of a `StateTable`."""

    after_move: SmallInts
    after_year: SmallInts
    states: Floats  # (state, column)
    scores: Floats


@helper
def rounded(number: float) -> float:
    """An age or a score without the last digits of its arithmetic, so that the routes to one state merge."""
    return (number * _STEPS_PER_UNIT + 0.5) // 1 / _STEPS_PER_UNIT


def curve_states(rules: CurveRules, today: tuple[float, ...], horizon: int, most: int) -> CurveStates | None:
    """The states that are reached by the horizon, in the order of their first year. None if there are over `most`."""
    capacity = _FIRST_CAPACITY
    while True:
        after_move = np.full((capacity, len(rules.moves)), NO_STATE, dtype=np.int32)
        after_year = np.full(capacity, NO_STATE, dtype=np.int32)
        found = CurveStates(after_move, after_year, np.zeros((capacity, 3)), np.empty(capacity))
        found.states[0] = today
        count = _explore.for_steps(3 * capacity * len(rules.moves))(rules, horizon, found)
        if count != _TOO_MANY or capacity > most:
            return CurveStates._make(array[:count].copy() for array in found) if 0 < count <= most else None
        capacity *= 4


@helper
def _score_at(rules: CurveRules, age: float) -> float:
    ages = rules.ages
    end = 1
    while end < len(ages) - 1 and ages[end] <= age:
        end += 1
    share = (age - ages[end - 1]) / (ages[end] - ages[end - 1])
    return float(rules.scores[end - 1] + share * (rules.scores[end] - rules.scores[end - 1]))


@helper
def _youngest_age_at(rules: CurveRules, score: float) -> float:
    scores = rules.scores
    end = 0
    while end < len(scores) - 1 and scores[end] > score + TOLERANCE:
        end += 1
    if end == 0 or abs(scores[end] - score) <= TOLERANCE:
        return rounded(rules.ages[end])
    share = (score - scores[end - 1]) / (scores[end] - scores[end - 1])
    return rounded(rules.ages[end - 1] + share * (rules.ages[end] - rules.ages[end - 1]))


@Kernel
def _explore(rules: CurveRules, horizon: int, found: CurveStates) -> int:
    """Fills the arrays from their state 0, and returns the count of states."""
    after_move, after_year, states, scores = found
    capacity, moves = after_move.shape
    slots = np.zeros(2 * capacity, np.int64)
    # A queue of the states in which a year begins, each with the first such year.
    queue = np.zeros((capacity + 1, 2), np.int64)
    queued = 1
    count = state_number(states[0, AGE], states[0, HOLD], states[0, ORIGIN], 0, states, slots) + 1
    for place in range(capacity + 1):
        if place == queued:
            break
        if count + 2 * moves > capacity:
            return _TOO_MANY
        state, year = queue[place]
        score = _score_at(rules, states[state, AGE])
        for move in range(moves):
            new_age, new_hold, new_origin, gain, least, greatest = rules.moves[move]
            if not least <= score <= greatest:
                continue
            age, hold, origin = states[state]
            hold = new_hold if move else hold
            if not math.isnan(new_age):
                age = new_age
                origin = new_origin
            elif gain:
                age = _youngest_age_at(rules, score + gain)
                origin = rounded(origin + min(gain, rules.scores[0] - score)) if rules.has_origins else 0.0
            after = state_number(age, hold, origin, count, states, slots)
            count = max(count, after + 1)
            after_move[state, move] = after
            if not hold:
                age = rounded(age + rules.pace)
            # A rating never improves with age, so the floor is tested a year on.
            if year == horizon or after_year[after] != NO_STATE or _score_at(rules, age) < rules.least_score:
                continue
            aged = state_number(age, max(0.0, hold - 1), origin, count, states, slots)
            count = max(count, aged + 1)
            after_year[after] = aged
            if after_move[aged, 0] == NO_STATE:
                after_move[aged, 0] = aged
                queue[queued, 0] = aged
                queue[queued, 1] = year + 1
                queued += 1
    for state in range(count):
        scores[state] = _score_at(rules, states[state, AGE])
    return count
