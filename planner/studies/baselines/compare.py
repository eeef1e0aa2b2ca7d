"""What a plan saves against its baselines. A baseline is the plan that a rule of thumb gives.

    fixed_interval     repeat one repair, or one inspection, every so many years
    at_floor           repair only when waiting would break the floor
    worst_first        as at_floor, then spend the rest of the annual budget on the assets nearest their floors
    last_safe_moment   repair each component as late as is safe, and bundle the jobs that fall due soon

For a few assets of one piece, the optimiser finds the best plan that follows the rule: see `policies` and
`inspection_policies`. For a fleet, or with components, the rule is followed year by year, and the result may break the
owner's rules: see `fleet_rules`, `followed_alone` and `last_safe_moment`. The replay costs and checks each baseline,
except as `fleet_totals` says. A baseline that the deadline cuts short is `unknown`, and has no figures.

An adaptive plan has baselines of its own: see `adaptive`. So has a plan under `best_condition` or
`least_poor`: see `condition_baselines`. So has any other plan with campaigns or systems: see `linked`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

from planner.evaluation.details import details_of
from planner.evaluation.replay import Replay, replay
from planner.evaluation.results import Baseline, Solution, replay_of
from planner.optimisation.asset_data import asset_data_of
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.markov.stepping import Stepper
from planner.optimisation.graphs.unrolling import Among
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.methods import is_decomposed
from planner.optimisation.milp.search import by_one_milp
from planner.optimisation.solve import default_gap
from planner.options import CONDITION_OBJECTIVES
from planner.problem.asset import Asset, has_instalments, shape_of
from planner.problem.instance import Instance, assets_of_shape, has_components, is_linked, with_assets
from planner.problem.limits import limits_of, without_limits
from planner.problem.schedule import Action
from planner.stages import announce, counted, listening
from planner.studies.baselines.adaptive import adaptive_baselines
from planner.studies.baselines.condition_baselines import with_condition_baselines
from planner.studies.baselines.fleet import FleetArrays
from planner.studies.baselines.fleet_rules import follow
from planner.studies.baselines.fleet_states import FleetStates, states_today
from planner.studies.baselines.fleet_totals import FollowedSchedule
from planner.studies.baselines.inspection_policies import (
    actions_of,
    at_fixed_intervals,
    followed_alone,
    just_before_the_floor,
)
from planner.studies.baselines.last_safe_moment import at_the_last_safe_moment
from planner.studies.baselines.linked import linked_baselines
from planner.studies.baselines.policies import AtTheFloor, FixedInterval, RuleOfThumb
from planner.studies.baselines.thresholds import with_thresholds
from planner.studies.baselines.totals import Totals, if_answered, is_a_budget, status_of, summed, totals_of

SHARE_BEFORE_BASELINES = 0.9  # of a time limit
_SECONDS = 10.0  # for the best plans that follow the rules
_MOST_ATTEMPTS = 20
_MOST_STUDIED = 10  # assets with components for which the engineer tries several rules
POLICIES: dict[str, type[RuleOfThumb]] = {"fixed_interval": FixedInterval, "at_floor": AtTheFloor}
SCHEDULES = {"fixed_interval": at_fixed_intervals, "at_floor": just_before_the_floor}  # for assets with findings


def with_baselines(plan: Solution, deadline: Deadline | None = None, *, may_replace: bool = False) -> Solution:
    """The plan with its baselines. Those that it already has are kept.

    `may_replace` is for a plan that nobody has seen yet, and that has no constraints beside those of its instance.
    """
    deadline = deadline or Deadline()
    # A saving must not set a cost by today's method against a stored one.
    if plan.baselines or not replay_of(plan) or details_of(plan).earlier:
        return plan
    if plan.objective in CONDITION_OBJECTIVES:
        return with_condition_baselines(plan, deadline, may_replace=may_replace)
    found = baselines(plan, deadline)
    if plan.least_beta is None:  # No asset has a floor, so the rules' betas are only stand-ins.
        found = [replace(one, least_beta=None) for one in found]
    return replace(plan, baselines=tuple(found))


def baselines(plan: Solution, deadline: Deadline) -> list[Baseline]:
    replayed = replay_of(plan)
    assert replayed
    if replayed.policies:
        return _against_a_policy(replayed, deadline)
    if is_linked(plan.instance):
        return [if_answered(*pair) for pair in linked_baselines(plan, deadline).items()]
    if is_decomposed(plan.instance) or has_components(plan.instance):
        return _followed_baselines(plan, deadline)
    return _optimised_baselines(replayed, deadline.within(_SECONDS))


def _against_a_policy(plan: Replay, deadline: Deadline) -> list[Baseline]:
    instance = with_thresholds(plan.instance)
    rules = adaptive_baselines(plan, instance, deadline)
    has_conditional_floors = any(asset.conditional_beta_min is not None for asset in instance.assets)
    if not (is_linked(instance) or is_decomposed(instance) or has_components(instance) or has_conditional_floors):
        rules["fixed_interval"] = lambda: _best_following(
            instance, plan.total_cost, "fixed_interval", deadline.within(_SECONDS)
        )
    # The actions may name thresholds, which the owner's instance lacks.
    return [replace(if_answered(*pair), actions=()) for pair in rules.items()]


def _followed_baselines(plan: Solution, deadline: Deadline) -> list[Baseline]:
    instance = plan.instance
    fleet = _FleetRules(plan, deadline)
    rules: dict[str, Callable[[], Baseline]] = {name: partial(fleet.baseline, name) for name in fleet.names()}
    if has_components(instance):
        rules["last_safe_moment"] = partial(_with_engineers_rule, plan, deadline)
    return [if_answered(name, work_out) for name, work_out in rules.items()]


def _optimised_baselines(plan: Replay, deadline: Deadline) -> list[Baseline]:
    found = []
    for done, name in enumerate(POLICIES):
        announce("finding the baselines", done, len(POLICIES), "rules")
        share = deadline.share(1 / (len(POLICIES) - done))
        found.append(if_answered(name, partial(_best_following, plan.instance, plan.total_cost, name, share)))
    return found


def _kept(plan: Solution, replaced: Sequence[Asset], deadline: Deadline) -> Totals:
    """The totals of the other assets, which keep the work that they have in the plan."""
    deadline.check()
    result = replay_of(plan)
    assert result
    ids = {asset.id for asset in replaced}
    return totals_of(result, [asset for asset in plan.instance.assets if asset.id not in ids])


class _FleetRules:
    """The fleet's rules of thumb, with what they share. Assets with components keep the work of the plan."""

    def __init__(self, plan: Solution, deadline: Deadline) -> None:
        self._plan = plan
        self._deadline = deadline
        # A rule with no foresight cannot pay ahead, so an asset with instalments keeps the work of the plan too.
        self._of_one_piece = [one for one in assets_of_shape(plan.instance, "one piece") if not has_instalments(one)]
        self._with_findings = assets_of_shape(plan.instance, "distribution")
        self._by_inspection_rule: dict[str, list[Totals]] = {}

    def names(self) -> list[str]:
        if not self._of_one_piece:
            return list(POLICIES) if self._with_findings else []
        return [*POLICIES, *["worst_first"] * (self._plan.instance.budget.annual is not None)]

    def baseline(self, name: str) -> Baseline:
        self._deadline.check()
        others = summed([self._kept, *self._inspected("at_floor" if name == "worst_first" else name)])
        if not self._of_one_piece:
            return _judged(name, self._plan, others)
        fleet, states = self._arrays
        years = follow(name, fleet, states(), fleet.upkeep_by_limit + others.used, self._deadline)
        return _judged(name, self._plan, FollowedSchedule(fleet, years).totals_with(others, self._deadline))

    @cached_property
    def _kept(self) -> Totals:
        return _kept(self._plan, [*self._of_one_piece, *self._with_findings], self._deadline)

    @cached_property
    def _arrays(self) -> tuple[FleetArrays, Callable[[], FleetStates]]:
        fleet = FleetArrays(with_assets(self._plan.instance, self._of_one_piece), self._deadline)
        return fleet, states_today(fleet, self._deadline)

    def _inspected(self, name: str) -> list[Totals]:
        """The totals of each asset with findings. Such an asset follows the rule whatever the budget."""
        if self._with_findings and name not in self._by_inspection_rule:
            parts = []
            for asset in counted(self._with_findings, f"following the baseline {name}"):
                # The replay of one asset is no stage of its own.
                with listening(None):
                    parts.append(totals_of(followed_alone(name, self._plan.instance, asset, self._deadline)))
            self._by_inspection_rule[name] = parts
        return self._by_inspection_rule.get(name, [])


