"""Small random registers that use every key of rated assets and of lifetimes. It imports nothing from planner."""

import random

from tests.helpers.registers.oracle import KINDS

WORDS = ["New", "Good", "Fair", "Poor", "Bad", "Worse", "Failing", "Failed"]
# Each turns a rating of a scale that falls from 9 into one of its own.
SCALES = {"falling": float, "rising": lambda score: 10.0 - score, "words": lambda score: WORDS[9 - int(score)]}
CURVES = [
    [[0, 9], [2, 7], [5, 5], [7, 4]],
    [[0, 9], [1, 7], [3, 7], [4, 5], [6, 5], [7, 3]],
    [[0, 9], [2, 9], [4, 5], [5, 4], [6, 4]],
]


def some(rng, chance, **keys):
    """Each key with that chance, and with one of its values."""
    return {key: rng.choice(values) for key, values in keys.items() if rng.random() < chance}


def with_every_key(seed):
    rng = random.Random(seed)
    scale = rng.choice(list(SCALES))
    assets = [_asset(rng, f"A{number}", scale) for number in range(rng.choice([1, 2, 2]))]
    made = {"format": 1, "start_year": 2027, "horizon": 3, "assets": assets, "escalation": rng.choice([0, 0.1])}
    made |= {"discount_rate": rng.choice([0, 0.05, {2020: 0.3, 2029: 0.02}])}
    made |= {"budget": some(rng, 0.6, annual=[amount * len(assets) for amount in (300, 450, 600, 800)])}
    if any("min_condition" in asset for asset in assets) and rng.random() < 0.5:
        share = rng.choice([0.3, 0.6, {2029: 0.2, "default": 0.9}])
        made["network_target"] = {"worse_than": SCALES[scale](rng.choice([5, 6, 6.5])), "max_share": share}
    for asset in assets:
        _add_levels(rng, asset, SCALES[scale])
    for asset in assets:
        asset |= some(rng, 0.5, weight=[0.5, 40])
        if "min_condition" in asset:
            costs = [[[SCALES[scale](7), 0], [SCALES[scale](4), cost]] for cost in (20, 150)]
            asset["degradation"] |= some(rng, 0.4, user_cost_by_condition=costs)
    return made


def _add_levels(rng, asset, rating):
    """An end floor, a watch level and a residual value in the asset's own measure."""
    if "min_condition" in asset:
        asset |= some(rng, 0.3, condition_end=[rating(5), rating(7)], residual=[{"value": 700, "condition": rating(8)}])
        asset["inspection"] |= some(rng, 0.3, watch=[{"condition": rating(6), "max_interval": 1}])
    elif "beta_end" not in asset:
        asset |= some(rng, 0.2, reliability_end=[0.88])


def _asset(rng, name, scale):
    asset = {"id": name, "quantity": rng.choice([2, 3.5]), "upkeep": rng.choice([0, 20, {2028: 70, "default": 10}])}
    asset |= {"failure_cost": rng.choice([0, 900]), "inspection": {"cost": rng.choice([0, 30])}}
    if rng.random() < 0.15:
        asset["inspection"] = {"methods": [{"id": "look", "cost": 20, "escalation": 0.5}, {"id": "test", "cost": 35}]}
    asset["inspection"] |= some(rng, 0.3, max_interval=[1, 2, 3], first_by=[2028, 2029])
    asset |= some(rng, 0.25, initial_cost=[500], access_cost=[45], groups=[["north"]])
    asset |= some(rng, 0.15, retire_year=[2029], commission_year=[2028])
    start = asset.get("commission_year", 2027)
    if rng.random() < 0.5:
        _add_a_lifetime(rng, asset, start)
    else:
        _add_a_rating(rng, asset, start, scale)
    for repair in asset["repairs"]:
        repair |= some(rng, 0.12, min_spacing=[2, 3], max_uses=[1], min_uses=[1], only_in=[[2027, 2029]])
        repair |= some(rng, 0.2, escalation=[0.3])
    repairs = [repair["id"] for repair in asset["repairs"]]
    actions = [*repairs, "look" if "methods" in asset["inspection"] else "inspection"]
    asset |= some(rng, 0.12, committed=[[{"year": 2029, "action": rng.choice(actions)}]])
    asset |= some(rng, 0.15, forbidden=[[{"years": [2028]}], [{"years": [2027, 2028], "actions": repairs[:1]}]])
    if start == 2027:
        years = rng.sample(range(2023, 2028), rng.choice([0, 0, 1, 2]))
        asset["history"] = [{"year": year, "action": rng.choice(actions)} for year in years]
    elif not KINDS[asset["degradation"]["model"]](asset, start).is_safe():
        return _asset(rng, name, scale)
    return asset


