"""The objectives `best_condition` and `least_poor`, as a loss that each rated asset's state adds to each year.

Under `best_condition`, a year's *loss* is the asset's weight times the points by which its rating is short of its
curve's best. Under `least_poor`, it is the weight times the chance of being poor. Both are read just before the work of
each year of service but the first. The plan with the least sum of losses has the best objective.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from planner.arrays import Floats
from planner.deterioration.ratings import RatingIndex
from planner.problem.asset import Asset, rating_index_of, service_of
from planner.problem.instance import Instance


@dataclass(frozen=True)
class Loss:
    """One asset's loss in a year."""

    index: RatingIndex
    weight: float
    least_fair_score: float | None  # A score under this is poor. It is None under `best_condition`

    def at(self, betas: Floats, declines: Floats | None) -> Floats:
        if self.least_fair_score is None:
            return self.weight * (self.index.best - self.index.scores(betas))
        return self.weight * self.index.chances_under(self.least_fair_score, betas, declines)

    def at_parts(self, betas: Floats, declines: Floats) -> Floats:
        """The same for any rated asset. Its parts are the first axis, and an asset of one piece has one."""
        if self.least_fair_score is None:
            return self.at(betas.min(axis=0), None)
        return self.weight * self.index.any_under(self.least_fair_score, betas, declines)

    def of_part(self, number: int) -> "Loss":
        """The loss of one rated part, were it an asset with the weight 1."""
        return replace(self, index=self.index.parts[number], weight=1.0)

    def objective_of(self, loss: float, years: int) -> float:
        """The weighted sum of the ratings, or of the chances of being poor, over years that have this loss in all."""
        if self.least_fair_score is None:
            return self.index.scale.sign * (self.weight * years * self.index.best - loss)
        return loss

    @property
    def direction(self) -> int:
        """1 if the objective rises with the loss, and -1 if it falls."""
        return -self.index.scale.sign if self.least_fair_score is None else 1


class Losses(NamedTuple):
    """Sums over some assets and their counted years."""

    loss: float = 0.0
    objective: float = 0.0  # weighted, and not yet divided by `weight`
    weight: float = 0.0
    direction: int = 0  # as for `Loss`

    @property
    def value(self) -> float:
        """The weighted mean of the ratings, or the weighted share that is poor."""
        return self.objective / self.weight

    def change_by(self, loss: float) -> float:
        """How far this much more loss moves `value`."""
        return self.direction * loss / self.weight


def weight_of(asset: Asset) -> float:
    return (asset.quantity or 1.0) if asset.weight is None else asset.weight


def loss_of(instance: Instance, asset: Asset) -> Loss | None:
    """None if the asset has no rating. The instance has one of the two objectives."""
    if not (index := rating_index_of(asset)):
        return None
    if instance.objective == "best_condition":
        return Loss(index, weight_of(asset), None)
    assert instance.poor is not None
    return Loss(index, weight_of(asset), index.scale.least_score(instance.poor))


def counted_years(instance: Instance, asset: Asset) -> range:
    """Each t at which the asset's rating counts in the objective."""
    first, last = service_of(asset, instance.start_year, instance.horizon)
    return range(first + 1, last + 1)
