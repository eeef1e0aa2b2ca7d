"""The members of a group, taken through many lives at once.

Only the results of the inspections are drawn. Given those, each member's belief is exact, and so are the year's risks.
That takes the rare failures themselves out of the sampling (Rao-Blackwellisation).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from planner.arrays import AnyFloats, Flags, Floats, Ints
from planner.evaluation.joint.beliefs import Beliefs
from planner.evaluation.joint.graphs import Graphs
from planner.evaluation.joint.group import JointGroup
from planner.evaluation.joint.moves import EVENTS, FINDING
from planner.reliability.redundancy import failure_counts


class Chooser(Protocol):
    """A joint policy that is ready to decide."""

    @property
    def group(self) -> JointGroup: ...

    def moves(self, k: int, beliefs: Sequence[Beliefs], rows: Ints, closed: Sequence[Flags] = ()) -> Ints:
        """Shape (life, member): its move in step k. `rows` has that shape, and indexes the `beliefs` of its set.

        `closed` rules out more moves. It has the shape (belief, move) for each set.
        """


class Lives:
    """What is known in each life at the start of step `k`. Like members that know the same share one belief."""

    def __init__(self, group: JointGroup, count: int) -> None:
        self.group = group
        self.k = 0
        self.beliefs: list[Beliefs] = []  # by set
        self.rows = np.zeros((count, len(group.assets)), dtype=np.intp)
        # These are the likelihood ratios, where results are drawn with other chances than their own.
        self.weights = np.ones(count)
        for alike in group.sets:
            beliefs, self.rows[:, alike.members] = _merged(*alike.first)
            self.beliefs.append(beliefs)

    def moves_by(self, chooser: Chooser, closed: Sequence[Flags] = ()) -> Ints:
        """Shape (life, member). Like members can swap places, so lives that differ only so are decided once."""
        order = np.zeros_like(self.rows)
        for alike in self.group.sets:
            order[:, alike.members] = alike.members[np.argsort(self.rows[:, alike.members], axis=1, kind="stable")]
        ordered = np.take_along_axis(self.rows, order, axis=1)
        hashes = ordered @ np.random.default_rng(0).integers(2**63, size=order.shape[1])
        _, firsts, repeated = np.unique(hashes, return_index=True, return_inverse=True)
        moves = np.zeros_like(order)
        np.put_along_axis(moves, order, chooser.moves(self.k, self.beliefs, ordered[firsts], closed)[repeated], axis=1)
        return moves

    def work_of(self, member: int, move: int) -> list[tuple[int, str]]:
        """In the first life: t and id of the move's work, and of the work that is booked for the step's year."""
        index = int(self.group.set_of[member])
        situation = self.beliefs[index].situations[self.rows[0, member]]
        return self.group.sets[index].moves.work_of(self.k, situation, move)

    def prospects(self, moves: Ints) -> tuple[Floats, Floats]:
        """By life and member: the amounts of its move, and the chance of each outcome."""
        amounts = np.zeros((*moves.shape, FINDING + 1))
        chances = np.zeros((*moves.shape, max(one.moves.steps[self.k].matrices.shape[2] for one in self.group.sets)))
        for alike, beliefs in zip(self.group.sets, self.beliefs, strict=True):
            made = self.rows[:, alike.members], moves[:, alike.members]
            amounts[:, alike.members] = alike.moves.amounts(self.k, *beliefs)[made]
            by_outcome = alike.moves.successors(self.k, *beliefs).sum(axis=3)
            chances[:, alike.members, : by_outcome.shape[2]] = by_outcome[made]
        return amounts, chances

    def departures(self, tables: Sequence[AnyFloats], moves: Ints, chances: Floats, outcomes: Ints) -> Floats:
        """By life: the members' values at these outcomes, less their expected values.

        Each set's table has the shape (belief, move, outcome).
        """
        values = np.zeros(chances.shape)
        for alike, table in zip(self.group.sets, tables, strict=False):
            values[:, alike.members, : table.shape[2]] = table[self.rows[:, alike.members], moves[:, alike.members]]
        drawn = np.take_along_axis(values, outcomes[:, :, None], axis=2)
        return np.asarray(drawn.sum(axis=(1, 2)) - (values * chances).sum(axis=(1, 2)))

    def advance(self, moves: Ints, outcomes: Ints) -> None:
        """Bayes' rule on each member's outcome."""
        for index, (alike, beliefs) in enumerate(zip(self.group.sets, self.beliefs, strict=True)):
            step = alike.moves.steps[self.k]
            shape = len(beliefs.masses), *step.matrices.shape[1:]
            keys = np.ravel_multi_index([one[:, alike.members] for one in (self.rows, moves, outcomes)], shape)
            occurs = np.bincount(keys.ravel()) > 0
            rows, *ways = np.unravel_index(np.flatnonzero(occurs), shape)
            masses = alike.moves.successors(self.k, *beliefs)[rows, *ways]
            situations = step.following[beliefs.situations[rows], *ways]
            self.beliefs[index], merged = _merged(situations, masses / masses.sum(axis=1, keepdims=True))
            self.rows[:, alike.members] = merged[(np.cumsum(occurs) - 1)[keys]]
        self.k += 1

    def failure_chances(self) -> Floats:
        """Shape (life, member or link): the chance of having failed now. A campaign's column means nothing."""
        own = np.zeros(self.rows.shape)
        for alike, beliefs in zip(self.group.sets, self.beliefs, strict=True):
            own[:, alike.members] = (beliefs.masses @ alike.moves.chain.failure)[self.rows[:, alike.members]]
        return np.hstack([own, _of_links(self.group, own)])


