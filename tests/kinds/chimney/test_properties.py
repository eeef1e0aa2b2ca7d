"""Worse news never gives a better verdict. The chimneys are synthetic and random, of every kind of support."""

import copy
import itertools
import random

import pytest

import planner
from tests.helpers.cases import rows
from tests.helpers.chimneys import FLANGE, GUYS, WIND, checks_of, planned, section

SEEDS = range(18)
RANKS = {"passed": 0, "not_checked": 1, "failed": 2}


def random_chimney(seed):
    """A chimney that was built in 2007, and surveyed in 2020 and in 2026."""
    rng = random.Random(seed)
    diameter, length = rng.uniform(1.0, 1.6), rng.randint(10, 14)
    shell = {"height_m": length, "diameter_m": diameter, "buckling_length_m": 6}
    sections = [section(f"S{n}", thickness_mm=rng.choice([8, 10]), **shell) for n in range(3)]
    readings = []
    angles = rng.choice([[None], [0, 90, 180, 270]])
    for one in sections:
        rate = rng.uniform(0.03, 0.2)
        for angle in angles:
            own = rate * rng.uniform(0.8, 1.2)
            for year in (2020, 2026):
                wall = round(one["thickness_mm"] - own * (year - 2007), 1)
                readings.append({"location": one["id"], "date": f"{year}-06-01", "thickness_mm": wall, "angle": angle})
    holds = [
        {},
        {
            "guys": [
                GUYS | {"height_m": 2 * length, "breaking_kn": rng.uniform(120, 250), "tension_kn": rng.uniform(5, 20)}
            ],
            "shell_temperature_rise_k": 80,
        },
        {"supports": [{"height_m": rng.uniform(1.5, 2.5) * length, "stiffness_kn_per_m": rng.uniform(300, 3000)}]},
    ]
    return {
        "installed": 2007,
        "sections": sections,
        "flanges": [FLANGE | {"height_m": length, "bolts": rng.randint(12, 40), "bolt_share": 0.2}],
        "anchor_bolts": {
            "count": 20,
            "circle_m": diameter + 0.3,
            "stress_area_mm2": rng.choice([353, 817]),
            "grade": 5.6,
        },
        "fatigue": {"detail_category": rng.choice([45, 71])},
        "wind": {**WIND, "basic_speed_ms": rng.uniform(20, 28), "log_decrement": rng.uniform(0.1, 0.5)},
        "survey": {"readings": readings},
        **holds[seed % 3],
    }


def verdict(model, start_year=2026):
    """The horizon ends in the same year, whenever it starts."""
    return planner.assess(planned(model, 2040 - start_year, start_year, beta_min=3.7))


def assert_no_better(worse, before, beta_tolerance=1e-9):
    for check, row in checks_of(before).items():
        assert RANKS[checks_of(worse)[check]["status"]] >= RANKS[row["status"]], (row, checks_of(worse)[check])
    assert worse.assets.beta[0] <= before.assets.beta[0] + beta_tolerance


@pytest.mark.quick_seeds(3)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_thinner_reading_never_improves_a_verdict(seed):
    model = random_chimney(seed)
    rng = random.Random(seed)
    before = verdict(model)
    for _ in range(3):
        model = copy.deepcopy(model)
        reading = rng.choice(model["survey"]["readings"][1::2])
        reading["thickness_mm"] = round(reading["thickness_mm"] * rng.uniform(0.55, 0.98), 1)
        worse = verdict(model)
        # A supported shaft that is softer in one place truly has less moment in some others.
        assert_no_better(worse, before, 0.1 if seed % 3 else 1e-9)
        before = worse


@pytest.mark.quick_seeds(3)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_stronger_wind_never_improves_a_verdict(seed):
    model = random_chimney(seed)
    speeds = [model["wind"]["basic_speed_ms"] * factor for factor in (1, 1.05, 1.3)]
    results = [verdict(model | {"wind": model["wind"] | {"basic_speed_ms": speed}}) for speed in speeds]
    for before, worse in itertools.pairwise(results):
        assert_no_better(worse, before)


@pytest.mark.quick_seeds(3)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_later_start_never_improves_a_verdict(seed):
    model = random_chimney(seed)
    if seed % 2:
        model["fatigue"] |= {"damage_so_far": 0.5, "as_of": 2026}
    for before, worse in itertools.pairwise(verdict(model, year) for year in (2026, 2027, 2033)):
        assert_no_better(worse, before)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plan_never_renews_year_after_year_without_naming_the_cause(seed):
    model = random_chimney(seed)
    if seed % 2:
        model["wind"]["log_decrement"] = 0.02 + 0.005 * seed
    else:
        model |= {"least_wall_mm": 7.3, "fatigue": None}
    plan = planner.solve(planned(model, 6, 2026, repairs=[{"id": "new", "cost": 100, "renew": True}]))
    years = [year for _, year, action in rows(plan) if action == "new"]
    if any(later - earlier <= 2 for earlier, later in itertools.pairwise(years)):
        assert "The cause is" in checks_of(plan)["new_steel"]["message"]
    else:
        assert plan.status == "optimal" or plan.reasons
