"""Forecast against fact, on synthetic assets whose expected states are worked out by hand."""

import math

import numpy as np
import pytest

import planner
from planner.files.converting import write_instance
from planner.problem.asset import models_of
from planner.report.wording.text import assumption_lines
from planner.rolling.arrivals import Arrivals
from planner.rolling.forecast_against_fact import compared
from planner.rolling.moving import moved_on
from planner.rolling.paces import with_paces
from planner.rolling.records import Entry
from tests.helpers.features.samples import SAMPLES, START, instance_of


def updated(old, year, records, **others):
    arrivals = Arrivals([Entry(name, planner.Record(**keys), "seen") for name, keys in records], **others)
    moved = moved_on(old, year, arrivals, horizon=5)
    return moved.instance, compared(old, moved, arrivals, None)


def comparison_of(kind, *records, year=START + 2, **changes):
    return updated(instance_of(SAMPLES[kind].asset(**changes)), year, [("A", one) for one in records])[1]


def betas_today(instance):
    models = (model for asset in instance.assets for model in models_of(asset, instance.start_year).values())
    return [model.reliability_index(model.initial_state()) for model in models]


def stepped_fleet(pace, seed, count=400, years=6, repaired=0.1):
    """The true ratings lie anywhere within their steps, and fall by a gamma process. Some get an unrecorded repair."""
    rng = np.random.default_rng(seed)
    first = rng.uniform(4.5, 8.5, count)
    last = first - rng.gamma(pace * 0.1 * years / 0.2, 0.2, count)
    last = np.where((first < 6.5) & (rng.random(count) < 2 * repaired), 8, last)
    model = {"model": "condition", "curve": [[0, 9], [90, 0]], "step": 1, "dispersion": 0.2}
    assets = [
        {"id": f"A{n}", "min_condition": 2, "degradation": model | {"condition": round(one)}}
        for n, one in enumerate(first)
    ]
    records = [(f"A{n}", {"year": START + years, "condition": max(0, round(one))}) for n, one in enumerate(last)]
    return updated(instance_of(*assets, poor=5), START + years, records)


@pytest.mark.parametrize(
    ("kind", "keys", "expected", "surprise"),
    [
        ("linear", {"beta": 3.7}, 3.8, False),
        ("components", {"beta": 3.4, "component": "a"}, 3.8, True),
        ("condition", {"condition": 60}, 76, True),
        ("rated parts", {"condition": 97, "component": "b"}, 98, False),
        ("wear", {"wear": 0.31, "component": "a"}, 6 / 20, False),
        ("concrete", {"strength": 0.7, "component": "a"}, math.exp(-0.02 * 4), True),
    ],
)
def test_a_state_stands_beside_its_forecast(kind, keys, expected, surprise):
    (fact,) = comparison_of(kind, {"year": START + 2, **keys}).facts
    assert (fact.expected, fact.surprise) == (pytest.approx(expected), surprise)


def test_the_forecast_knows_the_work_that_was_done():
    records = {"year": START + 1, "action": "mend"}, {"year": START + 2, "condition": 88}
    result = comparison_of("condition", *records)
    assert result.facts[0].expected == 88
    assert "no recorded work" not in "".join(result.verdict)
    assert "no recorded work (1): A" in "".join(comparison_of("condition", records[1]).verdict)


def test_a_rebuild_with_no_work_is_pointed_out():
    _, result = updated(instance_of(SAMPLES["condition"].asset()), START + 2, [], rebuilt={"A": {1960, START + 1}})
    assert f"rebuilt, with no recorded work (1): A ({START + 1})" in result.verdict[0]


@pytest.mark.parametrize(("beta", "levels"), [(3.6, []), (3.2, ["watch level"]), (2.9, ["floor"])])
def test_the_levels_that_were_crossed(beta, levels):
    watch = {"watch": {"beta": 3.5, "max_interval": 1}}
    result = comparison_of("linear", {"year": START + 1, "beta": beta}, inspection=watch)
    assert [(one.level, one.expected) for one in result.crossings] == [(level, False) for level in levels]


def test_a_finding_and_a_failure_have_their_chances():
    result = comparison_of("markov", {"year": START + 1, "action": "look", "found": True})
    chance = (1 - 0.9 * 0.8) * 0.02
    assert (result.facts[0].chance, result.facts[0].surprise) == (pytest.approx(chance), True)
    assert result.counts["findings"] == (pytest.approx(chance), 1)
    result = comparison_of("lifetime", {"year": START + 1, "failed": True}, year=START + 1)
    assert result.counts["failures"] == (pytest.approx(1 - math.exp((10**3 - 11**3) / 40**3)), 1)


