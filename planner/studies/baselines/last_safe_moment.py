"""What a competent engineer does with an asset of several components.

Each component is repaired at its last safe moment, by the job with the least cost for each year gained. Jobs that
would fall due within a few years are done in the same visit. A repair of the whole asset is made where no job will do.
The engineer tries a few such rules, and keeps the cheapest of those that break the fewest rules.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.deterioration.assembly import is_in_range
from planner.deterioration.limits import fatigue_of, keeps_limits
from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair, component_of, done_to
from planner.evaluation.replay import Replay, replay
from planner.optimisation.asset_data import AssetData, asset_data_of
from planner.optimisation.deadline import Deadline
from planner.optimisation.rules import Levels, UseLimits, latest_inspections, use_resources
from planner.problem.asset import (
    Asset,
    assembly_of,
    methods_of,
    models_of,
    repairs_of,
)
from planner.problem.instance import Instance, with_assets
from planner.problem.limits import without_limits
from planner.problem.schedule import Action
from planner.problem.service_years import years_in_service
from planner.reliability.index import BETA_TOLERANCE
from planner.studies.baselines.totals import safest_then_cheapest

# A visit also takes the jobs that fall due within so many more years. The first is used where only one is tried.
_BUNDLING_YEARS = (3, 0, 6, 10)

States = dict[str, tuple[Any, ...]]  # by component: its model's state, and that of any sum of fatigue damage


class _Forecast(NamedTuple):
    """A component with no more work. Years are counted from now."""

    loads: Floats  # by year, to the horizon: its part of the asset's floor
    breaks_in: int  # the first year in which it breaks a floor or a limit by itself; past the horizon if none


def at_the_last_safe_moment(instance: Instance, asset: Asset, deadline: Deadline, *, thorough: bool) -> Replay:
    """The asset's own replay. `thorough` tries each span of bundling, and each whole repair at the first visit."""
    deadline.check()
    engineer = _Engineer(instance, asset)
    alone = with_assets(instance, [asset])
    if not thorough:
        return replay(alone, engineer.schedule(_BUNDLING_YEARS[0], None, deadline))
    rules = product(_BUNDLING_YEARS, [None, *engineer.whole_repairs])
    tried = (replay(alone, engineer.schedule(bundling, first, deadline)) for bundling, first in rules)
    return min(tried, key=safest_then_cheapest)


