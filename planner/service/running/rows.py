"""The rows that the store keeps of a plan's jobs and of an instance's assets, so that no page parses a long list."""

from typing import Any

from planner.evaluation.details import details_of
from planner.evaluation.results import Solution, replay_of
from planner.evaluation.tables import action_rows
from planner.problem.asset import asset_beta, has_a_beta, measure_of, repairs_of
from planner.problem.instance import Instance
from planner.problem.service_years import betas_left_alone
from planner.problem.warnings import starts_unsafe
from planner.service.tasks import Rows
from planner.tables.output.table import Table


def plan_rows(plan: Solution) -> Rows:
    """A run with no valid plan has no jobs. An adaptive plan has only the work that is certain."""
    instance = plan.instance
    details = details_of(plan)
    labels = {asset.id: (asset.description, ", ".join(asset.groups)) for asset in instance.assets}
    repairs = {(asset.id, repair.id) for asset in instance.assets for repair in repairs_of(asset)}
    reasons = {row[:3]: row[3] for row in details.jobs.rows}
    ranks = {
        (job["asset"], job["year"], job["action"]): (job["rank"], *_worth(job))
        for job in (details.programme.records() if details.valuation else ())
    }
    jobs = Table(("asset", "year", "action", "name", "groups", "kind", "cost", "why", "rank", "benefit", "price"), [])
    for asset, year, action, cost, access, *_ in action_rows(replay_of(plan)).rows:
        job = (asset, year, action)
        kind = "repair" if (asset, action) in repairs else "inspection"
        jobs.rows.append((*job, *labels[asset], kind, cost + access, reasons.get(job), *ranks.get(job, [None] * 3)))
    unfunded = Table(jobs.columns, [])
    for rank, one in enumerate(details.unfunded.records() if details.valuation else (), 1):
        job = (one["asset"], one["year"], one["action"])
        unfunded.rows.append((*job, *labels[job[0]], "repair", one["spending"], None, rank, *_worth(one)))
    first = instance.start_year if instance.base_year is None else instance.base_year
    records = ((asset.id, one.year, one.action) for asset in instance.assets for one in asset.history)
    done = Table(
        jobs.columns[:3], [(asset, year, action) for asset, year, action in records if action and year >= first]
    )
    return {"jobs": jobs, "unfunded": unfunded, "work_done": done, "assets": asset_rows(instance)}


def _worth(job: dict[str, Any]) -> tuple[float, float | None]:
    """The benefit as the report shows it, and the spending for each unit of that."""
    benefit = job["benefit_years"] or job["benefit"]
    return benefit, job["spending"] / benefit if benefit > 0 else None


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
