"""The two sides of a wall, its findings and patches, the ring's stress, and the range of each formula."""

import math

import numpy as np
import pytest

import planner
from planner.structures import thin_walls
from planner.structures.ring import even_walls
from tests.helpers.cases import rows
from tests.helpers.chimneys import (
    WIND,
    boiler_house,
    checks_of,
    planned,
    record_of,
    section,
    sections_of,
    statuses,
    visits,
)

PAINT = {"id": "paint", "cost": 6000, "components": "all", "hold": 10}
PLATE = {"id": "plate", "cost": 22_000, "components": "all", "plate_mm": 5}
PATCH = {"id": "patch", "cost": 4000, "components": "all", "patch": True}
FAST = {"S2": {2021: 8.8, 2026: 5.5}}
PITTED = {"S2": {2026: [8.8, 8.8, 8.8, 5.5, 8.8, 8.8, 8.8, 8.8]}}


def stack(model, horizon=10, start_year=2026, **changes):
    return planned(model, horizon, start_year, **{"beta_min": 3.3, **changes})


def betas_of(result, name="S2"):
    return list(result.component_beta.query("component == @name").beta_before)


@pytest.mark.parametrize(
    ("coatings", "goes_on"),
    [
        ([{"side": "outside"}], 0.75),
        ([{"side": "inside", "slowed_to": 1 / 3}], 0.5),
        ([{"side": "both", "slowed_to": 0.25}], 0.25),
        ([{"side": "inside", "slowed_to": 1 / 3}, {"side": "outside"}], 0.25),
        ([{"side": "inside"}, {"side": "inside", "slowed_to": 1 / 3}], 0.5),
    ],
)
def test_a_coating_stops_only_the_loss_of_its_own_side(coatings, goes_on):
    """Three quarters of the loss is inside. The first coating goes on the whole stack, and any second on S2."""
    repairs = [PAINT | one | {"id": f"c{n}", "components": "all" if n else None} for n, one in enumerate(coatings)]
    model = boiler_house(inside_share=0.75)
    coated = planner.evaluate(stack(model, repairs=repairs), visits(y2026=" ".join(["c0", "c1@S2"][: len(repairs)])))
    assert betas_of(coated)[8] == pytest.approx(sections_of(stack(model))["S2"]["forecast"][round(8 * goes_on)])
    assert "coating" not in statuses(coated) and not any("both sides" in one for one in coated.warnings)


def test_paint_outside_earns_nothing_against_the_flue_gas():
    outside = stack(boiler_house(FAST, inside_share=1), 6, repairs=[PAINT | {"side": "outside"}, PLATE])
    assert {action for _, _, action in rows(planner.solve(outside))} == {"inspection", "plate@S2", "plate@S5"}
    painted = planner.evaluate(outside, visits(y2027="paint@S2"))
    assert [betas_of(painted)[t] for t in (2, 4)] == pytest.approx([2.870, 0.892], abs=0.02)


@pytest.mark.parametrize(("side", "inside_share"), [(None, None), ("outside", None), (None, 0.5)])
def test_a_coating_of_unknown_side_is_in_the_verdict(side, inside_share):
    plan = planner.solve(stack(boiler_house(FAST, inside_share), 5, repairs=[PAINT | {"side": side}, PLATE]))
    assert any("paint is taken to stop the loss on both sides" in one for one in plan.warnings)
    check = checks_of(plan)["coating"]
    assert check["status"] == "not_checked" and "rests on paint stopping the loss on both sides" in check["message"]


@pytest.mark.parametrize(("later", "has_credit"), [({2030: 4.0}, False), ({2030: 4.5}, True), ({}, True)])
def test_a_past_coating_keeps_its_credit_while_the_readings_bear_it_out(later, has_credit):
    walls = {"S5": {2016: 6.4, 2021: 5.5, 2026: 4.7, 2027: 4.5, **later}}
    history = [{"year": 2027, "action": "paint@S5"}]
    painted = stack(boiler_house(walls), 5, 2030, repairs=[PAINT | {"side": "both"}], history=history)
    top = sections_of(painted)["S5"]
    assert (top["forecast"][5] == top["forecast"][0]) == has_credit
    assert any("given no credit" in one for one in planner.assess(painted).warnings) != has_credit
    assert top["rate_mm"] == pytest.approx(0.17, abs=0.015)


