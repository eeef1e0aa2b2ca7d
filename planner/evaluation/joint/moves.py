"""What can be done to one Markov asset in each step of a joint policy, and what follows.

Step k begins when the results of the year t = k - 1 are known, and ends when those of t = k are. Its *move* is a repair
at once or an order for a later one, and the inspection of t = k. Step 0 has only the inspection of the first year.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.hidden_chain import HiddenChain
from planner.deterioration.method import Method
from planner.deterioration.repair import Repair
from planner.errors import InputError, Problem
from planner.problem import money
from planner.problem.asset import Asset, catalogue, methods_of, repairs_of
from planner.problem.due_dates import first_inspection_due, is_forbidden, last_done, last_inspected
from planner.problem.instance import Instance

# What a move gives. The first three are the *events* whose probabilities the joint cost depends on: the asset has
# failed at the start of the year, it has failed at the year's end, and it is then visited.
START, END, VISIT, INSPECTION, REPAIR_NOW, REPAIR_NEXT, JOB_NOW, JOB_NEXT, FINDING = range(9)
EVENTS = 3
_WAITS = 2, 6, 12  # years
SIX_YEARS = _WAITS.index(6)  # its place in the result of `risks`
_MOST_SITUATIONS = 20_000  # over all the steps


class Situation(NamedTuple):
    """All that is certain about the asset at the start of a step."""

    age: int
    due: int  # t of the next inspection at the latest
    booked: tuple[tuple[int, str], ...]  # t and id of the work that is committed or ordered
    may_repair: bool  # It has had this year's inspection, and no repair.
    is_ahead: bool = False  # Only in step 0: the first year's inspection is on record already.


class MemberMove(NamedTuple):
    repair: str | None
    method: str | None


class OutcomeBranch(NamedTuple):
    outcome: str | None
    matrix: int  # its index in `MemberMoves.matrices`. It takes a mass through the whole step
    following: Situation
    on_finding: float  # the price of the repair that this outcome calls for


class StepTable(NamedTuple):
    """A step's moves as arrays. Moves and outcomes are padded, with closed moves and with the zero matrix."""

    situations: dict[Situation, int]
    moves: list[list[MemberMove]]  # by situation. The one with the least work is first
    is_open: Flags  # (situation, move)
    amounts: Floats  # (situation, move, state, amount): by START, END and the rest
    matrices: Ints  # (situation, move, outcome)
    following: Ints  # (situation, move, outcome): the situation in the next step
    on_finding: Floats  # (situation, move, outcome)


def first_situation(instance: Instance, asset: Asset, chain: HiddenChain) -> Situation:
    start = instance.start_year
    due = first_inspection_due(asset, start)
    booked = tuple(sorted({(one.year - start, one.action) for one in asset.committed}))
    never = instance.horizon + 1
    is_ahead = last_inspected(asset) == start
    is_repaired = any(last_done(asset, repair.id) == start for repair in asset.repairs)
    due = never if due is None else min(never, due - start)
    return Situation(chain.age, due, booked, is_ahead and not is_repaired, is_ahead)


