"""The lifetime kind: its checks, its model from `start_year` on, and its sampled lifetimes."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.random import Generator

from planner.arrays import Floats
from planner.deterioration.method import Method
from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair
from planner.kinds.lifetime.model import Lifetime, Renewing, Weibull
from planner.kinds.protocol import AssetInputs, Kind
from planner.reliability.index import NO_BETA_MIN
from planner.values import Fault


class LifetimeKind(Kind[Lifetime]):
    name = "lifetime"
    keys = Lifetime
    corrected_in = "0.3.0"
    dated_by = "as_of"
    observed_keys = ("failed",)
    repair_keys = ("renew",)
    refuses_idle_repairs = True
    alternative_keys = {"Lifetime": {"age": ["installed"]}}

    def has_a_one_year_index(self, keys: Mapping[str, Any]) -> bool:
        return True

    def own_floor(self, keys: Mapping[str, Any]) -> float:
        return NO_BETA_MIN

    def faults(self, asset: AssetInputs[Lifetime]) -> Iterator[Fault]:
        model = asset.model
        if (model.age is None) == (model.installed is None):
            yield ("degradation", "age"), "give either `age` or `installed`, and not both."
        if model.installed and model.installed.year > asset.start_year:
            remedy = "Correct it, or set `commission_year` to the same year."
            yield ("degradation", "installed"), f"is after start_year {asset.start_year}. {remedy}"
        if model.installed and model.as_of is not None:
            yield ("degradation", "as_of"), "dates `age`, which is not given. Remove it."
        if not asset.is_annual:
            yield ("failure_risk",), "a lifetime gives a one-year index. Write annual."

    def warnings(self, asset: AssetInputs[Lifetime]) -> Iterator[str]:
        if asset.model.shape <= 1 and asset.repairs and not asset.model.upkeep_by_age:
            yield "with a `shape` of 1 or less, failures do not grow with age. So a planned renewal never pays."
        if asset.failure_cost <= min((repair.cost for repair in asset.repairs), default=0.0):
            yield "`failure_cost` must include the renewal that follows a failure. It is no more than a planned one."

    def date_of(self, model: Lifetime, component: str | None) -> int | None:
        return model.installed.year if model.installed else model.as_of

    def dated(self, model: Lifetime, year: int) -> Lifetime:
        dated = super().dated(model, year)
        return dated.replace(as_of=None) if model.installed else dated

    def models(self, asset: AssetInputs[Lifetime]) -> dict[str, Renewing]:
        model = asset.model
        today = asset.start_year
        dated = self.date_of(model, None)
        since = today if dated is None else dated
        age: float = model.age or 0
        renewals = [event.year for event in asset.history if event.failed or isinstance(event.work, Repair)]
        if max(renewals, default=-1) >= since:
            since = max(renewals)
            age = 0
        paced_years = 0 if model.pace_from is None else max(0, today - max(since, model.pace_from))
        age = round(age + today - since + (model.pace - 1) * paced_years, 9)
        life = Weibull(model.shape, model.scale, model.pace)
        return {asset.id: Renewing(life, age, tuple(sorted(model.upkeep_by_age)))}

    def sampled(
        self, asset: AssetInputs[Lifetime], component: Deterioration[Any], count: int, rng: Generator
    ) -> "_SampledUnits":
        return _SampledUnits(self.models(asset)[asset.id], count, rng)


class _SampledUnits:
    """Each unit draws its whole life when it is put in. So this is a check on the renewal equation."""

    def __init__(self, model: Renewing, count: int, rng: Generator) -> None:
        self._life = model.life
        self._rng = rng
        self._left = self._lives_left(model.age, count)
        # A failure before the plan costs nothing. It is drawn only so that the first row can be compared.
        self._has_failed = rng.random(count) < model.life.hazards(np.array(float(model.age)))

    def age(self) -> None:
        self._left -= self._life.pace
        self._has_failed = self._left <= 0
        self._left[self._has_failed] = self._lives_left(0, int(self._has_failed.sum()))

    def failure_probability(self) -> Floats:
        return self._has_failed.astype(float)

    def inspect(self, method: Method) -> None:
        return None

    def repair(self, repair: Repair) -> None:
        self._left = self._lives_left(0, len(self._left))

    def _lives_left(self, age: float, count: int) -> Floats:
        shape, scale, _ = self._life
        return np.asarray(scale * ((age / scale) ** shape + self._rng.exponential(size=count)) ** (1 / shape) - age)


KIND = LifetimeKind()
