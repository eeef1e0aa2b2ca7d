"""The need, and budgets that are shares of it."""

import itertools
import json

import numpy as np
import pytest

import planner
from planner.evaluation.replay import replay
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.rows import Goal, Rows
from tests.helpers.cases import instance as with_a_beta
from tests.helpers.commands import as_json, invoke, run
from tests.helpers.files import written
from tests.helpers.short_money import POOR, bridge, bridges, life, lives_under, network


def poor_size(asset, ratings):
    return asset["quantity"] * (np.array(ratings) < POOR - 1e-9)


def need_by_brute_force(data, share, first_t):
    years = data["horizon"] + 1
    whole = sum(asset["quantity"] for asset in data["assets"])
    sums = np.zeros((1, 2, years))  # (plan, spending or poor size, year)
    for asset in data["assets"]:
        schedules = itertools.product([None, *asset["repairs"]], repeat=years)
        lives = [found for repairs in schedules if not repairs[-1] and (found := life(asset, repairs))]
        own = np.reshape([(spending, poor_size(asset, ratings)) for ratings, spending in lives], (-1, 2, years))
        sums = np.unique((sums[:, None] + own).reshape(-1, 2, years), axis=0)
        if share is not None:
            sums = sums[(sums[:, 1, first_t:] <= share * whole + 1e-9).all(axis=1)]
    spending, poor = sums[:, 0], sums[:, 1]
    holds = (poor[:, first_t:] <= poor[:, :1]).all(axis=1) | (share is not None)
    return spending[holds].max(axis=1).min() if holds.any() else None


@pytest.mark.parametrize(("count", "horizon", "share", "first_t"), [(3, 4, None, 1), (3, 4, 0.2, 3), (6, 2, 0.1, 2)])
@pytest.mark.parametrize("seed", range(24))
@pytest.mark.quick_seeds(3)
def test_against_brute_force(seed, count, horizon, share, first_t):
    data = network(seed, "best_condition", count, horizon)
    expected = need_by_brute_force(data, share, first_t)
    by = None if share is None else 2027 + first_t
    need = planner.need(planner.Instance.model_validate(data), poor_share=share, by=by)
    if expected is None:
        assert (need.status, need.annual_budget) == ("infeasible", None)
        return
    assert need.status == "optimal"
    assert need.annual_budget_bound <= expected <= need.annual_budget
    assert need.annual_budget - need.annual_budget_bound <= (0.005 * need.annual_budget if count > 5 else 0)
    lives = lives_under(data, [action._asdict() for action in need.schedule])
    assert np.sum([spending for _, spending in lives], axis=0).max() == pytest.approx(need.annual_budget)
    poor = sum(poor_size(asset, ratings) for asset, (ratings, _) in zip(data["assets"], lives, strict=True))
    most = poor[0] if share is None else share * sum(asset["quantity"] for asset in data["assets"])
    assert poor[first_t:].max() <= most + 1e-9


def test_the_bound_does_not_spread_one_job_over_the_years():
    """The large bridge would be poor in 2030. A third of its repair in each year would cost only 1,000."""
    large = bridge("large", 4.75, repairs=[{"id": "rehab", "cost": 3000, "condition": 8}])
    need = planner.need(planner.Instance.model_validate(bridges(large, *(bridge(f"B{n}", 8) for n in range(70)))))
    assert (need.status, need.annual_budget) == ("optimal", 3000)
    assert 2985 <= need.annual_budget_bound <= 3000


def test_the_search_can_start_from_the_needs_schedule():
    data = bridges(bridge("A", 4.55), bridge("late", 4.55, commission_year=2028), bridge("idle", 8), horizon=4)
    instance = planner.Instance.model_validate(data | {"budget": {"annual": 100}})
    schedule = planner.need(instance).schedule
    rows = Rows(instance)
    pricing = Pricing.of(instance, Deadline()).along(replay(instance, schedule))
    columns, _ = pricing.price(rows.zone_multipliers(0 * rows.caps, Goal(rows.caps)), rows.zones, Deadline())
    assert set(pricing.schedule(instance, columns)) == set(schedule)
    assert {("A", 2027, "rehab"), ("late", 2028, "rehab")} <= set(schedule)


