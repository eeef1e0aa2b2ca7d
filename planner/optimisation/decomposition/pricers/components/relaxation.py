"""Lagrangian relaxation of an asset with components, and its multipliers by a subgradient method.

The components share out the cost of each year's access, of each repair of the whole, and of some part of the year's
inspection. A component pays its share if it has work in that year. The floor is charged on the loads. What is left is a
shortest path for each component, and the inspections that are due, at the rest of their cost. The shares of a cost sum
to 1, so a valid plan never pays more than its true cost, and the sum of those parts is a lower bound.

The steps are multiplicative, as in graphs/components/subgradient.py.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.compiled import Kernel
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.pricers.components.tables import AT_HORIZON, BEFORE_HORIZON, ComponentTables

_FIRST_STEP = 2.0
_STEP_HALVED_AT = 15  # iterations
_OLDEST = 150  # Later iterations take no shorter steps, so that the multipliers can follow a change of prices.
_LEAST_SHARE = 1e-4  # A share can grow only if it is above 0.
_FLOOR_OFFSET = 0.03  # of the bound. It sets the size of the first steps of the floor's multipliers.


class Costs(NamedTuple):
    """The asset's costs at the fleet's multipliers. They are infinite where a rule excludes the work."""

    jobs: Floats  # (year, component, job)
    access: Floats  # (year,)
    whole: Floats  # (year, whole)
    inspection: Floats  # (year,)
    latest: Ints  # see `latest_inspections`
    risk_weights: Floats  # (year,): the factor on `ComponentTables.risk`


class Multipliers(NamedTuple):
    access_shares: Floats  # (year, component)
    whole_shares: Floats  # (year, component, whole)
    inspection_share: Floats  # (year,): the part of the inspection's cost that is shared out with the access
    floor: Floats  # (year,)
    iterations: int = 0

    @staticmethod
    def cold(costs: Costs) -> "Multipliers":
        years, components, _ = costs.jobs.shape
        even = np.full((years, components, costs.whole.shape[1]), 1 / components)
        return Multipliers(even[:, :, 0], even, np.zeros(years), np.zeros(years))


class Relaxed(NamedTuple):
    bound: float
    multipliers: Multipliers
    onward: Floats  # (year, state): the component's least Lagrangian cost from the state after that year's work


def relax(tables: ComponentTables, costs: Costs, start: Multipliers, iterations: int, deadline: Deadline) -> Relaxed:
    """The highest bound that so many iterations reach."""
    years, components, _ = costs.jobs.shape
    inspection = np.nan_to_num(costs.inspection, posinf=0.0)
    whole = np.nan_to_num(costs.whole, posinf=0.0)
    is_closed = np.where(np.isinf(costs.whole), np.inf, 0.0)
    wholes = np.arange(whole.shape[1])
    made = np.zeros((years, components, 2), dtype=np.intp)
    onward = np.empty((years, len(tables.risk)))
    steps = tables.reached.sum() - years * tables.first_state.sum()
    best = None
    usual_excess = None
    multipliers = start
    for iteration in range(start.iterations, start.iterations + iterations):
        deadline.check()
        shared_inspection = multipliers.inspection_share * inspection
        on_access = multipliers.access_shares * (costs.access + shared_inspection)[:, None]
        on_whole = multipliers.whole_shares * whole[:, None, :] + is_closed[:, None, :]
        loads = np.zeros(years)
        inspects = np.zeros(years, dtype=bool)
        paths = _shortest_paths.for_steps(steps * tables.after_move[0].size)(
            tables, costs, on_access, on_whole, shared_inspection, multipliers.floor, onward, made, loads, inspects
        )
        bound = paths - multipliers.floor.sum() * (1 + 1e-11)
        if best is None or bound > best.bound:
            best = Relaxed(bound, multipliers, onward)
            onward = np.empty_like(onward)
        if math.isinf(bound):
            break

        step = _FIRST_STEP / (1 + min(iteration, _OLDEST) / _STEP_HALVED_AT)
        has_work = made.any(axis=2)
        work_share = (has_work * multipliers.access_shares).sum(axis=1)
        offset = _FLOOR_OFFSET * max(best.bound, 1.0)
        # A building's load moves by hundredths, and a chimney's by its whole size. So each is scaled to its usual size.
        excess = np.minimum(loads - 1, 1)
        usual_excess = np.abs(excess) if usual_excess is None else 0.8 * usual_excess + 0.2 * np.abs(excess)
        floor = (multipliers.floor + offset) * np.exp(
            step / 4 * np.clip(excess / (usual_excess + 1e-9), -2, 2)
        ) - offset
        multipliers = Multipliers(
            _shifted(multipliers.access_shares, np.asarray(has_work), step),
            _shifted(multipliers.whole_shares, made[:, :, :1] == wholes, step),
            np.clip(multipliers.inspection_share + step / 4 * (work_share - inspects), 0.0, 1.0),
            np.clip(floor, 0.0, 1e100),
        )
    assert best
    return best._replace(multipliers=best.multipliers._replace(iterations=iteration + 1))


def _shifted(shares: Floats, is_used: Flags, step: float) -> Floats:
    """The components that used a thing get a larger share of its cost."""
    shares = np.maximum(shares, _LEAST_SHARE) * np.where(is_used, math.exp(step), 1.0)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


@Kernel
def _shortest_paths(
    tables: ComponentTables,
    costs: Costs,
    on_access: Floats,
    on_whole: Floats,
    shared_inspection: Floats,
    on_floor: Floats,
    onward: Floats,
    made: Ints,
    loads: Floats,
    inspects: Flags,
) -> float:
    """The least cost of all the components and of the inspections that are due.

    It fills `onward`, and describes the shortest paths in the last three arrays. `made` has each whole and job.
    """
    first_state, reached, after_move, head, risk, load, _, _ = tables
    jobs, _, _, inspection, latest, risk_weights = costs
    years, components, job_count = jobs.shape
    whole_count = after_move.shape[1]
    move_costs = np.empty((years, whole_count, job_count), np.float64)
    to_go = np.zeros(len(risk), np.float64)
    to_go[-1] = np.inf
    total = 0.0
    for component in range(components):
        first = first_state[component]
        for t in range(years - 1, -1, -1):
            stage = AT_HORIZON if t == years - 1 else BEFORE_HORIZON
            onward[t, -1] = np.inf
            for state in range(first, reached[t + 1, component]):
                onward[t, state] = risk_weights[t] * risk[state] + on_floor[t] * load[stage, state]
                onward[t, state] += to_go[head[stage, state]]
            for whole in range(whole_count):
                for job in range(job_count):
                    shares = on_whole[t, component, whole] + (on_access[t, component] if whole or job else 0.0)
                    move_costs[t, whole, job] = jobs[t, component, job] + shares
            for state in range(first, reached[t, component]):
                least = np.inf
                for whole in range(whole_count):
                    for job in range(job_count):
                        cost = move_costs[t, whole, job] + onward[t, after_move[state, whole, job]]
                        least = cost if cost < least else least
                to_go[state] = least
        total += to_go[first]
        if total == np.inf:
            return float(total)

        state = first
        for t in range(years):
            least = np.inf
            for whole in range(whole_count):
                for job in range(job_count):
                    cost = move_costs[t, whole, job] + onward[t, after_move[state, whole, job]]
                    if cost < least:
                        least = cost
                        made[t, component, 0] = whole
                        made[t, component, 1] = job
            stage = AT_HORIZON if t == years - 1 else BEFORE_HORIZON
            after = after_move[state, made[t, component, 0], made[t, component, 1]]
            loads[t] += load[stage, after]
            state = head[stage, after]

    # The inspections are a shortest path too, from each year after an inspection to the next inspection.
    inspecting = np.zeros(years + 1, np.float64)
    following = np.empty(years + 1, np.int64)
    for since in range(years, -1, -1):
        inspecting[since] = 0.0 if latest[since] == years else np.inf
        following[since] = years
        for t in range(since, min(latest[since] + 1, years)):
            cost = inspection[t] - shared_inspection[t] + inspecting[t + 1]
            if cost < inspecting[since]:
                inspecting[since] = cost
                following[since] = t
    t = following[0]
    while t < years:
        inspects[t] = True
        t = following[t + 1]
    return total + float(inspecting[0])
