"""Each asset as it stands today, and as it would age with no work."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice, tee
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from planner.evaluation.replay import checks_today
from planner.evaluation.tables import checks_table, stack_beta_table
from planner.evaluation.warnings import on_checks
from planner.kinds.protocol import Checks
from planner.kinds.registry import kind_of
from planner.options import read_options
from planner.problem.asset import (
    Asset,
    assembly_of,
    asset_beta,
    has_a_beta,
    has_service_years,
    inputs_of,
    lacks_a_floor,
)
from planner.problem.instance import Instance, require_instance, years_of
from planner.problem.links import System
from planner.problem.service_years import betas_left_alone, padded, system_betas_left_alone, years_in_service
from planner.problem.warnings import instance_warnings
from planner.reliability.index import BETA_TOLERANCE, NO_BETA_MIN, over_years
from planner.tables.output.table import Table
from planner.values import MAX_HORIZON

if TYPE_CHECKING:
    import pandas as pd

_WEAR = ("wear", "wear_low", "wear_high", "reliability")
_YEARS_LEFT = ("years_to_floor", "years_to_limit", "remaining_life_years")
# A rated asset with no floor has none of these.
_FROM_THE_FLOOR = ("beta", "beta_min", "beta_50_years", "forecast", "years_to_floor", "first_to_floor")
_ASSET_COLUMNS = ("id", "beta", "beta_min", "reference_period", "years_to_floor", "governing")
_SYSTEM_COLUMNS = ("id", "beta", "beta_min", "years_to_floor")
_COMPONENT_COLUMNS = ("id", "beta", "years_to_floor", "wall_mm", "rate_mm", "rate_low_mm", "rate_high_mm")


class AssessmentDetails(NamedTuple):
    tables: dict[str, Table]  # by the name of the DataFrame


@dataclass(frozen=True, eq=False)
class Assessment:
    """Each asset as it stands today, and as it would age with no work."""

    instance: Instance = field(repr=False)
    warnings: tuple[str, ...]
    _assets: list[dict[str, Any]] = field(repr=False)
    _checks: Mapping[str, Checks] = field(default_factory=dict, repr=False)
    _systems: list[dict[str, Any]] = field(default_factory=list, repr=False)

    @property
    def assets(self) -> "pd.DataFrame":
        """One row per asset. `years_to_floor` is the whole years that it stays safe, and empty if over 500."""
        return self._details.tables["assets"].frame()

    @property
    def systems(self) -> "pd.DataFrame":
        """The same for each system."""
        return self._details.tables["systems"].frame()

    @property
    def components(self) -> "pd.DataFrame":
        """One row per component. The wall and its corrosion rate, with a 90% interval, are a chimney's."""
        return self._details.tables["components"].frame()

    @property
    def beta(self) -> "pd.DataFrame":
        """Beta with no work, by year: for each asset, with an empty `component`, and for each component."""
        return self._details.tables["beta"].frame()

    @property
    def wear(self) -> "pd.DataFrame":
        """The same for buildings with `model: wear`, as wear, with its range over the durabilities, and reliability."""
        return self._details.tables["wear"].frame()

    @property
    def checks(self) -> "pd.DataFrame":
        """One row per chimney and check, as it stands today. Its fatigue life must last to the horizon."""
        return checks_table(self._checks).frame()

    @cached_property
    def _details(self) -> AssessmentDetails:
        assets = [tuple(asset[key] for key in _ASSET_COLUMNS) for asset in self._assets]
        components = [
            (asset["id"], *map(component.get, _COMPONENT_COLUMNS))
            for asset in self._assets
            for component in asset["components"]
        ]
        wear = self._rows_by_year(*(f"{key}_forecast" for key in _WEAR))
        tables = {
            "assets": Table(_ASSET_COLUMNS, assets),
            "systems": Table(_SYSTEM_COLUMNS, list(map(itemgetter(*_SYSTEM_COLUMNS), self._systems))),
            "components": Table(("asset", *_COMPONENT_COLUMNS), components),
            "beta": Table(("asset", "component", "year", "beta"), self._rows_by_year("forecast")),
            "wear": Table(("asset", "component", "year", *_WEAR), wear),
            "checks": checks_table(self._checks),
        }
        return AssessmentDetails(tables)

    def _rows_by_year(self, *keys: str) -> list[tuple[Any, ...]]:
        """These forecasts side by side, for each asset and component that has them."""
        years = years_of(self.instance)
        rows: list[tuple[Any, ...]] = []
        for asset in self._assets:
            for record in (asset, *asset["components"]):
                if record.get(keys[0]):
                    component = None if record is asset else record["id"]
                    forecasts = [record[key] for key in keys]
                    rows += [(asset["id"], component, *row) for row in zip(years, *forecasts, strict=True)]
        return rows

    def to_dict(self) -> dict[str, Any]:
        """What `planner assess --json` prints."""
        return {
            "start_year": self.instance.start_year,
            "assets": self._assets,
            **({"systems": self._systems} if self._systems else {}),
            "checks": checks_table(self._checks).records(),
            "stack_beta": stack_beta_table(self._checks).records(),
            "warnings": list(self.warnings),
        }


