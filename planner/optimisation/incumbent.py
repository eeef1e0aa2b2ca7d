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

Watcher = Callable[[float | None, float], None]  # is told the best value so far, if any, and the bound


@dataclass
class Incumbent:
    """The state of a search, which each method improves in place.

    `cost`, `bound` and `cap` are decided costs: they leave out the part of the total cost that no schedule can change.
    Under an objective of condition they are priced losses, and the gap is a share of the gain over no work.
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
    held_back: str | None = None  # why the plan is not the best that the search could find
    fixed: float = field(init=False)  # the total cost less the decided cost
    cap: float = field(init=False)  # what the total budget leaves for the decided cost
    _least_told: float = math.inf
    _least_noise: float = field(init=False)
    _no_work: float | None = None  # the decided cost with no work, where the gap is a share of the gain

    def __post_init__(self) -> None:
        instance = self.instance
        self._least_noise = 1e-15 * full_residual(instance)
        self.fixed = fixed_cost(instance)
        self.cap = money.allowance(money.total_cap(instance)) - self.fixed
        if isinstance(instance, money.WeightedInstance) and instance.loss_price:
            self.cap = math.inf
            if instance.no_work is not None:
                self._no_work = instance.no_work.loss * instance.loss_price
                self._least_noise = PRECISION * (self._no_work or instance.no_work.weight * instance.loss_price)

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
            if self._no_work is None:
                self.watcher(cost + self.fixed if math.isfinite(cost) else None, bound + self.fixed)
            elif self.plan:
                self.watcher(self.objective_at(cost), self.objective_at(bound))

    def objective_at(self, cost: float) -> float:
        """The value of an objective of condition at this decided cost. It is counted from that of the best plan."""
        assert self.plan
        losses = self.plan.losses
        return losses.value + losses.change_by((cost - self.cost) / money.loss_price(self.instance))

    def noise(self, cost: float) -> float:
        """How far rounding can move a cost of this size."""
        return PRECISION * (cost + 1) + self._least_noise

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
        """The relative gap on the decided cost that ensures this gap, for the best plan and any better one.

        On a total cost it is tighter only where a residual value makes that smaller than the decided cost.
        """
        if math.isinf(gap):
            return gap
        if self._no_work is not None:
            # A gap that is a share g of the bound's gain is a share g / (1 - g) of the plan's gain.
            gain = max(0.0, self._no_work - self.cost)
            allowed = max(gain * gap / max(1 - gap, PRECISION), self._least_noise / 2)
            return allowed / self.cost if self.cost else gap
        if self.fixed >= 0:
            return gap
        return gap * max(0.0, self.bound + self.fixed) / self.bound if self.bound else 0.0

    def within(self, gap: float, bound: float) -> float:
        """The highest decided cost that is within the gap of this bound."""
        if self._no_work is not None and math.isfinite(gap):
            return bound + gap * max(0.0, self._no_work - bound)
        gap = self.decided_gap(gap)
        return bound / (1 - gap) if gap < 1 else math.inf

    def highest_within(self, gap: float, rival: float) -> float:
        """The highest decided cost on which a rival of this cost saves no more than the gap, as results show it."""
        if self._no_work is not None:
            return self.within(gap, rival) + self.noise(rival) / 2
        total = rival + self.fixed
        return (
            rival
            + self.noise(rival) / 2
            + (abs(total) * gap / (1 - math.copysign(gap, total)) if gap < 1 else math.inf)
        )

    def lowest_within(self, gap: float, cost: float) -> float:
        """The reverse: a plan must be under this decided cost to save more than the gap on a plan of that cost."""
        if self._no_work is not None:
            return cost - self.noise(cost) - gap * max(0.0, self._no_work - cost) / max(1 - gap, PRECISION)
        return cost - self.noise(cost) - gap * abs(cost + self.fixed)

    def settled(self, gap: float) -> bool:
        """Whether the search is done: its plan is proved within the gap, or it is proved that there is none."""
        if self.plan is None:
            return self.infeasible
        return math.isinf(gap) or self.absolute_gap <= self.decided_gap(gap) * self.cost


def disagreement(detail: str) -> SolverError:
    return SolverError(f"The solver and the replay disagree, so no plan is given: {detail}")
