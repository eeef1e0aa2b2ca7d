"""What a command other than `plan` has to say, and the files that `--out` makes of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from planner.charts import Chart
from planner.report.writers import calculation
from planner.report.writers.plain_files import write_csv, write_json
from planner.tables.output.table import Table
from planner.tables.output.text_table import TextTable

MOST_ASSETS_DRAWN = 12  # on a page that has charts for each asset
MOST_ROWS_DRAWN = 40  # in a chart that has a row for each member or element

Writers = dict[Path, Callable[[Path], object]]


@dataclass(frozen=True)
class Summary:
    """A terminal shows `heading`, `tables` and `lines`. The page adds `charts` and `terms`."""

    name: str  # of its files
    heading: str
    document: dict[str, Any]  # the JSON
    tables: Sequence[TextTable]
    lines: Sequence[str]
    warnings: Sequence[str] = ()
    data: Mapping[str, Table] = field(default_factory=dict)  # one CSV file each
    charts: Callable[[], Sequence[Chart]] = tuple  # called only if the page is written
    terms: Sequence[str] = ()  # sentences that explain the page's technical words
    own_files: Callable[[Path], Writers] | None = None  # in place of the usual ones
    is_alarming: bool = False  # its first line says that a rule is broken
    write_sheets: Callable[[Path], object] | None = None  # It writes the calculation sheets, if there are any.
    alarms: int = 1  # If it is alarming, the page colours this many lines.
    page_tables: Sequence[TextTable] = ()  # in place of `tables`, if the page shows more

    def writers(self, folder: Path) -> Writers:
        if self.own_files:
            return self.own_files(folder)
        return {
            folder / f"{self.name}.json": partial(write_json, self.document),
            folder / f"{self.name}.html": self._write_page,
            **{folder / f"{self.name}-{name}.csv": partial(write_csv, table) for name, table in self.data.items()},
            **({folder / calculation.NAME: self.write_sheets} if self.write_sheets else {}),
        }

    def _write_page(self, path: Path) -> None:
        from planner.report.writers.pages import write_page

        write_page(path, "summary.html", heading=self.heading, summary=self, charts=self.charts())
