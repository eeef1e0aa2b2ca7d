"""The path pricer's shortcuts, against trying every schedule and against asking the model about every state."""

import itertools
import random

import numpy as np
import pytest

import planner
from planner import compiled
from planner.deterioration.state_table import NO_STATE
from planner.evaluation.replay import replay
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.columns import ZoneMultipliers
from planner.optimisation.decomposition.pricers import paths
from planner.optimisation.decomposition.pricing import Pricing
from planner.problem.asset import only_model

YEARS = 7


def with_limits(seed):
    """Beta falls fast and the cheap repairs have limits, so the shortest path nearly always breaks one."""
    rng = random.Random(seed)
    limits = [{"max_uses": 1}, {"max_uses": 2}, {"min_spacing": 3}, {"min_uses": 2}, {"min_spacing": 2, "max_uses": 2}]
    repairs = [
        {"id": f"r{n}", "cost": rng.randint(50, 100) * (1 + n), "gain": rng.choice([0.1, 0.2, 0.3])}
        | rng.choice(limits)
        for n in range(3)
    ]
    degradation = {"model": "linear", "beta": 4.0, "rate": rng.choice([0.1, 0.15, 0.2]), "beta_max": 4.5}
    inspection = {"cost": 10, "max_interval": 2}
    asset = {"id": "A", "beta_min": 3.8, "degradation": degradation, "inspection": inspection, "repairs": repairs}
    return planner.Instance(start_year=2030, horizon=YEARS - 1, discount_rate=0.0, assets=[asset])


def least_by_brute_force(asset, weights):
    least = np.inf
    for chosen in itertools.product([None, *asset.repairs], repeat=YEARS):
        beta = asset.degradation.beta
        is_valid = True
        for repair in chosen[:-1]:
            beta = min(4.5, beta + (repair.gain if repair else 0)) - asset.degradation.rate
            is_valid &= beta > 3.8 - 1e-9
        for repair in asset.repairs if is_valid else ():
            times = [t for t in range(YEARS) if chosen[t] is repair]
            is_valid &= (repair.min_uses or 0) <= len(times) <= (repair.max_uses or YEARS)
            is_valid &= all(
                later - earlier >= (repair.min_spacing or 0) for earlier, later in itertools.pairwise(times)
            )
        if is_valid:
            least = min(
                least, sum(weight * repair.cost for weight, repair in zip(weights, chosen, strict=True) if repair)
            )
    return least


def leave_min_uses_to_the_labels(monkeypatch):
    monkeypatch.setattr(paths, "use_table", lambda _repairs: None)


def priced(pricing, on_repairs):
    """Inspections are free, so that the brute force can leave them out."""
    weights = np.array([[0 * on_repairs, on_repairs, 0 * on_repairs]])
    multipliers = ZoneMultipliers(weights, np.full((1, YEARS), np.inf), counts_risk=False)
    columns, (bound,) = pricing.price(multipliers, np.zeros(1, dtype=int), Deadline())
    return columns, bound


