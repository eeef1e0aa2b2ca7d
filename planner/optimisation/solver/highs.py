"""The one place that runs HiGHS."""

import math
import threading
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import highspy
import numpy as np

from planner.arrays import Floats
from planner.errors import SolverError
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.solver.matrix import Matrix, matrix_of

_Status = highspy.HighsModelStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
_SCALED_OPTIMUM = 1e5  # costs are scaled so that the lower bound on the optimum is this
_COST_RANGE = 1e3  # a cost is trimmed to this many times that bound
_LEAST_SCALED_COST = 1e-6  # ten times the dual tolerance of HiGHS
_ZERO = 2e-6  # HiGHS takes anything within 1e-6 of a whole number for it


class HighsFailure(SolverError):
    """HiGHS gave no answer. What was known before it ran still holds."""


class LpUnsolved(DeadlineReached):
    """HiGHS found no optimum of an LP, even from scratch. As at a deadline, the caller keeps what it has."""


@dataclass(frozen=True)
class Answer:
    """In money, without the objective's constant. A solution is in the model's variables if `cost` is finite."""

    cost: float = math.inf
    bound: float = -math.inf  # infinite proves that there is no solution


class LpSolution(NamedTuple):
    """As HiGHS gives it, within its tolerances. So no proved bound may rest on it."""

    objective: float
    values: Floats  # by variable
    reduced_costs: Floats  # by variable
    duals: Floats  # by row


class _Limits(NamedTuple):
    gap: float
    deadline: Deadline
    watch: Callable[[Answer], None] | None


def run_highs(
    model: Any,
    gap: float,
    deadline: Deadline,
    least_cost: float = 0.0,
    start: Sequence[tuple[Any, float]] = (),
    *,
    watch: Callable[[Answer], None] | None = None,
) -> Answer:
    """Minimise costs that are never negative, to the relative gap. An infinite gap takes the first solution.

    `least_cost` is a lower bound on the optimum, and `start` gives some variables' values in a known solution. `watch`
    is told the figures so far.

    HiGHS cannot tell 1 from 2 beside 1e13. So costs are scaled to a lower bound on the optimum, and those far above it
    are trimmed, which keeps the solver's bound true. If its answer pays a trimmed cost, the scale is raised.
    """
    matrix = matrix_of(model, deadline)
    if matrix.contradicts:
        return Answer(bound=math.inf)
    if not matrix.variables:
        return Answer(0.0, 0.0)
    limits = _Limits(gap, deadline, None if math.isinf(gap) else watch)
    if math.isinf(gap):  # with no costs, "is there any?" is answered sooner
        return _solve(matrix, np.zeros_like(matrix.costs), 1.0, limits, start)[0]
    least_positive = float(matrix.costs[matrix.costs > 0].min(initial=matrix.costs.max()))
    scale = max(least_cost, least_positive) or 1.0
    answer = Answer()
    while True:
        costs = np.minimum(matrix.costs, scale * _COST_RANGE)
        latest, values = _solve(matrix, costs, scale / _SCALED_OPTIMUM, limits, start)
        answer = Answer(answer.cost if values is None else latest.cost, max(answer.bound, latest.bound))
        pays_a_trimmed_cost = values is not None and (values[costs < matrix.costs] > _ZERO).any()
        if not pays_a_trimmed_cost or deadline.seconds_left < 0.1:
            return answer
        scale *= _COST_RANGE


class GrowingLp:
    """A minimisation whose rows, each a sum under a limit, grow between solves. A solve starts from the last basis."""

    def __init__(self, costs: Floats) -> None:
        self._highs = highspy.Highs()
        self._highs.silent()
        self._highs.setOptionValue("presolve", "off")
        # After `cancelSolve`, HiGHS would cancel every later solve too. So the callback reads the deadline instead.
        self._deadline = Deadline()
        self._highs.cbSimplexInterrupt.subscribe(partial(_interrupt_if_due, weakref.proxy(self)))
        self._variables = np.arange(len(costs))
        self._highs.addVars(len(costs), np.full(len(costs), -np.inf), np.full(len(costs), np.inf))
        self._highs.changeColsCost(len(costs), self._variables, costs)

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        """Bound the first variables. The others stay free."""
        self._highs.changeColsBounds(len(lower), self._variables[: len(lower)], lower, upper)

    def add_rows(self, coefficients: Floats, limits: Floats) -> None:
        """`coefficients` has shape (row, variable)."""
        rows, variables = np.nonzero(np.abs(coefficients) > 1e-9)
        starts = np.searchsorted(rows, np.arange(len(limits)))
        lower = np.full(len(limits), -np.inf)
        self._highs.addRows(len(limits), lower, limits, len(rows), starts, variables, coefficients[rows, variables])

    def solve(self, deadline: Deadline) -> LpSolution:
        deadline.check()
        highs = self._highs
        self._deadline = deadline
        _run_in_own_thread(highs, deadline)
        if highs.getModelStatus() != _Status.kOptimal:
            deadline.check()
            highs.clearSolver()
            _run_in_own_thread(highs, deadline)
        if highs.getModelStatus() != _Status.kOptimal:
            deadline.check()
            raise LpUnsolved
        found = highs.getSolution()
        return LpSolution(
            highs.getObjectiveValue(), np.array(found.col_value), np.array(found.col_dual), np.array(found.row_dual)
        )


