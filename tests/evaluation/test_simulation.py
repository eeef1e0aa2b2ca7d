"""Sampled lifetimes, against the plan and against hand calculations."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import planner
from planner.deterioration.chain import Chain
from planner.reliability import intervals
from tests.helpers import oracle
from tests.helpers.cases import asset, instance, random_case
from tests.helpers.chains import WELD, corrosion, cracked, random_chain_case
from tests.helpers.commands import invoke
from tests.helpers.event_tree import FAILED_3, FOUND_1, TWO_INSPECTIONS


def standard_errors(estimate, value):
    return abs(estimate.value - value) / ((estimate.high - estimate.low) / 3.92 + 1e-9)


def test_the_failure_probability_is_that_of_the_event_tree():
    result = planner.simulate(planner.evaluate(instance(cracked(), horizon=3), TWO_INSPECTIONS), samples=500_000)
    assert standard_errors(result.failure_probability, FAILED_3) < 3
    assert result.failures.planned.iloc[-1] == pytest.approx(FAILED_3)


def test_one_inspection_gives_a_cost_of_two_values():
    problem = instance(cracked(failure_cost=0), horizon=1, discount_rate=0, budget={"annual": 6000})
    result = planner.simulate(planner.evaluate(problem, TWO_INSPECTIONS[:1]))
    assert standard_errors(result.mean, 800 + 40000 * FOUND_1) < 3
    assert standard_errors(result.deviation, 40000 * math.sqrt(FOUND_1 * (1 - FOUND_1))) < 3
    assert [result.percentiles[percent].value for percent in (75, 95)] == [800, 40800]
    assert result.spending.over_budget.tolist() == pytest.approx([0, FOUND_1], abs=0.003)


def test_wall_loss_at_an_uncertain_rate():
    plan = planner.evaluate(planner.Instance(**corrosion()), [("wall", t, "ultrasonic") for t in (8, 13, 18, 22, 24)])
    result = planner.simulate(plan, samples=100_000)
    assert result.agrees and standard_errors(result.mean, 54_333.61) < 3


@pytest.mark.parametrize("seed", range(24))
def test_it_agrees_with_any_schedule_of_any_asset(seed):
    made = random_chain_case(seed) if seed % 4 else random_case(seed)
    years = range(made["start_year"], made["start_year"] + made["horizon"] + 1)
    schedule = [(one["id"], year, oracle.methods(one)[-1]["id"]) for one in made["assets"] for year in years[::2]]
    schedule += [(one["id"], years[::2][-1], work["id"]) for one in made["assets"] for work in oracle.planned(one)[:1]]
    plan = planner.evaluate(planner.Instance(**made), schedule)
    result = planner.simulate(plan, samples=100_000, seed=seed)
    # Where a chain heals by itself, the plan counts net failures and the lifetimes count every one.
    heals = any("takes risk back" in warning for warning in plan.warnings)
    assert result.agrees or (heals and result.mean.value > plan.total_cost)
    if result.failure_probability.value > 1e-3 and not heals:
        assert standard_errors(result.mean, oracle.replay(made, schedule).cost) < 4


def test_a_fault_in_the_propagation_is_caught(monkeypatch):
    honest = Chain.after_inspection
    monkeypatch.setattr(
        Chain, "after_inspection", lambda self, state, one: honest(self, state, replace(one, detect=one.detect**0.8))
    )
    result = planner.simulate(planner.evaluate(instance(cracked(), horizon=3), TWO_INSPECTIONS))
    assert not result.agrees and "too far from the plan's" in result.warnings[0]


def test_a_seed_fixes_the_result():
    plan = planner.solve(instance(cracked(), asset(), horizon=4))
    first, again, other = (planner.simulate(plan, samples=1000, seed=seed).to_dict() for seed in (1, 1, 2))
    assert first == again and first["mean"] != other["mean"]


def test_an_infeasible_plan_cannot_be_simulated():
    with pytest.raises(planner.InputError, match="is infeasible"):
        planner.simulate(planner.solve(instance(cracked(beta_min=6))))


def test_the_intervals_against_scipy():
    for hits in (0, 3, 500):
        wilson = stats.binomtest(hits, 1000).proportion_ci(method="wilson")
        estimate = intervals.share_of(hits, 1000)
        assert (estimate.low, estimate.high) == pytest.approx(wilson, abs=1e-8)
    ordered = np.arange(10_000.0)
    exact, estimate = stats.quantile_test(ordered, p=0.95).confidence_interval(), intervals.percentile_of(ordered, 95)
    assert (estimate.low, estimate.high) == pytest.approx(exact, abs=2)


@pytest.mark.slow
def test_the_command_flags_a_schedule_that_breaks_a_rule(tmp_path):
    (tmp_path / "idle.csv").write_text("asset,year,action\n")
    result = invoke("simulate", str(WELD), str(tmp_path / "idle.csv"), "--samples", "1e4", "--json", status=None)
    document = json.loads(result.stdout, parse_constant=pytest.fail)
    assert result.exit_code == 3 and document["violations"] and document["samples"] == 10_000
    invoke("simulate", str(WELD), "--samples", "3", status=2)
    invoke("simulate", str(WELD), "--budget", "0", status=3)
