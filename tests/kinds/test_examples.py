import json

import jsonschema
import pytest
import yaml

import planner
from planner.problem.instance import json_schema
from tests.helpers.cases import asset, case
from tests.helpers.commands import run
from tests.helpers.files import EXAMPLES, written
from tests.helpers.marks import slow


@pytest.mark.parametrize("name", ["concrete-frame", "masonry-house", "floor-beams", *slow("estate")])
def test_each_example_plans_some_work(name):
    file = EXAMPLES / f"{name}.yaml"
    jsonschema.validate(yaml.safe_load(file.read_text("utf-8")), json_schema())
    problem = planner.load(file)
    plan = planner.solve(problem, gap=0.01)
    assert plan.status == "optimal" and plan.costs["repair"] > 0
    assert planner.evaluate(problem, plan.actions).violations == ()


@pytest.mark.slow
def test_the_mixed_fleets_budget_binds():
    problem = planner.load(EXAMPLES / "estate.yaml")
    free, capped = (planner.solve(one, gap=0.02) for one in (problem.replace(budget={}), problem))
    assert capped.cash_flow.spending.max() <= 65000 < free.cash_flow.spending.max()


def assessed(folder, model, **tables):
    for name, text in tables.items():
        written(folder, text, f"{name}.csv")
    made = case(asset(degradation=model, beta_min=0.5, repairs=[]))
    return run("assess", written(folder, json.dumps(made), "case.json"))


def test_what_a_linked_table_leaves_in_doubt_is_told(tmp_path):
    worn = assessed(
        tmp_path, {"model": "wear", "age": 9, "table": "t.csv"}, t="id,durability,wear 2024,notes\nw,99,80%,a\n"
    )
    assert 'no such columns are known: "wear 2024".' in worn["warnings"][0]
    model = {
        "model": "markov",
        "years_in_state": [9],
        "diagnosis": {"matrix": "m.csv", "findings": "f.csv", "element": "a"},
    }
    matrix = "symptom,level,good,bad\nprior,,.9,.1\ncrack,yes,.1,.09\ncrack,no,.9,.1\n"
    assert "crack sum to 0.19" in assessed(tmp_path, model, m=matrix, f="id,crack\na,yes\n")["warnings"][0]


def test_a_building_named_once_holds_for_the_rows_under_it(tmp_path):
    table = "id,building,load,design_mean,design_sd,built_mean,built_sd\nA,1,100,200,20,200,20\nB,,100,200,20,120,20\n"
    (frame,) = assessed(tmp_path, {"model": "concrete", "built": 2027, "table": "t.csv", "building": 1}, t=table)[
        "assets"
    ]
    assert [part["beta"] for part in frame["components"]] == pytest.approx([5, 1])


@pytest.mark.slow
def test_sharing_the_plants_crane_pays():
    """K1 is due in 2028, and then every five years, so the crane must come three times."""
    problem = planner.load(EXAMPLES / "plant-crane.yaml")
    plan = planner.solve(problem)
    assert plan.status == "optimal" and list(plan.campaigns.year) == [2028, 2033, 2038]
    assert plan.costs["campaign"] == pytest.approx(15000 * (1.05**-1 + 1.05**-6 + 1.05**-11))
    apart = planner.evaluate(problem, planner.solve(problem.replace(campaigns=[])).actions)
    assert not apart.violations and plan.total_cost < 0.7 * apart.total_cost
