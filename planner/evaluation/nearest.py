"""The nearest schedule, which a search gives when it has neither a plan nor a proof that there is none.

The nearest schedule keeps each asset's own rules, and passes some limit that the assets share. It is never valid.
"""

import math
from dataclasses import replace

from planner.evaluation.replay import Replay
from planner.evaluation.results import Evaluation, Solution, TopUp
from planner.evaluation.rules import is_of_a_budget
from planner.evaluation.top_ups import NOT_MONEY, amount_in_words, lacks_of, limit_names, years_in_words
from planner.problem.instance import Instance
from planner.problem.limits import TARGET

NOT_VALID = "The nearest schedule that was found is NOT VALID, and is no plan."

_MOST_LIMITS_NAMED = 5


def only_passes_limits(schedule: Replay) -> bool:
    """Whether the schedule passes some shared limit, and breaks no other rule."""
    return bool(schedule.violations) and all(map(is_of_a_budget, schedule.violations))


def nearer(*schedules: Replay | None) -> Replay | None:
    """The schedule that lacks the least, among those that only pass limits."""
    return min((one for one in schedules if one and only_passes_limits(one)), key=_distance, default=None)


def _distance(schedule: Replay) -> tuple[float, ...]:
    """What money cannot mend counts first."""
    lacks = lacks_of(schedule)
    others = [math.fsum(one.amount for one in lacks if one.budget.startswith(key)) for key in NOT_MONEY]
    return (*others, math.fsum(one.amount for one in lacks if not one.budget.startswith(NOT_MONEY)))


def with_nearest(unknown: Solution, schedule: Replay | None) -> Solution:
    """The result with this schedule as its `nearest`, and with what the schedule lacks as its `top_ups`."""
    if schedule is None:
        return unknown
    nearest = Evaluation(
        instance=schedule.instance,
        warnings=(NOT_VALID,),
        _replay=schedule,
        total_cost=schedule.total_cost,
        costs=dict(schedule.costs),
        least_beta=schedule.shown_least_beta,
        objective_value=schedule.objective_value,
        violations=schedule.violations,
    )
    return replace(unknown, nearest=nearest, top_ups=lacks_of(schedule))


def nearest_lines(unknown: Solution) -> list[str]:
    """Sentences that mark the nearest schedule as not valid, and say what it lacks under each limit."""
    if not unknown.nearest:
        return []
    by_limit: dict[str, list[TopUp]] = {}
    for one in unknown.top_ups:
        by_limit.setdefault(one.budget, []).append(one)
    names = limit_names(unknown.instance)
    lines = [
        f"Under {names[key]} it lacks {_sum_in_words(unknown.instance, own)}, in {years_in_words(own)}."
        for key, own in by_limit.items()
    ]
    if (others := len(lines) - _MOST_LIMITS_NAMED) > 1:
        lines[_MOST_LIMITS_NAMED:] = [f"It passes {others:,} more limits."]
    return [f"{NOT_VALID} It keeps each asset's own rules, but not the shared limits.", *lines]


def _sum_in_words(instance: Instance, top_ups: list[TopUp]) -> str:
    """The top-ups are all for one limit."""
    key = top_ups[0].budget
    amounts = [one.amount for one in top_ups]
    if key == TARGET:
        return f"up to {amount_in_words(key, max(amounts))}"
    unit = "" if key.startswith(NOT_MONEY) else instance.currency
    total = f"{amount_in_words(key, math.fsum(amounts))} {unit}".strip()
    return total if len(amounts) == 1 else f"{total} in all"
