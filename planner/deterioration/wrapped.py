"""Models that are laid over another model."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, TypeVar

from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair

State = TypeVar("State", bound=Any)
_Dated = tuple[int, Any]  # t, and the state of the inner model


class Wrapped(Deterioration[State]):
    inner: Deterioration[Any]

    @abstractmethod
    def inner_state(self, state: State) -> Any: ...


def innermost(model: Deterioration[Any]) -> Deterioration[Any]:
    return innermost(model.inner) if isinstance(model, Wrapped) else model


@dataclass(frozen=True)
class InService(Wrapped[_Dated]):
    """An asset that ages only from t = `first` to t = `last`. Before and after those, its state stands still.

    So its floor holds in all the years if it holds in those, and a cumulative index gives no risk outside them.
    """

    inner: Deterioration[Any]
    first: int
    last: int | None
    is_annual: bool

    @staticmethod
    def is_within(model: Deterioration[Any]) -> bool:
        """Whether the model is one, or is laid over one."""
        return isinstance(model, InService) or (isinstance(model, Wrapped) and InService.is_within(model.inner))

    def inner_state(self, state: _Dated) -> Any:
        return state[1]

    def initial_state(self) -> _Dated:
        return 0, self.inner.initial_state()

    def after_year(self, state: _Dated) -> _Dated:
        t, own = state
        # The count stops where it no longer matters, so that more states merge.
        later = min(t, self.first if self.last is None else self.last) + 1
        return later, self.inner.after_year(own) if self._has_served(later) else own

    def after_repair(self, state: _Dated, repair: Repair) -> _Dated:
        return state[0], self.inner.after_repair(state[1], repair)

    def failure_probability(self, state: _Dated) -> float:
        t, own = state
        return self.inner.failure_probability(own) if self._has_served(t) or not self.is_annual else 0.0

    def reliability_index(self, state: _Dated) -> float:
        return self.inner.reliability_index(state[1])

    def _has_served(self, t: int) -> bool:
        """Whether it was in service in the year that ends at t."""
        return t > self.first and (self.last is None or t <= self.last)
