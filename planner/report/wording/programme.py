"""What a report says of the ranked jobs, and of the jobs that are left unfunded."""

from collections.abc import Sequence
from typing import Any

from planner.evaluation.details import ScheduleDetails
from planner.evaluation.programme.benefits import SHORTFALL
from planner.problem.money import allowance, cap_in
from planner.report.wording.text import label_of
from planner.tables.output.table import Table
from planner.tables.output.text_table import TextTable

BENEFIT = "Benefit"  # the header of a column
_ABOUT_DEAR_JOBS = "An unfunded job with * costs more than a year's budget. `paid_over` spreads a repair's price."
# By valuation: the unit in which a benefit is shown, and its meaning.
UNITS = {
    "best_condition": ("point-year", "one point of rating for one year, on an asset of average weight"),
    "least_poor": ("year not poor", "one year in which an asset of average weight is kept from being poor"),
    SHORTFALL: ("unit of shortfall", "the depth under the floor, times the asset's weight, for one discounted year"),
}


def ranked_tables(details: ScheduleDetails, most_jobs: int, most_unfunded: int) -> list[TextTable]:
    """The top of the programme and the best unfunded jobs. A table with no rows is left out."""
    if not details.valuation:
        return []
    unit, _ = UNITS[details.valuation.name]
    labels = {asset.id: label_of(asset) for asset in details.instance.assets}
    funded = _jobs_table("Programme", details.programme, most_jobs, unit, labels, set())
    unfunded = _jobs_table("Unfunded jobs", details.unfunded, most_unfunded, unit, labels, _too_dear(details))
    return [table for table in (funded, unfunded) if table.rows]


def _too_dear(details: ScheduleDetails) -> set[str]:
    """The assets whose unfunded job needs more in its year than any annual budget has."""
    instance = details.instance
    most = allowance(max(cap_in(instance, instance.budget.annual, t) for t in range(instance.horizon + 1)))
    years = {(asset.id, one.id): one.paid_over for asset in instance.assets for one in asset.repairs}
    jobs = ((job, years.get((job["asset"], job["action"].partition("@")[0]), 1)) for job in details.unfunded.records())
    return {job["asset"] for job, count in jobs if job["spending"] - job["cost"] * (1 - 1 / count) > most}


def _jobs_table(title: str, jobs: Table, most: int, unit: str, labels: dict[str, str], dear: set[str]) -> TextTable:
    names = {key: key.capitalize() for key in ("rank", "year", "asset", "action", "why") if key in jobs.columns}
    shown = Table(jobs.columns, jobs.rows[:most]).records()
    for job in shown:
        job |= {"asset": labels[job["asset"]], "action": job["action"] + " *" * (job["asset"] in dear)}
    rows: list[Sequence[str]] = [[*(str(job[key]) for key in names), *_figures(job)] for job in shown]
    count = f"the first {most:,} of {len(jobs.rows):,}" if len(jobs.rows) > most else f"all {len(rows):,}"
    headers = (*(names | {"action": "Work"}).values(), "Spending", BENEFIT, f"Spending per {unit}")
    return TextTable(f"{title}: {count}", headers, rows, len(names))


def _figures(job: dict[str, Any]) -> list[str]:
    benefit = job["benefit"] if job["benefit_years"] is None else job["benefit_years"]
    price = readable(job["spending"] / benefit) if benefit > 0 else "-"
    return [readable(job["spending"]), readable(benefit), price]


def readable(value: float) -> str:
    """A whole number, or else three significant digits."""
    return f"{value:z,.0f}" if abs(value) >= 100 else f"{value:z.3g}"


def about_the_ranks(details: ScheduleDetails) -> list[str]:
    if not details.valuation:
        return []
    unit, meaning = UNITS[details.valuation.name]
    return [
        f"A benefit of 1 is a {unit}: {meaning}.",
        "Within a year, the required jobs come first, and then those with the most benefit for the money.",
        "To strike out or add a job, plan again: later jobs depend on it.",
        *[_ABOUT_DEAR_JOBS] * bool(_too_dear(details)),
    ]
