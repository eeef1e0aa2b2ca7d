"""A component in many sampled lifetimes, each of which has one true state."""

from collections.abc import Mapping
from typing import Protocol, runtime_checkable

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.method import Method
from planner.deterioration.repair import Repair


class SampledComponent(Protocol):
    def age(self) -> None: ...

    def failure_probability(self) -> Floats: ...

    def inspect(self, method: Method) -> tuple[Repair, Flags] | None:
        """Makes the repair in the lifetimes where it is called for, and returns both."""

    def repair(self, repair: Repair) -> None: ...


@runtime_checkable
class Observable(SampledComponent, Protocol):
    """A component on which a policy graph can be followed. `lifetimes` are the indices of those that get the work."""

    def observe(self, method: Method, lifetimes: Ints) -> tuple[Ints, Mapping[int, str]]:
        """For each of them, the index of its outcome. And by outcome, any repair that it calls for as a rule."""

    def repair(self, repair: Repair, lifetimes: Ints | None = None) -> None: ...
