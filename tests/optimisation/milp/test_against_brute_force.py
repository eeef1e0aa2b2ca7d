"""Seeded random cases, each small enough to try every schedule."""

import random

import pytest

import planner
from planner.optimisation.graphs import state_graph
from planner.optimisation.milp import search
from tests.helpers import oracle
from tests.helpers.cases import random_case, rows
from tests.helpers.solving import assert_is_the_optimum

SEEDS = range(160)


@pytest.mark.quick_seeds(20)
@pytest.mark.parametrize("seed", SEEDS)
def test_every_route_to_the_optimum(seed, monkeypatch):
    case = random_case(seed)
    instance, plans = planner.Instance(**case), oracle.valid_plans(case)
    for method in ("auto", "milp"):
        assert_is_the_optimum(planner.solve(instance, gap=0, method=method), case, plans)
    assert_is_the_optimum(planner.solve(instance, gap=0, model=planner.build_model(instance)), case, plans)

    highest = max((one.least_beta for one in plans), default=None)
    safest = [one for one in plans if one.least_beta > highest - 1e-9]
    for model in (None, planner.build_model(instance)):
        plan = planner.solve(instance, gap=0, objective="safest", model=model)
        assert_is_the_optimum(plan, case, safest)
        assert plan.least_beta == pytest.approx(highest)

    # With no first plan and hardly any moves at first, the search has to widen its way to the proof.
    monkeypatch.setattr(search, "one_asset_at_a_time", lambda *_, **__: None)
    monkeypatch.setattr(state_graph, "FIRST_MOVES_PER_ASSET", 1)
    assert_is_the_optimum(planner.solve(instance, gap=0, method="milp"), case, plans)


@pytest.mark.quick_seeds(4)
@pytest.mark.parametrize("seed", range(40))
def test_small_sums_still_count_beside_huge_ones(seed):
    case, rng = random_case(seed, horizon=2, assets=2), random.Random(seed)
    case.update(escalation=0, budget={"annual": {case["start_year"] + 1: rng.randint(5, 12)}})
    for asset in case["assets"]:
        asset.update(failure_cost=0, upkeep=0, committed=[], forbidden=[], initial_cost=0)
        asset["degradation"].update(beta=3.8, rate=0.1, hold=0)
        asset["inspection"] = {"methods": [{"id": "look", "cost": 0.1}, {"id": "gilded", "cost": 1e13}]}
        asset["repairs"] = [
            {"id": "r", "cost": rng.randint(40, 99) / 10, "beta": 4},
            {"id": "s", "cost": 1e13, "beta": 5},
        ]
        asset.pop("residual", None)
        asset.pop("beta_end", None)
    if seed % 2:
        case["budget"]["total"] = min(plan.cost for plan in oracle.valid_plans(case)) + rng.choice([0.001, -0.001])
    instance, plans = planner.Instance(**case), oracle.valid_plans(case)
    for model in (None, planner.build_model(instance)):
        assert_is_the_optimum(planner.solve(instance, gap=0, model=model), case, plans)


@pytest.mark.parametrize("seed", SEEDS)
def test_least_budgets(seed):
    case = random_case(seed)
    plan = planner.solve(planner.Instance(**case), gap=0)
    total = {key: cap for key, cap in case["budget"].items() if key == "total"}
    with_any_annual = oracle.valid_plans({**case, "budget": total}) if plan.status == "infeasible" else []
    if not with_any_annual:
        assert plan.min_annual_budget is None
        return
    least = min(max(one.spending) for one in with_any_annual)
    assert least - 1e-6 <= plan.min_annual_budget < least + 0.01
    assert planner.solve(plan.instance, budget=plan.min_annual_budget, gap=0).status == "optimal"


@pytest.mark.quick_seeds(20)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_cut_search_never_claims_too_much(seed, monkeypatch):
    monkeypatch.setattr(state_graph, "MOST_CELLS", 0)
    monkeypatch.setattr(state_graph, "LEAST_CELLS_PER_ASSET", 100 if seed % 2 else 20)
    monkeypatch.setattr(state_graph, "LEAST_BEAM", 1 + seed % 3)
    case = random_case(seed)
    plans, plan = oracle.valid_plans(case), planner.solve(planner.Instance(**case), gap=0, method="milp")
    if plan.status in ("optimal", "infeasible"):
        assert_is_the_optimum(plan, case, plans)
        return
    assert all(plan.lower_bound <= one.cost + 1e-4 for one in plans)
    assert plan.status == "unknown" or (oracle.replay(case, rows(plan)).valid and plan.gap > 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_replay_agrees_on_any_schedule(seed):
    case, rng = random_case(seed), random.Random(seed)
    instance = planner.Instance(**case)
    for _ in range(20):
        schedule = []
        for asset in case["assets"]:
            for year in range(case["start_year"], case["start_year"] + case["horizon"] + 1):
                if rng.random() < 0.7:
                    schedule.append((asset["id"], year, rng.choice(oracle.methods(asset))["id"]))
                    if asset["repairs"] and rng.random() < 0.5:
                        schedule.append((asset["id"], year, rng.choice(asset["repairs"])["id"]))
        result, expected = planner.evaluate(instance, schedule), oracle.replay(case, schedule)
        assert result.total_cost == pytest.approx(expected.cost, abs=1e-4)
        assert result.least_beta == pytest.approx(expected.least_beta)
        assert (not result.violations) == expected.valid


@pytest.mark.slow
def test_the_seeds_reach_every_outcome():
    plans = [planner.solve(planner.Instance(**random_case(seed)), gap=0) for seed in SEEDS]
    assert sum(plan.status == "optimal" and plan.costs["repair"] > 0 for plan in plans) > 40
    assert sum(plan.status == "infeasible" for plan in plans) > 30
    assert sum(plan.min_annual_budget is not None for plan in plans) > 3
