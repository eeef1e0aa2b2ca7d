"""The outcome against the budget, in a sweep and in a plan's budget curve."""

import json
from dataclasses import replace

import openpyxl
import pytest

import planner
from planner.optimisation.deadline import Deadline
from planner.studies.sweeps import outcome
from planner.studies.sweeps.curve import with_curve
from planner.studies.sweeps.sharing import with_plans_and_bounds_shared
from tests.helpers.commands import as_json, invoke
from tests.helpers.files import written
from tests.helpers.short_money import best_by_brute_force, bridge, bridges, network

BUDGETS = [0, 6000, 11_000, 20_000, 90_000]


def three_poor(**keys):
    """One repair costs 100. Each bridge would be poor in 2029, so the need is two repairs in a year."""
    return bridges(*(bridge(name, 4.65, **keys) for name in "ABC"))


@pytest.mark.parametrize("objective", ["best_condition", "least_poor"])
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.quick_seeds(2)
def test_against_brute_force(seed, objective):
    data = network(seed, objective)
    result = planner.sweep(planner.Instance.model_validate(data), budget=BUDGETS, gap=0, workers=1)
    for row in result.to_dict()["scenarios"]:
        expected = best_by_brute_force(data | {"budget": {"annual": row["annual_budget"]}})
        assert (row["status"], row["breaks_rules"]) == (("optimal", False) if expected else ("infeasible", True))
        assert None not in (row["objective_value"], row["objective_no_work"], row["final_poor_share"])
        assert row["lower_bound"] is None
        if expected:
            assert (row["objective_value"], row["objective_bound"]) == pytest.approx((expected[0],) * 2, abs=1e-8)
            assert row["total_cost"] == pytest.approx(expected[1])


@pytest.mark.parametrize(("objective", "loose_bound"), [("best_condition", 9), ("least_poor", -1)])
def test_plans_pass_up_and_bounds_pass_down(objective, loose_bound):
    instance = planner.Instance.model_validate(three_poor() | {"objective": objective, "horizon": 2})
    scenarios = [planner.Scenario(name=str(budget), budget=budget) for budget in (100, 150, 199, 120)]
    best, idle = (outcome.outcome_of(planner.solve(instance, budget=budget)) for budget in (100, 0))
    found = {
        "100": replace(best, status="feasible", objective_bound=loose_bound),
        "150": replace(idle, status="feasible", objective_bound=best.objective_bound),
        "199": replace(idle, status="feasible", objective_bound=loose_bound),
        "120": outcome.Outcome("unknown"),
    }
    shared = with_plans_and_bounds_shared(instance, scenarios, found, 0)
    assert {one.objective_value for one in shared.values()} == {best.objective_value} != {idle.objective_value}
    assert [one.status for one in shared.values()] == ["optimal", "optimal", "feasible", "optimal"]
    assert shared["199"].objective_bound == loose_bound


def test_more_money_never_gives_a_less_safe_plan():
    instance = planner.Instance.model_validate(three_poor(min_condition=3) | {"objective": "safest"})
    scenarios = [planner.Scenario(name=str(budget), budget=budget) for budget in (300, 400)]
    safe, idle = (outcome.outcome_of(planner.solve(instance, budget=budget)) for budget in (300, 0))
    shared = with_plans_and_bounds_shared(
        instance, scenarios, {"300": safe, "400": replace(idle, status="feasible")}, 0
    )
    assert shared["400"].least_beta == safe.least_beta > idle.least_beta
    assert shared["400"].status == "feasible"


@pytest.mark.parametrize("objective", ["cheapest", "safest", "best_condition"])
def test_an_infeasible_row_shows_the_least_bad_schedule(objective):
    instance = planner.Instance.model_validate(three_poor(min_condition=4.5) | {"objective": objective})
    result = planner.sweep(instance, budget=[0, 100, 200], workers=1)
    rows = result.scenarios
    assert list(rows.status) == ["infeasible", "infeasible", "optimal"]
    assert list(rows.breaks_rules) == list(rows.total_cost.isna()) == [True, True, False]
    assert list(rows.highest_poor_share) == pytest.approx([1, 1 / 3, 0])
    assert rows.mean_condition[0] == pytest.approx(4.45)
    plan = result.plan("budget 100")
    assert (plan.objective_value, plan.min_annual_budget) == (None, 200)
    assert {violation.rule for violation in plan.least_bad.violations} == {"min_condition"}
    assert sum(plan.least_bad.weighed_by.values()) == len(plan.instance.assets)


