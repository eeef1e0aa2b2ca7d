"""Campaigns, systems and orders in the yearly round."""

import json
from statistics import NormalDist

import pytest

import planner
from planner.problem.plain import plain_data
from tests.helpers.commands import as_json, invoke
from tests.helpers.features.flues import CRANE, FLUES, flue, flues, instance_of_flues, relined, two_of_three
from tests.helpers.features.samples import SAMPLES
from tests.helpers.files import written

DONE = [*relined(2027, "A"), ("B", 2027, "inspection"), ("C", 2028, "inspection"), ("B", 2029, "inspection")]


def test_the_rest_of_a_plan_keeps_its_betas_and_its_budget():
    """The crane of 2029 comes off that year's cap, and the rest of the year's work does not pay it again."""
    old = instance_of_flues(budget={"annual": 620})
    rest = relined(2029, "A")
    new = planner.update(old, to=2029, done=DONE).instance
    assert (new.campaigns, new.systems) == (old.campaigns, old.systems) and new.budget.annual[2029] == 110
    result = planner.evaluate(new, rest)
    assert result.violations == () and result.total_cost == 110
    assert result.systems.beta_before[0] == pytest.approx(two_of_three(2.8, 1.8, 1.8))
    assert planner.update(new, to=2029, done=rest).instance.budget.annual[2029] == 0


@pytest.mark.parametrize("steps", [[2029], [2027, 2028, 2029]])
def test_a_campaign_counts_once_in_each_year_of_what_was_spent(steps):
    """Prices grow as fast as they are discounted. The work costs 620, 10 and 510 in the money of 2027."""
    budget = {"annual": 1000, "carry_over": True, "total": 2000, "groups": {"north": 900, "south": 50}}
    new = instance_of_flues(budget=budget, escalation=0.1)
    for year in steps:
        new = planner.update(new, to=year, done=[one for one in DONE if one[1] <= year]).instance
    assert new.budget.annual[2029] == pytest.approx(3000 - 620 - 11 - 1.21 * 510, abs=0.02)
    assert new.budget.groups["north"][2029] == pytest.approx(2700 - 620 - 1.21 * 510, abs=0.02)
    assert new.budget.groups["south"][2029] == pytest.approx(150 - 11, abs=0.02)
    assert new.budget.total == pytest.approx((2000 - 1140) * 1.21, abs=0.03)


def test_a_new_budget_for_this_year_still_counts_its_campaign():
    new = planner.update(instance_of_flues(), to=2027, done=DONE[:3]).instance
    assert planner.update(new, to=2027, budget=1000).instance.budget.annual[2027] == 380


def test_a_system_past_its_floor_is_unsafe():
    assert planner.update(instance_of_flues(), to=2030).unsafe.empty
    ((name, why),) = planner.update(instance_of_flues(), to=2031, horizon=3).unsafe.itertuples(index=False)
    assert (name, why) == ("flues", f"the system's beta is {two_of_three(1.6, 1.6, 1.6):.3f}, under the floor of 2.5.")


@pytest.mark.parametrize("name", ["flues.xlsx", "register", "flues.yaml", "copy.json"])
def test_a_retired_member_leaves_its_system_and_its_campaign_with_a_note(tmp_path, name):
    campaigns = [{"id": "ropes", "cost": 5, "group": "south"}, CRANE]
    data = flues(flue("A"), flue("B"), flue("C", retire_year=2031), campaigns=campaigns)
    invoke("convert", written(tmp_path, json.dumps(data), "flues.json"), tmp_path / name)
    new = tmp_path / f"new-{name}"
    notes = as_json("update", tmp_path / name, "--to", 2031, "--horizon", 3, "--out", new)["notes"]
    assert "The campaign ropes has no asset left, and is removed." in notes
    assert "The system flues has lost members. It now needs 2 of 2." in notes
    read = plain_data(planner.load(new))
    assert (read["campaigns"], read["systems"]) == ([CRANE], [FLUES | {"assets": ["A", "B"]}])


def with_a_lead_time():
    slow = flue("A", repairs=[{"id": "reline", "cost": 100, "beta": 3, "lead_time": 2}])
    return instance_of_flues(slow, flue("B"), flue("C"))


@pytest.mark.parametrize("year", [2027, 2028])
@pytest.mark.parametrize(
    "table",
    [
        "asset,year,action\nA,2029,inspection\nA,2029,reline",
        "asset,year,action,done\nA,2029,inspection,yes\nA,2029,reline,yes",
        "asset,year,action,done\nA,2029,inspection,\nA,2029,reline,started",
        "asset,year,action,status\nA,2029,reline,Ordered",
    ],
)
def test_an_order_becomes_a_commitment(tmp_path, table, year):
    moved = planner.update(with_a_lead_time(), to=year, done=written(tmp_path, table))
    assert plain_data(moved.instance.assets[0].committed) == [{"year": 2029, "action": "reline"}]
    assert moved.recorded.empty and planner.evaluate(moved.instance, relined(2029, "A")).violations == ()


def test_a_job_that_was_not_ordered_in_time_is_pointed_out():
    moved = planner.update(with_a_lead_time(), to=2028, previous=relined(2029, "A"))
    assert any("taken as not ordered: reline on A in 2029" in note for note in moved.to_dict()["notes"])
    assert [one.rule for one in planner.evaluate(moved.instance, relined(2029, "A")).violations] == ["lead_time"]
    with pytest.raises(planner.InputError, match="2031 lies in the future"):
        planner.update(with_a_lead_time(), to=2028, done=relined(2031, "A"))


def test_this_years_results_and_an_order_are_recorded_without_moving_on(tmp_path):
    """A find renews the weld A. A clear result leaves B damaged with a chance of 0.098 / 0.998."""
    keys = SAMPLES["markov"].keys
    repairs = [keys["repairs"][0] | {"lead_time": 1}, keys["repairs"][1]]
    welds = [{"id": name, **keys, "repairs": repairs} for name in "ABC"]
    data = flues(*welds, campaigns=[{"id": "crane", "cost": 500}], budget={"annual": 5000})
    file = written(tmp_path, json.dumps(data), "welds.json")
    seen = written(tmp_path, "asset,year,outcome\nA,2027,found\nB,2027,clear\n", "seen.csv")
    order = written(tmp_path, "asset,year,action,done\nC,2028,mend,ordered\n", "order.csv")
    invoke("update", file, "--to", 2027, "--observed", seen, "--done", order, "--out", tmp_path / "new.json")
    new = planner.load(tmp_path / "new.json")
    assert new.budget.annual[2027] == 5000 - 500 - 2 * 10 - 500
    chances = [1e-5, (0.9 * 1e-5 + 0.098 * 1e-4) / 0.998, 0.9 * 1e-5 + 0.1 * 1e-4]
    betas = [-NormalDist().inv_cdf(chance) for chance in chances]
    assert planner.assess(new).systems.beta[0] == pytest.approx(two_of_three(*betas))
    plan = planner.solve(new)
    assert list(plan.campaigns.work) == ["C: look + mend"] and list(plan.jobs.why) == ["rule"]
