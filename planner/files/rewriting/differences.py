"""Where the plain data of two instances differ."""

import json
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import Any

from planner.values import Path

_IN_ANY_ORDER = ("history", "committed", "readings")


def as_key(value: object) -> str:
    return json.dumps(value, sort_keys=True)


def paired(old: Sequence[Any], new: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """What each old item has become, with None for one that is gone. And the items that are added."""
    waiting = defaultdict[object, deque[int]](deque)
    for index, item in enumerate(new):
        waiting[_id_of(item) or as_key(item)].append(index)
    found = [same.popleft() if (same := waiting[_id_of(item) or as_key(item)]) else None for item in old]
    left = deque(sorted(index for same in waiting.values() for index in same))
    for place, item in enumerate(old):
        if found[place] is None and left and not _id_of(item):
            found[place] = left.popleft()
    return [None if index is None else new[index] for index in found], [new[index] for index in left]


def _id_of(item: object) -> object:
    return item.get("id") if isinstance(item, dict) else None


def differences(one: Any, other: Any, at: Path = ()) -> Iterator[Path]:
    if one == other:
        return
    if isinstance(one, dict) and isinstance(other, dict):
        for key in one | other:
            yield from differences(one.get(key), other.get(key), (*at, key))
    elif isinstance(one, list) and isinstance(other, list) and len(one) == len(other):
        if at[-1] in _IN_ANY_ORDER:
            one = sorted(one, key=as_key)
            other = sorted(other, key=as_key)
        for index, item in enumerate(one):
            yield from differences(item, other[index], (*at, str(_id_of(item) or index)))
    else:
        yield at
