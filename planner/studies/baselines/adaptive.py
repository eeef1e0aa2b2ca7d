"""The baselines of an adaptive plan.

    regular_inspections   inspect all the members of a joint policy at the best fixed interval, and repair the worst
    fixed_dates           the best plan whose dates do not depend on the results
    regular_surveys       survey each chimney at the best fixed interval, or sooner if safety calls for it
    half_life             inspect each asset after half of its remaining life

Under the last two, a chimney's repairs still follow from the readings, as they do in the plan.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from planner.deterioration.policy import Policy, PolicyGraph, SurveyRule
from planner.evaluation.adaptive.rule_policies import surveyed_of
from planner.evaluation.replay import Replay, replay
from planner.evaluation.results import Baseline, replay_of
from planner.optimisation.adaptive.rule_search import RuleSearch
from planner.optimisation.deadline import Deadline
from planner.optimisation.solve import solve_until
from planner.problem.asset import Asset
from planner.problem.instance import Instance, with_assets
from planner.studies.baselines.half_life import best_half_life_graph
from planner.studies.baselines.regular_inspections import with_regular_inspections
from planner.studies.baselines.totals import compared

_INTERVALS = (2, 3, 4, 5, 7, 10)
_GAP = 0.01
_SECONDS = 4.0  # for the plan with fixed dates, for each asset
_SECONDS_BESIDE_A_JOINT_POLICY = 10.0  # for each baseline


def adaptive_baselines(
    plan: Replay, with_thresholds: Instance, deadline: Deadline
) -> dict[str, Callable[[], Baseline]]:
    """By name, the function that works each one out. Fixed dates are planned on the instance `with_thresholds`."""
    fixed_dates = partial(_with_fixed_dates, plan, with_thresholds, deadline)
    if plan.joint:
        # Reports show the saving against the first, so that is the hardest to beat.
        return {"regular_inspections": partial(_inspected_regularly, plan, deadline), "fixed_dates": fixed_dates}
    has_chimneys = any(isinstance(one.policy, SurveyRule) for one in plan.policies.values())
    names = ["regular_surveys"] if has_chimneys else []
    # The half-life graph forgets the earlier results, on which a conditional floor depends.
    graphs = {asset for asset, one in plan.policies.items() if isinstance(one.policy, PolicyGraph)}
    if all(asset.conditional_beta_min is None for asset in plan.instance.assets if asset.id in graphs):
        names.append("half_life")
    by_rule = {name: partial(_with_other_inspections, name, plan, deadline) for name in names}
    return {"fixed_dates": fixed_dates, **by_rule}


def _inspected_regularly(plan: Replay, deadline: Deadline) -> Baseline:
    rival = with_regular_inspections(plan, deadline.share(0.5).within(_SECONDS_BESIDE_A_JOINT_POLICY))
    return compared("regular_inspections", plan, rival, "valid")


def _with_fixed_dates(plan: Replay, instance: Instance, deadline: Deadline) -> Baseline:
    """Fixed dates are planned without the conditional floor, and are then checked against it."""
    assets = tuple(asset.model_copy(update={"conditional_beta_min": None}) for asset in instance.assets)
    limit = deadline.share(0.5).within(_SECONDS_BESIDE_A_JOINT_POLICY if plan.joint else _SECONDS * len(assets))
    best = solve_until(with_assets(instance, assets), _GAP, limit)
    if not (found := replay_of(best)):
        return Baseline("fixed_dates", best.status)
    return compared("fixed_dates", plan, replay(instance, found.schedule), best.status)


def _with_other_inspections(name: str, plan: Replay, deadline: Deadline) -> Baseline:
    policies: dict[str, Policy] = {}
    for asset in plan.instance.assets:
        own = plan.policies.get(asset.id)
        if own and isinstance(own.policy, SurveyRule):
            policies[asset.id] = _survey_rule(name, plan.instance, asset, own.policy, deadline)
        elif own and name == "half_life":
            policies[asset.id] = best_half_life_graph(plan.instance, asset, deadline)
    return compared(name, plan, plan.with_changes((), policies, policies), "feasible")


def _survey_rule(name: str, instance: Instance, asset: Asset, own: SurveyRule, deadline: Deadline) -> SurveyRule:
    surveyed = surveyed_of(instance, asset)
    assert surveyed
    search = RuleSearch(instance, asset, surveyed)
    settings: dict[str, Sequence[Any]] = {"method": [own.method], "doubt": [own.doubt]}
    if name == "half_life":
        half = math.ceil(max(0, surveyed.safe_years_today()) / 2)
        settings |= {"first": [int(min(search.terms.first_due, half))], "wait_share": [0.5]}
    else:
        settings |= {"first": [own.first], "wait_share": [1.0], "interval": _INTERVALS}
    *_, best = search.best(np.outer([1, 1, 0], search.terms.discount), True, deadline, **settings)
    return best
