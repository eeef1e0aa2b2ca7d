"""The questions that every kind of asset answers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar, runtime_checkable

from planner.deterioration.repair import Repair
from planner.errors import InputError, Problem
from planner.reliability.index import reliability_index

State = TypeVar("State", bound=Hashable)


class Deterioration(ABC, Generic[State]):
    """Subclass this to plan with a model of your own.

    A state is any hashable value that holds all that the future depends on. The same question must always get the
    same answer. Equal states are merged, so the fewer distinct ones there are, the faster the plan is proved.
    """

    @abstractmethod
    def initial_state(self) -> State:
        """The state in `start_year`, before any work."""

    @abstractmethod
    def after_year(self, state: State) -> State:
        """The state a year later."""

    @abstractmethod
    def after_repair(self, state: State, repair: Repair) -> State:
        """The state just after the repair."""

    @abstractmethod
    def failure_probability(self, state: State) -> float:
        """The probability of failure in this state."""

    def reliability_index(self, state: State) -> float:
        """Beta in this state. Override it only where beta is known more exactly than the probability."""
        return reliability_index(self.failure_probability(state))

    def allows_repair(self, state: State, repair: Repair) -> bool:
        """Whether the repair's `when_condition` holds in this state, which is that before the year's work."""
        return True


@dataclass(frozen=True)
class Grid(Generic[State]):
    """A few states that stand for all the safe ones. `round_up` gives the index of one that is at least as good."""

    states: Sequence[State]
    round_up: Callable[[State], int]


@runtime_checkable
class Roundable(Protocol):
    """A model in which a higher beta, all else equal, never makes the future worse."""

    def bounding_grid(self, repairs: Sequence[Repair], floor: float, size: int) -> Grid[Any] | None: ...


def grid_of(model: Deterioration[Any], repairs: Sequence[Repair], floor: float, size: int) -> Grid[Any] | None:
    return model.bounding_grid(repairs, floor, size) if isinstance(model, Roundable) else None


def measure(model: Deterioration[Any], state: Hashable, asset_id: str) -> tuple[float, float]:
    """Beta and the failure probability. A NaN from a plugged-in model would pass every floor, so it is refused."""
    probability = model.failure_probability(state)
    # A model's own arithmetic may overshoot by a rounding error.
    if (type(probability) is float or hasattr(probability, "__float__")) and -1e-12 <= probability <= 1 + 1e-12:
        beta = model.reliability_index(state)
        if -1e9 < beta < 1e9:
            return float(beta), 0.0 if probability <= 0 else 1.0 if probability > 1 else float(probability)
    message = (
        f"{type(model).__name__} gives the failure probability {probability!r} in the state {state!r}. "
        "Return a probability from 0 to 1, and a finite reliability index."
    )
    raise InputError(Problem(message, asset=asset_id, field="degradation"))
