"""The way into the graphs: each asset gets the graph that suits it, within its share of the memory."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from planner.evaluation.replay import Replay
from planner.optimisation.asset_data import AssetData, asset_data_of, held_to
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs import state_graph
from planner.optimisation.graphs.assembly_graph import unroll_assembly
from planner.optimisation.graphs.markov.graph import unroll_chain
from planner.optimisation.graphs.markov.moves import Schedule
from planner.optimisation.graphs.parts import AssetGraph
from planner.problem import money
from planner.problem.asset import shape_of
from planner.problem.instance import Instance
from planner.problem.links import is_covered

# A component has a move for each pair of repairs, so it needs this many times the cells of an asset of one piece.
COMPONENT_CELL_FACTOR = 6

Among = Mapping[str, Sequence[Schedule]]  # by the id of an asset with findings: the only schedules that it may have


def unroll_all(
    instance: Instance,
    deadline: Deadline,
    level: float = -math.inf,
    *,
    among: Among | None = None,
    along: Replay | None = None,
    count_uses: bool = True,
) -> list[AssetGraph]:
    """A graph for each asset, with every floor raised to `level`. With `along`, each holds only that plan."""
    cells_per_asset = state_graph.MOST_CELLS // len(instance.assets)
    memory_share = 1 / max(1, sum(shape_of(asset) == "distribution" for asset in instance.assets))
    graphs: list[AssetGraph] = []
    for data in with_campaign_shares(instance, asset_data_of(instance, level)):
        if along:
            data = held_to(data, along.histories[data.asset.id])
        if shape_of(data.asset) == "distribution":
            allowed = among.get(data.asset.id) if among else None
            graphs.append(unroll_chain(data, memory_share, allowed, deadline))
        elif data.has_components:
            least_cells = COMPONENT_CELL_FACTOR * state_graph.LEAST_CELLS_PER_ASSET
            cells = max(least_cells, 2 * cells_per_asset // len(data.assembly.component_ids()))
            graphs.append(unroll_assembly(data, cells, deadline))
        else:
            cells = max(state_graph.LEAST_CELLS_PER_ASSET, cells_per_asset)
            graph = state_graph.unroll(data, cells, deadline)
            graphs.append(state_graph.within_limits_on_uses(graph, cells, deadline) if count_uses else graph)
    return graphs


def with_campaign_shares(instance: Instance, all_data: Sequence[AssetData]) -> list[AssetData]:
    """The data with an equal share of each campaign in the price of every inspection that it covers.

    A year's shares add up to no more than the campaign's price. So a bound at these prices holds for the true ones.
    """
    shared = list(all_data)
    for campaign in instance.campaigns:
        covered = [index for index, data in enumerate(all_data) if is_covered(data.asset, campaign)]
        share = money.campaign_prices(instance, campaign) / len(covered)
        for index in covered:
            data = shared[index]
            shared[index] = replace(data, method_price=data.method_price + share[data.service, None])
    return shared


def without_campaign_shares(instance: Instance, graphs: Sequence[AssetGraph]) -> list[AssetData]:
    """The graphs' data at the assets' own prices, for a caller that counts the campaigns itself."""
    if not instance.campaigns:
        return [graph.data for graph in graphs]
    return [
        replace(graph.data, method_price=np.where(np.isinf(graph.data.method_price), np.inf, own.method_price))
        for graph, own in zip(graphs, asset_data_of(instance), strict=True)
    ]


def widen(graphs: list[AssetGraph], slack: float | None, deadline: Deadline) -> bool:
    """Widen each graph, and return whether any grew. The list changes in place, so the deadline loses no work."""
    grew = False
    for index, narrow in enumerate(graphs):
        if wider := narrow.widened(slack, deadline):
            graphs[index] = wider
            grew = True
    return grew
