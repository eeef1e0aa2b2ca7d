"""Worker processes on this machine, which never outlive the sweep."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

# Pyomo makes a lock as it is imported. A worker that imports it any later is reported for leaking a semaphore.
import pyomo.common.dependencies  # noqa: F401

from planner.memory import scan_for_garbage_seldom


def worker_count(wanted: int | None) -> int:
    if multiprocessing.current_process().daemon:
        return 1  # Python lets a daemonic process start no others.
    if wanted:
        return wanted
    from loky import cpu_count  # It knows a container's limits.

    return int(cpu_count())


@contextmanager
def local_pool(workers: int) -> Iterator[Executor]:
    """Unlike the standard library's, it does not fork, nor run the caller's script again."""
    from loky import ProcessPoolExecutor

    settings = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS")
    threads = {name: os.environ.get(name, "1") for name in settings}
    reader, writer = multiprocessing.Pipe(duplex=False)
    with reader, writer:
        pool = ProcessPoolExecutor(workers, initializer=_start_a_worker, initargs=(reader,), env=threads)
        try:
            yield pool
        finally:
            pool.shutdown(kill_workers=True)


def _start_a_worker(parent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    scan_for_garbage_seldom()


def _exit_with(parent: Connection) -> None:
    """Nothing is ever sent. The system closes the pipe when the parent ends, even by SIGKILL."""
    with suppress(EOFError, OSError):
        parent.recv_bytes()
    os._exit(1)
