"""What repairs and history do to a chimney, and the plans that follow."""

import itertools
import json

import pytest

import planner
from tests.helpers.cases import asset, case, rows
from tests.helpers.chimneys import BOLTS, EXAMPLE, WIND, chimney, planned, readings, section, sections_of
from tests.helpers.commands import invoke

REPAIRS = [
    {"id": "recoat", "cost": 5, "components": "all", "hold": 3},
    {"id": "line", "cost": 7, "components": ["low"], "hold": 4, "slowed_to": 0.5},
    {"id": "plate", "cost": 9, "components": "all", "plate_mm": 2},
    {"id": "swap", "cost": 20, "components": "all", "renew": True},
    {"id": "lower", "cost": 12, "shorten_to_m": 20},
    {"id": "rebuild", "cost": 50, "renew": True},
]
SURVEY = {"readings": readings("low", {2022: 9.1, 2027: 8.1}) + readings("top", {2022: 8.1, 2027: 6.1})}
STACK = planned({"survey": SURVEY}, repairs=REPAIRS)


def betas(*jobs, stack=STACK):
    table = planner.evaluate(stack, [("K1", year, action) for year, action in jobs]).component_beta
    return {name: list(part.beta_after) for name, part in table.groupby("component")}


def as_new(sections, start_year=2017):
    return [part["beta"] for part in sections_of(planned({"sections": sections}, start_year=start_year)).values()]


def test_a_coat_pauses_corrosion_and_a_lining_slows_it():
    left, coated, lined = betas(), betas((2027, "recoat@low")), betas((2027, "line@low"))
    assert coated["low"][:6] == [left["low"][n] for n in (0, 0, 0, 0, 1, 2)] and coated["top"] == left["top"]
    assert [lined["low"][n] for n in (2, 4, 5)] == left["low"][1:4]


def test_a_plate_adds_wall():
    thicker = {"readings": readings("low", {2027: 10.1})}
    assert betas((2027, "plate@low"))["low"][0] == pytest.approx(
        sections_of(planned({"survey": thicker}))["low"]["beta"]
    )


def test_new_steel_is_as_drawn_and_taking_down_the_top_unloads_the_rest():
    full, short = as_new([section("low"), section("top")]), as_new([section("low", buckling_length_m=40)])
    assert betas((2028, "swap@top"))["top"][1] == pytest.approx(full[1])
    lowered = betas((2027, "lower"), (2027, "swap@low"), (2028, "swap@top"), (2029, "rebuild"))
    assert lowered["low"][0] == pytest.approx(short[0]) and short[0] > full[0] + 3
    assert lowered["top"][:2] == [37, 37]
    assert [lowered["low"][2], lowered["top"][2]] == pytest.approx(full)


def test_planning_again_from_the_history_carries_on_the_same_curves():
    jobs = [(2028, "recoat@top"), (2029, "plate@low"), (2030, "lower")]
    history = [{"year": year, "action": action} for year, action in jobs]
    for start_year, done in ((2030, 2), (2030, 3), (2031, 3)):
        later = planned({"survey": SURVEY}, start_year=start_year, repairs=REPAIRS, history=history[:done], horizon=4)
        for name, curve in betas(stack=later).items():
            assert curve == pytest.approx(betas(*jobs[:done])[name][start_year - 2027 :][:5])


def test_a_new_survey_moves_the_wall_and_protected_years_do_not_dilute_the_rate():
    survey = {"readings": SURVEY["readings"] + readings("top", {2031: 5.7})}
    coat = [{"year": 2027, "action": "recoat@top"}]
    top = sections_of(planned({"survey": survey}, start_year=2032, repairs=REPAIRS, history=coat))["top"]
    assert top["rate_mm"] == pytest.approx(0.4, abs=0.02)
    assert top["wall_mm"] == pytest.approx(5.7 - top["rate_mm"])


def test_a_wall_that_seems_to_grow_goes_on_corroding_from_its_least_reading():
    low = sections_of(planned({"survey": {"readings": readings("low", {2022: 8.5, 2027: 8.9})}}))["low"]
    assert low["rate_mm"] > 0.05 and low["wall_mm"] == pytest.approx(8.5 - 5 * low["rate_mm"])


@pytest.mark.parametrize("thick", [{2027: 8.6}, {2027: 17.0}, {2018: 14.0}])
def test_a_thick_reading_does_not_slow_the_forecast(thick):
    true = {2020: 9.2, 2024: 8.0}
    stack, sound = (planned({"survey": {"readings": readings("low", walls)}}) for walls in (true | thick, true))
    assert sections_of(stack)["low"] == sections_of(sound)["low"]
    told = "(8 mm in 2024) was not found" if thick == {2027: 8.6} else '"low" seems to have grown'
    assert any(told in warning for warning in planner.assess(stack).warnings)


def test_a_wall_that_has_corroded_through_is_unsafe_now():
    result = planner.assess(planned({"sections": [section("low", thickness_mm=2)]}))
    assert any("low has corroded through by 2027" in warning for warning in result.warnings)
    assert list(result.checks.status[:2]) == ["failed", "failed"]


