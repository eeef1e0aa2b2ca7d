"""Each pricer, at random multipliers, against the MILP of the same asset at the same prices."""

import random

import numpy as np
import pytest

import planner
from planner import compiled
from planner.evaluation.replay import replay
from planner.optimisation.asset_data import asset_data_of, decided_cost
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.column_generation import MOST_EFFORT
from planner.optimisation.decomposition.columns import ZoneMultipliers
from planner.optimisation.decomposition.pricers.milp import MilpSearch
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.searches import AssetMultipliers, SearchRequest
from tests.helpers.cases import random_case
from tests.helpers.chains import random_chain_case, random_chain_in_service
from tests.helpers.components import random_assembly, random_assembly_in_service
from tests.helpers.typical_fleets import typical_fleet

CASES = {
    "linear": lambda seed: random_case(seed, 8, 1),
    "chain": random_chain_case,
    "components": lambda seed: random_assembly(seed) | {"horizon": 3 + seed % 4},
    "chain in service": random_chain_in_service,
    "components in service": random_assembly_in_service,
    "ratings": lambda seed: typical_fleet("ratings", 1, seed),
    "chimney": lambda seed: typical_fleet("chimneys", 1, seed) | {"horizon": 6},
    "building": lambda seed: typical_fleet("buildings", 1, seed) | {"horizon": 3},
}
COUNTS = {"linear": 30, "chain": 40, "components": 40, "ratings": 3, "chimney": 3, "building": 2}
COUNTS |= {"chain in service": 20, "components in service": 20}


@pytest.mark.parametrize(("kind", "seed"), [(kind, seed) for kind, count in COUNTS.items() for seed in range(count)])
def test_its_bounds_and_schedules_enclose_the_optimum(kind, seed, monkeypatch):
    if seed % 2 == 0:
        monkeypatch.setattr(compiled, "MOST_INTERPRETED_STEPS", 0)
    made = CASES[kind](seed)
    instance = planner.Instance(**made | {"budget": {}, "assets": made["assets"][-1:]})
    (data,) = asset_data_of(instance)
    counts_risk = random.Random(seed).random() < 0.8
    weights = np.random.default_rng(seed).uniform(0.2, 2, (3, instance.horizon + 1)) * [[1], [1], [500]]
    no_cap = np.full(instance.horizon + 1, np.inf)
    request = SearchRequest(
        AssetMultipliers(weights[:, data.service], no_cap[data.service], counts_risk),
        MOST_EFFORT,
        0.0,
        None,
        np.inf,
        None,
    )
    optimum = MilpSearch(instance, data).run(request, Deadline()).bound

    pricing = Pricing.of(instance, Deadline())
    multipliers = ZoneMultipliers(weights[None], no_cap[None], counts_risk)
    zones = np.zeros(1, dtype=int)
    for effort in range(MOST_EFFORT + 1):
        (bound,) = pricing.bounds(multipliers, zones, effort, 0.0, Deadline())
        assert bound <= optimum * (1 + 1e-6) + 1e-6
    columns, (cost,) = pricing.price(multipliers, zones, Deadline())
    assert cost == pytest.approx(optimum, rel=1e-6, abs=1e-6)
    if np.isfinite(optimum):
        plan = replay(instance, pricing.schedule(instance, columns))
        assert not plan.violations and columns.costs[0] == pytest.approx(decided_cost(plan))
        assert columns.usage[0, :2] == pytest.approx(np.array([plan.yearly["inspection"], plan.yearly["repair"]]))
