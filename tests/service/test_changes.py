"""What-ifs on an earlier run, against costs worked by hand or against a file that was edited by hand."""

import json

import pytest
import yaml

import planner
from tests.helpers.cases import ONE_RENEWAL, case
from tests.helpers.files import EXAMPLES, written

RENEWAL = {"asset": "K1", "action": "renew"}
STACK = EXAMPLES / "chimney-70m.yaml"
READINGS = EXAMPLES / "chimney-70m-survey-synthetic.csv"


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({"discount_rate": 0.02}, 63000 / 1.02**5),
        ({"beta_min": 3.74}, 63000 / 1.05**3),
        ({"pin": [RENEWAL | {"year": 2029}]}, 63000 / 1.05**2),
        ({"forbid": [RENEWAL | {"years": [2032]}]}, 63000 / 1.05**4),
        ({"forbid": [RENEWAL]}, None),
        ({"budget": 62999}, None),
    ],
)
def test_a_change_has_its_hand_worked_cost(server, changes, cost):
    assert server.solved(instance=case(), changes=changes)["total_cost"] == pytest.approx(cost)


def test_a_job_can_be_moved_there_and_back(server):
    def moved(run, old, new):
        return server.submit(
            run=run, changes={"forbid": [RENEWAL | {"years": [old]}], "pin": [RENEWAL | {"year": new}]}
        )

    there = moved(server.submit(instance=case()), 2032, 2028)
    assert server.result(there)["total_cost"] == pytest.approx(63000 / 1.05)
    assert server.result(moved(there, 2028, 2032))["total_cost"] == pytest.approx(ONE_RENEWAL)


def with_survey(server, table):
    files = {file.name: file.read_bytes() for file in (STACK, READINGS)}
    done = [{"year": 1994, "action": "inspection"}, {"year": 1993, "action": "plate@S3"}]
    survey = {"asset": planner.load(STACK).assets[0].id, "upload": server.upload({"new.csv": table}), "done": done}
    return {"upload": server.upload(files), "changes": {"survey": survey}}


def test_a_new_survey_gives_the_plan_of_a_file_that_was_brought_up_to_date(server, tmp_path):
    data = yaml.safe_load(STACK.read_text("utf-8"))
    (stack,) = data["assets"]
    stack["degradation"]["survey"]["readings"] = [{"location": "S7", "date": "1994-06-01", "thickness_mm": 3.1}]
    stack["degradation"]["as_of"] = 1992
    stack["history"] += [{"year": 1994, "action": "inspection"}, {"year": 1993, "action": "plate@S3"}]
    data |= {"start_year": 1994, "horizon": data["start_year"] + data["horizon"] - 1994}
    written(tmp_path, READINGS.read_text("utf-8"), READINGS.name)
    expected = planner.solve(planner.load(written(tmp_path, yaml.safe_dump(data), "edited.yaml")))
    result = server.solved(**with_survey(server, b"location,date,thickness_mm\nS7,1994-06-01,3.1\n"))
    assert result["total_cost"] == pytest.approx(expected.total_cost)
    assert result["actions"] == expected.to_dict()["actions"]
    assert any("now starts in 1994" in warning for warning in result["warnings"])


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (READINGS.read_bytes(), "has no reading that the chimney lacks"),
        (b"location,date,thickness_mm\nS7,2090-06-01,3.1\n", "leaves no year to plan"),
        (b"location,date,thickness_mm\nS7,1994-06-01,thin\n", "thin"),
        (b"location,date,thickness_mm\nS9,1994-06-01,3.1\n", "S9"),
    ],
    ids=range(4),
)
def test_a_survey_that_cannot_be_used_is_refused(server, table, words):
    assert words in server.refusal(**with_survey(server, table))[0]["message"]


def test_a_runs_instance_holds_every_change_and_gives_the_same_plan(server):
    request = with_survey(server, b"location,date,thickness_mm\nS7,1994-06-01,3.1\n")
    surveyed = server.submit(**request, options={"budget": 450000})
    pin = {"asset": "K1", "year": 1996, "action": "recoat@S1"}
    changes = {"pin": [pin], "forbid": [{"asset": "K1", "action": "take-down-top"}], "discount_rate": 0.03}
    run = server.submit(run=surveyed, changes=changes)
    instance = server.get(f"/v1/runs/{run}/instance").json()
    (stack,) = instance["assets"]
    assert (instance["start_year"], instance["budget"]["annual"], instance["discount_rate"]) == (1994, 450000, 0.03)
    assert stack["committed"] == [{"year": 1996, "action": "recoat@S1"}]
    assert stack["forbidden"][0]["actions"] == ["take-down-top"]
    assert stack["degradation"]["survey"]["readings"][-1]["thickness_mm"] == 3.1
    result = server.result(run)
    again = server.solved(instance=instance)
    assert (again["total_cost"], again["actions"]) == (result["total_cost"], result["actions"])
    assert server.get("/v1/runs/0/instance").status_code == 404


@pytest.mark.parametrize("wall", [0, 75])
def test_a_new_survey_with_a_reading_that_is_left_out_is_planned_and_says_so(server, wall):
    table = f"location,date,thickness_mm\nS3,1994-06-01,{wall}\nS4,1994-06-01,7\n".encode()
    assert f"{wall} mm is left out" in json.dumps(server.result(server.submit(**with_survey(server, table))))


def test_a_visit_that_is_moved_on_a_page_does_not_stay_with_another_threshold(server):
    def asked(run, old, **fields):
        job = json.dumps(["K2", old, "survey@3mm"])
        answer = server.post(f"/runs/{run}", data={"question": "job", "job": job, **fields})
        new = answer.headers["location"].rpartition("/")[2]
        return new, [one["year"] for one in server.result(new)["actions"]]

    file = EXAMPLES / "chimney-30m-measured.yaml"
    pin = {"asset": "K2", "year": 2035, "action": "survey@3mm"}
    first = server.submit(upload=server.upload({file.name: file.read_bytes()}), changes={"pin": [pin]})
    server.result(first)
    second, years = asked(first, 2035, do="move", year="2034")
    assert (2034 in years, 2035 in years) == (True, False)
    _, years = asked(second, 2034, do="move", year="2035")
    assert (2034 in years, 2035 in years) == (False, True)
