"""Past surveys, each with the state that the element was judged to be in, counted by symptom, level and state."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError, shown
from planner.kinds.markov.diagnosis.findings import ID, NOT_A_SYMPTOM, NOT_OBSERVED, TREE
from planner.kinds.markov.diagnosis.matrix_table import level_key
from planner.tables.columns import Column, key_of
from planner.tables.files.sources import Source
from planner.tables.records import Records, read_records, records_of

_STATE = Column("state", required=True)
_MOST_LEVELS = 20


@dataclass(frozen=True)
class Counts:
    states: Sequence[str]
    surveys: Floats  # by state
    symptoms: dict[str, dict[str, Floats]]  # by symptom and level, then by state
    warnings: Sequence[str]


def count_surveys(source: Source, states: Sequence[str] | None) -> Counts:
    first = read_records(source, [_STATE])
    headers = (first.sheet.header[index] for index in first.unknown_indices)
    names = [
        one for one in headers if key_of(one) not in (*ID.headers, *TREE) and not NOT_A_SYMPTOM.fullmatch(key_of(one))
    ]
    table = records_of(source, first.sheet, [_STATE, *map(Column, names)])
    states = states or _in_order(table)
    numbers = {level_key(state): number for number, state in enumerate(states)}
    judged = []
    for record in table:
        state = table.read(record, "state", str)
        if state and level_key(state) not in numbers:
            table.refuse(f"{shown(state)} is no state. Use one of: {', '.join(states)}.", record.line, "state")
        judged.append(numbers.get(level_key(state or ""), 0))
    symptoms = {name: counts for name in names if (counts := _by_level(table, name, judged, len(states)))}
    if not symptoms or len(numbers) < max(2, len(states)):
        table.refuse("needs a column for each symptom, and two or more states with a name each. Add them.")
    table.check()
    surveys = np.bincount(judged, minlength=len(states)).astype(np.float64)
    return Counts(states, surveys, symptoms, table.sheet.warnings)


def _in_order(table: Records) -> list[str]:
    """The last state is failure, so an order is taken only from names that differ in nothing but a number."""
    names = {level_key(state): state for record in table if (state := record.values.get("state"))}
    parts = [match for key in names if (match := re.fullmatch(r"(\D*)(\d{1,4})", key))]
    if len(parts) < len(names) or len({part[1] for part in parts}) > 1:
        listed = ",".join(list(names.values())[:20])
        raise InputError(table.problem(f"has states in no known order: {listed}. Give --states, with failure last."))
    return [names[part[0]] for part in sorted(parts, key=lambda part: int(part[2]))]


def _by_level(table: Records, name: str, judged: list[int], states: int) -> dict[str, Floats]:
    spelt: dict[str, str] = {}
    counts: dict[str, Floats] = {}
    for record, state in zip(table, judged, strict=True):
        cell = record.values.get(name, "")
        key = level_key(cell)
        if key not in NOT_OBSERVED:
            level = spelt.setdefault(key, cell)
            counts.setdefault(level, np.zeros(states))[state] += 1
    if len(counts) > _MOST_LEVELS:
        table.refuse(f"has {len(counts)} levels, so it is no symptom. Group them, or remove it.", None, name)
    # Where only one answer was ever given, the other is still possible.
    if spelt and set(spelt) <= {"yes", "no"}:
        for level in ("yes", "no"):
            counts.setdefault(spelt.get(level, level), np.zeros(states))
    return counts
