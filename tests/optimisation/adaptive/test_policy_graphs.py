"""Adaptive plans of Markov assets, against brute force, hand calculations and simulation."""

import json
from functools import partial

import numpy as np
import pytest
from typer.testing import CliRunner

import planner
from planner.cli.app import app
from planner.optimisation.deadline import Deadline
from planner.studies.baselines.half_life import best_half_life_graph
from tests.helpers.cases import asset, case
from tests.helpers.chains import WELD, chain, corrosion, cracked
from tests.helpers.policies.cases import fatigue_crack, random_policy_case
from tests.helpers.policies.oracle import least_cost


def adaptive(made, **options):
    return planner.solve(planner.Instance(**made), adaptive=True, **options)


@pytest.mark.parametrize("seed", [*range(60), 255, 286])
def test_a_small_policy_equals_brute_force(seed):
    """In the last two cases the chain can recover by itself, and there the bound need not close."""
    made = random_policy_case(seed)
    best = least_cost(made)
    plan = adaptive(made)
    if best is None:
        assert plan.status == "infeasible"
    elif seed < 60:
        assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(best))
    else:
        assert plan.lower_bound <= best <= plan.total_cost * (1 + 1e-9)
        assert plan.status == "feasible"


@pytest.mark.slow
def test_small_policies_under_a_conditional_floor_equal_brute_force():
    """The floor is a little over what the best policy without it keeps, so it binds or cannot be kept."""
    outcomes = []
    for seed in range(40):
        made = random_policy_case(seed)
        if (free := adaptive(made)).total_cost is None:
            continue
        least = free.to_dict()["policies"][0]["least_conditional_beta"]
        made["assets"][0]["conditional_beta_min"] = round(min(least, 6) + 0.02, 3)
        best = least_cost(made)
        plan = adaptive(made)
        assert (plan.status, plan.total_cost) == ("optimal" if best else "infeasible", pytest.approx(best)), seed
        outcomes.append(plan.status)
    assert min(outcomes.count("optimal"), outcomes.count("infeasible")) >= 5


def graded(**changes):
    """One part in ten is cracked, and half of those fail in a year. Grading tells the two apart with no error."""
    model = chain(transition=[[1, 0, 0], [0, 0.5, 0.5], [0, 0, 1]])
    method = {"id": "grade", "cost": 10, "outcomes": {"sound": [1, 0, 0], "cracked": [0, 1, 1]}}
    repairs = [{"id": "weld", "cost": 1000, "to": [1, 0, 0]}]
    own = {"degradation": model, "inspection": {"methods": [method]}, "repairs": repairs, "beta_min": -5}
    return case(cracked(**own | {"failure_cost": 1e4} | changes), horizon=1, discount_rate=0)


def test_a_policy_repairs_only_what_is_found_cracked():
    """Doing nothing costs 0.1 * 0.5 * 10,000, a blind repair 1,010, and grading first 10 + 0.1 * 1,000."""
    assert planner.solve(planner.Instance(**graded())).total_cost == pytest.approx(500)
    plan = adaptive(graded())
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(110))
    (policy,) = plan.to_dict()["policies"]
    (node,) = policy["nodes"]
    assert policy["start"] == node["id"]
    assert node["then"] == [
        {"outcome": "sound", "repair": None, "next": None},
        {"outcome": "cracked", "repair": "weld", "next": None},
    ]
    first_year = plan.reserve.iloc[0]
    assert (first_year.spending, first_year.one_year_in_20, first_year.reserve) == pytest.approx((110, 1010, 900))


def test_the_conditional_floor_forbids_a_branch_that_the_overall_floor_hides():
    """Unrepaired, 5% fail, which is a beta of 1.64. Given `cracked`, half fail."""
    required = {"failure_cost": 0, "beta_min": 1.5, "committed": [{"year": graded()["start_year"], "action": "grade"}]}
    assert adaptive(graded(**required)).total_cost == pytest.approx(10)
    assert adaptive(graded(**required, conditional_beta_min=1.5)).total_cost == pytest.approx(110)


@pytest.mark.parametrize("function", [planner.solve, planner.build_model, partial(planner.sweep, budget=[1000, 2000])])
def test_fixed_dates_refuse_a_conditional_floor(function):
    with pytest.raises(planner.InputError, match="conditional_beta_min"):
        function(planner.Instance(**graded(conditional_beta_min=1.5)))


@pytest.mark.parametrize(("outcome", "cost"), [("sound", 0), ("cracked", 1010)])
def test_a_recorded_outcome_is_planned_from(outcome, cost):
    history = [{"year": graded()["start_year"], "action": "grade", "outcome": outcome}]
    assert adaptive(graded(history=history)).total_cost == pytest.approx(cost)


