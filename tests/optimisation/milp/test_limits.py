"""Budgets by group and category, carry-over and the cap on jobs, against brute force."""

import itertools
import math

import pytest

import planner
from tests.helpers import oracle
from tests.helpers.cases import asset, case, instance, rows
from tests.helpers.commands import run
from tests.helpers.fleets import random_fleet
from tests.helpers.solving import assert_is_the_optimum


@pytest.mark.parametrize("seed", range(36))
def test_against_brute_force(seed):
    made = random_fleet(seed, 2, 3)
    while math.prod(len(oracle.valid_lives(made, one)) for one in made["assets"]) > 4000:
        made = random_fleet(seed := seed + 1000, 2, 3)
    problem, plans = planner.Instance(**made), oracle.valid_plans(made)
    plan = planner.solve(problem, gap=0)
    assert_is_the_optimum(plan, made, plans)
    assert_is_the_optimum(planner.solve(problem, gap=0, method="milp"), made, plans)
    if plans:
        return
    each = itertools.product(*(oracle.valid_lives(made, one) for one in made["assets"]))
    needs = [sum(added.values()) for lives in each if not (added := oracle.overspends(made, lives))["max_jobs"]]
    assert sum(one.amount for one in plan.top_ups) == pytest.approx(min(needs, default=0), abs=0.2)
    if plan.min_annual_budget is not None:
        for budget, exists in ((plan.min_annual_budget, True), (plan.min_annual_budget - 0.02, False)):
            assert bool(oracle.valid_plans(made | {"budget": made["budget"] | {"annual": budget}})) == exists


def test_money_is_saved_up_for_a_repair():
    # The renewal, with its inspection, is 63,000 and due by 2032: the sixth year.
    assert planner.solve(instance(budget={"annual": 10500})).min_annual_budget == 63000
    plan = planner.solve(instance(budget={"annual": 10500, "carry_over": True}))
    assert rows(plan) == [("K1", 2032, "inspection"), ("K1", 2032, "renew")]
    assert list(plan.budgets.available[4:7]) == [52500, 63000, 10500]
    short = planner.solve(instance(budget={"annual": 10000, "carry_over": True}))
    assert (short.min_annual_budget, [(one.year, one.amount) for one in short.top_ups]) == (10500, [(2032, 3000)])


@pytest.mark.parametrize(
    ("budget", "rule"),
    [
        ({"max_jobs": 1}, "budget.max_jobs"),
        ({"groups": {"north": 70000}}, "budget.groups.north"),
        ({"categories": {"inspection": 5000}}, "budget.categories.inspection"),
    ],
)
def test_a_limit_moves_a_job_and_says_so(budget, rule):
    free = instance(asset(groups="north"), asset(id="K2", groups="north"))
    plan = planner.solve(free.replace(budget=budget))
    assert plan.jobs[["year", "why", "year_without_budget"]].values.tolist() == [
        [2031, "budget", 2032],
        [2032, "floor", 2032],
    ]
    (broken,) = planner.evaluate(plan.instance, planner.solve(free).actions).violations
    assert (broken.rule, broken.year) == (rule, 2032)


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"committed": [{"year": 2029, "action": "renew"}]}, "rule"),
        ({"forbidden": [{"years": "2031-2033"}]}, "rule"),
        ({"failure_cost": 1e9, "failure_risk": "annual"}, "risk"),
        ({"inspection": {"cost": 30000, "first_by": 2031}}, "shared visit"),
    ],
)
def test_why_a_job_is_early(changes, why):
    assert planner.solve(instance(asset(**changes))).jobs.why[0] == why


def test_a_budget_for_a_group_that_no_asset_is_in(tmp_path):
    (file := tmp_path / "case.yaml").write_text(str(case(asset(groups=["north"]), budget={"groups": {"nort": 1}})))
    assert 'budget.groups.nort: no asset is in this group. Did you mean "north"?' in run("check", file, status=2)


@pytest.mark.parametrize("twin", ["Süd", "su\u0308d", "s üd"])
def test_a_group_spelt_two_ways_is_pointed_out(twin):
    fleet = instance(asset(groups=["süd"]), asset(id="K2", groups=[twin]), budget={"groups": {"süd": 70000}})
    assert f'"süd" and "{twin}" are taken as two groups. If one, spell it alike.' in planner.solve(fleet).warnings
