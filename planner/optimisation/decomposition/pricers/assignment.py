"""Which pricer and which search takes each asset. Each goes to the fastest that can take it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.deterioration.chain import Chain
from planner.deterioration.limits import fatigue_rules
from planner.errors import InputError, Problem
from planner.optimisation.asset_data import AssetData, asset_data_of
from planner.optimisation.components.search import ComponentSearch
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.pricers.chains import search as chains
from planner.optimisation.decomposition.pricers.component_tables import component_tables
from planner.optimisation.decomposition.pricers.milp import MilpSearch, ReplayedSearch
from planner.optimisation.decomposition.pricers.paths import PathAsset, PathBlock, PathPricer, PathSearch
from planner.optimisation.decomposition.pricers.policies import policy_search
from planner.optimisation.decomposition.pricers.state_tables import Explorer
from planner.optimisation.rules import use_table
from planner.optimisation.searches import Search
from planner.problem import money
from planner.problem.asset import models_of
from planner.problem.instance import Instance

# A graph is searched in every round if it has no more than the first count of nodes, or its share of the second.
_NODES_IN_EVERY_ROUND = 200_000
_ALL_NODES_IN_EVERY_ROUND = 8_000_000


class NoPricer(InputError):
    """An asset that only the MILP of the whole instance can plan."""


class Assigned(NamedTuple):
    """Assets are known by their index in the instance that was given."""

    paths: PathPricer | None
    path_assets: Ints
    searches: dict[int, Sequence[Search]]  # for each of the other assets, in the order in which to try them


def assign(
    instance: Instance, level: float, fleet_size: int, deadline: Deadline, budget_left: Floats | None
) -> Assigned:
    """`instance` has no budgets, and some of the assets of a fleet. Every floor is raised to `level`.

    `budget_left` is given for an adaptive plan. It is the most that one asset's policy may be expected to spend.
    """
    explorer = Explorer(instance.horizon)
    tabled: dict[int, PathAsset] = {}
    searches: dict[int, Sequence[Search]] = {}

    def by_milp(data: AssetData) -> MilpSearch:
        alone = instance.model_copy(update={"assets": (data.asset,)})
        return MilpSearch(alone, data, level)

    for index, data in enumerate(asset_data_of(instance, level)):
        deadline.check()
        if budget_left is not None and (adaptive := _adaptive(instance, replace(data, budget_left=budget_left))):
            searches[index] = [adaptive]
        elif not data.assembly.component_ids() and (states := explorer.table_of(data)):
            tabled[index] = PathAsset.of(data, states)
        elif data.state_amounts:
            raise _too_many_states(data)
        else:
            searches[index] = _searches_for(by_milp(data), explorer)
    if not tabled:
        return Assigned(None, np.zeros(0, dtype=np.intp), searches)

    block = PathBlock.of(list(tabled.values()), *money.search_factors(instance), deadline)
    is_small = block.nodes <= max(_NODES_IN_EVERY_ROUND, _ALL_NODES_IN_EVERY_ROUND / fleet_size)
    # Only the path pricer counts what a state adds to a year.
    is_small |= [asset.data.state_amounts is not None for asset in tabled.values()]
    for (index, asset), nodes, stays in zip(tabled.items(), block.nodes.tolist(), is_small.tolist(), strict=True):
        if stays and math.isinf(nodes):
            raise _too_many_states(asset.data)
        if not stays:
            searches[index] = [by_milp(asset.data) if math.isinf(nodes) else PathSearch.of(asset, deadline)]
    paths = PathPricer(block, np.flatnonzero(is_small)) if is_small.any() else None
    return Assigned(paths, np.array(list(tabled))[is_small], searches)


def _too_many_states(data: AssetData) -> NoPricer:
    message = "give too many states for an asset in a fleet. Remove some `min_spacing`, `max_uses` or `min_uses`."
    return NoPricer(Problem(message, asset=data.asset.id, field="repairs"))


def _adaptive(instance: Instance, data: AssetData) -> Search | None:
    search = policy_search(instance.model_copy(update={"assets": (data.asset,)}), data)
    if not search and data.asset.conditional_beta_min is not None:
        message = "cannot be kept, as this asset can have no policy. docs/guides/adaptive.md lists the limits."
        raise InputError(Problem(message, asset=data.asset.id, field="conditional_beta_min"))
    return search


def _searches_for(by_milp: MilpSearch, explorer: Explorer) -> Sequence[Search]:
    data = by_milp.data
    models = models_of(data.asset, data.start_year)
    if data.has_components and (tables := component_tables(data, explorer)):
        search = ComponentSearch(data, tables)
        return [ReplayedSearch(search, by_milp) if fatigue_rules(models) else search, by_milp]
    chain = models.get(data.asset.id)
    is_a_small_chain = isinstance(chain, Chain) and len(chain.initial) <= chains.MOST_STATES
    if is_a_small_chain and not data.assembly.component_ids() and (uses := use_table(data.repairs)):
        return [chains.ChainSearch(data, uses), by_milp]
    return [by_milp]
