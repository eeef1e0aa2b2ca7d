"""One fleet, priced by workers. Whatever becomes of them, the plan is the one that this machine finds alone."""

import json
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from itertools import count

import pytest
from distributed import Client

import planner
from planner.optimisation.workers import cluster as connection
from tests.helpers.cases import rows
from tests.helpers.clusters import changed_checkout, with_no_worker, worker
from tests.helpers.commands import as_json
from tests.helpers.files import written
from tests.helpers.typical_fleets import typical_fleet

GAP = 0.05
RAN_HERE = "Some of the search ran on this computer"


@cache
def fleet(kind):
    changes = {"rules": {}, "mixed": {"budget": {"annual": 700_000}}}[kind] | {"horizon": 12}
    return planner.Instance(**typical_fleet(kind, {"rules": 250, "mixed": 10}[kind]) | changes)


@cache
def alone(kind):
    return planned(kind)


def planned(kind, **options):
    return planner.solve(fleet(kind), gap=GAP, method="decomposition", **options)


def notes_on(plan, kind):
    """Its warnings about the workers. The plan must be the same as with no workers."""
    expected = alone(kind)
    assert (plan.status, plan.total_cost, plan.lower_bound) == ("optimal", expected.total_cost, expected.lower_bound)
    assert rows(plan) == rows(expected)
    return [warning for warning in plan.warnings if warning.startswith(RAN_HERE)]


class Unreliable(ThreadPoolExecutor):
    """An executor that loses every third call."""

    calls = count()

    def submit(self, call):
        if next(self.calls) % 3:
            return super().submit(call)
        lost = Future()
        lost.set_exception(ConnectionError())
        return lost


@pytest.mark.parametrize("kind", ["rules", "mixed"])
def test_any_executor_gives_the_same_plan(kind):
    with ThreadPoolExecutor(2) as sound, Unreliable(2) as unreliable:
        assert notes_on(planned(kind, executor=sound), kind) == []
        assert "ConnectionError" in notes_on(planned(kind, executor=unreliable), kind)[0]
    assert notes_on(planned(kind, executor=sound), kind), "an executor that is shut down accepts nothing"


def test_what_is_no_executor_is_refused():
    with pytest.raises(planner.InputError, match="executor: a str cannot run work"):
        planned("rules", executor="a scheduler's address")


@pytest.mark.slow
def test_on_dask_with_a_worker_killed_in_mid_run(tmp_path):
    with with_no_worker(tmp_path) as cluster, worker(cluster), worker(cluster) as victim, Client(cluster) as client:
        assert notes_on(planned("mixed", executor=client), "mixed") == []
        assert any(prefix.startswith("run_planner") for prefix in cluster.scheduler.task_prefixes)
        plan = planned("rules", executor=client.get_executor(), progress=lambda *_: victim.kill())
        assert victim.poll() is not None and notes_on(plan, "rules")

        file = written(tmp_path, json.dumps(typical_fleet("rules", 250) | {"horizon": 12}), "fleet.json")
        printed = as_json("plan", file, "--gap", GAP, "--no-compare", "--scheduler", cluster.scheduler_address)
        assert printed["total_cost"] == alone("rules").total_cost
        assert not any(warning.startswith(RAN_HERE) for warning in printed["warnings"])


@pytest.mark.slow
def test_with_no_worker_and_with_another_planner(tmp_path):
    with with_no_worker(tmp_path) as cluster, Client(cluster) as client:
        assert "has no live worker" in notes_on(planned("rules", executor=client), "rules")[0]
        with worker(cluster, changed_checkout(tmp_path)):
            assert "another version of planner" in notes_on(planned("rules", executor=client), "rules")[0]


@pytest.mark.slow
def test_a_scheduler_that_is_lost_in_mid_run(tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "_SECONDS_TO_ANSWER", 1)
    with with_no_worker(tmp_path) as cluster, worker(cluster), Client(cluster.scheduler_address, timeout=2) as client:
        assert notes_on(planned("rules", executor=client, progress=lambda *_: cluster.close()), "rules")
