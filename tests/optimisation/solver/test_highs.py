"""One test for each solver pitfall that the adapter guards against."""

import itertools
import math
import multiprocessing
import os
import random
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pyomo.core as pyo
import pytest

import planner
from planner.optimisation.deadline import Deadline, DeadlineReached, deadline_on_ctrl_c
from planner.optimisation.solver import highs
from planner.optimisation.solver.linear_sums import total
from planner.optimisation.solver.master import Master
from tests.helpers.cases import ONE_RENEWAL, asset, instance
from tests.helpers.files import ROOT
from tests.helpers.solving import cost_of_one_renewal, solved


def two_choices(row=1.0, cost=1.0, limit=1.0):
    """The optimum is x alone, at 2."""
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
    model.cover = pyo.Constraint(expr=row * model.x + row * model.y >= limit)
    model.cost = pyo.Objective(expr=2 * cost * model.x + 3 * cost * model.y)
    return model


def market_split():
    """Solutions are easy to find, and the best takes years to prove."""
    rng, model = random.Random(1), pyo.ConcreteModel()
    model.x = pyo.Var(range(70), domain=pyo.Binary)
    model.miss = pyo.Var(range(8), bounds=(0, None))
    weights = [[rng.randrange(100) for _ in model.x] for _ in model.miss]
    model.split = pyo.Constraint(
        range(8),
        rule=lambda m, k: sum(w * m.x[i] for i, w in enumerate(weights[k])) + m.miss[k] == sum(weights[k]) // 2,
    )
    model.cost = pyo.Objective(expr=sum(model.miss.values()))
    return model


@pytest.mark.parametrize("bad", [1e16, math.inf, math.nan])
@pytest.mark.parametrize(("place", "name"), [("row", "model.cover"), ("cost", "model.cost")])
def test_a_huge_or_undefined_coefficient_is_refused_by_name(bad, place, name):
    with pytest.raises(planner.InputError, match=name):
        solved(two_choices(**{place: bad}))


def test_an_undefined_limit_is_refused():
    model = two_choices()
    model.limit = pyo.Param(initialize=math.nan, mutable=True)
    model.cap = pyo.Constraint(expr=model.x <= model.limit)
    with pytest.raises(planner.InputError, match=r"model\.cap"):
        solved(model)


@pytest.mark.parametrize("size", [1e-12, 1e-7, 1e13])
def test_rows_and_costs_of_any_size_count(size):
    assert solved(two_choices(row=size, limit=size)).cost == pytest.approx(2)
    assert solved(two_choices(cost=size)).cost == pytest.approx(2 * size, rel=1e-9, abs=0)


def test_a_huge_cost_is_paid_in_full_where_it_cannot_be_avoided():
    model = two_choices(limit=2)
    model.cost.expr = model.x + 1e13 * model.y
    assert solved(model) == highs.Answer(pytest.approx(1e13 + 1), pytest.approx(1e13 + 1))


def test_a_row_too_wide_for_the_solver_is_never_broken_silently():
    model = two_choices()
    model.z = pyo.Var(bounds=(0, 1))
    model.wide = pyo.Constraint(expr=1e14 * model.z + 0.01 * model.x <= 0.001)
    with pytest.raises(planner.InputError, match=r"model\.wide"):
        solved(model)


def test_a_constant_does_not_loosen_the_gap():
    stacks = [asset(id=name, initial_cost=1e13, degradation={"beta": 3.9, "rate": 0.02}) for name in "AB"]
    stacks[1]["repairs"] = [{"id": "renew", "cost": 600000, "beta": 4}]
    plan = planner.solve(instance(*stacks, horizon=12), budget=603000, gap=0.001)
    assert plan.costs["repair"] == pytest.approx(60000 / 1.05**9 + 600000 / 1.05**10)


def test_infeasibility_is_an_answer():
    assert solved(two_choices(limit=3)) == highs.Answer(cost=math.inf, bound=math.inf)


def test_infeasibility_from_presolve_is_checked_without_it(monkeypatch):
    class FalselyInfeasible(highspy.Highs):
        def getModelStatus(self):
            presolved = self.getOptionValue("presolve")[1] == "on"
            return highspy.HighsModelStatus.kInfeasible if presolved else super().getModelStatus()

    monkeypatch.setattr(highspy, "Highs", FalselyInfeasible)
    assert solved(two_choices()).cost == pytest.approx(2)


