"""The measures in which an owner can give a floor. Plans are made in beta, and reports speak in the owner's measure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from planner.arrays import Floats
from planner.deterioration.ratings import RatingIndex
from planner.reliability.index import failure_probability, reliability_index
from planner.reliability.variables import failure_probabilities
from planner.reliability.wear import index_of_wear, wear_of_index, wears_of_indices
from planner.values import Quantity, read_beta

read_reliability = Quantity(1e-6, 1 - 1e-12, "0.95 or 95%", percent=True, up_to_whole=True)
read_most_wear = Quantity(1e-6, 20, "0.4 or 40%", percent=True, up_to_whole=True)


@dataclass(frozen=True)
class Measure:
    """Beta itself. The other measures are subclasses."""

    level: float  # the floor, or another level, as the owner gave it

    key: ClassVar[str] = "beta_min"
    name: ClassVar[str] = "beta"  # It is also the key of a level in `watch` and in `residual`.
    level_name: ClassVar[str] = "floor"
    safe_side: ClassVar[str] = "above"
    unsafe_side: ClassVar[str] = "under"
    worst_name: ClassVar[str] = "Least"
    is_rising: ClassVar[bool] = False  # as the asset gets worse
    tick_format: ClassVar[str] = ""  # of a chart's axis
    decimals: ClassVar[int] = 3  # that a page keeps

    @property
    def is_beta(self) -> bool:
        return type(self) is Measure

    @staticmethod
    def floor_in_beta(level: object) -> float:
        """From the value of `key` as it was written."""
        return read_beta(level)

    @classmethod
    def end_key(cls) -> str:
        """The key of the floor at the horizon."""
        return f"{cls.name}_end"

    @property
    def level_in_beta(self) -> float:
        return self.level

    def of(self, beta: float) -> float:
        return beta

    def linear(self, betas: Floats) -> Floats:
        """A quantity that is a straight line in this measure, on the safe side of the floor."""
        return betas

    def shown(self, beta: float) -> str:
        return f"{beta:.3f}"

    @property
    def words(self) -> Sequence[str]:
        """The words that stand for the values 1, 2 and so on."""
        return ()

    @property
    def family(self) -> object:
        """States can be compared if their measures have the same family."""
        return self.name

    def floor_shown(self, floor: float) -> str:
        """`floor` is a beta."""
        return f"{floor:g}" if self.is_beta else self.shown(floor)

    def level_shown(self) -> str:
        return f"{self.level:.12g}"

    def level_in_words(self, called: str = "") -> str:
        """`called` names a level other than the floor, such as "the watch level"."""
        return f"{called or 'the ' + self.level_name} of {self.level_shown()}"

    def rule_in_words(self) -> str:
        return f"{self.name} at or {self.safe_side} {self.level_in_words()}"

    def start_in_words(self, beta: float) -> str:
        return f"{self.name} starts at {self.of(beta):.4g}"

    def breach_in_words(self, beta: float, floor: float, subject: str = "", called: str = "") -> str:
        """`floor` is the beta that is missed. With a `subject`, it is a component's own."""
        return under_in_words(subject or self.name, self.of(beta), called or "the floor", self.level)


class Reliability(Measure):
    key = "min_reliability"
    name = "reliability"
    decimals = 7

    @staticmethod
    def floor_in_beta(level: object) -> float:
        return reliability_index(1 - read_reliability(level))

    @property
    def level_in_beta(self) -> float:
        return reliability_index(1 - self.level)

    def of(self, beta: float) -> float:
        return failure_probability(-beta)

    def linear(self, betas: Floats) -> Floats:
        return failure_probabilities(betas)

    def shown(self, beta: float) -> str:
        decimals = 2 + math.ceil(-math.log10(1 - self.level) - 1e-6)
        return f"{self.of(beta):.{decimals}f}"


