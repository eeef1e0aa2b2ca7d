"""Seeded, synthetic fleets of each kind of asset, under budgets that bind. All their figures are assumed."""

import random

import numpy as np

YEARS = list(range(2027, 2048))
SITES = ("north", "south", "east")

# A part of a masonry building has its name, its durability in years and its share of the building.
_PARTS = """
    foundations 150 5, cellar-walls 130 4, damp-proofing 40 1.5, walls 130 18, partitions 80 3, cellar-floor 100 3,
    floors 60 9, stairs 50 2.5, roof-frame 60 5, roof-tiles 40 4, flashings 15 0.5, gutters 15 0.5, chimneys 60 1,
    render 35 5, plaster 50 4, windows 35 6, doors 50 3, flooring 40 5, balconies 50 1.5, painting 10 1.5, water 30 3,
    drains 40 2.5, heating 30 5, gas 30 2, wiring 30 4.5
"""


def _repair(name, cost, **keys):
    return {"id": name, "cost": round(cost), **keys}


def under_contract(rng):
    """A linear asset with spacing, a limit on uses, outages, closed years and perhaps a watch level."""
    scale = 10 ** rng.uniform(0, 3)
    ageing = {"beta": round(rng.uniform(3.95, 4.5), 2), "rate": round(rng.uniform(0.02, 0.07), 3)}
    closed = sorted(rng.sample(YEARS[1:], 3))
    inspection = {"cost": round(60 * scale), "max_interval": rng.choice([3, 5, 6])}
    inspection |= {"watch": {"beta": 3.8, "max_interval": 2}} if rng.random() < 0.5 else {}
    access = round(rng.choice([0, 150, 300]) * scale)
    coat = _repair("coat", rng.uniform(200, 350) * scale, hold=rng.randint(3, 6), min_spacing=7)
    patch = _repair("patch", rng.uniform(350, 600) * scale, gain=round(rng.uniform(0.15, 0.35), 2), max_uses=2)
    overhaul = _repair("overhaul", rng.uniform(1400, 2200) * scale, beta=4.5, hold=3)
    overhaul["only_in"] = YEARS[rng.randrange(2) :: 2]
    return {
        "beta_min": 3.7,
        "failure_cost": round(4e5 * scale),
        "access_cost": access,
        "degradation": {"model": "linear", "beta_max": 4.5, **ageing},
        "inspection": inspection,
        "repairs": [coat, patch, overhaul],
        "forbidden": [{"years": closed, "actions": ["coat", "patch", "overhaul"]}],
    }


def steel_chimney(rng):
    """A chimney of 3 to 10 sections. The higher ones are thinner, and corrode faster."""
    sections = rng.randint(3, 10)
    length = rng.choice([6, 7, 8])
    height = sections * length
    installed = YEARS[0] - rng.randint(3, 9)
    diameter = round(0.5 + height / rng.uniform(36, 44), 2)
    rate = rng.uniform(0.12, 0.26)
    alike = {"height_m": length, "diameter_m": diameter, "steel": "S235", "extra_kg_per_m": 40}
    model = {"model": "chimney", "installed": installed, "sections": []}
    for number in range(sections):
        wall = round(8 + height / 12 - 2.5 * number / sections)
        own_rate = round(rate * (0.8 + 0.5 * number / sections), 3)
        model["sections"].append({"id": f"S{number + 1}", "thickness_mm": wall, "prior_rate_mm": own_rate, **alike})
    model["wind"] = {"basic_speed_ms": rng.choice([22, 24]), "terrain": rng.choice(["III", "IV"])}
    model["wind"] |= {"roughness_mm": 0.2, "structural_factor": 1.05}
    scale = diameter * length / 19
    return {
        "beta_min": 3.1,
        "failure_cost": 30_000 * height,
        "access_cost": 350 * height,
        "degradation": model,
        "inspection": {"cost": 3000, "max_interval": 5},
        "repairs": [
            _repair("recoat", 9000 * scale, components="all", hold=8),
            _repair("plate", 28_000 * scale, components="all", plate_mm=6),
            _repair("new-section", 70_000 * scale, components="all", renew=True),
            _repair("new-stack", 57_000 * scale * sections, renew=True),
        ],
    }


