"""End floors, watch levels and residual values in an asset's own measure. Each figure is worked by hand."""

import math
from statistics import NormalDist

import jsonschema
import openpyxl
import pytest

import planner
from planner.files.converting import write_instance
from planner.problem.instance import json_schema
from planner.problem.plain import plain_data
from planner.report.wording.tables import savings_table
from planner.report.wording.terms import about_levels
from planner.report.wording.verdicts import least_beta
from tests.helpers.cases import case

RENEW = {"id": "renew", "cost": 1000, "condition": 100}
WORDS = {"words": ["good", "fair", "poor", "bad"], "curve": [[0, "good"], [12, "bad"]], "condition": "good"}


def rated(model=(), **changes):
    """An asset that is rated 80 today, and loses 2 a year. So it ends at 70."""
    degradation = {"model": "condition", "condition": 80, "curve": [[0, 100], [50, 0]], **dict(model)}
    return {"id": "A", "min_condition": 60, "degradation": degradation, "repairs": [RENEW], **changes}


def in_words(**changes):
    """An asset that is good today, and loses a quarter of a word a year. So it ends at 2.25, which is fair."""
    return rated(WORDS, min_condition="poor", repairs=[RENEW | {"condition": "good"}], **changes)


def building(**changes):
    """A building whose wear is 20% today, and grows by 2% a year. So it ends at 30%."""
    roof = {"id": "roof", "durability": 50, "age": 10, "renewal_cost": 1000}
    return {"id": "A", "max_wear": 0.5, "degradation": {"model": "wear", "shape": 1, "components": [roof]}, **changes}


def beam(**changes):
    """A beam whose beta ends at 2, which is a reliability of 0.97725."""
    repairs = [{"id": "renew", "cost": 1000, "beta": 3}]
    return {"id": "A", "min_reliability": 0.9, "degradation": {"beta": 2.5, "rate": 0.1}, "repairs": repairs, **changes}


def watched(**level):
    return {"inspection": {"cost": 10, "watch": {**level, "max_interval": 1}}}


def instance(*assets):
    return planner.Instance(**case(*assets, start_year=2030, horizon=5, discount_rate=0))


def broken(asset):
    return [(one.year, one.rule, one.message) for one in planner.evaluate(instance(asset), []).violations]


@pytest.mark.parametrize(
    ("make", "key", "kept", "missed", "message"),
    [
        (rated, "condition_end", 70, 70.1, "condition is 70.00, which misses the floor at the horizon of 70.1."),
        (
            in_words,
            "condition_end",
            "fair",
            "good",
            "is fair, which misses the floor at the horizon of good.",
        ),
        (building, "wear_end", 0.3, "29%", "wear is 30.0%, over the limit at the horizon of 29%."),
        (beam, "reliability_end", 0.977, 0.978, "reliability is 0.977, under the floor at the horizon of 0.978."),
    ],
)
def test_an_end_floor_is_kept_and_told_in_its_measure(make, key, kept, missed, message):
    assert broken(make(**{key: kept})) == []
    ((year, rule, said),) = broken(make(**{key: missed}))
    assert (year, rule) == (2035, key) and said.endswith(message)
    assert planner.solve(instance(make(**{key: kept}))).total_cost == 0
    assert planner.solve(instance(make(**{key: missed}))).total_cost == 1000


def test_a_step_and_a_scatter_apply_to_an_end_floor_as_to_the_floor():
    # In steps of 8, a rating of 72 stands for all down to 68, and one of 80 for all down to 76.
    assert not broken(rated({"step": 8}, condition_end=72))
    assert broken(rated({"step": 8}, condition_end=80))
    # At 90% confidence, an expected 70 is sure to be 70 - 1.2816 x 2 = 67.44 or more.
    uncertain = {"scatter": 2, "confidence": 0.9}
    assert not broken(rated(uncertain, condition_end=67.4))
    assert "of 67.5 at 90% confidence" in broken(rated(uncertain, condition_end=67.5))[0][2]


