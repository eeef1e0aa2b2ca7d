"""The sections of an asset: its inspections, its committed, past and forbidden work, and its residual value."""

from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from planner.deterioration.method import MAX_ACTIONS, Method
from planner.deterioration.ratings import Rating
from planner.problem.measures import (
    OTHER_MEASURES,
    read_most_wear,
    read_reliability,
)
from planner.values import (
    AsTuple,
    Beta,
    BlankIsEmptyList,
    Flag,
    Id,
    Interval,
    Money,
    Quantity,
    Section,
    Year,
    Years,
    measured,
    quantity,
    refusal,
    with_derived,
)

# From Python 3.14, an annotation sees its class's own names. So inside `Asset`, `quantity` would be the field.
ReliabilityLevel = Annotated[float, quantity(read_reliability, "share")]
WearLevel = Annotated[float, quantity(read_most_wear, "wear")]
_ReliabilityAsNew = Annotated[float, quantity(Quantity(1e-6, 1, "1 or 99%", percent=True, up_to_whole=True), "share")]
_WearAsNew = Annotated[float, quantity(Quantity(0, 20, "0 or 10%", percent=True, up_to_whole=True), "wear")]


class _WithLevel(Section):
    """A section with a level in any one measure. The asset works out `beta` from a level in another measure."""

    @model_validator(mode="wrap")
    @classmethod
    def _take_one_measure(cls, data: Any, read_fields: Callable[[Any], Self]) -> Self:
        if not isinstance(data, dict) or all(data.get(key) is None for key in OTHER_MEASURES):
            return read_fields(data)
        refuse_rivals(data, ["beta", *OTHER_MEASURES])
        return with_derived(read_fields, data, {"beta": 0.0})


def refuse_rivals(data: Mapping[str, Any], keys: Sequence[str]) -> None:
    given = [key for key in keys if data.get(key) is not None]
    if len(given) > 1:
        raise refusal([((given[1],), f"is given beside `{given[0]}`. Keep one of the two.")])


class Watch(_WithLevel):
    """Closer inspection of an asset that nears its floor."""

    beta: Beta = Field(description="The watch level. It applies in each year when beta, before the work, is under it.")
    reliability: ReliabilityLevel | None = Field(
        default=None, description="In place of `beta`: the level as 1 \u2212 P."
    )
    wear: WearLevel | None = Field(
        default=None, description="In place of `beta`, with `model: wear`: it applies while the wear is over this."
    )
    condition: Rating | None = Field(
        default=None,
        description="In place of `beta`, with `model: condition`: it applies while the rating is worse than this.",
    )
    max_interval: Interval = Field(
        description="In such a year an inspection is due if this many years have passed since the last one. "
        "That may be in `history`. With none, the years count from `start_year`."
    )


class Inspection(Section):
    """What inspections cost and when they fall due."""

    cost: Money | None = Field(
        default=None, description="Short for one method with the id `inspection`. With no `methods` either, it is 0."
    )
    methods: Annotated[Sequence[Method], AsTuple, BlankIsEmptyList] = Field(
        default=(), max_length=MAX_ACTIONS, description="The methods to choose from. Any of them meets the rules."
    )
    max_interval: Interval | None = Field(default=None, description="Most years from one inspection to the next.")
    first_by: Year | None = Field(
        default=None,
        description="Last year for the first inspection. "
        "Default: `max_interval` years after the last in `history`, or after `start_year`.",
    )
    watch: Watch | None = Field(default=None, description="A shorter interval while beta is low.")


class Commitment(Section):
    """Work in a given year."""

    year: Year = Field(description="When it is done.")
    action: Id = Field(description="The id of a repair or of an inspection method.")


class Record(Commitment):
    """Work that has been done, or what has been seen. Within a year, what was seen comes before the repairs."""

    action: Id = Field(
        default="", description="The id of a repair or of an inspection method. What was seen may stand without one."
    )
    cost: Money | None = Field(default=None, description="What the work really cost, in the money of its year.")
    component: Id | None = Field(default=None, description="The component that was seen. Default: every one.")
    beta: Beta | None = Field(default=None, description="Linear: beta, as it was assessed.")
    condition: Rating | None = Field(default=None, description="Condition: the rating that it was given.")
    wear: _WearAsNew | None = Field(default=None, description="Wear: the wear that was seen.")
    strength: Annotated[float, measured(0.1, 3, "0.95", "number")] | None = Field(
        default=None, description="Concrete: the resistance that was found, as a multiple of that as built."
    )
    failed: Flag = Field(
        default=False, description="Lifetime: it failed, and was renewed. Markov: it was seen to have failed."
    )
    found: Flag | None = Field(
        default=None, description="Markov: whether the inspection called for its repair, which was then made."
    )
    outcome: Id | None = Field(
        default=None, description="Markov: the name of the method's outcome, the value that it read, or `unknown`."
    )
    standing: Flag = Field(
        default=False, description="Markov: it was seen not to have failed, so states with `failure` 1 are ruled out."
    )
    location: Id | None = Field(default=None, description="Chimney: the survey location of a patch.")
    angle: Annotated[float, measured(0, 360, "135", "degrees")] | None = Field(
        default=None, description="Chimney: the angle of that patch, as in the survey."
    )


# The keys of a `Record` that give a state, and all those that say what was seen.
STATE_KEYS = ("beta", "condition", "wear", "strength")
OBSERVED_KEYS = (*STATE_KEYS, "found", "outcome", "standing", "failed")


def observed_in(record: Record) -> dict[str, Any]:
    """What the record says was seen, by key."""
    given = vars(record)
    return {key: given[key] for key in OBSERVED_KEYS if given[key] is not _NOTHING_SEEN[key]}


_NOTHING_SEEN = {key: Record.model_fields[key].default for key in OBSERVED_KEYS}


class Ban(Section):
    """Years in which work cannot be done."""

    years: Years = Field(description="When the ban holds.")
    actions: Annotated[Sequence[Id], AsTuple, Field(min_length=1)] | None = Field(
        default=None, description="The ids that it covers. Default: all work, inspections too."
    )


class Residual(_WithLevel):
    """What the asset is worth at the horizon: nothing at its floor, rising in a straight line to `value`."""

    value: Money = Field(description="Its full worth, in `base_year` money.")
    beta: Beta = Field(description="The beta at which it has its full worth. Above `beta_min`.")
    reliability: _ReliabilityAsNew | None = Field(
        default=None, description="In place of `beta`: the reliability, 1 \u2212 P, at which it has its full worth."
    )
    wear: _WearAsNew | None = Field(
        default=None, description="In place of `beta`, with `model: wear`: the wear at which it has its full worth."
    )
    condition: Rating | None = Field(
        default=None,
        description="In place of `beta`, with `model: condition`: the rating at which it has its full worth. "
        "With `scatter`, the true rating must be this good with the chance `confidence`.",
    )
