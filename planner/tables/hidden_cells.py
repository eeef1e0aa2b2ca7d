"""Warnings about cells that are read, though a person who opens the sheet would not count them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from planner.errors import Problem, shown
from planner.tables.cells import RECALCULATE, Lines, Worksheet, cell_name, column_letters

_MOST_NAMED = 8


def hidden_or_struck_out(name: str, sheet: Worksheet, rows: Lines, header: Sequence[str]) -> Iterator[str]:
    if sheet.is_hidden:
        yield f"{name}: is a hidden sheet, and is read all the same. If it should not count, delete it."
    cells = dict(rows)
    struck = defaultdict(set)
    for line, column in sheet.struck_cells:
        struck[line].add(column)
    struck_lines = [line for line in cells if line in struck and len(struck[line]) == sum(map(bool, cells[line]))]
    whole = set(struck_lines)
    struck_cells = [(line, column) for line, column in sheet.struck_cells if line not in whole]
    hidden_lines = [line for line in cells if line in sheet.hidden_lines]
    for state, lines in (("hidden", hidden_lines), ("struck out", struck_lines)):
        if lines:
            yield _warning(name, lines[0], "row", list(map(str, lines)), state)
    for state, positions in (("hidden", sheet.hidden_cells), ("struck out", struck_cells)):
        if positions:
            yield _warning(name, positions[0][0], "cell", [cell_name(*position) for position in positions], state)
    if sheet.hidden_columns:
        filled = {column for _, row in rows for column, cell in enumerate(row) if cell}
        columns = [
            f"{column_letters(column)} ({shown(header[column])})"
            if header and header[column]
            else column_letters(column)
            for column in sorted(sheet.hidden_columns & filled)
        ]
        if columns:
            yield _warning(name, None, "column", columns, "hidden")
    if zeros := [cell_name(line, column) for line, column in sheet.doubtful_zeros if line in cells]:
        yield (
            f"{name}: every formula in the workbook stores 0, as in cell {zeros[0]}, and is read as 0. "
            f"If they were never calculated, {RECALCULATE}"
        )


def _warning(name: str, line: int | None, kind: str, names: list[str], state: str) -> str:
    listed = ", ".join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        listed += f" and {len(names) - _MOST_NAMED:,} more"
    subject = f"{kind} {listed} is {state}, and is" if len(names) == 1 else f"{kind}s {listed} are {state}, and are"
    return str(Problem(f"{subject} treated like any other. Delete what should not count.", name, line))
