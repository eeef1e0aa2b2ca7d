"""Keep or replace? The cheapest plan that never replaces an asset, beside the cheapest that does."""

from dataclasses import dataclass
from typing import Any

from planner.deterioration.repair import Repair
from planner.errors import InputError, Problem, shown, suggest
from planner.evaluation.results import Solution, replay_of
from planner.optimisation.deadline import Deadline
from planner.optimisation.solve import solve_until
from planner.problem.asset import Asset, has_a_beta, past_uses, repairs_of
from planner.problem.instance import Instance, with_assets


@dataclass(frozen=True)
class Choice:
    """For one asset: the best plan that never uses the replacement `action`, and the best plan that does."""

    asset: str
    action: str
    keep: Solution
    replace: Solution

    @property
    def year(self) -> int | None:
        """The best year to replace, given that it must be done."""
        replay = replay_of(self.replace)
        schedule = replay.schedule if replay else []
        return next((year for asset, year, action in schedule if (asset, action) == (self.asset, self.action)), None)

    @property
    def verdict(self) -> str:
        """`keep` or `replace` only where the other's bound proves it; else `undecided`, or `neither`."""
        for name, one, other in (("keep", self.keep, self.replace), ("replace", self.replace, self.keep)):
            if one.total_cost is not None and (other.lower_bound is None or one.total_cost <= other.lower_bound):
                return name
        return "neither" if self.keep.status == self.replace.status == "infeasible" else "undecided"

    def to_dict(self) -> dict[str, Any]:
        summary = {"id": self.asset, "action": self.action, "verdict": self.verdict, "best_year": self.year}
        return {**summary, "keep": self.keep.to_dict(), "replace": self.replace.to_dict()}


def keep_or_replace(instance: Instance, action: str | None, gap: float | None, deadline: Deadline) -> list[Choice]:
    """For each asset that has the action, or by default a repair that renews all of it. The others are free."""
    whole = [(asset, repair) for asset in instance.assets for repair in repairs_of(asset) if not repair.components]
    if action:
        asked = [(asset, repair) for asset, repair in whole if repair.id == action]
    else:
        asked = [(asset, repair) for asset, repair in whole if repair.renew]
    if not asked:
        names = dict.fromkeys(repair.id for _, repair in whole)
        remedy = suggest(action or "", names) if names else "Add one to the instance."
        fault = f"{shown(action)} is not a repair of a whole asset" if action else "must name the replacement"
        raise InputError(Problem(f"{fault}. {remedy}", field="--action"))
    if not instance.network_target and (free := next((asset for asset, _ in asked if not has_a_beta(asset)), None)):
        message = "is missing. This command compares costs, and an asset with no floor never needs work. Add a floor."
        raise InputError(Problem(message, asset=free.id, field="min_condition"))
    instance = instance.model_copy(update={"objective": "cheapest"})
    choices = []
    for done, (asset, repair) in enumerate(asked):
        share = deadline.share(1 / (len(asked) - done))
        # To keep it, no replacement of any kind may be used.
        rivals = [other for owner, other in asked if owner is asset]
        never = _limited(instance, asset, rivals, min_uses=None, max_uses=0)
        once = _limited(instance, asset, [repair], min_uses=max(past_uses(asset)[repair.id] + 1, repair.min_uses or 0))
        keep = solve_until(never, gap, share.share(1 / 2))
        choices.append(Choice(asset.id, repair.id, keep, solve_until(once, gap, share)))
    return choices


def _limited(instance: Instance, asset: Asset, chosen: list[Repair], **limits: int | None) -> Instance:
    """A copy of the instance, with these limits on the uses of the asset's chosen repairs."""
    repairs = tuple(repair.model_copy(update=limits) if repair in chosen else repair for repair in asset.repairs)
    assets = tuple(one.model_copy(update={"repairs": repairs}) if one is asset else one for one in instance.assets)
    return with_assets(instance, assets)
