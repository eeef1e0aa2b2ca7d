"""One structure, with its rules."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import Field, GetPydanticSchema, ValidationError, model_validator
from pydantic_core import core_schema

from planner.deterioration.assembly import Assembly, Undivided
from planner.deterioration.condition_dependent import ConditionDependent
from planner.deterioration.history import Event, Work
from planner.deterioration.method import MAX_ACTIONS, AtThreshold, Method, can_find, choices_of
from planner.deterioration.past import Observation
from planner.deterioration.protocol import Deterioration
from planner.deterioration.ratings import Rating, RatingIndex
from planner.deterioration.repair import ComponentRepair, Repair, SpotRepair, job_on
from planner.deterioration.restricted import innermost
from planner.errors import shown, suggest
from planner.kinds.protocol import AssetInputs, AssetShape
from planner.kinds.registry import KINDS, kind_named_in, kind_of
from planner.problem.asset_sections import (
    STATE_KEYS,
    Ban,
    Commitment,
    Inspection,
    Record,
    ReliabilityLevel,
    Residual,
    Watch,
    WearLevel,
    refuse_rivals,
)
from planner.problem.measures import (
    OTHER_END_KEYS,
    OTHER_FLOOR_KEYS,
    OTHER_MEASURES,
    Measure,
    RatingMeasure,
    rating_measure,
)
from planner.reliability.index import CLASS_TARGETS, NO_BETA_MIN
from planner.validation import MISSING, faults_in
from planner.values import (
    AsTuple,
    Beta,
    BlankIsEmptyList,
    BlankIsEmptySection,
    Fault,
    Floor,
    Id,
    Ids,
    Money,
    MoneyByYear,
    Path,
    Section,
    Text,
    Usage,
    Year,
    attempt,
    measured,
    refusal,
    with_derived,
)

DEFAULT_METHOD = "inspection"
_UNDIVIDED = Undivided()
_LEVEL_MEANINGS: dict[Path, str] = {
    ("inspection", "watch", "beta"): "past which the shorter interval applies",
    ("residual", "beta"): "at which the asset has its full worth",
}

_Levelled = TypeVar("_Levelled", Watch, Residual)


def _read_degradation(value: object, _read_any: object) -> object:
    if isinstance(value, (Deterioration, *_SECTIONS)):
        return value
    keys = value if isinstance(value, dict) else {}
    if not (kind := kind_named_in(keys)):
        name = shown(keys["model"])
        raise refusal([(("model",), f"{name} is not a known model. {suggest(name, KINDS)}")])
    try:
        return kind.keys.model_validate(value)
    except ValidationError as error:
        raise refusal(list(faults_in(error, kind.keys))) from None


_SECTIONS = tuple(kind.keys for kind in KINDS.values())
_BuiltInOrPluggedIn = GetPydanticSchema(
    lambda _type, handler: core_schema.no_info_wrap_validator_function(
        _read_degradation, core_schema.union_schema([handler.generate_schema(section) for section in _SECTIONS])
    )
)


class Asset(Section):
    """A structure to keep safe."""

    id: Id = Field(description="Its name in schedules. Unique in the instance.")
    description: Text = Field(default="", description="What people call it. Reports show it beside the id.")
    beta_min: Floor = Field(
        description="The floor that beta must not fall under, or an EN 1990 class: RC1, RC2, RC3. "
        "An asset needs a floor, unless it is in a system."
    )
    min_reliability: ReliabilityLevel | None = Field(
        default=None, description="In place of `beta_min`: the floor as 1 \u2212 P."
    )
    max_wear: WearLevel | None = Field(
        default=None, description="In place of `beta_min`, with `model: wear`: the limit on the building's wear."
    )
    min_condition: Rating | None = Field(
        default=None,
        description="In place of `beta_min`, with `model: condition`: the worst rating that is allowed. "
        "It is optional under `best_condition` and `least_poor`, and beside a `network_target`.",
    )
    conditional_beta_min: Beta | None = Field(
        default=None,
        description="For adaptive plans: the floor on the one-year beta, given all that the inspections have found.",
    )
    degradation: Annotated[Deterioration[Any] | Section, _BuiltInOrPluggedIn] = Field(description="How beta falls.")
    groups: Ids = Field(default=(), description="Those that it is in, such as its site and department, for budgets.")
    quantity: Annotated[float, measured(1e-9, 1e9, "650", "size")] | None = Field(
        default=None, description="Its size, such as a deck's area, in the unit that its `unit_cost` is for."
    )
    weight: Annotated[float, measured(0, 1e15, "1200", "number")] | None = Field(
        default=None,
        description="How much it matters under `best_condition` and `least_poor`. Default: its `quantity`, or else 1. "
        "It also weighs the asset's shortfall in the least-bad schedule.",
    )
    commission_year: Year | None = Field(
        default=None, description="Its first year of service. `degradation` describes it as it is then."
    )
    retire_year: Year | None = Field(
        default=None, description="Its service ends in this year. No floor, rule or cost applies after that."
    )
    initial_cost: Money = Field(default=0.0, description="Counted in the total, but not against the annual budget.")
    upkeep: MoneyByYear = Field(
        default=0.0, description="Running cost. One amount, or a map's `default`, is paid in each year but the last."
    )
    failure_cost: Money = Field(default=0.0, description="The cost of a failure, in `base_year` money.")
    failure_risk: Literal["increment", "annual"] = Field(
        default="increment",
        description="`increment` where beta is cumulative; `annual` where it is a one-year index, "
        "as a chimney's buckling check always is.",
    )
    inspection: Annotated[Inspection, BlankIsEmptySection] = Field(
        default_factory=Inspection, description="Default: free, and never due."
    )
    repairs: Annotated[Sequence[Repair], AsTuple, BlankIsEmptyList] = Field(
        default=(), max_length=MAX_ACTIONS, description="The repairs to choose from."
    )
    committed: Annotated[Sequence[Commitment], AsTuple, BlankIsEmptyList] = Field(
        default=(), description="Work that every plan must contain."
    )
    forbidden: Annotated[Sequence[Ban], AsTuple, BlankIsEmptyList] = Field(
        default=(), description="Work that no plan may contain."
    )
    beta_end: Floor | None = Field(default=None, description="A floor on beta at the horizon, after that year's work.")
    reliability_end: ReliabilityLevel | None = Field(
        default=None, description="In place of `beta_end`: that floor as 1 \u2212 P."
    )
    wear_end: WearLevel | None = Field(
        default=None, description="In place of `beta_end`, with `model: wear`: the most wear at the horizon."
    )
    condition_end: Rating | None = Field(
        default=None, description="In place of `beta_end`, with `model: condition`: the worst rating at the horizon."
    )
    residual: Residual | None = Field(default=None, description="A credit for the state that is left at the horizon.")
    access_cost: Money = Field(
        default=0.0,
        description="Scaffold, crane or outage: paid once in each year with any repair, and counted as repair.",
    )
    history: Annotated[Sequence[Record], AsTuple, BlankIsEmptyList] = Field(
        default=(),
        description="What was done and what was seen, up to `start_year`. It sets when work is next due, "
        "and it brings a dated state up to today.",
    )
    counted_from: Year | None = Field(
        default=None,
        description="From this year on, `history` counts towards `first_by`, `max_uses` and `min_uses`. "
        "Until the first inspection, the intervals count from it too. Default: only the plan counts.",
    )

    @model_validator(mode="wrap")
    @classmethod
    def _convert_the_floor(cls, data: Any, read_fields: Callable[[Any], Self]) -> Self:
        if not isinstance(data, dict):
            return read_fields(data)
        given = [key for key in OTHER_FLOOR_KEYS if data.get(key) is not None]
        if not given and "beta_min" in data:
            return read_fields(data)
        if rivals := [key for key in ("beta_min", *given[1:]) if key in data]:
            raise refusal([((given[0],), f"is given beside `{rivals[0]}`. Keep one of the two.")])
        fields = _keys_of_the_model(data)
        floor = kind.own_floor(fields) if (kind := kind_named_in(fields)) else None
        if given and given[0] != RatingMeasure.key:
            floor = attempt(OTHER_FLOOR_KEYS[given[0]].floor_in_beta, data[given[0]])
        if floor is None and not given:
            # Only a member of a system may have no floor, which the instance checks.
            floor = NO_BETA_MIN
        # A faulty limit is reported by its own field. The floor is set last, as it may be past what a user can write.
        asset = with_derived(read_fields, data, {"beta_min": 0.0})
        vars(asset)["beta_min"] = floor or 0.0
        return asset

    @model_validator(mode="before")
    @classmethod
    def _settle_the_reference_period(cls, data: Any) -> Any:
        """A class's target depends on the period, and some kinds have a period of their own."""
        if not isinstance(data, dict):
            return data
        fields = _keys_of_the_model(data)
        if (kind := kind_named_in(fields)) and kind.has_a_one_year_index(fields):
            data = {"failure_risk": "annual", **data}
        return with_class_targets(data)

    @model_validator(mode="wrap")
    @classmethod
    def _convert_the_other_levels(cls, data: Any, read_fields: Callable[[Any], Self]) -> Self:
        """A rating's beta depends on the floor. So a copy with a new floor is converted again, when it is checked."""
        if isinstance(data, dict):
            refuse_rivals(data, ["beta_end", *OTHER_END_KEYS])
            kind = kind_named_in(_keys_of_the_model(data))
            has_ratings = data.get("min_condition") is not None or (kind and kind.ratings)
            if has_ratings and (faults := list(_betas_of_a_rated_asset(data))):
                raise refusal(faults)
        try:
            asset = read_fields(data)
        except ValidationError as error:
            raise refusal([_in_own_measure(fault, data) for fault in faults_in(error, cls)]) from None
        # A level that is not of the asset's scale is reported with the asset's other faults.
        with suppress(ValueError):
            _derive_betas(asset)
        return asset


