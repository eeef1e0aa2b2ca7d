"""Changes to an instance's own rules: work that is pinned or forbidden."""

from collections.abc import Callable, Collection
from typing import Any

from pydantic import ValidationError

from planner.errors import InputError, Problem, shown, suggest
from planner.problem.asset import Asset, catalogue, methods_of, names_of
from planner.problem.asset_sections import Ban, Commitment
from planner.problem.instance import Instance, years_of
from planner.problem.schedule import Action
from planner.values import Path


def pinned(instance: Instance, job: Action) -> Instance:
    """A ban that names this action alone, or its inspection method alone, is lifted in the job's year."""

    def pin(asset: Asset) -> dict[str, Any]:
        methods = (method for method in methods_of(asset) if method.id == job.action)
        lifted = [(job.action,), *((name,) for method in methods for name in names_of(method))]
        bans = [_without(ban, job.year) if ban.actions in lifted else ban for ban in asset.forbidden]
        others = [one for one in asset.committed if (one.year, one.action) != (job.year, job.action)]
        return {
            "committed": (*others, Commitment(year=job.year, action=job.action)),
            "forbidden": tuple(ban for ban in bans if ban.years),
        }

    return with_asset_changed(instance, job.asset, pin)


def forbidden(instance: Instance, asset_id: str, action: str, years: Collection[int] | None) -> Instance:
    """With no years, the ban holds in all. Any commitment to the action in those years is dropped."""
    banned = sorted(years or years_of(instance))

    def forbid(asset: Asset) -> dict[str, Any]:
        covered = {action, *(name for name, work in catalogue(asset).items() if action in names_of(work))}
        return {
            "committed": tuple(one for one in asset.committed if one.action not in covered or one.year not in banned),
            "forbidden": (*asset.forbidden, Ban.model_validate({"years": banned, "actions": [action]})),
        }

    return with_asset_changed(instance, asset_id, forbid)


def asset_named(instance: Instance, asset_id: str) -> Asset:
    by_id = {asset.id: asset for asset in instance.assets}
    if asset_id not in by_id:
        raise InputError(Problem(f"{shown(asset_id)} is no asset. {suggest(asset_id, by_id)}", field="asset"))
    return by_id[asset_id]


def _without(ban: Ban, year: int) -> Ban:
    return ban.model_copy(update={"years": tuple(one for one in ban.years if one != year)})


def with_asset_changed(instance: Instance, asset_id: str, change: Callable[[Asset], dict[str, Any]]) -> Instance:
    old = asset_named(instance, asset_id)
    new = old.model_copy(update=change(old))
    return _validated(instance, assets=[new if asset is old else asset for asset in instance.assets])


def _validated(instance: Instance, **changes: Any) -> Instance:
    try:
        return instance.replace(**changes)
    except ValidationError as error:
        raise InputError(*(problem_at(instance, fault["loc"], fault["msg"]) for fault in error.errors())) from None


def problem_at(instance: Instance, at: Path, message: str) -> Problem:
    asset_id = instance.assets[int(at[1])].id if at[:1] == ("assets",) and len(at) > 1 else None
    field = ".".join(key for key in (at[2:] if asset_id else at) if isinstance(key, str))
    return Problem(message, asset=asset_id, field=field or None)
