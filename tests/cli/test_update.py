"""`planner update` and `planner.update`, from a saved plan to the next instance."""

import json
from itertools import pairwise

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

import planner
from planner.cli.app import app
from planner.files.converting import write_instance
from planner.problem.money import cap_in
from tests.helpers.features.samples import SAMPLES, START, instance_of
from tests.helpers.files import EXAMPLES

ASSET = {
    "id": "K1",
    "beta_min": 3.5,
    "access_cost": 200,
    "degradation": {"model": "linear", "beta": 3.65, "rate": 0.1},
    "inspection": {"cost": 100},
    "repairs": [{"id": "recoat", "cost": 1000, "beta": 3.85}],
}
ESTATE = {"start_year": 2027, "horizon": 8, "discount_rate": 0.2, "escalation": 0.1, "assets": [ASSET]}


def run(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert result.exit_code == status, result.output
    return result


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    """Beta would pass its floor in 2029, so the first recoat is in 2028."""
    folder = tmp_path_factory.mktemp("old")
    (folder / "estate.yaml").write_text("# The north site.\nformat: 1\n" + yaml.safe_dump(ESTATE))
    run("plan", folder / "estate.yaml", "--out", folder, "--no-compare")
    return folder


def test_the_rest_of_the_plan_keeps_every_rule_with_the_same_betas(old, tmp_path):
    schedule = pd.read_csv(old / "schedule.csv")
    assert "done" not in schedule
    schedule[schedule.year < 2030].to_csv(tmp_path / "done.csv", index=False)
    schedule[schedule.year >= 2030].to_csv(tmp_path / "rest.csv", index=False)
    options = ["--to", 2030, "--done", tmp_path / "done.csv", "--previous", old / "plan.json"]
    summary = json.loads(run("update", old / "estate.yaml", *options, "--out", tmp_path / "new.yaml", "--json").stdout)
    assert [summary[key] for key in ("start_year", "end_year", "overdue", "unsafe", "notes")] == [
        2030,
        2035,
        [],
        [],
        [],
    ]
    assert "# The north site." in (tmp_path / "new.yaml").read_text()

    rest = planner.evaluate(planner.load(tmp_path / "new.yaml"), tmp_path / "rest.csv")
    before = planner.load_plan(old / "plan.json").beta.query("year >= 2030")
    assert not rest.violations
    np.testing.assert_allclose(rest.beta[["beta_before", "beta_after"]], before[["beta_before", "beta_after"]])
    assert "nothing new" in run("update", tmp_path / "new.yaml", *options, "--out", tmp_path / "again.yaml").stdout


def test_the_plans_own_workbook_can_be_ticked(old, tmp_path):
    book = openpyxl.load_workbook(old / "plan.xlsx")
    header, *rows = book["Schedule"].rows
    assert [cell.value for cell in header[-2:]] == ["done", "actual cost"]
    for row in (row for row in rows if row[1].value == 2028):
        row[-2].value = "x"
        row[-1].value = 1650 if row[2].value == "recoat" else None
    book.save(tmp_path / "ticked.xlsx")
    assert not planner.evaluate(planner.load(old / "estate.yaml"), tmp_path / "ticked.xlsx").warnings

    options = ["--done", tmp_path / "ticked.xlsx", "--out", tmp_path / "new.yaml", "--report", tmp_path / "report"]
    text = run("update", old / "estate.yaml", "--to", 2029, *options).stdout
    assert "1,650.00, against 1,320.00 planned (+25.0%)" in text  # (1000 + 200) * 1.1
    assert "OVERDUE" not in text
    assert "+25.0%" in (tmp_path / "report" / "update.html").read_text("utf-8")
    assert len(pd.read_csv(tmp_path / "report" / "update-recorded.csv")) == 2


def test_work_that_is_not_ticked_is_overdue_and_leaves_the_asset_unsafe(old, tmp_path):
    options = ["--done", old / "plan.xlsx", "--out", tmp_path / "new.yaml"]
    text = run("update", old / "estate.yaml", "--to", 2029, *options).stdout
    for words in ("UNSAFE without work: K1", "recoat on K1 (2028)", "NOTHING IS MARKED AS DONE", "Next: planner plan"):
        assert words in text


@pytest.mark.parametrize(
    ("price", "done", "overdue"),
    [
        (0, [("K1", 2028, "recoat")], []),
        (100, [("K1", 2028, "recoat")], ["inspection"]),
        (0, [], ["inspection", "recoat"]),
    ],
)
def test_a_free_inspection_needs_no_work_order_beside_its_repair(price, done, overdue):
    estate = planner.Instance(**ESTATE | {"assets": [ASSET | {"inspection": {"cost": price}}]})
    previous = [("K1", 2028, "inspection"), ("K1", 2028, "recoat")]
    moved = planner.update(estate, to=2029, done=done, previous=previous)
    assert sorted(moved.overdue.action) == overdue


def test_a_reading_under_the_urgent_trigger_is_an_alarm(tmp_path):
    trigger = {"asset": "K3", "year": 2028, "component": "upper", "trigger_mm": 4.5, "urgent_mm": 3.8}
    (tmp_path / "plan.json").write_text(json.dumps({"actions": [], "triggers": [trigger]}))
    options = ["--observed", EXAMPLES / "rounds/plant-survey-2028.csv", "--previous", tmp_path / "plan.json"]
    text = run("update", EXAMPLES / "rounds/plant.yaml", "--to", 2028, *options, "--out", tmp_path / "new.yaml").stdout
    assert "ACT AT ONCE: a reading is under the urgent trigger at K3." in text
    assert "the reading of 3.7 mm is under the URGENT trigger of 3.8 mm" in text


def test_the_forecast_shows_the_largest_difference_first_and_no_empty_column(tmp_path):
    assets = [ASSET | {"id": name} for name in ("K1", "K2")]
    (tmp_path / "old.json").write_text(json.dumps(ESTATE | {"format": 1, "assets": assets}))
    (tmp_path / "seen.csv").write_text("asset,year,beta\nK1,2028,3.56\nK2,2028,3.52\n")  # 3.55 is expected
    options = ["--observed", tmp_path / "seen.csv", "--out", tmp_path / "new.json"]
    lines = [line.split() for line in run("update", tmp_path / "old.json", "--to", 2028, *options).stdout.splitlines()]
    assert ["Asset", "Year", "Measure", "Expected", "Observed"] in lines
    assert [line[0] for line in lines if line[1:3] == ["2028", "beta"]] == ["K2", "K1"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--to", "soon"], "--to"),
        (["--to", 2026], "before start_year"),
        (["--to", 2028, "--done", "schedule.csv"], "column `done`"),
        (["--to", 2028, "--only", "owner=1"], "--observed"),
        (["--to", 2028, "--report", "plan.json"], "not a folder"),
    ],
)
def test_bad_input_writes_nothing(old, tmp_path, monkeypatch, options, words):
    monkeypatch.chdir(old)
    assert words in run("update", "estate.yaml", "--out", tmp_path / "new.yaml", *options, status=2).stderr
    assert not list(tmp_path.iterdir())


