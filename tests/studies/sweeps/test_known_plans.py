"""More money never gives a worse plan, however little the search achieves."""

from dataclasses import replace

import pytest

import planner
from planner.evaluation.results import replay_of
from planner.optimisation.deadline import Deadline
from planner.optimisation.solve import solve_until
from planner.studies.baselines.compare import with_baselines
from planner.studies.sweeps import outcome
from planner.studies.sweeps.curve import with_curve
from tests.helpers.cases import ONE_RENEWAL, asset, case, instance
from tests.helpers.commands import invoke
from tests.helpers.files import written
from tests.helpers.short_money import bridge, bridges

NO_TIME = 1e-9
EARLY = [{"asset": "K1", "year": 2030, "action": name} for name in ("inspection", "renew")]
EARLY_COST = 63000 / 1.05**3


def rows(result):
    return result.to_dict()["scenarios"]


def three_poor(**keys):
    return planner.Instance.model_validate(bridges(*(bridge(name, 4.65, min_condition=3) for name in "ABC"), **keys))


def test_with_no_time_the_previous_plan_serves_where_it_is_valid(tmp_path):
    options = {"budget": [62_999, 63_000, 90_000], "time_limit": NO_TIME, "workers": 1, "folder": tmp_path}
    assert [row["total_cost"] for row in rows(planner.sweep(instance(), **options))] == [None] * 3
    # The scenarios that were saved with no previous plan must not be taken.
    costs = [row["total_cost"] for row in rows(planner.sweep(instance(), previous=EARLY, **options))]
    assert costs == pytest.approx([None, EARLY_COST, EARLY_COST])


def test_the_command_counts_the_moves_from_the_previous_plan(tmp_path):
    old = written(tmp_path, "asset,year,action\nK1,2030,inspection\nK1,2030,renew\n", "old.csv")
    text = invoke("sweep", written(tmp_path, str(case()), "a.yaml"), "--budget", "70000", "--previous", old).stdout
    assert "Jobs that differ from the previous plan" in text
    assert "K1 renew 2030 2032" in " ".join(text.split())
    assert f"{ONE_RENEWAL:,.2f}" in text


def test_the_previous_plan_may_have_an_asset_that_a_scenario_retires():
    previous = [*EARLY, *(one | {"asset": "K2"} for one in EARLY)]
    pair = planner.Instance(**case(asset(), asset(id="K2")))
    result = planner.sweep(pair, [{"name": "gone", "retire": "K2"}], previous=previous, time_limit=NO_TIME, workers=1)
    assert [row["total_cost"] for row in rows(result)] == pytest.approx([2 * EARLY_COST, EARLY_COST])


def test_a_resumed_scenario_with_no_time_takes_the_plan_of_a_smaller_budget(tmp_path, monkeypatch):
    options = {"gap": 0.5, "workers": 1, "folder": tmp_path}
    (first,) = rows(planner.sweep(instance(), budget=[63_000], **options))
    monkeypatch.setattr("planner.studies.sweeps.running.run", lambda task, _: outcome.run(task, Deadline().within(0)))
    for budgets in ([90_000, 63_000], [63_000, 90_000]):
        costs = [row["total_cost"] for row in rows(planner.sweep(instance(), budget=budgets, **options))]
        assert costs == [first["total_cost"]] * 2


@pytest.mark.parametrize("objective", ["best_condition", "least_poor", "safest"])
def test_the_best_start_is_chosen_by_the_objective(objective):
    network = three_poor(objective=objective, budget={"annual": 300})
    best = replay_of(planner.solve(network, gap=0)).schedule
    assert best
    plan = solve_until(network, None, Deadline().within(0), starts=[[], best])
    assert replay_of(plan).schedule == best


def test_a_plan_takes_over_a_better_one_from_its_curve():
    network = three_poor(budget={"annual": 250})
    idle = solve_until(network, None, Deadline().within(0), starts=[[]])
    idle = with_baselines(replace(idle, warnings=()))
    assert "has a better plan" in with_curve(idle).warnings[-1]
    plan = with_curve(idle, may_replace=True)
    values = [row["objective_value"] for row in plan.to_dict()["budget_curve"]]
    assert values == sorted(values)
    assert plan.objective_value > idle.objective_value
    assert max(replay_of(plan).spending) <= 250
    assert all(one.margin is None or one.margin > -1 for one in plan.baselines)
