"""An asset's states under many schedules, with no money and no rules. That is far quicker than a replay of each."""

from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.deterioration.chain import Chain
from planner.deterioration.condition_dependent import ConditionDependent, declines_in
from planner.deterioration.history import AssetYear, Work
from planner.deterioration.method import Method
from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair, component_of, done_to, effects_of
from planner.problem.asset import Asset, asset_beta, catalogue, models_of, service_of
from planner.problem.instance import Instance

_MOST_ANSWERS = 5000  # that are kept for each question to a model

_Move = Callable[[Any], tuple[Any, bool]]  # gives the state after some work, and whether the state allowed that work
# The betas and the declines, by year. Bytes are the quickest to join, and to make an array of.
_Trajectory = tuple[bytes, bytes]


class TimedWork(NamedTuple):
    """Work at a time t. Jobs sort into the order in which they act."""

    t: int
    turn: int
    id: str


def job_at(t: int, work: Work) -> TimedWork:
    turn = 0 if isinstance(work, Method) else 2 if component_of(work) else 1
    return TimedWork(t, turn, work.id)


def jobs_in(history: Sequence[AssetYear]) -> list[TimedWork]:
    return sorted(job_at(t, work) for t, now in enumerate(history) if now.work for work in now.work)


class Forecast(NamedTuple):
    """The states just before the work of each year of service, under each of some schedules."""

    betas: Floats  # (schedule, year)
    component_betas: Floats  # (component, schedule, year)
    declines: Floats  # (component, schedule, year). They are 0 unless the rating has a dispersion


class _KnownSteps:
    """A model's answers, each of which is worked out once."""

    def __init__(self, model: Deterioration[Any]) -> None:
        self.model = model
        self._remembered: Callable[[Any], Any] = lru_cache(_MOST_ANSWERS)
        try:
            hash(model.initial_state())
        except TypeError:  # A chain's state is an array.
            self._remembered = lambda question: question
        self._beta = self._remembered(model.reliability_index)
        self._after_year = self._remembered(model.after_year)
        self._repairs: dict[object, _Move] = {}
        self.left_alone = self._remembered(self._left_alone)
        self.start = model.initial_state(), *self._trajectory_of([model.initial_state()])

    def _left_alone(self, state: Any, years: int) -> tuple[Any, bytes, bytes]:
        """The state after these years, and the betas and the declines in them."""
        states = [state := self._after_year(state) for _ in range(years)]
        return state, *self._trajectory_of(states)

    def _trajectory_of(self, states: Sequence[Any]) -> _Trajectory:
        declines = declines_in(self.model, states)
        return array("d", map(self._beta, states)).tobytes(), b"" if declines is None else declines.tobytes()

    def move_of(self, component: str, work: Work) -> _Move | None:
        """None if the work leaves the component as it is."""
        model = self.model
        if isinstance(work, Method):
            if isinstance(model, Chain) and (finding := model.findings.get(work.id)):
                return lambda state: (model.after_inspection(state, finding)[0], True)
            return None
        if not (done := done_to(component, [work])):
            return None
        key = effects_of(done[0]) if isinstance(model, ConditionDependent) else work.id
        if key not in self._repairs:
            self._repairs[key] = self._remembered(partial(_repaired, model, done[0]))
        return self._repairs[key]


def _repaired(model: Deterioration[Any], repair: Repair, state: Any) -> tuple[Any, bool]:
    return model.after_repair(state, repair), model.allows_repair(state, repair)


# The assets of a register have few distinct models, so they share their steps.
_shared_steps = lru_cache(128)(_KnownSteps)


class Forecaster:
    """The forecasts of one asset."""

    def __init__(self, instance: Instance, asset: Asset) -> None:
        self.asset = asset
        self.works = catalogue(asset)
        self.first, self.last = service_of(asset, instance.start_year, instance.horizon)
        self._components = []
        for name, model in models_of(asset, instance.start_year).items():
            steps = _shared_steps(model) if isinstance(model, ConditionDependent) else _KnownSteps(model)
            self._components.append((steps, cache(partial(self._move_of, steps, name))))

    def _move_of(self, steps: _KnownSteps, component: str, work_id: str) -> _Move | None:
        return steps.move_of(component, self.works[work_id])

    def forecast(
        self, schedules: Iterable[Sequence[TimedWork]], *, only_allowed: bool = False
    ) -> tuple[Forecast, list[int]]:
        """The forecast, and the places of its schedules among those given. Each schedule is sorted.

        With `only_allowed`, a schedule is left out if it has a repair that the state does not allow.
        """
        listed = list(schedules)
        by_component = [[self._trajectory(*one, jobs, only_allowed) for jobs in listed] for one in self._components]
        places = [place for place, own in enumerate(zip(*by_component, strict=True)) if all(own)]
        kept: list[Any] = [own[place] for own in by_component for place in places]
        shape = len(by_component), len(places), max(0, self.last - self.first) + 1
        parts = np.frombuffer(b"".join(betas for betas, _ in kept)).reshape(shape)
        declines = np.frombuffer(b"".join(declines or bytes(len(betas)) for betas, declines in kept))
        betas = parts[0]
        if len(parts) > 1:
            together = parts.reshape(len(parts), -1).T.tolist()
            betas = np.array([asset_beta(self.asset, one) for one in together]).reshape(shape[1:])
        return Forecast(betas, parts, declines.reshape(shape)), places

    def _trajectory(
        self, steps: _KnownSteps, move_of: Callable[[str], _Move | None], jobs: Sequence[TimedWork], only_allowed: bool
    ) -> _Trajectory | None:
        """One component's betas and declines."""
        state, betas, declines = steps.start
        now = self.first
        for t, _, work_id in jobs:
            if t >= self.last or not (move := move_of(work_id)):
                continue
            if t > now:
                state, later_betas, later_declines = steps.left_alone(state, t - now)
                betas += later_betas
                declines += later_declines
                now = t
            state, is_allowed = move(state)
            if only_allowed and not is_allowed:
                return None
        _, later_betas, later_declines = steps.left_alone(state, self.last - now)
        return betas + later_betas, declines + later_declines