def test_python_takes_a_plan_a_frame_or_rows(old, tmp_path):
    plan = planner.load_plan(old / "plan.json")
    frame = plan.actions[plan.actions.year < 2030]
    rows = [row for row in plan.to_dict()["actions"] if row["year"] < 2030]
    for done in (frame, rows, [("K1", 2028, "inspection"), ("K1", 2028, "recoat")], [frame, frame[:0]]):
        moved = planner.update(plan.instance, to=2030, done=done, previous=plan)
        assert moved.overdue.empty
        assert moved.recorded.action.tolist() == ["inspection", "recoat"]
        assert moved.costs.planned.tolist() == pytest.approx([110, 1320])
        assert moved.costs.actual.isna().all()
    moved.save(tmp_path / "new.json")
    assert planner.load(tmp_path / "new.json").start_year == moved.to_dict()["start_year"] == 2030
    assert planner.update(plan.instance, to=2030, done=[], previous=plan).overdue.year.tolist() == [2028, 2028]


def test_the_planned_cost_is_that_of_the_planned_year(old):
    late = [{"asset": "K1", "year": 2029, "action": "recoat", "cost": 1500}]
    moved = planner.update(old / "estate.yaml", to=2030, done=late, previous=old / "plan.json")
    assert moved.costs.iloc[0].tolist() == ["K1", 2029, "recoat", pytest.approx(1320), 1500]
    assert moved.overdue.action.tolist() == ["inspection"]


def test_years_with_no_cap_are_named():
    instance = planner.Instance(**ESTATE, budget={"annual": dict.fromkeys(range(2027, 2036), 5000)})
    (note,) = planner.update(instance, to=2029, horizon=8).to_dict()["notes"]
    assert "NO CAP" in note
    assert "2036, 2037." in note


