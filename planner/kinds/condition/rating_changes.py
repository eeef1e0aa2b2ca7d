"""Pairs of successive ratings, and which of them have a repair between them.

An inspector's noise moves a rating up as often as down. So to drop every rise, and keep every fall, overstates the
loss. Here a rise is a repair only if noise cannot explain it: it is large, and most of it lasts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.ratings import Scale
from planner.kinds.condition.rating_table import RatedAsset

_DEVIATIONS = 3.0  # Normal noise passes this once in 740 pairs.
_DEVIATION_PER_MAD = 1.4826  # of a normal distribution
_LASTING_SHARE = 1 / 3  # It is assumed.
_MOST_COARSE_STEPS = 12
_STEPS_OF_A_REPAIR = 2  # On a coarse scale, noise is assumed to give no lasting rise of this many steps.


@dataclass(frozen=True)
class Pairs:
    """Each array has an entry for each pair. An asset's pairs are together, and in the order of their years."""

    asset: Ints
    first_year: Floats
    last_year: Floats
    first: Floats  # a score
    last: Floats

    @staticmethod
    def of(assets: Sequence[RatedAsset], scale: Scale) -> "Pairs":
        rows = [
            (number, first_year, last_year, scale.score(first), scale.score(last))
            for number, asset in enumerate(assets)
            for (first_year, first), (last_year, last) in asset.pairs
        ]
        owners, *others = np.reshape(rows, (-1, 5)).T
        return Pairs(owners.astype(np.intp), *others)

    def __len__(self) -> int:
        return len(self.asset)

    def __getitem__(self, chosen: Flags) -> "Pairs":
        return Pairs(*(getattr(self, one.name)[chosen] for one in fields(self)))

    @property
    def years(self) -> Floats:
        return self.last_year - self.first_year

    @property
    def losses(self) -> Floats:
        return self.first - self.last

    @property
    def follows_on(self) -> Flags:
        """True where a pair begins with the rating with which the one before it ends."""
        return np.append(False, (self.asset[1:] == self.asset[:-1]) & (self.first_year[1:] == self.last_year[:-1]))

    def spells(self) -> "Pairs":
        """Each unbroken run of pairs, as one pair."""
        begins = ~self.follows_on
        ends = np.append(begins[1:], True)
        return Pairs(
            self.asset[begins], self.first_year[begins], self.last_year[ends], self.first[begins], self.last[ends]
        )


def noise_of(surprises: Floats) -> float:
    """The standard deviation of a change, from its median absolute deviation. Repairs hardly move that."""
    return _DEVIATION_PER_MAD * float(np.median(np.abs(surprises - np.median(surprises))))


def repairs_among(pairs: Pairs, surprises: Floats, step: float) -> Flags:
    """`surprises` say how much better each last score is than was expected.

    A single wrong rating makes a rise and a fall side by side. So a rise is no repair if the change before it or after
    it takes most of it back. A smaller repair shows in the means of the two ratings on each side of it.
    """
    has_before = pairs.follows_on
    has_after = np.roll(has_before, -1)
    rises = surprises - np.median(surprises)
    before = np.where(has_before, np.roll(rises, 1), 0.0)
    after = np.where(has_after, np.roll(rises, -1), 0.0)
    lasts = rises + np.minimum(before, after) > _LASTING_SHARE * rises
    threshold = _DEVIATIONS * noise_of(surprises)
    # Each side that is a mean of two ratings takes a quarter off the variance of the step.
    is_a_step = rises + (before + after) / 2 > threshold * np.sqrt(1 - has_before / 4 - has_after / 4)
    is_large = (rises > threshold) | (is_a_step & (rises > np.maximum(before, after)))
    # On a coarse scale the median deviation jumps from nothing to a whole step, which would hide most repairs.
    if np.abs(pairs.last).max() <= _MOST_COARSE_STEPS * step:
        is_large |= -pairs.losses >= _STEPS_OF_A_REPAIR * step
    return np.asarray((pairs.losses < 0) & is_large & lasts)
