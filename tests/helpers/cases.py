"""Synthetic instances as plain dicts."""

import random

import planner
from tests.helpers.files import EXAMPLES

CHIMNEY = EXAMPLES / "chimney-2009.yaml"
# Spreadsheets, CSV files and calendars each tend to change one of these ids.
AWKWARD = ["=1+1", "007", "'quoted", "@home", "a,b;c\\d", "Żuraw _x0041_", "-5", "TRUE"]
# The optimum of `instance()` is one inspection and one renewal, five years after the start.
ONE_RENEWAL = 63000 / 1.05**5


def asset(**changes):
    """Left alone, it is safe through 2032 and under its floor in 2033."""
    return {
        "id": "K1",
        "beta_min": 3.7,
        "degradation": {"model": "linear", "beta": 3.8, "rate": 0.02},
        "inspection": {"cost": 3000},
        "repairs": [{"id": "renew", "cost": 60000, "beta": 4.0}],
        **changes,
    }


def case(*assets, **changes):
    settings = {"format": 1, "start_year": 2027, "horizon": 10, "discount_rate": 0.05}
    return {**settings, "assets": list(assets) or [asset()], **changes}


def instance(*assets, **changes):
    return planner.Instance(**case(*assets, **changes))


def rows(result):
    return list(result.actions[["asset", "year", "action"]].itertuples(index=False, name=None))


def random_case(seed, horizon=None, assets=None):
    """By default small enough for brute force, and with every rule in it now and then."""
    rng = random.Random(seed)
    assets = assets or rng.choice([1, 1, 2])
    horizon = horizon or (rng.randint(1, 5) if assets == 1 else rng.randint(2, 3))
    start = rng.choice([0, 2027])
    years = list(range(start, start + horizon + 1))
    made = case(
        *(_random_asset(rng, f"A{number}", years, few=assets > 1 or horizon == 5) for number in range(assets)),
        start_year=start,
        horizon=horizon,
        discount_rate=rng.choice([0, 0.05, 0.3]),
        budget={},
    )
    if rng.random() < 0.25:
        made["escalation"] = rng.choice([0.1, -0.05])
    if rng.random() < 0.5:
        flat = rng.randint(3, 14 * assets) * 1000
        by_year = {rng.choice(years): rng.randint(0, 9) * 1000}
        made["budget"]["annual"] = rng.choice([flat, flat, by_year, {**by_year, "default": flat}])
    if rng.random() < 0.2:
        made["budget"]["total"] = rng.randint(2, 10 * horizon) * 1000 * assets
    return made


