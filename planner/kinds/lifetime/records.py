"""Reads a table of lifetimes: for each unit its age at failure, or its age when it was last seen in service."""

import re
from collections import Counter
from collections.abc import Collection
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats
from planner.errors import shown
from planner.kinds.stand_ins import cut_off_ages
from planner.tables.columns import YEARS, Column, key_of
from planner.tables.files.sources import Source
from planner.tables.records import Records, marks_of, read_records
from planner.values import FLAGS, Quantity

_STATUS = ("f/s", "f or s", "state f or s", "status", "state")
_COLUMNS = (
    Column("time", "number", True, ("age", "lifetime", "life", "duration"), YEARS),
    Column("event", "number", True, ("failed", "failure", "has failed"), usual=_STATUS),
    Column("entry", "number", False, ("entry age", "age at entry"), YEARS),
)
_FAILED = "f, fail, failed, failure, ausfall, ausgefallen, defaillance, fallo, awaria"
_NOT_FAILED = (
    "s, c, susp, suspended, suspension, censored, right censored, in service, survived, surviving, survivor, running, "
    "working, operating, active, zensiert, in betrieb, censure, en service, censurado"
)
_EVENTS = dict.fromkeys(_FAILED.split(", "), True) | dict.fromkeys(_NOT_FAILED.split(", "), False)
COUNT_HEADERS = (
    r"counts?|(number|no|num|count) (of |in )?(units|items|assets|state|group)|(unit|item|asset) count"
    r"|anzahl|stuck(zahl)?|effectif|liczba|pocet"
)
# In a register, these further headers may be those of a size or an id.
_NAMES_A_COUNT = re.compile(rf"{COUNT_HEADERS}|quantity|qty|n|number|units|freq(uency)?|quantite|cantidad|ilosc")
_read_age = Quantity(0, 1500, "60", kind="an age (not a calendar year)")


class Lifetimes(NamedTuple):
    """Each unit was watched from the age `entries` to the age `times`."""

    times: Floats
    has_failed: Flags
    entries: Floats
    counts: Floats  # the units that each record stands for


def read_lifetimes(source: Source) -> tuple[Lifetimes, list[str]]:
    table = read_records(source, _COLUMNS)
    counts = _counts(table, source)
    words = {key_of(record.values.get("event", "")) for record in table}
    read_event = partial(_read_event, others=words, header=key_of(table.sheet.header[table.indices["event"]]))
    rows = []
    for record in table:
        time = table.read(record, "time", _read_age)
        has_failed = table.read(record, "event", read_event)
        entry = table.read(record, "entry", _read_age) if "entry" in record.values else 0.0
        if time is None or entry is None:
            continue
        if time < entry or (time == entry and has_failed):
            message = f"is {time:g}, which is not after its entry at {entry:g}. Give both as ages, in years."
            table.refuse(message, record.line, "time")
        if count := counts.get(record.line, 1):
            rows.append((time, bool(has_failed), entry, count))
    table.check()
    times, events, entries, weights = np.reshape(rows, (-1, 4)).T
    lifetimes = Lifetimes(times, events > 0, entries, weights)
    return lifetimes, [*table.passed_over(), *_about_stand_ins(lifetimes)]


def _counts(table: Records, source: Source) -> dict[int, int]:
    """By line: the units in a row of grouped records. It is empty if no column counts them."""
    header = table.sheet.header
    lines = {record.line for record in table}
    named = [index for index in table.unknown_indices if _NAMES_A_COUNT.fullmatch(key_of(header[index]))]
    # Grouped records never repeat, while their ages may.
    may_be_grouped = len({tuple(record.values.items()) for record in table}) == len(lines)
    counts: dict[int, int] = {}
    for index in table.unknown_indices:
        cells = {line: row[index] for line, row in table.sheet.rows if line in lines}
        if index not in named:
            if not named and may_be_grouped and _may_be_counts(cells.values()):
                message = "each row is taken as one unit. If this column counts the units of a row, head it count."
                table.warn(table.sheet.problem(message, None, index))
            continue
        key = key_of(header[index])
        if not any(cells.values()):
            table.warn(table.sheet.problem("is empty, so each row is taken as one unit.", None, index))
            continue
        if key in ("n", "number") and _are_serial_numbers(cells.values()):
            continue
        marks = marks_of(source, (row[one] for _, row in table.sheet.rows for one in (index, table.indices["time"])))
        own = {}
        faults = []
        for line, cell in cells.items():
            try:
                own[line] = read_count_of_units(marks.plain(cell))
            except ValueError as error:
                faults.append(table.sheet.problem(str(error), line, index))
        # With hardly a whole number, it is a size or a text, and is warned of as not read.
        if 2 * len(faults) > len(cells) and key != "count":
            continue
        if counts:
            faults.append(table.sheet.problem("is a second column of counts. Keep one, or rename it.", None, index))
        table.problems += faults
        table.indices["count"] = index
        counts = own
        if key != "count":
            message = "is taken as the number of units in each row. If it is a size or an id, rename it."
            table.warn(table.sheet.problem(message, None, index))
    return counts


def read_count_of_units(cell: str) -> int:
    if not re.fullmatch(r"\d{1,9}(\.00?)?", cell):
        raise ValueError(f"{shown(cell)} is no count of units. Write a whole number, such as 1.")
    return int(float(cell))


def _may_be_counts(cells: Collection[str]) -> bool:
    return all(cell.isdecimal() for cell in cells) and not _are_serial_numbers(cells)


def _are_serial_numbers(cells: Collection[str]) -> bool:
    numbers = sorted(int(cell) for cell in cells if cell.isdecimal())
    return len(numbers) == len(cells) and all(high == low + 1 for low, high in pairwise(numbers))


def _read_event(cell: object, others: Collection[str], header: str) -> bool:
    """`others` are all the events of the column."""
    word = str(cell).lower()
    word = word.rstrip("0").removesuffix(".") if word[1:2] == "." else word
    if word in FLAGS and header in _STATUS:
        raise ValueError(f"{shown(cell)} could mean failed or working. Head the column event, with 1 for a failure.")
    if word in FLAGS:
        return FLAGS[word]
    word = key_of(word)
    # Beside N the letter S is a yes, and beside a yes the letter F is false.
    if word not in _EVENTS or (len(word) == 1 and any(other in FLAGS for other in others)):
        raise ValueError(
            f"{shown(cell)} is no event. Write 1 for a failure, and 0 for a unit that is still in service. "
            "Or write F and S throughout."
        )
    return _EVENTS[word]


def _about_stand_ins(lifetimes: Lifetimes) -> list[str]:
    counts: Counter[float] = Counter()
    for time, count in zip(lifetimes.times.tolist(), lifetimes.counts.tolist(), strict=True):
        counts[time] += int(count)
    far, gap = cut_off_ages(counts)
    if not far:
        return []
    return [
        f"{sum(counts[age] for age in far):,} of the units are aged {min(far):g} or more, which is {gap:g} years older "
        "than any other. If their ages come from a stand-in year such as 1900, remove those rows."
    ]
