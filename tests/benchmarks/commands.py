"""Whole commands, in units of the time to import Pyomo and pandas."""

import compileall
import os
import re
import tempfile
from unittest import mock

from tests.benchmarks import hard_fleets
from tests.benchmarks.buildings import house
from tests.benchmarks.fleets import saved
from tests.benchmarks.hard_fleets import hard_fleet
from tests.benchmarks.measuring import python, table_head, table_row, timed
from tests.helpers.cases import synthetic_fleet
from tests.helpers.files import EXAMPLES, ROOT
from tests.helpers.typical_fleets import typical_fleet

SECONDS = 120
EXAMPLE_NAMES = ("chimney-2009", "chimney-45m-flanged", "chimney-70m", "concrete-frame", "flue-weld")
FLEETS = {
    "60 linear assets with 12 repairs each": (lambda: hard_fleet(hard_fleets.twelve_repairs), "0.5%"),
    "400 assets in 60 groups with caps": (lambda: hard_fleet(hard_fleets.many_groups), "0.5%"),
    "1,000 lifetime assets over 60 years": (lambda: hard_fleet(hard_fleets.lifetimes), "0.5%"),
    "500 rated assets with a network target": (lambda: hard_fleet(hard_fleets.network), "0.5%"),
    "100 chimneys with sections": (lambda: typical_fleet("chimneys", 100), "1%"),
    "100 masonry buildings": (lambda: typical_fleet("buildings", 100), "2%"),
    "200 Markov assets with findings": (lambda: typical_fleet("chains", 200), "1%"),
    "2,000 assets of mixed kinds": (lambda: typical_fleet("mixed", 2000), "1%"),
    # A new process starts at its parent's memory, so the largest fleets come last.
    "20,000 linear, rated and lifetime assets": (lambda: hard_fleet(hard_fleets.large), "0.5%"),
    "100,000 linear assets": (lambda: synthetic_fleet(100_000, 1, 5200), "0.1%"),
}


def command(file, *options, repeats=1, limit=SECONDS):
    """Its seconds, the cost of its plan, the gap that it proves, and its peak memory."""
    arguments = ["-m", "planner", "plan", file, "--time-limit", limit, *options]
    seconds, (output, memory) = timed(lambda: python(*arguments), repeats)
    verdict = re.search(r"total cost ([\d,]+)\.\d\d.*?\((?:proved|gap (\S+));", output)
    cost, gap = (verdict[1], verdict[2] or 0) if verdict else ("no plan", "")
    return seconds, cost, gap, f"{memory:,.0f} MB"


def imports():
    return timed(lambda: python("-c", "import pyomo.environ, pandas"))[0]


def measured_row(name, file, *options, repeats):
    """The first run finds Numba's cache empty. The machine's speed can drift, so each row has its own unit."""
    before = imports()
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        first, *_ = command(file, *options)
        seconds, _, gap, memory = command(file, *options, repeats=repeats)
    unit = (before + imports()) / 2
    table_row(name, gap, f"{seconds:.1f} s", f"{seconds / unit:.1f}", f"{first / unit:.1f}", memory)


def begin_table(subject):
    # An installation leaves the package's bytecode on the disk.
    compileall.compile_dir(ROOT / "planner", quiet=1)
    table_head(subject, "gap proved", "time", "in units", "first run, in units", "memory")


def commands(folder):
    begin_table("asset")
    for name in EXAMPLE_NAMES:
        measured_row(f"`{name}.yaml`", EXAMPLES / f"{name}.yaml", repeats=3)
    measured_row("`masonry-house.yaml`, to 0.5%", EXAMPLES / "masonry-house.yaml", "--gap", "0.5%", repeats=3)
    measured_row("the same over 100 years, at 60% wear", saved(folder, house(100, "60%")), "--gap", "0.5%", repeats=1)


def large_fleets(folder):
    begin_table("fleet")
    for name, (make, gap) in FLEETS.items():
        measured_row(f"{name}, to {gap}", saved(folder, make()), "--no-compare", "--gap", gap, repeats=1)
