"""When an asset's work is due, and in which years it is allowed."""

from planner.deterioration.history import Work
from planner.deterioration.repair import Repair
from planner.problem.asset import (
    Asset,
    first_year_of,
    gives_a_state,
    has_service_years,
    is_in_service,
    methods_of,
    names_of,
)


def has_closed_years(asset: Asset) -> bool:
    """Whether `is_forbidden` can be true."""
    return bool(asset.forbidden) or has_service_years(asset) or any(one.only_in is not None for one in asset.repairs)


def is_forbidden(asset: Asset, work: Work, year: int) -> bool:
    if isinstance(work, Repair) and work.only_in is not None and year not in work.only_in:
        return True
    if not is_in_service(asset, year):
        return True
    names = names_of(work)
    return any(
        year in ban.years and (ban.actions is None or not names.isdisjoint(ban.actions)) for ban in asset.forbidden
    )


def is_committed(asset: Asset, work: Work, year: int) -> bool:
    return any(item.year == year and item.action == work.id for item in asset.committed)


def years_ahead(work: Work) -> int:
    """How many years before the work its order is placed, or its first instalment is paid."""
    return max(work.lead_time, work.paid_over - 1)


def starts_too_early(asset: Asset, repair: Work, year: int, start_year: int) -> bool:
    """Whether its order or an instalment would fall before the plan or the service. A committed job is under way."""
    is_early = year - years_ahead(repair) < first_year_of(asset, start_year)
    return is_early and not is_committed(asset, repair, year)


def last_done(asset: Asset, action: str) -> int | None:
    """Before the plan was made."""
    return max((item.year for item in asset.history if item.action == action), default=None)


def first_inspection_due(asset: Asset, start_year: int) -> int | None:
    rules = asset.inspection
    if rules.first_by is None and rules.max_interval is None:
        return None
    last = last_inspected(asset)
    is_met = last is not None and asset.counted_from is not None and last >= asset.counted_from
    if rules.first_by is not None and not is_met:
        return max(start_year, rules.first_by)
    if rules.max_interval is None:
        return None
    return max(
        first_year_of(asset, start_year),
        (_counted_from(asset, start_year) if last is None else last) + rules.max_interval,
    )


def _counted_from(asset: Asset, start_year: int) -> int:
    return first_year_of(asset, start_year if asset.counted_from is None else asset.counted_from)


def watched_since(asset: Asset, start_year: int) -> int:
    """The year from which the watch interval counts, until the plan's first inspection."""
    last = last_inspected(asset) if asset.inspection.watch else None
    return _counted_from(asset, start_year) if last is None else last


def last_inspected(asset: Asset) -> int | None:
    """Before the plan was made. A state that was seen shows that there was an inspection."""
    names = {name for method in methods_of(asset) for name in names_of(method)} if asset.history else ()
    return max((item.year for item in asset.history if item.action in names or gives_a_state(item)), default=None)
