"""Every schedule of rated assets and of assets with lifetimes, by brute force. It imports nothing from planner."""

import itertools
import math
import random
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from scipy.integrate import quad
from scipy.special import gammainc

from tests.helpers.oracle import Line, by_year


class Life(NamedTuple):
    cost: float
    spending: tuple
    poor: tuple
    in_service: tuple


def _past(asset, ids):
    return [(row["year"], row["action"]) for row in asset.get("history", ()) if row["action"] in ids]


def _methods(asset):
    rules = asset["inspection"]
    return rules.get("methods") or [{"id": "inspection", "cost": rules["cost"]}]


@cache
def _gamma_tail(margin, mean, dispersion, step):
    """The mean over the places within the step is taken by quadrature."""

    def tail(place):
        room = margin + 1e-9 + place * step
        return float(room < 0) if mean < 1e-9 else 1 - gammainc(mean / dispersion, max(0, room) / dispersion)

    return quad(tail, -0.5, 0.5, points=[np.clip(-margin / step, -0.5, 0.5)])[0] if step else tail(0)


class Rated:
    """A rated asset that works on the ratings themselves, and never on an index."""

    def __init__(self, asset, start):
        self.model, self.floor, self.hold = asset["degradation"], asset["min_condition"], 0
        self.is_annual, self.lost = asset.get("failure_risk") == "annual", 0
        (*_, (age, rating)) = points = [(age, self._number(rating)) for age, rating in self.model["curve"]]
        slope = (rating - points[-2][1]) / (age - points[-2][0])
        self.points = [*points, (age + 1000, rating + 1000 * slope)]
        self.sign = np.sign(points[0][1] - rating)
        self.years = max(self._ages_at(self.model["condition"]))
        repairs = {repair["id"]: repair for repair in asset["repairs"]}
        for year in range(self.model.get("as_of", start), start + 1):
            for then, action in _past(asset, repairs):
                if then == year:
                    self.repair(repairs[action])
            if year < start:
                self._pass_a_year(1)

    def _number(self, rating):
        return self.model["words"].index(rating) + 1 if isinstance(rating, str) else rating

    def _ages_at(self, rating):
        rating = self._number(rating)
        ages = [age for age, own in self.points if own == rating]
        for (young, first), (old, last) in itertools.pairwise(self.points):
            if min(first, last) < rating < max(first, last):
                ages.append(young + (old - young) * (rating - first) / (last - first))
        return ages

    def rating(self):
        return np.interp(self.years, *np.transpose(self.points))

    def _margin(self, limit):
        step = 1 if isinstance(limit, str) else self.model.get("step", 0)
        limit = self._number(limit)
        reach = step / 2 if step and limit % step == 0 else 0
        return self.sign * (self.rating() - limit) + reach

    def chance_of_worse(self, limit):
        margin = self._margin(limit)
        return NormalDist().cdf(-margin / self.model["scatter"]) if "scatter" in self.model else float(margin < -1e-9)

    def chance_of_poor(self, limit):
        if "dispersion" not in self.model:
            return self.chance_of_worse(limit)
        step = 1 if "words" in self.model else self.model.get("step", 0)
        return _gamma_tail(self._margin(limit) + self.lost, self.lost, self.model["dispersion"], step)

    def keeps(self, limit):
        return self.chance_of_worse(limit) <= 1 - self.model.get("confidence", 1) + 1e-12

    def is_safe(self):
        return self.keeps(self.floor)

    def share_of_the_way_to(self, level):
        """From the floor, with each of the two held at the asset's confidence."""
        spare = self.model.get("scatter", 0) * NormalDist().inv_cdf(self.model.get("confidence", 0.5))
        return np.interp(self._margin(self.floor) - spare, [0, self._margin(self.floor) - self._margin(level)], [0, 1])

    def _amount(self, key):
        pairs = [(self._number(rating), cost) for rating, cost in self.model.get(key, [(0, 0)])]
        return np.interp(self.rating(), *np.transpose(sorted(pairs)))

    def upkeep(self):
        return self._amount("upkeep_by_condition")

    def user_cost(self):
        return self._amount("user_cost_by_condition")

    def _pass_a_year(self, pace):
        before = self.rating()
        self.years, self.hold = (self.years, self.hold - 1) if self.hold else (self.years + pace, 0)
        self.lost += abs(before - self.rating())

    def age(self):
        before = 0 if self.is_annual else self.chance_of_worse(self.floor)
        self._pass_a_year(self.model.get("pace", 1))
        return self.chance_of_worse(self.floor) - before

    def allows(self, repair):
        """The rating must be no worse than one end, and no better than one end."""
        ends = repair.get("when_condition")
        if not ends:
            return True
        ahead = [self.sign * (self.rating() - self._number(end)) for end in ends]
        reaches = [self._margin(end) - own + 1e-9 for end, own in zip(ends, ahead, strict=True)]
        return max(np.add(ahead, reaches)) >= 0 >= min(np.subtract(ahead, reaches))

    def repair(self, repair):
        if "gain" in repair:
            best = self.points[0][1]
            gained = round(self.rating() + self.sign * repair["gain"], 12)
            self.years = min(self._ages_at(gained if self.sign * (best - gained) > 0 else best))
        self.years = min(self._ages_at(repair["condition"])) if "condition" in repair else self.years
        self.lost = 0 if "condition" in repair else self.lost
        self.hold = repair.get("hold", 0)


