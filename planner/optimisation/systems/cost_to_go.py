"""A lower bound on the cost of the later years, from the joint state of a group.

It is a sum of two relaxations, which count different costs. One is the cheapest series of the inspections that are due.
The other is dynamic programming over the tabled states, with no rules on inspections or uses, and no shared limits.
If all the tables together are small, that runs on their product, and has the systems in it. Otherwise it runs on each.
Each visit pays an equal share of its campaigns, and a year's shares never add up to more than their price.
"""

import math
from collections.abc import Sequence

import numpy as np

from planner.arrays import Floats, Ints
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.layers import BLOCKED
from planner.optimisation.systems.members import JointAsset
from planner.optimisation.systems.ties import SystemTie, Ties
from planner.optimisation.systems.walks import WalkStep

MOST_JOINT_STATES = 30_000_000  # over all the years
_MOST_IN_A_YEAR = 6_000_000


class CostToGo:
    def __init__(self, ties: Ties, most_states: int, deadline: Deadline) -> None:
        self._group = group = ties.group
        shares = ties.covers / ties.covers.sum(axis=0) @ ties.campaign_costs
        self._inspections = []
        steps = {}
        for place, (member, share) in enumerate(zip(group, shares, strict=True)):
            data = member.data
            cheapest = data.method_price.min(axis=1) * data.discount
            visit = cheapest + share[data.service]
            is_due = member.latest[0, 0] <= data.horizon
            self._inspections.append(_inspections_to_go(member, visit if is_due else 0 * data.discount))
            # A visit is counted in one of the two relaxations only.
            on_visits = np.where(np.isfinite(cheapest), -cheapest, 0.0) if is_due else share[data.service]
            if member.table and len(data.discount) == len(share):
                prices = member.price * data.discount[:, None]
                prices[:, 1:] += on_visits[:, None]
                pairs = zip(member.table.steps, prices, strict=True)
                steps[place] = [step._replace(cost=step.cost + price) for step, price in pairs]
        sizes = [math.prod(len(step.chances) for step in year) for year in zip(*steps.values(), strict=True)]
        self.has_systems = len(steps) == len(group) and sum(sizes) <= most_states and max(sizes) <= _MOST_IN_A_YEAR
        self._tables = (
            [(list(steps), _backward(list(steps.values()), ties.systems, deadline))]
            if self.has_systems
            else [([place], _backward([own], (), deadline)) for place, own in steps.items()]
        )

    def at(self, t: int, states: Sequence[Floats], nodes: Ints, memories: Sequence[Ints]) -> Floats:
        """By label, before the work at t. Each asset has its states and its memories, and a column of `nodes`."""
        to_go = np.zeros(len(nodes))
        for member, by_due, memory in zip(self._group, self._inspections, memories, strict=True):
            if t < member.data.service.stop:
                to_go += by_due[max(0, t - member.data.service.start), -memory[:, 0]]
        for places, by_year in self._tables:
            to_go += by_year[t][tuple(states[place][:, 0].astype(np.intp)[nodes[:, place]] for place in places)]
        # The margin covers the rounding of sums that are taken in another order.
        return to_go * (1 - 1e-12)


def _inspections_to_go(member: JointAsset, costs: Floats) -> Floats:
    """Shape (year, due year): the least cost of the inspections from that year on."""
    years = len(costs)
    to_go = np.zeros((years + 1, years + 1))
    for t in reversed(range(years)):
        waiting = np.where(np.arange(years + 1) > t, to_go[t + 1], np.inf)
        to_go[t] = np.minimum(waiting, costs[t] + to_go[t + 1, member.latest[t + 1, 0]])
    return to_go


def _backward(tables: Sequence[Sequence[WalkStep]], systems: Sequence[SystemTie], deadline: Deadline) -> list[Floats]:
    """By t, with an axis for each asset's states. The assets move one by one, so joint moves need no axis."""
    count = len(tables)
    years = list(zip(*tables, strict=True))
    by_year = [np.zeros((1,) * count)]
    for t, steps in reversed(list(enumerate(years))):
        deadline.check()
        to_go = by_year[-1][np.ix_(*(step.following[:, 0].astype(np.intp) for step in steps))]
        chances = [_along(step.chances, axis, count) for axis, step in enumerate(steps)]
        for system in systems if t + 1 < len(years) else ():
            to_go += system.cost(t, chances)
        for axis, step in enumerate(steps):
            least = np.full((*to_go.shape[:axis], len(step.outcome), *to_go.shape[axis + 1 :]), np.inf)
            for outcome, cost in zip(step.outcome.T, step.cost.T, strict=True):
                if (outcome != BLOCKED).any():
                    paid = _along(np.where(outcome == BLOCKED, np.inf, cost), axis, count)
                    np.minimum(least, to_go.take(outcome, axis) + paid, out=least)
            to_go = least
        by_year.append(to_go)
    return by_year[::-1]


def _along(values: Floats, axis: int, count: int) -> Floats:
    """The array with its first axis as one of `count`, for broadcasting."""
    return np.expand_dims(values, [other for other in range(count) if other != axis])
