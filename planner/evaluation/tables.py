"""A replay as tables of plain values. With no replay, each table has its columns and no rows."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from planner.evaluation.replay import Replay
from planner.kinds.protocol import Checks
from planner.kinds.registry import KINDS, kind_of
from planner.options import CONDITION_OBJECTIVES
from planner.problem import money
from planner.problem.asset import assembly_of, has_a_beta, inputs_of, lacks_a_floor
from planner.problem.instance import covered_by, years_of
from planner.problem.limits import SPENDING, TOTAL
from planner.reliability.index import reliability_index
from planner.tables.output.table import Table

Row = tuple[Any, ...]


class LazyTable(NamedTuple):
    """A table whose rows may be made while they are read, so that a long one needs no memory. Read it only once."""

    columns: tuple[str, ...]
    rows: Iterable[Row]

    def table(self) -> Table:
        return Table(self.columns, list(self.rows))


def actions_table(replay: Replay | None) -> Table:
    return action_rows(replay).table()


def beta_table(replay: Replay | None) -> Table:
    return beta_rows(replay).table()


def component_table(replay: Replay | None) -> Table:
    return component_rows(replay).table()


def _rows(
    replay: Replay | None, name: str, columns: tuple[str, ...], make: Callable[[Replay], Iterable[Row]]
) -> LazyTable:
    if not replay:
        return LazyTable(columns, ())
    stored = replay.stored_rows(name, columns)
    return LazyTable(columns, make(replay) if stored is None else stored)


def action_rows(replay: Replay | None) -> LazyTable:
    amounts = ("cost", "access", "expected_repair", "present_value")
    return _rows(replay, "actions", ("asset", "year", "action", *amounts, "beta_before", "beta_after"), _actions)


def _actions(replay: Replay) -> Iterator[Row]:
    """A visit's access is shared among its repairs, and its expected repairs among its inspections."""
    instance = replay.instance
    with_betas = {asset.id for asset in instance.assets if has_a_beta(asset)}
    assets = {asset.id: asset for asset in instance.assets}
    for t, year in enumerate(years_of(instance)):
        factor = money.discount_factor(instance, t)
        for asset, history in replay.histories.items():
            now = history[t]
            before, after = (now.beta_before, now.beta_after) if asset in with_betas else (None, None)
            for method in now.inspections:
                cost = money.price_on(instance, assets[asset], method, t)
                on_finding = now.on_finding / len(now.inspections)
                worth = (cost + on_finding) * factor
                yield asset, year, method.id, cost, 0.0, on_finding, worth, before, before if now.repairs else after
            for repair in now.repairs:
                cost = money.price(instance, repair, t)
                access = now.access / len(now.repairs)
                *earlier, (_, last) = money.instalments(instance, repair, t)
                worth = (last + access) * factor
                worth += sum(amount * money.discount_factor(instance, paid) for paid, amount in earlier)
                yield asset, year, repair.id, cost, access, 0.0, worth, before, after


def beta_rows(replay: Replay | None) -> LazyTable:
    return _rows(replay, "beta", ("asset", "year", "beta_before", "beta_after", "beta_min"), _betas)


def _betas(replay: Replay) -> Iterator[Row]:
    for asset in filter(has_a_beta, replay.instance.assets):
        name = asset.id
        floor = None if lacks_a_floor(asset) else asset.beta_min
        yield from [(name, now.year, now.beta_before, now.beta_after, floor) for now in replay.histories[name]]


def component_rows(replay: Replay | None) -> LazyTable:
    columns = ("asset", "component", "year", "beta_before", "beta_after")
    return _rows(replay, "component_beta", columns, _component_betas)


def _component_betas(replay: Replay) -> Iterator[Row]:
    for asset in filter(has_a_beta, replay.instance.assets):
        for index, name in enumerate(assembly_of(asset).component_ids()):
            for now in replay.histories[asset.id]:
                yield asset.id, name, now.year, now.components_before[index], now.components_after[index]


def kind_tables(replay: Replay | None) -> dict[str, Table]:
    """The tables that the kinds of asset have of their own, by name."""
    return {
        name: _rows(replay, name, table.columns, partial(_kind_rows, name)).table()
        for named in KINDS.values()
        for kind in filter(None, (named, named.variant))
        for name, table in kind.reports.tables.items()
    }