def with_class_targets(data: dict[str, Any]) -> dict[str, Any]:
    """The keys, with the beta of each EN 1990 class in place of its name."""
    for key in ("beta_min", "beta_end"):
        if isinstance(name := data.get(key), str) and name.strip().upper() in CLASS_TARGETS:
            data = {**data, key: CLASS_TARGETS[name.strip().upper()][data.get("failure_risk") != "annual"]}
    return data


def lacks_a_floor(asset: object) -> bool:
    """Whether an asset, or its data, states no floor although its kind needs one."""
    if isinstance(asset, Asset):
        if asset.beta_min > NO_BETA_MIN:
            return False
        asset = _keys_given(asset)
    if (
        not isinstance(asset, dict)
        or "beta_min" in asset
        or any(asset.get(key) is not None for key in OTHER_FLOOR_KEYS)
    ):
        return False
    fields = _keys_of_the_model(asset)
    return not (kind := kind_named_in(fields)) or kind.own_floor(fields) is None


def _in_own_measure(fault: Fault, data: Any) -> Fault:
    """The fault, with a missing level asked for in the asset's own measure. A rated asset would refuse a beta."""
    at, message = fault
    if at not in _LEVEL_MEANINGS or not message.startswith(MISSING):
        return fault
    kind = kind_named_in(_keys_of_the_model(data))
    for key, measure in OTHER_FLOOR_KEYS.items():
        if data.get(key) is not None or (kind and key in kind.floor_keys):
            return (*at[:-1], measure.name), f"{MISSING} The {measure.name} {_LEVEL_MEANINGS[at]}."
    return fault


