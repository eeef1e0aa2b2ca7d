"""Cases for adaptive plans. All are synthetic."""

import random

import numpy as np
import yaml

from tests.helpers import oracle
from tests.helpers.cases import case
from tests.helpers.chains import corrosion, random_chain
from tests.helpers.files import EXAMPLES

UNSURVEYED = EXAMPLES / "chimney-40m-unsurveyed.yaml"
_STEPS_OF_LOSS = 33


def measured_wall_loss(**changes):
    """The wall of `corrosion`, with its loss read in 9 bins. The policy chooses when to replace it."""
    made = corrosion(**changes)
    (asset,) = made["assets"]
    states = len(asset["degradation"]["initial"])
    losses = [*np.tile(np.arange(_STEPS_OF_LOSS), states // _STEPS_OF_LOSS).tolist(), 0]
    gauge = {"id": "gauge", "cost": 3000, "reads": losses, "error": 1.2, "bins": list(range(2, 17, 2))}
    (repair,) = asset["repairs"]
    to = [*[repair["to"]] * (states - 1), np.eye(states)[-1].tolist()]  # What has failed stays so.
    asset |= {"inspection": {"methods": [gauge]}, "repairs": [repair | {"when": "planned", "to": to}]}
    return made


def fatigue_crack(when="planned", **changes):
    """The inputs are those of IMP-MARL (github.com/moratodpg/imp_marl)."""
    crack = {"initial_mm": 1, "critical_mm": 20, "exponent": 3.5, "ln_c": -35.2, "ln_c_deviation": 0.5}
    crack |= {"stress_mpa": 70, "stress_deviation_mpa": 10, "cycles": 1e6, "ages": 31}
    asset = {
        "id": "weld",
        "beta_min": -5,
        "failure_cost": 1e4,
        "degradation": {"model": "markov", "crack": crack},
        "inspection": {"methods": [{"id": "test", "cost": 1, "detects_mm": 8}]},
        "repairs": [{"id": "repair", "cost": 20, "renew": True, "when": when}],
    }
    return case(asset | changes, start_year=0, horizon=30)


def random_policy_case(seed):
    """One Markov asset that is small enough for a brute force over all its policies. Its floor often binds."""
    rng = random.Random(seed)
    horizon = rng.choice([1, 2, 2, 3])
    has_planned = horizon < 3 and rng.random() < 0.6
    made = case(horizon=horizon, budget={}, escalation=rng.choice([0, 0.1]))
    years = [made["start_year"] + t for t in range(horizon + 1)]
    asset = random_chain(rng, years, has_planned)
    asset["committed"] = [item for item in asset.get("committed", []) if item["action"] != "renew"]
    methods = asset["inspection"]["methods"]
    keen = oracle.methods(asset)[1], next(iter(oracle.planned(asset)), None)
    lives = [oracle.live(made, asset, [move] * len(years)) for move in ((None, None), keen)]
    low, high = sorted(min(6, max(-1, life.least_beta)) for life in lives)
    asset["beta_min"] = round(low + (high - low) * rng.uniform(-0.2, 0.8), 3)
    if horizon == 3 or (has_planned and horizon == 2 and rng.random() < 0.5):
        asset["inspection"]["methods"] = methods = methods[1:]
        asset["committed"] = [item for item in asset["committed"] if item["action"] == "scan"]
        asset.pop("forbidden", None)
        asset["repairs"] = [one for one in asset["repairs"] if one["id"] != "grind"]
    if has_planned and horizon == 1:
        weights = np.array([[rng.random() ** 3 for _ in asset["degradation"]["initial"]] for _ in range(3)])
        by_outcome = dict(zip(("good", "fair", "poor"), (weights / weights.sum(axis=0)).tolist(), strict=True))
        methods.append({"id": "grade", "cost": 300, "outcomes": by_outcome})
    if rng.random() < 0.25:
        made["budget"]["annual"] = round(max(lives[1].spending) * rng.uniform(0.3, 1.1))
    return made | {"assets": [asset]}


def unsurveyed_chimney():
    return yaml.safe_load(UNSURVEYED.read_text("utf-8"))


def after_a_survey(year, readings_mm, *work):
    """The unsurveyed chimney in the year of its first survey. The plan still ends in the same year."""
    made = unsurveyed_chimney()
    made |= {"start_year": year, "horizon": made["start_year"] + made["horizon"] - year}
    (asset,) = made["assets"]
    readings = [{"location": name, "date": f"{year}-01-01", "thickness_mm": mm} for name, mm in readings_mm.items()]
    asset["degradation"]["survey"] = {"readings": readings}
    asset["history"] += [{"year": year, "action": action} for action in ("inspection", *work)]
    return made
