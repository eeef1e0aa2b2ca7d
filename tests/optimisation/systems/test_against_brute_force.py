"""Small systems against every schedule. The system's probability is summed over all the states of its members.

Linear and Markov members are followed by the oracle. The other kinds are followed by the replay, with the systems left
out. Set PLANNER_TEST_SEEDS to try more cases.
"""

import itertools
import math
import random
from statistics import NormalDist

import pytest

import planner
from planner.deterioration.repair import component_of
from planner.evaluation.replay import Replay, replay
from planner.optimisation.systems import joint, search
from planner.problem.asset import has_a_beta, methods_of, repairs_of
from planner.problem.limits import without_limits
from planner.problem.schedule import Action
from tests.helpers.cases import case, rows
from tests.helpers.features.samples import SAMPLES, instance_of
from tests.helpers.linked import brute_force
from tests.helpers.linked.cases import random_system_case
from tests.helpers.mixed import cases as mixed
from tests.helpers.registers.cases import with_every_key

MOST_PLANS = 1200


def assert_is_true(plan, costs, *, is_proved=True):
    """`costs` are those of all the valid schedules."""
    if not costs:
        assert plan.status == "infeasible" or (plan.status == "unknown" and not is_proved)
        return
    least = min(costs)
    margin = 1e-4 + 1e-8 * abs(least)
    assert plan.status == "optimal" or (plan.status != "infeasible" and not is_proved)
    assert plan.lower_bound <= least + margin
    assert plan.status != "optimal" or plan.total_cost == pytest.approx(least, abs=margin)


@pytest.mark.parametrize("seed", mixed.SEEDS)
def test_linear_and_markov_members(seed):
    made = random_system_case(seed)
    plans = brute_force.valid_plans(made)
    problem = planner.Instance(**made)
    plan = planner.solve(problem, gap=0)
    assert_is_true(plan, [one.cost for one in plans])
    if plans:
        again = brute_force.replay(made, rows(plan))
        assert again.valid and again.cost == pytest.approx(plan.total_cost, rel=1e-7, abs=1e-4)
        safest = planner.solve(problem, gap=0, objective="safest")
        assert safest.least_beta == pytest.approx(max(one.least_beta for one in plans), abs=1.01e-4)
    elif (least := plan.min_annual_budget) is not None:
        for annual, is_enough in ((least, True), (least - 0.01, False)):
            assert bool(brute_force.valid_plans(made | {"budget": made["budget"] | {"annual": annual}})) == is_enough


@pytest.mark.parametrize("seed", mixed.SEEDS)
@pytest.mark.parametrize("most_together", [0, 2, 6])
def test_the_bound_is_true_on_the_route_of_large_systems_and_in_a_narrow_beam(seed, most_together, monkeypatch):
    monkeypatch.setattr(search, "MOST_TOGETHER", most_together)
    monkeypatch.setattr(search, "_FIRST_WIDTHS", (2,))
    monkeypatch.setattr(joint, "_MOST_WIDTH", 4)
    monkeypatch.setattr(search, "_TABLE_CELLS", [0, 60, 10_000][seed % 3])
    monkeypatch.setattr(search, "MOST_JOINT_STATES", 10_000 * (seed % 2))
    made = random_system_case(1000 + seed)
    plan = planner.solve(planner.Instance(**made), gap=0)
    assert_is_true(plan, [one.cost for one in brute_force.valid_plans(made)], is_proved=False)
    assert plan.total_cost is None or brute_force.replay(made, rows(plan)).valid


def valid_histories(problem, asset):
    alone = without_limits(problem).model_copy(update={"assets": (asset,), "campaigns": ()})
    jobs = itertools.groupby(sorted(repairs_of(asset), key=lambda job: component_of(job) or ""), component_of)
    choices = itertools.product(methods_of(asset), *([None, *own] for _, own in jobs))
    visits = [(), *(list(filter(None, choice)) for choice in choices)]
    for schedule in itertools.product(visits, repeat=problem.horizon + 1):
        work = [Action(asset.id, problem.start_year + t, one.id) for t, visit in enumerate(schedule) for one in visit]
        if not (life := replay(alone, work)).violations:
            yield life.histories[asset.id]


