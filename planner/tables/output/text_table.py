"""A table of text, as a terminal or a page shows it."""

from collections.abc import Sequence
from dataclasses import dataclass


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
    if probability >= 0.01:
        return f"{probability:.1%}"
    return f"{probability:.2e}" if probability else "0"


def format_number(value: float | None, layout: str) -> str:
    return "-" if value is None else format(value, layout)


def format_interval(mean: float, low: float, high: float, layout: str = ".3f") -> str:
    return f"{mean:{layout}} ({low:{layout}}-{high:{layout}})"
