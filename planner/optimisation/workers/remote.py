"""Calls on a caller's executor. A call that fails there is run again here, so a lost worker costs only time."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from functools import partial
from typing import Any

from planner.errors import InputError, Problem
from planner.optimisation.deadline import Deadline
from planner.optimisation.workers.cluster import LOST, Cluster, Refused, is_dask
from planner.optimisation.workers.local import SECONDS_BETWEEN_POLLS, Call, Result, Workers

_SECONDS_BETWEEN_CHECKS = 1.0


def workers_for(executor: object) -> Workers:
    """`executor` is an `Executor`, a Dask client, or None for this machine's cores."""
    if executor is None:
        return Workers()
    if is_dask(executor):
        return _DaskWorkers(Cluster(executor))
    if isinstance(executor, Executor):
        return _ExecutorWorkers(executor)
    message = f"a {type(executor).__name__} cannot run work. Pass a `concurrent.futures.Executor` or a Dask `Client`."
    raise InputError(Problem(message, field="executor"))


class _RemoteWorkers(Workers):
    def __init__(self) -> None:
        self._first_fault: str | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        if not self._first_fault:
            return ()
        return (f"Some of the search ran on this computer, and not on the workers. {self._first_fault}",)

    def run(self, calls: Sequence[Call[Result]], deadline: Deadline) -> Iterator[tuple[int, Result]]:
        deadline.check()
        futures: dict[Future[Any], int] = {}
        try:
            try:
                futures.update(self._submit({i: call for i, call in enumerate(calls) if not call.must_run_here}))
            except Exception as error:  # Each executor has its own errors, and so has each object that is not pickled.
                self._note(error)
            left = sorted(set(range(len(calls))).difference(futures.values()))
            while futures or left:
                yield from ((left[place], result) for place, result in super().run([calls[i] for i in left], deadline))
                ended = wait(futures, SECONDS_BETWEEN_POLLS, FIRST_COMPLETED).done
                left = []
                for future in list(futures) if futures and not ended and self._is_lost() else ended:
                    index = futures.pop(future)
                    try:
                        result = self._result_of(future, calls[index])
                    except Exception as error:
                        deadline.check()
                        self._note(error)
                        left.append(index)
                    else:
                        yield index, result
                if futures or left:
                    deadline.check()
        finally:
            for future in futures:
                future.cancel()

    def _submit(self, calls: dict[int, Call[Result]]) -> Iterator[tuple[Future[Any], int]]:
        """A future for each call that is accepted, with the call's index."""
        raise NotImplementedError

    def _result_of(self, future: Future[Any], call: Call[Result]) -> Result:
        result: Result = future.result()
        return result

    def _is_lost(self) -> bool:
        """Whether it is no use to wait for the calls that were submitted."""
        return False

    def _note(self, error: Exception) -> None:
        fault = str(error) if isinstance(error, Refused) else f"A task failed there ({type(error).__name__})."
        self._first_fault = self._first_fault or fault


class _ExecutorWorkers(_RemoteWorkers):
    def __init__(self, executor: Executor) -> None:
        super().__init__()
        self._executor = executor

    def _submit(self, calls: dict[int, Call[Result]]) -> Iterator[tuple[Future[Any], int]]:
        return ((self._executor.submit(call), index) for index, call in calls.items())


class _DaskWorkers(_RemoteWorkers):
    """Each subject is sent once, and stays on its worker. After that only multipliers go out, and schedules come in."""

    def __init__(self, cluster: Cluster) -> None:
        super().__init__()
        self._cluster = cluster
        self._handles: dict[int, tuple[object, object]] = {}  # by the subject's id: the subject, and its handle
        self._fault: str | None = None
        self._last_check = -_SECONDS_BETWEEN_CHECKS

    def _submit(self, calls: dict[int, Call[Result]]) -> Iterator[tuple[Future[Any], int]]:
        if not calls or self._is_lost():
            return
        new = {id(call.subject): call.subject for call in calls.values() if id(call.subject) not in self._handles}
        for (key, subject), handle in zip(new.items(), self._cluster.keep(list(new.values())), strict=True):
            self._handles[key] = subject, handle
        for index, call in calls.items():
            job = partial(_called_on, call.function, call.arguments)
            yield self._cluster.submit(job, self._handles[id(call.subject)][1]), index

    def _result_of(self, future: Future[Any], call: Call[Result]) -> Result:
        try:
            if not future.done():
                future.cancel()
                raise TimeoutError
            result: Result = self._cluster.result_of(future)
        except Exception:
            # The worker that kept the subject may be gone.
            self._handles.pop(id(call.subject), None)
            raise
        return result

    def _is_lost(self) -> bool:
        """Workers may come back. A scheduler that was lost is not asked again, since each question takes seconds."""
        if self._fault != LOST and time.monotonic() - self._last_check > _SECONDS_BETWEEN_CHECKS:
            self._fault = self._cluster.fault()
            self._first_fault = self._first_fault or self._fault
            self._last_check = time.monotonic()
        return self._fault is not None


def _called_on(function: Any, arguments: tuple[Any, ...], subject: object) -> Any:
    return function(subject, *arguments)
