"""Long work says which stage it is at, and how far it has come. Whoever started the work may listen."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

# It is told the stage, how many items are done, how many there are, and what they are. An unknown count is 0.
Listener = Callable[[str, int, int, str], None]

_LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Only this listener hears of the work that this thread does in the block. It may raise, to end that work."""
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


def announce(stage: str, done: int = 0, total: int = 0, unit: str = "assets") -> None:
    if listener := _LISTENER.get():
        listener(stage, done, total, unit)


def counted(items: Collection[Item], stage: str, unit: str = "assets") -> Iterator[Item]:
    """The items, with the progress through them announced."""
    for done, item in enumerate(items):
        announce(stage, done, len(items), unit)
        yield item
