"""Large thickness surveys: checking them against reading them. Times are CPU seconds, without the imports."""

import contextlib
import datetime
import gc
import io
import random
import time
from functools import partial

import yaml

import planner
from planner.cli.app import app
from planner.memory import scan_for_garbage_seldom
from tests.benchmarks.measuring import table_head, table_row
from tests.helpers.chimneys import EXAMPLE

# By name: how many locations there are for a count of readings, and how many dates each has.
SHAPES = {
    "one reading at each location": (lambda count: count, 1),
    "four dates at each location": (lambda count: count // 4, 4),
    "10 locations, 4 dates": (lambda _: 10, 4),
    "10 locations, a reading each day": (lambda _: 10, 10_000),
    "500 dates at each location": (lambda count: count // 500, 500),
}
_INSTALLED = datetime.date(1900, 1, 1)


def write_survey(path, count, locations, dates):
    """Synthetic readings to 0.001 mm, so that few locations have the same ones."""
    rng = random.Random(1)
    days_apart = min(3000, 30_000 // dates)
    rates = [rng.uniform(0.005, 0.03) for _ in range(locations)]
    lines = ["location,height,date,thickness"]
    for number in range(count):
        location = number % locations
        days = 3000 + days_apart * (number // locations % dates)
        wall = rng.gauss(12 - rates[location] * days / 365.25, 0.1)
        lines.append(f"L{location},{location % 7 * 10 + 5},{_INSTALLED + datetime.timedelta(days)},{wall:.3f}")
    path.write_text("\n".join(lines))


def write_instance(path, table):
    case = yaml.safe_load(EXAMPLE.read_text("utf-8"))
    model = case["assets"][0]["degradation"]
    model.update(installed=str(_INSTALLED), survey={"file": table.name})
    del model["fatigue"]
    path.write_text(yaml.safe_dump(case))


def command(*arguments):
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()) as errors:
        if app(list(map(str, arguments)), standalone_mode=False):
            raise SystemExit(errors.getvalue()[:2000])


def cpu_seconds(work, repeats):
    gc.collect()
    start = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - start) / repeats


def works_on(folder, count, locations, dates):
    """Reading a survey, `planner check` on an instance that links it, and `planner survey`."""
    table = folder / f"survey-{count}.csv"
    instance = folder / f"stack-{count}.yaml"
    write_survey(table, count, locations, dates)
    write_instance(instance, table)
    return (
        partial(planner.read_survey, table),
        partial(command, "check", instance),
        partial(command, "survey", table, "--nominal", 12, "--installed", _INSTALLED, "--required", 4),
    )


def surveys(folder):
    scan_for_garbage_seldom()  # as the command does
    ratios = ("over 10,000", "over reading")
    table_head("100,000 readings", "reading", "`check`", *ratios, "`survey`", *ratios)
    for name, (locations, dates) in SHAPES.items():
        _, *small = works_on(folder, 10_000, locations(10_000), dates)
        large = works_on(folder, 100_000, locations(100_000), dates)
        # The works take turns, and the short ones run ten times, so that a busy spell slows them all alike.
        rounds = [
            [*(cpu_seconds(work, 1) for work in large), *(cpu_seconds(work, 10) for work in small)] for _ in range(2)
        ]
        reading, check, survey, small_check, small_survey = map(min, zip(*rounds, strict=True))
        cells = [f"{reading:.1f} s"]
        for many, few in ((check, small_check), (survey, small_survey)):
            cells += [f"{many:.1f} s", f"{many / few:.1f}", f"{many / reading:.1f}"]
        table_row(name, *cells)
