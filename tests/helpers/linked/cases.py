"""Synthetic instances with campaigns or systems, as plain dicts."""

import itertools
import math
import random
from statistics import NormalDist

from tests.helpers import oracle
from tests.helpers.cases import case, random_case, synthetic_fleet, with_years_of_service
from tests.helpers.chains import random_chain
from tests.helpers.linked import brute_force

_MOST_PLANS = 3000


def random_system_case(seed):
    """Small enough for brute force. Its floors and budgets lie between what its schedules reach, or just past them."""
    rng = random.Random(seed)
    while True:
        made = _random_assets(rng)
        floored = brute_force.with_floors(made)
        if 8 <= math.prod(len(oracle.valid_lives(floored, one)) for one in floored["assets"]) <= _MOST_PLANS:
            break
    lives = {one["id"]: oracle.valid_lives(floored, one) for one in floored["assets"]}
    by_id = {one["id"]: one for one in made["assets"]}
    for system in made["systems"]:
        each = [[brute_force.chances(made, by_id[name], one.rows) for one in lives[name]] for name in system["assets"]]
        highest = sorted(brute_force.system_outcome(made, system, own)[1] for own in itertools.product(*each))
        chance = min(0.5, max(1e-14, highest[int(len(highest) * rng.random() ** 2)]))
        if rng.random() < 0.8:
            system["beta_min"] = round(-NormalDist().inv_cdf(chance) + rng.choice([-0.01, -0.01, -0.001, 0.01]), 4)
        system["failure_cost"] = min(1e13, round(rng.choice([0, 1e4, 1e5]) / max(highest[-1], 1e-14)))
    if rng.random() < 0.5:
        campaigns = [{"id": "crane", "cost": rng.choice([500, 4000])}, {"id": "ropes", "cost": 1500, "group": "north"}]
        made["campaigns"] = rng.sample(campaigns, rng.randint(1, 2))
    if rng.random() < 0.6 and (plans := brute_force.valid_plans(made)):
        peak = round(
            max(rng.choice([min(plans, key=lambda one: one.cost), *plans[:2]]).spending) * rng.uniform(0.6, 1.1)
        )
        made["budget"] = rng.choice(
            [
                {"annual": peak},
                {"annual": peak},
                {"annual": round(peak * 0.7), "carry_over": True},
                {"groups": {"north": round(peak * 0.7)}},
                {"categories": {"repair": round(peak * 0.8)}},
                {"max_jobs": 1},
                {"total": max(0, round(min(one.cost for one in plans) * rng.uniform(0.9, 1.1)))},
            ]
        )
    return made


def _random_assets(rng):
    count = rng.choice([2, 2, 3, 3, 4])
    made = random_case(rng.randrange(10**9), rng.randint(2, 4 if count == 2 else 3), count) | {"budget": {}}
    years = list(range(made["start_year"], made["start_year"] + made["horizon"] + 1))
    names = [asset["id"] for asset in made["assets"]]
    if has_a_neighbour := count > 2 and rng.random() < 0.3:
        is_safe = made["assets"][-1]["degradation"]["beta"] >= made["assets"][-1]["beta_min"]
        made = with_years_of_service(made, rng.random(), is_safe) if rng.random() < 0.5 else made
    members = names[: count - has_a_neighbour]
    for index, name in enumerate(members):
        asset = made["assets"][index]
        if rng.random() < 0.35:
            asset = made["assets"][index] = random_chain(rng, years, rng.random() < 0.4) | {"id": name}
            asset["inspection"]["methods"] = asset["inspection"]["methods"][rng.random() < 0.6 :]
            if len(asset["inspection"]["methods"]) == 1:
                asset.pop("committed", None)
                asset.pop("forbidden", None)
                asset["repairs"] = [one for one in asset["repairs"] if one["id"] != "grind"]
        if "residual" not in asset and rng.random() < 0.8:
            del asset["beta_min"]
    made["assets"][0]["groups"] = ["north"]
    groups = [members[:2], members[2:]] if len(members) > 2 and rng.random() < 0.25 else [members]
    systems = [
        {"id": f"S{number}", "assets": own, "needed": rng.randint(1, len(own))}
        | ({"failure_risk": "annual"} if rng.random() < 0.3 else {})
        for number, own in enumerate(groups)
    ]
    return made | {"systems": systems}


def as_a_system(made, count, needed, name="S", first=0, **keys):
    """The case with `count` of its assets in a system. They lose their own floors and failure costs."""
    chosen = made["assets"][first : first + count]
    members = [{key: value for key, value in one.items() if key not in ("beta_min", "failure_cost")} for one in chosen]
    system = {"id": name, "assets": [one["id"] for one in members], "needed": needed, **keys}
    assets = [*made["assets"][:first], *members, *made["assets"][first + count :]]
    return made | {"assets": assets, "systems": [*made.get("systems", []), system]}


def on_sites(made, sites, cost):
    """The case with its assets dealt out among the sites, each of which has a campaign."""
    assets = [
        asset | {"groups": [*asset.get("groups", ()), f"site-{index % sites}"]}
        for index, asset in enumerate(made["assets"])
    ]
    campaigns = [{"id": f"crane-{site}", "cost": cost, "group": f"site-{site}"} for site in range(sites)]
    return made | {"assets": assets, "campaigns": campaigns}


def stacks(count, needed, horizon=30, **keys):
    return as_a_system(synthetic_fleet(count, 1, None, horizon), count, needed, **keys)


def welds(count, needed, horizon=30, **keys):
    """Like welds that are sound, have a small or a large crack, or have failed."""
    weld = {
        "degradation": {
            "model": "markov",
            "initial": [0.95, 0.05, 0, 0],
            "transition": [[0.97, 0.03, 0, 0], [0, 0.92, 0.08, 0], [0, 0, 0.95, 0.05], [0, 0, 0, 1]],
            "failure": [0, 0, 0, 1],
        },
        "inspection": {"methods": [{"id": "scan", "cost": 1000, "detect": [0, 0.6, 0.9, 0.95]}]},
        "repairs": [{"id": "weld", "cost": 10000, "when": "found", "to": [1, 0, 0, 0]}],
    }
    made = case(*({"id": f"W{number + 1}", **weld} for number in range(count)), horizon=horizon)
    return as_a_system(made, count, needed, **keys)
