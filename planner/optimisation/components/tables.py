"""The states of all an asset's components, joined into tables that a kernel can read.

A *node* is a component's state before a year's work, and an *outcome* is its state after the work. A move has two
parts: a repair of the *whole* asset or none, and then one of the component's own *jobs* or none. Each part is 0 for
none, or 1 + an index. A plan keeps the asset's floor while the components' loads sum to no more than 1.

A *stage* is a block of outcomes. Every year but the last may share one stage, or each year may have its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints, SmallInts
from planner.deterioration.repair import Repair, component_of, done_to
from planner.optimisation.asset_data import AssetData
from planner.optimisation.components.state_costs import AMOUNTS, UPKEEP, StateCosts, amounts_of, has_rated_parts

# Every blocked move leads to the outcome 0 of its stage, and that to the node 0. Every plan ends in the node 1.
DEAD_END = 0
END = 1


class Stage(NamedTuple):
    """One component's outcomes."""

    head: Ints | SmallInts  # next year's node, or -1 if the outcome is not safe
    cost: Floats  # of the year that follows. At the horizon, the cost of ending in the outcome
    beta_after: Floats
    beta_ahead: Floats  # a year later. At the horizon, `beta_after`
    declines_ahead: Floats | None = None  # of a rated part
    upkeep: Floats | None = None  # for one unit, unless `cost` holds it


class ComponentStates(NamedTuple):
    """One component. Its node 0 is that of `start_year`."""

    after_move: Ints | SmallInts  # (node, whole, job): the outcome in the year's stage, or -1
    beta: Floats  # (node,)
    stages: Sequence[Stage]
    nodes: Ints  # (year, 2): the range of the nodes in which the year may begin
    outcomes: Ints  # (year,): the year's outcomes have numbers under this


class ComponentTables(NamedTuple):
    nodes: Ints  # (year, component, 2): as in `ComponentStates`
    outcomes: Ints  # (year, component, 2): the range of the year's outcomes, within its stage
    stage_starts: Ints  # (year,): where the year's stage begins in the arrays by outcome
    year_starts: Ints  # (year + 1,): the same, in an array that has a stage of its own for each year
    worth: Floats  # (year,): the factor that turns `cost` into a present value
    after_move: SmallInts  # (node, whole, job)
    watch_load: Floats  # (node,): the asset is under the watch level if these sum to more than 1
    # These are by outcome.
    head: SmallInts
    cost: Floats
    load: Floats  # a year after the work. At the horizon, the load on the end floor
    load_after_work: Floats
    amounts: Floats  # (outcome, amount): see state_costs.py. It has no columns unless the ratings of parts count


class MinersSums(NamedTuple):
    """Fatigue damage, for the beam to carry exactly. With no details, it carries none."""

    so_far: Floats  # (component, detail): in `start_year`
    clears: Flags  # (component, whole, job, detail): True where the move sets the damage back to 0
    yearly: Floats  # (outcome, detail): the damage of the year that follows

    @staticmethod
    def zero(tables: ComponentTables, details: int) -> "MinersSums":
        components = tables.nodes.shape[1]
        clears = np.zeros((components, *tables.after_move.shape[1:], details), dtype=bool)
        return MinersSums(np.zeros((components, details)), clears, np.zeros((len(tables.head), details)))


def repairs_by_owner(data: AssetData) -> list[list[int]]:
    """The indices of the asset's repairs: first those of the whole, and then each component's own jobs."""
    owned: dict[str | None, list[int]] = {name: [] for name in (None, *data.assembly.component_ids())}
    for index, repair in enumerate(data.repairs):
        owned[component_of(repair)].append(index)
    return list(owned.values())


def effects_on(data: AssetData, component: int) -> tuple[list[Repair], list[Repair]]:
    """The repairs of the whole and the component's own jobs, as its model sees them.

    Prices and limits change no state. Without them, components that differ only in those can share their states.
    """
    name = data.assembly.component_ids()[component]
    bare = {"cost": 0.0, "unit_cost": None, "min_spacing": None, "max_uses": None}
    bare |= {"paid_over": 1, "usage": None}
    owned = repairs_by_owner(data)
    whole, own = (
        [done_to(name, [data.repairs[index]])[0].model_copy(update=bare) for index in indices]
        for indices in (owned[0], owned[1 + component])
    )
    return whole, own


