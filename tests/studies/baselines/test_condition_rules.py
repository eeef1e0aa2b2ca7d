"""Worst first and benefit/cost, under the objectives `best_condition` and `least_poor`."""

import random
from dataclasses import replace

import openpyxl
import pytest

import planner
from planner.errors import SolverError
from planner.evaluation.replay import replay
from planner.optimisation.deadline import Deadline
from planner.report.wording.tables import baselines_table
from planner.studies.baselines.compare import with_baselines
from tests.helpers.commands import invoke
from tests.helpers.files import written
from tests.helpers.short_money import best_by_brute_force, bridges, lives_under, network, value_of

SEAL = {"id": "seal", "cost": 5, "gain": 0.5, "when_condition": [5, 7]}
OVERLAY = {"id": "overlay", "cost": 40, "condition": 7, "when_condition": [5, 6]}
REPLACE = {"id": "replace", "cost": 150, "condition": 9}


def bridge(name, rating, weight=1, repairs=(SEAL, OVERLAY, REPLACE), model=(), **keys):
    """The rating falls by 0.1 a year."""
    degradation = {"model": "condition", "condition": rating, "curve": [[0, 9], [90, 0]], **dict(model)}
    return {"id": name, "weight": weight, "degradation": degradation, "repairs": list(repairs), **keys}


THREE = [bridge("A", 5, 10), bridge("B", 6, 4), bridge("C", 3, 2)]


def case(assets=THREE, money=200, budget=(), **keys):
    """By default, only the first year has money."""
    budget = {"annual": {2027: money, "default": 0}, **dict(budget)}
    made = {"format": 1, "start_year": 2027, "horizon": 2, "discount_rate": 0, "objective": "best_condition"}
    return made | {"budget": budget, "assets": assets} | keys


def compared(made):
    return with_baselines(planner.solve(planner.Instance(**made), gap=0))


def repairs_in(actions):
    return {(asset, year - 2027, action) for asset, year, action in actions if action != "inspection"}


def schedules(made):
    """The repairs of benefit/cost and those of worst first. Both must keep every rule."""
    found = compared(made).baselines
    assert [(one.policy, one.status) for one in found] == [("benefit_cost", "valid"), ("worst_first", "valid")]
    return [repairs_in(one.actions) for one in found]


def test_both_rules_by_hand_in_every_output(tmp_path):
    # In weighted points for each unit of money: A's seal 1, up to its overlay 0.43, B's seal 0.4, A up to a new one
    # 0.18. C's 0.08 and B's new one no longer fit, but B's overlay does. That gains 40 + 4 on a weight of 16.
    # Worst first replaces C, overlays A, and has 10 left. That gains 12 + 20. With no work, the mean is 4.85.
    text = invoke("plan", written(tmp_path, str(case()), "three.yaml"), "--out", tmp_path).stdout
    by_ratio, worst_first = planner.load_plan(tmp_path / "plan.json").baselines
    assert repairs_in(by_ratio.actions) == {("A", 0, "replace"), ("B", 0, "overlay")}
    assert repairs_in(worst_first.actions) == {("C", 0, "replace"), ("A", 0, "overlay")}
    assert (by_ratio.objective_value, by_ratio.margin) == (pytest.approx(4.85 + 44 / 16), 0)
    assert (worst_first.objective_value, worst_first.margin) == pytest.approx((4.85 + 32 / 16, 12 / 32))
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Baselines"]
    assert [cell.value for cell in sheet[3]] == pytest.approx(["worst_first", "valid", 6.85, 0.375, 190])
    assert "37.5% more" in (tmp_path / "report.html").read_text("utf-8")
    assert "37.5% more" in text + invoke("plan", tmp_path / "three.yaml").stdout


def test_under_least_poor_the_benefit_is_the_time_that_is_not_poor():
    # A is poor only in the last year, which its seal prevents. B never is.
    by_ratio, _ = schedules(case(objective="least_poor", poor=4.85))
    assert by_ratio == {("A", 0, "seal"), ("C", 0, "replace")}


def test_a_growing_chance_of_being_poor_gives_a_benefit_where_the_curve_gives_none():
    def by_ratio(**model):
        return schedules(case([bridge("A", 5, model=model)], money=40, objective="least_poor", poor=4.5))[0]

    assert (by_ratio(), by_ratio(dispersion=0.5)) == (set(), {("A", 0, "overlay")})


