"""A floor that a plan may pass at a price. The cheapest plan is then the one that is least under it.

A year's *shortfall* is the depth of beta under the floor, at the year's end. Where the floor is a limit on a load, such
as a sum of failure probabilities, it is the load over that limit. That is scaled to equal the depth near the floor.
"""

from typing import Any

from planner.problem.asset import Asset, assembly_of, shape_of
from planner.reliability.index import BETA_TOLERANCE

NO_FLOOR = -1e9
_STEP = 0.01  # of beta, over which the slope of the load is taken


class SoftAsset(Asset):
    soft_floor: float
    shortfall_price: float  # of a year with a shortfall of 1, in `start_year` money


def softened(asset: Asset, price: float) -> SoftAsset:
    """The asset with a soft floor in place of its floors. Its shortfall is then its only risk."""
    changes: dict[str, Any] = {"beta_min": NO_FLOOR, "beta_end": None, "residual": None, "failure_cost": 0.0}
    return SoftAsset.model_construct(**dict(asset) | changes, soft_floor=asset.beta_min, shortfall_price=price)


def is_limited_by_load(asset: Asset) -> bool:
    return shape_of(asset) == "distribution" or assembly_of(asset).adds_up


def soft_limit(asset: SoftAsset) -> tuple[float, float]:
    """The limit on the load, and the price of passing it by its own size."""
    load_at = assembly_of(asset).load_at
    limit = max(1e-300, load_at(asset.soft_floor - BETA_TOLERANCE))
    slope = (load_at(asset.soft_floor - _STEP) / limit - 1) / _STEP
    return limit, asset.shortfall_price / max(slope, _STEP)