def file_of(tmp_path, data):
    return written(tmp_path, json.dumps(data), "network.json")


def falling(**keys):
    """Two bridges would be poor in 2029, and a third is poor today. The heavy one is far from poor."""
    return bridges(bridge("A", 4.65), bridge("B", 4.65), bridge("C", 3), bridge("heavy", 6, weight=90), **keys)


def test_the_command_gives_a_schedule_that_evaluate_accepts(tmp_path):
    target = {"worse_than": 4.5, "max_share": 0.25}
    found = as_json("need", file_of(tmp_path, falling()), "--out", tmp_path / "out")
    # Two of A, B and C must be repaired by 2028, which is one in each year.
    assert (found["annual_budget"], found["annual_budget_bound"], found["share_by"]) == (100, 100, "count")
    assert (found["target"], found["poor_share_today"]) == (target, 0.25)
    assert max(year["poor_share"] for year in found["years"]) == 0.25
    capped = file_of(tmp_path, falling(network_target=target))
    assert as_json("evaluate", capped, tmp_path / "out/need-actions.csv", "--budget", 100)["violations"] == []


def test_a_need_of_nothing_and_one_out_of_reach(tmp_path):
    file = file_of(tmp_path, bridges(bridge("B", 8)))
    assert "Need: nothing." in invoke("need", file).output
    assert "the need is 0" in run("plan", file, "--budget", "60%", status=2)
    file = file_of(tmp_path, bridges(bridge("B", 4.55, repairs=[{"id": "seal", "cost": 1, "gain": 0.01}])))
    assert "Need: out of reach." in invoke("need", file, status=3).output
    assert "no budget keeps the target" in run("sweep", file, "--budget", "60%", status=2)


def test_a_plan_says_whether_it_holds_the_share(tmp_path):
    data = falling()
    data["assets"][3]["repairs"] = [{"id": "seal", "cost": 100, "gain": 1}]
    output = invoke("plan", file_of(tmp_path, data), "--budget", "100%").output
    assert "Need: 100.00 a year can hold today's poor share of 25.00% (by count" in output
    assert "MISSES that share in 2 of the 3 years. At worst, 75.00% is poor in 2029" in output
    assert "set a `network_target` with `worse_than` 4.5 and `max_share` 25%. A workbook" in output
    data["network_target"] = {"worse_than": 4.5, "max_share": "25%"}
    assert "Its plan holds that share." in invoke("plan", file_of(tmp_path, data), "--budget", "100%").output


def test_with_no_ratings_the_need_keeps_the_floors():
    given = with_a_beta()
    least = planner.solve(given, budget=0).min_annual_budget
    assert planner.need(given).annual_budget == least
    assert planner.solve(given, budget="100%").status == "optimal"
    assert planner.solve(given, budget="99%").status == "infeasible"


@pytest.mark.parametrize(
    ("data", "arguments", "words"),
    [
        (falling(poor=None), ["need"], "poor: is missing"),
        (falling(), ["need", "--by", 2027], "--by: work cannot change 2027"),
        (falling(), ["need", "--poor-share", 5], "Write 0.05 or 5%"),
        (bridges(bridge("A", 5, quantity=3), bridge("B", 5)), ["need"], "asset B, quantity: is missing"),
        (falling(), ["plan", "--budget", "most%"], '--budget: "most%" is not a share'),
        (falling(), ["sweep", "--budget", "60%,-5%"], '--budget: "-5%" is not a share'),
        (falling(), ["plan", "--budget", "60%", "--adaptive"], "fixed dates"),
    ],
)
def test_refusals(tmp_path, data, arguments, words):
    assert words in run(arguments[0], file_of(tmp_path, data), *arguments[1:], status=2)
