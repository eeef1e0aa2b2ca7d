"""A model with a rule laid over it."""

from abc import abstractmethod
from typing import Any, TypeVar

from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair
from planner.reliability.index import BETA_LIMIT

Remembering = TypeVar("Remembering", bound=tuple[Any, ...])


class Restricted(Deterioration[Remembering | None]):
    """A state is the inner model's, followed by what the rule remembers.

    A step that breaks the rule leads to the state None, which has failed for good and so is under any floor.
    """

    def __init__(self, inner: Deterioration[Any]) -> None:
        self.inner = inner

    @abstractmethod
    def aged(self, state: Remembering) -> Remembering | None: ...

    @abstractmethod
    def repaired(self, state: Remembering, repair: Repair) -> Remembering | None: ...

    def inner_state(self, state: Remembering | None) -> Any:
        """No plan passes through the state None, so any state can stand for it."""
        return self.inner.initial_state() if state is None else state[0]

    def after_year(self, state: Remembering | None) -> Remembering | None:
        return None if state is None else self.aged(state)

    def after_repair(self, state: Remembering | None, repair: Repair) -> Remembering | None:
        return None if state is None else self.repaired(state, repair)

    def allows_repair(self, state: Remembering | None, repair: Repair) -> bool:
        return self.inner.allows_repair(self.inner_state(state), repair)

    def failure_probability(self, state: Remembering | None) -> float:
        return 1.0 if state is None else self.inner.failure_probability(state[0])

    def reliability_index(self, state: Remembering | None) -> float:
        return -BETA_LIMIT if state is None else self.inner.reliability_index(state[0])


def innermost(model: Deterioration[Any]) -> Deterioration[Any]:
    return innermost(model.inner) if isinstance(model, Restricted) else model