class Renewed:
    """An asset with a lifetime, which carries the whole distribution of its age."""

    def __init__(self, asset, start):
        self.model, self.pace = asset["degradation"], asset["degradation"].get("pace", 1)
        self.floor = -math.inf
        if "min_reliability" in asset or "beta_min" in asset:
            self.floor = asset.get("beta_min") or NormalDist().inv_cdf(asset["min_reliability"])
        renewals = [year for year, _ in _past(asset, [repair["id"] for repair in asset["repairs"]])]
        if "installed" in self.model:
            self.oldest = start - max([self.model["installed"], *renewals])
        else:
            self.oldest = 0 if start in renewals else self.model["age"]
        self.shares, self.failed = {self.oldest: 1.0}, 0.0

    def _fails(self, young, old):
        scale, shape = self.model["scale"], self.model["shape"]
        return -math.expm1((young / scale) ** shape - (old / scale) ** shape)

    @property
    def beta(self):
        chance = max(self.failed, self._fails(max(0, self.oldest - self.pace), self.oldest))
        return math.inf if chance <= 0 else -math.inf if chance >= 1 else -NormalDist().inv_cdf(chance)

    def is_safe(self):
        return self.beta >= self.floor - 1e-9

    def upkeep(self):
        return np.interp(self.oldest, *np.transpose(self.model.get("upkeep_by_age", [(0, 0)])))

    def age(self):
        chances = {age: self._fails(age, age + self.pace) for age in self.shares}
        self.failed = sum(share * chances[age] for age, share in self.shares.items())
        self.shares = {age + self.pace: share * (1 - chances[age]) for age, share in self.shares.items()}
        self.shares[0] = self.failed
        self.oldest += self.pace
        return self.failed

    def repair(self, repair):
        self.oldest, self.shares, self.failed = 0, {0: 1.0}, 0.0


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


def _keeps_the_calendar(asset, first_year, work):
    """`work` has the ids of what is done in each year of service."""
    done = {(year, action) for year, actions in enumerate(work, first_year) for action in actions}
    if any((row["year"], row["action"]) not in done for row in asset.get("committed", ())):
        return False
    for ban in asset.get("forbidden", ()):
        if any(year in ban["years"] and action in ban.get("actions", [action]) for year, action in done):
            return False
    for repair in asset["repairs"]:
        years = sorted(year for year, action in done if action == repair["id"])
        earlier = sorted(year for year, _ in _past(asset, [repair["id"]]))[-1:]
        if not repair.get("min_uses", 0) <= len(years) <= repair.get("max_uses", math.inf):
            return False
        if any(late - early < repair.get("min_spacing", 0) for early, late in itertools.pairwise(earlier + years)):
            return False
        if not set(years) <= set(repair.get("only_in", years)):
            return False
    return True