def test_the_command_with_shares_of_the_need(tmp_path, monkeypatch):
    file = written(tmp_path, json.dumps(three_poor(min_condition=4.4)), "network.json")
    arguments = ["sweep", file, "--budget", "0,50%,100%", "--workers", 1, "--out", tmp_path]
    output = invoke(*arguments).output
    assert "infeasible, BREAKS RULES" in output
    assert "The budget of 200.00 is 100% of the need. Its plan holds that share." in output
    page = (tmp_path / "report.html").read_text("utf-8")
    assert (
        page.index("Poor at the end") < page.index("Mean rating against budget") < page.index("budget 100%. Programme")
    )
    assert "final_poor_share" in next(openpyxl.load_workbook(tmp_path / "sweep.xlsx")["Scenarios"].values)
    assert planner.load_plan(tmp_path / "plans/03-budget-100/plan.json").need.annual_budget == 200
    first = json.loads((tmp_path / "sweep.json").read_text("utf-8"))
    assert [row["annual_budget"] for row in first["scenarios"]] == [0, 100, 200]
    monkeypatch.setattr(outcome, "_plan", None)
    assert as_json(*arguments) == first


def test_the_sensitivity_is_of_the_objective():
    instance = planner.Instance.model_validate(bridges(bridge("B", 6), budget={"annual": 100}))
    rows = planner.sweep(instance, sensitivity=True, workers=1).sensitivity.set_index("factor")
    # With a tenth less, no repair can be paid: 5.9, 5.8 and 5.7. With a repair in each year, the rating is 7.9.
    assert list(rows.loc["budget", ["value_if_less", "value_if_more", "swing"]]) == pytest.approx([5.8, 7.9, 2.1])
    assert "discount rate" not in rows.index


def test_a_plans_report_has_the_curve(tmp_path):
    file = written(tmp_path, json.dumps(three_poor()), "network.json")
    plan = as_json("plan", file, "--budget", "50%", "--out", tmp_path)
    curve = {row["annual_budget"]: row for row in plan["budget_curve"]}
    assert list(curve) == [0, 50, 100, 150, 200, 300]
    assert (curve[100]["name"], curve[100]["objective_value"]) == ("this plan", plan["objective_value"])
    # Of the nine ratings, each repaired bridge has 7.9 in the next year.
    assert [curve[budget]["objective_value"] for budget in (0, 300)] == pytest.approx([4.45, 7.9])
    values = [row["objective_value"] for row in curve.values()]
    assert values == sorted(values)
    first_page, _ = (tmp_path / "report.html").read_text("utf-8").split('id="meeting"')[1].split("</section>", 1)
    assert all(words in first_page for words in ("Mean rating against budget", "50% of the need", "Programme"))
    saved = planner.load_plan(tmp_path / "plan.json").to_dict()
    assert (saved["budget_curve"], saved["need"]) == (plan["budget_curve"], plan["need"])
    assert "budget_curve" not in as_json("plan", file, "--budget", "50%", "--out", tmp_path, "--no-compare")


def test_a_curve_with_no_time_says_what_it_lacks():
    plan = planner.solve(planner.Instance.model_validate(three_poor()), budget=100)
    late = with_curve(plan, Deadline().within(0))
    assert [row["name"] for row in late.to_dict()["budget_curve"]] == ["this plan"]
    assert "The curve lacks" in late.warnings[-1]


def test_a_scenario_with_no_floor_has_no_least_beta_and_its_saved_plan_opens(tmp_path):
    result = planner.sweep(planner.Instance.model_validate(three_poor()), budget=[100], workers=1)
    assert [row["least_beta"] for row in result.to_dict()["scenarios"]] == [None]
    result.plan("budget 100").save(tmp_path, compare=False)
    assert planner.load_plan(tmp_path / "plan.json").least_beta is None
