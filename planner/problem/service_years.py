"""An asset with years of service is the same asset, with those years as its start and its horizon.

Its kind and its models see only those years. In the other years of the plan its state stands still.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TypeVar

from planner.deterioration.history import AssetYear, left_alone
from planner.problem.asset import Asset, asset_beta, has_service_years, models_of, service_of
from planner.problem.instance import Instance, members_of
from planner.problem.links import System, system_beta

Value = TypeVar("Value")


def years_in_service(instance: Instance, asset: Asset) -> range:
    """The calendar years that its kind sees. If its service begins after the plan, that is its first year alone."""
    first, last = service_of(asset, instance.start_year, instance.horizon)
    return range(instance.start_year + first, instance.start_year + max(first, last) + 1)


def serves_throughout(instance: Instance, asset: Asset) -> bool:
    return service_of(asset, instance.start_year, instance.horizon) == (0, instance.horizon)


def while_in_service(asset: Asset, history: Sequence[AssetYear]) -> Sequence[AssetYear]:
    """The part of a plan's history that its kind sees. If its service begins later, that is the last year alone."""
    if not (history and has_service_years(asset)):
        return history
    first, last = service_of(asset, history[0].year, len(history) - 1)
    return history[min(first, last) : last + 1]


def history_to_check(asset: Asset, history: Sequence[AssetYear]) -> Sequence[AssetYear]:
    """`while_in_service`, or nothing if no whole year is served. Its kind then takes the asset as it stands."""
    served = while_in_service(asset, history)
    return served if len(served) > 1 else ()


def padded(instance: Instance, asset: Asset, by_year: Sequence[Value]) -> list[Value]:
    """Values for `years_in_service`, as values for each year of the plan."""
    first, last = service_of(asset, instance.start_year, instance.horizon)
    return [by_year[max(0, min(t, last) - first)] for t in range(instance.horizon + 1)]


def betas_left_alone(instance: Instance, asset: Asset) -> Iterator[tuple[float, ...]]:
    """The components' betas with no work, from its first year of service to its last. It may have no last."""
    first = years_in_service(instance, asset)[0]
    each = (left_alone(model, asset.id) for model in models_of(asset, instance.start_year).values())
    return islice(zip(*each, strict=True), None if asset.retire_year is None else asset.retire_year - first + 1)


def system_betas_left_alone(instance: Instance, system: System) -> Iterator[float]:
    """The system's beta with no work, from `start_year` until a member retires."""
    members = members_of(instance, system)
    for year in zip(*(betas_left_alone(instance, asset) for asset in members), strict=False):
        yield system_beta(system, map(asset_beta, members, year))
