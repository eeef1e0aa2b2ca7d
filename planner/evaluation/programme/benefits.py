"""The jobs of a schedule in the order of their priority, and the best jobs that the schedule leaves out.

A job's *benefit* is the fall in the objective's loss, or in the shortfall, that the job brings. Its *spending* is its
price, with the access and the inspection that it needs.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, groupby, product
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.deterioration.history import AssetYear, Work
from planner.deterioration.repair import Repair, component_of
from planner.evaluation.history import live_through
from planner.evaluation.programme.forecasts import Forecast, Forecaster, TimedWork, job_at, jobs_in
from planner.evaluation.reasons.shared_effects import SharedEffects
from planner.evaluation.replay import Replay
from planner.evaluation.rules import SAFETY_RULES, broken_rules
from planner.options import CONDITION_OBJECTIVES
from planner.problem import money
from planner.problem.asset import Asset, assembly_of, has_a_beta, inspection_done, is_rated, methods_of, shape_of
from planner.problem.due_dates import has_closed_years, is_committed, is_forbidden
from planner.problem.instance import Instance
from planner.problem.limits import TARGET
from planner.problem.objectives import counted_years, loss_of, weight_of
from planner.problem.soft_floors import shortfall, shortfall_weight
from planner.stages import counted
from planner.tables.output.table import Table

KEEPS_FLOOR = "keeps floor"
SHORTFALL = "shortfall"
_FIGURES = ("cost", "benefit", "spending", "benefit_per_spending", "benefit_years")
PROGRAMME_COLUMNS = ("rank", "asset", "year", "action", *_FIGURES, "why")
UNFUNDED_COLUMNS = ("asset", "year", "action", *_FIGURES)
_ROUNDING = 1e-10  # of a loss, as a share of itself
_MOST_PARTS_AT_ONCE = 3  # in one row of the unfunded jobs

LossOf = Callable[[Forecast], Floats]  # by schedule


class Valuation(NamedTuple):
    """How the benefits of a schedule's jobs are measured."""

    loss_of: Callable[[Asset], LossOf | None]  # None for an asset that does not count
    unit: float  # the loss that is one unit of `benefit`
    mean_weight: float | None  # the loss that is one unit of `benefit_years`
    name: str  # `best_condition`, `least_poor` or `shortfall`


def valuation_of(replay: Replay, *, is_least_bad: bool) -> Valuation | None:
    """None if the jobs have no benefits. A least-bad schedule is valued by the first aim that it misses."""
    if replay.joint:
        return None
    instance = replay.instance
    broken = {one.rule for one in replay.violations} if is_least_bad else set()
    if (target := instance.network_target) and TARGET in broken and broken.isdisjoint(SAFETY_RULES):
        return _by_the_objective(instance.model_copy(update={"objective": "least_poor", "poor": target.worse_than}))
    if is_least_bad:
        return _by_the_shortfall(instance)
    return _by_the_objective(instance) if instance.objective in CONDITION_OBJECTIVES else None


def _by_the_objective(instance: Instance) -> Valuation:
    def of_an_asset(asset: Asset) -> LossOf | None:
        if not (loss := loss_of(instance, asset)):
            return None
        return lambda forecast: loss.at_parts(forecast.component_betas, forecast.declines)[:, 1:].sum(axis=1)

    rated = list(filter(is_rated, instance.assets))
    unit = math.fsum(weight_of(asset) * len(counted_years(instance, asset)) for asset in rated)
    return Valuation(of_an_asset, unit or 1.0, fmean(map(weight_of, rated)), instance.objective)


def _by_the_shortfall(instance: Instance) -> Valuation:
    """The loss is the asset's `weighted_shortfall`."""
    worth = money.growth(instance) * money.discount_factors(instance)

    def of_an_asset(asset: Asset) -> LossOf:
        _, weight = shortfall_weight(asset)
        factors = weight * worth[counted_years(instance, asset)]
        floor = asset.beta_min
        return lambda forecast: shortfall(asset, floor, forecast.betas, forecast.component_betas)[:, 1:] @ factors

    return Valuation(of_an_asset, 1.0, None, SHORTFALL)


class _Valued(NamedTuple):
    asset: str
    year: int
    action: str
    cost: float
    spending: float
    saved_loss: float

    @property
    def priority(self) -> tuple[float, float]:
        return _priority(self.saved_loss, self.spending)

    def cells(self, valuation: Valuation) -> tuple[Any, ...]:
        benefit = self.saved_loss / valuation.unit
        ratio = benefit / self.spending if self.spending else None
        in_years = self.saved_loss / valuation.mean_weight if valuation.mean_weight else None
        return self.asset, self.year, self.action, self.cost, benefit, self.spending, ratio, in_years


