"""Plans that release 0.2.0 saved open with their stored figures, whatever becomes of the models."""

import json
import sys
from dataclasses import replace

import jsonschema
import openpyxl
import pytest

import planner
from planner.kinds.chimney.kind import ChimneyKind
from planner.kinds.protocol import Kind
from planner.kinds.registry import KINDS
from planner.problem.plain import digest
from planner.releases import VERSION, is_before
from planner.report.writers.plan_schema import plan_schema
from planner.structures import wind
from tests.helpers.cases import instance, random_case
from tests.helpers.commands import as_json, run
from tests.helpers.files import SAVED, written
from tests.helpers.marks import slow_among
from tests.helpers.registers.oracle import random_register

FOLDER = SAVED / "release-0.2.0"
WITH_A_CHIMNEY = ["coated", "adaptive", "measured", "infeasible", "estate"]
OF_TODAY = ("checks", "stack_beta", "triggers", "warnings", "today", "component_condition")


def stored(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def opened(folder, saved):
    return planner.load_plan(written(folder, json.dumps(saved), "old.json"))


def forget_the_loads():
    for name, module in list(sys.modules.items()):
        if name.startswith(("planner.kinds.chimney", "planner.structures")):
            for cached in vars(module).values():
                if hasattr(cached, "cache_clear"):
                    cached.cache_clear()


@pytest.fixture
def scale_the_wind(monkeypatch):
    """Changes the chimney's model. No other test may get the loads that were cached meanwhile."""
    density = wind.AIR_DENSITY

    def scale(factor):
        monkeypatch.setattr(wind, "AIR_DENSITY", factor * density)
        forget_the_loads()

    yield scale
    forget_the_loads()


def stored_part(document):
    kept = {key: value for key, value in document.items() if key not in OF_TODAY}
    return kept | ({"least_bad": stored_part(kept["least_bad"])} if "least_bad" in kept else {})


def assert_opens_whole(folder, saved):
    """Returns the plan, after it has been opened, written to every file, and opened again."""
    plan = opened(folder, saved)
    document = plan.to_dict()
    assert stored_part(document) == stored_part(saved)
    assert all(any(now.endswith(then) for now in plan.warnings) for then in saved["warnings"])
    assert "saved by an earlier release" in plan.warnings[0]
    jsonschema.validate(document, plan_schema())
    assert opened(folder, document).to_dict() == document
    assert "As stored, and not proved today" in plan._repr_html_()
    if plan.total_cost is not None:
        run("report", written(folder, json.dumps(saved), "old.json"), "--out", folder / "out")
        assert (folder / "out" / "schedule.csv").is_file()
        assert (folder / "out" / "schedule.ics").is_file() or plan.instance.start_year < 1000
        assert json.loads((folder / "out" / "plan.json").read_text()) == document
        assert "Not today" in (folder / "out" / "report.html").read_text()
        summary = openpyxl.load_workbook(folder / "out" / "plan.xlsx")["Summary"]
        assert summary["A2"].value == plan.warnings[0]
    return plan


def assert_not_judged(folder, plan, why):
    assert "cannot judge it, so it is NOT SHOWN TO BE SAFE" in plan.warnings[0]
    assert why in plan.warnings[0]
    assert [one["rule"] for one in plan.to_dict()["today"]["violations"]] == ["not_judged"]
    assert plan.checks.empty
    if plan.total_cost is not None:
        assert '<p class="danger">This plan was saved' in (folder / "out" / "report.html").read_text()
        with pytest.raises(planner.InputError, match=why):
            planner.simulate(plan)


@pytest.mark.parametrize("name", slow_among(WITH_A_CHIMNEY, "adaptive", "estate"))
def test_a_plan_opens_whole_after_its_model_has_changed(tmp_path, scale_the_wind, name):
    scale_the_wind(1.05)
    assert_opens_whole(tmp_path, stored(name))


def test_the_verdict_follows_todays_model(scale_the_wind):
    plans = []
    for factor in (0.95, 1.05, 2):
        scale_the_wind(factor)
        plans.append(planner.load_plan(FOLDER / "coated.json").to_dict())
    lighter, heavier, doubled = (plan["today"]["least_beta"] for plan in plans)
    assert lighter > heavier > doubled
    assert {plan["least_beta"] for plan in plans} == {stored("coated")["least_beta"]}
    assert "By today's method it is UNSAFE" in plans[-1]["warnings"][0]
    assert "failed" in [row["status"] for row in plans[-1]["checks"]]


def test_a_simulation_is_by_todays_method(scale_the_wind):
    scale_the_wind(2)
    plan = planner.load_plan(FOLDER / "coated.json")
    simulation = planner.simulate(plan, samples=1000)
    assert simulation.violations
    assert simulation.expected_cost > plan.total_cost


def test_a_plan_that_is_reproduced_opens_as_an_ordinary_one():
    document = planner.load_plan(FOLDER / "adaptive-weld.json").to_dict()
    assert "today" not in document
    assert document["warnings"] == stored("adaptive-weld")["warnings"]


def test_a_corrected_kind_voids_the_proof_even_if_the_figures_hold(tmp_path, monkeypatch):
    monkeypatch.setattr(type(KINDS["markov"]), "corrected_in", VERSION)
    plan = assert_opens_whole(tmp_path, stored("adaptive-weld"))
    assert "keeps every rule, but may not be the cheapest" in plan.warnings[0]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("make", [random_case, random_register])
def test_no_untouched_plan_is_taken_for_an_edited_one(tmp_path, monkeypatch, make, seed):
    monkeypatch.setattr(Kind, "corrected_in", VERSION)
    plan = planner.solve(planner.Instance(**make(seed)), least_bad=True)
    assert_opens_whole(tmp_path, plan.to_dict() | {"planner_version": "0.2.0"})


@pytest.mark.parametrize(("name", "today"), [("paced-upkeep", 0 + 20 + 40), ("repair-when-rated", 700)])
def test_a_plan_of_a_corrected_rating_or_lifetime_keeps_its_figures(tmp_path, name, today):
    plan = assert_opens_whole(tmp_path, stored(name))
    assert plan.total_cost == pytest.approx(stored(name)["total_cost"])
    assert plan.to_dict()["today"]["total_cost"] == pytest.approx(today)


def test_no_kind_is_corrected_in_a_later_release():
    assert not [name for name, kind in KINDS.items() if is_before(VERSION, kind.corrected_in)]


def with_changed_model(saved, change):
    change(saved["instance"]["assets"][0])
    return saved | {"instance_sha256": digest(saved["instance"])}


def test_any_kind_opens_with_figures_that_today_does_not_give(tmp_path):
    """A faster decay in the instance stands for a corrected model."""
    saved = with_changed_model(planner.solve(instance()).to_dict(), lambda one: one["degradation"].update(rate=0.2))
    with pytest.raises(planner.InputError, match="breaks a rule"):
        opened(tmp_path, saved)
    plan = assert_opens_whole(tmp_path, saved | {"planner_version": "0.2.0"})
    assert "By today's method it is UNSAFE" in plan.warnings[0]


def test_a_policy_that_cannot_be_followed_opens_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(ChimneyKind, "learning", replace(ChimneyKind.learning, surveyed=lambda *_: None))
    plan = assert_opens_whole(tmp_path, stored("adaptive"))
    assert_not_judged(tmp_path, plan, "cannot follow a survey rule")


@pytest.mark.parametrize("name", ["coated", "adaptive", "infeasible", "estate"])
def test_an_instance_that_its_model_now_refuses_opens_but_is_never_planned(tmp_path, name):
    saved = with_changed_model(stored(name), lambda one: one["degradation"]["anchor_bolts"].update(count=3))
    plan = assert_opens_whole(tmp_path, saved)
    assert_not_judged(tmp_path, plan, "makes no ring")
    for use in (planner.solve, planner.assess, lambda given: planner.evaluate(given, [])):
        with pytest.raises(planner.InputError, match=r"asset K3.*makes no ring"):
            use(plan.instance)
    with pytest.raises(ValueError, match="makes no ring"):
        planner.Instance(**saved["instance"] | {"assets": plan.instance.assets})
    with pytest.raises(planner.InputError, match="faulty instance"):
        opened(tmp_path, saved | {"planner_version": VERSION})


def test_an_asset_that_its_kind_now_refuses_opens(tmp_path, monkeypatch):
    monkeypatch.setattr(ChimneyKind, "faults", lambda *_: [(("degradation",), "the shaft is unstable.")])
    plan = assert_opens_whole(tmp_path, stored("measured"))
    assert_not_judged(tmp_path, plan, "the shaft is unstable")


def under_its_floor(saved):
    for row in saved["beta"]:
        row["beta_min"] = saved["least_beta"] + 0.1


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("estate", lambda saved: saved["jobs"].pop(), "other repairs than its jobs"),
        ("estate", lambda saved: saved["actions"][0].update(cost=1), "other work than its cash flow"),
        ("estate", lambda saved: saved["cash_flow"][3].update(failure=0), "another cost"),
        ("estate", lambda saved: saved["costs"].update(repair=1), "another cost"),
        ("estate", lambda saved: saved["actions"][0].update(beta_before=9), "other betas"),
        ("estate", lambda saved: saved["beta"].pop(), "not a whole plan.json"),
        ("measured", lambda saved: saved["actions"].append(saved["actions"][0] | {"year": 2100}), "outside"),
        ("measured", lambda saved: saved["actions"].pop(), "other work than its cash flow"),
        ("coated", lambda saved: saved["beta"][4].update(beta_before=1), "another least beta"),
        ("coated", under_its_floor, "breaks a rule"),
        ("adaptive", lambda saved: saved.update(total_cost=1), "another cost"),
        ("infeasible", lambda saved: saved["least_bad"].update(least_beta=5), "another least beta"),
    ],
)
def test_tables_that_contradict_each_other_are_refused(tmp_path, name, change, words):
    change(saved := stored(name))
    with pytest.raises(planner.InputError, match=words):
        opened(tmp_path, saved)


@pytest.mark.parametrize("name", ["coated", "adaptive"])
def test_evaluate_gives_an_earlier_plan_todays_figures(tmp_path, name):
    file = written(tmp_path, json.dumps(stored(name)["instance"]), "instance.json")
    result = as_json("evaluate", file, FOLDER / f"{name}.json", status=None)
    today = planner.load_plan(FOLDER / f"{name}.json").to_dict()["today"]
    assert {key: result[key] for key in today} == today


def test_a_workbook_opens_as_the_instance_of_its_plan():
    plan = planner.load_plan(FOLDER / "estate.json")
    result = planner.evaluate(planner.load(FOLDER / "estate.xlsx"), FOLDER / "estate.json")
    assert result.total_cost == pytest.approx(plan.to_dict()["today"]["total_cost"])
