"""Checks on the campaigns and the systems, against the assets that they name."""

from collections.abc import Iterator, Sequence

from planner.errors import shown
from planner.problem.asset import Asset, has_a_beta, service_of
from planner.problem.links import System
from planner.values import Fault


def faults_of_systems(
    systems: Sequence[System], assets: Sequence[Asset], start_year: int, horizon: int
) -> Iterator[Fault]:
    by_id = {asset.id: asset for asset in assets} if systems else {}
    system_of: dict[str, str] = {}
    for index, system in enumerate(systems):
        at = ("systems", index)
        if system.id in by_id:
            yield (*at, "id"), "is also the id of an asset. Give the system its own."
        if system.needed > (count := len(system.assets)):
            yield (*at, "needed"), f"{system.needed} is more than its {count} assets. Write {count} at most."
        for name in system.assets:
            if fault := _fault_of_a_member(name, by_id, system_of, start_year, horizon):
                yield (*at, "assets"), f"{shown(name)} {fault}"
            system_of[name] = system.id


def _fault_of_a_member(
    name: str, assets: dict[str, Asset], system_of: dict[str, str], start_year: int, horizon: int
) -> str | None:
    if name in system_of:
        return f"is already in the system {system_of[name]}. List each asset in one system only."
    if not has_a_beta(assets[name]):
        return "has ratings and no `min_condition`, so nothing says when it has failed. Give it that key."
    if service_of(assets[name], start_year, horizon) != (0, horizon):
        return "is not in service for the whole plan. Shorten the horizon, or take the asset out of the system."
    return None
