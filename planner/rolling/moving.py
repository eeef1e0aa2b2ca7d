"""An instance as it stands in a later year.

Nothing is worked out and stored. Each state gets its date, and the new records join `history`. So the kinds age each
state by their own models, and two moves of one year give what one move of two years gives.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import ValidationError

from planner.deterioration.repair import Repair
from planner.errors import InputError, Problem, shown, suggest
from planner.evaluation.previous.plan import by_asset, not_recorded
from planner.grouping import listed
from planner.kinds.registry import kind_of
from planner.problem.asset import Asset, catalogue, first_year_of, methods_of, repairs_of
from planner.problem.asset_sections import Ban, Commitment
from planner.problem.due_dates import first_inspection_due
from planner.problem.instance import Instance, with_assets_left, years_of
from planner.problem.schedule import Action
from planner.rolling.arrivals import Arrivals
from planner.rolling.budgets import with_budgets_left
from planner.rolling.edits import problem_at
from planner.rolling.records import Entry, History, joined


class Overdue(NamedTuple):
    asset: str
    year: int
    action: str
    why: str  # `planned`, `committed` or `inspection due`


class Moved(NamedTuple):
    instance: Instance
    recorded: list[Entry]  # those that the history did not have
    overdue: list[Overdue]
    retired: list[str]
    notes: list[str]  # what else has changed


def moved_on(old: Instance, year: int, arrivals: Arrivals, horizon: int | None = None) -> Moved:
    """The instance in this year, or an `InputError` with every record that cannot be taken."""
    added = arrivals.added
    horizon = _horizon(old, year, horizon)
    by_id = _by_asset(old, added, arrivals.entries, year)
    problems: list[Problem] = []
    histories = {
        asset.id: joined(asset, by_id[asset.id], old.start_year, problems)
        for asset in (*old.assets, *added)
        if asset.id in by_id
    }
    if problems := problems + list(_undatable(old)):
        raise InputError(*problems)

    planned_for = by_asset(arrivals.planned)
    begun = by_asset(arrivals.under_way)
    assets = []
    overdue = []
    for before in old.assets:
        changes = {"history": histories[before.id].records} if before.id in histories else {}
        if before.id in arrivals.models:
            changes["degradation"] = arrivals.models[before.id]
        asset = _dated(before.model_copy(update=changes), old.start_year, year)
        asset, late = _with_commitments_left(asset, before, begun.get(asset.id, ()), year)
        assets.append(_without_repeats(asset, before, year))
        overdue += _overdue(asset, late, planned_for.get(asset.id, ()), old, year)
    new, notes = with_budgets_left(old, assets, year, arrivals.budget)

    retired = [asset.id for asset in assets if asset.retire_year is not None and asset.retire_year <= year]
    staying = [asset for asset in assets if asset.retire_year is None or asset.retire_year > year]
    staying += [
        one.model_copy(update={"history": histories[one.id].records}) if one.id in by_id else one for one in added
    ]
    if sunk := [one.id for one, now in zip(old.assets, assets, strict=True) if one.initial_cost != now.initial_cost]:
        notes.append(f"The `initial_cost` of {listed(sunk)} is paid, so it is now 0.")
    dates = {"start_year": year, "horizon": horizon}
    if year > old.start_year and old.base_year is None:
        dates["base_year"] = old.start_year
    recorded = [entry for history in histories.values() for entry in history.sources.values()]
    overdue = [one for one in overdue if one.asset not in retired]
    new = _validated(with_assets_left(new, staying), dates, histories)
    return Moved(new, recorded, overdue, retired, [*notes, *_links_changed(old, new)])


def _links_changed(old: Instance, new: Instance) -> Iterator[str]:
    for kind, before, after in (("campaign", old.campaigns, new.campaigns), ("system", old.systems, new.systems)):
        left = {one.id for one in after}
        yield from (f"The {kind} {one.id} has no asset left, and is removed." for one in before if one.id not in left)
    for one in (one for one in new.systems if one not in old.systems):
        yield f"The system {one.id} has lost members. It now needs {one.needed} of {len(one.assets)}."


def _horizon(old: Instance, year: int, horizon: int | None) -> int:
    end = years_of(old)[-1]
    if year < old.start_year:
        message = f"{year} is before start_year {old.start_year}. Write a calendar year from {old.start_year} on."
        raise InputError(Problem(message, field="to"))
    if horizon is None and year >= end:
        message = f"{year} leaves no year to plan, since the plan ends in {end}. Give a new horizon too."
        raise InputError(Problem(message, field="to"))
    if year > end and (old.budget.total is not None or old.budget.carry_over):
        message = f"{year} is after the plan ends, so the budget that is left is not known. Move to {end} first."
        raise InputError(Problem(message, field="to"))
    return end - year if horizon is None else horizon


def _by_asset(old: Instance, added: Sequence[Asset], entries: Sequence[Entry], year: int) -> dict[str, list[Entry]]:
    ids = {asset.id for asset in (*old.assets, *added)}
    by_id = defaultdict(list)
    problems: list[Problem] = []
    for entry in entries:
        if entry.asset not in ids:
            remedy = suggest(entry.asset, ids) if len(problems) < 10 else "Correct it, or add the asset."
            problems.append(Problem(f"{shown(entry.asset)} is not in the instance. {remedy}", entry.file, entry.line))
        elif entry.record.year > year:
            message = f"{entry.record.year} lies in the future, after {year}. Correct the year, or remove the row."
            problems.append(entry.problem(message, "year"))
        by_id[entry.asset].append(entry)
    if problems:
        raise InputError(*problems)
    return dict(by_id)


def _undatable(old: Instance) -> Iterator[Problem]:
    """An undated linear state includes the work of its own year. Given that year as its date, it would get it twice."""
    for asset in old.assets:
        kind = kind_of(asset.degradation)
        if asset.history and not kind.counts_todays_work and kind.date_of(asset.degradation, None) is None:
            works = catalogue(asset)
            if any(one.year == old.start_year and isinstance(works.get(one.action), Repair) for one in asset.history):
                message = (
                    f"has a repair in {old.start_year}, and the state has no date, so it may include that repair. "
                    f"In `degradation`, give the state before the repair, with `as_of: {old.start_year}`."
                )
                yield Problem(message, asset=asset.id, field="history")


def _dated(asset: Asset, start_year: int, year: int) -> Asset:
    """The asset with a date on all that counted from `start_year`."""
    first = first_year_of(asset, start_year)
    if first > year or (first == year and not asset.history):
        return asset
    changes: dict[str, Any] = {"degradation": kind_of(asset.degradation).dated(asset.degradation, first)}
    rules = asset.inspection
    limits_uses = any(repair.max_uses or repair.min_uses for repair in asset.repairs)
    if asset.counted_from is None and (limits_uses or rules.max_interval or rules.watch or rules.first_by is not None):
        changes["counted_from"] = first
    if asset.initial_cost and first < year:
        changes["initial_cost"] = 0.0
    return asset.model_copy(update=changes)


def _with_commitments_left(
    asset: Asset, before: Asset, under_way: Sequence[Action], year: int
) -> tuple[Asset, list[Action]]:
    """A commitment that is overdue moves to the new first year. Those are returned too, in their old years."""
    if not (asset.committed or under_way):
        return asset, []
    promised = [Action(asset.id, one.year, one.action) for one in asset.committed]
    late = not_recorded(asset, promised, year)
    done_today = {one.action for one in asset.history if one.year == year and one not in before.history}
    left = [one for one in promised if one.year > year or (one.year == year and one.action not in done_today)]
    jobs = dict.fromkeys((max(one.year, year), one.action) for one in (*late, *left, *under_way))
    committed = tuple(Commitment(year=when, action=action) for when, action in jobs)
    return asset.model_copy(update={"committed": committed}), late


def _without_repeats(asset: Asset, before: Asset, year: int) -> Asset:
    """A repair that is already done in the new first year must not be planned for that year again."""
    if asset.history is before.history:
        return asset
    known = {(one.year, one.action) for one in before.history}
    done = {one.action for one in asset.history if one.year == year and (year, one.action) not in known}
    if not (jobs := [job.id for job in repairs_of(asset) if job.id in done] if done else []):
        return asset
    return asset.model_copy(update={"forbidden": (*asset.forbidden, Ban(years=(year,), actions=jobs))})


def _overdue(
    asset: Asset, late: Sequence[Action], planned: Sequence[Action], old: Instance, year: int
) -> list[Overdue]:
    first = old.start_year if old.base_year is None else old.base_year
    reasons = {one: "planned" for one in not_recorded(asset, planned, year) if one.year >= first}
    reasons |= dict.fromkeys(late, "committed")
    due = first_inspection_due(asset, first if asset.counted_from is None else asset.counted_from)
    methods = [method.id for method in methods_of(asset)]
    if due is not None and due < year and not any(one.action in methods for one in reasons):
        reasons[Action(asset.id, due, methods[0])] = "inspection due"
    return [Overdue(*action, why) for action, why in sorted(reasons.items())]


def _validated(instance: Instance, changes: Mapping[str, int], histories: Mapping[str, History]) -> Instance:
    """A fault in a new record is shown in the row that the record came from."""
    try:
        return instance.replace(**changes)
    except ValidationError as error:
        problems = []
        for fault in error.errors():
            problem = problem_at(instance, fault["loc"], fault["msg"])
            match fault["loc"]:
                case ("assets", _, "history", int(index), *key) if problem.asset in histories:
                    if entry := histories[str(problem.asset)].sources.get(index):
                        problem = entry.problem(fault["msg"], ".".join(map(str, key)) or None)
            problems.append(problem)
        raise InputError(*problems) from None
