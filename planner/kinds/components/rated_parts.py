"""The kind of an asset whose parts each have a rating. The asset has the rating of its worst part.

Each part follows the rules of the condition kind. All the parts share one index, so the least beta is the worst rating.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from planner import charts
from planner.deterioration.history import AssetYear, left_alone
from planner.deterioration.ratings import RatingIndex
from planner.deterioration.repair import Repair
from planner.kinds.components.model import Components, has_ratings, models_in
from planner.kinds.condition.kind import KIND as PART
from planner.kinds.condition.kind import RATING_COLUMNS, add_ratings, rating_rows
from planner.kinds.condition.model import Condition, OnCurve, curve_of
from planner.kinds.descriptions import Description, JsonRecord, steps_shown, what_governs
from planner.kinds.protocol import AssetInputs, Kind, RatingRules, Reports, ResultTable
from planner.options import Options
from planner.tables.output.text_table import TextTable
from planner.values import Fault

_SHARED_KEYS = ("words", "step", "scatter", "confidence")
_ANOTHER_SCALE = 5  # A curve whose numbers are this many times those of another part's curve is on another scale.

_Inputs = AssetInputs[Components]


def _rating_index(model: Components, floor: float | str | None) -> RatingIndex:
    indices = [PART.ratings.index(part.degradation, floor) for part in model.components]
    best = max(index.best for index in indices)
    span = max(best - index.best + index.span for index in indices)
    floor = min(index.floor for index in indices)
    parts = tuple(replace(index, floor=floor, span=span, best=best) for index in indices)
    dispersions = [index.dispersion for index in indices if index.dispersion is not None]
    return replace(parts[0], dispersion=max(dispersions, default=None), parts=parts)


def _fault_in_a_limit(model: Components, rating: float | str) -> str | None:
    """A limit may lie far off the curve of a part that ages slowly, if it suits another part."""
    faults = [PART.ratings.fault_in_a_limit(part.degradation, rating) for part in model.components]
    return faults[0] if all(faults) else None


def _rating_with_no_step(model: Components) -> float | None:
    """A part with decimals comes first, since it shows that the scale has no steps."""
    ratings = (PART.ratings.with_no_step(part.degradation) for part in model.components)
    return max((one for one in ratings if one is not None), key=lambda rating: rating % 1, default=None)


def _is_for(repair: Repair, part: str) -> bool:
    return repair.components in (None, "all") or part in (repair.components or ())


def _parts_of(asset: _Inputs) -> Iterator[AssetInputs[Condition]]:
    """Each part as an asset of one piece."""
    for part in asset.model.components:
        repairs = [repair for repair in asset.repairs if _is_for(repair, part.id)]
        seen = [one for one in asset.observations if one.component in (None, part.id)]
        inputs: AssetInputs[Any] = replace(
            asset, id=part.id, model=part.degradation, repairs=repairs, observations=seen
        )
        yield inputs


def _faults_of_scales(model: Components) -> Iterator[Fault]:
    first, *others = model.components
    curves = [curve_of(part.degradation.curve, part.degradation.words) for part in model.components]
    sizes = [max(map(abs, curve.scores)) for curve in curves]
    for number, part in enumerate(others, 1):
        at = ("degradation", "components", number, "degradation")
        is_far = max(sizes[number], sizes[0]) > _ANOTHER_SCALE * min(sizes[number], sizes[0])
        if keys := [key for key in _SHARED_KEYS if getattr(part.degradation, key) != getattr(first.degradation, key)]:
            yield (*at, keys[0]), f"is not as for {first.id}. The parts are compared, so give them all the same."
        elif curves[number].scale != curves[0].scale or is_far:
            yield (*at, "curve"), f"is not on the scale of {first.id}. The parts are compared, so use one scale."


def _asset_rows(asset: _Inputs, history: Sequence[AssetYear]) -> list[tuple[Any, ...]]:
    betas = {now.year: (now.beta_before, now.beta_after) for now in history}
    return rating_rows(_rating_index(asset.model, asset.min_condition), [asset.id], betas)


def _part_rows(asset: _Inputs, history: Sequence[AssetYear]) -> list[tuple[Any, ...]]:
    index = _rating_index(asset.model, asset.min_condition)
    rows = []
    for number, part in enumerate(asset.model.component_ids()):
        betas = {now.year: (now.components_before[number], now.components_after[number]) for now in history}
        rows += rating_rows(index, [asset.id, part], betas)
    return rows


def _add_to_assessment(asset: _Inputs, record: JsonRecord, horizon: int, options: Options) -> list[str]:
    index = _rating_index(asset.model, asset.min_condition)
    for own in (record, *record["components"]):
        add_ratings(index, own, asset.min_condition)
    return []


def _describe(record: JsonRecord, years: range) -> Description:
    steps = steps_shown(years)
    rows: list[Sequence[str]] = [
        [one["id"], *(f"{one['condition_forecast'][t]:.2f}" for t in steps)] for one in (*record["components"], record)
    ]
    table = TextTable(f"{record['id']}: condition with no work", ("", *(str(years[t]) for t in steps)), rows)
    return Description([table], [what_governs(record)])


def _models(asset: _Inputs) -> dict[str, OnCurve]:
    parts = zip(_parts_of(asset), _rating_index(asset.model, asset.min_condition).parts, strict=True)
    return {part.id: replace(PART.models(part)[part.id], index=index) for part, index in parts}


def _charts(asset: _Inputs, years: range, history: Sequence[AssetYear]) -> dict[str, charts.Chart]:
    """Each year is drawn twice, before and after its work, so that a repair is an upright step."""
    served = [now for now in history if now.year in years]
    traces = []
    for number, (part, model) in enumerate(_models(asset).items()):
        planned = [(now.components_before[number], now.components_after[number]) for now in served]
        betas = np.ravel(planned) if served else np.repeat(list(islice(left_alone(model, asset.id), len(years))), 2)
        ratings = model.index.scale.sign * model.index.scores(betas)
        traces.append(charts.line(part, np.repeat(years, 2).tolist(), ratings.tolist()))
    title = "Condition of each part" + ("" if served else " with no work")
    return {"parts": charts.Chart(title, traces, charts.year_axis(years), charts.axis("Condition"))}


class RatedPartsKind(Kind[Components]):
    name = PART.name
    keys = Components
    dated_by = PART.dated_by
    observed_keys = PART.observed_keys
    repair_keys = PART.repair_keys
    floor_keys = PART.floor_keys
    ratings = RatingRules(index=_rating_index, fault_in_a_limit=_fault_in_a_limit, with_no_step=_rating_with_no_step)
    reports = Reports(
        tables={
            "condition": ResultTable(("asset", *RATING_COLUMNS), _asset_rows),
            "component_condition": ResultTable(("asset", "component", *RATING_COLUMNS), _part_rows),
        },
        add_to_assessment=_add_to_assessment,
        describe=_describe,
        charts=_charts,
    )

    def takes(self, keys: Mapping[str, Any]) -> bool:
        return has_ratings(keys)

    def own_floor(self, keys: Mapping[str, Any]) -> float:
        return PART.own_floor(models_in(keys)[0])

    def date_of(self, model: Components, component: str | None) -> int | None:
        return model.date_of(component)

    def dated(self, model: Components, year: int) -> Components:
        return model.with_models(lambda own: PART.dated(own, year))

    def repair_faults(self, asset: _Inputs, repair: Repair) -> Iterator[Fault]:
        """Only the first part with a fault is named, since the other parts mostly have the same fault."""
        for part in _parts_of(asset):
            if _is_for(repair, part.id) and (faults := list(PART.repair_faults(part, repair))):
                yield from ((at, f"for {part.id}, {message}" if at else message) for at, message in faults)
                return

    def faults(self, asset: _Inputs) -> Iterator[Fault]:
        own: list[Fault] = []
        of_the_asset: list[Fault] = []
        for number, part in enumerate(_parts_of(asset)):
            for at, message in PART.faults(part):
                if at[0] == "degradation":
                    own.append((("degradation", "components", number, *at), message))
                else:
                    of_the_asset.append((at, f"for {part.id}, {message}"))
        yield from own or list(_faults_of_scales(asset.model)) or of_the_asset[:1]

    def warnings(self, asset: _Inputs) -> Iterator[str]:
        yield from dict.fromkeys(warning for part in _parts_of(asset) for warning in PART.warnings(part))

    def models(self, asset: _Inputs) -> dict[str, OnCurve]:
        return _models(asset)

    def faster(self, model: Components, factor: float, asset_id: str) -> Components:
        return model.with_models(lambda own: PART.faster(own, factor, asset_id))
