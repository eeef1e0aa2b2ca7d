"""Garbage collection in the processes that are planner's own. A host program's settings are left alone."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_THRESHOLDS = (200_000, 20, 50)
_LEAST_LARGE_FLEET = 5000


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
