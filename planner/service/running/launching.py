"""Starting a process that imports what this one imports, and that no stop signal ends."""

import atexit
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import import_module
from multiprocessing import resource_tracker, util
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]

_PRELOAD = "planner.service.running.preload"
_ENVIRONMENT = threading.Lock()


class Child(NamedTuple):
    process: Any
    pipe: Connection

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def launch(target: Callable[[Connection], None]) -> Future[Child]:
    """The imports can take seconds. So a thread waits for them, and the caller is free to give up."""
    launched: Future[Child] = Future()

    def start() -> None:
        try:
            launched.set_result(_forked(target) or _started(multiprocessing.get_context("spawn"), target))
        except Exception as error:
            launched.set_exception(error)

    threading.Thread(target=start, daemon=True).start()
    return launched


def _forked(target: Callable[[Connection], None]) -> Child | None:
    """A fork of a process that has imported planner starts in milliseconds. Windows has no fork."""
    if "forkserver" in multiprocessing.get_all_start_methods():
        # The fork server's socket is in the temporary folder, which may be full or may have been cleaned.
        with suppress(EOFError, OSError):
            return _started(_fork_server(), target)
    return None


@cache
def _fork_server() -> Any:
    multiprocessing.set_forkserver_preload([_PRELOAD])
    atexit.register(_restore_folder, Path(util.get_temp_dir()))
    return multiprocessing.get_context("forkserver")


def _restore_folder(folder: Path) -> None:
    """Python removes this folder as it exits, and prints a traceback if the folder is gone."""
    with suppress(OSError):
        folder.mkdir(mode=0o700, parents=True)


def _started(context: Any, target: Callable[[Connection], None]) -> Child:
    ours, theirs = context.Pipe()
    child = Child(context.Process(target=_begin, args=(target, theirs)), ours)
    with theirs, _same_imports():
        if sys.platform != "win32":
            # A new process inherits this thread's blocked signals. Starting the tracker unblocks them, so it is first.
            resource_tracker.ensure_running()
            signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        child.process.start()
    try:
        refusal = ours.recv()
    except (EOFError, OSError):
        child.process.join(1)
        refusal = ChildProcessError(f"it ended with exit code {child.process.exitcode}; the server's log may say why")
    if refusal:
        child.end()
        raise refusal
    return child


@contextmanager
def _same_imports() -> Iterator[None]:
    """Python would otherwise look in the current folder first, where any file could pass for a module."""
    with _ENVIRONMENT, ExitStack() as undo:
        for name, value in (("PYTHONSAFEPATH", "1"), ("PYTHONPATH", os.pathsep.join(map(str, sys.path)))):
            if name in os.environ:
                undo.callback(os.environ.update, {name: os.environ[name]})
            else:
                undo.callback(os.environ.pop, name)
            os.environ[name] = value
        yield


def _begin(target: Callable[[Connection], None], pipe: Connection) -> None:
    # These signals also reach the server. It then abandons the run, which starts again with the next server.
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    if "fork" in multiprocessing.get_all_start_methods():
        # Pyomo makes locks as it is imported. Under any other method, they would outlast a killed process.
        multiprocessing.set_start_method("fork", force=True)
    refusal = None
    try:
        import_module(_PRELOAD)
    except OSError as error:
        refusal = error
    # The server may have ended meanwhile.
    with suppress(EOFError, ConnectionError):
        pipe.send(refusal)
        target(pipe)
