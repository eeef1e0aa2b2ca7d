"""Fleets under shared budgets: whole commands, with reading, the baselines and the JSON."""

import json

from tests.benchmarks.measuring import python, table_head, table_row, timed, whole_command
from tests.helpers.cases import synthetic_fleet


def saved(folder, made):
    (file := folder / "fleet.json").write_text(json.dumps(made, default=str))
    return file


def planned(folder, name, made, *options):
    seconds, memory, plan = whole_command(saved(folder, made), *options)
    figures = [f"{plan[key]:,.0f}" if plan[key] else "none" for key in ("total_cost", "lower_bound")]
    table_row(name, *figures, plan["gap"] is not None and f"{plan['gap']:.3%}", f"{seconds:.1f} s", f"{memory:,.0f} MB")
    return seconds, plan


def plans_head():
    table_head("assets, seed, budget each", "plan", "lower bound", "gap", "time", "memory")


def fleets(folder):
    plans_head()
    rows = [(20, 1, 9000), (100, 1, 6000), (1000, 1, 5000), (1000, 1, 4600), (10000, 1, 5200), (10000, 1, 5000)]
    runs = {row: planned(folder, ", ".join(map(str, row)), synthetic_fleet(*row)) for row in rows}
    print(f"\n10,000 over 1,000 at 5,000 each: {runs[10000, 1, 5000][0] / runs[1000, 1, 5000][0]:.1f} times")
    table_head("assets, seed, budget each", "fixed interval", "only at the floor", "worst first")
    for row, (_, plan) in runs.items():
        table_row(", ".join(map(str, row)), *map(saving, plan["baselines"]))


def saving(baseline):
    flaw = f"{baseline['years_under_floor']:,} unsafe" if baseline["status"] == "unsafe" else baseline["status"]
    return f"{baseline['saving'] / baseline['total_cost']:.1%}, {flaw.replace('_', ' ')}"


def extras(folder):
    """What the baselines, the files and the JSON add to a command."""
    command = ["-m", "planner", "plan", saved(folder, synthetic_fleet(10_000, 1, 5200))]
    options = {
        "`--no-compare`": ["--no-compare"],
        "with the baselines": [],
        "with the baselines and `--json`": ["--json"],
        "with the baselines and `--out`": ["--out", folder / "out"],
    }
    times = {name: timed(lambda own=own: python(*command, *own))[0] for name, own in options.items()}
    table_head("command", "time", "time / first row")
    for name, seconds in times.items():
        table_row(name, f"{seconds:.1f} s", f"{seconds / times['`--no-compare`']:.2f}")


def sweeps(folder):
    file = saved(folder, synthetic_fleet(1000, 1, 5000))
    cold, _, _ = whole_command(file, repeats=3)
    budgets = ",".join(str(4_600_000 + 50_000 * step) for step in range(20))
    seconds, (output, _) = timed(lambda: python("-m", "planner", "sweep", file, "--budget", budgets, "--json"), 1)
    worst = max(one["gap"] for one in json.loads(output)["scenarios"])
    print(f"\nOne plan {cold:.1f} s; 20 budgets {seconds:.1f} s, {seconds / cold:.1f} times; widest gap {worst:.3%}")
