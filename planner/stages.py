"""Long work says which stage it is at, and how far it has come. Whoever started the work may listen."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

# It is told the stage, how many items are done, and how many there are. A stage with no items has 0 of 0.
Listener = Callable[[str, int, int], None]

_LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """The listener hears of the work that this thread does in the block. It may raise, to end that work."""
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


def announce(stage: str, done: int = 0, total: int = 0) -> None:
    if listener := _LISTENER.get():
        listener(stage, done, total)


def counted(items: Collection[Item], stage: str) -> Iterator[Item]:
    """The items, with the progress through them announced."""
    for done, item in enumerate(items):
        announce(stage, done, len(items))
        yield item
