"""Ratings, lifetimes, prices by unit, years of service, falling rates and the network target, all together."""

import pytest

import planner
from planner.evaluation.replay import replay
from planner.optimisation.deadline import Deadline
from planner.studies.baselines.fleet import Fleet
from planner.studies.baselines.fleet_rules import follow
from planner.studies.baselines.fleet_states import states_today
from planner.studies.baselines.fleet_totals import FollowedSchedule
from planner.studies.baselines.totals import totals_of
from tests.helpers.register_oracle import least_cost, random_register


@pytest.mark.parametrize("seed", range(60))
def test_the_plan_equals_brute_force(seed):
    made = random_register(seed)
    best = least_cost(made)
    problem = planner.Instance(**made)
    plan = planner.solve(problem, gap=0)
    decomposed = planner.solve(problem, gap=0, method="decomposition")
    if best is None:
        assert plan.status == "infeasible"
        assert plan.reasons[0].rule != "unknown"
        assert decomposed.total_cost is None
    else:
        assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(best))
        assert decomposed.lower_bound <= best + 1e-6 <= decomposed.total_cost + 2e-6


@pytest.mark.parametrize("seed", range(6))
def test_a_rule_of_thumb_is_costed_as_the_replay_costs_it(seed):
    problem = planner.Instance(**random_register(seed, assets=8, horizon=8))
    fleet = Fleet(problem, Deadline())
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
