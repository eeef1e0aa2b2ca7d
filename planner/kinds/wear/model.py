"""A building whose components wear with age, after Nowogońska."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from operator import mul
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from planner.arrays import Floats
from planner.deterioration.assembly import MAX_COMPONENTS, Assembly, OwnRule
from planner.deterioration.past import Observation, Past, brought_up_to
from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair
from planner.errors import shown
from planner.reliability.wear import SHAPES, age_at, index_of_wear, wear_at, wear_of_index, wears_of_indices
from planner.values import (
    AsTuple,
    EarlierPaces,
    Fault,
    Id,
    LinkedFile,
    Money,
    Pace,
    PaceFrom,
    Quantity,
    Section,
    Share,
    Year,
    measured,
    read_by,
    refusal,
)

RENEWAL = "renew"
PARTIAL_REPAIR = "repair"
MOST_WEAR = 100.0

_read_years = Quantity(0.5, 1e5, "140, or [130, 150]")
_read_exponent = Quantity(0.1, 10, "2, or rayleigh")
_read_wear = Quantity(0, MOST_WEAR, "0.35 or 35%", percent=True, up_to_whole=True)


def read_durability(value: object) -> tuple[float, float]:
    ends = re.split(r"(?<=\d) *(?:-|\u2013|\.\.|to) *(?=\d)", value) if isinstance(value, str) else value
    ends = ends if isinstance(ends, list | tuple) else [ends]
    if len(ends) not in (1, 2):
        raise ValueError(f"{shown(value)} is no range. Write the years, or the shortest and longest: [130, 150].")
    shortest = _read_years(ends[0])
    longest = _read_years(ends[-1])
    if longest < shortest:
        raise ValueError(f"runs backwards. Write [{longest:g}, {shortest:g}].")
    return shortest, longest


def read_shape(value: object) -> float:
    return SHAPES.get(str(value).strip().lower()) or _read_exponent(value)


Durability = Annotated[
    Any, read_by(read_durability, {"type": ["number", "string", "array"], "x-kind": "years, or a range"})
]
Shape = Annotated[float, read_by(read_shape, {"type": ["number", "string"], "x-kind": "number or word"})]
WearLevel = Annotated[float, read_by(_read_wear, {**_read_wear.schema(), "x-kind": "wear"})]
Age = Annotated[float, measured(0, 1500, "60", "years")]


@dataclass(frozen=True)
class Wearing(Deterioration[float]):
    """A state is the age at which the law gives the wear."""

    age: float
    durability: float
    shape: float
    pace: float = 1.0

    def initial_state(self) -> float:
        return self.age

    def after_year(self, state: float) -> float:
        age = state + self.pace
        # Rounding lets states merge. It is slow, and whole years do not need it.
        return round(age, 9) if age % 1 else age

    def after_repair(self, state: float, repair: Repair) -> float:
        if repair.renew:
            return 0.0
        left = 1 - (repair.removes or 0.0)
        # Whole years let states merge, and rounding up never flatters the repair.
        return min(state, float(math.ceil(state * math.pow(left, 1 / self.shape) - 1e-9)))

    def as_observed(self, state: float, wear: float) -> float:
        return age_at(wear, self.durability, self.shape)

    def wear(self, state: float) -> float:
        return wear_at(state, self.durability, self.shape)

    def failure_probability(self, state: float) -> float:
        return -math.expm1(-wear_at(state, self.durability, self.shape))

    def reliability_index(self, state: float) -> float:
        return index_of_wear(wear_at(state, self.durability, self.shape))


class WearingPart(Section):
    """A component of a building."""

    id: Id = Field(description="Unique in the asset.")
    durability: Durability = Field(description="Years from new to full wear, or the shortest and the longest.")
    records: LinkedFile = Field(
        default=None, description="In place of `durability`: a table of ages and wear, whose 95% interval is the range."
    )
    shape: Shape | None = Field(default=None, description="Default: the building's.")
    weight: Annotated[float, measured(0, 1e13, "12", "number")] | None = Field(
        default=None, description="Its share of the building, on any scale. Give all or none. Default: equal shares."
    )
    age: Age | None = Field(default=None, description="Years since it was new. Default: the building's `age`.")
    wear: WearLevel | None = Field(default=None, description="As observed. In place of `age`.")
    max_wear: WearLevel = Field(default=1.0, description="Its own limit. 1 is the end of its durability.")
    renewal_cost: Money | None = Field(default=None, description="Offers the job `renew@id`, which makes it new.")
    repair_cost: Money | None = Field(default=None, description="Offers the job `repair@id`.")
    repair_removes: Share | None = Field(default=None, description="The share of its wear that this job removes.")

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        faults: list[Fault] = []
        if self.age is not None and self.wear is not None:
            faults.append((("age",), "is given beside `wear`. Keep one of the two: observed wear is the surer."))
        if (self.repair_cost is None) != (self.repair_removes is None):
            key = "repair_cost" if self.repair_cost is None else "repair_removes"
            faults.append(((key,), "is missing. A partial repair needs both `repair_cost` and `repair_removes`."))
        if faults:
            raise refusal(faults)
        return self


class Wear(Assembly):
    """A building's wear is the weighted mean of its components', and its reliability is exp(-wear)."""

    own_actions: ClassVar[tuple[str, ...]] = (RENEWAL, PARTIAL_REPAIR)

    model: Literal["wear"] = Field(description="The kind of degradation.")
    components: Annotated[Sequence[WearingPart], AsTuple] = Field(
        min_length=1, max_length=MAX_COMPONENTS, description="The parts."
    )
    table: LinkedFile = Field(default=None, description="In place of `components`: a table with their keys as columns.")
    shape: Shape = Field(default=2.0, description="Weibull's exponent: `exponential` is 1, and `rayleigh` 2.")
    age: Age | None = Field(default=None, description="Of each component that has no `age` or `wear` of its own.")
    as_of: Year | None = Field(
        default=None,
        description="The year of the ages and the observed wear, before its work. `history` from then on brings them "
        "up to `start_year`, which is the default.",
    )
    plan_for: Literal["shortest", "mean", "longest"] = Field(
        default="shortest", description="Which durability of each range the plan rests on."
    )

    pace: Pace = 1.0
    pace_from: PaceFrom = None
    earlier_paces: EarlierPaces = ()

    load_name: ClassVar[str] = "wear"
    is_a_mean: ClassVar[bool] = True

    @cached_property
    def weights(self) -> tuple[float, ...]:
        given = [1.0 if part.weight is None else part.weight for part in self.components]
        total = math.fsum(given)
        return tuple(weight / total for weight in given)

    def component_ids(self) -> list[str]:
        return [part.id for part in self.components]

    def models(
        self, start_year: int, repairs: Sequence[Repair], past: Past, observations: Sequence[Observation] = ()
    ) -> Mapping[str, Wearing]:
        models = {}
        for part in self.components:
            shortest, longest = part.durability
            durability = {"shortest": shortest, "mean": (shortest + longest) / 2, "longest": longest}[self.plan_for]
            shape = part.shape or self.shape
            if part.wear is not None:
                age = age_at(part.wear, durability, shape)
            elif part.age is not None:
                age = part.age
            else:
                age = self.age or 0.0
            if self.as_of is not None or past or observations:
                years = range(start_year if self.as_of is None else self.as_of, start_year + 1)
                then = Wearing(age, durability, shape, self.pace)
                age = brought_up_to(then, part.id, years, past, observations, self)
            models[part.id] = Wearing(age, durability, shape, self.pace)
        return models

    def own_repairs(self) -> Iterator[Repair]:
        for part in self.components:
            if part.renewal_cost is not None:
                yield _own_repair(part.id, part.renewal_cost, None)
            if part.repair_cost is not None:
                yield _own_repair(part.id, part.repair_cost, part.repair_removes)

    def combined(self, betas: Sequence[float]) -> float:
        return index_of_wear(math.fsum(map(mul, self.weights, map(wear_of_index, betas))))

    @property
    def adds_up(self) -> bool:
        return True

    def loads(self, index: int, betas: Floats) -> Floats:
        return self.weights[index] * wears_of_indices(betas)

    def load_at(self, beta: float) -> float:
        return wear_of_index(beta)

    def implied_floor(self, index: int, floor: float) -> float:
        weight = self.weights[index]
        return index_of_wear(wear_of_index(floor) / weight) if weight else -math.inf

    def own_floors(self) -> Mapping[int, float]:
        limits = enumerate(part.max_wear for part in self.components)
        return {index: index_of_wear(limit) for index, limit in limits if math.isfinite(limit)}

    def own_rules(self) -> Iterator[OwnRule]:
        for index in self.own_floors():
            part = self.components[index]
            words = f"the wear of {part.id} at or under {part.max_wear * 100:.6g}%"
            yield OwnRule("max_wear", words, partial(Wear._without_own_floor, index=index))

    def _without_own_floor(self, index: int) -> Self:
        parts = list(self.components)
        parts[index] = parts[index].model_copy(update={"max_wear": math.inf})
        return self.model_copy(update={"components": tuple(parts)})

    def stake(self, index: int) -> float:
        return self.weights[index]


@lru_cache(maxsize=10_000)  # Every replay asks for a building's repairs.
def _own_repair(component: str, cost: float, removes: float | None) -> Repair:
    """The component's partial repair, or else its renewal."""
    if removes is None:
        return Repair.model_construct(id=RENEWAL, cost=cost, components=(component,), renew=True)
    return Repair.model_construct(id=PARTIAL_REPAIR, cost=cost, components=(component,), removes=removes)
