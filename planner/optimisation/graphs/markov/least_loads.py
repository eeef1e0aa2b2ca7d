"""Lower bounds on a distribution's later loads, which show early that a node must break a floor or a limit.

This is the perfect-information relaxation: each state takes the work that is best for it, and money is no object. A
real schedule must give all states the same work, so its load is never lower.
"""

import math

import numpy as np

from planner.arrays import Floats
from planner.optimisation.graphs.markov.stepping import Stepper

_YEARS_AHEAD = 8


def least_loads(stepper: Stepper) -> list[Floats]:
    """For t = 0..horizon + 1, shape (state, check). A check is the floor or one limit, in one of a few later years.

    A distribution before the work of year t leads to no plan if its product with any column is over 1.
    """
    chain = stepper.chain
    with np.errstate(divide="ignore"):
        per_probability = np.minimum(1 / stepper.probability_limit, 1e100)
    before_the_horizon = np.append(np.ones(stepper.data.horizon), 0.0)
    by_rule = [_least_loads_on(stepper, chain.floor_weights, per_probability)]
    by_rule += [_least_loads_on(stepper, loads, before_the_horizon) for loads in chain.limit_loads.T]
    return [np.hstack(in_year) for in_year in zip(*by_rule, strict=True)]


def _least_loads_on(stepper: Stepper, weights: Floats, scales: Floats) -> list[Floats]:
    """The same for one rule, whose load at the end of year t is the distribution @ `weights` * `scales[t]`."""
    loads = np.zeros((0, len(stepper.chain.initial)))  # (check, state)
    by_year = [loads]
    for t in range(stepper.data.horizon, -1, -1):
        if len(loads) > _YEARS_AHEAD:
            # Keep the nearest years, and the last two: a cumulative probability is at its highest there.
            loads = np.delete(loads, -3, axis=0)
        loads = np.vstack([weights * scales[t], loads])
        if t < stepper.data.horizon:
            loads = loads @ stepper.chain.transition.T
        loads = before_the_best_work(stepper, t, loads)
        by_year.append(loads)
    return [loads.T for loads in reversed(by_year)]


def before_the_best_work(stepper: Stepper, t: int, after: Floats) -> Floats:
    """Shape (check, state): the least load over the open moves of year t. It is huge if no move is open."""
    chain = stepper.chain
    options = [np.full(after.shape, 1e200)]
    for move, price in zip(stepper.moves.listed, stepper.moves.price[t].tolist(), strict=True):
        if math.isinf(price):
            continue
        loads = after
        if move.repair is not None:
            loads = chain.restores[stepper.data.repairs[move.repair].id].before(loads)
        if finder := chain.finders.get(move.method):
            loads = loads * (1 - finder.detect) + finder.detect * finder.restore.before(loads)
        options.append(loads)
    return np.asarray(np.min(options, axis=0))
