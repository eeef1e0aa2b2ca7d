"""With the plan's own work done and nothing seen, moving on changes no beta, no rule and no price."""

import random

import numpy as np
import pytest

import planner
from planner.problem.plain import plain_data
from planner.rolling.arrivals import Arrivals
from planner.rolling.moving import moved_on
from tests.helpers.features.rounds import KINDS, as_done, random_estate
from tests.helpers.features.samples import START

# A survey of such a chimney changes its state only through its readings.
WITH_A_KNOWN_STATE = [kind for kind in KINDS if kind != "chimney with findings"]


def from_year(table, year):
    return table[table.year >= year].reset_index(drop=True)


@pytest.mark.parametrize("kind", WITH_A_KNOWN_STATE)
@pytest.mark.parametrize("seed", range(12))
def test_the_rest_of_a_plan_keeps_every_rule_with_the_same_betas(kind, seed):
    instance, plan = random_estate(kind, seed)
    year = START + random.Random(seed).randint(1, 5)
    moved = moved_on(instance, year, as_done(plan, START, year))
    rest = planner.evaluate(moved.instance, from_year(plan.actions, year))
    assert not rest.violations
    assert not moved.overdue
    for column in ("beta_before", "beta_after"):
        np.testing.assert_allclose(rest.beta[column], from_year(plan.beta, year)[column], atol=1e-9)
    np.testing.assert_allclose(rest.actions.cost, from_year(plan.actions, year).cost, rtol=1e-9)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "your own model"])
@pytest.mark.parametrize("seed", range(4))
def test_two_updates_of_one_year_equal_one_of_two(kind, seed):
    instance, plan = random_estate(kind, seed)
    at_once = moved_on(instance, START + 2, as_done(plan, START, START + 2)).instance
    first = moved_on(instance, START + 1, as_done(plan, START, START + 1)).instance
    second = moved_on(first, START + 2, as_done(plan, START + 1, START + 2)).instance
    assert plain_data(second.assets) == plain_data(at_once.assets)
    one, other = (planner.solve(each, gap=0) for each in (at_once, second))
    assert other.total_cost == pytest.approx(one.total_cost)
    np.testing.assert_allclose(other.budgets.cap, one.budgets.cap, atol=0.03)
    assert second.budget.total == pytest.approx(at_once.budget.total, abs=0.03)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "your own model"])
def test_the_same_records_twice_change_nothing(kind):
    instance, plan = random_estate(kind, 1)
    records = as_done(plan, START, START + 4)
    once = moved_on(instance, START + 4, Arrivals(records.entries * 2)).instance
    again = moved_on(once, START + 4, records)
    assert plain_data(again.instance) == plain_data(once)
    assert not again.recorded


@pytest.mark.parametrize("carry_over", [False, True])
def test_an_unknown_result_in_the_new_first_year_costs_its_expected_repair(carry_over):
    chain = {"model": "markov", "initial": [0.8, 0.2], "transition": [[1, 0], [0, 1]], "failure": [0, 0.01]}
    asset = {
        "id": "A",
        "beta_min": 2,
        "degradation": chain,
        "inspection": {"methods": [{"id": "look", "cost": 10, "detect": [0, 0.5]}]},
        "repairs": [{"id": "weld", "cost": 500, "when": "found", "to": [1, 0]}],
    }
    budget = {"annual": 100, "carry_over": carry_over}
    old = planner.Instance(start_year=2027, horizon=3, discount_rate=0, budget=budget, assets=[asset])
    new = planner.update(old, to=2028, done=[("A", 2028, "look")]).instance
    assert new.budget.annual[2028] == pytest.approx(100 + 100 * carry_over - 10 - 0.2 * 0.5 * 500, abs=0.011)


def test_a_repair_of_the_new_first_year_is_not_planned_again():
    """Each seal gains a point, and the budget is ample. So the best plan would seal in every year that it can."""
    degradation = {"model": "condition", "condition": 3, "curve": [[0, 9], [90, 0]]}
    bridge = {"id": "B", "degradation": degradation, "repairs": [{"id": "seal", "cost": 1, "gain": 1}]}
    old = planner.Instance(start_year=START, horizon=3, discount_rate=0, objective="best_condition", assets=[bridge])
    new = planner.update(old, to=START + 1, done=[("B", START + 1, "seal")]).instance
    assert planner.solve(new).programme.year.tolist() == [START + 2]