def _kind_rows(name: str, replay: Replay) -> Iterator[Row]:
    for asset in replay.instance.assets:
        if table := kind_of(asset.degradation).reports.tables.get(name):
            yield from table.rows(inputs_of(asset, replay.instance.start_year), replay.histories[asset.id])


def campaigns_table(replay: Replay | None) -> Table:
    """A row for each year in which a campaign may be held. `cost` is what it is expected to cost in that year."""
    return _rows(replay, "campaigns", ("campaign_id", "year", "probability", "cost", "work"), _campaigns).table()


def _campaigns(replay: Replay) -> Iterator[Row]:
    instance = replay.instance
    for campaign in instance.campaigns:
        covered = covered_by(instance, campaign)
        for t, chance in enumerate(replay.campaign_years[campaign.id].tolist()):
            if chance:
                visits = ((asset.id, replay.histories[asset.id][t].work) for asset in covered)
                work = "; ".join(f"{name}: {' + '.join(one.id for one in own)}" for name, own in visits if own)
                cost = float(replay.campaign_spending[campaign.id][t])
                yield campaign.id, instance.start_year + t, chance, cost, work or None


def systems_table(replay: Replay | None) -> Table:
    return _rows(replay, "systems", ("system", "year", "beta_before", "beta_after", "beta_min"), _systems).table()


def _systems(replay: Replay) -> Iterator[Row]:
    for system in replay.instance.systems:
        before, after = (map(reliability_index, one.tolist()) for one in replay.system_chances[system.id])
        for year, *betas in zip(years_of(replay.instance), before, after, strict=True):
            yield system.id, year, *betas, system.beta_min


def checks_table(checks: Mapping[str, Checks]) -> Table:
    rows = [(asset, check, *result) for asset, own in checks.items() for check, result in own.outcomes.items()]
    return Table(("asset", "check", "status", "place", "year", "message", "utilisation", "checked_by"), rows)


def stack_beta_table(checks: Mapping[str, Checks]) -> Table:
    rows = [(asset, *own.stack_beta) for asset, own in checks.items()]
    return Table(("asset", "year", "series_beta", "shared_wind_beta"), rows)


def budgets_table(replay: Replay | None, values: Sequence[tuple[str, int, float]]) -> Table:
    """`values` has, for a limit and a t, the saving from one more unit of that cap."""
    table = Table(("limit", "year", "cap", "available", "used", "value"), [])
    if not replay:
        return table
    value_of = {(key, t): value for key, t, value in values}
    for limit, t, used_so_far, caps_so_far in replay.against_limits:
        cap, used = limit.caps[t], replay.used(limit)[t]
        available = caps_so_far - used_so_far + used if limit.carries else cap
        if limit.is_own:
            cap = available = abs(caps_so_far)
            used = abs(used_so_far)
        year = replay.instance.start_year + t
        table.rows.append((limit.key, year, cap, available, used, value_of.get((limit.key, t))))
    instance = replay.instance
    if (total := instance.budget.total) is not None and instance.objective in CONDITION_OBJECTIVES:
        value = value_of.get((TOTAL, instance.horizon))
        table.rows.append((TOTAL, years_of(instance)[-1], total, total, replay.total_cost, value))
    return table


def cash_flow_table(replay: Replay | None) -> Table:
    shared = ["campaign"] if replay and replay.instance.campaigns else []
    capped = (*SPENDING, *shared, "spending", "spending_if_found", "budget")
    to_users = ["user"] if replay and "user" in replay.yearly else []
    table = Table(("year", *capped, "initial", "failure", "residual", *to_users, "present_value"), [])
    if replay:
        for t, year in enumerate(years_of(replay.instance)):
            cap = money.annual_cap(replay.instance, t)
            amounts: dict[str, float | None] = {kind: by_year[t] for kind, by_year in replay.yearly.items()}
            amounts |= {
                "year": year,
                "spending": replay.spending[t],
                "spending_if_found": replay.spending_if_found[t],
                "budget": cap if math.isfinite(cap) else None,
                "present_value": replay.present_values[t],
            }
            table.rows.append(tuple(amounts.get(column, 0.0) for column in table.columns))
    return table