def _random_asset(rng, name, years, few):
    def sometimes(chance, **fields):
        return fields if rng.random() < chance else {}

    def some_years():
        return rng.sample(years, rng.randint(1, len(years) // 2))

    repairs = [
        {
            "id": f"r{number}",
            "cost": rng.randint(0, 12) * 1000,
            **rng.choice([{"beta": rng.randint(372, 420) / 100}] * 2 + [{"gain": rng.randint(5, 30) / 100}] * 2 + [{}]),
            **sometimes(0.5, hold=rng.randint(1, 3)),
            **sometimes(0.4, rate=rng.randint(0, 12) / 100),
            **sometimes(0.25, min_spacing=rng.randint(2, 4)),
            **sometimes(0.25, max_uses=rng.randint(0, 2)),
            **sometimes(0.1, only_in=some_years()),
            **sometimes(0.1, escalation=0.2),
        }
        for number in range(rng.choice([0, 1, 2, 2, 2, 2]))
    ]
    methods = [{"id": "look", "cost": 500}, {"id": "scan", "cost": 400, "escalation": 0.2}]
    has_methods = not few and rng.random() < 0.25
    actions = [work["id"] for work in repairs + (methods if has_methods else [{"id": "inspection"}])]
    ban = {"years": some_years(), **sometimes(0.6, actions=[rng.choice(actions)])}
    return {
        "id": name,
        "beta_min": 3.7,
        "failure_cost": rng.choice([0, 2e7, 4e8]),
        "failure_risk": rng.choice(["increment", "annual"]),
        "degradation": {
            "model": "linear",
            "beta": rng.randint(367, 400) / 100,
            "rate": rng.randint(1, 10) / 100,
            **sometimes(0.3, hold=rng.randint(1, 2)),
            **sometimes(0.4, beta_max=rng.randint(375, 420) / 100),
        },
        "inspection": {
            **({"methods": methods} if has_methods else {"cost": rng.choice([0, 500, 1000, 3000])}),
            **sometimes(0.6, max_interval=rng.randint(1, 6)),
            **sometimes(0.4, first_by=years[0] + rng.randint(0, 6)),
            **sometimes(0.3, watch={"beta": rng.randint(375, 395) / 100, "max_interval": rng.randint(1, 3)}),
        },
        "repairs": repairs,
        **sometimes(0.3, initial_cost=5000),
        **sometimes(0.3, upkeep=rng.choice([500, {rng.choice(years): 2000}, {years[0]: 0, "default": 700}])),
        **sometimes(0.2, committed=[{"year": rng.choice(years), "action": rng.choice(actions)}]),
        **sometimes(0.25, forbidden=[ban]),
        **sometimes(0.15, beta_end=rng.randint(365, 395) / 100),
        **sometimes(0.2, residual={"value": rng.choice([8000, 90000]), "beta": 4.0}),
    }


def with_years_of_service(made, seed, may_start_late):
    """The case with a shorter service for its last asset. An asset that starts under its floor may not start late."""
    rng = random.Random(seed)
    *others, one = made["assets"]
    start, horizon = made["start_year"], made["horizon"]
    first = start + (rng.randint(0, horizon - 1) if may_start_late else 0)
    last = rng.randint(first + 1, start + horizon + (first > start))
    rules = dict(one["inspection"])
    if "first_by" in rules:
        rules["first_by"] = max(first, rules["first_by"])
    committed = [item for item in one.get("committed", []) if first <= item["year"] <= last]
    one = one | {"commission_year": first, "retire_year": last, "inspection": rules, "committed": committed}
    return made | {"assets": [*others, one]}


def synthetic_fleet(assets, seed=1, budget_per_asset=5000, horizon=30):
    """Stacks of varied size, each with three repairs that reset beta, under one annual budget."""
    rng = random.Random(seed)
    return {
        "format": 1,
        "name": f"Synthetic fleet of {assets}",
        "currency": "PLN",
        "start_year": 2027,
        "horizon": horizon,
        "discount_rate": 0.05,
        "budget": {"annual": budget_per_asset and assets * budget_per_asset},
        "assets": [_synthetic_stack(rng, f"K{number + 1:06d}") for number in range(assets)],
    }


def _synthetic_stack(rng, name):
    # The order of the draws fixes the fleet that a seed gives.
    size, rate, new = rng.lognormvariate(0, 0.45), round(rng.uniform(0.03, 0.09), 3), round(rng.uniform(4.4, 4.9), 2)
    stack = {"id": name, "beta_min": 3.7, "failure_cost": round(size * rng.uniform(1e7, 8e7), -4), "repairs": []}
    today = round(min(new, 3.7 + rate * rng.uniform(3, 18)), 2)
    stack["degradation"] = {"model": "linear", "beta": today, "hold": 0, "rate": rate}
    first_by = 2027 + rng.randint(1, 5)
    stack["inspection"] = {"cost": round(3000 * size**0.5, -1), "max_interval": 5, "first_by": first_by}
    for repair, betas, prices, hold, wear in [
        ("patch", (3.95, 4.05), (15e3, 25e3), 1, 1.2),
        ("strengthen", (4.2, 4.35), (45e3, 70e3), 3, 1.0),
        ("renew", None, (140e3, 200e3), 8, 0.8),
    ]:
        beta = round(rng.uniform(*betas), 2) if betas else new
        cost = round(size * rng.uniform(*prices), -2)
        stack["repairs"].append({"id": repair, "cost": cost, "beta": beta, "hold": hold, "rate": round(rate * wear, 3)})
    return stack


def many_gains(horizon):
    """Gains and rates with no common step, so that hardly any two routes meet in one state."""
    repairs = [
        {"id": "patch", "cost": 9000, "gain": 0.1137913, "hold": 1, "rate": 0.0371177},
        {"id": "plate", "cost": 21000, "gain": 0.2713171, "hold": 2, "rate": 0.0293719},
        {"id": "recoat", "cost": 6000, "hold": 3, "rate": 0.0331793},
    ]
    wear = {"model": "linear", "beta": 4.0131, "rate": 0.0413177, "beta_max": 4.6}
    rules = {"cost": 3000, "max_interval": 5}
    return case(asset(degradation=wear, repairs=repairs, inspection=rules, failure_cost=5e7), horizon=horizon)
