"""One year of a beam search over the joint states of an asset's components.

A node holds every component's state, so its cost so far is exact, and the floor is tested exactly. Its bound adds the
relaxation's cost to go. The components choose their jobs one after another, with a cut after each, so the many
combinations of jobs are never all listed. A dropped candidate's bound holds for every way to go on from it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Floats, Ints, SmallInts
from planner.compiled import Kernel
from planner.optimisation.decomposition.pricers.components.relaxation import Costs
from planner.optimisation.decomposition.pricers.components.tables import AT_HORIZON, BEFORE_HORIZON, ComponentTables
from planner.optimisation.selection import least_of

NO_WORK = -1  # in place of the index of a repair of the whole
_MULTIPLIER_STEPS = 6
_HUGE = 1e4  # times the cost. At such a multiplier, the jobs with the least load are the best.


class Nodes(NamedTuple):
    states: SmallInts  # (node, component)
    since: Ints  # (node,): the year after its last work, or 0. The inspections from then on are not paid yet
    so_far: Floats  # (node,)
    parent: Ints  # (node,): in the year before
    made: NDArray[np.int8]  # (node, component + 1): each component's job in the year before, and last the whole

    @staticmethod
    def empty(count: int, components: int) -> "Nodes":
        states = np.empty((count, components), dtype=np.int32)
        made = np.empty((count, components + 1), dtype=np.int8)
        return Nodes(states, np.empty(count, dtype=np.intp), np.empty(count), np.empty(count, dtype=np.intp), made)


class Outlook(NamedTuple):
    """The relaxation's cost to go."""

    onward: Floats  # (year, state): see `Relaxed`
    paid: Floats  # (since, later since): see `paid_between`
    ahead: Floats  # (since, t): see `paid_ahead`. The floor's multipliers from year t - 1 on are taken off


