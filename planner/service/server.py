"""Starting and stopping the service."""

import os
import signal
import socket
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from types import FrameType

import uvicorn

from planner.errors import InputError, Problem
from planner.optimisation.workers.cluster import Cluster, dask_executor
from planner.service.limits import Caps
from planner.service.running.launching import STOP_SIGNALS
from planner.service.runs import Runs
from planner.service.web.access import Access
from planner.service.web.app import create_app
from planner.service.web.guard import is_loopback


class _Server(uvicorn.Server):
    def __init__(self, settings: uvicorn.Config, runs: Runs) -> None:
        super().__init__(settings)
        self._runs = runs

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._runs.halt()
        super().handle_exit(sig, frame)


def serve(
    host: str,
    port: int,
    folder: Path,
    *,
    host_names: Sequence[str],
    caps: Caps,
    workers: int,
    most_queued: int,
    scheduler: str | None,
) -> None:
    """Serves until Ctrl-C, Ctrl-Break or SIGTERM."""
    # The token leaves the environment, so the process of a run never has it.
    token = os.environ.pop("PLANNER_TOKEN", "").strip() or None
    if token is None and (host_names or not is_loopback(host)):
        message = "would let other computers in. Set a long random token in the variable PLANNER_TOKEN first."
        raise InputError(Problem(message, field="--allow-host" if host_names else "--host"))
    if token and not token.isascii():
        raise InputError(Problem("cannot go in an HTTP header. Use ASCII letters and digits.", field="PLANNER_TOKEN"))
    with ExitStack() as stack:
        listener = stack.enter_context(_listener(host, port))
        cluster = Cluster(stack.enter_context(dask_executor(scheduler))) if scheduler else None
        handlers = stack.enter_context(ExitStack())
        runs = stack.enter_context(closing(Runs(folder, caps, workers, most_queued, cluster)))
        app = create_app(runs, Access(token, {name.lower() for name in (*host_names, host)}))
        # The access log is off, because an address can hold anything that a user has typed, even a token.
        settings = uvicorn.Config(
            app, lifespan="off", log_level="warning", access_log=False, server_header=False, timeout_graceful_shutdown=5
        )
        address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        server = _Server(settings, runs)
        # Uvicorn handles these only while it serves. They must be handled from the first run until the store is closed.
        for number in STOP_SIGNALS:
            handlers.callback(signal.signal, number, signal.signal(number, server.handle_exit))
        runs.start()
        # The output may go to a file on a full disk.
        with suppress(OSError):
            print(f"Open {address} in a browser. The runs are kept in {folder}. Press Ctrl-C to stop.", flush=True)
        server.run([listener])


def _listener(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        message = f"cannot listen on {host}, port {port} ({error.strerror}). Choose another --port or --host."
        raise InputError(Problem(message)) from None
    # Connections inherit this. Without it, each small response waits 40 ms for the client's acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
