"""Which rows of an owner's table are one asset, and of which year. Unused columns are tried as the id and the year."""

import datetime
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from planner.errors import InputError, near_twins, shown
from planner.grouping import listed
from planner.tables.columns import key_of
from planner.tables.records import GAPS, Records, TableRow
from planner.tables.roles import OwnersTable, Role, read_by_roles
from planner.tables.sheets import Sheet
from planner.tables.totals import is_summary_label
from planner.tables.years import year_in

OWNER = Role("owner", ())  # No header is taken for it unasked, since an asset may change hands.
ELEMENT = Role("element", (r"(element|component|part|member|bauteil)( (name|type))?",))
WHOLE = ("owner", "asset")  # These roles make the id of a whole asset.
_YEAR = re.compile(r"(?<!\d)(?:1[6-9]|2[01])\d\d(?!\d)")
_GROUPED_YEAR = re.compile(r"[12][,.'\s]\d{3}")  # A format for numbers shows a year so.
_LIKE_A_DATE = re.compile(r"(?i)(fy ?)?\d{4}(\.0+)?|\d{8}|\d{1,4}[-/. ]+\w+([-/. ,]+\d.*)?|[a-z]+\.? [\d, ]+")
_GIS_ROW_NUMBER = re.compile(r"(object|objekt|row|record|feature) ?id")
_NAMES_AN_ID = re.compile(r".*(id|\bno|nr|num|number|nummer|code|ref|tag|key|#)|(id|no|nr|numero|code|codigo) .*")
_CODE = re.compile(r"(?=.*\d)(?=.*[^\W\d])\S+")
_LEADING_ZEROS = re.compile(r"(?<!\S)0+(?=\S)")
# With this many rows for each id, a table is a history. It is assumed.
_ROWS_OF_A_HISTORY = 1.5


def with_the_year_found(
    table: OwnersTable, sheet: Sheet, roles: Sequence[Role], mapping: Mapping[str, str]
) -> OwnersTable:
    """If no header names the year, a column may still tell the rows of one id apart."""
    if "year" in mapping or not (header := _year_of_a_history(table)):
        return table
    table = read_by_roles(table.source, sheet, roles, {**mapping, "year": header})
    table.records.warn(
        f"{shown(header)} is taken as the year of each rating, since it tells the rows of one id apart. "
        "If it is not, add --column year=none."
    )
    return table


def has_elements(table: OwnersTable) -> bool:
    """Whether the table has ratings of several elements of one asset. Otherwise such a column is only a remark."""
    rated = {(id_of(row, WHOLE), key_of(row.values["element"])) for row in table.records if "element" in row.values}
    has_ratings = "beta" not in table.headers and any(name.startswith("condition") for name in table.headers)
    return has_ratings and len(rated) > len(dict(rated))


def has_repeated_ids(table: OwnersTable) -> bool:
    """Whether the ids repeat as often as in a history."""
    return len(table.records.rows) >= _ROWS_OF_A_HISTORY * len(set(map(id_of, table.records)))


def rows_by_asset(table: OwnersTable, *, may_repeat: bool) -> tuple[dict[str, list[TableRow]], list[str]]:
    """Unless ids may repeat, a row that copies an earlier one is dropped, and any other gets an id of its own."""
    records = table.records
    rows: dict[str, list[TableRow]] = {}
    ids = set(map(id_of, records))
    cells = dict(records.sheet.rows)
    copies = []
    renamed = []
    alike: dict[str, list[int]] = {}  # This has the lines of each id that different rows share.
    for row in records:
        name = id_of(row)
        if "asset" not in row.values:
            message = "has no id. Give the asset one. If the row holds only units or notes, remove it."
            records.refuse(message, row.line, "asset")
        elif is_summary_label(row.values["asset"]):
            records.refuse("looks like a row of totals or averages. Remove it; or, if it is none, rename it.", row.line)
        elif "owner" in table.headers and "owner" not in row.values:
            records.refuse("has no owner. Fill it in.", row.line, "owner")
        elif "element" in table.headers and "element" not in row.values:
            records.refuse("has no element. Fill it in, or add --column element=none.", row.line, "element")
        elif may_repeat or name not in rows:
            rows.setdefault(name, []).append(row)
        elif cells[row.line] == cells[rows[name][0].line]:
            copies.append(name)
        else:
            new = next(one for n in range(2, len(cells) + 2) if (one := f"{name} ({n})") not in rows and one not in ids)
            rows[new] = [row]
            renamed.append(new)
            alike.setdefault(name, [rows[name][0].line]).append(row.line)
    warnings = list(near_twins(rows, "assets"))
    if copies:
        warnings.append(f"duplicate rows: {listed(copies)}. Each is counted once.")
    if renamed:
        warnings.append(
            f"duplicate ids on different rows: {listed(renamed)}. Each is kept as an asset of its own."
            + what_tells_apart(table, list(alike.values()))
        )
    return rows, warnings


def matched_ids(earlier: Collection[str], later: Collection[str]) -> dict[str, str]:
    """For the ids of an earlier table, those of a later one. Leading zeros may differ, if that leaves no doubt."""

    def by_unpadded(ids: Iterable[str]) -> dict[str, str]:
        groups: dict[str, list[str]] = {}
        for one in ids:
            groups.setdefault(_LEADING_ZEROS.sub("", one), []).append(one)
        return {unpadded: group[0] for unpadded, group in groups.items() if len(group) == 1}

    same = set(earlier) & set(later)
    old, new = (by_unpadded(set(ids) - same) for ids in (earlier, later))
    return {one: one for one in same} | {old[unpadded]: new[unpadded] for unpadded in old.keys() & new.keys()}


