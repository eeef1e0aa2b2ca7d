"""Ratings, lifetimes, prices by unit, years of service, falling rates and the network target, all together."""

import random

import pytest

import planner
from planner.evaluation.replay import replay
from planner.kinds.condition.model import Condition
from planner.kinds.lifetime.model import Lifetime
from planner.optimisation.deadline import Deadline
from planner.studies.baselines.fleet import FleetArrays
from planner.studies.baselines.fleet_rules import follow
from planner.studies.baselines.fleet_states import states_today
from planner.studies.baselines.fleet_totals import FollowedSchedule
from planner.studies.baselines.totals import totals_of
from tests.helpers.registers import oracle as oracle
from tests.helpers.registers.cases import with_every_key
from tests.helpers.registers.oracle import least_cost, random_register

SEEDS = range(120)
# tests/rolling checks these keys.
SET_BY_MOVING_ON = {"pace_from", "earlier_paces", "counted_from"}


def test_the_cases_use_every_key():
    assets = [asset for seed in SEEDS for asset in with_every_key(seed)["assets"]]
    assert {key for asset in assets for key in asset["degradation"]} == {
        *Condition.model_fields,
        *Lifetime.model_fields,
    } - SET_BY_MOVING_ON
    of_other_kinds = {"max_wear", "wear_end", "conditional_beta_min"}
    changes_no_figure = {"description"}
    assert {key for asset in assets for key in asset} == set(
        planner.Asset.model_fields
    ) - changes_no_figure - of_other_kinds - SET_BY_MOVING_ON


@pytest.mark.parametrize("seed", SEEDS)
def test_any_schedule_is_judged_as_brute_force_judges_it(seed):
    made = with_every_key(seed)
    problem = planner.Instance(**made)
    rng = random.Random(seed)
    valid = [oracle.lives_of(made, asset) for asset in made["assets"]]
    for _ in range(12):
        rows = []
        lives = []
        chosen = []
        for asset, own in zip(made["assets"], valid, strict=True):
            any_choices = list(map(rng.choice, oracle.choices_of(made, asset)))
            choices = rng.choice(own)[0] if own and rng.random() < 0.7 else any_choices
            chosen.append(choices)
            rows += oracle.rows_of(made, asset, choices)
            lives.append([oracle.live(made, asset, choices)])
        result = planner.evaluate(problem, rows)
        assert bool(result.violations) == (oracle.least_valid(made, lives) is None)
        if all(life for (life,) in lives):
            assert result.total_cost == pytest.approx(sum(life.cost for (life,) in lives), abs=1e-6)
            if means := [row["mean_condition"] for row in result.to_dict().get("network") or ()]:
                assert means == pytest.approx(oracle.mean_ratings(made, chosen))


@pytest.mark.quick_seeds(15)
@pytest.mark.parametrize(
    ("make", "seed"), [*((random_register, seed) for seed in range(60)), *((with_every_key, seed) for seed in SEEDS)]
)
def test_the_plan_equals_brute_force(make, seed):
    made = make(seed)
    best = least_cost(made)
    problem = planner.Instance(**made)
    plan = planner.solve(problem, gap=1e-8, method="milp")
    decomposed = planner.solve(problem, gap=0, method="decomposition")
    if best is None:
        assert plan.status == "infeasible"
        assert plan.reasons[0].rule != "unknown"
        assert decomposed.total_cost is None
    else:
        assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(best, abs=1e-6))
        assert decomposed.lower_bound <= best + 1e-6 <= decomposed.total_cost + 2e-6
        assert decomposed.status == "feasible" or decomposed.total_cost == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("pace", [1, 0.5])
@pytest.mark.parametrize("seed", range(6))
def test_a_rule_of_thumb_is_costed_as_the_replay_costs_it(seed, pace):
    made = random_register(seed, assets=8, horizon=8)
    for model in (asset["degradation"] for asset in made["assets"]):
        model |= {} if model["model"] == "linear" else {"pace": pace}
    problem = planner.Instance(**made)
    fleet = FleetArrays(problem, Deadline())
    years = follow("worst_first", fleet, states_today(fleet, Deadline())(), fleet.upkeep_by_limit, Deadline())
    followed = FollowedSchedule(fleet, years)
    replayed = replay(problem, [action for index in range(8) for action in followed.actions(index)])
    totals = followed.totals_with(totals_of(replayed, []), Deadline())
    assert totals.cost == pytest.approx(replayed.total_cost)
    assert totals.used == pytest.approx(totals_of(replayed).used)
    assert {one.rule for one in replayed.violations}.isdisjoint(["forbidden", "max_interval", "first_by"])


@pytest.mark.parametrize("seed", range(6))
def test_a_saved_plan_opens_and_its_simulation_agrees(seed, tmp_path):
    made = random_register(seed, assets=4, horizon=6) | {"budget": {}, "network_target": None}
    plan = planner.solve(planner.Instance(**made))
    plan.save(tmp_path)
    assert planner.load_plan(tmp_path / "plan.json").total_cost == pytest.approx(plan.total_cost)
    assert planner.simulate(plan, samples=100_000).agrees
