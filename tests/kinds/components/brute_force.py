"""Small synthetic bridges with rated parts, and their best plans by brute force. No code of the planner is used."""

import functools
import itertools
import math
import random
from typing import NamedTuple

import numpy as np
from scipy.stats import gamma

from tests.helpers.short_money import POOR, network_of

# The spans differ, so an index of each part's own would rank the parts wrongly.
CURVES = {
    "deck": [[0, 9], [3, 7], [6, 4], [16, 0]],
    "beams": [[0, 9], [13, 1.2]],
    "piers": [[0, 8.5], [40, -3]],
}
_JOBS = [
    {"id": "seal", "unit_cost": 10, "gain": 0.75, "when_condition": [4.6, 7.5]},
    {"id": "overlay", "unit_cost": 30, "condition": 7, "when_condition": [3, 6]},
    {"id": "rehab", "unit_cost": 50, "condition": 8},
    {"id": "coat", "unit_cost": 15, "hold": 2, "max_uses": 1},
]
_REPLACE = {"id": "replace", "unit_cost": 110, "condition": 8.5}


class Life(NamedTuple):
    ratings: tuple  # by year: the worst part's, before the work
    spending: tuple
    poor: tuple  # from t = 1 on: the chance that any part is poor
    to_users: tuple  # from t = 1 on


def network(seed, objective, assets=2, horizon=3):
    rng = random.Random(seed)
    has_target = rng.random() < 0.5
    dispersions = rng.choice([[None], [None, 0.2, 0.6]])

    def part(name):
        model = {"model": "condition", "condition": rng.choice([4.2, 5, 5.3, 5.6, 6.2, 7]), "curve": CURVES[name]}
        if dispersion := rng.choice(dispersions):
            model["dispersion"] = dispersion
        if rng.random() < 0.25:
            model["upkeep_by_condition"] = [[8, 0], [3, 12]]
        if objective == "cheapest" and rng.random() < 0.3:
            model["user_cost_by_condition"] = [[7, 0], [4, 25]]
        return {"id": name, "degradation": model}

    def asset(number):
        names = rng.sample(list(CURVES), rng.choice([2, 3]))
        repairs = [
            rng.choice(_JOBS[:3]) | {"components": "all"},
            rng.choice([_REPLACE, _JOBS[3] | {"components": names[:1]}]),
        ]
        keys = {
            "id": f"B{number}",
            "quantity": rng.choice([50, 80, 130]),
            "access_cost": rng.choice([0, 1500]),
            "degradation": {"model": "components", "components": list(map(part, names))},
            "repairs": repairs,
        }
        optional = {"weight": rng.choice([0.5, 400]), "min_condition": 3.2, "inspection": {"cost": 200}}
        keys |= {key: value for key, value in optional.items() if rng.random() < 0.4}
        return keys | {"min_condition": rng.choice([3.2, 4.1])} if objective == "cheapest" else keys

    annual = rng.choice([8000, 13_000, 20_000, 90_000])
    data = network_of(map(asset, range(assets)), objective, horizon, annual)
    return data | {"network_target": {"worse_than": POOR, "max_share": 0.65}} if has_target else data


def _parts(asset):
    return {part["id"]: part["degradation"] for part in asset["degradation"]["components"]}


def _rating(model, age):
    return float(np.interp(age, *zip(*model["curve"], strict=True)))


def _age(model, rating):
    ages, ratings = zip(*reversed(model["curve"]), strict=True)
    return float(np.interp(rating, ratings, ages))


def _chance_of_being_poor(model, age, hold, decline):
    """The true loss has a gamma distribution, whose mean is the expected loss since the rating was last known."""
    margin = _rating(model, age) - POOR + 1e-9
    if not (dispersion := model.get("dispersion")) or decline < 1e-9:
        return float(margin < 0)
    return _gamma_tail(round(margin + decline, 12), round(decline, 12), dispersion)


@functools.cache
def _gamma_tail(loss, mean, dispersion):
    return gamma.sf(loss, mean / dispersion, scale=dispersion)


def _aged(model, age, hold, decline):
    return (age, hold - 1, decline) if hold else (age + 1, 0, decline + _rating(model, age) - _rating(model, age + 1))


def _jobs(asset):
    """By name: the repair, and its part or None."""
    jobs = {}
    for repair in asset["repairs"]:
        parts = _parts(asset) if repair.get("components") == "all" else repair.get("components", [None])
        jobs |= {f"{repair['id']}@{part}" if part else repair["id"]: (repair, part) for part in parts}
    return jobs


