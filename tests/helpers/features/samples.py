"""One tiny synthetic asset of each kind. Each passes its `level` within the plan, unless it is repaired once."""

from typing import NamedTuple

import planner
from tests.helpers.cases import case
from tests.helpers.chimneys import WIND, section

START = 2027
HORIZON = 6
END = START + HORIZON
FLOOR_KEYS = {"beta": "beta_min", "reliability": "min_reliability", "wear": "max_wear", "condition": "min_condition"}


class Sample(NamedTuple):
    keys: dict
    measure: str
    lax: float  # a floor that it keeps with no work
    level: float  # one that it keeps for exactly three years with no work
    as_new: float  # a level that no repair passes
    job: str = "mend"
    dated: dict | None = None  # the keys of `degradation` that date its state before the plan starts

    def asset(self, floor=None, **changes):
        rules = {"cost": 10, **self.keys.get("inspection", {}), **changes.pop("inspection", {})}
        if "methods" in rules:
            del rules["cost"]
        floor = self.lax if floor is None else floor
        return {"id": "A", **self.keys, FLOOR_KEYS[self.measure]: floor, "inspection": rules, **changes}

    @property
    def method(self):
        return self.keys.get("inspection", {}).get("methods", [{"id": "inspection"}])[0]["id"]


class Ageing(planner.Deterioration):
    """A model of the caller's own. Its failure probability doubles each year."""

    def initial_state(self):
        return 0

    def after_year(self, state):
        return state + 1

    def after_repair(self, state, repair):
        return 0

    def failure_probability(self, state):
        return min(1.0, 1e-5 * 2**state)


def _mend(**effect):
    return {"id": "mend", "cost": 1000, **effect}


_PARTS = [
    {"id": "a", "degradation": {"beta": 4.0, "rate": 0.1}},
    {"id": "b", "degradation": {"beta": 4.6, "rate": 0.02}},
]
_RATED_PARTS = [
    {"id": "a", "degradation": {"model": "condition", "condition": 80, "curve": [[0, 100], [50, 0]]}},
    {"id": "b", "degradation": {"model": "condition", "condition": 100, "curve": [[0, 100], [50, 50]]}},
]
_ROOMS = [{"id": "a", "durability": 20, "age": 4, "weight": 3}, {"id": "b", "durability": 100, "age": 10, "weight": 1}]
_MEMBERS = [{"id": "a", "load": 55, "mean": 100, "sd": 10}, {"id": "b", "load": 40, "mean": 100, "sd": 10}]
_CHAIN = {
    "model": "markov",
    "initial": [0.9, 0.1, 0],
    "transition": [[0.8, 0.2, 0], [0, 0.8, 0.2], [0, 0, 1]],
    "failure": [1e-5, 1e-4, 1e-2],
}
_STACK = {
    "model": "chimney",
    "installed": 2021,
    "sections": [
        section("a", height_m=15, diameter_m=1.2, thickness_mm=8, prior_rate_mm=0.2),
        section("b", height_m=5, diameter_m=1.2, thickness_mm=8, prior_rate_mm=0.05),
    ],
    "wind": WIND,
}
_SURVEY = {"id": "survey", "cost": 10, "error_mm": 0.2, "threshold_mm": 1}

SAMPLES = {
    "linear": Sample(
        {"degradation": {"beta": 4.0, "rate": 0.1}, "repairs": [_mend(beta=4.1)]},
        "beta",
        3.0,
        3.65,
        4.7,
        dated={"as_of": 2025},
    ),
    "condition": Sample(
        {
            "degradation": {"model": "condition", "condition": 80, "curve": [[0, 100], [50, 0]]},
            "repairs": [_mend(condition=90)],
        },
        "condition",
        50,
        73,
        100,
        dated={"as_of": 2025},
    ),
    "lifetime": Sample(
        {"degradation": {"model": "lifetime", "shape": 3, "scale": 40, "age": 10}, "repairs": [_mend(renew=True)]},
        "reliability",
        0.9,
        0.992,
        1,
        dated={"age": None, "installed": 2017},
    ),
    "markov": Sample(
        {
            "degradation": _CHAIN,
            "failure_risk": "annual",
            "inspection": {"methods": [{"id": "look", "cost": 10, "detect": [0, 0.02, 0.02]}]},
            "repairs": [_mend(to=[1, 0, 0]), {"id": "weld", "cost": 500, "when": "found", "to": [1, 0, 0]}],
        },
        "reliability",
        0.99,
        0.998,
        1,
        dated={"as_of": 2025},
    ),
    "components": Sample(
        {"degradation": {"model": "components", "components": _PARTS}, "repairs": [_mend(beta=4.1, components=["a"])]},
        "beta",
        3.0,
        3.65,
        4.7,
        "mend@a",
        dated={"components": [{**one, "degradation": one["degradation"] | {"as_of": 2025}} for one in _PARTS]},
    ),
    "rated parts": Sample(
        {
            "degradation": {"model": "components", "components": _RATED_PARTS},
            "repairs": [_mend(condition=90, components=["a"])],
        },
        "condition",
        50,
        73,
        100,
        "mend@a",
        dated={"components": [{**one, "degradation": one["degradation"] | {"as_of": 2025}} for one in _RATED_PARTS]},
    ),
    "concrete": Sample(
        {
            "degradation": {"model": "concrete", "built": 2025, "loss_rate": 0.02, "members": _MEMBERS},
            "repairs": [_mend(renew=True, components=["a"])],
        },
        "beta",
        3.0,
        3.85,
        7,
        "mend@a",
    ),
    "wear": Sample(
        {
            "degradation": {"model": "wear", "shape": 1, "components": _ROOMS},
            "repairs": [_mend(renew=True, components=["a"])],
        },
        "wear",
        0.6,
        0.32,
        0,
        "mend@a",
        dated={"as_of": 2025},
    ),
    "chimney": Sample(
        {"degradation": _STACK, "repairs": [_mend(renew=True, components=["a"])]}, "beta", 2.0, 2.85, 9, "mend@a"
    ),
    "chimney with findings": Sample(
        {
            "degradation": _STACK | {"grid_mm": 0.2},
            "inspection": {"methods": [_SURVEY]},
            "repairs": [
                _mend(renew=True),
                {"id": "swap", "cost": 2000, "when": "found", "renew": True, "components": ["a"]},
            ],
        },
        "beta",
        2.0,
        2.85,
        9,
    ),
    "your own model": Sample({"degradation": Ageing(), "repairs": [_mend()]}, "beta", 3.0, 3.7, 4.7),
}


def instance_of(*assets, **changes):
    return planner.Instance(**case(*assets, **{"start_year": START, "horizon": HORIZON, **changes}))
