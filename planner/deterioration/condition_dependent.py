"""Models whose state sets a part of the upkeep, and may have a rating."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from planner.arrays import Floats, Ints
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


class WithGains(ConditionDependent[Any]):
    """A model in which repeated gains can reach too many states for a table."""

    @abstractmethod
    def rounded_table(
        self, repairs: Sequence[Repair], floor: float, horizon: int, most: int, for_a_bound: bool
    ) -> StateTable:
        """A table in which the state after a gain is rounded, so that there are about `most` states or fewer.

        It is rounded to a worse state, and so each path keeps its floors in the model too. For a bound it is rounded to
        a better state. Each schedule of the model is then a path, with no lower beta, no more upkeep, and no greater
        chance of being poor.
        """

    @abstractmethod
    def follower(self, repairs: Sequence[Repair]) -> Callable[[Ints], StateTable]:
        """A function from each year's move to a table of the exact states that follow, with no moves of its own.

        State 2t is that before the work at t, and 2t + 1 that after it. It ends before a move that is not allowed.
        """

    @abstractmethod
    def without_declines(self) -> "WithGains":
        """The model with fewer states, for a search in which no chance of being poor counts."""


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
