"""Independent calls, run side by side in threads of this process."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from planner.compiled import thread_count
from planner.optimisation.deadline import Deadline

Result = TypeVar("Result")

SECONDS_BETWEEN_POLLS = 0.1


@dataclass(frozen=True)
class Call(Generic[Result]):
    """`function(subject, *arguments)`. The subject is large and never changes, so a worker may keep it."""

    function: Callable[..., Result]
    subject: Any
    arguments: tuple[Any, ...]
    is_compiled: bool = False  # It releases the interpreter's lock, so a thread can run it beside others.
    must_run_here: bool = False  # Its subject does change.

    def __call__(self) -> Result:
        return self.function(self.subject, *self.arguments)


class Workers:
    """This machine's cores. Only compiled calls go to other threads, so a caller's own model is never called there."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the user should know about where the calls ran."""
        return ()

    def run(self, calls: Sequence[Call[Result]], deadline: Deadline) -> Iterator[tuple[int, Result]]:
        """Each call's index and result, as they end. At the deadline it raises, and the other calls are given up."""
        threads = min(thread_count(), sum(call.is_compiled for call in calls))
        if threads < 2:
            yield from _run_here(calls, range(len(calls)), deadline)
            return
        with ThreadPoolExecutor(threads, "pricing") as pool:
            try:
                futures = {pool.submit(call): index for index, call in enumerate(calls) if call.is_compiled}
            except RuntimeError:
                raise MemoryError("There is no room for another thread.") from None
            try:
                yield from _run_here(
                    calls, [index for index, call in enumerate(calls) if not call.is_compiled], deadline
                )
                for future, index in futures.items():
                    while not wait([future], SECONDS_BETWEEN_POLLS).done:
                        deadline.check()
                    yield index, future.result()
                    deadline.check()
            finally:
                pool.shutdown(cancel_futures=True)


def _run_here(
    calls: Sequence[Call[Result]], indices: Sequence[int], deadline: Deadline
) -> Iterator[tuple[int, Result]]:
    for index in indices:
        deadline.check()
        yield index, calls[index]()
