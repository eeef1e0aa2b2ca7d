"""The search over schedules, held against trying every one."""

import math
from functools import cache

import pytest

import planner
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.markov import graph
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.milp import search
from tests.helpers import oracle
from tests.helpers.cases import case, instance, rows
from tests.helpers.chains import corrosion, cracked, random_chain_case, random_chain_in_service

SEEDS = [seed + later for seed in range(60) for later in (0, 60)]


@cache
def enumerated(seed):
    made = random_chain_case(seed) if seed < 60 else random_chain_in_service(seed)
    return made, oracle.valid_plans(made)


def close(value):
    return pytest.approx(value, rel=1e-8, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", ["auto", "milp"])
def test_the_optimum_is_the_cheapest_of_all_schedules(method, seed):
    made, valid = enumerated(seed)
    plan = planner.solve(planner.Instance(**made), gap=0, method=method)
    assert plan.status == ("optimal" if valid else "infeasible")
    if valid:
        again = oracle.replay(made, rows(plan))
        assert again.valid
        assert [plan.total_cost, plan.lower_bound, again.cost] == close([min(one.cost for one in valid)] * 3)
        assert plan.cash_flow.spending.tolist() == close(list(again.spending))
    elif plan.min_annual_budget is not None:
        unfunded = oracle.valid_plans({**made, "budget": {**made["budget"], "annual": None}})
        assert plan.min_annual_budget == pytest.approx(min(max(one.spending) for one in unfunded), abs=0.0101)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_is_true_however_narrow_the_beam(seed, monkeypatch):
    made, valid = enumerated(seed)
    monkeypatch.setattr(graph, "EFFORTS", [(1, 1, 10**6), (2 + seed % 5, 2, 10**6)])
    monkeypatch.setattr(graph, "_LEAST_WIDTH", 1)
    result = search.by_one_milp(Incumbent(planner.Instance(**made)), 0, Deadline())
    best = min((one.cost for one in valid), default=math.inf)
    assert result.bound + result.fixed <= best + 1e-6
    assert not (valid and result.infeasible)
    assert result.plan is None or oracle.replay(made, result.plan.schedule).valid


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_the_whole_model_has_the_same_optimum(seed):
    made, valid = enumerated(seed)
    problem = planner.Instance(**made)
    plan = planner.solve(problem, gap=0, model=planner.build_model(problem))
    assert plan.total_cost == (close(min(one.cost for one in valid)) if valid else None)


@pytest.mark.parametrize("seed", SEEDS[1::8])
def test_the_safest_plan(seed):
    made, valid = enumerated(seed)
    plan = planner.solve(planner.Instance(**made), objective="safest", gap=0)
    assert plan.least_beta == (pytest.approx(max(one.least_beta for one in valid), abs=1e-4) if valid else None)


@pytest.mark.slow
def test_the_random_cases_are_of_every_kind():
    cases = [enumerated(seed) for seed in range(60)]
    assert 5 < sum(not valid for _, valid in cases) < 35
    assert sum(len(made["assets"]) == 2 and bool(valid) for made, valid in cases) > 3


@pytest.mark.parametrize(
    ("floor", "cost", "years"),
    [(3.3, 54_333.61, [8, 13, 18, 22, 24]), (3.7, 69_791.66, [6, 9, 12, 15, 17, 19, 21, 23, 25, 27])],
)
def test_wall_loss_at_an_uncertain_rate(floor, cost, years):
    """The figures are those of a separate prototype."""
    plan = planner.solve(planner.Instance(**corrosion(beta_min=floor)))
    assert (plan.status, round(plan.total_cost, 2), round(plan.lower_bound, 2)) == ("optimal", cost, cost)
    assert plan.actions.year.tolist() == years


def test_a_search_that_was_cut_says_so(monkeypatch):
    monkeypatch.setattr(graph, "EFFORTS", graph.EFFORTS[:1])
    plan = planner.solve(planner.Instance(**corrosion(beta_min=3.7)), method="milp")
    assert plan.status == "feasible"
    assert plan.lower_bound < 69_791.66 <= plan.total_cost
    assert plan.gap == pytest.approx(1 - plan.lower_bound / plan.total_cost)


@pytest.mark.parametrize("blind", [{}, {"detect": [0, 0, 0]}])
@pytest.mark.parametrize("price", [0, 1])
@pytest.mark.parametrize("whole_model", [False, True])
def test_a_method_that_detects_nothing_is_chosen_only_for_a_rule(blind, price, whole_model):
    def glances(**rules):
        methods = [{"id": "glance", "cost": price, **blind}, {"id": "scan", "cost": 3000, "detect": [0, 0.95, 0]}]
        problem = instance(cracked(beta_min=2.4, inspection={"methods": methods, **rules}), horizon=5)
        plan = planner.solve(problem, model=planner.build_model(problem) if whole_model else None)
        assert "scan" in plan.actions.action.tolist()
        return plan.actions.query("action == 'glance'").year.tolist()

    assert glances() == []
    assert glances(max_interval=9) == []
    assert glances(max_interval=1)[-1] == 2032


def test_a_constraint_of_the_callers_can_move_an_inspection():
    made = case(cracked(beta_min=2.4), horizon=4)
    problem = planner.Instance(**made)
    model = planner.build_model(problem)
    model.inspect["W", 2030, "ultrasonic"].fix(1)
    best = min(one.cost for one in oracle.valid_plans(made) if ("W", 2030, "ultrasonic") in one.rows)
    assert planner.solve(problem).total_cost < planner.solve(problem, model=model).total_cost == close(best)


def test_a_budget_a_hair_under_the_expected_spending_is_kept():
    twins = [cracked(id=name, beta_min=2.62) for name in "AB"]
    peak = planner.solve(instance(*twins, horizon=3), gap=0).cash_flow.spending.max()
    made = case(*twins, horizon=3, budget={"annual": peak - 1e-5})
    assert planner.solve(planner.Instance(**made), gap=0).total_cost == close(
        min(p.cost for p in oracle.valid_plans(made))
    )
