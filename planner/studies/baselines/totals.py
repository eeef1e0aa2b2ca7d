"""What a baseline's schedule comes to. A fleet is summed part by part, so that no whole replay is kept."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats
from planner.evaluation.replay import Replay
from planner.evaluation.results import Baseline
from planner.evaluation.rules import SAFETY_RULES, Violation, is_of_a_budget
from planner.optimisation.deadline import DeadlineReached
from planner.optimisation.incumbent import UNANSWERED
from planner.problem import money
from planner.problem.asset import Asset
from planner.problem.instance import Instance, with_assets
from planner.problem.limits import OWN, TARGET, limits_of
from planner.problem.schedule import Action


@dataclass(frozen=True)
class Totals:
    """The figures of some of a fleet's assets."""

    cost: float
    used: Floats  # what each limit counts. Shape (limit, t).
    least_beta: float
    unsafe_years: int  # summed over the assets and the systems
    breaks_rules: bool  # of an asset; the budgets are judged for the whole fleet


def totals_of(result: Replay, assets: Sequence[Asset] | None = None) -> Totals:
    """The totals of these assets of the replay, or of all."""
    instance = result.instance
    part = result if assets is None else _part_of(result, assets)
    ids = {*part.histories, *(system.id for system in part.instance.systems)}
    broken = [one for one in result.violations if one.asset in ids and not is_of_a_budget(one)]
    used = np.array([part.used(limit) for limit in limits_of(instance)]).reshape(-1, instance.horizon + 1)
    least_beta = part.least_beta if part.histories else math.inf
    return Totals(part.total_cost, used, least_beta, len(unsafe_years_in(broken)), bool(broken))


def _part_of(result: Replay, assets: Sequence[Asset]) -> Replay:
    return Replay(with_assets(result.instance, assets), {asset.id: result.histories[asset.id] for asset in assets})


def if_answered(name: str, work_out: Callable[[], Baseline]) -> Baseline:
    """The plan has passed its own replay, and must not be lost over a comparison."""
    try:
        return work_out()
    except DeadlineReached:
        return Baseline(name, "unknown")
    except UNANSWERED:
        return Baseline(name, "failed")


def compared(name: str, plan: Replay, other: Replay, status: str, actions: tuple[Action, ...] = ()) -> Baseline:
    """The other replay as a baseline. It has this status unless it breaks a rule."""
    totals = totals_of(other)
    if other.violations:
        flaw = status_of(plan.instance, totals)
        status = flaw if flaw in ("unsafe", "over_budget") else "breaks_rules"
    saving = other.total_cost - plan.total_cost
    return Baseline(name, status, other.total_cost, saving, other.least_beta, actions, totals.unsafe_years)


def unsafe_years_in(violations: Sequence[Violation]) -> set[tuple[str | None, int | None]]:
    return {(broken.asset, broken.year) for broken in violations if broken.rule in SAFETY_RULES}


def safest_then_cheapest(result: Replay) -> tuple[int, int, float]:
    """The order in which an engineer prefers the schedules of one asset."""
    unsafe = sum(broken.rule in SAFETY_RULES for broken in result.violations)
    return unsafe, len(result.violations), result.total_cost


def summed(parts: Sequence[Totals]) -> Totals:
    return Totals(
        math.fsum(part.cost for part in parts),
        np.apply_along_axis(math.fsum, 0, [part.used for part in parts]) if parts[0].used.size else parts[0].used,
        min(part.least_beta for part in parts),
        sum(part.unsafe_years for part in parts),
        any(part.breaks_rules for part in parts),
    )


def is_a_budget(key: str) -> bool:
    """A baseline that passes the network target, or a limit of the owner's own, breaks a rule and no budget."""
    return not key.startswith((TARGET, OWN))


def status_of(instance: Instance, whole: Totals) -> str:
    """The gravest fault of the whole fleet's schedule."""
    if whole.unsafe_years:
        return "unsafe"
    passed = {
        limit.key
        for limit, used in zip(limits_of(instance), whole.used, strict=True)
        if any(math.fsum(used[years]) > money.allowance(cap) for years, cap in limit.windows())
    }
    if any(map(is_a_budget, passed)) or whole.cost > money.allowance(money.total_cap(instance)):
        return "over_budget"
    return "breaks_rules" if passed or whole.breaks_rules else "valid"