class MeanWear(Measure):
    key = "max_wear"
    name = "wear"
    level_name = "limit"
    safe_side = "under"
    unsafe_side = "over"
    worst_name = "Most"
    is_rising = True
    tick_format = ".0%"

    @staticmethod
    def floor_in_beta(level: object) -> float:
        return index_of_wear(read_most_wear(level))

    @property
    def level_in_beta(self) -> float:
        return index_of_wear(self.level)

    def of(self, beta: float) -> float:
        return wear_of_index(beta)

    def linear(self, betas: Floats) -> Floats:
        return wears_of_indices(betas.ravel()).reshape(betas.shape)

    def shown(self, beta: float) -> str:
        return f"{self.of(beta):.1%}"

    def level_shown(self) -> str:
        return f"{self.level * 100:g}%"

    def start_in_words(self, beta: float) -> str:
        return f"wear starts at {self.shown(beta)}"

    def breach_in_words(self, beta: float, floor: float, subject: str = "", called: str = "") -> str:
        wear = 100 * self.of(beta)
        limit = round(100 * self.of(floor), 9)
        decimals = next((decimals for decimals in range(1, 12) if round(wear, decimals) > limit), 12)
        return f"{subject or self.name} is {wear:.{decimals}f}%, over {called or 'the limit'} of {limit:g}%."


@dataclass(frozen=True)
class RatingMeasure(Measure):
    """A rating that falls with age."""

    index: RatingIndex
    confidence: float | None
    rating: float | str | None  # the floor as written, if any. `level` is the worst number that it stands for

    key = "min_condition"
    name = "condition"
    worst_name = "Worst"
    decimals = 2

    @property
    def family(self) -> object:
        return self.index.scale.sign, self.index.scale.words

    @property
    def words(self) -> Sequence[str]:
        return self.index.scale.words

    def at(self, rating: float | str) -> Self:
        """Another level on the same asset. It is read as the floor is. Raises ValueError if it is not of the scale."""
        return replace(self, level=self.index.scale.sign * self.index.scale.least_score(rating), rating=rating)

    @property
    def level_in_beta(self) -> float:
        margin = reliability_index(1 - self.confidence) if self.confidence else 0.0
        return self.index.beta(self.index.scale.sign * self.level) + margin

    def score(self, beta: float) -> float:
        return float(self.index.scores(beta))

    def of(self, beta: float) -> float:
        return self.index.scale.sign * self.score(beta)

    def shown(self, beta: float) -> str:
        return self.index.scale.word(self.score(beta)) or f"{self.of(beta):z.2f}"

    def floor_shown(self, floor: float) -> str:
        return self.level_shown()

    def level_shown(self) -> str:
        if self.rating is None:
            return "none"
        level = self.index.scale.word(self.index.scale.sign * self.level) or f"{self.level:.12g}"
        if not self.words and self.rating != self.level:
            level += f" for a rating of {self.rating:.12g}"
        return f"{level} at {self.confidence * 100:.10g}% confidence" if self.confidence else level

    def start_in_words(self, beta: float) -> str:
        return f"condition starts at {self.shown(beta)}"

    def breach_in_words(self, beta: float, floor: float, subject: str = "", called: str = "") -> str:
        looks_safe = self.shown(beta) == self.shown(floor)
        rating = f"{self.of(beta):.12g}" if looks_safe else self.shown(beta)
        return f"condition is {rating}, which misses {self.level_in_words(called)}."


class RisingRating(RatingMeasure):
    """A rating that rises with age. Words count as such."""

    safe_side = "better than"
    unsafe_side = "worse than"
    is_rising = True


def rating_measure(index: RatingIndex, floor: float, rating: float | str | None) -> RatingMeasure:
    """`floor` is a beta."""
    measure = RisingRating if index.scale.sign < 0 else RatingMeasure
    confidence = round(failure_probability(-floor), 12) if index.scatter else None
    return measure(index.scale.sign * index.floor, index, confidence, rating)


OTHER_FLOOR_KEYS: dict[str, type[Measure]] = {one.key: one for one in (Reliability, MeanWear, RatingMeasure)}
OTHER_MEASURES = {one.name: one for one in OTHER_FLOOR_KEYS.values()}
OTHER_END_KEYS = {one.end_key(): one for one in OTHER_FLOOR_KEYS.values()}


def under_in_words(subject: str, value: float, level_name: str, level: float) -> str:
    """With as many decimals as it takes to show that the value is under the level."""
    decimals = next((decimals for decimals in range(3, 16) if round(value, decimals) < level), 16)
    return f"{subject} is {value:.{decimals}f}, under {level_name} of {level:.10g}."
