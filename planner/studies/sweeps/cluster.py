"""A Dask cluster, watched for what would make a sweep wrong or endless."""

import time
from concurrent.futures import Executor, Future
from functools import partial
from typing import TYPE_CHECKING, Any

from planner.errors import SolverError
from planner.optimisation.workers.cluster import NO_WORKER, Cluster, Refused
from planner.studies.sweeps.outcome import Outcome, ScenarioTask, failure, run

if TYPE_CHECKING:
    from planner.studies.sweeps.result import SweepResult

_SECONDS_BETWEEN_CHECKS = 1
_SECONDS_WITHOUT_WORKERS = 30


class ClusterError(SolverError):
    """The cluster cannot finish the sweep. `sweep` has the scenarios that it did finish."""

    sweep: "SweepResult"


class SweepCluster:
    """Dask would wait without end for a worker. Each method raises a `ClusterError` if the sweep cannot go on."""

    def __init__(self, executor: Executor) -> None:
        import dask.config
        from dask.utils import parse_timedelta

        self._cluster = Cluster(executor)
        self._patience = parse_timedelta(
            dask.config.get("distributed.scheduler.no-workers-timeout", None) or _SECONDS_WITHOUT_WORKERS
        )
        self._last_check = time.monotonic()
        self._last_alive = self._last_check

    def check_workers(self) -> None:
        try:
            self._cluster.check_workers()
        except Refused as refusal:
            raise ClusterError(str(refusal)) from None

    def submit(self, task: ScenarioTask) -> Future[Any]:
        try:
            return self._cluster.submit(partial(run, task))
        except Exception as error:  # Dask has no narrower class for a closed client in every version.
            raise ClusterError(f"The Dask client does not accept work ({error}). Connect it again.") from error

    def outcome_of(self, future: Future[Any]) -> Outcome:
        if future.cancelled():
            raise ClusterError("The Dask scheduler was lost, or it cancelled the work. Check that it is running.")
        if error := future.exception():
            if type(error).__name__ == "NoWorkerError":
                raise ClusterError(NO_WORKER)
            return failure(error)
        try:
            outcome: Outcome = self._cluster.result_of(future)
        except Refused as refusal:
            raise ClusterError(str(refusal)) from None
        self._last_alive = time.monotonic()
        return outcome

    def check_alive(self) -> None:
        if time.monotonic() - self._last_check < _SECONDS_BETWEEN_CHECKS:
            return
        fault = self._cluster.fault()
        self._last_check = time.monotonic()
        if fault is None:
            self._last_alive = self._last_check
        elif self._last_check - self._last_alive > self._patience:
            raise ClusterError(fault)
