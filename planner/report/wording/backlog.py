"""What a report says of a backlog that the first year's work does not clear."""

from collections.abc import Sequence

from planner.problem.money import format_money
from planner.report.wording.text import plural
from planner.tables.output.table import Table
from planner.tables.output.text_table import TextTable


def backlog_tables(backlog: Table) -> list[TextTable]:
    """The rows end with the last year in which any asset is under its floor."""
    rows: list[Sequence[str]] = [
        (str(year), f"{before:,}", f"{after:,}", format_money(spending))
        for year, before, after, spending in backlog.rows[: _last_unsafe(backlog) + 1]
    ]
    headers = ("Year", "Before the work", "After the work", "Spending")
    return [TextTable("Backlog: assets that miss their floors", headers, rows)] if rows else []


def backlog_lines(backlog: Table) -> list[str]:
    if not backlog.rows:
        return []
    year, _, left, _ = backlog.rows[_last_unsafe(backlog)]
    today = f"Backlog: {plural(backlog.rows[0][1], 'asset')} today."
    if left:
        return [f"{today} This schedule does NOT clear it, and leaves {left:,} in {year}."]
    return [f"{today} This schedule clears it in {year}. Until then it is NOT safe."]


def _last_unsafe(backlog: Table) -> int:
    return max((t for t, (_, before, after, _) in enumerate(backlog.rows) if before or after), default=-1)
