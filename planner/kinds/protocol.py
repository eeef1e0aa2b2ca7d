"""What a kind of asset provides. Code outside `kinds/` asks the asset's `Kind`, and never tests which kind it is.

A new kind needs `name`, `keys` and `repair_keys`. Every method has a default that suits an asset of one piece.
docs/internals/contributing.md has a worked example.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Literal, NamedTuple, Protocol, TypeVar

from numpy.random import Generator

from planner.charts import Chart
from planner.deterioration.assembly import Assembly, Past
from planner.deterioration.hidden_chain import HiddenChain
from planner.deterioration.history import AssetYear, Event
from planner.deterioration.lifetimes import SampledComponent
from planner.deterioration.method import Method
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


class Kind(Generic[Model]):
    """A kind of asset. `Model` is its section of the instance, which an asset holds as `degradation`."""

    name: ClassVar[str]  # as in `model: name`
    keys: ClassVar[type[Section]]  # the class of `Model`
    # The last release that changed its figures or its rules. A plan from before it has no proof that holds today.
    corrected_in: ClassVar[str] = "0.1.0"

    # The keys of repairs, methods, history and the asset that mean something to it. Any other is refused.
    repair_keys: ClassVar[tuple[str, ...]]
    method_keys: ClassVar[tuple[str, ...]] = ()  # the first is the one by which an inspection finds damage
    history_keys: ClassVar[tuple[str, ...]] = ()
    floor_keys: ClassVar[tuple[str, ...]] = ()

    refuses_idle_repairs: ClassVar[bool] = False  # a repair with none of `repair_keys` is then a fault
    always_has_findings: ClassVar[bool] = False  # its state is a distribution, even with no `when: found` repair
    is_adaptive: ClassVar[bool] = False  # it has a `hidden_chain` or a `surveyed`, so its plan can be a policy
    is_condition_dependent: ClassVar[bool] = False  # its one model is a `ConditionDependent`
    remedy_for_a_result: ClassVar[str] = "Remove it."  # for `found` in the history, if it has no such key
    # The key that dates the state which it is given. Work in `history` from then on brings that state up to today.
    dated_by: ClassVar[str | None] = None
    component_key: ClassVar[str | None] = None  # the key that lists its components
    own_actions: ClassVar[tuple[str, ...]] = ()  # the ids of the repairs that its components can offer
    safety_rules: ClassVar[tuple[str, ...]] = ()  # the rules of `broken_rules`
    never_checked: ClassVar[str] = ""  # what its `checks` leave out; it ends the sentence "The planner never checks"
    # By section and required key: the other keys that can stand in its place.
    alternative_keys: ClassVar[Mapping[str, Mapping[str, Sequence[str]]]] = {}
    # By name, the columns of its own tables of results.
    result_tables: ClassVar[Mapping[str, tuple[str, ...]]] = {}

    # Reading. The data has not been validated yet, so what cannot be understood is left for the validation.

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

    def method_faults(self, asset: AssetInputs[Model], method: Method) -> Iterator[Fault]:
        """Paths start at the method."""
        yield from ()

    def repair_faults(self, asset: AssetInputs[Model], repair: Repair) -> Iterator[Fault]:
        """Paths start at the repair."""
        yield from ()

    def faults(self, asset: AssetInputs[Model]) -> Iterator[Fault]:
        """Faults across keys, sought only if the work and the history have none. Paths start at the asset."""
        yield from ()

    def fault_in_a_rating(self, model: Model, rating: float | str) -> str | None:
        """For a kind whose floor is `min_condition`: why the rating cannot be a limit on this model's scale."""
        return None

    def rating_with_no_step(self, model: Model) -> float | None:
        """The latest rating, if its scale has no step and is so short that half a point matters."""
        return None

    def warnings(self, asset: AssetInputs[Model]) -> Iterator[str]:
        yield from ()

    # Planning

    def models(self, asset: AssetInputs[Model]) -> Mapping[str, Deterioration[Any]]:
        """By component. It is not asked if the model is itself a `Deterioration`."""
        assert isinstance(asset.model, Assembly)
        return asset.model.models(asset.start_year, asset.repairs, asset.past_repairs)

    def has_a_state_table(self, model: Model) -> bool:
        """Whether `state_table` can list the states, faster than by asking the model about each one."""
        return False

    def state_table(
        self, model: Model, repairs: Sequence[Repair], floor: float, horizon: int, most: int
    ) -> StateTable | None:
        """None if there are more than `most` states. A state with a beta under `floor` is not safe."""
        raise NotImplementedError

    def faster(self, model: Model, factor: float, asset_id: str) -> Model:
        """The model with its deterioration sped up, for a sweep. The default scales the key `pace`."""
        if isinstance(model, Section) and "pace" in type(model).model_fields:
            return model.replace(**scaled_values(model, factor, "pace"))
        message = "is a model of your own, which `degradation_factor` cannot speed up. Leave the asset out with `only`."
        raise InputError(Problem(message, asset=asset_id, field="degradation"))

    def dearer(self, model: Model, factor: float) -> Model:
        """The model with any prices of its own scaled, for a sweep."""
        return model

    # Adaptive plans

    def hidden_chain(self, asset: AssetInputs[Model]) -> HiddenChain | None:
        """For an asset whose policy is a `PolicyGraph`. Its `sampled` must then be `Observable`."""
        return None

    def surveyed(self, asset: AssetInputs[Model], terms: Terms) -> Surveyed | None:
        """For an asset whose policy is a `SurveyRule`."""
        return None

    def triggers(self, asset: AssetInputs[Model], history: Sequence[AssetYear]) -> list[Trigger]:
        """For each inspection of a fixed plan and each component that it measures."""
        return []

    def is_vague(self, asset: AssetInputs[Model]) -> bool:
        """Whether so little is known that measuring first may be much cheaper than a fixed plan."""
        return False

    # Judging a schedule

    def broken_rules(self, asset: AssetInputs[Model], history: Sequence[AssetYear]) -> Iterator[tuple[int, str, str]]:
        """The year, the rule and a message. It is asked only if there are `safety_rules`."""
        yield from ()

    def checks(self, asset: AssetInputs[Model], years: range, history: Sequence[AssetYear]) -> Checks | None:
        """With an empty history, they are of the asset as it stands. It is asked only if there are `safety_rules`."""
        return None

    def on_a_finer_grid(self, model: Model) -> tuple[Model, str] | None:
        """For a model with findings whose states are a grid: the model at half the step, and the key to set it."""
        return None

    def sampled(
        self, asset: AssetInputs[Model], component: Deterioration[Any], count: int, rng: Generator
    ) -> SampledComponent | None:
        """For a simulation: the component in so many lifetimes, if chance plays a part in its ageing."""
        return None

    # Reporting

    def rating_index(self, model: Model, floor: float | str) -> RatingIndex | None:
        """For a kind whose floor is `min_condition`."""
        return None

    def result_rows(self, table: str, asset: AssetInputs[Model], history: Sequence[AssetYear]) -> list[tuple[Any, ...]]:
        """The asset's rows in one of `result_tables`."""
        return []

    def add_to_assessment(
        self, asset: AssetInputs[Model], record: JsonRecord, horizon: int, options: Options
    ) -> list[str]:
        """Adds its own fields to the asset's record in `assess`, and to its components'. Returns warnings."""
        return []

    def describe(self, record: JsonRecord, years: range) -> Description:
        """That record, for people to read."""
        return usual_description(record, years)

    def charts(self, asset: AssetInputs[Model], years: range, history: Sequence[AssetYear]) -> dict[str, Chart]:
        """The kind's own charts, by name. With an empty history, they show what happens with no work."""
        return {}

    def calculation(self, asset: AssetInputs[Model], occasion: Occasion) -> Calculation | None:
        """The asset's sheet in calculation.html. It is asked only if there are `safety_rules`."""
        return None
