"""The whole planning problem."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

from pydantic import Field, InstanceOf, ValidationError, model_validator
from pydantic.json_schema import SkipJsonSchema

from planner.deterioration.ratings import Rating
from planner.errors import InputError, Problem, shown, suggest
from planner.kinds.protocol import AssetShape
from planner.kinds.registry import KINDS
from planner.options import Objective, Options
from planner.problem.asset import Asset, is_rated, shape_of
from planner.problem.checks.consistency import faults_of_membership, inconsistencies, past_the_limits
from planner.problem.checks.faults import BUILT_IN_USAGES, faults_of_assets
from planner.problem.checks.links import faults_of_systems
from planner.problem.checks.ratings import TARGET_LEVEL, faults_of_ratings
from planner.problem.links import Campaign, System, is_covered
from planner.problem.measures import OTHER_FLOOR_KEYS, OTHER_MEASURES
from planner.validation import faults_in, why_refused
from planner.values import (
    AmountByYear,
    AsTuple,
    BlankIsEmptyList,
    BlankIsEmptySection,
    Count,
    CountByYear,
    Escalation,
    Fault,
    Flag,
    Horizon,
    Id,
    Money,
    MoneyByYear,
    Path,
    RateByYear,
    Section,
    ShareByYear,
    Text,
    Year,
    refusal,
)


class SharedLimit(Section):
    """A rule of the owner's own: a cap or a least amount on what the assets' jobs use together."""

    id: Id = Field(description="Its name in results. Unique among the limits.")
    of: Id = Field(
        description="What it counts: a name in the repairs' `usage`; or `jobs`, the planned repairs; or `job_cost`, "
        "their prices; or `spending`, as `annual` does."
    )
    at_most: AmountByYear | None = Field(default=None, description="The cap.")
    at_least: AmountByYear | None = Field(default=None, description="The least amount. Not with `of: spending`.")
    per: Literal["year", "plan"] = Field(
        default="year", description="`year`: it holds in each year. `plan`: it holds for the sum over all the years."
    )
    group: Id | None = Field(default=None, description="Counts only this group's assets. Default: all the assets.")


class Budget(Section):
    """Caps on spending, shared by all the assets."""

    annual: MoneyByYear | None = Field(
        default=None,
        description="Caps each year's undiscounted upkeep, inspections and repairs. "
        "A year that a map leaves out, with no `default`, has no cap.",
    )
    total: Money | None = Field(default=None, description="Caps `total_cost`.")
    groups: Annotated[Mapping[Id, MoneyByYear], BlankIsEmptySection] = Field(
        default_factory=dict, description="By group, such as a site: a cap like `annual` on the assets that are in it."
    )
    categories: Annotated[Mapping[Literal["inspection", "repair"], MoneyByYear], BlankIsEmptySection] = Field(
        default_factory=dict, description="Yearly caps on `inspection` alone, or on `repair` with its access."
    )
    carry_over: Flag = Field(
        default=False, description="What a yearly budget leaves unspent is added to its next year."
    )
    max_jobs: CountByYear | None = Field(
        default=None, description="Most planned repairs in a year. Each job on a component counts as one."
    )
    limits: Annotated[Sequence[SharedLimit], AsTuple, BlankIsEmptyList] = Field(
        default=(), description="Rules of your own, such as a cap on lane closures or a least spend in a district."
    )


class NetworkTarget(Section):
    """A cap on the share of the assets with `model: condition` that is poor."""

    worse_than: Rating = Field(description="An asset is poor if its rating is worse than this.")
    max_share: ShareByYear | None = Field(
        description="The most of their total `quantity` that may be poor before a year's work, in each year but the "
        "first. With no quantities, it is a share of their number."
    )


@dataclass(frozen=True)
class AssetTypes:
    """By a register's type: the data of an asset that has no values of its own. No plan depends on them."""

    data: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, compare=False)


