"""Fleets of each kind, large fleets, and budgets near the least."""

import math

import pytest

import planner
from planner.optimisation import methods
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition import neighbourhood_search, search, warm_start
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.shortage import within_tight_budgets
from tests.helpers import oracle
from tests.helpers.cases import asset, instance, rows, synthetic_fleet
from tests.helpers.marks import slow_among
from tests.helpers.typical_fleets import TYPICAL_FLEETS, typical_fleet


@pytest.mark.parametrize("kind", slow_among(TYPICAL_FLEETS, "chimneys", "chains"))
def test_a_plan_comes_first_and_only_improves(kind):
    fleet = planner.Instance(**typical_fleet(kind, 30, seed=3) | {"horizon": 10, "budget": {}})
    peak = planner.solve(fleet, gap=0.2, method="decomposition").cash_flow.spending.max()
    told = []
    budget = round(0.97 * peak)
    plan = planner.solve(fleet, budget=budget, gap=0.1, progress=lambda *pair: told.append(pair))
    costs = [math.inf if cost is None else round(cost, 3) for cost, _ in told]
    bounds = [round(bound, 3) for _, bound in told]
    assert plan.status == "optimal" and plan.cash_flow.spending.max() <= budget + 1e-6
    assert costs == sorted(costs, reverse=True) and bounds == sorted(bounds)
    assert told[-1] == pytest.approx((plan.total_cost, plan.lower_bound))


@pytest.mark.slow
def test_a_warm_start_keeps_the_bound_valid(monkeypatch):
    monkeypatch.setattr(warm_start, "LEAST_SAMPLED_FLEET", 500)
    monkeypatch.setattr(warm_start, "_LEAST_SAMPLE", 200)
    plan = planner.solve(planner.Instance(**synthetic_fleet(1000, 1, 4600)), gap=0.003)
    # These are another program's bound and plan, as in test_decomposition.py.
    assert plan.status == "optimal" and plan.lower_bound <= 65_360_809 and plan.total_cost >= 65_301_270
    assert methods.cheapest(planner.Instance(**synthetic_fleet(1000, 1, 2000)), 0.003, Deadline()).infeasible


def twelve_renewals(**budget):
    """Each costs 63,000, and all are due within six years. So two a year are needed."""
    return instance(*(asset(id=n) for n in range(12)), budget=budget)


@pytest.mark.parametrize("as_a_map", [False, True])
def test_tight_budgets_give_a_plan_or_a_proof(as_a_map):
    def answer(annual):
        fleet = twelve_renewals(annual={"default": annual} if as_a_map else annual)
        return within_tight_budgets(fleet, Pricing.of(fleet, Deadline()), Deadline())

    assert answer(126_000).columns.usage[:, :2].sum(axis=(0, 1)).max() == 126_000
    assert answer(125_000).is_infeasible


def test_a_plan_is_still_found_where_rounding_cannot_be_mended(monkeypatch):
    monkeypatch.setattr(search, "_ROUNDS_TO_MEND", 0)
    made = synthetic_fleet(100, 1, 5200)
    plan = planner.solve(planner.Instance(**made), gap=0.5)
    assert oracle.replay(made, rows(plan)).valid


def test_a_search_that_no_longer_gains_says_so(monkeypatch):
    monkeypatch.setattr(neighbourhood_search, "PATIENCE", 2)
    plan = planner.solve(planner.Instance(**synthetic_fleet(20, 1, 9000)), gap=0, method="decomposition")
    assert plan.status == "feasible" and "no longer gained, so it ended by itself" in plan.warnings[-1]


@pytest.mark.parametrize("count", [3, 12])
def test_an_infeasible_scenario_gives_its_least_budget(count):
    fleet = instance(*(asset(id=n) for n in range(count)))
    least = 63_000 * math.ceil(count / 6)
    result = planner.sweep(fleet, budget=[50_000, 200_000], workers=1)
    short, ample = result.to_dict()["scenarios"]
    assert (short["status"], short["min_annual_budget"], ample["min_annual_budget"]) == ("infeasible", least, None)
    assert short["min_annual_budget_bound"] == pytest.approx(least, rel=1e-3)
    assert result.plan(short["name"]).min_annual_budget == least


@pytest.mark.slow
def test_a_chimney_of_many_sections_gets_the_same_optimum_by_way_of_the_decomposition():
    chimney = planner.Instance(**typical_fleet("chimneys", 1, 3) | {"horizon": 12, "budget": {}})
    expected = planner.solve(chimney, method="milp")
    plan = planner.solve(chimney)
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(expected.total_cost))
