"""The dynamic program of graphs/paths.py, compiled, for many assets of one piece at Lagrangian costs.

A node is a year and a state. The limits on the uses of repairs are left out, so a shortest path gives a lower bound.
The path is the best schedule if it keeps those limits, as most do. labels.py takes the others.

A year's *code* is NO_VISIT, or VISIT plus the move that is made with the year's cheapest inspection.
"""

from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints, SmallInts
from planner.compiled import Kernel, helper
from planner.optimisation.decomposition.columns import Codes
from planner.optimisation.rules import AT_START, BROKEN, level_after

NO_VISIT = 0
VISIT = 1
# The columns of `results`. BOUND is on the Lagrangian cost, and IS_OPEN is 1 unless the path is proved the best.
BOUND, RISK, IS_OPEN = range(3)


class PathTables(NamedTuple):
    """The tables of several assets, one after another. The numbers of states count from each asset's first."""

    first_state: Ints  # (asset + 1,)
    service: Ints  # (asset, 2): its first year in the plan, from which its own t counts, and its count of years
    spans: SmallInts  # (asset, year, 2): the year's states have numbers from the first of these to under the second
    after_move: SmallInts  # (move, state)
    after_year: SmallInts  # (state,)
    risk: Floats  # (state,): see `yearly_risks`
    ending: Floats  # (state,): the residual value lost if the plan ends in it. It is infinite where no plan may end
    is_watched: Flags  # (state,)
    # (2, state): the upkeep of a year that starts in it, and its chance of ending poor. It is empty if no asset has any
    amounts: Floats
    rules: Ints  # (asset,): its index on the first axis of `is_due`
    last_clock: Ints  # (asset,): 0 if no inspection ever falls due
    is_due: Flags  # (rules, year, clock, watched)
    first_resource: Ints  # (asset + 1,)
    resources: Ints  # (resource, 6): see `use_resources`


class PathCosts(NamedTuple):
    """The Lagrangian costs of the assets that are searched."""

    of_codes: Floats  # (asset, year, code)
    of_amounts: Floats  # (asset, year, 2), or empty
    worth: Floats  # (year,)
    risk_weight: float


class CostsToGo(NamedTuple):
    """The arrays that the backward pass fills for one asset."""

    shifts: Ints  # (year,): a node's number less that of its state
    after_work: Floats  # (clock, node): the least cost to go if the year's work leaves this state and next year's clock
    # These two serve one year at a time. Their last entries stay infinite, for NO_STATE.
    before_work: Floats  # (clock, state + 1)
    scratch: Floats  # (2, state + 1)


@Kernel
def shortest_paths(
    tables: PathTables, assets: Ints, costs: PathCosts, to_go: CostsToGo, codes: Codes, results: Floats
) -> None:
    """Fills `codes` and `results`, which have a row for each of `assets`."""
    for row in range(len(assets)):
        asset = assets[row]
        years = tables.service[asset, 1]
        results[row, BOUND] = backward_pass(tables, asset, costs, row, to_go)
        if results[row, BOUND] == np.inf:
            continue
        first = tables.first_state[asset]
        last_clock = tables.last_clock[asset]
        state = 0
        clock = 0
        for t in range(years):
            least = np.inf
            best_after = state
            best_clock = clock
            is_due = tables.is_due[tables.rules[asset], t, clock, 1 if tables.is_watched[first + state] else 0]
            # The codes are tried in their order, so a tie goes to less work.
            for code in range(VISIT if is_due else NO_VISIT, costs.of_codes.shape[2]):
                after = tables.after_move[code - VISIT if code else 0, first + state]
                next_clock = clock_after(clock, code, last_clock)
                if after >= 0:
                    cost = costs.of_codes[row, t, code] + to_go.after_work[next_clock, to_go.shifts[t] + after]
                    if cost < least:
                        least = cost
                        codes[row, t] = code
                        best_after = after
                        best_clock = next_clock
            state = tables.after_year[first + best_after]
            clock = best_clock
        results[row, RISK] = risk_of(tables, asset, costs.worth, codes[row])
        for index in range(tables.first_resource[asset], tables.first_resource[asset + 1]):
            level = tables.resources[index, AT_START]
            for t in range(years):
                level = level_after(tables.resources, index, level, codes[row, t] - VISIT, t == years - 1)
                if level == BROKEN:
                    results[row, IS_OPEN] = 1.0
                    break


