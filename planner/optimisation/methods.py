"""The route to the cheapest plan: the decomposition first, and then the MILP if a gap is left.

An instance with systems has a search of its own, which takes that route for its simpler stand-ins.
"""

import math
from contextlib import suppress

from planner.errors import InputError, Problem
from planner.evaluation.replay import Replay
from planner.kinds.registry import kind_of
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.pricers.assignment import NoPricer
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.search import decompose
from planner.optimisation.incumbent import UNANSWERED, Incumbent, Watcher
from planner.optimisation.milp.search import by_one_milp
from planner.optimisation.systems.search import plan_systems
from planner.optimisation.workers.local import Workers
from planner.options import CONDITION_OBJECTIVES, SolutionMethod
from planner.problem.instance import Instance, has_components, require_no_conditional_floor
from planner.problem.money import counts_only_loss

LEAST_FLEET = 6  # assets
# Up to this many assets, the MILP takes up a gap that the decomposition leaves.
MOST_FOR_THE_MILP = 60
_DECOMPOSITION_TIME = 0.6  # its share of the time limit, in that case
_MILP_SECONDS = 60.0  # for a fleet, where the user sets no time limit


def is_decomposed(instance: Instance, method: SolutionMethod = "auto") -> bool:
    is_a_fleet = method == "decomposition" or (method == "auto" and len(instance.assets) >= LEAST_FLEET)
    return is_a_fleet and not instance.systems


def cheapest(
    instance: Instance,
    gap: float,
    deadline: Deadline,
    *,
    level: float = -math.inf,
    known: Replay | None = None,
    method: SolutionMethod = "auto",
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
    if instance.systems:

        def plain(stand_in: Instance, gap: float, deadline: Deadline) -> Incumbent:
            return cheapest(stand_in, gap, deadline, level=level, workers=workers)

        refuse_beside_systems(instance, method)
        plan_systems(incumbent, gap, deadline, plain)
        return incumbent
    is_a_fleet = is_decomposed(instance, method)
    has_a_milp = method == "milp" or (method == "auto" and len(instance.assets) <= MOST_FOR_THE_MILP)
    # If no pricer can take some asset, that is an error only where no MILP follows.
    left_to_the_milp = [NoPricer] if has_a_milp else []
    # For a few other assets, starting Numba takes longer than the whole search by the MILP.
    if is_a_fleet or (method == "auto" and (has_components(instance) or _has_gains_of_rating(instance))):
        with incumbent.kept_if_cut_short(), suppress(*left_to_the_milp):
            pricing = pricing or Pricing.of(instance, deadline, level, workers)
            # One MILP of a few assets is quicker than a MILP of one asset in each round.
            if usable := pricing if is_a_fleet else pricing.without_the_milp():
                decompose(incumbent, gap, deadline.share(_DECOMPOSITION_TIME if has_a_milp else 1), usable)
    # Under an objective of condition, only the MILP finds the cheapest of the plans that are equally good.
    breaks_ties = not is_a_fleet and len(instance.assets) > 1 and counts_only_loss(instance) and gap == 0
    if has_a_milp and (breaks_ties or not incumbent.settled(gap)):
        incumbent.ran_out_of_time = False
        by_one_milp(incumbent, gap, deadline.or_within(_MILP_SECONDS) if is_a_fleet else deadline)
    return incumbent


def refuse_beside_systems(instance: Instance, method: SolutionMethod = "auto") -> None:
    if instance.systems and instance.objective in CONDITION_OBJECTIVES:
        message = f"is `{instance.objective}`, which does not count the systems' risk. Use `cheapest`, or remove them."
        raise InputError(Problem(message, field="objective"))
    if instance.systems and method != "auto":
        message = f"is `{method}`, but systems have a search of their own. Leave `method` out."
        raise InputError(Problem(message, field="method"))


def _has_gains_of_rating(instance: Instance) -> bool:
    """Such gains can reach too many states for the MILP's graphs, which then give only a weak bound."""
    rated = (asset for asset in instance.assets if kind_of(asset.degradation).ratings)
    return any(repair.gain for asset in rated for repair in asset.repairs)


def probe(instance: Instance, gap: float, deadline: Deadline, known: Replay | None = None) -> Incumbent:
    """The same search for a side question. If it fails, it shows no plan and proves nothing."""
    try:
        return cheapest(instance, gap, deadline, known=known)
    except UNANSWERED:
        return Incumbent(instance)
