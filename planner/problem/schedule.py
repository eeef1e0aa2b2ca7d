"""What is done, where and when."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import NamedTuple


class Action(NamedTuple):
    asset: str
    year: int
    action: str


def moves_between(
    before: Iterable[Action], after: Iterable[Action]
) -> Iterator[tuple[str, str, int | None, int | None]]:
    """Each is an asset, an action, its old year and its new year.

    The years that a job loses are paired, in order, with those that it gains.
    """
    old = _years_by_job(before)
    new = _years_by_job(after)
    for job in {**old, **new}:
        lost = [year for year in old[job] if year not in new[job]]
        gained = [year for year in new[job] if year not in old[job]]
        for from_year, to_year in zip_longest(lost, gained):
            yield *job, from_year, to_year


def jobs_done(
    before: Iterable[Action], after: Iterable[Action], done: Iterable[Action]
) -> list[tuple[str, str, int | None, int]]:
    """`done` was recorded between two plans. Each is an asset, an action, any planned year, and its real year."""
    before = set(before)
    done = set(done)
    moves = moves_between(sorted(before), sorted({*after, *done}))
    planned = {Action(asset, new, action): old for asset, action, old, new in moves if new is not None}
    return [(job.asset, job.action, planned.get(job, job.year), job.year) for job in sorted(done)]


def _years_by_job(actions: Iterable[Action]) -> dict[tuple[str, str], list[int]]:
    years = defaultdict(list)
    for asset, year, action in actions:
        years[asset, action].append(year)
    return years
