"""What the states of an asset cost, and which of them a plan may pass through. Every search reads this table.

A *load* is what a state adds to a limit that no single state can keep: the failure probability of a distribution, or a
component's part of a floor on the sum of all the components.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from planner.arrays import Flags, Floats
from planner.problem.asset import Asset, assembly_of, shape_of
from planner.problem.objectives import Loss
from planner.problem.residual import residual_share_kept, residual_weights
from planner.problem.soft_floors import SoftAsset, is_limited_by_load, soft_limit
from planner.problem.user_costs import UserCost
from planner.reliability.index import BETA_LIMIT, BETA_TOLERANCE, failure_probability
from planner.reliability.variables import failure_probabilities


@dataclass(frozen=True)
class YearlyTerms:
    """The terms of a whole asset, or of one of its components. A level that the asset lacks is minus infinity."""

    asset: Asset
    floor: float
    end_floor: float
    watch_level: float
    failure_cost: float  # in the start year's prices
    residual_worth: float  # the present value of the full residual value
    user_cost: UserCost | None = None
    loss: Loss | None = None  # under an objective of condition, with its price in its weight

    def of_component(self, index: int) -> "YearlyTerms":
        """Each level is what the asset's level asks of this component, and each cost is the component's share."""
        assembly = assembly_of(self.asset)

        def implied(level: float) -> float:
            if level <= -BETA_LIMIT:
                return level
            return assembly.implied_floor(index, level - BETA_TOLERANCE) + BETA_TOLERANCE

        return replace(
            self,
            floor=max(implied(self.floor), assembly.own_floors().get(index, -math.inf)),
            end_floor=implied(self.end_floor),
            watch_level=implied(self.watch_level),
            failure_cost=self.failure_cost * assembly.stake(index),
            residual_worth=self.residual_worth and self.residual_worth * residual_weights(self.asset)[index],
            user_cost=self.user_cost and self.user_cost.parts[index],
            loss=None,  # No sum over the components gives it: see components/state_costs.py.
        )

    def by_component(self) -> list["YearlyTerms"]:
        """An asset with no components is its own."""
        return list(map(self.of_component, range(len(assembly_of(self.asset).component_ids())))) or [self]

    @property
    def least_safe_beta(self) -> float:
        return self.floor - BETA_TOLERANCE

    def is_watched(self, beta: Floats) -> Flags:
        return beta < self.watch_level - BETA_TOLERANCE

    @property
    def is_cumulative(self) -> bool:
        """Whether a year's risk is the rise in the failure probability, and not the probability at the year's end."""
        return self.asset.failure_risk == "increment"

    def cost_of_a_year(self, at_start: Floats, at_end: Floats, beta: Floats, declines: Floats | None) -> Floats:
        """In the start year's prices, from the failure probabilities at the year's two ends, and its last state."""
        cost = self.risk(at_start, at_end) + self.shortfall(beta)
        if self.user_cost:
            cost = cost + self.user_cost.at(beta)
        return cost + self.loss.at(beta, declines) if self.loss else cost

    def risk(self, at_start: Floats, at_end: Floats) -> Floats:
        return self.failure_cost * (np.maximum(0.0, at_end - at_start) if self.is_cumulative else at_end)

    def shortfall(self, beta: Floats) -> Floats | float:
        """The cost of being under a soft floor. Where components' loads add up, only `soft_limit` can price it."""
        asset = self.asset
        if not isinstance(asset, SoftAsset):
            return 0.0
        if shape_of(asset) == "distribution":
            limit, price = self.soft_limit
            return price * np.maximum(0.0, failure_probabilities(beta) / limit - 1)
        return (
            (not is_limited_by_load(asset))
            * asset.shortfall_price
            * np.fmax(0.0, asset.soft_floor - BETA_TOLERANCE - beta)
        )

    @property
    def soft_limit(self) -> tuple[float, float]:
        """The limit and the price of `soft_limit`. Both are infinite unless a soft floor limits a load."""
        asset = self.asset
        if isinstance(asset, SoftAsset) and is_limited_by_load(asset):
            return soft_limit(asset, asset.soft_floor, asset.shortfall_price)
        return math.inf, math.inf

    def cost_of_ending(self, beta: Floats) -> Floats:
        """The present value of the residual value that is lost at these betas. It is infinite under the end floor."""
        return np.where(beta >= self.end_floor - BETA_TOLERANCE, self.residual_lost(beta), np.inf)

    def residual_lost(self, beta: Floats) -> Floats:
        if not self.residual_worth:
            return np.zeros_like(beta)
        return (1 - residual_share_kept(self.asset, beta)) * self.residual_worth

    def load_limit(self, level: float) -> float:
        """The most that the components' loads may add up to at this level of beta. It is infinite if none add up."""
        assembly = assembly_of(self.asset)
        if level <= -BETA_LIMIT or not assembly.adds_up:
            return math.inf
        return max(1e-300, assembly.load_at(level - BETA_TOLERANCE))

    def most_probabilities(self, years: int) -> Floats:
        """Shape (year,): the limit on a distribution's failure probability after that year's work, and a year later."""
        return np.append(np.full(years - 1, most_probability(self.floor)), most_probability(self.end_floor))

    def scales_of_probability(self, years: int) -> Floats:
        """Shape (year,): the limit, hard or soft, by which a failure probability is divided to give a load."""
        soft = np.append(np.full(years - 1, self.soft_limit[0]), np.inf)
        return np.asarray(np.maximum(np.minimum(self.most_probabilities(years), soft), 1e-12))

    def overload_costs(self, worth: Floats, counts_risk: bool = True) -> Floats:
        """Shape (year,): the cost of each unit of load over 1, a year after the work. A hard limit's is infinite."""
        _, price = self.soft_limit
        return np.append(worth[1:] * (price if counts_risk or math.isinf(price) else 0.0), np.inf)


def most_probability(level: float) -> float:
    """The highest failure probability that keeps this level of beta."""
    if level <= -BETA_LIMIT:
        return math.inf
    # Certain failure is under every floor, even one whose probability rounds to 1.
    return min(failure_probability(level - BETA_TOLERANCE), 1 - 1e-12)
