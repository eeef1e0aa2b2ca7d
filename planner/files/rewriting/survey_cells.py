"""A reading that is corrected or removed, in the cell of the survey's table that it was read from."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from planner.errors import InputError
from planner.files.rewriting.differences import as_key
from planner.files.rewriting.grids import WorkbookGrids
from planner.kinds.chimney.model import Chimney
from planner.problem.instance import Instance
from planner.problem.plain import plain_data
from planner.tables.cells import cell_of
from planner.tables.files.text import encoded_like, read_text_file

_CELL = re.compile(r'(.+?)(?:(?<=\.xls[xm])#(.+))?:(\d+): column .*, "(.+)"', re.DOTALL | re.IGNORECASE)


def rewrite_cell(
    old: Instance, new: Instance, files: Sequence[Path], read: Callable[[], Instance]
) -> tuple[Instance, list[str]]:
    """Returns what the files then say, and notes. If the new wall alone will not do, the cell is emptied."""
    before, after = _readings(old), _readings(new)
    gone = [key for key in before if key not in after]
    cell = _CELL.fullmatch(before[gone[0]].cell) if len(gone) == 1 else None
    if cell and (file := Path(cell[1])) in files:
        original = file.read_bytes()
        for wall in (*(one.thickness_mm for key, one in after.items() if key not in before), None):
            for notes in _attempts(file, cell[2], int(cell[3]), cell[4], wall):
                # Other cells of the row may have the same text, so only reading the table shows which was meant.
                with suppress(InputError):
                    if before.keys() & after.keys() <= _readings(written := read()).keys() <= after.keys():
                        return written, notes
                file.write_bytes(original)
    return old, []


def _readings(instance: Instance) -> dict[str, Any]:
    chimneys = ((one.id, one.degradation) for one in instance.assets if isinstance(one.degradation, Chimney))
    return {as_key([name, plain_data(one)]): one for name, model in chimneys for one in model.survey.readings}


def _attempts(file: Path, sheet: str | None, line: int, text: str, wall: float | None) -> Iterator[list[str]]:
    """Writes the wall in each cell of the line that has the text, in turn."""
    if sheet:
        row = WorkbookGrids(file, file).titled(sheet)[line]
        for column in (column for column, one in enumerate(row) if cell_of(one.value, one.number_format) == text):
            grids = WorkbookGrids(file, file)
            grids.put(grids.titled(sheet), line, column, wall)
            yield grids.save()
        return
    lines = read_text_file(file).split("\n")
    words = "" if wall is None else f"{wall:g}".replace(".", "," if "," in text else ".")
    for found in re.finditer(rf"(?<![\w.]){re.escape(text)}(?![\w.])", row := "".join(lines[line - 1 : line])):
        lines[line - 1] = row[: found.start()] + words + row[found.end() :]
        file.write_bytes(encoded_like(file.read_bytes(), "\n".join(lines)))
        yield []
