"""The rows that the store keeps of a plan's jobs and of an instance's assets, so that no page parses a long list."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from planner.evaluation.details import details_of
from planner.evaluation.results import Solution, replay_of
from planner.evaluation.tables import action_rows
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.new_readings import sections_to_survey
from planner.kinds.registry import kind_of
from planner.problem.asset import asset_beta, catalogue, has_a_floor, inputs_of, measure_of, repairs_of
from planner.problem.instance import Instance
from planner.problem.service_years import betas_left_alone
from planner.problem.warnings import starts_unsafe
from planner.report.charts.asset_charts import curves_of
from planner.rolling.corrections import as_typed, findings_of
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
    rows = {"jobs": jobs, "unfunded": unfunded, "work_done": _work_done(instance), "assets": asset_rows(instance)}
    return rows | {"asset_details": Table(("asset", "content"), list(_curves_and_checks(plan)))}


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
        floor = measure.floor_shown(asset.beta_min) if has_a_floor(asset) else None
        labels = (asset.id, asset.description, ", ".join(asset.groups), getattr(asset.degradation, "model", ""))
        table.rows.append((*labels, measure.name, today, floor, bool(starts_unsafe(asset, instance.start_year))))
    return table


def recorded_rows(instance: Instance) -> Rows:
    """What an asset's page shows of a revision, and what its forms offer."""
    rows = []
    for asset in instance.assets:
        own: dict[str, Any] = {"records": list(map(as_typed, asset.history)), "works": list(catalogue(asset))}
        own["has_results"] = "outcome" in kind_of(asset.degradation).observed_keys
        if isinstance(model := asset.degradation, Chimney):
            own["readings"] = list(map(as_typed, model.survey.readings))
            own["sections"] = sections_to_survey(inputs_of(asset, instance.start_year))
            findings = findings_of(asset, instance.start_year).items()
            own["findings"] = [
                {"place": at, "what": one.what, "status": one.status} for at, same in findings for one in same
            ]
        rows.append((asset.id, json.dumps(own)))
    return {"asset_details": Table(("asset", "content"), rows), "work_done": _work_done(instance)}


def _curves_and_checks(plan: Solution) -> Iterator[tuple[str, str]]:
    """What an asset's page shows of a plan. Its curve has each year twice, before and after that year's work."""
    if not (replay := replay_of(plan)):
        return
    checks = defaultdict(list)
    for check in details_of(plan).checks.records():
        checks[check["asset"]].append(check)
    for asset in plan.instance.assets:
        curves = curves_of(plan.instance, asset, replay.histories[asset.id], is_stored=True)
        measure = curves.measure
        steps = [round(one, measure.decimals) for pair in zip(curves.before, curves.after, strict=True) for one in pair]
        axis = {"measure": measure.name, "words": measure.words, "ticks": measure.tick_format, "span": curves.span}
        own = {"start": plan.instance.start_year, "steps": steps, "floor": curves.floor, "level": measure.level_name}
        yield asset.id, json.dumps(own | axis | {"checks": checks[asset.id]}, separators=(",", ":"))


def _work_done(instance: Instance) -> Table:
    first = instance.start_year if instance.base_year is None else instance.base_year
    records = ((asset.id, one.year, one.action) for asset in instance.assets for one in asset.history if one.action)
    return Table(("asset", "year", "action"), [one for one in records if one[1] >= first])