def live(case, asset, choices):
    """`choices` has the work of each year of service: nothing, a method, or that and a repair. None if invalid."""
    start, years = case["start_year"], case["horizon"] + 1
    first, last = _service(case, asset)
    if not _keeps_the_calendar(asset, start + first, [[work["id"] for work in choice] for choice in choices]):
        return None
    kind = KINDS[asset["degradation"]["model"]]
    state, rules, size = kind(asset, start + first), asset["inspection"], asset["quantity"]
    seen = max((year - start for year, _ in _past(asset, [one["id"] for one in _methods(asset)])), default=first)
    due = rules["first_by"] - start if "first_by" in rules else seen + rules.get("max_interval", math.inf)
    cost = asset.get("initial_cost", 0) * (1 + case["escalation"]) ** first * discount(case, first)
    spending, poor, in_service = np.zeros((3, years))
    for t, choice in enumerate(choices, first):
        growth = (1 + case["escalation"]) ** t
        if t > first:
            cost += state.age() * asset["failure_cost"] * growth * discount(case, t)
            if not state.is_safe():
                return None
            if kind is Rated:
                cost += size * state.user_cost() * growth * discount(case, t)
            if kind is Rated and "network_target" in case:
                poor[t], in_service[t] = size * state.chance_of_poor(case["network_target"]["worse_than"]), size
        watch = rules.get("watch")
        if choice:
            seen, due = t, t + rules.get("max_interval", math.inf)
        elif t >= due or (watch and _is_watched(state, watch) and t - seen >= watch["max_interval"]):
            return None
        for work in choice:
            # The history's inspection of the first year has been paid for, unless `first_by` asks for a later one.
            is_done = work is choice[0] and t == 0 and any(year == start for year, _ in _past(asset, [work["id"]]))
            if is_done and rules.get("first_by", start) == start:
                continue
            price = work.get("cost", 0) + work.get("unit_cost", 0) * size
            spending[t] += price * (1 + work.get("escalation", case["escalation"])) ** t
        for repair in choice[1:]:
            if kind is Rated and not state.allows(repair):
                return None
            spending[t] += growth * asset.get("access_cost", 0)
            state.repair(repair)
        if t < last:
            if not state.is_safe():
                return None
            is_named = isinstance(asset["upkeep"], dict) and start + t in asset["upkeep"]
            spending[t] += by_year(asset["upkeep"], start + t, 0) * (1 if is_named else growth)
            spending[t] += growth * size * state.upkeep()
        cost += spending[t] * discount(case, t)
    if "beta_end" in asset and state.beta < asset["beta_end"]:
        return None
    if "reliability_end" in asset and NormalDist().cdf(state.beta) < asset["reliability_end"]:
        return None
    if "condition_end" in asset and not state.keeps(asset["condition_end"]):
        return None
    if "residual" in asset and last == case["horizon"]:
        if kind is Rated:
            share = state.share_of_the_way_to(asset["residual"]["condition"])
        else:
            share = np.interp(state.beta, [state.floor, asset["residual"]["beta"]], [0, 1])
        cost -= asset["residual"]["value"] * share * growth * discount(case, last)
    return Life(cost, tuple(spending), tuple(poor), tuple(in_service))


def mean_ratings(case, choices_by_asset):
    """By year: the weighted mean of the ratings before the work, or None. No cost or rule depends on a weight."""
    sums, weights = np.zeros((2, case["horizon"] + 1))
    for asset, choices in zip(case["assets"], choices_by_asset, strict=True):
        if asset["degradation"]["model"] != "condition":
            continue
        first, _ = _service(case, asset)
        state, weight = Rated(asset, case["start_year"] + first), asset.get("weight", asset["quantity"])
        for t, choice in enumerate(choices, first):
            sums[t] += weight * state.rating()
            weights[t] += weight
            for repair in choice[1:]:
                state.repair(repair)
            state.age()
    return [total / weight if weight else None for total, weight in zip(sums, weights, strict=True)]


def _is_watched(state, watch):
    return not state.keeps(watch["condition"]) if "condition" in watch else state.beta < watch["beta"]


def choices_of(case, asset):
    """For each year of service: all that could be done in it."""
    first, last = _service(case, asset)
    visits = [(method,) for method in _methods(asset)]
    return [[(), *visits, *((*visit, repair) for visit in visits for repair in asset["repairs"])]] * (last - first + 1)


def rows_of(case, asset, choices):
    first_year = case["start_year"] + _service(case, asset)[0]
    return [(asset["id"], year, work["id"]) for year, choice in enumerate(choices, first_year) for work in choice]


def _service(case, asset):
    start = case["start_year"]
    return asset.get("commission_year", start) - start, min(case["horizon"], asset.get("retire_year", 9999) - start)


def least_valid(case, lives_by_asset):
    """The least cost of one life of each asset. It is None if no choice keeps the budget and the target."""
    totals = np.zeros((1, 1 + 3 * (case["horizon"] + 1)))
    for lives in lives_by_asset:
        own = np.reshape([np.hstack(life) for life in lives if life], (-1, totals.shape[1]))
        totals = (totals[:, None] + np.unique(own, axis=0)).reshape(-1, totals.shape[1])
    spending, poor, in_service = np.split(totals[:, 1:], 3, axis=1)
    years = range(case["start_year"], case["start_year"] + case["horizon"] + 1)
    shares = [by_year(case.get("network_target", {}).get("max_share"), year, 1) for year in years]
    is_valid = (spending <= case["budget"].get("annual", math.inf) + 1e-7) & (poor <= shares * in_service + 1e-9)
    return min(totals[is_valid.all(axis=1), 0], default=None)


def lives_of(case, asset):
    """Each valid schedule of the asset alone, with its life."""
    every = itertools.product(*choices_of(case, asset))
    return [(choices, life) for choices in every if (life := live(case, asset, choices))]


def least_cost(case):
    """The least cost, or None if no schedule keeps the rules."""
    return least_valid(case, [[life for _, life in lives_of(case, asset)] for asset in case["assets"]])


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
