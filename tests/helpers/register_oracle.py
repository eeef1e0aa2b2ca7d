"""Every schedule of rated assets and of assets with lifetimes, by brute force. It imports nothing from planner."""

import itertools
import math
import random
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from tests.helpers.oracle import Line, by_year


class Life(NamedTuple):
    cost: float
    spending: tuple
    poor: tuple
    in_service: tuple


class Rated:
    """It works on the ratings themselves, and never on an index."""

    def __init__(self, asset, start):
        self.model, self.floor, self.hold = asset["degradation"], asset["min_condition"], 0
        (*_, (age, rating)) = points = self.model["curve"]
        slope = (rating - points[-2][1]) / (age - points[-2][0])
        self.ages, self.ratings = np.transpose([*points, (age + 1000, rating + 1000 * slope)])
        self.sign = -np.sign(slope)
        self.years = self._age_at(self.model["condition"]) + start - self.model.get("as_of", start)

    def _age_at(self, rating):
        return np.interp(-self.sign * rating, -self.sign * self.ratings, self.ages)

    def chance_of_worse(self, rating):
        margin = self.sign * (np.interp(self.years, self.ages, self.ratings) - rating)
        return NormalDist().cdf(-margin / self.model["scatter"]) if "scatter" in self.model else float(margin < -1e-9)

    def is_safe(self):
        return self.chance_of_worse(self.floor) <= 1 - self.model.get("confidence", 1) + 1e-12

    def upkeep(self):
        ratings, amounts = np.transpose(sorted(self.model.get("upkeep_by_condition", [(0, 0)])))
        return np.interp(np.interp(self.years, self.ages, self.ratings), ratings, amounts)

    def age(self):
        before = self.chance_of_worse(self.floor)
        self.years, self.hold = (self.years, self.hold - 1) if self.hold else (self.years + 1, 0)
        return self.chance_of_worse(self.floor) - before

    def repair(self, repair):
        self.years = self._age_at(repair["condition"]) if "condition" in repair else self.years
        self.hold = repair.get("hold", 0)


class Renewed:
    """It carries the whole distribution of the age."""

    def __init__(self, asset, start):
        self.model, self.floor = asset["degradation"], asset.get("min_reliability", 0)
        self.oldest = self.model["age"]
        self.shares = {self.oldest: 1.0}

    def _survives(self, age):
        scale, shape = self.model["scale"], self.model["shape"]
        return math.exp((age / scale) ** shape - ((age + 1) / scale) ** shape)

    def is_safe(self):
        return self.oldest == 0 or self._survives(self.oldest - 1) >= self.floor

    def upkeep(self):
        return np.interp(self.oldest, *np.transpose(self.model.get("upkeep_by_age", [(0, 0)])))

    def age(self):
        self.shares = {age + 1: share * self._survives(age) for age, share in self.shares.items()}
        self.shares[0] = 1 - sum(self.shares.values())
        self.oldest += 1
        return self.shares[0]

    def repair(self, repair):
        self.oldest, self.shares = 0, {0: 1.0}


class Straight(Line):
    def __init__(self, asset, start):
        super().__init__(asset)
        self.asset = asset

    def is_safe(self):
        return self.beta >= self.asset["beta_min"] - 1e-9

    def upkeep(self):
        return 0

    def age(self):
        before = 0 if self.asset.get("failure_risk") == "annual" else self.probability
        super().age()
        return self.probability - before


KINDS = {"condition": Rated, "lifetime": Renewed, "linear": Straight}


def discount(case, t):
    rates = case["discount_rate"]
    rates = rates if isinstance(rates, dict) else {0: rates}
    years = range(case["start_year"], case["start_year"] + t)
    return math.prod(1 / (1 + rates[max(since for since in rates if since <= year)]) for year in years)


def live(case, asset, choices):
    """`choices` has, for each year of service, None, "inspection" or a repair. An invalid life is None."""
    start, years = case["start_year"], case["horizon"] + 1
    first, last = _service(case, asset)
    kind = KINDS[asset["degradation"]["model"]]
    state, rules, size = kind(asset, start + first), asset["inspection"], asset["quantity"]
    cost, due = 0.0, first + rules.get("max_interval", math.inf)
    spending, poor, in_service = np.zeros((3, years))
    for t, choice in enumerate(choices, first):
        growth = (1 + case["escalation"]) ** t
        if t > first:
            cost += state.age() * asset["failure_cost"] * growth * discount(case, t)
            if not state.is_safe():
                return None
            if kind is Rated and "network_target" in case:
                poor[t], in_service[t] = size * state.chance_of_worse(case["network_target"]["worse_than"]), size
        if choice:
            spending[t] += rules["cost"]
            due = t + rules.get("max_interval", math.inf)
        elif t >= due:
            return None
        if isinstance(choice, dict):
            spending[t] += choice.get("cost", 0) + choice.get("unit_cost", 0) * size
            state.repair(choice)
        if t < last and not state.is_safe():
            return None
        spending[t] = growth * (spending[t] + (asset["upkeep"] + size * state.upkeep()) * (t < last))
        cost += spending[t] * discount(case, t)
    return Life(cost, tuple(spending), tuple(poor), tuple(in_service))


