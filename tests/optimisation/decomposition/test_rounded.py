"""Rated assets whose gains reach too many states. The tables here are forced to be coarse, to show any false bound."""

import pytest

import planner
from planner.optimisation.decomposition.pricers import assignment, rounded
from planner.optimisation.decomposition.pricers.state_tables import Explorer, model_with_gains
from tests.helpers.registers.cases import with_every_key
from tests.helpers.registers.oracle import least_cost
from tests.helpers.short_money import best_by_brute_force, network

AWKWARD = [[0, 9], [5.38, 7.5], [17.369, 6.5], [25.7, 5.5], [32.562, 4.5], [37.72, 3.5], [63.41, 0]]
REPAIRS = [
    {"id": "seal", "cost": 120, "gain": 0.3},
    {"id": "coat", "cost": 150, "gain": 0.7, "when_condition": [5, 6.3]},
    {"id": "overlay", "cost": 350, "condition": 7, "when_condition": [5, 6]},
]


@pytest.fixture
def coarse(monkeypatch):
    """A function that makes every asset with gains use rounded tables of about so many states."""
    exact = Explorer.table_of

    def force(states):
        monkeypatch.setattr(Explorer, "table_of", lambda *given: None if model_with_gains(given[1]) else exact(*given))
        monkeypatch.setattr(assignment, "_MOST_ROUNDED_STATES", states)
        monkeypatch.setattr(rounded, "_FINER", 2)

    return force


def has_gains(made):
    return any("gain" in repair for asset in made["assets"] for repair in asset["repairs"])


@pytest.mark.quick_seeds(6)
@pytest.mark.parametrize("seed", [seed for seed in range(200) if has_gains(with_every_key(seed))])
def test_the_least_cost_lies_between_the_bound_and_the_plan(seed, coarse):
    coarse(20)
    made = with_every_key(seed)
    best = least_cost(made)
    plan = planner.solve(planner.Instance(**made), gap=0, method="decomposition")
    if best is None or plan.total_cost is None:
        assert plan.status in (["unknown"] if best is not None else ["unknown", "infeasible"])
    else:
        assert plan.lower_bound <= best + 1e-6 <= plan.total_cost + 2e-6
        assert plan.status == "feasible" or plan.total_cost == pytest.approx(best, abs=1e-4)


@pytest.mark.quick_seeds(2)
@pytest.mark.parametrize("seed", range(12))
def test_the_best_condition_lies_between_the_plan_and_the_bound(seed, coarse):
    coarse(40)
    made = network(seed, "best_condition", assets=2, horizon=4)
    if expected := best_by_brute_force(made):
        plan = planner.solve(planner.Instance(**made), gap=0, method="decomposition")
        assert plan.objective_value <= expected[0] + 1e-9 <= plan.objective_bound + 1e-8


def deck(rating, horizon, objective, **model):
    degradation = {"model": "condition", "condition": rating, "curve": AWKWARD} | model
    return planner.Instance(
        start_year=2027,
        horizon=horizon,
        discount_rate=0.03,
        objective=objective,
        poor=6.5,
        budget={"annual": {2029: 400, 2031: 0, "default": 150}},
        assets=[{"id": "D", "degradation": degradation, "repairs": REPAIRS}],
    )


@pytest.mark.parametrize("objective", ["best_condition", "least_poor"])
@pytest.mark.parametrize("rating", [5.1, 6.05, 8.8])
def test_rounded_tables_enclose_the_plan_of_the_exact_table(rating, objective, coarse):
    problem = deck(rating, 6, objective, dispersion=0.5)
    best = planner.solve(problem, gap=1e-6, method="milp").objective_value
    coarse(200)
    plan = planner.solve(problem, gap=0.01, method="decomposition")
    worst, bound = sorted([plan.objective_value, plan.objective_bound])
    assert worst - 1e-6 <= best <= bound + 1e-6
    assert plan.objective_value == pytest.approx(best, abs=0.05 * abs(best - plan.objective_no_work))


@pytest.mark.parametrize("key", ["upkeep_by_condition", "user_cost_by_condition"])
def test_the_bound_holds_where_a_better_rating_can_cost_more(key, coarse):
    """The cheapest rating is 5.2. Rounded to a younger age, the best plan would seem dearer than it is."""
    asset = deck(4.6, 5, "best_condition", **{key: [[4, 9000], [5.2, 0], [6, 9000]]}).assets[0]
    problem = planner.Instance(start_year=2027, horizon=5, discount_rate=0, assets=[asset.replace(min_condition=1)])
    best = planner.solve(problem, gap=1e-6, method="milp").total_cost
    coarse(20)
    plan = planner.solve(problem, gap=0, method="decomposition")
    assert plan.lower_bound <= best + 1e-6 <= plan.total_cost + 2e-6


@pytest.mark.slow
def test_a_long_horizon_on_an_awkward_curve_is_planned_and_proved():
    plan = planner.solve(deck(5.123, 40, "best_condition"), gap=0.01)
    assert plan.status == "optimal"