def _betas_of_a_rated_asset(data: Mapping[str, Any]) -> Iterator[Fault]:
    """The data has not been validated yet, since a rating such as 70 would be refused as too large for a beta."""
    fault = "is a beta, but this asset's floor is a rating."
    if data.get("beta_end") is not None:
        yield ("beta_end",), f"{fault} Write `condition_end` in its place."
    watch = _keys_given(data.get("inspection")).get("watch")
    for at, section in ((("inspection", "watch"), watch), (("residual",), data.get("residual"))):
        if _keys_given(section).get("beta") is not None:
            yield (*at, "beta"), f"{fault} Write `condition` in its place."


def _keys_given(section: object) -> Mapping[str, Any]:
    if isinstance(section, Section):
        return {key: getattr(section, key) for key in section.model_fields_set}
    return section if isinstance(section, dict) else {}


def _derive_betas(asset: Asset) -> None:
    """Sets the betas of the levels that are given in other measures. Sections may be shared, so they are copied."""
    if (end_floor := end_floor_of(asset)) and not end_floor.is_beta:
        vars(asset)["beta_end"] = end_floor.level_in_beta
    if (watch := asset.inspection.watch) and not (level := watch_level_of(asset)).is_beta:
        vars(asset)["inspection"] = asset.inspection.model_copy(update={"watch": _with_beta(watch, level)})
    if asset.residual and not (level := residual_level_of(asset)).is_beta:
        vars(asset)["residual"] = _with_beta(asset.residual, level)


