"""Assets of several components, each of which ages and is repaired by itself."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, Literal, NamedTuple

from pydantic import Field

from planner.arrays import Floats
from planner.deterioration.past import Observation, Past
from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair, done_to
from planner.reliability.index import failure_probability, series_index
from planner.reliability.variables import failure_probabilities
from planner.values import Section

MAX_COMPONENTS = 500


class OwnRule(NamedTuple):
    key: str
    words: str  # they follow "no plan can keep"
    lift: Callable[[Any], "Assembly"]  # gives the same assembly without the rule
    remedy: str = ""  # for when no plan keeps it


class Assembly(Section, ABC):
    """Components are named by their index in `component_ids`."""

    # What its components' loads are called. The MILP's expressions for their sum have this name.
    load_name: ClassVar[str] = "probability"
    # Its beta comes from a mean over the components, so one of them can be under it, or fail, while it does not.
    is_a_mean: ClassVar[bool] = False
    component_key: ClassVar[str] = "components"  # the key that lists its components
    own_actions: ClassVar[tuple[str, ...]] = ()  # the ids that `own_repairs` can have

    @abstractmethod
    def component_ids(self) -> list[str]: ...

    @abstractmethod
    def models(
        self, start_year: int, repairs: Sequence[Repair], past: Past, observations: Sequence[Observation] = ()
    ) -> Mapping[str, Deterioration[Any]]:
        """Each component's model, starting from its state in `start_year`."""

    def own_repairs(self) -> Iterator[Repair]:
        """The repairs that the components offer, beside the asset's."""
        yield from ()

    @abstractmethod
    def combined(self, betas: Sequence[float]) -> float: ...

    @property
    @abstractmethod
    def adds_up(self) -> bool:
        """Whether the asset has a beta exactly when its components' `loads` sum to no more than `load_at` that beta."""

    def loads(self, index: int, betas: Floats) -> Floats:
        return failure_probabilities(betas)

    def load_at(self, beta: float) -> float:
        return failure_probability(beta)

    def implied_floor(self, index: int, floor: float) -> float:
        """With the component under this, the asset is under `floor`."""
        return floor

    def own_floors(self) -> Mapping[int, float]:
        """Floors of single components. They apply at the same instants as the asset's."""
        return {}

    def own_rules(self) -> Iterator[OwnRule]:
        """What it must keep beside the asset's floor: the floors of single components, and the limits of its models."""
        yield from ()

    def stake(self, index: int) -> float:
        """The share of the asset's failure cost that the component's failure brings."""
        return 1.0


class SeriesOrWeakest(Assembly):
    system: Literal["series", "weakest"] = Field(
        default="series",
        description="The asset's beta: from the sum of its components' failure probabilities, or its weakest one's. "
        "Rated parts are always `weakest`.",
    )

    def combined(self, betas: Sequence[float]) -> float:
        return series_index(betas) if self.adds_up else min(betas)

    @property
    def adds_up(self) -> bool:
        return self.system == "series"


class Undivided(Assembly):
    """The assembly of an asset that has no components, so that callers need no case for such an asset."""

    def component_ids(self) -> list[str]:
        return []

    def models(
        self, start_year: int, repairs: Sequence[Repair], past: Past, observations: Sequence[Observation] = ()
    ) -> Mapping[str, Deterioration[Any]]:
        return {}

    def combined(self, betas: Sequence[float]) -> float:
        return betas[0]

    @property
    def adds_up(self) -> bool:
        return False


def after_repairs(model: Deterioration[Any], state: Any, component: str, repairs: Sequence[Repair]) -> Any:
    for repair in done_to(component, repairs):
        state = model.after_repair(state, repair)
    return state


def is_in_range(models: Mapping[str, Deterioration[Any]], states: Mapping[str, Any], repair: Repair) -> bool:
    """Whether the repair's `when_condition` holds on each component that it touches."""
    return repair.when_condition is None or all(
        model.allows_repair(states[name], own) for name, model in models.items() for own in done_to(name, [repair])
    )
