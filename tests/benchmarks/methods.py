"""Fleets of each kind of asset, against the one MILP and on workers."""

import time
from concurrent.futures import Executor, Future

import planner
from planner.memory import scan_for_garbage_seldom
from tests.benchmarks.commands import command
from tests.benchmarks.fleets import saved
from tests.benchmarks.measuring import table_head, table_row, timed
from tests.helpers.cases import synthetic_fleet
from tests.helpers.clusters import with_no_worker, worker
from tests.helpers.typical_fleets import typical_fleet

GAPS = {"rules": "0.1%", "chains": "1%", "chimneys": "1%", "buildings": "2%", "mixed": "0.5%", "ratings": "1%"}


def cells(file, gap, *options, limit=60):
    """The cost, the gap, the time and the peak memory of a whole command."""
    seconds, cost, reached, memory = command(file, "--no-compare", "--gap", gap, *options, limit=limit)
    return [cost, reached, f"{seconds:.1f} s", memory]


def against_the_milp(folder):
    table_head("fleet", "gap asked", *["cost", "gap proved", "time", "memory"] * 2)
    for kind, gap in GAPS.items():
        # Neither method finds a plan within the budget of 100 assets with rules.
        count = 200 if kind == "rules" else 100
        file = saved(folder, typical_fleet(kind, count))
        table_row(f"{kind} {count}", gap, *cells(file, gap), *cells(file, gap, "--method", "milp", limit=30))


class Stopwatch(Executor):
    """An executor that runs each call at once, and sums their time. That is the work that a cluster could share out."""

    seconds = 0.0

    def submit(self, call):
        begun = time.perf_counter()
        future = Future()
        future.set_result(call())
        self.seconds += time.perf_counter() - begun
        return future


def shares(folder):
    scan_for_garbage_seldom()
    table_head("fleet", "solving on one core", "of which workers can take", "with no workers", "with 2 Dask workers")
    cases = {
        "linear 50,000": (synthetic_fleet(50_000, 1, 5200), 0.001),
        "mixed 1,000": (typical_fleet("mixed", 1000), 0.01),
    }
    for name, (made, gap) in cases.items():
        file = saved(folder, made)
        instance = planner.load(file)
        stopwatch = Stopwatch()
        seconds, _ = timed(lambda: planner.solve(instance, gap=gap, executor=stopwatch), 1)  # noqa: B023
        alone = cells(file, gap, limit=600)
        with with_no_worker(folder) as cluster, worker(cluster), worker(cluster):
            shared = cells(file, gap, "--scheduler", cluster.scheduler_address, limit=600)
        if alone[:2] != shared[:2]:
            raise SystemExit(f"The workers change the result: {alone}, {shared}")
        table_row(name, f"{seconds:.1f} s", f"{stopwatch.seconds / seconds:.0%}", alone[2], shared[2])
