"""The public way into a sweep, and its result."""

import hashlib
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import cloudpickle

from planner.api.plan import Plan, as_plan
from planner.errors import InputError, Problem
from planner.evaluation.previous.plan import read_previous, starting_schedule
from planner.files.scenarios import read_scenarios
from planner.files.writing import check_targets
from planner.optimisation.deadline import Deadline, deadline_on_ctrl_c
from planner.optimisation.infeasibility.need import find_need
from planner.optimisation.stability.known import Schedules
from planner.options import CONDITION_OBJECTIVES, read_options
from planner.problem.instance import Instance, is_all_rated, require_instance, require_no_conditional_floor
from planner.problem.need import Need
from planner.problem.plain import digest, plain_data
from planner.problem.scenario import Scenario
from planner.problem.warnings import instance_warnings, like_a_share
from planner.studies.sweeps import comparison, design
from planner.studies.sweeps.cluster import ClusterError
from planner.studies.sweeps.outcome import Outcome, ScenarioTask
from planner.studies.sweeps.result import SweepResult, open_checks, solution_of
from planner.studies.sweeps.running import run_all
from planner.studies.sweeps.saved import SavedOutcomes
from planner.studies.sweeps.sharing import with_plans_and_bounds_shared

_INTERRUPTED = Outcome("unknown", message="the sweep was interrupted before this scenario was planned.")


@dataclass(frozen=True, kw_only=True, eq=False)
class Sweep(SweepResult):
    """The plans of several scenarios. `reference` names the one that `change` and the moves are counted from."""

    def plan(self, name: str) -> Plan:
        """One scenario's plan. An infeasible one has its least budget. For the reasons, `solve` its `instance`."""
        return as_plan(solution_of(self, name))


def sweep(
    instance: Instance,
    scenarios: str | PathLike[str] | Iterable[Scenario | Mapping[str, Any]] = (),
    *,
    budget: Iterable[float | str] = (),
    floor: Iterable[float] = (),
    min_condition: Iterable[float | str] = (),
    discount_rate: Iterable[float] = (),
    cost_factor: Iterable[float] = (),
    degradation_factor: Iterable[float] = (),
    frontier: bool = False,
    sensitivity: bool = False,
    gap: float | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    folder: str | PathLike[str] | None = None,
    progress: Callable[[str, str], None] | None = None,
    previous: Any = None,
) -> Sweep:
    """Plan the instance under each scenario, and under each combination of the values that are listed.

    A budget such as "60%" is that share of the need of the unchanged instance: see `need`.
    `frontier` adds a range of floors, and `sensitivity` a tenth less and more of each assumption.
    `gap` and `time_limit` are for each scenario. They run on `workers` local processes, or on the `executor`.
    Each is saved in `folder` as it ends, and is not planned again. `progress` is told its name and status.
    `previous` is as for `solve`. No scenario is worse than that plan where it is valid, and the moves count from it.
    If a Dask cluster cannot finish, a `SolverError` says why, and its `sweep` has the finished scenarios.
    """
    require_instance(instance)
    require_no_conditional_floor(instance)
    options = read_options(gap=gap, time_limit=time_limit, workers=workers)
    starts = [] if previous is None else [starting_schedule(read_previous(previous, instance), instance)]
    if isinstance(scenarios, str | PathLike):
        named, file_warnings = read_scenarios(Path(scenarios))
    else:
        named = list(map(Scenario.model_validate, scenarios))
        file_warnings = []
    pairs = design.sensitivity_pairs(instance) if sensitivity else {}
    if frontier and is_all_rated(instance):
        raise InputError(
            Problem("varies floors in beta, and these are ratings. Sweep `min_condition`.", field="frontier")
        )
    if frontier and instance.objective in CONDITION_OBJECTIVES:
        message = f"shows the cost of safety, and `{instance.objective}` does not seek the least cost. Sweep `floor`."
        raise InputError(Problem(message, field="frontier"))
    if frontier:
        named += design.frontier_scenarios()
    named += [scenario for pair in pairs.values() for scenario in pair]
    if named and all(scenario.name != design.BASE.name for scenario in named):
        named.insert(0, design.BASE)
    values = {
        "budget": budget,
        "floor": floor,
        "min_condition": min_condition,
        "discount_rate": discount_rate,
        "cost_factor": cost_factor,
        "degradation_factor": degradation_factor,
    }
    axes = design.axes_of(values)
    need = None
    if any(isinstance(value, str) for value in axes.get("budget", ())):
        need = find_need(instance, Deadline().within(options.time_limit))
    listed = design.checked([*named, *design.grid(axes, need)], instance)

    payload = zlib.compress(cloudpickle.dumps(instance), 1)
    tasks = [ScenarioTask(payload, scenario, options.gap, options.time_limit, need, starts) for scenario in listed]
    saved = None if folder is None else SavedOutcomes(Path(folder), _digest_of(instance, payload))
    check_targets([saved.folder / "any"] if saved else [])
    found = {task.scenario.name: outcome for task in tasks if saved and (outcome := saved.load(task))}
    unsaved: dict[str, None] = {}

    def done(task: ScenarioTask, outcome: Outcome) -> None:
        found[task.scenario.name] = outcome
        try:
            if saved:
                saved.save(task, outcome)
        except InputError as error:
            unsaved[f"a scenario is not saved: {error.problems[0].message}"] = None
        if progress:
            progress(task.scenario.name, outcome.status)

    def result(*faults: str) -> Sweep:
        return _compared(instance, listed, found, pairs, options.gap, need, starts, [*faults, *file_warnings, *unsaved])

    pending = [task for task in tasks if task.scenario.name not in found]
    try:
        with deadline_on_ctrl_c() as deadline:
            run_all(pending, executor, options.workers, deadline, done)
    except ClusterError as error:
        error.sweep = result(str(error))
        raise
    return result()


def _compared(
    instance: Instance,
    listed: Sequence[Scenario],
    found: Mapping[str, Outcome],
    pairs: Mapping[str, Sequence[Scenario]],
    gap: float | None,
    need: Need | None,
    starts: Schedules,
    warnings: Sequence[str],
) -> Sweep:
    outcomes = {scenario.name: found.get(scenario.name, _INTERRUPTED) for scenario in listed}
    outcomes = with_plans_and_bounds_shared(instance, listed, outcomes, gap)
    reference = comparison.reference_of(instance, listed, outcomes)
    of_the_reference = outcomes[reference].schedule if reference else ()
    moves = comparison.moves_table(instance, outcomes, starts[0] if starts else of_the_reference)
    failures = (f"scenario {name} failed: {one.message}" for name, one in outcomes.items() if one.status == "failed")
    hints = dict.fromkeys(hint for one in listed for hint in like_a_share(instance, one.budget))
    return Sweep(
        instance=instance,
        reference=reference,
        need=need,
        interrupted=len(found) < len(listed),
        warnings=(*instance_warnings(instance), *failures, *open_checks(outcomes), *warnings, *hints),
        _scenarios={one.name: one for one in listed},
        _outcomes=outcomes,
        _has_previous=bool(starts),
        _tables={
            "scenarios": comparison.scenarios_table(instance, listed, outcomes, reference, moves),
            "moves": moves,
            "frontier": comparison.frontier_table(listed, outcomes),
            "sensitivity": comparison.sensitivity_table(instance, pairs, outcomes),
        },
    )


def _digest_of(instance: Instance, payload: bytes) -> str:
    """The name of the saved outcomes. An instance with a model of the caller's own is known only by its pickle."""
    try:
        return digest(plain_data(instance))
    except InputError:
        return hashlib.sha256(payload).hexdigest()
