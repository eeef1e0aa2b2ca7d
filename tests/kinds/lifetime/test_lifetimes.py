"""Weibull fits and planned renewals, against SciPy, known truths and renewal theory."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import planner
from tests.helpers.files import EXAMPLES, written
from tests.helpers.ratings import lifetimes


def test_the_fit_and_kaplan_meier_equal_scipys_where_no_unit_enters_late():
    table = lifetimes(0).drop(columns="entry")
    data = stats.CensoredData.right_censored(table.time, table.event == 0)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    fit = planner.fit_lifetime(table)
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-4)
    assert fit.survival.kaplan_meier.tolist() == pytest.approx(stats.ecdf(data).sf.evaluate(fit.survival.age))


@pytest.mark.slow
def test_the_intervals_cover_the_truth_with_late_entry():
    fits = [planner.fit_lifetime(lifetimes(seed)) for seed in range(150)]
    for name, truth in (("shape", 3.5), ("scale", 80)):
        low, high = np.transpose([getattr(fit, f"{name}_interval") for fit in fits])
        assert 0.9 <= np.mean((low < truth) & (truth < high)) < 0.995


def test_a_unit_is_at_risk_only_after_its_entry():
    table = pd.DataFrame({"time": [2, 5, 6, 7], "event": [1, 1, 1, 0], "entry": [0, 0, 2, 5.5]})
    survival = planner.fit_lifetime(table).survival
    assert (survival.at_risk.tolist(), survival.kaplan_meier.tolist()) == ([2, 2, 2], [0.5, 0.25, 0.125])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("30,0,0\n40,1,0", "too few failures"),
        ("30,1,35\n40,1,0", "not after its entry"),
        ("1987,1,0\n40,1,0", "not a calendar year"),
        ("30,2,0\n40,1,0", "is no event"),
    ],
)
def test_bad_records_are_refused(tmp_path, rows, message):
    with pytest.raises(planner.InputError, match=message):
        planner.fit_lifetime(written(tmp_path, f"time,event,entry\n{rows}\n", "bad.csv"))


def test_the_transformer_is_renewed_within_a_year_of_the_best_age():
    life = stats.weibull_min(3.466, scale=81.44)

    def cost_of_all_cycles(age):
        failing = integrate.quad(lambda t: np.exp(-0.04 * t) * life.pdf(t), 0, age)[0]
        lasting = np.exp(-0.04 * age) * life.sf(age)
        return (11 * failing + 3 * lasting) / (1 - failing - lasting)

    best = optimize.minimize_scalar(cost_of_all_cycles, bounds=(30, 90)).x
    assert best == pytest.approx(59.2, abs=0.05)
    plan = planner.solve(planner.load(EXAMPLES / "transformer.yaml"))
    assert plan.status == "optimal"
    assert plan.actions.year.min() - 2027 == pytest.approx(best, abs=1)
    assert planner.simulate(plan, samples=20_000).agrees


@pytest.mark.parametrize("header", ["count", "Qty", "Anzahl"])
def test_grouped_records_with_f_and_s_equal_scipys_fit_of_the_units(header):
    units = lifetimes(1)[["time", "event"]].assign(time=lambda table: np.ceil(table.time / 5) * 5)
    data = stats.CensoredData.right_censored(units.time, units.event == 0)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    groups = units.value_counts().reset_index(name=header)
    fit = planner.fit_lifetime(groups.assign(event=groups.event.map({1: "F", 0: "S"})))
    assert (fit.units, fit.failures) == (len(units), units.event.sum())
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=1e-4)
    assert fit.survival.kaplan_meier.tolist() == pytest.approx(stats.ecdf(data).sf.evaluate(fit.survival.age))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,event\n30,S\n40,N\n", '"S" is no event'),
        ("time,status\n30,1\n40,0\n", "failed or working"),
        ("time,event,count\n30,1,2.5\n40,1,3\n", "is no count"),
        ("time,event,count\n30,1,1.000\n40,1,3\n", "1.000"),
        ("time,event,count\n30,1,\n40,1,3\n", "is no count"),
    ],
)
def test_unclear_events_and_counts_are_refused(tmp_path, text, message):
    with pytest.raises(planner.InputError, match=message):
        planner.fit_lifetime(written(tmp_path, text, "bad.csv"))


def test_an_empty_column_of_counts_is_warned_of(tmp_path):
    fit = planner.fit_lifetime(written(tmp_path, "time,event,count\n20,1,\n30,1,\n35,1,\n40,0,\n", "empty.csv"))
    assert fit.units == 4
    assert any("is empty, so each row is taken as one unit" in warning for warning in fit.warnings)


def test_an_unknown_column_of_counts_and_a_pile_of_great_ages_are_warned_of():
    table = pd.DataFrame({"time": [20, 25, 30, 35, 40, 125], "event": [1, 1, 0, 1, 0, 0], "kpl": [3, 9, 4, 4, 7, 12]})
    assert any("head it count" in warning for warning in planner.fit_lifetime(table).warnings)
    fit = planner.fit_lifetime(table.rename(columns={"kpl": "count"}))
    assert any(warning.startswith("12 of the units are aged 125") for warning in fit.warnings)
