"""The states of an asset on a curve, by a compiled breadth-first search. It follows the rules of `OnCurve`."""

import math
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints, SmallInts
from planner.compiled import Kernel, helper
from planner.deterioration.ratings import TOLERANCE
from planner.deterioration.state_table import NO_STATE, state_number

_STEPS_PER_UNIT = 1e11
_FIRST_CAPACITY = 512
_TOO_MANY = -1

# A state has the first three columns, and a move has them all.
AGE, HOLD, ORIGIN, _GAIN, _LEAST, _GREATEST = range(6)
UNKNOWN = -1e9  # in place of an origin, in a table for a bound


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
    # The state after a gain is rounded to these steps, unless `age_step` is 0. See `WithGains.rounded_table`.
    age_step: float = 0.0
    origin_step: float = 0.0
    for_a_bound: bool = False  # Origins are then exact, or UNKNOWN if they have a step.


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
        capacity = min(4 * capacity, most + 2 * len(rules.moves) + 1)


def states_along(rules: CurveRules, today: tuple[float, ...], moves: Ints) -> CurveStates:
    """For each year: the state before its move, and the state after it. They end before a move that is not allowed."""
    count = 2 * len(moves) + 1
    following = np.arange(1, count + 1, dtype=np.int32)
    found = CurveStates(np.zeros((count, 0), np.int32), following, np.zeros((count, 3)), np.empty(count))
    found.states[0] = today
    count = _follow.for_steps(3 * count)(rules, moves, found.states, found.scores)
    found.after_year[count - 1] = NO_STATE
    return CurveStates._make(array[:count] for array in found)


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


@helper
def _after_gain(rules: CurveRules, score: float, origin: float, gain: float) -> tuple[float, float]:
    """The age and the origin."""
    age = _youngest_age_at(rules, score + gain)
    gained = min(gain, rules.scores[0] - score)
    if rules.age_step:
        steps = (age - rules.ages[0]) / rules.age_step
        age = rounded(rules.ages[0] + rules.age_step * (steps // 1 if rules.for_a_bound else -(-steps // 1)))
    if not rules.has_origins:
        return age, 0.0
    if rules.for_a_bound and (origin == UNKNOWN or gained < gain or rules.origin_step):
        return age, UNKNOWN
    if rules.origin_step:
        return age, rounded(((origin + gained) / rules.origin_step + 0.5) // 1 * rules.origin_step)
    return age, rounded(origin + gained)


@helper
def _allows(rules: CurveRules, score: float, move: int) -> bool:
    """In a table for a bound, the true score may be lower than the state's, and so within the range."""
    return bool(score >= rules.moves[move, _LEAST] and (score <= rules.moves[move, _GREATEST] or rules.for_a_bound))


@helper
def _after_move(rules: CurveRules, state: Floats, score: float, move: int) -> tuple[float, float, float]:
    made = rules.moves[move]
    if not math.isnan(made[AGE]):
        return made[AGE], made[HOLD], made[ORIGIN]
    if made[_GAIN]:
        age, origin = _after_gain(rules, min(score, made[_GREATEST]), state[ORIGIN], made[_GAIN])
        return age, made[HOLD], origin
    return state[AGE], made[HOLD] if move else state[HOLD], state[ORIGIN]


@helper
def _after_year(rules: CurveRules, state: Floats) -> tuple[float, float, float]:
    if state[HOLD]:
        return state[AGE], state[HOLD] - 1, state[ORIGIN]
    return rounded(state[AGE] + rules.pace), 0.0, state[ORIGIN]


@Kernel
def _follow(rules: CurveRules, moves: Ints, states: Floats, scores: Floats) -> int:
    """Fills the arrays from their state 0, and returns the count of states."""
    scores[0] = _score_at(rules, states[0, AGE])
    for state in range(1, len(states)):
        move = moves[(state - 1) // 2]
        if state % 2 == 0:
            age, hold, origin = _after_year(rules, states[state - 1])
        elif _allows(rules, scores[state - 1], move):
            age, hold, origin = _after_move(rules, states[state - 1], scores[state - 1], move)
        else:
            return state
        states[state, AGE] = age
        states[state, HOLD] = hold
        states[state, ORIGIN] = origin
        scores[state] = _score_at(rules, age)
    return len(states)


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
            if not _allows(rules, score, move):
                continue
            age, hold, origin = _after_move(rules, states[state], score, move)
            after = state_number(age, hold, origin, count, states, slots)
            count = max(count, after + 1)
            after_move[state, move] = after
            age, hold, origin = _after_year(rules, states[after])
            # A rating never improves with age, so the floor is tested a year on.
            if year == horizon or after_year[after] != NO_STATE or _score_at(rules, age) < rules.least_score:
                continue
            aged = state_number(age, hold, origin, count, states, slots)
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
