"""The rows of `history` that change nothing. Each row is taken away in turn, to see whether a plan could tell."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair, component_of
from planner.kinds.registry import kind_of
from planner.problem.asset import Asset, catalogue, inputs_of, last_done, last_inspected, models_of
from planner.problem.asset_sections import Record

_MOST_NAMED = 10


class _Dates(NamedTuple):
    """What the rules read from the history."""

    inspected: int | None
    open_from: list[int]  # for each repair with a `min_spacing`: the first year in which it may be made


def unused_history(assets: Iterable[Asset], start_year: int) -> Iterator[str]:
    """One warning for each asset and reason. In a large register, the later assets with one reason share a warning."""
    by_reason: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for asset in assets:
        rows = list(_unused_rows(asset, start_year)) if asset.history else []
        said = list(kind_of(asset.degradation).warnings(inputs_of(asset, start_year))) if rows else []
        for row in rows:
            name = f"{row.action} in {row.year}"
            # A row that the kind has named needs no second warning.
            if not any(warning.startswith(name) for warning in said):
                by_reason[_why_unused(asset, row, start_year)][asset.id].append(name)
    for reason, by_asset in by_reason.items():
        ids = list(by_asset)
        for asset_id in ids[:_MOST_NAMED]:
            verb = "changes" if len(by_asset[asset_id]) == 1 else "change"
            yield f"asset {asset_id}: in `history`, {_listed(by_asset[asset_id])} {verb} nothing: {reason}"
        if others := ids[_MOST_NAMED:]:
            yield f"rows in the `history` of {_listed(others)} change nothing either: {reason}"


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _unused_rows(asset: Asset, start_year: int) -> Iterator[Record]:
    """An unused row stays away, so of two rows that say the same, only one is named."""
    dates = _dates(asset, start_year)
    # A chimney's repair can close a finding and leave the state as it was. So a kind with safety rules of its own
    # never has a repair called unused.
    states = None if kind_of(asset.degradation).safety else _states(asset, start_year)
    works = catalogue(asset)
    rows = dict(enumerate(asset.history))
    for number, row in sorted(rows.items(), key=lambda pair: pair[1].year):
        without = asset.model_copy(update={"history": tuple(one for other, one in rows.items() if other != number)})
        if _dates(without, start_year) != dates:
            continue
        may_move_the_state = isinstance(works.get(row.action), Repair) or _has_a_result(row)
        if not may_move_the_state or (states is not None and _has_states(without, start_year, states)):
            del rows[number]
            yield row


def _dates(asset: Asset, start_year: int) -> _Dates:
    rules = asset.inspection
    is_counted = rules.watch or (rules.max_interval and rules.first_by is None)
    open_from = []
    for work in catalogue(asset).values():
        if isinstance(work, Repair) and work.min_spacing:
            last = last_done(asset, work.id)
            open_from.append(start_year if last is None else max(start_year, last + work.min_spacing))
    return _Dates(last_inspected(asset) if is_counted else None, open_from)


def _states(asset: Asset, start_year: int) -> list[Any]:
    # A model that is given whole is never told the history.
    if isinstance(asset.degradation, Deterioration):
        return []
    return [model.initial_state() for model in models_of(asset, start_year).values()]


def _has_states(asset: Asset, start_year: int, states: Sequence[Any]) -> bool:
    try:
        own = _states(asset, start_year)
    except ValueError:  # A later result is impossible without the row.
        return False
    return all(map(_is_the_same, own, states))


def _is_the_same(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray):
        return one.shape == other.shape and np.allclose(one, other, rtol=1e-12, atol=0)
    return bool(one == other)


def _has_a_result(row: Record) -> bool:
    return row.found is not None or row.outcome is not None or row.standing


def _why_unused(asset: Asset, row: Record, start_year: int) -> str:
    if isinstance(catalogue(asset).get(row.action), Repair) or _has_a_result(row):
        return _why_not_in_the_state(asset, row, start_year)
    rules = asset.inspection
    if not (rules.watch or rules.max_interval):
        return "with no `max_interval`, no inspection falls due from an earlier one."
    if not rules.watch and rules.first_by is not None:
        return "`first_by` sets when the next inspection is due. Remove it to count from `history`."
    return "the next inspection is counted from the latest one alone."


def _why_not_in_the_state(asset: Asset, row: Record, start_year: int) -> str:
    kind = kind_of(asset.degradation)
    key = kind.dated_by
    dated = kind.date_of(asset.degradation, component_of(catalogue(asset).get(row.action)))
    year = start_year if dated is None else getattr(dated, "year", dated)
    if key is None or (dated is None and row.year < year):
        remedy = f", or date it with `{key}`" if key else ""
        return f"`degradation` is taken as the state in {start_year}. Check that it includes this work{remedy}."
    if row.year < year:
        return f"`{key}` is {year}, so `degradation` is taken to include all earlier work. Check the years."
    if any(other is not row and other.year >= row.year for other in asset.history):
        return "the other rows give the same state today, as when a later repair replaces an earlier one."
    return "the model gives the same state today without it. Check the year, and what that work restores."
