"""What an asset's state adds to a year: upkeep that rises as it ages, and the quantity of it that is poor.

The upkeep is read from the state, by `upkeep_in`. What is poor is read from the rating's decline, and from
beta, which is one to one with the expected rating.
"""

from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats
from planner.deterioration.condition_dependent import upkeep_in
from planner.deterioration.ratings import RatingIndex
from planner.problem import money
from planner.problem.asset import Asset, models_of, rating_index_of, service_of, shape_of
from planner.problem.instance import Instance


@dataclass(frozen=True)
class StateAmounts:
    index: RatingIndex | None
    least_fair_score: float | None  # A score under this is poor. It is None if the asset counts in no target
    # By t: the factors on the two amounts. They hold the quantity, the years of service and the growth of prices.
    upkeep_factors: Floats
    poor_factors: Floats

    def within(self, years: slice) -> "StateAmounts":
        return StateAmounts(self.index, self.least_fair_score, self.upkeep_factors[years], self.poor_factors[years])

    def poor(self, betas_before: Floats, declines: Floats | None) -> Floats:
        """The chance of being poor. It is counted before the year's work, when it is highest."""
        if self.least_fair_score is None or not self.index:
            return np.zeros_like(betas_before)
        return self.index.chances_under(self.least_fair_score, betas_before, declines)


def state_amounts_of(instance: Instance, asset: Asset) -> StateAmounts | None:
    """None if the asset's state adds nothing."""
    index = rating_index_of(asset)
    if not index and shape_of(asset) != "one piece":
        return None
    target = instance.network_target
    least_fair = index.scale.least_score(target.worse_than) if target and index else None
    if least_fair is None and all(upkeep_in(one, ()) is None for one in models_of(asset, instance.start_year).values()):
        return None
    first, last = service_of(asset, instance.start_year, instance.horizon)
    t = np.arange(instance.horizon + 1)
    quantity = 1.0 if asset.quantity is None else asset.quantity
    prices = quantity * money.growth(instance)
    upkeep_factors = np.where((first <= t) & (t < last), prices, 0.0)
    return StateAmounts(index, least_fair, upkeep_factors, np.where((first < t) & (t <= last), quantity, 0.0))


def has_state_amounts(instance: Instance) -> bool:
    return instance.network_target is not None or any(state_amounts_of(instance, one) for one in instance.assets)


def rated_quantities(instance: Instance) -> Floats:
    """By t: the quantity of which the network target is a share."""
    amounts = (state_amounts_of(instance, asset) for asset in instance.assets)
    rated = [one.poor_factors for one in amounts if one and one.least_fair_score is not None]
    return np.asarray(np.sum([np.zeros(instance.horizon + 1), *rated], axis=0))
