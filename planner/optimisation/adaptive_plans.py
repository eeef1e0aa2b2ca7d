"""An adaptive plan: the decomposition, with a policy as the column of each asset that can have one."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from planner.deterioration.policy import SurveyRule
from planner.errors import InputError, Problem
from planner.evaluation.adaptive.graph_policies import as_graph
from planner.evaluation.adaptive.joint_policies import jointly_planned
from planner.evaluation.adaptive.policies import hidden_chain_of, is_tied, refuse_keys_for_fixed_dates
from planner.evaluation.adaptive.rule_policies import followed_rule, surveyed_of
from planner.evaluation.replay import Replay
from planner.evaluation.results import Solution, replay_of
from planner.evaluation.rules import Violation
from planner.kinds.registry import kind_of
from planner.optimisation.asset_data import decided_cost
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.search import decompose
from planner.optimisation.incumbent import UNANSWERED, Incumbent, Watcher
from planner.optimisation.infeasibility.fleet import hopeless_assets, least_budget_of_a_fleet
from planner.optimisation.joint_plans import cheapest_beside_links, explained_beside_links
from planner.optimisation.methods import cheapest
from planner.optimisation.workers.local import Workers
from planner.problem.instance import Instance, is_linked
from planner.problem.limits import limits_of, without_limits

_SECONDS_FOR_THE_REASONS = 30.0  # where the user sets no time limit
_SHARE_FOR_FIXED_DATES = 0.3
_SECONDS_FOR_FIXED_DATES = 60.0
_GAP_FOR_FIXED_DATES = 0.05
_LIFETIMES_FOR_A_REASON = 5000
_NO_POLICY = (
    "A policy must keep the floors after any result. Check that some repair can restore the asset after the worst "
    "result, and that it is allowed in enough years."
)


def refuse_beside_adaptive(
    *, method: str | None, least_bad: bool, model: bool = False, budget: bool = False, previous: bool = False
) -> None:
    """`budget` is True if the budget is a share of the need."""
    if budget:
        message = "is a share of the need, which is found for fixed dates. Give an adaptive plan an amount."
        raise InputError(Problem(message, field="budget"))
    options = {"method": method == "milp", "least_bad": least_bad, "model": model, "previous": previous}
    for option, is_given in options.items():
        if is_given:
            raise InputError(Problem("is for plans with fixed dates. Leave it out of an adaptive plan.", field=option))


def cheapest_policies(
    instance: Instance, gap: float, deadline: Deadline, watcher: Watcher | None, workers: Workers
) -> Incumbent:
    if _has_ties(instance):
        return cheapest_beside_links(instance, gap, deadline, workers, cheapest_policies)
    for asset in instance.assets:
        if kind_of(asset.degradation).learning:
            refuse_keys_for_fixed_dates(instance, asset)
    incumbent = Incumbent(instance, watcher=watcher)
    in_hand = _fixed_dates_as_policies(instance, deadline, workers)
    with incumbent.kept_if_cut_short():
        decompose(incumbent, gap, deadline, Pricing.of(instance, deadline, workers=workers, adaptive=True))
    if in_hand and decided_cost(in_hand) < incumbent.cost:
        # The search allows one repair in a visit, and a fixed plan may have two. So the fixed plan can cost less than
        # the search's bound, and that bound must then be dropped.
        bound = incumbent.bound if incumbent.bound <= decided_cost(in_hand) else 0.0
        incumbent = Incumbent(instance, watcher=watcher)
        incumbent.offer(in_hand)
        incumbent.raise_bound(bound)
    return incumbent


def _has_ties(instance: Instance) -> bool:
    learners = (asset for asset in instance.assets if kind_of(asset.degradation).learning)
    return is_linked(instance) or any(is_tied(instance, asset) for asset in learners)


def with_notes_on_policies(solution: Solution, deadline: Deadline) -> Solution:
    """The solution with the assets that keep fixed dates, or with the reasons why there is no policy."""
    instance = solution.instance
    notes = []
    if plan := replay_of(solution):
        fixed = (
            asset for asset in instance.assets if kind_of(asset.degradation).learning and asset.id not in plan.policies
        )
        # These could have had a joint policy. Another warning says why they have none.
        joint = jointly_planned(instance)
        notes = [
            f"asset {one.id}: it can have no policy, so it has fixed dates." for one in fixed if one.id not in joint
        ]
    elif _has_ties(instance):
        solution = explained_beside_links(solution, deadline.or_within(_SECONDS_FOR_THE_REASONS))
    elif solution.status == "infeasible":
        solution = _explained(solution, deadline.or_within(_SECONDS_FOR_THE_REASONS))
    elif not deadline.due:
        notes.append(_NO_POLICY)
        with suppress(DeadlineReached):
            solution = replace(solution, reasons=tuple(_dead_ends(instance, deadline)))
    return replace(solution, warnings=(*solution.warnings, *notes))


def _fixed_dates_as_policies(instance: Instance, deadline: Deadline, workers: Workers) -> Replay | None:
    """Under a tight shared budget, fixed dates give a plan much sooner. It is kept if no better one is found."""
    assets = [asset for asset in instance.assets if kind_of(asset.degradation).learning]
    chains = {asset.id: chain for asset in assets if (chain := hidden_chain_of(instance, asset))}
    has_conditional_floors = len(chains) < len(assets) or any(one.conditional_beta_min is not None for one in assets)
    if has_conditional_floors or len(instance.assets) == 1 or not limits_of(instance):
        return None
    limit = deadline.share(_SHARE_FOR_FIXED_DATES).within(_SECONDS_FOR_FIXED_DATES)
    if not (fixed := cheapest(instance, _GAP_FOR_FIXED_DATES, limit, workers=workers).plan):
        return None
    graphs = {asset: as_graph(chain, fixed.histories[asset]) for asset, chain in chains.items()}
    plan = fixed.with_changes((), graphs, graphs)
    return None if plan.violations else plan


def _dead_ends(instance: Instance, deadline: Deadline) -> Iterator[Violation]:
    """For each chimney, the first rule that its most cautious survey rule breaks."""
    for asset in instance.assets:
        if surveyed := surveyed_of(instance, asset):
            cautious = SurveyRule(surveyed.methods[0], first=0, interval=1)
            followed = followed_rule(instance, asset, surveyed, cautious, _LIFETIMES_FOR_A_REASON, 0, deadline.check)
            for year, rule, message in followed.breaches[:1]:
                yield Violation(asset.id, year, rule, f"even with a survey every year, {message}")


def _explained(solution: Solution, deadline: Deadline) -> Solution:
    """Names the assets that have no policy at any cost. If there are none, the budgets are at fault."""
    instance = solution.instance
    message = "no policy keeps the floors and the other rules within the budgets."
    rule = next((limit.key for limit in limits_of(instance)), "budget.total")
    reasons = [Violation(None, None, rule, message)]
    least = bound = None
    with suppress(*UNANSWERED):
        pricing = Pricing.of(without_limits(instance), deadline, adaptive=True)
        if hopeless := hopeless_assets(instance, pricing, deadline):
            message = f"no policy keeps its floors and its other rules, whatever the budget. {_NO_POLICY}"
            reasons = [Violation(asset.id, None, "beta_min", message) for asset in hopeless]
        elif instance.budget.annual is not None:
            least, bound = least_budget_of_a_fleet(instance, pricing, deadline)
    return replace(solution, reasons=tuple(reasons), min_annual_budget=least, min_annual_budget_bound=bound)