def bridge_element(rng):
    """A Markov chain of 5 to 9 states, with two methods, a repair on finding and two planned repairs."""
    states = rng.randint(5, 9)
    scale = 10 ** rng.uniform(0, 1)
    worsens = round((states - 1) / rng.uniform(22, 45), 3)
    second_state = rng.choice([0.1, 0.3, 0.6])
    in_state = np.eye(states)
    transition = np.round((1 - worsens) * in_state + worsens * np.eye(states, k=1), 3)
    transition[-1] = in_state[-1]
    damages = [state / (states - 1) for state in range(states)]
    visual = [round(0.8 * damage**3, 3) for damage in damages]
    instruments = [round(min(0.98, 0.01 + 2 * damage**2), 3) for damage in damages]
    methods = [_repair("visual", 400 * scale, detect=visual), _repair("ndt", 1500 * scale, detect=instruments)]
    return {
        "beta_min": 3.1,
        "failure_risk": "annual",
        "failure_cost": round(1e6 * scale),
        "access_cost": round(2000 * scale),
        "degradation": {
            "model": "markov",
            "initial": np.round((1 - second_state) * in_state[0] + second_state * in_state[1], 1).tolist(),
            "transition": transition.tolist(),
            "failure": [round(10 ** (4 * damage - 5), 8) for damage in damages],
        },
        "inspection": {"max_interval": 6, "methods": methods},
        "repairs": [
            _repair("fix", 20_000 * scale, when="found", to=in_state[1].tolist()),
            _repair("maintain", 5000 * scale, to=in_state[[0, *range(states - 1)]].tolist()),
            _repair("replace", 45_000 * scale, to=in_state[0].tolist()),
        ],
    }


def masonry_building(rng):
    """A building whose 25 parts are of different ages. The large ones can also be repaired in part."""
    scale = rng.uniform(0.5, 2)
    age = rng.randint(40, 90)
    components = []
    for name, years, share in map(str.split, _PARTS.split(",")):
        price = 33_000 * float(share) * scale * rng.uniform(0.8, 1.2)
        part = {"id": name, "durability": int(years), "weight": float(share), "renewal_cost": round(price), "age": age}
        if part["durability"] < 100:
            part["age"] = min(age, round(part["durability"] * rng.uniform(0.1, 0.8)))
        if part["weight"] >= 4:
            part |= {"repair_cost": round(0.27 * price), "repair_removes": 0.4}
        components.append(part)
    return {
        "max_wear": rng.choice([0.5, 0.6, 0.7]),
        "access_cost": round(60_000 * scale),
        "inspection": {"cost": 2500, "max_interval": 5},
        "degradation": {"model": "wear", "components": components},
    }


def rated_bridge(rng):
    """A bridge with five condition ratings, of which the last two count as failed. Its one repair makes it new."""
    rating = rng.randrange(3)
    model = {"model": "markov", "years_in_state": [4, 16, 15, 11], "failure": [0, 0, 0, 1, 1]}
    return {
        "min_reliability": 0.7,
        "degradation": model | {"initial": np.eye(5)[rating].tolist()},
        "inspection": {"cost": 1500, "max_interval": 2},
        "repairs": [_repair("rehab", 1000 * rng.randint(300, 1200), to=[1, 0, 0, 0, 0])],
    }


_MIXTURE = dict.fromkeys(range(10), under_contract)
_MIXTURE |= {1: bridge_element, 3: steel_chimney, 5: bridge_element, 7: masonry_building}
# Each kind of fleet has its makers of assets, which take turns, and its annual budget for each asset.
TYPICAL_FLEETS = {
    "rules": ([under_contract], 11_000),
    "chains": ([bridge_element], 8200),
    "chimneys": ([steel_chimney], 12_000),
    "buildings": ([masonry_building], 85_000),
    "mixed": (list(_MIXTURE.values()), 18_000),
    "ratings": ([rated_bridge], 100_000),
}


def typical_fleet(kind, count, seed=1):
    rng = random.Random(seed)
    makers, each = TYPICAL_FLEETS[kind]
    assets = [{"id": f"A{n}", "groups": SITES[n % 3], **makers[n % len(makers)](rng)} for n in range(count)]
    budget = {"annual": count * each}
    if kind == "rules":
        budget["groups"] = dict.fromkeys(SITES, count * each // 2)
    if kind == "chimneys":  # Many are under their floor today, so the first year needs more.
        budget["annual"] = {YEARS[0]: 3 * count * each, "default": count * each}
    settings = {"format": 1, "start_year": YEARS[0], "horizon": len(YEARS) - 1, "discount_rate": 0.04}
    return {**settings, "name": f"Synthetic fleet: {kind}", "budget": budget, "assets": assets}
