"""A plan that keeps to a previous one."""

import json
import random

import pytest

import planner
from planner.rolling.arrivals import Arrivals
from planner.rolling.moving import moved_on
from planner.rolling.records import Entry
from tests.helpers.cases import asset, case, instance, rows
from tests.helpers.commands import as_json, invoke
from tests.helpers.features.rounds import KINDS, as_done, random_estate
from tests.helpers.features.samples import SAMPLES, START, instance_of


def visits(*pairs):
    return [(name, year, action) for name, year in pairs for action in ("inspection", "renew")]


def jobs_changed(plan):
    records = plan.to_dict()["changes"]
    return [(row["asset"], row["from"], row["to"]) for row in records if row["action"] not in ("inspection", "look")]


def seen(old, year, name, **keys):
    return moved_on(old, year, Arrivals([Entry(name, planner.Record(year=year, **keys), "seen")])).instance


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "chimney with findings"])
@pytest.mark.parametrize("seed", range(8))
def test_with_nothing_new_nothing_moves(kind, seed):
    old, plan = random_estate(kind, seed)
    year = START + random.Random(seed).randint(1, 5)
    again = planner.solve(moved_on(old, year, as_done(plan, START, year)).instance, previous=plan, gap=0.001)
    assert again.changes.empty
    assert again.status == "optimal"
    assert rows(again) == [row for row in rows(plan) if row[1] >= year]


# A renewal one year early costs 5% more, which is 1/21 of its own cost: 4.76%.
@pytest.mark.parametrize(("gap", "year"), [(0.048, 2031), (0.047, 2032)])
def test_a_job_moves_only_if_that_saves_more_than_the_gap(gap, year):
    plan = planner.solve(instance(), previous=visits(("K1", 2031)), gap=gap)
    assert rows(plan) == visits(("K1", year))
    assert plan.status == "optimal"
    assert plan.lower_bound <= 63000 / 1.05**5 + 1e-6


# The move saves 63,000 (1.05^-4 - 1.05^-5) = 2,468.11. Half of its price is discounted from each of the two
# years, which gives 0.8031 of the price. So a price of 3,074 just stops it.
@pytest.mark.parametrize(("price", "year"), [(3070, 2032), (3078, 2031)])
def test_a_move_must_pay_its_price(price, year):
    plan = planner.solve(instance(), previous=visits(("K1", 2031)), move_cost=price)
    assert rows(plan) == visits(("K1", year))
    assert plan.lower_bound == pytest.approx(63000 / 1.05**5)
    assert plan.status == ("optimal" if year == 2032 else "feasible")


def test_frozen_years_stay_and_the_bound_is_that_of_the_free_plan():
    both = instance(asset(), asset(id="K2"))
    plan = planner.solve(both, previous=visits(("K1", 2028), ("K2", 2031)), freeze=2, gap=0)
    assert jobs_changed(plan) == [("K2", 2031, 2032)]
    assert plan.lower_bound == pytest.approx(2 * 63000 / 1.05**5)
    assert plan.status == "feasible"
    assert "it keeps jobs of the previous plan" in plan.warnings[-1]


def test_safety_comes_before_frozen_years():
    both = instance(asset(), asset(id="K2"))
    plan = planner.solve(both, previous=visits(("K1", 2028), ("K2", 2034)), freeze=9)
    assert jobs_changed(plan) == [("K2", 2034, 2032)]
    assert any("The frozen years have CHANGED for K2" in warning for warning in plan.warnings)


def test_of_equal_plans_the_nearest_is_given():
    """With no discounting every year costs the same. Only the job that breaks its floor has to move."""
    assets = [asset(id=f"K{number}") for number in range(4)]
    fleet = instance(*assets, discount_rate=0, budget={"annual": 63000})
    plan = planner.solve(fleet, previous=visits(("K0", 2030), ("K1", 2027), ("K2", 2035), ("K3", 2032)), gap=0)
    ((name, old, new),) = jobs_changed(plan)
    assert (name, old) == ("K2", 2035)
    assert new in (2028, 2029, 2031)


def test_a_reading_moves_its_own_job_and_is_named():
    old = instance(asset(), asset(id="K2"))
    # From 3.74 in 2028, beta is at the floor in 2030.
    plan = planner.solve(seen(old, 2028, "K2", beta=3.74), previous=planner.solve(old))
    assert jobs_changed(plan) == [("K2", 2032, 2030)]
    assert plan.changes.why[0].startswith("the beta was 3.74 in 2028; with the old schedule, in 2031, beta")


def test_overdue_work_is_planned_again():
    old = instance(horizon=12)
    plan = planner.solve(moved_on(old, 2030, Arrivals()).instance, previous=visits(("K1", 2029)), gap=0)
    assert jobs_changed(plan) == [("K1", 2029, 2032)]
    assert plan.changes.why[0] == "overdue: it was planned for 2029, and is not recorded as done"


def test_an_overdue_repair_is_the_reason_for_its_new_inspection():
    moved = planner.update(instance(), to=2032, done=[("K1", 2031, "inspection")]).instance
    changes = planner.solve(moved, previous=visits(("K1", 2031))).changes.set_index("action")
    assert changes.why["inspection"] == "the repair of that year needs it"


def test_a_rule_that_breaks_only_in_an_added_year_is_put_down_to_the_old_end():
    """Left alone, the asset is safe through 2032. The added years need a renewal in that year."""
    old = instance(horizon=5)
    plan = planner.solve(instance(horizon=8), previous=planner.solve(old))
    assert jobs_changed(plan) == [("K1", None, 2032)]
    assert set(plan.changes.why) == {"the previous plan ended in 2032"}


