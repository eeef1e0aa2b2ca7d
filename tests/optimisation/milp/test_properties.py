"""What must hold at sizes past brute force."""

import math
from itertools import pairwise

import pytest

import planner
from planner.optimisation.graphs import state_graph
from tests.benchmarks.big_m import big_m_model
from tests.helpers import oracle
from tests.helpers.cases import asset, instance, many_gains, random_case, rows, synthetic_fleet
from tests.helpers.solving import solved


def assert_never_falls(plans):
    assert all(plan.status in ("optimal", "infeasible") for plan in plans)
    costs = [math.inf if plan.total_cost is None else plan.total_cost for plan in plans]
    assert all(earlier <= later + 1e-6 for earlier, later in pairwise(costs))


@pytest.mark.parametrize("seed", range(20))
def test_more_budget_never_costs_more(seed):
    fleet = planner.Instance(**{**random_case(seed, horizon=10), "budget": {}})
    assert_never_falls([planner.solve(fleet, budget=budget, gap=0) for budget in (40000, 16000, 12000, 9000, 6000)])


@pytest.mark.parametrize("seed", range(20))
def test_a_higher_floor_never_costs_less(seed):
    fleet = planner.Instance(**random_case(seed, horizon=10))
    raised = [
        fleet.replace(assets=[one.replace(beta_min=floor, residual=None) for one in fleet.assets])
        for floor in (3.2, 3.5, 3.6, 3.7, 3.8)
    ]
    assert_never_falls([planner.solve(one, gap=0) for one in raised])


@pytest.mark.parametrize("seed", range(3))
def test_the_big_m_model_has_the_same_optimum(seed):
    case = synthetic_fleet(1, seed, None, horizon=20)
    assert planner.solve(planner.Instance(**case)).total_cost == pytest.approx(solved(big_m_model(case)).cost)


@pytest.mark.slow
def test_a_beam_brackets_the_true_optimum(monkeypatch):
    case = many_gains(20)
    exact = planner.solve(planner.Instance(**case))
    assert exact.status == "optimal"
    statuses = set()
    for cells in (2_000, 20_000, 100_000):
        monkeypatch.setattr(state_graph, "MOST_CELLS", cells)
        monkeypatch.setattr(state_graph, "LEAST_CELLS_PER_ASSET", 0)
        plan = planner.solve(exact.instance, method="milp")
        assert plan.lower_bound - 1e-6 <= exact.total_cost <= plan.total_cost + 1e-6
        assert (plan.status == "optimal") == (plan.gap == 0)
        assert oracle.replay(case, rows(plan)).valid
        statuses.add(plan.status)
    assert statuses == {"feasible", "optimal"}


def test_limits_on_uses_hold_where_counting_them_takes_too_many_states(monkeypatch):
    repairs = [
        {"id": "patch", "cost": 20000, "gain": 0.15, "min_spacing": 5},
        {"id": "recoat", "cost": 2000, "hold": 2, "max_uses": 4, "min_spacing": 4},
    ]
    stack = instance(asset(repairs=repairs), horizon=25)
    exact = planner.solve(stack)
    monkeypatch.setattr(state_graph, "MOST_CELLS", 1500)
    monkeypatch.setattr(state_graph, "LEAST_CELLS_PER_ASSET", 0)
    plan = planner.solve(stack, method="milp")
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(exact.total_cost))


def test_three_hundred_years_repeat_one_cycle():
    # Renewed at the floor, it lasts (4.0 - 3.7) / 0.02 = 15 years.
    plan = planner.solve(instance(horizon=300, discount_rate=0.01))
    assert plan.status == "optimal"
    assert plan.total_cost == pytest.approx(sum(63000 * 1.01**-t for t in range(5, 300, 15)))


@pytest.mark.parametrize("unit", [1e-6, 1, 1e8])
def test_the_unit_of_money_does_not_matter(unit):
    stacks = [
        asset(id=name, inspection={"cost": 3000 * unit}, repairs=[{"id": "renew", "cost": cost * unit, "beta": 4}])
        for name, cost in (("A", 60000), ("B", 50000))
    ]
    plan = planner.solve(instance(*stacks), budget=100000 * unit, gap=0)
    assert plan.status == "optimal"
    assert plan.total_cost == pytest.approx((53000 / 1.05**4 + 63000 / 1.05**5) * unit, rel=1e-9)


def test_free_inspections_are_not_done_needlessly():
    stacks = [asset(id=name, inspection={"cost": 0}) for name in "ABC"]
    fleet = instance(*stacks, budget={"annual": 60000})
    plan = planner.solve(fleet, model=planner.build_model(fleet))
    assert sorted(plan.actions.year) == [2030, 2030, 2031, 2031, 2032, 2032]


def test_the_gap_is_on_the_total_even_where_a_residual_value_shrinks_it():
    fleet = planner.Instance(**synthetic_fleet(3, 2, 25000))
    worth = {"value": 390000, "beta": 3.701}
    plan = planner.solve(fleet.replace(assets=[one.replace(residual=worth) for one in fleet.assets]), gap=0.01)
    assert plan.status == "optimal"
    assert plan.total_cost - plan.lower_bound <= 0.01 * abs(plan.total_cost) < 500
