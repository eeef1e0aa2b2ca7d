"""Flanges, and the fatigue of bolts."""

import itertools

import pytest

import planner
from planner.structures.bolts import FlangeSegment, thread_category
from tests.helpers.cases import rows
from tests.helpers.chimneys import FLANGE, boiler_house, checks_of, planned, record_of, section, statuses, visits

PLATE = {"id": "plate", "cost": 20, "components": "all", "plate_mm": 5}
NEW_STACK = {"id": "new-stack", "cost": 1000, "renew": True}


def lightly_damped(log_decrement, **model):
    keys = boiler_house(**model)
    return keys | {"wind": keys["wind"] | {"log_decrement": log_decrement}}


# Modes A and B are pyflange's. Mode C is from a lower-bound linear programme.
@pytest.mark.parametrize(
    ("wall", "plate", "modes"), [(10, 20, (141.12, 75.61, 79.17)), (5.5, 16, (141.12, 68.92, 44.82))]
)
def test_petersens_three_modes(wall, plate, modes):
    segment = FlangeSegment(140.5, plate, 22, 45, 40, 0.9 * 800 * 245 / 1.25, 235, 235)
    assert segment.resistances(wall) == pytest.approx([1e3 * one for one in modes], rel=0.001)


@pytest.mark.parametrize(("wall", "plate"), [(30, 10), (2, 40), (12, 12), (40, 60)])
def test_each_mode_against_a_search_for_the_pull(wall, plate):
    def hinge(pull):
        tension, shear = pull / (235 * 140 * wall), 3**0.5 * pull / (235 * 140 * plate)
        if max(tension, shear) > 1:
            return -1e30
        return 235 * 140 / 4 * min(wall**2 * (1 - tension**2), plate**2 * (1 - shear**2) ** 0.5)

    # Only 1.25 times 45 mm of the edge counts.
    modes = ((141_120 * 56.25, 45 + 56.25), (235 * (140 - 22) * plate**2 / 4, 45))
    expected = [next(z for z in itertools.count(0, 10) if z * lever > other + hinge(z)) for other, lever in modes]
    assert FlangeSegment(140, plate, 22, 45, 90, 141_120, 235, 235).resistances(wall)[1:] == pytest.approx(
        expected, abs=10
    )


@pytest.mark.parametrize(("wall", "plate", "resistance", "used"), [(10, 20, 75.61, 0.958), (5.5, 16, 44.82, 1.616)])
def test_a_flange_under_given_forces(wall, plate, resistance, used):
    forces = {"axial_kn": 133, "moment_knm": 788}
    sections = [section(name, height_m=9, diameter_m=1.6, forces=forces) for name in ("S1", "S2")]
    survey = {"readings": [{"location": "S2", "date": "2017-01-01", "thickness_mm": wall}]}
    stack = planned({"sections": sections, "flanges": [FLANGE | {"plate_mm": plate}], "survey": survey}, 1, 2017)
    expected = {"height_m": 9, "resistance_kn": resistance, "utilisation": used}
    assert record_of(stack)["flanges"] == [pytest.approx(expected, rel=0.005)]
    assert statuses(planner.assess(stack))["flanges"] == ("passed" if used < 1 else "failed")


def test_a_flange_governs_beside_a_lightly_used_shell():
    stack = planned(boiler_house(flanges=[FLANGE], survey={}), start_year=2006)
    assert record_of(stack)["flanges"][0]["utilisation"] == pytest.approx(0.96, abs=0.005)


def test_a_flange_is_a_rule_as_the_wall_thins():
    """The flange's bolt and one hinge carry the pull of 73.2 kN while the wall is over 8.7 mm."""
    sound = {"S2": {2026: 9.3}, "S3": {2026: 7.9}, "S4": {2026: 7.9}, "S5": {2026: 7.9}}

    def stack(**flanges):
        return planned(boiler_house(sound, fatigue=None, **flanges), horizon=8, start_year=2026, repairs=[PLATE])

    assert rows(planner.solve(stack())) == []
    ((_, year, _), job) = rows(planner.solve(stack(flanges=[FLANGE])))
    # The reading of 9.3 mm has a 5% fractile of 8.97 mm, and loses about 0.06 mm a year.
    assert job[2] == "plate@S2" and year in (2029, 2030, 2031)
    late = planner.evaluate(stack(flanges=[FLANGE]), visits(**{f"y{year + 1}": "plate@S2"}))
    assert [(one.year, one.rule) for one in late.violations] == [(year + 1, "flanges")]


