"""Where a table is: a CSV file, a workbook's sheet, or a DataFrame."""

import re
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from planner.errors import InputError, Problem, shown, suggest
from planner.tables.cells import Worksheet, cell_of
from planner.tables.files.confinement import check_link
from planner.tables.files.text import read_text_file
from planner.tables.files.worksheets import WORKBOOK_ENDINGS, read_workbook

if TYPE_CHECKING:
    import pandas as pd

GivenTable: TypeAlias = "str | PathLike[str] | pd.DataFrame"
DECIMAL_MARKS = {"point": ".", "comma": ","}
_WITH_SHEET = re.compile(r"(?is)(.*\.xls[xm])#(.+)")


@dataclass(frozen=True)
class Source:
    """Where one table is, and how to read it. With no `sheets`, it is a text file."""

    name: str
    path: Path | None = None
    sheets: Mapping[str, Worksheet] | None = None  # The table is in one of these. The keys name them in messages.
    decimal_mark: str | None = None
    decimal_option: str = "--decimal-mark"  # This is how the user would give the mark.
    lists_assets: bool = False  # A list of assets has a limit on its rows.
    renamed: Callable[[list[str]], list[str]] = list  # This gives a header the names that the user has mapped to it.
    read_text: Callable[[Path], str] = read_text_file


def source_of(table: GivenTable, decimal_mark: str | None = None, name: str = "table") -> Source:
    """A workbook's sheet can be named, as in `book.xlsx#Walls`."""
    if decimal_mark not in (None, *DECIMAL_MARKS):
        raise InputError(Problem(f"{shown(decimal_mark)} is no decimal mark. Write point or comma."))
    if isinstance(table, str | PathLike):
        return LinkedTables(Path(), decimal_mark, "--decimal-mark").source(str(table))
    if not hasattr(table, "itertuples"):
        raise InputError(Problem(f"a {type(table).__name__} is not a table. Give a path or a DataFrame.", name))
    frame = table.reset_index() if any(table.index.names) else table
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    lines = [(0, list(map(str, frame.columns)))]
    lines += [(line, list(map(cell_of, row))) for line, row in enumerate(values, 1)]
    sheet = Worksheet([(line, cells) for line, cells in lines if any(cells)])
    return Source(name, None, {name: sheet}, decimal_mark, "decimal_mark")


def sources_of(tables: "GivenTable | Sequence[GivenTable]", decimal_mark: str | None = None) -> list[Source]:
    """The sources of one table, or of a list of tables."""
    if isinstance(tables, list | tuple) and tables:
        return [source_of(table, decimal_mark, f"table {number}") for number, table in enumerate(tables, 1)]
    return [source_of(cast("GivenTable", tables), decimal_mark)]


@dataclass
class LinkedTables:
    """The tables that one instance can name. Each workbook is read once."""

    folder: Path
    decimal_mark: str | None = None
    decimal_option: str = "decimal_mark"
    own_book: Path | None = None  # This is the instance itself, whose sheets are named `#Sheet`.
    warnings: list[str] = field(default_factory=list)  # These come from reading the tables.
    used: set[str] = field(default_factory=set)  # These are the files and sheets that were asked for.
    asset_ids: Container[str | None] = ()  # These are the ids in the instance.
    cache: dict[object, Any] = field(default_factory=dict)  # With this, a table that many assets name is read once.
    _books: dict[Path, dict[str, Worksheet]] = field(default_factory=dict)

    def source(self, name: str) -> Source:
        file, sheet = match.groups() if (match := _WITH_SHEET.fullmatch(name)) else (name, None)
        check_link(file)
        path = self.folder / file
        if self.own_book and name.startswith("#"):
            path = self.own_book
            sheet = name[1:]
        self.used.add(str(path))
        if path.suffix.lower() not in WORKBOOK_ENDINGS:
            return Source(str(path), path, None, self.decimal_mark, self.decimal_option)
        book = self.book(path)
        titles = [title for title in book if sheet is None or title.strip().lower() == sheet.strip().lower()]
        if not titles:
            raise InputError(Problem(f"has no sheet {shown(sheet)}. {suggest(sheet or '', book)}", str(path)))
        sheets = {f"{path}#{title}": book[title] for title in titles}
        self.used.update(sheets)
        return Source(next(iter(sheets)) if sheet else str(path), path, sheets, self.decimal_mark, self.decimal_option)

    def book(self, path: Path) -> dict[str, Worksheet]:
        if path not in self._books:
            self._books[path] = read_workbook(path)
        return self._books[path]


def without_key(section: Mapping[str, Any], key: str) -> dict[str, Any]:
    return {name: value for name, value in section.items() if name != key}


def with_rows_added(section: Mapping[str, Any], key: str, rows: list[dict[str, Any]]) -> dict[str, Any]:
    """The section with its `table` read: the table's rows join any that are listed under the key."""
    listed = section.get(key)
    joined = [*listed, *rows] if isinstance(listed, list) else (listed or rows)
    return without_key(section, "table") | {key: joined}
