"""The best of the plans that are known before a search begins. The search then never gives a worse one."""

from collections.abc import Sequence

from planner.evaluation.previous.plan import schedule_within
from planner.evaluation.replay import Replay, replay
from planner.optimisation.asset_data import decided_cost
from planner.problem.instance import Instance
from planner.problem.need import Need
from planner.problem.schedule import Action

Schedules = Sequence[Sequence[Action]]


def known_plan(instance: Instance, need: Need | None, starts: Schedules = ()) -> Replay | None:
    """The best of the schedules that pass the replay. `starts` may have been made for other years and assets.

    The need's own schedule is tried if the budget pays for it. A search may not find so tight a plan again.
    """
    annual = instance.budget.annual
    schedules = [schedule_within(instance, [one for one in jobs if one.year >= instance.start_year]) for jobs in starts]
    if need and need.annual_budget and isinstance(annual, float) and annual >= need.annual_budget:
        schedules.append(list(need.schedule))
    plans = (replay(instance, schedule) for schedule in dict.fromkeys(map(tuple, schedules)))
    return min((plan for plan in plans if not plan.violations), key=_rank, default=None)


def _rank(plan: Replay) -> tuple[float, float]:
    return -plan.least_beta if plan.instance.objective == "safest" else 0.0, decided_cost(plan)
