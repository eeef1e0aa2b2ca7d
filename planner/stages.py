"""Long work says which stage it is at, and how far it has come. Whoever started the work may listen."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

# It is told the stage, how many items are done, how many there are, and what they are. An unknown count is 0.
Listener = Callable[[str, int, int, str], None]

_MOST_ANNOUNCEMENTS = 1000  # of one stage
_LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)


class Abandoned(Exception):
    """A listener raises this to end the work."""


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Only this listener hears of the work that this thread does in the block."""
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


@contextmanager
def also_listening(listener: Listener) -> Iterator[None]:
    """As `listening`, but whoever listens already goes on hearing too."""
    earlier = _LISTENER.get()

    def both(stage: str, done: int, total: int, unit: str) -> None:
        listener(stage, done, total, unit)
        if earlier:
            earlier(stage, done, total, unit)

    with listening(both):
        yield


def announce(stage: str, done: int = 0, total: int = 0, unit: str = "assets") -> None:
    if listener := _LISTENER.get():
        listener(stage, done, total, unit)


def counted(items: Collection[Item], stage: str, unit: str = "assets") -> Iterator[Item]:
    """The items, with the progress through them announced."""
    step = 1 + len(items) // _MOST_ANNOUNCEMENTS
    for done, item in enumerate(items):
        if done % step == 0 and len(items) > 1:
            announce(stage, done, len(items), unit)
        yield item