def _add_a_lifetime(rng, asset, start):
    """A steep law saturates at both ends: the oldest units fail for certain, and the youngest never."""
    shape, scale = rng.choice([(3, 4), (3, 7), (6, 2), (30, 900), (1, 6), (0.7, 9)])
    age = rng.randint(0, 6)
    model = {"model": "lifetime", "shape": shape, "scale": scale}
    model |= rng.choice([{"age": age}, {"installed": start - age}])
    model |= some(rng, 0.7, pace=[0.5, 1.5, 2], upkeep_by_age=[[[0, 0], [12, 200]], [[1, 60], [2.5, 5], [9, 150]]])
    asset |= rng.choice([{}, {}, {"min_reliability": 0.7}, {"beta_min": 0.6}])
    if "beta_min" in asset:
        asset |= some(rng, 0.6, residual=[{"value": 400, "beta": 2.5}])
    asset |= some(rng, 0.15, beta_end=[1.2])
    asset["inspection"] |= some(rng, 0.2, watch=[{"beta": 1.3, "max_interval": 2}])
    price = rng.choice([{"unit_cost": 70}, {"cost": 100, "unit_cost": 40}, {"cost": 310}])
    asset |= {"degradation": model, "repairs": [price | {"id": "renew", "renew": True}]}


def _add_a_rating(rng, asset, start, scale):
    rating = SCALES[scale]
    curve = [[age, rating(score)] for age, score in rng.choice(CURVES)]
    model = {"model": "condition", "condition": rating(rng.choice([4, 5, 6, 7, 9])), "curve": curve}
    model |= {"words": WORDS} if scale == "words" else some(rng, 0.6, step=[1, 1, 0.5])
    model |= some(rng, 0.5, as_of=[start, start - 1, start - 2], pace=[0.5, 1.5])
    model |= some(rng, 0.6, upkeep_by_condition=[[[rating(8), 0], [rating(4), cost]] for cost in (15, 90)])
    model |= rng.choice([{}, {"scatter": 0.4, "confidence": 0.8}])
    model |= some(rng, 0.4, dispersion=[0.2, 1.5])
    asset |= {"min_condition": rating(rng.choice([3, 4, 4.5, 5]))} | some(rng, 0.3, failure_risk=["annual"])
    rehab = {"id": "rehab", "cost": 100, "unit_cost": 40, "condition": rating(rng.choice([7, 8, 9]))}
    seal = {"id": "seal", "unit_cost": 15, "hold": 2}
    seal |= some(rng, 0.6, gain=[0.3, 1, 2, 25], hold=[0, 1])
    seal |= {} if seal["hold"] or "gain" in seal else {"gain": 0.7}
    for repair in (rehab, seal):
        ranges = [[rating(first), rating(last)] for first, last in ((5, 6), (7, 5), (2, 4.5), (7, 7), (9, 6))]
        repair |= some(rng, 0.4, when_condition=ranges)
    asset |= {"degradation": model, "repairs": [rehab | some(rng, 0.3, hold=[1]), seal]}
