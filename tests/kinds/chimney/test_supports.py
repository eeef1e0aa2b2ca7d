"""Guyed and tower-held chimneys, from their keys to their plans."""

import json
import math

import numpy as np
import pytest
from scipy import stats

import planner
from planner.structures.guys import GuyLevel
from planner.structures.shaft import Mesh, Shaft, Tube
from planner.structures.statics import analyse
from tests.helpers.cases import case, rows
from tests.helpers.chimneys import (
    FLANGE,
    WIND,
    checks_of,
    chimney,
    guyed,
    planned,
    readings,
    record_of,
    section,
    sections_of,
    statuses,
    visits,
)
from tests.helpers.commands import as_json, invoke, run
from tests.helpers.files import EXAMPLES, written
from tests.helpers.marks import slow

SUPPORTS = [{"height_m": 40, "stiffness_kn_per_m": 1000}, {"height_m": 20, "stiffness_kn_per_m": 4000}]
SHAFT = section("S", height_m=60, diameter_m=1.2, thickness_mm=8, extra_kg_per_m=30, prior_rate_mm=0.01)
IN_A_TOWER = {"sections": [SHAFT], "supports": SUPPORTS, "wind": {"load_kn_per_m": 1.1}}
RETENSION = {"id": "retension", "cost": 10, "guys": "retension"}
NEW_GUYS = {"id": "new-guys", "cost": 100, "guys": "renew"}


def surveyed(*walls):
    return {"readings": [one for n, wall in enumerate(walls, 1) for one in readings(f"S{n}", {2027: wall})]}


def test_the_statics_of_a_guyed_stack_are_the_greatest_over_direction_and_heat():
    statics = record_of(planned(guyed(shell_temperature_rise_k=150), start_year=2017))["statics"]
    assert statics.pop("frequencies_hz") == pytest.approx([1.623, 5.00], rel=0.01)
    assert statics.pop("support_reactions_kn") == []
    expected = {"axial_kn": 167.01, "moment_knm": 158.88, "top_sway_mm": 62.03, "guy_tension_kn": 57.29}
    assert statics == pytest.approx(expected, rel=0.01)


def test_the_statics_of_a_stack_in_a_tower():
    result = planner.assess(planned(IN_A_TOWER, start_year=2017))
    statics = result.to_dict()["assets"][0]["statics"]
    assert (statics["moment_knm"], statics["top_sway_mm"]) == pytest.approx((222.0, 116.85), rel=0.005)
    assert statics["support_reactions_kn"] == pytest.approx([20.04, 38.56], rel=0.005)
    assert statics["frequencies_hz"] == pytest.approx([1.160, 3.563], rel=0.005)
    checks = checks_of(result)
    assert checks["supports"]["status"] == "not_checked" and "38.6 kN at 40 m" in checks["supports"]["message"]
    assert {checks[one]["status"] for one in ("least_wall", "vortex_fatigue", "ovalling")} == {"not_checked"}
    assert checks["shear"]["status"] == "passed"


def test_a_section_is_checked_where_its_moment_peaks():
    """The one section has 42 kNm at its foot, and 222 at the upper support."""
    part = sections_of(planned(IN_A_TOWER, start_year=2017))["S"]
    assert part["moment_knm"] == pytest.approx(222.0, rel=0.005)


def sampled_beta(multiples, axial_kn, moment_knm, wall_mm):
    """The base's limit state, written again. The year's wind is drawn from a distribution that is moved up."""
    rng = np.random.default_rng(1)
    normal = rng.standard_normal((8, 400_000))
    shift = np.array([3.2, 1.4, 1.4, 1.1, -0.6, -0.6, 0, -0.5])[:, None] * 0.9
    u = normal + shift

    def lognormal(row, mean, cov):
        spread = math.sqrt(math.log(1 + cov**2))
        return mean * np.exp(spread * u[row] - spread**2 / 2)

    scale = 0.23 * math.sqrt(6) / math.pi
    gumbel = stats.gumbel_r(1 - np.euler_gamma * scale, scale)
    wind = gumbel.isf(stats.norm.sf(u[0])) / gumbel.ppf(0.98)
    wind *= lognormal(1, 1, 0.125) * lognormal(2, 1, 0.125) * lognormal(3, 1, 0.1)
    wall, strength, modulus = wall_mm + 0.2 * u[4], lognormal(5, 235 * 1.025, 0.07), lognormal(6, 210_000, 0.03)
    slenderness = np.sqrt(strength / (0.605 * modulus * 0.6 * wall / 504))
    alpha = 0.62 / (1 + 1.91 * (np.sqrt(504 / wall) / 25) ** 1.44)
    chi = 1 - 0.6 * (slenderness - 0.2) / (np.sqrt(alpha / 0.4) - 0.2)
    flow = np.interp(wind, multiples, np.divide(axial_kn, 2e-3 * 504) + np.divide(moment_knm, 1e-6 * 504**2)) / math.pi
    fails = flow > chi * strength * wall * lognormal(7, 1, 0.05)
    return stats.norm.isf(np.mean(fails * np.exp((normal**2 - u**2).sum(axis=0) / 2)))


