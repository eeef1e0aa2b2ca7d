"""An adaptive plan for an instance with campaigns, systems or lead times.

The assets that can have no joint policy are planned first. Each joint policy then joins their campaigns at no charge,
and spends what they leave of the budgets. No lower bound is proved.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError, Problem
from planner.evaluation.adaptive.joint_policies import group_of, joint_groups, jointly_planned
from planner.evaluation.joint.following import FollowedJointly, floors_of
from planner.evaluation.joint.group import JointGroup
from planner.evaluation.nearest import only_passes_limits
from planner.evaluation.replay import Replay
from planner.evaluation.results import Solution, replay_of
from planner.evaluation.rules import SYSTEM_FLOOR, Violation
from planner.kinds.registry import kind_of
from planner.optimisation.adaptive.joint_search import JointSearch, least_chances
from planner.optimisation.deadline import Deadline
from planner.optimisation.incumbent import UNANSWERED, Incumbent
from planner.optimisation.infeasibility.explain import explain
from planner.optimisation.methods import cheapest
from planner.optimisation.workers.local import Workers
from planner.problem import money
from planner.problem.instance import Instance, is_linked, with_assets_left
from planner.problem.limits import limits_of
from planner.problem.measures import under_in_words
from planner.reliability.index import BETA_TOLERANCE, reliability_index

_SHARE_FOR_THE_OTHERS = 0.4  # of a time limit
_GAP_FOR_FIXED_DATES = 0.005
_SECONDS_FOR_FIXED_DATES = 60.0
_SECONDS_BESIDE_A_POLICY = 5.0  # for fixed dates, where there is a valid policy already

# It plans an instance in which each asset can follow a policy of its own.
UntiedSearch = Callable[[Instance, float, Deadline, None, Workers], Incumbent]


def cheapest_beside_links(
    instance: Instance, gap: float, deadline: Deadline, workers: Workers, untied: UntiedSearch
) -> Incumbent:
    groups = _groups_of(instance)
    others = _others(instance)
    if not groups:
        return cheapest(_with_no_conditional_floor(instance), gap, deadline, workers=workers)
    incumbent = Incumbent(instance)
    plan = Replay(others, {})
    if others.assets:
        limit = deadline.share(_SHARE_FOR_THE_OTHERS)
        if _keep_fixed_dates(others):
            first = cheapest(_with_no_conditional_floor(others), gap, limit, workers=workers)
        else:
            first = untied(others, gap, limit, None, workers)
        if not first.plan:
            incumbent.bound = math.inf if first.infeasible and not _learners(others) else 0.0
            return incumbent
        plan = first.plan
    held = {name: np.flatnonzero(years).tolist() for name, years in plan.campaign_years.items()}
    joint = []
    with incumbent.kept_if_cut_short():
        for index, group in enumerate(groups):
            overspending = partial(_overspending, instance, plan)
            joint.append(JointSearch(group, held, overspending, deadline.share(1 / (len(groups) - index))).run())
        whole = plan.with_joint(joint, instance)
        if whole.violations:
            incumbent.nearest = whole
        else:
            incumbent.offer(whole)
    incumbent.held_back = "the search for a joint policy proves no lower bound"
    # Multipliers can miss the best way to keep a limit, and fixed dates may then do better.
    is_limited = any(one.policy.on_failure or one.policy.on_spending for one in joint)
    if (is_limited or not incumbent.plan) and not (deadline.due or any(_floors_out_of_reach(instance, groups))):
        _try_fixed_dates(incumbent, deadline, workers)
    return incumbent


def _try_fixed_dates(incumbent: Incumbent, deadline: Deadline, workers: Workers) -> None:
    """A plan with fixed dates is a policy too. It takes the joint policy's place if it is cheaper."""
    policy = incumbent.plan
    limit = deadline.within(_SECONDS_BESIDE_A_POLICY if policy else _SECONDS_FOR_FIXED_DATES)
    with suppress(*UNANSWERED):
        fixed = cheapest(incumbent.instance, _GAP_FOR_FIXED_DATES, limit, workers=workers).plan
        if fixed and not (policy and fixed.total_cost >= policy.total_cost - 2 * policy.standard_error):
            incumbent.offer(fixed)
    if not policy:
        incumbent.held_back = "no joint policy was found that keeps the floors and the budgets"
    elif incumbent.plan is not policy:
        incumbent.held_back = "it has fixed dates, as no cheaper joint policy was found"