def test_a_weak_flange_is_the_reason_for_no_plan():
    plan = planner.solve(
        planned(boiler_house(flanges=[FLANGE | {"bolts": 16}], fatigue=None), 2, 2026, repairs=[PLATE])
    )
    assert plan.status == "infeasible" and "the flanges within their strength" in plan.reasons[0].message


@pytest.mark.parametrize(("area", "diameter"), [(245, 20), (561, 30), (817, 36), (1120, 42), (2030, 56)])
def test_a_large_bolt_has_a_lower_category(area, diameter):
    assert thread_category(area) == pytest.approx(50 * min(1, 30 / diameter) ** 0.25, rel=0.005)


@pytest.mark.parametrize(
    ("kind", "model"),
    [("anchors", lightly_damped(0.17)), ("flanges", boiler_house(flanges=[FLANGE | {"bolts": 66, "plate_mm": 30}]))],
)
def test_new_bolts_have_no_fatigue_damage(kind, model):
    stack = planned(model, 2, 2026, repairs=[{"id": "bolts", "cost": 5, "renew_bolts": kind}, NEW_STACK])
    check = checks_of(planner.assess(stack))["vortex_fatigue"]
    assert check["status"] == "failed" and check["year"] == 2026 and kind[:6] in check["place"]
    assert rows(planner.solve(stack))[1:] == [("K1", 2026, "bolts")]


def test_the_stress_in_a_flanges_bolt_has_its_prying_and_its_preload():
    """Over the knee of the curve, the damage goes with the cube of the stress."""

    def damage(**changes):
        model = lightly_damped(0.1, flanges=[FLANGE | changes], anchor_bolts=None, survey={})
        return checks_of(planner.assess(planned(model, 1, 2007)))["vortex_fatigue"]["utilisation"]

    assert damage(bolt_share=0.5) / damage() == pytest.approx(0.5**3)
    assert damage(bolt_to_edge_mm=45) / damage() == pytest.approx((2 / (85 / 40)) ** 3)


def test_yearly_renewals_name_their_cause():
    stack = planned(lightly_damped(0.125), 4, 2026, repairs=[NEW_STACK])
    plan = planner.solve(stack)
    assert sum(action == "new-stack" for _, _, action in rows(plan)) == 4
    check = checks_of(plan)["new_steel"]
    assert (check["status"], check["place"]) == ("failed", "anchor bolts")
    assert "lasts under 2 years" in check["message"] and "preloaded or larger bolts" in check["message"]
    assert any("the anchor bolts have a fatigue damage of" in one for one in plan.warnings)


def test_a_dated_damage_does_not_move_with_the_start():
    def check(start_year, **dated):
        model = lightly_damped(0.17, fatigue={"detail_category": 45, "damage_so_far": 0.5, **dated})
        return checks_of(planner.assess(planned(model, 2, start_year)))["vortex_fatigue"]

    assert [check(year, as_of=2026)["year"] for year in (2027, 2028, 2029)] == [2029] * 3
    assert check(2027, as_of=2026)["status"] == "failed"
    assert check(2028)["status"] == "not_checked"


def test_a_dated_frequency_is_that_of_the_stack_as_it_then_stood():
    lower = {
        "repairs": [{"id": "lower", "cost": 1, "shorten_to_m": 36}],
        "history": [{"year": 2026, "action": "lower"}],
    }

    def frequency(**given):
        model = boiler_house()
        return record_of(planned(model | {"wind": model["wind"] | given}, **lower))["vortex"]["frequency_hz"]

    whole = record_of(planned(boiler_house()))["vortex"]["frequency_hz"]
    assert frequency(frequency_hz=0.8) == pytest.approx(0.8)
    assert frequency(frequency_hz=0.8, as_of=2025) == pytest.approx(0.8 * frequency() / whole)
