"""The value that a replayed schedule gives to the objective `best_condition` or `least_poor`."""

import math
from collections.abc import Mapping, Sequence

from planner.deterioration.history import AssetYear, before_the_work
from planner.problem.asset import Asset
from planner.problem.instance import Instance
from planner.problem.objectives import Losses, counted_years, loss_of


def losses_of(instance: Instance, asset: Asset, history: Sequence[AssetYear]) -> Losses:
    if not (loss := loss_of(instance, asset)):
        return Losses()
    years = counted_years(instance, asset)
    lost = math.fsum(loss.at_parts(*before_the_work(history))[years].tolist())
    return Losses(lost, loss.objective_of(lost, len(years)), loss.weight * len(years), loss.direction)


def total_losses(by_asset: Mapping[str, Losses]) -> Losses:
    """The rated assets share one scale, so they have one direction."""
    *sums, directions = zip(*by_asset.values(), strict=True)
    loss, objective, weight = map(math.fsum, sums)
    return Losses(loss, objective, weight, max(directions, key=abs))


def share_of_the_gain(value: float, bound: float, no_work: float) -> float:
    """The gap. It is 1 if the bound gains nothing over no work, and the value is still worse."""
    return abs(bound - value) / (abs(bound - no_work) or abs(bound - value)) if bound != value else 0.0
