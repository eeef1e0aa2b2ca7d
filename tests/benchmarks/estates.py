"""Estates of each kind of asset: whole commands with `--no-compare`, against the one MILP, and on workers."""

import re
import time
from concurrent.futures import Executor, Future

import planner
from planner.memory import scan_for_garbage_seldom
from tests.benchmarks.fleets import saved
from tests.benchmarks.measuring import python, table_head, table_row, timed
from tests.helpers.cases import synthetic_fleet
from tests.helpers.clusters import with_no_worker, worker
from tests.helpers.typical_fleets import typical_fleet

GAPS = {"rules": "0.1%", "chains": "1%", "chimneys": "1%", "buildings": "2%", "mixed": "0.5%", "ratings": "1%"}
COUNTS = {"rules": 2000, "chains": 200, "chimneys": 100, "buildings": 100, "mixed": 200, "ratings": 1000}
ANY_PLAN = "99%"
SECONDS = 60


def command(file, gap, *options, limit=SECONDS):
    """Its seconds, and the cells for its cost, its gap, its time and its peak memory."""
    arguments = ["-m", "planner", "plan", file, "--no-compare", "--gap", gap, "--time-limit", limit, *options]
    seconds, (output, memory) = timed(lambda: python(*arguments), 1)
    verdict = re.search(r"total cost ([\d,]+)\.\d\d.*?\((?:proved|gap (\S+));", output)
    cost, reached = (verdict[1], verdict[2] or 0) if verdict else ("no plan", "")
    return seconds, [cost, reached, f"{seconds:.1f} s", f"{memory:,.0f} MB"]


def imports():
    return timed(lambda: python("-c", "import pyomo.environ, pandas"))[0]


def estates(folder):
    """The first run of each kind is not timed, so that its kernels are compiled.

    The machine's speed can drift, so the imports are timed before and after each row.
    """
    table_head("estate", "first plan", "gap asked", "cost", "gap proved", "time", "memory", "imports", "time / imports")
    rows = [(kind, count, GAPS[kind]) for kind, count in COUNTS.items()]
    before = imports()
    for kind, count, gap in [*rows, ("mixed", 200, "1%"), ("mixed", 2000, "1%"), ("linear", 100_000, "0.1%")]:
        file = saved(folder, synthetic_fleet(count, 1, 5200) if kind == "linear" else typical_fleet(kind, count))
        first = ""
        if (kind, count, gap) in rows:
            command(file, ANY_PLAN)
            first = f"{command(file, ANY_PLAN)[0]:.1f} s"
        seconds, cells = command(file, gap, limit=SECONDS if first else 600)
        after = imports()
        unit = (before + after) / 2
        table_row(f"{kind} {count:,}", first, gap, *cells, f"{unit:.2f} s", f"{seconds / unit:.0f}")
        before = after


def against_the_milp(folder):
    table_head("estate", "gap asked", *["cost", "gap proved", "time", "memory"] * 2)
    for kind, gap in GAPS.items():
        # Neither method finds a plan within the budget of 100 assets with rules.
        count = 200 if kind == "rules" else 100
        file = saved(folder, typical_fleet(kind, count))
        table_row(f"{kind} {count}", gap, *command(file, gap)[1], *command(file, gap, "--method", "milp", limit=30)[1])


class Stopwatch(Executor):
    """It runs each call at once, and sums their time. That is the work that a cluster could share out."""

    seconds = 0.0

    def submit(self, call):
        begun = time.perf_counter()
        future = Future()
        future.set_result(call())
        self.seconds += time.perf_counter() - begun
        return future


def shares(folder):
    scan_for_garbage_seldom()
    table_head("estate", "solving on one core", "of which workers can take", "with no workers", "with 2 Dask workers")
    cases = {
        "linear 50,000": (synthetic_fleet(50_000, 1, 5200), 0.001),
        "mixed 1,000": (typical_fleet("mixed", 1000), 0.01),
    }
    for name, (made, gap) in cases.items():
        file = saved(folder, made)
        instance = planner.load(file)
        stopwatch = Stopwatch()
        seconds, _ = timed(lambda: planner.solve(instance, gap=gap, executor=stopwatch), 1)  # noqa: B023
        _, alone = command(file, gap, limit=600)
        with with_no_worker(folder) as cluster, worker(cluster), worker(cluster):
            _, shared = command(file, gap, "--scheduler", cluster.scheduler_address, limit=600)
        if alone[:2] != shared[:2]:
            raise SystemExit(f"The workers change the result: {alone}, {shared}")
        table_row(name, f"{seconds:.1f} s", f"{stopwatch.seconds / seconds:.0%}", alone[2], shared[2])
