"""The dynamic program of graphs/paths.py, compiled, for many assets of one piece at Lagrangian costs.

A node is a year, a state and the uses of the repairs. An asset's nodes are found afresh in each call, because its state
table is many times smaller than its graph. Every safe schedule is a path, so the shortest path is exact.

A year's *code* is NO_VISIT, or VISIT plus the move that is made with the year's cheapest inspection.
"""

from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints, SmallInts
from planner.compiled import Kernel, helper
from planner.optimisation.decomposition.columns import Codes

NO_VISIT = 0
VISIT = 1

# Every blocked move leads to the first of these nodes, and every move at the horizon to the second.
_DEAD_END = 0
_END = 1
_START = 2


class PathTables(NamedTuple):
    """The tables of several assets, one after another. The numbers of states and uses count from each asset's first."""

    first_state: Ints  # (asset + 1,)
    after_move: SmallInts  # (state, move)
    after_year: SmallInts  # (state,)
    risk: Floats  # (state,): see `yearly_risks`
    ending: Floats  # (state,): the residual value lost if the plan ends in it. It is infinite under `beta_end`
    is_watched: Flags  # (state,)
    # (state, 2): the upkeep of a year that starts in it, and its chance of ending poor. It is empty if no asset has any
    amounts: Floats
    rules: Ints  # (asset,): its index on the first axis of `is_due`
    last_clock: Ints  # (asset,)
    is_due: Flags  # (rules, year, clock, watched)
    first_uses: Ints  # (asset,)
    uses_count: Ints  # (asset,)
    following_uses: Ints  # (uses, move)
    may_end: Flags  # (uses,)


@Kernel
def shortest_paths(
    tables: PathTables,
    assets: Ints,
    costs: Floats,
    amount_weights: Floats,
    worth: Floats,
    risk_weight: float,
    capacity: int,
    codes: Codes,
    results: Floats,
) -> None:
    """`costs` has shape (asset, year, code), and `amount_weights` (asset, year, 2). A graph may have `capacity` nodes.

    It fills `codes`, and each row of `results` with the Lagrangian cost, the risk and the count of nodes.
    A graph that is too large gets an infinite count, and no path.
    """
    years = costs.shape[1]
    moves = tables.after_move.shape[1]
    most_keys = 0
    for asset in assets:
        most_keys = max(
            most_keys, (tables.first_state[asset + 1] - tables.first_state[asset]) * tables.uses_count[asset]
        )
    node_of_key = np.empty(most_keys, np.int32)
    nodes = np.empty((capacity + moves, 2), np.int32)
    heads = np.empty((capacity + moves, moves), np.int32)
    charges = np.empty((capacity + moves, moves), np.float64)
    to_go = np.empty((capacity + moves, tables.is_due.shape[2]), np.float64)
    first_node = np.empty(years + 2, np.int64)
    for row in range(len(assets)):
        asset = assets[row]
        weights = amount_weights[row]
        _unroll(tables, asset, costs[row], weights, worth, risk_weight, node_of_key, nodes, heads, charges, first_node)
        if first_node[years] > capacity:
            results[row, 2] = np.inf
            continue
        is_due = tables.is_due[tables.rules[asset]]
        is_watched = tables.is_watched[tables.first_state[asset] :]
        last_clock = tables.last_clock[asset]

        # The backward pass gives the least cost from each node and clock to the end.
        for clock in range(last_clock + 1):
            to_go[_DEAD_END, clock] = np.inf
            to_go[_END, clock] = 0.0
        for t in range(years - 1, -1, -1):
            for node in range(first_node[t], first_node[t + 1]):
                visit = np.inf
                for move in range(moves):
                    cost = costs[row, t, VISIT + move] + charges[node, move] + to_go[heads[node, move], 1]
                    visit = cost if cost < visit else visit
                skip = costs[row, t, NO_VISIT] + charges[node, 0]
                watched = 1 if is_watched[nodes[node, 0]] else 0
                head = heads[node, 0]
                for clock in range(last_clock + 1):
                    cost = skip + to_go[head, clock + (0 < clock < last_clock)]
                    to_go[node, clock] = visit if is_due[t, clock, watched] or visit < cost else cost
        results[row, 0] = to_go[_START, 0]
        results[row, 2] = first_node[years]
        if to_go[_START, 0] == np.inf:
            continue

        # The codes are tried in their order, so a tie goes to less work.
        node = _START
        clock = 0
        for t in range(years):
            least = np.inf
            watched = 1 if is_watched[nodes[node, 0]] else 0
            next_clock = clock + (0 < clock < last_clock)
            for code in range(VISIT if is_due[t, clock, watched] else NO_VISIT, VISIT + moves):
                move = code - VISIT if code else 0
                onward = to_go[heads[node, move], 1 if code else next_clock]
                cost = costs[row, t, code] + charges[node, move] + onward
                if cost < least:
                    least = cost
                    codes[row, t] = code
            move = codes[row, t] - VISIT if codes[row, t] else 0
            first = tables.first_state[asset]
            after = first + tables.after_move[first + nodes[node, 0], move]
            results[row, 1] += tables.risk[after] * worth[t + 1] if t < years - 1 else tables.ending[after]
            clock = 1 if codes[row, t] else next_clock
            node = heads[node, move]


