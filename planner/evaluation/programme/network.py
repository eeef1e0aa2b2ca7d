"""The state of the rated assets as a whole, year by year, under a schedule and with no work."""

import math
from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np

from planner.arrays import Floats
from planner.deterioration.ratings import TOLERANCE
from planner.evaluation.programme.forecasts import Forecaster, TimedWork, jobs_in
from planner.evaluation.replay import Replay
from planner.options import CONDITION_OBJECTIVES
from planner.problem.asset import Asset, is_in_service, is_rated, measure_of, rating_index_of
from planner.problem.instance import Instance, years_of
from planner.problem.measures import RatingMeasure
from planner.problem.objectives import weight_of
from planner.stages import counted
from planner.tables.output.table import Table

GRADES = ("good", "fair", "poor")
BASES = ("count", "size")
_FIGURES = ("mean_condition", "poor_share", *(f"{grade}_share_by_{basis}" for basis in BASES for grade in GRADES))
NETWORK_COLUMNS = ("year", *(name for figure in _FIGURES for name in (figure, f"{figure}_no_work")))


def poor_level(instance: Instance) -> float | str | None:
    """A rating worse than this is poor."""
    target = instance.network_target
    return target.worse_than if instance.poor is None and target else instance.poor


def share_basis(instance: Instance) -> Literal["size", "count"]:
    """How a network target and the need count the poor share."""
    return "size" if all(asset.quantity for asset in instance.assets if is_rated(asset)) else "count"


def poor_shares(instance: Instance, network: Table) -> list[float]:
    """By t: the poor share on that basis. The list is empty if nothing is defined as poor."""
    if poor_level(instance) is None:
        return []
    column = f"poor_share_by_{share_basis(instance)}"
    return [row[column] or 0.0 for row in network.records()]


def as_recorded(instance: Instance, poor: float | str | None, weight: Callable[[Asset], float]) -> dict[str, float]:
    """The mean rating and the poor share of the latest ratings. It is empty unless some are older than the plan."""
    sums = np.zeros(3)
    is_older = False
    for asset in instance.assets:
        if is_in_service(asset, instance.start_year) and (index := rating_index_of(asset)):
            parts = index.parts or [index]
            is_older |= any(part.as_of is not None and part.as_of < instance.start_year for part in parts)
            score = min(part.recorded for part in parts)
            is_poor = poor is not None and score < index.scale.least_score(poor) - TOLERANCE
            sums += weight(asset) * np.array([1.0, index.scale.sign * score, is_poor])
    return {"mean_condition": sums[1] / sums[0], "poor_share": sums[2] / sums[0]} if is_older and sums[0] else {}


def past_their_curves(replay: Replay) -> Iterator[str]:
    """The assets with an extrapolated rating. The forecast with no work counts only where a verdict shows it."""
    no_work: list[list[TimedWork]] = [[]] if shows_the_network(replay.instance) else []
    for asset in replay.instance.assets:
        if index := rating_index_of(asset):
            history = replay.histories[asset.id]
            ends = np.array([part.end for part in index.parts or [index]]) - TOLERANCE
            # A forecast takes time, and most assets can be ruled out without one.
            if ends.max() > (-math.inf if no_work else index.scores(min(now.beta_before for now in history))):
                forecast, _ = Forecaster(replay.instance, asset).forecast([jobs_in(history), *no_work])
                if (index.scores(forecast.component_betas.min(axis=(1, 2))) < ends).any():
                    yield asset.id


def shows_the_network(instance: Instance) -> bool:
    """A terminal shows it only to an owner who has asked about the network as a whole."""
    return instance.objective in CONDITION_OBJECTIVES or instance.poor is not None or instance.good is not None


def network_table(replay: Replay | None) -> Table:
    """One row for each year, just before its work. An asset counts in its years of service."""
    rated = [asset for asset in replay.instance.assets if is_rated(asset)] if replay else []
    if not (replay and rated):
        return Table(NETWORK_COLUMNS, [])
    years = years_of(replay.instance)
    # NaN stands for what is not known, such as a missing level or quantity. It makes each sum with it unknown too.
    sums = np.zeros((3, 3, 2, len(years)))  # (weighting, figure, schedule, year)
    wholes = np.zeros((3, 1, 1, len(years)))
    scales = set()
    for asset in counted(rated, "summing up the network"):
        forecaster = Forecaster(replay.instance, asset)
        measure = measure_of(asset)
        if forecaster.first > forecaster.last or not isinstance(measure, RatingMeasure):
            continue
        scales.add(measure.family)
        service = slice(forecaster.first, forecaster.last + 1)
        weights = np.reshape([weight_of(asset), 1.0, asset.quantity or math.nan], (3, 1, 1, 1))
        sums[..., service] += weights * _figures_of(replay, asset, forecaster, measure)
        wholes[..., service] += weights
    means = sums / np.where((wholes > 0) & (len(scales) == 1), wholes, math.nan)
    (mean_condition, poor_share, _), *by_basis = means
    figures = [mean_condition, poor_share]
    for _, poor, not_good in by_basis:
        figures += [1 - not_good, not_good - poor, poor]
    by_year = np.concatenate(figures).T.tolist()
    cells = ([None if math.isnan(value) else value for value in values] for values in by_year)
    return Table(NETWORK_COLUMNS, [(year, *row) for year, row in zip(years, cells, strict=True)])


def _figures_of(replay: Replay, asset: Asset, forecaster: Forecaster, measure: RatingMeasure) -> Floats:
    """The rating, the chance of being poor and that of not being good: each under the schedule and with no work."""
    forecast, _ = forecaster.forecast([jobs_in(replay.histories[asset.id]), []])
    index = measure.index
    figures = np.full((3, *forecast.betas.shape), math.nan)
    figures[0] = index.scale.sign * index.scores(forecast.betas)
    for place, level in ((1, poor_level(replay.instance)), (2, replay.instance.good)):
        if level is not None:
            least_fair = index.scale.least_score(level)
            figures[place] = index.any_under(least_fair, forecast.component_betas, forecast.declines)
    return figures
