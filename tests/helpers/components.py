"""Synthetic assets of several components, and a brute force for them that shares no code with planner."""

import itertools
import math
import random
from statistics import NormalDist

from tests.helpers.cases import asset, case, with_years_of_service
from tests.helpers.oracle import service

NORMAL = NormalDist()


def random_assembly(seed):
    rng = random.Random(seed)

    def sometimes(chance, **fields):
        return fields if rng.random() < chance else {}

    def repair(name, low, high):
        effect = rng.choice([{"beta": rng.randint(400, 440) / 100}, {"gain": rng.randint(10, 40) / 100}, {"hold": 2}])
        limits = sometimes(0.2, max_uses=1) | sometimes(0.2, min_spacing=2) | sometimes(0.1, min_uses=1)
        return {"id": name, "cost": rng.randint(low, high) * 1000, **effect, **limits}

    wear = [{"beta": rng.randint(385, 420) / 100, "rate": rng.randint(3, 14) / 100, "beta_max": 4.4} for _ in "ab"]
    parts = [{"id": name, "degradation": one} for name, one in zip("ab", wear, strict=True)]
    made = asset(
        degradation={"model": "components", "components": parts, **sometimes(0.25, system="weakest")},
        repairs=[{**repair("fix", 1, 6), "components": "all"}, repair("all-new", 3, 14)],
        inspection={
            "cost": 800,
            **sometimes(0.4, max_interval=2),
            **sometimes(0.3, watch={"beta": 3.8, "max_interval": 1}),
        },
        access_cost=rng.choice([0, 2000, 9000]),
        failure_cost=rng.choice([0, 3e7]),
        failure_risk=rng.choice(["increment", "annual"]),
        **sometimes(0.2, beta_end=3.85),
        **sometimes(0.2, committed=[{"year": rng.randint(0, 3), "action": rng.choice(["fix@a", "all-new"])}]),
        **sometimes(
            0.2, forbidden=[{"years": [rng.randint(0, 3)], "actions": [rng.choice(["fix", "fix@b", "all-new"])]}]
        ),
    )
    return case(made, start_year=0, horizon=3, **sometimes(0.3, budget={"annual": rng.randint(5, 20) * 1000}))


def random_assembly_in_service(seed):
    """`random_assembly` with years of service, with a residual value, or with both."""
    made = random_assembly(seed)
    (one,) = made["assets"]
    if seed % 3:
        one["residual"] = {"value": random.Random(seed).choice([8000, 90000]), "beta": 4.2}
    today = _index(one, [part["degradation"]["beta"] for part in one["degradation"]["components"]])
    return made if seed % 3 == 1 else with_years_of_service(made, seed, today >= 3.7)


def _chance(betas):
    return sum(NORMAL.cdf(-beta) for beta in betas)


def _index(one, betas):
    return min(betas) if one["degradation"].get("system") == "weakest" else -NORMAL.inv_cdf(_chance(betas))


def walk(made, choices):
    """The cost and least beta of a life, or None if it breaks a rule. A choice is None or the jobs of a visit."""
    (one,) = made["assets"]
    rules = one["inspection"]
    first, end = service(made, one)
    repairs = {"all-new": one["repairs"][1], "fix@a": one["repairs"][0], "fix@b": one["repairs"][0]}
    wear = {part["id"]: part["degradation"] for part in one["degradation"]["components"]}
    beta, hold = {name: wear[name]["beta"] for name in wear}, dict.fromkeys(wear, 0)
    # Outside its years of service an asset is shown in its first or its last state, and the least beta counts those.
    cost, checked, shown, last = 0, [], [], first
    for t, jobs in enumerate(choices):
        if not first <= t <= end:
            if jobs is not None:
                return None
            shown.append(_index(one, beta.values()))
            continue
        if t > first:
            earlier = _chance(beta.values()) * (one["failure_risk"] == "increment")
            for name in wear:
                beta[name] -= 0 if hold[name] else wear[name]["rate"]
                hold[name] = max(0, hold[name] - 1)
            cost += one["failure_cost"] * (_chance(beta.values()) - earlier) / 1.05**t
            checked.append(_index(one, beta.values()))
        is_watched = t > first and "watch" in rules and checked[-1] < 3.8 - 1e-9
        if jobs is None and (t - last >= rules.get("max_interval", 9) or is_watched):
            return None
        last = last if jobs is None else t
        spent = 0 if jobs is None else 800 + one["access_cost"] * bool(jobs) + sum(repairs[job]["cost"] for job in jobs)
        if spent > made.get("budget", {}).get("annual", math.inf):
            return None
        cost += spent / 1.05**t
        for job in jobs or ():
            names = (job, repairs[job]["id"])
            if any(t in ban["years"] and ban["actions"][0] in names for ban in one.get("forbidden", [])):
                return None
            for name in "ab" if job == "all-new" else job[-1]:
                beta[name] = repairs[job].get("beta", min(4.4, beta[name] + repairs[job].get("gain", 0)))
                hold[name] = repairs[job].get("hold", 0)
        checked += [_index(one, beta.values())] * (t < end)
    for job, repair in repairs.items():
        uses = [t for t, jobs in enumerate(choices) if job in (jobs or ())]
        too_close = any(b - a < repair.get("min_spacing", 0) for a, b in itertools.pairwise(uses))
        if too_close or not repair.get("min_uses", 0) <= len(uses) <= repair.get("max_uses", 9):
            return None
    if (residual := one.get("residual")) and end == made["horizon"]:
        shares = [min(1, max(0, (own - 3.7) / (residual["beta"] - 3.7))) for own in beta.values()]
        cost -= residual["value"] * sum(shares) / len(shares) / 1.05**end
    kept = all(item["action"] in (choices[item["year"]] or ()) for item in one.get("committed", []))
    safe = min(checked) >= 3.7 - 1e-9 and _index(one, beta.values()) >= one.get("beta_end", -9) - 1e-9
    return (cost, min(checked + shown)) if kept and safe else None


def every_schedule(made):
    visits = [jobs for size in range(4) for jobs in itertools.combinations(["all-new", "fix@a", "fix@b"], size)]
    return itertools.product([None, *visits], repeat=made["horizon"] + 1)


def brute_force(made):
    return [life for choices in every_schedule(made) if (life := walk(made, choices))]
