"""Costs to users, against hand calculations and brute force."""

import itertools
import json

import numpy as np
import pytest

import planner
from planner.report.wording.tables import result_tables
from planner.studies.baselines.compare import with_baselines
from tests.helpers.cases import case, rows
from tests.helpers.short_money import life, network

KEY = "user_cost_by_condition"


def bridge(name, cost, **keys):
    degradation = {"model": "condition", "condition": 4, "curve": [[0, 9], [90, 0]], KEY: [[5, 0], [4, cost]]}
    repairs = [{"id": "rehab", "unit_cost": 1000, "condition": 8}]
    return {"id": name, "quantity": 100, "min_condition": 1, "degradation": degradation, "repairs": repairs} | keys


def busy_and_quiet(**changes):
    settings = {"horizon": 5, "discount_rate": 0, "budget": {"annual": 100_000}} | changes
    return planner.Instance(**case(bridge("busy", 3000), bridge("quiet", 300), **settings))


def test_the_cost_counts_in_the_total_and_in_no_yearly_budget(tmp_path):
    plan = planner.solve(busy_and_quiet())
    assert [row[:2] for row in rows(plan) if row[2] == "rehab"] == [("busy", 2027), ("quiet", 2028)]
    assert (plan.status, plan.total_cost, plan.costs["user"]) == ("optimal", 230_000, 30_000)
    assert plan.cash_flow.user.tolist() == [0, 30_000, 0, 0, 0, 0]
    assert plan.cash_flow.spending.tolist() == [100_000, 100_000, 0, 0, 0, 0]
    assert plan.jobs.why.tolist() == ["risk", "budget"]
    assert ("Cost to users", "30,000.00") in [row for table in result_tables(plan) for row in table.rows]
    assert planner.simulate(plan, samples=100).mean.value == pytest.approx(230_000)
    (tmp_path / "plan.json").write_text(json.dumps(plan.to_dict()))
    assert planner.load_plan(tmp_path / "plan.json").costs == plan.costs


def test_a_plan_without_the_key_has_no_such_cost():
    result = planner.evaluate(planner.Instance(**network(0, "best_condition")), [])
    assert "user" not in result.costs and "user" not in result.cash_flow


def test_the_cost_grows_with_prices_and_ends_with_the_service():
    made = case(bridge("busy", 3000, retire_year=2029), horizon=5, discount_rate=0.05, escalation=0.02)
    expected = 300_000 * (1.02 / 1.05 + (1.02 / 1.05) ** 2)
    assert planner.evaluate(planner.Instance(**made), []).costs["user"] == pytest.approx(expected)


def test_an_objective_of_condition_reports_the_cost_and_does_not_follow_it():
    assets = bridge("busy", 3000, weight=1), bridge("quiet", 300, weight=2)
    made = case(*assets, horizon=2, discount_rate=0, budget={"annual": 100_000}, objective="best_condition")
    assert planner.solve(planner.Instance(**made)).costs["user"] == pytest.approx(300_000)
    with pytest.raises(planner.InputError, match=KEY):
        planner.solve(planner.Instance(**made | {"budget": {"total": 1e6}}))


def test_each_baseline_costs_what_its_replay_costs():
    made = busy_and_quiet(escalation=0.02, budget={})
    baselines = [one for one in with_baselines(planner.solve(made)).baselines if one.total_cost is not None]
    assert baselines
    for one in baselines:
        assert one.total_cost == pytest.approx(planner.evaluate(made, one.actions).total_cost)


def test_a_rating_of_another_scale_is_refused():
    one = bridge("busy", 3000)
    one["degradation"][KEY] = [["Poor", 9], [4, 0]]
    with pytest.raises(ValueError, match=KEY):
        planner.Instance(**case(one))


@pytest.mark.parametrize("method", ["milp", "decomposition"])
@pytest.mark.parametrize("seed", range(4))
def test_the_plan_is_the_cheapest_by_brute_force(seed, method):
    data = network(seed, "cheapest") | {"budget": {"annual": 20_000}}
    discount = 1.04 ** -np.arange(4)
    options = []
    for number, one in enumerate(data["assets"]):
        one["min_condition"] = 1
        one["degradation"] |= {KEY: [[7, 0], [3, 60 * (number + 1)]]}
        lives = filter(
            None, (life(one, (*jobs, None)) for jobs in itertools.product([None, *one["repairs"]], repeat=3))
        )
        to_users = one["quantity"] * 60 * (number + 1)
        options.append([(spent, np.interp(ratings[1:], [3, 7], [to_users, 0])) for ratings, spent in lives])
    totals = []
    for chosen in itertools.product(*options):
        spending, user_costs = (np.sum(amounts, axis=0) for amounts in zip(*chosen, strict=True))
        if spending.max() <= 20_000:
            totals.append(spending @ discount + user_costs @ discount[1:])
    plan = planner.solve(planner.Instance(**data), gap=0, method=method)
    assert plan.total_cost == pytest.approx(min(totals))
