"""Assets with several rated parts."""

import json

import jsonschema
import pytest
from pydantic import ValidationError
from typer.testing import CliRunner

import planner
from planner.cli.app import app
from planner.problem.instance import json_schema
from planner.problem.plain import plain_data
from planner.report.summaries.assessment import assessment_summary

SLOW = [[0, 9], [90, 0]]
REHAB = {"id": "rehab", "components": "all", "cost": 100_000, "condition": 8}


def part(name, rating, curve=SLOW, **keys):
    return {"id": name, "degradation": {"model": "condition", "condition": rating, "curve": curve, **keys}}


PARTS = [part("deck", 5, [[0, 9], [45, 0]]), part("superstructure", 5), part("substructure", 7)]


def data_of(parts=PARTS, system=None, top=None, **keys):
    degradation = {"model": "components", "components": parts} | ({"system": system} if system else {})
    asset = {"id": "B1", "min_condition": 4.5, "access_cost": 20_000, "degradation": degradation, "repairs": [REHAB]}
    asset = {key: value for key, value in (asset | keys).items() if value is not None}
    return {"format": 1, "start_year": 2027, "horizon": 10, "discount_rate": 0.03, "assets": [asset], **(top or {})}


def bridge(*given, **keys):
    return planner.Instance.model_validate(data_of(*given, **keys))


def repairs_in(plan):
    return [(row["year"], row["action"]) for row in plan.to_dict()["actions"] if row["action"] != "inspection"]


@pytest.mark.parametrize("method", ["auto", "milp", "decomposition"])
def test_two_parts_share_one_visit(method):
    plan = planner.solve(bridge(), method=method)
    assert repairs_in(plan) == [(2029, "rehab@deck"), (2029, "rehab@superstructure")]
    assert plan.total_cost == pytest.approx(220_000 / 1.03**2)
    assert plan.status == "optimal"


def test_the_worst_rating_governs_whatever_the_spans():
    # Over the floor, the deck has 1.5 of a span of 9, and the piers have 1 of a span of 3.
    instance = bridge([part("deck", 6), part("piers", 5.5, [[0, 8], [150, 5]])], top={"horizon": 8})
    plan = planner.solve(instance)
    assert plan.condition["condition_before"].tolist() == pytest.approx(
        [5.5, 5.48, 5.46, 5.44, 5.42, 5.4, 5.38, 5.3, 5.2]
    )
    piers = plan.component_condition.query("component == 'piers'")
    assert piers["condition_after"].tolist() == pytest.approx([5.5 - 0.02 * t for t in range(9)])
    assessment = planner.assess(instance)
    (record,) = assessment.to_dict()["assets"]
    assert (record["condition"], record["governing"], record["first_to_floor"]) == (5.5, "piers", "deck")
    assert [one["years_to_floor"] for one in record["components"]] == [15, 50]
    assert "beta" not in str(assessment_summary(assessment).tables).lower()


def test_each_part_has_its_own_date_and_history():
    history = [{"year": 2022, "action": "rehab@deck"}, {"year": 2022, "action": "rehab@piers"}]
    result = planner.assess(bridge([part("deck", 5, as_of=2020), part("piers", 7, as_of=2025)], history=history))
    assert [one["condition"] for one in result.to_dict()["assets"][0]["components"]] == pytest.approx([7.5, 6.8])
    assert any("rehab@piers in 2022 changes nothing: `as_of` is 2025" in warning for warning in result.warnings)


def test_parts_rated_in_words():
    words = {"words": ["Good", "Fair", "Poor"]}
    parts = [
        part("roof", "Fair", [[0, "Good"], [8, "Poor"]], **words),
        part("walls", "Good", [[0, 1], [80, 3]], **words),
    ]
    instance = bridge(parts, min_condition="Fair", repairs=[REHAB | {"condition": "Good"}], top={"horizon": 4})
    plan = planner.solve(instance)
    # The roof loses a quarter of a word each year, and Fair ends half a word on.
    assert repairs_in(plan) == [(2029, "rehab@roof")]
    assert plan.condition["word"].tolist() == ["Fair", "Fair", "Good", "Good", "Good"]


def test_a_step_applies_to_every_part():
    plan = planner.solve(bridge([part("deck", 5, step=1), part("piers", 5.3, step=1)], min_condition=5))
    assert repairs_in(plan) == [(2032, "rehab@deck"), (2032, "rehab@piers")]


def test_a_scatter_gives_each_part_the_same_margin():
    # One standard deviation of 0.25 over the floor is 4.75.
    unsure = {"scatter": 0.25, "confidence": 0.8413447}
    plan = planner.solve(bridge([part("deck", 5, **unsure), part("piers", 8, **unsure)]))
    assert repairs_in(plan) == [(2029, "rehab@deck")]


@pytest.mark.parametrize(
    ("keys", "place", "words"),
    [
        ({"parts": [PARTS[0], {"id": "b", "degradation": {"beta": 4, "rate": 0.1}}]}, "model", "another part has a"),
        ({"parts": [PARTS[0], part("b", 70, [[0, 100], [50, 0]])]}, "curve", "not on the scale of deck"),
        ({"parts": [PARTS[0], part("b", 2, [[0, 1], [50, 9]])]}, "curve", "not on the scale of deck"),
        ({"parts": [PARTS[0], part("b", 7, step=1)]}, "step", "is not as for deck"),
        ({"parts": [PARTS[0], part("b", 7, scatter=1, confidence=0.9)]}, "scatter", "is not as for deck"),
        ({"parts": [PARTS[0], part("b", 11)]}, "condition", "is not on the curve"),
        ({"parts": [PARTS[0], part("b", 7, paces=1)]}, "paces", '"pace"'),
        ({"parts": [PARTS[0], part("b", 7, [[0, 7], [50, 0]])]}, "condition", "for b, is not on the curve"),
        ({"system": "series"}, "system", "ratings do not add up"),
        ({"repairs": [REHAB | {"beta": 4}]}, "beta", "means nothing"),
        ({"beta_end": 3}, "beta_end", "condition_end"),
        ({"min_condition": None}, "min_condition", "is missing"),
    ],
)
def test_what_has_no_meaning_is_refused(keys, place, words):
    with pytest.raises(ValidationError) as refused:
        bridge(**keys)
    assert [(fault["loc"][-1], words in fault["msg"]) for fault in refused.value.errors()] == [(place, True)]


def test_the_json_schema_asks_only_parts_with_a_beta_for_a_floor():
    validator = jsonschema.Draft202012Validator(json_schema())
    assert validator.is_valid(data_of(min_condition=None))
    assert not validator.is_valid(data_of([{"id": "a", "degradation": {"beta": 4, "rate": 0.1}}], min_condition=None))


def test_a_workbook_and_a_saved_plan_hold_the_parts(tmp_path):
    instance = bridge()
    (tmp_path / "bridge.json").write_text(json.dumps(instance.model_dump(mode="json", exclude_unset=True)))
    CliRunner().invoke(app, ["convert", str(tmp_path / "bridge.json"), str(tmp_path / "register.xlsx")])
    assert plain_data(planner.load(tmp_path / "register.xlsx")) == plain_data(instance)
    plan = planner.solve(instance)
    plan.save(tmp_path / "out")
    assert planner.load_plan(tmp_path / "out" / "plan.json").component_condition.equals(plan.component_condition)
