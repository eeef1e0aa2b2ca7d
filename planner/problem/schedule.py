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


def _years_by_job(actions: Iterable[Action]) -> dict[tuple[str, str], list[int]]:
    years = defaultdict(list)
    for asset, year, action in actions:
        years[asset, action].append(year)
    return years
