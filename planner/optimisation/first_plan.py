"""The instance without its repairs that have `min_spacing` or `max_uses`, to find a first plan quickly.

A plan that never makes such a repair cannot break its limits, so that plan is valid in the whole instance too.
"""

import math

from planner.deterioration.repair import Repair
from planner.problem.asset import Asset, shape_of
from planner.problem.instance import Instance

# Each limit on a repair's use multiplies an asset's states. Past this factor, its graph takes seconds to build.
_MANY_STATES_OF_USE = 100


def with_fewer_repairs(instance: Instance) -> Instance | None:
    """Assets with many limits on use lose the repairs that have them. It is None if there is no such asset."""
    assets = tuple(_with_fewer_repairs(asset) if _has_many_states(asset) else asset for asset in instance.assets)
    if all(new is old for new, old in zip(assets, instance.assets, strict=True)):
        return None
    return instance.model_copy(update={"assets": assets})


def _has_many_states(asset: Asset) -> bool:
    return shape_of(asset) == "one piece" and math.prod(map(_states_of_use, asset.repairs)) > _MANY_STATES_OF_USE


def _states_of_use(repair: Repair) -> int:
    return (repair.min_spacing or 1) * (max(repair.max_uses or 0, repair.min_uses or 0) + 1)


def _with_fewer_repairs(asset: Asset) -> Asset:
    """A repair that a rule or a record names has to stay."""
    named = {item.action for item in (*asset.committed, *asset.history)}
    kept = tuple(one for one in asset.repairs if _states_of_use(one) == 1 or one.min_uses or one.id in named)
    return asset.model_copy(update={"repairs": kept}) if len(kept) < len(asset.repairs) else asset
