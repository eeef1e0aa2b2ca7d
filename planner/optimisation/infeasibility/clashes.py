"""The first year that cannot be got through, and the fewest assets and rules that clash in it.

The method is a deletion filter, as for an irreducible infeasible subsystem. Each limit, asset or rule is taken away in
turn, and stays away if what is left still has no plan. The horizon is shortened by bisection.

Each step shrinks the instance only when the smaller one is proved to have no plan either, so every reason is true
even when time runs out. It may then name more rules, more assets or a later year than it needs to.
"""

from bisect import bisect_left

import numpy as np

from planner.deterioration.repair import component_of
from planner.evaluation.history import live_through
from planner.evaluation.rules import Violation
from planner.optimisation.asset_data import budget_left_for_work, upkeep_by_year
from planner.optimisation.deadline import Deadline
from planner.optimisation.infeasibility.explanation import advice_on_dear_jobs, minimum_out_of_reach, unexplained
from planner.optimisation.infeasibility.relaxations import Rule, rules_of, until
from planner.optimisation.methods import probe
from planner.optimisation.milp.search import ANY_PLAN
from planner.optimisation.systems.stand_ins import with_only
from planner.problem import money
from planner.problem.asset import assembly_of, jobs_of, measure_of, shape_of
from planner.problem.instance import Instance, with_assets, with_budget, years_of
from planner.problem.limits import is_plain, limits_of, without
from planner.problem.money import format_money
from planner.problem.state_amounts import state_amounts_of
from planner.problem.warnings import initial_beta, starts_under_floor

MOST_NAMED = 10  # assets in the reasons


def clashes(instance: Instance, deadline: Deadline) -> list[Violation]:
    """The reasons of an instance that has no plan, and no total budget."""
    if not is_plain(instance):
        instance = fewest_limits(instance, deadline)
    if is_plain(instance):
        return _clashes_under_annual_budget(instance, deadline)
    # With fewer assets or years a least amount is harder to reach, so the instance is not made smaller.
    if reason := minimum_out_of_reach(instance, limits_of(instance)):
        return [reason]
    instance = _fewest_assets(first_failing_years(instance, deadline.share(1 / 2)), deadline)
    limits = limits_of(instance)
    message = f"up to this year, the floors and other rules need more than {' and '.join(one.name for one in limits)}."
    year = years_of(instance)[-1]
    return [
        Violation(one.id, year, limits[0].key, message + advice_on_dear_jobs(instance, one)) for one in instance.assets
    ]


def _clashes_under_annual_budget(instance: Instance, deadline: Deadline) -> list[Violation]:
    """Tries the simplest causes first: the upkeep, then each asset by itself, and then the assets together."""
    reasons = _upkeep_over_budget(instance)
    # Where the upkeep breaks the budget, it would be blamed on every asset again.
    rest = with_budget(instance, annual=None) if reasons else instance
    for asset in instance.assets:
        single = with_only(rest, [asset.id])
        # A fault that no money mends is the one to tell first.
        candidates = [with_budget(single, annual=None)]
        if single.budget.annual is not None:
            candidates.append(single)
        for candidate in candidates:
            is_the_instance = len(instance.assets) == 1 and candidate.budget == instance.budget
            if is_the_instance or has_no_plan(candidate, deadline):
                reasons.append(clash_in_asset(candidate, deadline))
                break
    return reasons or _clash_between_assets(instance, deadline)


def _upkeep_over_budget(instance: Instance) -> list[Violation]:
    """The first year, if any, in which the annual budget does not even pay for the upkeep."""
    short_years = np.flatnonzero(budget_left_for_work(instance) < 0)
    if len(short_years) == 0:
        return []
    t = int(short_years[0])
    payer = max(instance.assets, key=lambda asset: money.upkeep(instance, asset, t))
    whose = " over all the assets" if len(instance.assets) > 1 else ""
    message = (
        f"upkeep alone is {format_money(upkeep_by_year(instance)[t])}{whose}, "
        f"above the annual budget of {format_money(money.annual_cap(instance, t))}."
    )
    return [Violation(payer.id, instance.start_year + t, "budget.annual", message)]


