"""Shortest paths with resource constraints, for the assets whose shortest path breaks a limit on the uses of a repair.

A *label* is the beginning of a path that keeps the limits. Its *estimate* is its cost so far plus the cost to go of
path_kernel.py, so no path through it costs less. A beam search extends the labels with the least estimates.
"""

from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.compiled import Kernel, helper
from planner.optimisation.decomposition.columns import Codes
from planner.optimisation.decomposition.pricers import path_kernel as paths
from planner.optimisation.rules import AT_START, BROKEN, level_after
from planner.optimisation.selection import least_of

# The entries of a label. The level of each resource follows them.
_STATE, _CLOCK, _RIVAL, LEVELS = range(4)
NO_LABEL = -1
_NEARLY = 1e-12  # A bound within this share of a cost proves it, since equal sums can differ in their last digits.


class Labels(NamedTuple):
    """Labels alternate between two rows, year by year. A place is the parent's rank times the codes, plus the code."""

    entries: Ints  # (2, place, entry)
    estimates: Floats  # (3, place): the last row is scratch
    kept: Ints  # (year + 1, rank): the places of the labels that are extended
    latest: Ints  # (state,): the labels of a state form a list, which goes on by each one's _RIVAL


@Kernel
def paths_within_limits(
    tables: paths.PathTables,
    assets: Ints,
    costs: paths.PathCosts,
    to_go: paths.CostsToGo,
    codes: Codes,
    results: Floats,
    widths: Ints,
    labels: Labels,
) -> None:
    """`shortest_paths` within the limits. The beam takes each of `widths` in turn, until its path is proved the best.

    If every beam loses all its labels, `codes` and the risk stay as they are.
    """
    for row in range(len(assets)):
        bound = paths.backward_pass(tables, assets[row], costs, row, to_go)
        relaxed = bound
        best = np.inf
        for width in widths:
            if _is_open(bound, best):
                best, bound = _beam(
                    tables, assets[row], costs.of_codes[row], to_go, labels, width, relaxed, best, codes[row]
                )
        if best < np.inf:
            results[row, paths.RISK] = paths.risk_of(tables, assets[row], costs.worth, codes[row])
        results[row, paths.BOUND] = bound if bound < best else best
        results[row, paths.IS_OPEN] = _is_open(bound, best)


@helper
def _is_open(bound: float, best: float) -> bool:
    return bound < best * (1 - _NEARLY if best > 0 else 1 + _NEARLY)


@helper
def _beam(
    tables: paths.PathTables,
    asset: int,
    costs: Floats,
    to_go: paths.CostsToGo,
    labels: Labels,
    width: int,
    relaxed: float,
    best: float,
    codes: Codes,
) -> tuple[float, float]:
    """The least cost of a path, if it is under `best`, and the least estimate of a label that found no room."""
    entries, estimates, kept, latest = labels
    years = tables.service[asset, 1]
    code_count = costs.shape[1]
    first = tables.first_state[asset]
    offset = tables.first_resource[asset] - LEVELS
    length = tables.first_resource[asset + 1] - offset
    for entry in range(length):
        entries[0, 0, entry] = tables.resources[offset + entry, AT_START] if entry >= LEVELS else 0
    estimates[0, 0] = relaxed
    count = 1
    least_dropped = np.inf
    for t in range(years):
        old = t % 2
        new = 1 - old
        for rank in range(count):
            parent = kept[t, rank]
            state = first + entries[old, parent, _STATE]
            clock = entries[old, parent, _CLOCK]
            is_due = tables.is_due[tables.rules[asset], t, clock, 1 if tables.is_watched[state] else 0]
            least = np.inf
            for code in range(code_count):
                place = rank * code_count + code
                after = tables.after_move[code - paths.VISIT if code else 0, state]
                cost = np.inf
                entries[new, place, _STATE] = 0
                if after >= 0 and (code or not is_due):
                    entries[new, place, _STATE] = tables.after_year[first + after] if t < years - 1 else 0
                    entries[new, place, _CLOCK] = paths.clock_after(clock, code, tables.last_clock[asset])
                    cost = costs[t, code] + to_go.after_work[entries[new, place, _CLOCK], to_go.shifts[t] + after]
                estimates[new, place] = cost
                least = cost if cost < least else least
            for code in range(code_count):
                place = rank * code_count + code
                # The best code adds exactly 0, so rounding cannot part the labels of one shortest path.
                estimate = estimates[old, parent] + (estimates[new, place] - least)
                for entry in range(LEVELS, length if estimate < best else LEVELS):
                    level = entries[old, parent, entry]
                    level = level_after(tables.resources, offset + entry, level, code - paths.VISIT, t == years - 1)
                    entries[new, place, entry] = level
                    estimate = np.inf if level == BROKEN else estimate
                estimates[new, place] = estimate if estimate < best else np.inf
        places = count * code_count
        _drop_dominated(entries[new], estimates[new], places, length, latest)
        room = width if t < years - 1 else 1
        dropped = least_of(estimates[new], places, room, kept[t + 1], estimates[2])
        least_dropped = dropped if dropped < least_dropped else least_dropped
        count = 0
        for rank in range(room if room < places else places):
            kept[t + 1, count] = kept[t + 1, rank]
            count += estimates[new, kept[t + 1, rank]] < np.inf
    if not count:
        return best, least_dropped
    rank = 0
    for t in range(years - 1, -1, -1):
        codes[t] = kept[t + 1, rank] % code_count
        rank = kept[t + 1, rank] // code_count
    return estimates[years % 2, kept[years, 0]], least_dropped


@helper
def _drop_dominated(entries: Ints, estimates: Floats, places: int, length: int, latest: Ints) -> None:
    """A label is dominated by one of the same state and clock that has no higher estimate, and no higher level."""
    for place in range(places):
        rival = latest[entries[place, _STATE]]
        while rival != NO_LABEL and estimates[place] < np.inf:
            if entries[rival, _CLOCK] == entries[place, _CLOCK]:
                loses = estimates[rival] <= estimates[place]
                wins = estimates[place] <= estimates[rival]
                for entry in range(LEVELS, length):
                    loses &= entries[rival, entry] <= entries[place, entry]
                    wins &= entries[place, entry] <= entries[rival, entry]
                if loses or wins:
                    estimates[place if loses else rival] = np.inf
            rival = entries[rival, _RIVAL]
        if estimates[place] < np.inf:
            entries[place, _RIVAL] = latest[entries[place, _STATE]]
            latest[entries[place, _STATE]] = place
    for place in range(places):
        latest[entries[place, _STATE]] = NO_LABEL
