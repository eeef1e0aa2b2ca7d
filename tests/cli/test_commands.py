"""The commands, as a user or another program runs them."""

import errno
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import highspy
import openpyxl
import pytest

import planner
from planner.optimisation import terms
from planner.report.writers import plan_page
from tests.helpers.cases import CHIMNEY, ONE_RENEWAL, asset, case
from tests.helpers.commands import as_json, invoke


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(made):
    Path("stack.json").write_text(json.dumps(made))
    return "stack.json"


def test_the_json_of_a_plan():
    plan = as_json("plan", saved(case(asset(initial_cost=100))))
    assert (plan["status"], plan["gap"]) == ("optimal", 0)
    assert plan["total_cost"] == plan["lower_bound"] == pytest.approx(100 + ONE_RENEWAL)
    assert list(plan["costs"]) == ["initial", "upkeep", "inspection", "repair", "failure"]
    actions = [(one["asset"], one["year"], one["action"], one["cost"]) for one in plan["actions"]]
    assert actions == [("K1", 2032, "inspection", 3000), ("K1", 2032, "renew", 60000)]


def test_the_terminal_shows_schedule_costs_and_savings():
    text = " ".join(invoke("plan", saved(case(asset(id="[bold]K1:smile:")))).stdout.split())
    assert "2032 [bold]K1:smile: inspection + renew 63,000.00 3.700 4.000" in text
    assert "Repair 47,011.57" in text and "Optimal: total cost 49,362.15" in text
    assert "fixed interval 3.700 49,362.15 0.00 (0.0%) Repair only at the floor 3.700 49,362.15 0.00 (0.0%)" in text


@pytest.mark.slow
def test_a_real_process_prints_json_alone_and_survives_an_ascii_console():
    file = saved(case(asset(degradation={"beta": 3.6, "rate": 0.01}), name="Łódź"))
    command, narrow = [sys.executable, "-m", "planner", "plan", file], {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*command, "--json"], capture_output=True, text=True, check=True, env=narrow)
    assert json.loads(done.stdout)["actions"][1]["year"] == 2027
    assert "under the floor" in done.stderr
    assert "Optimal" in subprocess.run(command, capture_output=True, text=True, check=True, env=narrow).stdout


def test_help_and_evaluate_load_no_solver():
    Path("none.csv").write_text("asset,year,action\n")
    for arguments, heavy in [(["--help"], "pydantic"), (["evaluate", saved(case(horizon=2)), "none.csv"], "pyomo")]:
        command = [sys.executable, "-X", "importtime", "-m", "planner", *arguments]
        imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        assert "typer" in imported and heavy not in imported


def test_the_least_budget_works_when_passed_back():
    file = saved(case())
    plan = as_json("plan", file, "--budget", "1e4", "--out", "out", status=3)
    assert (plan["status"], plan["reasons"][0]["year"], plan["min_annual_budget"]) == ("infeasible", 2033, 63000)
    assert not Path("out").exists()
    advice = invoke("plan", file, "--budget", "1e4", status=3).stdout.split()[-2:]
    assert as_json("plan", file, *advice)["status"] == "optimal"


def test_no_time_gives_no_plan_and_exit_4():
    plan = as_json("plan", saved(case()), "--time-limit", "0", status=4)
    assert (plan["status"], plan["total_cost"], plan["actions"]) == ("unknown", None, [])


def test_a_disagreement_is_exit_1_with_no_plan(monkeypatch):
    monkeypatch.setattr(terms, "BETA_TOLERANCE", 0.03)
    assert list(as_json("plan", saved(case()), status=1)) == ["errors"]


def test_bad_input_is_exit_2_and_writes_nothing():
    result = invoke("plan", saved(case(horizon=0, discount_rate=5)), "--gap", "nan", "--out", "out", status=2)
    assert [line.split(": ")[-2] for line in result.stderr.splitlines()] == ["--gap", "horizon", "discount_rate"]
    assert result.stdout == "" and not Path("out").exists()
    assert len(as_json("check", "stack.json", status=2)["errors"]) == 2
    assert "cannot be read" in invoke("evaluate", CHIMNEY, "absent.csv", status=2).stderr


def test_the_outputs_go_back_into_evaluate():
    file = saved(case(asset(id="=1+1"), name="<script>x</script>"))
    invoke("plan", file, "--out", "out")
    for schedule in ("out/schedule.csv", "out/plan.json"):
        result = as_json("evaluate", file, schedule)
        assert (result["total_cost"], result["violations"]) == (pytest.approx(ONE_RENEWAL), [])
    violation = as_json("evaluate", file, "out/plan.json", "--budget", "62999", status=3)["violations"][0]
    assert (violation["asset"], violation["year"]) == ("=1+1", 2032)
    cells = openpyxl.load_workbook("out/plan.xlsx")["Schedule"][3]
    assert [cell.value for cell in cells[:4]] == ["=1+1", 2032, "renew", 60000] and cells[0].data_type == "s"
    assert "'=1+1,2032,renew" in Path("out/schedule.csv").read_text()
    page = Path("out/report.html").read_text("utf-8")
    assert "49,362.15" in page and "<script>x" not in page


def test_a_full_disk_keeps_the_earlier_output_and_shows_the_plan(monkeypatch):
    def no_space(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    invoke("plan", CHIMNEY, "--out", "out")
    before = {file: file.read_bytes() for file in Path("out").iterdir()}
    monkeypatch.setattr(plan_page, "write_plan_page", no_space)
    result = invoke("plan", saved(case()), "--out", "out", status=2)
    assert "49,362.15" in result.stdout and "No space left" in result.stderr
    assert {file: file.read_bytes() for file in before} == before
    assert planner.load_plan(re.search(r"planner report (\S+)", result.stderr)[1]).status == "optimal"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_standard_output_on_a_full_disk():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([sys.executable, "-m", "planner", "--version"], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2 and done.stderr.startswith(b"The output cannot be written")


def test_a_run_with_no_plan_is_not_an_empty_schedule():
    Path("none.json").write_text(invoke("plan", saved(case()), "--budget", "0", "--json", status=3).stdout)
    assert "found no plan" in invoke("evaluate", "stack.json", "none.json", status=2).stderr


def test_an_input_is_never_overwritten():
    Path(saved(case())).rename("plan.json")
    assert "never overwritten" in invoke("plan", "plan.json", "--out", ".", status=2).stderr
    assert json.loads(Path("plan.json").read_text()) == case()


def test_init_check_schema_and_version():
    invoke("init")
    assert "is valid" in invoke("check", "instance.yaml").stdout
    assert as_json("plan", "instance.yaml")["costs"]["repair"] > 0
    Path("instance.yaml").write_text("mine")
    invoke("init", status=2)
    assert Path("instance.yaml").read_text() == "mine"
    assert "assets" in json.loads(invoke("schema").stdout)["required"]
    assert invoke("--version").stdout.startswith("planner 0.")


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_another_solver_finds_the_same_optimum_in_an_export(name):
    def solved(made):
        invoke("export", saved(made), name)
        solver = highspy.Highs()
        solver.silent()
        assert solver.readModel(name) != highspy.HighsStatus.kError
        solver.run()
        return solver

    fleet = case(asset(id="Żuraw 1", initial_cost=500), asset(id="Zuraw-1"), budget={"annual": 63000})
    assert solved(fleet).getObjectiveValue() == pytest.approx(500 + ONE_RENEWAL * 2.05)
    assert "beta_floor" in Path(name).read_text()
    assert solved(case(asset(repairs=[]))).getModelStatus() == highspy.HighsModelStatus.kInfeasible
    invoke("export", "stack.json", "model.txt", status=2)
