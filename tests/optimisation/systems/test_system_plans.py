"""Systems by hand calculation, large ones, those with no plan, and the features that they refuse."""

import math
from statistics import NormalDist

import pytest

import planner
from planner.optimisation.systems import walks
from tests.helpers.cases import ONE_RENEWAL, asset, case, rows, synthetic_fleet
from tests.helpers.features.samples import SAMPLES, instance_of
from tests.helpers.linked import brute_force
from tests.helpers.linked.cases import as_a_system, stacks, welds

PHI = NormalDist().cdf
# Of two stacks at beta 3.7, both have failed with this index. Left alone, they are at 3.7 in 2032.
BOTH_AT_THE_FLOOR = -NormalDist().inv_cdf(PHI(-3.7) ** 2) - 1e-6


def twins(count=2, needed=1, beta_min=BOTH_AT_THE_FLOOR, changes=(), **keys):
    made = case(*(asset(id=f"K{number}", **dict(changes)) for number in range(count)), **keys)
    return as_a_system(made, count, needed, beta_min=beta_min)


def solved(made, **options):
    return planner.solve(planner.Instance(**made), **options)


def test_one_of_two_needs_one_renewal_where_floors_of_their_own_need_two():
    plan = solved(twins())
    assert plan.status == "optimal"
    assert plan.total_cost == pytest.approx(ONE_RENEWAL)


def test_a_member_with_no_floor_may_be_certain_to_have_failed():
    made = welds(2, 1, 3, beta_min=1.5)
    made["assets"][0] = {"id": "W1", "degradation": made["assets"][0]["degradation"] | {"initial": [0, 0, 0, 1]}}
    made["assets"][1] = {"id": "W2", "degradation": {"model": "linear", "beta": 3, "rate": 0.1}}
    plan = solved(made)
    assert (plan.status, plan.total_cost) == ("optimal", 0)


@pytest.mark.parametrize("count", [2, 12])
def test_a_floor_that_no_work_keeps_is_named_with_its_year(count):
    floor = -NormalDist().inv_cdf(1 - PHI(3.7) ** count) - 1e-6
    plan = solved(twins(count, count, floor, {"repairs": []}, budget={"annual": 1000}))
    assert plan.status == "infeasible"
    assert [(one.asset, one.year, one.rule) for one in plan.reasons] == [("S", 2033, "systems.beta_min")]
    assert plan.min_annual_budget is None


def test_a_system_that_starts_under_its_floor_is_named_with_the_first_year():
    assert [(one.asset, one.year) for one in solved(twins(beta_min=7)).reasons] == [("S", 2027)]


def test_the_least_budget_pays_for_one_renewal_and_the_crane():
    plan = solved(twins(budget={"annual": 65000}, campaigns=[{"id": "crane", "cost": 5000}]))
    assert [(one.asset, one.year, one.rule) for one in plan.reasons] == [("S", 2033, "budget.annual")]
    assert plan.min_annual_budget == 68000


def test_systems_that_share_nothing_are_each_proved():
    made = case(*(asset(id=f"K{number}") for number in range(13)))
    for number in range(6):
        made = as_a_system(made, 2, 1, f"S{number}", 2 * number, beta_min=BOTH_AT_THE_FLOOR)
    plan = solved(made)
    assert plan.status == "optimal"
    assert plan.total_cost == pytest.approx(7 * ONE_RENEWAL)


def test_an_asset_with_too_many_sets_of_jobs_gets_a_plan_and_a_true_bound(monkeypatch):
    system = {"id": "S", "assets": ["A", "B"], "needed": 1, "beta_min": 5.5}
    problem = instance_of(*(SAMPLES["components"].asset(id=name) for name in "AB"), systems=[system])
    best = planner.solve(problem, gap=0)
    monkeypatch.setattr(walks, "_MOST_JOB_SETS", 1)
    plan = planner.solve(problem, gap=0)
    assert (best.status, plan.status) == ("optimal", "feasible")
    assert plan.lower_bound <= best.total_cost <= plan.total_cost + 1e-6


@pytest.mark.slow
def test_a_large_system_costs_less_than_one_floor_for_all_its_members():
    made = stacks(12, 11, 20, beta_min=4.5)
    plan = solved(made)
    assert brute_force.replay(made, rows(plan)).valid
    # Two of twelve have failed with no more than 66 times the square of one's probability.
    floor = -NormalDist().inv_cdf(math.sqrt(PHI(-4.5) / 66))
    alike = solved(made | {"assets": [one | {"beta_min": floor} for one in made["assets"]], "systems": []})
    assert plan.lower_bound < plan.total_cost < 0.95 * alike.total_cost


@pytest.mark.slow
def test_a_system_in_a_fleet_shares_its_budget():
    made = as_a_system(synthetic_fleet(40, 1, 6000, 15), 3, 2, beta_min=5.3, failure_cost=1e9)
    plan = solved(made)
    again = brute_force.replay(made, rows(plan))
    assert again.valid and again.cost == pytest.approx(plan.total_cost)
    assert plan.gap < 0.02


def test_a_previous_plan_that_is_the_best_stays():
    problem = planner.Instance(**twins())
    for name in ("K0", "K1"):
        old = planner.solve(problem).actions.assign(asset=name)
        plan = planner.solve(problem, previous=old)
        assert set(plan.actions.asset) == {name}
        assert plan.changes.empty


@pytest.mark.parametrize(
    ("options", "field"),
    [({"method": "milp"}, "method"), ({"least_bad": True}, "least_bad"), ({"freeze": 2}, "freeze")],
)
def test_what_needs_a_linear_model_is_refused(options, field):
    problem = planner.Instance(**twins())
    with pytest.raises(planner.InputError, match=field):
        planner.solve(problem, previous=planner.solve(problem), **options)


def test_there_is_no_model_to_build_on():
    with pytest.raises(planner.InputError, match="systems"):
        planner.build_model(planner.Instance(**twins()))
