"""Reads a table of lifetimes: for each unit its age at failure, or its age when it was last seen in service."""

from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats
from planner.errors import shown
from planner.tables.columns import YEARS, Column
from planner.tables.records import read_records
from planner.tables.sources import Source
from planner.values import FLAGS, Quantity

_COLUMNS = (
    Column("time", "number", True, ("age", "lifetime", "life", "duration"), YEARS),
    Column("event", "number", True, ("failed", "failure", "has failed")),
    Column("entry", "number", False, ("entry age", "age at entry"), YEARS),
)
_EVENTS = FLAGS | {"failed": True, "failure": True, "censored": False, "in service": False}
_read_age = Quantity(0, 1500, "60", kind="an age (not a calendar year)")


class Lifetimes(NamedTuple):
    """Each unit was watched from the age `entries` to the age `times`."""

    times: Floats
    has_failed: Flags
    entries: Floats


def read_lifetimes(source: Source) -> tuple[Lifetimes, list[str]]:
    table = read_records(source, _COLUMNS)
    rows = []
    for record in table:
        time = table.read(record, "time", _read_age)
        has_failed = table.read(record, "event", _read_event)
        entry = table.read(record, "entry", _read_age) if "entry" in record.values else 0.0
        if time is None or entry is None:
            continue
        if time < entry or (time == entry and has_failed):
            message = f"is {time:g}, which is not after its entry at {entry:g}. Give both as ages, in years."
            table.refuse(message, record.line, "time")
        rows.append((time, bool(has_failed), entry))
    table.check()
    times, events, entries = np.transpose(rows)
    return Lifetimes(times, events > 0, entries), table.passed_over()


def _read_event(cell: object) -> bool:
    word = str(cell).lower()
    word = word.rstrip("0").removesuffix(".") if word[1:2] == "." else word
    if word not in _EVENTS:
        raise ValueError(
            f"{shown(cell)} is no event. Write 1 for a failure, and 0 for a unit that is still in service."
        )
    return _EVENTS[word]