def _year(asset, states, names):
    """The states after these jobs, and the spending on them. None if a job is out of its range."""
    parts = _parts(asset)
    jobs = _jobs(asset)
    after = dict(states)
    spent = asset["access_cost"] + asset.get("inspection", {}).get("cost", 0) if names else 0.0
    for repair, own in sorted((jobs[name] for name in names), key=lambda job: job[1] is not None):
        spent += repair["unit_cost"] * asset["quantity"]
        low, high = repair.get("when_condition", [-math.inf, math.inf])
        for name in [own] if own else parts:
            if not low - 1e-9 <= _rating(parts[name], states[name][0]) <= high + 1e-9:
                return None
            rating = repair.get("condition") or _rating(parts[name], after[name][0]) + repair.get("gain", 0)
            decline = 0.0 if "condition" in repair else after[name][2]
            after[name] = _age(parts[name], rating), repair.get("hold", 0), decline
    return after, spent


def lives(asset, choices_by_year):
    """Each valid life that takes one of each year's sets of jobs. No work follows the last of these years."""
    parts = _parts(asset)
    floor = asset.get("min_condition", -math.inf) - 1e-9
    once = {name for name, (repair, _) in _jobs(asset).items() if "max_uses" in repair}

    def worst(states):
        return min(_rating(parts[name], age) for name, (age, *_) in states.items())

    def by_condition(key, states):
        tables = {name: np.transpose(sorted(model[key])) for name, model in parts.items() if key in model}
        by_unit = sum(np.interp(_rating(parts[name], states[name][0]), *table) for name, table in tables.items())
        return by_unit * asset["quantity"]

    def onward(states, life, used):
        if len(life.spending) == len(choices_by_year):
            yield life._replace(spending=(*life.spending, 0.0))
            return
        for names in choices_by_year[len(life.spending)]:
            if used.isdisjoint(names) and (worked := _year(asset, states, names)):
                after, spent = worked
                aged = {name: _aged(model, *after[name]) for name, model in parts.items()}
                spent += by_condition("upkeep_by_condition", after)
                if worst(aged) >= floor:
                    sound = math.prod(1 - _chance_of_being_poor(model, *aged[name]) for name, model in parts.items())
                    year = worst(aged), spent, 1 - sound, by_condition("user_cost_by_condition", aged)
                    longer = Life(*((*so_far, new) for so_far, new in zip(life, year, strict=True)))
                    yield from onward(aged, longer, used | once.intersection(names))

    today = {name: (_age(model, model["condition"]), 0, 0.0) for name, model in parts.items()}
    return list(onward(today, Life((worst(today),), (), (), ()), set()))


def _all_visits(asset):
    by_owner = [[name for name, job in _jobs(asset).items() if job[1] == owner] for owner in (None, *_parts(asset))]
    return [list(filter(None, names)) for names in itertools.product(*([None, *own] for own in by_owner))]


def _sums(data, asset, life):
    """One asset's part of the objective and of the discounted cost, and then of each year's spending and poor share."""
    weights = {one["id"]: one.get("weight", one["quantity"]) for one in data["assets"]}
    ratings = np.array(life.ratings[1:])
    is_poor = np.array(life.poor)
    cost = np.add(life.spending, (0, *life.to_users)) @ (1 + data["discount_rate"]) ** -np.arange(len(life.spending))
    share = weights[asset["id"]] / sum(weights.values())
    value = {"cheapest": cost, "best_condition": -share * ratings.mean(), "least_poor": share * is_poor.mean()}
    poor = is_poor * asset["quantity"] / sum(one["quantity"] for one in data["assets"])
    return [value[data["objective"]], cost, *life.spending, *poor]


def _best(data, lives_by_asset):
    years = data["horizon"] + 1
    caps = [data["budget"]["annual"]] * years + [data.get("network_target", {}).get("max_share", 1)] * (years - 1)
    sums = np.zeros((1, 2 + len(caps)))
    for asset, own in zip(data["assets"], lives_by_asset, strict=True):
        rows = np.unique(np.reshape([_sums(data, asset, life) for life in own], (-1, sums.shape[1])), axis=0)
        sums = (sums[:, None] + rows).reshape(-1, sums.shape[1])
        sums = sums[(sums[:, 2:] <= np.add(caps, 1e-9)).all(axis=1)]
    if not len(sums):
        return None
    least = sums[:, 0].min()
    return abs(least), sums[sums[:, 0] <= least + 1e-11, 1].min()


def best_by_brute_force(data):
    """The best value of the objective, and the least cost that gives it. None if there is no plan."""
    return _best(data, [lives(asset, [_all_visits(asset)] * data["horizon"]) for asset in data["assets"]])


def outcome_of(data, actions):
    """The same for the rows of a plan's JSON. None if they break a rule."""

    def visit(asset, year):
        rows = (row for row in actions if (row["asset"], row["year"]) == (asset["id"], year))
        return [row["action"] for row in rows if row["action"] != "inspection"]

    years = range(data["start_year"], data["start_year"] + data["horizon"])
    return _best(data, [lives(asset, [[visit(asset, year)] for year in years]) for asset in data["assets"]])
