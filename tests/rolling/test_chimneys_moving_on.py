"""A chimney that has moved on, with its planned work done, against the same schedule in the first year's file."""

from functools import cache

import numpy as np
import pytest
import yaml

import planner
from planner.evaluation.results import replay_of
from planner.kinds.chimney.checks.states import under_schedule
from planner.problem.asset import inputs_of, models_of
from planner.report.writers.calculation import write_for_an_assessment
from planner.rolling.moving import moved_on
from planner.rolling.surveys import complete
from tests.helpers.features.rounds import as_done
from tests.helpers.files import EXAMPLES

slow = pytest.mark.slow


def with_a_failed_lining(asset):
    """The readings of 2020 and 2026 show that the wall went on corroding."""
    asset["degradation"]["sections"][0]["inside_share"] = 1
    asset["history"].append({"year": 2020, "action": "line@S1"})


def with_more_work(asset):
    asset["degradation"] |= {"pace": 1.2, "fatigue": {"detail_category": 45, "damage_so_far": 0.2}}
    asset["degradation"]["wind"]["frequency_hz"] = 0.9
    asset["repairs"] += [
        {"id": "bolts", "cost": 3000, "renew_bolts": "flanges"},
        {"id": "patch-and-line", "cost": 9000, "components": "all", "patch": True, "hold": 6, "side": "inside"},
    ]


def with_a_renewal_today(asset):
    asset["degradation"]["as_of"] = 2027
    asset["history"].append({"year": 2027, "action": "new-section@S1"})


def with_worn_guys(asset):
    asset["degradation"]["guys"][0] |= {"strength_left": 0.8, "as_of": None}
    asset["repairs"].append({"id": "new-guys", "cost": 9000, "guys": "renew"})


# Each has its example, any change to it, and its repairs by years from the start. They need not be safe.
CASES = {
    "maker": ("13m-maker", None, {0: "recoat@top", 9: "new-stack"}),
    "measured": ("30m-measured", None, {}),
    "guyed": ("35m-guyed", None, {0: "retension line@S1", 4: "line@S3", 8: "new-section@S1", 13: "new-stack"}),
    "failed lining": ("35m-guyed", with_a_failed_lining, {0: "line@S1", 8: "line@S1"}),
    "renewed today": ("35m-guyed", with_a_renewal_today, {0: "retension"}),
    "worn guys": ("35m-guyed", with_worn_guys, {0: "retension", 5: "new-guys"}),
    "unsurveyed": ("40m-unsurveyed", None, {}),
    "flanged": ("45m-flanged", None, {0: "paint@S5", 2: "patch@S2 line@S5", 9: "new-section@S2"}),
    "bolts": ("45m-flanged", with_more_work, {0: "patch-and-line@S2", 4: "bolts", 11: "new-section@S4"}),
    "pirna": ("60m-pirna", None, {0: "damper", 3: "plate@S1", 8: "take-down-top"}),
    "tripod": ("60m-tripod", None, {0: "line@S3", 4: "plate@S4", 10: "new-section@S3"}),
    "70 m": ("70m", None, {0: "recoat@S5", 3: "plate@S6 new-section@S7", 9: "take-down-top", 13: "new-stack"}),
}
QUICK = ("guyed", "bolts")


@cache
def planned(case):
    name, change, repairs = CASES[case]
    data = yaml.safe_load((EXAMPLES / f"chimney-{name}.yaml").read_text("utf-8"))
    (asset,) = data["assets"]
    if file := asset["degradation"].get("survey", {}).pop("file", None):
        asset["degradation"]["survey"]["readings"] = planner.read_survey(EXAMPLES / file)
    if change:
        change(asset)
    instance = planner.Instance(**data)
    works = [(t, action) for t, actions in repairs.items() for action in actions.split()]
    if case != "measured":
        works += [(t, "inspection") for t in range(instance.horizon)]
    return instance, planner.evaluate(instance, [(asset["id"], instance.start_year + t, one) for t, one in works])


def after(instance, plan, years):
    year = instance.start_year + years
    arrivals = as_done(plan, instance.start_year, year)
    complete(instance, year, arrivals)
    return moved_on(instance, year, arrivals).instance


def figures(result, year):
    """Each section's beta, low wall and fatigue damages, at each instant after that year."""
    (asset,) = result.instance.assets
    instants = under_schedule(inputs_of(asset, result.instance.start_year), replay_of(result).histories[asset.id])
    states = [one for instant in instants for one in instant if one.year > year]
    return [one.beta for one in states], [one.low_wall_mm for one in states], [x for one in states for x in one.damage]


def broken(result, year):
    return {(one.year, one.rule) for one in result.violations if one.year > year}


@pytest.mark.parametrize("years", [pytest.param(1, marks=slow), 6, pytest.param(14, marks=slow)])
@pytest.mark.parametrize("case", [case if case in QUICK else pytest.param(case, marks=slow) for case in CASES])
def test_the_rest_of_a_schedule_has_the_same_betas_walls_and_damage(case, years):
    instance, plan = planned(case)
    year = instance.start_year + years
    rest = planner.evaluate(after(instance, plan, years), plan.actions[plan.actions.year >= year])
    # A measured section's wall lies on a grid, which is laid anew.
    tolerance = 1e-4 if case == "measured" else 1e-7
    for now, before in zip(figures(rest, year), figures(plan, year), strict=True):
        np.testing.assert_allclose(now, before, rtol=tolerance, atol=1e-12)
    assert broken(rest, year) <= broken(plan, year)


@slow
@pytest.mark.parametrize("name", ["35m-guyed", "45m-flanged", "60m-tripod", "70m"])
def test_the_rest_of_the_cheapest_plan_keeps_every_rule(name):
    instance = planner.load(EXAMPLES / f"chimney-{name}.yaml")
    plan = planner.solve(instance, gap=0.02)
    for years in (1, 3, 8, 15):
        year = instance.start_year + years
        rest = planner.evaluate(after(instance, plan, years), plan.actions[plan.actions.year >= year])
        assert not rest.violations
        np.testing.assert_allclose(rest.beta.beta_after, plan.beta.beta_after[years:], atol=1e-9)


def test_a_new_lining_keeps_its_credit_where_the_old_one_had_none():
    instance, plan = planned("failed lining")
    assert any("S1 went on corroding" in warning for warning in plan.warnings)
    (asset,) = after(instance, plan, 6).assets
    sections = [models_of(instance.assets[0], 2027)["S1"], models_of(asset, 2033)["S1"]]
    # The lining of 2027 stops all the loss for ten years.
    first, later = (one.wall_mm(one.initial_state()) for one in sections)
    assert later == pytest.approx(first)


def test_the_calculation_sheet_says_from_which_year_the_walls_are_forecast(tmp_path):
    instance, plan = planned("bolts")
    write_for_an_assessment(planner.assess(after(instance, plan, 6)), tmp_path / "sheet.html")
    text = (tmp_path / "sheet.html").read_text("utf-8")
    assert "as it stands in 2033" in text
    assert "No wall was measured after 2027" in text
    assert "Corrosion after 2027 runs at 1.2 times" in text
    assert "0.2 in 2027, as given" in text
