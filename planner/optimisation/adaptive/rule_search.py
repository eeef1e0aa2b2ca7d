"""The best survey rule of one chimney, by a coordinate search over the rule's settings.

Every rule is tried on the same sampled lifetimes (common random numbers), so that small differences show. The rule that
wins is costed again on other draws, which is what the replay does too. No bound is proved beyond the inspections due.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from planner.arrays import Floats
from planner.deterioration.policy import SurveyRule
from planner.deterioration.surveyed import Surveyed
from planner.evaluation.adaptive.followed import Followed
from planner.evaluation.adaptive.rule_policies import followed_rule, terms_of
from planner.optimisation.deadline import Deadline
from planner.problem import money
from planner.problem.asset import Asset
from planner.problem.instance import Instance

_LIFETIMES = 1000
_SEED = 1
_MOST_FIRST_YEARS = 7
_SETTINGS: dict[str, Sequence[Any]] = {
    "doubt": (1.0, 0.6, 0.3),
    "work_within": (1, 2, 3, 5),
    "wait_share": (1.0, 0.8, 0.6),
}


class RuleSearch:
    """The search for a survey rule. It remembers each rule tried, since a rule's usage is the same at any weights."""

    def __init__(self, instance: Instance, asset: Asset, surveyed: Surveyed) -> None:
        self._instance = instance
        self._asset = asset
        self._surveyed = surveyed
        self.terms = terms_of(instance, asset)
        self._tried: dict[SurveyRule, tuple[Floats, float, int]] = {}
        self._costed: dict[SurveyRule, Followed] = {}

    def usage_and_risk(self, followed: Followed) -> tuple[Floats, float]:
        """The usage and the risk as a column has them. The risk includes the residual value that is lost."""
        instance = self._instance
        discount = self.terms.discount
        usage = np.transpose([(now.inspection, now.repair, now.jobs) for now in followed.history])
        full = money.escalated(instance, money.full_residual(instance, self._asset), instance.horizon)
        lost = (full + followed.history[-1].residual) * discount[-1]
        return usage, float([now.failure for now in followed.history] @ discount + lost)

    def first_years(self) -> list[int | None]:
        """Some years in which the first survey may be, from the latest down. None stands for no survey at all."""
        terms = self.terms
        # A rule starts with the survey that is already done, so that the work which it calls for is not put off.
        if any(method == terms.surveyed_by and terms.methods[method][0] == 0 for method in self._surveyed.methods):
            return [0]
        horizon = len(terms.discount) - 1
        safe_years = self._surveyed.safe_years_today()
        committed = int(np.append(terms.must_inspect, True).argmax())
        latest = int(min(terms.first_due, committed, max(0, safe_years) if safe_years < horizon else horizon + 1))
        years = np.unique(np.linspace(0, latest, _MOST_FIRST_YEARS).round().astype(int))[::-1].tolist()
        return [year if year <= horizon else None for year in years]

    def best(self, weights: Floats, counts_risk: bool, deadline: Deadline, **fixed: Any) -> Iterator[SurveyRule]:
        """Ever better rules. `fixed` gives settings that are not to be changed, or lists of their values."""
        choices = {"method": self._surveyed.methods, "first": self.first_years(), **_SETTINGS, **fixed}
        rule = SurveyRule(**{name: values[0] for name, values in choices.items()})

        def standing(rule: SurveyRule) -> tuple[int, float]:
            if rule not in self._tried:
                chimney = self._instance, self._asset, self._surveyed
                followed = followed_rule(*chimney, rule, _LIFETIMES, _SEED, deadline.check)
                self._tried[rule] = *self.usage_and_risk(followed), len(followed.breaches)
            usage, risk, breaches = self._tried[rule]
            return breaches, float((usage * weights).sum()) + risk * counts_risk

        standing(rule)
        yield rule
        for name in (*choices, "first", "doubt"):
            rule = min((rule._replace(**{name: value}) for value in choices[name]), key=standing)
            yield rule

    def costed(self, rule: SurveyRule, deadline: Deadline) -> Followed | None:
        """A rule that has been tried, on the replay's draws. It is None if the rule breaks in any lifetime."""
        _, _, breaches = self._tried[rule]
        if breaches:
            return None
        if rule not in self._costed:
            chimney = self._instance, self._asset, self._surveyed
            self._costed[rule] = followed_rule(*chimney, rule, each_year=deadline.check)
        return None if self._costed[rule].breaches else self._costed[rule]
