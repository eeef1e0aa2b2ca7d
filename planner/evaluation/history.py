"""One asset's life under a schedule, year by year."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.deterioration.assembly import after_repairs
from planner.deterioration.condition_dependent import declines_in, upkeep_in
from planner.deterioration.history import AssetYear, Work, before_the_work, inspect
from planner.deterioration.method import Method
from planner.deterioration.protocol import Deterioration, measure
from planner.deterioration.repair import Repair
from planner.problem import money
from planner.problem.asset import (
    Asset,
    assembly_of,
    asset_beta,
    has_instalments,
    inspection_done,
    models_of,
    service_of,
    stakes_of,
)
from planner.problem.instance import Instance
from planner.problem.objectives import counted_years
from planner.problem.residual import residual_share_kept, residual_weights
from planner.problem.soft_floors import SoftAsset, shortfall
from planner.problem.state_amounts import StateAmounts, state_amounts_of
from planner.problem.user_costs import user_cost_of

_Models = Mapping[str, Deterioration[Any]]  # by component


class _YearsWork(NamedTuple):
    """The fields of a year that its work sets."""

    inspections: tuple[Method, ...] = ()
    repairs: tuple[Repair, ...] = ()
    inspection: float = 0.0
    repair: float = 0.0
    access: float = 0.0
    repair_probability: float = 0.0
    on_finding: float = 0.0
    listed_in_vain: tuple[Repair, ...] = ()
    likely_jobs: float = 0.0
    state_upkeep: float = 0.0
    poor: float = 0.0
    declines: tuple[float, ...] = ()


_NO_WORK = _YearsWork()
_as_a_year: Callable[[tuple[Any, ...]], AssetYear] = partial(tuple.__new__, AssetYear)  # `_make`, but faster


class _Components:
    """The present state of each component of an asset, with the betas and the failure probabilities that follow."""

    def __init__(self, asset: Asset, models: _Models) -> None:
        self.asset = asset
        self.models = models
        self.states = {name: model.initial_state() for name, model in models.items()}
        self._id = asset.id
        self._stakes = stakes_of(asset)
        self._is_annual = asset.failure_risk == "annual"
        self.measure()

    def measure(self) -> None:
        """Call it after any change to the states."""
        pairs = [measure(model, self.states[name], self._id) for name, model in self.models.items()]
        self.betas, self._chances = zip(*pairs, strict=True)
        self.beta = asset_beta(self.asset, self.betas)

    def pass_year(self, loss: float) -> float:
        """Returns the year's expected loss. The components' risks add up, whichever way their betas are combined."""
        earlier_chances = self._chances
        self.states = {name: model.after_year(self.states[name]) for name, model in self.models.items()}
        self.measure()
        expected_loss = 0.0
        for stake, now, earlier in zip(self._stakes, self._chances, earlier_chances, strict=True):
            expected_loss += loss * stake * (now if self._is_annual else max(0.0, now - earlier))
        return expected_loss


class _OnePiece(_Components):
    """The same steps with no loops, which makes the replay of a large fleet twice as fast."""

    def measure(self) -> None:
        ((self._name, self._model),) = self.models.items()
        beta, self._chance = measure(self._model, self.states[self._name], self._id)
        self.betas = _alone(beta)
        self.beta = self.betas[0]

    def pass_year(self, loss: float) -> float:
        earlier = 0.0 if self._is_annual else self._chance
        state = self._model.after_year(self.states[self._name])
        self.states[self._name] = state
        beta, self._chance = measure(self._model, state, self._id)
        self.betas = _alone(beta)
        self.beta = self.betas[0]
        return loss * (self._chance - earlier) if self._chance > earlier else 0.0


@lru_cache(16_384)
def _alone(beta: float) -> tuple[float]:
    """The same betas recur throughout a fleet. Sharing them saves a quarter of the replay's memory."""
    return (beta,)


def live_through(instance: Instance, asset: Asset, work_by_year: Mapping[int, Sequence[Work]]) -> list[AssetYear]:
    """In each year: inspect, then repair, then let the year pass. No year passes outside the years of service.

    A year's expected loss is the failure cost times the probability of failing in the year that has just ended.
    With a one-year index that is the failure probability itself. With a cumulative index it is its rise in that year.
    """
    models = models_of(asset, instance.start_year)
    now = _Components(asset, models) if assembly_of(asset).component_ids() else _OnePiece(asset, models)
    losses = (asset.failure_cost * money.growth(instance)).tolist()
    soft = asset if type(asset) is SoftAsset else None
    has_upkeep = bool(asset.upkeep)
    first, last = service_of(asset, instance.start_year, instance.horizon)
    amounts = state_amounts_of(instance, asset)
    states_before: list[Any] = []
    states_after: list[Any] = []
    has_declines = any(declines_in(model, ()) is not None for model in models.values())
    history = []
    for t, year in _calendar(instance.start_year, instance.horizon):
        failure = now.pass_year(losses[t]) if first < t <= last else 0.0
        if soft is not None and first < t <= last:
            price = money.escalated(instance, soft.shortfall_price, t)
            failure += price * float(shortfall(soft, soft.soft_floor, now.beta, now.betas))
        beta_before = now.beta
        betas_before = now.betas
        if has_declines:
            states_before += now.states.values()
        work = _do(instance, t, work_by_year[year], now) if year in work_by_year else _NO_WORK
        upkeep = money.upkeep(instance, asset, t) if has_upkeep else 0.0
        fields = (year, beta_before, now.beta, betas_before, now.betas, upkeep, failure, 0.0) + work  # noqa: RUF005
        history.append(_as_a_year(fields))
        if amounts:
            states_after += now.states.values()
    if has_declines:
        years = zip(history, _by_component(declines_in, models, states_before).T.tolist(), strict=True)
        history = [one._replace(declines=tuple(declines)) for one, declines in years]
    if has_instalments(asset):
        _spread_instalments(instance, history)
    if asset.residual:
        history[-1] = history[-1]._replace(residual=-residual_value(instance, asset, now.betas))
    return _with_state_amounts(history, models, states_after, amounts) if amounts else history


