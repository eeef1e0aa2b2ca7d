"""A task in a process of its own, so that its crash or its memory cannot harm the server or another task."""

import multiprocessing
import os
import signal
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

from planner.service.limits import MB, Caps
from planner.service.tasks import Ending, Order, Progress, Task, failure

# It is told how far the task has come, several times a second, and says what the task is to do.
Supervisor = Callable[[Progress], Order]

_SECONDS_BETWEEN_LOOKS = 0.1
_NICENESS = 5  # The server must answer at once while every core is solving.


def run_alone(task: Task, caps: Caps, supervisor: Supervisor, scratch: Path | None = None) -> Ending | None:
    """It returns None if the supervisor abandons the task. The task's files are kept under `scratch` meanwhile."""
    try:
        with tempfile.TemporaryDirectory(prefix="planner-", dir=scratch, ignore_cleanup_errors=True) as folder:
            ours, theirs = _context().Pipe()
            with ours:
                with theirs:
                    process = _context().Process(target=_work, args=(theirs, task, caps, Path(folder)))
                    process.start()
                try:
                    return _watch(psutil.Process(process.pid), ours, caps, supervisor)
                except (EOFError, OSError, psutil.Error):
                    process.join(1)
                    return failure(
                        f"The run's process crashed, with exit code {process.exitcode}. "
                        "The system may have ended it for lack of memory. Run it again, or plan fewer assets at once."
                    )
                finally:
                    process.kill()
                    process.join()
    except (EOFError, OSError) as error:
        return failure(f"The run could not start ({error}). The disk or the memory may be full. Free some.", 507)


def _watch(process: psutil.Process, pipe: Connection, caps: Caps, supervisor: Supervisor) -> Ending | None:
    end = time.monotonic() + caps.seconds
    progress = Progress()
    is_stopping = False
    while time.monotonic() < end:
        if (order := supervisor(progress)) == "abandon":
            return None
        if order == "stop" and not is_stopping:
            is_stopping = True
            pipe.send_bytes(b"stop")
        if process.memory_info().rss > caps.megabytes * MB:
            remedy = "Plan fewer assets at once, or start the server with a higher --max-memory."
            return failure(f"The run passed its cap of {caps.megabytes:,.0f} MB of memory. {remedy}")
        if pipe.poll(_SECONDS_BETWEEN_LOOKS):
            progress = pipe.recv()
            if isinstance(progress, Ending):
                return progress
    remedy = "Plan fewer assets at once, or start the server with a higher --max-seconds."
    return failure(f"The run passed its cap of {caps.seconds:,g} seconds. {remedy}")


@cache
def _context() -> Any:
    """A fork of a process that has imported planner starts in milliseconds. Windows has no fork."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    multiprocessing.set_forkserver_preload(["planner.service.preload"])
    return multiprocessing.get_context("forkserver")


def _work(pipe: Connection, task: Task, caps: Caps, folder: Path) -> None:
    # These signals also reach the server. It then abandons the run, which starts again with the next server.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    if hasattr(os, "nice") and not task.only_checks:
        os.nice(_NICENESS)
    stop = threading.Event()
    listener = threading.Thread(target=_listen, args=(pipe, stop), daemon=True)
    listener.start()
    sending = threading.Lock()

    def send(progress: Progress) -> None:
        with sending:
            pipe.send(progress)

    from planner.service.work import carry_out

    send(carry_out(task, folder, stop, caps.seconds_to_search, send))
    # If the process left now, the server could take it for a crash before it had read the ending.
    listener.join()


def _listen(pipe: Connection, stop: threading.Event) -> None:
    """The system closes the pipe when the server ends, even by SIGKILL. So no run outlives its server."""
    with suppress(EOFError, OSError):
        while pipe.recv_bytes():
            stop.set()
    os._exit(1)
