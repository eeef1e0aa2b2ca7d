"""Many distributions taken through one year, by every move that the rules allow.

The order within a year is: the inspection, the repairs that its findings call for, the planned repair, and ageing.
"""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, fields, replace

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.optimisation.asset_data import AssetData
from planner.optimisation.graphs.layers import BLOCKED, residual_lost
from planner.optimisation.graphs.markov.joint import JointChain
from planner.optimisation.graphs.markov.moves import Move, Moves, Schedule
from planner.reliability.index import BETA_LIMIT, BETA_TOLERANCE, failure_probability
from planner.reliability.variables import reliability_indices


@dataclass(frozen=True)
class Steps:
    """A *step* is a pair of a node and a move. Each array has one entry for each step."""

    node: Ints
    move: Ints
    memory: Ints  # next year's
    distributions: Floats  # (step, state): next year's. At the horizon, those after the work
    after: Floats  # the asset's failure probability after the work
    ahead: Floats  # the asset's failure probability in `distributions`
    on_finding: Floats  # the expected spending on what the inspection finds
    spending: Floats  # the move's price and `on_finding`
    risk: Floats  # the next year's discounted failure cost. At the horizon, the residual value lost
    keeps_limits: Flags  # True if the components keep their own limits, after the work and a year later

    def __getitem__(self, chosen: Flags | Ints) -> "Steps":
        return Steps(*(getattr(self, field.name)[chosen] for field in fields(self)))


class Stepper:
    """An asset with findings: its chain, its moves and its floors. With `among`, only those schedules are allowed."""

    def __init__(self, data: AssetData, start_year: int, among: Sequence[Schedule] | None = None) -> None:
        self.data = data
        self.chain = JointChain(data, start_year)
        self.moves = Moves(data, self.chain.finders, among)
        self._among = among
        # (year,): the most that a step's failure probability may be.
        self.probability_limit: Floats = np.full(data.horizon + 1, most_probability(data.floor))
        self.probability_limit[-1] = most_probability(data.asset.beta_end)

    @property
    def cells_per_node(self) -> int:
        return len(self.chain.initial) * len(self.moves.listed)

    def within(self, budget_left: Floats) -> "Stepper":
        """The same asset with other money. The chain is shared, because it is slow to build."""
        tighter = copy(self)
        tighter.data = replace(self.data, budget_left=budget_left)
        tighter.moves = Moves(tighter.data, self.chain.finders, self._among)
        return tighter

    def steps(self, t: int, distributions: Floats, memories: Ints) -> Steps:
        """The steps of year t from these nodes, in the order of their moves. The shapes are (node, state) and (node,).

        A step may still break a floor, a component's own limit or the budget.
        """
        data = self.data
        chain = self.chain
        next_memories = self.moves.after(t, memories)
        if watch := data.asset.inspection.watch:
            is_watched = chain.of_the_asset(chain.probabilities(distributions)) > most_probability(watch.beta)
            next_memories[is_watched & self.moves.due_if_watched(t, memories), 0] = BLOCKED
        move, node = np.nonzero(next_memories.T != BLOCKED)

        reached = np.empty((len(node), distributions.shape[1]))
        on_finding = np.empty(len(node))
        first_steps = np.searchsorted(move, np.arange(len(self.moves.listed) + 1))
        for made, first, last in zip(self.moves.listed, first_steps, first_steps[1:], strict=False):
            if last > first:
                reached[first:last], on_finding[first:last] = self._after_work(t, distributions[node[first:last]], made)

        after = chain.probabilities(reached)
        if t < data.horizon:
            keeps_limits = chain.keep_limits(reached)
            reached = np.ascontiguousarray(reached @ chain.transition)
            keeps_limits &= chain.keep_limits(reached)
            ahead = chain.probabilities(reached)
            chance = ahead if data.asset.failure_risk == "annual" else np.maximum(0.0, ahead - after)
            risk = data.asset.failure_cost * data.worth[t + 1] * chance.sum(axis=1)
        else:
            keeps_limits = np.ones(len(node), dtype=bool)
            ahead = after
            risk = np.zeros(len(node))
            if data.asset.residual:
                risk = residual_lost(data, reliability_indices(chain.of_the_asset(after)))
        return Steps(
            node,
            move,
            memory=next_memories[node, move],
            distributions=reached,
            after=chain.of_the_asset(after),
            ahead=chain.of_the_asset(ahead),
            on_finding=on_finding,
            spending=self.moves.price[t, move] + on_finding,
            risk=risk,
            keeps_limits=keeps_limits,
        )

    def is_safe(self, t: int, steps: Steps) -> Flags:
        """True for the steps that keep the floor and the components' own limits."""
        return (np.maximum(steps.after, steps.ahead) <= float(self.probability_limit[t])) & steps.keeps_limits

    def costs(self, t: int, steps: Steps) -> Floats:
        """Each step's discounted spending and risk."""
        costs: Floats = steps.spending * self.data.discount[t] + steps.risk
        return costs

    def _after_work(self, t: int, distributions: Floats, move: Move) -> tuple[Floats, Floats]:
        """The distributions after the year's work, and the expected spending on what the inspection finds."""
        on_finding = np.zeros(len(distributions))
        if move.method is not None and (finder := self.chain.finders.get(move.method)):
            found = distributions * finder.detect
            chances = np.minimum(1.0, found @ self.chain.member)  # (distribution, component)
            distributions = distributions - found
            distributions += finder.restore.after(found)
            on_finding = chances @ finder.price[t]
            # A planned repair has paid for the access already. Otherwise it is paid if any component has a finding.
            if move.repair is None and self.data.access_price[t]:
                on_finding += self.data.access_price[t] * (1 - (1 - chances).prod(axis=1))
        if move.repair is not None:
            distributions = self.chain.restores[self.data.repairs[move.repair].id].after(distributions)
        return distributions, on_finding


def most_probability(floor: float | None) -> float:
    """The highest failure probability that keeps this floor on beta."""
    if floor is None or floor < -BETA_LIMIT:
        return math.inf
    # Certain failure is under every floor, even one whose probability rounds to 1.
    return min(failure_probability(floor - BETA_TOLERANCE), 1 - 1e-12)
