"""Small synthetic fleets with every kind of limit."""

import random

import planner
from tests.helpers.cases import case, random_case


def with_limits(made, seed, per_asset=(2000, 9000)):
    rng, count = random.Random(seed), len(made["assets"])
    years = range(made["start_year"], made["start_year"] + made["horizon"] + 1)

    def caps(low, high):
        flat, by_year = rng.randint(low, high), {rng.choice(years): rng.randint(low // 2, high)}
        return rng.choice([flat, flat, by_year, {**by_year, "default": flat}])

    for number, asset in enumerate(made["assets"]):
        asset["groups"] = ["north" if number % 2 else "south", *["boilers"] * (number % 3 == 0)]
    low, high = (amount * count for amount in per_asset)
    limits = {
        "annual": caps(low, high),
        "groups": {"south": caps(low // 2, high), "boilers": caps(low // 2, high)},
        "categories": rng.choice([{"repair": caps(low, high)}, {"inspection": caps(400 * count, 3000 * count)}]),
        "max_jobs": caps(1, max(1, count // 2)),
        "carry_over": True,
    }
    return made | {"budget": {key: limit for key, limit in limits.items() if rng.random() < 0.5}}


def random_fleet(seed, count, horizon, kinds=()):
    """A fleet of assets that each have a plan by themselves. `kinds` make the first few, each from a seed."""
    rng, assets = random.Random(seed), []
    settings = case(
        start_year=0, horizon=horizon, discount_rate=rng.choice([0, 0.05, 0.3]), escalation=rng.choice([0, 0.1])
    )
    while len(assets) < count:
        made = random_case(rng.random(), horizon, 1)
        (asset,) = kinds[len(assets)](rng.random())["assets"] if len(assets) < len(kinds) else made["assets"]
        if rng.random() < 0.5 and len(assets) >= len(kinds):  # the kind that has a pricer of its own
            asset["inspection"].pop("watch", None)
            for repair in asset["repairs"]:
                for key in ("gain", "min_spacing", "max_uses"):
                    repair.pop(key, None)
                repair["beta"] = rng.randint(380, 430) / 100
        asset["id"] = f"A{len(assets)}"
        is_dated_alike = len(assets) < len(kinds) or made["start_year"] == 0
        if is_dated_alike and planner.solve(planner.Instance(**settings | {"assets": [asset]})).total_cost is not None:
            assets.append(asset)
    return with_limits(settings | {"assets": assets}, seed)