class Instance(Section):
    """Assets, a horizon and budgets: all that a plan is made from."""

    format: Count = Field(
        default=1, description="The version of this format. A file must state it.", json_schema_extra={"const": 1}
    )
    name: Text = Field(default="", description="A title for reports.")
    currency: Text = Field(default="", description="A label for money. Nothing is converted.")
    start_year: Year = Field(default=0, description="The calendar year in which the plan starts.")
    horizon: Horizon = Field(description="Years to plan. Work can be done in `start_year + horizon` too.")
    discount_rate: RateByYear = Field(
        description="Money spent t years on counts (1 + rate)^-t. It may be 0. "
        "In a map, each rate holds from its year on."
    )
    escalation: Escalation = Field(
        default=0.0,
        description="Yearly growth of prices, upkeep, failure cost and residual value. "
        "Budgets, and upkeep given for a named year, stand as written.",
    )
    objective: Objective = Field(
        default="cheapest",
        description="`cheapest`; `safest`: the highest least beta within the budgets, then the cheapest such plan; "
        "`best_condition`: the best mean rating; `least_poor`: the least share that is poor.",
    )
    poor: Rating | None = Field(
        default=None, description="A rating worse than this is poor, for `least_poor` and in the reports."
    )
    good: Rating | None = Field(
        default=None, description="A rating no worse than this is good, in the reports. One between the two is fair."
    )
    budget: Annotated[Budget, BlankIsEmptySection] = Field(default_factory=Budget, description="Default: no caps.")
    network_target: NetworkTarget | None = Field(
        default=None, description="A cap on how much may be in poor condition."
    )
    campaigns: Annotated[Sequence[Campaign], AsTuple, BlankIsEmptyList] = Field(
        default=(), description="Costs that a group pays once in each year with any work, such as a crane."
    )
    systems: Annotated[Sequence[System], AsTuple, BlankIsEmptyList] = Field(
        default=(), description="Sets of assets of which only some are needed, such as two of three flues."
    )
    assumptions: Annotated[Sequence[Text], AsTuple, BlankIsEmptyList] = Field(
        default=(), description="Sentences that each verdict repeats. Edit them when you replace an assumed value."
    )
    base_year: Year | None = Field(
        default=None,
        description="The year of the first plan. Prices are in its money. Years from it on may stay in budgets and "
        "bans when they are past. Default: `start_year`.",
    )
    assets: Annotated[Sequence[Asset], AsTuple] = Field(min_length=1, description="The structures.")
    decimal_mark: Literal["point", "comma"] | None = Field(
        default=None, description="Of its tables, where they leave a number such as 1,234 open."
    )
    drafted_with: Text = Field(
        default="",
        description="The options of `planner init --from`, such as --only owner=1. "
        "`planner update` reads the next register with them.",
    )
    notes: SkipJsonSchema[tuple[Text, ...]] = ()  # warnings from reading its tables
    asset_types: SkipJsonSchema[InstanceOf[AssetTypes]] = Field(default=AssetTypes(), exclude=True, repr=False)

    @model_validator(mode="wrap")
    @classmethod
    def _report_every_fault(cls, data: Any, read_fields: Callable[[Any], Self]) -> Self:
        if faults := list(past_the_limits(data)):
            raise refusal(faults)
        try:
            instance = read_fields(data)
        except ValidationError as error:
            raise refusal([*faults_of_membership(data), *faults_in(error, cls), *inconsistencies(data)]) from None
        if faults := [*faults_of_membership(instance), *inconsistencies(instance)] or [
            *faults_of_assets(instance.assets, instance.start_year),
            *_empty_groups(instance),
            *_faults_of_limits(instance),
            *faults_of_systems(instance.systems, instance.assets, instance.start_year, instance.horizon),
        ]:
            raise refusal(faults)
        if faults := list(_in_ratings(instance)):
            raise refusal(faults)
        return instance


