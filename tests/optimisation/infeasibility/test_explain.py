"""Which asset, which year and which rule."""

import pytest

import planner
from tests.helpers.cases import asset, instance

FLOOR = "beta at or above the floor of 3.7"


def renewal(**changes):
    return [{"id": "renew", "cost": 60000, "beta": 4.0, **changes}]


@pytest.mark.parametrize(
    ("changes", "year", "words"),
    [
        ({"repairs": []}, 2033, [FLOOR, "has no repairs"]),
        ({"repairs": renewal(beta=3.71)}, 2033, [FLOOR, "stronger repair"]),
        ({"repairs": [], "degradation": {"beta": 3.5, "rate": 0}}, 2027, ["beta starts at 3.5", FLOOR]),
        ({"forbidden": [{"years": "2027-2033"}]}, 2033, [FLOOR, "no work in 2027-2033"]),
        ({"repairs": renewal(only_in=[2035, 2037])}, 2033, [FLOOR, "renew only in 2035, 2037"]),
        ({"repairs": renewal(beta=3.74, max_uses=1)}, 2035, [FLOOR, "at most 1 use of renew"]),
        ({"repairs": renewal(beta=3.72, min_spacing=9)}, 2034, [FLOOR, "renew at least 9 years apart"]),
        ({"beta_end": 4.1}, 2037, ["beta of 4.1 or more at the horizon"]),
        (
            {"inspection": {"cost": 1, "max_interval": 2}, "forbidden": [{"years": [2030, 2031]}]},
            2031,
            ["an inspection at least every 2 years", "no work in 2030-2031"],
        ),
        (
            {"committed": [{"year": 2029, "action": "renew"}], "forbidden": [{"years": 2029, "actions": ["renew"]}]},
            2029,
            ["renew committed for 2029", "no renew in 2029"],
        ),
    ],
)
def test_a_clash_that_no_money_mends(changes, year, words):
    plan = planner.solve(instance(asset(id="sound"), asset(**changes)), budget=200000)
    (reason,) = plan.reasons
    assert (plan.status, reason.asset, reason.year, plan.min_annual_budget) == ("infeasible", "K1", year, None)
    assert all(phrase in reason.message for phrase in words)
    assert (FLOOR in reason.message) == (FLOOR in words)


def test_only_the_rules_that_clash_are_named():
    stack = asset(inspection={"cost": 3000, "max_interval": 4}, forbidden=[{"years": 2028}], upkeep=100.004)
    plan = planner.solve(instance(stack), budget=50000)
    message = f"no plan can keep {FLOOR} within the annual budget of 50,000.00."
    message += " renew costs more than a year's budget."
    message += " Pay it over several years with `paid_over`, or save up for it with `budget.carry_over`."
    assert [(one.year, one.rule, one.message) for one in plan.reasons] == [(2033, "budget.annual", message)]
    assert plan.min_annual_budget == plan.min_annual_budget_bound == 63100.01
    assert planner.solve(instance(stack), budget=63100.01).status == "optimal"
    assert planner.solve(instance(stack), budget=63100).status == "infeasible"


def test_upkeep_alone_over_the_budget():
    (reason,) = planner.solve(instance(asset(upkeep={2030: 70000})), budget=65000).reasons
    assert (reason.asset, reason.year) == ("K1", 2030) and "upkeep alone is 70,000.00" in reason.message


def test_assets_that_compete_are_named_and_bystanders_are_not():
    urgent = {"beta": 3.72, "rate": 0.02}
    fleet = instance(asset(id="calm"), *(asset(id=name, degradation=urgent) for name in "ABC"), horizon=6)
    plan = planner.solve(fleet, budget=100000)
    assert [(reason.asset, reason.year) for reason in plan.reasons] == [("A", 2029), ("B", 2029), ("C", 2029)]
    assert plan.min_annual_budget == 126000


def test_a_total_budget_that_is_too_small():
    plan = planner.solve(instance(budget={"total": 40000, "annual": 70000}))
    assert [(reason.year, reason.rule) for reason in plan.reasons] == [(2032, "budget.total")]
    assert (plan.min_total_budget, plan.min_annual_budget) == (49362.15, None)  # 63,000 / 1.05^5 = 49,362.148
    assert planner.solve(instance(budget={"total": 49362.15})).status == "optimal"
    assert planner.solve(instance(budget={"total": 49362.14})).status == "infeasible"


def test_both_budgets_too_small():
    plan = planner.solve(instance(budget={"total": 40000, "annual": 10000}))
    assert [reason.rule for reason in plan.reasons] == ["budget.annual", "budget.total"]
    assert "63,000.00 works with a total of 49,362.15" in plan.reasons[1].message
    assert plan.min_annual_budget is plan.min_total_budget is None


def test_the_least_budgets_are_right_to_the_cent_for_huge_sums():
    huge = instance(asset(inspection={}, repairs=renewal(cost=5e12)), discount_rate=0)
    assert planner.solve(huge, budget=5).min_annual_budget == 5e12
    plan = planner.solve(huge.replace(budget={"total": 5e12 - 1}))
    assert (plan.status, plan.min_total_budget) == ("infeasible", 5e12)
    # A shortfall under 1e-13 of the sum could be rounding, so it proves nothing.
    assert planner.solve(huge.replace(budget={"total": 5e12 - 0.05})).status == "unknown"


def test_a_fleet_names_the_assets_whose_one_visit_is_over_a_budget():
    """Each needs one renewal. With its inspection, the two dear ones pass the cap by 53,000 and 23,000."""
    prices = [150_000, 120_000, *[1000] * 6]
    assets = [asset(id=f"K{n}", groups="south", repairs=renewal(cost=cost)) for n, cost in enumerate(prices)]
    plan = planner.solve(instance(*assets, budget={"annual": 1e6, "groups": {"south": 100_000}}))
    assert plan.status == "infeasible" and [one.asset for one in plan.reasons] == ["K0", "K1"]
    assert "even if no other asset has any work" in plan.reasons[0].message
    assert plan.top_up_bound == pytest.approx(76_000, rel=1e-3) and plan.top_up_bound <= 76_000
    assert sum(one.amount for one in plan.top_ups) == pytest.approx(76_000, rel=0.003)
    assert plan.min_annual_budget is None
