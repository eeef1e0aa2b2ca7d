"""Fatigue damage (Miner's sum) in a component's graph, by state aggregation. The beam and the MILP hold it exactly.

Damage depends on the whole past, so exact damage in the states would keep nearly all paths apart. Each node is
therefore split into a few bands of damage. A split node carries the least damage of the paths that reach it within its
band. So no valid path is lost, and the graph's bounds are valid.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.limits import MOST_DAMAGE, fatigue_of
from planner.deterioration.repair import done_to
from planner.optimisation.asset_data import AssetData
from planner.optimisation.graphs.layers import BLOCKED, Layer, with_outcomes
from planner.problem.asset import models_of

# More bands give a closer bound, and a larger graph.
_BANDS = 16
# Any damage over 1 breaks the rule alike. Larger numbers would only weaken the rows.
SPENT = 2.0


class FatigueRule(NamedTuple):
    """A *detail* is a point of the component that can crack, such as its weld. Each has its own sum of damage."""

    so_far: Floats  # (detail,): the damage in `start_year`
    clears: Flags  # (the asset's repair, detail): True where the repair sets the damage back to 0


def fatigue_rule(data: AssetData, component: int) -> FatigueRule | None:
    """The rule of the component with this index, or None if fatigue is no rule for it."""
    name = data.assembly.component_ids()[component]
    fatigue = fatigue_of(models_of(data.asset, data.start_year)[name])
    if not fatigue:
        return None
    clears = np.zeros((len(data.repairs), len(fatigue.so_far)), dtype=bool)
    for row, repair in zip(clears, data.repairs, strict=True):
        for effect in done_to(name, [repair]):
            row[:] = fatigue.cleared_by(effect)
    return FatigueRule(np.minimum(fatigue.so_far, SPENT), clears)


def in_damage_bands(layers: Sequence[Layer], rule: FatigueRule, clears: Flags) -> list[Layer] | None:
    """The graph with each node split by its band of damage, and without the moves that pass a damage of 1.

    `clears` has shape (move, detail). It returns None if no path can pass a damage of 1.
    """
    ahead = _most_damage_ahead(layers, clears)
    if (rule.so_far + ahead[0] <= MOST_DAMAGE).all():
        return None
    origins = np.zeros(1, dtype=np.intp)  # (split node,): the node that it was split from
    damage = rule.so_far[None, :]  # (split node, detail)
    banded = []
    for t, layer in enumerate(layers[:-1]):
        arcs = _sound_arcs(layer, origins, damage, clears)
        bands, band_count = _bands(arcs.damage, ahead[t + 1][layer.head[arcs.outcome]])

        # A split outcome is a pair of an outcome and a band, and a split head is a pair of a head and a band.
        split_outcomes, split_outcome_of_arc = np.unique(arcs.outcome * band_count + bands, return_inverse=True)
        outcome_origins, outcome_bands = np.divmod(split_outcomes, band_count)
        split_heads, head = np.unique(layer.head[outcome_origins] * band_count + outcome_bands, return_inverse=True)
        outcome = np.full((len(origins), len(clears)), BLOCKED)
        outcome[arcs.node, arcs.move] = split_outcome_of_arc
        banded.append(with_outcomes(layer, outcome_origins, layer.beta_before[origins], outcome, head))

        origins = split_heads // band_count
        damage = np.full((len(origins), len(rule.so_far)), np.inf)
        np.minimum.at(damage, head[split_outcome_of_arc], arcs.damage)
    last = layers[-1]
    return [*banded, replace(last, beta_before=last.beta_before[origins], outcome=last.outcome[origins])]


class _Arcs(NamedTuple):
    """One entry for each pair of a split node and a move."""

    node: Ints
    move: Ints
    outcome: Ints  # in the layer before it was split
    damage: Floats  # (arc, detail): at the end of the year


def _sound_arcs(layer: Layer, origins: Ints, damage: Floats, clears: Flags) -> _Arcs:
    """The open moves from the split nodes that keep every detail's damage within 1."""
    assert layer.damage is not None
    nodes, moves = np.nonzero(layer.outcome[origins] != BLOCKED)
    outcomes = layer.outcome[origins[nodes], moves]
    reached = np.where(clears[moves], 0.0, damage[nodes]) + layer.damage[outcomes]
    is_sound = (reached <= MOST_DAMAGE).all(axis=1)
    return _Arcs(nodes[is_sound], moves[is_sound], outcomes[is_sound], reached[is_sound])


def _bands(damage: Floats, ahead: Floats) -> tuple[Ints, int]:
    """One number for each arc's bands on all the details, and how many such numbers there can be.

    Both arrays have shape (arc, detail). Damage that can no longer reach 1 is all in band 0, so it splits nothing.
    """
    matters = damage + ahead > MOST_DAMAGE
    by_detail = np.where(matters, 1 + (damage * _BANDS).astype(np.intp), 0)
    shape = (_BANDS + 2,) * damage.shape[1]
    return np.asarray(np.ravel_multi_index(tuple(by_detail.T), shape)), math.prod(shape)


def _most_damage_ahead(layers: Sequence[Layer], clears: Flags) -> list[Floats]:
    """By year, shape (node, detail): the most damage that any path adds before the detail is cleared."""
    details = clears.shape[1]
    ahead = [np.zeros((len(layers[-1].outcome), details))]
    for layer in reversed(layers[:-1]):
        assert layer.damage is not None
        # The added last row is the one that BLOCKED points to.
        by_outcome = np.vstack([layer.damage + ahead[-1][layer.head], np.zeros(details)])
        ahead.append(np.where(clears, 0.0, by_outcome[layer.outcome]).max(axis=1, initial=0.0))
    return ahead[::-1]
