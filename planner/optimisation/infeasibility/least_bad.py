"""Where no plan is safe: the schedule within the yearly budgets that is least under the floors."""

from planner.evaluation.replay import Replay, replay
from planner.optimisation.deadline import Deadline
from planner.optimisation.methods import probe
from planner.problem.asset import assembly_of, catalogue
from planner.problem.instance import Instance, with_budget
from planner.problem.limits import without_a_target
from planner.problem.soft_floors import SoftAsset, softened

_GAP = 0.01
_WEIGHT = 1000  # a year at 0.001 under a floor counts as much as the dearest job


def least_bad_schedule(instance: Instance, deadline: Deadline) -> Replay | None:
    """The floors become soft, and the usual search is run. The network target and the total budget are given up.

    If that gives no schedule, the models' own rules, such as a least wall, are given up as well.
    """
    dearest = max(work.cost + asset.access_cost for asset in instance.assets for work in catalogue(asset).values())
    price = _WEIGHT * (dearest or 1.0)
    attempts = [[softened(asset, price) for asset in instance.assets]]
    if any(list(assembly_of(asset).own_rules()) for asset in instance.assets):
        attempts.append(list(map(_without_own_rules, attempts[-1])))
    for done, assets in enumerate(attempts):
        soft = with_budget(without_a_target(instance), total=None).model_copy(update={"assets": tuple(assets)})
        if plan := probe(soft, _GAP, deadline.share(1 / (len(attempts) - done))).plan:
            return replay(instance, plan.schedule)
    return None


def _without_own_rules(asset: SoftAsset) -> SoftAsset:
    for rule in assembly_of(asset).own_rules():
        asset = asset.model_copy(update={"degradation": rule.lift(asset.degradation)})
    return asset
