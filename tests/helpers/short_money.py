"""Small synthetic networks on short money, and their best plans by brute force. No code of the planner is used."""

import itertools
import math
import random

import numpy as np

CURVE = [[0, 9], [4, 8], [10, 5], [14, 4], [30, 0]]
REPAIRS = [
    {"id": "seal", "unit_cost": 10, "gain": 0.5, "when_condition": [5.5, 7.5]},
    {"id": "overlay", "unit_cost": 40, "condition": 7, "when_condition": [4, 6]},
    {"id": "rehab", "unit_cost": 70, "condition": 7.5},
    {"id": "replace", "unit_cost": 150, "condition": 9},
]
POOR = 4.5


def network(seed, objective, assets=3, horizon=3, repairs=REPAIRS):
    rng = random.Random(seed)

    def asset(number):
        keys = {
            "id": f"B{number}",
            "quantity": rng.choice([50, 80, 130, 200]),
            "access_cost": rng.choice([0, 500]),
            "degradation": {"model": "condition", "condition": rng.choice([3, 4.6, 5, 5.5, 6.2, 7]), "curve": CURVE},
            "repairs": rng.sample(repairs, 2),
        }
        optional = {"weight": rng.choice([0.5, 30, 400]), "min_condition": 2.9, "inspection": {"cost": 200}}
        return keys | {key: value for key, value in optional.items() if rng.random() < 0.4}

    annual = rng.choice([6000, 11_000, 20_000, 90_000])
    return network_of(map(asset, range(assets)), objective, horizon, annual)


def network_of(assets, objective, horizon, annual):
    return bridges(*assets, objective=objective, horizon=horizon, discount_rate=0.04, budget={"annual": annual})


def _rating(age):
    return float(np.interp(age, *zip(*CURVE, strict=True)))


def _age(rating):
    ages, ratings = zip(*reversed(CURVE), strict=True)
    return float(np.interp(rating, ratings, ages))


def life(asset, repairs):
    """The rating before each year's work and each year's spending, or None if a rule is broken."""
    age = _age(asset["degradation"]["condition"])
    floor = asset.get("min_condition", -math.inf) - 1e-9
    ratings = []
    spending = []
    for t, repair in enumerate(repairs):
        ratings.append(_rating(age))
        spending.append(0.0)
        if repair:
            low, high = repair.get("when_condition", [-math.inf, math.inf])
            if not low - 1e-9 <= ratings[-1] <= high + 1e-9:
                return None
            age = _age(repair.get("condition") or min(9, ratings[-1] + repair["gain"]))
            visit = asset["access_cost"] + asset.get("inspection", {}).get("cost", 0)
            spending[-1] = visit + repair["unit_cost"] * asset["quantity"]
        if (t > 0 and ratings[-1] < floor) or (t < len(repairs) - 1 and _rating(age) < floor):
            return None
        age += 1
    return ratings, spending


def value_of(data, ratings_by_asset):
    weights = [asset.get("weight", asset["quantity"]) for asset in data["assets"]]
    ratings = np.array(ratings_by_asset)[:, 1:]
    counted = ratings if data["objective"] == "best_condition" else ratings < POOR - 1e-9
    return float(np.average(counted.mean(axis=1), weights=weights))


def lives_under(data, actions):
    """`actions` are the rows of a plan's JSON."""
    done = {(row["asset"], row["year"], row["action"]) for row in actions}
    years = range(data["start_year"], data["start_year"] + data["horizon"] + 1)

    def repair_in(asset, year):
        return next((one for one in asset["repairs"] if (asset["id"], year, one["id"]) in done), None)

    return [life(asset, [repair_in(asset, year) for year in years]) for asset in data["assets"]]


def best_by_brute_force(data):
    """The best value, and the least discounted spending that gives it. None if there is no plan."""
    years = data["horizon"] + 1
    discount = (1 + data["discount_rate"]) ** -np.arange(years)
    sign = 1 if data["objective"] == "best_condition" else -1
    weights = [asset.get("weight", asset["quantity"]) for asset in data["assets"]]
    values = np.zeros(1)
    spending = np.zeros((1, years))
    for asset, weight in zip(data["assets"], weights, strict=True):
        schedules = itertools.product([None, *asset["repairs"]], repeat=years)
        if not (lives := [found for repairs in schedules if (found := life(asset, repairs))]):
            return None
        own = [value_of(data | {"assets": [asset]}, [ratings]) * weight / sum(weights) for ratings, _ in lives]
        values = np.add.outer(values, own).ravel()
        spending = (spending[:, None] + np.array([spent for _, spent in lives])).reshape(-1, years)
        fits = (spending <= data["budget"]["annual"]).all(axis=1)
        values = values[fits]
        spending = spending[fits]
    if not len(values):
        return None
    best = sign * (sign * values).max()
    return best, float((spending[np.abs(values - best) < 1e-11] @ discount).min())


def two_bridges():
    """Each loses a point a year, and there is money for one repair. A gets it, and gains 3 points in both years."""

    def bridge(name, rating):
        degradation = {"model": "condition", "condition": rating, "curve": [[0, 9], [9, 0]]}
        return {"id": name, "degradation": degradation, "repairs": [{"id": "rehab", "cost": 100, "condition": 8}]}

    return {
        "format": 1,
        "start_year": 2030,
        "horizon": 2,
        "discount_rate": 0,
        "objective": "best_condition",
        "poor": POOR,
        "good": 6.5,
        "budget": {"annual": {2030: 100, "default": 0}},
        "assets": [bridge("A", 5), bridge("B", 6)],
    }


def bridge(name, rating, **keys):
    """It loses 0.1 a year. Its one repair costs 100, and gives it an 8."""
    degradation = {"model": "condition", "condition": rating, "curve": [[0, 9], [90, 0]]}
    repairs = [{"id": "rehab", "cost": 100, "condition": 8}]
    return {"id": name, "degradation": degradation, "repairs": repairs, **keys}


def bridges(*assets, **keys):
    usual = {"format": 1, "start_year": 2027, "horizon": 3, "discount_rate": 0.05}
    return usual | {"objective": "best_condition", "poor": POOR, "assets": list(assets), **keys}
