"""Every kind of asset, every rule and both methods together, against brute force, with caps that bind by a hair.

The lives of linear and Markov assets come from the oracle. Those of assets with components are costed by the replay,
which shares no code with the optimiser. Set PLANNER_TEST_SEEDS to try more cases.
"""

import itertools
import math
import random

import numpy as np
import pytest

import planner
from tests.helpers import oracle
from tests.helpers.cases import case
from tests.helpers.mixed.cases import (
    HORIZON,
    SEEDS,
    assert_brackets,
    building,
    components,
    concrete,
    dated,
    linear,
    markov,
    replayed_lives,
    steel_chimney,
    tight_budget,
)

MOST_PLANS = 3000


def undominated(lives):
    """A life that is no better in cost, beta or any year's use than another can be left out of every plan."""
    kept = []
    for life in sorted(lives, key=lambda life: life.cost):
        figures = np.array([-life.least_beta, *(amount for year in life.counted for amount in year.values())])
        if not any((other <= figures).all() for other, _ in kept):
            kept.append((figures, life))
    return [life for _, life in kept]


def mixed_case(rng):
    """An instance with no budget, and the lives of each of its assets."""
    made = case(horizon=HORIZON, discount_rate=rng.choice([0, 0.05]), escalation=rng.choice([0, 0.1]), assets=[])
    count = rng.choice([1, 2, 2, 3, 3, 6])
    assets, each = [], []
    while len(assets) < count:
        kind = rng.choice([linear, linear, linear, markov, markov, components, building, concrete, steel_chimney])
        one = dated(kind(rng), made["start_year"]) | {"id": f"A{len(assets)}", "groups": [rng.choice("gh")]}
        if kind in (linear, markov, components) and rng.random() < 0.5:
            one["history"] = [{"year": made["start_year"] - rng.randint(1, 3), "action": oracle.methods(one)[0]["id"]}]
        lives = undominated(oracle.valid_lives(made, one) if kind in (linear, markov) else replayed_lives(made, one))
        if lives and math.prod(map(len, each)) * len(lives) <= MOST_PLANS:
            assets.append(one)
            each.append(lives)
    return made | {"assets": assets}, each


def plans_within(made, each):
    return [plan for lives in itertools.product(*each) if (plan := oracle.together(made, lives)).valid]


@pytest.mark.quick_seeds(4)
@pytest.mark.parametrize("seed", SEEDS)
def test_every_verdict_and_bound_is_true(seed):
    rng = random.Random(seed)
    made, each = mixed_case(rng)
    # The cheapest plan with money free is the one whose caps give the smallest multipliers.
    pick = rng.choice([rng.choice, lambda lives: lives[0]])
    made["budget"] = tight_budget(rng, made, [pick(lives) for lives in each])
    instance, plans = planner.Instance(**made), plans_within(made, each)
    for method in ("milp", "decomposition"):
        plan = planner.solve(instance, gap=0, method=method)
        if plan.status == "unknown":
            # The decomposition does not branch, so by itself it can miss the one plan that fits.
            assert method == "decomposition" and all(plan.lower_bound <= one.cost + 1e-4 for one in plans)
        elif plans:
            assert_brackets(plan, min(one.cost for one in plans))
            assert plan.status == "optimal" or method == "decomposition"
        else:
            assert plan.status == "infeasible"
            assert_least_budgets_are_true(plan, made, each)
    if plans:
        safest = planner.solve(instance, gap=0, objective="safest")
        # Levels of beta are told apart to 1e-4 at the worst.
        assert safest.least_beta_bound >= max(one.least_beta for one in plans) - 1.01e-4
        assert_brackets(safest, min(one.cost for one in plans if one.least_beta >= safest.least_beta - 1e-9))


def assert_least_budgets_are_true(plan, made, each):
    def has_a_plan(**changes):
        return bool(plans_within(made | {"budget": made["budget"] | changes}, each))

    if plan.min_annual_budget is not None:
        assert has_a_plan(annual=plan.min_annual_budget)
        assert not has_a_plan(annual=plan.min_annual_budget_bound - 0.01)
    if plan.min_total_budget is not None:
        assert has_a_plan(total=plan.min_total_budget)
    if plan.top_up_bound is not None:
        added = (oracle.overspends(made, lives) for lives in itertools.product(*each))
        least = min(sum(amounts.values()) for amounts in added if not amounts["max_jobs"])
        assert plan.top_up_bound <= least + 0.01 * len(plan.top_ups) + 1e-6 * least