@helper
def _unroll(
    tables: PathTables,
    asset: int,
    costs: Floats,
    amount_weights: Floats,
    worth: Floats,
    risk_weight: float,
    node_of_key: SmallInts,
    nodes: SmallInts,
    heads: SmallInts,
    charges: Floats,
    first_node: Ints,
) -> None:
    """Lists the asset's nodes year by year, each as its state and its uses, with the head and the charge of each move.

    A charge is the Lagrangian cost of the state that the move leaves behind.

    `node_of_key` is a sparse set (Briggs and Torczon): an entry counts only if its node confirms it. So it needs no
    clearing.
    """
    years = len(costs)
    moves = heads.shape[1]
    first = tables.first_state[asset]
    after_move = tables.after_move[first:]
    after_year = tables.after_year[first:]
    risk = tables.risk[first:]
    ending = tables.ending[first:]
    following_uses = tables.following_uses[tables.first_uses[asset] :]
    may_end = tables.may_end[tables.first_uses[asset] :]
    uses_count = tables.uses_count[asset]
    nodes[_START, 0] = 0
    nodes[_START, 1] = 0
    first_node[0] = _START
    count = _START + 1
    for t in range(years):
        next_year = count
        first_node[t + 1] = next_year
        for node in range(first_node[t], next_year):
            if count + moves > len(nodes):
                first_node[years] = count
                return
            for move in range(moves):
                after = after_move[nodes[node, 0], move]
                uses = following_uses[nodes[node, 1], move]
                heads[node, move] = _DEAD_END
                charges[node, move] = 0.0
                if after < 0 or uses < 0 or (move > 0 and costs[t, VISIT + move] == np.inf):
                    continue
                if t == years - 1:
                    if may_end[uses] and ending[after] < np.inf:
                        heads[node, move] = _END
                        charges[node, move] = risk_weight * ending[after]
                    continue
                aged = after_year[after]
                if aged < 0:
                    continue
                head = node_of_key[aged * uses_count + uses]
                if head < next_year or head >= count or nodes[head, 0] != aged or nodes[head, 1] != uses:
                    head = count
                    count += 1
                    node_of_key[aged * uses_count + uses] = head
                    nodes[head, 0] = aged
                    nodes[head, 1] = uses
                heads[node, move] = head
                charges[node, move] = risk_weight * risk[after] * worth[t + 1]
                for kind in range(amount_weights.shape[1]):
                    charges[node, move] += amount_weights[t, kind] * tables.amounts[first + after, kind]
