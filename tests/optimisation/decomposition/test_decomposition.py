"""The decomposition against the single MILP: bound <= optimum <= plan."""

import random

import pytest

import planner
from planner.optimisation.decomposition.pricers import assignment, state_tables
from tests.helpers import oracle
from tests.helpers.cases import asset, instance, rows, synthetic_fleet
from tests.helpers.chains import random_chain
from tests.helpers.components import random_assembly
from tests.helpers.fleets import random_fleet


def assert_brackets_the_optimum(made):
    problem = planner.Instance(**made)
    exact, plan = (planner.solve(problem, gap=0, method=method) for method in ("milp", "decomposition"))
    if exact.status == "infeasible":
        assert plan.status in ("infeasible", "unknown")
        return exact, plan
    assert exact.status == "optimal" and plan.status in ("optimal", "feasible")
    assert plan.lower_bound <= exact.total_cost + 1e-4
    assert exact.total_cost <= plan.total_cost + 1e-4
    return exact, plan


@pytest.mark.parametrize("seed", range(36))
def test_on_fleets_with_every_rule(seed, monkeypatch):
    if seed % 3 == 0:  # graphs are searched only now and then, or are left to the MILP
        monkeypatch.setattr(assignment, "_NODES_IN_EVERY_ROUND", 0)
        monkeypatch.setattr(assignment, "_ALL_NODES_IN_EVERY_ROUND", 0)
        monkeypatch.setattr(state_tables, "MOST_STATES", 6 if seed % 2 else 10**5)
    made = random_fleet(seed, 2 + seed % 4, 4 + seed % 3)
    _, plan = assert_brackets_the_optimum(made)
    if plan.total_cost is not None:
        again = oracle.replay(made, rows(plan))
        assert again.valid and again.cost == pytest.approx(plan.total_cost)


@pytest.mark.parametrize("seed", range(24))
def test_with_no_budget_pricing_alone_is_exact(seed):
    exact, plan = assert_brackets_the_optimum(random_fleet(seed, 5, 3 + seed % 7) | {"budget": {}})
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(exact.total_cost))


@pytest.mark.parametrize("seed", range(6))
def test_with_components_and_findings(seed):
    def chain(seed):
        return {"assets": [random_chain(random.Random(seed), [0, 1, 2, 3], True) | {"beta_min": 1.5}]}

    assert_brackets_the_optimum(random_fleet(seed, 4, 3, [random_assembly, chain]))


@pytest.mark.slow
def test_most_small_fleets_get_their_optimum():
    pairs = [assert_brackets_the_optimum(random_fleet(seed, 4, 4)) for seed in range(100, 120)]
    solvable = [(exact, plan) for exact, plan in pairs if exact.status == "optimal"]
    assert len(solvable) > 8
    assert sum(plan.total_cost == pytest.approx(exact.total_cost, rel=1e-3) for exact, plan in solvable) >= 0.9 * len(
        solvable
    )


@pytest.mark.parametrize(
    ("fleet", "bound", "best"),
    [
        ((100, 1, 6000), 7_550_045, 7_557_331),
        pytest.param((1000, 1, 4600), 65_301_270, 65_360_809, marks=pytest.mark.slow),
    ],
)
def test_the_synthetic_fleets_against_another_programs_figures(fleet, bound, best):
    made, told = synthetic_fleet(*fleet), []
    plan = planner.solve(planner.Instance(**made), progress=lambda *pair: told.append(pair))
    assert plan.status == "optimal" and plan.lower_bound <= best and bound <= plan.total_cost <= 1.001 * best
    assert plan.cash_flow.spending.max() <= made["budget"]["annual"]
    assert told[0][0] is None and told[-1] == pytest.approx((plan.total_cost, plan.lower_bound))


