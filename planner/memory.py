"""The memory of large fleets. Garbage collection changes only in planner's own processes, and not in a host program."""

import ctypes
import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from typing import Any

_THRESHOLDS = (200_000, 20, 50)
_LEAST_LARGE_FLEET = 5000
_LEAST_SHARED_FIELDS = 11  # A dictionary with fewer is smaller if it has its own keys.


def scan_for_garbage_seldom() -> None:
    """A fleet is millions of lasting objects, which Python's default would scan again and again."""
    gc.set_threshold(*_THRESHOLDS)


@contextmanager
def never_scanned(assets: int) -> Iterator[None]:
    """For a block that makes lasting objects, with no cycles, for so many assets.

    Those of a large fleet are not scanned even once. They are still freed when nothing refers to them.
    """
    if assets < _LEAST_LARGE_FLEET or gc.get_threshold()[0] != _THRESHOLDS[0]:
        yield
        return
    gc.collect(0)
    # The GNU C library keeps what freed arrays took, and Python's small objects cannot use that memory.
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def keep_until_exit(result: object) -> None:
    """Freeing a large plan object by object takes seconds. The system frees it all at once when the process ends."""
    if gc.get_freeze_count() and gc.get_threshold()[0] == _THRESHOLDS[0]:
        cycle = [result]
        cycle.append(cycle)
        gc.freeze()


def share_keys(*sections: Any) -> None:
    """Lets frozen pydantic models share the names of their fields, which otherwise take most of an instance's memory.

    Models that were given the same fields get one set of those. A copy has its own set, so no shared one is changed.
    """
    for section in sections:
        if len(vars(section)) >= _LEAST_SHARED_FIELDS:
            model_class: type = type(section)
            fields = _blank_fields(model_class).copy()
            fields.update(vars(section))
            object.__setattr__(section, "__dict__", fields)
        object.__setattr__(section, "__pydantic_fields_set__", _as_set(frozenset(section.__pydantic_fields_set__)))


@cache
def _blank_fields(model_class: Any) -> dict[str, Any]:
    """The dictionary of a plain object. Its copies share one table of keys (PEP 412)."""
    plain = type("Fields", (), {})()
    for name in model_class.model_fields:
        setattr(plain, name, None)
    fields: dict[str, Any] = vars(plain)
    return fields


@lru_cache(1024)
def _as_set(names: frozenset[str]) -> set[str]:
    return set(names)
