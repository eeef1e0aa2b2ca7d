"""Synthetic fleets of which each strains another part of the search. Every figure in them is made up."""

import random
from collections import defaultdict
from functools import partial

START = 2027


def rated(rng, size):
    life = rng.choice([35, 45, 60])
    model = {
        "model": "condition",
        "condition": rng.randint(58, 98),
        "curve": [[0, 100], [life // 3, 88], [life, 50]],
        "upkeep_by_condition": [[85, 0], [50, 4]],
    }
    repairs = [
        {"id": "seal", "unit_cost": rng.randint(20, 35), "hold": 5},
        {"id": "rehab", "unit_cost": rng.randint(110, 150), "condition": 80},
        {"id": "replace", "unit_cost": rng.randint(220, 300), "condition": 100},
    ]
    sized = {"quantity": round(10 * size, 1), "inspection": {"cost": round(30 * size)}}
    return {"min_condition": 50, "degradation": model, "repairs": repairs, **sized}


def with_a_lifetime(rng, size):
    scale = rng.randint(30, 60)
    failure_cost = round(rng.uniform(5, 12) * 2000 * size)
    model = {"model": "lifetime", "shape": round(rng.uniform(2.5, 4.5), 1), "scale": scale}
    model["age"] = rng.randint(0, int(0.7 * scale))
    repairs = [{"id": "renew", "cost": round(2000 * size), "renew": True}]
    return {"min_reliability": 0.9, "failure_cost": failure_cost, "degradation": model, "repairs": repairs}


def linear(rng, size, repair_count=3, limits=({},)):
    repairs = [{"id": "renew", "cost": round(2400 * size), "beta": 4.6}]
    for number in range(1, repair_count):
        gain = rng.choice([0.05, 0.1, 0.15, 0.2, 0.3, 0.45])
        hold = rng.randint(0, 6)
        cost = round((150 + 2500 * gain + 70 * hold) * size * rng.uniform(0.85, 1.15))
        repairs.append({"id": f"r{number}", "cost": cost, "gain": gain, "hold": hold, **rng.choice(limits)})
    model = {"model": "linear", "beta": round(rng.uniform(3.9, 4.6), 2), "beta_max": 4.6}
    model["rate"] = rng.choice([0.02, 0.03, 0.04])
    sized = {"failure_cost": round(1e6 * size), "inspection": {"cost": round(30 * size), "max_interval": 6}}
    return {"beta_min": 3.7, "degradation": model, "repairs": repairs, **sized}


THREE_KINDS = (rated, with_a_lifetime, linear)


def fleet_of(kinds, count, horizon, budget_per_size, rng):
    """The fleet, and each asset's size."""
    sizes = [10 ** rng.uniform(0, 0.7) for _ in range(count)]
    assets = [{"id": f"A{number}", **kinds[number % len(kinds)](rng, size)} for number, size in enumerate(sizes)]
    budget = {"annual": round(budget_per_size * sum(sizes))}
    made = {"format": 1, "start_year": START, "horizon": horizon, "discount_rate": 0.035, "budget": budget}
    return made | {"assets": assets}, sizes


def twelve_repairs(rng):
    kind = partial(linear, repair_count=12, limits=({}, {}, {"max_uses": 2}, {"min_spacing": 6}))
    return fleet_of([kind], 60, 30, 112.5, rng)[0]


def many_groups(rng):
    made, sizes = fleet_of(THREE_KINDS, 400, 25, 112.5, rng)
    members = defaultdict(list)
    for asset, size in zip(made["assets"], sizes, strict=True):
        asset["groups"] = [f"site-{rng.randrange(40)}", f"owner-{rng.randrange(20)}"]
        for group in asset["groups"]:
            members[group].append(size)
    made["budget"]["groups"] = {name: round(max(3300 * max(own), 195 * sum(own))) for name, own in members.items()}
    return made


def lifetimes(rng):
    made, _ = fleet_of([with_a_lifetime], 1000, 60, 126, rng)
    made["budget"]["max_jobs"] = 63
    return made


def network(rng):
    shares = {2028: 0.25, 2029: 0.2, 2030: 0.18, 2031: 0.15, "default": 0.1}
    return fleet_of([rated], 500, 25, 85, rng)[0] | {"network_target": {"worse_than": 65, "max_share": shares}}


def large(rng):
    return fleet_of(THREE_KINDS, 20_000, 25, 112.5, rng)[0]


def hard_fleet(shape, seed=1):
    return shape(random.Random(seed))