def _priority(saved_loss: float, spending: float) -> tuple[float, float]:
    """The least comes first. A free job that has a benefit comes before all others."""
    if not spending:
        return -math.copysign(math.inf, saved_loss) if saved_loss else 0.0, -saved_loss
    return -saved_loss / spending, -saved_loss


def programme_table(replay: Replay | None, valuation: Valuation | None) -> Table:
    """One row for each repair: by year, then those that are required, then by the benefit for the money."""
    if not (replay and valuation):
        return Table(PROGRAMME_COLUMNS, [])
    assets = counted(replay.instance.assets, "ranking the jobs")
    shared = SharedEffects(replay)
    jobs = [job for asset in assets for job in _own_jobs(replay, asset, valuation, shared)]
    jobs.sort(key=lambda pair: (pair[0].year, pair[1] == "benefit", pair[0].priority))
    return Table(PROGRAMME_COLUMNS, [(rank, *job.cells(valuation), why) for rank, (job, why) in enumerate(jobs, 1)])


def _own_jobs(
    replay: Replay, asset: Asset, valuation: Valuation, shared: SharedEffects
) -> Iterator[tuple[_Valued, str]]:
    """Each job is added to the earlier ones in turn, so the benefits sum to the gain over no repair."""
    instance = replay.instance
    history = replay.histories[asset.id]
    jobs = jobs_in(history)
    if not (repairs := [job for job in jobs if job.turn]):
        return
    forecaster = Forecaster(instance, asset)
    saved = [0.0] * len(repairs)
    if loss := valuation.loss_of(asset):
        inspections = [job for job in jobs if not job.turn]
        forecast, _ = forecaster.forecast(sorted(inspections + repairs[:count]) for count in range(len(repairs) + 1))
        losses = loss(forecast)
        saved = (losses[:-1] - losses[1:]).tolist()
    has_floors = has_a_beta(asset) or asset.beta_end is not None
    if is_rated(asset) and shape_of(asset) == "components":
        saved = _shared_within_visits(instance, history, saved, repairs)
    for job, saved_loss in zip(repairs, saved, strict=True):
        now = history[job.t]
        repair = forecaster.works[job.id]
        why = "benefit"
        if is_committed(asset, repair, now.year) or _is_one_of_its_least_uses(repair, history):
            why = "rule"
        elif has_floors and valuation.name != SHORTFALL:
            rest = [work for work in now.work if work.id != job.id]
            if not _newly_broken(instance, asset, history, {now.year: rest}, shared).isdisjoint(SAFETY_RULES):
                why = KEEPS_FLOOR
        cost = money.price(instance, repair, job.t)
        yield _Valued(asset.id, now.year, job.id, cost, _spending_on(cost, now), saved_loss), why


def _spending_on(cost: float, now: AssetYear) -> float:
    return cost + (now.access + now.inspection) / len(now.repairs)


def _shared_within_visits(
    instance: Instance, history: Sequence[AssetYear], saved: Sequence[float], repairs: Sequence[TimedWork]
) -> list[float]:
    """A job on one of two equally bad parts gains nothing alone. So a visit's jobs share its benefit, by spending."""
    shared = []
    for t, jobs in groupby(zip(repairs, saved, strict=True), key=lambda pair: pair[0].t):
        costs = {one.id: money.price(instance, one, t) for one in history[t].repairs}
        spending, own = np.transpose([(_spending_on(costs[job.id], history[t]), loss) for job, loss in jobs])
        shared += (own.sum() * spending / spending.sum() if spending.any() else own).tolist()
    return shared


def _is_one_of_its_least_uses(repair: Work, history: Sequence[AssetYear]) -> bool:
    if not (isinstance(repair, Repair) and repair.min_uses):
        return False
    return sum(one.id == repair.id for now in history for one in now.repairs) <= repair.min_uses


def _newly_broken(
    instance: Instance,
    asset: Asset,
    history: Sequence[AssetYear],
    changes: Mapping[int, Sequence[Work]],
    shared: SharedEffects,
) -> set[str]:
    """The rules of the asset and its system that a replay breaks in a further year, once these years have this work."""
    changed = live_through(instance, asset, {now.year: now.work for now in history if now.work} | dict(changes))
    broken = {(one.rule, one.year) for one in broken_rules(asset, changed)}
    if broken:
        broken -= {(one.rule, one.year) for one in broken_rules(asset, history)}
    of_its_system = shared.of(asset, changed).breaches if asset.id in shared.systems else []
    return {rule for rule, _ in broken} | {one.rule for one in of_its_system}


