"""Many distributions taken through one year, by every move that the rules allow.

The order within a year is: the inspection, the repairs that its findings call for, the planned repair, and ageing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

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
        # (year,): the most that a step's failure probability may be.
        self.probability_limit = data.terms.most_probabilities(data.horizon + 1)

    @property
    def cells_per_node(self) -> int:
        return len(self.chain.initial) * len(self.moves.listed)

    def steps(self, t: int, distributions: Floats, memories: Ints) -> Steps:
        """The steps of year t from these nodes, in the order of their moves. The shapes are (node, state) and (node,).

        A step may still break a floor, a component's own limit or the budget.
        """
        next_memories = self.moves.after(t, memories)
        next_memories[self.is_watched(distributions) & (self.moves.due(memories, watched=True) <= t), 0] = BLOCKED
        move, node = np.nonzero(next_memories.T != BLOCKED)
        return self.taken(t, distributions, node, move, next_memories[node, move])

    def is_watched(self, distributions: Floats) -> Flags:
        chances = self.chain.of_the_asset(self.chain.probabilities(distributions))
        return chances > most_probability(self.data.terms.watch_level)

    def taken(self, t: int, distributions: Floats, node: Ints, move: Ints, memory: Ints) -> Steps:
        """The steps with these nodes, moves and next memories, whatever the rules. The moves are in rising order."""
        data = self.data
        chain = self.chain
        reached = np.empty((len(node), distributions.shape[1]))
        on_finding = np.empty(len(node))
        first_steps = np.searchsorted(move, np.arange(len(self.moves.listed) + 1))
        for made, first, last in zip(self.moves.listed, first_steps, first_steps[1:], strict=False):
            if last > first:
                before = distributions[node[first:last]]
                reached[first:last] = self.after_work(before, made)
                on_finding[first:last] = self.on_finding(t, before, made)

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
            memory=memory,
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

    def after_work(self, distributions: Floats, move: Move) -> Floats:
        if finder := self.chain.finders.get(move.method):
            found = distributions * finder.detect
            distributions = distributions - found + finder.restore.after(found)
        if move.repair is not None:
            distributions = self.chain.restores[self.data.repairs[move.repair].id].after(distributions)
        return distributions

    def on_finding(self, t: int | slice, distributions: Floats, move: Move) -> Floats | float:
        """The expected spending on what the inspection finds: by distribution, and by year for a slice of years."""
        if not (finder := self.chain.finders.get(move.method)):
            return 0.0
        chances = np.minimum(1.0, distributions @ (finder.detect[:, None] * self.chain.member))  # by component
        # A planned repair has paid for the access already. Otherwise it is paid if any component has a finding.
        needs_access = (1 - (1 - chances).prod(axis=1)) * (move.repair is None)
        return np.asarray(chances @ finder.price[t].T + np.multiply.outer(needs_access, self.data.access_price[t]))
