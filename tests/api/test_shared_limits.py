"""Shared limits of the owner's own, and jobs that are paid over years, as a user meets them."""

import pickle

import pytest

import planner
from planner.files.converting import write_instance
from planner.problem.plain import plain_data
from planner.studies.baselines.compare import with_baselines
from tests.helpers.cases import asset, instance, rows
from tests.helpers.marks import slow

RENEW = {"id": "renew", "cost": 60000, "beta": 4.0}
FOUND = {"id": "fix", "cost": 5, "when": "found", "to": [1, 0]}


def viaduct(budget=1e6, keys=(), others=0, **repair):
    """Left alone, it is safe through 2031."""
    degradation = {"model": "condition", "condition": 5.3, "curve": [[0, 9], [45, 0]]}
    rehab = {"id": "rehab", "cost": 2_400_000, "condition": 8, **repair}
    big = {"id": "viaduct", "min_condition": 4.5, "degradation": degradation, "repairs": [rehab], **dict(keys)}
    sound = [asset(id=f"K{number}", beta_min=3) for number in range(others)]
    return instance(big, *sound, horizon=6, discount_rate=0, budget={"annual": budget})


def district(*limits, count=2, **changes):
    """Each asset needs one renewal by 2032. The first alone is in the north."""
    repairs = [RENEW | {"usage": {"lane_days": 10}, "unit_usage": {"lane_days": 0.1}}]
    assets = [asset(id=f"K{n}", quantity=100, repairs=repairs, groups="south" if n else "north") for n in range(count)]
    return instance(*assets, budget={"limits": limits}, **changes)


def chain(*repairs):
    model = {"model": "markov", "initial": [1, 0], "transition": [[0.9, 0.1], [0, 1]], "failure": [1e-6, 1e-4]}
    inspection = {"methods": [{"id": "look", "cost": 1, "detect": [0, 0.9]}]}
    return asset(degradation=model, inspection=inspection, repairs=repairs)


def years_of_repairs(plan):
    return sorted(year for _, year, action in rows(plan) if action != "inspection")


@pytest.mark.parametrize("method", ["milp", "decomposition"])
def test_a_job_is_paid_in_the_years_up_to_its_own(method):
    plan = planner.solve(viaduct(paid_over=3), method=method)
    assert (plan.status, years_of_repairs(plan)) == ("optimal", [2031])
    assert plan.cash_flow.spending.tolist() == [0, 0, 800_000, 800_000, 800_000, 0, 0]
    assert plan.actions.cost.sum() == plan.total_cost == 2_400_000


def test_each_instalment_has_the_prices_and_the_discount_of_its_own_year(tmp_path):
    plan = planner.solve(viaduct(2e6, paid_over=3).replace(discount_rate=0.1, escalation=0.02))
    expected = sum(800_000 * (1.02 / 1.1) ** t for t in (2, 3, 4))
    assert (plan.total_cost, plan.actions.present_value.sum()) == pytest.approx((expected, expected))
    assert plan.actions.cost.sum() == pytest.approx(plan.cash_flow.spending.sum())
    spending = planner.simulate(plan, samples=100).spending
    assert spending["mean"].tolist() == pytest.approx(plan.cash_flow.spending.tolist())
    plan.save(tmp_path)
    opened = planner.load_plan(tmp_path / "plan.json")
    assert opened.cash_flow.equals(plan.cash_flow)
    whole_price = sum(800_000 * 1.02**t for t in (2, 3, 4))
    assert f"{whole_price:,.2f}" in (tmp_path / "report.html").read_text("utf-8")
    assert {one.policy: one.total_cost for one in opened.baselines}["at_floor"] == pytest.approx(expected)


def test_only_a_committed_job_may_have_been_paid_in_part():
    early = [("viaduct", 2028, "inspection"), ("viaduct", 2028, "rehab")]
    assert [one.rule for one in planner.evaluate(viaduct(paid_over=3), early).violations] == ["paid_over"]
    plan = planner.solve(viaduct(paid_over=3, keys={"committed": [{"year": 2028, "action": "rehab"}]}))
    assert plan.cash_flow.spending.tolist() == [800_000, 800_000, 0, 0, 0, 0, 0]


@pytest.mark.parametrize("others", [0, *slow(6)])
def test_the_remedy_for_a_job_over_a_years_budget(others):
    message = planner.solve(viaduct(others=others)).reasons[0].message
    assert "`paid_over`" in message and "carry_over" in message
    too_few = planner.solve(viaduct(others=others, paid_over=2))
    assert too_few.min_annual_budget == 1_200_000


def test_instalments_that_outlast_the_asset_are_named():
    assert "6 yearly instalments" in planner.solve(viaduct(None, paid_over=6)).reasons[0].message