def test_an_instalment_that_is_not_recorded_is_named():
    asset = ASSET | {"repairs": [ASSET["repairs"][0] | {"paid_over": 2}]}
    instance = planner.Instance(**ESTATE | {"assets": [asset]})
    (note,) = planner.update(instance, to=2028, previous=[("K1", 2028, "recoat")]).to_dict()["notes"]
    assert "not started: recoat on K1 in 2028" in note


def test_an_inspection_with_no_result_is_named():
    sample = SAMPLES["markov"]
    asset = sample.asset(sample.level, id="W")
    done = {"asset": "W", "year": START, "action": "look"}
    (note,) = planner.update(instance_of(asset), to=START + 1, done=[done]).to_dict()["notes"]
    assert "ASSUMED" in note
    assert not planner.update(instance_of(asset), to=START + 1, done=[done | {"found": False}]).to_dict()["notes"]


def test_what_was_seen_stands_beside_its_forecast(old, tmp_path):
    (tmp_path / "seen.csv").write_text("Stack,year,beta\nK1,2028,3.1\n")
    options = ["--observed", tmp_path / "seen.csv", "--column", "asset=Stack", "--out", tmp_path / "new.yaml"]
    text = " ".join(run("update", old / "estate.yaml", "--to", 2028, *options, "--refit").stdout.split())
    for words in ("K1 2028 beta worse 3.55 3.1", "UNSAFE", "Recorded: 1 observation.", "no new fit", "edit it there"):
        assert words in text
    moved = planner.update(old / "estate.yaml", to=2028, observed=[{"asset": "K1", "year": 2028, "beta": 3.1}])
    assert moved.forecast[["expected", "value", "surprise"]].iloc[0].tolist() == [pytest.approx(3.55), 3.1, True]


@pytest.mark.parametrize("ending", [".yaml", ".xlsx"])
@pytest.mark.parametrize(
    ("budget", "carried"),
    [
        ({}, 0),
        ({"carry_over": True}, 0),
        ({"annual": 5000}, 0),
        ({"annual": {2027: 700, 2028: 9000, 2030: 1, "default": 5000}}, 0),
        ({"annual": 700, "carry_over": True}, 700),
    ],
)
def test_a_new_budget_comes_before_the_carry_over_and_the_work_done(budget, carried, ending, tmp_path):
    files = [tmp_path / f"{number}{ending}" for number in range(3)]
    write_instance(planner.Instance(**ESTATE, budget=budget), files[0])
    (tmp_path / "done.csv").write_text("asset,year,action,cost\nK1,2028,recoat,1500\n")
    for before, after in pairwise(files):
        run("update", before, "--to", 2028, "--budget", 2000, "--done", tmp_path / "done.csv", "--out", after)
        new = planner.load(after)
        assert [cap_in(new, new.budget.annual, t) for t in range(4)] == [2000 + carried - 1500, 2000, 2000, 2000]


def test_a_budget_that_cannot_be_taken():
    old = planner.Instance(**ESTATE, budget={"annual": 700, "carry_over": True})
    with pytest.raises(planner.InputError, match="may hold a carry-over"):
        planner.update(planner.update(old, to=2028).instance, to=2028, budget=2000)
    with pytest.raises(planner.InputError, match="budget"):
        planner.update(old, to=2028, budget="60%")


def test_the_page_has_every_row_and_alarm_and_an_inspection_is_no_job(tmp_path):
    names = [f"K{number}" for number in range(12)]
    assets = [ASSET | {"id": name, "committed": [{"year": 2027, "action": "recoat"}]} for name in names]
    write_instance(planner.Instance(**ESTATE | {"assets": assets}), tmp_path / "old.yaml")
    (tmp_path / "done.csv").write_text("asset,year,action,cost\nK0,2027,recoat,900\nK0,2027,inspection,90\n")
    options = ["--done", tmp_path / "done.csv", "--out", tmp_path / "new.yaml", "--report", tmp_path]
    assert "10 of 11 rows" in " ".join(run("update", tmp_path / "old.yaml", "--to", 2029, *options).stdout.split())
    page = (tmp_path / "update.html").read_text("utf-8")
    assert page.count("<td>committed</td>") == 11
    assert page.count('<p class="danger">') == 2
    assert "Recorded: 1 job, 1 inspection." in page
    assert "Real cost of 1 job and 1 inspection: 990.00" in page