def _with_beta(section: _Levelled, level: Measure) -> _Levelled:
    copy = section.model_copy()
    vars(copy)["beta"] = level.level_in_beta
    return copy


def _keys_of_the_model(asset: dict[str, Any]) -> Mapping[str, Any]:
    model = asset.get("degradation")
    return model if isinstance(model, dict) else getattr(model, "__dict__", {})


def methods_of(asset: Asset) -> Sequence[Method]:
    """The methods as they stand in schedules: one with a list of thresholds is a method for each."""
    if not asset.inspection.methods:
        return [_default_method(asset.inspection.cost or 0.0)]
    return [choice for method in asset.inspection.methods for choice in choices_of(method)]


@lru_cache(4096)
def _default_method(cost: float) -> Method:
    return Method.model_construct(id=DEFAULT_METHOD, cost=cost)


def shape_of(asset: Asset) -> AssetShape:
    # The shape is not stored on the asset, since `model_copy` would carry it over to an asset with other repairs.
    learning = kind_of(asset.degradation).learning
    if (learning and learning.hidden_chain) or any(repair.when == "found" for repair in asset.repairs):
        return "distribution"
    return "one piece" if assembly_of(asset) is _UNDIVIDED else "components"


def assembly_of(asset: Asset) -> Assembly:
    """The asset's components, whatever its shape. There may be none."""
    return asset.degradation if isinstance(asset.degradation, Assembly) else _UNDIVIDED


def priced_repairs(asset: Asset) -> Sequence[Repair]:
    """The repairs, with each `cost` and `usage` as the whole amount for this asset."""
    if (size := asset.quantity) is None:
        return asset.repairs
    return [_at_size(one, size) if one.unit_cost or one.unit_usage else one for one in asset.repairs]


def _at_size(repair: Repair, size: float) -> Repair:
    whole: dict[str, Any] = {"cost": repair.cost + (repair.unit_cost or 0.0) * size, "unit_cost": None}
    if repair.unit_usage:
        usage = Usage(repair.usage or {})
        for name, amount in repair.unit_usage.items():
            usage[name] = usage.get(name, 0.0) + amount * size
        whole |= {"usage": usage, "unit_usage": None}
    return repair.model_copy(update=whole)


def has_instalments(asset: Asset) -> bool:
    return any(repair.paid_over > 1 for repair in asset.repairs)


def repairs_of(asset: Asset) -> Sequence[Repair]:
    """The repairs that are the planner's to choose."""
    return [repair for repair in jobs_of(asset) if repair.when == "planned"]


def jobs_of(asset: Asset) -> Sequence[Repair]:
    """The repairs as they stand in schedules: one that is done by component is a job for each."""
    if (assembly := assembly_of(asset)) is _UNDIVIDED:
        return _with_uses_left(asset, priced_repairs(asset))
    repairs: list[Repair] = []
    for repair in (*assembly.own_repairs(), *priced_repairs(asset)):
        components = assembly.component_ids() if repair.components == "all" else repair.components
        repairs += [job_on(component, repair) for component in components] if components else [repair]
    return _with_uses_left(asset, repairs)


def past_uses(asset: Asset) -> Counter[str]:
    """By action: in how many years it was done, from `counted_from` on."""
    first = asset.counted_from
    done = {(one.year, one.action) for one in asset.history if first is not None and one.year >= first}
    return Counter(action for _, action in done)


