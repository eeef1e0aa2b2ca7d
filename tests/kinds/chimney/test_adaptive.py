"""A chimney's triggers and its survey rule, against the plans that follow once the readings are recorded."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
import yaml

import planner
from planner.deterioration.policy import SurveyRule
from planner.evaluation.adaptive.rule_policies import surveyed_of
from planner.evaluation.replay import replay
from planner.kinds.chimney.adaptive.true_walls import TrueWalls
from tests.helpers.cases import case, rows
from tests.helpers.chains import chain, cracked
from tests.helpers.commands import invoke
from tests.helpers.files import written
from tests.helpers.policies.cases import UNSURVEYED, after_a_survey, unsurveyed_chimney


@pytest.fixture(scope="module")
def fixed():
    return planner.solve(planner.load(UNSURVEYED))


@pytest.fixture(scope="module")
def adaptive():
    return planner.solve(planner.load(UNSURVEYED), adaptive=True)


def broken_after(fixed, readings_mm):
    """The rules that the rest of the fixed plan breaks, once its first survey has these readings."""
    year = int(fixed.triggers.year.min())
    done = [action for _, when, action in rows(fixed) if when == year and action != "inspection"]
    problem = planner.Instance(**after_a_survey(year, readings_mm, *done))
    return planner.evaluate(problem, [row for row in rows(fixed) if row[1] > year]).violations


def test_the_plan_holds_if_every_section_reads_its_trigger(fixed):
    first = fixed.triggers[fixed.triggers.year == fixed.triggers.year.min()]
    assert broken_after(fixed, dict(zip(first.component, first.trigger_mm, strict=True))) == ()


@pytest.mark.parametrize("section", ["S1", "S2", "S3", "S4"])
def test_the_plan_breaks_not_far_under_a_trigger(fixed, section):
    first = fixed.triggers[fixed.triggers.year == fixed.triggers.year.min()].set_index("component")
    assert broken_after(fixed, first.expected_mm.to_dict() | {section: first.trigger_mm[section] - 1})


def test_the_least_beta_given_each_result():
    """Half of the cracks are found and welded. Of the rest, 0.05 in 0.95 are cracked, and a tenth of those fail."""
    model = chain(transition=[[1, 0, 0], [0, 0.9, 0.1], [0, 0, 1]])
    rules = {"methods": [{"id": "visual", "cost": 1, "detect": [0, 0.5, 0]}]}
    repairs = [{"id": "weld", "cost": 1, "when": "found", "to": [0.8, 0.2, 0]}]
    problem = planner.Instance(**case(cracked(degradation=model, inspection=rules, repairs=repairs), horizon=1))
    (row,) = planner.evaluate(problem, [("W", problem.start_year, "visual")]).inspections.itertuples()
    chances = [0.5 * math.erfc(beta / math.sqrt(2)) for beta in (row.least_beta_if_found, row.least_beta_if_clear)]
    assert chances == pytest.approx([0.2 * 0.1, 0.05 / 0.95 * 0.1])


def test_measuring_first_is_cheaper_and_is_not_called_optimal(fixed, adaptive):
    low, high = adaptive.cost_interval
    assert adaptive.status == "feasible"
    assert adaptive.lower_bound < low < adaptive.total_cost < high < fixed.total_cost / 3
    (rule,) = adaptive.to_dict()["survey_rules"]
    assert rule["least_conditional_beta"] >= 3.3 - 1e-6


def test_the_simulation_agrees_with_the_survey_rule(adaptive):
    assert planner.simulate(adaptive, samples=20_000).agrees


def test_a_saved_survey_rule_opens(adaptive, tmp_path):
    adaptive.save(tmp_path, compare=False)
    assert planner.load_plan(tmp_path / "plan.json").total_cost == pytest.approx(adaptive.total_cost)


def test_the_rule_waits_no_longer_than_the_recorded_readings_allow(adaptive):
    """Each row with no repair is tried at its lowest reading, by the method of the fixed plans."""
    waits = adaptive.decisions[adaptive.decisions.repair_id.isna()]
    assert len(waits) > 3
    for row in waits.itertuples():
        section, lowest, *_ = row.result.replace(":", "").split()
        readings = {"S1": 8.5, "S2": 7.5, "S3": 7.4, "S4": 7.0, section: float(lowest) + 0.1}
        problem = planner.Instance(**after_a_survey(row.year, readings))
        broken = planner.evaluate(problem, []).violations
        assert [one for one in broken if one.rule != "first_by" and one.year <= int(row.next_id)] == []


@pytest.mark.slow
def test_a_chimney_that_no_repair_can_save_gets_no_plan():
    made = unsurveyed_chimney()
    made["assets"][0]["repairs"] = made["assets"][0]["repairs"][-1:]
    plan = planner.solve(planner.Instance(**made), adaptive=True)
    assert plan.total_cost is None
    assert any("after the worst result" in warning for warning in plan.warnings)
    assert re.search(r"even with a survey every year, .* section S\d safe", plan.reasons[0].message)


@pytest.mark.slow
def test_a_chimney_that_needs_a_repair_today_says_so(tmp_path):
    made = after_a_survey(2047, {"S1": 8.5, "S2": 7.5, "S3": 7.4, "S4": 2.0})
    text = invoke("plan", written(tmp_path, yaml.safe_dump(made), "thin.yaml"), "--adaptive", "--no-compare").stdout
    assert re.search("The survey of 2047 counts as that year's inspection. It calls for .*@S4 on K3 now", text)
    assert "The checks above assume that the work of 2047 is done" in text
    assert re.search("Buckling +passed", text)

    made["assets"][0]["history"] = [one for one in made["assets"][0]["history"] if one["year"] < 2047]
    text = invoke("plan", written(tmp_path, yaml.safe_dump(made), "thin.yaml"), "--adaptive", "--no-compare").stdout
    assert "A repair is likely at the first inspection: K3 in 2047 (100%)" in text
    assert "The checks above assume the repairs that most often follow the survey of 2047" in text


@pytest.mark.slow
def test_the_simulation_notices_a_fault_in_the_walls_of_the_search(adaptive, monkeypatch):
    monkeypatch.setattr(TrueWalls, "pass_year", lambda *given: None)
    (rule,) = (one.policy for one in adaptive._replay.policies.values())
    faulty = replace(adaptive, _replay=replay(adaptive.instance, [], {"K3": rule}))
    assert not planner.simulate(faulty, samples=5000).agrees


def test_a_rule_keeps_closed_years_and_limits_of_use_in_every_sampled_life():
    made = unsurveyed_chimney()
    (asset,) = made["assets"]
    closed = list(range(2036, 2060, 3))
    asset["forbidden"] = [{"years": [year for year in closed if year <= made["start_year"] + made["horizon"]]}]
    asset["repairs"][0]["max_uses"] = 1
    problem = planner.Instance(**made)
    surveyed = surveyed_of(problem, problem.assets[0])
    years = list(surveyed.lifetimes(SurveyRule("inspection", 2, work_within=5), 500, np.random.default_rng(0)))
    assert not any(year.is_surveyed.any() for t, year in enumerate(years) if problem.start_year + t in closed)
    is_limited = [job.max_uses == 1 for job in surveyed.terms.jobs]
    assert sum(year.jobs.astype(int) for year in years)[:, is_limited].max() == 1
