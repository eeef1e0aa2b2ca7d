"""Rated assets, against hand calculations."""

import json

import jsonschema
import pytest

import planner
from planner.problem.instance import json_schema
from tests.helpers.cases import asset, case, rows
from tests.helpers.commands import invoke
from tests.helpers.files import written

CURVE = [[0, 100], [5, 85], [15, 75], [65, 50]]


def bridge(model=None, **changes):
    """A bridge 21 years along the curve. It loses half a point a year, so it keeps a floor of 70 for 4 years."""
    degradation = {"model": "condition", "condition": 72, "curve": CURVE, **(model or {})}
    repairs = [{"id": "rehab", "unit_cost": 100, "condition": 85}]
    return {"id": "B1", "min_condition": 70, "quantity": 65, "degradation": degradation, "repairs": repairs, **changes}


PIPE = bridge({"condition": 20, "curve": [[0, 0], [50, 100]]}, id="P1", repairs=[])


def repair_years(*assets, **changes):
    plan = planner.solve(planner.Instance(**case(*assets, **changes)))
    return [year for _, year, action in rows(plan) if action != "inspection"]


def test_a_repair_comes_when_the_curve_reaches_the_floor():
    jsonschema.validate(case(bridge()), json_schema())
    plan = planner.solve(planner.Instance(**case(bridge())))
    assert plan.total_cost == pytest.approx(6500 / 1.05**4)
    assert plan.condition.condition_before.tolist() == pytest.approx([72, 71.5, 71, 70.5, 70, 84, 83, 82, 81, 80, 79])


def test_an_old_rating_is_aged_to_the_start():
    assert repair_years(bridge({"as_of": 2024})) == [2028]


def test_a_repair_since_the_rating_counts():
    assert repair_years(bridge({"as_of": 2024}, history=[{"year": 2025, "action": "rehab"}])) == []


def test_the_curve_goes_on_past_its_last_pair():
    assert repair_years(bridge({"condition": 51}, min_condition=48)) == [2033]


def test_scatter_keeps_the_curve_further_from_the_floor():
    """A confidence of 84.2% is just over one standard deviation, so 71 is no longer safe."""
    assert repair_years(bridge({"scatter": 1, "confidence": 0.842})) == [2028]


def test_a_floor_in_words_holds_until_halfway_to_the_next_word():
    model = {"words": ["Good", "Fair", "Poor"], "condition": "fair", "curve": [[0, "Good"], [20, "Fair"], [32, "Poor"]]}
    made = bridge(model, min_condition="Fair", repairs=[{"id": "rehab", "cost": 1, "condition": "Good"}])
    assert repair_years(made) == [2033]


def test_reports_speak_in_ratings(tmp_path):
    file = written(tmp_path, json.dumps(case(bridge())), "bridge.json")
    schedule = written(tmp_path, "asset,year,action\n", "none.csv")
    texts = [
        invoke(*command, status=None).stdout
        for command in (("plan", file), ("assess", file), ("evaluate", file, schedule))
    ]
    assert "Worst condition 70.00 (floor 70)." in texts[0]
    assert "condition 72.00; with no work it keeps the floor of 70 through 2031" in texts[1]
    assert "2032: condition is 69.50, which misses the floor of 70." in texts[2]
    assert "beta" not in "".join(texts).lower()


def test_a_network_target_repairs_the_cheapest_area_that_is_enough():
    """Both become poor in 2032. Repairing the small one leaves 70% poor, and repairing the large one 30%."""
    two = [bridge(id=f"B{size}", quantity=size, min_condition=50) for size in (30, 70)]
    for share, cost in ((0.7, 3000), (0.69, 7000), (0.29, 10_000)):
        plan = planner.solve(planner.Instance(**case(*two, network_target={"worse_than": 70, "max_share": share})))
        assert plan.total_cost == pytest.approx(cost / 1.05**4)


def test_a_backlog_is_cleared_as_fast_as_the_budget_allows_and_is_not_called_safe():
    """The budget pays for two repairs a year, and five are due."""
    five = [bridge({"condition": 60}, id=f"B{number}") for number in range(5)]
    plan = planner.solve(planner.Instance(**case(*five, horizon=4, budget={"annual": 13_000})))
    assert (plan.status, plan.total_cost) == ("infeasible", None)
    assert plan.least_bad.backlog.assets_after.tolist() == [3, 1, 0, 0, 0]
    assert plan.least_bad.violations


def test_a_sweep_changes_the_floor_and_the_price_by_unit():
    result = planner.sweep(planner.Instance(**case(bridge())), min_condition=[71], cost_factor=[2], workers=1)
    assert result.to_dict()["scenarios"][0]["total_cost"] == pytest.approx(13_000 / 1.05**2)


@pytest.mark.parametrize(
    ("made", "message"),
    [
        (case(bridge({"condition": 101})), "is not on the curve"),
        (case(bridge({"condition": "Fair"})), "list the scale in `words`"),
        (case(bridge({"curve": [[0, 100], [5, 80], [9, 90]]})), "never better"),
        (case(bridge({"curve": [[100, 0], [50, 60]]})), "ages that do not rise"),
        (case(bridge({"scatter": 3})), "needs `confidence`"),
        (case(bridge({"as_of": 2030})), "is after start_year"),
        (case(bridge(min_condition=None, beta_min=3)), "in place of any `beta_min`"),
        (case(bridge(quantity=None)), "since rehab has a `unit_cost`"),
        (case(bridge(retire_year=2027)), "leaves no year of service"),
        (case(bridge({"condition": 60}, commission_year=2029)), "into service under its floor"),
        (case(bridge(), network_target={"worse_than": "Poor", "max_share": 0.1}), "is no rating of this scale"),
        (case(bridge(), network_target={"worse_than": 3, "max_share": 0.1}), "is not on the curve"),
        (case(bridge(), PIPE, network_target={"worse_than": 60, "max_share": 0.1}), "One target needs one scale"),
        (case(asset(), network_target={"worse_than": 60, "max_share": 0.1}), "there are none"),
        (case(asset(), discount_rate={2030: 0.03}), "has no rate for start_year 2027"),
    ],
)
def test_bad_input_is_refused(made, message, tmp_path):
    with pytest.raises(planner.InputError, match=message):
        planner.load(written(tmp_path, json.dumps(made), "bad.json"))


def test_a_workbook_keeps_every_new_key(tmp_path):
    model = {"scatter": 2, "confidence": 0.9, "as_of": 2025, "upkeep_by_condition": [[80, 0], [60, 2.5]]}
    target = {"worse_than": 72, "max_share": {"2030": 0.5, "default": 0.9}}
    made = case(bridge(model, retire_year=2035), discount_rate={"2027": 0.035, "2031": 0.03}, network_target=target)
    file = written(tmp_path, json.dumps(made), "bridge.json")
    for name in ("bridge.xlsx", "folder"):
        invoke("convert", file, tmp_path / name)
        assert planner.load(tmp_path / name).replace(notes=()) == planner.load(file)


def test_a_retired_asset_breaks_no_floor():
    result = planner.evaluate(planner.Instance(**case(bridge({"condition": 60}, retire_year=2029))), [])
    assert [one.year for one in result.violations] == [2027, 2028, 2029]
    assert result.backlog.assets_after.tolist()[:4] == [1, 1, 0, 0]


def test_the_initial_cost_is_paid_when_service_begins():
    made = case(bridge({"condition": 100}, commission_year=2031, initial_cost=1000), escalation=0.02)
    assert planner.solve(planner.Instance(**made)).total_cost == pytest.approx(1000 * (1.02 / 1.05) ** 4)
