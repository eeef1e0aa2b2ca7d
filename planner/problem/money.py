"""Prices, upkeep and caps in a given year. `t` counts years from `start_year`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from operator import mul
from typing import Any

import numpy as np

from planner.arrays import Floats
from planner.deterioration.history import AssetYear, Work
from planner.deterioration.repair import Repair
from planner.problem.asset import (
    Asset,
    first_year_of,
    has_instalments,
    has_service_years,
    inspection_done,
    is_in_service,
)
from planner.problem.instance import Instance
from planner.problem.links import Campaign, is_covered
from planner.problem.objectives import Losses


def discount_factor(instance: Instance, t: int) -> float:
    rate = instance.discount_rate
    return discount_factors(instance)[t] if isinstance(rate, Mapping) else math.pow(1 + rate, -t)


def discount_factors(instance: Instance) -> tuple[float, ...]:
    """By t."""
    return _discount_factors(discount_steps(instance), instance.horizon)


def discount_steps(instance: Instance) -> tuple[tuple[int, float], ...]:
    """Each rate that the plan uses, with the t from which it holds."""
    rates = instance.discount_rate
    if not isinstance(rates, Mapping):
        return ((0, rates),)
    steps = {0: rates.get("default", 0.0)}
    for year in sorted(year for year in rates if year != "default"):
        if year < instance.start_year + instance.horizon:
            steps[max(0, year - instance.start_year)] = rates[year]
    return tuple(steps.items())


@lru_cache(64)
def _discount_factors(steps: tuple[tuple[int, float], ...], horizon: int) -> tuple[float, ...]:
    """A later rate discounts only the years from its own on, so the factor never jumps."""
    factors = [1.0]
    for (first, rate), (end, _) in pairwise([*steps, (horizon, 0.0)]):
        factors += [factors[first] * math.pow(1 + rate, -years) for years in range(1, end - first + 1)]
    return tuple(factors)


def escalated(instance: Instance, amount: float, t: int) -> float:
    return amount * math.pow(1 + instance.escalation, _years_past(instance) + t)


def _years_past(instance: Instance) -> int:
    """Since the year whose money the prices are in."""
    return 0 if instance.base_year is None else instance.start_year - instance.base_year


class WeightedInstance(Instance):
    """An instance whose search minimises the loss of an objective of condition. See optimisation/objective.py."""

    money_weight: float = 1.0  # on discounted spending
    loss_price: float = 0.0  # of one unit of loss. With 0, the search is for the cheapest plan
    no_work: Losses | None = None  # Given only where the gap is a share of the gain over no work


def loss_price(instance: Instance) -> float:
    return instance.loss_price if isinstance(instance, WeightedInstance) else 0.0


def counts_only_loss(instance: Instance) -> bool:
    """False for one asset's search within the decomposition, which also counts money at its multipliers."""
    return type(instance) is WeightedInstance


def search_factors(instance: Instance) -> tuple[Floats, Floats]:
    """By t: what the searches count for one unit of money spent, and for one unit of the cost of a state."""
    discount = np.array(discount_factors(instance))
    if isinstance(instance, WeightedInstance) and instance.loss_price:
        return discount * instance.money_weight, np.ones_like(discount)
    return discount, discount * growth(instance)


class LagrangianInstance(WeightedInstance):
    """An instance whose prices include the multipliers of the budgets that its asset shares with a fleet."""

    on_inspections: Sequence[float]  # factors
    on_repairs: Sequence[float]
    job_prices: Mapping[str, Sequence[float]]  # by the id of a planned repair: its whole price, paid in its own year


def price(instance: Instance, work: Work, t: int) -> float:
    """All that the plan pays for the work of the year t."""
    if type(instance) is not LagrangianInstance:
        if work.paid_over > 1:
            return math.fsum(amount for _, amount in instalments(instance, work, t))
        return _cost_in(instance, work, t)
    if work.id in instance.job_prices:
        return instance.job_prices[work.id][t]
    factors = instance.on_repairs if isinstance(work, Repair) else instance.on_inspections
    return _cost_in(instance, work, t) * factors[t]


def price_on(instance: Instance, asset: Asset, work: Work, t: int) -> float:
    """The price for this asset, on which the inspection of the first year may be done already."""
    return 0.0 if t == 0 and _is_done(instance, asset, work) else price(instance, work, t)


def prices_on(instance: Instance, asset: Asset, work: Work) -> Floats:
    """`prices` for this asset, as `price_on` has them."""
    by_t = prices(instance, work)
    return np.append(0.0, by_t[1:]) if _is_done(instance, asset, work) else by_t


def _is_done(instance: Instance, asset: Asset, work: Work) -> bool:
    done = None if isinstance(work, Repair) else inspection_done(asset, instance.start_year)
    return done is not None and done.id == work.id


