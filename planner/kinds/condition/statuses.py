"""The assets of an owner's table that are gone, or not yet built, as an unused column says."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from planner.errors import shown
from planner.grouping import listed
from planner.tables.columns import key_of
from planner.tables.records import GAPS, TableRow
from planner.tables.roles import OwnersTable
from planner.tables.years import year_in
from planner.values import FLAGS

_IN_SERVICE = re.compile(
    r"activ[eoa]|in (service|use|operation|betrieb)|existing|operati(onal|ng)|aktiv|bestand|actif|en servic(e|io)"
    r"|czynny|aktywny|v provozu"
)
_GONE = re.compile(
    r"demolished|disposed( of)?|decommissioned|abandoned|retired|removed|scrapped|sold|dismantled|written off"
    r"|abgerissen|abgebrochen|stillgelegt|ruckgebaut|demolie?|desaffectee?|abandonnee?|demolid[oa]|(dado )?de baja"
    r"|rozebrany|zlikwidowany|zbourany"
)
# These words may also describe a job, or a state that passes.
_MAY_BE_GONE = re.compile(
    r"proposed|planned|future|under construction|not built|inactive?|(out of|not in) (service|use)|geplant|in planung"
    r"|projete?e?|proyectad[oa]|planowany|inactiv[oa]"
)
_NAMES_A_STATUS = re.compile(
    r"((asset|life ?cycle|service|operati\w+|bridge|structure|equipment|betriebs) ?)?(status|statut|stato|stav)"
    r"|life ?cycle( (state|stage))?|state|estado|etat|situacion|stan"
)
# Rows that were last rated this many years before all those of the usual kind may be gone. It is assumed.
_STALE_YEARS = 4
_MOST_STATUSES = 8  # It is assumed.


def out_of_service(table: OwnersTable, rows: Mapping[str, Sequence[TableRow]]) -> tuple[dict[str, str], list[str]]:
    """By id: why the asset is surely out of service. The warnings are of those that may be."""
    latest = {name: max(reversed(own), key=_year) for name, own in rows.items() if own}
    gone: dict[str, str] = {}
    warnings = []
    for header, by_line in table.spare_columns():
        cells = {name: by_line[row.line] for name, row in latest.items() if by_line[row.line].lower() not in GAPS}
        if len(values := set(cells.values())) > 2 * _MOST_STATUSES:
            continue
        sure, doubtful = _judged(header, values)
        gone |= {name: f"{header} is {shown(cell)}." for name, cell in cells.items() if cell in sure}
        if not sure and not doubtful:
            doubtful = _stale({name: (cell, _year(latest[name])) for name, cell in cells.items()})
        if names := [name for name, cell in cells.items() if cell in doubtful]:
            warnings.append(
                f"{header} is {listed([shown(one) for one in sorted(doubtful)])} for {listed(names)}. "
                "They are taken to be in service. Remove the rows of any that are not."
            )
    return gone, warnings


def with_reasons(gone: Mapping[str, str]) -> str:
    """Lists the assets that `out_of_service` found, each with its reason in brackets."""
    return listed([f"{name} ({why.removesuffix('.')})" for name, why in gone.items()])


def _year(row: TableRow) -> int:
    found = re.search(r"\d{4}", year_in(row.values.get("year", "")))
    return int(found[0]) if found else 0


def _judged(header: str, values: set[str]) -> tuple[set[str], set[str]]:
    """The values that surely say that an asset is out of service, and those that may."""
    name = key_of(header).removeprefix("is ").rstrip("?")
    if values and all(value.lower() in FLAGS for value in values):
        says_gone = bool(_GONE.fullmatch(name))
        if says_gone or _IN_SERVICE.fullmatch(name):
            return set(), {value for value in values if FLAGS[value.lower()] == says_gone}
    working, gone, unsure = (
        {value for value in values if pattern.fullmatch(key_of(value))}
        for pattern in (_IN_SERVICE, _GONE, _MAY_BE_GONE)
    )
    if _NAMES_A_STATUS.fullmatch(name):
        sure = gone | unsure if working else gone
        is_a_status = working or gone or unsure or ("statu" in name and len(values) > 1)
        # "Open" raises no doubt. But it may describe a job, so it does not make the other words sure either.
        doubtful = {value for value in values - sure - working if key_of(value) != "open"}
        return sure, doubtful if is_a_status else set()
    # Under another header, the words may be about a part, such as a coating that was removed.
    return set(), values - working if working and (gone or unsure) else gone


def _stale(assets: Mapping[str, tuple[str, int]]) -> set[str]:
    """The values whose assets are no longer rated. This needs no word of the table's language."""
    counts = Counter(cell for cell, year in assets.values() if year)
    if not 1 < len(counts) <= _MOST_STATUSES or not all(cell[0].isalpha() for cell in counts):
        return set()
    ((usual, count),) = counts.most_common(1)
    if count < max(2, counts.total() / 2):
        return set()
    since = min(year for cell, year in assets.values() if cell == usual and year)
    return set(counts) - {cell for cell, year in assets.values() if year > since - _STALE_YEARS}
