"""The baselines of an instance with campaigns or systems. The replay costs and checks each, with all its links.

    planned_alone        plan as if there were no campaigns, and then pay for them
    regular_campaigns    hold each campaign at its best fixed interval, with the best work within those years
    common_floor         hold all the members of a system to one floor, which keeps the system's

The rules of thumb for single assets see neither campaigns nor systems, so they would be no fair rivals here.
"""

from collections.abc import Callable
from functools import partial

from planner.evaluation.details import details_of
from planner.evaluation.replay import Replay, replay
from planner.evaluation.results import Baseline, Solution, replay_of
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.decomposition.campaigns import priced_campaigns
from planner.optimisation.decomposition.regular_calendars import best_regular_plan
from planner.optimisation.methods import LEAST_FLEET, MOST_FOR_THE_MILP, cheapest
from planner.optimisation.solve import default_gap
from planner.optimisation.systems.stand_ins import with_floors_for
from planner.problem.instance import Instance
from planner.problem.limits import without_limits
from planner.reliability.index import failure_probability
from planner.studies.baselines.totals import compared

_SECONDS = 10.0  # for each baseline
_SECONDS_PER_ASSET = 0.05  # for a fleet that is too large for those
_FLEET_GAP = 0.005


def linked_baselines(plan: Solution, deadline: Deadline) -> dict[str, Callable[[], Baseline]]:
    """By name, the function that works each one out."""
    instance = plan.instance
    rules: dict[str, Callable[[str, Solution, Deadline], Baseline]] = {}
    # Reports show the saving against the first, so that is the hardest to beat.
    if priced_campaigns(instance):
        rules["regular_campaigns"] = _with_regular_campaigns
    if instance.campaigns:
        rules["planned_alone"] = partial(_planned_as, instance.model_copy(update={"campaigns": ()}))
    if instance.systems:
        rules["common_floor"] = partial(_planned_as, _with_common_floors(instance))
    seconds = max(_SECONDS, _SECONDS_PER_ASSET * len(instance.assets))

    def worked_out(name: str, left: int) -> Baseline:
        deadline.check()
        return rules[name](name, plan, deadline.share(1 / left).within(seconds))

    return {name: partial(worked_out, name, len(rules) - done) for done, name in enumerate(rules)}


def _with_common_floors(instance: Instance) -> Instance:
    """A system with no floor leaves its members at their own."""
    highest = [1.0 if one.beta_min is None else failure_probability(one.beta_min) for one in instance.systems]
    return with_floors_for(instance, highest) if instance.systems else instance


def _planned_as(simpler: Instance, name: str, plan: Solution, deadline: Deadline) -> Baseline:
    """The best plan of a simpler instance. If the budgets allow none, it is sought again without them."""
    gap = _FLEET_GAP if len(simpler.assets) > MOST_FOR_THE_MILP else default_gap(simpler)
    best = cheapest(simpler, gap, deadline)
    if best.infeasible:
        best = cheapest(without_limits(simpler), gap, deadline)
    if best.plan:
        return _judged(name, plan, best.plan)
    return Baseline(name, "infeasible" if best.infeasible else "failed" if best.failure else "unknown")


def _with_regular_campaigns(name: str, plan: Solution, deadline: Deadline) -> Baseline:
    shadow_prices = {(key, t): value for key, t, value in details_of(plan).budget_values}
    found = best_regular_plan(_with_common_floors(plan.instance), shadow_prices, deadline)
    if not found and deadline.due:
        raise DeadlineReached
    return _judged(name, plan, found) if found else Baseline(name, "infeasible")


def _judged(name: str, plan: Solution, found: Replay) -> Baseline:
    planned = replay_of(plan)
    assert planned
    result = replay(plan.instance, found.schedule)
    # A fleet's baselines would make the saved plan several times as long.
    actions = tuple(result.schedule) if len(plan.instance.assets) < LEAST_FLEET else ()
    return compared(name, planned, result, "valid", actions)