def test_a_failure_of_the_solver_is_an_error(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kSolveError)
    with pytest.raises(planner.SolverError, match="HiGHS failed"):
        solved(two_choices())


def test_a_time_limit_keeps_the_incumbent_and_a_true_bound():
    answer = solved(market_split(), deadline=Deadline().within(1.5))
    assert answer.bound < answer.cost < math.inf


def test_a_time_limit_with_no_solution_is_not_infeasibility():
    model = market_split()
    model.miss.fix(0)
    answer = solved(model, deadline=Deadline().within(0.3))
    assert answer.cost == math.inf and answer.bound < math.inf


def test_ctrl_c_keeps_the_incumbent_and_other_threads_can_print(monkeypatch, capfd):
    class InterruptedAtItsFirstSolution(highspy.Highs):
        def run(self):
            once = threading.Lock()

            def interrupt(_event):
                if once.acquire(blocking=False):
                    print("still heard", flush=True)
                    signal.raise_signal(signal.SIGINT)

            self.cbMipImprovingSolution += interrupt
            return super().run()

    monkeypatch.setattr(highspy, "Highs", InterruptedAtItsFirstSolution)
    with deadline_on_ctrl_c() as deadline:
        answer = solved(market_split(), deadline=deadline)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert answer.bound < answer.cost < math.inf
    assert capfd.readouterr().out == "still heard\n"


def test_concurrent_threads_all_finish():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(cost_of_one_renewal, range(12), timeout=120)) == pytest.approx([ONE_RENEWAL] * 12)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_pool_forked_after_a_solve_works():
    cost_of_one_renewal()
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(cost_of_one_renewal, range(2)).get(120) == pytest.approx([ONE_RENEWAL] * 2)


def test_the_host_can_use_highs_with_its_own_thread_count():
    script = """
import highspy
import numpy as np
from tests.helpers.solving import cost_of_one_renewal
for _ in range(2):
    print(cost_of_one_renewal())
    own = highspy.Highs()
    own.silent()
    own.setOptionValue("threads", 3)
    own.addBinary(obj=1)
    assert own.run() == highspy.HighsStatus.kOk
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    assert list(map(float, done.stdout.split())) == pytest.approx([ONE_RENEWAL] * 2)


@pytest.mark.parametrize(("limit", "answer"), [(0, highs.Answer(0, 0)), (1, highs.Answer(math.inf, math.inf))])
def test_empty_sums_and_nothing_to_decide(limit, answer):
    model = pyo.ConcreteModel()
    model.row, model.cost = pyo.Constraint(expr=total([]) >= limit), pyo.Objective(expr=total([]))
    assert solved(model) == answer


def test_an_asset_with_no_work_to_choose_is_planned():
    plan = planner.solve(instance(asset(repairs=[], inspection={}, initial_cost=7), horizon=5))
    assert (plan.status, plan.total_cost, plan.lower_bound, len(plan.actions)) == ("optimal", 7, 7, 0)


@pytest.mark.parametrize("price", [60000, 60000.0001])
def test_the_solvers_tolerance_cannot_overspend_a_cent(price):
    repairs = [{"id": "renew", "cost": price, "beta": 4}]
    fleet = instance(*(asset(id=name, repairs=repairs) for name in "ABC"), budget={"annual": 125999.99})
    plan = planner.solve(fleet, gap=0, model=planner.build_model(fleet))
    assert plan.status == "optimal"
    assert sorted(set(plan.actions.year)) == [2030, 2031, 2032]


class DueAfter(Deadline):
    """A deadline that falls due once it has been asked so many times."""

    def __init__(self, times):
        super().__init__()
        object.__setattr__(self, "answers", itertools.chain([False] * times, itertools.repeat(True)))

    @property
    def due(self):
        return next(self.answers)


def test_the_master_stops_in_mid_solve_and_can_then_go_on():
    rng = np.random.default_rng(0)
    masters = [Master(30, np.full(20, 12.0), np.full(20, 50.0), 1.0) for _ in range(2)]
    columns = np.arange(300) % 30, rng.random(300), rng.random((300, 20))
    for master in masters:
        master.add(*columns)
    with pytest.raises(DeadlineReached):
        masters[0].solve(DueAfter(1))
    assert masters[0].solve(Deadline()).cost == pytest.approx(masters[1].solve(Deadline()).cost)
