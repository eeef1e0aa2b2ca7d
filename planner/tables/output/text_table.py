"""A table of text, as a terminal or a page shows it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

_LEAST_CHANCE = 1e-9


@dataclass(frozen=True)
class TextTable:
    title: str
    headers: Sequence[str]
    rows: list[Sequence[str]]
    text_columns: int = 1  # The columns after these hold numbers.
    margins: Sequence[float] = ()  # Where rows can be better or worse, each has a margin. The lowest is the worst.

    def first_rows(self, most: int) -> list[Sequence[str]]:
        """A table that has to be cut short shows its worst rows."""
        if len(self.rows) <= most or not self.margins:
            return self.rows[:most]
        worst = sorted(range(len(self.rows)), key=self.margins.__getitem__)[:most]
        return [self.rows[index] for index in worst]


def format_chance(probability: float) -> str:
    """Always a percentage. A small one keeps two significant digits, down to a chance of one in a billion."""
    if probability < _LEAST_CHANCE:
        return f"<{_LEAST_CHANCE:.7%}" if probability > 0 else "0%"
    return f"{probability:.{max(1, -1 - math.floor(math.log10(probability)))}%}"


def format_number(value: float | None, layout: str) -> str:
    return "-" if value is None else format(value, layout)


def format_interval(mean: float, low: float, high: float, layout: str = ".3f") -> str:
    return f"{mean:{layout}} ({low:{layout}}-{high:{layout}})"
