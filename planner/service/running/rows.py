"""The rows that the store keeps of a plan's jobs and of an instance's assets, so that no page parses a long list."""

from planner.evaluation.details import details_of
from planner.evaluation.results import Solution, replay_of
from planner.evaluation.tables import action_rows
from planner.problem.asset import asset_beta, has_a_beta, measure_of, repairs_of
from planner.problem.instance import Instance
from planner.problem.service_years import betas_left_alone
from planner.problem.warnings import starts_unsafe
from planner.tables.output.table import Table


def job_rows(plan: Solution) -> Table:
    """A run with no valid plan has none. An adaptive plan has only the work that is certain."""
    details = details_of(plan)
    labels = {asset.id: (asset.description, ", ".join(asset.groups)) for asset in plan.instance.assets}
    repairs = {(asset.id, repair.id) for asset in plan.instance.assets for repair in repairs_of(asset)}
    reasons = {row[:3]: row[3] for row in details.jobs.rows}
    ranks = {
        (job["asset"], job["year"], job["action"]): (job["rank"], job["benefit_years"] or job["benefit"])
        for job in (details.programme.records() if details.valuation else ())
    }
    table = Table(("asset", "year", "action", "name", "groups", "kind", "cost", "why", "rank", "benefit"), [])
    for asset, year, action, cost, access, *_ in action_rows(replay_of(plan)).rows:
        job = (asset, year, action)
        kind = "repair" if (asset, action) in repairs else "inspection"
        table.rows.append((*job, *labels[asset], kind, cost + access, reasons.get(job), *ranks.get(job, (None, None))))
    return table


def asset_rows(instance: Instance) -> Table:
    table = Table(("asset", "name", "groups", "model", "measure", "today", "floor", "is_unsafe"), [])
    for asset in instance.assets:
        measure = measure_of(asset)
        betas = next(betas_left_alone(instance, asset), None)
        today = measure.shown(asset_beta(asset, betas)) if betas else ""
        floor = measure.floor_shown(asset.beta_min) if has_a_beta(asset) else None
        labels = (asset.id, asset.description, ", ".join(asset.groups), getattr(asset.degradation, "model", ""))
        table.rows.append((*labels, measure.name, today, floor, bool(starts_unsafe(asset, instance.start_year))))
    return table
