"""A file of the US National Bridge Inventory (NBI), translated into an ordinary table of ratings.

The items have the numbers of the FHWA's Recording and Coding Guide (FHWA-PD-96-001). The lowest rating and the deck
area are those of 23 CFR 490.409 and 490.411.
"""

import datetime
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

from planner.errors import shown
from planner.tables.cells import Number
from planner.tables.columns import key_of
from planner.tables.files.sources import Source
from planner.tables.files.text import decoded, read_bytes
from planner.tables.records import GAPS, Records, marks_of
from planner.tables.selection import without_rows
from planner.tables.sheets import Sheet
from planner.values import Quantity

# A bridge is good at 7 or more, and poor at 4 or less. Each limit lies halfway between two ratings.
GOOD = 6.5
POOR = 4.5
# These are the codes of item 22, except those of federal agencies and tribes.
OWNERS = {
    "1": "State Highway Agency",
    "2": "County Highway Agency",
    "3": "Town or Township Highway Agency",
    "4": "City or Municipal Highway Agency",
    "11": "State Park, Forest, or Reservation Agency",
    "12": "Local Park, Forest, or Reservation Agency",
    "21": "Other State Agencies",
    "25": "Other Local Agencies",
    "26": "Private (other than railroad)",
    "27": "Railroad",
    "31": "State Toll Authority",
    "32": "Local Toll Authority",
}

_STATE = "STATE_CODE_001"
_RECORD_TYPE = "RECORD_TYPE_005A"
_NUMBER = "STRUCTURE_NUMBER_008"
_TRAFFIC = "ADT_029"
_STATUS = "OPEN_CLOSED_POSTED_041"
_DATE = "DATE_OF_INSPECT_090"
_CULVERT = "CULVERT_COND_062"
_RATINGS = ("DECK_COND_058", "SUPERSTRUCTURE_COND_059", "SUBSTRUCTURE_COND_060", _CULVERT)
_YEARS_OF_WORK = ("YEAR_BUILT_027", "YEAR_RECONSTRUCTED_106")
_AREAS = ("DECK_AREA", "CAT29")
_LENGTH = "STRUCTURE_LEN_MT_049"
_WIDTHS = ("DECK_WIDTH_MT_052", "APPR_WIDTH_MT_032")  # A culvert under a fill has a deck width of 0.
_PLACES = ("FACILITY_CARRIED_007", "FEATURES_DESC_006A")
# By role: the header of the column that the translation adds, and the items of which it needs one.
_ADDED = {
    "condition": ("lowest rating of items 58, 59, 60 and 62", _RATINGS),
    "type": ("bridge or culvert", _RATINGS),
    "quantity": ("deck area in square metres", (*_AREAS, _LENGTH)),
    "rebuilt": ("year built or reconstructed", _YEARS_OF_WORK),
    "description": ("items 7 and 6A", _PLACES),
    "closed": ("closed by item 41", (_STATUS,)),
}
_ON_THE_STRUCTURE = ("", "1")
_HEAD = 20_000  # The header is within this many characters of the start.
_LONGEST_TEXT = 60
_ROUNDED_BY_A_SPREADSHEET = re.compile(r"\d[.,]\d+E\+\d+|\dE\+\d+")
_read_size = Quantity(0, 1e9, "12.5")


def is_an_inventory(header: list[str]) -> bool:
    items = set(map(_item, header))
    return _NUMBER in items and not items.isdisjoint(_RATINGS)


def read_text(path: Path) -> str:
    """A file's text. In an NBI file, the single quotes round a cell become those of CSV.

    The FHWA does not escape an apostrophe within the text. So a cell runs to the last quote before the next cell opens.
    """
    data = read_bytes(path)
    # Only names have letters outside ASCII, so a wrong code page changes no figure.
    text = decoded(data, path, "latin-1" if _NUMBER.encode() in data[:_HEAD] else None)
    if not (header := re.search(r"(?i)structure[_ ]number[_ ]008['\" ]*([,;\t|])", text[:_HEAD])):
        return text
    mark = re.escape(header[1])
    quoted = rf"(?m)(^|{mark}) *'((?:(?!{mark} *'[^{mark}\n]).){{0,{_LONGEST_TEXT}}})' *(?={mark}|$)"
    return re.sub(quoted, lambda cell: cell[1] + '"' + cell[2].replace('"', '""') + '"', text)


def structures_of(sheet: Sheet) -> Sheet:
    """Skips the records of the routes that pass under a structure. They repeat its number, and have no ratings."""
    if (index := _indices(sheet).get(_RECORD_TYPE)) is None:
        return sheet
    why = "It is the record of a route under a structure (item 5A)."
    return without_rows(sheet, lambda cells: _whole(cells[index]) not in _ON_THE_STRUCTURE, why)


def states_of(sheet: Sheet) -> set[str]:
    index = _indices(sheet).get(_STATE)
    return set() if index is None else {_state(cells[index]) for _, cells in sheet.rows} - {""}


