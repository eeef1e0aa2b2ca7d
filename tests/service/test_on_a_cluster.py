"""Runs on the workers of a Dask cluster."""

import psutil
import pytest

from tests.helpers.cases import ONE_RENEWAL, case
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
