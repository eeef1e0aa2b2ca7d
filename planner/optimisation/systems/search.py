"""The cheapest plan of an instance with systems: the order of the steps, and where each bound comes from."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from planner.arrays import Floats
from planner.evaluation.links import highest_chances
from planner.evaluation.nearest import nearer
from planner.evaluation.replay import Replay, replay
from planner.evaluation.rules import SYSTEM_FLOOR
from planner.optimisation.asset_data import asset_data_of, decided_cost
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.milp.search import ANY_PLAN
from planner.optimisation.systems.cost_to_go import MOST_JOINT_STATES, CostToGo
from planner.optimisation.systems.descent import Descent
from planner.optimisation.systems.joint import most_width, search_jointly
from planner.optimisation.systems.members import JointAsset
from planner.optimisation.systems.stand_ins import apart, with_floors_for, with_implied_floors, with_work_held
from planner.optimisation.systems.ties import Softness, Ties, highest_allowed
from planner.problem.instance import Instance, member_ids, with_budget
from planner.problem.links import System, fatal_count
from planner.problem.schedule import Action
from planner.reliability.index import BETA_TOLERANCE
from planner.reliability.redundancy import failure_counts
from planner.stages import announce

# The search for the cheapest plan of an instance with no systems, to a gap and by a deadline.
PlainSearch = Callable[[Instance, float, Deadline], Incumbent]

MOST_TOGETHER = 10  # assets in one joint search
_SECONDS = 120.0  # where the user sets no time limit
_SECONDS_PER_ASSET = 0.1
_TABLE_CELLS = 1_500_000  # for all the assets together
_FIRST_WIDTHS = (200, 2000)
# With no time limit: the most width, times the assets and the square of the years in which the beam is full.
# A search that is cut for many years is slow, and is also the least likely to end in a proof.
_EFFORT = 50_000_000
_ROUGH_GAP = 0.02  # for a plan that only serves as a start
_LADDER = 6  # the most floors that are tried for a start
_RUNG = 0.4  # Each allows the systems this share of the probability of the one before.


def plan_systems(incumbent: Incumbent, gap: float, deadline: Deadline, plain: PlainSearch) -> None:
    """Improves the incumbent until the gap is proved, the deadline comes, or no step gains any more."""
    seconds = _SECONDS + _SECONDS_PER_ASSET * len(incumbent.instance.assets)
    with incumbent.kept_if_cut_short():
        _SystemSearch(incumbent, gap, plain, is_patient=math.isfinite(deadline.moment)).run(deadline.or_within(seconds))


class _SystemSearch:
    def __init__(self, incumbent: Incumbent, gap: float, plain: PlainSearch, *, is_patient: bool) -> None:
        self._incumbent = incumbent
        self._instance = incumbent.instance
        self._gap = gap
        self._plain = plain
        self._is_patient = is_patient
        self._is_small = len(self._instance.assets) <= MOST_TOGETHER
        self._members: list[JointAsset] = []
        self._joint: tuple[Ties, CostToGo] | None = None
        self._years_cut = 0
        self._starts: list[
            Replay
        ] = []  # They keep every rule, except perhaps the systems' floors and the total budget.

    def run(self, deadline: Deadline) -> None:
        """A step that uses up its share of the time leaves the rest to the later ones."""
        steps = [
            (self._rule_out, 1.0),
            (self._search_narrowly, 0.5),
            (self._find_any_plan, 0.8 if self._is_patient else 0.25),
            (self._search_apart, 0.6),
            (self._find_starts, 0.5),
            (self._descend, 0.5 if self._is_small else 1.0),
            (self._search_widely, 1.0),
        ]
        announce("planning the systems")
        for step, share in steps:
            if self._incumbent.settled(self._gap):
                return
            deadline.check()
            own = deadline.share(share)
            with suppress(DeadlineReached):
                step(own)
            self._incumbent.ran_out_of_time |= own.due
        deadline.check()

    def _rule_out(self, deadline: Deadline) -> None:
        """A system's probability rises with each member's. So there is no plan if their least ones break its floor."""
        instance = self._instance
        wanted = member_ids(instance)
        all_data = asset_data_of(instance, self._incumbent.level)
        all_data = [data for data in all_data if self._is_small or data.asset.id in wanted]
        self._members = [JointAsset(data, _TABLE_CELLS // len(all_data), deadline) for data in all_data]
        least = {one.id: one.walk.least_chances(deadline) for one in self._members if one.id in wanted}
        if any(_is_under_its_floor(system, [least[name] for name in system.assets]) for system in instance.systems):
            self._incumbent.raise_bound(math.inf)

    def _search_narrowly(self, deadline: Deadline) -> None:
        if self._is_small and all(member.has_all_moves for member in self._members):
            ties = Ties(replay(self._instance, []), self._members, Softness())
            self._joint = ties, CostToGo(ties, MOST_JOINT_STATES, deadline)
            for width in _FIRST_WIDTHS:
                self._search_jointly(width, deadline)

    def _search_widely(self, deadline: Deadline) -> None:
        width = _FIRST_WIDTHS[-1]
        while self._joint and self._years_cut and not self._incumbent.settled(self._gap):
            affordable = math.inf if self._is_patient else _EFFORT / self._years_cut**2 / len(self._members)
            wider = int(min(8 * width, affordable, most_width(self._joint[0])))
            if wider < 1.5 * width:
                return
            self._search_jointly(width := wider, deadline)

    def _search_jointly(self, width: int, deadline: Deadline) -> None:
        """The search over all the assets. Its cost is the decided cost, so its bound is on the whole problem."""
        incumbent = self._incumbent
        if self._joint and not incumbent.settled(self._gap):
            ceiling = min(incumbent.cost, incumbent.cap + incumbent.noise(abs(incumbent.cap)))
            found = search_jointly(*self._joint, width, ceiling, deadline)
            self._years_cut = found.years_cut
            bound = min(ceiling, found.cut)
            for cost, schedule in found.schedules:
                plan = replay(self._instance, schedule)
                incumbent.check_cost(plan, cost)
                bound = min(bound, decided_cost(plan))
                # The search counts nothing as poor for rated parts, so its best plan may miss a network target.
                if self._offer(plan):
                    break
            incumbent.raise_bound(bound)

    def _find_any_plan(self, deadline: Deadline) -> None:
        """The later steps split the time among several searches, so under a short limit each might end with no plan."""
        if not (self._incumbent.plan or self._joint):
            highest = list(map(highest_allowed, self._instance.systems))
            self._start_from(with_floors_for(self._instance, highest), ANY_PLAN, deadline)

    def _search_apart(self, deadline: Deadline) -> None:
        """Each system is planned by itself, and so are all the other assets. The sum of their bounds is a bound."""
        parts = apart(self._instance)
        if len(parts) == 1:
            return
        bounds = []
        schedule: list[Action] = []
        for done, part in enumerate(parts):
            share = deadline.share(1 / (len(parts) - done + 1))
            if part.systems:
                found = Incumbent(part, self._incumbent.level)
                with found.kept_if_cut_short():
                    _SystemSearch(found, self._gap, self._plain, is_patient=False).run(share)
            else:
                found = self._plain(part, self._gap, share)
            bounds.append(found.bound)
            self._incumbent.raise_bound(math.fsum(bounds))
            if self._incumbent.infeasible:
                return
            schedule += found.plan.schedule if found.plan else []
        together = replay(self._instance, schedule)
        if not self._offer(together) or self._instance.campaigns:
            self._start_from(with_work_held(together), self._gap, deadline)

    def _find_starts(self, deadline: Deadline) -> None:
        """The instance without its systems gives a bound. Ever higher floors on the members then give plans."""
        relaxed = self._start_from(with_implied_floors(self._instance), max(self._gap, _ROUGH_GAP), deadline.share(0.3))
        self._incumbent.raise_bound(relaxed.bound)
        if not relaxed.plan:
            return
        costs = [math.inf]
        for highest in self._ladder(replay(self._instance, relaxed.plan.schedule)):
            if self._incumbent.settled(self._gap):
                return
            deadline.check()
            found = self._start_from(with_floors_for(self._instance, highest), _ROUGH_GAP, deadline.share(0.4)).plan
            costs.append(decided_cost(replay(self._instance, found.schedule)) if found else math.inf)
            if not found or costs[-1] > costs[-2] or not any(system.failure_cost for system in self._instance.systems):
                return

    def _ladder(self, relaxed: Replay) -> Iterator[list[float]]:
        """By system: the probability that its members' floors are to ensure."""
        systems = self._instance.systems
        reached = [float(highest_chances(relaxed.system_chances[system.id]).max()) for system in systems]
        first = [min(highest_allowed(system), own) for system, own in zip(systems, reached, strict=True)]
        for rung in range(_LADDER):
            yield [
                own * _RUNG ** (rung * bool(system.failure_cost)) for system, own in zip(systems, first, strict=True)
            ]

    def _start_from(self, stand_in: Instance, gap: float, deadline: Deadline) -> Incumbent:
        found = self._plain(with_budget(stand_in, total=None), gap, deadline)
        self._incumbent.ran_out_of_time |= found.ran_out_of_time
        if found.plan:
            self._offer(replay(self._instance, found.plan.schedule))
        return found

    def _offer(self, plan: Replay) -> bool:
        """Whether the plan is valid."""
        incumbent = self._incumbent
        if plan.least_beta < incumbent.level - BETA_TOLERANCE:
            return False
        if all(broken.rule in (SYSTEM_FLOOR, "budget.total") for broken in plan.violations):
            self._starts.append(plan)
        if not plan.violations:
            incumbent.offer(plan)
        elif not incumbent.plan:
            incumbent.nearest = nearer(incumbent.nearest, plan)
        return not plan.violations

    def _descend(self, deadline: Deadline) -> None:
        """The descent knows no total budget, since it may have to begin over it."""
        incumbent = self._incumbent
        starts = [*self._starts, *filter(None, [incumbent.plan])]
        if not starts:
            return
        members = [
            one if one.has_all_moves else JointAsset(one.data, 0, deadline, [plan.histories[one.id] for plan in starts])
            for one in self._members
        ]
        uncapped = with_budget(self._instance, total=None)
        watcher = None if self._instance.budget.total is not None else incumbent.watcher
        best = Incumbent(uncapped, incumbent.level, bound=incumbent.bound, watcher=watcher)
        plans = [Replay(uncapped, plan.histories) for plan in starts]
        start = min(plans, key=lambda plan: (len(plan.violations), decided_cost(plan)))
        if not start.violations:
            best.offer(start)
        descent = Descent(best, members, self._gap if incumbent.plan or math.isinf(incumbent.cap) else 0.0, deadline)
        try:
            descent.run(start)
        finally:
            if best.plan:
                self._offer(Replay(self._instance, best.plan.histories))


def _is_under_its_floor(system: System, chances: Sequence[Floats]) -> bool:
    return bool(np.any(failure_counts(chances, fatal_count(system))[-1] > highest_allowed(system) * (1 + 1e-12)))
