"""The least-bad schedule of each shape of asset, against the replay of every schedule and the manual's formula."""

import itertools
import json
import math
from statistics import NormalDist

import numpy as np
import pytest

import planner
from planner.evaluation.replay import replay
from planner.evaluation.results import replay_of
from planner.optimisation.deadline import Deadline
from planner.optimisation.infeasibility import least_bad
from planner.optimisation.methods import cheapest
from planner.problem.asset import methods_of, repairs_of
from planner.problem.schedule import Action
from planner.problem.soft_floors import weighted_shortfall
from planner.report.wording.verdicts import plan_verdict
from tests.helpers.cases import asset, case, rows
from tests.helpers.chimneys import chimney, readings
from tests.helpers.short_money import life, lives_under, network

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


def search_by(method, monkeypatch):
    def probe(instance, gap, deadline, known=None):
        return cheapest(instance, gap, deadline, known=known, method=method)

    monkeypatch.setattr(least_bad, "probe", probe)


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

    search_by(method, monkeypatch)
    found = least_bad.least_bad_schedule(made, Deadline())
    assert keeps_other_rules(found)
    assert total_shortfall(name, found) == pytest.approx(min(shortfalls), rel=0.02)


def test_an_asset_that_is_safe_gets_none_of_the_money():
    safe = asset(id="safe", **ASSETS["chain"] | {"beta_min": 1.0, "inspection": {"cost": 0}})
    failing = asset(id="failing", **ASSETS["series"] | {"inspection": {"cost": 0}})
    plan = planner.solve(planner.Instance(**case(safe, failing, horizon=4)), budget=5000, least_bad=True)
    assert plan.status == "infeasible" and set(plan.least_bad.actions.asset) == {"failing"}


def least_bad_of(data):
    plan = planner.solve(planner.Instance(**data), least_bad=True)
    assert plan.status == "infeasible" and plan.least_bad.violations
    return plan


def repairs_in(result):
    return [(name, year) for name, year, action in rows(result) if action != "inspection"]


def bridge(name, rating, quantity=100, floor=4.5, **keys):
    """It loses a tenth of a point a year, and its repair costs 1,000 for each unit."""
    degradation = {"model": "condition", "condition": rating, "curve": [[0, 9], [90, 0]]}
    repairs = [{"id": "rehab", "unit_cost": 1000, "condition": 8}]
    keys = {"min_condition": floor, "degradation": degradation, "repairs": repairs} | keys
    return {"id": name, "quantity": quantity} | keys


def on_short_money(*assets, **changes):
    return case(*assets, **{"horizon": 3, "budget": {"annual": 100_000}} | changes)


@pytest.mark.parametrize(
    ("motorway", "lane", "weighed_by", "words"),
    [
        ({"failure_cost": 5e7}, {"failure_cost": 1000}, {"failure_cost": 9}, "is weighed by `failure_cost`."),
        ({"weight": 9, "failure_cost": 1}, {"weight": 1, "failure_cost": 9}, {"weight": 9}, "is weighed by `weight`."),
        ({"weight": 1e14}, {}, {"weight": 1, "quantity": 8}, "by `weight` for 1 asset, by `quantity` for 8 assets."),
        ({"weight": 1}, {"weight": 0}, {"weight": 9}, "is weighed by `weight`."),
    ],
)
def test_the_heaviest_asset_goes_first_and_the_lightest_get_the_rest(motorway, lane, weighed_by, words, tmp_path):
    lanes = [bridge(f"lane-{number}", 4.4, 50, **lane) for number in range(8)]
    plan = least_bad_of(on_short_money(bridge("motorway", 2, **motorway), *lanes))
    first, *others = repairs_in(plan.least_bad)
    assert first == ("motorway", 2027)
    assert [year for _, year in others] == [2028, 2028, 2029, 2029]
    assert words in " ".join(plan_verdict(plan))
    (tmp_path / "plan.json").write_text(json.dumps(plan.to_dict()))
    assert planner.load_plan(tmp_path / "plan.json").least_bad.weighed_by == weighed_by


def test_a_large_shortfall_that_no_work_mends_hides_no_small_one():
    hopeless = asset(id="hopeless", degradation={"beta": 1.0, "rate": 0.02}, repairs=[], weight=1e6)
    barely = asset(id="barely", degradation={"beta": 3.7599, "rate": 0.02})
    result = least_bad_of(on_short_money(hopeless, barely)).least_bad
    assert repairs_in(result) == [("barely", 2029)]


def _least_weighted_shortfalls(made, shortfall_of):
    """Each asset's part of the least sum, by brute force. The budget pays for any one repair a year."""
    visits = [[]] + [
        [(one.id, methods_of(one)[0].id), (one.id, repair.id)] for one in made.assets for repair in repairs_of(one)
    ]
    years = range(made.start_year, made.start_year + made.horizon)
    plans = [
        replay(
            made, [Action(name, year, work) for year, visit in zip(years, chosen, strict=True) for name, work in visit]
        )
        for chosen in itertools.product(visits, repeat=len(years))
    ]
    return min((shortfall_of(plan) for plan in plans), key=sum)


