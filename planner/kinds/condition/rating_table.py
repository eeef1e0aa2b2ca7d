"""An owner's ratings: a row for each rating, or a row for each asset with a column for each year."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from planner.deterioration.ratings import Scale, read_rating
from planner.errors import InputError, Problem, shown
from planner.grouping import listed
from planner.kinds.condition.asset_rows import OWNER, rows_by_asset, what_tells_apart, year_in_cell
from planner.kinds.condition.shared_ids import Seen, check_shared_ids
from planner.kinds.stand_ins import EMPTY_YEARS, cut_off_ratings, cut_off_years
from planner.tables.cells import Number
from planner.tables.columns import key_of
from planner.tables.files.sources import Source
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
ROLES = (ASSET, YEAR, CONDITION, TYPE, OWNER)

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
    id: str
    rows: list[TableRow]
    row: TableRow  # the one that has its latest rating
    # By year. A rating with no year has the key None, and is the latest.
    ratings: dict[int | None, float] = field(default_factory=dict)
    is_unrated_now: bool = False  # Its latest rating was a 0 that stands for no rating.

    @property
    def dated(self) -> list[tuple[int, float]]:
        return sorted((year, rating) for year, rating in self.ratings.items() if year is not None)

    @property
    def latest(self) -> tuple[int | None, float]:
        return (None, self.ratings[None]) if None in self.ratings else self.dated[-1]


class Ratings(NamedTuple):
    """Words are held as their numbers."""

    scale: Scale
    assets: list[RatedAsset]
    warnings: list[str]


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


def ratings_in(
    table: OwnersTable, source: Source, words: Sequence[str], best: str | None, until: int = 9999
) -> Ratings:
    """`best` is `high` or `low`. Without it, the way in which most ratings change is taken as getting worse.

    No rating can be later than the year `until`, so the columns of later years are left unread.
    """
    records = table.records
    by_year = {year: column for year, column in table.years_of("condition").items() if year <= until}
    numbers, words = _numbers(records, source, [*by_year.values(), "condition"], words)
    is_long = not by_year and "year" in table.headers
    rows, warnings = rows_by_asset(table, may_repeat=is_long)
    assets = []
    rivals = []  # These ratings are of a year that has another already.
    histories: dict[str, list[Seen]] = {}
    for name, own in rows.items():
        assets.append(asset := RatedAsset(name, own, own[0]))
        for row in own:
            present = numbers.get((row.line, "condition"))
            year = None if present is None else year_in_cell(records, row, "year", is_needed=is_long)
            asset.ratings |= {
                when: numbers[row.line, key] for when, key in by_year.items() if (row.line, key) in numbers
            }
            if (year or 0) > until:
                records.refuse(f"{year} is in the future. Write the year of the rating.", row.line, "year")
            if year is not None and present is not None:
                histories.setdefault(name, []).append(Seen(year, row.line, present))
            if year is None and asset.dated and asset.dated[-1][1] == present:
                year = asset.dated[-1][0]
            if present is not None and asset.ratings.setdefault(year, present) != present:
                rivals.append((asset, year, present))
            if present is not None and year == asset.latest[0]:
                asset.row = row
    _check_the_years(records, histories)
    records.check()
    if is_long:
        warnings += check_shared_ids(table, {name: sorted(own) for name, own in histories.items()})
    scale, about_the_scale = _scale(assets, words, best)
    skips_zeros = _is_zero_no_rating(assets, scale)
    for asset, year, rating in rivals:
        both = (asset.ratings[year], rating)
        asset.ratings[year] = min((one for one in both if one or not skips_zeros), key=scale.score, default=0.0)
    if rivals:
        names = list(dict.fromkeys(asset.id for asset, _, _ in rivals))
        lines = [[one.line for one in histories.get(asset.id, ()) if one.year == year] for asset, year, _ in rivals]
        warnings.append(
            f"two different ratings in one year: {listed(names)}. The worse one is used."
            + what_tells_apart(table, lines)
        )
    return Ratings(
        scale, assets, [*records.sheet.warnings, *warnings, *about_the_scale, *_without_zeros(assets, scale)]
    )


def _check_the_years(records: Records, histories: Mapping[str, Sequence[Seen]]) -> None:
    far, gap = cut_off_years([one.year for own in histories.values() for one in own])
    remedy = "If that stands for an unknown year, correct it, or clear the rating."
    for one in (one for own in histories.values() for one in own if one.year <= max(EMPTY_YEARS)):
        records.refuse(f"{one.year} is too early for a rating. {remedy}", one.line, "year")
    if names := [name for name, own in histories.items() if any(one.year in far for one in own)]:
        records.warn(f"rated in {max(far)}, which is {gap} years before any other rating: {listed(names)}. {remedy}")


def _numbers(
    records: Records, source: Source, columns: Sequence[str], words: Sequence[str]
) -> tuple[dict[tuple[int, str], float], tuple[str, ...]]:
    """Each rating by its line and column, and the words of the scale."""
    cells = {
        (row.line, name): row.values[name]
        for row in records
        for name in columns
        if row.values.get(name, "").lower() not in GAPS
    }
    if unrated := sorted({cell for cell in set(cells.values()) if _NO_RATING.fullmatch(key_of(cell))}):
        rated = {place: cell for place, cell in cells.items() if cell not in unrated}
        records.warn(
            f"taken as no rating: {listed(list(map(shown, unrated)))}, in {len(cells) - len(rated):,} of the cells. "
            "An asset keeps any earlier rating."
        )
        cells = rated
        words = [word for word in words if not _NO_RATING.fullmatch(key_of(word))]
    marks = marks_of(source, iter(cells.values()))
    in_words = Counter(" ".join(cell.split()).casefold() for cell in cells.values() if cell[0].isalpha())
    if not words and 2 * in_words.total() > len(cells):
        usual = _USUAL_WORDS.split(", ")
        if not set(in_words) <= set(usual):
            message = f"has the ratings {listed(list(in_words))}. List them from the best to the worst with --words."
            raise InputError(Problem(f"{message} Clear any cell that stands for no rating.", source.name))
        words = [word.capitalize() for word in usual if word in in_words]
    scale = Scale(-1, tuple(words))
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
    if numbers and not words:
        _question_codes(records, numbers)
    return numbers, tuple(words)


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
    changes = np.array([new - old for asset in assets for (_, old), (_, new) in pairwise(asset.dated) if old and new])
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
