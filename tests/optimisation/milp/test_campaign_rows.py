"""Campaigns in the MILP, against brute force and hand calculations."""

import random

import pytest

import planner
from tests.helpers.cases import ONE_RENEWAL, asset, instance, random_case, rows
from tests.helpers.chains import random_chain_case
from tests.helpers.linked import brute_force

CRANE = [{"id": "crane", "cost": 20000}]


def with_campaigns(made, seed):
    rng = random.Random(seed)
    made["assets"][0]["groups"] = ["north"]
    campaigns = [{"id": "crane", "cost": rng.choice([500, 4000])}, {"id": "ropes", "cost": 1500, "group": "north"}]
    if rng.random() < 0.3:
        made["budget"]["groups"] = {"north": rng.randint(5, 15) * 1000}
    return made | {"campaigns": rng.sample(campaigns, rng.randint(1, 2))}


@pytest.mark.parametrize("seed", range(48))
def test_the_milp_agrees_with_brute_force(seed):
    made = with_campaigns(random_case(seed, 3, 2) if seed % 3 else random_chain_case(seed), seed)
    plans = brute_force.valid_plans(made)
    plan = planner.solve(planner.Instance(**made), gap=0, method="milp")
    assert plan.status == ("optimal" if plans else "infeasible")
    if plans:
        assert plan.total_cost == pytest.approx(min(one.cost for one in plans), abs=1e-4)
        assert brute_force.replay(made, rows(plan)).valid


def two_stacks(**changes):
    """Left alone, K1 needs its renewal in 2032 and K2 in 2033."""
    later = asset(id="K2", degradation={"model": "linear", "beta": 3.82, "rate": 0.02})
    return instance(asset(), later, campaigns=CRANE, **changes)


def test_a_repair_is_brought_forward_to_share_the_crane():
    problem = two_stacks()
    for plan in (planner.solve(problem, method="milp"), planner.solve(problem, model=planner.build_model(problem))):
        assert set(plan.actions.year) == {2032}
        assert plan.total_cost == pytest.approx(2 * ONE_RENEWAL + 20000 / 1.05**5)


def test_the_least_budget_pays_for_the_crane():
    plan = planner.solve(two_stacks(budget={"annual": 70000}), method="milp")
    assert plan.status == "infeasible"
    assert plan.min_annual_budget == 83000
    assert "crane" in plan.reasons[0].message


def test_a_lead_time_is_named_where_a_repair_comes_too_late():
    plan = planner.solve(instance(asset(repairs=[{"id": "renew", "cost": 60000, "beta": 4.0, "lead_time": 6}])))
    assert plan.status == "infeasible"
    assert plan.reasons[0].year == 2033
    assert "renew only after its lead time of 6 years" in plan.reasons[0].message


def test_the_least_bad_schedule_pays_for_the_crane():
    """Only 2030 has money. It would pay for two renewals, were it not for the crane."""
    plan = planner.solve(two_stacks(budget={"annual": {2030: 140000, "default": 0}}), least_bad=True)
    assert plan.status == "infeasible"
    assert plan.least_bad.costs["campaign"] == pytest.approx(20000 / 1.05**3)
    assert set(plan.least_bad.actions.asset) == {"K1"}


@pytest.mark.parametrize(("spare", "jobs"), [(0, 2), (-1, 1)])
def test_the_best_condition_leaves_money_for_the_crane(spare, jobs):
    rated = {
        "degradation": {"model": "condition", "condition": 60, "curve": [[0, 100], [50, 0]]},
        "repairs": [{"id": "rehab", "cost": 5000, "condition": 90}],
    }
    budget = {"annual": {2027: 30000 + spare, "default": 0}}
    problem = instance(
        *({"id": name, **rated} for name in "AB"), campaigns=CRANE, budget=budget, objective="best_condition"
    )
    plan = planner.solve(problem, method="milp", gap=0)
    assert plan.status == "optimal"
    assert plan.total_cost == 20000 + 5000 * jobs
