"""Models whose state sets a part of the upkeep, and may have a rating."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from planner.arrays import Floats
from planner.deterioration.protocol import Deterioration
from planner.deterioration.ratings import RatingIndex
from planner.deterioration.repair import Repair
from planner.deterioration.restricted import Restricted, innermost
from planner.deterioration.state_table import StateTable

State = TypeVar("State", bound=Any)


class ConditionDependent(Deterioration[State]):
    @property
    @abstractmethod
    def has_upkeep(self) -> bool: ...

    @abstractmethod
    def upkeep(self, states: Iterable[State]) -> Floats:
        """For a year that starts in each state, and for one unit of the asset's quantity."""

    @abstractmethod
    def state_table(self, repairs: Sequence[Repair], floor: float, horizon: int, most: int) -> StateTable | None:
        """The model's answers as arrays, which is faster than asking about each state. None if it has over `most`."""

    @property
    def rating_index(self) -> RatingIndex | None:
        return None

    def declines(self, states: Iterable[State]) -> Floats | None:
        """The decline of the rating in each state. None unless the rating has a dispersion."""
        return None


def upkeep_in(model: Deterioration[Any], states: Iterable[Any]) -> Floats | None:
    """`ConditionDependent.upkeep`, through any models that are laid over it. None if the state sets no upkeep.

    Beta cannot stand in for the state here, since many ages can have one beta.
    """
    own = innermost(model)
    return own.upkeep(_own_states(model, states)) if isinstance(own, ConditionDependent) and own.has_upkeep else None


def declines_in(model: Deterioration[Any], states: Iterable[Any]) -> Floats | None:
    """`ConditionDependent.declines`, through any models that are laid over it. None if the states hold none."""
    own = innermost(model)
    return own.declines(_own_states(model, states)) if isinstance(own, ConditionDependent) else None


def _own_states(model: Deterioration[Any], states: Iterable[Any]) -> Iterable[Any]:
    while isinstance(model, Restricted):
        states = map(model.inner_state, states)
        model = model.inner
    return states
