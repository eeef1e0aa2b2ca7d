"""Fits of ratings, against the truths that their histories were drawn from."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import planner
from tests.helpers.files import written
from tests.helpers.ratings import chain_history, rating_history, true_age


def age_at(fit, rating):
    ages, ratings = np.transpose(fit.curve)
    return np.interp(-rating, -ratings, ages)


@pytest.mark.parametrize("noise", [0, 3])
def test_the_curve_is_recovered_through_noise_and_repairs(noise):
    fit = planner.fit_condition(rating_history(0, assets=1000, noise=noise))
    assert [age_at(fit, rating) for rating in (90, 80, 65, 55)] == pytest.approx([10 / 3, 10, 35, 55], abs=2)
    assert fit.noise == pytest.approx(noise, abs=0.3)
    assert fit.condition_after_repair == pytest.approx(86, abs=2)
    assert fit.backtest.rmse < fit.backtest.rmse_no_change


@pytest.mark.slow
def test_the_intervals_cover_the_true_ages_and_are_narrow():
    covered, widths = [], []
    for seed in range(20):
        fit = planner.fit_condition(rating_history(seed, assets=150, noise=2))
        for (age, rating), (low, high) in zip(fit.curve[1:-1], fit.age_intervals[1:-1], strict=True):
            covered.append(low <= true_age(rating) - true_age(fit.curve[0][1]) <= high)
            widths += [(high - low) / age] * (rating == 65)
    assert np.mean(covered) >= 0.9
    assert np.mean(widths) < 0.3


def test_a_rising_scale_in_a_column_for_each_year_gives_the_mirrored_curve():
    long = rating_history(1)
    wide = long.assign(condition=101 - long.condition).pivot(index="asset", columns="year", values="condition")
    falling, rising = (planner.fit_condition(table) for table in (long, wide))
    assert rising.curve[0][1] < rising.curve[-1][1]
    assert rising.mean_loss == pytest.approx(falling.mean_loss, rel=0.02)


def test_each_type_gets_its_own_curve():
    fast = rating_history(2, pace=2).assign(type="timber", asset=lambda table: table.asset + "t")
    fit = planner.fit_condition(pd.concat([rating_history(1).assign(type="steel"), fast], ignore_index=True))
    assert [age_at(fit.types[name], 65) for name in ("steel", "timber")] == pytest.approx([35, 17.5], rel=0.08)


def test_the_matrix_is_recovered_from_words_at_uneven_intervals():
    truth = expm(np.diag([0.3, 0.1, 0.2], 1) - np.diag([0.3, 0.1, 0.2, 0]))
    fit = planner.fit_condition(chain_history(0, truth, ["Excellent", "Good", "Fair", "Poor"]))
    assert fit.states == ["Excellent", "Good", "Fair", "Poor"]
    assert np.array(fit.transition) == pytest.approx(truth, abs=0.02)
    model = planner.Markov(model="markov", initial=[1, 0, 0, 0], transition=fit.transition, failure=[0, 0, 0, 1])
    assert model.model == "markov"


def test_a_curve_that_forecasts_no_better_than_no_change_says_so():
    """The ratings stop falling in 2010."""
    table = pd.DataFrame(
        [(f"B{n}", year, 90 - n / 7 - 2 * min(10, year - 2000)) for n in range(40) for year in range(2000, 2014)]
    )
    fit = planner.fit_condition(table.set_axis(["asset", "year", "condition"], axis=1))
    assert (fit.backtest.trained_to, fit.backtest.rmse, fit.backtest.rmse_no_change) == pytest.approx(
        (2010, 2, 0), abs=0.01
    )
    assert any("NO BETTER" in warning for warning in fit.warnings)


def test_a_short_history_leaves_out_its_repair(tmp_path):
    """The seven pairs with no repair lose 19 points in 14 years."""
    text = "id,2009,2011,2013\nB1,78,75.5,73\nB2,70,68,90\nB3,88,84,81\nB4,66,64.5,61\n"
    fit = planner.fit_condition(written(tmp_path, text, "short.csv"))
    assert (fit.repairs, fit.mean_loss) == (1, pytest.approx(19 / 14))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("asset,year,condition\nA,2020,70\nB,2020,60\n", "two different years"),
        ("asset,year,condition\nA,2020,70\nA,2022,70\n", "no loss of condition"),
        ("asset,year,condition\nA,2020,70\nA,2021,69\nA,2022,n.r.\n", 'cell C4: "n.r." is no number'),
        ("asset,year,condition\nA,2020,gut\nA,2022,schlecht\n", "--words"),
        ("asset,year,condition\nA,20,70\nA,2022,60\n", "has no year"),
        ("id,2018,2020,2022\nA,8,7,99\nB,6,5,0\n", "cell D2: 99 is far from the other ratings"),
        ("id,2018/19,2020/21\nA,80,-1\nB,66,65\n", "cell C2: -1 is far from the other ratings"),
        ("id,2018,2020\nA,80,77\nB,66,65\nTotal,146,142\n", "row of totals"),
        ("asset,year,deck rating,pier rating\nA,2020,7,6\n", "could each be the condition"),
    ],
)
def test_a_table_with_no_clear_fit_is_refused(tmp_path, text, message):
    with pytest.raises(planner.InputError, match=message):
        planner.fit_condition(written(tmp_path, text, "bad.csv"))