def joined(data: AssetData, parts: Sequence[ComponentStates], stage_of_year: Ints, worth: Floats) -> ComponentTables:
    terms = data.terms
    soft_limit, _ = terms.soft_limit
    first_nodes = np.cumsum([END + 1, *(len(part.beta) for part in parts)])
    # (stage, component + 1): the component's first outcome, and then the size of the stage.
    first_outcomes = np.cumsum(
        [[DEAD_END + 1, *(len(one.head) for one in stage)] for stage in zip(*(p.stages for p in parts), strict=True)], 1
    )
    stage_starts = np.cumsum([0, *first_outcomes[:, -1]])
    firsts = first_outcomes[stage_of_year, :-1]
    shape = parts[0].after_move.shape[1], max(part.after_move.shape[2] for part in parts)
    tables = ComponentTables(
        np.stack([part.nodes + first for part, first in zip(parts, first_nodes, strict=False)], axis=1),
        np.dstack([firsts, firsts + np.column_stack([part.outcomes for part in parts])]),
        stage_starts[stage_of_year],
        np.cumsum([0, *first_outcomes[stage_of_year, -1]]),
        worth,
        np.full((first_nodes[-1], *shape), DEAD_END, dtype=np.int32),
        np.zeros(first_nodes[-1]),
        np.full(stage_starts[-1], DEAD_END, dtype=np.int32),
        np.zeros(stage_starts[-1]),
        np.zeros(stage_starts[-1]),
        np.zeros(stage_starts[-1]),
        np.zeros((stage_starts[-1], AMOUNTS if has_rated_parts(data) else 0)),
    )

    def loads(component: int, betas: Floats, limit: float) -> Floats | float:
        return 0.0 if np.isinf(limit) else data.assembly.loads(component, betas) / limit

    for component, part in enumerate(parts):
        nodes = slice(first_nodes[component], first_nodes[component + 1])
        # A node that several years share has the same outcomes in the stage of each.
        first_by_node = np.full(len(part.beta), firsts[0, component])
        for (first, last), first_outcome in zip(part.nodes.tolist(), firsts[:, component].tolist(), strict=True):
            first_by_node[first:last] = first_outcome
        after_move = np.where(part.after_move < 0, DEAD_END, part.after_move + first_by_node[:, None, None])
        tables.after_move[nodes, :, : after_move.shape[2]] = after_move
        is_watched = terms.of_component(component).is_watched(part.beta)
        tables.watch_load[nodes] = loads(component, part.beta, terms.load_limit(terms.watch_level)) + 2.0 * is_watched
        for index, stage in enumerate(part.stages):
            outcomes = slice(*(stage_starts[index] + first_outcomes[index, component : component + 2]))
            is_last = index == stage_of_year[-1]
            is_safe = (stage.head >= 0) & np.isfinite(stage.cost)
            limit = terms.load_limit(terms.end_floor if is_last else terms.floor)
            tables.head[outcomes] = np.where(is_safe, END if is_last else stage.head + nodes.start, DEAD_END)
            tables.cost[outcomes] = np.where(is_safe, stage.cost, 0.0)
            tables.load[outcomes] = loads(component, stage.beta_ahead, limit if is_last else min(limit, soft_limit))
            tables.load_after_work[outcomes] = loads(component, stage.beta_after, limit)
            if tables.amounts.size and not is_last:
                amounts = amounts_of(data, component, stage.beta_ahead, stage.declines_ahead)
                amounts[:, UPKEEP] = 0.0 if stage.upkeep is None else stage.upkeep
                tables.amounts[outcomes] = np.where(is_safe[:, None], amounts, 0.0)
    return tables


def state_costs_of(tables: ComponentTables, weights: Floats) -> StateCosts:
    """The costs with an entry for each year and outcome, as `year_starts` says."""
    years = np.repeat(np.arange(len(weights)), np.diff(tables.year_starts))
    outcomes = np.arange(len(years)) - tables.year_starts[years]
    parts = (outcomes[:, None] >= tables.outcomes[years, 1:, 0]).sum(axis=1)
    return StateCosts(tables.amounts[tables.stage_starts[years] + outcomes], years, parts, weights)
