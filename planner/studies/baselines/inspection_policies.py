"""Rules of thumb for an asset whose inspections find damage, each as the schedules that follow it."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product, repeat

import numpy as np

from planner.evaluation.replay import Replay, replay
from planner.optimisation.asset_data import asset_data_of
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.markov.moves import Move, Schedule
from planner.optimisation.graphs.markov.stepping import Stepper
from planner.problem.asset import Asset
from planner.problem.instance import Instance, with_assets
from planner.problem.limits import without_limits
from planner.problem.schedule import Action
from planner.studies.baselines.totals import safest_then_cheapest


def at_fixed_intervals(stepper: Stepper) -> list[Schedule]:
    """Inspect every N years of service, with one method. Optionally, repair at every Mth inspection."""
    horizon = stepper.data.horizon
    schedules: dict[Schedule, None] = {}
    for move, interval in product(stepper.moves.listed[1:], range(1, horizon + 2)):
        most_inspections = 1 if move.repair is None else horizon // interval
        for every in range(1, most_inspections + 1):
            schedule = _regular(stepper, move, interval, every)
            # Work at the horizon may be left out, as it is in the optimum unless a rule calls for it.
            for last in (schedule[-1], _committed(stepper, horizon, move.method)):
                schedules[*schedule[:-1], last] = None
    return list(schedules) or [(Move(),) * (horizon + 1)]


def at_the_longest_intervals(stepper: Stepper, keeps_its_rules: Callable[[Schedule], bool]) -> Iterator[Schedule]:
    """For each method and repair: the schedule of `at_fixed_intervals` with the least work that keeps the rules.

    It is found by bisection, which suits a fleet. If none keeps them, it is the schedule with the most work.
    """
    horizon = stepper.data.horizon
    longest = min(horizon + 1, stepper.data.asset.inspection.max_interval or horizon + 1)
    for move in stepper.moves.listed[1:]:
        routines = [(interval, 1) for interval in range(1, longest + 1)]
        if move.repair is not None:
            routines += [(longest, every) for every in range(2, horizon // longest + 1)]
        schedule_of = partial(_regular, stepper, move)
        too_sparse = bisect_left(routines, True, key=lambda one: not keeps_its_rules(schedule_of(*one)))
        yield schedule_of(*routines[max(0, too_sparse - 1)])


def _regular(stepper: Stepper, move: Move, interval: int, every: int) -> Schedule:
    """The move's inspection every `interval` years, with its repair at every `every`th of those."""
    data = stepper.data
    schedule = []
    is_open = np.isfinite(data.method_price[:, move.method]).tolist()
    due = min(interval, data.first_due)
    count = 0
    for t in range(data.horizon + 1):
        # An inspection that falls in a closed year is brought forward.
        is_last_chance = due <= data.horizon and is_open[t] and not any(is_open[t + 1 : int(due) + 1])
        made = _committed(stepper, t, move.method)
        if made.method is None and is_last_chance:
            count += 1
            made = Move(move.method, None if count % every else move.repair)
        if made.method is not None:
            due = t + interval
        schedule.append(made)
    return tuple(schedule)


def _committed(stepper: Stepper, t: int, method: int | None) -> Move:
    """The least that must be done at t. It uses this method of inspection, if that is allowed."""
    data = stepper.data
    if not data.must_inspect[t]:
        return Move()
    if math.isinf(data.method_price[t, method]):
        method = int(data.method_price[t].argmin())
    return Move(method, int(data.committed[t].argmax()) if data.must_repair[t] else None)


def just_before_the_floor(stepper: Stepper) -> list[Schedule]:
    """Inspect only when it is due, or when the next year would break the floor. Repair only if that is not enough.

    There is one schedule for each pair of a method and a planned repair.
    """
    moves = stepper.moves.listed[1:] or [Move()]
    return list(dict.fromkeys(tuple(_at_the_floor(stepper, move)) for move in moves))


def _at_the_floor(stepper: Stepper, move: Move) -> Iterator[Move]:
    """Where no choice is safe it goes on with the safest, so that its cost and least beta can be shown."""
    distributions = stepper.chain.initial[None, :]
    memories = np.zeros(1, dtype=np.intp)
    for t in range(stepper.data.horizon + 1):
        steps = stepper.steps(t, distributions, memories)
        if not len(steps.node):
            yield from repeat(Move(), stepper.data.horizon + 1 - t)
            return
        made = [stepper.moves.listed[number] for number in steps.move.tolist()]
        choices = [made.index(one) for one in (Move(), Move(move.method), move) if one in made] or [0]
        is_safe = stepper.is_safe(t, steps)
        # Once a cumulative index is under its floor, nothing brings it back, so the strongest choice is made.
        chosen = next((index for index in choices if is_safe[index]), choices[-1])
        yield made[chosen]
        distributions = steps.distributions[[chosen]]
        memories = steps.memory[[chosen]]


def followed_alone(name: str, instance: Instance, asset: Asset, deadline: Deadline) -> Replay:
    """The asset under a fleet's rule of thumb. Of the schedules that follow the rule, it takes the best."""
    alone = with_assets(without_limits(instance), [asset])
    (data,) = asset_data_of(alone)
    stepper = Stepper(data)

    @cache
    def replayed(schedule: Schedule) -> Replay:
        deadline.check()
        return replay(alone, actions_of(stepper, schedule))

    if name == "fixed_interval":
        schedules = list(at_the_longest_intervals(stepper, lambda schedule: not replayed(schedule).violations))
    else:
        schedules = just_before_the_floor(stepper)
    best = min(map(replayed, schedules or [(Move(),) * (data.horizon + 1)]), key=safest_then_cheapest)
    return Replay(with_assets(instance, [asset]), best.histories)


def actions_of(stepper: Stepper, schedule: Schedule) -> list[Action]:
    data = stepper.data
    return [
        Action(data.asset.id, data.start_year - data.service.start + t, work)
        for t, work in stepper.moves.work_in(schedule)
    ]