@pytest.mark.parametrize(
    ("rating", "repairs", "levels", "expected"),
    [
        (6, [SEAL, OVERLAY, REPLACE], {}, "overlay"),
        (6.2, [SEAL, OVERLAY, REPLACE], {}, None),
        (5.8, [SEAL, OVERLAY, REPLACE], {"good": 5.5}, None),
        (6.2, [SEAL, OVERLAY, REPLACE], {"poor": 6.5}, "replace"),
        (6.8, [SEAL, REPLACE], {}, "replace"),
        (7, [SEAL, REPLACE], {"good": 7}, None),
        (5, [SEAL], {}, "seal"),
        (3, [REPLACE | {"id": "patch", "cost": 9, "condition": 4}, REPLACE], {"poor": 4.5}, "replace"),
    ],
)
def test_what_worst_first_takes_as_due_and_as_restoring(rating, repairs, levels, expected):
    _, worst_first = schedules(case([bridge("A", rating, repairs=repairs)], **levels))
    assert worst_first == ({("A", 0, expected)} if expected else set())


def test_a_floor_is_paid_for_first_and_early_enough():
    # Both floors would break in the third year, and each year's money is for one overlay.
    floored = [bridge(name, 5.3, repairs=[OVERLAY], min_condition=5.05) for name in "AB"]
    busy = [bridge("busy", 5.9, 100, [OVERLAY]), bridge("less busy", 5.9, 50, [OVERLAY])]
    made = case([*floored, *busy], budget={"annual": 40}, horizon=3)
    assert schedules(made) == [{("A", 0, "overlay"), ("B", 1, "overlay"), ("busy", 2, "overlay")}] * 2


def test_money_is_carried_over_for_committed_work():
    later = bridge("B", 8, committed=[{"year": 2029, "action": "replace"}])
    made = case([bridge("A", 5), later], budget={"annual": {2027: 190, "default": 0}, "carry_over": True})
    assert schedules(made) == [{("A", 0, "overlay"), ("B", 2, "replace")}] * 2


def test_a_cap_on_jobs_is_not_used_up_by_small_assets():
    small = bridge("small", 5, 1, [SEAL])
    by_ratio, _ = schedules(case([small, bridge("large", 5, 3, [REPLACE])], budget={"max_jobs": 1}))
    assert by_ratio == {("large", 0, "replace")}


def test_a_repair_that_must_be_used_is_made_first():
    made = case([bridge("A", 5, 10), bridge("B", 7, 0, [SEAL | {"min_uses": 1}])], money=40)
    assert schedules(made) == [{("A", 0, "seal"), ("B", 0, "seal")}, {("B", 0, "seal")}]


def test_the_total_budget_is_kept_with_what_later_years_need():
    made = case([bridge("A", 5, upkeep=30)], budget={"annual": 500, "total": 100})
    assert schedules(made) == [{("A", 0, "overlay")}] * 2


def test_a_cap_of_the_owners_own_is_kept():
    closing = [bridge("A", 5, 10, [OVERLAY, REPLACE | {"usage": {"closures": 2}}]), bridge("B", 6, 4, [OVERLAY])]
    made = case(closing, budget={"limits": [{"id": "lanes", "of": "closures", "at_most": 1, "per": "plan"}]})
    assert schedules(made) == [{("A", 0, "overlay"), ("B", 0, "overlay")}] * 2


def test_a_least_spend_in_a_district_comes_first():
    least = {"id": "north", "of": "job_cost", "group": "north", "at_least": {2027: 40}}
    made = case([bridge("A", 5, 10), bridge("B", 6, groups="north")], money=45, budget={"limits": [least]})
    assert schedules(made) == [{("A", 0, "seal"), ("B", 0, "overlay")}, {("B", 0, "overlay")}]


def test_an_asset_with_instalments_keeps_the_work_of_the_plan():
    slow = bridge("slow", 3, 10, [REPLACE | {"paid_over": 2}])
    plan = compared(case([slow, bridge("A", 5, repairs=[OVERLAY])], budget={"annual": {2027: 115, "default": 75}}))
    assert [repairs_in(one.actions) for one in plan.baselines] == [{("slow", 1, "replace"), ("A", 0, "overlay")}] * 2
    assert "do not apply to 1 of the rated assets" in plan.warnings[-1]
    assert baselines_table(compared(case([slow]))).rows[1][-1] == "does not apply to these assets"


def test_a_rule_that_misses_the_target_says_so():
    plan = compared(case(network_target={"worse_than": 4, "max_share": 0}))
    assert [one.status for one in plan.baselines] == ["breaks_rules", "valid"]
    assert plan.baselines[0].margin == pytest.approx((34 - 44) / 44)
    assert baselines_table(plan).rows[1][::3] == ("Benefit/cost, year by year (breaks other rules)", "22.7% less")
    assert not any("rule of thumb" in warning for warning in plan.warnings)


def cut_short(made, **changes):
    """A plan with the true bound and no work, as a search that ran out of time might leave it."""
    plan = planner.solve(planner.Instance(**made))
    idle = {"objective_value": plan.objective_no_work, "total_cost": 0.0, "_replay": replay(plan.instance, [])}
    return replace(plan, status="feasible", gap=1.0, **idle, **changes)


