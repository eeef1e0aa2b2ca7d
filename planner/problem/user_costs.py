"""What an asset's rating costs its users in a year. That counts in the total cost, and in no yearly budget.

Like the failure cost, it is read at the end of each year of service, just before the work.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.arrays import Floats
from planner.deterioration.ratings import RatingIndex
from planner.kinds.registry import kind_of
from planner.problem.asset import Asset
from planner.values import Section

USER_COST = "user_cost_by_condition"


@dataclass(frozen=True)
class UserCost:
    index: RatingIndex
    scores: tuple[float, ...]  # rising
    amounts: tuple[float, ...]  # by score: for the whole asset, in the start year's prices

    def at(self, betas: Floats) -> Floats:
        return np.asarray(np.interp(self.index.scores(betas), self.scores, self.amounts))


def has_user_cost(asset: Asset) -> bool:
    return isinstance(asset.degradation, Section) and bool(vars(asset.degradation).get(USER_COST))


def user_cost_of(asset: Asset) -> UserCost | None:
    model: Any = asset.degradation
    if not (has_user_cost(asset) and (ratings := kind_of(model).ratings)):
        return None
    index = ratings.index(model, asset.min_condition)
    quantity = 1.0 if asset.quantity is None else asset.quantity
    pairs = sorted((index.scale.score(rating), amount * quantity) for rating, amount in getattr(model, USER_COST))
    scores, amounts = zip(*pairs, strict=True)
    return UserCost(index, scores, amounts)


def without_risks(asset: Asset) -> Asset:
    """The asset with no cost but its spending: no failure cost, no cost to users and no residual value."""
    changes: dict[str, Any] = {"failure_cost": 0.0, "residual": None}
    if has_user_cost(asset):
        model: Any = asset.degradation
        changes["degradation"] = model.model_copy(update={USER_COST: ()})
    return asset.model_copy(update=changes)