def _in_ratings(instance: Instance) -> Iterator[Fault]:
    target = instance.network_target
    levels = {TARGET_LEVEL: target and target.worse_than, ("poor",): instance.poor, ("good",): instance.good}
    given: dict[Path, Any] = {at: level for at, level in levels.items() if level is not None}
    return faults_of_ratings(instance.assets, instance.objective, given)


def _empty_groups(instance: Instance) -> Iterator[Fault]:
    known = dict.fromkeys(group for asset in instance.assets for group in asset.groups)
    named: list[tuple[Path, str | None]] = [(("budget", "groups", name), name) for name in instance.budget.groups]
    named += [(("budget", "limits", index, "group"), one.group) for index, one in enumerate(instance.budget.limits)]
    named += [(("campaigns", index, "group"), one.group) for index, one in enumerate(instance.campaigns)]
    for at, name in named:
        if name is not None and name not in known:
            remedy = suggest(name, known) if known else "Give the assets their `groups`."
            yield at, f"no asset is in this group. {remedy}"


def _faults_of_limits(instance: Instance) -> Iterator[Fault]:
    known = usage_names(instance) if instance.budget.limits else []
    for index, limit in enumerate(instance.budget.limits):
        at = ("budget", "limits", index)
        if limit.of not in known:
            yield (*at, "of"), f"no repair has {shown(limit.of)} in its `usage`. {suggest(limit.of, known)}"
        if limit.at_most is None and limit.at_least is None:
            yield at, "limits nothing. Give it `at_most` or `at_least`."
        if limit.of == "spending" and limit.at_least is not None:
            yield (*at, "of"), "would let needless inspections meet `at_least`. Write `job_cost`."
        for key in ("at_most", "at_least"):
            if limit.per == "plan" and isinstance(getattr(limit, key), Mapping):
                yield (*at, key), "is given by year, but the limit is for the whole plan. Write one number."


def usage_names(instance: Instance) -> list[str]:
    """All that a `SharedLimit` can count."""
    usages = (usage for asset in instance.assets for one in asset.repairs for usage in (one.usage, one.unit_usage))
    return list(dict.fromkeys([*(name for usage in usages for name in usage or ()), *BUILT_IN_USAGES]))


def require_instance(value: object) -> None:
    if not isinstance(value, Instance):
        message = f"a {type(value).__name__} is not an Instance. Pass `planner.load(path)` or `planner.Instance(...)`."
        raise InputError(Problem(message, field="instance"))
    # The instance of an earlier release's plan opens even if it is refused today.
    if refused := why_refused(value):
        raise InputError(_as_a_problem(value, *refused))


def _as_a_problem(instance: Instance, path: Path, message: str) -> Problem:
    if path[:1] == ("assets",) and isinstance(index := path[1], int):
        return Problem(message, asset=instance.assets[index].id, field=".".join(map(str, path[2:])))
    return Problem(message, field=".".join(map(str, path)))


def require_no_conditional_floor(instance: Instance) -> None:
    """The search for fixed dates cannot keep it, and must not pass over it in silence."""
    message = "needs an adaptive plan. Plan with `--adaptive`, or remove this key."
    for asset in instance.assets:
        if asset.conditional_beta_min is not None:
            raise InputError(Problem(message, asset=asset.id, field="conditional_beta_min"))


def years_of(instance: Instance) -> range:
    """The calendar years in which work can be done."""
    return range(instance.start_year, instance.start_year + instance.horizon + 1)


def assets_of_shape(instance: Instance, shape: AssetShape) -> list[Asset]:
    return [asset for asset in instance.assets if shape_of(asset) == shape]


def has_components(instance: Instance) -> bool:
    return "components" in map(shape_of, instance.assets)


def has_distributions(instance: Instance) -> bool:
    return "distribution" in map(shape_of, instance.assets)


def is_all_rated(instance: Instance) -> bool:
    """Whether every asset has a rating, so that no report need speak of beta."""
    return all(map(is_rated, instance.assets))


