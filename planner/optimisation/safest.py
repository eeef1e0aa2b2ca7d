"""The objective `safest`: the highest least beta within the budgets, then the cheapest plan that reaches it."""

import math
from typing import Protocol

from planner.evaluation.replay import Replay
from planner.optimisation.bisection import highest_level
from planner.optimisation.deadline import Deadline
from planner.optimisation.incumbent import UNANSWERED, Incumbent
from planner.optimisation.milp.search import ANY_PLAN
from planner.problem.asset import first_year_of
from planner.problem.instance import has_components, has_distributions
from planner.reliability.index import BETA_LIMIT, BETA_TOLERANCE

# Least betas are told apart to this step.
_FINE_STEP = 1e-7
# Two cases need a coarser step. With components, the solver's tolerance on their summed probabilities is too wide.
# With a Markov chain, the schedules give so many different betas that ruling out each would take too long.
_COARSE_STEP = 1e-4


class PlanSearch(Protocol):
    """A search for the cheapest plan of one instance, or of a caller's model."""

    def __call__(
        self, gap: float, deadline: Deadline, *, level: float = ..., known: Replay | None = ...
    ) -> Incumbent: ...


def safest(
    search: PlanSearch, gap: float, deadline: Deadline, known: Replay | None = None
) -> tuple[Incumbent, float | None]:
    """Bisects on a floor for all the assets. Returns the result, and a least beta that no plan exceeds."""
    first = search(ANY_PLAN, deadline, known=known)
    if first.plan is None:
        return first, None
    is_coarse = has_components(first.instance) or has_distributions(first.instance)
    step = _COARSE_STEP if is_coarse else _FINE_STEP

    def steps_of(plan: Replay) -> int:
        return math.floor((plan.least_beta + BETA_TOLERANCE / 2) / step)

    def any_plan_at(steps: int, deadline: Deadline) -> Incumbent:
        try:
            return search(ANY_PLAN, deadline, level=steps * step)
        except UNANSWERED:
            return Incumbent(first.instance)

    # An asset that enters service later counts with the beta that it enters with, which no work can raise.
    start_year = first.instance.start_year
    late = (asset for asset in first.instance.assets if first_year_of(asset, start_year) > start_year)
    highest = min((first.plan.histories[asset.id][0].beta_before for asset in late), default=BETA_LIMIT)
    start = known if known and known.least_beta >= first.plan.least_beta else first.plan
    # A fifth of the time is kept for the cost.
    peak = highest_level(
        start, math.floor((highest + BETA_TOLERANCE / 2) / step), steps_of, any_plan_at, deadline.share(0.8)
    )
    level = min(peak.level * step, peak.plan.least_beta) if is_coarse else peak.plan.least_beta
    result = search(gap, deadline, level=level, known=peak.plan)
    result.raise_bound(first.bound)
    assert result.plan
    is_highest = max(peak.level, steps_of(result.plan)) >= peak.bound
    return result, result.plan.least_beta if is_highest else (peak.bound + 1) * step