@pytest.mark.parametrize("seed", range(24))
def test_limits_on_uses_are_kept_at_the_least_cost(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(compiled, "MOST_INTERPRETED_STEPS", 0)
    if seed % 3 == 0:
        leave_min_uses_to_the_labels(monkeypatch)
    instance = with_limits(seed)
    weights = np.random.default_rng(seed).uniform(0.2, 2, YEARS)
    least = least_by_brute_force(instance.assets[0], weights)
    pricing = Pricing.of(instance, Deadline())
    assert pricing.is_exact
    columns, bound = priced(pricing, weights)
    assert bound == pytest.approx(least)
    if np.isinf(least):
        return
    assert columns.usage[0, 1] @ weights == pytest.approx(least)
    assert not replay(instance, pricing.schedule(instance, columns)).violations

    # A beam that is too narrow must still give a valid schedule and a valid bound.
    monkeypatch.setattr(paths, "_FIRST_WIDTHS", (1,))
    monkeypatch.setattr(paths, "_LATER_WIDTHS", ())
    columns, bound = priced(pricing, weights)
    assert bound <= least * (1 + 1e-12)
    assert not replay(instance, pricing.schedule(instance, columns)).violations


def test_an_asset_whose_limits_need_too_many_labels_goes_to_the_milp(monkeypatch):
    instance = with_limits(0)
    expected = planner.solve(instance, method="milp").total_cost
    leave_min_uses_to_the_labels(monkeypatch)
    monkeypatch.setattr(paths, "_FIRST_WIDTHS", (1,))
    monkeypatch.setattr(paths, "_LATER_WIDTHS", ())
    assert not Pricing.of(instance, Deadline()).is_exact
    assert planner.solve(instance, method="decomposition").total_cost == pytest.approx(expected)


def rated(rng):
    degradation = {
        "model": "condition",
        "condition": rng.uniform(55, 100),
        "curve": [[0, 100], [4, 90], [6, 90], [rng.randint(9, 20), 50]],
        "pace": rng.choice([1, 0.5, 1.3]),
        "upkeep_by_condition": [[85, 0], [50, 4]],
    } | rng.choice([{}, {"scatter": 4, "confidence": 0.9}, {"dispersion": 2}])
    effects = [{"hold": 3}, {"hold": 50}, {"condition": 100, "hold": 5}, {"condition": 80}, {"condition": 40}]
    effects += [{"gain": 7}, {"gain": 15, "hold": 1, "when_condition": [80, 65]}]
    effects += [{"condition": 90, "when_condition": [60, 75]}]
    repairs = [{"id": f"r{n}", "cost": 1} | effect for n, effect in enumerate(rng.sample(effects, rng.randint(0, 4)))]
    return {"min_condition": 60, "degradation": degradation, "repairs": repairs}


def with_a_lifetime(rng):
    degradation = {"model": "lifetime", "shape": 3, "scale": 12, "age": rng.randint(0, 8)}
    repairs = [{"id": f"r{n}", "cost": 1, "renew": True} for n in range(rng.randint(0, 2))]
    upkeep = {"upkeep_by_age": [[0, 0], [20, 9]]}
    return {"min_reliability": 0.8, "degradation": degradation | upkeep, "repairs": repairs}


@pytest.mark.parametrize("make", [rated, with_a_lifetime])
@pytest.mark.parametrize("seed", range(20))
def test_a_state_table_gives_the_answers_of_its_model(make, seed):
    horizon = 12
    (asset,) = planner.Instance(
        start_year=2030, horizon=horizon, discount_rate=0, assets=[{"id": "A"} | make(random.Random(seed))]
    ).assets
    model = only_model(asset, 2030)
    table = model.state_table(asset.repairs, asset.beta_min, horizon, 100_000)
    reached = {(model.initial_state(), 0)}
    for _ in range(horizon):
        moved = set()
        for state, number in reached:
            after = [state, *(model.after_repair(state, repair) for repair in asset.repairs)]
            allowed = [True, *(model.allows_repair(state, repair) for repair in asset.repairs)]
            assert (table.after_move[number] != NO_STATE).tolist() == allowed
            moved.update(pair for pair in zip(after, table.after_move[number], strict=True) if pair[1] != NO_STATE)
        reached = set()
        for state, number in moved:
            answers = model.reliability_index(state), model.failure_probability(state), model.upkeep([state])[0]
            assert (table.beta[number], table.probability[number], table.upkeep[number]) == pytest.approx(answers)
            if table.declines is not None:
                assert table.declines[number] == pytest.approx(model.declines([state])[0], abs=1e-9)
            aged = model.after_year(state)
            is_safe = min(answers[0], model.reliability_index(aged)) >= asset.beta_min
            assert (table.after_year[number] != NO_STATE) == is_safe
            if is_safe:
                reached.add((aged, table.after_year[number]))


def test_batches_of_one_asset_give_the_same_columns(monkeypatch):
    assets = [with_limits(seed).assets[0].replace(id=str(seed)) for seed in range(5)]
    pricing = Pricing.of(with_limits(0).replace(assets=assets), Deadline())
    weights = np.random.default_rng(0).uniform(0.2, 2, (1, 3, YEARS))
    arguments = ZoneMultipliers(weights, np.full((1, YEARS), np.inf), True), np.zeros(5, dtype=int), Deadline()
    together, costs = pricing.price(*arguments)
    monkeypatch.setattr(paths, "_STEPS_AT_ONCE", 1)
    apart, costs_apart = pricing.price(*arguments)
    assert together.codes.any() and (apart.codes == together.codes).all() and (costs_apart == costs).all()
