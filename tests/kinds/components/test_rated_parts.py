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
    assert any(
        "rehab@piers in 2022 changes nothing: `degradation` is of 2025" in warning for warning in result.warnings
    )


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


def short_of_money(objective, parts, budget, **top):
    top = {"objective": objective, "horizon": 2, "budget": {"annual": {2027: budget, "default": 0}}, **top}
    return bridge(parts, min_condition=None, top=top)


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_the_jobs_of_a_visit_share_its_benefit(method):
    instance = short_of_money("best_condition", [part("a", 5), part("b", 5), part("c", 7)], 400_000)
    plan = planner.solve(instance, method=method)
    # With a and b repaired, c is the worst part, at 6.9 and 6.8. With c repaired too, all are at 7.9 and 7.8.
    assert (plan.objective_value, plan.objective_no_work) == pytest.approx((7.85, 4.85))
    assert plan.programme["benefit"].tolist() == pytest.approx([1, 1, 1])
    assert plan.network["mean_condition"].tolist() == pytest.approx([5, 7.9, 7.8])


def test_a_job_that_leaves_an_equally_bad_part_is_not_bought():
    plan = planner.solve(short_of_money("best_condition", [part("a", 5), part("b", 5), part("c", 5.5)], 150_000))
    assert (plan.status, plan.total_cost) == ("optimal", 0)
    (row,) = plan.to_dict()["unfunded"]
    assert (row["action"], row["cost"]) == ("rehab@a + rehab@b + rehab@c", 300_000)
    assert row["benefit"] == pytest.approx(3)


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_the_parts_become_poor_independently(method):
    # A true rating starts anywhere within its step, so a loss of 0.1 a year takes a tenth of the 5s under 4.5.
    unsure = {"step": 1, "dispersion": 0}
    parts = [part("a", 5, **unsure), part("b", 5, **unsure), part("c", 8, step=1)]
    plan = planner.solve(short_of_money("least_poor", parts, 150_000, poor=5), method=method)
    assert plan.network["poor_share_no_work"].tolist() == pytest.approx([0, 1 - 0.9**2, 1 - 0.8**2], abs=1e-7)
    assert plan.objective_value == pytest.approx(0.15, abs=1e-7)


@pytest.mark.slow
def test_a_fleet_refuses_a_part_with_too_many_states():
    bent = [[0, 9], [8, 7], [22, 6], [40, 5], [90, 0]]
    seal = {"id": "seal", "components": ["deck"], "cost": 100, "gain": 0.25}
    top = {"objective": "best_condition", "horizon": 20}
    instance = bridge([part("deck", 6, bent), part("piers", 7)], repairs=[REHAB, seal], top=top)
    with pytest.raises(planner.InputError, match="too many states for a fleet"):
        planner.solve(instance, method="decomposition")
