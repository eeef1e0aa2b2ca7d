"""A Dask scheduler on this machine, and workers in processes of their own."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

from distributed import LocalCluster

from tests.helpers.files import ROOT


def with_no_worker(folder):
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    return LocalCluster(n_workers=0, processes=False, local_directory=folder, **settings)


@contextmanager
def worker(cluster, checkout=ROOT):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--host", "127.0.0.1"]
    command += ["--nthreads", "1", "--no-nanny", "--no-dashboard"]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    count = len(cluster.scheduler.workers) + 1
    with subprocess.Popen(command, cwd=checkout, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            cluster.wait_for_workers(count, timeout=90)
            yield process
        finally:
            process.kill()


def changed_checkout(folder):
    """A copy of the package with the same version number, and one more line."""
    package = shutil.copytree(ROOT / "planner", folder / "other" / "planner")
    with (package / "values.py").open("a") as file:
        file.write("CHANGED = True\n")
    return package.parent
