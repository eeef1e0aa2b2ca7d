"""`planner serve` on loopback: many clients, status calls under load, and one small plan."""

import json
import math
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median, quantiles

import planner
from planner.problem.plain import plain_data
from tests.benchmarks.measuring import linear_command, table_head, table_row, timed
from tests.helpers.cases import CHIMNEY, asset, case
from tests.helpers.service import Server, eventually, long_request, serving

CLIENTS = 20
RUNS = 200


def service(folder):
    linear = linear_command()
    with serving(folder, "--workers", 2) as server:
        small = json.loads(json.dumps(plain_data(planner.load(CHIMNEY))))
        run = server.submit(instance=small)
        server.result(run)
        table_head("measure", "result", "ratio")
        seconds, _ = timed(lambda: server.solved(instance=small), 7)
        table_row("a small plan, with its files", f"{seconds:.2f} s", f"{seconds / linear:.2f} of the command")

        idle = status_times(server, run)
        long = [server.submit(**long_request()) for _ in range(2)]
        eventually(lambda: all(server.status(one)["total_cost"] for one in long))
        busy = status_times(server, long[0])
        assert all(server.status(one)["state"] == "running" for one in long)
        for one in long:
            server.delete(f"/v1/runs/{one}")
        for name, figure in (("median", median), ("95th percentile", lambda times: quantiles(times, n=20)[-1])):
            ratio = figure(busy) / figure(idle)
            table_row(f"status while two runs solve, {name}", f"{figure(busy) * 1000:.1f} ms", f"{ratio:.1f} of idle")

        with ThreadPoolExecutor(CLIENTS) as threads:
            seconds, right = timed(lambda: sum(threads.map(lambda n: client(server, n), range(CLIENTS))), 1)
        result = f"{right} right, in {seconds:.0f} s"
        table_row(f"{CLIENTS} clients, {RUNS} runs", result, f"{seconds / RUNS / linear:.2f} of the command, a run")
        print(f"\nThe store: {(folder / 'data' / 'runs.sqlite').stat().st_size / 2**20 / (RUNS + 8):.1f} MB a run")


def status_times(server, run):
    times = []
    for _ in range(500):
        times.append(timed(lambda: server.status(run), 1)[0])
        time.sleep(0.01)
    return times


def client(server, number):
    """Each run has a price of its own, so a result that went to the wrong run would not count."""
    with Server(server.process, server.url, None) as own:
        runs = {
            price: own.submit(instance=case(asset(repairs=[{"id": "renew", "cost": price, "beta": 4.0}])))
            for price in range(50000 + number, 50000 + RUNS, CLIENTS)
        }
        while any(own.status(run)["state"] in ("queued", "running") for run in runs.values()):
            time.sleep(0.5)
        return sum(math.isclose(own.result(run)["total_cost"], (price + 3000) / 1.05**5) for price, run in runs.items())