@pytest.mark.parametrize("method", ["milp", "decomposition"])
@pytest.mark.parametrize("weights", [(1, 1, 40), (300, 1, 1), (1e-3, 1e7, 50)])
def test_assets_of_several_shapes_are_weighed_as_brute_force_weighs_them(weights, method, monkeypatch):
    names = ("series", "weakest", "chain")
    assets = [
        asset(id=name, weight=weight, **{"inspection": {"cost": 100}} | ASSETS[name])
        for name, weight in zip(names, weights, strict=True)
    ]
    made = planner.Instance(**case(*assets, horizon=3, budget={"annual": 7100}))

    def weighted_shortfalls(plan):
        return [
            one.weight * sum(shortfall(one.id, one.beta_min, now) / 1.05**t for t, now in enumerate(history) if t)
            for one, history in zip(made.assets, plan.histories.values(), strict=True)
        ]

    search_by(method, monkeypatch)
    found = least_bad.least_bad_schedule(made, Deadline())
    assert keeps_other_rules(found)
    assert weighted_shortfalls(found) == pytest.approx(_least_weighted_shortfalls(made, weighted_shortfalls), rel=0.02)
    own = [weighted_shortfall(made, one, found.histories[one.id]) for one in made.assets]
    assert own == pytest.approx(weighted_shortfalls(found), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("heavy", ["K1", "K2"])
def test_the_chimney_with_the_higher_failure_cost_is_repaired_first(heavy):
    thin = {"survey": {"readings": readings("low", {2026: 3.0})}}
    repairs = [{"id": "replace", "cost": 90_000, "renew": True, "components": "all"}]
    stacks = [
        chimney(thin, id=name, repairs=repairs, failure_cost=2e6 if name == heavy else 1e6) for name in ("K1", "K2")
    ]
    result = least_bad_of(on_short_money(*stacks)).least_bad
    assert repairs_in(result)[0] == (heavy, 2027)

    def weighted_shortfalls(plan):
        return [
            one.failure_cost * sum(shortfall("series", 3.1, now) / 1.05**t for t, now in enumerate(history) if t)
            for one, history in zip(plan.instance.assets, plan.histories.values(), strict=True)
        ]

    least = _least_weighted_shortfalls(result.instance, weighted_shortfalls)
    assert weighted_shortfalls(replay_of(result)) == pytest.approx(least, rel=0.01)


def under_a_target(weights=(None,) * 4, sound=6, **changes):
    """Four poor bridges, of which the target allows one."""
    poor = [bridge(f"B{number}", 4, floor=1, weight=weight) for number, weight in enumerate(weights)]
    others = [bridge(f"sound-{number}", 8, floor=1) for number in range(sound)]
    target = {"worse_than": 4.5, "max_share": 1 / (4 + sound)}
    return on_short_money(*poor, *others, horizon=4, network_target=target, **changes)


@pytest.mark.parametrize("sound", [1, 6])
def test_only_the_excess_over_the_target_is_repaired_and_the_heavier_goes_first(sound):
    result = least_bad_of(under_a_target(sound=sound)).least_bad
    assert [year for _, year in repairs_in(result)] == [2027, 2028, 2029]
    assert [(one.rule, one.year) for one in result.violations] == [("network_target", 2028), ("network_target", 2029)]
    result = least_bad_of(under_a_target((1, 300, 20, 4000), sound)).least_bad
    assert repairs_in(result) == [("B3", 2027), ("B1", 2028), ("B2", 2029)]


def test_floors_come_before_the_target():
    data = under_a_target()
    data["assets"].append(bridge("small", 7, 1, floor=7.5, weight=0, access_cost=90_000))
    assert repairs_in(least_bad_of(data).least_bad)[0] == ("small", 2027)


def _by_brute_force(data, value_of):
    """The least `value_of` the assets' ratings, over the schedules within the budget."""
    plans = [([], 0.0)]
    for one in data["assets"]:
        schedules = itertools.product([None, *one["repairs"]], repeat=data["horizon"])
        lives = [found for jobs in schedules if (found := life(one, (*jobs, None)))]
        plans = [([*ratings, own], spending + np.array(spent)) for ratings, spending in plans for own, spent in lives]
        plans = [plan for plan in plans if plan[1].max() <= data["budget"]["annual"]]
    return min(value_of(np.array(ratings)) for ratings, _ in plans)


@pytest.mark.parametrize("method", ["milp", "decomposition"])
@pytest.mark.parametrize("seed", range(8))
def test_no_schedule_has_less_excess_over_the_target(seed, method, monkeypatch):
    data = network(seed, "cheapest", assets=4) | {"budget": {"annual": 9500}}
    data["network_target"] = {"worse_than": 5.4, "max_share": 0.2}
    for one in data["assets"]:
        one.pop("min_condition", None)
    quantities = np.array([one["quantity"] for one in data["assets"]])

    def excess(ratings):
        over = np.maximum(0, quantities @ (ratings < 5.4 - 1e-9) - 0.2 * quantities.sum())
        return float(over[1:] @ 1.04 ** -np.arange(1, 4))

    search_by(method, monkeypatch)
    found = least_bad.least_bad_schedule(planner.Instance(**data), Deadline())
    lives = lives_under(data, [action._asdict() for action in found.schedule])
    assert {one.rule for one in found.violations} <= {"network_target"}
    assert excess(np.array([ratings for ratings, _ in lives])) == pytest.approx(_by_brute_force(data, excess), rel=0.01)


@pytest.mark.parametrize("sound", [1, 5])
def test_the_money_that_the_floors_leave_goes_to_the_objective(sound):
    backlog = [bridge("first", 4, weight=2), bridge("second", 4, weight=1)]
    others = [bridge("busy", 6, weight=1000), *(bridge(f"B{number}", 8, weight=1) for number in range(sound))]
    result = least_bad_of(on_short_money(*backlog, *others, objective="best_condition")).least_bad
    assert repairs_in(result) == [("first", 2027), ("second", 2028), ("busy", 2029)]
    sums = 2 * (7.9 + 7.8 + 7.7) + (3.9 + 7.9 + 7.8) + 1000 * (5.9 + 5.8 + 7.9) + sound * (7.9 + 7.8 + 7.7)
    assert result.objective_value == pytest.approx(sums / (3 * (1003 + sound)))
