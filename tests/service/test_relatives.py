"""A what-if starts from the plans of its finished relatives."""

from contextlib import closing

import pytest

from planner.service.running.relatives import with_known_plans
from planner.service.schemas import Changes, RunOptions
from planner.service.store import Idempotency, Store
from planner.service.tasks import RESULT, Ending, Recipe, Task, compressed
from planner.tables.output.table import Table
from tests.helpers.cases import ONE_RENEWAL, asset, case

NO_TIME = {"time_limit": 1e-9}
# A budget of 63,000 pays for one renewal a year, so one of two comes a year early.
STAGGERED = ONE_RENEWAL * 2.05


def add(store, name, base="first", total_cost=1.0, options=None, **changes):
    """A finished run's one job has the run's name."""
    recipe = Recipe(upload="inline", origin=base and "first", changes=[Changes(**changes)])
    recipe.options = RunOptions(**options or {})
    with store.writing():
        store.add_run(name, name, base, recipe, {}, Idempotency())
    rows = {"jobs": Table(("asset", "year", "action"), [("K1", 2030, name)])}
    outputs = compressed({RESULT: name.encode()})
    if name != "new":
        store.finish(name, Ending(total_cost=total_cost, outputs=outputs, rows=rows), only_if="queued")


def started(store):
    task = with_known_plans(Task(store.recipe("new"), {}), "new", store)
    return task.previous, [job.action for (job,) in task.starts]


def test_the_choice_of_relatives_is_bounded_and_outlasts_a_restart(tmp_path):
    with closing(Store(tmp_path)) as store:
        add(store, "first", base=None)
        add(store, "stranger", base=None, budget=100)
        add(store, "infeasible", total_cost=None, budget=100)
        add(store, "adaptive", options={"adaptive": True}, budget=100)
        add(store, "lower floor", budget=100, beta_min=3)
        for budget in range(10, 130, 10):
            add(store, str(budget), budget=budget)
        add(store, "new", base="120", budget=50, budget_factor=2)
        chosen = ["120", "first", "100", "90", "80", "70", "60", "50", "40", "30"]
        assert started(store) == (b"120", chosen)
    with closing(Store(tmp_path)) as store:
        add(store, "later", budget=100)
        assert started(store) == (b"120", chosen)
        store.delete("120")
        assert started(store) == (None, chosen[1:])


def test_with_no_time_more_money_gets_the_plan_of_a_sibling(server):
    first = server.submit(instance=case(asset(), asset(id="K2"), budget={"annual": 1000}))
    assert server.result(first)["status"] == "infeasible"
    assert server.solved(run=first, changes={"budget": 90_000}, options=NO_TIME)["total_cost"] is None
    server.solved(run=first, changes={"budget": 63_000})
    more = server.solved(run=first, changes={"budget": 90_000}, options=NO_TIME)
    assert more["total_cost"] == pytest.approx(STAGGERED)


def test_a_what_if_keeps_its_parents_plan_unless_a_cheaper_one_is_known(server):
    first = server.submit(instance=case(asset(), asset(id="K2"), budget={"annual": 63_000}))
    assert server.result(first)["total_cost"] == pytest.approx(STAGGERED)
    loose = {"run": first, "changes": {"budget": 200_000}, "options": {"gap": 0.2}}
    kept = server.solved(**loose)
    assert (kept["total_cost"], kept["changes"]) == (pytest.approx(STAGGERED), [])
    server.solved(run=first, changes={"budget": 126_000})
    better = server.solved(**loose)
    assert better["total_cost"] == pytest.approx(ONE_RENEWAL * 2)
    assert {(one["from"], one["to"]) for one in better["changes"]} == {(2031, 2032)}
