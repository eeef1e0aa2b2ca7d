"""What an asset's rating costs its users in a year. That counts in the total cost, and in no yearly budget.

Like the failure cost, it is read at the end of each year of service, just before the work.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import methodcaller
from typing import Any

import numpy as np

from planner.arrays import Floats
from planner.deterioration.ratings import RatingIndex
from planner.kinds.registry import kind_of
from planner.problem.asset import Asset, rating_index_of, shape_of

USER_COST = "user_cost_by_condition"


@dataclass(frozen=True)
class UserCost:
    index: RatingIndex
    scores: tuple[float, ...]  # rising
    amounts: tuple[float, ...]  # by score: for the whole asset, in the start year's prices
    parts: Sequence["UserCost"] = ()  # In place of those two, for rated parts. Their costs add up

    def at(self, betas: Floats) -> Floats:
        return np.asarray(np.interp(self.index.scores(betas), self.scores, self.amounts))


def _rated_models(asset: Asset) -> list[Any]:
    """The keys of each rated part, or of a rated asset of one piece."""
    model: Any = asset.degradation
    if not kind_of(model).ratings:
        return []
    return [part.degradation for part in model.components] if shape_of(asset) == "components" else [model]


def has_user_cost(asset: Asset) -> bool:
    return any(getattr(model, USER_COST) for model in _rated_models(asset))


def user_cost_of(asset: Asset) -> UserCost | None:
    if not (has_user_cost(asset) and (index := rating_index_of(asset))):
        return None
    quantity = 1.0 if asset.quantity is None else asset.quantity
    costs = []
    for model in _rated_models(asset):
        pairs = sorted((index.scale.score(rating), amount * quantity) for rating, amount in getattr(model, USER_COST))
        scores, amounts = zip(*pairs or [(0.0, 0.0)], strict=True)
        costs.append(UserCost(index, scores, amounts))
    return UserCost(index, (), (), costs) if index.parts else costs[0]


def without_risks(asset: Asset) -> Asset:
    """The asset with no cost but its spending: no failure cost, no cost to users and no residual value."""
    changes: dict[str, Any] = {"failure_cost": 0.0, "residual": None}
    if has_user_cost(asset):
        model: Any = asset.degradation
        free = methodcaller("model_copy", update={USER_COST: ()})
        changes["degradation"] = model.with_models(free) if shape_of(asset) == "components" else free(model)
    return asset.model_copy(update=changes)
