"""What a new plan changes in the previous one, and why."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from planner.deterioration.repair import Repair
from planner.errors import InputError
from planner.evaluation.previous.plan import PreviousPlan, by_asset, done_since, outstanding, starting_schedule
from planner.evaluation.reasons.shared_effects import SharedEffects
from planner.evaluation.replay import Replay
from planner.evaluation.rules import is_of_a_budget
from planner.grouping import listed
from planner.options import CONDITION_OBJECTIVES
from planner.problem.asset import Asset, catalogue, is_in_service
from planner.problem.asset_sections import Record, observed_in
from planner.problem.instance import unlinked, with_assets
from planner.problem.money import format_money
from planner.problem.plain import plain_data
from planner.problem.schedule import Action, jobs_done, moves_between
from planner.tables.output.table import Table

CHANGE_COLUMNS = ("asset", "action", "from", "to", "why")
NOT_FROZEN = "The frozen years have CHANGED"
# `planner update` sets these keys, so a change in them is no news.
_MOVING_KEYS = ("history", "counted_from", "initial_cost", "committed", "as_of", "pace_from", "readings")


def changes_table(plan: Replay, previous: PreviousPlan) -> Table:
    """One row for each inspection and repair that has moved, is new, or is dropped. The earliest come first."""
    old = outstanding(previous, plan.instance)
    # A job that was done early is not dropped.
    done = {one[:3] for one in jobs_done(previous.actions, plan.schedule, done_since(previous, plan.instance))}
    moves = [one for one in moves_between(sorted(old), plan.schedule) if one[3] is not None or one[:3] not in done]
    reasons = _Reasons(plan, previous, old, {asset for asset, *_ in moves})
    rows = [(*move, reasons.of(*move)) for move in moves]
    return Table(CHANGE_COLUMNS, sorted(rows, key=lambda row: min(year for year in row[2:4] if year is not None)))


def about_frozen_years(plan: Replay, previous: PreviousPlan, frozen_years: int) -> list[str]:
    """A warning, if work in the frozen years has changed. Overdue work belongs in the first year."""
    if not frozen_years:
        return []
    instance = plan.instance
    by_id = {asset.id: asset for asset in instance.assets}
    # The starting schedule lacks each repair for which its year has no room.
    repairs = (
        one._replace(year=max(one.year, instance.start_year))
        for one in outstanding(previous, instance)
        if one.asset in by_id and _is_a_repair(by_id[one.asset], one.action)
    )
    changed = {*starting_schedule(previous, instance), *repairs}.symmetric_difference(plan.schedule)
    assets = sorted({one.asset for one in changed if one.year < instance.start_year + frozen_years})
    reason = "No plan was found that keeps both the rules and those years."
    return [f"{NOT_FROZEN} for {listed(assets)}. {reason}"] if assets else []


class _Reasons:
    """A reason names what is new about the asset, and then what the old schedule would have cost or broken."""

    def __init__(self, plan: Replay, previous: PreviousPlan, old: Sequence[Action], changed: set[str]) -> None:
        instance = plan.instance
        self._plan = plan
        self._previous = previous
        self._old = by_asset(old)
        self._planned = by_asset(previous.actions)
        self._assets = {asset.id: asset for asset in instance.assets if asset.id in changed}
        start = [action for action in starting_schedule(previous, instance) if action.asset in self._assets]
        self._in_the_start = set(start)
        self._start = plan.with_changes(start, self._assets)
        broken = self._start.violations[::-1]
        self._broken = {one.asset: one for one in broken if not is_of_a_budget(one)}
        for system in (one for one in instance.systems if one.id in self._broken):
            self._broken = dict.fromkeys(system.assets, self._broken[system.id]) | self._broken
        self._shared = SharedEffects(plan)
        self._over = {one.year: one for one in broken if is_of_a_budget(one)}
        caps = {(row["limit"], row["year"]): row["cap"] for row in previous.budgets}
        self._new_caps = {}
        for limit, t, _, _ in plan.against_limits:
            year = instance.start_year + t
            if limit.is_money and abs((was := caps.get((limit.key, year), limit.caps[t])) - limit.caps[t]) > 0.005:
                self._new_caps[year] = (
                    f"{limit.name} of {year} is {limit.shown(limit.caps[t], t)}, and was {limit.shown(was, t)}"
                )
        self._news = cache(self._news_of)
        self._effect = cache(self._effect_on)

    def of(self, asset_id: str, action: str, old: int | None, new: int | None) -> str:
        previous = self._previous
        if not (asset := self._assets.get(asset_id)):
            return "the asset is no longer in the instance"
        if action not in catalogue(asset):
            return "this work is no longer on offer"
        if previous.instance and asset_id not in previous.asset_data:
            return "the asset is new"
        if old is not None and old < self._plan.instance.start_year:
            return f"overdue: it was planned for {old}, and is not recorded as done"
        if old is not None and old > self._plan.instance.start_year + self._plan.instance.horizon:
            return "the plan now ends before its old year"
        if old is None and new is not None and new > (previous.last_year or new):
            return f"the previous plan ended in {previous.last_year}"
        if old is not None and not is_in_service(asset, old):
            return f"the asset is not in service in {old}"
        if old is not None and (asset_id, old, action) not in self._in_the_start:
            return f"the old schedule has more work in {old} than the rules allow"
        if old is None and (asset_id, new, action) in self._in_the_start:
            return "the repair of that year needs it"
        causes = list(self._news(asset_id))
        if broken := self._broken.get(asset_id):
            if previous.last_year and broken.year and broken.year > previous.last_year:
                return "; ".join([*causes, f"the previous plan ended in {previous.last_year}"])
            return "; ".join([*causes, f"with the old schedule, in {broken.year}, {broken.message.removesuffix('.')}"])
        causes += [self._new_caps[year] for year in (old, new) if year in self._new_caps][:1]
        if over := self._over.get(old) if old is not None else None:
            return "; ".join([*causes, f"with the old schedule, in {old}, {over.message.removesuffix('.')}"])
        return "; ".join([*causes, self._effect(asset_id)])

    def _effect_on(self, asset_id: str) -> str:
        instance = with_assets(unlinked(self._plan.instance), [self._assets[asset_id]])
        shared = self._shared.of(self._assets[asset_id], self._start.histories[asset_id])
        old, new = (Replay(instance, {asset_id: plan.histories[asset_id]}) for plan in (self._start, self._plan))
        if instance.objective in CONDITION_OBJECTIVES:
            if new.losses.loss < old.losses.loss:
                return "the asset's new schedule gives it a better condition"
        elif (saving := old.total_cost - new.total_cost + shared.cost) >= 0.005:
            return f"the asset's new schedule saves {format_money(saving)}"
        if shared.breaches:
            return "it keeps its system's floor"
        if instance.objective == "safest" and new.least_beta > old.least_beta:
            return "it raises the least beta"
        if (shared.spending or asset_id in self._shared.systems) and not self._plan.against_limits:
            return "it goes with the changes to the other assets of its campaign or system"
        return "it makes room within the shared limits" if self._plan.against_limits else "it costs no more"

    def _news_of(self, asset_id: str) -> list[str]:
        """A bare schedule does not say what was known then. So the records of the last year count as new."""
        asset = self._assets[asset_id]
        start = self._plan.instance.start_year
        known = self._previous.asset_data.get(asset_id)
        late = (one for one in self._old.get(asset_id, ()) if one.year < start)
        news = [f"{one.action} of {one.year} is overdue" for one in late if _is_a_repair(asset, one.action)]
        planned = {one[1:] for one in self._planned.get(asset_id, ())}
        for record in asset.history:
            if plain_data(record) not in known.get("history", ()) if known else record.year >= start - 1:
                news += _about_a_record(asset, record, is_planned=(record.year, record.action) in planned)
        with suppress(InputError):  # A model of the caller's own has no plain data.
            data = plain_data(asset)
            news += _about_readings(data, known, start)
            news += (f"its `{key}` has changed" for key in _changed_keys(data, known or data))
        return news[-2:]


def _is_a_repair(asset: Asset, action: str) -> bool:
    return isinstance(catalogue(asset).get(action), Repair)


def _about_a_record(asset: Asset, record: Record, *, is_planned: bool) -> Iterator[str]:
    place = f" of {record.component}" if record.component else ""
    for key, value in observed_in(record).items():
        if key == "failed":
            yield f"it failed in {record.year}"
        elif key == "found":
            yield f"the inspection of {record.year} found {'damage' if value else 'nothing'}"
        elif key != "standing":
            yield f"the {key}{place} was {value if isinstance(value, str) else f'{value:g}'} in {record.year}"
    if not is_planned and _is_a_repair(asset, record.action):
        yield f"{record.action} was done in {record.year}, outside the plan"


def _about_readings(data: Mapping[str, Any], known: Mapping[str, Any] | None, start: int) -> Iterator[str]:
    def readings(asset: Mapping[str, Any]) -> Sequence[Mapping[str, Any]]:
        return list(asset["degradation"].get("survey", {}).get("readings", ()))

    earlier = {str(one) for one in readings(known)} if known else set()
    new = [one for one in readings(data) if str(one) not in earlier and (known or int(one["date"][:4]) >= start - 1)]
    if measured := [one for one in new if one.get("qualifier") != "unmeasured"]:
        least = min(measured, key=lambda one: one["thickness_mm"])
        yield f"the survey of {least['date'][:4]} read down to {least['thickness_mm']:g} mm, at {least['location']}"


def _changed_keys(data: Mapping[str, Any], known: Mapping[str, Any]) -> list[str]:
    return [key for key in {**data, **known} if _lasting(data, key) != _lasting(known, key)]


def _lasting(section: Mapping[str, Any], key: str) -> object:
    """The key's value without the keys that move on, at any depth. None stands for an empty value."""
    value = None if key in _MOVING_KEYS else section.get(key)
    if isinstance(value, Mapping):
        return {name: own for name in value if (own := _lasting(value, name)) is not None} or None
    return [_lasting({"": item}, "") for item in value] if isinstance(value, list) else value