def with_third_ring(wall, remark="", **survey):
    model = boiler_house({"S3": {2026: [6.2, 6.3, wall, 6.4]}})
    model["survey"] |= survey
    model["survey"]["readings"][4]["remark"] = remark
    return model


@pytest.mark.parametrize(
    ("wall", "remark", "while_open", "confirmed"),
    [
        (0.6, "", "not_checked", "failed"),
        (0, "", "not_checked", "failed"),
        (6.2, "holed 40 mm; pit with 1.8 mm left", "not_checked", "failed"),
        (6.2, "paint is flaking", "not_checked", "passed"),
        ("Holed", "", "failed", "failed"),
        ("<1.5", "", "failed", "failed"),
        ("<6", "", "not_checked", "passed"),
    ],
)
def test_the_least_wall_waits_for_the_engineers_word_on_each_finding(wall, remark, while_open, confirmed):
    def result(**survey):
        return planner.assess(stack(with_third_ring(wall, remark, **survey)))

    check = checks_of(result())["least_wall"]
    assert check["status"] == while_open and "S3, 180°, 2026-06-01" in check["message"]
    assert [(one["location"], one["angle"], one["status"]) for one in result().to_dict()["assets"][0]["findings"]] == [
        ("S3", 180, "open")
    ]
    assert statuses(result(confirmed=["S3"]))["least_wall"] == confirmed
    assert set(statuses(result(withdrawn=[{"location": "S3", "angle": 180}])).values()) == {"passed"}


def test_a_confirmed_crack_is_not_passed_until_it_is_repaired():
    model = with_third_ring(6.2, "crack 400 mm long at the weld", confirmed=["S3"])

    def defects(**patch):
        history = [{"year": 2026, "action": "patch", "location": "S3", **patch}] if patch else []
        return statuses(planner.assess(stack(model, repairs=[PATCH], history=history))).get("defects")

    assert [defects(), defects(angle=90), defects(angle=180)] == ["not_checked", "not_checked", None]


def test_an_engineers_check_does_not_close_a_finding():
    model = with_third_ring(0.6) | {"external_checks": [{"check": "least_wall", "reference": "R", "valid_until": 2050}]}
    assert statuses(planner.assess(stack(model)))["least_wall"] == "not_checked"


def test_a_hole_is_patched_at_once():
    plan = planner.solve(stack(with_third_ring("Holed", confirmed=["S3"]), 4, repairs=[PATCH, PLATE]))
    assert rows(plan)[1:] == [("K1", 2026, "patch@S3")] and set(plan.checks.status) == {"passed"}


@pytest.mark.parametrize("action", ["patch", "patch@S2"])
@pytest.mark.parametrize("angle", [None, 135])
def test_a_patched_pit_stops_counting(action, angle):
    model = boiler_house({"S2": {2021: 8.8, 2026: 5.5, 2030: 8.4}})
    history = [{"year": 2027, "action": action, "location": "S2", "angle": angle}]
    patched = sections_of(stack(model, 5, 2030, repairs=[PATCH], history=history))["S2"]
    assert (patched["wall_mm"], patched["rate_mm"]) == pytest.approx((8.4, 0.08), abs=0.01)
    assert patched["beta"] == pytest.approx(5.6, abs=0.1)
    assert sections_of(stack(model, 5, 2030))["S2"]["wall_mm"] == pytest.approx(3.0, abs=0.1)


def test_a_patch_of_the_only_point_leaves_the_wall_unknown():
    history = [{"year": 2026, "action": "patch", "location": "S2"}]
    found = statuses(planner.assess(stack(boiler_house(FAST), 2, 2027, repairs=[PATCH], history=history, beta_min=-3)))
    assert found["buckling"] == "not_checked" and found["least_wall"] != "passed"
    holed = stack(boiler_house({"S2": {2026: "Holed"}}, fatigue=None), 2, repairs=[PATCH])
    assert planner.solve(holed).status == "infeasible"


def test_half_of_a_ring_is_no_pit():
    thin = stack(boiler_house({"S2": {2026: [3, 3, 9, 9]}}, fatigue=None), 2, repairs=[PATCH, PLATE])
    assert rows(planner.solve(thin))[1:] == [("K1", 2026, "plate@S2")]


