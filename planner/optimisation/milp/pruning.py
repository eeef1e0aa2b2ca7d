"""Which moves the MILP needs to see: reduced-cost fixing on the state graphs.

A move's reduced cost is the least by which a plan that makes the move costs more than the lower bound. A move cannot
be in a plan under some ceiling if the bound plus its reduced cost reaches that ceiling. Such a move is left out.

To keep the model small, more moves may be left out. The bound plus the least reduced cost of any move that is left out
is then a lower bound on all the plans that the model cannot express. So the search's bound is on the whole problem.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.arrays import Flags
from planner.evaluation.replay import Replay
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.parts import AssetGraph, Part


@dataclass(frozen=True)
class Selection:
    moves: list[list[list[Flags]]]  # by asset, part and t: True for each (node, move) that is kept
    pruned_bound: float  # no plan that makes some other move has a lower decided cost
    size_limited: bool  # a higher limit on the count would keep more


def select_moves(
    graphs: Sequence[AssetGraph],
    count: int,
    deadline: Deadline,
    ceiling: float = math.inf,
    plan: Replay | None = None,
    collected: float = 0.0,
) -> Selection:
    """The moves that a plan under the ceiling could make, or the `count` of them with the least reduced costs.

    The moves of `plan` and of each part's cheapest path are always kept. Where the graphs' costs have the budgets'
    multipliers in them, `collected` is the most that those add to a valid plan.
    """
    bound = math.fsum(graph.bound for graph in graphs) - collected
    threshold = -math.inf if math.isinf(bound) else ceiling - bound
    under_threshold = []
    for graph in graphs:
        deadline.check()
        under_threshold += [costs[costs < threshold] for part in graph.parts for costs in part.reduced_cost]
    candidates = np.concatenate(under_threshold)
    size_limited = len(candidates) > count
    if size_limited:
        threshold = float(np.partition(candidates, count)[count])

    # A state that a beam left out of a graph counts as pruned too.
    least_pruned = min(graph.cut - graph.bound for graph in graphs) if math.isfinite(bound) else 0.0
    moves: list[list[list[Flags]]] = []
    for graph in graphs:
        kept_by_part = []
        for part in graph.parts:
            kept = [costs < threshold for costs in part.reduced_cost]
            _keep_path(part, kept, part.best)
            if plan:
                _keep_path(part, kept, graph.moves_in(plan.histories[graph.data.asset.id][graph.data.service], part))
            for costs, is_kept in zip(part.reduced_cost, kept, strict=True):
                least_pruned = min(least_pruned, float(costs[~is_kept].min(initial=math.inf)))
            kept_by_part.append(kept)
        moves.append(kept_by_part)
    return Selection(moves, bound + max(0.0, least_pruned), size_limited)


def _keep_path(part: Part, kept: list[Flags], moves: Sequence[int]) -> None:
    """Marks the path that makes these moves, one a year, as kept."""
    node = 0
    for layer, is_kept, move in zip(part.layers, kept, moves, strict=False):
        outcome = layer.outcome[node, move]
        if outcome < 0:  # The plan came from elsewhere, and leaves the beam here.
            return
        is_kept[node, move] = True
        node = layer.head[outcome]
