"""Multipliers that make `CostToGoBound` tight, by Kelley's cutting-plane method.

Each round finds some schedules that are cheap at the latest multipliers. The next multipliers maximise the least
Lagrangian cost of all the schedules so far. The schedules come from a heuristic, and no bound rests on them:
`CostToGoBound` is valid at any multipliers that are not negative.
"""

from collections.abc import Sequence

import numpy as np

from planner.arrays import Floats
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.beam import cut_beam
from planner.optimisation.graphs.markov.cost_to_go import ChainMultipliers, CostToGoBound, Sample, load_scales
from planner.optimisation.graphs.markov.stepping import Stepper
from planner.optimisation.solver.highs import LpUnsolved
from planner.optimisation.solver.master import Master

_MOST_ROUNDS = 12
_GAP = 0.005
_WIDTH = 32
_VECTORS = 16
_MOST_CELLS = 150_000  # A larger chain gets a narrower beam.
_MOST_LOAD = 1e3  # Larger loads are trimmed, to keep the LP well scaled.


def zero_multipliers(stepper: Stepper) -> ChainMultipliers:
    years = stepper.data.horizon + 1
    limits = stepper.chain.limit_loads.shape[1]
    return ChainMultipliers(np.zeros(years), np.zeros(years), np.zeros((limits, years)))


def cutting_plane_multipliers(
    stepper: Stepper, samples: Sequence[Sample], most: float, deadline: Deadline
) -> ChainMultipliers:
    """The best multipliers of those tried. None is higher than `most`."""
    years = stepper.data.horizon + 1
    tried = [zero_multipliers(stepper).flat]
    costs = np.zeros(0)  # (schedule,)
    excesses = np.zeros((0, len(tried[0])))  # (schedule, multiplier): the load less 1
    for _ in range(_MOST_ROUNDS):
        new_costs, loads = _cheap_schedules(stepper, ChainMultipliers.from_flat(tried[-1], years), samples, deadline)
        costs = np.append(costs, new_costs)
        excesses = np.vstack([excesses, np.minimum(loads, _MOST_LOAD) - 1])
        # A rule that no schedule breaks keeps the multiplier 0.
        is_broken = (excesses > 0).any(axis=0)
        if not is_broken.any():
            break
        multipliers = np.zeros_like(tried[0])
        multipliers[is_broken], highest = _solve_master(costs, excesses[:, is_broken], most, deadline)
        if highest - _least_lagrangian_costs(costs, excesses, tried).max() <= _GAP * abs(highest):
            break
        tried.append(multipliers)
    best = _least_lagrangian_costs(costs, excesses, tried).argmax()
    return ChainMultipliers.from_flat(tried[best], years)


def _solve_master(costs: Floats, excesses: Floats, most: float, deadline: Deadline) -> tuple[Floats, float]:
    """The y from 0 to `most` that maximises the least entry of costs + excesses @ y, and that entry.

    This is the master LP with one owner, whose columns are the schedules.
    """
    rows = excesses.shape[1]
    master = Master(1, np.zeros(rows), np.full(rows, most), unit=float(np.abs(costs).min()) or 1.0)
    master.add(np.zeros(len(costs), dtype=np.intp), costs, excesses)
    try:
        multipliers = master.solve(deadline).multipliers
    except LpUnsolved:
        # Any multipliers give a valid bound, so the search goes on.
        multipliers = np.zeros(rows)
    return multipliers, float((costs + excesses @ multipliers).min())


def _least_lagrangian_costs(costs: Floats, excesses: Floats, tried: Sequence[Floats]) -> Floats:
    """For each set of multipliers: the least Lagrangian cost of the schedules so far."""
    least: Floats = (costs + np.array(tried) @ excesses.T).min(axis=1, initial=np.inf)
    return least


def _cheap_schedules(
    stepper: Stepper, multipliers: ChainMultipliers, samples: Sequence[Sample], deadline: Deadline
) -> tuple[Floats, Floats]:
    """A narrow beam search on the Lagrangian cost, whose schedules may break the floors and the budget.

    It returns their costs, shape (schedule,), and their loads, shape (schedule, multiplier) in the order of `flat`.
    """
    years = stepper.data.horizon + 1
    width = max(4, min(_WIDTH, _MOST_CELLS // stepper.cells_per_node))
    cost_to_go = CostToGoBound(stepper, multipliers, min(width, _VECTORS), samples, deadline)
    per_probability, per_money = load_scales(stepper)
    flat = multipliers.flat
    distributions = stepper.chain.initial[None, :]
    memories = np.zeros(1, dtype=np.intp)
    costs = np.zeros(1)
    loads = np.zeros((1, len(flat)))
    for t in range(years):
        steps = stepper.steps(t, distributions, memories)
        costs = costs[steps.node] + stepper.costs(t, steps)
        loads = loads[steps.node]
        loads[:, t] = steps.ahead * per_probability[t]
        loads[:, years + t] = steps.spending * per_money[t]
        if t < stepper.data.horizon:
            loads[:, 2 * years + t :: years] = steps.distributions @ stepper.chain.limit_loads
        to_go = cost_to_go.at(t + 1, steps.distributions, stepper.moves.due(steps.memory))
        kept = cut_beam(costs + loads @ flat + to_go, width).kept
        distributions = steps.distributions[kept]
        memories = steps.memory[kept]
        costs = costs[kept]
        loads = loads[kept]
    return costs, loads
