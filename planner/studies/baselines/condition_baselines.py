"""A plan under `best_condition` or `least_poor` against the rules in `condition_rules`. The replay judges each rule."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from itertools import product

import numpy as np

from planner.arrays import Floats, Ints
from planner.evaluation.objective import share_of_the_gain
from planner.evaluation.replay import Replay, replay
from planner.evaluation.results import Baseline, Solution, replay_of
from planner.evaluation.rules import is_of_a_budget
from planner.evaluation.warnings import warnings_on
from planner.optimisation.deadline import Deadline
from planner.optimisation.incumbent import PRECISION, SOLVER_SLACK, disagreement
from planner.optimisation.methods import is_decomposed
from planner.problem import money
from planner.problem.asset import has_instalments, is_rated
from planner.problem.instance import assets_of_shape, with_assets
from planner.problem.limits import without_limits
from planner.problem.schedule import Action
from planner.stages import listening
from planner.studies.baselines.condition_rules import RULES, ConditionRule, FleetRatings, Reserve
from planner.studies.baselines.fleet import FleetArrays
from planner.studies.baselines.fleet_rules import RuleFollower, follow
from planner.studies.baselines.fleet_states import ModelStates
from planner.studies.baselines.fleet_totals import FollowedSchedule
from planner.studies.baselines.totals import if_answered, status_of, totals_of, unsafe_years_in

_YEARS_AHEAD = (1, 3, 10)  # A rule that turns out unsafe is tried again, with earlier repairs for the floors.
_TRIES_WITH_CAMPAIGNS = 8


def with_condition_baselines(plan: Solution, deadline: Deadline, *, may_replace: bool) -> Solution:
    """With `may_replace`, the schedule of a valid rule that does better takes the place of the plan's own."""
    rules = _Rules(plan, deadline)
    if not any(map(is_rated, rules.assets)):
        return replace(plan, baselines=tuple(Baseline(name, "does_not_apply") for name in RULES))
    found = [if_answered(name, partial(rules.baseline, name)) for name in RULES]
    if rules.better and may_replace:
        plan = with_better_schedule(plan, f"The rule of thumb {rules.better[0]}", rules.better[1])
    elif rules.better:
        note = f"The rule of thumb {rules.better[0]} does better than this plan. Plan again with a smaller gap."
        plan = replace(plan, warnings=(*plan.warnings, note))
    if kept := sum(map(is_rated, plan.instance.assets)) - sum(map(is_rated, rules.assets)):
        note = f"The rules of thumb do not apply to {kept:,} of the rated assets, which keep the work of the plan."
        plan = replace(plan, warnings=(*plan.warnings, note))
    return with_margins(plan, found)


def with_margins(plan: Solution, baselines: Sequence[Baseline]) -> Solution:
    return replace(plan, baselines=tuple(replace(one, margin=_margin(plan, one)) for one in baselines))


def _margin(plan: Solution, baseline: Baseline) -> float | None:
    """None if the rule gains nothing over no work."""
    if baseline.objective_value is None:
        return None
    result = replay_of(plan)
    assert result
    assert plan.objective_no_work is not None
    gain = (plan.objective_no_work - baseline.objective_value) * result.losses.direction
    lead = (baseline.objective_value - result.losses.value) * result.losses.direction
    noise = PRECISION * abs(plan.objective_no_work)
    if gain <= noise:
        return None
    return lead / gain if abs(lead) > noise else 0.0


