"""The best years in which to visit several assets together, by a beam search over those years.

Each asset has a price on its visits. Here the assets are a *team*: in a year in which any is visited, all pay their
prices. A node of the search is the choice of years so far. For each asset it holds *labels*: the states that the asset
can have reached, each with the amount by which its best path through that state is dearer than its best path of all.

The years ahead are costed by the shortest paths, in which only a visit pays. So a node's bound holds for every way to
go on from it. Each choice of years reaches the horizon or is dropped, and the least of their bounds holds for the team.
The limits on the uses of repairs are left out, which keeps that bound valid.
"""

from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.compiled import Kernel, helper
from planner.optimisation.decomposition.pricers import path_kernel as paths
from planner.optimisation.selection import least_of

_LABELS_AT_FIRST = 32  # for each node and asset


class TeamSteps(NamedTuple):
    """One year's moves from each *place*, which is a state times the count of clocks, plus a clock."""

    known_in: Ints  # (asset, place): the year for which the other fields are filled
    rises: Floats  # (asset, place, code): how much dearer the code is than the best one
    heads: Ints  # (asset, place, code): next year's place
    least_visit: Floats  # (asset, place): the least rise of a visit


@Kernel
def best_years(
    tables: paths.PathTables,
    assets: Ints,
    costs: paths.PathCosts,
    prices: Floats,
    to_go: paths.CostsToGo,
    widths: Ints,
    best: float,
    years: Flags,
) -> float:
    """Fills `years`, and returns a lower bound. The beam takes each of `widths` in turn, until its years are proved.

    `prices` has shape (asset, year of the plan), and is in `costs` already. The first two fields of `to_go` have one
    more axis in front, for the asset.
    """
    start = 0.0
    for row in range(len(assets)):
        own = paths.CostsToGo(to_go.shifts[row], to_go.after_work[row], to_go.before_work, to_go.scratch)
        start += paths.backward_pass(tables, assets[row], costs, row, own)
    bound = start
    for width in widths:
        if bound < best:
            best, cut = _beam(tables, assets, costs.of_codes, prices, to_go, width, start, best, years)
            bound = max(bound, min(best, cut))
    return min(bound, best)


@helper
def _beam(
    tables: paths.PathTables,
    assets: Ints,
    costs: Floats,
    prices: Floats,
    to_go: paths.CostsToGo,
    width: int,
    start: float,
    best: float,
    years: Flags,
) -> tuple[float, float]:
    """The least cost, if it is under `best`, and the least bound of a node that found no room."""
    count, _, codes = costs.shape
    size = to_go.before_work.size
    known_in = np.full((count, size), -1)
    rises = np.empty((count, size, codes))
    heads = np.empty((count, size, codes), np.intp)
    least_visit = np.empty((count, size))
    latest = np.full(size, -1)  # by place: the last label that was made for it
    # The labels lie node by node, and within a node asset by asset. A child is 2 * its parent, plus 1 with a visit.
    places, extras, firsts = np.zeros(count, np.intp), np.zeros(count), np.arange(count + 1)
    bounds = np.full(1, start)
    kept = np.zeros((len(years), width), np.intp)
    cut = np.inf
    for t in range(len(years)):
        least = np.empty((2 * len(bounds), count))  # by child and asset: the least that the year adds to the bound
        children = np.empty(2 * len(bounds))
        for node in range(len(bounds)):
            children[2 * node] = children[2 * node + 1] = bounds[node]
            for row in range(count):
                idle = visited = np.inf
                for label in range(firsts[node * count + row], firsts[node * count + row + 1]):
                    place = places[label]
                    if known_in[row, place] != t:
                        _fill(
                            tables,
                            assets[row],
                            costs,
                            to_go,
                            row,
                            t,
                            place,
                            TeamSteps(known_in, rises, heads, least_visit),
                        )
                    idle = min(idle, extras[label] + rises[row, place, paths.NO_VISIT])
                    visited = min(visited, extras[label] + least_visit[row, place])
                least[2 * node, row] = idle
                least[2 * node + 1, row] = min(visited, idle + prices[row, t])
                children[2 * node] += idle
                children[2 * node + 1] += least[2 * node + 1, row]
        cut = min(cut, least_of(children, len(children), width, kept[t], np.empty(len(children))))

        new_places = np.empty(min(width, len(children)) * count * _LABELS_AT_FIRST + count * size, np.intp)
        new_extras = np.empty(len(new_places))
        new_firsts = np.zeros(min(width, len(children)) * count + 1, np.intp)
        bounds = np.empty(min(width, len(children)))
        nodes = made = 0
        for child in kept[t, : len(bounds)]:
            if children[child] >= best:
                continue
            if made + count * size > len(new_places):
                cut = min(cut, children[child])
                continue
            for row in range(count):
                first = made
                for label in range(firsts[child // 2 * count + row], firsts[child // 2 * count + row + 1]):
                    for code in range(codes if child % 2 else 1):
                        extra = extras[label] + rises[row, places[label], code] - least[child, row]
                        extra += prices[row, t] if child % 2 and code == paths.NO_VISIT else 0.0
                        if children[child] + extra < best:
                            head = heads[row, places[label], code]
                            if not (first <= latest[head] < made and new_places[latest[head]] == head):
                                latest[head] = made
                                new_places[made], new_extras[made] = head, np.inf
                                made += 1
                            new_extras[latest[head]] = min(new_extras[latest[head]], extra)
                new_firsts[nodes * count + row + 1] = made
            kept[t, nodes], bounds[nodes] = child, children[child]
            nodes += 1
        places, extras, firsts, bounds = new_places, new_extras, new_firsts, bounds[:nodes]
        if not nodes:
            return best, cut
    node = 0
    for other in range(len(bounds)):
        node = other if bounds[other] < bounds[node] else node
    best = bounds[node]
    for t in range(len(years) - 1, -1, -1):
        years[t] = kept[t, node] % 2
        node = kept[t, node] // 2
    return best, cut


@helper
def _fill(
    tables: paths.PathTables,
    asset: int,
    costs: Floats,
    to_go: paths.CostsToGo,
    row: int,
    t: int,
    place: int,
    steps: TeamSteps,
) -> None:
    """Outside its years of service, an asset has no visit and stays in its first place."""
    clocks = len(to_go.before_work)
    first = tables.first_state[asset]
    state, clock = first + place // clocks, place % clocks
    own_t = t - tables.service[asset, 0]
    last_t = tables.service[asset, 1] - 1
    least = least_visit = np.inf
    for code in range(costs.shape[2]):
        cost = 0.0 if code == paths.NO_VISIT else np.inf
        head = 0
        if 0 <= own_t <= last_t:
            cost = np.inf
            after = tables.after_move[code - paths.VISIT if code else 0, state]
            is_due = tables.is_due[tables.rules[asset], own_t, clock, 1 if tables.is_watched[state] else 0]
            if after >= 0 and (code or not is_due):
                next_clock = paths.clock_after(clock, code, tables.last_clock[asset])
                cost = costs[row, own_t, code] + to_go.after_work[row, next_clock, to_go.shifts[row, own_t] + after]
                head = tables.after_year[first + after] * clocks + next_clock if own_t < last_t else 0
        steps.rises[row, place, code], steps.heads[row, place, code] = cost, head
        least = min(least, cost)
        least_visit = min(least_visit, cost if code else np.inf)
    for code in range(costs.shape[2]):
        steps.rises[row, place, code] -= least
    steps.least_visit[row, place] = least_visit - least
    steps.known_in[row, place] = t
