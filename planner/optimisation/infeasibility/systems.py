"""The reasons of an instance that would have a plan, were it not for the floors of its systems."""

from planner.evaluation.replay import replay
from planner.evaluation.rules import SYSTEM_FLOOR, Violation
from planner.optimisation.deadline import Deadline
from planner.optimisation.infeasibility.clashes import MOST_NAMED, fewest_limits, first_failing_years, has_no_plan
from planner.optimisation.infeasibility.explanation import unexplained
from planner.optimisation.systems.stand_ins import with_only
from planner.problem.instance import Instance
from planner.problem.limits import limits_of, without_limits
from planner.problem.links import System


def clashes_of_systems(instance: Instance, deadline: Deadline) -> list[Violation]:
    """A floor that no money can keep is told first. Otherwise a deletion filter finds the limits and the systems."""
    floored = [system for system in instance.systems if system.beta_min is not None]
    reasons: list[Violation] = []
    for done, system in enumerate(floored):
        alone = with_only(without_limits(instance), system.assets)
        share = deadline.share(2 / (len(floored) - done + 2))
        is_the_instance = len(alone.assets) == len(instance.assets) and not limits_of(instance)
        if len(reasons) < MOST_NAMED and (is_the_instance or has_no_plan(alone, share)):
            remedy = "Add a stronger or an earlier repair, or relax a rule of its members."
            message = f"no plan can keep {_floor_in_words(system)}, at any cost. {remedy}"
            reasons.append(Violation(system.id, _last_year(first_failing_years(alone, share)), SYSTEM_FLOOR, message))
    if reasons or not limits_of(instance):
        return reasons or [unexplained(instance)]

    instance = fewest_limits(instance, deadline.share(1 / 3))
    filtering = deadline.share(1 / 2)
    for system in floored:
        lifted = instance.model_copy(update={"systems": tuple(one for one in instance.systems if one is not system)})
        if lifted.systems and has_no_plan(lifted, filtering):
            instance = lifted
    limits = limits_of(instance)
    # With fewer years a least amount is harder to reach.
    year = _last_year(first_failing_years(instance, deadline) if all(one.sign > 0 for one in limits) else instance)
    within = f"within {' and '.join(one.name for one in limits)}" if limits else "at any cost"
    rule = limits[0].key if limits else SYSTEM_FLOOR
    return [
        Violation(one.id, year, rule, f"no plan can keep {_floor_in_words(one)}, and the other rules, {within}.")
        for one in instance.systems
        if one.beta_min is not None
    ][:MOST_NAMED] or [unexplained(instance)]


def _floor_in_words(system: System) -> str:
    return f"the beta of this {system.needed}-out-of-{len(system.assets)} system at {system.beta_min:g} or more"


def _last_year(instance: Instance) -> int:
    """A system that starts under its floor needs work at once, so that year is named."""
    if instance.horizon == 1:
        broken = replay(instance, []).violations
        if any(one.rule == SYSTEM_FLOOR and one.year == instance.start_year for one in broken):
            return instance.start_year
    return instance.start_year + instance.horizon
