"""The owner's own limits and jobs that are paid over years, against brute force, for every shape of asset.

Each life is first costed with neither. The instalments and the usages are then worked out here, from its rows.
Set PLANNER_TEST_SEEDS to try more cases.
"""

import copy
import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest

import planner
from tests.helpers import oracle, short_money
from tests.helpers.cases import asset, case, rows
from tests.helpers.mixed.cases import (
    SEEDS,
    YEARS,
    assert_brackets,
    components,
    concrete,
    dated,
    linear,
    markov,
    replayed_lives,
    tight_budget,
)
from tests.helpers.short_money import network, value_of

MOST_PLANS = 4000


def with_usage(made, one, life):
    """The life with its instalments in their own years, and with its usages. None if an instalment is too early."""
    repairs = {repair["id"]: repair for repair in oracle.planned(one)}
    counted = [Counter(year) for year in life.counted]
    cost = life.cost
    for _, year, action in life.rows:
        if not (repair := repairs.get(action.partition("@")[0])):
            continue
        t = year - made["start_year"]
        count = repair["paid_over"]
        is_early = year + 1 - count < one.get("commission_year", made["start_year"])
        if is_early and {"year": year, "action": action} not in one.get("committed", []):
            return None
        prices = [repair["cost"] * (1 + repair.get("escalation", made["escalation"])) ** paid for paid in YEARS]
        counted[t]["repair"] -= prices[t]
        cost -= prices[t] / (1 + made["discount_rate"]) ** t
        for paid in range(max(0, t + 1 - count), t + 1):
            counted[paid].update(repair=prices[paid] / count, job_cost=prices[paid] / count)
            cost += prices[paid] / count / (1 + made["discount_rate"]) ** paid
        counted[t]["carbon"] += repair["usage"]["carbon"] + repair["unit_usage"]["carbon"] * one["quantity"]
    for year in counted:
        year["spending"] = year["upkeep"] + year["inspection"] + year["repair"]
    return life._replace(cost=cost, counted=counted, spending=[year["spending"] for year in counted])


def fleet(rng):
    """An instance with no budget, and the lives of each of its assets."""
    made = case(horizon=YEARS[-1], discount_rate=rng.choice([0, 0.05]), escalation=rng.choice([0, 0.1]), assets=[])
    count = rng.choice([1, 2, 2, 3])
    each = []
    while len(each) < count:
        kind = rng.choice([linear, linear, markov, markov, components, concrete])
        one = dated(kind(rng), made["start_year"]) | {"id": f"A{len(each)}", "groups": [rng.choice("gh")]}
        if kind is linear and rng.random() < 0.2:
            one = asset(id=one["id"], groups=one["groups"], commission_year=made["start_year"] + 1, access_cost=500)
        lives = oracle.valid_lives(made, one) if kind in (linear, markov) else list(replayed_lives(made, one))
        one = copy.deepcopy(one) | {"quantity": 2}
        for repair in oracle.planned(one):
            repair["paid_over"] = rng.choice([1, 1, 2, 3])
            repair |= {"usage": {"carbon": rng.randint(0, 5)}, "unit_usage": {"carbon": rng.choice([0, 0.25])}}
        lives = [life for life in (with_usage(made, one, life) for life in lives) if life]
        room = MOST_PLANS ** ((len(each) + 1) / count) / math.prod(map(len, each))
        if oracle.planned(one) and 0 < len(lives) <= room:
            made["assets"].append(one)
            each.append(sorted(lives, key=lambda life: life.cost))
    return made, each


def sums(made, lives, limit):
    covered = [
        life for life, one in zip(lives, made["assets"], strict=True) if limit["group"] in (None, *one["groups"])
    ]
    by_year = [sum(life.counted[t][limit["of"]] for life in covered) for t in YEARS]
    return [sum(by_year)] if limit["per"] == "plan" else by_year


def tight_limit(rng, made, lives, name):
    """A limit that these lives just keep, or just miss."""
    side = rng.choice(["at_most", "at_least", "at_least"])
    limit = {
        "id": name,
        "of": rng.choice(["carbon", "jobs", "job_cost", *["spending"] * (side == "at_most")]),
        "per": rng.choice(["year", "plan"]),
        "group": rng.choice([None, made["assets"][0]["groups"][0]]),
    }
    cents = [round(amount * 100, 6) for amount in sums(made, lives, limit)]
    miss = rng.random() < 0.25
    amounts = [max(0, math.ceil(one) - miss if side == "at_most" else math.floor(one) + miss) / 100 for one in cents]
    return limit | {side: amounts[0] if limit["per"] == "plan" else dict(enumerate(amounts, made["start_year"]))}


