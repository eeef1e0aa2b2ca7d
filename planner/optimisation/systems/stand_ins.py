"""Simpler instances that stand in for one with systems. A relaxation gives a bound, and any other gives a start."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from planner.evaluation.replay import Replay
from planner.problem import money
from planner.problem.asset import Asset
from planner.problem.asset_sections import Ban, Commitment
from planner.problem.instance import Instance, member_ids, with_budget, years_of
from planner.problem.limits import limits_of, without, without_a_target
from planner.problem.links import System, fatal_count, is_covered
from planner.reliability.index import NO_BETA_MIN
from planner.reliability.redundancy import failure_counts
from planner.reliability.variables import failure_probabilities

_BETAS = np.arange(-3.0, 9.0, 0.002)  # the floors that a member may be given


def with_only(instance: Instance, ids: Collection[str]) -> Instance:
    """These assets, with their campaigns and with the systems that have no other member.

    A campaign is left out if only another asset has paid for its first year, as it would otherwise grow dearer.
    """
    assets = tuple(asset for asset in instance.assets if asset.id in ids)
    part = instance.model_copy(update={"assets": assets})
    campaigns = tuple(
        one
        for one in instance.campaigns
        if any(is_covered(asset, one) for asset in assets)
        and money.campaign_prices(part, one)[0] == money.campaign_prices(instance, one)[0]
    )
    systems = tuple(one for one in instance.systems if all(name in ids for name in one.assets))
    return part.model_copy(update={"campaigns": campaigns, "systems": systems})


def apart(instance: Instance) -> list[Instance]:
    """A relaxation: each system by itself, and then the other assets. Their decided costs add up to no more.

    Each part has every budget to itself, and pays a share of each campaign. A least amount or a network target may
    be harder to keep for a part, so it has neither.
    """
    groups = [set(system.assets) for system in instance.systems]
    if others := {asset.id for asset in instance.assets}.difference(*groups):
        groups.append(others)
    relaxed = without_a_target(with_budget(instance, total=None))
    for limit in limits_of(relaxed):
        relaxed = without(relaxed, limit) if limit.sign < 0 else relaxed
    covered = {one.id: {own.id for own in instance.assets if is_covered(own, one)} for one in instance.campaigns}
    parts = []
    for ids in groups:
        part = with_only(relaxed, ids)
        shares = [(one, len(covered[one.id] & ids) / len(covered[one.id])) for one in part.campaigns]
        campaigns = tuple(one.model_copy(update={"cost": one.cost * share}) for one, share in shares)
        parts.append(part.model_copy(update={"campaigns": campaigns}))
    return parts


def with_implied_floors(instance: Instance) -> Instance:
    """A relaxation with no systems. Where every member is needed, each must keep the system's floor by itself."""
    # A residual value is counted from the floor, so a higher floor would change the cost.
    has_no_residual = {asset.id for asset in instance.assets if not asset.residual}
    floors = {
        name: system.beta_min
        for system in instance.systems
        for name in has_no_residual.intersection(system.assets)
        if fatal_count(system) == 1 and system.beta_min is not None
    }
    return _with_floors(instance, floors)


def with_floors_for(instance: Instance, highest: Sequence[float]) -> Instance:
    """With no systems, but with one floor on all the members of each, which keeps it within its `highest` chance."""
    levels = map(_common_floor, instance.systems, highest)
    floors = {name: level for system, level in zip(instance.systems, levels, strict=True) for name in system.assets}
    assets = tuple(one.model_copy(update={"residual": None}) if one.id in floors else one for one in instance.assets)
    return _with_floors(instance.model_copy(update={"assets": assets}), floors)


def _common_floor(system: System, highest: float) -> float:
    chances = failure_counts([failure_probabilities(_BETAS)] * len(system.assets), fatal_count(system))[-1]
    too_low = int((chances > highest).sum())
    return float(_BETAS[min(too_low, len(_BETAS) - 1)]) if too_low else NO_BETA_MIN


def _with_floors(instance: Instance, floors: Mapping[str, float]) -> Instance:
    assets = tuple(
        one.model_copy(update={"beta_min": max(one.beta_min, floors[one.id])}) if one.id in floors else one
        for one in instance.assets
    )
    return instance.model_copy(update={"assets": assets, "systems": ()})


def with_work_held(plan: Replay) -> Instance:
    """With no systems, but with the members' work as the plan has it."""
    instance = plan.instance
    members = member_ids(instance)

    def held(asset: Asset) -> Asset:
        history = plan.histories[asset.id]
        committed = tuple(Commitment(year=now.year, action=work.id) for now in history for work in now.work)
        idle = [year for year, now in zip(years_of(instance), history, strict=True) if not now.work]
        bans = (*asset.forbidden, Ban(years=idle)) if idle else asset.forbidden
        return asset.model_copy(update={"committed": committed, "forbidden": bans})

    assets = tuple(held(asset) if asset.id in members else asset for asset in instance.assets)
    return instance.model_copy(update={"assets": assets, "systems": ()})
