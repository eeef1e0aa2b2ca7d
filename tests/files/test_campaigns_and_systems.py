"""Campaigns, systems and lead times in each form of input, and in scenarios."""

import json

import jsonschema
import openpyxl
import pytest

import planner
from planner.problem.instance import json_schema
from planner.problem.plain import plain_data
from planner.problem.scenario import applied, misfits_of
from tests.helpers.commands import invoke, messages, run
from tests.helpers.features.flues import CRANE, FLUES, flue, flues, instance_of_flues
from tests.helpers.files import written


def saved(folder, data):
    return written(folder, json.dumps(data), "flues.json")


@pytest.mark.parametrize(
    ("members", "words"),
    [
        (["A", "B", "C", "A"], ['systems[0].assets: lists "A" twice']),
        ([], ["systems[0].assets: is empty"]),
        (["A", "B", "CC"], ['"CC" is no asset', "asset C, beta_min: is missing"]),
        (["A", "B"], ["asset C, beta_min: is missing"]),
    ],
)
def test_faulty_members_are_refused(tmp_path, members, words):
    told = run("check", saved(tmp_path, flues(systems=[FLUES | {"assets": members}])), status=2)
    assert all(one in told for one in words), told


def test_the_json_schema_asks_for_floors_only_where_there_is_no_system():
    jsonschema.validate(flues(), json_schema())
    for faulty in (flues(systems=[]), flues(systems=[FLUES | {"assets": []}])):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(faulty, json_schema())


def test_a_system_that_checks_nothing_or_mixes_periods_is_warned_of(tmp_path):
    members = flue("A", failure_risk="annual"), flue("B", beta_min=1), flue("C")
    told = messages("check", saved(tmp_path, flues(*members, systems=[FLUES | {"beta_min": None}])))
    assert "nothing checks the safety of A, C" in told and "the betas of A are for one year" in told
    told = messages("check", saved(tmp_path, flues(*members, systems=[FLUES | {"failure_risk": "annual"}])))
    assert "system flues" not in told


@pytest.mark.parametrize("name", ["flues.xlsx", "register", "flues.yaml"])
def test_every_form_keeps_them(tmp_path, name):
    slow = flue("C", repairs=[{"id": "reline", "cost": 100, "beta": 3, "lead_time": 2}])
    system = FLUES | {"failure_cost": 1e6, "failure_risk": "annual"}
    data = flues(flue("A"), flue("B"), slow, systems=[system], campaigns=[CRANE, {"id": "007", "cost": 1.234}])
    invoke("convert", saved(tmp_path, data), tmp_path / name)
    read = plain_data(planner.load(tmp_path / name))
    assert (read["campaigns"], read["systems"]) == (data["campaigns"], data["systems"])
    assert read["assets"][2]["repairs"] == slow["repairs"] and "beta_min" not in read["assets"][0]


def test_the_template_takes_them_and_a_fault_names_its_cell(tmp_path):
    invoke("init", file := tmp_path / "plant.xlsx")
    book = openpyxl.load_workbook(file)
    for sheet, cells in (("Campaigns", ["crane", 500, "nort"]), ("Systems", ["flues", "K1; K2; K3", 4, "RC2"])):
        for column, value in enumerate(cells, 1):
            book[sheet].cell(2, column, value)
    book.save(file)
    told = run("check", file, status=2)
    assert "cell C2: no asset is in this group" in told and "cell C2: 4 is more than its 3 assets" in told
    book["Campaigns"]["C2"] = "north"
    book["Systems"]["C2"] = 2
    book.save(file)
    read = plain_data(planner.load(file))
    assert read["campaigns"] == [CRANE]
    assert read["systems"] == [{"id": "flues", "assets": ["K1", "K2", "K3"], "needed": 2, "beta_min": 3.8}]
    book["Systems"]["B2"] = "K1, K2, K3"
    book.save(file)
    assert 'cell B2: "K1, K2, K3" is no asset. Give a list. In a table, put ;' in run("check", file, status=2)


def under(**changes):
    instance = instance_of_flues(systems=[FLUES | {"failure_cost": 1000}])
    scenario = planner.Scenario(name="it", **changes)
    return [one.message for one in misfits_of(scenario, instance)] or plain_data(applied(instance, scenario))


@pytest.mark.parametrize("only", [[], ["flues"], ["north", "C"]])
def test_a_scenario_on_all_the_assets_changes_the_campaign_and_the_system(only):
    changed = under(cost_factor=2, failure_cost_factor=3, beta_min=3, beta_shift=0.1, only=only)
    assert changed["campaigns"] == [CRANE | {"cost": 1000}]
    assert changed["systems"] == [FLUES | {"beta_min": 3.1, "failure_cost": 3000}]
    assert not any("beta_min" in asset for asset in changed["assets"])


def test_a_scenario_on_one_member_leaves_them():
    changed = under(cost_factor=2, beta_min=1.5, only=["A"])
    assert (changed["campaigns"], changed["systems"][0]["beta_min"]) == ([CRANE], 2.5)
    assert [asset.get("beta_min") for asset in changed["assets"]] == [1.5, None, None]


def test_a_system_needs_as_many_members_after_some_retire():
    changed = under(retire=["A"])
    assert changed["campaigns"] == [CRANE]
    assert (changed["systems"][0]["assets"], changed["systems"][0]["needed"]) == (["B", "C"], 2)
    assert under(retire=["north"])[0].startswith("leaves the system flues 1 of the 2 it needs.")
