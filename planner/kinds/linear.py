"""Beta that holds for some years and then falls in a straight line: Niczyj & Chlapowski (2009), (7) and (8)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from pydantic import Field

from planner.deterioration.past import DatedModel, Observation, Past, brought_up_to
from planner.deterioration.protocol import Deterioration, Grid
from planner.deterioration.repair import Repair
from planner.deterioration.state_table import StateTable
from planner.kinds.linear_states import linear_state_table
from planner.kinds.protocol import AssetInputs, Kind, ListStates
from planner.reliability.index import BETA_LIMIT, BETA_TOLERANCE, failure_probability
from planner.values import Beta, BetaStep, Count, Section, Year, scaled_copy

LinearState = tuple[float, int, float]  # beta, years of hold left, rate

# Rounding keeps decimal inputs exact, so that routes to the same beta merge. Over 500 years it moves beta by < 1e-10.
_DECIMALS = 13
_STEPS_PER_UNIT = 10.0**_DECIMALS  # Counting in these steps is several times faster than rounding to decimals.
_GRID_STEPS = [digit * 10.0**power for power in range(-4, 2) for digit in (1, 2, 5)]


class Linear(Section, Deterioration[LinearState]):
    """Linear degradation."""

    model: Literal["linear"] = Field(default="linear", description="The kind of degradation.")
    beta: Beta = Field(description="Beta in `as_of`, before that year's work. A later one in `history` overrides it.")
    hold: Count = Field(default=0, description="Years before beta starts to fall.")
    rate: BetaStep = Field(description="Fall of beta a year once the hold is over.")
    beta_max: Beta | None = Field(default=None, description="The most that a `gain` can reach. Default: `beta`.")
    as_of: Year | None = Field(
        default=None,
        description="The year that `beta` and `hold` describe. `history` from then on brings them up to `start_year`. "
        "Default: they describe `start_year`, whatever is in `history`.",
    )

    def initial_state(self) -> LinearState:
        return self.beta, self.hold, self.rate

    def after_year(self, state: LinearState) -> LinearState:
        beta, hold, rate = state
        if hold:
            return beta, hold - 1, rate
        return round((beta - rate) * _STEPS_PER_UNIT) / _STEPS_PER_UNIT, 0, rate

    def after_repair(self, state: LinearState, repair: Repair) -> LinearState:
        beta = state[0]
        if repair.beta is not None:
            beta = repair.beta
        elif repair.gain is not None:
            beta = max(beta, min(round(beta + repair.gain, _DECIMALS), self._ceiling()))
        return beta, repair.hold, self._rate_after(repair)

    def as_observed(self, state: LinearState, beta: float) -> LinearState:
        return beta, *state[1:]

    def failure_probability(self, state: LinearState) -> float:
        return failure_probability(state[0])

    def reliability_index(self, state: LinearState) -> float:
        return state[0]

    def bounding_grid(self, repairs: Sequence[Repair], floor: float, size: int) -> Grid[LinearState]:
        """About `size` states: evenly spaced betas from the floor up, with each hold and rate that can occur."""
        today = self.initial_state()
        starts = [today[1:], *((repair.hold, self._rate_after(repair)) for repair in repairs)]
        phases = sorted({(left, rate) for hold, rate in starts for left in range(hold + 1)})
        floor = max(floor, -BETA_LIMIT)
        top = max(floor, today[0], self._ceiling(), *(repair.beta for repair in repairs if repair.beta is not None))
        step = next((step for step in _GRID_STEPS if (top - floor) / step * len(phases) <= size), _GRID_STEPS[-1])
        levels = range(math.floor(floor / step), math.ceil(top / step) + 1)
        first_of_phase = {phase: number * len(levels) for number, phase in enumerate(phases)}

        def round_up(state: LinearState) -> int:
            level = math.ceil((state[0] - 1e-13) / step)
            return first_of_phase[state[1:]] + min(max(level, levels[0]), levels[-1]) - levels[0]

        return Grid([(round(level * step, _DECIMALS), *phase) for phase in phases for level in levels], round_up)

    def _state_table(self, repairs: Sequence[Repair], floor: float, horizon: int, most: int) -> StateTable | None:
        effects = ((repair.beta, repair.gain or 0.0, repair.hold, self._rate_after(repair)) for repair in repairs)
        beta, hold, rate = self.initial_state()
        phases = np.array([(beta, 0.0, hold, rate), *effects], dtype=np.float64)
        return linear_state_table(phases, float(self._ceiling()), float(floor), horizon, most)

    def _ceiling(self) -> float:
        return self.beta if self.beta_max is None else self.beta_max

    def _rate_after(self, repair: Repair) -> float:
        return self.rate if repair.rate is None else repair.rate


class LinearToday(Linear):
    """A dated model, as it stands in `start_year`."""

    today: LinearState

    def initial_state(self) -> LinearState:
        return self.today


def is_linear(model: object) -> bool:
    """False for a caller's subclass, which may age in another way."""
    return type(model) in (Linear, LinearToday)


def dated_model(model: Any, year: int) -> Any:
    """A linear model or a caller's own, with this date if it has none."""
    if isinstance(model, Linear):
        return model if model.as_of is not None else model.replace(as_of=year)
    return model if isinstance(model, DatedModel) else DatedModel(model, year, model.initial_state())


def as_it_stands_in(
    start_year: int, model: Any, component: str, past: Past, observations: Sequence[Observation]
) -> Deterioration[Any]:
    """A linear model or a caller's own, brought up from its date. One with no date already stands in that year."""
    if not isinstance(model, Linear | DatedModel) or model.as_of is None:
        undated: Deterioration[Any] = model
        return undated
    today = brought_up_to(model, component, range(model.as_of, start_year + 1), past, observations)
    if type(model) is Linear:
        return LinearToday.model_construct(**vars(model) | {"as_of": None}, today=today)
    return DatedModel(model, None, today)


class LinearKind(Kind[Linear]):
    name = "linear"
    keys = Linear
    dated_by = "as_of"
    counts_todays_work = False
    observed_keys = ("beta",)
    repair_keys = ("hold", "beta", "gain", "rate")

    def warnings(self, asset: AssetInputs[Linear]) -> Iterator[str]:
        if 0 < asset.floor < 0.1:
            yield f"beta_min {asset.floor:g} looks like a probability. As an index it allows failure half the time."
        for repair in asset.repairs:
            if repair.beta is not None and repair.beta < asset.floor - BETA_TOLERANCE:
                yield f"{repair.id} sets beta to {repair.beta:g}, under the floor. To add to beta, write `gain`."
            if (repair.beta, repair.gain, repair.rate) == (None, None, None) and not repair.hold:
                yield f"{repair.id} restores nothing. Give it a `beta`, a `gain`, a `hold` or a `rate`."
            if repair.gain is not None and repair.gain >= max(2.0, asset.floor):
                yield f"{repair.id} adds {repair.gain:g} to beta. To set beta to that, write `beta`."

    def dated(self, model: Any, year: int) -> Any:
        return dated_model(model, year)

    def models(self, asset: AssetInputs[Any]) -> Mapping[str, Deterioration[Any]]:
        model = as_it_stands_in(asset.start_year, asset.model, asset.id, asset.past_repairs, asset.observations)
        return {asset.id: model}

    def state_table(self, model: Linear) -> ListStates | None:
        return model._state_table if is_linear(model) else None

    def faster(self, model: Any, factor: float, asset_id: str) -> Linear:
        return scaled_copy(model, factor, "rate") if type(model) is Linear else super().faster(model, factor, asset_id)


KIND = LinearKind()
