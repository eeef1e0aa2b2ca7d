"""A way to inspect, and what it can find."""

from collections.abc import Mapping, Sequence
from typing import Annotated, ClassVar

from pydantic import Field

from planner.deterioration.probabilities import MAX_STATES, Chances, read_chances
from planner.values import AsTuple, Escalation, Id, Money, Quantity, Section, measured, read_by, read_id

MAX_ACTIONS = 100  # methods, or repairs, of one asset
MAX_THRESHOLDS = 20
MAX_OUTCOMES = 30

_read_wall = Quantity(0.1, 500, "8")
_read_value = Quantity(-1e9, 1e9, "8")


def _read_thresholds(value: object) -> float | tuple[float, ...] | dict[str, float]:
    if isinstance(value, Mapping | list | tuple) and not value:
        raise ValueError("is empty. Write a wall such as 8, a list such as [7, 8, 9], or a map such as {S1: 9}.")
    if isinstance(value, Mapping):
        return {read_id(section): _read_wall(wall) for section, wall in value.items()}
    if not isinstance(value, list | tuple):
        return _read_wall(value)
    if len(value) > MAX_THRESHOLDS:
        raise ValueError(f"has more than the limit of {MAX_THRESHOLDS} thresholds. Remove some.")
    return tuple(dict.fromkeys(round(_read_wall(wall), 3) for wall in value))


Thresholds = Annotated[
    float | Sequence[float] | Mapping[str, float],
    read_by(_read_thresholds, {"type": ["number", "string", "array", "object"], "x-kind": "mm, a list, or a map"}),
]


def _read_outcomes(value: object) -> dict[str, Sequence[float]]:
    if not isinstance(value, Mapping) or not 1 < len(value) <= MAX_OUTCOMES:
        example = "{sound: [0.9, 0.2], cracked: [0.1, 0.8]}"
        raise ValueError(f"must name 2 to {MAX_OUTCOMES} outcomes, each with its chance by state, as in {example}.")
    return {read_id(name): read_chances(chances) for name, chances in value.items()}


def _read_bins(value: object) -> tuple[float, ...]:
    edges = tuple(map(_read_value, value if isinstance(value, list | tuple) else [value]))
    if not 0 < len(edges) < MAX_OUTCOMES or len({f"{edge:g}" for edge in edges}) < len(edges):
        raise ValueError(f"must have 1 to {MAX_OUTCOMES - 1} different edges. Write a list such as [5, 6, 7].")
    return edges


ByOutcome = Annotated[
    Mapping[str, Sequence[float]], read_by(_read_outcomes, {"type": "object", "x-kind": "a map by outcome"})
]
Bins = Annotated[Sequence[float], read_by(_read_bins, {"type": ["array", "number", "string"], "x-kind": "numbers"})]


class Method(Section):
    """A way to inspect."""

    paid_over: ClassVar[int] = 1  # Only a repair can be paid in instalments.
    lead_time: ClassVar[int] = 0

    id: Id = Field(description="The action's name in schedules.")
    cost: Money = Field(description="The price in `base_year` money.")
    escalation: Escalation | None = Field(
        default=None, description="Yearly growth of this price. Default: the instance's `escalation`."
    )
    detect: Chances | None = Field(
        default=None,
        description="Markov: by state, the chance that it calls for the repair, false alarms included. Default: 0.",
    )
    outcomes: ByOutcome | None = Field(
        default=None, description="Markov, for adaptive plans: for each outcome, its chance by state."
    )
    reads: Annotated[Sequence[Annotated[float, measured(-1e9, 1e9, "8", "number")]], AsTuple] | None = Field(
        default=None,
        min_length=1,
        max_length=MAX_STATES,
        description="Markov, for adaptive plans: the true value of what it measures, by state.",
    )
    error: Annotated[float, measured(1e-9, 1e9, "0.2", "number")] | None = Field(
        default=None, description="With `reads`: the standard deviation of a reading."
    )
    bins: Bins | None = Field(
        default=None, description="With `reads`: the readings that part one outcome from the next."
    )
    detects_mm: Annotated[float, measured(0.001, 10_000, "8", "mm")] | None = Field(
        default=None, description="Crack: X of the detection curve, which is 1 \u2212 exp(\u2212size / X)."
    )
    detection_exponent: Annotated[float, measured(0.1, 20, "0.9", "number")] | None = Field(
        default=None, description="Crack: with b, the curve is instead 1 \u2212 1 / (1 + (size / X)^b)."
    )
    threshold_mm: Thresholds | None = Field(
        default=None,
        description="Chimney: a wall that reads under this calls for the repair. A map gives it by section. "
        "A list leaves the choice to the planner, as methods `id@8mm`.",
    )
    error_mm: Annotated[float, measured(0.001, 10, "0.2", "mm")] | None = Field(
        default=None, description="Chimney: a reading's standard deviation. Default: the survey's `error_mm`."
    )
    repair: Id | None = Field(
        default=None, description="The `when: found` repair that it calls for, where there are several."
    )


# Each of these keys is taken only by the kinds of asset that name it.
FINDING_KEYS = tuple(key for key in Method.model_fields if key not in ("id", "cost", "escalation", "repair"))


def can_find(method: Method) -> bool:
    return any((method.detect, method.outcomes, method.reads, method.detects_mm, method.threshold_mm))


class AtThreshold(Method):
    """A method with one of its thresholds."""

    method: str


def choices_of(method: Method) -> list[Method]:
    if not isinstance(method.threshold_mm, tuple):
        return [method]
    return [
        AtThreshold.model_construct(
            **{**dict(method), "id": f"{method.id}@{wall:g}mm", "threshold_mm": wall}, method=method.id
        )
        for wall in method.threshold_mm
    ]


def threshold_on(method: Method, section: str) -> float | None:
    walls = method.threshold_mm
    assert not isinstance(walls, Sequence)
    return walls.get(section) if isinstance(walls, Mapping) else walls