def instalments(instance: Instance, work: Work, t: int) -> list[tuple[int, float]]:
    """Each payment for the work of the year t, with its own t. One that falls before the plan has been paid."""
    if work.paid_over == 1 or type(instance) is LagrangianInstance:
        return [(t, price(instance, work, t))]
    years = range(max(0, t - work.paid_over + 1), t + 1)
    return [(paid, _cost_in(instance, work, paid) / work.paid_over) for paid in years]


def price_of_a_visit(instance: Instance, asset: Asset, now: AssetYear) -> float:
    """All that is paid for one year's work on the asset. With instalments, that differs from the year's spending."""
    if not has_instalments(asset):
        return now.inspection + now.repair
    repairs = (price(instance, repair, now.year - instance.start_year) for repair in now.repairs)
    return math.fsum([now.inspection, now.access, now.on_finding, *repairs])


def _cost_in(instance: Instance, work: Work, t: int) -> float:
    rate = instance.escalation if work.escalation is None else work.escalation
    return work.cost * math.pow(1 + rate, _years_past(instance) + t)


def prices(instance: Instance, work: Work) -> Floats:
    """By t: the price, were it all paid in that year."""
    if type(instance) is LagrangianInstance:
        return np.array([price(instance, work, t) for t in range(instance.horizon + 1)])
    return work.cost * growth(instance, work.escalation)


def growth(instance: Instance, rate: float | None = None) -> Floats:
    """By t: the factor on a price that grows at this rate, or else at the instance's `escalation`."""
    return _growth(instance.escalation if rate is None else rate, _years_past(instance), instance.horizon)


@lru_cache(64)
def _growth(rate: float, years_past: int, horizon: int) -> Floats:
    return np.array([math.pow(1 + rate, years_past + t) for t in range(horizon + 1)])


def access(instance: Instance, asset: Asset, t: int) -> float:
    return escalated(instance, asset.access_cost, t) * (
        instance.on_repairs[t] if type(instance) is LagrangianInstance else 1
    )


def campaign_prices(instance: Instance, campaign: Campaign) -> Floats:
    """By t. If `history` has work of its group in `start_year`, that year's campaign is already paid."""
    covered = (asset for asset in instance.assets if asset.history and is_covered(asset, campaign))
    is_paid = any(
        inspection_done(asset, instance.start_year)
        or any(record.action and record.year == instance.start_year for record in asset.history)
        for asset in covered
    )
    by_t = campaign.cost * growth(instance)
    return np.append(0.0, by_t[1:]) if is_paid else by_t


def upkeep(instance: Instance, asset: Asset, t: int) -> float:
    """The part that no schedule can change."""
    amount = asset.upkeep
    year = instance.start_year + t
    if has_service_years(asset) and not (is_in_service(asset, year) and is_in_service(asset, year + 1)):
        return 0.0
    if isinstance(amount, Mapping):
        if year in amount:
            return amount[year]
        amount = amount.get("default", 0.0)
    return escalated(instance, amount, t) if t < instance.horizon else 0.0


def total_upkeep(instance: Instance, assets: Iterable[Asset]) -> list[float]:
    """By t."""
    payers = [asset for asset in assets if asset.upkeep]
    return [math.fsum(upkeep(instance, asset, t) for asset in payers) for t in range(instance.horizon + 1)]


def initial_costs(instance: Instance) -> list[float]:
    """By t. An asset's is paid when its service begins."""
    amounts: list[list[float]] = [[] for _ in range(instance.horizon + 1)]
    for asset in instance.assets:
        if asset.initial_cost and (t := first_year_of(asset, instance.start_year) - instance.start_year) < len(amounts):
            amounts[t].append(escalated(instance, asset.initial_cost, t))
    return list(map(math.fsum, amounts))


def present_initial_cost(instance: Instance) -> float:
    return math.fsum(map(mul, initial_costs(instance), discount_factors(instance)))


def full_residual(instance: Instance, asset: Asset) -> float:
    """In `base_year` money. An asset that is not in service at the horizon has none."""
    end = instance.start_year + instance.horizon
    return asset.residual.value if asset.residual and is_in_service(asset, end) else 0.0


def annual_cap(instance: Instance, t: int) -> float:
    return cap_in(instance, instance.budget.annual, t)


def cap_in(instance: Instance, cap: float | Mapping[Any, float] | None, t: int) -> float:
    if isinstance(cap, Mapping):
        return cap.get(instance.start_year + t, cap.get("default", math.inf))
    return math.inf if cap is None else cap


def total_cap(instance: Instance) -> float:
    return math.inf if instance.budget.total is None else instance.budget.total


def allowance(cap: float) -> float:
    """The most that counts as within a cap: a sum of prices carries a float's rounding error."""
    return cap + 1e-7 + 4e-16 * abs(cap)


def round_up_to_cents(amount: float) -> float:
    """The least whole number of cents that works as a cap on this amount."""
    cents = math.ceil(amount * 100)
    return (cents - 1 if amount <= allowance((cents - 1) / 100) else cents) / 100


def format_money(amount: float) -> str:
    return f"{round(amount, 2) + 0.0:,.2f}"
