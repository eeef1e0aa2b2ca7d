"""One asset's prices and calendar rules as arrays, with a row for each of its years of service.

To every search, an asset's first year of service is t = 0, and its last is the horizon.

The optimiser counts only the *decided cost*: inspections, repairs, failure, costs to users, the upkeep that depends on
the state, and the residual value that is lost. None is negative. The rest of `total_cost` is the same for any schedule.
Under an objective of condition, the decided cost is the priced loss instead: see objective.py.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from planner.arrays import Flags, Floats
from planner.deterioration.assembly import Assembly
from planner.deterioration.history import AssetYear, Work
from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair, component_of
from planner.evaluation.replay import Replay
from planner.optimisation.job_usage import JobUsage
from planner.optimisation.terms import YearlyTerms
from planner.problem import money
from planner.problem.asset import (
    Asset,
    assembly_of,
    has_instalments,
    has_service_years,
    is_in_service,
    methods_of,
    only_model,
    priced_repairs,
    repairs_of,
    service_of,
    shape_of,
)
from planner.problem.due_dates import (
    first_inspection_due,
    is_forbidden,
    last_done,
    starts_too_early,
    watched_since,
    years_ahead,
)
from planner.problem.instance import Instance, years_of
from planner.problem.limits import ANNUAL, limits_of, own_usages
from planner.problem.objectives import loss_of
from planner.problem.state_amounts import StateAmounts, state_amounts_of
from planner.problem.user_costs import user_cost_of
from planner.problem.warnings import initial_beta
from planner.reliability.index import BETA_TOLERANCE

TINY = 1e-30  # stands for a price of 0, which would turn an infinite one into NaN


@dataclass(frozen=True)
class AssetData:
    """A *price* is in the money of its year. A *cost* is discounted to the start.

    The price of a job with instalments is their worth in the job's own year. See `within_budget`.

    A *move* is what is done to the state in a year: 0 for nothing, or 1 + the index of a repair in `repairs`.
    """

    asset: Asset
    start_year: int  # of its service
    service: slice  # its years among those of the plan
    terms: YearlyTerms
    state_amounts: StateAmounts | None
    first_due: float  # t of the first inspection at the latest
    watched_since: int  # t from which the watch interval counts at first
    discount: Floats
    worth: Floats  # the present value of what costs 1 in the start year's prices
    budget_left: Floats  # for work, under the annual budget and after all upkeep
    access_price: Floats
    method_price: Floats  # shape (t, method); infinite where a rule excludes the method
    repair_price: Floats  # shape (t, repair); likewise
    found_price: Mapping[str, Floats]  # by the id of a `when: found` repair
    committed: Flags  # shape (t, repair)
    must_inspect: Flags  # True in a year with any committed work
    must_repair: Flags  # True in a year with a committed repair
    job_usage: JobUsage | None = None  # None if the instance has no instalments, and no limits on the jobs' usage
    repairs_of_the_whole: Sequence[Repair] = ()  # only for a component: see `component_data`

    @property
    def horizon(self) -> int:
        return len(self.discount) - 1

    @cached_property
    def repairs(self) -> Sequence[Repair]:
        return repairs_of(self.asset)

    @cached_property
    def model(self) -> Deterioration[Any]:
        """For an asset of one piece."""
        return only_model(self.asset, self.start_year)

    @cached_property
    def has_components(self) -> bool:
        return shape_of(self.asset) == "components"

    @cached_property
    def assembly(self) -> Assembly:
        return assembly_of(self.asset)

    @property
    def adds_up(self) -> bool:
        """Whether the asset's floor is a limit on the sum of its components' loads."""
        return self.has_components and self.assembly.adds_up

    @cached_property
    def visit_price(self) -> Floats:
        """Spending on each move with the cheapest inspection; infinite where a rule or the budget excludes it."""
        no_repair = np.where(self.must_repair, np.inf, 0.0)
        repairs = self.repair_price + self.access_price[:, None]
        price = np.column_stack([no_repair, repairs]) + self.method_price.min(axis=1, keepdims=True)
        return np.where(price <= self.budget_left[:, None], price, np.inf)

    @cached_property
    def visit_cost(self) -> Floats:
        """`visit_price`, discounted. Both have the shape (t, move)."""
        return self.visit_price * self.discount[:, None]

    @cached_property
    def open_moves(self) -> Flags:
        """Shape (t, move): True where the rules and the budget allow the move."""
        moves: Flags = np.isfinite(self.visit_price)
        moves[:, 0] |= ~self.must_inspect & (self.budget_left >= 0)
        return moves


def asset_data_of(instance: Instance, level: float = -math.inf) -> list[AssetData]:
    """The data of each asset, with every floor raised to `level`."""
    discount, worth = money.search_factors(instance)
    budget_left = budget_left_for_work(instance)
    no_access = np.zeros_like(discount)
    never = np.zeros(len(discount), dtype=bool)
    usages = own_usages(instance)
    # A `LagrangianInstance` has the jobs' charges in its prices already.
    has_usage = type(instance) is not money.LagrangianInstance and (
        usages or any(map(has_instalments, instance.assets))
    )
    data = []
    for asset in instance.assets:
        method_price, method_committed = _prices(instance, asset, methods_of(asset))
        repair_price, committed = _prices(instance, asset, repairs_of(asset))
        access = [money.access(instance, asset, t) for t in range(len(discount))] if asset.access_cost else no_access
        first, last = service_of(asset, instance.start_year, instance.horizon)
        served = slice(min(first, last), last + 1)
        start_year = instance.start_year + served.start
        end_floor = -math.inf if asset.beta_end is None else asset.beta_end
        terms = YearlyTerms(
            asset,
            floor=max(asset.beta_min, level),
            # The state in which an asset retires counts in the plan's least beta.
            end_floor=max(end_floor, level) if last < instance.horizon else end_floor,
            watch_level=asset.inspection.watch.beta if asset.inspection.watch else -math.inf,
            failure_cost=asset.failure_cost,
            residual_worth=money.full_residual(instance, asset) * float(worth[-1]),
            user_cost=user_cost_of(asset),
        )
        if price := money.loss_price(instance):
            loss = loss_of(instance, asset)
            priced = loss and replace(loss, weight=loss.weight * price)
            terms = replace(terms, failure_cost=0.0, residual_worth=0.0, user_cost=None, loss=priced)
        must_repair = committed.sum(axis=1) > 0 if asset.committed else never
        amounts = state_amounts_of(instance, asset)
        found = (repair for repair in priced_repairs(asset) if repair.when == "found")
        data.append(
            AssetData(
                asset,
                start_year,
                served,
                terms,
                state_amounts=amounts and amounts.within(served),
                first_due=_first_due(asset, instance.start_year) - served.start,
                watched_since=watched_since(asset, instance.start_year) - start_year,
                discount=discount[served],
                worth=worth[served],
                budget_left=budget_left[served],
                access_price=np.asarray(access)[served],
                method_price=method_price[served],
                repair_price=repair_price[served],
                found_price={repair.id: money.prices(instance, repair)[served] for repair in found},
                committed=committed[served],
                must_inspect=(must_repair | (method_committed.sum(axis=1) > 0) if asset.committed else never)[served],
                must_repair=must_repair[served],
                job_usage=JobUsage.of(instance, asset, usages, served) if has_usage else None,
            )
        )
    return list(map(_with_instalments, data)) if has_usage else data


def _with_instalments(data: AssetData) -> AssetData:
    if not (jobs := _instalments_of(data)):
        return data
    discount = data.discount[:, None]
    return within_budget(_repriced(data, jobs.summed(jobs.instalment * discount) / discount), data.budget_left)


def within_budget(data: AssetData, budget_left: Floats) -> AssetData:
    """The asset with this money for each year's work.

    A price with instalments in it cannot be set against one year's money. So such an asset gets no cap, and the work
    that breaks the budget by itself is ruled out instead.
    """
    if not (jobs := _instalments_of(data)):
        return replace(data, budget_left=budget_left)
    is_too_dear = jobs.is_too_dear(budget_left, data.method_price.min(axis=1))
    return replace(
        data,
        budget_left=np.where(budget_left < 0, budget_left, np.inf),
        method_price=np.where(data.method_price > budget_left[:, None], np.inf, data.method_price),
        repair_price=np.where(is_too_dear, np.inf, data.repair_price),
    )


def as_paid(data: AssetData, budget_left: Floats) -> AssetData:
    """The asset for a search that tests each year's spending itself. A job's price is then its last instalment.

    The earlier instalments are left out of that test, which can only lower a bound.
    """
    jobs = _instalments_of(data)
    return _repriced(within_budget(data, budget_left), jobs.instalment) if jobs else data


def _instalments_of(data: AssetData) -> JobUsage | None:
    return data.job_usage if data.job_usage and has_instalments(data.asset) else None


def _repriced(data: AssetData, prices: Floats) -> AssetData:
    """The repairs that are ruled out stay so."""
    return replace(data, repair_price=np.where(np.isinf(data.repair_price), np.inf, prices))


def _first_due(asset: Asset, start_year: int) -> float:
    """Beta at t = 0 is the same in every plan, so a watch that is already due is simply a first inspection."""
    watch = asset.inspection.watch
    is_overdue = watch and start_year - watched_since(asset, start_year) >= watch.max_interval
    if watch and is_overdue and initial_beta(asset, start_year) < watch.beta - BETA_TOLERANCE:
        return 0
    year = first_inspection_due(asset, start_year)
    return math.inf if year is None or not is_in_service(asset, year) else year - start_year


def with_multipliers(data: AssetData, weights: Floats, on_visits: Floats | None = None) -> AssetData:
    """The asset as the Lagrangian sees it: multipliers take the place of the discount and of the budget.

    The first rows of `weights` say, by t, what one unit of inspection spending, of repair spending and one job each
    cost. The rows for what a state adds are left out, which can only lower a bound. Every visit has exactly one
    inspection, so the inspection carries the visit's price.
    """
    on_inspections, on_repairs, on_jobs = weights[:3, :, None]
    charged = replace(
        data,
        discount=np.ones_like(data.discount),
        budget_left=np.full_like(data.budget_left, np.inf),
        method_price=data.method_price * (on_inspections + TINY) + (0.0 if on_visits is None else on_visits[:, None]),
        repair_price=data.repair_price * (on_repairs + TINY) + on_jobs,
        access_price=data.access_price * on_repairs[:, 0],
    )
    return _repriced(charged, data.job_usage.charges(weights)) if data.job_usage else charged


def held_to(data: AssetData, history: Sequence[AssetYear]) -> AssetData:
    """The asset with the work of these years committed, and all other work ruled out."""

    def is_done(works: Sequence[Work]) -> Flags:
        done_by_year = ({work.id for work in year.work} for year in history[data.service])
        return np.array([[work.id in done for work in works] for done in done_by_year], dtype=bool)

    inspects = is_done(methods_of(data.asset))
    repairs = is_done(data.repairs)
    return replace(
        data,
        method_price=np.where(inspects, data.method_price, np.inf),
        repair_price=np.where(repairs, data.repair_price, np.inf),
        committed=repairs,
        must_inspect=inspects.sum(axis=1) > 0,
        must_repair=repairs.sum(axis=1) > 0,
    )


def _prices(instance: Instance, asset: Asset, works: Sequence[Work]) -> tuple[Floats, Flags]:
    """By year and work: its price, and whether it is committed, which excludes its rivals for that year."""
    years = years_of(instance)
    price = np.empty((len(years), len(works)))
    has_bans = asset.forbidden or has_service_years(asset)
    for column, work in enumerate(works):
        price[:, column] = money.prices_on(instance, asset, work)
        if has_bans or vars(work).get("only_in"):
            price[[is_forbidden(asset, work, year) for year in years], column] = np.inf
        if years_ahead(work):
            price[[starts_too_early(asset, work, year, years[0]) for year in years], column] = np.inf
        if isinstance(work, Repair) and work.max_uses == 0:
            price[:, column] = np.inf
        elif isinstance(work, Repair) and work.min_spacing and (last := last_done(asset, work.id)) is not None:
            years_too_soon = max(0, last + work.min_spacing - years[0])
            price[:years_too_soon, column] = np.inf
    committed = np.zeros(price.shape, dtype=bool)
    for commitment in asset.committed:
        for column, chosen in enumerate(works):
            if chosen.id == commitment.action:
                rivals = [work is not chosen and component_of(work) == component_of(chosen) for work in works]
                committed[commitment.year - years[0], column] = True
                price[commitment.year - years[0], rivals] = np.inf
    return price, committed


def upkeep_by_year(instance: Instance) -> Floats:
    return np.array(money.total_upkeep(instance, instance.assets))


def budget_left_for_work(instance: Instance) -> Floats:
    """The most that the annual budget can leave for one year's work."""
    budget_left = np.full(instance.horizon + 1, np.inf)
    upkeep = upkeep_by_year(instance)
    for limit in limits_of(instance):
        if limit.key == ANNUAL:
            for years, cap in limit.windows():
                budget_left[years[-1]] = money.allowance(cap) - upkeep[years].sum()
    return budget_left


def fixed_cost(instance: Instance) -> float:
    """`total_cost` less the decided cost."""
    upkeep = (amount * money.discount_factor(instance, t) for t, amount in enumerate(upkeep_by_year(instance).tolist()))
    return math.fsum([money.present_initial_cost(instance), *upkeep, -full_residual(instance)])


def decided_cost(plan: Replay) -> float:
    """The part of the plan's `total_cost` that its schedule decides."""
    instance = plan.instance
    if isinstance(instance, money.WeightedInstance) and instance.loss_price:
        return instance.loss_price * plan.losses.loss + instance.money_weight * plan.decided_spending
    parts = (amount for kind, amount in plan.costs.items() if kind not in ("initial", "upkeep"))
    return math.fsum([*parts, plan.state_upkeep, plan.excess_cost, full_residual(plan.instance)])


def full_residual(instance: Instance) -> float:
    """The present value of all the assets at the horizon, were they to lose none of their residual value."""
    value = math.fsum(money.full_residual(instance, asset) for asset in instance.assets if asset.residual)
    return money.escalated(instance, value, instance.horizon) * money.discount_factor(instance, instance.horizon)