def _service(case, asset):
    start = case["start_year"]
    return asset.get("commission_year", start) - start, min(case["horizon"], asset.get("retire_year", 9999) - start)


def least_cost(case):
    """It is None if no schedule keeps the rules."""
    totals = np.zeros((1, 1 + 3 * (case["horizon"] + 1)))
    for asset in case["assets"]:
        first, last = _service(case, asset)
        every = itertools.product([None, "inspection", *asset["repairs"]], repeat=last - first + 1)
        lives = [np.hstack(life) for choices in every if (life := live(case, asset, choices))]
        totals = (totals[:, None] + np.reshape(lives, (-1, totals.shape[1]))).reshape(-1, totals.shape[1])
    spending, poor, in_service = np.split(totals[:, 1:], 3, axis=1)
    years = range(case["start_year"], case["start_year"] + case["horizon"] + 1)
    shares = [by_year(case.get("network_target", {}).get("max_share"), year, 1) for year in years]
    is_valid = (spending <= case["budget"].get("annual", math.inf) + 1e-7) & (poor <= shares * in_service + 1e-9)
    return min(totals[is_valid.all(axis=1), 0], default=None)


def random_register(seed, assets=None, horizon=None):
    rng = random.Random(seed)
    assets = assets or rng.choice([1, 2, 2])
    horizon = horizon or (rng.randint(3, 5) if assets == 1 else 3)
    is_rising = rng.random() < 0.3
    rating = (lambda score: 6 - score / 20) if is_rising else float
    rates = rng.choice([0.05, {2020: 0.3, 2029: 0.02}])
    made = {"format": 1, "start_year": 2027, "horizon": horizon, "discount_rate": rates, "budget": {}}
    made |= {"escalation": rng.choice([0, 0.1]), "assets": [_random_asset(rng, n, rating) for n in range(assets)]}
    if rng.random() < 0.5:
        made["budget"]["annual"] = rng.randint(3, 9) * 100 * math.ceil(assets / 2)
    if any("min_condition" in asset for asset in made["assets"]) and rng.random() < 0.6:
        shares = rng.choice([0.3, 0.6, {2029: 0.2, "default": 0.9}])
        made["network_target"] = {"worse_than": rating(rng.choice([65, 72])), "max_share": shares}
    return made


def _random_asset(rng, number, rating):
    asset = {"id": f"A{number}", "quantity": rng.choice([2, 3.5, 6]), "upkeep": rng.choice([0, 20])}
    asset |= {"failure_cost": rng.choice([0, 900]), "inspection": {"cost": rng.choice([0, 30])}}
    asset |= rng.choice([{}, {}, {"retire_year": 2029}, {"commission_year": 2028}])
    asset["inspection"] |= rng.choice([{}, {"max_interval": 1}, {"max_interval": 2}])
    price = rng.choice([{"unit_cost": 70}, {"cost": 100, "unit_cost": 40}, {"cost": 310}])
    kind = rng.choice(["condition"] * 3 + ["lifetime", "linear"])
    if kind == "linear":
        model = {"beta": rng.choice([1.6, 2.2]), "rate": 0.3}
        asset |= {"beta_min": 1.0, "failure_risk": rng.choice(["annual", "increment"])}
        repairs = [price | {"id": "renew", "beta": 2.5}]
    elif kind == "lifetime":
        model = {"shape": 3, "scale": rng.choice([4, 7]), "age": rng.randint(0, 5)}
        model |= rng.choice([{}, {"upkeep_by_age": [[0, 0], [6, 40]]}])
        asset |= rng.choice([{}, {"min_reliability": 0.75}])
        repairs = [price | {"id": "renew", "renew": True}]
    else:
        curve = [[age, rating(score)] for age, score in ([0, 100], [2, 80], [5, 62], [7, 55])]
        model = {"condition": rating(rng.choice([58, 66, 74, 80, 93])), "curve": curve}
        model |= rng.choice([{}, {}, {"as_of": 2026}])
        model |= rng.choice([{}, {"scatter": abs(rating(4) - rating(0)), "confidence": 0.8}])
        model |= rng.choice([{}, {"upkeep_by_condition": [[rating(90), 0], [rating(50), rng.choice([15, 60])]]}])
        asset["min_condition"] = rating(rng.choice([48, 55, 62]))
        repairs = [price | {"id": "rehab", "condition": rating(88)}, {"id": "seal", "unit_cost": 15, "hold": 2}]
    asset |= {"degradation": {"model": kind, **model}, "repairs": repairs}
    if "commission_year" in asset and not KINDS[kind](asset, 2028).is_safe():
        del asset["commission_year"]
    return asset