def what_tells_apart(table: OwnersTable, groups: Sequence[Sequence[int]]) -> str:
    """A sentence that names the unused columns in which the lines of most groups differ, or nothing."""
    found = {
        header: len(set(cells.values()))
        for header, cells in table.spare_columns("type")
        if 2 * sum(len({cells[line] for line in lines}) > 1 for lines in groups) > len(groups)
    }
    if not found:
        return ""
    names = listed([shown(header) for header in sorted(found, key=found.__getitem__)])
    remedy = "If that is part of the id, add --column owner=HEADER. If it is the year, add --column year=HEADER."
    return f" The rows differ in {names}. {remedy}"


def year_in_cell(records: Records, row: TableRow, column: str, *, is_needed: bool = False) -> int | None:
    cell = row.values.get(column, "")
    if cell.lower() in GAPS and not is_needed:
        return None
    if (year := year_of(cell)) is None:
        remedy = "Write one such as 2024, or a date." + " If it is not known, clear the cell." * (not is_needed)
        records.refuse(f"{shown(cell)} has no year. {remedy}", row.line, column)
    return year


def columns_of_years(table: OwnersTable, *roles: str) -> Iterator[tuple[str, dict[int, int]]]:
    """Each unused column that holds years or dates, with its years by line."""
    for header, cells in table.spare_columns(*roles):
        filled = {cell for cell in cells.values() if cell.lower() not in GAPS and cell != "0"}
        dates = [cell for cell in filled if _LIKE_A_DATE.fullmatch(cell) or _GROUPED_YEAR.fullmatch(cell)]
        years = {cell: year for cell in dates if (year := year_of(cell))}
        # A few cells may hold a remark or a code. The share is assumed.
        if years and len(years) >= 2 / 3 * len(filled):
            yield header, {line: years[cell] for line, cell in cells.items() if cell in years}


def year_of(cell: str) -> int | None:
    years = _YEAR.findall(cell[0] + cell[2:] if _GROUPED_YEAR.fullmatch(cell) else year_in(cell))
    return int(years[0]) if len(years) == 1 else None


def id_of(row: TableRow, roles: Sequence[str] = (*WHOLE, "element")) -> str:
    """The id of what the row rates. A mark that nobody can see must not part an asset from its history."""
    parts = (row.values[name].strip("\0") for name in roles if name in row.values)
    return " ".join(parts).replace("\xa0", " ")


def _year_of_a_history(table: OwnersTable) -> str | None:
    """The header of the one unused column of years that tells the rows of each id apart."""
    if "condition" not in table.headers or table.years_of("condition") or table.headers.keys() & {"year", "beta"}:
        return None
    if not has_repeated_ids(table):
        return None
    ids = {row.line: id_of(row) for row in table.records}

    def tells_apart(cells: Mapping[int, object]) -> bool:
        return len({(ids[line], cells[line]) for line in ids if line in cells}) >= 0.9 * len(ids)

    this_year = datetime.date.today().year
    dated = dict(columns_of_years(table))
    found = [header for header, years in dated.items() if tells_apart(years) and max(years.values()) <= this_year]
    if not found:
        return None
    # Where the ids repeat between owners, a year of building tells the rows apart too.
    levels = len(set(dated[found[0]].values()))
    rivals = [
        header
        for header, cells in table.spare_columns()
        if header not in dated and tells_apart(cells) and len(set(cells.values())) < levels
    ]
    if len(found) > 1 or rivals:
        names = " and ".join(map(shown, found + rivals))
        remedy = "Name the year of the rating with --column year=HEADER. If there is none, add --column year=none."
        raise InputError(table.records.problem(f"the ids repeat, and {names} each tell their rows apart. {remedy}"))
    return found[0]


def check_the_id(table: OwnersTable) -> None:
    """A row's number changes with each export, and it hides that several rows are the history of one asset."""
    records = table.records
    own = table.headers["asset"]
    ids = [row.values.get("asset", "") for row in records]
    if not all(one.isdecimal() for one in ids) or len(set(ids)) < len(ids):
        return
    is_of_a_gis = bool(_GIS_ROW_NUMBER.fullmatch(key_of(own)))
    if not is_of_a_gis and not _count_the_rows(map(int, ids)):
        return
    years = [year_of(row.values.get("year", "")) for row in records]
    dated = dict(columns_of_years(table))
    rivals = []
    hides_a_history = False
    for header, cells in table.spare_columns():
        values = [cells[row.line] for row in records]
        filled = [(value, year) for value, year in zip(values, years, strict=True) if value]
        is_named = bool(_NAMES_AN_ID.fullmatch(key_of(header)))
        is_like_an_id = is_named or all(_CODE.fullmatch(value) for value, _ in filled)
        if is_like_an_id and header not in dated and len(set(filled)) >= 0.9 * len(ids) and len(set(values)) > 1:
            rivals.append(shown(header))
            hides_a_history |= is_named and len(ids) >= _ROWS_OF_A_HISTORY * len(set(values))
    if not rivals:
        return
    message = (
        f"{shown(own)} seems only to number the rows, and {listed(rivals)} could be the asset. "
        "Choose with --column asset=HEADER."
    )
    if is_of_a_gis or hides_a_history:
        raise InputError(records.problem(message))
    records.warn(records.problem(message))


def _count_the_rows(numbers: Iterable[int]) -> bool:
    """Some rows may have been deleted, so most steps are enough."""
    steps = [high - low for low, high in pairwise(sorted(numbers))]
    return len(steps) > 1 and 2 * steps.count(1) > len(steps)