def _interrupt_if_due(lp: GrowingLp, event: Any) -> None:
    event.interrupt(lp._deadline.due)


def _solve(
    matrix: Matrix, costs: Floats, unit: float, limits: _Limits, start: Sequence[tuple[Any, float]]
) -> tuple[Answer, Floats | None]:
    """One solve with these costs, of which `unit` counts as 1. A solution is also put into the model's variables."""
    scaled = costs / unit
    # With costs near its tolerance, presolve can cut off the optimum. Leaving them out keeps the bound true.
    matrix.lp.col_cost_ = np.where(scaled < _LEAST_SCALED_COST, 0.0, scaled)
    highs = _run(matrix, unit, limits, start, presolve=True)
    # Presolve has been known to call a model infeasible falsely, and to fail on a row that is met by a hair.
    if highs.getModelStatus() not in (_Status.kOptimal, *_STOPPED):
        highs = _run(matrix, unit, limits, start, presolve=False)
    status = highs.getModelStatus()
    info = highs.getInfo()
    if status in _INFEASIBLE:
        return Answer(bound=math.inf), None
    if status != _Status.kOptimal and status not in _STOPPED:
        raise HighsFailure(f"HiGHS failed: {highs.modelStatusToString(status)}.")
    bound = info.mip_dual_bound
    if not any(variable.is_integer() for variable in matrix.variables):
        bound = info.objective_function_value if status == _Status.kOptimal else -math.inf
    bound = bound * unit if math.isfinite(bound) else -math.inf
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Answer(bound=bound), None
    values = np.array(highs.getSolution().col_value)
    values[np.abs(values) < _ZERO] = 0.0
    matrix.check(values)
    for variable, value in zip(matrix.variables, values.tolist(), strict=True):
        variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)
    return Answer(float(matrix.costs @ values), bound), values


def _run(
    matrix: Matrix, unit: float, limits: _Limits, start: Sequence[tuple[Any, float]], *, presolve: bool
) -> highspy.Highs:
    gap, deadline, watch = limits
    deadline.check()
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("presolve", "on" if presolve else "off")
    highs.setOptionValue("time_limit", deadline.seconds_left)
    highs.setOptionValue("mip_abs_gap", 0.0)
    highs.setOptionValue("mip_rel_gap", min(gap, 1.0))
    if highs.passModel(matrix.lp) == highspy.HighsStatus.kError:
        raise HighsFailure("HiGHS refused the model.")
    if known := {matrix.columns[id(variable)]: value for variable, value in start if id(variable) in matrix.columns}:
        highs.setSolution(len(known), np.array(list(known), dtype=np.int32), np.array(list(known.values())))
    highs.HandleUserInterrupt = True
    latest = Answer()

    def note(event: Any) -> None:
        nonlocal latest
        latest = Answer(event.data_out.mip_primal_bound * unit, event.data_out.mip_dual_bound * unit)

    if watch:
        highs.cbMipInterrupt.subscribe(note)
    _run_in_own_thread(highs, deadline, lambda: watch(latest) if watch else None)
    return highs


def _run_in_own_thread(highs: highspy.Highs, deadline: Deadline, meanwhile: Callable[[], None] = lambda: None) -> None:
    """Runs HiGHS, and cancels it at the deadline. `meanwhile` is called from this thread 20 times a second.

    With HiGHS in a thread of its own, this one can take signals, and the host's own use of HiGHS is not disturbed.
    """
    finished = threading.Event()
    errors: list[Exception] = []

    def work() -> None:
        try:
            highs.run()
            # HiGHS keeps a pool of workers per calling thread. Left alive, it would hang a forked child.
            highspy.Highs.resetGlobalScheduler(True)
        except Exception as error:
            errors.append(error)
        finally:
            finished.set()

    try:
        threading.Thread(target=work, name="highs").start()
    except RuntimeError:
        raise MemoryError("There is no room for another thread.") from None
    try:
        while not finished.wait(0.05):
            meanwhile()
            if deadline.due:
                highs.cancelSolve()
    finally:
        highs.cancelSolve()
    if highs.getModelStatus() == _Status.kMemoryLimit or any(isinstance(error, MemoryError) for error in errors):
        raise MemoryError
    if errors:
        raise HighsFailure(f"HiGHS failed: {errors[0]}.")
