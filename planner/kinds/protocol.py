"""What a kind of asset provides. Code outside `kinds/` asks the asset's `Kind`, and never tests which kind it is.

A new kind needs `name`, `keys` and `repair_keys`. All else has a default that suits an asset of one piece.
docs/internals/contributing.md has a worked example.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, Literal, NamedTuple, Protocol, TypeVar

from numpy.random import Generator

from planner.charts import Chart
from planner.deterioration.assembly import Assembly
from planner.deterioration.hidden_chain import HiddenChain
from planner.deterioration.history import AssetYear, Event
from planner.deterioration.lifetimes import SampledComponent
from planner.deterioration.method import Method
from planner.deterioration.past import Observation, Past
from planner.deterioration.protocol import Deterioration
from planner.deterioration.ratings import RatingIndex
from planner.deterioration.repair import Repair
from planner.deterioration.state_table import StateTable
from planner.deterioration.surveyed import Surveyed, Terms, Trigger
from planner.errors import InputError, Problem
from planner.kinds.calculations import Calculation, Occasion
from planner.kinds.descriptions import Description, JsonRecord, usual_description
from planner.options import Options
from planner.tables.files.sources import LinkedTables
from planner.values import Fault, Section, scaled_values

Model = TypeVar("Model")
CheckStatus = Literal["passed", "failed", "not_checked"]
# How an asset is planned: by one known state, by a known state for each component, or by a distribution over states
# that inspections change. A chimney with a repair on finding has components, but its shape is a distribution.
AssetShape = Literal["one piece", "components", "distribution"]
# From the repairs, the floor, the horizon and the most states allowed. The result is None if there are more states.
ListStates = Callable[[Sequence[Repair], float, int, int], StateTable | None]
_History = Sequence[AssetYear]


@dataclass(frozen=True)
class AssetInputs(Generic[Model]):
    """What a kind is told about one of its assets."""

    id: str
    model: Model  # the asset's `degradation`
    start_year: int
    floor: float
    min_condition: float | str | None
    failure_cost: float
    is_annual: bool  # beta is a one-year index
    states_failure_risk: bool  # the owner wrote `failure_risk`
    shape: AssetShape
    methods: Sequence[Method]  # a method with a list of thresholds is here once for each
    repairs: Sequence[Repair]
    history: Sequence[Event]
    observations: Sequence[Observation]

    @property
    def past_repairs(self) -> Past:
        return [(event.year, event.work) for event in self.history if isinstance(event.work, Repair)]


class CheckResult(NamedTuple):
    status: CheckStatus
    place: str | None
    year: int | None
    message: str
    utilisation: float | None = None  # Over 1, the limit is passed.
    checked_by: Literal["planner", "engineer"] = "planner"


class Checks(Protocol):
    """The safety checks of one asset, which are listed in every result."""

    @property
    def outcomes(self) -> Mapping[str, CheckResult]: ...

    @property
    def stack_beta(self) -> tuple[int, float, float | None]:
        """The worst year, its beta by the series sum, and its beta with one load on all the components."""

    def warnings(self) -> Iterator[str]: ...


@dataclass(frozen=True, kw_only=True)
class Safety(Generic[Model]):
    """Safety rules beside the floor. With an empty history, `checks` are of the asset as it stands."""

    rules: tuple[str, ...]
    never_checked: str  # It ends the sentence "The planner never checks".
    broken_rules: Callable[[AssetInputs[Model], _History], Iterator[tuple[int, str, str]]]  # year, rule and message
    checks: Callable[[AssetInputs[Model], range, _History], Checks]
    calculation: Callable[[AssetInputs[Model], Occasion], Calculation]  # the asset's sheet in calculation.html


@dataclass(frozen=True, kw_only=True)
class Learning(Generic[Model]):
    """Inspections that find something, so that a plan can be a policy."""

    method_keys: tuple[str, ...]  # The first is the one by which an inspection finds damage.
    method_faults: Callable[[AssetInputs[Model], Method], Iterator[Fault]]  # Paths start at the method.
    # For a policy that is a `PolicyGraph`. The state is then always a distribution, `history` may hold results, and
    # the kind's `sampled` must be `Observable`.
    hidden_chain: Callable[[AssetInputs[Model]], HiddenChain] | None = None
    # For a policy that is a `SurveyRule`.
    surveyed: Callable[[AssetInputs[Model], Terms], Surveyed | None] | None = None
    # For each inspection of a fixed plan, and each component that it measures.
    triggers: Callable[[AssetInputs[Model], _History], Iterable[Trigger]] = lambda asset, history: ()
    # Whether so little is known that measuring first may be much cheaper than a fixed plan.
    is_vague: Callable[[AssetInputs[Model]], bool] = lambda asset: False
    # If the states are a grid: the model at half the step, and the key that sets it.
    on_a_finer_grid: Callable[[Model], tuple[Model, str]] | None = None


@dataclass(frozen=True, kw_only=True)
class RatingRules(Generic[Model]):
    """The scale of a kind whose floor is `min_condition`."""

    index: Callable[[Model, float | str | None], RatingIndex]  # for that floor, or for none
    fault_in_a_limit: Callable[[Model, float | str], str | None]  # why the rating cannot be a limit on this scale
    # The latest rating, if the scale has no step and is so short that half a point matters.
    with_no_step: Callable[[Model], float | None]


class ResultTable(NamedTuple, Generic[Model]):
    columns: tuple[str, ...]
    rows: Callable[[AssetInputs[Model], _History], list[tuple[Any, ...]]]


@dataclass(frozen=True, kw_only=True)
class Reports(Generic[Model]):
    """What a kind adds to the results."""

    tables: Mapping[str, ResultTable[Model]] = field(default_factory=dict)
    # Adds fields to the asset's record in `assess`, and to its components', given the horizon. Returns warnings.
    add_to_assessment: Callable[[AssetInputs[Model], JsonRecord, int, Options], list[str]] = lambda *_: []
    describe: Callable[[JsonRecord, range], Description] = usual_description  # that record, for people to read
    # By name. With an empty history, they show what happens with no work.
    charts: Callable[[AssetInputs[Model], range, _History], dict[str, Chart]] = lambda *_: {}


class Kind(Generic[Model]):
    """A kind of asset. `Model` is its section of the instance, which an asset holds as `degradation`."""

    name: ClassVar[str]  # as in `model: name`
    keys: ClassVar[type[Section]]  # the class of `Model`
    # The last release that changed its figures or its rules. A plan from before it has no proof that holds today.
    corrected_in: ClassVar[str] = "0.1.0"

    # The keys of repairs and of the asset that mean something to it. Any other is refused.
    repair_keys: ClassVar[tuple[str, ...]]
    floor_keys: ClassVar[tuple[str, ...]] = ()

    refuses_idle_repairs: ClassVar[bool] = False  # a repair with none of `repair_keys` is then a fault
    # The key that dates the state which it is given. Work in `history` from then on brings that state up to today.
    dated_by: ClassVar[str | None] = None
    counts_todays_work: ClassVar[bool] = True  # With no date, the work of `start_year` in `history` still counts.
    # The keys by which a row of `history` says what was seen of it.
    observed_keys: ClassVar[tuple[str, ...]] = ()
    # By section and required key: the other keys that can stand in its place.
    alternative_keys: ClassVar[Mapping[str, Mapping[str, Sequence[str]]]] = {}

    safety: Safety[Model] | None = None
    learning: Learning[Model] | None = None
    ratings: RatingRules[Model] | None = None
    reports: Reports[Model] = Reports()
    # Another kind with the same `keys`. It stands in this one's place for each model that it `takes`.
    variant: "Kind[Model] | None" = None

    # Reading. The data has not been validated yet, so what cannot be understood is left for the validation.

    def takes(self, keys: Mapping[str, Any]) -> bool:
        """Whether a model with these keys is of this kind. Only a `variant` is asked."""
        return True

    def with_tables_read(self, asset: dict[str, Any], linked: LinkedTables) -> dict[str, Any]:
        """The asset with the contents of the tables that it names. YAML aliases share parts, so it is a copy."""
        return asset

    def has_a_one_year_index(self, keys: Mapping[str, Any]) -> bool:
        """Whether `failure_risk` is `annual` by default."""
        return False

    def own_floor(self, keys: Mapping[str, Any]) -> float | None:
        """The asset's `beta_min`, if the owner need not give one."""
        return None

    # Checking

    def repair_faults(self, asset: AssetInputs[Model], repair: Repair) -> Iterator[Fault]:
        """Paths start at the repair."""
        yield from ()

    def faults(self, asset: AssetInputs[Model]) -> Iterator[Fault]:
        """Faults across keys, sought only if the work and the history have none. Paths start at the asset."""
        yield from ()

    def warnings(self, asset: AssetInputs[Model]) -> Iterator[str]:
        yield from ()

    def date_of(self, model: Model, component: str | None) -> Any:
        """The value of the key `dated_by`, for one component or for the whole asset."""
        return getattr(model, self.dated_by) if self.dated_by else None

    def dated(self, model: Model, year: int) -> Model:
        """The model with this date on all that it describes as of `start_year`, so that `start_year` can move on."""
        keys = vars(model)
        dates = {"as_of": year} if "as_of" in keys and keys["as_of"] is None else {}
        if keys.get("pace", 1) != 1 and "pace_from" in keys and keys["pace_from"] is None:
            dates["pace_from"] = year
        return model.replace(**dates) if dates and isinstance(model, Section) else model

    # Planning

    def models(self, asset: AssetInputs[Model]) -> Mapping[str, Deterioration[Any]]:
        """By component. It is not asked if the model is itself a `Deterioration` with no `as_of`."""
        assert isinstance(asset.model, Assembly)
        return asset.model.models(asset.start_year, asset.repairs, asset.past_repairs, asset.observations)

    def state_table(self, model: Model) -> ListStates | None:
        """A function that lists the states, faster than by asking the model about each one."""
        return None

    def faster(self, model: Model, factor: float, asset_id: str) -> Model:
        """The model with its deterioration sped up, for a sweep. The default scales the key `pace`."""
        if isinstance(model, Section) and "pace" in type(model).model_fields:
            return model.replace(**scaled_values(model, factor, "pace"))
        message = "is a model of your own, which `degradation_factor` cannot speed up. Leave the asset out with `only`."
        raise InputError(Problem(message, asset=asset_id, field="degradation"))

    def dearer(self, model: Model, factor: float) -> Model:
        """The model with any prices of its own scaled, for a sweep."""
        return model

    def sampled(
        self, asset: AssetInputs[Model], component: Deterioration[Any], count: int, rng: Generator
    ) -> SampledComponent | None:
        """For a simulation: the component in so many lifetimes, if chance plays a part in its ageing."""
        return None
