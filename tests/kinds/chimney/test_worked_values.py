"""Mechanics against published calculations and closed forms."""

import math

import pytest

import planner
from planner.reliability.index import over_years
from planner.reliability.variables import gumbel_fractile
from planner.structures import wind
from planner.structures.buckling import meridional_buckling
from planner.structures.shell_checks import corrosion_factor, two_moment_index
from tests.helpers.cases import asset, instance
from tests.helpers.chimneys import planned, readings, section, sections_of


def test_buckling_of_a_manufacturers_stack():
    shell = meridional_buckling((1422 - 7.65) / 2, 7.65, 13500, 235, 210000, 25)
    assert (round(float(shell.omega), 2), shell.c_x, round(float(shell.critical_stress), 2)) == (183.54, 0.6, 824.63)
    assert [round(float(value), 4) for value in (shell.alpha, shell.slenderness, shell.chi)] == [0.4182, 0.5338, 0.7565]
    assert round(float(shell.chi) * 235 / 1.1, 2) == 161.61


@pytest.mark.parametrize(("omega", "c_x"), [(1, 1.6), (2, 1), (50, 1), (100, 0.8), (400, 0.6)])
def test_each_range_of_length(omega, c_x):
    assert meridional_buckling(1000, 10, omega * 100, 235, 210000, 25).c_x == pytest.approx(c_x)


def test_a_stocky_shell_yields_and_a_thin_one_buckles_elastically():
    assert meridional_buckling(100, 10, 100, 235, 210000, 25).chi == 1
    # r/t = 625: the dent is one wall deep, so alpha = 0.62 / 2.91, and sigma_cr = 0.605 * 210000 / 625 = 203.28.
    assert meridional_buckling(1250, 2, 1000, 235, 210000, 25).chi == pytest.approx(0.62 / 2.91 * 203.28 / 235)


def test_wind_on_a_cylinder():
    pressure = wind.Site(24.033, "II").peak_pressure(40)
    assert pressure == pytest.approx(1192.10, abs=0.02)
    assert round(wind.force_coefficient(pressure, 0.4, 0.0002), 5) == 0.79650
    assert wind.Site(24, "IV").peak_pressure(3) == wind.Site(24, "IV").peak_pressure(10)


# The first is the maker's chimney. The other two are worked in the XC finite-element program's tests.
@pytest.mark.parametrize(("height", "diameter", "factor"), [(13.5, 1.422, 0.6977), (40, 4, 0.6877), (15, 0.4, 0.8476)])
def test_the_end_effect(height, diameter, factor):
    assert wind.end_effect_factor(height, diameter) == pytest.approx(factor, abs=0.002)


def test_the_default_scatter_of_wind_pressure_is_that_of_c_prob():
    c_prob_squared = (1 - 0.2 * math.log(-math.log(0.999))) / (1 - 0.2 * math.log(-math.log(0.98)))
    assert gumbel_fractile(0.999, 0.23) / gumbel_fractile(0.98, 0.23) == pytest.approx(c_prob_squared, rel=1e-3)


@pytest.mark.slow
def test_a_cone_is_like_a_fine_staircase_of_tubes():
    def base_and_frequency(sections):
        asset = planner.assess(planned({"sections": sections}, start_year=2017)).to_dict()["assets"][0]
        return asset["components"][0]["axial_kn"], asset["components"][0]["moment_knm"], asset["vortex"]["frequency_hz"]

    steps = [section(f"s{n}", height_m=0.5, diameter_m=2.5 - (n + 0.5) / 80) for n in range(80)]
    cone = base_and_frequency([section("cone", height_m=40, diameter_m=2.5, top_diameter_m=1.5)])
    assert cone == pytest.approx(base_and_frequency(steps), rel=0.015)