def test_the_guyed_beta_against_sampling_of_the_forces_of_opensees():
    beta = sections_of(planned(guyed(survey=surveyed(4.5, 4.5, 4.5))))["S1"]["beta"]
    sampled = sampled_beta([1, 2, 3, 4, 8], [124.5, 149.5, 178.5, 208.0, 326], [116.0, 301.5, 498.5, 695.6, 1484], 4.5)
    assert beta == pytest.approx(sampled, abs=0.05) and beta == pytest.approx(5.03, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("pretension", "wall", "years"), [(20, 3.5, 0), (5, 4.5, 0), (40, 6.0, 0), (20, 6.0, 10)])
def test_the_tables_of_forces_against_sampling_of_a_fine_analysis(pretension, wall, years):
    """The wall is known to fall by 0.15 mm a year, so the later forces come from between two steps of the tables."""
    model = guyed({"pretension_kn": pretension}, survey=surveyed(wall, wall, wall), uncertainty={"prior_rate": 0.001})
    model["sections"] = [one | {"prior_rate_mm": 0.15} for one in model["sections"]]
    beta = sections_of(planned(model))["S1"]["forecast"][years]
    wall -= 0.15 * years
    beam = Shaft(Mesh([35], [24]), [Tube(35, 1.0, 0.008, 210e9 * wall / 8, 30)])
    multiples = np.arange(0.5, 8, 0.1)
    guys = [GuyLevel(24, 3, 24, 150e-6 * 160e9, 1.2, pretension * 1e3)]
    statics = analyse(beam, guys, np.full(35, 900.0), multiples, directions=2)
    sampled = sampled_beta(multiples, statics.axial[:, 1, 0] / 1e3, statics.moments[:, 1, 0] / 1e3, wall)
    assert beta == pytest.approx(sampled, abs=0.05)


def test_given_forces_need_a_second_pair():
    def result(**more):
        forces = {"axial_kn": 124.5, "moment_knm": 116.0, **more}
        base = guyed()["sections"][0] | {"forces": forces, "height_m": 35}
        return planner.assess(planned({"sections": [base], "wind": None, "survey": surveyed(4.5)}))

    scaled, true = result(), result(greater_wind={"multiple": 3, "axial_kn": 178.5, "moment_knm": 498.5})
    assert statuses(scaled)["given_forces"] == "not_checked" and any("too high" in one for one in scaled.warnings)
    assert "given_forces" not in statuses(true) and true.assets.beta[0] == pytest.approx(5.03, abs=0.05)


@pytest.mark.parametrize(("breaking", "status"), [(173, "passed"), (170, "failed"), (None, "not_checked")])
def test_a_guy_may_use_a_third_of_its_breaking_strength(breaking, status):
    check = checks_of(planner.assess(planned(guyed({"breaking_kn": breaking}, shell_temperature_rise_k=150), 1, 2017)))
    assert check["guys"]["status"] == status
    assert check["guys"]["utilisation"] == (breaking and pytest.approx(3 * 57.29 / breaking, rel=0.005))


def test_guys_whose_tension_and_heat_are_not_given_are_an_assumption():
    assert "are taken to have their pretension" in checks_of(planner.assess(planned(guyed())))["guy_tension"]["message"]
    assert "guy_tension" not in statuses(planner.assess(planned(guyed({"tension_kn": 18}, shell_temperature_rise_k=0))))


def test_slack_guys_are_retensioned_and_worn_ones_are_renewed():
    def work(**guys):
        model = guyed({"breaking_kn": 150, **guys}, survey=surveyed(4.5, 7, 7))
        return rows(planner.solve(planned(model, horizon=1, beta_min=4.0, repairs=[RETENSION, NEW_GUYS])))[1:]

    assert work(tension_kn=20) == []
    assert work(tension_kn=2) == [("K1", 2027, "retension")]
    assert work(tension_kn=20, strength_left=0.6) == [("K1", 2027, "new-guys")]


def test_guys_that_no_repair_can_mend_are_the_reason_for_no_plan():
    plan = planner.solve(planned(guyed({"breaking_kn": 100}, survey=surveyed(7.9, 7.9, 7.9)), horizon=2))
    assert plan.status == "infeasible" and "third of its breaking strength" in plan.reasons[0].message


