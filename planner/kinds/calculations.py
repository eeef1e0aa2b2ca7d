"""An asset's calculation sheet as plain data: what a kind is told for it, and what it gives back."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from planner.deterioration.history import AssetYear
from planner.tables.output.text_table import TextTable


class PlannedWork(NamedTuple):
    """One asset's part of a plan, by today's method."""

    history: Sequence[AssetYear]
    checks: Sequence[Mapping[str, Any]]  # These are its records in the table of checks.
    triggers: Sequence[Mapping[str, Any]]  # These are its records in the table of triggers.
    breaches: Sequence[str]  # Each describes a rule that the plan breaks.
    is_a_policy: bool


class Occasion(NamedTuple):
    years: range
    inspection_due: int | None  # The asset's own rules ask for an inspection by this year, if no work is done.
    plan: PlannedWork | None = None


class Shape(NamedTuple):
    """An element of SVG. The page escapes its attributes and its text."""

    tag: str
    attributes: Mapping[str, str | float]
    text: str = ""


class Drawing(NamedTuple):
    title: str
    width: float
    height: float
    shapes: Sequence[Shape]


class Facts(NamedTuple):
    rows: Sequence[tuple[str, str]]


class Items(NamedTuple):
    sentences: Sequence[str]


class Note(NamedTuple):
    """Small print that explains the table or the drawing before it."""

    text: str


Block = str | Note | Items | Facts | TextTable | Drawing


class SheetPart(NamedTuple):
    title: str
    blocks: Sequence[Block]


class Verdict(NamedTuple):
    status: Literal["failed", "not_checked", "passed"]
    headline: str
    sentences: Sequence[str]
    last_year: int | None  # The checks that were made pass up to this year. It is None if one fails today.


class Calculation(NamedTuple):
    subject: str
    verdict: Verdict
    parts: Sequence[SheetPart]
