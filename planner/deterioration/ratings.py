"""A scale of condition ratings, and the index by which a plan keeps a floor on it.

A *score* is a rating with the sign that makes a higher score better. Words are numbered from 1, the best first. A word
stands for every number within a half of its own. On a scale with a step, so does a rating that is a whole step.

A *decline* is the expected loss of score by ageing, since the asset was rated or a repair set its rating.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from planner.arrays import Floats
from planner.errors import shown, suggest
from planner.reliability.gamma_process import chances_over
from planner.reliability.variables import failure_probabilities
from planner.values import Quantity, read_by, read_id

# With no scatter a rating is certain. Its index is then over this above the floor, and under minus this below it.
CERTAIN = 10.0
TOLERANCE = 1e-9
_read_number = Quantity(-1e6, 1e6, "72")


def read_rating(value: object) -> float | str:
    is_a_word = isinstance(value, str) and value.strip()[:1].isalpha()
    return read_id(value) if is_a_word else _read_number(value)


Rating = Annotated[float | str, read_by(read_rating, {"type": ["number", "string"], "x-kind": "rating"})]


def _read_range(value: object) -> tuple[float | str, ...]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("is not two ratings. Write both ends as [5, 6], or in a table as 5; 6.")
    return tuple(map(read_rating, value))


RatingRange = Annotated[
    Sequence[float | str],
    read_by(_read_range, {"type": ["array"], "minItems": 2, "maxItems": 2, "x-kind": "two ratings"}),
]


def rating_in_words(rating: float | str, digits: int = 6) -> str:
    return rating if isinstance(rating, str) else f"{rating:.{digits}g}"


def range_in_words(ends: Sequence[float | str]) -> str:
    first, last = (rating_in_words(end, 12) for end in ends)
    return f"a rating of {first}" if first == last else f"ratings from {first} to {last}"


@dataclass(frozen=True)
class Scale:
    sign: int  # 1 where a higher rating is better, and -1 where it is worse
    words: tuple[str, ...] = ()
    step: float | None = None

    @property
    def width(self) -> float:
        """The span of the numbers that one rating stands for."""
        return 1.0 if self.words else self.step or 0.0

    def score(self, rating: float | str) -> float:
        """Raises ValueError for a rating that is not of this scale."""
        if not isinstance(rating, str):
            return self.sign * rating
        known = [word.casefold() for word in self.words]
        if rating.casefold() not in known:
            remedy = suggest(rating, self.words) if known else "Write a number, or list the scale in `words`."
            raise ValueError(f"{shown(rating)} is no rating of this scale. {remedy}")
        return -1.0 - known.index(rating.casefold())

    def least_score(self, rating: float | str) -> float:
        """The least score that is no worse than the rating. A number between two steps stands for itself alone."""
        if isinstance(rating, str):
            return self.score(rating) - 0.5
        if self.step and abs(math.remainder(rating, self.step)) <= TOLERANCE:
            return round(self.score(rating) - self.step / 2, 10)
        return self.score(rating)

    def scores_between(self, ends: Sequence[float | str]) -> tuple[float, float]:
        """The least and the greatest score that two ratings enclose, each with all that it stands for."""
        least = min(map(self.least_score, ends))
        greatest = max(2 * self.score(end) - self.least_score(end) for end in ends)
        return least - TOLERANCE, greatest + TOLERANCE

    def chances_under(self, least: float, scores: Floats, declines: Floats, dispersion: float) -> Floats:
        """The chances that the true scores are under `least`, where these scores are expected after these declines.

        A decline of NaN is not known. It gives the chance 0, as a lower bound.
        """
        means = np.where(declines > TOLERANCE, declines, 0.0)
        chances = chances_over(scores + means - least + TOLERANCE, means, dispersion, self.width)
        return np.where(np.isnan(declines), 0.0, chances)

    def word(self, score: float) -> str | None:
        if not self.words:
            return None
        return self.words[min(len(self.words), max(1, math.ceil(-score - 0.5 - TOLERANCE))) - 1]


@dataclass(frozen=True)
class RatingIndex:
    """Beta as a function of the expected score. It rises with the score, so each can be found from the other.

    With a `scatter`, the true score is normal about the expected one. Beta is then the reliability index of the floor.
    """

    scale: Scale
    floor: float  # a score
    span: float  # of the scores on the asset's curve
    scatter: float | None
    best: float  # the score at the start of that curve
    dispersion: float | None
    parts: Sequence["RatingIndex"] = ()  # For an asset with rated parts. They share the floor, span and best
    # Only reports read these, so assets that differ in them still share their tables.
    end: float = field(default=-math.inf, compare=False)  # A score under this is extrapolated.
    recorded: float = field(default=math.nan, compare=False)  # the score of the latest rating
    as_of: int | None = field(default=None, compare=False)

    def beta(self, score: float) -> float:
        margin = score - self.floor
        if self.scatter:
            return margin / self.scatter
        return CERTAIN + max(0.0, margin) / self.span if margin >= -TOLERANCE else margin / self.span - CERTAIN

    def betas(self, scores: Floats) -> Floats:
        """`beta` for many scores at once."""
        margins = scores - self.floor
        if self.scatter:
            return margins / self.scatter
        above = CERTAIN + np.maximum(0.0, margins) / self.span
        return np.where(margins >= -TOLERANCE, above, margins / self.span - CERTAIN)

    def scores(self, betas: Floats | float) -> Floats:
        margins = betas * self.scatter if self.scatter else (betas - np.copysign(CERTAIN, betas)) * self.span
        return np.asarray(np.round(self.floor + margins, 10))

    def chances_under(self, score: float, betas: Floats, declines: Floats | None) -> Floats:
        """The chances that the true scores are under this one. A dispersion takes the place of the scatter here."""
        assert not self.parts, "The worst part's beta does not tell the chance of an asset with parts."
        if self.dispersion is not None:
            assert declines is not None
            return self.scale.chances_under(score, self.scores(betas), declines, self.dispersion)
        margins = self.scores(betas) - score
        return failure_probabilities(margins / self.scatter) if self.scatter else (margins < -TOLERANCE).astype(float)

    def any_under(self, score: float, betas: Floats, declines: Floats) -> Floats:
        """The chances that any part is under this score. The parts are the arrays' first axis, and are independent.

        An asset of one piece is its own only part.
        """
        chances = np.zeros(betas.shape[1:])
        for part, own_betas, own_declines in zip(self.parts or [self], betas, declines, strict=True):
            chances += (1 - chances) * part.chances_under(score, own_betas, own_declines)
        return chances