@pytest.mark.parametrize(
    ("asset", "first", "message"),
    [
        (rated(**watched(condition=74)), 2034, "condition is 72.00, which misses the watch level of 74."),
        (in_words(**watched(condition="good")), 2033, "condition is fair, which misses the watch level of good."),
        (building(**watched(wear="25%")), 2033, "wear is 26.0%, over the watch level of 25%."),
        (beam(**watched(reliability=0.98)), 2035, "reliability is 0.977, under the watch level of 0.98."),
    ],
)
def test_a_watch_level_calls_for_inspections_in_its_measure(asset, first, message):
    found = broken(asset)
    assert [year for year, *_ in found] == list(range(first, 2036))
    assert found[0][2].startswith(message)
    assert planner.solve(instance(asset)).total_cost == 10 * (2036 - first)


@pytest.mark.parametrize(
    ("asset", "share"),
    [
        (rated(residual={"value": 100, "condition": 100}), (70 - 60) / (100 - 60)),
        (rated({"step": 4}, residual={"value": 100, "condition": 100}), (70 - 58) / (98 - 58)),
        (in_words(residual={"value": 100, "condition": "good"}), (3.5 - 2.25) / (3.5 - 1.5)),
        (
            rated({"scatter": 2, "confidence": 0.9}, residual={"value": 100, "condition": 70}),
            (70 - (60 + 2 * 1.2815515655)) / (70 - 60),
        ),
        (beam(residual={"value": 100, "reliability": 1}), (NormalDist().cdf(2) - 0.9) / (1 - 0.9)),
        (beam(residual={"value": 100, "beta": 3}), (2 - 1.2815515655) / (3 - 1.2815515655)),
    ],
)
def test_a_residual_value_is_a_straight_line_in_the_measure_of_its_level(asset, share):
    assert planner.evaluate(instance(asset), []).costs["residual"] == pytest.approx(-100 * share)
    plan = planner.solve(instance(asset), gap=0)
    assert (plan.total_cost, plan.lower_bound) == pytest.approx((-100 * share, -100 * share))


def test_a_residual_value_can_pay_for_a_repair():
    plan = planner.solve(instance(rated(residual={"value": 2000, "condition": 100})), gap=0)
    assert plan.total_cost == pytest.approx(1000 - 2000)


def test_levels_follow_a_floor_that_a_scenario_changes():
    asset = rated(condition_end=70.1, **watched(condition=71))
    result = planner.sweep(instance(asset), scenarios=[{"name": "low", "min_condition": 20}])
    assert list(result.scenarios.total_cost) == pytest.approx([1010] * len(result.scenarios))
    lowered = planner.Asset(**asset).replace(min_condition=20)
    assert [one[1] for one in broken(lowered)] == ["condition_end", "watch"]


def test_two_assets_can_share_one_section():
    first = planner.Asset(**rated(**watched(condition=74)))
    second = planner.Asset(**rated(id="B", min_condition=20, inspection=first.inspection))
    violations = planner.evaluate(instance(first, second), []).violations
    assert sorted((one.asset, one.year) for one in violations) == [("A", 2034), ("A", 2035), ("B", 2034), ("B", 2035)]


def test_a_reason_for_no_plan_names_the_level_as_it_was_given():
    (reason,) = planner.solve(instance(rated(condition_end=75, repairs=[]))).reasons
    assert "condition of 75 or more at the horizon" in reason.message