def _merged(situations: Ints, masses: Floats) -> tuple[Beliefs, Ints]:
    """The different beliefs, and which of them each given one is. The logarithm keeps rare states from being lost."""
    hashes = np.log(masses + 1e-300) @ np.sqrt(np.arange(2, masses.shape[1] + 2) + np.pi)
    _, firsts, rows = np.unique(situations + 1j * hashes.round(8), return_index=True, return_inverse=True)
    return Beliefs(situations[firsts], masses[firsts]), rows


def _of_links(group: JointGroup, chances: Floats) -> Floats:
    """From the shape (life, member, ...) to (life, link, ...): the chance that it happens to enough members."""
    found = np.zeros((len(chances), len(group.links), *chances.shape[2:]))
    for index, link in enumerate(group.links):
        found[:, index] = failure_counts((chances[:, member] for member in link.members), link.enough)[-1]
    return found


class SampledStep(NamedTuple):
    moves: Ints  # (life, member)
    amounts: Floats  # (life, member, amount)
    links: Floats  # (life, link, event)
    unforeseen: Floats  # (life,): the spending that the step's outcomes add to its expected amounts
    luck: Floats  # (life,): what they add to the cost to go of the `controls`. Its mean is 0
    weights: Floats  # (life,), before those outcomes. They sum to 1
    is_certain: bool  # No result so far could have been another.


def sampled_steps(
    chooser: Chooser, lives: Lives, seed: int, tilt: float, controls: Sequence[Graphs]
) -> Iterator[SampledStep]:
    """With the chance `tilt`, an outcome is drawn as if all were equally likely (defensive importance sampling)."""
    rng = np.random.default_rng(seed)
    is_certain = True
    for _ in range(chooser.group.instance.horizon + 1):
        moves = lives.moves_by(chooser)
        amounts, chances = lives.prospects(moves)
        links = _of_links(chooser.group, amounts[:, :, :EVENTS])
        is_possible = chances > 0
        counts = is_possible.sum(axis=2, keepdims=True)
        proposal = (1 - tilt) * chances + tilt * is_possible / counts
        edges = np.cumsum(proposal, axis=2)
        outcomes = (edges > rng.random((*moves.shape, 1)) * edges[:, :, -1:]).argmax(axis=2)
        sets = zip(chooser.group.sets, lives.beliefs, strict=True)
        prices = [alike.moves.steps[lives.k].on_finding[own.situations] for alike, own in sets]
        to_go = [graphs.costs_to_go(lives.k, own) for graphs, own in zip(controls, lives.beliefs, strict=False)]
        unforeseen, luck = (lives.departures(tables, moves, chances, outcomes) for tables in (prices, to_go))
        yield SampledStep(moves, amounts, links, unforeseen, luck, lives.weights / lives.weights.sum(), is_certain)
        is_certain &= bool(counts.max() == 1)
        true, drawn = (np.take_along_axis(one, outcomes[:, :, None], axis=2) for one in (chances, proposal))
        lives.weights = lives.weights * (true / drawn).prod(axis=(1, 2))
        lives.advance(moves, outcomes)