def _with_engineers_rule(plan: Solution, deadline: Deadline) -> Baseline:
    """The plan, with the work on its assets of several components replaced."""
    instance = plan.instance
    assets = assets_of_shape(instance, "components")
    parts = [_kept(plan, assets, deadline)]
    actions: tuple[Action, ...] = ()
    for asset in counted(assets, "following the baseline last_safe_moment"):
        # The replay of one asset is no stage of its own.
        with listening(None):
            result = at_the_last_safe_moment(instance, asset, deadline, thorough=len(assets) <= _MOST_STUDIED)
            parts.append(totals_of(result))
        # A fleet's rules would make the saved plan several times as long.
        if len(instance.assets) == 1:
            actions = tuple(result.schedule)
    return _judged("last_safe_moment", plan, summed(parts), actions)


def _judged(name: str, plan: Solution, whole: Totals, actions: tuple[Action, ...] = ()) -> Baseline:
    assert plan.total_cost is not None
    # The same amounts, summed in another order, must not show as a saving or a loss.
    cost = plan.total_cost if math.isclose(whole.cost, plan.total_cost, rel_tol=1e-14) else whole.cost
    status = status_of(plan.instance, whole)
    return Baseline(name, status, cost, cost - plan.total_cost, whole.least_beta, actions, whole.unsafe_years)


