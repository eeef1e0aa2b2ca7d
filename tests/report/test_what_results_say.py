"""What each form of a result must say, so that none says less than another."""

import csv
import json

import openpyxl
import pytest

import planner
from planner.optimisation import solve
from planner.report.wording.sweeps import sweep_lines
from planner.report.wording.verdicts import plan_verdict
from planner.report.writers import plan_page
from planner.tables.output.text_table import format_chance
from tests.helpers.cases import asset, case, instance
from tests.helpers.commands import invoke
from tests.helpers.files import written

BRIDGE = {
    "id": "B",
    "min_condition": 4,
    "degradation": {"model": "condition", "condition": 3, "curve": [[0, 9], [90, 0]]},
    "repairs": [{"id": "rehab", "cost": 1234, "condition": 8}],
}


def twins(budget):
    """Each reaches its floor in 2032, and a visit costs 63,000."""
    return instance(asset(id="A", failure_cost=0), asset(id="B", failure_cost=0), budget={"annual": budget})


def test_the_files_have_each_assets_own_measure_and_say_what_is_unsafe_today(tmp_path):
    file = written(tmp_path, json.dumps(case(asset(), BRIDGE)), "case.json")
    assert "UNSAFE today, until repaired: B." in invoke("plan", file, "--out", tmp_path / "out").stdout
    with (tmp_path / "out" / "schedule.csv").open(encoding="utf-8-sig") as text:
        (row,) = (row for row in csv.DictReader(text) if row["action"] == "rehab")
    assert row["measured_as"] == "condition"
    assert [float(row["value_before"]), float(row["value_after"])] == pytest.approx([3, 8])
    book = openpyxl.load_workbook(tmp_path / "out" / "plan.xlsx")
    assert book["Summary"]["A2"].value == "UNSAFE today, until repaired: B."
    assert "value_after" in [cell.value for cell in book["Schedule"][1]]
    for name in ("schedule.csv", "plan.xlsx"):
        assert not planner.evaluate(planner.load(file), tmp_path / "out" / name).violations
    moved = planner.update(planner.load(file), to=2033, done=tmp_path / "out" / "schedule.csv")
    assert "rehab" in [one.action for one in moved.instance.assets[1].history]


@pytest.mark.parametrize(("most", "years"), [(2000, ["2031", "2032"]), (1, ["2031"])])
def test_the_printed_report_has_every_job_up_to_a_stated_limit(tmp_path, monkeypatch, most, years):
    monkeypatch.setattr(plan_page, "_MOST_PRINTED", most)
    planner.solve(twins(63000)).save(tmp_path)
    part = (tmp_path / "report.html").read_text("utf-8").partition('id="all-jobs"')[2].partition("</section>")[0]
    assert [year for year in ("2031", "2032") if f"<td>{year}</td>" in part] == years
    assert part.count("63,000.00") == len(years)
    assert ("the first 1 of 2 visits" in part) == (most == 1)


def test_each_repair_has_a_reason_even_if_the_budgets_were_not_priced(monkeypatch):
    monkeypatch.setattr(solve, "price_the_budgets", lambda *_: None)
    jobs = planner.solve(twins(63000), method="milp").to_dict()["jobs"]
    assert [(job["year"], job["why"]) for job in jobs] == [(2031, "budget"), (2032, "floor")]


def test_assets_with_the_same_reason_for_no_plan_share_a_line():
    plan = planner.solve(instance(*(asset(id=f"K{number}") for number in range(12)), budget={"annual": 20000}))
    (line,) = (line for line in plan_verdict(plan) if plan.reasons[0].message in line)
    assert len(plan.reasons) == 5
    assert all(f"{reason.asset}, {reason.year}" in line for reason in plan.reasons)


@pytest.mark.parametrize(("budgets", "is_own"), [([63000, 70000], True), ([63000, 80000], False)])
def test_a_sweep_says_if_its_changes_are_not_from_the_owners_budget(budgets, is_own):
    line = sweep_lines(planner.sweep(twins(70000), budget=budgets, workers=1))[0]
    assert (line == "Changes are from budget 70000.") == is_own
    assert ("NOT your own case" in line and "70,000.00" in line) != is_own


@pytest.mark.parametrize(("floors", "is_own"), [([3.7, 3.6], True), ([3.5, 3.6], False)])
def test_a_scenario_with_the_owners_floor_is_the_owners_case(floors, is_own):
    line = sweep_lines(planner.sweep(twins(70000), floor=floors, workers=1))[0]
    assert ("NOT your own case" in line) != is_own


@pytest.mark.parametrize("command", [["need"], ["sweep", "--budget", "5000", "--workers", "1"]])
def test_every_verdict_says_that_a_rating_is_extrapolated(tmp_path, command):
    """It falls from 5 to 2, and its curve ends at 4."""
    model = {"model": "condition", "condition": 5, "curve": [[0, 9], [5, 4]]}
    file = written(
        tmp_path, json.dumps(case(BRIDGE | {"min_condition": 1, "degradation": model}, horizon=3)), "case.json"
    )
    assert "EXTRAPOLATED: forecasts pass" in invoke(command[0], file, *command[1:]).stdout


def test_a_draft_keeps_the_warning_that_its_curve_is_no_better_than_no_change(tmp_path):
    """The ratings stop falling in 2010."""
    rows = (f"B{n},{year},{90 - n / 7 - 2 * min(10, year - 2000)}" for n in range(40) for year in range(2000, 2014))
    table = written(tmp_path, "\n".join(["asset,year,condition", *rows]), "ratings.csv")
    invoke("init", tmp_path / "draft.xlsx", "--from", table)
    settings = openpyxl.load_workbook(tmp_path / "draft.xlsx")["Settings"].values
    assert any("assumptions" in str(row) and "NO BETTER" in str(row) for row in settings)


def test_a_chance_is_always_a_percentage():
    chances = [0.495, 0.01, 2e-4, 1.234e-6, 1e-12, 0]
    assert list(map(format_chance, chances)) == ["49.5%", "1.0%", "0.020%", "0.00012%", "<0.0000001%", "0%"]
