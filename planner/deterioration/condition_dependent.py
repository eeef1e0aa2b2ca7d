"""Models whose beta tells their whole condition, so that the upkeep and the rating follow from beta alone."""

from abc import abstractmethod
from typing import Any, TypeVar

from planner.arrays import Floats
from planner.deterioration.protocol import Deterioration
from planner.deterioration.ratings import RatingIndex

State = TypeVar("State", bound=Any)


class ConditionDependent(Deterioration[State]):
    @property
    @abstractmethod
    def has_upkeep(self) -> bool: ...

    @abstractmethod
    def upkeep(self, betas: Floats) -> Floats:
        """For a year that starts at each beta, and for one unit of the asset's quantity."""

    @property
    def rating_index(self) -> RatingIndex | None:
        return None
