"""The condition kind: its checks, its model from `start_year` on, and its ratings in reports."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from planner.deterioration.history import AssetYear
from planner.deterioration.past import brought_up_to
from planner.deterioration.ratings import CERTAIN, RatingIndex
from planner.deterioration.repair import Repair
from planner.kinds.condition.model import Condition, Curve, OnCurve, curve_of, read_confidence
from planner.kinds.descriptions import JsonRecord
from planner.kinds.protocol import AssetInputs, Kind, RatingRules, Reports, ResultTable
from planner.options import Options
from planner.reliability.index import reliability_index
from planner.values import Fault, Path, attempt

_NEAR = 0.5  # A limit for many assets that is further past the end of a curve belongs to another scale.
_SHORT_SCALE = 10  # Up to this rating, half a point is many years.
_SPANS_TO_NO_FLOOR = 1000  # With no floor, beta is counted from a rating that no plan is long enough to reach.
RATING_COLUMNS = ("year", "condition_before", "condition_after", "word")


def _rating_index(model: Condition, floor: float | str | None) -> RatingIndex:
    curve = _curve(model)
    best = curve.scores[0]
    span = best - curve.scores[-1]
    least = best - _SPANS_TO_NO_FLOOR * span if floor is None else curve.scale.least_score(floor)
    end = curve.scores[-1] if curve.scores[-1] < curve.scores[-2] else -math.inf
    recorded = attempt(lambda _: curve.scale.score(model.condition), model) or 0.0
    return RatingIndex(curve.scale, least, span, model.scatter, best, model.dispersion, (), end, recorded, model.as_of)


def _fault_in_a_limit(model: Condition, rating: float | str) -> str | None:
    return next((message for _, message in _off_the_curve((), rating, _curve(model), past=_NEAR)), None)


def _rating_with_no_step(model: Condition) -> float | None:
    curve = _curve(model)
    if model.step or model.words or max(map(abs, curve.scores)) > _SHORT_SCALE:
        return None
    return float(model.condition)


def _result_rows(asset: AssetInputs[Condition], history: Sequence[AssetYear]) -> list[tuple[Any, ...]]:
    return rating_rows(_index_of(asset), [asset.id], {now.year: (now.beta_before, now.beta_after) for now in history})


def rating_rows(index: RatingIndex, ids: Sequence[str], betas: Mapping[int, Sequence[float]]) -> list[tuple[Any, ...]]:
    """Rows of the ids and the `RATING_COLUMNS`. `betas` are by year: before the work, and after it."""
    sign = index.scale.sign
    years = zip(betas, index.scores(np.array(list(betas.values()))).tolist(), strict=True)
    return [(*ids, year, sign * old, sign * new, index.scale.word(new)) for year, (old, new) in years]


def _add_to_assessment(asset: AssetInputs[Condition], record: JsonRecord, horizon: int, options: Options) -> list[str]:
    add_ratings(_index_of(asset), record, asset.min_condition)
    return []


def add_ratings(index: RatingIndex, record: JsonRecord, floor: float | str | None) -> None:
    ratings = (index.scale.sign * index.scores(np.array(record["forecast"]))).tolist()
    record |= {"condition": ratings[0], "condition_forecast": ratings, "min_condition": floor}


def _index_of(asset: AssetInputs[Condition]) -> RatingIndex:
    return _rating_index(asset.model, asset.min_condition)


class ConditionKind(Kind[Condition]):
    name = "condition"
    keys = Condition
    corrected_in = "0.3.0"
    dated_by = "as_of"
    observed_keys = ("condition",)
    repair_keys = ("condition", "gain", "hold", "when_condition")
    floor_keys = ("min_condition",)
    ratings: RatingRules[Condition] = RatingRules(
        index=_rating_index, fault_in_a_limit=_fault_in_a_limit, with_no_step=_rating_with_no_step
    )
    reports = Reports(
        tables={"condition": ResultTable(("asset", *RATING_COLUMNS), _result_rows)},
        add_to_assessment=_add_to_assessment,
    )

    def own_floor(self, keys: Mapping[str, Any]) -> float:
        confidence = attempt(read_confidence, keys.get("confidence"))
        return CERTAIN if confidence is None else reliability_index(1 - confidence)

    def repair_faults(self, asset: AssetInputs[Condition], repair: Repair) -> Iterator[Fault]:
        if repair.condition is None and not (repair.gain or repair.hold):
            remedy = "Give it the `condition` that it restores, a `gain` or a `hold`."
            yield (), f"does nothing in the condition model. {remedy}"
        if repair.condition is not None and repair.gain is not None:
            yield ("gain",), "is given beside `condition`. Keep one of the two."
        if not (curve := attempt(lambda _: _curve(asset.model), repair)):
            return
        if repair.condition is not None:
            yield from _off_the_curve(("condition",), repair.condition, curve)
        if repair.when_condition:
            yield from _in_a_range(repair.when_condition, curve)

    def faults(self, asset: AssetInputs[Condition]) -> Iterator[Fault]:
        model = asset.model
        try:
            curve = _curve(model)
        except ValueError as error:
            yield ("degradation", "curve"), str(error)
            return
        if asset.min_condition is not None:
            yield from _off_the_curve(("min_condition",), asset.min_condition, curve, past=math.inf)
        yield from _off_the_curve(("degradation", "condition"), model.condition, curve)
        for key in ("upkeep_by_condition", "user_cost_by_condition"):
            for rating, _ in getattr(model, key):
                if attempt(lambda _: curve.scale.score(rating), rating) is None:  # noqa: B023
                    yield from _off_the_curve(("degradation", key), rating, curve)
        if model.words and model.step not in (None, 1):
            yield ("degradation", "step"), "is always 1 on a scale of `words`. Remove it."
        if (model.scatter is None) != (model.confidence is None):
            given, missing = ("scatter", "confidence") if model.scatter else ("confidence", "scatter")
            yield ("degradation", given), f"needs `{missing}` beside it. Give both, or neither."
        for seen in asset.observations:
            yield from _off_the_curve(("history", seen.number, "condition"), seen.value, curve)

    def warnings(self, asset: AssetInputs[Condition]) -> Iterator[str]:
        (model,) = self.models(asset).values()
        floor = math.inf if asset.min_condition is None else model.curve.scale.score(asset.min_condition)
        if floor < model.curve.scores[-1] and not asset.model.words:
            yield "`min_condition` is past the end of the curve, so the curve's last line is extended. Check both."
        if asset.failure_cost and not asset.model.scatter:
            yield "with no `scatter`, a safe plan has no chance of failure. So `failure_cost` changes no safe plan."
        for repair in asset.repairs:
            if repair.condition is not None and model.curve.scale.score(repair.condition) < model.index.floor:
                yield f"{repair.id} leaves a rating that misses the floor. Its `condition` is the rating after it."

    def models(self, asset: AssetInputs[Condition]) -> dict[str, OnCurve]:
        model = asset.model
        curve = _curve(model)
        upkeep = tuple(sorted((curve.scale.score(rating), amount) for rating, amount in model.upkeep_by_condition))
        score = curve.scale.score(model.condition)
        rated = curve.age_at(score, oldest=True), 0, 0.0 if model.dispersion is None else score
        as_rated = OnCurve(curve, _rating_index(model, asset.min_condition), rated, model.pace, upkeep)
        as_of = asset.start_year if model.as_of is None else model.as_of
        years = range(as_of, asset.start_year + 1)
        today = brought_up_to(as_rated, asset.id, years, asset.past_repairs, asset.observations, model)
        return {asset.id: replace(as_rated, today=today)}


def _curve(model: Condition) -> Curve:
    return curve_of(model.curve, model.words, model.step)


def _in_a_range(ends: Sequence[float | str], curve: Curve) -> Iterator[Fault]:
    """An end may lie off the curve, as in [0, 4] on a curve that stops at 3, if the range has a part on it."""
    at = ("when_condition",)
    try:
        least, greatest = curve.scale.scores_between(ends)
    except ValueError as error:
        yield at, str(error)
        return
    if least > curve.scores[0] or not curve.reaches(min(greatest, curve.scores[0])):
        yield from _off_the_curve(at, ends[0], curve)


def _off_the_curve(at: Path, rating: float | str, curve: Curve, *, past: float | None = None) -> Iterator[Fault]:
    """`past` is for a limit. It says how far past the curve's end that may lie, as a share of the curve's span."""
    try:
        score = curve.scale.score(rating)
    except ValueError as error:
        yield at, str(error)
        return
    if past is None:
        is_on_it = curve.reaches(score)
    else:
        lowest = curve.scores[-1] - past * (curve.scores[0] - curve.scores[-1])
        is_on_it = lowest <= score and curve.scale.least_score(rating) <= curve.scores[0]
    if not is_on_it:
        first, last = (
            curve.scale.word(one) or f"{curve.scale.sign * one:g}" for one in curve.scores[:: len(curve.ages) - 1]
        )
        yield at, f"is not on the curve, which runs from {first} to {last}. Correct it, or extend the curve."


KIND = ConditionKind()
