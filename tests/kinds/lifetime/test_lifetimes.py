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
