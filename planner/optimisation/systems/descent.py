"""A better plan by block coordinate descent: one or two members are planned again, with all other work held.

Under a hard floor, the first member to move would use up the system's whole margin. So the floor begins as a barrier,
whose weight falls from sweep to sweep. The barrier also leads to a valid plan from one that is under the floor.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product

from planner.evaluation.links import highest_chances
from planner.evaluation.replay import Replay
from planner.evaluation.rules import SYSTEM_FLOOR
from planner.optimisation.asset_data import decided_cost
from planner.optimisation.deadline import Deadline
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.systems.cost_to_go import CostToGo
from planner.optimisation.systems.joint import search_jointly
from planner.optimisation.systems.members import JointAsset
from planner.optimisation.systems.ties import Softness, Ties, highest_allowed
from planner.problem.instance import unlinked
from planner.problem.schedule import Action
from planner.reliability.index import BETA_TOLERANCE

# The barrier's weight in each sweep, as a share of the plan's cost for each year of a system.
_WEIGHTS = tuple(0.7**sweep for sweep in range(15))
_RISES = (0.01, 0.1, 0.3, 1, 10, 100, 1000)  # the same, while the plan is under a floor
_NEAR_THE_FLOOR = 0.5  # the share of a system's highest probability from which its floor holds the members back
_MOST_SWEEPS = 8  # with no barrier
_WIDTHS = {1: 150, 2: 1500}  # by the size of the group
_JOINT_STATES = 1_000_000
_MOST_FOR_ALL_PAIRS = 10


class Descent:
    """Each valid plan on the way is offered to the incumbent."""

    def __init__(self, incumbent: Incumbent, members: Sequence[JointAsset], gap: float, deadline: Deadline) -> None:
        self._incumbent = incumbent
        self._gap = gap
        self._deadline = deadline
        by_id = {member.id: member for member in members}
        systems = [[by_id[name] for name in system.assets] for system in incumbent.instance.systems]
        self._members = [member for own in systems for member in own]
        self._singles = [[member] for member in self._members]
        self._pairs = [
            list(pair) for own in systems if len(own) <= _MOST_FOR_ALL_PAIRS for pair in combinations(own, 2)
        ]

    def run(self, plan: Replay) -> None:
        """The plan keeps every rule, except perhaps the systems' floors."""
        # This comes first, as the barrier makes the plan dearer for a while, and the time may run out.
        plan = self._at_a_minimum(plan)
        instance = plan.instance
        highest = ((one, highest_chances(plan.system_chances[one.id]).max()) for one in instance.systems)
        if all(chance < _NEAR_THE_FLOOR * highest_allowed(system) for system, chance in highest):
            return
        prices = (work.cost for member in self._members for work in member.data.repairs)
        own = math.fsum(self._own_cost(plan, member) for member in self._members)
        unit = max([own, *prices, 1.0]) / max(1, instance.horizon) / len(instance.systems)
        for rise in _RISES:
            if plan.violations:
                plan = self._swept(plan, self._singles, unit * rise)
        for weight in () if plan.violations else _WEIGHTS:
            plan = self._swept(plan, self._singles, unit * weight)
        self._at_a_minimum(plan)

    def _at_a_minimum(self, plan: Replay) -> Replay:
        """The sweeps with no barrier. Pairs are slower, so they move only where no single member can."""
        for _ in range(0 if plan.violations else _MOST_SWEEPS):
            start = plan
            plan = self._swept(self._with_campaigns_moved(plan), self._singles, 0.0)
            plan = self._swept(plan, self._pairs, 0.0) if plan is start else plan
            if plan is start:
                break
        return plan

    def _swept(self, plan: Replay, groups: Sequence[Sequence[JointAsset]], weight: float) -> Replay:
        for group in groups:
            if self._incumbent.settled(self._gap):
                break
            ties = Ties(plan, group, Softness(weight, may_pass=bool(plan.violations)))
            cost = ties.cost_of(plan) + math.fsum(self._own_cost(plan, member) for member in group)
            to_go = CostToGo(ties, _JOINT_STATES, self._deadline)
            ceiling = cost - self._incumbent.noise(cost)
            for _, schedule in search_jointly(ties, to_go, _WIDTHS[len(group)], ceiling, self._deadline).schedules:
                changed = plan.with_changes(schedule, [member.id for member in group])
                if self._is_no_worse(changed, plan):
                    plan = changed
                    break
        return plan

    def _is_no_worse(self, changed: Replay, plan: Replay) -> bool:
        """Whether it keeps the rules that the plan keeps."""
        if changed.least_beta < self._incumbent.level - BETA_TOLERANCE:
            return False
        if not changed.violations:
            self._incumbent.offer(changed)
        return all(plan.violations and broken.rule == SYSTEM_FLOOR for broken in changed.violations)

    def _own_cost(self, plan: Replay, member: JointAsset) -> float:
        alone = unlinked(plan.instance).model_copy(update={"assets": (member.data.asset,)})
        return decided_cost(Replay(alone, {member.id: plan.histories[member.id]}))

    def _with_campaigns_moved(self, plan: Replay) -> Replay:
        """No member would leave a campaign by itself, so whole years of work are moved."""
        for _ in range(plan.instance.horizon if plan.instance.campaigns else 0):
            shifted = (one for one in self._shifted(plan) if decided_cost(one) < decided_cost(plan) * (1 - 1e-9))
            if not (better := next((one for one in shifted if self._is_no_worse(one, plan)), None)):
                break
            plan = better
        return plan

    def _shifted(self, plan: Replay) -> Iterator[Replay]:
        ids = {member.id for member in self._members}
        work = [action for action in plan.schedule if action.asset in ids]
        start = plan.instance.start_year
        for year, shift in product(sorted({action.year for action in work}), (1, -1)):
            self._deadline.check()
            if start <= year + shift <= start + plan.instance.horizon:
                is_busy = {action.asset for action in work if action.year == year + shift}
                stay = [action for action in work if action.year != year]
                moved = [Action(one, year + shift, job) for one, at, job in work if at == year and one not in is_busy]
                yield plan.with_changes([*stay, *moved], ids)
