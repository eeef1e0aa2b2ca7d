"""Sampled lifetimes of assets that are tied together: by a joint policy, or in a system."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.random import Generator

from planner.arrays import Flags, Ints
from planner.deterioration.method import Method
from planner.deterioration.repair import Repair
from planner.evaluation.joint.lives import Chooser, Lives
from planner.evaluation.simulation.lifetimes import SampledYear
from planner.evaluation.simulation.policy_lifetimes import TrueAsset
from planner.problem import money
from planner.problem.links import System, fatal_count


def joint_years(chooser: Chooser, count: int, rng: Generator) -> tuple[dict[str, list[SampledYear]], Flags]:
    """By member: its years. And with shape (t, lifetime, member): whether it is visited.

    The policy gives only the moves. The true states give the results, and the costs are worked out here.
    """
    group = chooser.group
    instance = group.instance
    truths = [TrueAsset(instance, asset, count, rng) for asset in group.assets]
    lives = Lives(group, count)
    spent = np.zeros((len(truths), instance.horizon + 1, count))
    is_visited = np.zeros((instance.horizon + 1, count, len(truths)), dtype=bool)
    years = defaultdict(list)
    for t in range(instance.horizon + 1):
        moves = lives.moves_by(chooser)
        outcomes = np.zeros_like(moves)
        for member, (asset, truth) in enumerate(zip(group.assets, truths, strict=True)):
            work = _work_by_lifetimes(lives, member, moves[:, member])
            own = group.sets[group.set_of[member]].moves.works
            for (when, name), lifetimes in work.items():
                if when < t and isinstance(repair := own[name], Repair):
                    truth.states.repair(repair, lifetimes)
                    spent[member, when, lifetimes] += money.price(instance, repair, when) + money.access(
                        instance, asset, when
                    )
            failures, failed = truth.through_a_year(t)
            needs_access = np.zeros(count, dtype=bool)
            due = [(own[name], lifetimes) for (when, name), lifetimes in work.items() if when == t]
            repairs = [(one, lifetimes) for one, lifetimes in due if isinstance(one, Repair)]
            for method, lifetimes in ((one, lifetimes) for one, lifetimes in due if isinstance(one, Method)):
                is_visited[t, lifetimes, member] = True
                spent[member, t, lifetimes] += money.price(instance, method, t)
                outcomes[lifetimes, member], called_for = truth.states.observe(method, lifetimes)
                for number, name in called_for.items():
                    found = own[name]
                    assert isinstance(found, Repair)
                    repairs.insert(0, (found, lifetimes[outcomes[lifetimes, member] == number]))
            for repair, lifetimes in repairs:
                truth.states.repair(repair, lifetimes)
                spent[member, t, lifetimes] += money.price(instance, repair, t)
                needs_access[lifetimes] = True
            spent[member, t] += needs_access * money.access(instance, asset, t)
            # The next step may add a repair to this year's spending, so the year holds a view of it.
            years[asset.id].append(SampledYear(spent[member, t], failures, np.ones(len(failures)), failed))
        lives.advance(moves, outcomes)
    return years, is_visited


def _work_by_lifetimes(lives: Lives, member: int, moves: Ints) -> dict[tuple[int, str], Ints]:
    """By t and id of a piece of work: the lifetimes in which the member gets it."""
    index = lives.group.set_of[member]
    situations = lives.beliefs[index].situations[lives.rows[:, member]]
    made, numbers = np.unique(np.column_stack([situations, moves]), axis=0, return_inverse=True)
    lifetimes = defaultdict(list)
    for number, (situation, move) in enumerate(made.tolist()):
        for work in lives.group.sets[index].moves.work_of(lives.k, situation, move):
            lifetimes[work].append(np.flatnonzero(numbers.ravel() == number))
    return {work: np.concatenate(parts) for work, parts in lifetimes.items()}


def system_failures(
    system: System, years: Mapping[str, Sequence[SampledYear]], t: int, count: int
) -> tuple[Flags, Flags]:
    """By lifetime: whether the system has failed before the work at t, and whether that is charged as a failure."""
    failed, earlier = np.zeros((2, count), dtype=np.intp)
    for year in (years[name][t] for name in system.assets):
        failed[np.unique(year.failed)] += 1
        earlier[np.setdiff1d(year.failed, year.failures)] += 1
    is_down = failed >= fatal_count(system)
    is_new = (earlier < fatal_count(system)) | (system.failure_risk == "annual" and t > 0)
    return is_down, is_down & is_new
