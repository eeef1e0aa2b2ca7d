"""The question that a joint policy answers: given all that has been done and found, what is this year's work?"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from planner.arrays import Floats, Ints
from planner.deterioration.method import Method
from planner.errors import InputError, Problem, shown, suggest
from planner.evaluation.joint.beliefs import Beliefs
from planner.evaluation.joint.following import floors_of
from planner.evaluation.joint.group import Alike
from planner.evaluation.joint.lives import Chooser, Lives
from planner.evaluation.joint.moves import MemberMove
from planner.problem.links import Campaign, System
from planner.problem.schedule import Action
from planner.reliability.index import BETA_TOLERANCE, reliability_index

Done = Mapping[Action, str | None]  # each inspection with its outcome, and each repair that is made or ordered
_PLAN_AGAIN = "Record the work with `planner update`, and plan again."


def work_in(chooser: Chooser, year: int, done: Done, warn: Callable[[str], None]) -> list[Action]:
    """The year's inspections, with any repair that is due. Once it has results, the repairs to make or to order."""
    group = chooser.group
    start = group.instance.start_year
    t = year - start
    pasts = [
        [_Past(alike, row, group.assets[member].id, start, done) for row, member in enumerate(alike.members)]
        for alike in group.sets
    ]
    latest = max(past.latest for own in pasts for past in own)
    if latest > t:
        message = f"has an inspection or an order after {year}. Ask about {start + latest} or later."
        raise InputError(Problem(message, field="done"))
    lives = Lives(group, 1)
    lives.k = t + (latest == t)
    if lives.k > group.instance.horizon:
        return []
    closed = []
    for index, (alike, own) in enumerate(zip(group.sets, pasts, strict=True)):
        situations, masses = zip(*(past.belief_at(lives.k) for past in own), strict=True)
        lives.beliefs[index] = Beliefs(np.array(situations), np.array(masses))
        lives.rows[0, alike.members] = np.arange(len(own))
        closed.append(
            np.array([past.closed(lives.k, one, latest < t) for past, one in zip(own, situations, strict=True)])
        )

    for danger in _dangers(lives):
        warn(f"On these results, {danger}. The old policy may leave it so. {_PLAN_AGAIN}")

    def work_of(moves: Ints) -> Iterator[tuple[Action, int]]:
        """Each with the t in which it is decided on."""
        for member, asset in enumerate(group.assets):
            for when, name in lives.work_of(member, moves[0, member]):
                lead_time = group.sets[group.set_of[member]].moves.works[name].lead_time
                yield Action(asset.id, start + when, name), when - lead_time

    due = []
    moves = lives.moves_by(chooser, closed)
    if lives.k == t:
        due = [action for action, _ in work_of(moves) if action.year == year]
        _, chances = lives.prospects(moves)
        if t == group.instance.horizon or ((chances > 0).sum(axis=2) > 1).any():
            return due
        # No result is awaited, so the repairs can be decided on at once.
        lives.advance(moves, chances.argmax(axis=2))
        moves = lives.moves_by(chooser)
    return due + [action for action, decided in work_of(moves) if decided == t and action not in done]


def _dangers(lives: Lives) -> Iterator[str]:
    """Each floor that the results so far break, and each system that has probably failed.

    The policy may order no repair for these. It keeps a floor only on average over all results, and a system that has
    failed costs nothing more.
    """
    group = lives.group
    floors = floors_of(group)
    sections = [*group.assets, *(link.section for link in group.links)]
    for section, chance in zip(sections, lives.failure_chances()[0].tolist(), strict=True):
        if isinstance(section, Campaign):
            continue
        if isinstance(section, System) and chance > 0.5:
            yield f"the system {section.id} has probably failed"
        elif reliability_index(chance) < floors.get(section.id, -np.inf) - BETA_TOLERANCE:
            yield f"{section.id} is under its floor, with a beta of {reliability_index(chance):.3f}"


class _Past:
    """What was done to one member, as moves."""

    def __init__(self, alike: Alike, row: int, asset: str, start: int, done: Done) -> None:
        self._moves = alike.moves
        self._asset = asset
        self._start = start
        self._first = list(alike.moves.steps[0].situations)[alike.first.situations[row]], alike.first.masses[row]
        self._methods: dict[int, tuple[str, str | None]] = {}
        self._repairs: dict[int, str] = {}  # by the step that decides on it
        for (name, year, action), outcome in done.items():
            work = alike.moves.works[action] if name == asset else None
            if isinstance(work, Method):
                self._note(self._methods, year - start, (action, outcome))
            elif work and work.when == "planned" and (year - start, action) not in self._first[0].booked:
                self._note(self._repairs, year - start - work.lead_time + 1, action)
        self.latest = max([-1, *self._methods, *(k - 1 for k in self._repairs)])  # t of the last inspection or order

    def _note(self, by_step: dict[int, Any], k: int, work: object) -> None:
        if k in by_step or (k < 1 and by_step is self._repairs):
            raise self._refusal(f"has work that the policy's rules do not allow. {_PLAN_AGAIN}")
        by_step[k] = work

    def belief_at(self, step: int) -> tuple[int, Floats]:
        """Its situation and its belief at the start of that step, by Bayes' rule."""
        situation, mass = self._first
        for k in range(step):
            method, outcome = self._methods.get(k, (None, None))
            move = MemberMove(self._repairs.get(k), method)
            if move.repair and not self._moves.can_choose(k - 1, situation, move.repair):
                raise self._refusal(f"{move.repair} is not allowed then, or lacks its inspection. {_PLAN_AGAIN}")
            branches = {one.outcome: one for one in self._moves.result(k, situation, move)[1]}
            if len(branches) > 1 and outcome not in branches:
                names = [str(name) for name in branches]
                raise self._refusal(f"{shown(outcome)} is no outcome of {method}. {suggest(str(outcome), names)}")
            _, matrix, situation, _ = branches.get(outcome) or next(iter(branches.values()))
            mass = mass @ self._moves.matrix(matrix)
            if not mass.any():
                raise self._refusal(f"the chain gives the result of {self._start + k} no chance. Check it.")
            mass = mass / mass.sum()
            if situation not in self._moves.steps[k + 1].situations:
                raise self._refusal(f"the work up to {self._start + k} breaks a rule on dates. {_PLAN_AGAIN}")
        return self._moves.steps[step].situations[situation], mass

    def closed(self, k: int, situation: int, is_decided: bool) -> Sequence[bool]:
        """By move: whether its repair differs from the record. Until it `is_decided`, no record leaves that open."""
        step = self._moves.steps[k]
        recorded = self._repairs.get(k)
        closed = [(is_decided or recorded is not None) and move.repair != recorded for move in step.moves[situation]]
        if all(closed):
            raise self._refusal(f"the repairs of {self._start + k - 1} break a rule. {_PLAN_AGAIN}")
        return closed + [True] * (step.is_open.shape[1] - len(closed))

    def _refusal(self, message: str) -> InputError:
        return InputError(Problem(message, asset=self._asset, field="done"))
