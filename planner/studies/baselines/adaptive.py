"""The baselines of an adaptive plan.

    fixed_dates        the best plan whose dates do not depend on the results
    regular_surveys    survey each chimney at the best fixed interval, or sooner if safety calls for it
    half_life          survey each chimney after half of its remaining safe years

Under the last two, the repairs still follow from the readings, as they do in the plan.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from planner.deterioration.policy import Policy, SurveyRule
from planner.evaluation.replay import Replay, replay
from planner.evaluation.results import Baseline, replay_of
from planner.evaluation.rule_policies import surveyed_of
from planner.optimisation.adaptive.rule_search import RuleSearch
from planner.optimisation.deadline import Deadline
from planner.optimisation.solve import solve_until
from planner.studies.baselines.thresholds import with_thresholds
from planner.studies.baselines.totals import status_of, totals_of

_INTERVALS = (2, 3, 4, 5, 7, 10)
_GAP = 0.01
_SECONDS = 4.0  # for the plan with fixed dates, for each asset


def adaptive_baselines(plan: Replay, deadline: Deadline) -> dict[str, Callable[[], Baseline]]:
    """By name, the function that works each one out."""
    names = ["regular_surveys", "half_life"] if _survey_rules(plan) else []
    by_rule = {name: partial(_with_other_surveys, name, plan, deadline) for name in names}
    return {"fixed_dates": partial(_with_fixed_dates, plan, deadline), **by_rule}


def _with_fixed_dates(plan: Replay, deadline: Deadline) -> Baseline:
    """Fixed dates are planned without the conditional floor, and are then checked against it."""
    instance = with_thresholds(plan.instance)
    assets = tuple(asset.model_copy(update={"conditional_beta_min": None}) for asset in instance.assets)
    limit = deadline.share(0.5).within(_SECONDS * len(assets))
    best = solve_until(instance.model_copy(update={"assets": assets}), _GAP, limit)
    if not (found := replay_of(best)):
        return Baseline("fixed_dates", best.status)
    return _compared("fixed_dates", plan, replay(instance, found.schedule), best.status)


def _survey_rules(plan: Replay) -> dict[str, SurveyRule]:
    return {asset: one.policy for asset, one in plan.policies.items() if isinstance(one.policy, SurveyRule)}


def _with_other_surveys(name: str, plan: Replay, deadline: Deadline) -> Baseline:
    rules = _survey_rules(plan)
    policies: dict[str, Policy] = {}
    for asset in plan.instance.assets:
        if not ((own := rules.get(asset.id)) and (surveyed := surveyed_of(plan.instance, asset))):
            continue
        search = RuleSearch(plan.instance, asset, surveyed)
        settings: dict[str, Sequence[Any]] = {"method": [own.method], "doubt": [own.doubt]}
        if name == "half_life":
            half = math.ceil(max(0, surveyed.safe_years_today()) / 2)
            settings |= {"first": [int(min(search.terms.first_due, half))], "wait_share": [0.5]}
        else:
            settings |= {"first": [own.first], "wait_share": [1.0], "interval": _INTERVALS}
        weights = np.outer([1, 1, 0], search.terms.discount)
        *_, policies[asset.id] = search.best(weights, True, deadline, **settings)
    return _compared(name, plan, plan.with_changes((), policies, policies), "feasible")


def _compared(name: str, plan: Replay, other: Replay, status: str) -> Baseline:
    totals = totals_of(other)
    if other.violations:
        flaw = status_of(plan.instance, totals)
        status = flaw if flaw in ("unsafe", "over_budget") else "breaks_rules"
    saving = other.total_cost - plan.total_cost
    return Baseline(name, status, other.total_cost, saving, other.least_beta, (), totals.unsafe_years)
