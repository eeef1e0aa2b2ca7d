"""New records, joined to an asset's history. The same record twice counts once."""

from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any, NamedTuple

from planner.deterioration.hidden_chain import UNKNOWN
from planner.deterioration.method import Method
from planner.deterioration.repair import Repair
from planner.errors import Problem, shown
from planner.kinds.registry import kind_of
from planner.problem.asset import Asset, catalogue, inputs_of
from planner.problem.asset_sections import Record

_identity = attrgetter("year", "action", "component", "location", "angle")
_RESULTS = ("found", "outcome")


class Entry(NamedTuple):
    """A record that has come in, with the file and the row that it stands in."""

    asset: str
    record: Record
    file: str
    line: int | None = None

    def problem(self, message: str, field: str | None = None) -> Problem:
        return Problem(message, self.file, self.line, self.asset, field)


class History(NamedTuple):
    records: tuple[Record, ...]
    sources: dict[int, Entry]  # by the index of each record that is new, or says more than it did


def joined(asset: Asset, entries: Sequence[Entry], start_year: int, problems: list[Problem]) -> History:
    """Records of the same year, action and place become one. Where they differ, a problem is added."""
    records = list(asset.history)
    sources: dict[int, Entry] = {}
    indices = {_identity(record): index for index, record in enumerate(records)}
    for entry in sorted(entries, key=lambda one: one.record.year):
        index = indices.setdefault(_identity(entry.record), len(records))
        known = _stated(records[index]) if index < len(records) else {}
        given = _stated(entry.record)
        if clash := _clash(known, given):
            other = f"line {sources[index].line} of {sources[index].file}" if index in sources else "`history`"
            message = f"contradicts {other}, which has {clash[0]} {shown(clash[1])} in {entry.record.year}."
            problems.append(entry.problem(f"{message} Correct one of the two."))
        elif (whole := _combined(known, given)) != known:
            records[index : index + 1] = [Record.model_construct(**whole)]
            sources[index] = entry
    works = catalogue(asset)
    for index in sources:
        if isinstance(method := works.get(records[index].action), Method):
            records[index] = _with_a_result(asset, method, records[index], records, start_year)
    return History(tuple(records), sources)


def _stated(record: Record) -> dict[str, Any]:
    return record.model_dump(exclude_defaults=True)


def _has_a_result(keys: dict[str, Any]) -> bool:
    return "found" in keys or keys.get("outcome", UNKNOWN) != UNKNOWN


def _clash(known: dict[str, Any], given: dict[str, Any]) -> tuple[str, Any] | None:
    """The key and the known value on which they differ. An unknown result contradicts no other."""
    keys = known.keys() & given.keys()
    if not (_has_a_result(known) and _has_a_result(given)):
        keys -= set(_RESULTS)
    return next(((key, known[key]) for key in sorted(keys) if known[key] != given[key]), None)


def _combined(known: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    whole = given | known
    if _has_a_result(given) and not _has_a_result(known):
        whole = {key: value for key, value in whole.items() if key != "outcome"} | given
    return whole


def _with_a_result(asset: Asset, method: Method, record: Record, records: Sequence[Record], start_year: int) -> Record:
    """An inspection that can call for a repair needs a result. That repair's own record shows that it found damage."""
    learning = kind_of(asset.degradation).learning
    if not (learning and learning.hidden_chain) or record.found is not None or record.outcome is not None:
        return record
    chain = learning.hidden_chain(replace(inputs_of(asset, start_year), history=()))
    repair: Repair | None = chain.outcomes[method.id].called_for
    if not repair:
        return record
    was_made = any((one.year, one.action) == (record.year, repair.id) for one in records)
    return record.model_copy(update={"found": True} if was_made else {"outcome": UNKNOWN})
