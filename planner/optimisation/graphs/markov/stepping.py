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
from planner.optimisation.graphs.layers import BLOCKED
from planner.optimisation.graphs.markov.joint import JointChain
from planner.optimisation.graphs.markov.moves import Move, Moves, Schedule
from planner.optimisation.terms import most_probability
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

    def __init__(self, data: AssetData, among: Sequence[Schedule] | None = None) -> None:
        self.data = data
        self.chain = JointChain(data)
        self.moves = Moves(data, self.chain.finders, among)
        self._among = among
        # (year,): the most that a step's failure probability may be.
        self.probability_limit = data.terms.most_probabilities(data.horizon + 1)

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
        is_watched = chain.of_the_asset(chain.probabilities(distributions)) > most_probability(data.terms.watch_level)
        next_memories[is_watched & (self.moves.due(memories, watched=True) <= t), 0] = BLOCKED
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
            risk = data.terms.risk(after, ahead).sum(axis=1)
            if math.isfinite(data.terms.soft_limit[0]):
                risk += data.terms.shortfall(reliability_indices(chain.of_the_asset(ahead)))
            risk *= data.worth[t + 1]
        else:
            keeps_limits = np.ones(len(node), dtype=bool)
            ahead = after
            risk = np.zeros(len(node))
            if data.asset.residual:
                risk = sum(
                    terms.residual_lost(reliability_indices(own))
                    for terms, own in zip(data.terms.by_component(), after.T, strict=False)
                )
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
