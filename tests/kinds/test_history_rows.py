"""In every kind, a row of `history` that is too old for the state, or that a key overrules, draws one warning."""

import pytest

import planner
from planner.problem.warnings import instance_warnings
from tests.helpers.policies.cases import fatigue_crack

LINEAR = {"beta": 4, "rate": 0.1}
CHAIN = {"model": "markov", "initial": [0.9, 0.1], "transition": [[0.9, 0.1], [0, 1]], "failure": [0, 1]}
CRACK = fatigue_crack(ages=8, classes=8)["assets"][0]["degradation"]
RATED = {"model": "condition", "condition": 4, "curve": [[0, 9], [90, 0]]}
LIFE = {"model": "lifetime", "shape": 3, "scale": 40}
WEAR = {"model": "wear", "age": 30, "components": [{"id": "roof", "durability": 80}]}
CONCRETE = {"model": "concrete", "built": 2020, "members": [{"id": "slab", "load": 50, "mean": 100, "sd": 10}]}
# By name: the model, what its repair does, and the key that dates its state at 2020.
KINDS = {
    "linear": (LINEAR, {"beta": 4.5}, None),
    "dated linear": (LINEAR | {"as_of": 2020}, {"beta": 4.5}, "as_of"),
    "components": ({"model": "components", "components": [{"id": "a", "degradation": LINEAR}]}, {"beta": 4.5}, None),
    "condition": (RATED | {"as_of": 2020}, {"condition": 8}, "as_of"),
    "lifetime": (LIFE | {"installed": 2020}, {"renew": True}, "installed"),
    "markov": (CHAIN | {"as_of": 2020}, {"to": [1, 0]}, "as_of"),
    "crack": (CRACK | {"as_of": 2020}, {"renew": True}, "as_of"),
    "wear": (WEAR | {"as_of": 2020}, {"renew": True}, "as_of"),
    "concrete": (CONCRETE, {"renew": True}, "built"),
}
DATED = [name for name, (_, _, key) in KINDS.items() if key]


def problem(kind, *rows, model=None, repair=None, **keys):
    own, effect, _ = KINDS[kind]
    history = [{"year": year, "action": action, **dict(*result)} for year, action, *result in rows]
    asset = {"id": "A", "degradation": model or own, "history": history, **keys}
    asset |= {"min_condition": 4.5} if kind == "condition" else {"beta_min": -5}
    asset |= {"repairs": [{"id": "fix", "cost": 100, **effect, **(repair or {})}]}
    return planner.Instance(start_year=2027, horizon=5, discount_rate=0, assets=[asset])


def said(*arguments, **keys):
    """The warnings that the rows add."""
    without = instance_warnings(problem(arguments[0], **keys))
    return [warning for warning in instance_warnings(problem(*arguments, **keys)) if warning not in without]


@pytest.mark.parametrize(("as_of", "rating"), [(2026, 7.9), (2027, 8), (None, 8)])
def test_a_repair_in_the_year_of_the_rating_counts(as_of, rating):
    repaired = problem("condition", (as_of or 2027, "fix"), model=RATED | {"as_of": as_of})
    assert planner.solve(repaired).total_cost == 0
    assert planner.assess(repaired).to_dict()["assets"][0]["condition"] == pytest.approx(rating)


def test_a_renewal_in_the_first_year_counts_beside_an_age():
    model = LIFE | {"age": 30, "upkeep_by_age": [[0, 0], [100, 100]]}
    assert planner.evaluate(problem("lifetime", (2027, "fix"), model=model), []).total_cost == 0 + 1 + 2 + 3 + 4
    (warning,) = said("lifetime", (2025, "fix"), model=model)
    assert "fix in 2025 changes nothing" in warning and "date it with `as_of`" in warning


@pytest.mark.parametrize("kind", DATED)
def test_a_repair_counts_from_the_date_of_the_state(kind):
    assert not said(kind, (2024, "fix"))
    (warning,) = said(kind, (2018, "fix"), (2019, "fix"), (2024, "fix"))
    assert "fix in 2018, fix in 2019 change nothing: `degradation` is of 2020" in warning


@pytest.mark.parametrize("kind", ["linear", "components"])
def test_a_state_that_is_given_for_today_ignores_repairs_aloud(kind):
    (warning,) = said(kind, (2026, "fix"))
    assert "is taken as the state in 2027" in warning


@pytest.mark.parametrize("kind", KINDS)
def test_a_repair_that_delays_the_next_is_used(kind):
    assert not said(kind, (2019, "fix"), repair={"min_spacing": 9})
    assert len(said(kind, (2019, "fix"), repair={"min_spacing": 8})) == 1


@pytest.mark.parametrize("kind", KINDS)
def test_an_inspection_that_first_by_overrules_is_named(kind):
    rows = (2023, "inspection"), (2025, "inspection")
    assert not said(kind, *rows, inspection={"cost": 5, "max_interval": 4})
    rules = {"cost": 5, "max_interval": 4, "first_by": 2028}
    assert not said(kind, *rows, inspection=rules, counted_from=2025)
    (warning,) = said(kind, *rows, inspection=rules)
    assert "2023, inspection in 2025 change nothing: `first_by`" in warning


def test_a_result_is_used_and_a_missing_one_has_one_warning():
    keys = {"inspection": {"methods": [{"id": "look", "cost": 5, "detect": [0, 0.8]}]}, "repair": {"when": "found"}}
    assert not said("markov", (2024, "look", {"found": False}), **keys)
    (warning,) = said("markov", (2024, "look"), **keys)
    assert "has no `found`" in warning


def test_a_repair_that_a_later_result_needs_is_used():
    model = CHAIN | {"initial": [0, 1], "as_of": 2020}
    assert not said("markov", (2022, "fix"), (2024, "inspection", {"standing": True}), model=model)


def test_a_large_register_is_not_flooded():
    one = problem("linear", (2026, "fix"))
    warnings = instance_warnings(one.replace(assets=[one.assets[0].replace(id=f"A{n}") for n in range(50)]))
    assert len(warnings) == 11
    assert "A19 and 30 more change nothing either" in warnings[-1]
