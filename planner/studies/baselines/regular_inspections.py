"""An engineer's rule for the members of a joint policy: inspect them all at one interval, and repair the worst.

After each inspection, a member is repaired if its chance of failing within six years is over a limit. A coordinate
search tunes the interval, the first year, the limit, the method and the repair. Other lives give its cost.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from planner.arrays import Flags, Ints
from planner.evaluation.joint.beliefs import Beliefs
from planner.evaluation.joint.following import FollowedJointly, followed_jointly
from planner.evaluation.joint.group import JointGroup
from planner.evaluation.joint.moves import SIX_YEARS
from planner.evaluation.replay import Replay
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.problem.asset import methods_of, repairs_of
from planner.studies.baselines.totals import safest_then_cheapest

_INTERVALS = 1, 2, 3, 4, 5, 6, 8, 10, 12, 15
_LIMITS = 0.001, 0.003, 0.01, 0.02, 0.04, 0.1, 0.2, 0.4
_TUNING_SHARE = 0.15  # of the plan's lives
_LEAST_LIVES = 100
_PASSES = 3


class _RegularRule(NamedTuple):
    """A `Chooser`. The owner's rules on dates come before this rule's dates."""

    group: JointGroup
    interval: int = 5
    delay: int = 0  # of the first inspection, after one whole interval
    limit: float = 0.1
    method: int = 0  # These two are places in each member's own lists.
    repair: int = 0

    def is_due(self, t: int) -> bool:
        """No inspection is made so late that less than half an interval is left."""
        since = t - max(0, self.interval + self.delay)
        return since >= 0 and since % self.interval == 0 and t + self.interval / 2 < self.group.instance.horizon

    def moves(self, k: int, beliefs: Sequence[Beliefs], rows: Ints, closed: Sequence[Flags] = ()) -> Ints:
        chosen = np.zeros_like(rows)
        for alike, own in zip(self.group.sets, beliefs, strict=True):
            step = alike.moves.steps[k]
            method = _id_at(methods_of(alike.asset), self.method) if self.is_due(k) else None
            repair = _id_at(repairs_of(alike.asset), self.repair) if self.is_due(k - 1) else None
            # For each situation: the move that is nearest to the rule's, without the repair and with it.
            nearest = [
                [
                    np.argmin([(one.repair != job) * 2 + (one.method != method) for one in moves])
                    for job in (None, repair)
                ]
                for moves in step.moves
            ]
            is_worn = alike.moves.risks(k, *own)[:, SIX_YEARS] > self.limit
            chosen[:, alike.members] = np.array(nearest)[own.situations, is_worn * 1][rows[:, alike.members]]
        return chosen


def _id_at(works: Sequence[Any], place: int) -> str | None:
    return works[min(place, len(works) - 1)].id if works else None


def with_regular_inspections(plan: Replay, deadline: Deadline) -> Replay:
    """The plan, with the best such rule in place of each joint policy."""
    for done, jointly in enumerate(joint := plan.joint):
        plan = _with_the_best_rule(plan, jointly, deadline.share(1 / (len(joint) - done)))
    return plan


def _with_the_best_rule(plan: Replay, jointly: FollowedJointly, deadline: Deadline) -> Replay:
    group, policy = jointly.chooser.group, jointly.policy
    tuning = policy._replace(lives=max(_LEAST_LIVES, int(policy.lives * _TUNING_SHARE)), seed=policy.seed + 1)
    settings: dict[str, Sequence[Any]] = {
        "method": range(max(len(methods_of(asset)) for asset in group.assets)),
        "limit": _LIMITS,
        "interval": _INTERVALS,
        "delay": (-15, -2, -1, 0, 1, 2, 4),
        "repair": range(max(1, *(len(repairs_of(asset)) for asset in group.assets))),
    }

    @cache
    def rank(rule: _RegularRule) -> tuple[int, int, float]:
        return safest_then_cheapest(plan.with_joint([followed_jointly(tuning, rule, deadline.check)], plan.instance))

    best = _RegularRule(group)
    rank(best)
    with suppress(DeadlineReached):
        for key, values in list(settings.items()) * _PASSES:
            for value in values:
                best = min(best, best._replace(**{key: value}), key=rank)
    return plan.with_joint([followed_jointly(policy, best)], plan.instance)
