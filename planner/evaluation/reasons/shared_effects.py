"""What a change to one asset's work would do to its campaigns and its system, with all other work as planned."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.deterioration.history import AssetYear
from planner.evaluation.links import SystemChances, broken_system_floor, system_losses
from planner.evaluation.replay import Replay
from planner.evaluation.rules import Violation
from planner.problem import money
from planner.problem.asset import Asset
from planner.problem.instance import covered_by
from planner.problem.links import Campaign, fatal_count, is_covered
from planner.reliability.index import BETA_TOLERANCE, failure_probability, reliability_index
from planner.reliability.redundancy import failure_counts
from planner.reliability.variables import failure_probabilities


class SharedEffect(NamedTuple):
    cost: float  # the rise in the discounted cost of the campaigns and of the system's failure
    spending: dict[Campaign, Floats]  # by t: the rise in each campaign's cost
    breaches: list[Violation]  # of the system's floor, in years in which the plan keeps it


class SharedEffects:
    """A system's probability is linear in each member's, so the other members are combined only once."""

    def __init__(self, plan: Replay) -> None:
        instance = plan.instance
        self._plan = plan
        self.systems = {name: system for system in instance.systems for name in system.assets}  # by member
        self._chances = {name: _chances_in(plan.histories[name]) for name in self.systems}
        self._of_others: dict[str, Floats] = {}
        self._prices = {one: money.campaign_prices(instance, one) for one in instance.campaigns}
        self._visits = {
            one: sum(_visits_in(plan.histories[asset.id]) for asset in covered_by(instance, one))
            for one in instance.campaigns
        }

    def of(self, asset: Asset, history: Sequence[AssetYear]) -> SharedEffect:
        """The effect of this history in place of the asset's planned one."""
        instance = self._plan.instance
        planned = self._plan.histories[asset.id]
        spending = {
            one: prices * (_visits_in(history) - _visits_in(planned)) for one, prices in self._own_prices(asset).items()
        }
        rise = sum(spending.values(), np.zeros(len(planned)))
        breaches = []
        if system := self.systems.get(asset.id):
            decisive, failed = self._others(asset)
            old, new = (SystemChances(*(failed + decisive * _chances_in(one))) for one in (planned, history))
            rise += system_losses(instance, system, new) - system_losses(instance, system, old)
            known = {one.year for one in broken_system_floor(instance, system, old)}
            breaches = [one for one in broken_system_floor(instance, system, new) if one.year not in known]
        return SharedEffect(float(rise @ money.discount_factors(instance)), spending, breaches)

    def opening_costs(self, asset: Asset) -> Floats:
        """By t: what a visit to the asset adds to the cost of campaigns, if it has no visit yet."""
        return sum(self._own_prices(asset).values(), np.zeros(self._plan.instance.horizon + 1))

    def joins_a_campaign(self, asset: Asset, year: int) -> bool:
        """Whether one of its campaigns is paid in that year even without it."""
        t = year - self._plan.instance.start_year
        return any(one.cost and not prices[t] for one, prices in self._own_prices(asset).items())

    def fails_its_system(self, asset: Asset, t: int, beta: float) -> bool:
        """Whether the system would be under its floor, if the asset had this beta just before the work at t."""
        if not (system := self.systems.get(asset.id)) or system.beta_min is None:
            return False
        decisive, failed = self._others(asset)[:, 0, t]
        return reliability_index(failed + decisive * failure_probability(beta)) < system.beta_min - BETA_TOLERANCE

    def _own_prices(self, asset: Asset) -> dict[Campaign, Floats]:
        """By t: the price of each of its campaigns, or 0 where another asset has work."""
        history = self._plan.histories[asset.id]
        own = (one for one in self._prices if is_covered(asset, one))
        return {one: self._prices[one] * (self._visits[one] == _visits_in(history)) for one in own}

    def _others(self, asset: Asset) -> Floats:
        """The probabilities that the asset's failure decides, and that the system fails without it."""
        if asset.id not in self._of_others:
            system = self.systems[asset.id]
            never = np.zeros_like(self._chances[asset.id])
            others = (never if name == asset.id else self._chances[name] for name in system.assets)
            self._of_others[asset.id] = failure_counts(others, fatal_count(system))[-2:]
        return self._of_others[asset.id]


def _chances_in(history: Sequence[AssetYear]) -> Floats:
    """The failure probabilities by t, before the work and after it."""
    return failure_probabilities(np.array([(now.beta_before, now.beta_after) for now in history]).T)


def _visits_in(history: Sequence[AssetYear]) -> Floats:
    return np.array([bool(now.work) for now in history], dtype=float)
