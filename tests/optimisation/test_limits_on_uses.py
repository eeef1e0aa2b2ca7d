"""Assets that have many limits on the use of their repairs."""

import pytest

import planner
from planner.optimisation import methods
from planner.optimisation.deadline import Deadline
from tests.helpers.cases import asset, instance

LIMITED = [{"id": f"r{n}", "cost": 100 + n, "gain": 0.3, "min_spacing": 5} for n in range(3)]
RENEW = {"id": "renew", "cost": 60_000, "beta": 4.0}


@pytest.mark.parametrize("method", ["auto", "decomposition"])
def test_they_are_proved_with_no_milp(monkeypatch, method):
    monkeypatch.setattr("planner.optimisation.milp.search.solve_checked", lambda *_: None)
    found = methods.cheapest(instance(asset(repairs=[RENEW, *LIMITED])), 0.0, Deadline(), method=method)
    assert found.settled(0.0) and {action.action for action in found.plan.schedule} == {"inspection", "r0"}


@pytest.mark.parametrize("others", [[RENEW], []])
def test_the_cheapest_of_them_is_chosen(others):
    plan = planner.solve(instance(asset(repairs=[*others, *LIMITED])))
    assert plan.status == "optimal" and set(plan.actions.action) == {"inspection", "r0"}
