"""What a table's columns are expected to hold, and which header is which."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from difflib import SequenceMatcher, get_close_matches
from functools import lru_cache
from typing import Literal

from planner.errors import shown
from planner.tables.sheets import plain
from planner.tables.units import is_unit, may_be_a_unit, money_unit, without_remarks

Kind = Literal["text", "number", "year", "money", "share"]
YEARS = "years?|yrs?|y|a|lata?|rok|roky|let|jahre?|ans?|années?|años?|calendar year|лет|годы?"
ANY_UNIT = ".*"
SIZES = r"k?m|m[23]|ft[23]?|sq\.? ?(?:m|ft)|yd[23]?|t|kg|ha|each|pcs|units?"

_BRACKETS = re.compile(r"[\[(]\s*([^\[\]()]*?)\s*[\])]")
_BY_SIZE = re.compile(rf"(?i)(.*?) ?(?:/ ?|\bper )({SIZES})")
_PER_YEAR = re.compile(r"\s*(/ ?|per |a |na |pro |par |por |za )(year|yr|y|a|rok|annum|jahr|an|año)$|\s*\bp\.a\.?$")


@dataclass(frozen=True)
class Column:
    """A column that a reader expects."""

    name: str
    kind: Kind = "text"
    required: bool = False
    also: tuple[str, ...] = ()  # These other headers, in plain form, mean the same.
    units: str = ""  # This pattern matches the units that a header may state, beside a share's % and a currency.
    usual: tuple[str, ...] = ()  # These headers from other systems and languages are tried last, the likeliest first.
    is_key: bool = False  # A key tells the rows apart, though it may be empty.
    dash_is_zero: bool = False
    is_per_unit: bool = False  # It is a price for each unit of a size, so its header may end as `£/m2` does.
    keeps_errors: bool = False  # The reader checks each cell against known ids, and an id may be #N/A.

    @property
    def headers(self) -> tuple[str, ...]:
        return key_of(self.name), *self.also


@dataclass(frozen=True)
class Unit:
    """What a header or a number format says about the size of a column's numbers."""

    factor: Decimal | None = None
    is_percent: bool = False
    currency: str | None = None
    text: str = ""
    remark: str = ""  # This is unknown text that was passed over.
    size: str = ""  # This is the unit of size that a price is for.


@lru_cache(4096)
def key_of(header: str) -> str:
    """A header in the form in which headers are compared: plain, and without punctuation."""
    return " ".join(re.sub(r"[-.:*\[\]]", " ", plain(header).replace("\u2019", "'")).split())


@lru_cache(4096)
def split_unit(header: str) -> tuple[str, str]:
    """The header's key and its unit or remark, as in `Cost [PLN]`, `Wear, %` or `Cost £k (2024 prices)`."""
    header = unicodedata.normalize("NFKC", header[:300]).strip(" *:")
    stem = _BRACKETS.sub(" ", header).strip()
    stated = _BRACKETS.findall(header)
    if not stem:
        return key_of(header), ""
    for gap in re.finditer(r"(?:,|\s(?:in|en|v|w))?[\s_]+|(?=[%£$€])", stem):
        rest = stem[gap.end() :]
        left = _PER_YEAR.sub("", without_remarks(rest.lower()))
        if gap.start() and rest and (not left or (is_unit(left) and left not in ("beta", "β", "year", "jahr"))):
            return key_of(stem[: gap.start()].rstrip(",")), ", ".join([rest, *stated])
    return key_of(stem), ", ".join(stated)


def matched(
    header: Sequence[str], columns: Sequence[Column], groups: Mapping[int, str] | None = None
) -> dict[int, tuple[Column, str]]:
    """For the index of each known header, its column and the unit that it states.

    `groups` has the names that stand over the header. A column's own name ranks first, then `also`, then `usual`.
    """
    ranked = {key: (2 + rank, one) for one in reversed(columns) for rank, key in enumerate(one.usual)}
    ranked |= {key: (1, column) for column in reversed(columns) for key in column.also}
    ranked |= {column.headers[0]: (0, column) for column in columns}
    found = {}
    best: dict[str, int] = {}
    for index, cell in enumerate(header):
        stem, unit = split_unit(cell)
        readings = [(key_of(cell), ""), (stem, unit)]
        if groups and index in groups:
            readings.insert(0, (f"{split_unit(groups[index])[0]} {stem}", unit))
        for key, stated in readings:
            if key in ranked and _can_follow(ranked[key][1], cell, stated):
                rank, column = ranked[key]
                found[index] = rank, column, stated
                best[column.name] = min(rank, best.get(column.name, rank))
                break
    # Beside a column's own name, another of its names is some other column.
    return {index: (column, unit) for index, (rank, column, unit) in found.items() if rank == best[column.name]}


