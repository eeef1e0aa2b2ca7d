"""The chance of being poor that grows from the day of a rating, and its fit."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

import planner
from planner.deterioration.history import chances_worse
from planner.evaluation.replay import replay
from planner.problem.asset import only_model
from tests.helpers.commands import invoke, run
from tests.helpers.registers import oracle

REPAIRS = [
    {"id": "rehab", "cost": 100, "condition": 5},
    {"id": "seal", "cost": 30, "gain": 0.25},
    {"id": "coat", "cost": 20, "hold": 2},
]


def bridges(*models, curve=((0, 9), (90, 0)), floor=1, **keys):
    """By default each is rated 5, and loses 0.1 a year."""
    assets = [
        {"id": f"B{number}", "min_condition": floor, "repairs": REPAIRS}
        | {"degradation": {"model": "condition", "condition": 5, "curve": curve} | model}
        for number, model in enumerate(models)
    ]
    return {"start_year": 2027, "horizon": 10, "discount_rate": 0, "assets": assets} | keys


def chances(model, *work):
    problem = planner.Instance(**bridges(model))
    rows = [("B0", year, action) for year, repair in work for action in ("inspection", repair)]
    index = only_model(problem.assets[0], 2027).rating_index
    return chances_worse(index, 4.5, replay(problem, rows).histories["B0"])


def test_the_chance_starts_at_nil_and_grows():
    """A gamma loss whose mean is its dispersion is exponential. With twice that mean it is Erlang."""
    found = chances({"dispersion": 0.3})
    x = 0.5 / 0.3
    assert found[[0, 3, 6]] == pytest.approx([0, math.exp(-x), (1 + x) * math.exp(-x)])
    assert (np.diff(found) > 0).all()
    assert chances({"dispersion": 0.3, "as_of": 2024})[0] == pytest.approx(math.exp(-x))


def test_with_no_dispersion_only_the_place_within_the_step_is_unknown():
    assert chances({"dispersion": 0, "step": 1}) == pytest.approx(np.arange(11) / 10, abs=1e-4)
    assert chances({"dispersion": 0, "step": 1, "condition": 4}) == pytest.approx(np.ones(11))


def test_with_no_dispersion_and_no_step_a_rating_at_the_level_is_not_poor():
    """The rating is exactly 4.5 after five years."""
    assert chances({"dispersion": 0}).tolist() == [0] * 6 + [1] * 5


def test_only_a_repair_that_sets_the_rating_brings_certainty():
    model = {"dispersion": 0.3}
    assert chances(model, (2031, "rehab"))[7] == pytest.approx(math.exp(-0.5 / 0.3))
    assert chances(model, (2029, "seal"))[3] == pytest.approx(math.exp(-0.75 / 0.3))
    assert chances(model, (2030, "coat"))[3:6] == pytest.approx([math.exp(-0.5 / 0.3)] * 3)


@pytest.mark.parametrize("method", ["milp", "decomposition"])
@pytest.mark.parametrize("step", [{}, {"step": 1}])
def test_least_poor_equals_brute_force(method, step):
    made = bridges({"dispersion": 0.4, "as_of": 2024} | step, horizon=4, objective="least_poor", poor=4.5)
    made["budget"] = {"annual": {2028: 100, 2030: 20, "default": 30}}
    shares = []
    for repairs in itertools.product([None, *REPAIRS], repeat=4):
        if all(not one or one["cost"] <= cap for one, cap in zip(repairs, (30, 100, 30, 20), strict=True)):
            state = oracle.Rated(made["assets"][0], 2027)
            shares.append(0)
            for repair in repairs:
                if repair:
                    state.repair(repair)
                state.age()
                shares[-1] += state.chance_of_poor(4.5) / 4
    plan = planner.solve(planner.Instance(**made), gap=1e-6, method=method)
    assert (plan.objective_value, plan.objective_no_work) == pytest.approx((min(shares), shares[0]), abs=1e-6)


def test_a_constant_scatter_draws_a_warning_where_it_decides_the_poor_share():
    target = {"worse_than": 4.5, "max_share": 0.9}
    scatter = {"scatter": 0.43, "confidence": 0.5}

    def is_warned(model, **keys):
        result = planner.evaluate(planner.Instance(**bridges(model, **keys)), [])
        return any("add `dispersion`" in warning for warning in result.warnings)

    assert is_warned(scatter, network_target=target)
    assert not is_warned(scatter)
    assert not is_warned(scatter | {"dispersion": 0.3}, network_target=target)


def test_a_plan_says_that_its_floors_hold_on_the_expected_rating():
    made = bridges(*[{"dispersion": 0, "step": 1}] * 5, curve=[[0, 9], [450, 0]], floor=5)
    plan = planner.solve(planner.Instance(**made))
    assert plan.total_cost == 0
    assert any("chance of 20.0%. In 2037, about 1.0 of 5 assets" in warning for warning in plan.warnings)


def gamma_history(dispersion, noise, step, years=range(2000, 2021, 4)):
    """The ratings lose 0.1 a year on average."""
    rng = np.random.default_rng(0)
    rows = []
    for number in range(1500):
        losses = rng.gamma(0.1 * np.diff(years) / dispersion, dispersion)
        ratings = rng.uniform(4.5, 9.5) - np.append(0, losses.cumsum()) + rng.normal(0, noise, len(years))
        seen = np.maximum(0, np.round(ratings / step) * step)
        rows += [(f"B{number}", year, rating) for year, rating in zip(years, seen, strict=True)]
    return pd.DataFrame(rows, columns=["asset", "year", "condition"])


@pytest.mark.parametrize(("noise", "step"), [(0, 1), (0, 0.01), (0.3, 0.01)])
def test_the_fit_recovers_the_dispersion_and_the_poor_share(noise, step):
    fit = planner.fit_condition(gamma_history(0.3, noise, step), poor=5.5, best="high")
    test = fit.backtest
    assert fit.dispersion == pytest.approx(0.3, rel=0.2)
    # A wrong rating can make an asset seem to leave poor, which no forecast shows.
    error = (0.4 if noise else 0.25) * (test.poor_share - test.poor_share_before)
    assert test.poor_share_forecast == pytest.approx(test.poor_share, abs=error)


def test_one_in_five_drops_a_step_in_ten_years():
    rows = [
        (f"B{rating}-{number}", year, rating - (year == 2015 and number < 20))
        for rating, number, year in itertools.product((5, 6, 7), range(100), (2005, 2015))
    ]
    fit = planner.fit_condition(pd.DataFrame(rows, columns=["asset", "year", "condition"]))
    assert chances({"curve": fit.curve, "step": fit.step, "dispersion": fit.dispersion})[10] == pytest.approx(0.2)


def test_a_rating_that_few_assets_leave_lasts_long():
    """Of 200 assets rated 5, 20 leave in ten years. 60 more enter, and spend 300 years in it. So it lasts 110 years."""
    moves = {(6, 6): 140, (6, 5): 60, (5, 5): 180, (5, 4): 20, (4, 4): 30, (4, 3): 20}
    pairs = [pair for pair, count in moves.items() for _ in range(count)]
    table = pd.DataFrame(pairs, columns=["2005", "2015"]).rename_axis("asset").reset_index()
    ages = {rating: age for age, rating in planner.fit_condition(table).curve}
    assert ages[4.5] - ages[5.5] == pytest.approx(110, rel=1e-3)


def test_the_command_reports_the_poor_share_of_its_back_test(tmp_path):
    path = tmp_path / "ratings.csv"
    gamma_history(0.3, 0, 1).head(1200).to_csv(path, index=False)
    test = run("fit", "condition", path, "--poor", "6")["backtest"]
    table = pd.read_csv(path)
    assert (test["poor"], test["poor_share"]) == (6, pytest.approx((table[table.year == 2020].condition < 6).mean()))
    assert (
        f"The forecast was {test['poor_share_forecast']:.1%}." in invoke("fit", "condition", path, "--poor", "6").stdout
    )
    assert "--poor" in run("fit", "condition", path, "--poor", "60", status=2)