def keeps(made, lives, limit):
    return all(
        oracle.by_year(limit.get("at_least"), year, 0) - 1e-7
        <= amount
        <= oracle.by_year(limit.get("at_most"), year, math.inf) + 1e-7
        for year, amount in enumerate(sums(made, lives, limit), made["start_year"])
    )


def valid_plans(made, each):
    limits = made["budget"]["limits"]
    within = (lives for lives in itertools.product(*each) if all(keeps(made, lives, limit) for limit in limits))
    return [plan for lives in within if (plan := oracle.together(made, lives)).valid]


@pytest.mark.quick_seeds(3)
@pytest.mark.parametrize("seed", SEEDS)
def test_every_verdict_and_bound_is_true(seed, monkeypatch):
    rng = random.Random(seed)
    if seed % 6 == 5:
        # Every chain then goes to the search of last resort.
        monkeypatch.setattr("planner.optimisation.decomposition.pricers.chains.search.MOST_STATES", 0)
    made, each = fleet(rng)
    lives = [rng.choice(own) for own in each]
    made["budget"] = tight_budget(rng, made, lives) if rng.random() < 0.6 else {}
    made["budget"]["limits"] = [tight_limit(rng, made, lives, name) for name in "ab"[: rng.choice([0, 1, 1, 2])]]
    instance = planner.Instance(**made)
    plans = valid_plans(made, each)
    for method in ("milp", "decomposition", "auto"):
        plan = planner.solve(instance, gap=0, method=method)
        if plan.status == "unknown":
            assert method == "decomposition" and all(plan.lower_bound <= one.cost + 1e-4 for one in plans)
        elif plans:
            assert_brackets(plan, min(one.cost for one in plans))
            assert plan.status == "optimal" or method == "decomposition"
            (same,) = [one for one in plans if set(map(tuple, one.rows)) == {tuple(row[:3]) for row in rows(plan)}]
            assert plan.total_cost == pytest.approx(same.cost)
            assert plan.cash_flow["spending"].tolist() == pytest.approx(same.spending, abs=1e-6)
        else:
            assert plan.status == "infeasible"
            assert plan.reasons[0].rule != "unknown"
            if plan.min_annual_budget is not None:
                assert valid_plans(made | {"budget": made["budget"] | {"annual": plan.min_annual_budget}}, each)


@pytest.mark.quick_seeds(2)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_total_budget_and_a_least_amount_under_an_objective_of_condition(seed):
    rng = random.Random(seed)
    made = network(seed, rng.choice(["best_condition", "least_poor"]), assets=2, horizon=2)
    made["assets"][0] |= {"upkeep": 70, "initial_cost": 900}
    least_jobs = rng.choice([0, 0, 1, 3])
    plans = []
    each = [itertools.product([None, *one["repairs"]], repeat=len(YEARS)) for one in made["assets"]]
    for schedules in itertools.product(*each):
        lives = list(map(short_money.life, made["assets"], schedules))
        if all(lives) and sum(map(bool, itertools.chain(*schedules))) >= least_jobs:
            spending = np.sum([spent for _, spent in lives], axis=0) + np.array([70, 70, 0])
            if spending.max() <= made["budget"]["annual"]:
                cost = 900 + spending @ 1.04 ** -np.arange(3)
                plans.append((cost, value_of(made, [ratings for ratings, _ in lives])))
    costs = sorted(cost for cost, _ in plans) or [5000]
    total = math.ceil(rng.choice([costs[0], *rng.choices(costs, k=3)]) * 100) / 100 - rng.choice([0, 0.01])
    made["budget"] |= {"total": total, "limits": [{"id": "a", "of": "jobs", "at_least": least_jobs, "per": "plan"}]}
    sign = 1 if made["objective"] == "best_condition" else -1
    best = max((sign * value for cost, value in plans if cost <= total + 1e-7), default=None)
    for method in ("milp", "decomposition", "auto"):
        plan = planner.solve(planner.Instance(**made), gap=0, method=method)
        if plan.status == "unknown":
            assert method == "decomposition"
        elif best is None:
            assert plan.status == "infeasible"
            assert (plan.reasons[0].rule == "budget.total") == bool(plans)
            assert not plans or plan.min_total_budget == pytest.approx(costs[0], abs=0.01)
        else:
            assert plan.total_cost <= total + 1e-7
            assert sign * plan.objective_value <= best + 1e-9 <= sign * plan.objective_bound + 1e-8
            assert plan.status == "optimal" or method == "decomposition"
            assert plan.status == "feasible" or sign * plan.objective_value == pytest.approx(best, abs=1e-8)
