"""The explanation of an instance that has no plan: the reasons, and the least budgets that would give it one."""

from contextlib import suppress

from planner.evaluation.rules import Violation
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.incumbent import UNANSWERED
from planner.optimisation.infeasibility.clashes import clashes, has_no_plan
from planner.optimisation.infeasibility.explanation import Explanation, sole_id, unexplained
from planner.optimisation.infeasibility.fleet import explain_fleet, least_budget_of_a_fleet
from planner.optimisation.infeasibility.least_budget import least_annual_budget
from planner.optimisation.infeasibility.systems import clashes_of_systems
from planner.optimisation.infeasibility.top_up import least_top_up_by_milp
from planner.optimisation.methods import is_decomposed, probe
from planner.optimisation.milp.search import ANY_PLAN
from planner.problem import money
from planner.problem.instance import Instance, with_budget
from planner.problem.limits import limits_of
from planner.problem.money import format_money

_TOP_UP_SECONDS = 10.0


def explain(instance: Instance, gap: float, deadline: Deadline) -> Explanation:
    """For an instance that is proved to have no plan."""
    with suppress(*UNANSWERED):
        return _explain(instance, gap, deadline)
    return Explanation((unexplained(instance),))


def least_budget_alone(instance: Instance, pricing: Pricing, deadline: Deadline) -> tuple[float | None, float | None]:
    """Only `min_annual_budget` and its bound, of the explanation. They are None if no such budget is found."""
    if instance.budget.annual is not None:
        with suppress(*UNANSWERED):
            if is_decomposed(instance):
                return least_budget_of_a_fleet(instance, pricing, deadline)
            if plan := probe(with_budget(instance, annual=None), ANY_PLAN, deadline).plan:
                return least_annual_budget(instance, plan, deadline)
    return None, None


def _explain(instance: Instance, gap: float, deadline: Deadline) -> Explanation:
    reasons, least_total = _blame_total_budget(instance, gap, deadline.share(1 / 3))
    if instance.systems:
        reasons = reasons or _blame_rules_or_systems(with_budget(instance, total=None), gap, deadline.share(1 / 2))
        return _with_least_budgets(instance, reasons, least_total, gap, deadline)
    if is_decomposed(instance):
        if reasons:
            return Explanation(tuple(reasons), min_total_budget=least_total)
        return explain_fleet(instance, deadline)
    topped_up = None
    top_up_bound = 0.0
    if not reasons:
        if limits_of(instance):
            topped_up, top_up_bound = least_top_up_by_milp(instance, deadline.share(1 / 4).within(_TOP_UP_SECONDS))
        reasons = clashes(with_budget(instance, total=None), deadline.share(1 / 3))
    explanation = _with_least_budgets(instance, reasons, least_total, gap, deadline)
    return explanation.with_top_ups([topped_up], top_up_bound)


def _blame_rules_or_systems(instance: Instance, gap: float, deadline: Deadline) -> list[Violation]:
    plain = instance.model_copy(update={"systems": ()})
    if has_no_plan(plain, deadline):
        return list(_explain(plain, gap, deadline).reasons)
    return clashes_of_systems(instance, deadline)


def _blame_total_budget(instance: Instance, gap: float, deadline: Deadline) -> tuple[list[Violation], float | None]:
    """The reason and a total that works, if only the total budget is at fault. No reason means that other rules are."""
    if instance.budget.total is None:
        return [], None
    best = probe(with_budget(instance, total=None), gap, deadline)
    if best.plan is None:
        return ([] if best.infeasible else [unexplained(instance)]), None
    least_total = money.round_up_to_cents(best.plan.total_cost)
    message = (
        f"the total budget of {format_money(instance.budget.total)} runs out: "
        f"the cheapest safe plan{'' if best.settled(0) else ' found'} costs {format_money(least_total)}."
    )
    year = best.plan.year_passing(instance.budget.total)
    return [Violation(sole_id(instance), year, "budget.total", message)], least_total


def _with_least_budgets(
    instance: Instance, reasons: list[Violation], least_total: float | None, gap: float, deadline: Deadline
) -> Explanation:
    if instance.budget.annual is not None:
        with_any_money = probe(with_budget(instance, annual=None), ANY_PLAN, deadline)
        if with_any_money.plan:
            least_annual, bound = least_annual_budget(instance, with_any_money.plan, deadline)
            return Explanation(tuple(reasons), least_annual, bound, least_total)
        if with_any_money.infeasible and instance.budget.total is not None and least_total is None:
            reasons += _blame_both_budgets(instance, gap, deadline)
    return Explanation(tuple(reasons), min_total_budget=least_total)


def _blame_both_budgets(instance: Instance, gap: float, deadline: Deadline) -> list[Violation]:
    """Neither budget can be mended alone, so the figures are a pair, and belong in no single field."""
    uncapped = with_budget(instance, total=None)
    plan = probe(with_budget(uncapped, annual=None), ANY_PLAN, deadline.share(1 / 3)).plan
    if plan is None or not has_no_plan(uncapped, deadline):
        return []
    annual, _ = least_annual_budget(uncapped, plan, deadline.share(1 / 2))
    best = probe(with_budget(uncapped, annual=annual), gap, deadline).plan
    message = "the total budget is too small as well."
    if best:
        total = format_money(money.round_up_to_cents(best.total_cost))
        message += f" An annual budget of {format_money(annual)} works with a total of {total}."
    year = (best or plan).year_passing(money.total_cap(instance))
    return [Violation(sole_id(instance), year, "budget.total", message)]
