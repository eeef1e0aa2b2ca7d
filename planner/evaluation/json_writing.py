"""A result's JSON, written piece by piece. A large fleet's JSON is too big to hold in memory."""

import json
from collections.abc import Mapping
from itertools import chain, islice
from pathlib import Path
from typing import Any, TextIO

from planner.evaluation.results import Evaluation, Solution, fields_of
from planner.evaluation.tables import LazyTable
from planner.stages import announce

_ROWS_AT_ONCE = 10_000


def write_json(result: Solution | Evaluation, stream: TextIO) -> None:
    """Writes `result.to_dict()` as one line of strict JSON. A NaN or an infinity raises a ValueError."""
    announce("writing the JSON")
    _write_fields(fields_of(result), stream)
    stream.write("\n")


def write_json_file(result: Solution | Evaluation, path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        write_json(result, file)


def _write_fields(fields: Mapping[str, Any], stream: TextIO) -> None:
    stream.write("{")
    for number, (name, value) in enumerate(fields.items()):
        stream.write(f'{", " if number else ""}"{name}": ')
        if isinstance(value, LazyTable):
            _write_rows(value, name, stream)
        elif isinstance(value, Evaluation):
            _write_fields(fields_of(value), stream)
        else:
            stream.write(json.dumps(value, allow_nan=False))
    stream.write("}")


def _write_rows(table: LazyTable, name: str, stream: TextIO) -> None:
    """Writes a list of records. Filling in a template is twice as fast as encoding a dict for each row."""
    template = "{" + ", ".join(f'"{column}": %s' for column in table.columns) + "}"
    rows = iter(table.rows)
    written = 0
    stream.write("[")
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        announce(f"writing the JSON's {name}", written, 0, "rows")
        # A cell is a single value, and JSON escapes the line breaks in a string. So each line here is one cell.
        cells = json.dumps(list(chain.from_iterable(chunk)), allow_nan=False, separators=("\n", ":"))
        records = ", ".join([template] * len(chunk)) % tuple(cells[1:-1].split("\n"))
        stream.write(f", {records}" if written else records)
        written += len(chunk)
    stream.write("]")
