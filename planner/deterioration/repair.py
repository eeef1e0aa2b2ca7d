"""A repair in an asset's catalogue."""

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from planner.deterioration.probabilities import DistributionOrMatrix
from planner.deterioration.ratings import Rating, RatingRange
from planner.values import (
    Amounts,
    Beta,
    BetaStep,
    Count,
    Escalation,
    Flag,
    Id,
    IdsOrAll,
    Interval,
    Money,
    Section,
    Share,
    Years,
    measured,
    with_derived,
)


class Repair(Section):
    """Work that restores an asset: its price, its effect and the limits on its use."""

    id: Id = Field(description="The action's name in schedules. Unique among the asset's repairs and methods.")
    cost: Money = Field(description="The price in `base_year` money, without the inspection that goes with it.")
    unit_cost: Money | None = Field(
        default=None, description="A price for each unit of the asset's `quantity`. It is added to `cost`."
    )
    paid_over: Interval = Field(
        default=1, description="The price is paid in this many yearly instalments. The last is in the repair's year."
    )
    lead_time: Count = Field(
        default=0, description="Years from the order to the work. Only `committed` work can be done sooner."
    )
    usage: Amounts | None = Field(
        default=None, description="By name: what one job uses of the amounts that `budget.limits` counts."
    )
    unit_usage: Amounts | None = Field(
        default=None, description="The same for each unit of the asset's `quantity`. It is added to `usage`."
    )
    when: Literal["planned", "found"] = Field(
        default="planned",
        description="`planned`: in years that the planner chooses. `found`: whenever an inspection calls for it.",
    )
    to: DistributionOrMatrix | None = Field(
        default=None, description="Markov: the distribution after it; or a matrix, with a row for each state before it."
    )
    age: Count | None = Field(default=None, description="Markov with matrices by age: the age after it. Default: 0.")
    beta: Beta | None = Field(default=None, description="Sets beta to this value, even if that lowers it.")
    gain: Annotated[float, measured(0, 1e6, "0.15", "number")] | None = Field(
        default=None,
        description="Raises beta by this much, no higher than `degradation.beta_max`. Not with `beta`. "
        "Condition: improves the rating by this much, up to the curve's best. Not with `condition`.",
    )
    hold: Count = Field(
        default=0, description="Years after the repair in which beta does not fall, or the loss is slowed."
    )
    rate: BetaStep | None = Field(
        default=None, description="Fall of beta a year once the hold is over. Default: `degradation.rate`."
    )
    components: IdsOrAll | None = Field(
        default=None,
        description="Makes it a separate job, `id@component`, on each of these. Default: one job on the whole asset.",
    )
    slowed_to: Annotated[float, measured(0, 1, "0.25", "0 to 1")] | None = Field(
        default=None, description="Chimney, concrete: the share of the loss that goes on during `hold`. Default: none."
    )
    side: Literal["outside", "inside", "both"] | None = Field(
        default=None, description="Chimney: the side of the wall that `hold` protects. Default, assumed: both."
    )
    patch: Flag = Field(default=False, description="Chimney: cuts out and patches the pits and holes of the survey.")
    renew_bolts: Literal["flanges", "anchors"] | None = Field(
        default=None, description="Chimney: fits new bolts of the same size, which have no fatigue damage."
    )
    guys: Literal["retension", "renew"] | None = Field(
        default=None, description="Chimney: restores the guys' `pretension_kn`. New guys also have their full strength."
    )
    plate_mm: Annotated[float, measured(0.1, 100, "6", "mm")] | None = Field(
        default=None, description="Chimney: the wall that a doubler plate adds. It replaces any thinner plate."
    )
    renew: Flag = Field(
        default=False, description="Chimney, concrete, wear, crack, lifetime: makes it as it was when new."
    )
    strength: Annotated[float, measured(0.1, 3, "0.95", "number")] | None = Field(
        default=None,
        description="Concrete: raises the resistance to this multiple of that as built. It never lowers it.",
    )
    condition: Rating | None = Field(
        default=None, description="Condition: the rating after it, even if that is worse than the rating before."
    )
    when_condition: RatingRange | None = Field(
        default=None, description="Condition: it is allowed only if the rating before the work lies between these two."
    )
    removes: Share | None = Field(default=None, description="Wear: the share of it that is removed.")
    shorten_to_m: Annotated[float, measured(0.1, 500, "60", "m")] | None = Field(
        default=None, description="Chimney: takes the chimney down to the joint at this height."
    )
    log_decrement: Annotated[float, measured(0.001, 1, "0.1", "number")] | None = Field(
        default=None, description="Chimney: fits a damper. This is the chimney's whole damping from then on."
    )
    min_spacing: Interval | None = Field(default=None, description="Least years from one use to the next.")
    max_uses: Count | None = Field(default=None, description="Most uses within the horizon.")
    min_uses: Count | None = Field(default=None, description="Least uses within the horizon.")
    only_in: Years | None = Field(default=None, description="The only years in which it can be done (outages).")
    escalation: Escalation | None = Field(
        default=None, description="Yearly growth of this price. Default: the instance's `escalation`."
    )

    @model_validator(mode="wrap")
    @classmethod
    def _let_a_unit_cost_stand_alone(cls, data: Any, read_fields: Callable[[Any], Self]) -> Self:
        stands_alone = isinstance(data, dict) and "cost" not in data and data.get("unit_cost") is not None
        return with_derived(read_fields, data, {"cost": 0.0}) if stands_alone else read_fields(data)


# These keys mean the same for every kind of asset. Each of the others is taken only by the kinds that name it.
_GENERAL_KEYS = (
    "id",
    "cost",
    "unit_cost",
    "paid_over",
    "lead_time",
    "usage",
    "unit_usage",
    "when",
    "components",
    "min_spacing",
    "max_uses",
    "min_uses",
    "only_in",
    "escalation",
)
EFFECT_KEYS = tuple(key for key in Repair.model_fields if key not in _GENERAL_KEYS)
effects_of = attrgetter(*EFFECT_KEYS)  # Repairs with equal effects lead to equal states.


class ComponentRepair(Repair):
    """A repair on one component. Its limits on use count for that component alone."""

    component: str
    repair: Repair


class SpotRepair(Repair):
    """A past repair at one surveyed place."""

    location: str
    angle: float | None


def job_on(component: str, repair: Repair) -> ComponentRepair:
    return ComponentRepair.model_construct(
        **{**dict(repair), "id": f"{repair.id}@{component}"}, component=component, repair=repair
    )


def component_of(work: object) -> str | None:
    return work.component if type(work) is ComponentRepair else None


def done_to(component: str, repairs: Sequence[Repair]) -> list[Repair]:
    """One year's repairs that touch a component, in the order in which they act: the whole asset's first."""
    whole = []
    own = []
    for repair in repairs:
        if type(repair) is not ComponentRepair:
            whole.append(repair)
        elif repair.component == component:
            own.append(repair.repair)
    return whole + own
