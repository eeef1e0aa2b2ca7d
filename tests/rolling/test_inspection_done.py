"""An inspection that `history` has in `start_year` serves for that year's repairs."""

import datetime
import json
from pathlib import Path

import pytest

import planner
from planner.kinds.chimney.new_readings import sections_to_survey
from planner.problem.asset import inputs_of
from planner.report.wording.verdicts import next_work, plan_verdict
from planner.rolling.one_survey import with_new_survey
from planner.service.running.viewing import view_of_a_plan
from tests.helpers.cases import asset, instance, rows
from tests.helpers.chimneys import planned

UNSURVEYED = Path(__file__).parents[2] / "instances" / "chimney-40m-unsurveyed.yaml"
INSPECTED = [{"year": 2027, "action": "inspection"}]
BOTH = [("K1", 2027, "inspection"), ("K1", 2027, "renew")]


def unsafe(history=INSPECTED, **changes):
    """It must be renewed at once, for 60,000. An inspection costs 3,000."""
    model = {"model": "linear", "beta": 3.6, "rate": 0.02, "as_of": 2027}
    return asset(id="K1", failure_cost=0, degradation=model, history=history) | changes


@pytest.mark.parametrize("method", ["milp", "decomposition"])
@pytest.mark.parametrize("history", [INSPECTED, [{"year": 2027, "beta": 3.6}]])
def test_a_repair_pays_for_no_second_inspection(history, method):
    plan = planner.solve(instance(unsafe(history), budget={"annual": 60000}), method=method)
    assert (plan.status, plan.total_cost, rows(plan)) == ("optimal", 60000, BOTH)
    assert list(plan.actions["cost"]) == [0, 60000]
    assert "inspection (done) + renew in 2027, at 60,000.00" in next_work(plan)[0]
    assert not any("SECOND" in warning for warning in plan.warnings)


@pytest.mark.parametrize("method", ["milp", "decomposition"])
def test_it_is_not_listed_without_a_repair(method):
    assert rows(planner.solve(instance(asset(failure_cost=0, history=INSPECTED), horizon=3), method=method)) == []


@pytest.mark.parametrize("schedule", [BOTH, BOTH[1:]])
def test_a_schedule_may_list_it_or_not(schedule):
    result = planner.evaluate(instance(unsafe()), schedule)
    assert (result.total_cost, result.violations) == (60000, ())


@pytest.mark.parametrize(
    "changes",
    [
        {"history": []},
        {"history": [{"year": 2026, "action": "inspection"}]},
        {"inspection": {"cost": 3000, "first_by": 2029}},
    ],
)
def test_any_other_repair_needs_its_own_inspection(changes):
    problem = instance(unsafe(**changes))
    assert "repair_needs_inspection" in {one.rule for one in planner.evaluate(problem, BOTH[1:]).violations}
    assert planner.evaluate(problem, BOTH).total_cost == 63000


def test_another_method_is_paid_for():
    methods = [{"id": "inspection", "cost": 3000}, {"id": "scan", "cost": 500}]
    result = planner.evaluate(instance(unsafe(inspection={"methods": methods})), [("K1", 2027, "scan"), BOTH[1]])
    assert result.total_cost == 60500
    assert any("SECOND" in warning for warning in result.warnings)


@pytest.mark.parametrize("history", [INSPECTED, [{"year": 2027, "beta": 3.6}]])
def test_the_plans_own_schedule_takes_only_the_repair_from_the_budget(tmp_path, history):
    problem = instance(unsafe(history), discount_rate=0, budget={"total": 100000})
    planner.solve(problem).save(tmp_path)
    assert planner.update(problem, to=2028, done=tmp_path / "schedule.csv").instance.budget.total == 40000


def test_a_stored_plan_that_paid_twice_still_opens(tmp_path, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr("planner.problem.money.inspection_done", lambda *_: None)
        (tmp_path / "plan.json").write_text(json.dumps(planner.solve(instance(unsafe())).to_dict()))
    plan = planner.load_plan(tmp_path / "plan.json")
    assert plan.total_cost == 63000
    assert any(line.startswith("As stored, and not proved today") for line in plan_verdict(plan))


def surveyed(problem, folder, year, top_mm):
    table = folder / f"{year}.csv"
    table.write_text(f"location,height_m,thickness_mm\nS1,5,8.5\nS2,15,7.5\nS3,25,7.4\nS4,35,{top_mm}\n")
    return with_new_survey(problem, "K3", table, datetime.date(year, 6, 1), [])


@pytest.mark.slow
def test_a_survey_is_followed_by_the_work_that_the_table_called_for(tmp_path):
    """The table of 2027 has a recoat of S4 for 3.8 to 4.1 mm. That costs 7,000, and the access 20,000."""
    plan = planner.solve(surveyed(planner.load(UNSURVEYED), tmp_path, 2033, 3.9), adaptive=True)
    assert rows(plan) == [("K3", 2033, "inspection"), ("K3", 2033, "recoat@S4"), ("K3", 2043, "inspection")]
    view = view_of_a_plan(plan)
    assert view.tables[0].rows[0][:6] == ("K3", "2033", "inspection", "as recorded", "recoat@S4", "2043")
    assert "Next inspection: K3 in 2043." in view.lines
    plan.save(tmp_path / "out")
    assert json.loads((tmp_path / "out" / "plan.json").read_text())["cash_flow"][0]["spending"] == 27000
    assert rows(planner.load_plan(tmp_path / "out" / "plan.json")) == rows(plan)
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert page.index("What to do on each result") < page.index("<h2>Safety")


def test_two_surveys_give_one_starting_year(tmp_path):
    twice = surveyed(surveyed(planner.load(UNSURVEYED), tmp_path, 2030, 7), tmp_path, 2033, 6.5)
    assert [note[:27] for note in twice.notes if "now starts" in note] == ["the plan now starts in 2033"]


def test_a_section_that_is_taken_down_is_not_surveyed():
    lower = {"id": "lower", "cost": 12, "shorten_to_m": 20}
    (stack,) = planned(repairs=[lower], history=[{"year": 2026, "action": "lower"}]).assets
    assert sections_to_survey(inputs_of(stack, 2027)) == ["low"]
