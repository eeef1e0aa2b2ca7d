"""The least-bad schedule of each shape of asset, against the replay of every schedule and the manual's formula."""

import itertools
import math
from statistics import NormalDist

import pytest

import planner
from planner.evaluation.replay import replay
from planner.optimisation.deadline import Deadline
from planner.optimisation.infeasibility import least_bad
from planner.optimisation.methods import cheapest
from planner.problem.asset import methods_of, repairs_of
from planner.problem.schedule import Action
from tests.helpers.cases import asset, case

PHI = NormalDist().cdf
PARTS = [
    {"id": "a", "degradation": {"beta": 3.8, "rate": 0.12}},
    {"id": "b", "degradation": {"beta": 3.9, "rate": 0.2}},
]
JOBS = [{"id": "fix", "cost": 5000, "gain": 0.15, "components": "all"}, {"id": "new", "cost": 7000, "beta": 3.85}]
CHAIN = {
    "model": "markov",
    "initial": [0.9, 0.1, 0],
    "transition": [[0.7, 0.3, 0], [0, 0.99, 0.01], [0, 0, 1]],
    "failure": [0, 0, 1],
}
FINDS = {"methods": [{"id": "look", "cost": 2500, "detect": [0, 0.7, 0]}]}
WELD = {"id": "weld", "cost": 20000, "when": "found", "to": [1, 0, 0]}
ASSETS = {
    "one piece": {"degradation": PARTS[1]["degradation"], "repairs": [{**JOBS[0], "components": None}, JOBS[1]]},
    "weakest": {"degradation": {"model": "components", "components": PARTS, "system": "weakest"}, "repairs": JOBS},
    "series": {"degradation": {"model": "components", "components": PARTS}, "repairs": JOBS},
    "findings": {"degradation": CHAIN, "beta_min": 3.0, "inspection": FINDS, "repairs": [WELD]},
    "chain": {"degradation": CHAIN, "beta_min": 3.0, "repairs": [{"id": "new", "cost": 7000, "to": [1, 0, 0]}]},
}


def shortfall(name, floor, year):
    if name in ("one piece", "weakest"):
        return sum(max(0, floor - beta) for beta in year.components_before)
    slope = (PHI(0.01 - floor) / PHI(-floor) - 1) / 0.01
    return max(0, sum(PHI(-beta) for beta in year.components_before) / PHI(-floor) - 1) / slope


def total_shortfall(name, plan):
    (one,), (history,) = plan.instance.assets, plan.histories.values()
    return sum(shortfall(name, one.beta_min, year) / 1.05**t for t, year in enumerate(history) if t)


def keeps_other_rules(plan):
    return all(broken.rule == "beta_min" for broken in plan.violations)


@pytest.mark.parametrize("method", ["auto", "milp", "decomposition"])
@pytest.mark.parametrize("name", ASSETS)
def test_no_schedule_within_the_budget_is_less_under_the_floor(name, method, monkeypatch):
    budget = {"annual": {2027: 0, 2028: 9000, 2029: 11000, "default": 0}}
    made = planner.Instance(**case(asset(**{"inspection": {"cost": 100}} | ASSETS[name]), horizon=4, budget=budget))
    (one,) = made.assets
    ids = [repair.id for repair in repairs_of(one)]
    visits = [(methods_of(one)[0].id, *jobs) for size in range(3) for jobs in itertools.combinations(ids, size)]
    plans = [
        replay(
            made, [Action(one.id, year, work) for year, visit in zip((2028, 2029), pair, strict=True) for work in visit]
        )
        for pair in itertools.product([(), *visits], repeat=2)
    ]
    shortfalls = [total_shortfall(name, plan) for plan in plans if keeps_other_rules(plan)]
    assert 0 < min(shortfalls) < 0.9 * shortfalls[0] < math.inf

    monkeypatch.setattr(least_bad, "probe", lambda *given: cheapest(*given, method=method))
    found = least_bad.least_bad_schedule(made, Deadline())
    assert keeps_other_rules(found)
    assert total_shortfall(name, found) == pytest.approx(min(shortfalls), rel=0.02)


def test_an_asset_that_is_safe_gets_none_of_the_money():
    safe = asset(id="safe", **ASSETS["chain"] | {"beta_min": 1.0, "inspection": {"cost": 0}})
    failing = asset(id="failing", **ASSETS["series"] | {"inspection": {"cost": 0}})
    plan = planner.solve(planner.Instance(**case(safe, failing, horizon=4)), budget=5000, least_bad=True)
    assert plan.status == "infeasible" and set(plan.least_bad.actions.asset) == {"failing"}
