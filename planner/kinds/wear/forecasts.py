"""A building's beta told as the wear and reliability that its owner thinks in."""

import math
from collections.abc import Sequence
from typing import Any

from planner import charts
from planner.deterioration.history import AssetYear
from planner.kinds.descriptions import Description, JsonRecord, steps_shown
from planner.kinds.protocol import AssetInputs
from planner.kinds.wear.model import Wear, Wearing
from planner.reliability.index import NO_BETA_MIN
from planner.reliability.wear import hazard_at, wear_of_index
from planner.tables.output.text_table import TextTable, format_number

SCHEDULE_COLUMNS = (
    *("asset", "component", "year"),
    *("wear_before", "wear_after", "reliability_before", "reliability_after"),
)


def under_schedule(asset: AssetInputs[Wear], history: Sequence[AssetYear]) -> list[tuple[Any, ...]]:
    """The building's rows have no component."""
    rows = []
    for index, name in enumerate([None, *asset.model.component_ids()]):
        for now in history:
            before = wear_of_index((now.beta_before, *now.components_before)[index])
            after = wear_of_index((now.beta_after, *now.components_after)[index])
            rows.append((asset.id, name, now.year, before, after, math.exp(-before), math.exp(-after)))
    return rows


def with_no_work(asset: AssetInputs[Wear], horizon: int) -> list[JsonRecord]:
    """The building's fields, and then each component's. `low` and `high` are from the ends of the ranges."""
    model = asset.model
    ends = {"wear": model.plan_for, "wear_low": "longest", "wear_high": "shortest"}
    series = {key: _wear_by_year(asset, end, horizon) for key, end in ends.items()}
    hazards = [{"hazard": hazard_at(part.age, part.durability, part.shape)} for part in _parts(asset, model.plan_for)]
    limits = [
        wear_of_index(asset.floor) if asset.floor > NO_BETA_MIN else None,
        *(part.max_wear for part in model.components),
    ]
    return [
        {
            "wear": wear[0],
            "reliability": math.exp(-wear[0]),
            "max_wear": limit and round(limit, 12),
            **hazard,
            **{f"{key}_forecast": own[index] for key, own in series.items()},
            "reliability_forecast": [math.exp(-one) for one in wear],
        }
        for index, (wear, limit, hazard) in enumerate(zip(series["wear"], limits, [{}, *hazards], strict=True))
    ]


def _parts(asset: AssetInputs[Wear], durability: str) -> list[Wearing]:
    model = asset.model.model_copy(update={"plan_for": durability})
    return list(model.models(asset.start_year, asset.repairs, asset.past_repairs, asset.observations).values())


def _wear_by_year(asset: AssetInputs[Wear], durability: str, horizon: int) -> list[list[float]]:
    """The building's, and then each component's."""
    each = [[part.wear(part.age + t * part.pace) for t in range(horizon + 1)] for part in _parts(asset, durability)]
    whole = [
        math.fsum(weight * wear for weight, wear in zip(asset.model.weights, year, strict=True))
        for year in zip(*each, strict=True)
    ]
    return [whole, *each]


def description(record: JsonRecord, years: range) -> Description:
    steps = steps_shown(years)
    rows: list[Sequence[str]] = [
        [
            one["id"],
            format_number(one["max_wear"], ".0%"),
            format_number(one["years_to_floor"], "d"),
            f"{one['reliability']:.3f}",
            *(f"{one['wear_forecast'][t]:.0%}" for t in steps),
            f"{one['wear_low_forecast'][-1]:.0%} to {one['wear_high_forecast'][-1]:.0%}",
        ]
        for one in (*record["components"], record)
    ]
    headers = ("", "Limit", "Years left", "Reliability", *(str(years[t]) for t in steps), f"Range in {years[-1]}")
    first = record["first_to_floor"]
    return Description(
        tables=[TextTable(f"{record['id']}: wear with no work", headers, rows)],
        remarks=[f"The first component at its own limit is {first}."] if first else [],
        traces=[charts.band("Over the durabilities", years, record["wear_low_forecast"], record["wear_high_forecast"])],
    )
