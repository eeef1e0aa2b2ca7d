"""Small random estates of one kind, with the rules that must move on with the years."""

import random
from functools import cache

import planner
from planner.rolling.arrivals import Arrivals
from planner.rolling.records import Entry
from tests.helpers.features.samples import SAMPLES, START, instance_of

KINDS = list(SAMPLES)
_WITH_A_PACE = ("condition", "lifetime", "markov", "concrete", "wear", "chimney")


def _random_asset(kind, number, rng):
    sample = SAMPLES[kind]
    asset = sample.asset(sample.level, id=f"A{number}", failure_cost=rng.choice([0, 2e5]))
    rules = rng.choice([{}, {"max_interval": 3}, {"max_interval": 4, "first_by": START + 1}, {"first_by": START + 4}])
    asset["inspection"] = asset["inspection"] | rules
    limits = rng.choice([{}, {"max_uses": 3}, {"min_uses": 2}, {"min_spacing": 2}, {"escalation": 0.05}])
    asset["repairs"] = [one if one.get("when") else one | limits for one in asset["repairs"]]
    if kind in _WITH_A_PACE and rng.random() < 0.4:
        asset["degradation"] = asset["degradation"] | {"pace": 1.2}
    extras = {
        "initial_cost": 5000,
        "upkeep": {START: 70, "default": 30},
        "access_cost": 200,
        "committed": [{"year": START + 2, "action": sample.job}],
        "forbidden": [{"years": [START + 1], "actions": [sample.job]}],
    }
    return asset | {key: value for key, value in extras.items() if rng.random() < 0.4}


@cache
def random_estate(kind, seed):
    """An instance that has a plan, and that plan."""
    rng = random.Random(seed)
    while True:
        assets = [_random_asset(kind, number, rng) for number in range(rng.randint(1, 2))]
        budget = rng.choice([{}, {"annual": {START: 900, "default": 2000}}, {"annual": 1000, "carry_over": True}])
        instance = instance_of(*assets, horizon=8, discount_rate=0.04, escalation=rng.choice([0, 0.02]), budget=budget)
        if (plan := planner.solve(instance, gap=0)).status != "optimal":
            continue
        # A lifetime's expected failures change once some years have passed without one.
        if rng.random() < 0.4 and kind != "lifetime":
            instance = instance.replace(budget=instance.budget.replace(total=plan.total_cost + 0.01))
        return instance, plan


def as_done(plan, first, end):
    rows = plan.actions[plan.actions.year.between(first, end - 1)]
    return Arrivals(
        [Entry(row.asset, planner.Record(year=row.year, action=row.action), "done") for row in rows.itertuples()]
    )
