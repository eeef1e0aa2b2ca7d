"""The objectives `best_condition` and `least_poor`, put as costs so that the searches for the cheapest plan serve.

The loss of each state gets a price, and takes the place of the risks. Spending keeps a tiny weight. That weight is too
small to trade against any loss that the search can resolve, but it decides between schedules with the same loss.
"""

import math
from statistics import fmean

from planner.errors import InputError, Problem
from planner.evaluation.replay import replay
from planner.optimisation.incumbent import PRECISION
from planner.options import CONDITION_OBJECTIVES
from planner.problem import money
from planner.problem.asset import Asset, catalogue, repairs_of
from planner.problem.instance import Instance
from planner.problem.money import WeightedInstance
from planner.problem.user_costs import USER_COST, has_user_cost


def weighted(instance: Instance) -> Instance:
    """The instance that the searches take. The weights do not depend on the budgets, so a `Pricing` serves them all.

    The loss with no work is priced at one average repair of each asset. The budgets' multipliers are then near 1, as
    they are in a search for the cheapest plan. The most that any plan can spend counts as a tenth of the precision.
    """
    if instance.objective not in CONDITION_OBJECTIVES:
        return instance
    if instance.budget.total is not None:
        _refuse_costs_beside_spending(instance)
    no_work = replay(instance, [])
    if not no_work.losses.weight:
        message = "counts the rated assets in their years of service, and none that has a weight is in service."
        raise InputError(Problem(message, field="objective"))
    scale = math.fsum(map(_mean_repair_price, instance.assets)) or 1.0
    most_spending = math.fsum(_most_spending(instance, asset) for asset in instance.assets) + no_work.state_upkeep
    for campaign in instance.campaigns:
        most_spending += float(money.campaign_prices(instance, campaign) @ money.discount_factors(instance))
    return WeightedInstance.model_construct(
        set(instance.model_fields_set),
        **dict(instance),
        money_weight=PRECISION / 10 * scale / max(scale, most_spending),
        loss_price=scale / (no_work.losses.loss or no_work.losses.weight),
        no_work=no_work.losses,
    )


def unweighted(instance: Instance) -> Instance:
    if not isinstance(instance, WeightedInstance):
        return instance
    keys = {key: getattr(instance, key) for key in Instance.model_fields}
    return Instance.model_construct(instance.model_fields_set & keys.keys(), **keys)


def _refuse_costs_beside_spending(instance: Instance) -> None:
    """The loss takes the place of these costs in the searches, so the row of the total budget cannot count them."""
    message = (
        f"counts in `budget.total`, which under `{instance.objective}` can cap only spending. "
        "Remove one of the two, or cap the spending with `budget.limits`."
    )
    for asset in instance.assets:
        costs = {
            "failure_cost": asset.failure_cost,
            "residual": asset.residual,
            f"degradation.{USER_COST}": has_user_cost(asset),
        }
        for key, is_given in costs.items():
            if is_given:
                raise InputError(Problem(message, asset=asset.id, field=key))


def _mean_repair_price(asset: Asset) -> float:
    return fmean([repair.cost + asset.access_cost for repair in repairs_of(asset)] or [0.0])


def _most_spending(instance: Instance, asset: Asset) -> float:
    """Discounted, with all the asset's work done in every year."""
    by_year = asset.access_cost * money.growth(instance)
    for work in catalogue(asset).values():
        by_year = by_year + money.prices(instance, work)
    return float(by_year @ money.discount_factors(instance))
