"""A task in a process of its own, so that its crash or its memory cannot harm the server or another task."""

import logging
import os
import signal
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from pathlib import Path

import psutil
from loky import cpu_count

from planner.service.limits import MB, Caps, refusal_by_the_system
from planner.service.running.launching import Child, launch
from planner.service.tasks import Ending, Order, Progress, Task, failure, fault, refused

# It is told how far the task has come, several times a second, and says what the task is to do.
Supervisor = Callable[[Progress], Order]

_SECONDS_BETWEEN_LOOKS = 0.1
_SECONDS_FOR_A_SIGNAL = 0.5
_NICENESS = 5  # The server must answer at once while every core is solving.


def run_alone(
    task: Task, caps: Caps, supervisor: Supervisor, scratch: Path | None = None, runs_at_once: int = 1
) -> Ending | None:
    """Runs the task, with its files under `scratch`. Returns None if the supervisor abandons it."""
    launched = launch(_work)
    with ExitStack() as files, ExitStack() as process:
        process.callback(launched.add_done_callback, _end)
        while not wait([launched], _SECONDS_BETWEEN_LOOKS).done:
            if supervisor(Progress()) == "abandon":
                return None
        if error := launched.exception():
            ending = refused(refusal_by_the_system("The run's process could not start", error))
            return _unless_abandoned(ending, supervisor)
        try:
            if scratch:
                scratch.mkdir(exist_ok=True)
            folder = tempfile.TemporaryDirectory(prefix="planner-", dir=scratch, ignore_cleanup_errors=True)
        except OSError as error:
            return refused(refusal_by_the_system("The run's folder cannot be made", error))
        files.enter_context(folder)
        child = launched.result()
        try:
            child.pipe.send((task, caps, Path(folder.name), runs_at_once))
            return _watch(psutil.Process(child.process.pid), child.pipe, caps, supervisor)
        except (EOFError, OSError, psutil.Error):
            child.process.join(1)
            return _unless_abandoned(_crash(child.process.exitcode), supervisor)


def _end(launched: Future[Child]) -> None:
    if not launched.exception():
        launched.result().end()


def _unless_abandoned(ending: Ending, supervisor: Supervisor) -> Ending | None:
    """A stop signal can end the process a moment before the server hears the same signal."""
    time.sleep(_SECONDS_FOR_A_SIGNAL)
    return None if supervisor(Progress()) == "abandon" else ending


def _crash(code: int | None) -> Ending:
    if code == -9:
        cause = "It was killed, as the system does when memory runs out. Run it again, or plan fewer assets at once."
    elif code and code < 0:
        cause = f"The system says: {signal.strsignal(-code)}. Run it again."
    else:
        cause = "The server's log may say why. Run it again."
    return failure(f"The run's process crashed, with exit code {code}. {cause}")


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


def _work(pipe: Connection) -> None:
    task, caps, folder, runs_at_once = pipe.recv()
    # The search starts a thread for each core that loky counts.
    os.environ["LOKY_MAX_CPU_COUNT"] = str(max(1, cpu_count() // runs_at_once))
    if hasattr(os, "nice") and not task.only_checks:
        os.nice(_NICENESS)
    stop = threading.Event()
    listener = threading.Thread(target=_listen, args=(pipe, stop), daemon=True)
    listener.start()
    sending = threading.Lock()

    def send(progress: Progress) -> None:
        with sending:
            pipe.send(progress)

    from planner.service.running.work import carry_out

    try:
        ending = carry_out(task, folder, stop, caps.seconds_to_search, send)
    except Exception as error:
        logging.getLogger(__name__).exception("A run failed.")
        ending = fault(error)
    send(ending)
    # If the process left now, the server could take it for a crash before it had read the ending.
    listener.join()


def _listen(pipe: Connection, stop: threading.Event) -> None:
    """The system closes the pipe when the server ends, even by SIGKILL. So no run outlives its server."""
    with suppress(EOFError, OSError):
        while pipe.recv_bytes():
            stop.set()
    os._exit(1)
