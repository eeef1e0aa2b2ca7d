"""Models with rules of their own, beside the floor on beta."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from planner.deterioration.protocol import Deterioration, State
from planner.deterioration.repair import Repair

# Miner's sum may reach 1, within the rounding of a sum.
MOST_DAMAGE = 1 + 1e-9

Damage = tuple[float, ...]  # one Miner's sum for each detail that can crack


class Limited(Deterioration[State]):
    """A model with limits beside the floor. They hold at the same instants as the floor."""

    @abstractmethod
    def keeps_limits(self, state: State) -> bool: ...

    @property
    def fatigue(self) -> "MinersSum | None":
        """The fatigue damage that it must keep under 1, if that is a rule."""
        return None


class MinersSum(Limited[tuple[Any, Damage]]):
    """Fatigue damage, as a model whose state is that of another model and the damage so far. It is no part of beta.

    Damage depends on the whole past, so it would keep nearly all states of a graph apart. The optimiser therefore
    leaves it out of the state, and reads `yearly` and `cleared_by`.
    """

    def __init__(self, model: Deterioration[Any], so_far: Damage) -> None:
        self.model = model
        self.so_far = so_far

    @abstractmethod
    def yearly(self, state: Any) -> Damage:
        """The damage done in a year that ends with the other model in this state."""

    @abstractmethod
    def cleared_by(self, repair: Repair) -> tuple[bool, ...]:
        """By detail: whether the repair replaces or removes it."""

    def initial_state(self) -> tuple[Any, Damage]:
        return self.model.initial_state(), self.so_far

    def after_year(self, state: tuple[Any, Damage]) -> tuple[Any, Damage]:
        aged = self.model.after_year(state[0])
        return aged, tuple(old + new for old, new in zip(state[1], self.yearly(aged), strict=True))

    def after_repair(self, state: tuple[Any, Damage], repair: Repair) -> tuple[Any, Damage]:
        pairs = zip(state[1], self.cleared_by(repair), strict=True)
        left = tuple(0.0 if is_cleared else damage for damage, is_cleared in pairs)
        return self.model.after_repair(state[0], repair), left

    def failure_probability(self, state: tuple[Any, Damage]) -> float:
        return 0.0

    def keeps_limits(self, state: tuple[Any, Damage]) -> bool:
        return max(state[1]) <= MOST_DAMAGE


def keeps_limits(model: Deterioration[Any], state: Any) -> bool:
    return not isinstance(model, Limited) or model.keeps_limits(state)


def fatigue_of(model: Deterioration[Any]) -> MinersSum | None:
    return model.fatigue if isinstance(model, Limited) else None


def fatigue_rules(models: Mapping[str, Deterioration[Any]]) -> dict[str, MinersSum]:
    """By component, for those that have one."""
    return {name: fatigue for name, model in models.items() if (fatigue := fatigue_of(model))}