@pytest.mark.parametrize(("as_of", "moment"), [(2016, 158.88), (2017, 268), (None, 268)])
def test_a_past_retensioning_outdates_only_an_earlier_measurement(as_of, moment):
    model = guyed({"tension_kn": 5, "as_of": as_of}, installed=2015)
    model["sections"] = [one | {"prior_rate_mm": 0.001} for one in model["sections"]]
    stack = planned(model, start_year=2017, repairs=[RETENSION], history=[{"year": 2016, "action": "retension"}])
    assert record_of(stack)["statics"]["moment_knm"] == pytest.approx(moment, rel=0.01)


def test_vortex_shedding_is_checked_in_each_mode_of_a_guyed_stack():
    model = guyed(wind={**WIND, "basic_speed_ms": 26}, fatigue={"detail_category": 71})
    record = record_of(planned(model, start_year=2017))
    assert record["vortex"]["critical_speed_ms"] == pytest.approx(1.623 * 1.016 / 0.18, rel=0.01)
    assert statuses(planner.assess(planned(model)))["vortex_fatigue"] == "failed"


def test_guys_are_checked_under_the_sway_of_vortex_shedding():
    """The rare sway moves the collar by about 0.3 m, which stretches a guy by 0.6% and adds 150 kN."""
    model = guyed({"breaking_kn": 240}, base="pinned", wind=WIND, fatigue={"detail_category": 160})
    check = checks_of(planner.assess(planned(model, 1, 2017)))["vortex_overload"]
    assert check["status"] == "failed" and check["place"].startswith("guys at")
    damped = guyed(
        {"breaking_kn": 240}, wind={**WIND, "basic_speed_ms": 15, "log_decrement": 0.2}, fatigue=model["fatigue"]
    )
    check = checks_of(planner.assess(planned(damped, 1, 2017)))["vortex_fatigue"]
    assert check["status"] == "not_checked" and "no fatigue curve for ropes" in check["message"]


def test_a_frequency_that_was_measured_with_slack_guys_rises_when_they_are_retensioned():
    wind = {**WIND, "frequency_hz": 1.245, "as_of": 2018}
    work = {"repairs": [RETENSION], "history": [{"year": 2019, "action": "retension"}]}
    stack = planned(guyed({"tension_kn": 5, "as_of": 2018}, wind=wind), 1, 2020, **work)
    assert record_of(stack)["vortex"]["frequency_hz"] == pytest.approx(1.623, rel=0.01)


def test_a_thin_top_is_not_taken_to_soften_the_sound_shaft_under_a_heavy_mass():
    shell = {"height_m": 9, "diameter_m": 0.9, "prior_rate_mm": 0.01}
    sections = [*(section(f"S{n}", **shell) for n in (1, 2, 3)), section("S4", **shell | {"height_m": 3})]
    model = {"sections": sections, "masses": [{"height_m": 27, "mass_kg": 60_000}], "wind": {"load_kn_per_m": 0.2}}
    assert sections_of(planned(model | {"survey": {"readings": readings("S4", {2027: 2.5})}}))["S4"]["beta"] > 5


def test_a_plan_that_holds_only_section_by_section_does_not_pass():
    """The span thins fast, and sheds its moment to the base, whose own wall stays. No rule sees that."""
    model = guyed({"height_m": 35}, anchor_bolts={"count": 8, "circle_m": 1.2, "stress_area_mm2": 157, "grade": 4.6})
    rates = (0.001, 0.5, 0.5)
    model["sections"] = [one | {"prior_rate_mm": rate} for one, rate in zip(model["sections"], rates, strict=True)]
    model["uncertainty"] = {"prior_rate": 0.01}
    today = checks_of(planner.assess(planned(model, start_year=2017)))["anchor_bolts"]["utilisation"]
    model["anchor_bolts"]["stress_area_mm2"] *= today / 0.99
    result = planner.evaluate(planned(model, start_year=2017, beta_min=1), visits(y2017=""))
    assert not result.violations
    assert "not with the forces that all the walls" in checks_of(result)["anchor_bolts"]["message"]
    assert statuses(result)["anchor_bolts"] == "not_checked"


@pytest.mark.parametrize(
    ("until", "today", "in_the_plan"),
    [(2037, "passed", "passed"), (2030, "passed", "not_checked"), (2026, "not_checked", "not_checked")],
)
def test_an_engineers_check_counts_as_theirs_until_its_year(until, today, in_the_plan):
    theirs = [{"check": name, "reference": "Report 12", "valid_until": until} for name in ("supports", "foundation")]
    stack = planned({**IN_A_TOWER, "external_checks": theirs})
    for result, status in ((planner.assess(stack), today), (planner.solve(stack), in_the_plan)):
        for row in (checks_of(result)["supports"], checks_of(result)["foundation"]):
            assert (row["status"], row["checked_by"]) == (status, "engineer") and "Report 12" in row["message"]


