"""Sweeps inside other programs, and on clusters that fail. Every cluster is local."""

import json
import multiprocessing
import shutil
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import dask
import psutil
import pytest
from distributed import Client

import planner
from tests.helpers.cases import asset, case, instance
from tests.helpers.clusters import changed_checkout, with_no_worker, worker
from tests.helpers.commands import run
from tests.helpers.files import ROOT, written

BUDGETS = [50000, 63000, 70000]
STATUSES = ["infeasible", "optimal", "optimal"]
# Its model runs HiGHS on a market split problem, which takes hours.
ENDLESS_SWEEP = """
import os, random, sys
import pyomo.environ as pyo
import planner
from planner.optimisation.solver.highs import run_highs
from planner.optimisation.deadline import Deadline
from tests.helpers.cases import asset
from tests.helpers.cases import instance

folder, parent = sys.argv[1], os.getpid()

class Endless(planner.Linear):
    def after_year(self, state):
        if os.getpid() != parent:
            model, rng = pyo.ConcreteModel(), random.Random(1)
            model.x = pyo.Var(range(60), domain=pyo.Binary)
            model.rows = pyo.ConstraintList()
            for _ in range(7):
                weights = [rng.randrange(100) for _ in model.x]
                model.rows.add(sum(w * x for w, x in zip(weights, model.x.values())) == sum(weights) // 2)
            model.cost = pyo.Objective(expr=sum(model.x.values()))
            run_highs(model, 0, Deadline().within(120), watch=lambda _: open(f"{folder}/{os.getpid()}", "w").close())
        return super().after_year(state)

planner.sweep(instance(asset(degradation=Endless(beta=3.8, rate=0.02))), budget=[70000, 80000], workers=2)
"""


def until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def sweep_with_two_workers():
    return planner.sweep(instance(), budget=BUDGETS, workers=2)


def test_a_sweep_in_a_daemonic_process():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(sweep_with_two_workers).scenarios.status.tolist() == STATUSES


@pytest.mark.slow
def test_a_sweep_outside_the_main_thread():
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(sweep_with_two_workers).result().scenarios.status.tolist() == STATUSES


@pytest.mark.slow
def test_local_workers_end_in_silence(tmp_path):
    file = written(tmp_path, json.dumps(case()), "one.json")
    arguments = [sys.executable, "-m", "planner", "sweep", file, "--budget", "63000,70000", "--workers", "2"]
    ended = subprocess.run(arguments, cwd=ROOT, capture_output=True, text=True, check=True)
    assert sorted(ended.stderr.splitlines()) == ["budget 63000: optimal", "budget 70000: optimal"]


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.slow
@pytest.mark.parametrize("end", ["terminate", "kill"])
def test_no_worker_outlives_a_sweep_that_is_ended_inside_highs(tmp_path, end):
    children = []
    with psutil.Popen([sys.executable, "-c", ENDLESS_SWEEP, tmp_path], cwd=ROOT) as sweep:
        try:
            until(lambda: len(list(tmp_path.iterdir())) == 2)
            children = sweep.children(recursive=True)
            assert {int(file.name) for file in tmp_path.iterdir()} <= {child.pid for child in children}
            getattr(sweep, end)()
            until(lambda: not any(map(is_alive, children)))
        finally:
            for process in filter(is_alive, [*children, sweep]):
                process.kill()


@pytest.fixture
def cluster(tmp_path):
    """A cluster with no worker yet."""
    with with_no_worker(tmp_path) as cluster:
        yield cluster


@pytest.fixture
def impatient():
    with dask.config.set({"distributed.scheduler.no-workers-timeout": "1s"}):
        yield


@pytest.fixture
def other_checkout(tmp_path):
    return changed_checkout(tmp_path)


def command(tmp_path, address):
    file = written(tmp_path, json.dumps(case()), "one.json")
    return "sweep", file, "--budget", ",".join(map(str, BUDGETS)), "--scheduler", address, "--out", tmp_path / "out"


@pytest.mark.parametrize("is_older", [False, True])
def test_a_worker_with_another_planner_is_refused(tmp_path, cluster, other_checkout, is_older):
    if is_older:
        shutil.rmtree(other_checkout / "planner" / "studies")
    with worker(cluster, other_checkout):
        found = run(*command(tmp_path, cluster.scheduler_address), status=4)
    assert "another version of planner" in found["warnings"][0]
    assert {one["status"] for one in found["scenarios"]} == {"unknown"}


def test_a_worker_that_joins_later_is_checked_too(cluster, other_checkout):
    with Client(cluster) as client, ThreadPoolExecutor(1) as thread:
        sweep = thread.submit(planner.sweep, instance(), budget=BUDGETS, executor=client.get_executor())
        until(lambda: cluster.scheduler.tasks)
        with worker(cluster, other_checkout), pytest.raises(planner.SolverError, match="another version of planner"):
            sweep.result()


def test_a_scheduler_with_no_worker(tmp_path, cluster, impatient):
    found = run(*command(tmp_path, cluster.scheduler_address), status=4)
    assert found["interrupted"] and "no live worker" in found["warnings"][0]


class Stuck(planner.Linear):
    """A model that hangs in a scenario that raises the prices."""

    def after_repair(self, state, repair):
        if repair.cost > 60000:
            time.sleep(120)
        return super().after_repair(state, repair)


@pytest.mark.parametrize(("victim", "message"), [("worker", "no live worker"), ("scheduler", "scheduler was lost")])
def test_results_are_kept_when_the_cluster_is_lost(tmp_path, cluster, monkeypatch, victim, message):
    monkeypatch.setattr("planner.studies.sweeps.cluster._SECONDS_WITHOUT_WORKERS", 1)
    problem = instance(asset(degradation=Stuck(beta=3.8, rate=0.02)))
    with worker(cluster) as process, Client(cluster.scheduler_address, timeout=5) as client:

        def lose(_name, _status):
            process.kill() if victim == "worker" else cluster.close()

        with pytest.raises(planner.SolverError, match=message) as caught:
            planner.sweep(problem, cost_factor=[1, 2], executor=client.get_executor(), folder=tmp_path, progress=lose)
    kept = caught.value.sweep.scenarios
    assert kept.status.tolist() == ["optimal", "unknown"] and kept.total_cost[0] == pytest.approx(63000 / 1.05**5)
    assert len(list((tmp_path / "scenarios").iterdir())) == 1


def test_a_scheduler_that_cannot_be_reached(tmp_path, monkeypatch):
    monkeypatch.setattr("planner.optimisation.workers.cluster._SECONDS_TO_CONNECT", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert "cannot be reached" in run(*command(tmp_path, f"tcp://127.0.0.1:{deaf.getsockname()[1]}"), status=2)