class MemberMoves:
    """The steps of assets that differ only in their past. `steps` leaves out each move that leads to a dead end."""

    def __init__(self, instance: Instance, asset: Asset, chain: HiddenChain, starts: Sequence[Situation]) -> None:
        self.chain = chain
        self.works = catalogue(asset)
        self._instance = instance
        self._asset = asset
        self._methods = sorted(methods_of(asset), key=lambda method: method.cost)
        self._repairs = repairs_of(asset)
        self._repairs_at_once = not all(repair.lead_time for repair in self._repairs)
        self._identity = np.eye(len(chain.initial))
        self._can_fail_for_good = not chain.is_alive.all()
        self._matrices = [0 * self._identity]
        self._numbers: dict[tuple[object, ...], int] = {}
        self.steps = self._tabulated(starts)
        self.matrices = np.array(self._matrices)

    def successors(self, k: int, situations: Ints, masses: Floats) -> Floats:
        """Shape (mass, move, outcome, state): the part of each mass that has this outcome, at the end of the step."""
        numbers = self.steps[k].matrices
        found = np.zeros((len(masses), *numbers.shape[1:], masses.shape[1]))
        for situation in np.unique(situations).tolist():
            rows = np.flatnonzero(situations == situation)
            found[rows] = np.moveaxis(masses[rows] @ self.matrices[numbers[situation]], 2, 0)
        return found

    def amounts(self, k: int, situations: Ints, masses: Floats) -> Floats:
        """Shape (mass, move, amount)."""
        return np.asarray((masses[:, None, None] @ self.steps[k].amounts[situations])[:, :, 0])

    def matrix(self, number: int) -> Floats:
        """Also for a move that `steps` leaves out."""
        return self._matrices[number]

    def work_of(self, k: int, situation: int, move: int) -> list[tuple[int, str]]:
        """t and id of the move's own work, and of the work that is booked for the year in which the step ends."""
        step = self.steps[k]
        repair, method = step.moves[situation][move]
        work = [one for one in list(step.situations)[situation].booked if one[0] == k and one[1] != method]
        work += [(k - 1 + self.works[repair].lead_time, repair)] if repair else []
        return [(k, method), *work] if method else work

    def least_failure_chances(self, first_situations: Ints, masses: Floats) -> Floats:
        """Shape (mass, 2, t): a lower bound on the chance of having failed, before and after that year's work.

        It is the least chance for an owner who always knows the true state, and who cares only about that instant.
        """
        instants = len(self.steps) + 1
        least = np.zeros((1, len(self._identity), 2 * instants))
        least[..., instants + len(self.steps)] = self.chain.failure
        for k, step in reversed(list(enumerate(self.steps))):
            ahead = (self.matrices[step.matrices] @ least[step.following]).sum(axis=2)
            ahead[..., [k, instants + k]] = step.amounts[..., [END, START]]
            least = np.where(step.is_open[:, :, None, None], ahead, np.inf).min(axis=1)
        chances = (masses[:, None] @ least[first_situations]).reshape(-1, 2, instants)
        return np.stack([chances[:, 0, :-1], chances[:, 1, 1:]], axis=1)

    def risks(self, k: int, situations: Ints, masses: Floats) -> Floats:
        """Shape (mass, wait): the failure probability after a few waits with no work. These tell beliefs apart."""
        ages = np.array([situation.age for situation in self.steps[k].situations])
        return np.asarray((masses[:, None] @ self._risks[ages[situations]])[:, 0])

    @cached_property
    def _risks(self) -> Floats:
        """Shape (age, state, wait)."""
        chain = self.chain
        older = list(map(chain.older, range(len(chain.transitions))))
        risks = [np.tile(chain.failure[:, None], (len(older), 1, 1))]
        for _ in range(max(_WAITS)):
            risks.append(np.array(chain.transitions) @ risks[-1][older])
        return np.concatenate([risks[years] for years in _WAITS], axis=2)

    def _tabulated(self, starts: Sequence[Situation]) -> list[StepTable]:
        reached = set(starts)
        listed = []
        for k in range(self._instance.horizon + 1):
            listed.append({one: {move: self.result(k, one, move) for move in self._moves(k, one)} for one in reached})
            results = (result for moves in listed[-1].values() for result in moves.values())
            reached = {branch.following for _, branches in results for branch in branches}
            if sum(map(len, listed)) > _MOST_SITUATIONS:
                message = "give a policy too much to keep track of. Shorten `lead_time`, `max_interval` or the horizon."
                raise InputError(Problem(message, asset=self._asset.id, field="repairs"))
        later = dict.fromkeys(reached, 0)
        steps = []
        for by_situation in reversed(listed):
            steps.append(self._as_arrays(by_situation, later))
            later = steps[-1].situations
        return steps[::-1]

    def _as_arrays(
        self, listed: dict[Situation, dict[MemberMove, tuple[Floats, list[OutcomeBranch]]]], later: dict[Situation, int]
    ) -> StepTable:
        kept = {}
        for situation, moves in sorted(listed.items()):
            if own := {move: one for move, one in moves.items() if all(way.following in later for way in one[1])}:
                kept[situation] = own
        shape = len(kept), max(map(len, kept.values()), default=1)
        outcomes = max((len(branches) for own in kept.values() for _, branches in own.values()), default=1)
        amounts = np.zeros((*shape, len(self._identity), FINDING + 1))
        matrices, following = np.zeros((2, *shape, outcomes), dtype=np.intp)
        on_finding = np.zeros(matrices.shape)
        for row, own in enumerate(kept.values()):
            for column, (amounts[row, column], branches) in enumerate(own.values()):
                matrices[row, column, : len(branches)] = [branch.matrix for branch in branches]
                following[row, column, : len(branches)] = [later[branch.following] for branch in branches]
                on_finding[row, column, : len(branches)] = [branch.on_finding for branch in branches]
        numbers = {situation: row for row, situation in enumerate(kept)}
        is_open = matrices[:, :, 0] > 0
        return StepTable(numbers, list(map(list, kept.values())), is_open, amounts, matrices, following, on_finding)

    def _moves(self, k: int, situation: Situation) -> Iterator[MemberMove]:
        """The moves that keep the rules, less those that cannot be of use."""
        if situation.is_ahead:
            yield MemberMove(None, None)
            return
        repairs = [one.id for one in self._repairs if k and self.can_choose(k - 1, situation, one.id)]
        allowed = [one.id for one in self._methods if self._is_allowed(one, k)]
        for repair in (None, *repairs):
            booked = [name for t, name in self._booked(k, situation, repair) if t == k]
            methods = [name for name in booked if isinstance(self.works[name], Method)] or allowed
            telling = [name for name in methods if len(self.chain.outcomes[name].names) > 1]
            if any(name in self.chain.renewals for name in booked) and not self._can_fail_for_good:
                # A renewal makes the result worthless, so the cheapest inspection is the best.
                telling = []
            is_needed = booked or situation.due <= k
            if not is_needed:
                yield MemberMove(repair, None)
            may_serve = is_needed or self._repairs_at_once or situation.due <= self._instance.horizon
            yield from (MemberMove(repair, name) for name in dict.fromkeys([*methods[: bool(may_serve)], *telling]))

    def can_choose(self, t: int, situation: Situation, name: str) -> bool:
        """Whether that planned repair can be made or ordered, once the results of the year t are known."""
        repair = self.works[name]
        year = t + repair.lead_time
        if not repair.lead_time:
            return situation.may_repair and self._is_allowed(repair, t)
        is_waiting = any(when <= year and isinstance(self.works[name], Repair) for when, name in situation.booked)
        return year < self._instance.horizon and not is_waiting and self._is_allowed(repair, year)

    def _is_allowed(self, work: Method | Repair, t: int) -> bool:
        return not is_forbidden(self._asset, work, self._instance.start_year + t)

    def _booked(self, k: int, situation: Situation, repair: str | None) -> list[tuple[int, str]]:
        lead_time = self.works[repair].lead_time if repair else 0
        return sorted([*situation.booked, *([(k - 1 + lead_time, repair)] if repair and lead_time else [])])

    def result(self, k: int, situation: Situation, move: MemberMove) -> tuple[Floats, list[OutcomeBranch]]:
        """The move's amounts by state, and its branches."""
        chain = self.chain
        horizon = self._instance.horizon
        booked = self._booked(k, situation, move.repair)
        now = move.repair if move.repair and not self.works[move.repair].lead_time else None
        planned = next((name for t, name in booked if t == k and isinstance(self.works[name], Repair)), None)
        age = chain.repair_ages[now] if now else situation.age
        repaired = self._after(now, self._identity)
        aged = repaired @ chain.transitions[age] if k else repaired
        amounts = np.zeros((len(aged), FINDING + 1))
        amounts[:, START] = repaired @ chain.failure
        amounts[:, END] = aged @ chain.failure
        access = money.access(self._instance, self._asset, k)
        if now:
            amounts[:, [REPAIR_NOW, JOB_NOW]] = (
                self._price(now, k - 1) + money.access(self._instance, self._asset, k - 1),
                1,
            )
        if planned:
            amounts[:, [REPAIR_NEXT, JOB_NEXT]] = self._price(planned, k) + access, 1
        due = situation.due
        results: list[tuple[str | None, Floats, str | None]] = [(None, np.ones(len(aged)), None)]
        if move.method:
            amounts[:, [VISIT, INSPECTION]] = 1, self._price(move.method, k)
            due = min(horizon + 1, k + (self._asset.inspection.max_interval or horizon + 1))
            outcomes = chain.outcomes[move.method]
            called = (outcomes.repair_called_by(name) for name in outcomes.names)
            results = list(
                zip(outcomes.names, outcomes.chances, (one.id if one else None for one in called), strict=True)
            )
        is_visited = bool(move.method) or (situation.is_ahead and situation.may_repair)
        is_visited &= self._repairs_at_once
        branches = []
        for outcome, chances, found in results:
            price = self._price(found, k) + (not planned) * access if found else 0.0
            if found:
                amounts[:, FINDING] = aged @ chances
                amounts[:, REPAIR_NEXT] += amounts[:, FINDING] * price
            if (key := (k == 0, now, age, move.method, outcome, planned)) not in self._numbers:
                self._numbers[key] = len(self._matrices)
                self._matrices.append(self._after(planned, self._after(found, aged * chances)))
            last = planned or found
            later_age = chain.repair_ages[last] if last else chain.older(age) if k else age
            left = tuple(one for one in booked if one[0] > k)
            following = Situation(later_age, due, left, is_visited and not last)
            branches.append(OutcomeBranch(outcome, self._numbers[key], following, price))
        return amounts, branches

    def _after(self, repair: str | None, masses: Floats) -> Floats:
        return self.chain.restores[repair].after(masses) if repair else masses

    def _price(self, work: str, t: int) -> float:
        return money.price(self._instance, self.works[work], t)
