"""What `planner fit matrix` shows and writes."""

from collections.abc import Sequence

from planner.report.writers.summary import Summary
from planner.tables.output.table import Table
from planner.tables.output.text_table import TextTable


def matrix_summary(matrix: Table, warnings: list[str], heading: str) -> Summary:
    rows: list[Sequence[str]] = [[name, level or "", *(f"{p:.3f}" for p in rest)] for name, level, *rest in matrix.rows]
    table = TextTable("The probability of each level in each state", matrix.columns, rows, 2)
    lines = [
        f"The state {matrix.columns[-1]} is taken as failure. "
        "With --out DIR, diagnostic-matrix.csv is written for `planner diagnose`."
    ]
    return Summary(
        "diagnostic",
        heading,
        {"matrix": matrix.records(), "warnings": warnings},
        [table],
        lines,
        warnings,
        {"matrix": matrix},
    )
