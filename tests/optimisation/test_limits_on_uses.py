"""Assets that have many limits on the use of their repairs."""

import pytest

import planner
from planner.optimisation import methods
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.counted_uses import split_by_uses
from planner.optimisation.graphs.paths import ShortestPaths
from planner.optimisation.graphs.unrolling import unroll_all
from planner.optimisation.rules import table_of_resources, use_resources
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


def test_pruning_keeps_the_optimum_where_waiting_merges_two_counts_of_uses():
    """A spacing with one year left and one with none reach the same node, if the year has no work."""
    patch = {"id": "patch", "cost": 2000, "beta": 3.9, "hold": 1, "min_spacing": 2, "max_uses": 2}
    renew = {"id": "renew", "cost": 7000, "beta": 4.2, "min_uses": 2}
    first = {"degradation": {"beta": 4.0, "rate": 0.1}, "repairs": [patch, renew], "inspection": {"cost": 900}}
    second = {
        "degradation": {"beta": 4.0, "rate": 0.05, "beta_max": 4.3},
        "repairs": [{"id": "mend", "cost": 4000, "gain": 0.2}],
    }
    made = planner.Instance(
        format=1,
        start_year=2027,
        horizon=12,
        discount_rate=0.05,
        assets=[
            {"id": "A", "beta_min": 3.7, "failure_cost": 2e8, **first},
            {"id": "B", "beta_min": 3.7, "commission_year": 2030, **second},
        ],
        budget={"annual": 10_000},
    )
    unpruned = planner.solve(made, model=planner.build_model(made), gap=0)
    assert planner.solve(made, gap=0).total_cost == pytest.approx(unpruned.total_cost)


@pytest.mark.parametrize("spacing", [2, 3, 4])
def test_some_move_of_every_year_is_on_the_shortest_path(spacing):
    """The pass from the start and the pass from the end must agree, also on a graph that counts uses."""
    patch = {"id": "patch", "cost": 2000, "beta": 3.9, "hold": 1, "min_spacing": spacing}
    made = instance(asset(repairs=[patch, RENEW], failure_cost=2e8, degradation={"beta": 4.0, "rate": 0.1}), horizon=12)
    (graph,) = unroll_all(made, Deadline())
    uses = table_of_resources(tuple(use_resources(graph.data.repairs)), 3)
    paths = ShortestPaths(graph.data)
    layers = split_by_uses(graph.layers, uses, 10**6)
    to_go = paths.costs_to_go(layers)
    so_far = paths.start()
    for t, layer in enumerate(layers):
        so_far = paths.forward(t, layer, so_far, len(to_go[t + 1]))
        assert (so_far + to_go[t + 1]).min() == pytest.approx(to_go[0][0, 0])
