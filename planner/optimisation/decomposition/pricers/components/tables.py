"""The state tables of an asset's components, joined into one.

A component's move has two parts: a repair of the *whole* asset or none, and then one of its own *jobs* or none. Each
part is 0 for none, or 1 + an index. A component's *load* is its share of the asset's floor: a plan keeps that floor
while the loads sum to no more than 1. Where the asset's beta is its weakest component's, every load is 0.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints, SmallInts
from planner.deterioration.repair import Repair, component_of, done_to
from planner.deterioration.state_table import NO_STATE, StateTable
from planner.optimisation.asset_data import AssetData
from planner.optimisation.decomposition.pricers.state_tables import MOST_STATES, Explored, Explorer, yearly_risks
from planner.optimisation.graphs.components.component_data import whole_repairs
from planner.optimisation.rules import UseTable, use_table
from planner.problem.asset import models_of
from planner.reliability.index import BETA_TOLERANCE

# The arrays by *stage* have one row for the years before the horizon, and one for the horizon.
BEFORE_HORIZON = 0
AT_HORIZON = 1


class ComponentTables(NamedTuple):
    """The last state is a spare one, which NO_STATE points to. No plan passes through it."""

    first_state: Ints  # (component,): its state in `start_year`
    reached: Ints  # (year + 1, component): the component's states of that year have numbers under this
    after_move: SmallInts  # (state, whole, job)
    head: SmallInts  # (stage, state): next year's state, or NO_STATE if it is not safe
    risk: Floats  # (state,): see `yearly_risks`
    load: Floats  # (stage, state): a year after the work. At the horizon, the load on `beta_end`
    load_after_work: Floats  # (stage, state)
    watch_load: Floats  # (state,): the asset is under the watch level if these sum to more than 1


def own_jobs(data: AssetData) -> list[list[int]]:
    """By component: the indices of the asset's repairs that are its own jobs."""
    jobs: dict[str | None, list[int]] = {name: [] for name in (*data.assembly.component_ids(), None)}
    for index, repair in enumerate(data.repairs):
        jobs[component_of(repair)].append(index)
    return list(jobs.values())[:-1]


def component_tables(data: AssetData, explorer: Explorer) -> ComponentTables | None:
    """None if a component has too many states."""
    whole = [data.repairs[index] for index in whole_repairs(data)]
    jobs = [[data.repairs[index] for index in own] for own in own_jobs(data)]
    own_floors = data.assembly.own_floors()
    parts = []
    for component, (name, model) in enumerate(models_of(data.asset, explorer.start_year).items()):
        floor = max(data.implied_floor(component, data.floor), own_floors.get(component, -math.inf)) - BETA_TOLERANCE
        effects = [[_unpriced(done_to(name, [repair])[0]) for repair in part] for part in (whole, jobs[component])]
        explored = explorer.explored(data.asset.id, model, effects[0], effects[1], floor)
        whole_uses = use_table(whole)
        job_uses = use_table(jobs[component])
        if not (explored and whole_uses and job_uses):
            return None
        if len(explored.table.beta) * len(whole_uses.may_end) * len(job_uses.may_end) > MOST_STATES:
            return None
        parts.append(_of_one_component(data, component, explored, whole_uses, job_uses))
    return _joined(parts)


def _unpriced(repair: Repair) -> Repair:
    """A price changes no state, so components that differ only in their prices can share a table."""
    return repair.model_copy(update={"cost": 0.0})


def _of_one_component(
    data: AssetData, component: int, explored: Explored, whole_uses: UseTable, job_uses: UseTable
) -> ComponentTables:
    table, reached, may_end = _with_uses(explored, whole_uses, job_uses)
    asset = data.asset
    if asset.beta_end is not None:
        may_end &= table.beta >= data.implied_floor(component, asset.beta_end) - BETA_TOLERANCE
    head = np.array([table.after_year, np.where(may_end, np.arange(len(may_end)), NO_STATE)], dtype=np.int32)
    loads = data.assembly.loads(component, table.beta) if data.adds_up else np.zeros(len(may_end))
    after_work = loads / [[data.load_limit(data.floor)], [data.load_limit(asset.beta_end)]]
    watch = asset.inspection.watch
    watch_load = np.zeros(len(may_end))
    if watch:
        watch_load = loads / data.load_limit(watch.beta) + 2.0 * (
            table.beta < data.implied_floor(component, watch.beta) - BETA_TOLERANCE
        )
    return ComponentTables(
        np.zeros(1, dtype=np.intp),
        reached[:, None],
        table.after_move,
        head,
        yearly_risks(data, table) * data.assembly.stake(component),
        np.take_along_axis(after_work, head, axis=1),
        after_work,
        watch_load,
    )


def _with_uses(explored: Explored, whole: UseTable, own: UseTable) -> tuple[StateTable, Ints, Flags]:
    """The table whose states also hold the uses of both kinds of repair, with `after_move` in its two parts.

    It returns `reached` too, and for each state whether every `min_uses` is met.
    """
    table = explored.table
    # The axes are: state, uses of the whole's repairs, uses of the jobs, whole, job.
    after = table.after_move.reshape(len(table.beta), 1, 1, whole.following.shape[1], own.following.shape[1])
    after_whole = whole.following[None, :, None, :, None]
    after_job = own.following[None, None, :, None, :]
    count = len(whole.may_end) * len(own.may_end)
    is_open = (after >= 0) & (after_whole >= 0) & (after_job >= 0)
    after_move = np.where(is_open, after * count + after_whole * len(own.may_end) + after_job, NO_STATE)
    aged = table.after_year[:, None]
    product = StateTable(
        after_move.reshape(-1, *after.shape[3:]).astype(np.int32),
        np.where(aged >= 0, aged * count + np.arange(count), NO_STATE).ravel().astype(np.int32),
        table.beta.repeat(count),
        table.probability.repeat(count),
    )
    return product, explored.reached * count, np.tile(np.outer(whole.may_end, own.may_end).ravel(), len(table.beta))


def _joined(parts: Sequence[ComponentTables]) -> ComponentTables:
    firsts = np.cumsum([0, *(len(part.risk) for part in parts)])
    spare = firsts[-1]
    most_jobs = max(part.after_move.shape[2] for part in parts)
    after_move = np.full((spare + 1, parts[0].after_move.shape[1], most_jobs), NO_STATE, dtype=np.int32)
    head = np.full((2, spare + 1), NO_STATE, dtype=np.int32)
    for part, first, last in zip(parts, firsts, firsts[1:], strict=False):
        own_moves = np.where(part.after_move >= 0, part.after_move + first, NO_STATE)
        after_move[first:last, :, : own_moves.shape[2]] = own_moves
        head[:, first:last] = np.where(part.head >= 0, part.head + first, NO_STATE)
    return ComponentTables(
        firsts[:-1],
        np.hstack([part.reached for part in parts]) + firsts[:-1],
        after_move,
        head,
        risk=np.concatenate([*(part.risk for part in parts), [0.0]]),
        load=np.hstack([*(part.load for part in parts), np.zeros((2, 1))]),
        load_after_work=np.hstack([*(part.load_after_work for part in parts), np.zeros((2, 1))]),
        watch_load=np.concatenate([*(part.watch_load for part in parts), [0.0]]),
    )
