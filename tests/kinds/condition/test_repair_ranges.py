"""Repairs that apply only within a range of ratings, and repairs that gain some points."""

import pytest

import planner
from planner.files.converting import write_instance
from planner.optimisation.deadline import Deadline
from planner.studies.baselines.compare import baselines

OVERLAY = {"id": "overlay", "cost": 10_000, "condition": 7, "when_condition": [5, 6]}
REPLACE = {"id": "replace", "cost": 100_000, "condition": 9}


def deck(condition, repairs, *, copies=1, model=None, **keys):
    """A deck that loses 0.2 a year."""
    degradation = {"model": "condition", "condition": condition, "curve": [[0, 9], [45, 0]]} | (model or {})
    asset = {"min_condition": 4.5, "degradation": degradation, "repairs": repairs} | keys
    assets = [{"id": f"D{number}"} | asset for number in range(copies)]
    return planner.Instance(start_year=2027, horizon=10, discount_rate=0.03, assets=assets)


def repairs_in(plan):
    return list(plan.jobs[["year", "action", "why"]].itertuples(index=False, name=None))


@pytest.mark.parametrize("method", ["milp", "decomposition"])
def test_a_repair_is_made_only_within_its_range(method):
    assert repairs_in(planner.solve(deck(3, [OVERLAY, REPLACE]), method=method)) == [(2027, "replace", "floor")]
    # The deck is rated exactly 5 in 2032. The floor alone would let it wait until 2034.
    assert repairs_in(planner.solve(deck(6, [OVERLAY, REPLACE]), method=method)) == [(2032, "overlay", "rule")]


def test_a_gain_moves_the_asset_to_the_age_of_its_new_rating():
    plan = planner.solve(deck(6, [{"id": "seal", "cost": 1000, "gain": 1}, REPLACE]))
    assert repairs_in(plan) == [(2034, "seal", "floor")]
    assert plan.total_cost == pytest.approx(1000 / 1.03**7)


@pytest.mark.parametrize(
    ("condition", "model", "is_allowed"),
    [
        (5 - 5e-10, {}, True),
        (5 - 3e-9, {}, False),
        (6 + 5e-10, {}, True),
        (6 + 3e-9, {}, False),
        (6.5, {"step": 1}, True),
        (6.51, {"step": 1}, False),
        (4.5, {"step": 1}, True),
        (4.49, {"step": 1}, False),
    ],
)
def test_the_ends_of_a_range(condition, model, is_allowed):
    problem = deck(condition, [OVERLAY], model=model, committed=[{"year": 2027, "action": "overlay"}])
    result = planner.evaluate(problem, [("D0", 2027, "inspection"), ("D0", 2027, "overlay")])
    assert [one.rule for one in result.violations] == ([] if is_allowed else ["when_condition"])
    plan = planner.solve(problem)
    assert plan.status == ("optimal" if is_allowed else "infeasible")
    assert is_allowed or "overlay only at ratings from 5 to 6" in plan.reasons[0].message


def test_a_repair_in_the_history_counts_even_outside_its_range():
    problem = deck(3, [OVERLAY], model={"as_of": 2026}, history=[{"year": 2027, "action": "overlay"}])
    assert planner.solve(problem).total_cost == 0


@pytest.mark.parametrize("copies", [1, 6])
def test_no_baseline_makes_a_repair_outside_its_range(copies):
    plan = planner.solve(deck(3, [OVERLAY, REPLACE], copies=copies))
    assert {one.total_cost for one in baselines(plan, Deadline())} == {100_000 * copies}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"when_condition": [5]}, "is not two ratings"),
        ({"when_condition": [50, 60]}, "is not on the curve"),
        ({"when_condition": ["Fair", 6]}, "is no rating of this scale"),
        ({"gain": 1}, "is given beside `condition`"),
    ],
)
def test_a_faulty_repair_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        deck(6, [OVERLAY | keys])


@pytest.mark.parametrize(("keys", "message"), [({"gain": 25}, "25 is over"), ({"when_condition": [5, 6]}, "nothing")])
def test_the_linear_model_keeps_its_limits(keys, message):
    asset = {"id": "K", "beta_min": 3, "degradation": {"beta": 4, "rate": 0.1}}
    with pytest.raises(ValueError, match=message):
        planner.Instance(horizon=5, discount_rate=0, assets=[asset | {"repairs": [{"id": "r", "cost": 1} | keys]}])


@pytest.mark.parametrize("name", ["deck.xlsx", "deck.yaml", "deck.json"])
def test_a_range_survives_every_format(name, tmp_path):
    write_instance(deck(6, [OVERLAY | {"when_condition": [5.5, 3]}]), tmp_path / name)
    assert planner.load(tmp_path / name).assets[0].repairs[0].when_condition == (5.5, 3)