def test_the_value_of_one_more_in_a_year():
    # Ten of twenty renewals fit in 2032. Each further 63,000 there saves doing one a year early.
    plan = planner.solve(instance(*(asset(id=n) for n in range(20)), budget={"annual": 650000}), method="decomposition")
    values = plan.budgets.set_index("year").value
    assert values[2032] == pytest.approx(1.05**-4 - 1.05**-5) and values.drop(2032).max() == pytest.approx(0, abs=1e-9)
    assert plan.jobs.why.value_counts().to_dict() == {"floor": 10, "budget": 10}


def short_fleet(**budget):
    """Twelve renewals of 63,000, all due within six years."""
    return instance(*(asset(id=n) for n in range(12)), budget=budget)


def test_too_little_money_for_a_fleet():
    plan = planner.solve(short_fleet(annual=100000), method="decomposition")
    assert plan.status == "infeasible" and plan.reasons[0].rule == "budget.annual"
    assert (plan.min_annual_budget, plan.min_annual_budget_bound) == (126000, pytest.approx(126000, rel=1e-3))
    assert plan.top_up_bound <= sum(one.amount for one in plan.top_ups) == 12 * 63000 - 6 * 100000
    topped = {"default": 100000} | {one.year: 100000 + one.amount for one in plan.top_ups}
    assert planner.solve(short_fleet(annual=topped)).total_cost is not None
    assert plan.least_bad is None


def test_the_safest_plan_of_a_fleet_tries_floors_that_nothing_can_keep():
    patched = (asset(id=n, repairs=[{"id": "patch", "cost": 100, "gain": 0.2}]) for n in range(6))
    plan = planner.solve(instance(*patched, horizon=3), objective="safest")
    assert (plan.status, plan.least_beta) == ("optimal", pytest.approx(3.78))


@pytest.mark.parametrize("repairs", [[], [{"id": "idle", "cost": 1, "gain": 0}]])
def test_an_asset_that_no_money_can_keep_safe_is_named(repairs):
    fleet = short_fleet(annual=1e6)
    plan = planner.solve(fleet.replace(assets=[*fleet.assets, asset(id="bare", repairs=repairs)]))
    assert [(reason.asset, reason.year) for reason in plan.reasons] == [("bare", 2033)]


@pytest.mark.parametrize("count", [2, 8])
def test_the_least_bad_plan_is_never_shown_as_safe(count):
    # One renewal a year from 2032 on: the second is a year late, the third two years, and so on.
    years = dict.fromkeys(range(2027, 2032), 0) | {"default": 63000}
    problem = instance(*(asset(id=n) for n in range(count)), budget={"annual": years}, horizon=14)
    plan = planner.solve(problem, least_bad=True)
    assert (plan.status, plan.total_cost, len(plan.actions)) == ("infeasible", None, 0)
    assert {broken.rule for broken in plan.least_bad.violations} == {"beta_min"}
    assert len(plan.least_bad.violations) == sum(range(count))


@pytest.mark.parametrize("method", ["auto", "decomposition"])
@pytest.mark.parametrize("objective", ["cheapest", "safest"])
@pytest.mark.parametrize("overshoot", [0.01, 2])
def test_a_cap_a_hair_under_what_the_free_plan_spends(method, objective, overshoot):
    # Five renewals and one cheap job all fall due in 2032. Doing the cheap one a year early is enough.
    cheap = asset(id="rail", inspection={"cost": 0}, repairs=[{"id": "paint", "cost": 2, "beta": 4.0}])
    problem = instance(*(asset(id=n) for n in range(5)), cheap, budget={"annual": 5 * 63000 + 2 - overshoot})
    plan = planner.solve(problem, method=method, objective=objective)
    if objective == "cheapest":
        assert plan.total_cost == pytest.approx(5 * 63000 / 1.05**5 + 2 / 1.05**4, rel=1e-3)
    else:  # all six do not fit in 2027, so one falls to 3.78 before its repair
        assert (plan.least_beta, plan.least_beta_bound) == pytest.approx((3.78, 3.78))