@pytest.mark.parametrize(
    ("walls", "failed"), [({2025: 7.7, 2027: 7.6}, False), ({2025: 7.4, 2027: 6.4}, True), ({2027: 5.9}, True)]
)
def test_a_coating_that_the_surveys_show_has_failed_gets_no_credit(walls, failed):
    survey, coat = {"readings": readings("low", {2021: 8.9, 2024: 8.0} | walls)}, {**REPAIRS[0], "hold": 8}
    stack = planned({"survey": survey}, repairs=[coat], history=[{"year": 2024, "action": "recoat@low"}])
    forecast = sections_of(stack)["low"]["forecast"]
    assert (forecast[1] < forecast[0]) == failed
    assert any("went on corroding" in warning for warning in planner.assess(stack).warnings) == failed


def test_an_acceptance_reading_of_new_steel_is_not_credited_to_the_old():
    swap = {"repairs": REPAIRS, "history": [{"year": 2025, "action": "swap@low"}]}
    stack = planned({"survey": {"readings": readings("low", {2025: 10.1})}}, **swap)
    assert sections_of(stack)["low"]["rate_mm"] == pytest.approx(0.31)


def test_a_second_look_does_not_cancel_a_speed_up():
    again = {"location": "low", "date": "2027-04-01", "thickness_mm": 7.6}
    stack = planned({"survey": {"readings": [*readings("low", {2021: 9.9, 2025: 9.7, 2027: 7.7}), again]}})
    assert sections_of(stack)["low"]["rate_mm"] > 0.8


def test_a_changed_copy_is_worked_out_afresh():
    (stack,), weak = STACK.assets, [section("low", hot_strength=0.5), section("top")]
    copied = stack.replace(degradation=stack.degradation.model_copy(update={"sections": weak}))
    assert sections_of(STACK.replace(assets=[copied])) == sections_of(planned({"survey": SURVEY, "sections": weak}))


def test_a_rate_that_has_sped_up_is_not_averaged_away():
    stack = planned({"survey": {"readings": readings("low", {2021: 9.9, 2025: 9.7, 2027: 7.7})}})
    assert sections_of(stack)["low"]["rate_mm"] > 0.85
    assert any("low has sped up" in warning for warning in planner.assess(stack).warnings)


def test_with_no_survey_the_prior_is_used_and_the_limits_are_stated():
    result = planner.assess(planned())
    assert list(result.components.rate_mm) == pytest.approx([0.31, 0.31])
    assert list(result.components.wall_mm) == pytest.approx([10.1 - 3.1] * 2)
    for words in ("no survey of the chimney", "never checks flanges"):
        assert any(words in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("floor", "access"),
    [pytest.param(4.5, 0, marks=pytest.mark.slow), (4.7, 10), pytest.param(6.9, 3, marks=pytest.mark.slow)],
)
def test_the_plan_against_replaying_every_schedule(floor, access):
    stack = planned(
        {"survey": SURVEY}, horizon=3, repairs=REPAIRS[::2], beta_min=floor, access_cost=access, failure_cost=2e6
    )
    choices = itertools.product([(), ("lower",)], *([(), (f"recoat@{s}",), (f"plate@{s}",)] for s in ("low", "top")))
    visits = [("inspection", *itertools.chain(*jobs)) for jobs in choices]
    results = (
        planner.evaluate(stack, [("K1", 2027 + t, action) for t, visit in enumerate(life) for action in visit])
        for life in itertools.product(visits, visits, visits[:1] + visits[3::3])
    )
    plan = planner.solve(stack)
    assert plan.status == "optimal" and plan.costs["repair"] > 0
    assert plan.total_cost == pytest.approx(min(one.total_cost for one in results if not one.violations))


@pytest.mark.slow
def test_the_example_is_proved_and_bundles_its_jobs():
    plan = planner.solve(planner.load(EXAMPLE))
    assert (plan.status, plan.gap) == ("optimal", 0) and plan.least_beta >= 3.7
    assert set(plan.checks.status) == {"passed"}
    jobs = [year for _, year, action in rows(plan) if action != "inspection"]
    assert len(set(jobs)) < len(jobs)
    assert planner.evaluate(plan.instance, plan.actions).violations == ()


@pytest.mark.parametrize(
    ("patch", "verdict", "keep"), [(1000, "keep", 4000), (90000, "replace", 93000), (None, "replace", None)]
)
def test_keep_or_replace(tmp_path, patch, verdict, keep):
    repairs = [{"id": "new", "cost": 60000, "beta": 4}, *([{"id": "patch", "cost": patch, "beta": 4}] if patch else [])]
    (tmp_path / "a.json").write_text(json.dumps(case(asset(repairs=repairs))))
    command = ["keep-or-replace", str(tmp_path / "a.json"), "--action", "new"]
    (choice,) = json.loads(invoke(*command, "--json", status=None).stdout)["assets"]
    assert (choice["verdict"], choice["keep"]["total_cost"]) == (verdict, keep and pytest.approx(keep / 1.05**5))
    late = verdict == "keep"
    assert choice["best_year"] == (2037 if late else 2032)
    assert choice["replace"]["total_cost"] == pytest.approx(
        4000 / 1.05**5 + 63000 / 1.05**10 if late else 63000 / 1.05**5
    )
    assert f"K1: {verdict} it" in invoke(*command, status=None).stdout