def test_an_engineers_check_does_not_overrule_a_failure():
    theirs = [{"check": "buckling", "reference": "Report 12", "valid_until": 2050}]
    row = checks_of(planner.assess(planned({**IN_A_TOWER, "external_checks": theirs}, beta_min=9)))["buckling"]
    assert (row["status"], row["checked_by"]) == ("failed", "planner")


LOWER = {"repairs": [{"id": "lower", "cost": 1, "shorten_to_m": 12}]}


@pytest.mark.parametrize(
    ("model", "changes", "field", "words"),
    [
        (guyed({"height_m": 36}), {}, "degradation.guys[0].height_m", "above the top, at 35 m. Lower it."),
        (guyed({"count": 2}), {}, "degradation.guys[0].count", "from 3 to 12"),
        (guyed({"anchor_radius_m": 0.4}), {}, "degradation.guys[0].anchor_radius_m", "inside the shell"),
        (guyed({"breaking_kn": 15}), {}, "degradation.guys[0].pretension_kn", "would break the guy"),
        (guyed({"breaking_kn": 210_000}), {}, "degradation.guys[0].breaking_kn", "Write it in kN"),
        (guyed({"as_of": 2028}), {}, "degradation.guys[0].as_of", "start_year 2027"),
        (guyed({"pretension_kn": 0.3}, base="pinned"), {}, "degradation.guys", "do not hold the shaft"),
        (guyed(base="pinned"), LOWER, "repairs[0].shorten_to_m", "cannot stand"),
        (guyed(wind=None), {}, "degradation.wind", "Guys and supports need it"),
        ({"base": "pinned"}, {}, "degradation.base", "nothing holds the shaft up"),
        ({"masses": [{"height_m": 40, "mass_kg": 500_000}]}, {}, "degradation.sections", "buckles under its own"),
        (
            {"base": "pinned", "supports": [{"height_m": 30, "stiffness_kn_per_m": 1}]},
            {},
            "degradation.supports",
            "do not hold",
        ),
        (
            {"supports": [{"height_m": 41, "stiffness_kn_per_m": 1}]},
            {},
            "degradation.supports[0].height_m",
            "above the top",
        ),
        ({"flanges": [FLANGE | {"height_m": 40}]}, {}, "degradation.flanges[0].height_m", "not under the top"),
        ({"flanges": [FLANGE | {"bolts": 300}]}, {}, "degradation.flanges[0].bolts", "no steel between them"),
        ({"flanges": [FLANGE | {"hole_mm": 12}]}, {}, "degradation.flanges[0].hole_mm", "too small"),
        ({"wind": {"basic_speed_ms": 22, "load_kn_per_m": 1}}, {}, "degradation.wind.terrain", "is missing"),
        ({"wind": {**WIND, "as_of": 2020}}, {}, "degradation.wind.as_of", "`frequency_hz`"),
        ({}, {"repairs": [RETENSION]}, "repairs[0].guys", "has no `guys`"),
        ({}, {"repairs": [{"id": "b", "cost": 1, "renew_bolts": "flanges"}]}, "repairs[0].renew_bolts", "no `flanges`"),
        ({}, {"repairs": [{"id": "b", "cost": 1, "renew": True, "side": "inside"}]}, "repairs[0].side", "Add `hold`"),
    ],
)
def test_what_cannot_be_is_refused_with_its_place(model, changes, field, words, tmp_path):
    file = written(tmp_path, json.dumps(case(chimney(model, **changes), start_year=2027)), "case.json")
    errors = as_json("check", file, status=2)["errors"]
    assert [(one["field"], words in one["message"]) for one in errors] == [(field, True)], errors


def test_guys_that_have_gone_too_slack_to_hold_are_unsafe_and_no_fault():
    stack = planned(guyed({"tension_kn": 0.3}, base="pinned", survey=surveyed(7, 7, 7)), horizon=2, repairs=[RETENSION])
    assert statuses(planner.assess(stack))["buckling"] == "failed" and record_of(stack)["statics"] is None
    assert ("K1", 2027, "retension") in rows(planner.solve(stack))


@pytest.mark.parametrize("name", ["45m-flanged", *slow("35m-guyed", "60m-tripod")])
def test_each_example_goes_from_its_survey_to_a_plan_on_one_screen(name, tmp_path):
    file = EXAMPLES / f"chimney-{name}.yaml"
    result = invoke("plan", str(file), "--out", str(tmp_path))
    lines = result.stdout.splitlines()
    assert len(lines) + result.stderr.count("warning:") <= 24
    assert lines[-2].startswith("All 9 checks passed.") and lines[-1].startswith("Next work: inspection")
    assert planner.load_plan(tmp_path / "plan.json").gap == 0
    run("convert", file, tmp_path / "case.xlsx")
    assert run("assess", tmp_path / "case.xlsx")["assets"] == run("assess", file)["assets"]
