"""One year of a beam search over the joint states of an asset's components.

A node holds every component's state, so its cost so far is exact, and the limits are tested exactly. Its
bound adds the relaxation's cost to go. The components choose their jobs one after another, with a cut after each, so
the many combinations of jobs are never all listed. A dropped candidate's bound holds for every way to go on from it.

A *visit* is NO_WORK, or 1 + a whole as in tables.py.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Flags, Floats, Ints, SmallInts
from planner.compiled import Kernel
from planner.deterioration.limits import MOST_DAMAGE
from planner.optimisation.components.relaxation import ROUNDING
from planner.optimisation.components.state_costs import POINTS_LOST, UPKEEP
from planner.optimisation.selection import least_of

NO_WORK = 0

_MULTIPLIER_STEPS = 6
# At this multiplier on money, the cheapest jobs are the best. Times the cost, it does the same for the loads.
_HUGE = 1e4
# The columns of a candidate's figures. The first two are its own multipliers on the floor and on the budget.
_FLOOR, _BUDGET, _MONEY_LEFT, FIGURES = range(4)


class Nodes(NamedTuple):
    states: SmallInts  # (node, component)
    since: Ints  # (node,): the year after its last work, or 0. The inspections from then on are not paid yet
    so_far: Floats  # (node,)
    parent: Ints  # (node,): in the year before
    made: NDArray[np.int8]  # (node, component + 1): each component's job in the year before, and last the visit
    damage: Floats  # (node, component, detail)

    @staticmethod
    def empty(count: int, components: int, details: int = 0) -> "Nodes":
        states = np.empty((count, components), dtype=np.int32)
        made = np.empty((count, components + 1), dtype=np.int8)
        since = np.empty(count, dtype=np.intp)
        return Nodes(states, since, np.empty(count), np.empty_like(since), made, np.empty((count, components, details)))


class Candidates(NamedTuple):
    """Room for the kernel to work in. It allocates nothing itself, which makes it quicker to compile."""

    bounds: Floats
    figures: Floats  # (candidate, FIGURES)
    parent: Ints
    made: NDArray[np.int8]
    spare_bounds: Floats
    spare_indices: Ints

    @staticmethod
    def empty(count: int, components: int) -> "Candidates":
        _, parent, bounds, _, made, _ = Nodes.empty(count, components)
        spare_indices = np.empty(2 * count + 1, dtype=np.intp)
        return Candidates(bounds, np.empty((count, FIGURES)), parent, made, np.empty(count), spare_indices)


class BeamYear(NamedTuple):
    """The first seven arrays are by outcome."""

    head: SmallInts
    risk: Floats
    load: Floats
    load_after_work: Floats
    onward: Floats  # see `Relaxed`
    damage: Floats  # see `MinersSums.yearly`
    amounts: Floats  # see `ComponentTables`
    amount_weights: Floats  # (amount,)
    job_costs: Floats  # (component, job)
    job_prices: Floats  # (component, job)
    visit_costs: Floats  # (since, visit): what is paid beside the jobs, with the inspections since the last work
    visit_bounds: Floats  # (since, visit): the same, plus the relaxation's terms that belong to no component
    money_left: Floats  # (visit,): for the jobs
    overload_cost: float  # see `ComponentProblem`
    most_floor_multiplier: float  # of a candidate's own
    t: int
    is_last: bool


@Kernel
def advance(
    after_move: SmallInts,
    clears: Flags,
    year: BeamYear,
    nodes: Nodes,
    ceiling: float,
    room: Candidates,
    following: Nodes,
) -> tuple[int, float]:
    """Fills `following` with next year's nodes. Returns their count, and the least bound dropped for lack of width."""
    head, risk, load, load_after_work, onward, _, amounts, amount_weights, job_costs, job_prices = year[:10]
    money_left = year.money_left
    states, since, so_far, _, _, damage = nodes
    bounds, figures, parent, made, spare_bounds, spare_indices = room
    new_states, new_since, new_so_far, new_parent, new_made, new_damage = following
    components, job_count = job_costs.shape
    width = len(new_since)
    cut = np.inf

    # Each node gives a candidate for each visit, with its best jobs. If those break this year's floor or budget, the
    # candidate gets a multiplier of its own on that limit, by cutting planes.
    count = 0
    for node in range(len(since)):
        for visit in range(len(money_left)):
            shared = so_far[node] + year.visit_bounds[since[node], visit]
            whole = visit - 1 if visit else 0
            own = figures[count]
            own[_FLOOR] = own[_BUDGET] = 0.0
            own[_MONEY_LEFT] = money_left[visit]
            limit = _FLOOR
            step = 0
            bound = np.inf
            over_cost = over_excess = within_cost = within_excess = 0.0
            while shared < np.inf:
                cost = 0.0
                overload = -1 - ROUNDING
                overspend = -money_left[visit]
                for component in range(components):
                    least = np.inf
                    best = 0
                    for job in range(job_count if visit else 1):
                        after = after_move[states[node, component], whole, job]
                        charged = job_costs[component, job] + onward[after]
                        charged += own[_FLOOR] * load[after] + own[_BUDGET] * job_prices[component, job]
                        if charged < least:
                            least = charged
                            best = job
                    after = after_move[states[node, component], whole, best]
                    cost += job_costs[component, best] + onward[after]
                    overload += load[after]
                    overspend += job_prices[component, best]
                    made[count, component] = best
                bound = shared + cost + own[_FLOOR] * overload + own[_BUDGET] * overspend
                if bound >= ceiling:
                    break
                excess = overspend if limit == _BUDGET else overload
                if step == _MULTIPLIER_STEPS or (step == 0 and excess <= 0) or (step == 1 and excess > 0):
                    if limit == _BUDGET or overspend <= 0:
                        break
                    limit = _BUDGET
                    excess = overspend
                    step = 0
                if excess > 0:
                    over_cost = bound - own[limit] * excess
                    over_excess = excess
                else:
                    within_cost = bound - own[limit] * excess
                    within_excess = excess
                if step:
                    rise = within_cost - over_cost
                    own[limit] = rise / (over_excess - within_excess) if rise > 0 else 0.0
                else:
                    own[limit] = _HUGE if limit == _BUDGET else _HUGE * (1 + (cost if cost > 0 else -cost))
                if own[_FLOOR] > year.most_floor_multiplier:
                    own[_FLOOR] = year.most_floor_multiplier
                step += 1
            if bound < ceiling:
                bounds[count] = bound
                parent[count] = node
                made[count, components] = visit
                count += 1

    # Each component in turn adds the candidates in which it has another job.
    for component in range(components + 1):
        if count > width:
            least_dropped = least_of(bounds, count, width, spare_indices, spare_bounds)
            cut = least_dropped if least_dropped < cut else cut
            # A candidate that is no better than one that was dropped is not worth listing.
            ceiling = cut if cut < ceiling else ceiling
            count = width
            for index in range(count):
                kept = spare_indices[index]
                bounds[index] = bounds[kept]
                parent[index] = parent[kept]
                for column in range(FIGURES):
                    figures[index, column] = figures[kept, column]
                for column in range(components + 1):
                    made[index, column] = made[kept, column]
        for index in range(count if component < components else 0):
            visit = made[index, components]
            if visit == NO_WORK or bounds[index] == np.inf:
                continue
            state = states[parent[index], component]
            best = made[index, component]
            own = figures[index]
            best_after = after_move[state, visit - 1, best]
            for job in range(job_count):
                after = after_move[state, visit - 1, job]
                bound = bounds[index] + (job_costs[component, job] - job_costs[component, best])
                bound += onward[after] - onward[best_after] + own[_FLOOR] * (load[after] - load[best_after])
                bound += own[_BUDGET] * (job_prices[component, job] - job_prices[component, best])
                if job != best and bound < ceiling and job_prices[component, job] <= own[_MONEY_LEFT]:
                    bounds[count] = bound
                    parent[count] = parent[index]
                    for column in range(FIGURES):
                        figures[count, column] = own[column]
                    for column in range(components + 1):
                        made[count, column] = made[index, column]
                    made[count, component] = job
                    figures[count, _MONEY_LEFT] -= job_prices[component, job]
                    count += 1
            own[_MONEY_LEFT] -= job_prices[component, best]
            if own[_MONEY_LEFT] < 0:
                bounds[index] = np.inf

    # The candidates that keep the limits become nodes. Open addressing finds the nodes with the same states.
    # One that has no more cost and no more damage than another stands for both.
    slots = spare_indices[: 2 * count + 1]
    for slot in range(len(slots)):
        slots[slot] = 0
    found = 0
    for index in range(count):
        node = parent[index]
        visit = made[index, components]
        cost = so_far[node] + year.visit_costs[since[node], visit]
        new_since[found] = year.t + 1 if visit else since[node]
        now = 0.0
        later = 0.0
        slot = new_since[found]
        has_work = visit != 1
        is_sound = bounds[index] < np.inf
        whole = visit - 1 if visit else 0
        for component in range(components):
            job = made[index, component]
            after = after_move[states[node, component], whole, job]
            cost += job_costs[component, job] + risk[after]
            now += load_after_work[after]
            later += load[after]
            has_work |= job > 0
            for detail in range(damage.shape[2]):
                carried = 0.0 if clears[component, whole, job, detail] else damage[node, component, detail]
                new_damage[found, component, detail] = carried + year.damage[after, detail]
                is_sound &= new_damage[found, component, detail] <= MOST_DAMAGE
            new_states[found, component] = head[after]
            slot = (slot * 1000003 + head[after]) & 0x3FFFFFFFFF
        for column in range(amounts.shape[1]):
            together = 0.0
            for component in range(components if amount_weights[column] else 0):
                amount = amounts[after_move[states[node, component], whole, made[index, component]], column]
                if column == POINTS_LOST:
                    together = amount if amount > together else together
                else:
                    together += amount if column == UPKEEP else amount * (1 - together)
            cost += amount_weights[column] * together
        if later > 1:
            cost += year.overload_cost * (later - 1)
        if now > 1 or cost == np.inf or not is_sound or not has_work:
            continue
        slot %= len(slots)
        place = found
        while slots[slot] and place == found and not year.is_last:
            other = slots[slot] - 1
            is_same = new_since[other] == new_since[found]
            for component in range(components):
                is_same &= new_states[other, component] == new_states[found, component]
                for detail in range(damage.shape[2]):
                    more = new_damage[found, component, detail] - new_damage[other, component, detail]
                    is_same &= more >= 0 if cost >= new_so_far[other] else more <= 0
            place = other if is_same else found
            slot = (slot + 1) % len(slots)
        if place == found:
            found += 1
            slots[slot] = found
        elif cost >= new_so_far[place]:
            continue
        else:
            for component in range(components):
                for detail in range(damage.shape[2]):
                    new_damage[place, component, detail] = new_damage[found, component, detail]
        new_so_far[place] = cost
        new_parent[place] = node
        for column in range(components + 1):
            new_made[place, column] = made[index, column]
    return found, cut