@pytest.mark.parametrize(
    ("asset", "fault"),
    [
        (rated(beta_end=70), "beta_end.*Write `condition_end`"),
        (rated(**watched(beta=65)), "watch.beta.*Write `condition`"),
        (rated(residual={"value": 1, "beta": 9}), "residual.beta.*Write `condition`"),
        (rated(reliability_end=0.9), "reliability_end.*Write `condition_end`"),
        (rated(condition_end=120), "condition_end.*is not on the curve"),
        (in_words(**watched(condition="fiar")), "watch.condition.*fair"),
        (rated(residual={"value": 1, "condition": 60}), "60 is no better than the floor of 60"),
        (beam(residual={"value": 1, "reliability": 0.8}), "0.8 is no better than the floor of 0.9"),
        (beam(condition_end=70), "is for the condition model. Write `reliability_end`"),
        (beam(**watched(wear=0.3)), "is for the wear model. Write `reliability`"),
        (beam(beta_end=2, reliability_end=0.9), "is given beside `beta_end`"),
        (building(**watched(beta=1, wear=0.3)), "is given beside `beta`"),
        (rated(residual={"value": 1}), "residual.condition.*is missing"),
        (rated(**watched()), "watch.condition.*is missing"),
        (rated(**watched(conditon=65)), "watch.conditon.*unknown key"),
        (building(residual={"value": 1}), "residual.wear.*is missing"),
        (beam(**watched()), "watch.reliability.*is missing"),
        (beam(reliability_end="100%"), "100% is over the limit. Write a number from 1e-06 to 0.999999999999"),
        (building(**watched(wear="2000%")), "watch.wear.*If you mean 20%"),
        (building(residual={"value": 1, "wear": "1000%"}), "residual.wear.*If you mean 10%"),
    ],
)
def test_a_level_in_the_wrong_measure_is_refused_with_the_right_key(asset, fault):
    with pytest.raises(ValueError, match=f"(?s){fault}"):
        instance(asset)


def test_a_watch_level_that_a_safe_plan_never_reaches_draws_a_warning():
    (warning,) = planner.evaluate(instance(building(**watched(wear=0.6))), []).warnings
    assert "the watch level 60% is not better than the floor" in warning


@pytest.mark.parametrize(
    ("make", "key", "lax", "strict", "words"),
    [
        (rated, "condition_end", 50, 61, "`condition_end` of 50 is no stricter than the floor of 60"),
        (building, "wear_end", 0.5, 0.49, "`wear_end` of 50% is no stricter than the limit of 50%"),
        (beam, "beta_end", 1.2, 1.3, "`beta_end` of 1.2 is no stricter than the floor of 0.9"),
    ],
)
def test_an_end_floor_that_is_no_stricter_than_the_floor_draws_a_warning(make, key, lax, strict, words):
    (warning,) = planner.evaluate(instance(make(**{key: lax})), []).warnings
    assert words in warning
    assert not planner.evaluate(instance(make(**{key: strict})), []).warnings


def register_with(tmp_path, asset, column, value):
    """A workbook of the asset, in which one cell has a percent format and a new value."""
    path = tmp_path / f"{column}.xlsx"
    write_instance(instance(asset), path)
    book = openpyxl.load_workbook(path)
    cell = book["Assets"].cell(2, [cell.value for cell in book["Assets"][1]].index(column) + 1)
    cell.value = value
    cell.number_format = "0%"
    book.save(path)
    return path


def test_20_in_a_cell_with_a_percent_format_does_not_pass_in_silence(tmp_path):
    with pytest.raises(planner.InputError, match=r"asset A, column wear_end, cell \w+2: 2000%.*write 20%"):
        planner.load(register_with(tmp_path, building(wear_end=0.2), "wear_end", 20))
    (warning,) = planner.evaluate(planner.load(register_with(tmp_path, building(), "max_wear", 20)), []).warnings
    assert "`max_wear` of 2000%" in warning and "has no effect" in warning


def test_a_components_limit_over_100_percent_draws_a_warning():
    asset = building()
    asset["degradation"]["components"][0]["max_wear"] = "2000%"
    (warning,) = planner.evaluate(instance(asset), []).warnings
    assert "roof: `max_wear` of 2000%" in warning


