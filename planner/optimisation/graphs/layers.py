"""One year of a state graph, which is a time-expanded network with a layer for each t = 0..horizon.

    node  --(move: this year's work)-->  outcome  --(a year of ageing)-->  head, a node of the next layer

A *node* is a state before the year's work, and an *outcome* is a state after it. Move 0 repairs nothing, and move
1 + i makes repair i. Equal states are merged and unsafe ones are left out, so every path keeps this graph's floor.
A floor on the sum of several components' loads is held outside the graph.
"""

from dataclasses import dataclass

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.state_table import NO_STATE
from planner.optimisation.asset_data import AssetData
from planner.optimisation.graphs.states import States

# The outcome of a move that cannot be made. As an index it is the last entry, so a caller can append a spare entry to
# an array by outcome and then look up all moves at once.
BLOCKED = -1


@dataclass(frozen=True)
class Layer:
    beta_before: Floats  # (node,)
    outcome: Ints  # (node, move): the outcome that the move leads to, or BLOCKED
    beta_after: Floats  # (outcome,)
    # (outcome,): the next year's discounted failure cost and state upkeep. At the horizon, the residual value lost.
    risk: Floats
    head: Ints  # (outcome,): its node in the next layer. At the horizon, 0
    on_finding: Floats | None = None  # (outcome,): the expected spending on repairs that the inspection calls for
    damage: Floats | None = None  # (outcome, detail): the next year's fatigue damage
    upkeep: Floats | None = None  # (outcome,): the next year's state upkeep, as it is spent
    poor: Floats | None = None  # (outcome,): the quantity that counts against the network target a year on
    declines: Floats | None = None  # (outcome,): of a rating with a dispersion, a year on


def expand(data: AssetData, states: States, t: int, nodes: Ints) -> tuple[Layer, Ints]:
    """The layer of year t whose nodes are the states with these numbers, and the states of the next layer."""
    terms = data.terms
    moved = states.after_moves(nodes)
    is_open = data.open_moves[t] & (moved != NO_STATE)
    after, index_in_after = np.unique(moved[is_open], return_inverse=True)
    upkeep = None
    poor = None
    declines = None
    if t < data.horizon:
        aged = states.after_year(after)
        is_safe = np.minimum(states.beta[after], states.beta[aged]) >= terms.least_safe_beta
        is_safe &= states.keeps_limits[after] & states.keeps_limits[aged]
        after = after[is_safe]
        aged = aged[is_safe]
        damage = states.yearly_damage(aged)
        declines = states.declines(aged)
        risk = terms.cost_of_a_year(states.probability[after], states.probability[aged], states.beta[aged], declines)
        risk *= data.worth[t + 1]
        if data.state_amounts and (by_unit := states.upkeep(after)) is not None:
            upkeep = by_unit * data.state_amounts.upkeep_factors[t]
            risk += upkeep * data.discount[t]
        if data.state_amounts:
            poor = data.state_amounts.poor(states.beta[aged], declines) * data.state_amounts.poor_factors[t + 1]
    else:
        risk = terms.cost_of_ending(states.beta[after])
        is_safe = np.isfinite(risk)
        after = after[is_safe]
        aged = np.zeros_like(after)  # Every path ends in one node.
        damage = None
        risk = risk[is_safe]
    following, head = np.unique(aged, return_inverse=True)
    outcome = np.full(moved.shape, BLOCKED)
    outcome[is_open] = _renumbered(is_safe)[index_in_after]
    layer = Layer(states.beta[nodes], outcome, states.beta[after], risk, head, None, damage, upkeep, poor, declines)
    return layer, following


def keep_heads(layer: Layer, kept: Ints, count: int) -> Layer:
    """The layer with only these of the next layer's `count` nodes, renumbered in the order given."""
    new_node = np.full(count, BLOCKED)
    new_node[kept] = np.arange(len(kept))
    head = new_node[layer.head]
    stays = head != BLOCKED
    new_outcome = np.append(_renumbered(stays), BLOCKED)
    return with_outcomes(layer, stays, layer.beta_before, new_outcome[layer.outcome], head[stays])


def with_outcomes(layer: Layer, kept: Flags | Ints, beta_before: Floats, outcome: Ints, head: Ints) -> Layer:
    """A layer with new nodes and links, whose outcomes are these outcomes of `layer`."""
    amounts = (layer.on_finding, layer.damage, layer.upkeep, layer.poor, layer.declines)
    kept_amounts = (None if by_outcome is None else by_outcome[kept] for by_outcome in amounts)
    return Layer(beta_before, outcome, layer.beta_after[kept], layer.risk[kept], head, *kept_amounts)


def _renumbered(stays: Flags) -> Ints:
    """Each entry's index among those that stay, or BLOCKED."""
    return np.where(stays, np.cumsum(stays) - 1, BLOCKED)