class _Rules:
    """The rules, with what they share. The assets that follow no rule keep the work of the plan."""

    def __init__(self, plan: Solution, deadline: Deadline) -> None:
        planned = replay_of(plan)
        assert planned
        self._planned = planned
        self._deadline = deadline
        # A rule with no foresight cannot pay ahead for a job in instalments.
        self.assets = [one for one in assets_of_shape(plan.instance, "one piece") if not has_instalments(one)]
        self.better: tuple[str, Replay] | None = None  # the best valid rule that beats the plan

    def baseline(self, name: str) -> Baseline:
        for years_ahead in _YEARS_AHEAD:
            result = self._with_the_campaigns_paid(name, years_ahead)
            if not unsafe_years_in(result.violations):
                break
        best = self.better[1] if self.better else self._planned
        if not result.violations and result.losses.loss < best.losses.loss * (1 - PRECISION):
            self.better = name, result
        totals = totals_of(result)
        status = status_of(result.instance, totals)
        # A fleet's rules would make the saved plan several times as long.
        actions = () if is_decomposed(result.instance) else tuple(result.schedule)
        value = result.losses.value
        return Baseline(name, status, totals.cost, None, result.shown_least_beta, actions, totals.unsafe_years, value)

    def _with_the_campaigns_paid(self, name: str, years_ahead: int) -> Replay:
        """A rule does not see the campaigns. So it is followed again, with the money for them set aside."""
        limits = self._fleet.limits
        aside = np.zeros_like(self._taken)
        for _ in range(_TRIES_WITH_CAMPAIGNS):
            states = copy(self._today)
            rule = ConditionRule(name, self._ratings, states, self._reserve, years_ahead, self._deadline)
            result = self._followed(name, states, rule.choose, aside)
            paid = np.zeros_like(aside)
            for (row, limit), campaign in product(enumerate(limits), result.instance.campaigns):
                paid[row] += result.campaign_spending[campaign.id] * limit.pays_for(campaign)
            if (paid <= aside).all() or not any(map(is_of_a_budget, result.violations)):
                break
            aside = np.maximum(aside, paid)
        return result

    def _followed(
        self,
        name: str,
        states: ModelStates,
        choose: Callable[[int, RuleFollower, Floats], Ints] | None = None,
        aside: Floats | float = 0.0,
    ) -> Replay:
        fleet = self._fleet
        schedule = FollowedSchedule(fleet, follow(name, fleet, states, self._taken + aside, self._deadline, choose))
        actions = (action for index in range(len(self.assets)) for action in schedule.actions(index))
        with self._deadline.enforced():
            return self._planned.with_changes(actions, [asset.id for asset in self.assets])

    @cached_property
    def _fleet(self) -> FleetArrays:
        return FleetArrays(with_assets(self._planned.instance, self.assets), self._deadline)

    @cached_property
    def _today(self) -> ModelStates:
        return ModelStates(self._fleet, self._deadline)

    @cached_property
    def _ratings(self) -> FleetRatings:
        return FleetRatings(self._fleet, self._today, self._deadline)

    @cached_property
    def _taken(self) -> Floats:
        ids = {asset.id for asset in self.assets}
        kept = totals_of(self._planned, [asset for asset in self._planned.instance.assets if asset.id not in ids])
        taken: Floats = self._fleet.upkeep_by_limit + kept.used
        return taken

    @cached_property
    def _reserve(self) -> Reserve:
        """The work that cannot be avoided is taken to be that of the rule `at_floor`."""
        limits = self._fleet.limits
        total = money.total_cap(self._planned.instance)
        reserve = np.zeros((len(limits), self._fleet.horizon + 1))
        if math.isinf(total) and not any(limit.carries for limit in limits):
            return Reserve(reserve, total)
        least = self._followed("at_floor", copy(self._today))
        for row, limit in zip(reserve, limits, strict=True):
            lacks = np.nan_to_num(np.subtract(least.used(limit), limit.caps), neginf=0.0) * limit.carries
            for t in reversed(range(self._fleet.horizon)):
                row[t] = max(0.0, row[t + 1] + lacks[t + 1])
        return Reserve(reserve, total - least.total_cost)


def with_better_schedule(plan: Solution, source: str, better: Replay) -> Solution:
    """The bound and the budgets' values hold for any schedule, so they stay."""
    planned = replay_of(plan)
    assert planned
    assert plan.objective_bound is not None
    assert plan.objective_no_work is not None
    better = _without_idle_work(better)
    value = better.losses.value
    bound = plan.objective_bound
    if (past_the_bound := (bound - value) * better.losses.direction) > SOLVER_SLACK * abs(value) + PRECISION:
        raise disagreement(f"{source} gives {value}, which is better than its bound {bound}.")
    bound = value if past_the_bound > 0 else bound
    outdated = set(warnings_on(planned))
    note = f"{source} did better than the search, so this plan has that schedule."
    return replace(
        plan,
        total_cost=better.total_cost,
        costs=dict(better.costs),
        least_beta=better.shown_least_beta,
        objective_value=value,
        objective_bound=bound,
        gap=share_of_the_gain(value, bound, plan.objective_no_work),
        warnings=(*warnings_on(better), *(one for one in plan.warnings if one not in outdated), note),
        _replay=better,
    )


def _without_idle_work(result: Replay) -> Replay:
    """A later job can leave an earlier one with no gain. Each asset's visits and repairs are left out in turn."""
    kept: list[Action] = []
    for asset in result.instance.assets:
        alone = with_assets(without_limits(result.instance), [asset])
        own = Replay(alone, {asset.id: result.histories[asset.id]})
        for now in reversed(own.histories[asset.id]):
            for dropped in (now.work, now.repairs) if now.repairs else ():
                left_out = {(asset.id, now.year, work.id) for work in dropped}
                with listening(None):
                    less = replay(alone, [action for action in own.schedule if action not in left_out])
                    if less.losses.loss <= own.losses.loss and less.total_cost < own.total_cost and not less.violations:
                        own = less
                        break
        kept += own.schedule
    leaner = replay(result.instance, kept)
    return result if leaner.violations else leaner