def clash_in_asset(instance: Instance, deadline: Deadline) -> Violation:
    """The reason of an instance of one asset that has no plan."""
    instance = first_failing_years(instance, deadline)
    asset = instance.assets[0]
    needed: list[Rule] = []
    # The upkeep that its state sets can break a budget with no rule at all.
    may_be_upkeep = instance.budget.annual is not None and state_amounts_of(instance, asset) is not None
    for rule in rules_of(asset):
        if rule.key == "paid_over" and instance.budget.annual is not None:
            continue  # Under a budget, to pay at once is no relaxation.
        # With no rule and no budget left, doing nothing is a plan.
        is_last_cause = rule.is_floor and not needed and not may_be_upkeep
        lifted = with_assets(instance, [rule.lift(instance.assets[0])])
        if not is_last_cause and has_no_plan(lifted, deadline):
            instance = lifted
        else:
            needed.insert(0, rule)

    year = years_of(instance)[-1]
    if not needed and may_be_upkeep:
        year -= 1  # The last year of a plan has no upkeep.
        message = f"no plan can pay the upkeep that its age or rating brings within {_budget_words(instance, year)}."
        return Violation(asset.id, year, "budget.annual", message)
    if not needed:
        return unexplained(instance)
    opening = ""
    if needed[0].is_floor and instance.horizon == 1 and starts_under_floor(asset, instance.start_year):
        year = instance.start_year
        opening = f"{measure_of(asset).start_in_words(initial_beta(asset, year))}, and "
    words = " together with ".join(rule.words for rule in needed)
    if instance.budget.annual is not None:
        message = f"no plan can keep {words} within {_budget_words(instance, year)}."
        if instance.campaigns:
            message += f" Each year with work also pays for {' and '.join(one.id for one in instance.campaigns)}."
        return Violation(asset.id, year, "budget.annual", opening + message + advice_on_dear_jobs(instance, asset))
    if len(needed) > 1:
        message = f"no plan can keep {words}. {_advice_on_several(needed)}"
    else:
        message = f"no plan can keep {words}, at any cost. {_advice_on_one(instance, needed[0])}"
    return Violation(asset.id, year, needed[0].key, opening + message)


def _advice_on_several(rules: list[Rule]) -> str:
    # A safety check comes with a remedy, and must not be offered as a rule to relax.
    advice = [rule.remedy for rule in rules if rule.remedy]
    if not advice:
        return "Relax one of these."
    if any(not (rule.remedy or rule.is_floor) for rule in rules):
        advice.insert(0, "Relax a rule that is no safety check, or add a repair.")
    return " ".join(advice)


def _advice_on_one(instance: Instance, rule: Rule) -> str:
    (asset,) = instance.assets
    if rule.remedy:
        return rule.remedy
    if rule.is_floor and (neglected := _fails_with_no_repair(instance)):
        return f"{neglected} falls under it, and has no repair of its own: add one."
    if shape_of(asset) == "distribution" and asset.repairs:
        return "Add a method that finds damage sooner, or a stronger repair."
    return "Add a stronger repair." if jobs_of(asset) else "The asset has no repairs: add one."


def _fails_with_no_repair(instance: Instance) -> str | None:
    """A component that breaks the floor by itself, if it is left alone."""
    (asset,) = instance.assets
    if not (model := assembly_of(asset)).component_ids():
        return None
    repaired = {component_of(job) for job in jobs_of(asset)}
    betas = live_through(instance, asset, {})[-1].components_before
    for index, (name, beta) in enumerate(zip(model.component_ids(), betas, strict=True)):
        if name not in repaired and beta < model.implied_floor(index, asset.beta_min):
            return name
    return None


def _clash_between_assets(instance: Instance, deadline: Deadline) -> list[Violation]:
    if instance.budget.annual is None:
        return [unexplained(instance)]
    instance = _fewest_assets(first_failing_years(instance, deadline.share(1 / 2)), deadline)
    year = years_of(instance)[-1]
    ids = [asset.id for asset in instance.assets]
    names = ", ".join(ids[:MOST_NAMED])
    if len(ids) > MOST_NAMED:
        names += f" and {len(ids) - MOST_NAMED:,} more"
    message = (
        f"{names} compete for the same money: up to this year, their floors and other rules "
        f"need more than {_budget_words(instance, year)}."
    )
    return [Violation(asset, year, "budget.annual", message) for asset in ids[:MOST_NAMED]]


def fewest_limits(instance: Instance, deadline: Deadline) -> Instance:
    for limit in limits_of(instance):
        lifted = without(instance, limit)
        if has_no_plan(lifted, deadline):
            instance = lifted
    return instance


def _fewest_assets(instance: Instance, deadline: Deadline) -> Instance:
    for asset in instance.assets:
        others = with_only(instance, {other.id for other in instance.assets if other is not asset})
        if others.assets and has_no_plan(others, deadline):
            instance = others
    return instance


def first_failing_years(instance: Instance, deadline: Deadline) -> Instance:
    """The instance cut to the shortest horizon that has no plan."""

    def fails_by(horizon: int) -> bool:
        return has_no_plan(until(instance, horizon), deadline)

    horizon = bisect_left(range(instance.horizon), True, key=fails_by)
    return until(instance, horizon)


def has_no_plan(instance: Instance, deadline: Deadline) -> bool:
    """True only if that is proved."""
    return not deadline.due and probe(instance, ANY_PLAN, deadline.share(1 / 3)).infeasible


def _budget_words(instance: Instance, year: int) -> str:
    caps = {money.annual_cap(instance, t) for t in range(year - instance.start_year + 1)}
    return f"the annual budget of {format_money(caps.pop())}" if len(caps) == 1 else "the annual budgets so far"
