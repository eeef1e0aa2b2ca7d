"""Every output under `best_condition` and `least_poor`. None may call an asset with no floor safe."""

import csv
import json
import re

import jsonschema
import openpyxl
import pytest

import planner
from planner.cli import progress
from planner.report.wording.verdicts import plan_verdict
from planner.report.writers.plan_schema import plan_schema
from planner.service.running.viewing import view_of_a_plan
from tests.helpers.commands import as_json, invoke, messages
from tests.helpers.short_money import two_bridges

# A stand-in floor on this curve is -8991, and the betas that count from it are about 1010.
STAND_IN = re.compile(r"(?<![\d.])(-8,?99\d|1,?0(09|10)\.\d)")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bridges")
    (folder / "in.json").write_text(json.dumps(two_bridges()))
    (folder / "plan.txt").write_text(invoke("plan", folder / "in.json", "--no-compare", "--out", folder).stdout)
    return folder


def own_part(page):
    """The page without the library of charts."""
    return re.sub(r"<script>/\*\*.*?</script>", "", page.read_text(), count=1, flags=re.DOTALL)


def test_the_verdict_gives_the_outcome_and_claims_no_safety(folder):
    text = (folder / "plan.txt").read_text()
    assert (
        "Optimal: mean rating 5.5000 from 2031 to 2032, against 4.0000 with no work (proved; bound 5.5000). "
        "2 assets have no floor, so their safety was not checked."
    ) in text
    assert "Mean rating: 5.50 today, and 5.00 in 2032 (3.50 with no work)." in text
    assert "Poor share: 0.0% today, and 50.0% in 2032 (100.0% with no work)." in text
    assert "Worst condition 4.00 in asset B (no floor)." in text
    assert re.search(r"1 +2030 +A +rehab +benefit +100 +6 +16.7", text)
    assert re.search(r"2030 +B +rehab +100 +4 +25", text)


def test_no_file_has_a_stand_in_or_calls_the_plan_cheapest(folder):
    invoke("evaluate", folder / "in.json", folder / "plan.xlsx", "--out", folder)
    invoke("assess", folder / "in.json", "--out", folder)
    invoke("simulate", folder / "in.json", "--samples", 1000, "--out", folder)
    for file in (file for ending in ("txt", "json", "csv", "html") for file in folder.glob(f"*.{ending}")):
        text = own_part(file)
        assert not STAND_IN.search(text), file.name
        assert not re.search("cheape|is safe|safe plan|any failure", text), file.name


def test_the_tables_are_in_every_file(folder):
    saved = json.loads((folder / "plan.json").read_text())
    jsonschema.validate(saved, plan_schema())
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    for name in ("network", "programme", "unfunded"):
        with (folder / f"plan-{name}.csv").open(encoding="utf-8-sig") as file:
            assert len(list(csv.DictReader(file))) == len(saved[name]) == book[name.capitalize()].max_row - 1 > 0
    assert {"grades", "grades_no_work", "mean_condition"} <= planner.load_plan(folder / "plan.json").charts().keys()


def test_the_other_commands(folder):
    instance = folder / "in.json"
    evaluation = as_json("evaluate", instance, folder / "plan.xlsx")
    assert (evaluation["objective_value"], evaluation["objective_no_work"]) == pytest.approx((5.5, 4))
    assert "A: condition 5.00; it has no floor. With no work it is 3.00 in 2032." in invoke("assess", instance).stdout
    assert "Add a floor" in messages("keep-or-replace", instance, "--action", "rehab", status=2)


def test_a_floor_on_some_assets_is_not_taken_for_that_of_all():
    data = two_bridges()
    data["assets"][0]["min_condition"] = 4.5
    view = view_of_a_plan(planner.solve(planner.Instance(**data)))
    assert view.safety == "Worst condition 4.00 in asset B (floor 4.5; no floor on 1 asset)."
    assert (view.tone, view.caution) == ("warning", "1 asset has no floor, so its safety was not checked.")


def test_a_reopened_plan_does_not_say_that_its_need_takes_no_work(folder):
    text = invoke("plan", folder / "in.json", "--out", folder / "need").stdout
    (line,) = (line for line in text.splitlines() if line.startswith("Need:"))
    assert "a year can hold" in line
    assert line in plan_verdict(planner.load_plan(folder / "need" / "plan.json"))


def test_progress_lines_give_the_objective(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    progress.ProgressLines().watcher_for("least_poor")(0.0512, 0.05)
    assert "best mean poor share 5.120%, bound 5.000%" in capsys.readouterr().err
