"""What a table's unused columns say against a draft: work since an asset's rating, and sizes in mixed units."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from planner.errors import shown
from planner.grouping import listed
from planner.kinds.condition.asset_rows import columns_of_years
from planner.tables.columns import key_of
from planner.tables.roles import OwnersTable

_RENEWAL = re.compile(
    r"rebuil|recons|rehab|renew|replac|refurb|renov|resurf|overla|relin|repair|sanier|erneuer|instandsetz|remont|repara"
)
_NO_WORK = re.compile(r"next|\bdue|plan|updat|edit|modif|export|creat|expir|inspect|traffic|adt|valu|warrant|cost")
_FOOT, _YARD, _MILE = 0.3048, 0.9144, 1609.344
_METRES = {
    "m|lm|met(er|re)s?": 1.0,
    "km|kilomet(er|re)s?": 1000.0,
    "ft|lf|feet|foot": _FOOT,
    "yds?|yards?": _YARD,
    "mi|miles?": _MILE,
}
_POWERS = {1: "(lin|linear)?({0})", 2: "(sq|square)({0})|({0})2", 3: "(cu|cubic)({0})|({0})3"}
# By pattern: the power of length, and the size in metres to that power.
_SIZES = {form.format(name): (n, size**n) for name, size in _METRES.items() for n, form in _POWERS.items()} | {
    "sf": (2, _FOOT**2),
    "sy": (2, _YARD**2),
    "qm": (2, 1.0),
    "ha|hectares?": (2, 1e4),
    "acres?": (2, 43560 * _FOOT**2),
}
_NAMES_A_UNIT = re.compile(r"(.* )?(units?|uom|\w*einheit|unite|unidad|jednostka|jednotka)( of measure\w*)?|u/m")


class Known(NamedTuple):
    """When an asset's state was last known."""

    year: int
    lines: Sequence[int]
    may_be_before_work: bool = False  # Its rating is so poor that work in the same year may have followed it.


def work_since(table: OwnersTable, assets: Mapping[str, Known], until: int, *, are_rated: bool) -> Iterator[str]:
    """A warning for each column of years that are later than what the draft knows of an asset."""
    for header, years in columns_of_years(table, "rebuilt", *["built"] * are_rated):
        key = key_of(header)
        is_renewal = bool(_RENEWAL.search(key))
        later = [
            f"{name} ({year})"
            for name, known in assets.items()
            if (year := max((years[line] for line in known.lines if years.get(line, 9999) <= until), default=0))
            and year + (is_renewal and known.may_be_before_work) > known.year
        ]
        # A date that is later for most assets is that of the record, and not of work.
        may_be_work = 2 * len(later) <= len(assets)
        if not later or _NO_WORK.search(key) or not (is_renewal or may_be_work or header == table.headers.get("built")):
            continue
        since, remedy = (
            ("latest rating", "its new rating in Assets") if are_rated else ("year of building", "that year in Assets")
        )
        if not are_rated and not is_renewal:
            remedy += ". If the column has the years of failure, add --column failed=HEADER"
        yield (
            f"{shown(header)} shows work that may have followed the {since}: {listed(later)}. "
            f"Each is planned without it. If an asset was renewed, give it {remedy}."
        )


def unify_units(table: OwnersTable, assets: Sequence[dict[str, Any]], lines: Mapping[str, int]) -> list[str]:
    """A type has one price, so its quantities are converted to its commonest unit. Returns the warnings."""
    types: dict[str, list[dict[str, Any]]] = {}
    for asset in assets:
        if asset["quantity"]:
            types.setdefault(asset["type"], []).append(asset)
    columns = [
        (header, cells) for header, cells in table.spare_columns() if _holds_units(header, set(cells.values()) - {""})
    ]
    warnings = []
    for header, cells in columns:
        for name, own in types.items():
            units = {asset["id"]: cells[lines[asset["id"]]] for asset in own}
            counts = Counter(filter(None, units.values()))
            sizes = {unit: size for unit in counts if (size := _size_of(unit))}
            if len({sizes.get(unit, key_of(unit)) for unit in counts}) < 2:
                continue
            start = f"type {shown(name)} has several units in the column {shown(header)}: {listed(list(counts))}."
            # Of two columns of units, one belongs to another number.
            is_clear = len(columns) == 1 and _is_of_the_quantity(table, header) and all(units.values())
            if not is_clear or len(sizes) < len(counts) or len({power for power, _ in sizes.values()}) > 1:
                warnings.append(f"{start} One price cannot fit them. Convert the quantities, or part the type.")
                continue
            usual = counts.most_common(1)[0][0]
            for asset in own:
                asset["quantity"] = float(f"{asset['quantity'] * sizes[units[asset['id']]][1] / sizes[usual][1]:.10g}")
            warnings.append(f"{start} Its quantities are converted to {usual}, so give its price for that unit.")
    return warnings


def _holds_units(header: str, values: set[str]) -> bool:
    if not 1 < len(values) <= len(_SIZES):
        return False
    known = sum(_size_of(value) is not None for value in values)
    key = key_of(header)
    is_named = _NAMES_A_UNIT.fullmatch(key) and (known or " " not in key or "measure" in key)
    return known >= max(2, len(values) / 2) or bool(is_named and all(value[0].isalpha() for value in values))


def _is_of_the_quantity(table: OwnersTable, header: str) -> bool:
    """A header such as `Width unit` names another column."""
    named = set(key_of(header).split()) - set(key_of(table.headers["quantity"]).split())
    return not any(named & set(key_of(other).split()) for other in table.unused if other != header)


def _size_of(unit: str) -> tuple[int, float] | None:
    plain = re.sub(r"[ ^]", "", key_of(unit))
    return next((size for pattern, size in _SIZES.items() if re.fullmatch(pattern, plain)), None)
