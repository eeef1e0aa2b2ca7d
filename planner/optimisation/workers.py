"""Independent calls, run side by side: in threads of this process, or by a caller's executor."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cache
from typing import Any, Generic, TypeVar

from planner.optimisation.deadline import Deadline

Result = TypeVar("Result")

_SECONDS_BETWEEN_POLLS = 0.1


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
                    while not wait([future], _SECONDS_BETWEEN_POLLS).done:
                        deadline.check()
                    yield index, future.result()
                    deadline.check()
            finally:
                pool.shutdown(cancel_futures=True)


class ExecutorWorkers(Workers):
    """A caller's executor. A call that fails there is run again here, so a lost worker costs only time."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def run(self, calls: Sequence[Call[Result]], deadline: Deadline) -> Iterator[tuple[int, Result]]:
        futures = self.submitted({index: call for index, call in enumerate(calls) if not call.must_run_here})
        left = sorted(set(range(len(calls))).difference(futures.values()))
        try:
            while futures or left:
                yield from ((left[place], result) for place, result in super().run([calls[i] for i in left], deadline))
                deadline.check()
                ended = wait(futures, _SECONDS_BETWEEN_POLLS, FIRST_COMPLETED).done
                left = []
                for future in list(futures) if not ended and self.is_lost() else ended:
                    index = futures.pop(future)
                    if future.done() and not future.cancelled() and not future.exception():
                        yield index, future.result()
                    else:
                        future.cancel()
                        self.note_failure(calls[index])
                        left.append(index)
        finally:
            for future in futures:
                future.cancel()

    def submitted(self, calls: dict[int, Call[Result]]) -> dict[Future[Result], int]:
        """The futures of those calls that the executor accepts, each with its index."""
        futures = {}
        for index, call in calls.items():
            try:
                futures[self._executor.submit(call)] = index
            except RuntimeError:  # It is broken, or shut down.
                break
        return futures

    def is_lost(self) -> bool:
        """Whether it is no use to wait for the calls that were submitted."""
        return False

    def note_failure(self, call: Call[Any]) -> None:
        """A worker that kept the call's subject may be gone."""


def _run_here(
    calls: Sequence[Call[Result]], indices: Sequence[int], deadline: Deadline
) -> Iterator[tuple[int, Result]]:
    for index in indices:
        deadline.check()
        yield index, calls[index]()


@cache
def thread_count() -> int:
    """`NUMBA_NUM_THREADS` if it is set, and otherwise the cores that this process may use."""
    if (wanted := os.environ.get("NUMBA_NUM_THREADS", "")).isdecimal():
        return max(1, int(wanted))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