def test_a_cap_and_a_least_amount_with_their_shadow_prices(tmp_path):
    closures = planner.SharedLimit(id="closures", of="lane_days", at_most=40)
    south = {"id": "south", "of": "job_cost", "group": "south", "at_least": {2028: 90_000}}
    plan = planner.solve(pickle.loads(pickle.dumps(district(closures, south, count=5))))
    assert (plan.status, years_of_repairs(plan)) == ("optimal", [2028, 2028, 2031, 2032, 2032])
    budgets = plan.budgets.set_index(["limit", "year"])
    assert budgets.loc["budget.limits.closures.at_most", 2032].used == 40
    least = budgets.loc["budget.limits.south.at_least", 2028]
    assert (least.cap, least.used) == (90_000, 120_000)
    # In the relaxation, the last part of a job moves from 2031 to 2028.
    assert least.value == pytest.approx(63_000 * (1.05**-1 - 1.05**-4) / 60_000, rel=0.01)
    plan.save(tmp_path)
    assert planner.load_plan(tmp_path / "plan.json").budgets.equals(plan.budgets)
    assert "The minimum" in (tmp_path / "report.html").read_text("utf-8")


def test_the_replay_checks_both_sides():
    given = district(
        {"id": "a", "of": "lane_days", "per": "plan", "at_least": 50}, {"id": "b", "of": "jobs", "at_most": 1}
    )
    schedule = [(name, 2032, action) for name in ("K0", "K1") for action in ("inspection", "renew")]
    assert [(one.year, one.rule, one.message) for one in planner.evaluate(given, schedule).violations] == [
        (2032, "budget.limits.b.at_most", 'jobs is 2, over the cap "b" of 1.'),
        (2037, "budget.limits.a.at_least", 'lane_days over the whole plan is 40, under the minimum "a" of 50.'),
    ]


@pytest.mark.parametrize("count", [2, 7])
@pytest.mark.parametrize(("side", "amount"), [("at_most", 30), ("at_least", 10_000)])
def test_a_limit_that_no_plan_keeps_is_the_reason(count, side, amount):
    plan = planner.solve(district({"id": "a", "of": "lane_days", "per": "plan", side: amount}, count=count))
    assert plan.status == "infeasible"
    assert {one.rule for one in plan.reasons} == {f"budget.limits.a.{side}"}


def test_the_rules_of_thumb_are_held_to_the_limits():
    def statuses(limit):
        return {one.policy: one.status for one in with_baselines(planner.solve(district(limit, count=6))).baselines}

    assert statuses({"id": "a", "of": "lane_days", "at_most": 120})["at_floor"] == "valid"
    assert statuses({"id": "a", "of": "lane_days", "at_most": 100})["at_floor"] == "unsafe"
    assert statuses({"id": "a", "of": "job_cost", "at_least": {2027: 1}})["at_floor"] == "breaks_rules"


def test_a_workbook_holds_the_keys(tmp_path):
    given = district(
        {"id": "a", "of": "lane_days", "at_most": {2030: 5, "default": 50}, "at_least": 0, "group": "north"}
    )
    write_instance(given, tmp_path / "out.xlsx")
    assert plain_data(planner.load(tmp_path / "out.xlsx")) == plain_data(given)


@pytest.mark.parametrize(
    ("limit", "words"),
    [
        ({"of": "lane_day", "at_most": 1}, "lane_days"),
        ({"of": "jobs"}, "limits nothing"),
        ({"of": "spending", "at_least": 1}, "job_cost"),
        ({"of": "jobs", "at_most": {2027: 1}, "per": "plan"}, "one number"),
        ({"of": "jobs", "at_most": 1, "group": "nort"}, "no asset is in this group"),
        ({"of": "jobs", "at_most": -1}, "negative"),
    ],
)
def test_a_faulty_limit_is_refused(limit, words):
    with pytest.raises(ValueError, match=words):
        district({"id": "a", **limit})


def test_where_the_keys_cannot_work():
    with pytest.raises(ValueError, match="whenever an inspection calls"):
        instance(chain(FOUND | {"paid_over": 2}))
    with pytest.raises(ValueError, match="quantity"):
        instance(asset(repairs=[RENEW | {"unit_usage": {"carbon": 1}}]))
    with pytest.raises(ValueError, match="instalment before 2029"):
        viaduct(paid_over=3, keys={"commission_year": 2029, "committed": [{"year": 2030, "action": "rehab"}]})
    with pytest.raises(planner.InputError, match="fixed dates"):
        planner.solve(instance(chain(FOUND, {"id": "new", "cost": 9, "to": [1, 0], "paid_over": 2})), adaptive=True)
    with pytest.raises(planner.InputError, match="fixed dates"):
        planner.solve(
            instance(chain(FOUND), budget={"limits": [{"id": "a", "of": "jobs", "at_most": 1}]}), adaptive=True
        )
    with pytest.raises(planner.InputError, match="can cap only spending"):
        planner.solve(viaduct(keys={"failure_cost": 1}).replace(budget={"total": 1e7}), objective="best_condition")
