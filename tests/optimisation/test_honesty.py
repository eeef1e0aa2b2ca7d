"""A stopped search reports a true gap, and a fault in the optimiser is an error and never a plan."""

import dataclasses
import itertools

import pytest

import planner
from planner.optimisation import terms
from planner.optimisation.deadline import Deadline
from planner.optimisation.milp import checked_solve
from planner.optimisation.milp.model import ASSET_FAMILIES
from tests.helpers import oracle
from tests.helpers.cases import asset, case, instance, rows


@pytest.mark.parametrize("objective", ["cheapest", "safest"])
@pytest.mark.slow
def test_a_stop_at_any_moment_gives_a_true_answer(monkeypatch, objective):
    cheap = [{"id": "renew", "cost": 20000, "beta": 4}]
    wear = {"beta": 3.74, "rate": 0.02}
    made = case(
        asset(degradation=wear, repairs=cheap), asset(id="K2", degradation=wear), horizon=3, objective=objective
    )
    made["budget"] = {"annual": 63000}
    plans = oracle.valid_plans(made)
    highest = max(plan.least_beta for plan in plans)
    least = min(plan.cost for plan in plans if objective == "cheapest" or plan.least_beta > highest - 1e-9)
    statuses = set()
    for method, moment in itertools.product(("auto", "milp"), [*range(60), *range(60, 600, 13), 10**9]):
        checks = itertools.count()
        monkeypatch.setattr(Deadline, "due", property(lambda _, checks=checks, moment=moment: next(checks) >= moment))
        plan = planner.solve(planner.Instance(**made), gap=0, method=method)
        statuses.add(plan.status)
        assert plan.lower_bound <= least + 1e-6
        if plan.status == "unknown":
            assert plan.total_cost is None and plan.actions.empty
            continue
        assert oracle.replay(made, rows(plan)).valid
        assert plan.gap == pytest.approx(1 - plan.lower_bound / plan.total_cost)
        assert plan.status == "feasible" or plan.total_cost == pytest.approx(least)
        assert objective == "cheapest" or plan.least_beta_bound >= highest - 1e-9
    assert statuses == {"unknown", "feasible", "optimal"}


def test_an_unsafe_answer_is_an_error(monkeypatch):
    monkeypatch.setattr(terms, "BETA_TOLERANCE", 0.03)
    with pytest.raises(planner.SolverError, match="beta_min"):
        planner.solve(instance())


@pytest.mark.parametrize(("field", "words"), [("cost", "it counts"), ("bound", "lower bound")])
def test_a_wrong_figure_from_the_solver_is_an_error(monkeypatch, field, words):
    honest = checked_solve.run_highs

    def inflated(*arguments, **_):
        answer = honest(*arguments)
        return dataclasses.replace(answer, **{field: getattr(answer, field) * 1.001})

    monkeypatch.setattr(checked_solve, "run_highs", inflated)
    with pytest.raises(planner.SolverError, match=words):
        planner.solve(instance(), model=planner.build_model(instance()))


def test_a_plan_that_the_milp_rejects_is_an_error(monkeypatch):
    def max_uses(asset):
        yield asset.id, sum(repairs[0] for repairs in asset.repair) <= 0

    monkeypatch.setattr("planner.optimisation.milp.model.ASSET_FAMILIES", (*ASSET_FAMILIES[:-1], max_uses))
    with pytest.raises(planner.SolverError, match="disagree"):
        planner.solve(instance())


def test_a_rule_switched_off_in_the_model_is_still_held_by_the_replay():
    stack = instance(asset(inspection={"cost": 3000, "first_by": 2028}))
    model = planner.build_model(stack)
    model.first_inspection.deactivate()
    with pytest.raises(planner.SolverError, match="first_by"):
        planner.solve(stack, model=model)