def test_a_blank_level_in_a_register_is_named_by_its_asset_and_cell(tmp_path):
    path = register_with(tmp_path, rated(residual={"value": 1, "condition": 90}), "residual_condition", None)
    with pytest.raises(planner.InputError, match=r"asset A, column residual_condition, cell \w+2: is missing"):
        planner.load(path)


@pytest.mark.parametrize("asset", [rated(), building()])
def test_a_date_after_the_first_year_of_service_names_the_key_that_set_that_year(asset):
    asset = asset | {"degradation": asset["degradation"] | {"as_of": 2033}}
    with pytest.raises(ValueError, match="is after start_year 2030"):
        instance(asset)
    with pytest.raises(ValueError, match="is after commission_year 2032"):
        instance(asset | {"commission_year": 2032})


def test_the_report_states_the_levels_of_an_asset(tmp_path):
    given = instance(rated(condition_end=75, residual={"value": 1, "condition": 90}, **watched(condition=74)))
    words = (
        "At the end, the condition must keep the floor of 75. "
        "While the condition is under the watch level of 74, an inspection is due every year. "
        "The full residual value needs a condition of 90."
    )
    assert about_levels(given.assets[0]) == words
    planner.solve(given).save(tmp_path)
    assert words in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_worst_ratings_of_different_scales_name_their_assets():
    said = least_beta(planner.evaluate(instance(rated(), in_words(id="B"), rated({"condition": 75}, id="C")), []))
    assert said == "Worst condition 65.00 in asset C (floor 60). Worst condition fair in asset B (floor poor)."


def test_baselines_have_no_column_of_betas_unless_every_floor_is_a_beta():
    assert savings_table(instance(building()), []).headers == ("Rule", "Total cost", "This plan saves")


def test_the_least_bad_schedule_keeps_an_end_floor_that_the_budget_pays_for():
    hopeless = rated(id="B", min_condition=75, repairs=[])
    for budget, missed in ((0, ["condition_end"]), (None, [])):
        plan = planner.solve(instance(rated(condition_end=75), hopeless), budget=budget, least_bad=True)
        assert [one.rule for one in plan.least_bad.violations if one.asset == "A"] == missed


def test_an_assets_own_level_in_a_register_displaces_its_types(tmp_path):
    path = tmp_path / "register.xlsx"
    write_instance(instance(beam(reliability_end=0.98, **watched(reliability=0.985))), path)
    book = openpyxl.load_workbook(path)
    book["Assets"].cell(2, [cell.value for cell in book["Assets"][1]].index("type") + 1, "beam")
    types = book.create_sheet("Types")
    types.append(["type", "beta_end", "watch_beta"])
    types.append(["beam", 1.5, 1.6])
    book.save(path)
    (asset,) = planner.load(path).assets
    assert (asset.reliability_end, asset.inspection.watch.reliability) == (0.98, 0.985)


@pytest.mark.parametrize("name", ["copy.yaml", "copy.xlsx"])
def test_levels_are_saved_as_they_were_given(tmp_path, name):
    given = instance(
        in_words(condition_end="good", residual={"value": 100, "condition": "good"}, **watched(condition="fair")),
        rated(id="B", condition_end=75, residual={"value": 100, "condition": 90}, **watched(condition=72)),
        building(id="C", max_wear="150%", wear_end="120%", **watched(wear=0.25)),
        beam(id="D", reliability_end=0.98, residual={"value": 100, "reliability": 1}, **watched(reliability=0.985)),
    )
    jsonschema.validate(plain_data(given), json_schema())
    assert "beta_end" not in str(plain_data(given))
    plan = planner.solve(given)
    plan.save(tmp_path)
    saved = planner.load_plan(tmp_path / "plan.json")
    assert saved.instance == given and math.isclose(saved.total_cost, plan.total_cost)
    write_instance(given, tmp_path / name)
    assert plain_data(planner.load(tmp_path / name)) == plain_data(given)
