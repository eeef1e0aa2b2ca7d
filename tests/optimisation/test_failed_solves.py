"""A failure of the solver, or a lack of memory, is never a verdict and never loses the result in hand."""

import itertools
import json

import highspy
import pytest

import planner
from planner.optimisation.solver import highs
from planner.studies.baselines import compare
from tests.helpers import oracle
from tests.helpers.cases import asset, case, instance, rows
from tests.helpers.commands import run
from tests.helpers.files import written

WEAR = {"beta": 3.74, "rate": 0.02}
PAIR = asset(degradation=WEAR, repairs=[{"id": "renew", "cost": 20000, "beta": 4}]), asset(id="K2", degradation=WEAR)


def fail_from(monkeypatch, first, error):
    """Each run of HiGHS from this one on raises the error, in its own thread."""
    calls, honest = itertools.count(), highspy.Highs.run

    def run_or_fail(self):
        if next(calls) >= first:
            raise error
        return honest(self)

    monkeypatch.setattr(highspy.Highs, "run", run_or_fail)


@pytest.mark.parametrize("error", [MemoryError(), RuntimeError("Solve error")])
@pytest.mark.parametrize("objective", ["cheapest", "safest"])
@pytest.mark.parametrize("method", ["milp", "decomposition"])
def test_a_plan_in_hand_is_kept(monkeypatch, error, objective, method):
    made = case(*PAIR, horizon=3, objective=objective, budget={"annual": 63000})
    plans = oracle.valid_plans(made)
    highest = max(plan.least_beta for plan in plans)
    least = min(plan.cost for plan in plans if objective == "cheapest" or plan.least_beta > highest - 1e-9)
    kept = 0
    for first in (0, 1, 2, 4, 8, 16):
        with monkeypatch.context() as patch:
            fail_from(patch, first, error)
            try:
                plan = planner.solve(planner.Instance(**made), gap=0, method=method)
            except planner.SolverError:
                assert method == "decomposition" and not isinstance(error, MemoryError)
                continue
        assert plan.status != "infeasible" and plan.lower_bound <= least + 1e-6
        assert plan.status != "optimal" or plan.total_cost == pytest.approx(least)
        if plan.total_cost is not None:
            kept += 1
            assert oracle.replay(made, rows(plan)).valid
    assert kept == 6 or (kept and method == "decomposition")


@pytest.mark.parametrize("error", [MemoryError(), RuntimeError("Solve error")])
@pytest.mark.parametrize("count", [1, 7])
def test_infeasibility_is_kept_when_its_explanation_fails(monkeypatch, error, count):
    # No year's money pays for a renewal of 63,000, which the shortest paths prove with no solver.
    problem = instance(*(asset(id=n) for n in range(count)), budget={"annual": 60000})
    fail_from(monkeypatch, 0, error)
    plan = planner.solve(problem, least_bad=True)
    assert plan.status == "infeasible" and plan.reasons
    assert plan.min_annual_budget is None or plan.min_annual_budget >= 63000


def test_a_failure_with_presolve_is_tried_again_without_it(monkeypatch):
    class FailsWithPresolve(highspy.Highs):
        def getModelStatus(self):
            presolved = self.getOptionValue("presolve")[1] == "on"
            return highspy.HighsModelStatus.kSolveError if presolved else super().getModelStatus()

    monkeypatch.setattr(highs.highspy, "Highs", FailsWithPresolve)
    plan = planner.solve(instance(), model=planner.build_model(instance()))
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(63000 / 1.05**5))


@pytest.mark.parametrize("count", [1, 7])
def test_a_baseline_that_runs_out_of_memory_leaves_the_plan(monkeypatch, tmp_path, count):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(compare, "replay", exhausted)
    monkeypatch.setattr(compare, "follow", exhausted)
    result = run("plan", written(tmp_path, json.dumps(case(*(asset(id=n) for n in range(count)))), "case.json"))
    assert result["total_cost"] == pytest.approx(count * 63000 / 1.05**5)
    assert {one["status"] for one in result["baselines"]} == {"failed"}
