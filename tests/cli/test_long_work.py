"""Long work shows its stage, and the time limit covers it."""

import json
import subprocess
import sys

import pytest

import planner
from planner import stages
from planner.cli import progress
from planner.optimisation import deadline
from planner.optimisation.decomposition import search
from tests.helpers.cases import CHIMNEY, synthetic_fleet
from tests.helpers.commands import as_json, invoke
from tests.helpers.files import written


@pytest.fixture
def fleet(tmp_path):
    return written(tmp_path, json.dumps(synthetic_fleet(100, 1, 6000)), "fleet.json")


def test_each_stage_is_shown(fleet, tmp_path, monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    result = invoke("plan", fleet, "--gap", "5%", "--out", tmp_path / "out", "--json")
    lines = (
        "reading the assets, 50 of 100 assets",
        "finding a first plan",
        "best ",
        "worst_first",
        "writing plan.xlsx",
    )
    places = [result.stderr.index(line) for line in lines]
    assert places == sorted(places) and json.loads(result.stdout)["status"] == "optimal"


@pytest.mark.parametrize("name", ["fleet.json", "fleet.yaml", "fleet.xlsx", "folder"])
def test_the_time_limit_covers_the_reading(fleet, tmp_path, monkeypatch, name):
    if name != "fleet.json":
        invoke("convert", fleet, tmp_path / name)
    monkeypatch.setattr(deadline, "_GRACE_SECONDS", 0)
    printed = as_json("plan", tmp_path / name, "--time-limit", 0, status=4)
    assert printed["status"] == "unknown" and "while the input was read" in printed["errors"][0]["message"]


def test_a_short_file_is_read_whatever_the_time_limit(monkeypatch):
    monkeypatch.setattr(deadline, "_GRACE_SECONDS", 0)
    assert "instance" in as_json("plan", CHIMNEY, "--time-limit", 0, status=4)


def test_time_is_kept_back_for_the_report(fleet, monkeypatch):
    monkeypatch.setattr(search, "seconds_to_report", lambda _: 1000)
    plan = planner.solve(planner.load(fleet), gap=0, time_limit=900)
    assert plan.status == "feasible" and "the time limit was reached" in plan.warnings[-1]


def test_a_plan_whose_replay_is_given_up_is_not_shown(fleet):
    def give_up(stage, *_):
        if stage == "replaying the schedule":
            raise deadline.DeadlineReached

    with stages.listening(give_up):
        plan = planner.solve(planner.load(fleet), time_limit=900)
    assert (plan.status, plan.total_cost) == ("unknown", None) and plan.lower_bound > 7e6


def test_a_small_plan_does_not_import_the_compiler():
    code = f"import sys, planner; planner.solve(planner.load({str(CHIMNEY)!r})); print('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"
