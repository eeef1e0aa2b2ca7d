"""What `planner quality` shows and writes."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

from planner import charts
from planner.charts import Chart
from planner.kinds.concrete.quality import Quality
from planner.report.writers.summary import MOST_ROWS_DRAWN, Summary
from planner.tables.output.text_table import TextTable, format_number


def quality_summary(result: Quality, heading: str) -> Summary:
    document = result.to_dict()
    members = document["members"]
    columns = {"Design index": "design_index", "As built": "built_index", "Ratio": "ratio", "Safe life": "safe_life"}
    if any(row["sampled_built_index"] is not None for row in members):
        columns |= {"Sampled: design": "sampled_design_index", "as built": "sampled_built_index"}
    rows: list[Sequence[str]] = [
        [
            row["id"],
            row["building"] or "",
            *(format_number(row[key], ".1f" if key == "safe_life" else ".3f") for key in columns.values()),
        ]
        for row in members
    ]
    tables = [TextTable("Members", ("Member", "Building", *columns), rows, 2, [row["safe_life"] for row in members])]
    if buildings := document["buildings"]:
        rows = [(row["id"], row["governing"], f"{row['safe_life']:.1f}") for row in buildings]
        lives = [row["safe_life"] for row in buildings]
        tables.append(TextTable("Buildings", ("Building", "Governed by", "Safe life"), rows, 2, lives))
    shortest = min(members, key=itemgetter("safe_life"))
    weakest = min(members, key=itemgetter("built_index"))
    lines = [
        f"The shortest safe life is {result.safe_life:.1f} years from construction, that of {shortest['id']}.",
        f"The safe life compares a member with its own design. "
        f"The lowest index as built is {weakest['built_index']:.2f}, that of {weakest['id']}.",
    ]
    return Summary(
        "quality", heading, document, tables, lines, result.warnings, result._tables, lambda: _indices_charts(members)
    )


def _indices_charts(members: list[dict[str, Any]]) -> list[Chart]:
    drawn = sorted(members, key=lambda row: row["ratio"])[:MOST_ROWS_DRAWN]
    names = [charts.label(", ".join(filter(None, (row["id"], row["building"])))) for row in drawn]
    traces = [
        charts.points("Design", [row["design_index"] for row in drawn], names, charts.GREY, symbol="circle-open"),
        charts.points("As built", [row["built_index"] for row in drawn], names, charts.BLUE),
    ]
    return [Chart("Members, the lowest ratio first", traces, charts.axis("Index"), *charts.named_rows(len(drawn)))]