def test_a_budget_limits_the_expected_spending_of_all_policies():
    """The budget pays for grading two of the three, and the third bears its risk of 500."""
    made = graded()
    made |= {"assets": [made["assets"][0] | {"id": name} for name in "ABC"], "budget": {"annual": 250}}
    plan = adaptive(made)
    assert plan.total_cost == pytest.approx(2 * 110 + 500)
    assert plan.lower_bound <= plan.total_cost
    # Both need a weld in 1% of years, and at least one in 19%.
    assert plan.reserve.one_year_in_20[0] == pytest.approx(1020)


def test_an_asset_with_no_policy_is_planned_beside_one():
    made = graded()
    alone = planner.solve(planner.Instance(**made | {"assets": [asset()]}))
    assert adaptive(made | {"assets": [*made["assets"], asset()]}).total_cost == pytest.approx(110 + alone.total_cost)


@pytest.mark.parametrize("made", [corrosion(beta_min=3.3), fatigue_crack() | {"horizon": 15}], ids=["wall", "crack"])
def test_the_simulation_agrees_with_a_policy(made):
    plan = adaptive(made, gap=0.5)
    assert len(plan.decisions) > 2
    assert planner.simulate(plan, samples=200_000).agrees


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("adaptive")
    result = CliRunner().invoke(app, ["plan", str(WELD), "--adaptive", "--out", str(folder)])
    assert "What to do on each result" in result.output
    return folder / "plan.json"


def test_a_saved_policy_opens_and_evaluates_to_its_cost(saved):
    document = json.loads(saved.read_text("utf-8"))
    assert planner.load_plan(saved).to_dict()["policies"] == document["policies"]
    result = planner.evaluate(planner.load(WELD), saved)
    assert (result.total_cost, result.violations) == (pytest.approx(document["total_cost"]), ())
    assert [one["policy"] for one in document["baselines"]] == ["fixed_dates", "half_life", "fixed_interval"]
    assert "What to do on each result" in saved.with_name("report.html").read_text("utf-8")


def edited(saved, tmp_path, **changes):
    document = json.loads(saved.read_text("utf-8"))
    document["policies"][0]["nodes"][0]["then"][0].update(changes)
    (file := tmp_path / "edited.json").write_text(json.dumps(document), "utf-8")
    return file


def test_a_policy_that_stops_inspecting_after_one_result_breaks_the_rules(saved, tmp_path):
    result = planner.evaluate(planner.load(WELD), edited(saved, tmp_path, next=None))
    assert "max_interval" in {one.rule for one in result.violations}


@pytest.mark.parametrize("change", [{"next": "nowhere"}, {"repair": "glue"}, {"outcome": "maybe"}])
def test_an_unknown_name_in_a_policy_is_refused(saved, tmp_path, change):
    with pytest.raises(planner.InputError, match=next(iter(change.values()))):
        planner.evaluate(planner.load(WELD), edited(saved, tmp_path, **change))


def test_the_baseline_with_fixed_dates_repairs_past_a_threshold(tmp_path):
    """With one year to plan, that is the whole policy. Ignoring the result would cost 500."""
    adaptive(graded()).save(tmp_path)
    fixed_dates = planner.load_plan(tmp_path / "plan.json").baselines[0]
    assert (fixed_dates.policy, fixed_dates.total_cost) == ("fixed_dates", pytest.approx(110))


def test_fixed_dates_are_kept_as_policies_if_the_search_finds_nothing(monkeypatch):
    made = case(cracked(id="A"), cracked(id="B"), horizon=6, budget={"annual": 30_000})
    fixed = planner.solve(planner.Instance(**made))
    monkeypatch.setattr("planner.optimisation.adaptive_plans.decompose", lambda *given: None)
    plan = adaptive(made)
    assert (plan.status, plan.total_cost) == ("feasible", pytest.approx(fixed.total_cost, rel=0.05))
    assert [policy["asset"] for policy in plan.to_dict()["policies"]] == ["A", "B"]


def test_the_half_life_baseline_inspects_after_half_of_the_remaining_life():
    """The asset goes one state further each year, and fails in the ninth. So its life is 8, and then 4, 2 and 1."""
    steps = np.eye(10, k=1)
    steps[-1, -1] = 1
    first, last = np.eye(10)[[0, -1]].tolist()
    model = chain(initial=first, transition=steps.tolist(), failure=last)
    own = {"inspection": {"cost": 1}, "repairs": [{"id": "renew", "cost": 100, "to": first}], "beta_min": 3}
    problem = planner.Instance(**case(cracked(degradation=model, **own), horizon=10))
    graph = best_half_life_graph(problem, problem.assets[0], Deadline())
    years = [node.t for node in graph.nodes]
    assert years == [4, 6, 7, 8][: len(years)]
    assert [node.then[0].repair for node in graph.nodes] == [*[None] * (len(years) - 1), "renew"]
