"""An owner's ratings: a row for each rating, or a row for each asset with a column for each year."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from planner.deterioration.ratings import Scale, read_rating
from planner.errors import InputError, Problem, shown
from planner.grouping import listed
from planner.kinds.condition.asset_rows import (
    ELEMENT,
    OWNER,
    matched_ids,
    rows_by_asset,
    what_tells_apart,
    year_in_cell,
    year_of,
)
from planner.kinds.condition.bridge_inventory import POOR
from planner.kinds.condition.shared_ids import Seen, check_shared_ids
from planner.kinds.stand_ins import EMPTY_YEARS, cut_off_ratings, cut_off_years
from planner.tables.cells import Number
from planner.tables.columns import key_of
from planner.tables.records import GAPS, Records, TableRow, marks_of
from planner.tables.roles import OwnersTable, Role

_THING = (
    "asset|structure|bridge|equipment|item|object|unit|facility|building|pipe|section|segment|anlage|bauwerk|objekt"
)
_RATING = r"condition|cond|rating|bci|pci|fci|grade|score|zustand\w*|etat|estado"
ASSET = Role(
    "asset",
    (rf"id|asset|({_THING}) ?id", rf"({_THING}) ?(no|nr|number|num|code|ref|tag|#)|code|ref", r".+ id", _THING, "name"),
)
YEAR = Role(
    "year",
    (
        r"((last|latest) )?(inspection|survey|rating|condition)( (date|year))|(last )?(inspected|rated)( (on|in))?"
        r"|(date|year) (of )?(last |latest )?(inspect\w+|survey\w*|rat(ed|ing))",
        "(last|latest) (inspection|survey)",
        "year|date|jahr|datum|annee|rok",
    ),
)
CONDITION = Role(
    "condition",
    (
        rf"((current|latest|present|overall) ?)?({_RATING})( (rating|index|score|state|grade))?",
        rf"(?!.*\b(min|minimum|target|load|date|year|previous)\b).*\b({_RATING})\b.*",
        "state",
    ),
    is_yearly=True,
    units=rf"|%|points?|.*\d ?(-|to|=).*|.*\b({_RATING}|index|scale|nbi)\b.*",
)
TYPE = Role("type", (rf"(({_THING}) )?(type|typ|class|category)", "material"))
BUILT = Role(
    "built", (r"(year|date)? ?(of )?(built|install(ed|ation)?|commissioned|construction)( (year|date))?|baujahr",)
)
REBUILT = Role(
    "rebuilt",
    tuple(rf"((year|date) (of )?)?{word}( (year|date|in|on))?" for word in ("rebuilt", "reconstruct(ed|ion)")),
)
ROLES = (ASSET, BUILT, REBUILT, YEAR, CONDITION, TYPE, ELEMENT, OWNER)

_USUAL_WORDS = "new, excellent, very good, good, satisfactory, fair, poor, very poor, serious, critical, failed"
_NO_RATING = re.compile(
    r"(not|no|un|non|nicht|nie|ne|sin) ?(yet )?(inspe[ck]|rat(ed|ing)|assess|survey|graded|evalu|visit|known|record"
    r"|access|availab|applicab|gepruft|bewertet|bekannt|badan|ocenian|hodnocen|renseign)\w*"
    r"|n/?[ir]|tb[acd]|pending|missing|\?+|k a|inconnue?|desconocid[oa]|nieznany"
)
_MOST_OF_A_SHORT_SCALE = 10
_LEAST_FOR_A_STEP = 12  # ratings. It is assumed.
_WIDEST_STEP = 4  # No real rating is this many times the next lower one. It is assumed.


@dataclass
class RatedAsset:
    """An asset, or one element of an asset."""

    id: str
    rows: list[TableRow]  # These are its rows in the latest table. An asset that is only in earlier tables has none.
    row: TableRow  # the one that has its latest rating
    # By year. A rating with no year has the key None, and is the latest.
    ratings: dict[int | None, float] = field(default_factory=dict)
    is_unrated_now: bool = False  # Its latest rating was a 0 that stands for no rating.
    rebuilt: set[int] = field(default_factory=set)  # These are the years in which it was built or rebuilt.

    @property
    def element(self) -> str:
        return self.row.values.get("element", "")

    @property
    def dated(self) -> list[tuple[int, float]]:
        return sorted((year, rating) for year, rating in self.ratings.items() if year is not None)

    @property
    def latest(self) -> tuple[int | None, float]:
        return (None, self.ratings[None]) if None in self.ratings else self.dated[-1]

    @property
    def pairs(self) -> list[tuple[tuple[int, float], tuple[int, float]]]:
        """Its successive ratings, except those that may be of the structure before and after it was rebuilt."""
        pairs = pairwise(self.dated)
        return [(old, new) for old, new in pairs if not any(old[0] <= year <= new[0] for year in self.rebuilt)]


class Ratings(NamedTuple):
    """Words are held as their numbers."""

    scale: Scale
    assets: list[RatedAsset]
    warnings: list[str]
    poor: float | None = None  # The table's format may define the rating below which an asset is poor.


def step_of(ratings: Ratings) -> float | None:
    """The step of a scale of numbers. A few ratings may all be tens or halves by chance, so any but 1 needs many."""
    halves = [2 * rating for asset in ratings.assets for rating in asset.ratings.values()]
    if ratings.scale.words or not halves or any(half % 1 for half in halves):
        return None
    step = math.gcd(*map(int, set(halves))) / 2
    if len(halves) >= _LEAST_FOR_A_STEP and len(set(halves)) > 3:
        return step
    return None if step % 1 else 1.0


def lacks_ratings(found: Collection[str]) -> list[str]:
    has_years = sum(name.startswith("condition of ") for name in found) > 1
    return [name for name in ("asset", *(() if has_years else ("year", "condition"))) if name not in found]


def ratings_in(tables: Sequence[OwnersTable], words: Sequence[str], best: str | None, until: int = 9999) -> Ratings:
    """The ratings of one table, or of several from the earliest on.

    `best` is `high` or `low`. Without it, the way in which most ratings change is taken as getting worse.
    No rating can be later than the year `until`, so the columns of later years are left unread.
    """
    readers = [_TableOfRatings(table, until) for table in tables]
    words = _words_of([cell for reader in readers for cell in reader.cells.values()], words, tables[-1].source.name)
    for reader in readers:
        reader.read(words)
    is_an_inventory = tables[-1].is_an_inventory
    assets = _joined(readers)
    scale, about_the_scale = _scale(assets, words, best or ("high" if is_an_inventory else None))
    skips_zeros = _is_zero_no_rating(assets, scale)
    for reader in readers:
        reader.take_the_worse_rivals(scale, skips_zeros=skips_zeros)
    assets = _joined(readers)
    warnings = [warning for reader in readers for warning in (*reader.table.records.sheet.warnings, *reader.warnings)]
    about_zeros = () if is_an_inventory else _without_zeros(assets, scale)
    return Ratings(scale, assets, [*warnings, *about_the_scale, *about_zeros], POOR if is_an_inventory else None)


class _TableOfRatings:
    """The assets of one table, with their ratings."""

    def __init__(self, table: OwnersTable, until: int) -> None:
        self.table = table
        self.assets: list[RatedAsset] = []
        self.warnings: list[str] = []
        self._until = until
        self._by_year = {year: column for year, column in table.years_of("condition").items() if year <= until}
        self._rivals: list[tuple[RatedAsset, int | None, float]] = []  # These are of a year that has a rating already.
        self._histories: dict[str, list[Seen]] = {}
        self.cells = _cells_with_ratings(table.records, [*self._by_year.values(), "condition"])

    def read(self, words: tuple[str, ...]) -> None:
        table = self.table
        numbers = _numbers(table, self.cells, words)
        is_long = not self._by_year and "year" in table.headers and not table.is_a_snapshot
        rows, self.warnings = rows_by_asset(table, may_repeat=is_long)
        for name, own in rows.items():
            self.assets.append(asset := RatedAsset(name, own, own[0]))
            for row in own:
                self._add(asset, row, numbers, needs_a_year=is_long)
        _check_the_years(table.records, self._histories)
        table.records.check()
        if is_long:
            self.warnings += check_shared_ids(table, {name: sorted(own) for name, own in self._histories.items()})

    def _add(
        self, asset: RatedAsset, row: TableRow, numbers: Mapping[tuple[int, str], float], *, needs_a_year: bool
    ) -> None:
        records = self.table.records
        asset.rebuilt.update(filter(None, (year_of(row.values.get(role, "")) for role in ("built", "rebuilt"))))
        asset.ratings |= {
            year: numbers[row.line, column] for year, column in self._by_year.items() if (row.line, column) in numbers
        }
        if (present := numbers.get((row.line, "condition"))) is None:
            return
        year = year_in_cell(records, row, "year", is_needed=needs_a_year)
        if (year or 0) > self._until:
            records.refuse(f"{year} is in the future. Write the year of the rating.", row.line, "year")
        if year is not None:
            self._histories.setdefault(asset.id, []).append(Seen(year, row.line, present))
        elif asset.dated and asset.dated[-1][1] == present:
            year = asset.dated[-1][0]
        if asset.ratings.setdefault(year, present) != present:
            self._rivals.append((asset, year, present))
        if year == asset.latest[0]:
            asset.row = row

    def take_the_worse_rivals(self, scale: Scale, *, skips_zeros: bool) -> None:
        lines = []
        for asset, year, rating in self._rivals:
            both = (asset.ratings[year], rating)
            asset.ratings[year] = min((one for one in both if one or not skips_zeros), key=scale.score, default=0.0)
            lines.append([one.line for one in self._histories.get(asset.id, ()) if one.year == year])
        if names := list(dict.fromkeys(asset.id for asset, _, _ in self._rivals)):
            self.warnings.append(
                f"two different ratings in one year: {listed(names)}. The worse one is used."
                + what_tells_apart(self.table, lines)
            )


def _joined(readers: Sequence[_TableOfRatings]) -> list[RatedAsset]:
    """The assets with the ratings of every table. Where two tables rate an asset in one year, the later one counts."""
    *earlier, latest = readers
    assets = {asset.id: replace(asset) for asset in latest.assets}
    for reader in reversed(earlier):
        same = matched_ids([asset.id for asset in reader.assets], assets)
        if not same:
            message = "has no id that a later table has. Several tables must be of the same assets in different years."
            raise InputError(reader.table.records.problem(message, None, "asset"))
        for old in reader.assets:
            asset = assets.setdefault(same.get(old.id, old.id), RatedAsset(old.id, [], old.row))
            asset.ratings = dict(old.dated) | asset.ratings
            asset.rebuilt = old.rebuilt | asset.rebuilt
    return list(assets.values())


def _check_the_years(records: Records, histories: Mapping[str, Sequence[Seen]]) -> None:
    far, gap = cut_off_years([one.year for own in histories.values() for one in own])
    remedy = "If that stands for an unknown year, correct it, or clear the rating."
    for one in (one for own in histories.values() for one in own if one.year <= max(EMPTY_YEARS)):
        records.refuse(f"{one.year} is too early for a rating. {remedy}", one.line, "year")
    if names := [name for name, own in histories.items() if any(one.year in far for one in own)]:
        records.warn(f"rated in {max(far)}, which is {gap} years before any other rating: {listed(names)}. {remedy}")


def _cells_with_ratings(records: Records, columns: Sequence[str]) -> dict[tuple[int, str], str]:
    """Each cell by its line and column."""
    cells = {
        (row.line, name): row.values[name]
        for row in records
        for name in columns
        if row.values.get(name, "").lower() not in GAPS
    }
    unrated = sorted({cell for cell in set(cells.values()) if _NO_RATING.fullmatch(key_of(cell))})
    rated = {place: cell for place, cell in cells.items() if cell not in unrated}
    if unrated:
        records.warn(
            f"taken as no rating: {listed(list(map(shown, unrated)))}, in {len(cells) - len(rated):,} of the cells. "
            "An asset keeps any earlier rating."
        )
    return rated


def _words_of(cells: Sequence[str], given: Sequence[str], file: str) -> tuple[str, ...]:
    """The words of the scale, from the best to the worst. A scale of numbers has none."""
    words = tuple(word for word in given if not _NO_RATING.fullmatch(key_of(word)))
    in_words = Counter(" ".join(cell.split()).casefold() for cell in cells if cell[0].isalpha())
    if words or 2 * in_words.total() <= len(cells):
        return words
    usual = _USUAL_WORDS.split(", ")
    if not set(in_words) <= set(usual):
        message = f"has the ratings {listed(list(in_words))}. List them from the best to the worst with --words."
        raise InputError(Problem(f"{message} Clear any cell that stands for no rating.", file))
    return tuple(word.capitalize() for word in usual if word in in_words)


def _numbers(
    table: OwnersTable, cells: Mapping[tuple[int, str], str], words: tuple[str, ...]
) -> dict[tuple[int, str], float]:
    records = table.records
    marks = marks_of(table.source, iter(cells.values()))
    scale = Scale(-1, words)
    numbers = {}
    for (line, column), cell in cells.items():
        try:
            text = " ".join(cell.split()) if words or isinstance(cell, Number) else marks.plain(cell)
            rating = text if words else read_rating(text.removesuffix("%"))
            if isinstance(rating, str) and not words:
                raise ValueError(
                    f"{shown(cell)} is no number, as the other ratings are. Correct it, or clear the cell."
                )
            numbers[line, column] = -scale.score(rating)
        except ValueError as error:
            records.refuse(str(error) + " If it stands for no rating, clear the cell." * bool(words), line, column)
    if numbers and not words and not table.is_an_inventory:
        _question_codes(records, numbers)
    return numbers


def _question_codes(records: Records, numbers: dict[tuple[int, str], float]) -> None:
    """A code such as 99 or -1 would pass for a repair, or for a sudden loss."""
    middle = median(numbers.values())
    levels = sorted({rating for rating in numbers.values() if rating > 0})
    gaps = [low for low, high in pairwise(levels) if high > _WIDEST_STEP * max(low, 2)]
    highest = next((low for low in gaps if low >= middle), math.inf)
    lowest = 0 if middle > 0 else -math.inf
    codes, are_sure = cut_off_ratings([one for one in numbers.values() if lowest <= one <= highest])
    for (line, column), one in numbers.items():
        message = f"{one:g} is far from the other ratings. Correct it. If it stands for no rating, clear the cell."
        if one > highest or (one < lowest and one.is_integer()):
            records.refuse(message, line, column)
        elif one in codes and are_sure:
            records.refuse(f"{message} If it is real, write {one - 0.01:g}.", line, column)
    below = {one for one in levels if gaps and one <= gaps[0] < middle}
    if doubtful := codes or below:
        line, column = next(place for place, one in numbers.items() if one in doubtful)
        message = (
            f"ratings far from the others are taken as real: {listed([f'{one:g}' for one in sorted(doubtful)])}. "
            "If they stand for no rating, clear those cells. If they are of another scale, convert them."
        )
        records.warn(records.problem(message, line, column))


def _scale(assets: Sequence[RatedAsset], words: tuple[str, ...], best: str | None) -> tuple[Scale, list[str]]:
    if words or best:
        return Scale(1 if best == "high" and not words else -1, words), []
    changes = np.array([new - old for asset in assets for (_, old), (_, new) in asset.pairs if old and new])
    # Wear is many small steps, and a repair is one large step back. So the count of the steps tells the way.
    surplus = int(np.sign(changes).sum())
    if abs(surplus) >= 2 * math.sqrt(int(np.count_nonzero(changes)) or 1):
        return Scale(-1 if surplus > 0 else 1), []
    note = "the history does not show which way the scale runs, so a higher rating is taken as better. Set --best."
    return Scale(1), [note]


def _is_zero_no_rating(assets: Sequence[RatedAsset], scale: Scale) -> bool:
    """On a long scale such as 0 to 100, registers write 0 where there is no rating. On 0 to 9 it means failed."""
    highest = max((rating for asset in assets for rating in asset.ratings.values()), default=0)
    return scale.sign > 0 and highest > _MOST_OF_A_SHORT_SCALE


def _without_zeros(assets: Sequence[RatedAsset], scale: Scale) -> Iterator[str]:
    with_zeros = [asset for asset in assets if 0 in asset.ratings.values()]
    if not with_zeros:
        return
    names = listed([asset.id for asset in with_zeros])
    if not _is_zero_no_rating(assets, scale):
        yield f"ratings of 0: {names}. They are taken as real. If 0 stands for no rating, clear those cells."
        return
    for asset in with_zeros:
        asset.is_unrated_now = asset.latest[1] == 0
        asset.ratings = {year: rating for year, rating in asset.ratings.items() if rating}
    yield f"ratings of 0: {names}. They are taken as no rating. If such an asset has failed, write 0.1."
