"""What each inspection that can find damage may lead to, and what the plan would be without it."""

from collections.abc import Iterator

from planner.deterioration.history import states_through
from planner.evaluation.history import live_through
from planner.evaluation.reasons.given_results import least_betas_given
from planner.evaluation.reasons.shared_effects import SharedEffect, SharedEffects
from planner.evaluation.replay import Replay
from planner.evaluation.rules import broken_rules, is_of_a_budget
from planner.problem import money
from planner.problem.asset import models_of
from planner.problem.instance import unlinked, with_assets
from planner.problem.service_years import while_in_service
from planner.stages import counted
from planner.tables.output.table import Table

_COLUMNS = ("asset", "year", "method", "repair_probability", "expected_spending", "spending_if_found")
_GIVEN_RESULTS = ("least_beta_if_found", "least_beta_if_clear")


def inspections_table(plan: Replay | None) -> Table:
    table = Table((*_COLUMNS, "cost_if_dropped", "least_beta_if_dropped", "breaks", *_GIVEN_RESULTS), [])
    if not plan:
        return table
    shared = SharedEffects(plan)
    for asset in counted(plan.fixed_with_findings(), "valuing the inspections"):
        kept = Replay(with_assets(unlinked(plan.instance), [asset]), {asset.id: plan.histories[asset.id]})
        history = while_in_service(asset, plan.histories[asset.id])
        models = models_of(asset, plan.instance.start_year)
        for t, (now, (states, _)) in enumerate(zip(history, states_through(models, history), strict=True)):
            if now.inspections:
                methods = " + ".join(method.id for method in now.inspections)
                expected = now.inspection + now.on_finding
                if_found = now.inspection + now.if_found
                as_planned = (asset.id, now.year, methods, now.repair_probability, expected, if_found)
                given = least_betas_given(asset, models, states, history[t:])
                table.rows.append((*as_planned, *_dropped(plan, kept, now.year, shared), *given))
    return table


def count_of_inspections(plan: Replay) -> int:
    """The rows of `inspections_table`. Each takes a replay of its asset."""
    return sum(bool(now.inspections) for asset in plan.fixed_with_findings() for now in plan.histories[asset.id])


def _dropped(plan: Replay, kept: Replay, year: int, shared: SharedEffects) -> tuple[float, float, str | None]:
    """With the rest of the schedule as it is: the rise in cost, the asset's least beta, and the rules newly broken.

    `kept` is the plan of the one asset.
    """
    instance = plan.instance
    (asset,) = kept.instance.assets
    history = plan.histories[asset.id]
    work = {now.year: now.repairs if now.year == year else now.work for now in history}
    dropped = Replay(kept.instance, {asset.id: live_through(instance, asset, work)})
    effect = shared.of(asset, dropped.histories[asset.id])
    rise = dropped.total_cost - kept.total_cost + effect.cost
    already = {(broken.rule, broken.year) for broken in kept.violations if not is_of_a_budget(broken)}
    breaks = [
        (broken.rule, broken.year) for broken in (*broken_rules(asset, dropped.histories[asset.id]), *effect.breaches)
    ]
    first_years: dict[str, int | None] = {}
    for rule, when in (*breaks, *_limits_passed(plan, kept, dropped, effect)):
        if (rule, when) not in already:
            first_years.setdefault(rule, when)
    words = [f"{rule} in {when}" for rule, when in first_years.items()]
    if plan.total_cost <= money.allowance(money.total_cap(instance)) < plan.total_cost + rise:
        words.append("budget.total")
    return rise, dropped.least_beta, ", ".join(words) or None


def _limits_passed(plan: Replay, kept: Replay, dropped: Replay, effect: SharedEffect) -> Iterator[tuple[str, int]]:
    """The limits and years that the plan would go over, if one asset's work were `dropped` in place of `kept`."""
    for whole, before, after in zip(plan.against_limits, kept.against_limits, dropped.against_limits, strict=True):
        rises = [rise for campaign, rise in effect.spending.items() if whole.limit.pays_for(campaign)]
        years = next(years for years, _ in whole.limit.windows() if years[-1] == whole.t) if rises else []
        shared = whole.limit.sign * sum(rise[t] for rise in rises for t in years)
        if whole.used <= money.allowance(whole.cap) < whole.used - before.used + after.used + shared:
            yield whole.limit.key, plan.instance.start_year + whole.t