@pytest.mark.parametrize("pace", [1.0, 1.5])
def test_whole_steps_and_unrecorded_repairs_leave_the_pace_unbiased(pace):
    _, result = stepped_fleet(pace, seed=1)
    (fit,) = result.paces
    # About 350 losses, each with a deviation under 0.65 and a mean of 0.6 at a pace of 1, give an error under 0.06.
    assert fit.pace == pytest.approx(pace, abs=3 * 0.06)
    assert 0.15 < fit.high - fit.low < 0.3


@pytest.mark.parametrize(
    ("kind", "keys_after"),
    [
        ("condition", lambda years: {"condition": 80 - 2 * years}),
        ("rated parts", lambda years: {"condition": 80 - 2 * years, "component": "a"}),
        ("wear", lambda years: {"wear": (4 + years) / 20, "component": "a"}),
        ("concrete", lambda years: {"strength": math.exp(-0.02 * (3 + years)), "component": "a"}),
    ],
)
def test_each_new_pace_leaves_the_states_of_today(kind, keys_after, tmp_path):
    """They age at 1.5 for two years, and then at 2. Each year's observations arrive a year late."""
    names = "ABCDEFGHIJ"
    instance = instance_of(*(SAMPLES[kind].asset(id=name) for name in names))
    for year, years_aged, pace in ((START + 2, 3, 1.5), (START + 4, 7, 2.0)):
        new, result = updated(instance, year + 1, [(name, {"year": year, **keys_after(years_aged)}) for name in names])
        instance = with_paces(new, result.offered)
        assert list(result.offered.values()) == pytest.approx([pace] * 10, abs=0.02)
        assert betas_today(instance) == betas_today(new)
        assert with_paces(instance, result.offered) == instance
    write_instance(instance, tmp_path / "saved")
    assert betas_today(planner.load(tmp_path / "saved")) == betas_today(new)


def test_a_rate_of_beta_is_offered_and_not_applied():
    names = "ABCDEFGHIJ"
    old = instance_of(*(SAMPLES["linear"].asset(id=name) for name in names))
    new, result = updated(old, START + 2, [(name, {"year": START + 2, "beta": 3.7}) for name in names])
    assert result.paces[0].pace == 1.5
    assert with_paces(new, result.offered) == new


def rated(names, year, condition):
    return [{"asset": name, "year": year, "condition": condition} for name in names]


@pytest.mark.parametrize("ending", [".yaml", ".json", ".xlsx", ""])
def test_a_fit_adds_up_over_the_rounds_and_stays_in_the_verdict_until_it_is_applied(ending, tmp_path):
    """The curve loses 2 a year from 80, and the assets lose 3. Five of them are too few for a fit."""

    def next_round(year, **options):
        files = len(list(tmp_path.iterdir()))
        planner.update(tmp_path / f"{files - 1}{ending}", to=year, **options).save(tmp_path / f"{files}{ending}")
        return planner.load(tmp_path / f"{files}{ending}")

    assets = (SAMPLES["condition"].asset(id=name) for name in "ABCDEFGHIJ")
    own = ("The prices are assumed.",) * (ending == ".json")
    write_instance(instance_of(*assets, assumptions=own), tmp_path / f"0{ending}")
    assert next_round(START + 1, observed=rated("ABCDE", START + 1, 77)).assumptions == own
    offered = next_round(START + 2, observed=rated("FGHIJ", START + 2, 74))
    (line,) = assumption_lines(offered)
    assert "FASTER ageing. By their condition, assets such as A have the pace 1.5, not 1." in line
    assert next_round(START + 2) == offered
    applied = next_round(START + 2, refit=True)
    assert ({one.degradation.pace for one in applied.assets}, applied.assumptions) == ({1.5}, own)
    assert next_round(START + 2, refit=True) == applied


def test_a_slower_fit_is_no_assumption():
    old = instance_of(*(SAMPLES["condition"].asset(id=name) for name in "ABCDEFGHIJ"))
    moved = planner.update(old, to=START + 2, observed=rated("ABCDEFGHIJ", START + 2, 78))
    assert "--refit applies the pace 0.5" in moved.to_dict()["comparison"][-1]
    assert not moved.instance.assumptions
