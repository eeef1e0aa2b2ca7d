"""Prices, upkeep and caps in a given year. `t` counts years from `start_year`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from planner.arrays import Floats
from planner.deterioration.history import Work
from planner.deterioration.repair import Repair
from planner.problem.asset import Asset
from planner.problem.instance import Instance


def discount_factor(instance: Instance, t: int) -> float:
    return math.pow(1 + instance.discount_rate, -t)


@lru_cache(64)
def discount_factors(rate: float, horizon: int) -> tuple[float, ...]:
    """By t."""
    return tuple(math.pow(1 + rate, -t) for t in range(horizon + 1))


def escalated(instance: Instance, amount: float, t: int) -> float:
    return amount * math.pow(1 + instance.escalation, t)


class LagrangianInstance(Instance):
    """An instance whose prices include the multipliers of the budgets that its asset shares with a fleet."""

    on_inspections: Sequence[float]  # factors
    on_repairs: Sequence[float]
    on_jobs: Sequence[float]  # added to each planned repair


def price(instance: Instance, work: Work, t: int) -> float:
    amount = work.cost * math.pow(1 + (instance.escalation if work.escalation is None else work.escalation), t)
    if type(instance) is not LagrangianInstance:
        return amount
    if isinstance(work, Repair):
        return amount * instance.on_repairs[t] + instance.on_jobs[t] * (work.when == "planned")
    return amount * instance.on_inspections[t]


def prices(instance: Instance, work: Work) -> Floats:
    """By t."""
    if type(instance) is LagrangianInstance:
        return np.array([price(instance, work, t) for t in range(instance.horizon + 1)])
    return work.cost * growth(instance.escalation if work.escalation is None else work.escalation, instance.horizon)


@lru_cache(64)
def growth(rate: float, horizon: int) -> Floats:
    return np.array([math.pow(1 + rate, t) for t in range(horizon + 1)])


def access(instance: Instance, asset: Asset, t: int) -> float:
    return escalated(instance, asset.access_cost, t) * (
        instance.on_repairs[t] if type(instance) is LagrangianInstance else 1
    )


def upkeep(instance: Instance, asset: Asset, t: int) -> float:
    amount = asset.upkeep
    if isinstance(amount, Mapping):
        if instance.start_year + t in amount:
            return amount[instance.start_year + t]
        amount = amount.get("default", 0.0)
    return escalated(instance, amount, t) if t < instance.horizon else 0.0


def total_upkeep(instance: Instance, assets: Iterable[Asset]) -> list[float]:
    """By t."""
    payers = [asset for asset in assets if asset.upkeep]
    return [math.fsum(upkeep(instance, asset, t) for asset in payers) for t in range(instance.horizon + 1)]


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
    return cap + 1e-7 + 4e-16 * cap


def round_up_to_cents(amount: float) -> float:
    """The least whole number of cents that works as a cap on this amount."""
    cents = math.ceil(amount * 100)
    return (cents - 1 if amount <= allowance((cents - 1) / 100) else cents) / 100


def format_money(amount: float) -> str:
    return f"{round(amount, 2) + 0.0:,.2f}"
