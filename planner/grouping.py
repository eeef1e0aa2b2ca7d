"""Errors and warnings for people to read: those of one kind are shown once, with a count and the first few places."""

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

_MOST_UNGROUPED = 3
_MOST_PLACES = 5

# A message begins with any of: a file and line, an asset or a location, and a key or a cell.
_FILE = r"[^\n]*?(?::\d+|\.(?:csv|tsv|txt|xlsx|xlsm|yaml|yml|json)(?:[,\[ ][^:\n]*)?): "
_PLACE = re.compile(rf"(?:{_FILE})?(?:(?:asset|location|column|cell) [^\n]*?: )?")
_PARTICULARS = re.compile(r'"[^"]*"|\S*\d\S*')


class Message(NamedTuple):
    kind: Hashable
    place: str
    text: str


def listed(names: Sequence[str]) -> str:
    """The first few, and a count of the others."""
    more = f" and {len(names) - _MOST_PLACES:,} more" if len(names) > _MOST_PLACES else ""
    return ", ".join(names[:_MOST_PLACES]) + more


def spans(years: Sequence[int]) -> str:
    """Sorted years in short, such as "2027-2029, 2031"."""
    firsts = [year for year in years if year - 1 not in years]
    lasts = [year for year in years if year + 1 not in years]
    runs = (str(first) if first == last else f"{first}-{last}" for first, last in zip(firsts, lasts, strict=True))
    return ", ".join(runs)


def wording_of(text: str) -> str:
    """What is left without the numbers and the quoted values. Messages with the same wording are of one kind."""
    return _PARTICULARS.sub("", text)


def grouped_warnings(warnings: Iterable[str]) -> list[str]:
    messages = []
    for warning in warnings:
        place = match.group() if (match := _PLACE.match(warning)) else ""
        messages.append(Message(wording_of(warning.removeprefix(place)), place.removesuffix(": "), warning))
    return grouped(messages)


def grouped(messages: Iterable[Message]) -> list[str]:
    kinds: dict[Hashable, list[Message]] = {}
    for message in messages:
        kinds.setdefault(message.kind, []).append(message)
    return [line for kind in kinds.values() for line in _lines_of(kind)]


def _lines_of(kind: list[Message]) -> list[str]:
    texts = [message.text for message in kind]
    if len(kind) <= _MOST_UNGROUPED:
        return texts
    others = list(dict.fromkeys(one.place for one in kind if one.place not in ("", kind[0].place)))
    if len(others) < min(_MOST_PLACES, len(kind) - 1):
        # The places do not tell them apart, so the first few are shown whole.
        *first, last = texts[:_MOST_UNGROUPED]
        return [*first, f"{last} ({len(kind) - _MOST_UNGROUPED:,} more like this. The JSON lists them all.)"]
    places = "; ".join(others[:_MOST_PLACES])
    rest = "; ... The JSON lists them all." if len(kind) - 1 > _MOST_PLACES else "."
    return [f"{texts[0]} ({len(kind) - 1:,} more like this: {places}{rest})"]
