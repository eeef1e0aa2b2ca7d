"""The rows of `history` that an owner may expect to count, and that do not."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from planner.deterioration.repair import Repair, component_of
from planner.kinds.registry import kind_of
from planner.problem.asset import Asset, catalogue, gives_a_state
from planner.problem.asset_sections import Record
from planner.problem.due_dates import last_inspected

_MOST_NAMED = 10


def unused_history(assets: Iterable[Asset], start_year: int) -> Iterator[str]:
    """One warning for each asset and reason. In a large register, the later assets with one reason share a warning."""
    by_reason: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for asset in assets:
        for row, reason in _unused_rows(asset, start_year) if asset.history else ():
            by_reason[reason][asset.id].append(f"{row.action or 'what was seen'} in {row.year}")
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


def _unused_rows(asset: Asset, start_year: int) -> Iterator[tuple[Record, str]]:
    works = catalogue(asset)
    rules = asset.inspection
    is_overruled = (
        rules.first_by is not None
        and rules.max_interval is not None
        and not rules.watch
        and (last := last_inspected(asset)) is not None
        and (asset.counted_from is None or last < asset.counted_from)
    )
    for row in asset.history:
        work = works.get(row.action)
        if isinstance(work, Repair) or gives_a_state(row):
            is_counted = isinstance(work, Repair) and row.year + (work.min_spacing or 0) > max(start_year, row.year)
            reason = _why_not_in_the_state(asset, row.year, row.component or component_of(work), start_year)
            if reason and not is_counted:
                yield row, reason
        elif is_overruled and work:
            yield row, "`first_by` sets when the next inspection is due. Remove it to count from `history`."


def _why_not_in_the_state(asset: Asset, year: int, component: str | None, start_year: int) -> str | None:
    kind = kind_of(asset.degradation)
    # A chimney's past begins with its installation.
    if kind.safety:
        return None
    dated = kind.date_of(asset.degradation, component)
    if dated is None and (year < start_year or not kind.counts_todays_work):
        remedy = f", or date it with `{kind.dated_by}`" if kind.dated_by else ""
        return f"`degradation` is taken as the state in {start_year}. Check that it includes this work{remedy}."
    if dated is not None and year < dated:
        return f"`degradation` is of {dated}, so it is taken to include all earlier work. Check the years."
    return None
