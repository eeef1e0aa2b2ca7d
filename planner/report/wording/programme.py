"""What a report says of the ranked jobs, and of the jobs that are left unfunded."""

from collections.abc import Sequence
from typing import Any

from planner.evaluation.details import ScheduleDetails
from planner.evaluation.programme.benefits import SHORTFALL
from planner.tables.output.table import Table
from planner.tables.output.text_table import TextTable

BENEFIT = "Benefit"  # the header of a column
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
    tables = [
        _jobs_table("Programme", details.programme, most_jobs, unit),
        _jobs_table("Unfunded jobs", details.unfunded, most_unfunded, unit),
    ]
    return [table for table in tables if table.rows]


def _jobs_table(title: str, jobs: Table, most: int, unit: str) -> TextTable:
    names = {key: key.capitalize() for key in ("rank", "year", "asset", "action", "why") if key in jobs.columns}
    shown = Table(jobs.columns, jobs.rows[:most]).records()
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
    ]