@Kernel
def advance(
    tables: ComponentTables, costs: Costs, outlook: Outlook, t: int, nodes: Nodes, ceiling: float, following: Nodes
) -> tuple[int, float]:
    """Fills `following` with next year's nodes. Returns their count, and the least bound dropped for lack of width."""
    _, _, after_move, head, risk, load, load_after_work, _ = tables
    jobs, access, whole_costs, _, _, risk_weights = costs
    onward, paid, ahead = outlook
    states, since, so_far, _, _ = nodes
    new_states, new_since, new_so_far, new_parent, new_made = following
    years, components, job_count = jobs.shape
    whole_count = after_move.shape[1]
    width = len(new_since)
    capacity = width * max(job_count, whole_count + 1)
    bounds = np.empty(capacity, np.float64)
    multipliers = np.empty(capacity, np.float64)
    parent = np.empty(capacity, np.int64)
    made = np.empty((capacity, components + 1), np.int8)
    kept = np.empty(capacity, np.int64)
    stage = AT_HORIZON if t == years - 1 else BEFORE_HORIZON
    cut = np.inf

    # Each node gives a candidate with no work, and one for each repair of the whole or none, with its best jobs.
    count = 0
    for node in range(len(since)):
        for whole in range(NO_WORK, whole_count):
            if whole == NO_WORK:
                bound = so_far[node] + whole_costs[t, 0] + ahead[since[node], t + 1]
            else:
                bound = (
                    so_far[node] + whole_costs[t, whole] + access[t] + paid[since[node], t + 1] + ahead[t + 1, t + 1]
                )

            # If those jobs break this year's floor, it gets a multiplier of the candidate's own, by cutting planes.
            multiplier = 0.0
            unsafe_cost = unsafe_load = safe_cost = safe_load = cost = total_load = 0.0
            for step in range(_MULTIPLIER_STEPS):
                if step == 1:
                    multiplier = _HUGE * (1 + abs(cost))
                elif step > 1:
                    multiplier = max(0.0, (safe_cost - unsafe_cost) / (unsafe_load - safe_load))
                cost = 0.0
                total_load = 0.0
                for component in range(components):
                    least = np.inf
                    best = 0
                    for job in range(1 if whole == NO_WORK else job_count):
                        after = after_move[states[node, component], max(0, whole), job]
                        charged = jobs[t, component, job] + onward[t, after] + multiplier * load[stage, after]
                        if charged < least:
                            least = charged
                            best = job
                    after = after_move[states[node, component], max(0, whole), best]
                    cost += jobs[t, component, best] + onward[t, after]
                    total_load += load[stage, after]
                    made[count, component] = best
                if step == 0 and (total_load <= 1 or bound + cost >= ceiling):
                    break
                if total_load <= 1:
                    safe_cost = cost
                    safe_load = total_load
                elif step == 1 or whole == NO_WORK:
                    break
                else:
                    unsafe_cost = cost
                    unsafe_load = total_load
            bound += cost + multiplier * (total_load - 1 - 1e-11)
            if bound < ceiling and not (whole == NO_WORK and total_load > 1):
                bounds[count] = bound
                multipliers[count] = multiplier
                parent[count] = node
                made[count, components] = whole
                count += 1

    # Each component in turn adds the candidates in which it has another job.
    for component in range(components + 1):
        if count > width:
            least_dropped = least_of(bounds, count, width, kept)
            cut = min(cut, least_dropped)
            # A candidate that is no better than one that was dropped is not worth listing.
            ceiling = min(ceiling, cut)
            count = width
            for index in range(count):
                bounds[index] = bounds[kept[index]]
                multipliers[index] = multipliers[kept[index]]
                parent[index] = parent[kept[index]]
                for column in range(components + 1):
                    made[index, column] = made[kept[index], column]
        for index in range(count if component < components else 0):
            whole = made[index, components]
            if whole == NO_WORK:
                continue
            state = states[parent[index], component]
            best = made[index, component]
            after = after_move[state, whole, best]
            multiplier = multipliers[index]
            others = bounds[index] - jobs[t, component, best] - onward[t, after] - multiplier * load[stage, after]
            for job in range(job_count):
                after = after_move[state, whole, job]
                bound = others + jobs[t, component, job] + onward[t, after] + multiplier * load[stage, after]
                if job != best and bound < ceiling:
                    bounds[count] = bound
                    multipliers[count] = multiplier
                    parent[count] = parent[index]
                    for column in range(components + 1):
                        made[count, column] = made[index, column]
                    made[count, component] = job
                    count += 1

    # The candidates that keep the floor become nodes. Of two equal nodes, found by open addressing, the cheaper stays.
    slots = np.zeros(2 * count + 1, np.int64)
    found = 0
    for index in range(count):
        node = parent[index]
        whole = made[index, components]
        cost = so_far[node]
        new_since[found] = since[node]
        if whole != NO_WORK:
            cost += whole_costs[t, whole] + access[t] + paid[since[node], t + 1]
            new_since[found] = t + 1
        now = 0.0
        later = 0.0
        slot = new_since[found]
        has_work = whole != 0
        for component in range(components):
            job = made[index, component]
            after = after_move[states[node, component], max(0, whole), job]
            cost += jobs[t, component, job] + risk_weights[t] * risk[after]
            now += load_after_work[stage, after]
            later += load[stage, after]
            has_work |= job > 0
            new_states[found, component] = head[stage, after]
            slot = (slot * 1000003 + head[stage, after]) & 0x3FFFFFFFFF
        if now > 1 or later > 1 or not has_work:
            continue
        slot %= len(slots)
        place = found
        while slots[slot] and place == found:
            other = slots[slot] - 1
            is_same = new_since[other] == new_since[found]
            for component in range(components):
                is_same &= new_states[other, component] == new_states[found, component]
            place = other if is_same else found
            slot = (slot + 1) % len(slots)
        if place == found:
            found += 1
            slots[slot] = found
        elif cost >= new_so_far[place]:
            continue
        new_so_far[place] = cost
        new_parent[place] = node
        for column in range(components + 1):
            new_made[place, column] = made[index, column]
    return found, cut
