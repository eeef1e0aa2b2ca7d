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
from planner.optimisation.components.state_costs import has_rated_parts
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.pricers.chains import search as chains
from planner.optimisation.decomposition.pricers.component_tables import component_tables
from planner.optimisation.decomposition.pricers.milp import MilpSearch, ReplayedSearch
from planner.optimisation.decomposition.pricers.paths import MOST_NODES, PathAsset, PathBlock, PathPricer, PathSearch
from planner.optimisation.decomposition.pricers.policies import policy_search
from planner.optimisation.decomposition.pricers.rounded import RoundedPricer
from planner.optimisation.decomposition.pricers.state_tables import MOST_STATES, Explorer, model_with_gains
from planner.optimisation.rules import use_table
from planner.optimisation.searches import Search
from planner.problem import money
from planner.problem.asset import models_of
from planner.problem.instance import Instance, with_assets

# A graph is searched in every round if it has no more than the first count of nodes, or its share of the second.
_NODES_IN_EVERY_ROUND = 200_000
_ALL_NODES_IN_EVERY_ROUND = 8_000_000
# A rated asset with gains keeps its exact table within its share of the first count of states, or within the second.
_ALL_STATES_WITH_GAINS = 4_000_000
_LEAST_STATES_WITH_GAINS = 1000
# Its rounded tables have this share of those states, up to the count that follows.
_ROUNDED_SHARE = 0.25
_MOST_ROUNDED_STATES = 4000


class NoPricer(InputError):
    """An asset that only the MILP of the whole instance can plan."""


class Assigned(NamedTuple):
    """Assets are known by their index in the instance that was given."""

    pricers: list[tuple[PathPricer, Ints]]  # each with its assets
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
        alone = with_assets(instance, [data.asset])
        return MilpSearch(alone, data, level)

    all_data = asset_data_of(instance, level)
    have_gains = [model_with_gains(data) is not None for data in all_data]
    share = int(_ALL_STATES_WITH_GAINS * len(all_data) / (fleet_size * max(1, sum(have_gains))))
    most = min(max(_LEAST_STATES_WITH_GAINS, share), MOST_STATES, MOST_NODES // (instance.horizon + 1))
    rounded: list[int] = []
    for index, data in enumerate(all_data):
        deadline.check()
        if budget_left is not None and (adaptive := _adaptive(instance, replace(data, budget_left=budget_left))):
            searches[index] = [adaptive]
        elif not data.assembly.component_ids() and (states := explorer.table_of(data, most)):
            tabled[index] = PathAsset.of(data, states)
        elif have_gains[index]:
            rounded.append(index)
        elif has_rated_parts(data):
            searches[index] = _searches_for_parts(by_milp(data), explorer)
        elif data.state_amounts:
            raise _too_many_states(data)
        else:
            searches[index] = _searches_for(by_milp(data), explorer)
    pricers: list[tuple[PathPricer, Ints]] = []
    if rounded:
        size = min(int(most * _ROUNDED_SHARE), _MOST_ROUNDED_STATES)
        pricer = RoundedPricer.of([all_data[one] for one in rounded], size, *money.search_factors(instance), deadline)
        if len(too_large := np.flatnonzero(np.isinf(pricer.block.nodes + pricer.bounding.coarse.nodes))):
            raise _too_many_states(all_data[rounded[too_large[0]]])
        pricers.append((pricer, np.array(rounded)))
    if not tabled:
        return Assigned(pricers, searches)

    block = PathBlock.of(list(tabled.values()), *money.search_factors(instance), deadline)
    is_small = block.nodes <= max(_NODES_IN_EVERY_ROUND, _ALL_NODES_IN_EVERY_ROUND / fleet_size)
    # Only the path pricer counts what a state adds to a year.
    is_small |= [asset.data.state_amounts is not None for asset in tabled.values()]
    for (index, asset), nodes, stays in zip(tabled.items(), block.nodes.tolist(), is_small.tolist(), strict=True):
        if stays and math.isinf(nodes):
            raise _too_many_states(asset.data)
        if not stays:
            searches[index] = [by_milp(asset.data) if math.isinf(nodes) else PathSearch.of(asset, deadline)]
    if is_small.any():
        pricers.append((PathPricer(block, np.flatnonzero(is_small)), np.array(list(tabled))[is_small]))
    return Assigned(pricers, searches)


def _too_many_states(data: AssetData) -> NoPricer:
    message = "give too many states for an asset in a fleet. Remove some `min_spacing`, `max_uses` or `min_uses`."
    return NoPricer(Problem(message, asset=data.asset.id, field="repairs"))


def _adaptive(instance: Instance, data: AssetData) -> Search | None:
    search = policy_search(with_assets(instance, [data.asset]), data)
    if not search and data.asset.conditional_beta_min is not None:
        message = "cannot be kept, as this asset can have no policy. docs/guides/adaptive.md lists the limits."
        raise InputError(Problem(message, asset=data.asset.id, field="conditional_beta_min"))
    return search


def _searches_for_parts(by_milp: MilpSearch, explorer: Explorer) -> Sequence[Search]:
    """The search by the MILP has no multipliers on the upkeep or on what is poor, so it cannot price those."""
    data = by_milp.data
    if not (tables := component_tables(data, explorer)):
        message = (
            "give a rated part too many states for a fleet. Write `condition` in place of `gain`, keep the gain within "
            "one straight piece of the curve by `when_condition`, or remove some limits on uses."
        )
        raise NoPricer(Problem(message, asset=data.asset.id, field="repairs"))
    return [ComponentSearch(data, tables), *([] if data.state_amounts else [by_milp])]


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