def test_losing_the_credit_of_a_coating_never_slows_the_rate():
    def part(wall):
        model = boiler_house({"S2": {2026: wall}})
        model["sections"][1]["prior_rate_mm"] = 0.05
        painted = stack(model, repairs=[PAINT | {"side": "both"}], history=[{"year": 2010, "action": "paint@S2"}])
        return sections_of(painted)["S2"]["rate_mm"], any(
            "no credit" in one for one in planner.assess(painted).warnings
        )

    rates, has_lost_it = zip(*map(part, np.arange(9.9, 8.5, -0.1).round(1)), strict=True)
    assert list(rates) == pytest.approx(sorted(rates), abs=1e-3) and set(has_lost_it) == {False, True}


def test_ring_bending_never_falls_as_the_wind_rises():
    moments = [thin_walls.ring_moment(pressure, 3.4) for pressure in range(800, 2400, 20)]
    assert moments == pytest.approx(sorted(moments))


def test_a_planned_patch_gives_the_betas_that_its_record_gives_later():
    result = planner.evaluate(stack(boiler_house(PITTED), repairs=[PATCH]), visits(y2028="patch@S2"))
    history = [{"year": 2028, "action": "patch", "location": "S2", "angle": 135}]
    later = sections_of(stack(boiler_house(PITTED), 7, 2029, repairs=[PATCH], history=history))["S2"]
    assert later["forecast"] == pytest.approx(betas_of(result)[3:])
    assert later["wall_mm"] == pytest.approx(8.8 - 3 * later["rate_mm"])


@pytest.mark.parametrize(
    ("record", "words"),
    [
        ({"action": "patch@S2"}, "Name the survey location"),
        ({"action": "patch", "location": "S9"}, "no location of the survey"),
        ({"action": "patch", "location": "S2", "angle": 100}, "`angle` of one: 0, 45, 90, 135"),
        ({"action": "plate@S2", "location": "S2"}, "only for a repair with `patch: true`"),
    ],
)
def test_a_patch_must_name_a_point(record, words):
    with pytest.raises(ValueError, match=words):
        stack(boiler_house(PITTED), repairs=[PATCH, PLATE], history=[{"year": 2026, **record}])


def test_a_thin_spot_that_the_next_survey_misses_goes_on_corroding():
    missed = stack(boiler_house({"S2": {**PITTED["S2"], 2030: [8.5, 8.5, 8.5, 8.5]}}), 5, 2030)
    part = sections_of(missed)["S2"]
    assert part["wall_mm"] == pytest.approx(5.5 - 4 * part["rate_mm"])
    assert any("thin spot at S2, 135° (5.5 mm in 2026) was not" in one for one in planner.assess(missed).warnings)


@pytest.mark.parametrize(("walls", "words"), [([8.65, 8.6], "has no angle, so it"), ([8.9, 8.8], "was not found")])
def test_a_reading_with_no_angle_is_a_missed_spot_only_if_the_later_ones_are_thicker(walls, words):
    instance = stack(boiler_house({"S2": {2026: 8.7, 2030: walls}}), 5, 2030)
    part = sections_of(instance)["S2"]
    assert part["wall_mm"] == pytest.approx(8.7 - 4 * part["rate_mm"])
    assert any(f"at S2 (8.7 mm in 2026) {words}" in one for one in planner.assess(instance).warnings)


def stress(even, radius=805, axial=140e3, moment=1e9):
    return axial / (2 * math.pi * radius * even.axial) + moment / (math.pi * radius**2 * even.bending)


@pytest.mark.parametrize("thin", [0, 135, 315])
def test_one_thin_sector_against_the_closed_form(thin):
    even = even_walls({angle: 5.5 if angle == thin else 8.8 for angle in range(0, 360, 45)})
    assert (stress(even), 2 * math.pi * 805 * even.mean) == pytest.approx((68.17, 42_424), rel=0.002)


@pytest.mark.parametrize("seed", range(4))
def test_an_uneven_ring_against_summing_its_fibres(seed):
    rng = np.random.default_rng(seed)
    angles, walls = np.arange(0, 360, 60) + rng.uniform(0, 25, 6), rng.uniform(2, 10, 6)
    fibres = np.arange(0.05, 360, 0.1)
    areas = walls[np.abs((fibres[:, None] - angles + 180) % 360 - 180).argmin(axis=1)] * math.radians(0.1)
    planes = np.column_stack([np.ones(len(fibres)), np.cos(np.radians(fibres)), np.sin(np.radians(fibres))])
    per_force = planes @ np.linalg.inv(planes.T @ (areas[:, None] * planes))
    expected = 1 / (2 * math.pi * per_force[:, 0].max()), 1 / (math.pi * np.hypot(*per_force[:, 1:].T).max())
    assert even_walls(dict(zip(angles, walls, strict=True)))[:2] == pytest.approx(expected, rel=0.003)


