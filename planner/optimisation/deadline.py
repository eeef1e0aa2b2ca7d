"""Stopping early, at a time limit or on Ctrl-C, without losing the best plan so far."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from planner.stages import Abandoned, also_listening

# Work that would be lost whole may run for so many seconds, and on so many items, whatever the time limit.
_GRACE_SECONDS = 1.0
_GRACE_ITEMS = 60

_STAND_IN: ContextVar[threading.Event | None] = ContextVar("stand_in", default=None)


class DeadlineReached(Abandoned):
    """Unwinds the work in hand to where the best plan is kept."""


@dataclass(frozen=True)
class Deadline:
    """When the work must end: at a moment of `time.monotonic`, or as soon as `interrupt` is set."""

    moment: float = math.inf
    interrupt: threading.Event = field(default_factory=threading.Event)

    def __reduce__(self) -> tuple[Callable[[float], "Deadline"], tuple[float]]:
        """Another machine has another clock, so a deadline travels as the seconds that are left."""
        return _in_seconds, (self.seconds_left,)

    def within(self, seconds: float | None) -> "Deadline":
        """The same deadline, brought forward to no more than this many seconds from now."""
        if seconds is None:
            return self
        return Deadline(min(self.moment, time.monotonic() + seconds), self.interrupt)

    def or_within(self, seconds: float) -> "Deadline":
        """The same deadline; or, if the user set no time limit, one this many seconds from now."""
        return self.within(seconds) if math.isinf(self.moment) else self

    def earlier_by(self, seconds: float) -> "Deadline":
        return Deadline(self.moment - seconds, self.interrupt)

    def share(self, fraction: float) -> "Deadline":
        """Part of the time left, so that one hard question does not starve the rest."""
        return self.within(self.seconds_left * fraction)

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.interrupt.is_set() else max(0.0, self.moment - time.monotonic())

    @property
    def due(self) -> bool:
        return self.seconds_left == 0

    def check(self) -> None:
        if self.due:
            raise DeadlineReached

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Ends long work in the block at the time limit, when it next announces its progress. Ctrl-C does not."""
        moment = max(self.moment, time.monotonic() + _GRACE_SECONDS)

        def check(_stage: str, done: int, _total: int, _unit: str) -> None:
            if done > _GRACE_ITEMS and time.monotonic() > moment:
                raise DeadlineReached

        with also_listening(check):
            yield


def _in_seconds(seconds: float) -> Deadline:
    return Deadline().within(seconds)


@contextmanager
def interrupted_by(event: threading.Event) -> Iterator[None]:
    """In the block, setting the event does what Ctrl-C would do."""
    token = _STAND_IN.set(event)
    try:
        yield
    finally:
        _STAND_IN.reset(token)


@contextmanager
def deadline_on_ctrl_c() -> Iterator[Deadline]:
    """The first Ctrl-C asks the work to stop; a second one raises. A host program's own handler is left alone."""
    deadline = Deadline(interrupt=_STAND_IN.get() or threading.Event())
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield deadline
        return

    def handle(_signal: int, _frame: object) -> None:
        if deadline.interrupt.is_set():
            raise KeyboardInterrupt
        deadline.interrupt.set()

    signal.signal(signal.SIGINT, handle)
    try:
        yield deadline
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
