"""The best plan and the best bound so far. Nothing becomes the best plan without passing the replay."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from planner.errors import InputError, SolverError
from planner.evaluation.replay import Replay
from planner.optimisation.asset_data import decided_cost, fixed_cost, full_residual
from planner.optimisation.deadline import DeadlineReached
from planner.optimisation.duals import Duals
from planner.optimisation.solver.highs import HighsFailure
from planner.problem import money
from planner.problem.instance import Instance
from planner.reliability.index import BETA_TOLERANCE

# Costs that differ by less than this share count as equal.
PRECISION = 1e-9
# The solver's values may be off by 1e-6, which is its tolerance on rows and on whole numbers.
SOLVER_SLACK = 1e-5
# A bound proves a total budget too small only if it passes it by this share. That covers the rounding of its sums.
_TOTAL_BUDGET_MARGIN = 1e-13

OUT_OF_MEMORY = "Memory ran out."
# What can end a side question, such as an explanation or a baseline. It then counts as unanswered.
UNANSWERED = (DeadlineReached, SolverError, InputError, MemoryError)

Watcher = Callable[[float | None, float], None]  # is told the best total cost so far, if any, and the lower bound


@dataclass
class Incumbent:
    """The state of a search, which each method improves in place.

    `cost`, `bound` and `cap` are decided costs: they leave out the part of the total cost that no schedule can change.
    """

    instance: Instance
    level: float = -math.inf  # a floor on beta for all the assets, beside their own
    plan: Replay | None = None
    nearest: Replay | None = None  # while there is no plan: the schedule that passes the shared limits the least
    cost: float = math.inf
    bound: float = 0.0  # no valid plan costs less; infinite proves that there is none
    duals: Duals | None = None
    watcher: Watcher | None = None
    failure: str | None = None  # what cut the search short, if it was not the deadline
    ran_out_of_time: bool = False
    fixed: float = field(init=False)  # the total cost less the decided cost
    cap: float = field(init=False)  # what the total budget leaves for the decided cost
    _least_told: float = math.inf
    _full_residual: float = field(init=False)

    def __post_init__(self) -> None:
        self._full_residual = full_residual(self.instance)
        self.fixed = fixed_cost(self.instance)
        self.cap = money.allowance(money.total_cap(self.instance)) - self.fixed

    @contextmanager
    def kept_if_cut_short(self) -> Iterator[None]:
        """The deadline, a failure of HiGHS or a lack of memory ends the block. The plan and the bound still hold."""
        try:
            yield
        except DeadlineReached:
            self.ran_out_of_time = True
        except MemoryError:
            self.failure = OUT_OF_MEMORY
        except HighsFailure as error:
            self.failure = str(error)

    def offer(self, plan: Replay) -> None:
        """Keeps the plan if it is the cheapest so far. A plan that breaks a rule is a fault, and raises."""
        if plan.violations:
            broken = plan.violations[0]
            raise disagreement(f"its plan breaks {broken.rule} (asset {broken.asset}, {broken.year}): {broken.message}")
        if plan.least_beta < self.level - BETA_TOLERANCE:
            raise disagreement(f"its plan falls to beta {plan.least_beta}, under {self.level}.")
        cost = decided_cost(plan)
        if cost < self.cost - self.noise(cost) / 100:
            self.plan = plan
            self.cost = cost
        self.raise_bound(self.bound)

    def check_cost(self, plan: Replay, claimed: float) -> None:
        """Raises unless the decided cost that a search claims for the plan is the replay's."""
        cost = decided_cost(plan)
        if abs(cost - claimed) > SOLVER_SLACK * cost + self.noise(cost):
            raise disagreement(f"it counts {claimed + self.fixed}, and the replay {plan.total_cost}.")

    def raise_bound(self, bound: float) -> None:
        """Keeps the bound if it is the highest so far. A bound over a valid plan's cost is a fault, and raises."""
        if self.plan and bound > self.cost * (1 + SOLVER_SLACK) + self.noise(self.cost):
            raise disagreement(f"its lower bound {bound + self.fixed} is over a valid plan's {self.plan.total_cost}.")
        self.bound = min(self.cost, max(self.bound, bound))
        self.tell()

    def tell(self, cost: float = math.inf, bound: float = 0.0) -> None:
        """Tells the watcher the best figures. `cost` and `bound` may be better ones that are not checked yet."""
        if self.watcher and math.isfinite(self.bound):
            cost = self._least_told = min(self.cost, cost, self._least_told)
            bound = min(cost, max(self.bound, bound))
            self.watcher(cost + self.fixed if math.isfinite(cost) else None, bound + self.fixed)

    def noise(self, cost: float) -> float:
        """How far rounding can move a cost of this size."""
        return PRECISION * (cost + 1) + 1e-15 * self._full_residual

    @property
    def infeasible(self) -> bool:
        """Whether it is proved that there is no plan: the bound is infinite, or over the total budget."""
        margin = _TOTAL_BUDGET_MARGIN * (self.bound + abs(self.fixed))
        return self.plan is None and (math.isinf(self.bound) or self.bound - margin > self.cap)

    @property
    def absolute_gap(self) -> float:
        """How much cheaper than the best plan another might be."""
        difference = self.cost - self.bound
        return 0.0 if self.plan and difference <= self.noise(self.cost) else difference

    def decided_gap(self, gap: float) -> float:
        """The relative gap on the decided cost that ensures this gap on the total cost.

        It is tighter only where a residual value makes the total cost smaller than the decided cost.
        """
        if self.fixed >= 0 or math.isinf(gap):
            return gap
        return gap * max(0.0, self.bound + self.fixed) / self.bound if self.bound else 0.0

    def settled(self, gap: float) -> bool:
        """Whether the search is done: its plan is proved within the gap, or it is proved that there is none."""
        if self.plan is None:
            return self.infeasible
        return math.isinf(gap) or self.absolute_gap <= self.decided_gap(gap) * self.cost


def disagreement(detail: str) -> SolverError:
    return SolverError(f"The solver and the replay disagree, so no plan is given: {detail}")