def _best_following(instance: Instance, plan_cost: float, name: str, deadline: Deadline) -> Baseline:
    """The cheapest plan that follows the rule. If the budgets allow none, it is sought again without them."""
    gap = default_gap(instance)
    unlimited = without_limits(instance)
    steppers = [Stepper(data) for data in asset_data_of(unlimited) if shape_of(data.asset) == "distribution"]
    among = {one.data.asset.id: SCHEDULES[name](one) for one in steppers if not deadline.due}
    attempts = [instance]
    if limits_of(instance) or instance.budget.total is not None:
        attempts.append(unlimited)
    for funded in attempts:
        if deadline.due:
            return Baseline(name, "unknown")
        best = by_one_milp(Incumbent(_following(funded, POLICIES[name])), gap, deadline, among=among)
        if best.plan:
            # Costed and checked as the owner's instance, with no policy in it.
            result = replay(instance, best.plan.schedule)
            actions = tuple(result.schedule)
            if result.violations:
                flaw = "over_budget" if any(is_a_budget(one.rule) for one in result.violations) else "breaks_rules"
                return Baseline(name, flaw, result.total_cost, None, result.least_beta, actions)
            status = "optimal" if best.settled(gap) else "feasible"
            return Baseline(name, status, result.total_cost, result.total_cost - plan_cost, result.least_beta, actions)
        if not best.infeasible:
            return Baseline(name, "failed" if best.failure else "unknown")
    if len(steppers) == len(instance.assets) == 1:
        return _safest_attempt(instance, name, steppers[0], among)
    return Baseline(name, "infeasible")


def _safest_attempt(instance: Instance, name: str, stepper: Stepper, among: Among) -> Baseline:
    """What following the rule would come to, though it breaks the owner's rules."""
    asset = instance.assets[0].id
    attempts = [replay(instance, actions_of(stepper, schedule)) for schedule in among[asset][:_MOST_ATTEMPTS]]
    if not attempts:
        return Baseline(name, "infeasible")
    best = max(attempts, key=lambda attempt: attempt.least_beta)
    return Baseline(name, "infeasible", best.total_cost, None, best.least_beta, tuple(best.schedule))


def _following(instance: Instance, policy: type[RuleOfThumb]) -> Instance:
    """The instance with each asset's model wrapped in the policy. Assets with findings are restricted by `among`."""
    assets = tuple(
        data.asset
        if shape_of(data.asset) == "distribution"
        else data.asset.model_copy(update={"degradation": policy(data)})
        for data in asset_data_of(instance)
    )
    return with_assets(instance, assets)
