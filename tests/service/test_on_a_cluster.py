"""Runs on the workers of a Dask cluster."""

import psutil
import pytest

from tests.helpers.cases import ONE_RENEWAL, asset, case
from tests.helpers.clusters import with_no_worker, worker
from tests.helpers.service import eventually, long_request, serving


@pytest.mark.slow
def test_runs_wait_for_a_worker_show_their_progress_stop_and_outlast_the_scheduler(tmp_path):
    with with_no_worker(tmp_path) as cluster, serving(tmp_path, "--scheduler", cluster.scheduler_address) as server:
        run = server.submit(instance=case())
        eventually(lambda: "no live worker" in (server.status(run)["message"] or ""))
        with worker(cluster) as process:
            assert server.result(run)["total_cost"] == pytest.approx(ONE_RENEWAL)
            assert "report.html" in server.status(run)["files"]

            run = server.submit(**long_request())
            eventually(lambda: server.status(run)["total_cost"])
            assert server.solvers() == []
            assert any(child.children() for child in psutil.Process(process.pid).children())
            server.post(f"/v1/runs/{run}/stop")
            assert server.result(run)["status"] == "feasible"

        cluster.close()
        left = server.submit(instance=case())
        eventually(lambda: "scheduler was lost" in (server.status(left)["message"] or ""))
    with serving(tmp_path) as server:
        assert server.result(left)["total_cost"] == pytest.approx(ONE_RENEWAL)


@pytest.mark.slow
def test_a_what_if_on_a_worker_has_its_parents_plan_and_its_siblings(tmp_path):
    """A budget of 63,000 pays for one renewal a year, so one of two comes a year early."""
    with (
        with_no_worker(tmp_path) as cluster,
        worker(cluster),
        serving(tmp_path, "--scheduler", cluster.scheduler_address) as server,
    ):
        first = server.submit(instance=case(asset(), asset(id="K2"), budget={"annual": 63_000}))
        assert server.result(first)["total_cost"] == pytest.approx(ONE_RENEWAL * 2.05)
        # With no time to search, a plan can only come from a relative.
        hurried = {"run": first, "changes": {"budget": 200_000}, "options": {"time_limit": 1e-9}}
        kept = server.solved(**hurried)
        assert (kept["total_cost"], kept["changes"]) == (pytest.approx(ONE_RENEWAL * 2.05), [])

        server.solved(run=first, changes={"budget": 126_000})
        better = server.solved(**hurried)
        assert better["total_cost"] == pytest.approx(ONE_RENEWAL * 2)
        assert {(one["from"], one["to"]) for one in better["changes"]} == {(2031, 2032)}