def test_past_rows_are_not_overdue_in_a_file_that_was_edited_by_hand():
    plan = planner.solve(instance(), previous=visits(("K1", 2020), ("K1", 2032)))
    assert plan.changes.empty


def test_a_cut_in_the_budget_is_named():
    old = instance(asset(), asset(id="K2"), budget={"annual": 130000})
    plan = planner.solve(old, budget=70000, previous=planner.solve(old))
    assert [change[1:] for change in jobs_changed(plan)] == [(2032, 2031)]
    assert "the annual budget of 2032 is 70,000.00, and was 130,000.00" in plan.changes.why[0]


def test_new_and_missing_assets():
    before = planner.solve(instance(asset(), asset(id="K2")))
    plan = planner.solve(instance(asset(), asset(id="K3")), previous=before)
    assert set(jobs_changed(plan)) == {("K2", 2032, None), ("K3", None, 2032)}
    assert set(plan.changes.why) == {"the asset is new", "the asset is no longer in the instance"}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [2, pytest.param(7, marks=pytest.mark.slow)])
def test_only_the_asset_that_needs_it_changes(kind, count):
    """Each sample needs one repair within three years. All but the first have it too early, which the gap allows."""
    sample = SAMPLES[kind]
    fleet = instance_of(*(sample.asset(sample.level, id=f"A{number}") for number in range(count)), horizon=5)
    old = [(f"A{number}", START + 2, action) for number in range(1, count) for action in (sample.method, sample.job)]
    plan = planner.solve(fleet, previous=old, gap=0.3)
    assert set(plan.changes.asset) == {"A0"}
    assert plan.status == "optimal"
    assert plan.lower_bound <= planner.solve(fleet, gap=0).total_cost + 1e-6


def test_the_safest_plan_keeps_to_the_previous_one_too():
    both = instance(
        asset(), asset(id="K2"), objective="safest", budget={"annual": {2027: 63000, 2028: 63000, "default": 0}}
    )
    for order in (("K1", "K2"), ("K2", "K1")):
        assert planner.solve(both, previous=visits(*zip(order, (2027, 2028), strict=True))).changes.empty


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"freeze": 2}, "freeze: needs a previous plan"),
        ({"previous": [("X", 2030, "renew")]}, "names none of this instance's assets"),
        ({"previous": [("K1", "soon", "renew")]}, "previous:1: needs an asset, a year and an action"),
        ({"previous": [], "adaptive": True}, "previous: is for plans with fixed dates"),
        ({"previous": [], "freeze": 2028}, "a count of years"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(planner.InputError, match=words):
        planner.solve(instance(), **options)


def test_the_command_lists_the_changes_in_every_output(tmp_path):
    (tmp_path / "case.json").write_text(json.dumps(case()))
    (tmp_path / "old.csv").write_text("asset,year,action\nK1,2034,inspection\nK1,2034,renew\n")
    arguments = "plan", tmp_path / "case.json", "--previous", tmp_path / "old.csv"
    assert (
        "Against the previous plan: 1 job moved, 1 inspection changed." in invoke(*arguments, "--out", tmp_path).output
    )
    change = as_json(*arguments)["changes"][-1]
    assert [change[key] for key in ("asset", "action", "from", "to")] == ["K1", "renew", 2034, 2032]
    assert planner.load_plan(tmp_path / "plan.json").changes.why.iloc[-1] == change["why"]
    assert "What has changed" in (tmp_path / "report.html").read_text()
    assert "K1,renew,2034,2032" in (tmp_path / "plan-changes.csv").read_text()


def test_a_needless_inspection_is_kept_by_the_milp_too():
    old = [("K1", 2029, "inspection"), *visits(("K1", 2032))]
    plan = planner.solve(instance(), previous=old, gap=0.1, method="milp")
    assert rows(plan) == old
    assert plan.total_cost == pytest.approx(3000 / 1.05**2 + 63000 / 1.05**5)


def test_an_overdue_inspection_that_joins_this_years_changes_no_frozen_year():
    old = [("K1", 2027, "inspection"), *visits(("K1", 2028))]
    plan = planner.solve(planner.update(instance(), to=2028).instance, previous=old, freeze=1)
    assert rows(plan) == old[1:]
    assert not any("CHANGED" in warning for warning in plan.warnings)


def test_an_overdue_repair_explains_its_new_inspection():
    new = planner.update(instance(), to=2028, done=[("K1", 2027, "inspection")]).instance
    plan = planner.solve(new, previous=visits(("K1", 2027)), freeze=1)
    assert rows(plan) == visits(("K1", 2028))
    assert "the repair of that year needs it" in list(plan.changes.why)
    assert not any("CHANGED" in warning for warning in plan.warnings)


def test_work_that_the_instance_cannot_hold_says_so():
    repairs = [{"id": name, "cost": 60000, "beta": 4.0} for name in ("renew", "replace")]
    old = [*visits(("K1", 2032)), ("K1", 2032, "replace"), ("K1", 2036, "inspection")]
    plan = planner.solve(instance(asset(repairs=repairs, retire_year=2035)), previous=old)
    assert list(plan.changes.why) == [
        "the old schedule has more work in 2032 than the rules allow",
        "the asset is not in service in 2036",
    ]


# Free, a renewal in each year keeps beta at 3.98. With no work in 2027 and 2028, beta is 3.8 - 2 * 0.02 in 2029.
def test_frozen_years_come_before_the_safest_plan():
    plan = planner.solve(instance(objective="safest"), previous=visits(("K1", 2032)), freeze=2)
    assert rows(plan) == visits(("K1", 2029))
    assert plan.least_beta == pytest.approx(3.76)
    assert plan.least_beta_bound == pytest.approx(3.98)
    assert plan.status == "feasible"
    assert not any("CHANGED" in warning for warning in plan.warnings)
