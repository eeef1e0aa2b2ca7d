"""What a schedule lacks under the limits that the assets share."""

import math
from collections.abc import Iterator, Sequence

from planner.evaluation.replay import Replay
from planner.evaluation.results import TopUp
from planner.problem import money
from planner.problem.instance import Instance
from planner.problem.limits import JOBS, OWN, TARGET, TOTAL, Limit, limits_of

NOT_MONEY = (JOBS, TARGET, OWN)  # the beginnings of their keys

_MOST_YEARS_NAMED = 6


def lacks_of(schedule: Replay) -> tuple[TopUp, ...]:
    """What must be added to each limit, for the schedule to keep it. Each amount comes as late as it can."""
    found = [one for limit in limits_of(schedule.instance) for one in _lacks_under(limit, schedule)]
    if schedule.total_cost > money.allowance(cap := money.total_cap(schedule.instance)):
        found.append(TopUp(TOTAL, schedule.year_passing(cap), money.round_up_to_cents(schedule.total_cost - cap)))
    return tuple(found)


def _lacks_under(limit: Limit, schedule: Replay) -> Iterator[TopUp]:
    used = schedule.used(limit)
    carried = 0.0  # the earlier top-ups, where money is carried over
    for years, cap in limit.windows():
        counted = math.fsum(used[t] for t in years)
        if counted <= money.allowance(cap + carried):
            continue
        if limit.key == TARGET:
            amount = (counted - cap) / limit.wholes[years[-1]]
        elif limit.key == JOBS:
            amount = float(math.ceil(counted - cap))
        else:
            amount = money.round_up_to_cents(counted - cap - carried)
        yield TopUp(limit.key, schedule.instance.start_year + years[-1], amount)
        if limit.carries:
            carried += amount


def top_ups_for(plan: Replay | None) -> tuple[TopUp, ...] | None:
    """What its instance's yearly budgets lack. None if that money does not make the plan valid."""
    if plan is None:
        return None
    budgets = {limit.key for limit in limits_of(plan.instance) if limit.is_money}
    return lacks_of(plan) if all(broken.rule in budgets for broken in plan.violations) else None


def limit_names(instance: Instance) -> dict[str, str]:
    """The name of each limit that a top-up can be for, by its key."""
    return {limit.key: limit.name for limit in limits_of(instance)} | {TOTAL: "the total budget"}


def amount_in_words(key: str, amount: float) -> str:
    """An amount to add to the limit with this key."""
    if key == TARGET:
        return f"{amount * 100:.3g} percentage points"
    if key == JOBS:
        return "1 job" if amount == 1 else f"{amount:,.0f} jobs"
    return money.format_money(amount)


def years_in_words(top_ups: Sequence[TopUp]) -> str:
    years = sorted({one.year for one in top_ups})
    return ", ".join(map(str, years)) if len(years) <= _MOST_YEARS_NAMED else f"{len(years)} years"
