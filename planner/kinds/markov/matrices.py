"""A table of probabilities: one row, one column or a square, with or without the states' names along its edges."""

import re
from collections.abc import Callable, Sequence

from pydantic import ValidationError

from planner.deterioration.probabilities import Shares, read_matrix
from planner.errors import InputError, Problem
from planner.tables.cells import Lines
from planner.tables.files.sources import Source
from planner.tables.sheets import plain, read_grid

_NUMBER = re.compile(r"[-+]?[0-9.,]+([eE][-+]?[0-9]+)? ?%?")


def read_shares(
    source: Source, read: Callable[[object], Shares], states: Sequence[str] | None, warnings: list[str]
) -> Shares:
    """Reads a list or a matrix of probabilities, which `read` then checks. Warnings are added to `warnings`."""
    path = source.name
    grid, of_the_grid = read_grid(source)
    warnings += of_the_grid
    lines, across, down = _without_names(_rejoined(grid) if source.sheets is None else grid)
    if read is not read_matrix and not down:
        lines = _without_numbering(lines)
    if not lines:
        raise InputError(Problem("holds no numbers. Give a probability in each cell.", path, 1))
    rows = [[cell.replace(",", ".") if _NUMBER.fullmatch(cell) else cell for cell in cells] for _, cells in lines]
    is_row = len(rows) == 1 and read is not read_matrix
    is_column = not is_row and read is not read_matrix and all(len(row) == 1 for row in rows)
    values: object
    if is_row:
        edges = [across]
        values = rows[0]
    elif is_column:
        edges = [down]
        values = [row[0] for row in rows]
    else:
        edges = [across, down]
        values = rows
    _check_names(path, edges, states, lines[0][0])
    try:
        return read(values)
    except ValidationError as error:
        problems = []
        for fault in error.errors():
            row, *column = map(int, (0, *fault["loc"]) if is_row else fault["loc"])
            first_column = 2 if down else 1
            where = f"column {first_column + column[0]}" if column else None
            problems.append(Problem(fault["msg"], path, lines[row][0], field=where))
        raise InputError(*problems) from None
    except ValueError as error:
        raise InputError(Problem(str(error), path, lines[0][0])) from None


def _rejoined(lines: Lines) -> Lines:
    """A single column has no delimiter, so its decimal commas will have been taken for one."""
    texts = [",".join(cells) for _, cells in lines]
    numbers = [text for text in texts if any(map(str.isdigit, text))]
    is_square = len(numbers) < 3 and all("," in text for text in numbers)
    if is_square or not all(re.fullmatch(r"0(,[0-9]+)?|1(,0+)?", text) for text in numbers):
        return lines
    return [(line, [text]) for (line, _), text in zip(lines, texts, strict=True)]


def _without_names(lines: Lines) -> tuple[Lines, list[str], list[str]]:
    """The numbers, the names above them and the names beside them. Titles above those are passed over."""

    def is_text(cell: str) -> bool:
        return not _NUMBER.fullmatch(cell)

    width = max((len(cells) for _, cells in lines), default=0)
    first = next((n for n, (_, cells) in enumerate(lines) if not all(map(is_text, cells))), len(lines))
    across = lines[first - 1][1] if first and len(lines[first - 1][1]) >= max(2, width - 1) else []
    lines = lines[first:]
    # States named by numbers show in a first row and column that are alike, from a corner that is no number.
    numbered = lines[0][1] if len(lines) > 1 else [""]
    if is_text(numbered[0]) and numbered[1:] and numbered[1:] == [cells[0] for _, cells in lines[1:]]:
        across = numbered
        lines = lines[1:]
    elif not (across[1:] == [cells[0] for _, cells in lines] or all(is_text(cells[0]) for _, cells in lines)):
        return lines, across, []
    numbers = [(line, cells[1:]) for line, cells in lines]
    return numbers, across[-len(numbers[0][1]) :] if numbers else [], [cells[0] for _, cells in lines]


def _without_numbering(lines: Lines) -> Lines:
    """A list may stand under or beside 1, 2, 3, which cannot be probabilities."""

    def counts(cells: list[str]) -> bool:
        return len(cells) > 1 and cells == [str(number + 1) for number in range(len(cells))]

    if len(lines) == 2 and counts(lines[0][1]):
        return lines[1:]
    if all(len(cells) == 2 for _, cells in lines) and counts([cells[0] for _, cells in lines]):
        return [(line, cells[1:]) for line, cells in lines]
    return lines


def _check_names(path: str, edges: Sequence[Sequence[str]], states: Sequence[str] | None, line: int) -> None:
    """States are taken in order, so names in another order would be misread."""
    orders = [names for names in (states, *edges) if names]
    for names in orders[1:]:
        if len(names) == len(orders[0]) and list(map(plain, names)) != list(map(plain, orders[0])):
            here, there = next(pair for pair in zip(names, orders[0], strict=True) if len(set(map(plain, pair))) > 1)
            other = "`states`" if states else "the header"
            message = f'has "{here}" where {other} has "{there}". Give the states the same names, in the same order.'
            raise InputError(Problem(message, path, line))