def test_readings_that_do_not_go_round_the_ring_earn_no_credit():
    assert even_walls({0: 5, 10: 9, 20: 9, 180: 9}) is None and even_walls({}) is None


def test_a_pit_has_the_rings_stress_and_its_own_resistance():
    """The ring has 68.17 MPa, where the thinnest wall all round would have 94.34."""

    def beta(walls, share):
        model = boiler_house({"S2": {2026: walls}})
        model["sections"][1]["forces"] = {"axial_kn": 140 * share, "moment_knm": 1000 * share}
        return sections_of(stack(model | {"fatigue": None}))["S2"]["beta"]

    assert beta(PITTED["S2"][2026], 1) == pytest.approx(beta(5.5, 68.17 / 94.34), abs=0.01)


def test_the_frequency_is_that_of_the_mean_wall():
    pitted, even = (record_of(stack(boiler_house(walls)))["statics"] for walls in (PITTED, {"S2": {2026: 8.3875}}))
    assert pitted["frequencies_hz"] == pytest.approx(even["frequencies_hz"])


def test_a_thin_spot_does_not_make_the_vortex_check_pass():
    for walls in ({}, {"S2": {2026: 5.5}}):
        model = boiler_house(walls)
        result = planner.assess(stack(model | {"wind": model["wind"] | {"log_decrement": 0.25}}, 20))
        assert statuses(result)["vortex_fatigue"] == "not_checked"


@pytest.mark.parametrize(("height", "status"), [(20, "not_checked"), (23, "passed")])
def test_a_stocky_stack_is_outside_beam_theory(height, status):
    """With a radius of 1,006 mm and a wall of 12 mm, it needs 21.8 m."""
    bolts = {"count": 16, "circle_m": 2.2, "stress_area_mm2": 353, "grade": 4.6}
    model = {"sections": [section("S", height_m=height, diameter_m=2, thickness_mm=12)], "anchor_bolts": bolts}
    found = statuses(planner.assess(planned(model, start_year=2017)))
    assert {found[check] for check in ("buckling", "anchor_bolts", "shear")} == {status}


def test_a_stack_that_corrodes_out_of_beam_theory_during_its_plan():
    model = {"sections": [section("S", height_m=23, diameter_m=2, thickness_mm=12, prior_rate_mm=0.2)]}
    row = checks_of(planner.evaluate(planned(model, start_year=2017), []))["buckling"]
    assert (row["status"], row["year"]) == ("not_checked", 2027)


def test_the_wall_between_rings_must_not_buckle():
    """By hand, with 1,307 Pa: it uses 46% at 2.8 mm, and 139% at 1.8 mm."""
    uses = [thin_walls.hoop_use(1307e-6, 1500, wall, 10_000, 210_000, 235).share for wall in (2.8, 1.8)]
    assert uses == pytest.approx([0.46, 1.39], abs=0.01)
    sections = [section("S", height_m=30, diameter_m=2.992, thickness_mm=8, buckling_length_m=10)]
    survey = {"readings": [{"location": "S", "date": "2027-01-01", "thickness_mm": 1.8}]}
    model = {"sections": sections, "wind": {**WIND, "basic_speed_ms": 26}, "ring_bending": False, "survey": survey}
    ringed = planned(model | {"least_wall_mm": 1.0})
    # The use goes with the wall to the power of -2.5.
    assert sections_of(ringed)["S"]["least_wall_mm"] == pytest.approx(1.8 * 1.39**0.4, rel=0.005)
    assert statuses(planner.assess(ringed))["least_wall"] == "failed"


def test_the_interaction_has_the_standards_exponents():
    compression, shear, hoop = thin_walls.Use(0.5, 0.6), thin_walls.Use(0.4, 0.2), thin_walls.Use(0.3, 0.1)
    assert thin_walls.interaction(compression, shear) == pytest.approx(0.5**1.7 + 0.4**1.8)
    with_hoop = 0.5**1.7 + 0.4**1.8 + 0.3**1.325 - 0.06**2 * 0.15
    assert thin_walls.interaction(compression, shear, hoop) == pytest.approx(with_hoop)