class _Engineer:
    """Follows the rule for one asset. The forecasts of its components are kept from one schedule to the next.

    Here t counts from the asset's first year of service.
    """

    def __init__(self, instance: Instance, asset: Asset) -> None:
        self._asset = asset
        self._assembly = assembly_of(asset)
        self._years = years_in_service(instance, asset)
        self._repairs = repairs_of(asset)
        self._read_rules(*asset_data_of(with_assets(without_limits(instance), [asset])))
        self._models: dict[str, list[Deterioration[Any]]] = {}
        for name, model in models_of(asset, instance.start_year).items():
            fatigue = fatigue_of(model)
            self._models[name] = [model, fatigue] if fatigue else [model]
        # The floor at the horizon is met a year early, like any other.
        floors = [asset.beta_min for _ in self._years]
        floors[-1] = max(asset.beta_min, asset.beta_end or -math.inf)
        self._floors = [floor - BETA_TOLERANCE for floor in floors]
        self._most_loads = np.array(list(map(self._assembly.load_at, self._floors)))
        self._indices = {name: index for index, name in enumerate(self._assembly.component_ids())}
        self._own_floors = self._assembly.own_floors()
        self._jobs: dict[str | None, list[Repair]] = defaultdict(list)  # by component
        for repair in self._repairs:
            self._jobs[component_of(repair)].append(repair)
        self.whole_repairs = self._jobs[None]
        self._forecasts: dict[tuple[str, int, tuple[Any, ...]], _Forecast] = {}
        self._uses: dict[str, Levels] = {}

    def _read_rules(self, data: AssetData) -> None:
        # By the t after the last inspection: the year in which the next one is due.
        self._due = (data.start_year + latest_inspections(data)).tolist()
        self._due_if_watched = (data.start_year + latest_inspections(data, watched=True)).tolist()
        methods = methods_of(data.asset)
        # By t: the method that is committed, or else the cheapest that is allowed.
        self._methods = [
            methods[prices.argmin()].id if np.isfinite(prices).any() else None for prices in data.method_price
        ]
        is_open = np.isfinite(data.repair_price).T.tolist()
        self._is_open: dict[str, list[bool]] = {one.id: own for one, own in zip(self._repairs, is_open, strict=True)}
        self._use_limits = {one.id: UseLimits(limits) for one in self._repairs if (limits := use_resources([one]))}

    def schedule(self, bundling: int, first_repair: Repair | None, deadline: Deadline) -> list[Action]:
        """A visit also takes the jobs due within `bundling` more years. `first_repair` joins the first such visit."""
        asset = self._asset
        states = {name: tuple(model.initial_state() for model in models) for name, models in self._models.items()}
        since = 0
        self._uses = {name: limits.at_start for name, limits in self._use_limits.items()}
        done = []
        for t, (year, method) in enumerate(zip(self._years, self._methods, strict=True)):
            deadline.check()
            committed = [item.action for item in asset.committed if item.year == year]
            repairs = [repair for repair in self._repairs if repair.id in committed]
            wait = self._years_to_next_chance(t)
            if method and year < self._years[-1] and self._breaks_in(t, states, repairs) <= wait:
                repairs = self._visit(t, states, repairs, wait, bundling, first_repair)
                first_repair = None
            is_due = self._due[since] < year + wait and self._due[since] <= self._years[-1]
            if repairs or committed or is_due or (self._due_if_watched[since] <= year and self._is_watched(states)):
                done += [Action(asset.id, year, one) for one in (method, *(job.id for job in repairs)) if one]
                since = t + 1
            self._count_uses(repairs)
            for name, models in self._models.items():
                pairs = zip(models, self._after(name, states, repairs), strict=True)
                states[name] = tuple(model.after_year(state) for model, state in pairs)
        return done

    def _visit(
        self, t: int, states: States, fixed: list[Repair], wait: int, bundling: int, wanted: Repair | None
    ) -> list[Repair]:
        """The year's repairs. They must last the `wait` until work is next possible."""
        is_free = all(map(component_of, fixed))
        wholes = [repair for repair in self.whole_repairs if is_free and self._allows(repair, t, states)]
        first = [*fixed, wanted] if wanted and wanted in wholes else fixed
        repairs = self._with_jobs(t, states, first, wait, bundling)
        if self._breaks_in(t, states, repairs) > wait:
            return repairs
        now = self._breaks_in(t, states, fixed)
        options = [self._with_jobs(t, states, [*fixed, whole], wait, bundling) for whole in wholes]
        lasting = [(self._breaks_in(t, states, option), option) for option in options]
        ranked = [(self._cost(option) / (years - now), option) for years, option in lasting if years > wait]
        return min(ranked, key=lambda pair: pair[0], default=(0.0, repairs))[1]

    def _with_jobs(self, t: int, states: States, repairs: list[Repair], wait: int, bundling: int) -> list[Repair]:
        """The repairs, with more jobs added until nothing breaks within `wait + bundling` years, or no job helps."""
        repairs = list(repairs)
        while (breach := self._breaks_in(t, states, repairs)) <= min(wait + bundling, len(self._years) - 1 - t):
            if not (job := next(self._best_jobs(t, states, repairs, breach, wait), None)):
                break
            repairs.append(job)
        return repairs

    def _best_jobs(self, t: int, states: States, repairs: list[Repair], breach: int, wait: int) -> Iterator[Repair]:
        """One for each component that a job can help, with the component most to blame for the breach first."""
        forecasts = {name: self._forecast(name, t, states, repairs) for name in self._models}
        culprits = [name for name, forecast in forecasts.items() if forecast.breaks_in == breach]
        growth = {name: one.loads[breach] - (one.loads[0] if breach else 0.0) for name, one in forecasts.items()}
        busy = set(map(component_of, repairs))
        for name in culprits or sorted(growth, key=growth.__getitem__, reverse=True):
            if name in busy:
                continue
            # Under a floor on the sum, a job lasts until the component is as weak as it would be at the breach.
            level = math.inf if culprits else forecasts[name].loads[breach]
            ranked = []
            for job in self._jobs[name]:
                after = self._forecast(name, t, states, [*repairs, job])
                lasts = min([after.breaks_in, *np.flatnonzero(after.loads >= level)[:1].tolist()])
                if lasts > breach and self._allows(job, t, states):
                    ranked.append((lasts <= wait, self._cost([job]) / (lasts - breach), job))
            if ranked:
                yield min(ranked, key=lambda one: one[:2])[2]

    def _breaks_in(self, t: int, states: States, repairs: Sequence[Repair]) -> int:
        """The years from t until the asset breaks a floor or a limit, with these repairs now and none later."""
        forecasts = [self._forecast(name, t, states, repairs) for name in self._models]
        first = min(forecast.breaks_in for forecast in forecasts)
        if not self._assembly.adds_up:
            return first
        over = np.flatnonzero(sum(forecast.loads for forecast in forecasts) > self._most_loads[t:])
        return min(first, int(over[0])) if len(over) else first

    def _forecast(self, name: str, t: int, states: States, repairs: Sequence[Repair]) -> _Forecast:
        key = (name, t, self._after(name, states, repairs))
        if key not in self._forecasts:
            self._look_ahead(*key)
        return self._forecasts[key]

    def _look_ahead(self, name: str, t: int, own: tuple[Any, ...]) -> None:
        """Left alone, the component stays on this course, so one pass gives its forecast in each later year too."""
        models = self._models[name]
        course = [own]
        for _ in self._years[t + 1 :]:
            course.append(tuple(model.after_year(state) for model, state in zip(models, course[-1], strict=True)))
        index = self._indices[name]
        own_floor = self._own_floors.get(index, -math.inf) - BETA_TOLERANCE
        least = {floor: max(own_floor, self._assembly.implied_floor(index, floor)) for floor in set(self._floors)}
        betas = [models[0].reliability_index(states[0]) for states in course]
        loads = self._assembly.loads(index, np.array(betas))
        breaks_in = 0
        for later, states in reversed(list(enumerate(course))):
            is_sound = betas[later] >= least[self._floors[t + later]] and all(map(keeps_limits, models, states))
            breaks_in = breaks_in + 1 if is_sound else 0
            self._forecasts[name, t + later, states] = _Forecast(loads[later:], breaks_in)

    def _after(self, name: str, states: States, repairs: Sequence[Repair]) -> tuple[Any, ...]:
        """The component's states after the repairs."""
        own = states[name]
        for repair in done_to(name, repairs) if repairs else ():
            own = tuple(model.after_repair(state, repair) for model, state in zip(self._models[name], own, strict=True))
        return own

    def _cost(self, repairs: Sequence[Repair]) -> float:
        return self._asset.access_cost + sum(repair.cost for repair in repairs)

    def _allows(self, repair: Repair, t: int, states: States) -> bool:
        if repair.when_condition:
            models = {name: own[0] for name, own in self._models.items()}
            if not is_in_range(models, {name: own[0] for name, own in states.items()}, repair):
                return False
        limits = self._use_limits.get(repair.id)
        is_within_limits = not limits or limits.after(self._uses[repair.id], 1) is not None
        return is_within_limits and self._is_open[repair.id][t]

    def _count_uses(self, made: Sequence[Repair]) -> None:
        """Moves the limits on uses on by a year. Committed work is made even if it is over a limit."""
        ids = {repair.id for repair in made}
        for name, limits in self._use_limits.items():
            self._uses[name] = limits.after(self._uses[name], int(name in ids)) or self._uses[name]

    def _years_to_next_chance(self, t: int) -> int:
        """Work that would fall in closed years is brought forward."""
        for later in range(t + 1, len(self._years) - 1):
            if self._methods[later] and any(is_open[later] for is_open in self._is_open.values()):
                return later - t
        return max(1, len(self._years) - 1 - t)

    def _is_watched(self, states: States) -> bool:
        """Whether the asset is under its watch level."""
        if not (watch := self._asset.inspection.watch):
            return False
        betas = [models[0].reliability_index(states[name][0]) for name, models in self._models.items()]
        return self._assembly.combined(betas) < watch.beta - BETA_TOLERANCE