def _can_follow(column: Column, header: str, stated: str) -> bool:
    """Outside brackets, most words make it another column, as in `beta required` or `upkeep 2027`."""
    bare = split_unit(_BRACKETS.sub(" ", header))[1]
    if not stated or not bare:
        return True
    return not bare.isdigit() and (column.kind == "money" or (column.kind != "text" and is_unit(bare)))


def meant_for(cell: str, absent: Sequence[Column]) -> Column | None:
    """The column that an unknown header is a slip for."""
    by_key = {key: column for column in absent for key in column.headers}
    written = split_unit(cell)[0][:100]
    if written in by_key:  # What follows its name makes it another column.
        return None
    for key in get_close_matches(written, by_key, n=1, cutoff=0.84):
        # A long word in common makes `inspection mo` close to `inspection cost`, so the other words decide.
        own = "".join(word for word in written.split() if word not in key.split())
        other = "".join(word for word in key.split() if word not in written.split())
        if not (own and other) or SequenceMatcher(None, own, other).ratio() >= 0.6:
            return by_key[key]
    return None


def unit_of(column: Column, stated: str) -> Unit:
    """Reads a stated unit. Raises ValueError for unknown text that could change the size of the numbers."""
    if column.kind == "text" or re.fullmatch(column.units or "-", stated.lower()):
        return Unit(text=stated)
    if column.kind == "money" and (by_size := _BY_SIZE.fullmatch(stated)):
        if not column.is_per_unit:
            remedy = (
                "Head the column unit_cost, and give each asset a quantity."
                if column.name == "cost"
                else "Convert the column, and remove it."
            )
            raise ValueError(f"{shown(stated)} is a price for each unit of a size. {remedy}")
        return replace(unit_of(replace(column, is_per_unit=False), by_size[1]), size=by_size[2])
    # The figures of a named year may be out of date.
    if column.kind != "money" and (year := re.search(r"\b(19|20)\d\d\b", stated)):
        return replace(unit_of(column, re.sub(year[0], "", stated)), remark=stated)
    whole = without_remarks(stated.lower())
    if unit := _known_unit(column, whole) or _known_unit(column, re.sub(r"\bmoney\b", "", whole).strip()):
        return unit
    parts = {part: _known_unit(column, without_remarks(part.lower())) for part in re.split(r"[,;] ", stated)}
    unknown = [part for part, unit in parts.items() if unit is None]
    units = {unit for unit in parts.values() if unit and (unit.factor or unit.is_percent or unit.currency)}
    if len(units) > 1 or any(may_be_a_unit(without_remarks(part.lower())) for part in unknown):
        raise ValueError(
            f"{shown(stated)} is not a unit that {column.name} can have. Convert the column, and remove it."
        )
    return replace(next(iter(units), Unit()), remark=", ".join(unknown))


def _known_unit(column: Column, stated: str) -> Unit | None:
    text = _PER_YEAR.sub("", stated).strip()
    if text in ("", "-") or re.fullmatch(column.units or "-", stated):
        return Unit(text=stated)
    if column.kind == "year" and re.fullmatch(rf"{YEARS}|date|fiscal|fy|[dmyjt]{{2,4}}([-./][dmyjt]+)*", text):
        return Unit()
    if column.kind == "share" and text in ("%", "in %", "percent", "pct", "fraction", "0-1"):
        return Unit(is_percent=text not in ("fraction", "0-1"), text=text)
    if column.kind == "money" and (money := money_unit(text)):
        return Unit(money[0], currency=money[1])
    return None
