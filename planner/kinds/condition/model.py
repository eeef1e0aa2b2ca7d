"""An asset that follows a curve of rating against age. Its present rating says where on the curve it is."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from planner.arrays import Floats, Ints
from planner.deterioration.condition_dependent import ConditionDependent
from planner.deterioration.ratings import Rating, RatingIndex, Scale, read_rating
from planner.deterioration.repair import Repair
from planner.deterioration.state_table import NO_STATE, StateTable
from planner.reliability.index import failure_probability
from planner.reliability.variables import failure_probabilities
from planner.values import Ids, Pace, Quantity, Section, Year, measured, pairs, quantity, read_age, read_money

read_confidence = Quantity(0.5, 1 - 1e-12, "0.9 or 90%", percent=True)
_DECIMALS = 10  # of an age. Rounding lets the routes to one age merge

ConditionState = tuple[float, int]  # the age on the curve, and the years of hold that are left


class Condition(Section):
    """A rating that follows a curve."""

    model: Literal["condition"] = Field(description="The kind of degradation.")
    condition: Rating = Field(description="Its latest rating.")
    as_of: Year | None = Field(default=None, description="The year of that rating. Default: `start_year`.")
    curve: Annotated[Sequence[tuple[float, float | str]], pairs(read_age, read_rating, "[[0, 100], [60, 50]]")] = Field(
        description="Pairs of an age and a rating, with straight lines between. The last line has no end."
    )
    words: Ids = Field(default=(), description="For ratings that are words: all of them, from the best to the worst.")
    step: Annotated[float, measured(1e-3, 1e6, "1", "number")] | None = Field(
        default=None,
        description="For ratings in whole steps: the step, such as 1. A limit of 5 then allows all that rounds to 5.",
    )
    scatter: Annotated[float, measured(1e-3, 1e6, "4", "number")] | None = Field(
        default=None, description="The standard deviation of the true rating about the curve. Default: none."
    )
    confidence: Annotated[float, quantity(read_confidence, "share")] | None = Field(
        default=None, description="With `scatter`: the least chance that the true rating keeps `min_condition`."
    )
    upkeep_by_condition: Annotated[
        Sequence[tuple[float | str, float]], pairs(read_rating, read_money, "[[80, 0], [60, 25]]")
    ] = Field(
        default=(),
        description="Pairs of a rating and a yearly upkeep for each unit of `quantity`. It is added to `upkeep`.",
    )
    pace: Pace = 1.0


class Curve(NamedTuple):
    """The ages rise, and the scores never do."""

    scale: Scale
    ages: tuple[float, ...]
    scores: tuple[float, ...]

    def score_at(self, age: float) -> float:
        end = min(max(1, bisect_right(self.ages, age)), len(self.ages) - 1)
        share = (age - self.ages[end - 1]) / (self.ages[end] - self.ages[end - 1])
        return self.scores[end - 1] + share * (self.scores[end] - self.scores[end - 1])

    def age_at(self, score: float, *, oldest: bool = False) -> float:
        """Where the curve is level at that score, this is the youngest age of the level part, or else the oldest."""
        losses = [-one for one in self.scores]
        end = min(max(1, (bisect_right if oldest else bisect_left)(losses, -score)), len(losses) - 1)
        if self.scores[end] == self.scores[end - 1]:
            return self.ages[end if oldest else end - 1]
        share = (score - self.scores[end - 1]) / (self.scores[end] - self.scores[end - 1])
        return round(self.ages[end - 1] + share * (self.ages[end] - self.ages[end - 1]), _DECIMALS)

    def reaches(self, score: float) -> bool:
        return score <= self.scores[0] and (score >= self.scores[-1] or self.scores[-1] < self.scores[-2])


@lru_cache(1024)
def curve_of(points: tuple[tuple[float, float | str], ...], words: tuple[str, ...], step: float | None = None) -> Curve:
    """Raises ValueError if the points make no curve."""
    in_words = Scale(-1, words, step)
    numbers = [-in_words.score(rating) for _, rating in points]
    scale = in_words if words or numbers[-1] > numbers[0] else Scale(1, step=step)
    ages = tuple(age for age, _ in points)
    scores = tuple(scale.sign * number for number in numbers)
    if (np.diff(ages) <= 0).any():
        raise ValueError("has ages that do not rise. Write each pair as [age, rating], from the youngest on.")
    if (np.diff(scores) > 0).any() or scores[0] == scores[-1]:
        raise ValueError("must get worse with age, and never better. Write each pair as [age, rating].")
    return Curve(scale, ages, scores)


@dataclass(frozen=True)
class OnCurve(ConditionDependent[ConditionState]):
    curve: Curve
    index: RatingIndex
    today: ConditionState
    pace: float
    upkeep_by_score: tuple[tuple[float, float], ...]  # by rising score

    def initial_state(self) -> ConditionState:
        return self.today

    def after_year(self, state: ConditionState) -> ConditionState:
        age, hold = state
        return (age, hold - 1) if hold else (round(age + self.pace, _DECIMALS), 0)

    def after_repair(self, state: ConditionState, repair: Repair) -> ConditionState:
        if repair.condition is None:
            return state[0], repair.hold
        return self.curve.age_at(self.curve.scale.score(repair.condition)), repair.hold

    def failure_probability(self, state: ConditionState) -> float:
        """The chance that the rating is under the floor."""
        return failure_probability(self.reliability_index(state))

    def reliability_index(self, state: ConditionState) -> float:
        return self.index.beta(self.curve.score_at(state[0]))

    def state_table(self, repairs: Sequence[Repair], floor: float, horizon: int) -> StateTable:
        """The states are numbered by their age, as it is reached, and then by the years of hold that are left."""
        # A start is today's state, or the state after a repair. A repair that sets no rating starts at any age.
        starts = [self.today, *(self.after_repair(self.today, repair) for repair in repairs)]
        at_any_age = np.array([False, *(repair.condition is None for repair in repairs)])
        numbers, beta, older = self._ages_from([age for age, _ in starts], floor, horizon)
        start_ages = np.array([numbers[age] for age, _ in starts])
        start_holds = np.array([min(hold, horizon) for _, hold in starts])
        longest_holds = np.full(len(beta), start_holds[at_any_age].max(initial=0))
        np.maximum.at(longest_holds, start_ages, start_holds)

        # The states of one age run from its longest hold down to none.
        ages = np.repeat(np.arange(len(beta)), longest_holds + 1)
        not_held = np.cumsum(longest_holds + 1) - 1
        states = np.arange(len(ages))
        after_move = not_held[np.where(at_any_age, ages[:, None], start_ages)] - start_holds
        today = after_move[0, 0]
        after_move[:, 0] = states
        aged = np.where(states < not_held[ages], states + 1, np.append(not_held, NO_STATE)[older[ages]])
        after_year = np.where(beta[ages] >= floor, aged, NO_STATE)
        # Today's state must be state 0, so the two swap their numbers.
        order = np.append(states, NO_STATE).astype(np.int32)
        order[[0, today]] = today, 0
        ages = ages[order[:-1]]
        upkeep = self.upkeep((age, 0) for age in numbers)[ages] if self.has_upkeep else None
        moves = order[after_move[order[:-1]]], order[after_year[order[:-1]]]
        return StateTable(*moves, beta[ages], failure_probabilities(beta)[ages], upkeep)

    def _ages_from(self, starts: Sequence[float], floor: float, horizon: int) -> tuple[dict[float, int], Floats, Ints]:
        """The number of each age that is reached, its beta, and the number of the age a year on if that is safe."""
        numbers = {age: number for number, age in enumerate(dict.fromkeys(starts))}
        reached = [(age, 0) for age in numbers]
        beta = [self.reliability_index((age, 0)) for age in numbers]
        older = []
        for age, years in reached:  # The list grows as new ages are reached.
            next_age, _ = self.after_year((age, 0))
            if next_age not in numbers and years < horizon:
                next_beta = self.reliability_index((next_age, 0))
                if next_beta >= floor:
                    numbers[next_age] = len(reached)
                    reached.append((next_age, years + 1))
                    beta.append(next_beta)
            number = numbers.get(next_age, NO_STATE)
            older.append(number if beta[number] >= floor else NO_STATE)
        return numbers, np.array(beta), np.array(older)

    @property
    def rating_index(self) -> RatingIndex:
        return self.index

    @property
    def has_upkeep(self) -> bool:
        return bool(self.upkeep_by_score)

    def upkeep(self, states: Iterable[ConditionState]) -> Floats:
        scores, amounts = zip(*self.upkeep_by_score, strict=True)
        return np.asarray(np.interp([self.curve.score_at(age) for age, _ in states], scores, amounts))
