"""The choice between one MILP and the decomposition."""

import math

from planner.evaluation.replay import Replay, replay
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.search import decompose
from planner.optimisation.first_plan import with_fewer_repairs
from planner.optimisation.incumbent import UNANSWERED, Incumbent, Watcher
from planner.optimisation.milp.search import by_one_milp
from planner.optimisation.workers.local import Workers
from planner.options import SolutionMethod
from planner.problem.asset import shape_of, stakes_of
from planner.problem.instance import Instance, require_no_conditional_floor

LEAST_FLEET = 6  # from this many assets on, `auto` chooses the decomposition
# Up to this many assets, the MILP takes up a gap that the decomposition leaves.
_MOST_FOR_THE_MILP = 60
_MILP_SECONDS = 60.0  # for that, where the user sets no time limit
# With more components in one asset, the MILP's graphs are slow to build. The decomposition then gives a plan first.
_MOST_COMPONENTS_FOR_THE_MILP = 30
_FIRST_GAP = 0.05
_FIRST_PLAN_TIME = 0.8  # a share of the time limit. With a short limit, a plan is worth more than a bound


def is_decomposed(instance: Instance, method: SolutionMethod = "auto") -> bool:
    return method == "decomposition" or (method == "auto" and len(instance.assets) >= LEAST_FLEET)


def cheapest(
    instance: Instance,
    gap: float,
    deadline: Deadline,
    *,
    level: float = -math.inf,
    known: Replay | None = None,
    method: SolutionMethod = "auto",
    always_run_milp: bool = False,
    pricing: Pricing | None = None,
    watcher: Watcher | None = None,
    workers: Workers | None = None,
) -> Incumbent:
    """Searches for the cheapest plan until the gap is proved or the deadline comes.

    `level` is a floor on beta for all the assets, and `known` is a valid plan to start from. `pricing` lets the
    decomposition reuse the tables of an instance that differs only in its budgets. `workers` do its pricing.
    """
    require_no_conditional_floor(instance)
    incumbent = Incumbent(instance, level, watcher=watcher)
    if known:
        incumbent.offer(known)
    elif not pricing and (smaller := with_fewer_repairs(instance)):
        _offer_a_first_plan(incumbent, smaller, deadline.share(_FIRST_PLAN_TIME))
    if not is_decomposed(instance, method):
        if method == "auto" and _most_components(instance) > _MOST_COMPONENTS_FOR_THE_MILP:
            with incumbent.kept_if_cut_short():
                decompose(incumbent, max(gap, _FIRST_GAP), deadline, pricing or Pricing.of(instance, deadline, level))
            if incumbent.settled(gap):
                return incumbent
        return by_one_milp(incumbent, gap, deadline, always_run_milp=always_run_milp)
    milp_follows = method == "auto" and len(instance.assets) <= _MOST_FOR_THE_MILP
    with incumbent.kept_if_cut_short():
        pricing = pricing or Pricing.of(instance, deadline, level, workers)
        decompose(incumbent, gap, deadline.share(0.6) if milp_follows else deadline, pricing)
    if milp_follows and not incumbent.settled(gap):
        by_one_milp(incumbent, gap, deadline.or_within(_MILP_SECONDS))
    return incumbent


def _offer_a_first_plan(incumbent: Incumbent, smaller: Instance, deadline: Deadline) -> None:
    """Only its plan counts. Its bound, or a proof that it has no plan, says nothing of the whole instance."""
    first = Incumbent(smaller, incumbent.level)
    with first.kept_if_cut_short():
        decompose(first, math.inf, deadline, Pricing.of(smaller, deadline, incumbent.level))
    if first.plan:
        incumbent.offer(replay(incumbent.instance, first.plan.schedule))


def _most_components(instance: Instance) -> int:
    return max(len(stakes_of(asset)) if shape_of(asset) == "components" else 1 for asset in instance.assets)


def probe(instance: Instance, gap: float, deadline: Deadline) -> Incumbent:
    """The same search for a side question. If it fails, it shows no plan and proves nothing."""
    try:
        return cheapest(instance, gap, deadline)
    except UNANSWERED:
        return Incumbent(instance)
