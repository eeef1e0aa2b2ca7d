"""Campaigns in the decomposition, against brute force. The replay costs each asset alone. This file does the rest."""

import math
import random
from itertools import product

import numpy as np
import pytest

import planner
from planner.evaluation.replay import replay
from planner.problem.schedule import Action
from tests.helpers.features.samples import SAMPLES, START, instance_of

HORIZON = 4
YEARS = range(START, START + HORIZON + 1)
DISCOUNT = 1.05 ** -np.arange(HORIZON + 1)
KINDS = list(SAMPLES)


def small_case(seed, kinds):
    """Three assets that each need a repair. Two share a crane, and a shutdown may cover all three."""
    rng = random.Random(seed)
    assets = []
    for index, kind in enumerate(kinds):
        sample = SAMPLES[kind]
        rules = {"cost": rng.choice([0, 10, 200]), "max_interval": rng.choice([2, 3, 5]), "first_by": rng.choice(YEARS)}
        group = "north" if index < 2 else "south"
        asset = sample.asset(sample.level, id=f"A{index}", inspection=rules, groups=[group])
        asset["repairs"] = [one | {"cost": one["cost"] * rng.uniform(0.5, 1.5)} for one in asset["repairs"]]
        if sample.measure != "condition":
            asset["failure_cost"] = rng.choice([0, 1e5, 1e6])
        assets.append(asset)
    campaigns = [{"id": "crane", "cost": rng.choice([30, 300, 3000]), "group": "north"}]
    campaigns += rng.choice([[], [{"id": "shutdown", "cost": 400}], [{"id": "rope", "cost": 250, "group": "south"}]])
    return assets, campaigns, rng


def options_of(asset, kind, **keys):
    """For each valid schedule of the asset alone: its replay, its years with a visit and its spending."""
    sample = SAMPLES[kind]
    alone = instance_of(asset, horizon=HORIZON, discount_rate=0.05, **keys)
    plans = []
    for work in product([(), (sample.method,), (sample.method, sample.job)], repeat=len(YEARS)):
        actions = [Action(asset["id"], year, one) for year, own in zip(YEARS, work, strict=True) for one in own]
        if not (plan := replay(alone, actions)).violations:
            plans.append((plan, list(map(bool, work)), plan.spending))
    return plans


class BruteForce:
    """Each array has an axis for each asset's schedule."""

    def __init__(self, assets, kinds, campaigns, **keys):
        self.options = [options_of(asset, kind, **keys) for asset, kind in zip(assets, kinds, strict=True)]
        visits, spending = (self.spread(lambda option, part=part: option[part]) for part in (1, 2))
        self.by_group = {"north": spending[0] + spending[1], "south": spending[2]}
        self.spending = sum(spending)
        self.cost = sum(self.spread(lambda option: option[0].total_cost))
        for campaign in campaigns:
            group = campaign.get("group")
            covered = [own for own, asset in zip(visits, assets, strict=True) if group in (None, *asset["groups"])]
            paid = (sum(covered) > 0) * campaign["cost"]
            self.cost = self.cost + paid @ DISCOUNT
            self.spending = self.spending + paid
            if group:
                self.by_group[group] = self.by_group[group] + paid

    def spread(self, value_of):
        arrays = [np.array(list(map(value_of, own)), dtype=float) for own in self.options]
        return [np.expand_dims(own, [axis for axis in range(3) if axis != index]) for index, own in enumerate(arrays)]

    def budget(self, rng):
        """A budget near the least that works, and which schedules keep it."""
        share = rng.choice([0.97, 1.001, 1.1, 1.4])
        form = rng.choice(["none", "annual", "annual", "group", "carried", "own"])
        if form == "none":
            return {}, True
        needs = {
            "annual": self.spending.max(axis=-1),
            "group": self.by_group["north"].max(axis=-1),
            "carried": (self.spending.cumsum(axis=-1) / np.arange(1, len(YEARS) + 1)).max(axis=-1),
            "own": self.spending.sum(axis=-1),
        }[form]
        cap = float(needs.min()) * share
        budget = {
            "annual": {"annual": cap},
            "group": {"groups": {"north": cap}},
            "carried": {"annual": cap, "carry_over": True},
            "own": {"limits": [{"id": "all", "of": "spending", "per": "plan", "at_most": cap}]},
        }[form]
        return budget, needs <= cap


def solved(assets, campaigns, **keys):
    instance = instance_of(*assets, horizon=HORIZON, discount_rate=0.05, campaigns=campaigns, **keys)
    return planner.solve(instance, method="decomposition", gap=0.0001)


def check_against_brute_force(seed, kinds):
    assets, campaigns, rng = small_case(seed, kinds)
    brute = BruteForce(assets, kinds, campaigns)
    budget, fits = brute.budget(rng)
    optimum = float(np.where(fits, brute.cost, np.inf).min())
    plan = solved(assets, campaigns, budget=budget)
    if math.isinf(optimum):
        assert plan.status in ("infeasible", "unknown")
        return
    assert plan.lower_bound <= optimum * (1 + 1e-9)
    # The decomposition's plans come from a heuristic. On the default route, the MILP closes what is left.
    if plan.status == "unknown":
        assert np.mean(fits) < 0.01, "Only a budget that hardly any schedule keeps may defeat it."
    else:
        assert optimum * (1 - 1e-9) <= plan.total_cost <= optimum * 1.1
    assert planner.solve(plan.instance, gap=1e-6).total_cost == pytest.approx(optimum, rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_the_optimum_of_every_kind_lies_between_the_bound_and_the_cost(kind, seed):
    check_against_brute_force(seed + 4 * KINDS.index(kind), [kind] * 3)


@pytest.mark.parametrize("seed", range(24))
def test_so_does_that_of_mixed_kinds(seed):
    check_against_brute_force(100 + seed, random.Random(seed).choices(KINDS, k=3))
