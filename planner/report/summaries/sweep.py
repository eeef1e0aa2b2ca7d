"""What `planner sweep` shows and writes."""

from functools import partial

from planner.evaluation.details import details_of
from planner.report.wording.sweeps import moves_table, outcome_rows, sweep_lines, sweep_tables
from planner.report.wording.text import heading
from planner.report.writers.summary import Summary
from planner.report.writers.sweep_outputs import sweep_writers
from planner.studies.sweeps.result import SweepResult

_MOST_MOVES = 30  # in a terminal


def sweep_summary(result: SweepResult) -> Summary:
    tables = sweep_tables(result)
    if 0 < len(details_of(result).tables["moves"].rows) <= _MOST_MOVES:
        tables.insert(2 if outcome_rows(result) else 1, moves_table(result))
    return Summary(
        "sweep",
        heading(result.instance),
        result.to_dict(),
        tables,
        sweep_lines(result),
        result.warnings,
        own_files=partial(sweep_writers, result),
    )