def _spread_instalments(instance: Instance, history: list[AssetYear]) -> None:
    """Moves each instalment from the year of its repair to the year in which it is paid."""
    spent = [[now.access, now.on_finding] for now in history]
    for t, now in enumerate(history):
        for repair in now.repairs:
            for paid, amount in money.instalments(instance, repair, t):
                spent[paid].append(amount)
    history[:] = [now._replace(repair=math.fsum(amounts)) for now, amounts in zip(history, spent, strict=True)]


def _by_component(read: Callable[..., Floats | None], models: _Models, states: Sequence[Any]) -> Floats:
    """Shape (component, year): what `read` gives, or 0 for None. `states` has each year's components in turn."""
    found = (read(model, states[number :: len(models)]) for number, model in enumerate(models.values()))
    return np.array([np.zeros(len(states) // len(models)) if own is None else own for own in found])


def _with_state_amounts(
    history: list[AssetYear], models: _Models, states_after: Sequence[Any], amounts: StateAmounts
) -> list[AssetYear]:
    upkeeps = (amounts.upkeep_factors * _by_component(upkeep_in, models, states_after).sum(axis=0)).tolist()
    poors = np.zeros(len(history))
    if amounts.index and amounts.least_fair_score is not None:
        poors = amounts.poor_factors * amounts.index.any_under(amounts.least_fair_score, *before_the_work(history))
    return [
        now._replace(upkeep=now.upkeep + upkeep, state_upkeep=upkeep, poor=poor) if upkeep or poor else now
        for now, upkeep, poor in zip(history, upkeeps, poors.tolist(), strict=True)
    ]


@lru_cache(16)
def _calendar(start_year: int, horizon: int) -> list[tuple[int, int]]:
    """Each t with its year. All the histories then share the same numbers, which saves memory."""
    return [(t, start_year + t) for t in range(horizon + 1)]


def _do(instance: Instance, t: int, listed: Sequence[Work], now: _Components) -> _YearsWork:
    """Does one year's work, which updates `now`, and returns what it costs."""
    inspections: tuple[Method, ...] = ()
    planned: tuple[Repair, ...] = ()
    in_vain: tuple[Repair, ...] = ()
    found: list[tuple[Repair, float]] = []
    inspection_cost = 0.0
    # A schedule need not list an inspection that is already done.
    if t == 0 and listed and not any(isinstance(work, Method) for work in listed):
        listed = [*filter(None, [inspection_done(now.asset, instance.start_year)]), *listed]
    for work in listed:
        if isinstance(work, Method):
            inspections += (work,)
            inspection_cost += money.price_on(instance, now.asset, work, t)
            found += inspect(now.models, now.states, work)
        elif work.when == "planned":
            planned += (work,)
        else:
            in_vain += (work,)
    if not planned and not found:
        return _YearsWork(inspections, (), inspection_cost, listed_in_vain=in_vain)

    for name, model in now.models.items():
        now.states[name] = after_repairs(model, now.states[name], name, planned)
    now.measure()
    access = money.access(instance, now.asset, t)
    any_found = 0.0
    on_finding = 0.0
    if found:
        any_found = _any_of([chance for _, chance in found])
        on_finding = sum(money.price(instance, repair, t) * chance for repair, chance in found)
    if not planned:
        # With no planned repair, access is paid only if something is found.
        on_finding += access * any_found
        access = 0.0
    repair_cost = access + on_finding
    for repair in planned:
        repair_cost += money.price(instance, repair, t)
    return _YearsWork(inspections, planned, inspection_cost, repair_cost, access, any_found, on_finding, in_vain)


def _any_of(chances: Sequence[float]) -> float:
    """Components are independent. Summed in this way, a tiny chance keeps its digits."""
    return math.fsum(chance * math.prod(1 - other for other in chances[:n]) for n, chance in enumerate(chances))


def user_costs(instance: Instance, asset: Asset, history: Sequence[AssetYear]) -> Floats:
    """By t: the cost to users of the year that has just ended. A history does not hold it, which saves memory."""
    costs = np.zeros(len(history))
    if user_cost := user_cost_of(asset):
        years = counted_years(instance, asset)
        for part, betas in zip(user_cost.parts or [user_cost], before_the_work(history)[0], strict=True):
            costs[years] += part.at(betas[years])
    return costs * money.growth(instance)


def residual_value(instance: Instance, asset: Asset, betas: Sequence[float]) -> float:
    """The credit at the horizon, in that year's money. `betas` are those of the components, after the work."""
    share = float(residual_weights(asset) @ residual_share_kept(asset, np.array(betas)))
    return money.escalated(instance, money.full_residual(instance, asset), instance.horizon) * min(1.0, share)
