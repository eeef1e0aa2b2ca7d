"""Synthetic assets whose inspections find damage."""

import json
import random

import yaml

from tests.helpers import oracle
from tests.helpers.cases import case, random_case, with_years_of_service
from tests.helpers.files import DATA, EXAMPLES

WELD = EXAMPLES / "flue-weld.yaml"
MEASURED = EXAMPLES / "chimney-30m-measured.yaml"
CORROSION = DATA / "synthetic-corrosion.json"


def corrosion(**changes):
    made = json.loads(CORROSION.read_text("utf-8"))
    made["assets"][0].update(changes)
    return made


def measured_chimney(**changes):
    made = yaml.safe_load(MEASURED.read_text("utf-8"))
    made["assets"][0]["degradation"].update(changes)
    return made


def cracked(**changes):
    """Sound, cracked or failed."""
    return {
        "id": "W",
        "beta_min": 2.0,
        "failure_cost": 1e6,
        "degradation": chain(),
        "inspection": {
            "methods": [
                {"id": "visual", "cost": 800, "detect": [0.02, 0.5, 0]},
                {"id": "ultrasonic", "cost": 3000, "detect": [0, 0.95, 0]},
            ]
        },
        "repairs": [{"id": "weld", "cost": 40000, "when": "found", "to": [1, 0, 0]}],
        **changes,
    }


def chain(**changes):
    transition = [[0.9, 0.1, 0], [0, 0.99, 0.01], [0, 0, 1]]
    return {"model": "markov", "initial": [0.9, 0.1, 0], "transition": transition, "failure": [0, 0, 1], **changes}


def random_chain_case(seed):
    """Small enough for brute force, with two methods, and with every rule and a linear neighbour now and then."""
    rng = random.Random(seed)
    is_mixed = rng.random() < 0.25
    made = random_case(seed, rng.randint(2, 3), 1)
    has_planned = rng.random() < 0.5
    if not is_mixed:
        made = case(horizon=rng.randint(1, 4 if has_planned else 6), discount_rate=made["discount_rate"], budget={})
        made |= {"assets": [], "escalation": rng.choice([0, 0, 0.1])}
    years = range(made["start_year"], made["start_year"] + made["horizon"] + 1)
    made["assets"].append(asset := random_chain(rng, list(years), has_planned))
    # Floors and budgets that bind lie between what the laziest and the keenest schedules reach.
    keen = oracle.methods(asset)[1], next(iter(oracle.planned(asset)), None)
    lives = [oracle.live(made, asset, [move] * len(years)) for move in ((None, None), keen)]
    low, high = sorted(min(6, max(-1, life.least_beta)) for life in lives)
    asset["beta_min"] = round(low + (high - low) * rng.uniform(-0.2, 0.8), 3)
    for key, chance in (("beta_end", 0.15), ("watch", 0.2), ("residual", 0.15)):
        level = round(asset["beta_min"] + rng.uniform(0.01, 0.5), 3)
        if rng.random() < chance:
            rule = {
                "beta_end": level,
                "watch": {"beta": level, "max_interval": 2},
                "residual": {"beta": level, "value": 9000},
            }
            (asset["inspection"] if key == "watch" else asset)[key] = rule[key]
    if rng.random() < (0.8 if is_mixed else 0.35):
        made["budget"]["annual"] = round(max(lives[1].spending) * rng.uniform(0.3, 1.1)) + 5000 * is_mixed
    made["budget"].pop("total", None)
    if rng.random() < 0.1:
        made["budget"]["total"] = round(lives[1].cost * rng.uniform(0.5, 1.1) + 9000)
    return made


def random_chain_in_service(seed):
    """`random_chain_case`, in which the chain has years of service."""
    made = random_chain_case(seed)
    one = made["assets"][-1]
    return with_years_of_service(made, seed, oracle.Shares(one).beta >= one["beta_min"])


def random_chain(rng, years, has_planned):
    def sometimes(chance, **fields):
        return fields if rng.random() < chance else {}

    def distribution(weights):
        return [weight / sum(weights) for weight in weights]

    count, is_annual, can_heal = rng.randint(3, 4), rng.random() < 0.4, rng.random() < 0.2
    sound = [1.0] + [0.0] * (count - 1)

    def row(state):
        onward = [rng.uniform(0.02, 0.3) ** ((to - state) ** 2) for to in range(state, count)]
        return distribution([0.05 * can_heal] * state + onward)

    def target():
        better = [distribution([rng.random() for _ in range(n + 1)] + [0] * (count - n - 1)) for n in range(count)]
        return rng.choice([sound, distribution([9, 1] + [0] * (count - 2)), better])

    def detect(skill):
        return [rng.choice([0, 0.05]), *(rng.uniform(skill, 1) for _ in range(count - 2)), rng.choice([0, 0, 1])]

    repairs = [{"id": "mend", "cost": rng.choice([0, 4000, 20000]), "when": "found", "to": target()}]
    repairs[0] |= sometimes(0.2, escalation=0.2)
    methods = [
        {"id": "look", "cost": rng.choice([0, 200, 500]), **sometimes(0.75, detect=detect(0.1))},
        {"id": "scan", "cost": rng.choice([800, 2000]), "detect": detect(0.7)},
    ]
    if rng.random() < 0.2:
        repairs.append({"id": "grind", "cost": 1500, "when": "found", "to": target()})
        methods[0]["repair"], methods[1]["repair"] = "grind", "mend"
    if has_planned:
        limits = sometimes(0.25, min_spacing=2) | sometimes(0.25, max_uses=1) | sometimes(0.15, min_uses=1)
        repairs.append({"id": "renew", "cost": rng.choice([1000, 6000]), "to": target(), **limits})
    action = rng.choice(["look", "scan", *["renew"] * has_planned])
    return {
        "id": "M",
        "beta_min": -20,
        "failure_cost": rng.choice([0, 1e5, 1e6]),
        "failure_risk": "annual" if is_annual else "increment",
        "degradation": chain(
            initial=distribution([1, rng.uniform(0, 0.3)] + [rng.choice([0, 0.001])] * (count - 2)),
            transition=[row(state) for state in range(count)],
            failure=[0.1 ** (count - n) for n in range(count)] if is_annual else sound[::-1],
        ),
        "inspection": {
            "methods": methods,
            **sometimes(0.4, max_interval=rng.randint(1, 4)),
            **sometimes(0.25, first_by=years[0] + rng.randint(0, 4)),
        },
        "repairs": repairs,
        **sometimes(0.3, access_cost=1500),
        **sometimes(0.2, upkeep=300),
        **sometimes(0.15, committed=[{"year": rng.choice(years), "action": action}]),
        **sometimes(0.2, forbidden=[{"years": [rng.choice(years)], **sometimes(0.5, actions=[action])}]),
    }