@helper
def clock_after(clock: int, code: int, last_clock: int) -> int:
    return int(last_clock > 0) if code else clock + (0 < clock < last_clock)


@helper
def risk_of(tables: PathTables, asset: int, worth: Floats, codes: Codes) -> float:
    first = tables.first_state[asset]
    risk = 0.0
    state = 0
    start, years = tables.service[asset, 0], tables.service[asset, 1]
    for t in range(years):
        after = first + tables.after_move[codes[t] - VISIT if codes[t] else 0, first + state]
        risk += tables.risk[after] * worth[start + t + 1] if t < years - 1 else tables.ending[after]
        state = tables.after_year[after]
    return risk


@helper
def backward_pass(tables: PathTables, asset: int, costs: PathCosts, row: int, to_go: CostsToGo) -> float:
    """Fills `to_go`, and returns the least cost from the start.

    A year's span may hold states that no path reaches in that year. Their values mean nothing, and no path reads them.
    The innermost loops run over the states with unsigned indices, which compiles to code that is several times faster.
    """
    shifts, after_work, before_work, scratch = to_go
    first = np.uintp(tables.first_state[asset])
    last_clock = tables.last_clock[asset]
    horizon = tables.service[asset, 1] - 1
    count = 0
    for t in range(horizon, -1, -1):
        low = np.uintp(tables.spans[asset, t, 0])
        size = np.uintp(tables.spans[asset, t, 1]) - low
        own = first + low
        node = np.uintp(count)
        shifts[t] = count - tables.spans[asset, t, 0]
        count = shifts[t] + tables.spans[asset, t, 1]
        if t == horizon:
            for clock in range(last_clock + 1):
                for i in range(size):
                    lost = tables.ending[own + i]
                    after_work[clock, node + i] = costs.risk_weight * lost if lost < np.inf else lost
        else:
            weight = costs.risk_weight * costs.worth[tables.service[asset, 0] + t + 1]
            for i in range(size):
                scratch[0, i] = weight * tables.risk[own + i]
            for kind in range(costs.of_amounts.shape[2]):
                weight = costs.of_amounts[row, t, kind]
                for i in range(size):
                    scratch[0, i] += weight * tables.amounts[kind, own + i]
            for clock in range(last_clock + 1):
                for i in range(size):
                    after_work[clock, node + i] = scratch[0, i] + before_work[clock, tables.after_year[own + i]]

        # Row 0 of `scratch` becomes the cost of the best visit, from row 1, which is the cost to go after a visit.
        clock = clock_after(0, VISIT, last_clock)
        for i in range(size):
            scratch[0, i] = np.inf
            scratch[1, low + i] = after_work[clock, node + i]
        for move in range(len(tables.after_move)):
            price = costs.of_codes[row, t, VISIT + move]
            if price < np.inf:
                for i in range(size):
                    cost = price + scratch[1, tables.after_move[move, own + i]]
                    scratch[0, i] = cost if cost < scratch[0, i] else scratch[0, i]
        for clock in range(last_clock + 1):
            next_clock = clock_after(clock, NO_VISIT, last_clock)
            price = np.inf if tables.is_due[tables.rules[asset], t, clock, 0] else costs.of_codes[row, t, NO_VISIT]
            if_watched = np.inf if tables.is_due[tables.rules[asset], t, clock, 1] else costs.of_codes[row, t, NO_VISIT]
            for i in range(size):
                cost = (if_watched if tables.is_watched[own + i] else price) + after_work[next_clock, node + i]
                before_work[clock, low + i] = cost if cost < scratch[0, i] else scratch[0, i]
    return float(before_work[0, 0])
