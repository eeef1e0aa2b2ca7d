"""Results in a terminal. Users' text is never read as markup."""

from collections.abc import Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from planner.errors import printable
from planner.evaluation.details import details_of
from planner.evaluation.results import Evaluation, Solution
from planner.report.wording import checks, network, programme, terms, text, verdicts
from planner.report.wording.changes import changes_tables
from planner.report.wording.tables import result_tables
from planner.tables.output.text_table import TextTable

MOST_ROWS = 600
_WIDEST_COLUMN = 64
_SCREEN_LINES = 24


def show_plan(plan: Solution, folder: Path | None = None) -> None:
    """`folder` is where its files go. A plan with checks has long tables, and those are then left to the files."""
    colour = {"optimal": "green", "feasible": "yellow"}.get(plan.status, "red")
    tables = result_tables(plan)
    verdict = [*verdicts.plan_verdict(plan), *verdicts.next_work(plan)]
    # The lines on a chimney's checks say so already.
    if (
        len(plan.instance.assets) > len(checks.checked_assets(plan.instance, details_of(plan).checks))
        or plan.instance.systems
    ):
        verdict[1:1] = verdicts.unsafe_today_lines(plan) if plan.total_cost is not None else []
    has_benefits = any(programme.BENEFIT in table.headers for table in tables)
    note = " ".join(programme.about_the_ranks(details_of(plan.least_bad or plan))) if has_benefits else ""
    if folder and plan.total_cost is not None and details_of(plan).checks.rows:
        # A table has a blank line, a title, a header and a rule above its rows.
        tables = tables[:1] if len(tables[0].rows) + 4 + len(verdict) + 3 <= _SCREEN_LINES else []
        tables += changes_tables(plan)
        note = f"The full report is {folder / 'report.html'}, and the sheet to sign is {folder / 'calculation.html'}."
    show(text.heading(plan.instance), tables, verdict, verdict_style(plan, colour), note)


def verdict_style(result: Solution | Evaluation, colour: str) -> str:
    """Green is kept for a result that has passed every check."""
    status = checks.gravest_status(details_of(result).checks)
    if status == "failed":
        return "bold red"
    is_partial = status == "not_checked" or network.no_floor_line(result.instance)
    return "bold yellow" if is_partial and colour == "green" else f"bold {colour}"


def show(heading: str, tables: Sequence[TextTable], verdict: Sequence[str], style: str = "", note: str = "") -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = 1000
    console.print(printable(heading), style="bold", soft_wrap=True)
    for table in tables:
        console.print(f"\n{printable(table.title)}", style="bold")
        console.print(_drawn(table) if table.rows else "No work.")
        if len(table.rows) > MOST_ROWS:
            order = " The worst are shown first." if table.margins else ""
            console.print(f"... and {len(table.rows) - MOST_ROWS:,} more rows.{order} --json gives them all.")
        if table.rows and (about_reasons := terms.about_reasons_in(table)):
            console.print(about_reasons, style="dim", soft_wrap=True)
    if note:
        console.print(printable(note), soft_wrap=True)
    # The verdict comes last, where a long schedule cannot scroll it away.
    if verdict:
        console.print(f"\n{printable(verdict[0])}", style=style, soft_wrap=True)
    for line in verdict[1:]:
        console.print(printable(line), soft_wrap=True)


def _drawn(table: TextTable) -> Table:
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, header in enumerate(table.headers):
        drawn.add_column(
            Text(printable(header)),
            justify="left" if index < table.text_columns else "right",
            overflow="fold",
            max_width=_WIDEST_COLUMN,
        )
    for row in table.first_rows(MOST_ROWS):
        drawn.add_row(*(Text(printable(cell)) for cell in row))
    return drawn
