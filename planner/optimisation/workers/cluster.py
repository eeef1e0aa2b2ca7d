"""A connection to a Dask cluster. Dask never compares the workers' planner with the client's, so this does."""

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

import cloudpickle

from planner.errors import InputError, Problem
from planner.source_digest import release

LOST = "The Dask scheduler was lost. Start it again."
NO_WORKER = "The Dask scheduler has no live worker. Start one."
_SECONDS_TO_CONNECT = 10
_SECONDS_TO_ANSWER = 5


class Refused(Exception):
    """A worker has another version of planner."""


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
        from distributed.utils import silence_logging_cmgr
    except ImportError:
        raise InputError(Problem("needs Dask. Run `pip install distributed`.", field="--scheduler")) from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        message = f"cannot be reached ({error}). Give a running Dask scheduler's address, as tcp://HOST:PORT."
        raise InputError(Problem(message, field="--scheduler")) from None
    # Dask logs a traceback for a lost scheduler, which planner reports in a sentence.
    with silence_logging_cmgr(logging.CRITICAL):
        try:
            yield client.get_executor(pure=False)
        finally:
            with suppress(OSError):
                client.close(timeout=_SECONDS_TO_ANSWER)


def is_dask(executor: object) -> bool:
    """Whether it is a Dask client, or the executor of one."""
    return any(kind.__module__ in ("distributed.cfexecutor", "distributed.client") for kind in type(executor).__mro__)


class Cluster:
    """What a broken connection raises depends on how far the client has closed, so any exception stands for one."""

    def __init__(self, executor_or_client: Any) -> None:
        is_executor = isinstance(executor_or_client, Executor)
        self.client = vars(executor_or_client)["_client"] if is_executor else executor_or_client
        self._executor = executor_or_client if is_executor else self.client.get_executor(pure=False)
        self._release = release()

    def check_workers(self) -> None:
        """Raises `Refused` for another release. A worker that is silent, or joins later, is checked at each task."""
        try:
            releases = self.client.run(_release_reader(), on_error="ignore", callback_timeout=_SECONDS_TO_CONNECT)
        except Exception:
            return
        for address, theirs in releases.items():
            if theirs != self._release:
                raise self._refusal(address, theirs)

    def fault(self) -> str | None:
        """Why no task can run now, if that is so."""
        try:
            return None if self.client.nthreads(callback_timeout=_SECONDS_TO_ANSWER) else NO_WORKER
        except Exception:
            return LOST

    def keep(self, subjects: Sequence[object]) -> list[object]:
        """Shares the objects out among the workers, and returns a handle for each."""
        pickles = list(map(cloudpickle.dumps, subjects))
        return list(self.client.scatter(pickles, hash=False, timeout=_SECONDS_TO_ANSWER)) if pickles else []

    def submit(self, job: Callable[..., Any], *handles: object) -> Future[Any]:
        """A worker calls the job with the objects that the handles stand for. Read the future with `result_of`."""
        ours = self._release
        read_release = _release_reader()

        # A nested function is sent whole, and the rest as bytes, so no other planner has to understand either.
        def run_planner(*pickles: bytes) -> tuple[str, str, Any]:
            from pickle import loads

            from distributed import get_worker

            if (theirs := read_release()) != ours:
                return get_worker().address, theirs, None
            function, *arguments = map(loads, pickles)
            return "", ours, function(*arguments)

        future: Future[Any] = self._executor.submit(run_planner, cloudpickle.dumps(job), *handles)
        return future

    def result_of(self, future: Future[Any]) -> Any:
        """The result of the task. Raises `Refused` if its worker has another release."""
        address, theirs, result = future.result()
        if theirs != self._release:
            raise self._refusal(address, theirs)
        return result

    def _refusal(self, address: str, theirs: str) -> Refused:
        return Refused(
            f"The Dask worker {address} is refused: it has another version of planner. It has {theirs}, "
            f"and this is {self._release}. Give every worker the same checkout or wheel, and restart it."
        )


def _release_reader() -> Callable[[], str]:
    """A nested function, so that it runs on a worker with any planner, or with none."""

    def read_release() -> str:
        try:
            from planner.source_digest import release

            return release()
        except Exception:
            return "an older planner, or none that works"

    return read_release
