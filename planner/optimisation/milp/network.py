"""A state graph contracted to a network of few, long arcs. Each arc is one flow variable of the MILP.

A state graph has an edge for each node, move and year. Most edges only wait for a year, and offer no choice. So an arc
runs on from a repair through the years of waiting. It ends at the next repair, or where several routes meet.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.layers import BLOCKED, Layer

SOURCE = 0
SINK = 1
# An arc enters the beta rows of every year that it spans, so long spans would make the model dense.
_LONGEST_SPAN = 32


class Arc(NamedTuple):
    """A move, followed by years of doing nothing."""

    tail: int  # the vertex that it leaves
    start: int  # t at the tail
    move: int = 0  # made at the start
    risk: float = 0.0  # its part of the objective beside the spending, such as the expected cost of failure
    beta_after: tuple[float, ...] = ()  # by year from the start on, after the work
    beta_before: tuple[float, ...] = ()  # by year from a year after the start on, before the work
    on_finding: float = 0.0  # expected spending at the start on what an inspection finds
    damage: Floats | float = 0.0  # by detail: the fatigue damage over all its years
    upkeep: tuple[float, ...] = ()  # by year from the start on: what the state adds. Empty if it adds none
    poor: tuple[float, ...] = ()  # by year from a year after the start on: the quantity that is poor
    declines: tuple[float, ...] = ()  # like `beta_before`, for a rating with a dispersion
    head: int = SINK  # the vertex that it enters


def arcs_of(layers: Sequence[Layer], kept: Sequence[Flags], deadline: Deadline) -> list[Arc]:
    """The arcs of one graph, in topological order. `kept[t]` is True for each (node, move) that the MILP may use.

    One pass goes forward through the years. It extends the open arc at each node by a year, and closes a copy of that
    arc wherever a repair can follow it.
    """
    arcs: list[Arc] = []
    vertices = count(SINK + 1)
    arriving = {0: [Arc(SOURCE, 0)]}  # by node: the open arcs that reach it
    for t, (layer, is_kept) in enumerate(zip(layers, kept, strict=True)):
        deadline.check()
        # Routes that meet end at a junction, so that each node has only one open arc.
        open_arcs: dict[int, Arc] = {}
        for node, routes in arriving.items():
            if len(routes) > 1 or t - routes[0].start >= _LONGEST_SPAN:
                junction = next(vertices)
                arcs += [route._replace(head=junction) for route in routes]
                open_arcs[node] = Arc(junction, t)
            else:
                open_arcs[node] = routes[0]

        # Doing nothing, which is move 0, keeps an arc open. Any other move starts a new arc at a hub.
        leaving = [(arc, int(layer.outcome[node, 0])) for node, arc in open_arcs.items() if is_kept[node, 0]]
        for nodes, repairs in _repairs_by_origin(layer, is_kept, list(open_arcs)).items():
            hub = next(vertices)
            arcs += [open_arcs[node]._replace(head=hub) for node in nodes]
            for move, outcome in repairs:
                on_finding = 0.0 if layer.on_finding is None else float(layer.on_finding[outcome])
                leaving.append((Arc(hub, t, move, on_finding=on_finding), outcome))

        arriving = _a_year_on(leaving, layer, layers[t + 1] if t + 1 < len(layers) else None)
    # The arcs that are still open after the last year end at the sink.
    return arcs + arriving.get(0, [])


def _a_year_on(leaving: list[tuple[Arc, int]], layer: Layer, following: Layer | None) -> dict[int, list[Arc]]:
    """Each arc extended by the year of its outcome, listed under the node that it reaches."""
    heads = layer.head.tolist()
    risks = layer.risk.tolist()
    betas_after = layer.beta_after.tolist()
    betas_before = None if following is None else following.beta_before.tolist()
    arriving = defaultdict(list)
    for arc, outcome in leaving:
        head = heads[outcome]
        before = (*arc.beta_before, betas_before[head]) if betas_before else arc.beta_before
        after = (*arc.beta_after, betas_after[outcome])
        risk = arc.risk + risks[outcome]
        damage = arc.damage if layer.damage is None else arc.damage + layer.damage[outcome]
        upkeep = arc.upkeep if layer.upkeep is None else (*arc.upkeep, float(layer.upkeep[outcome]))
        poor = arc.poor if layer.poor is None else (*arc.poor, float(layer.poor[outcome]))
        declines = arc.declines if layer.declines is None else (*arc.declines, float(layer.declines[outcome]))
        amounts = arc.on_finding, damage, upkeep, poor, declines
        arriving[head].append(Arc(arc.tail, arc.start, arc.move, risk, after, before, *amounts))
    return arriving


def _repairs_by_origin(layer: Layer, is_kept: Flags, nodes: list[int]) -> dict[tuple[int, ...], list[tuple[int, int]]]:
    """For each hub, the nodes that enter it and the (move, outcome) pairs that leave it.

    Repairs that have the same outcome from each of the same nodes share one hub, as all resetting repairs do. Then n
    nodes and r repairs need n + r arcs, and not n times r.
    """
    hubs: dict[tuple[int, ...], list[tuple[int, int]]] = defaultdict(list)
    live = np.array([node for node in nodes if is_kept[node].any()], dtype=np.intp)
    for move in range(1, is_kept.shape[1]):
        wanted = set(layer.outcome[live[is_kept[live, move]], move].tolist()) - {BLOCKED}
        origins: dict[int, list[int]] = defaultdict(list)
        for node, outcome in zip(live.tolist(), layer.outcome[live, move].tolist(), strict=True):
            if outcome in wanted:
                origins[outcome].append(node)
        for outcome, tails in origins.items():
            hubs[tuple(tails)].append((move, outcome))
    return hubs