def unfunded_table(replay: Replay | None, valuation: Valuation | None) -> Table:
    """For each asset, the one further job with the most benefit for the money. The best comes first."""
    if not (replay and valuation):
        return Table(UNFUNDED_COLUMNS, [])
    assets = counted(replay.instance.assets, "finding the unfunded jobs")
    shared = SharedEffects(replay)
    jobs = [job for asset in assets if (job := _best_further_job(replay, asset, valuation, shared))]
    return Table(UNFUNDED_COLUMNS, [job.cells(valuation) for job in sorted(jobs, key=lambda job: job.priority)])


def _best_further_job(replay: Replay, asset: Asset, valuation: Valuation, shared: SharedEffects) -> _Valued | None:
    """The forecasts rank the candidates, and a replay checks the rules for the best of them."""
    if asset.id in replay.policies or not (loss := valuation.loss_of(asset)):
        return None
    instance = replay.instance
    history = replay.histories[asset.id]
    forecaster = Forecaster(instance, asset)
    jobs = jobs_in(history)
    (as_planned,) = loss(forecaster.forecast([jobs])[0]).tolist()
    if as_planned <= 0:
        return None
    candidates = list(_candidates(instance, history, forecaster, shared.opening_costs(asset)))
    forecast, places = forecaster.forecast((sorted(jobs + one.jobs) for one in candidates), only_allowed=True)
    saved = (as_planned - loss(forecast)).tolist() if places else []
    options = [
        (candidates[place], own) for place, own in zip(places, saved, strict=True) if own > _ROUNDING * as_planned
    ]
    options.sort(key=lambda option: _priority(option[1], option[0].spending))
    for (added, cost, spending), saved_loss in options:
        t = added[-1].t
        action = " + ".join(job.id for job in added if job.turn)
        work = [forecaster.works[job.id] for job in sorted(jobs + added) if job.t == t]
        if not _newly_broken(instance, asset, history, {history[t].year: work}, shared):
            return _Valued(asset.id, history[t].year, action, cost, spending, saved_loss)
    return None


class _FurtherJob(NamedTuple):
    """A repair, or the jobs on several rated parts. The cheapest inspection comes first, if the year has none."""

    jobs: list[TimedWork]
    cost: float
    spending: float


def _candidates(
    instance: Instance, history: Sequence[AssetYear], forecaster: Forecaster, campaign_costs: Floats
) -> Iterator[_FurtherJob]:
    """The repairs that the asset does not get, in each year that is open to them.

    An asset with rated parts may gain only from jobs on several parts, so its worst parts are also tried together.
    """
    asset = forecaster.asset
    parts = assembly_of(asset).component_ids() if is_rated(asset) else []
    used = {repair.id for now in history for repair in now.repairs}
    repairs = [work for work in forecaster.works.values() if isinstance(work, Repair) and work.when == "planned"]
    unused = [(one, component_of(one), job_at(0, one).turn) for one in repairs if one.id not in used]
    methods = sorted(methods_of(asset), key=lambda method: method.cost)
    done = inspection_done(asset, instance.start_year)
    has_bans = has_closed_years(asset)
    for t in range(forecaster.first, forecaster.last):
        now = history[t]
        inspection = []
        visit = 0.0 if now.repairs else money.access(instance, asset, t)
        if not now.inspections:
            if not (open_ones := [one for one in methods if not (has_bans and is_forbidden(asset, one, now.year))]):
                continue
            method = done if t == 0 and done and done in open_ones else open_ones[0]
            inspection.append(TimedWork(t, 0, method.id))
            visit += money.price_on(instance, asset, method, t) + float(campaign_costs[t])
        taken = set(map(component_of, now.repairs))
        by_part: dict[str | None, list[_FurtherJob]] = defaultdict(list)
        for repair, component, turn in unused:
            if component not in taken and not (has_bans and is_forbidden(asset, repair, now.year)):
                cost = money.price(instance, repair, t)
                by_part[component].append(_FurtherJob([*inspection, TimedWork(t, turn, repair.id)], cost, cost + visit))
        yield from chain(*by_part.values())
        worst_first = [part for _, part in sorted(zip(now.components_after, parts, strict=False))]
        for count in range(2, min(len(parts), _MOST_PARTS_AT_ONCE) + 1):
            for together in product(*(by_part[part] for part in worst_first[:count])):
                cost = math.fsum(one.cost for one in together)
                yield _FurtherJob([*inspection, *(one.jobs[-1] for one in together)], cost, cost + visit)
