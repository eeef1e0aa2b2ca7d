"""An asset that follows a curve of rating against age. Its present rating says where on the curve it is."""

import math
import sys
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from planner.arrays import Floats, Ints
from planner.deterioration.condition_dependent import WithGains
from planner.deterioration.ratings import TOLERANCE, Rating, RatingIndex, Scale, read_rating
from planner.deterioration.repair import Repair
from planner.deterioration.state_table import NO_STATE, StateTable
from planner.kinds.condition.curve_states import (
    ORIGIN,
    UNKNOWN,
    CurveRules,
    CurveStates,
    curve_states,
    rounded,
    states_along,
)
from planner.reliability.index import failure_probability
from planner.reliability.variables import failure_probabilities
from planner.values import (
    EarlierPaces,
    Ids,
    Pace,
    PaceFrom,
    Quantity,
    Section,
    Year,
    measured,
    pairs,
    quantity,
    read_age,
    read_money,
)

read_confidence = Quantity(0.5, 1 - 1e-12, "0.9 or 90%", percent=True)
_ORIGIN_STEPS = 64  # in a curve's span, in a rounded table with one age for each year
_MOST_AGES_A_YEAR = 1024

# The age on the curve, the years of hold that are left, and the *origin*. The origin is the score plus the decline, so
# ageing leaves it as it is. With no `dispersion` it is 0, so that more states merge.
ConditionState = tuple[float, int, float]


