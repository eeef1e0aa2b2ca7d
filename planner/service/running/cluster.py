"""A task on a Dask worker. There too it gets a process of its own, under the same caps."""

import math
import multiprocessing
import secrets
import time
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from planner.optimisation.workers.cluster import LOST, NO_WORKER, Cluster, Refused
from planner.service.limits import Caps
from planner.service.running.isolation import Supervisor, run_alone
from planner.service.tasks import Ending, Order, Progress, Task, failure, stopped_early

_SECONDS_BETWEEN_EXCHANGES = 0.3
_SECONDS_TO_ANSWER = 10
_SECONDS_OF_SILENCE = 30.0  # After this long with no order, a worker takes the server for dead.


def run_on_a_cluster(cluster: Cluster, task: Task, caps: Caps, supervisor: Supervisor) -> Ending | None:
    """As `run_alone`. The orders and the progress travel in two of Dask's shared variables."""
    from distributed import Variable

    name = f"planner-{secrets.token_hex(8)}"
    variables = []
    try:
        variables = [Variable(f"{name}-{part}", cluster.client) for part in ("order", "progress")]
        orders, reports = variables
        orders.set([supervisor(Progress()), time.time()])
        reports.set({})
        future = cluster.submit(partial(_on_a_worker, name, task, caps))
        return _follow(cluster, future, orders, reports, supervisor)
    except Refused as error:
        return failure(str(error))
    except Exception as error:  # What a broken connection raises depends on how far the client has closed.
        if cluster.fault() == LOST:
            return _wait_for_a_restart(supervisor)
        return failure(f"The run failed on the Dask cluster: {error}")
    finally:
        for variable in variables:
            with suppress(Exception):
                variable.delete()


def _follow(cluster: Cluster, future: Future[Any], orders: Any, reports: Any, supervisor: Supervisor) -> Ending | None:
    while not wait([future], _SECONDS_BETWEEN_EXCHANGES).done:
        if (fault := cluster.fault()) == LOST:
            return _wait_for_a_restart(supervisor)
        report = reports.get(timeout=_SECONDS_TO_ANSWER)
        progress = Progress(**report) if report else Progress("waiting for a Dask worker")
        order = supervisor(replace(progress, message=NO_WORKER) if fault else progress)
        orders.set([order, time.time()])
        if order == "abandon" or (order == "stop" and (fault or not report)):
            future.cancel()
            return None if order == "abandon" else stopped_early()
    ending: Ending | None = cluster.result_of(future)
    return ending or failure("The Dask worker lost touch with the server, and gave up. Run it again.")


def _wait_for_a_restart(supervisor: Supervisor) -> Ending | None:
    """The run is not at fault, so it is left unfinished, for the next server to start again."""
    waiting = Progress(f"{LOST} Then start this server again, and the run will be finished.")
    while (order := supervisor(waiting)) == "go on":
        time.sleep(_SECONDS_BETWEEN_EXCHANGES)
    return stopped_early() if order == "stop" else None


def _on_a_worker(name: str, task: Task, caps: Caps) -> Ending | None:
    from distributed import get_worker

    # A Dask worker is a daemonic process, and Python forbids those to have children, which could outlive them.
    # It is safe to lift that rule, because a run's process ends when its parent does.
    multiprocessing.current_process().daemon = False
    return run_alone(task, caps, _RemoteSupervisor(name), runs_at_once=get_worker().state.nthreads)


class _RemoteSupervisor:
    def __init__(self, name: str) -> None:
        from distributed import Variable, get_client

        self._orders = Variable(f"{name}-order", get_client())
        self._reports = Variable(f"{name}-progress", get_client())
        self._order: Order = "go on"
        self._stamp = None
        self._asked = -math.inf
        self._heard = time.monotonic()

    def __call__(self, progress: Progress) -> Order:
        if (now := time.monotonic()) - self._asked < _SECONDS_BETWEEN_EXCHANGES:
            return self._order
        self._asked = now
        try:
            self._order, stamp = self._orders.get(timeout=_SECONDS_TO_ANSWER)
            self._reports.set(vars(progress))
        except Exception:  # The server has deleted the variables, or the scheduler is lost.
            return "abandon"
        if stamp != self._stamp:
            self._stamp = stamp
            self._heard = now
        return "abandon" if now - self._heard > _SECONDS_OF_SILENCE else self._order
