"""The files that `--out` makes of a nearest schedule. Their names and their contents say that it is not valid."""

from dataclasses import astuple
from functools import partial
from pathlib import Path

from planner.evaluation.json_writing import write_json_file
from planner.evaluation.replay import Replay
from planner.evaluation.results import Solution, replay_of
from planner.evaluation.tables import actions_table, cash_flow_table
from planner.report.wording import verdicts
from planner.report.wording.tables import result_tables
from planner.report.wording.text import heading
from planner.report.writers.summary import Summary, Writers
from planner.tables.output.table import Table

NAME = "nearest-not-valid"


def nearest_writers(unknown: Solution, folder: Path) -> Writers:
    from planner.report.charts.plan_charts import spending_charts

    assert unknown.nearest
    replay = replay_of(unknown.nearest)
    assert replay
    actions = actions_table(replay)
    schedule = Table((*actions.columns, "status"), [(*row, "NOT VALID") for row in actions.rows])
    page = Summary(
        NAME,
        f"NOT VALID. {heading(unknown.instance)}",
        {},
        result_tables(unknown),
        verdicts.plan_verdict(unknown),
        unknown.warnings,
        {"schedule": schedule},
        partial(spending_charts, replay),
        is_alarming=True,
    )
    return page.writers(folder) | {
        folder / f"{NAME}.json": partial(write_json_file, unknown),
        folder / f"{NAME}.xlsx": partial(_write_workbook, unknown, replay, page),
    }


def _write_workbook(unknown: Solution, replay: Replay, page: Summary, path: Path) -> None:
    from planner.report.writers.workbook import write_workbook

    sheets = {
        "Lacking": Table(("limit", "year", "amount"), list(map(astuple, unknown.top_ups))),
        "Schedule": page.data["schedule"],
        "Cash flow": cash_flow_table(replay),
    }
    write_workbook([page.heading, *page.lines, *page.warnings], sheets, path)
