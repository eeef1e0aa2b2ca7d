"""A floor that a plan may pass at a price. The cheapest plan is then the one that is least under it.

A year's *shortfall* is the depth of beta under the floor, at the year's end. Where the floor is a limit on a load, such
as a sum of failure probabilities, it is the load over that limit. That is scaled to equal the depth near the floor.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from planner.arrays import Floats
from planner.deterioration.history import AssetYear
from planner.problem import money
from planner.problem.asset import Asset, assembly_of, shape_of
from planner.problem.instance import Instance
from planner.problem.objectives import counted_years
from planner.problem.user_costs import without_risks
from planner.reliability.index import BETA_TOLERANCE

NO_FLOOR = -1e9
_STEP = 0.01  # of beta, over which the slope of the load is taken
_LEAST_WEIGHT = 1e-9  # A floor holds even where the weight is 0, so such an asset only comes last.


class SoftAsset(Asset):
    soft_floor: float
    shortfall_price: float  # of a year with a shortfall of 1, in `base_year` money


def softened(asset: Asset, price: float) -> SoftAsset:
    """The asset with a soft floor in place of its floors. Its shortfall is then its only risk."""
    changes: dict[str, Any] = {"beta_min": NO_FLOOR, "beta_end": None}
    return SoftAsset.model_construct(
        **dict(without_risks(asset)) | changes, soft_floor=asset.beta_min, shortfall_price=price
    )


def is_limited_by_load(asset: Asset) -> bool:
    return shape_of(asset) == "distribution" or assembly_of(asset).adds_up


def soft_limit(asset: Asset, floor: float, price: float = 1.0) -> tuple[float, float]:
    """The limit on the load, and the price of passing it by its own size. `price` is that of a shortfall of 1."""
    load_at = assembly_of(asset).load_at
    limit = max(1e-300, load_at(floor - BETA_TOLERANCE))
    slope = (load_at(floor - _STEP) / limit - 1) / _STEP
    return limit, price / max(slope, _STEP)


def shortfall(asset: Asset, floor: float, beta: Floats | float, component_betas: Floats | Sequence[float]) -> Floats:
    """The shortfall of a year that ends with these betas. Each beta may be an array, with an entry for each year."""
    if not is_limited_by_load(asset):
        return np.asarray(sum(np.maximum(0.0, floor - BETA_TOLERANCE - one) for one in component_betas))
    assembly = assembly_of(asset)
    betas: Any = [beta] if shape_of(asset) == "distribution" else component_betas
    load = np.reshape(sum(assembly.loads(index, np.ravel(one)) for index, one in enumerate(betas)), np.shape(beta))
    limit, scale = soft_limit(asset, floor)
    return np.asarray(scale * np.maximum(0.0, load / limit - 1))


def shortfall_weight(asset: Asset) -> tuple[str, float]:
    """The key that says how much the asset's shortfall matters, and its value. With no such key, each counts as 1."""
    if asset.weight is not None:
        return "weight", max(asset.weight, _LEAST_WEIGHT)
    if asset.failure_cost:
        return "failure_cost", asset.failure_cost
    return ("quantity", asset.quantity) if asset.quantity else ("none", 1.0)


def weighted_shortfall(instance: Instance, asset: Asset, history: Sequence[AssetYear]) -> float:
    """The asset's part of what the least-bad schedule minimises. Each year is discounted as a failure cost is."""
    _, weight = shortfall_weight(asset)
    return weight * math.fsum(
        money.escalated(instance, money.discount_factor(instance, t), t)
        * float(shortfall(asset, asset.beta_min, history[t].beta_before, history[t].components_before))
        for t in counted_years(instance, asset)
    )