def assess(instance: Instance, *, monte_carlo: int | None = None, seed: int = 0) -> Assessment:
    """Today's beta and the years until the floor. `monte_carlo` samples per section cross-check a chimney's beta."""
    require_instance(instance)
    options = read_options(monte_carlo=monte_carlo, seed=seed)
    records = []
    warnings = []
    for asset in instance.assets:
        horizon = len(years_in_service(instance, asset)) - 1
        record = _record_of(instance, asset, horizon)
        inputs = inputs_of(asset, instance.start_year)
        own = kind_of(asset.degradation).reports.add_to_assessment(inputs, record, horizon, options)
        if has_service_years(asset):
            _count_from_the_start(instance, asset, record)
        if not has_a_beta(asset):
            for own_record in (record, *record["components"]):
                own_record.update({key: None for key in _FROM_THE_FLOOR if key in own_record})
        records.append(record)
        warnings += [f"asset {asset.id}: {warning}" for warning in own]
    checks = checks_today(instance)
    systems = [_record_of_a_system(instance, system) for system in instance.systems]
    return Assessment(instance, (*instance_warnings(instance), *on_checks(checks), *warnings), records, checks, systems)


def _with_no_work(betas: Iterator[float], floor: float, horizon: int) -> dict[str, Any]:
    forecast = list(islice(betas, horizon + 1))
    lifetime = enumerate(islice(chain(forecast, betas), MAX_HORIZON + 1 if floor > NO_BETA_MIN else 0))
    under = next((t for t, beta in lifetime if beta < floor - BETA_TOLERANCE), None)
    safe_years = None if under is None else max(0, under - 1)
    return {"beta": forecast[0], "years_to_floor": safe_years, "forecast": forecast}


def _record_of_a_system(instance: Instance, system: System) -> dict[str, Any]:
    floor = NO_BETA_MIN if system.beta_min is None else system.beta_min
    betas = system_betas_left_alone(instance, system)
    return {"id": system.id, "beta_min": system.beta_min, **_with_no_work(betas, floor, instance.horizon)}


def _count_from_the_start(instance: Instance, asset: Asset, record: dict[str, Any]) -> None:
    """The record's forecasts and its years left count from the first year of service. This moves them to the plan's."""
    waited = years_in_service(instance, asset)[0] - instance.start_year
    for own in (record, *record["components"]):
        for key, value in own.items():
            if key.endswith("forecast"):
                own[key] = padded(instance, asset, value)
            elif key in _YEARS_LEFT and value is not None:
                own[key] = waited + value


def _record_of(instance: Instance, asset: Asset, horizon: int) -> dict[str, Any]:
    """The asset's record in the JSON, before its kind adds to it. `horizon` counts from its first year of service."""
    assembly = assembly_of(asset)
    together, *apart = tee(betas_left_alone(instance, asset), 1 + len(assembly.component_ids()))
    whole = _with_no_work((asset_beta(asset, betas) for betas in together), asset.beta_min, horizon)
    components = []
    if apart:
        for index, (name, course) in enumerate(zip(assembly.component_ids(), apart, strict=True)):
            floor = max(assembly.implied_floor(index, asset.beta_min), assembly.own_floors().get(index, -math.inf))
            components.append({"id": name, **_with_no_work(map(itemgetter(index), course), floor, horizon)})
        years = (one["years_to_floor"] for one in (whole, *components))
        whole["years_to_floor"] = min((count for count in years if count is not None), default=None)
    is_annual = asset.failure_risk == "annual"
    return {
        "id": asset.id,
        "beta_min": None if lacks_a_floor(asset) else asset.beta_min,
        "reference_period": "one year" if is_annual else "cumulative",
        **whole,
        **({"beta_50_years": over_years(whole["beta"], 50)} if is_annual else {}),
        "governing": min(components, key=lambda part: part["beta"])["id"] if components else None,
        "first_to_floor": _first_to_floor(components),
        "components": components,
    }


def _first_to_floor(components: list[dict[str, Any]]) -> str | None:
    falling = [(part["years_to_floor"], part["id"]) for part in components if part["years_to_floor"] is not None]
    return min(falling)[1] if falling else None