class Condition(Section):
    """A rating that follows a curve."""

    model: Literal["condition"] = Field(description="The kind of degradation.")
    condition: Rating = Field(
        description="Its rating in `as_of`. A later rating in `history` overrides it. So add a new rating there, "
        "or change `as_of` too. `planner assess` shows the rating of today."
    )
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
    dispersion: Annotated[float, measured(0, 1e6, "0.3", "number")] | None = Field(
        default=None,
        description="The variance of the true loss of rating, for each point of expected loss. "
        "It gives a chance of being poor that grows from the day of a rating. Floors do not use it.",
    )
    upkeep_by_condition: Annotated[
        Sequence[tuple[float | str, float]], pairs(read_rating, read_money, "[[80, 0], [60, 25]]")
    ] = Field(
        default=(),
        description="Pairs of a rating and a yearly upkeep for each unit of `quantity`. It is added to `upkeep`.",
    )
    user_cost_by_condition: Annotated[
        Sequence[tuple[float | str, float]], pairs(read_rating, read_money, "[[5, 0], [4, 300]]")
    ] = Field(
        default=(),
        description="Pairs of a rating and a yearly cost to users for each unit of `quantity`. "
        "It counts in the total cost, and in no yearly budget.",
    )
    pace: Pace = 1.0
    pace_from: PaceFrom = None
    earlier_paces: EarlierPaces = ()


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
        return rounded(self.ages[end - 1] + share * (self.ages[end] - self.ages[end - 1]))

    def age_after_gain(self, age: float, gain: float) -> float:
        score = min(self.score_at(age) + gain, self.scores[0])
        # A rounding error must not decide between the two ends of a level part.
        return self.age_at(next((one for one in self.scores if abs(one - score) <= TOLERANCE), score))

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
class OnCurve(WithGains):
    curve: Curve
    index: RatingIndex
    today: ConditionState
    pace: float
    upkeep_by_score: tuple[tuple[float, float], ...]  # by rising score

    def initial_state(self) -> ConditionState:
        return self.today

    def after_year(self, state: ConditionState) -> ConditionState:
        age, hold, origin = state
        return (age, hold - 1, origin) if hold else (rounded(age + self.pace), 0, origin)

    def after_repair(self, state: ConditionState, repair: Repair) -> ConditionState:
        """Only a repair that sets the rating makes it certain again. A gain or a hold keeps the decline."""
        age, _, origin = state
        if repair.condition is not None:
            origin = self.curve.scale.score(repair.condition)
            age = self.curve.age_at(origin)
        elif repair.gain:
            origin = rounded(origin + min(repair.gain, self.curve.scores[0] - self.curve.score_at(age)))
            age = self.curve.age_after_gain(age, repair.gain)
        return age, repair.hold, origin if self._has_origins else 0.0

    def as_observed(self, state: ConditionState, rating: float | str) -> ConditionState:
        """A rating that stands for the expected score confirms the age. Otherwise yearly ratings would stop ageing."""
        age, hold, _ = state
        least, greatest = self.curve.scale.scores_between([rating])
        if not least <= self.curve.score_at(age) <= greatest:
            age = self.curve.age_at(self.curve.scale.score(rating), oldest=True)
        return age, hold, rounded(self.curve.score_at(age)) if self._has_origins else 0.0

    def allows_repair(self, state: ConditionState, repair: Repair) -> bool:
        least, greatest = self._scores_allowing(repair)
        return least <= self.curve.score_at(state[0]) <= greatest

    def _scores_allowing(self, repair: Repair) -> tuple[float, float]:
        ends = repair.when_condition
        return self.curve.scale.scores_between(ends) if ends else (-math.inf, math.inf)

    def failure_probability(self, state: ConditionState) -> float:
        """The chance that the rating is under the floor."""
        return failure_probability(self.reliability_index(state))

    def reliability_index(self, state: ConditionState) -> float:
        return self.index.beta(self.curve.score_at(state[0]))

    def state_table(self, repairs: Sequence[Repair], floor: float, horizon: int, most: int) -> StateTable | None:
        found = curve_states(self._rules(repairs, floor), self.today, horizon, most)
        return found and self._table(found, floor)

    def rounded_table(
        self, repairs: Sequence[Repair], floor: float, horizon: int, most: int, for_a_bound: bool
    ) -> StateTable:
        """The step of the ages divides a year's ageing, so only a gain needs rounding. It is doubled until it fits."""
        exact = self._rules(repairs, floor)
        oldest = np.nanmax([self.today[0], *exact.moves[:, 0]])
        years = horizon + (oldest - self.curve.ages[0]) / self.pace
        fineness = min(_MOST_AGES_A_YEAR, 2.0 ** math.floor(math.log2(max(1.0, most / years))))
        while True:
            has_exact_origins = for_a_bound and fineness >= 1
            origin_step = 0.0 if has_exact_origins else self.index.span / (_ORIGIN_STEPS * fineness)
            age_step = self.pace / max(1.0, fineness)
            rules = exact._replace(age_step=age_step, origin_step=origin_step, for_a_bound=for_a_bound)
            is_coarsest = fineness <= (1 / _ORIGIN_STEPS if self._has_origins and not for_a_bound else 1 / 2)
            if found := curve_states(rules, self.today, horizon, sys.maxsize if is_coarsest else most):
                break
            fineness /= 2
        table = self._table(found, floor)
        if for_a_bound and self.has_upkeep:
            # The true score may be any lower one, and upkeep need not rise as the score falls.
            listed, amounts = np.transpose(self.upkeep_by_score)
            return table._replace(upkeep=np.interp(found.scores, listed, np.minimum.accumulate(amounts)))
        return table

    def follower(self, repairs: Sequence[Repair]) -> Callable[[Ints], StateTable]:
        return partial(self._table_along, self._rules(repairs, -math.inf))

    def _table_along(self, rules: CurveRules, moves: Ints) -> StateTable:
        return self._table(states_along(rules, self.today, moves), -math.inf)

    def without_declines(self) -> "OnCurve":
        return replace(self, index=replace(self.index, dispersion=None), today=(*self.today[:2], 0.0))

    def _table(self, found: CurveStates, floor: float) -> StateTable:
        beta = self.index.betas(found.scores)
        after_year = np.where(beta[found.after_year] >= floor, found.after_year, NO_STATE)
        upkeep = self._upkeep_at(found.scores) if self.has_upkeep else None
        origins = found.states[:, ORIGIN]
        declines = np.where(origins == UNKNOWN, np.nan, origins - found.scores) if self._has_origins else None
        return StateTable(found.after_move, after_year, beta, failure_probabilities(beta), upkeep, declines)

    def _rules(self, repairs: Sequence[Repair], floor: float) -> CurveRules:
        moves = [(math.nan, 0.0, 0.0, 0.0, -math.inf, math.inf)]
        for repair in repairs:
            age, hold, origin = self.after_repair(self.today, repair)
            age = math.nan if repair.condition is None else age
            moves.append((age, hold, origin, repair.gain or 0.0, *self._scores_allowing(repair)))
        # This score only cuts the search short. The floor itself is tested on beta.
        unsafe = float(self.index.scores(floor)) - 1e-6
        least_score = unsafe if self.index.beta(unsafe) < floor else -math.inf
        ages, scores = np.array([self.curve.ages, self.curve.scores], dtype=float)
        return CurveRules(ages, scores, float(self.pace), least_score, self._has_origins, np.array(moves))

    @property
    def rating_index(self) -> RatingIndex:
        return self.index

    @property
    def _has_origins(self) -> bool:
        return self.index.dispersion is not None

    def declines(self, states: Iterable[ConditionState]) -> Floats | None:
        if not self._has_origins:
            return None
        return np.array([origin - self.curve.score_at(age) for age, _, origin in states])

    @property
    def has_upkeep(self) -> bool:
        return bool(self.upkeep_by_score)

    def upkeep(self, states: Iterable[ConditionState]) -> Floats:
        return self._upkeep_at(np.array([self.curve.score_at(state[0]) for state in states]))

    def _upkeep_at(self, scores: Floats) -> Floats:
        listed, amounts = zip(*self.upkeep_by_score, strict=True)
        return np.asarray(np.interp(scores, listed, amounts))
