"""Tasks run in this process, in local ones, or by any executor."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, wait

from planner.optimisation.deadline import Deadline
from planner.optimisation.workers.cluster import is_dask
from planner.stages import listening
from planner.studies.sweeps.cluster import ClusterError, SweepCluster
from planner.studies.sweeps.local_pool import local_pool, worker_count
from planner.studies.sweeps.outcome import Outcome, ScenarioTask, failure, forget, run

Done = Callable[[ScenarioTask, Outcome], None]
_SECONDS_BETWEEN_POLLS = 0.2


def run_all(
    tasks: Sequence[ScenarioTask], executor: Executor | None, workers: int | None, deadline: Deadline, done: Done
) -> None:
    """`done` is called as each task ends. A task that the deadline cuts short is left out."""
    if not tasks:
        return
    workers = min(len(tasks), worker_count(workers))
    if executor and is_dask(executor):
        _run_on_cluster(tasks, SweepCluster(executor), deadline, done)
    elif executor:
        for task in _submit(tasks, executor, deadline, done):
            done(task, Outcome("failed", message="its worker died, and the executor did not run it again."))
    elif workers > 1:
        with local_pool(workers) as pool:
            lost = _submit(tasks, pool, deadline, done)
        # A worker that dies takes the whole pool with it, so each task that was lost gets one of its own.
        for task in lost:
            with local_pool(1) as pool:
                if _submit([task], pool, deadline, done):
                    done(task, Outcome("failed", message="its process died, perhaps because memory ran out."))
    else:
        _run_here(tasks, deadline, done)


def _run_here(tasks: Sequence[ScenarioTask], deadline: Deadline, done: Done) -> None:
    for task in tasks:
        # A scenario's stages would be shown without its name.
        with listening(None):
            outcome = Outcome("unknown") if deadline.due else run(task, deadline)
        if not deadline.due:
            done(task, outcome)
    forget()


def _submit(tasks: Sequence[ScenarioTask], executor: Executor, deadline: Deadline, done: Done) -> list[ScenarioTask]:
    """Runs the tasks on the executor. Returns those that were lost with their worker."""
    if deadline.due:
        return []
    futures = {}
    lost = []
    for task in tasks:
        try:
            futures[executor.submit(run, task)] = task
        except BrokenExecutor:
            lost.append(task)
    try:
        while futures and not deadline.due:
            for future in wait(futures, _SECONDS_BETWEEN_POLLS, FIRST_COMPLETED).done:
                task = futures.pop(future)
                if future.cancelled() or isinstance(error := future.exception(), BrokenExecutor):
                    lost.append(task)
                else:
                    done(task, failure(error) if error else future.result())
    finally:
        for future in futures:
            future.cancel()
    return lost


def _run_on_cluster(tasks: Sequence[ScenarioTask], cluster: SweepCluster, deadline: Deadline, done: Done) -> None:
    cluster.check_workers()
    futures = {}
    try:
        for task in tasks:
            futures[cluster.submit(task)] = task
        while futures and not deadline.due:
            faults = []
            for future in wait(futures, _SECONDS_BETWEEN_POLLS, FIRST_COMPLETED).done:
                task = futures.pop(future)
                try:
                    outcome = cluster.outcome_of(future)
                except ClusterError as fault:
                    faults.append(fault)  # It is raised once the results that came with it are kept.
                else:
                    done(task, outcome)
            if faults:
                raise faults[0]
            if futures:
                cluster.check_alive()
    finally:
        for future in futures:
            future.cancel()
