"""What a schedule has reached, put as rules. The schedule keeps them, and a later search must keep them too."""

import math

from planner.evaluation.replay import Replay
from planner.evaluation.rules import broken_floors
from planner.problem.asset import Asset
from planner.problem.asset_sections import Commitment
from planner.problem.instance import Instance, with_budget, years_of
from planner.problem.limits import TARGET
from planner.problem.measures import OTHER_END_KEYS
from planner.problem.soft_floors import NO_FLOOR

_END_KEYS = {"beta_end", *OTHER_END_KEYS}


def with_floors_reached(asset: Asset, plan: Replay) -> Asset:
    """The asset without the floors that the plan misses. If it falls under its floor, it keeps the plan's work."""
    missed = {broken.rule for broken in broken_floors(asset, plan.histories[asset.id])}
    if missed & _END_KEYS:
        asset = asset.model_copy(update={"beta_end": None})
    if missed - _END_KEYS:
        # A residual value is counted from the floor, so it goes with the floor.
        asset = with_work_committed(asset.model_copy(update={"beta_min": NO_FLOOR, "residual": None}), plan)
    return asset


def with_work_committed(asset: Asset, plan: Replay, last_year: float = math.inf) -> Asset:
    years = (now for now in plan.histories[asset.id] if now.year <= last_year)
    done = [Commitment(year=now.year, action=work.id) for now in years for work in now.work]
    later = [item for item in asset.committed if item.year > last_year]
    return asset.model_copy(update={"committed": (*done, *later)})


def last_year_over_target(plan: Replay) -> int | None:
    return max((broken.year or 0 for broken in plan.violations if broken.rule == TARGET), default=None)


def with_target_reached(instance: Instance, plan: Replay) -> Instance:
    """The network target is raised to the plan's poor share, in the years in which that is over it."""
    shares = {
        instance.start_year + t: max(used, cap) / limit.wholes[t]
        for limit, t, used, cap in plan.against_limits
        if limit.key == TARGET
    }
    target = instance.network_target
    return instance.model_copy(update={"network_target": target and target.model_copy(update={"max_share": shares})})


def with_jobs_reached(instance: Instance, plan: Replay) -> Instance:
    """No year may have more jobs than it has in the plan."""
    histories = plan.histories.values()
    jobs = {year: sum(history[t].jobs for history in histories) for t, year in enumerate(years_of(instance))}
    return with_budget(instance, max_jobs=jobs)
