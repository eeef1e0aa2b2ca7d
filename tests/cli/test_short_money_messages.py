"""What an asset manager is told about a missing budget, an unproved need, mixed weights and slips of the pen."""

import json
from dataclasses import replace

import pytest

import planner
from planner.optimisation.deadline import Deadline
from planner.optimisation.infeasibility import need as need_search
from planner.problem.limits import with_no_money_cap
from planner.problem.warnings import instance_warnings
from planner.report.wording.need import need_line
from planner.service.schemas import RunOptions
from tests.helpers.cases import asset, case
from tests.helpers.commands import as_json, invoke, messages
from tests.helpers.files import written
from tests.helpers.short_money import bridge, bridges


def file_of(tmp_path, data):
    return written(tmp_path, json.dumps(data), "network.json")


def warnings_of(data):
    return " ".join(instance_warnings(planner.Instance(**data)))


def test_the_verdict_says_that_no_budget_caps_the_plan(tmp_path):
    file = file_of(tmp_path, bridges(bridge("A", 5), bridge("B", 6)))
    assert "NO BUDGET caps the repairs of A, B" in invoke("plan", file, "--no-compare", "--out", tmp_path / "o").stdout
    assert "NO BUDGET" in (tmp_path / "o/report.html").read_text()
    assert "NO BUDGET" not in invoke("plan", file, "--no-compare", "--budget", 100).stdout


@pytest.mark.parametrize(
    ("budget", "uncapped"),
    [
        ({"annual": 0}, []),
        ({"total": 500}, []),
        ({"categories": {"repair": 100}}, []),
        ({"limits": [{"id": "works", "of": "job_cost", "at_most": 100}]}, []),
        ({"groups": {"north": 100}}, ["B"]),
        ({"categories": {"inspection": 100}}, ["A", "B"]),
        ({"max_jobs": 1}, ["A", "B"]),
        ({"limits": [{"id": "works", "of": "job_cost", "at_least": 100}]}, ["A", "B"]),
    ],
)
def test_what_counts_as_a_cap_on_money(budget, uncapped):
    data = bridges(bridge("A", 5, groups=["north"]), bridge("B", 6), budget=budget)
    assert with_no_money_cap(planner.Instance(**data)) == uncapped


def test_a_need_that_ran_out_of_time_says_so_wherever_it_is_used(tmp_path, monkeypatch):
    """Both bridges would be poor in 2029, so one repair a year is the need. The time ends after the first plan."""
    search = need_search.highest_level
    monkeypatch.setattr(need_search, "highest_level", lambda *given: search(*given[:-1], Deadline(0)))
    monkeypatch.setattr(need_search, "_SHARE_FOR_A_FLEET", 0)
    file = file_of(tmp_path, bridges(bridge("A", 4.65), bridge("B", 4.65)))
    found = as_json("need", file)
    assert (found["status"], found["out_of_time"]) == ("feasible", True)
    assert "ran out of time" in invoke("need", file).stdout
    output = invoke("plan", file, "--budget", "60%", "--no-compare", "--out", tmp_path / "o").stdout
    assert "Need: NOT PROVED" in output and "60% of that unproved need" in output
    assert "NOT PROVED" in (tmp_path / "o/report.html").read_text()
    plan = planner.load_plan(tmp_path / "o/plan.json")
    assert plan.need.out_of_time
    assert "--gap" in need_line(plan.instance, replace(plan.need, out_of_time=False))


def test_a_proved_need_has_no_caution(tmp_path):
    file = file_of(tmp_path, bridges(bridge("A", 4.65), bridge("B", 4.65)))
    found = as_json("need", file)
    assert (found["status"], found["annual_budget"], found["out_of_time"]) == ("optimal", 100, False)


@pytest.mark.parametrize(
    ("data", "ways"),
    [
        (
            bridges(bridge("A", 5, weight=2), bridge("B", 5, quantity=900, failure_cost=1e6), bridge("C", 5)),
            "A by `weight`; B by `quantity`; C as 1.",
        ),
        (bridges(bridge("A", 5, quantity=900), bridge("B", 5)), "A by `quantity`; B as 1."),
        (case(asset(weight=2), asset(id="K2", failure_cost=1e6)), "K1 by `weight`; K2 by `failure_cost`."),
        (bridges(bridge("A", 5, weight=2, quantity=9), bridge("B", 5, weight=0), asset()), None),
        (case(asset(failure_cost=0), asset(id="K2", failure_cost=1e6)), None),
    ],
)
def test_mixed_weights_are_named(data, ways):
    assert f"different units: {ways}" in warnings_of(data) if ways else "different units" not in warnings_of(data)


def test_a_budget_that_lacks_its_percent_sign(tmp_path):
    data = bridges(bridge("A", 5, quantity=100, repairs=[{"id": "rehab", "unit_cost": 50, "condition": 8}]))
    file = file_of(tmp_path, data)
    assert "write `--budget 60%`" in messages("plan", file, "--budget", 60, "--no-compare")
    assert "write `--budget 60%`" in messages("sweep", file, "--budget", "0,0.6", "--workers", 1)
    assert "--budget" not in warnings_of(bridges(bridge("A", 5), budget={"annual": 60}))


def test_a_year_after_the_plan(tmp_path):
    said = messages("need", file_of(tmp_path, bridges(bridge("A", 5))), "--by", 2040, status=2)
    assert "--by: 2040 is after the plan ends, and needs a `horizon` of 13. Give a year from 2028 to 2030." in said


def test_the_service_says_that_its_budget_is_an_amount():
    with pytest.raises(ValueError, match="is a share, not an amount"):
        RunOptions(budget="60%")


def test_a_usage_that_escapes_its_limit_by_its_spelling():
    def closing(name, usage):
        return bridge(name, 5, repairs=[{"id": "rehab", "cost": 100, "condition": 8, "usage": {usage: 20}}])

    budget = {"limits": [{"id": "closures", "of": "lane_days", "at_most": 20}]}
    data = bridges(closing("A", "lane_days"), closing("B", "lane days"), budget=budget)
    assert "no limit counts the usage lane days." in warnings_of(data)
    assert "usage" not in warnings_of(data | {"budget": {}})