def translated(
    source: Source, sheet: Sheet, roles: Collection[str], mapping: Mapping[str, str], *, has_several_states: bool
) -> tuple[Sheet, dict[str, str]]:
    """The sheet with the added columns, and the header of each role. The user's own `mapping` goes first.

    Each item keeps its column, so that a message names the right cell. The items with no role lose their headers.
    """
    items = _Items(source, sheet, has_several_states)
    own = {"asset": _NUMBER, "year": _DATE, "traffic": _TRAFFIC}
    headers = {role: sheet.header[items.indices[item]] for role, item in own.items() if item in items.indices}
    headers |= {role: header for role, (header, needed) in _ADDED.items() if items.indices.keys() & needed}
    headers = {role: header for role, header in headers.items() if role in roles} | dict(mapping)
    rows = [(line, items.translate(line, cells)) for line, cells in sheet.rows]
    items.records.check()
    wanted = set(map(key_of, headers.values()))
    header = [*sheet.header, *(header for header, _ in _ADDED.values())]
    return replace(sheet, header=[cell if key_of(cell) in wanted else "" for cell in header], rows=rows), headers


class _Items:
    def __init__(self, source: Source, sheet: Sheet, has_several_states: bool) -> None:
        self.indices = _indices(sheet)
        self.records = Records(sheet, self.indices)
        self._has_several_states = has_several_states
        self._this_year = datetime.date.today().year
        sizes = [self.indices[item] for item in (*_AREAS, _LENGTH, *_WIDTHS) if item in self.indices]
        self._marks = marks_of(source, (cells[index] for _, cells in sheet.rows for index in sizes))

    def translate(self, line: int, cells: list[str]) -> list[str]:
        row = {item: cells[index] for item, index in self.indices.items() if cells[index].lower() not in GAPS}
        ratings = {item: self._rating(line, row, item) for item in _RATINGS}
        rated = [item for item in _RATINGS if ratings[item]]
        years = [int(year) for item in _YEARS_OF_WORK if (year := _whole(row.get(item, ""))).isdecimal()]
        added = {
            "condition": min(filter(None, ratings.values()), default=""),
            "type": "culvert" if rated == [_CULVERT] else "bridge",
            "quantity": self._area(line, row),
            "rebuilt": str(max(years, default=0) or ""),
            "description": " over ".join(" ".join(row[item].split()) for item in _PLACES if item in row),
            "closed": "yes" if row.get(_STATUS) == "K" else "no",
        }
        changed = ratings | {_NUMBER: self._id(line, row), _DATE: self._year(row.get(_DATE, ""))}
        by_index = {self.indices[item]: cell for item, cell in changed.items() if item in self.indices}
        return [*(by_index.get(index, cell) for index, cell in enumerate(cells)), *(added[role] for role in _ADDED)]

    def _id(self, line: int, row: Mapping[str, str]) -> str:
        """A structure number is unique only within its state."""
        number = row.get(_NUMBER, "")
        if _ROUNDED_BY_A_SPREADSHEET.fullmatch(number):
            message = f"{shown(number)} is a number that a spreadsheet has rounded. Use the file as it is published."
            self.records.refuse(message, line, _NUMBER)
        if not self._has_several_states or not number:
            return number
        return f"{_state(row.get(_STATE, ''))} {number}".strip()

    def _rating(self, line: int, row: Mapping[str, str], item: str) -> str:
        """A rating is one digit. N says that the structure has no such part."""
        cell = _whole(row.get(item, "N"))
        if re.fullmatch("[0-9]", cell):
            return cell
        if cell.upper() != "N":
            self.records.refuse(f"{shown(cell)} is no rating of the NBI. Write 0 to 9, or N.", line, item)
        return ""

    def _year(self, cell: str) -> str:
        """Item 90 has a month and the last two digits of a year. Any other cell is left for the reader of years."""
        if not (match := re.fullmatch(r"(?:0?[1-9]|1[0-2])(\d\d)", _whole(cell))):
            return cell if cell.strip("0") else ""
        year = 2000 + int(match[1])
        return str(year if year <= self._this_year else year - 100)

    def _area(self, line: int, row: Mapping[str, str]) -> str:
        def first_size(*items: str) -> float:
            return next(filter(None, (self._size(line, row, item) for item in items)), 0.0)

        area = first_size(*_AREAS) or first_size(_LENGTH) * first_size(*_WIDTHS)
        return Number(repr(round(area, 2))) if area else ""

    def _size(self, line: int, row: Mapping[str, str], item: str) -> float:
        try:
            return _read_size(self._marks.plain(row.get(item, "0")))
        except ValueError as error:
            self.records.refuse(str(error), line, item)
            return 0.0


def _item(header: str) -> str:
    return key_of(header).upper().replace(" ", "_")


def _indices(sheet: Sheet) -> dict[str, int]:
    used = {_STATE, _RECORD_TYPE, _NUMBER, _TRAFFIC, _DATE, *_WIDTHS}
    used.update(item for _, items in _ADDED.values() for item in items)
    return {_item(cell): index for index, cell in enumerate(sheet.header) if _item(cell) in used}


def _state(cell: str) -> str:
    return _whole(cell).lstrip("0")


def _whole(cell: str) -> str:
    """A program that saves a column with gaps may write 7 as 7.0."""
    return cell.removesuffix(".0")