def _with_uses_left(asset: Asset, jobs: Sequence[Repair]) -> Sequence[Repair]:
    if asset.counted_from is None or not asset.history:
        return jobs
    uses = past_uses(asset)

    def with_uses_left(job: Repair) -> Repair:
        limits = {key: limit for key in ("max_uses", "min_uses") if (limit := getattr(job, key))}
        left = {key: max(0, limit - uses[job.id]) for key, limit in limits.items()}
        if left == limits:
            return job
        if isinstance(job, ComponentRepair):
            return job_on(job.component, job.repair.model_copy(update=left))
        return job.model_copy(update=left)

    return list(map(with_uses_left, jobs))


def catalogue(asset: Asset) -> dict[str, Work]:
    """All the work that can be done on the asset, by id."""
    works: tuple[Work, ...] = (*methods_of(asset), *jobs_of(asset))
    return {work.id: work for work in works}


def inputs_of(asset: Asset, start_year: int) -> AssetInputs[Any]:
    """What its kind is told about it."""
    works = catalogue(asset) if asset.history else {}
    return AssetInputs(
        id=asset.id,
        model=asset.degradation,
        start_year=first_year_of(asset, start_year),
        floor=asset.beta_min,
        min_condition=asset.min_condition,
        failure_cost=asset.failure_cost,
        is_annual=asset.failure_risk == "annual",
        states_failure_risk="failure_risk" in asset.model_fields_set,
        shape=shape_of(asset),
        methods=methods_of(asset),
        repairs=priced_repairs(asset),
        history=[
            Event(index, item.year, work, item.found, item.standing, item.outcome, item.failed)
            for index, item in enumerate(asset.history)
            if (
                work := patch_of(asset, item)
                or works.get(item.action)
                or (_default_method(0.0) if item.failed else None)
            )
        ],
        observations=[
            Observation(index, item.year, item.component, value)
            for index, item in enumerate(asset.history)
            for key in STATE_KEYS
            if (value := getattr(item, key)) is not None
        ],
    )


def patch_of(asset: Asset, record: Record) -> SpotRepair | None:
    """The patch that a record places. Its location already tells the component, so the action need not."""
    if record.location is None:
        return None
    named = (one for one in asset.repairs if one.patch and one.id == record.action.partition("@")[0])
    if not (repair := next(named, None)):
        return None
    return SpotRepair.model_construct(id=repair.id, cost=0.0, patch=True, location=record.location, angle=record.angle)


def models_of(asset: Asset, start_year: int) -> Mapping[str, Deterioration[Any]]:
    """By component, from the asset's first year of service on. An asset of one piece is its own component."""
    given = asset.degradation
    if isinstance(given, Deterioration) and getattr(given, "as_of", None) is None:
        return {asset.id: given}
    return kind_of(given).models(inputs_of(asset, start_year))


def only_model(asset: Asset, start_year: int) -> Deterioration[Any]:
    (model,) = models_of(asset, start_year).values()
    return model


def rating_index_of(asset: Asset) -> RatingIndex | None:
    """The index of a rated asset, whether it is of one piece or has parts."""
    if ratings := kind_of(asset.degradation).ratings:
        return ratings.index(asset.degradation, asset.min_condition)
    model = innermost(asset.degradation) if isinstance(asset.degradation, Deterioration) else None
    return model.rating_index if isinstance(model, ConditionDependent) else None


def has_service_years(asset: Asset) -> bool:
    return asset.commission_year is not None or asset.retire_year is not None


def first_year_of(asset: Asset, start_year: int) -> int:
    return max(start_year, asset.commission_year or start_year)


def service_of(asset: Asset, start_year: int, horizon: int) -> tuple[int, int]:
    """The t at which its service begins and ends. They take the places of 0 and of the horizon in its rules."""
    last = horizon if asset.retire_year is None else min(horizon, asset.retire_year - start_year)
    return first_year_of(asset, start_year) - start_year, last


def is_in_service(asset: Asset, year: int) -> bool:
    return (asset.commission_year or 0) <= year and (asset.retire_year is None or year <= asset.retire_year)