def test_a_cone_is_checked_at_its_narrow_end_as_the_cylinder_of_its_curvature():
    """The wall leans by atan(1/4), so the stress is that of the tube over its cosine, and so is the radius."""
    cosine, forces = 4 / math.hypot(4, 1), {"axial_kn": 300, "moment_knm": 1200}
    cone = section("low", height_m=4, diameter_m=3.5, top_diameter_m=1.5, forces=forces)
    same_stress = {"axial_kn": 300 / cosine**2, "moment_knm": 1200 / cosine**3}
    tube = section("low", height_m=4 / cosine, diameter_m=1.51 / cosine - 0.01, forces=same_stress)
    betas = [sections_of(planned({"sections": [one]}))["low"]["beta"] for one in (cone, tube)]
    assert 2 < betas[0] < 6 and betas[0] == pytest.approx(betas[1], abs=1e-6)


def test_reference_periods_and_classes():
    assert round(over_years(4.7, 50), 3) == 3.826
    assert [instance(asset(beta_min=name)).assets[0].beta_min for name in ("RC1", "RC2", "rc3")] == [3.3, 3.8, 4.3]
    assert [planned(beta_min=name).assets[0].beta_min for name in ("RC1", "RC2", "RC3")] == [4.2, 4.7, 5.2]


def test_the_papers_equation_11_and_the_utilisations_of_its_table_1():
    rows = [(9, 0.2), (3, 0.26), (3, 0.33), (3, 0.3)]
    assert [round(corrosion_factor(*row), 3) for row in rows] == [0.933, 0.970, 0.962, 0.965]
    assert [round(float(two_moment_index(1, 0, u)[0]), 2) for u in (0.47, 0.416, 0.393, 0.454)] == [
        3.2,
        3.59,
        3.77,
        3.31,
    ]


def test_the_papers_equation_14_through_an_instance():
    guyed = section("low", diameter_m=1.99, hot_strength=0.9, forces={"axial_kn": 400, "moment_knm": 1500})
    factors = {"local_stability": 0.8, "overall_stability": 0.5, "material_factor": 1.0}
    survey = {"readings": readings("low", {2027: 8})}
    found = sections_of(planned({"check": "paper", "sections": [guyed], "paper": factors, "survey": survey}))["low"]
    strength = 0.8 * 235 * 0.9 / (1 + 0.04 * 3 * found["rate_mm"])
    axial, bending = 400e3 / (0.5 * 2 * math.pi * 1000 * 8), 1.2 * 1500e6 / (math.pi * 1000**2 * 8)
    assert found["beta"] == pytest.approx((strength - axial - bending) / (0.15 * math.hypot(strength, axial, bending)))


def test_the_forces_at_the_base_by_hand():
    found = sections_of(planned(start_year=2017))["low"]
    weight, moment = 9.81 * 7850 * math.pi * 1.51 * 0.01 * 40, 0
    for z in (slice_ / 10 + 0.05 for slice_ in range(400)):
        log = math.log(max(z, 2) / 0.05)
        pressure = (1 + 7 / log) * 0.625 * (0.19 * log * 22) ** 2
        reynolds = 1.52 * math.sqrt(2 * pressure / 1.25) / 15e-6
        moment += (
            (1.2 + 0.18 * math.log10(0.002 / 1.52) / (1 + 0.4 * math.log10(reynolds / 1e6))) * pressure * 0.152 * z
        )
    # A load that is near even sways the centre of the weight by M H^2 / 10 EI.
    second_order = 1 + 40**2 * weight / (210e9 * math.pi * 0.755**3 * 0.01) / 10
    assert (found["axial_kn"], found["moment_knm"]) == pytest.approx(
        (weight / 1e3, moment * second_order / 1e3), rel=1e-3
    )


def test_years_to_floor_of_the_linear_model():
    wears = [
        {"beta": 3.8, "hold": 4, "rate": 0.02},
        {"beta": 3.8, "rate": 0.03},
        {"beta": 3.6, "rate": 0},
        {"beta": 4, "rate": 0},
    ]
    result = planner.assess(instance(*(asset(id=n, degradation=wear) for n, wear in enumerate(wears))))
    assert [one["years_to_floor"] for one in result.to_dict()["assets"]] == [9, 3, 0, None]
    assert list(result.assets.beta) == [3.8, 3.8, 3.6, 4] and len(result.beta) == 44 and result.components.empty
