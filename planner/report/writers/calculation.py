"""The file calculation.html: a sheet to sign for each asset that has safety checks."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from planner.errors import InputError
from planner.evaluation.assess import Assessment
from planner.evaluation.details import details_of
from planner.evaluation.results import Solution
from planner.kinds.calculations import Calculation, Occasion, PlannedWork
from planner.kinds.registry import kind_of
from planner.problem.asset import Asset, asset_beta, inputs_of, is_in_service
from planner.problem.due_dates import first_inspection_due, watched_since
from planner.problem.instance import Instance
from planner.problem.plain import digest, plain_data
from planner.problem.service_years import betas_left_alone, while_in_service, years_in_service
from planner.releases import VERSION
from planner.reliability.index import BETA_TOLERANCE
from planner.report.wording import verdicts
from planner.report.wording.text import independence_lines
from planner.stages import counted
from planner.tables.output.table import Table

NAME = "calculation.html"
OPENING = '<!doctype html>\n<html lang="en" class="calculation">'
MOST_SHEETS = 50
_GRAVEST_FIRST = ("failed", "not_checked", "passed")

Records = Mapping[str, list[dict[str, Any]]]


def assets_with_sheets(instance: Instance, only: str | None = None) -> list[Asset]:
    return [asset for asset in instance.assets if only in (None, asset.id) and kind_of(asset.degradation).safety]


def write_for_an_assessment(result: Assessment, path: Path, only: str | None = None) -> None:
    checks = _by_asset(details_of(result).tables["checks"])
    records = {record["id"]: record for record in result.to_dict()["assets"]}

    def urgency(asset: Asset) -> tuple[float, ...]:
        record = records[asset.id]
        lives = [record["years_to_floor"], *(part.get("remaining_life_years") for part in record["components"])]
        years = min((life for life in lives if life is not None), default=math.inf)
        return _urgency(checks[asset.id], years, record["beta"] - asset.beta_min)

    _write(result.instance, sorted(assets_with_sheets(result.instance, only), key=urgency), lambda _: None, [], path)


def write_for_a_plan(plan: Solution, path: Path, only: str | None = None) -> None:
    details = details_of(plan)
    notices = verdicts.earlier_method_lines(plan)
    if not (replay := details.todays_replay):
        _write(plan.instance, [], lambda _: None, [*notices, "So there is no sheet. Run `planner assess`."], path)
        return
    if notices:
        notices.append("Every figure on these sheets is by today's method, and none is a stored one.")
    checks = _by_asset(details.checks)
    triggers = _by_asset(details.triggers)

    def urgency(asset: Asset) -> tuple[float, ...]:
        history = replay.histories[asset.id]
        years = next((t for t, now in enumerate(history) if now.repairs), math.inf)
        return _urgency(checks[asset.id], years, history[0].beta_before - asset.beta_min)

    def work_on(asset: Asset) -> PlannedWork:
        breaches: dict[str, str] = {}
        owners = {asset.id, *(system.id for system in plan.instance.systems if asset.id in system.assets)}
        for one in replay.violations:
            if one.asset in owners:
                breaches.setdefault(one.rule, f"First in {one.year}: {one.message}")
        history = while_in_service(asset, replay.histories[asset.id])
        is_a_policy = asset.id in replay.policies
        return PlannedWork(history, checks[asset.id], triggers[asset.id], list(breaches.values()), is_a_policy)

    _write(plan.instance, sorted(assets_with_sheets(plan.instance, only), key=urgency), work_on, notices, path)


def _by_asset(table: Table) -> Records:
    found = defaultdict(list)
    for record in table.records():
        found[record["asset"]].append(record)
    return found


def _urgency(checks: Sequence[Mapping[str, Any]], years: float, margin: float) -> tuple[float, ...]:
    """A cheap order, which chooses the assets that get a sheet. The lowest comes first."""
    gravest = min((_GRAVEST_FIRST.index(one["status"]) for one in checks), default=0)
    return min(gravest, 1, years), years, gravest, margin


def _inspection_due(instance: Instance, asset: Asset) -> int | None:
    """By the asset's own rules, if no work is done."""
    start = instance.start_year
    dates = [first_inspection_due(asset, start)]
    if watch := asset.inspection.watch:
        earliest = watched_since(asset, start) + watch.max_interval
        for year, own in zip(years_in_service(instance, asset), betas_left_alone(instance, asset), strict=False):
            if year >= earliest and asset_beta(asset, own) < watch.beta - BETA_TOLERANCE:
                dates.append(year)
    return min((year for year in dates if year is not None and is_in_service(asset, year)), default=None)


def _write(
    instance: Instance,
    assets: Sequence[Asset],
    work_on: Callable[[Asset], PlannedWork | None],
    notices: Sequence[str],
    path: Path,
) -> None:
    from planner.report.writers.pages import environment_for

    sheets: list[tuple[str, Calculation]] = []
    for asset in counted(assets[:MOST_SHEETS], "writing the calculation sheets"):
        occasion = Occasion(years_in_service(instance, asset), _inspection_due(instance, asset), work_on(asset))
        if safety := kind_of(asset.degradation).safety:
            sheets.append((asset.id, safety.calculation(inputs_of(asset, instance.start_year), occasion)))
    sheets.sort(key=lambda one: (_GRAVEST_FIRST.index(one[1].verdict.status), one[1].verdict.last_year or 0))
    sha256 = "none: the input has a model that is written in Python"
    with suppress(InputError):
        sha256 = digest(plain_data(instance))
    pages = environment_for()
    pages.filters["css_text"] = _css_text
    page = pages.get_template(NAME).render(
        name=instance.name,
        sheets=sheets,
        left_out=max(0, len(assets) - MOST_SHEETS),
        notices=[*notices, *independence_lines(instance)],
        version=VERSION,
        sha256=sha256,
    )
    path.write_text(page, encoding="utf-8")


def _css_text(text: str) -> str:
    """Every letter is written as its number, so that no id can end the string or the style sheet."""
    return "".join(f"\\{ord(letter):06x}" for letter in text)
