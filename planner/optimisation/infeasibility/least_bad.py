"""Where no plan is safe: the schedule within the yearly budgets that is least under the floors."""

from planner.deterioration.shortfall import DEEPEST, Shortfall
from planner.evaluation.replay import Replay, replay
from planner.optimisation.deadline import Deadline
from planner.optimisation.infeasibility.relaxations import NO_FLOOR
from planner.optimisation.methods import probe
from planner.problem.asset import Asset, assembly_of, catalogue, only_model, shape_of
from planner.problem.instance import Instance, with_budget
from planner.problem.limits import without_a_target
from planner.reliability.index import failure_probability

_GAP = 0.01
_WEIGHT = 1000  # a year at 0.001 under a floor counts as much as the dearest job


def least_bad_schedule(instance: Instance, deadline: Deadline) -> Replay | None:
    """The floors become soft: the depth under a floor is priced as a cost of failure, and the usual search is run.

    Up to three instances are tried, each softer than the last:

    1. Assets with components or findings keep their floors, because their depth cannot be priced exactly.
    2. Those lose their floors too, and their failure probability stands for the depth.
    3. A model's own rules, such as a least wall, are given up as well.

    The network target is given up from the start.
    """
    dearest = max(work.cost + asset.access_cost for asset in instance.assets for work in catalogue(asset).values())
    price = _WEIGHT * (dearest or 1.0)
    attempts = [[_softened(asset, instance.start_year, price, softens_all=False) for asset in instance.assets]]
    if any(shape_of(asset) != "one piece" for asset in instance.assets):
        attempts.append([_softened(asset, instance.start_year, price, softens_all=True) for asset in instance.assets])
    if any(list(assembly_of(asset).own_rules()) for asset in instance.assets):
        attempts.append(list(map(_without_own_rules, attempts[-1])))
    for done, assets in enumerate(attempts):
        soft = with_budget(without_a_target(instance), total=None).model_copy(update={"assets": tuple(assets)})
        if plan := probe(soft, _GAP, deadline.share(1 / (len(attempts) - done))).plan:
            return replay(instance, plan.schedule)
    return None


def _without_own_rules(asset: Asset) -> Asset:
    for rule in assembly_of(asset).own_rules():
        asset = asset.model_copy(update={"degradation": rule.lift(asset.degradation)})
    return asset


def _softened(asset: Asset, start_year: int, price: float, *, softens_all: bool) -> Asset:
    """The asset with no floor, and with this price on each year at 1 under it."""
    soft = {"beta_min": NO_FLOOR, "beta_end": None, "residual": None, "failure_risk": "annual"}
    if shape_of(asset) == "one piece":
        model = Shortfall(only_model(asset, start_year), asset.beta_min)
        return asset.model_copy(update=soft | {"degradation": model, "failure_cost": price * DEEPEST})
    if softens_all:  # near the floor, P grows by about its own size for each 1 / beta that is lost
        slope = max(1.0, asset.beta_min) * max(1e-6, failure_probability(asset.beta_min))
        return asset.model_copy(update=soft | {"failure_cost": price / slope})
    return asset
