"""JSON and CSV files."""

import json
from pathlib import Path

from planner.tables.output.csv_writing import write_rows
from planner.tables.output.table import Table


def write_json(document: object, path: Path) -> None:
    path.write_text(json.dumps(document, allow_nan=False) + "\n", encoding="utf-8")


def write_csv(table: Table, path: Path) -> None:
    write_rows([table.columns, *table.rows], path)