def with_assets(instance: Instance, assets: Iterable[Asset]) -> Instance:
    """Campaigns and systems tie all the assets together, so an instance with only some of them has neither."""
    changed = instance.model_copy(update={"assets": tuple(assets)})
    return unlinked(changed) if len(changed.assets) < len(instance.assets) else changed


def with_assets_left(instance: Instance, assets: Sequence[Asset]) -> Instance:
    """The instance after the other assets have gone. A system still needs as many members, unless all have gone."""
    ids = {asset.id for asset in assets}
    campaigns = (one for one in instance.campaigns if any(is_covered(asset, one) for asset in assets))
    left = ((one, tuple(name for name in one.assets if name in ids)) for one in instance.systems)
    systems = (one.model_copy(update={"assets": members}) for one, members in left if members)
    links = {"campaigns": tuple(campaigns), "systems": tuple(systems)} if is_linked(instance) else {}
    return instance.model_copy(update={"assets": tuple(assets), **links})


def covered_by(instance: Instance, campaign: Campaign) -> list[Asset]:
    return [asset for asset in instance.assets if is_covered(asset, campaign)]


def members_of(instance: Instance, system: System) -> list[Asset]:
    ids = set(system.assets)
    return [asset for asset in instance.assets if asset.id in ids]


def member_ids(instance: Instance) -> set[str]:
    """The ids of the assets that are in any system."""
    return {name for system in instance.systems for name in system.assets}


def is_linked(instance: Instance) -> bool:
    return bool(instance.campaigns or instance.systems)


def unlinked(instance: Instance) -> Instance:
    """The instance with no campaigns and no systems."""
    return instance.model_copy(update={"campaigns": (), "systems": ()}) if is_linked(instance) else instance


def with_budget(instance: Instance, **caps: float | Mapping[int, float] | None) -> Instance:
    return instance.model_copy(update={"budget": instance.budget.model_copy(update=caps)})


def with_options(instance: Instance, options: Options) -> Instance:
    if options.budget is not None:
        instance = with_budget(instance, annual=options.budget)
    if options.objective in (None, instance.objective):
        return instance
    instance = instance.model_copy(update={"objective": options.objective})
    if fault := next(_in_ratings(instance), None):
        raise InputError(_as_a_problem(instance, *fault))
    return instance


def _requiring(key: str, schema: dict[str, Any]) -> dict[str, Any]:
    return {"properties": {key: schema}, "required": [key]}


def json_schema() -> dict[str, Any]:
    schema = Instance.model_json_schema()
    schema["required"].insert(0, "format")
    alternatives: dict[str, Mapping[str, Sequence[str]]] = {
        "Asset": {"beta_min": list(OTHER_FLOOR_KEYS)},
        "Repair": {"cost": ["unit_cost"]},
        "Watch": {"beta": list(OTHER_MEASURES)},
        "Residual": {"beta": list(OTHER_MEASURES)},
    }
    for kind in KINDS.values():
        alternatives |= kind.alternative_keys
    for section, keys in alternatives.items():
        definition = schema["$defs"][section]
        definition["required"] = [key for key in definition["required"] if key not in keys]
        definition["allOf"] = [{"anyOf": [{"required": [one]} for one in (key, *keys[key])]} for key in keys]
    with_no_floor = [kind.name for kind in KINDS.values() if kind.own_floor({}) is not None]
    needs_none = _requiring("degradation", _requiring("model", {"enum": with_no_floor}))
    no_part_needs_one = _requiring("degradation", _requiring("components", {"items": needs_none}))
    # A schema cannot tell which assets are members. So it asks for floors only where there is no system.
    (floors,) = schema["$defs"]["Asset"].pop("allOf")
    floors["anyOf"] += [needs_none, no_part_needs_one]
    schema["if"] = _requiring("systems", {"minItems": 1})
    schema["else"] = {"properties": {"assets": {"items": floors}}}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
