"""A lower bound on the cost to go from any distribution, by backward induction on alpha vectors.

graphs/markov/cost_to_go.py has the method. Here vectors are kept only for the year after a visit, where the clock is
known. Each year's vectors are split into clusters, and a cluster's least entry in each state stands for all its
vectors. A distribution has no negative entry, so that can only lower the product, and the bound stays valid.
"""

import numpy as np

from planner.arrays import Floats, Ints
from planner.compiled import Kernel, helper


@Kernel
def fill_vectors(steps: Floats, costs: Floats, latest: Ints, samples: Floats, vectors: Floats, counts: Ints) -> None:
    """Fills `vectors`, shape (year + 1, vector, state), and the count of each year's.

    `steps` has shape (move, state, next year's state), and `costs` (year, move, state). Move 0 is no visit. The bound
    is made tightest at the `samples`, shape (year + 1, sample, state).
    """
    years, moves, states = costs.shape
    # A queue of the schedules whose next visit is still ahead. That visit is earlier, the later they joined.
    queue = np.zeros((1 + years * moves * vectors.shape[1], states), np.float64)
    visit_year = np.empty(len(queue), np.int64)
    visit_year[0] = years
    first = 0
    last = 1
    onward = np.empty(states, np.float64)
    counts[years] = 1
    for t in range(years - 1, 0, -1):
        while first < last and visit_year[first] > latest[t]:
            first += 1
        waiting = last - first
        after_visit = counts[t + 1]
        for entry in range(waiting + (moves - 1) * after_visit):
            move = 0 if entry < waiting else 1 + (entry - waiting) // after_visit
            if costs[t, move, 0] == np.inf:
                continue
            place = last if move else first + entry
            for state in range(states):
                onward[state] = vectors[t + 1, (entry - waiting) % after_visit, state] if move else queue[place, state]
            for state in range(states):
                cost = costs[t, move, state]
                for following in range(states):
                    cost += steps[move, state, following] * onward[following]
                queue[place, state] = cost
            if move:
                visit_year[last] = t
                last += 1
        counts[t] = _cluster(queue[first:last], samples[t], vectors[t]) if last > first else 0


@helper
def _cluster(candidates: Floats, samples: Floats, least: Floats) -> int:
    """Fills `least` with each cluster's least entries, and returns the count of clusters.

    The method is divisive. It takes the sample at which the bound loses most, and splits the cluster that gives that
    bound, on the state that accounts for most of the loss.
    """
    count, states = candidates.shape
    cluster_of = np.zeros(count, np.int64)
    at_samples = np.empty((len(least), len(samples)), np.float64)
    exact = np.empty(len(samples), np.float64)
    for sample in range(len(samples)):
        exact[sample] = np.inf
        for member in range(count):
            exact[sample] = min(exact[sample], _product(candidates, member, samples, sample))
    split = 0
    for new in range(len(least)):
        for cluster in (split, new):
            for state in range(states):
                least[cluster, state] = np.inf
            for member in range(count):
                if cluster_of[member] == cluster:
                    for state in range(states):
                        least[cluster, state] = min(least[cluster, state], candidates[member, state])
            for sample in range(len(samples)):
                at_samples[cluster, sample] = _product(least, cluster, samples, sample)

        most_loss = 0.0
        worst = 0
        for cluster in range(new + 1):
            for sample in range(len(samples)):
                loss = exact[sample] - at_samples[cluster, sample] - 1e-9 * abs(exact[sample])
                if loss > most_loss:
                    most_loss = loss
                    worst = sample
                    split = cluster
        if most_loss == 0:
            return new + 1

        best = 0
        best_cost = np.inf
        for member in range(count):
            cost = _product(candidates, member, samples, worst) if cluster_of[member] == split else np.inf
            if cost < best_cost:
                best = member
                best_cost = cost
        most_loss = 0.0
        blamed = 0
        for state in range(states):
            loss = samples[worst, state] * (candidates[best, state] - least[split, state])
            if loss > most_loss:
                most_loss = loss
                blamed = state
        middle = (candidates[best, blamed] + least[split, blamed]) / 2
        if not least[split, blamed] <= middle < candidates[best, blamed]:
            return new + 1
        for member in range(count):
            if cluster_of[member] == split and candidates[member, blamed] > middle:
                cluster_of[member] = new + 1
    return len(least)


@helper
def _product(vectors: Floats, vector: int, distributions: Floats, distribution: int) -> float:
    total = 0.0
    for state in range(vectors.shape[1]):
        total += vectors[vector, state] * distributions[distribution, state]
    return total