DOOR = {"id": "door", "height_m": 1, "width_m": 0.6}
FATIGUE = {"fatigue": {"detail_category": 71}}
FORCES = {"axial_kn": 100, "moment_knm": 200}


def only(**changes):
    return {"sections": [section("low", **changes)]}


@pytest.mark.parametrize(
    ("model", "changes", "field", "words"),
    [
        (only(diameter_m=1900), {}, "degradation.sections[0].diameter_m", "from 0.1 to 30"),
        (only(height_m=-1), {}, "degradation.sections[0].height_m", "negative"),
        (only(thickness_mm=90), {}, "degradation.sections[0].thickness_mm", "no thin shell"),
        (only(height_m=200, prior_rate_mm=0.1), {}, "degradation.sections", "too slender"),
        (only(steel=None), {}, "degradation.sections[0].steel", "yield_mpa"),
        (only(hieght_m=1), {}, "degradation.sections[0].hieght_m", 'Did you mean "height_m"'),
        ({"sections": [section("a"), section("a")]}, {}, "degradation.sections[1].id", "duplicate id"),
        ({"masses": [{"height_m": 41, "mass_kg": 1}]}, {}, "degradation.masses[0].height_m", "above the top"),
        (only(height_m=1, top_diameter_m=0.3), {}, "degradation.sections[0].top_diameter_m", "lean over 30"),
        ({"openings": [{**DOOR, "width_m": 1.6}]}, {}, "degradation.openings[0].width_m", "more than the diameter"),
        ({"openings": [{**DOOR, "height_m": 40}]}, {}, "degradation.openings[0].height_m", "not under the top"),
        ({"openings": [{**DOOR, "id": "low"}]}, {}, "degradation.openings[0].id", "also the id"),
        ({"openings": [DOOR], **FATIGUE}, {}, "degradation.openings[0].stress_concentration", "cracks start"),
        ({"anchor_bolts": {**BOLTS, "count": 2}}, {}, "degradation.anchor_bolts.count", "no ring"),
        ({"wind": {**WIND, "strakes": {"length_m": 50}}}, {}, "degradation.wind.strakes.length_m", "more than the"),
        (
            {"wind": {**WIND, "equivalent_mass_kg_per_m": 300}},
            {},
            "degradation.wind.equivalent_mass_kg_per_m",
            "`frequency_hz`",
        ),
        ({**only(forces=FORCES), **FATIGUE}, {}, "degradation.fatigue", "`guys` or `supports`"),
        ({**only(forces=FORCES), **FATIGUE, "wind": None}, {}, "degradation.fatigue", "needs the site's `wind`"),
        (
            {},
            {"repairs": [{"id": "r", "cost": 1, "log_decrement": 0.1, "components": "all"}]},
            "repairs[0].components",
            "whole stack",
        ),
        ({"wind": None}, {}, "degradation.wind", "is missing"),
        ({"installed": 2030}, {}, "degradation.installed", "after start_year"),
        ({"survey": {"readings": readings("low", {2016: 9})}}, {}, "degradation.survey", "before the installation"),
        ({"survey": {"readings": readings("low", {2029: 9})}}, {}, "degradation.survey", "Move start_year on to 2029"),
        ({"survey": {"readings": readings("R9", {2020: 9})}}, {}, "degradation.survey", '"R9" is on no section'),
        (
            {"survey": {"readings": [{**readings("low", {2020: 9})[0], "height_m": 30}]}},
            {},
            "degradation.survey",
            "disagree",
        ),
        ({"survey": {"file": "absent.csv"}}, {}, None, "cannot be read"),
        ({}, {"failure_risk": "increment"}, "failure_risk", "one-year index"),
        ({}, {"repairs": [{"id": "r", "cost": 1, "hold": 1, "gain": 0}]}, "repairs[0].gain", "means nothing"),
        ({}, {"repairs": [{"id": "r", "cost": 1, "shorten_to_m": 30}]}, "repairs[0].shorten_to_m", "are at: 20"),
        (
            {},
            {"repairs": [{"id": "r", "cost": 1, "hold": 1, "components": ["lwo"]}]},
            "repairs[0].components",
            '"low"?',
        ),
        ({}, {"repairs": REPAIRS, "committed": [{"year": 2028, "action": "plate"}]}, "committed[0].action", "plate@"),
        ({}, {"repairs": REPAIRS, "history": [{"year": 2028, "action": "lower"}]}, "history[0].year", "`committed`"),
    ],
)
def test_what_cannot_be_gets_a_clear_message(tmp_path, model, changes, field, words):
    (tmp_path / "a.json").write_text(json.dumps(case(chimney(model, **changes))))
    with pytest.raises(planner.InputError) as caught:
        planner.load(tmp_path / "a.json")
    (problem,) = caught.value.problems
    assert (problem.asset, problem.field) == ("K1", field) and words in problem.message
