"""Prints the figures of docs/reference/performance.md. From the root, run python -m tests.benchmarks [PART ...]"""

import math
import os
import platform
import statistics
import sys
import tempfile
from pathlib import Path

import yaml

import planner
from planner.optimisation.deadline import Deadline
from planner.optimisation.solver.highs import run_highs
from tests.benchmarks.big_m import big_m_model
from tests.benchmarks.buildings import buildings
from tests.benchmarks.chimneys import chimneys
from tests.benchmarks.commands import command, commands, large_fleets
from tests.benchmarks.findings import findings
from tests.benchmarks.fleets import extras, fleets, saved, sweeps
from tests.benchmarks.hidden_chimneys import rounds_of_a_chimney
from tests.benchmarks.linked.campaigns import campaigns
from tests.benchmarks.linked.fixed_systems import fixed_systems
from tests.benchmarks.linked.imp_marl import imp_marl
from tests.benchmarks.measuring import linear_command, table_head, table_row, timed
from tests.benchmarks.methods import against_the_milp, shares
from tests.benchmarks.planning_again import planning_again
from tests.benchmarks.policies import policies
from tests.benchmarks.ratings import ratings
from tests.benchmarks.registers import registers
from tests.benchmarks.service import pages, service
from tests.benchmarks.short_money import short_money
from tests.benchmarks.surveys import surveys
from tests.helpers.cases import CHIMNEY, many_gains, synthetic_fleet
from tests.helpers.chimneys import EXAMPLE
from tests.helpers.files import ROOT


def against_big_m(seed):
    case = synthetic_fleet(1, seed, None)
    instance = planner.Instance(**case)
    ours, plan = timed(lambda: planner.solve(instance))
    whole, unpruned = timed(lambda: planner.solve(instance, model=planner.build_model(instance)))
    big_m, answer = timed(lambda: run_highs(big_m_model(case), 0, Deadline(), plan.total_cost))
    if not all(math.isclose(cost, plan.total_cost, rel_tol=1e-6) for cost in (answer.cost, unpruned.total_cost)):
        raise SystemExit(f"The models disagree on seed {seed}: {answer.cost}, {unpruned.total_cost}, {plan.total_cost}")
    print(f"| {seed} | {big_m:.2f} s | {whole:.3f} s | {ours:.3f} s | {big_m / whole:.1f} | {big_m / ours:.1f} |")
    return big_m / whole, big_m / ours


def formulations(_folder):
    print("\n| stack | big-M | whole arc-flow | `solve` | big-M / whole | big-M / `solve` |\n" + "|---" * 6 + "|")
    whole, ours = zip(*map(against_big_m, range(1, 8)), strict=True)
    print(f"| geometric mean | | | | {statistics.geometric_mean(whole):.1f} | {statistics.geometric_mean(ours):.1f} |")


def in_sections(pieces, **changes):
    """The example chimney with each section cut into pieces, which share its survey and its prices."""
    case = yaml.safe_load(EXAMPLE.read_text("utf-8"))
    (stack,) = case["assets"]
    stack.update(changes)
    model, readings = stack["degradation"], planner.read_survey(EXAMPLE.with_name("chimney-70m-survey-synthetic.csv"))
    model["sections"] = [
        {**one, "id": f"{one['id']}.{n}", "height_m": 10 / pieces} for one in model["sections"] for n in range(pieces)
    ]
    model["survey"] = {
        "readings": [
            {"location": f"S{int(one.height_m // 10) + 1}.{n}", "date": one.date, "thickness_mm": one.thickness_mm}
            for one in readings
            for n in range(pieces)
        ]
    }
    for repair in stack["repairs"]:
        repair["cost"] /= pieces if "components" in repair else 1
    return case


def many_states(folder):
    chimney = yaml.safe_load(CHIMNEY.read_text("utf-8"))
    starter = yaml.safe_load((ROOT / "planner/files/starter.yaml").read_text("utf-8"))
    cases = {
        "the paper's chimney, 300 years": {**chimney, "horizon": 300},
        "the starter, 300 years": {**starter, "horizon": 300},
        "irregular gains, 30 years": many_gains(30),
        "irregular gains, 300 years": many_gains(300),
        "the 70 m chimney with a floor of 4.0": in_sections(1, beta_min=4.0),
        "the 70 m chimney in 70 sections": in_sections(10),
    }
    linear = linear_command()
    table_head("case", "gap", "time", "over linear", "memory")
    for name, case in cases.items():
        seconds, _, gap, memory = command(saved(folder, case), limit=60)
        table_row(name, gap, f"{seconds:.1f} s", f"{seconds / linear:.1f}", memory)


PARTS = {
    part.__name__: part
    for part in (
        commands,
        large_fleets,
        many_states,
        chimneys,
        formulations,
        findings,
        policies,
        buildings,
        fleets,
        against_the_milp,
        shares,
        extras,
        sweeps,
        ratings,
        short_money,
        registers,
        service,
        pages,
        surveys,
        rounds_of_a_chimney,
        planning_again,
        campaigns,
        fixed_systems,
        imp_marl,
    )
}

if __name__ == "__main__":
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or PARTS:
            PARTS[name](Path(scratch))
