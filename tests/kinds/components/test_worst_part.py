"""Rated parts under the objectives of condition, a network target and an upkeep by condition."""

import math
from functools import cache

import pytest

import planner
from planner.optimisation.decomposition.warm_start import LEAST_POOLED_FLEET
from tests.kinds.components.brute_force import POOR, best_by_brute_force, network, outcome_of


@cache
def solved(seed, objective):
    data = network(seed, objective)
    return data, best_by_brute_force(data)


@pytest.mark.parametrize("method", ["auto", "milp", "decomposition"])
@pytest.mark.parametrize("objective", ["cheapest", "best_condition", "least_poor"])
@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_against_brute_force(seed, objective, method):
    data, expected = solved(seed, objective)
    plan = planner.solve(planner.Instance.model_validate(data), gap=0, method=method)
    if expected is None:
        assert plan.status in (["infeasible", "unknown"] if method == "decomposition" else ["infeasible"])
        return
    best, least_cost = expected
    is_of_cost = objective == "cheapest"
    value, bound = (plan.total_cost, plan.lower_bound) if is_of_cost else (plan.objective_value, plan.objective_bound)
    assert outcome_of(data, plan.to_dict()["actions"]) == pytest.approx((value, plan.total_cost))
    sign = -1 if objective == "best_condition" else 1
    assert sign * bound <= sign * best + 1e-8 * max(1, best)
    if plan.status == "optimal":
        assert value == pytest.approx(best, rel=1e-8, abs=1e-8)
        assert plan.total_cost == pytest.approx(least_cost)
    # A chance near the tolerance of HiGHS can leave the MILP's bound a few billionths short.
    assert plan.gap <= {"auto": 0, "milp": 1e-8, "decomposition": math.inf}[method]


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["best_condition", "least_poor"])
def test_a_fleet_that_starts_from_a_sample_is_proved_closely(objective):
    data = network(2, objective, assets=LEAST_POOLED_FLEET, horizon=4)
    for asset in data["assets"]:
        asset.pop("min_condition", None)
    data |= {"budget": {"annual": 100_000}, "network_target": {"worse_than": POOR, "max_share": 0.95}}
    plan = planner.solve(planner.Instance.model_validate(data), gap=0.03)
    assert plan.status == "optimal"
    assert outcome_of(data, plan.to_dict()["actions"]) == pytest.approx((plan.objective_value, plan.total_cost))