def chances(history):
    return [[0.5 * math.erfc(beta / 2**0.5) for beta in (now.beta_before, now.beta_after)] for now in history]


def check_as_a_system(problem, rng, each=None):
    """Puts all the assets into a system whose floor and failure cost matter, and compares its plan with every one."""
    ids = [asset.id for asset in problem.assets]
    each = each or [list(valid_histories(problem, asset)) for asset in problem.assets]
    plans = [Replay(problem, dict(zip(ids, own, strict=True))) for own in itertools.product(*each)]
    made = {"horizon": problem.horizon, "discount_rate": problem.discount_rate, "escalation": problem.escalation}
    system = {"id": "S", "assets": ids, "needed": rng.randint(1, len(ids)), "failure_cost": 1}
    system["failure_risk"] = rng.choice(["increment", "annual"])
    outcomes = [brute_force.system_outcome(made, system, list(map(chances, one.histories.values()))) for one in plans]
    middle = min(0.9, max(1e-200, sorted(highest for _, highest in outcomes)[len(outcomes) // 3]))
    system |= {"beta_min": min(9, -NormalDist().inv_cdf(middle) - 1e-4), "failure_cost": min(1e12, 1e3 / middle)}
    costs = [
        plan.total_cost + loss * system["failure_cost"]
        for plan, (loss, highest) in zip(plans, outcomes, strict=True)
        if not plan.violations and highest <= 0.5 * math.erfc(system["beta_min"] / 2**0.5)
    ]
    assert_is_true(planner.solve(problem.replace(systems=[system]), gap=0), costs)
    return costs


@pytest.mark.parametrize("kind", SAMPLES)
def test_every_kind_is_a_member(kind):
    problem = instance_of(SAMPLES[kind].asset(), SAMPLES["linear"].asset(id="B"), horizon=2)
    assert check_as_a_system(problem.replace(campaigns=[{"id": "crane", "cost": 300}]), random.Random(kind))


def small_enough(make, rng):
    """The first instance from `make` that has few schedules, and each asset's histories."""
    while True:
        problem = planner.Instance(**make(rng))
        if all(map(has_a_beta, problem.assets)) and not any(
            one.retire_year or one.commission_year for one in problem.assets
        ):
            each = [list(valid_histories(problem, asset)) for asset in problem.assets]
            if 1 < math.prod(map(len, each)) <= MOST_PLANS:
                return problem, each


def mixed_case(rng):
    kinds = [mixed.linear, mixed.markov, mixed.components, mixed.building, mixed.concrete, mixed.steel_chimney]
    assets = [mixed.dated(rng.choice(kinds)(rng), 2027) | {"id": name, "groups": [name]} for name in "AB"]
    for repair in (repair for asset in assets for repair in asset.get("repairs", []) if "when" not in repair):
        repair |= {"paid_over": rng.choice([1, 1, 2]), "lead_time": rng.choice([0, 0, 0, 1])}
    limit = {"id": "own", "per": rng.choice(["year", "plan"]), "group": rng.choice([None, "A"])} | rng.choice(
        [{"of": "jobs", "at_least": 1}, {"of": "job_cost", "at_most": 9000}, {"of": "spending", "at_most": 15000}]
    )
    budget = rng.choice(
        [{}, {"limits": [limit]}, {"annual": rng.randint(6, 25) * 1000, "carry_over": rng.random() < 0.4}]
    )
    campaigns = [{"id": "crane", "cost": 2000, "group": rng.choice([None, "A"])}] * rng.randint(0, 1)
    return case(*assets, horizon=mixed.HORIZON, escalation=rng.choice([0, 0.1]), budget=budget, campaigns=campaigns)


def register(rng):
    return with_every_key(rng.random()) | {"discount_rate": 0.05}


@pytest.mark.quick_seeds(3)
@pytest.mark.parametrize("seed", mixed.SEEDS)
@pytest.mark.parametrize("make", [mixed_case, register])
def test_every_rule_and_limit_holds_for_members(make, seed):
    rng = random.Random(seed)
    problem, each = small_enough(make, rng)
    check_as_a_system(problem, rng, each)
