"""Schedules of one asset that lie between its old one and a new one. The searches of a pool do not look for those."""

from collections.abc import Iterator
from itertools import combinations_with_replacement, islice

from planner.deterioration.history import Work
from planner.deterioration.method import Method
from planner.evaluation.history import live_through
from planner.evaluation.replay import Replay
from planner.optimisation.decomposition.columns import Worklist
from planner.optimisation.decomposition.pricing import alone
from planner.problem.asset import Asset, catalogue
from planner.problem.instance import Instance
from planner.reliability.index import BETA_TOLERANCE

_Jobs = frozenset[tuple[int, str]]


def valid_splices(
    instance: Instance, asset: Asset, old: Worklist, new: Worklist, level: float, most: int
) -> list[Replay]:
    """Of the first `most` splices, the replays of those that keep the asset's rules."""
    works = catalogue(asset)
    methods = {name for name, work in works.items() if isinstance(work, Method)}
    inspections = {t: name for t, name in (*new, *old) if name in methods}
    plans = []
    for jobs in islice(dict.fromkeys(_splices(frozenset(old), frozenset(new), methods)), most):
        # A repair that comes from the other schedule brings its inspection along.
        uninspected = {t for t, _ in jobs} - {t for t, name in jobs if name in methods}
        work_by_year: dict[int, list[Work]] = {}
        for t, name in sorted({*jobs, *((t, inspections[t]) for t in uninspected)}):
            work_by_year.setdefault(instance.start_year + t, []).append(works[name])
        plan = alone(instance, asset, live_through(instance, asset, work_by_year))
        if not plan.violations and plan.least_beta >= level - BETA_TOLERANCE:
            plans.append(plan)
    return plans


def _splices(old: _Jobs, new: _Jobs, methods: set[str]) -> Iterator[_Jobs]:
    """The new schedule within a span of years, or in the years of one repair, and the old one otherwise."""
    yield from (old, new)
    changed = old ^ new
    for repair in sorted({name for _, name in changed} - methods):
        moves = {(t, name) for t, name in changed if name == repair}
        yield old ^ moves
        yield new ^ moves
    # The spans that reach the last change come first, since they keep the near years.
    for last, first in combinations_with_replacement(sorted({t for t, _ in changed}, reverse=True), 2):
        yield old ^ {(t, name) for t, name in changed if first <= t <= last}