def _groups_of(instance: Instance) -> list[JointGroup]:
    return [group_of(instance, names) for names in joint_groups(instance)]


def _others(instance: Instance) -> Instance:
    """The assets that are in no joint policy, with their own campaigns and systems."""
    joint = jointly_planned(instance)
    return with_assets_left(instance, [asset for asset in instance.assets if asset.id not in joint])


def _learners(instance: Instance) -> list[str]:
    return [asset.id for asset in instance.assets if kind_of(asset.degradation).learning]


def _keep_fixed_dates(others: Instance) -> bool:
    has_lead_times = any(repair.lead_time for asset in others.assets for repair in asset.repairs)
    return is_linked(others) or has_lead_times or not _learners(others)


def _with_no_conditional_floor(instance: Instance) -> Instance:
    for asset in instance.assets:
        if asset.conditional_beta_min is not None:
            message = "cannot be kept, as this asset keeps fixed dates beside a campaign, a system or a lead time."
            raise InputError(Problem(f"{message} Remove it.", asset=asset.id, field="conditional_beta_min"))
    return instance


def _overspending(instance: Instance, others: Replay, jointly: FollowedJointly, margin: float) -> Floats:
    """As `Overspending`. An instance with limits has only one group, so the replay is whole."""
    ratios = np.zeros(instance.horizon + 1)
    for limit, t, used, cap in others.with_joint([jointly], instance).against_limits if limits_of(instance) else ():
        years = slice(0 if limit.carries else t, t + 1)
        amounts, weights = jointly.spending[t]
        error = float(np.sqrt(weights**2 @ (amounts - weights @ amounts) ** 2)) * limit.is_money
        ratios[years] = np.maximum(ratios[years], (used + margin * error) / max(money.allowance(cap), 1e-9))
    return ratios


def _floors_out_of_reach(instance: Instance, groups: Sequence[JointGroup]) -> Iterator[Violation]:
    for group in groups:
        floors = floors_of(group)
        for name, least in least_chances(group).items():
            betas = list(map(reliability_index, least.tolist()))
            for t in [t for t, beta in enumerate(betas) if beta < floors[name] - 2 * BETA_TOLERANCE][:1]:
                message = under_in_words(
                    "whatever is done, the highest possible beta", betas[t], "the floor", floors[name]
                )
                rule = SYSTEM_FLOOR if any(system.id == name for system in instance.systems) else "beta_min"
                yield Violation(name, instance.start_year + t, rule, message)


def explained_beside_links(solution: Solution, deadline: Deadline) -> Solution:
    """For a result with no plan. An unsafe policy is shown as the least-bad one, since it still says what to do now."""
    instance = solution.instance
    if solution.status == "infeasible":
        others = _others(instance)
        if learners := _learners(others):
            note = f"Only fixed dates were ruled out. No policy was sought for {', '.join(learners)}."
            solution = replace(solution, status="unknown", warnings=(*solution.warnings, note))
        explanation = explain(others, _GAP_FOR_FIXED_DATES, deadline)
        is_whole = len(others.assets) == len(instance.assets)
        return replace(solution, **vars(explanation)) if is_whole else replace(solution, reasons=explanation.reasons)
    if solution.nearest and (nearest := replay_of(solution.nearest)) and not only_passes_limits(nearest):
        solution = replace(
            solution, least_bad=solution.nearest, nearest=None, top_ups=(), reasons=nearest.violations[:1]
        )
    elif solution.nearest and not deadline.due:
        solution = replace(solution, reasons=solution.nearest.violations[:1])
    if reasons := tuple(_floors_out_of_reach(instance, _groups_of(instance))):
        warnings = tuple(one for one in solution.warnings if not one.startswith("No plan was found"))
        return replace(solution, status="infeasible", lower_bound=None, reasons=reasons, warnings=warnings)
    return solution
