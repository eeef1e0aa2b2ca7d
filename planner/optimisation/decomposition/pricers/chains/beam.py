"""One beam search through the years, over distributions. Every distribution is exact, so every path is a true plan.

Only the nodes that have just had a visit are bounded, merged and cut. A node that is left alone keeps its bound. It
stays in the beam until its next inspection is due.
"""

from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.compiled import Kernel
from planner.optimisation.selection import least_of

# The columns of a node's whole numbers. _SINCE is the year after its last inspection, or 0 before the first.
_SINCE, _USES, _PARENT, _MOVE = range(4)
_SAME = 1e-13  # Distributions that agree to this share of each entry are one node.


class ChainRules(NamedTuple):
    """Move 0 is no visit."""

    initial: Floats  # (state,)
    steps: Floats  # (move, state, next year's state)
    failure: Floats  # (state,)
    failure_after: Floats  # (move, state): the failure probability after the work
    watch_limit: float  # a higher failure probability is under the watch level
    latest: Ints  # (year + 1,): see `latest_inspections`
    latest_if_watched: Ints
    following_uses: Ints  # (uses, move)
    may_end: Flags  # (uses,)


class ChainCosts(NamedTuple):
    costs: Floats  # (year, move, state)
    overspend: Floats  # (year, move, state): the spending less the budget
    refunds: Floats  # (year,): where the failure probability falls in a year, this times the fall is added to the cost
    limits: Floats  # (year,): the most failure probability
    soft_limit: float
    overload_costs: Floats  # (year,): of each unit of failure probability over the soft limit


@Kernel
def beam_search(
    rules: ChainRules,
    terms: ChainCosts,
    vectors: Floats,
    counts: Ints,
    width: int,
    ceiling: float,
    samples: Floats,
    paths: Ints,
) -> tuple[int, float, float]:
    """Writes the moves of the best paths into `paths`, shape (path, year). It overwrites `samples` with some nodes.

    It returns the count of those paths, a lower bound on all paths, and the least bound dropped for lack of width.
    Nodes from the ceiling up are dropped.
    """
    initial, steps, failure, failure_after, watch_limit, latest, latest_if_watched, following_uses, may_end = rules
    costs, overspend, refunds, limits, soft_limit, overload_costs = terms
    years, moves, states = costs.shape
    longest_wait = 1
    for since in range(1, years):
        longest_wait = max(longest_wait, latest[since] - since + 2)
    most_nodes = len(paths) + width * longest_wait
    # These hold this year's nodes and next year's, in turn. After the nodes come the candidates.
    distributions = np.empty((2, most_nodes * (moves + 1), states), np.float64)
    so_far = np.empty((2, most_nodes * (moves + 1)), np.float64)
    nodes = np.empty((years + 1, most_nodes, 4), np.int64)
    candidates = np.empty((most_nodes * moves, 4), np.int64)
    bounds = np.empty(most_nodes * moves, np.float64)
    spare_bounds = np.empty(most_nodes * moves, np.float64)
    kept = np.empty(most_nodes * moves, np.int64)
    for state in range(states):
        distributions[0, 0, state] = initial[state]
    so_far[0, 0] = 0.0
    nodes[0, 0, _SINCE] = 0
    nodes[0, 0, _USES] = 0
    count = 1
    cut = np.inf
    for t in range(years):
        now = t % 2
        then = 1 - now
        is_last = t == years - 1
        slots = np.zeros(2 * count * moves + 1, np.int64)
        idle = 0
        found = 0
        for node in range(count):
            since = nodes[t, node, _SINCE]
            before = 0.0
            for state in range(states):
                before += distributions[now, node, state] * failure[state]
            is_due = t >= (latest_if_watched[since] if before > watch_limit else latest[since])
            for move in range(1 if is_due else 0, moves):
                uses = following_uses[nodes[t, node, _USES], move]
                if costs[t, move, 0] == np.inf or uses < 0 or (is_last and not may_end[uses]):
                    continue
                is_idle = move == 0 and not is_last
                place = idle if is_idle else most_nodes + found
                cost = so_far[now, node]
                after = 0.0
                overspent = 0.0
                for state in range(states):
                    cost += distributions[now, node, state] * costs[t, move, state]
                    overspent += distributions[now, node, state] * overspend[t, move, state]
                    after += distributions[now, node, state] * failure_after[move, state]
                ahead = 0.0
                fingerprint = 0.0
                for following in range(states):
                    share = 0.0
                    for state in range(states):
                        share += distributions[now, node, state] * steps[move, state, following]
                    distributions[then, place, following] = share
                    ahead += share * failure[following]
                    fingerprint = fingerprint * 0.618 + share
                if overspent > 0 or after > limits[t] or (ahead > limits[t] and not is_last):
                    continue
                cost += refunds[t] * max(0.0, after - ahead) + overload_costs[t] * max(0.0, ahead - soft_limit)
                so_far[then, place] = cost
                if is_idle:
                    nodes[t + 1, idle, _SINCE] = since
                    nodes[t + 1, idle, _USES] = uses
                    nodes[t + 1, idle, _PARENT] = node
                    nodes[t + 1, idle, _MOVE] = move
                    idle += 1
                    continue

                # An equal candidate is looked for by open addressing. The cheaper of the two is kept.
                slot = (int(fingerprint * 1e11) + uses) % len(slots)
                candidate = found
                while slots[slot] and candidate == found and not is_last:
                    other = slots[slot] - 1
                    is_same = candidates[other, _USES] == uses
                    for state in range(states):
                        share = distributions[then, place, state]
                        is_same &= abs(distributions[then, most_nodes + other, state] - share) <= _SAME * share
                    candidate = other if is_same else found
                    slot = (slot + 1) % len(slots)
                if candidate < found:
                    saving = so_far[then, most_nodes + candidate] - cost
                    if saving <= 0:
                        continue
                    bounds[candidate] -= saving
                    so_far[then, most_nodes + candidate] = cost
                else:
                    to_go = np.inf
                    for vector in range(counts[t + 1]):
                        product = 0.0
                        for state in range(states):
                            product += vectors[t + 1, vector, state] * distributions[then, place, state]
                        to_go = min(to_go, product)
                    if cost + to_go >= ceiling:
                        continue
                    bounds[found] = cost + to_go
                    found += 1
                    slots[slot] = found
                candidates[candidate, _SINCE] = t + 1
                candidates[candidate, _USES] = uses
                candidates[candidate, _PARENT] = node
                candidates[candidate, _MOVE] = move

        room = len(paths) if is_last else width
        least_dropped = least_of(bounds, found, room, kept, spare_bounds)
        found = min(found, room)
        for index in range(found):
            for column in range(4):
                nodes[t + 1, idle + index, column] = candidates[kept[index], column]
            for state in range(states):
                distributions[then, idle + index, state] = distributions[then, most_nodes + kept[index], state]
            so_far[then, idle + index] = so_far[then, most_nodes + kept[index]]
        # Steps of the golden ratio spread the samples, so that the first few are a sample too.
        for sample in range(samples.shape[1] if found else 0):
            for state in range(states):
                samples[t + 1, sample, state] = distributions[then, idle + int(sample * 0.618 % 1 * found), state]
        count = idle + found
        cut = cut if is_last else min(cut, least_dropped)

    bound = min(cut, ceiling)
    for path in range(count):
        bound = min(bound, so_far[years % 2, path])
        node = path
        for t in range(years, 0, -1):
            paths[path, t - 1] = nodes[t, node, _MOVE]
            node = nodes[t, node, _PARENT]
    return count, bound, cut