def test_a_better_rule_becomes_the_plan_or_is_named(tmp_path):
    named = with_baselines(cut_short(case()))
    assert (named.total_cost, named.baselines[0].margin) == (0, pytest.approx(-1))
    assert "does better than this plan" in named.warnings[-1]
    with_baselines(cut_short(case()), may_replace=True).save(tmp_path)
    plan = planner.load_plan(tmp_path / "plan.json")
    assert (plan.objective_value, plan.total_cost, plan.gap) == pytest.approx((7.6, 190, 0), abs=1e-8)
    assert [one.margin for one in plan.baselines] == pytest.approx([0, 0.375])
    assert "this plan has that schedule" in plan.warnings[-1]


def test_a_rule_that_becomes_the_plan_loses_its_idle_work():
    # The seal puts off the first poor year from the third to the eighth. The overlay then makes it needless.
    asset = bridge("A", 5.2, repairs=[SEAL | {"max_uses": 1}, OVERLAY])
    budget = {"annual": {2027: 5, 2028: 40, "default": 0}}
    made = case([asset], budget=budget, objective="least_poor", poor=4.95, horizon=9)
    plan = with_baselines(cut_short(made), may_replace=True)
    assert (plan.baselines[0].total_cost, plan.total_cost, plan.objective_value) == (45, 40, 0)


def test_a_rule_that_passes_the_bound_is_a_fault():
    with pytest.raises(SolverError, match="better than its bound"):
        with_baselines(cut_short(case(), objective_bound=7.0), may_replace=True)


def test_with_no_time_the_rules_are_left_out():
    plan = with_baselines(planner.solve(planner.Instance(**case())), Deadline(0))
    assert [row[1:] for row in baselines_table(plan).rows[1:3]] == [("", "", "left out: no time")] * 2


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("objective", ["best_condition", "least_poor"])
def test_no_valid_rule_passes_the_bound_or_brute_force(seed, objective):
    made = network(seed, objective)
    plan = compared(made)
    sign = 1 if objective == "best_condition" else -1
    assert bool(plan.baselines) == bool(best := best_by_brute_force(made))
    for one in plan.baselines:
        lives = lives_under(made, [action._asdict() for action in one.actions])
        assert one.status == ("valid" if all(lives) else "unsafe")
        if one.status == "valid":
            assert one.objective_value == pytest.approx(value_of(made, [ratings for ratings, _ in lives]))
            assert sign * one.objective_value <= min(sign * best[0], sign * plan.objective_bound) + 1e-8


@pytest.mark.quick_seeds(2)
@pytest.mark.parametrize("seed", range(4, 16))
def test_the_rules_keep_every_limit(seed):
    """With the seed 4, HiGHS gives a false bound if it is shown the tiny costs of spending."""
    rng = random.Random(seed)
    made = network(seed, ["best_condition", "least_poor"][seed % 2], assets=5, horizon=5)
    for number, asset in enumerate(made["assets"]):
        asset.pop("min_condition", None)
        asset["repairs"] = [one | rng.choice([{}, {"max_uses": 1}, {"min_spacing": 3}]) for one in asset["repairs"]]
        asset["degradation"] |= rng.choice([{}, {"upkeep_by_condition": [[9, 0], [0, 1]]}])
        asset |= {"groups": ["north", "south"][number % 2], "upkeep": 100}
        asset |= rng.choice(
            [{"forbidden": [{"years": [2027, 2029]}]}, {"retire_year": 2030}, {"commission_year": 2028}]
        )
        asset["inspection"] = {"cost": 150, "max_interval": 3}
    made["budget"] |= [{"max_jobs": 1}, {"groups": {"north": 5000}}, {"carry_over": True}][seed % 3]
    plan = with_baselines(planner.solve(planner.Instance(**made), gap=0.05))
    assert [one.status for one in plan.baselines] == ["valid", "valid"]
    sign = 1 if seed % 2 == 0 else -1
    assert all(sign * one.objective_value <= sign * plan.objective_bound + 1e-8 for one in plan.baselines)


@pytest.mark.parametrize("count", [1, 6])
def test_the_rules_for_the_cheapest_plan_have_no_least_beta_with_no_floor(count):
    assets = [bridge(f"B{number}", 4.6, repairs=[REPLACE]) for number in range(count)]
    target = {"worse_than": 4.5, "max_share": 0}
    instance = planner.Instance.model_validate(bridges(*assets, objective="cheapest", network_target=target))
    costed = [one for one in with_baselines(planner.solve(instance)).baselines if one.total_cost is not None]
    assert {one.least_beta for one in costed} == {None}
