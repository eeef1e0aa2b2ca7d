"""Small random assets of every kind, all their lives, and budgets that bind by a hair."""

import itertools
import math
import os

import pytest

import planner
from planner.deterioration.repair import component_of
from planner.evaluation.replay import replay
from planner.problem.asset import methods_of, repairs_of
from planner.problem.schedule import Action
from tests.helpers import oracle
from tests.helpers.cases import asset, case, random_case
from tests.helpers.chains import random_chain
from tests.helpers.chimneys import chimney, section
from tests.helpers.components import random_assembly

HORIZON = 2
YEARS = range(HORIZON + 1)
SEEDS = range(*map(int, os.environ.get("PLANNER_TEST_SEEDS", "0 24").split()))


def linear(rng):
    made = random_case(rng.random(), HORIZON, 1)
    return made["assets"][0] if made["start_year"] == 0 else linear(rng)


def markov(rng):
    made = random_chain(rng, list(YEARS), rng.random() < 0.5)
    idle = oracle.live(case(start_year=0, horizon=HORIZON), made, [(None, None)] * len(YEARS))
    made["beta_min"] = round(min(6, idle.least_beta) + rng.uniform(-0.1, 0.2), 3)
    if rng.random() < 0.4:
        made["inspection"]["watch"] = {"beta": made["beta_min"] + rng.uniform(0.1, 1), "max_interval": 2}
    return made


def components(rng):
    (made,) = random_assembly(rng.random())["assets"]
    made["committed"] = [one for one in made.get("committed", []) if one["year"] in YEARS]
    if "watch" in made["inspection"]:
        made["inspection"]["watch"] = {"beta": rng.choice([3.8, 3.9]), "max_interval": rng.randint(1, 3)}
    return made


def building(rng):
    parts = [
        {"id": name, "durability": rng.randint(5, 12), "age": rng.randint(2, 6), "weight": rng.randint(1, 5)}
        | {"max_wear": rng.choice([0.6, 1]), "renewal_cost": rng.randint(2, 9) * 1000}
        for name in "ab"
    ]
    model = {"model": "wear", "shape": "rayleigh", "components": parts}
    return {"max_wear": rng.choice([0.3, 0.45]), "access_cost": rng.choice([0, 4000]), "degradation": model}


def concrete(rng):
    members = [{"id": name, "load": rng.uniform(68, 70), "mean": 100, "sd": 8} for name in "ab"]
    jacket = {"id": "jacket", "cost": rng.randint(2, 9) * 1000, "components": "all", "strength": 1.1}
    return asset(degradation={"model": "concrete", "built": 0, "members": members}, repairs=[jacket], beta_min=3.6)


def steel_chimney(rng):
    sections = [section(name, prior_rate_mm=0.3) for name in ("low", "top")]
    model = {"installed": 2017, "sections": sections, "least_wall_mm": rng.uniform(3.5, 5)}
    plate = {"id": "plate", "cost": rng.randint(2, 9) * 1000, "components": "all", "plate_mm": 4}
    return chimney(model, repairs=[plate], beta_min=2, failure_cost=rng.choice([0, 1e6]))


def dated(made, start):
    """The same asset, with each t turned into a calendar year."""
    if isinstance(made, list):
        return [dated(one, start) for one in made]
    if not isinstance(made, dict):
        return made
    moved = {}
    for key, value in made.items():
        if key in ("year", "first_by", "built"):
            moved[key] = value + start
        elif key in ("years", "only_in"):
            moved[key] = [year + start for year in value]
        else:
            moved[key + start if isinstance(key, int) else key] = dated(value, start)
    return moved


def replayed_lives(made, one):
    alone = planner.Instance(**made | {"assets": [one]})
    (model,) = alone.assets
    jobs = itertools.groupby(sorted(repairs_of(model), key=lambda job: component_of(job) or ""), component_of)
    choices = itertools.product(*([None, *own] for _, own in jobs))
    visits = [(), *((methods_of(model)[0], *filter(None, choice)) for choice in choices)]
    for schedule in itertools.product(visits, repeat=len(YEARS)):
        rows = [Action(model.id, made["start_year"] + t, work.id) for t in YEARS for work in schedule[t]]
        if not (life := replay(alone, rows)).violations:
            kinds = ("upkeep", "inspection", "repair", "jobs")
            counted = [{kind: getattr(now, kind) for kind in kinds} for now in life.histories[model.id]]
            yield oracle.Life(tuple(rows), life.total_cost, tuple(life.spending), life.least_beta, True, (), counted)


def tight_budget(rng, made, lives):
    """Caps of what these lives spend, in whole cents. Half of the time, one of them is a cent less."""

    def spent(kinds, group=None):
        covered = [life for life, one in zip(lives, made["assets"], strict=True) if group in (None, *one["groups"])]
        return [sum(life.counted[t][kind] for life in covered for kind in kinds) for t in YEARS]

    def in_cents(amount, cut):
        return max(0, math.ceil(round(amount * 100, 6)) - cut) / 100

    def caps(amounts, cut):
        if rng.random() < 0.5:
            return in_cents(max(amounts), cut)
        peak = amounts.index(max(amounts))
        return {made["start_year"] + t: in_cents(amounts[t], cut and t == peak) for t in YEARS}

    money, group = ("upkeep", "inspection", "repair"), made["assets"][0]["groups"][0]
    category = rng.choice(["inspection", "repair"])
    limits = {
        "annual": lambda cut: caps(spent(money), cut),
        "groups": lambda cut: {group: caps(spent(money, group), cut)},
        "categories": lambda cut: {category: caps(spent([category]), cut)},
        "total": lambda cut: in_cents(sum(life.cost for life in lives), cut),
        "max_jobs": lambda cut: max(0, max(spent(["jobs"])) - cut),
    }
    keys = rng.sample(list(limits), rng.choice([1, 1, 2, 3]))
    is_cut = rng.random() < 0.6
    return {key: limits[key](is_cut and key == keys[0]) for key in keys} | {"carry_over": rng.random() < 0.2}


def assert_brackets(plan, least):
    assert plan.status in ("optimal", "feasible")
    assert plan.lower_bound - 1e-4 <= least <= plan.total_cost + 1e-4
    assert plan.status == "feasible" or plan.total_cost == pytest.approx(least, abs=1e-4)