def asset_beta(asset: Asset, component_betas: Sequence[float]) -> float:
    return assembly_of(asset).combined(component_betas)


def is_rated(asset: Asset) -> bool:
    return asset.min_condition is not None or kind_of(asset.degradation).ratings is not None


def has_a_floor(asset: Asset) -> bool:
    return asset.min_condition is not None if is_rated(asset) else asset.beta_min > NO_BETA_MIN


def has_a_beta(asset: Asset) -> bool:
    """A rating's beta counts from its floor. With no floor it is only a stand-in, which no result shows."""
    return has_a_floor(asset) or not is_rated(asset)


def measure_of(asset: Asset) -> Measure:
    """The measure in which the owner gave the floor."""
    if is_rated(asset):
        ratings = kind_of(asset.degradation).ratings
        index = ratings.index(asset.degradation, asset.min_condition) if ratings else None
        return rating_measure(index, asset.beta_min, asset.min_condition) if index else Measure(asset.beta_min)
    for key, measure in OTHER_FLOOR_KEYS.items():
        if (level := getattr(asset, key)) is not None:
            return measure(level)
    return Measure(asset.beta_min)


def end_floor_of(asset: Asset) -> Measure | None:
    """The floor at the horizon, in the measure in which the owner gave it."""
    return _level_in(asset, asset, OTHER_END_KEYS) or (None if asset.beta_end is None else Measure(asset.beta_end))


def watch_level_of(asset: Asset) -> Measure:
    watch = asset.inspection.watch
    assert watch
    return _level_in(asset, watch, OTHER_MEASURES) or Measure(watch.beta)


def residual_level_of(asset: Asset) -> Measure:
    """The level at which the asset has its full residual value."""
    assert asset.residual
    return _level_in(asset, asset.residual, OTHER_MEASURES) or Measure(asset.residual.beta)


def _level_in(asset: Asset, section: Section, keys: Mapping[str, type[Measure]]) -> Measure | None:
    """The level under the first of these keys that the section has."""
    for key, measure in keys.items():
        if (level := getattr(section, key)) is None:
            continue
        if measure is not RatingMeasure:
            return measure(level)
        # A model that is laid over a rated one has no scale, and goes by the derived beta.
        if isinstance(floor := measure_of(asset), RatingMeasure):
            return floor.at(level)
    return None


def fault_in_a_limit(asset: Asset, rating: float | str) -> str | None:
    """Why the rating cannot be a limit on a rated asset's scale."""
    ratings = kind_of(asset.degradation).ratings
    return ratings.fault_in_a_limit(asset.degradation, rating) if ratings else None


def stakes_of(asset: Asset) -> Sequence[float]:
    """By component: the share of the failure cost that its failure brings."""
    assembly = assembly_of(asset)
    return list(map(assembly.stake, range(len(assembly.component_ids())))) or [1.0]


def names_of(work: Work) -> set[str]:
    """The work's id, and that of the repair or method that it is a case of."""
    if isinstance(work, ComponentRepair):
        return {work.id, work.repair.id}
    return {work.id, work.method} if isinstance(work, AtThreshold) else {work.id}


def inspection_done(asset: Asset, start_year: int) -> Method | None:
    """The inspection that `history` has in `start_year`. It serves for that year's repairs, and is not paid again.

    A state that was seen stands for the cheapest method. A method that can find damage is left out, because a schedule
    that lists it takes credit for a new result. So is an inspection that does not count towards a later `first_by`.
    """
    if not (records := [one for one in asset.history if one.year == start_year]):
        return None
    if asset.counted_from is None and (asset.inspection.first_by or start_year) > start_year:
        return None
    methods = sorted(methods_of(asset), key=lambda method: method.cost)
    named = [method for method in methods if any(one.action in names_of(method) for one in records)]
    done = named or (methods[:1] if any(map(gives_a_state, records)) else [])
    return next((method for method in reversed(done) if not can_find(method)), None)


def gives_a_state(record: Record) -> bool:
    return any(getattr(record, key) is not None for key in STATE_KEYS)
