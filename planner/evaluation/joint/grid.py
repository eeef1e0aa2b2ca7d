"""The moves of a very small group, by dynamic programming over a grid of joint beliefs (Lovejoy, 1991).

The grid is the product of the members' sampled beliefs. Unlike the lookahead, it foresees that one member's results
change the later work on the others. That matters most where there are few members.

The cost to go and a step's own cost are both linear in each member's *coordinates*. Those are the chances that each
event does not and does happen, then 1 and the member's own cost, and then its weights on the next step's grid. So a
step's whole cost is one tensor, which is contracted with the coordinates of the members' moves.
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from planner.arrays import AnyFloats, Flags, Ints
from planner.deterioration.policy import JointPolicy
from planner.evaluation.joint.beliefs import Beliefs, interpolation, sampled_beliefs
from planner.evaluation.joint.group import JointGroup
from planner.evaluation.joint.moves import EVENTS

_MOST_MEMBERS = 3
_BELIEFS = 100  # of one member in one step
_MOST_CHOICES = 40_000_000  # in one step: the points of the grid, times the joint moves


def fits_a_grid(group: JointGroup) -> bool:
    sets = [group.sets[index] for index in group.set_of[: _MOST_MEMBERS + 1]]
    shapes = ([step.is_open.shape for step in alike.moves.steps] for alike in sets)
    choices = math.prod(max(max(_BELIEFS, situations) * moves for situations, moves in own) for own in shapes)
    return len(sets) <= _MOST_MEMBERS and choices <= _MOST_CHOICES


class BeliefGrid:
    def __init__(self, group: JointGroup, policy: JointPolicy) -> None:
        self.group = group
        self._costs = group.costs(policy)
        self._sampled = [sampled_beliefs(alike.moves, alike.first, _BELIEFS, policy.visits) for alike in group.sets]
        self._tensors: dict[int, AnyFloats] = {}
        values: AnyFloats = np.zeros((1,) * len(group.assets), dtype=np.float32)
        for k in reversed(range(group.instance.horizon + 1)):
            self._tensors[k] = self._tensor(k, values)
            by_set = [self._coordinates(k, index, own[k])[0] for index, own in enumerate(self._sampled)]
            values = _least(self._tensors[k], [by_set[index] for index in group.set_of])

    def _tensor(self, k: int, values: AnyFloats) -> AnyFloats:
        tensor = np.pad(values, (2 * EVENTS + 2, 0))
        blocks = [tensor[(slice(first, first + 2),) * values.ndim] for first in range(0, 2 * EVENTS + 2, 2)]
        happens = np.indices((2,) * values.ndim)
        for link, prices in zip(self.group.links, self._costs.links, strict=True):
            for block, price in zip(blocks, prices[k], strict=False):
                block += price * (happens[link.members].sum(axis=0) >= link.enough)
        blocks[EVENTS] += happens.sum(axis=0) == 1
        return tensor

    def _coordinates(self, k: int, index: int, beliefs: Beliefs, closed: Flags | None = None) -> tuple[AnyFloats, Ints]:
        """For one set of like members: the coordinates, of shape (belief, move, coordinate), and each move's number.

        A move that the rules forbid is replaced by an allowed one, so it can never be chosen.
        """
        moves = self.group.sets[index].moves
        step = moves.steps[k]
        successors = moves.successors(k, *beliefs)
        chances = successors.sum(axis=3)
        ahead = chances.sum(axis=2, keepdims=True)
        if k + 1 < len(moves.steps):
            occurs = chances > 0
            later = Beliefs(step.following[beliefs.situations][occurs], successors[occurs] / chances[occurs, None])
            weights = interpolation(moves, k + 1, self._sampled[index][k + 1], later)
            ahead = np.zeros((*chances.shape[:2], weights.shape[1]))
            np.add.at(ahead, np.nonzero(occurs)[:2], weights * chances[occurs, None])
        amounts = moves.amounts(k, *beliefs)
        events = [one for event in range(EVENTS) for one in (1 - amounts[..., event], amounts[..., event])]
        own = amounts @ self._costs.own[index][k]
        coordinates = np.dstack([*events, np.ones_like(own), own, ahead]).astype(np.float32)
        is_open = step.is_open[beliefs.situations] & (True if closed is None else ~closed)
        made = np.where(is_open, np.arange(is_open.shape[1]), is_open.argmax(axis=1)[:, None])
        return np.take_along_axis(coordinates, made[:, :, None], axis=1), made

    def moves(self, k: int, beliefs: Sequence[Beliefs], rows: Ints, closed: Sequence[Flags] = ()) -> Ints:
        by_set = [
            self._coordinates(k, index, own, closed[index] if closed else None) for index, own in enumerate(beliefs)
        ]
        (first, *others), made = zip(*(by_set[index] for index in self.group.set_of), strict=True)
        chosen = np.zeros_like(rows)
        for row in np.unique(rows[:, 0]).tolist():
            lives = np.flatnonzero(rows[:, 0] == row)
            # The shape is (life, joint move so far, coordinates of the members that are left).
            costs = (first[row] @ self._tensors[k].reshape(first.shape[2], -1))[None]
            for member, own in enumerate(others, 1):
                costs = own[rows[lives, member], None] @ costs.reshape(*costs.shape[:2], own.shape[2], -1)
                costs = costs.reshape(len(lives), -1, costs.shape[3])
            best = np.unravel_index(costs.reshape(len(costs), -1).argmin(axis=1), [one.shape[1] for one in made])
            for member, moves in enumerate(best):
                chosen[lives, member] = made[member][rows[lives, member], moves]
        return chosen


def _least(tensor: AnyFloats, members: Sequence[AnyFloats]) -> AnyFloats:
    """The cost of the cheapest joint move at each point. Each member's axis in turn goes from first to last."""
    if not members:
        return tensor
    first, *others = members
    return reduce(np.minimum, (_least(np.tensordot(tensor, move, (0, 1)), others) for move in first.swapaxes(0, 1)))
