"""Good first multipliers for a large fleet, from column generation on a random sample of its assets.

One pricing step for the whole fleet takes as long as a whole column generation for the sample. A sample uses the rows
only roughly in proportion to the fleet, so its caps are corrected by a control variate. At the last multipliers, the
use of both is known. The sample's caps are its own use there, plus its share of what the fleet had left or was short.

The fleet is then priced at the sample's multipliers. Only that step adds columns or raises the bound, so a poor sample
costs time and nothing else.
"""

import math
from dataclasses import replace

import numpy as np

from planner.arrays import Floats
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.column_generation import ColumnGeneration
from planner.stages import announce

LEAST_SAMPLED_FLEET = 8000
_ASSETS_PER_SAMPLED_ASSET = 25
_LEAST_SAMPLE = 1000
_STEPS = 3
# A pool's search takes a hundred times as long as a shortest path, so a much smaller fleet is worth sampling.
LEAST_POOLED_FLEET = 100
_POOLED_SAMPLE = 40
_POOLED_GAP = 0.05
_SAMPLE_GAP = 0.002
# The master's penalty becomes this many times the highest multiplier, and is at least the second figure.
_HEADROOM = 1.5
_LEAST_PENALTY = 1e-3


def is_sampled(fleet: ColumnGeneration) -> bool:
    """A sample would cut through the campaigns, so a fleet with any is not sampled."""
    is_large = fleet.pricing.is_exact and len(fleet.zones) >= LEAST_SAMPLED_FLEET
    return is_large and len(fleet.goal.caps) > 0 and not fleet.rows.campaigns


def are_pools_sampled(fleet: ColumnGeneration) -> bool:
    return fleet.rows.minimises_loss and fleet.pricing.pooled >= LEAST_POOLED_FLEET and not fleet.rows.campaigns


def warm_start(fleet: ColumnGeneration, deadline: Deadline) -> None:
    """Call it after `fleet.begin`."""
    rows = fleet.rows
    count = len(fleet.zones)
    size = min(count, max(_LEAST_SAMPLE, count // _ASSETS_PER_SAMPLED_ASSET))
    sample = np.sort(np.random.default_rng(0).choice(count, size, replace=False))
    pricing = fleet.pricing.subset(sample)
    multipliers = fleet.multipliers
    for step in range(_STEPS):
        announce("finding a first plan", step, _STEPS, "samples")
        usage = fleet.latest_usage()
        left = fleet.goal.caps - rows.total_use(fleet.zones, usage)
        if not multipliers.any() and left.min() >= 0:
            return
        caps = rows.total_use(fleet.zones[sample], usage[sample]) + left * size / count
        sampled = ColumnGeneration(pricing, rows, replace(fleet.goal, caps=caps, bounds_a_visit=False), fleet.penalty)
        sampled.price_at(multipliers, deadline)
        sampled.converge(_SAMPLE_GAP, deadline, lambda: None)
        if math.isinf(sampled.bound):
            return
        multipliers = sampled.multipliers
        start_at(fleet, multipliers, deadline)


def start_at(fleet: ColumnGeneration, multipliers: Floats, deadline: Deadline) -> None:
    """Prices the fleet at multipliers that are thought to be good. The master may then move them only a little."""
    fleet.set_penalty(max(_LEAST_PENALTY, _HEADROOM * float(multipliers.max()) / fleet.rows.unit))
    fleet.price_at(multipliers, deadline)


def warm_start_of_pools(fleet: ColumnGeneration, deadline: Deadline) -> None:
    """The same under a loss, for assets that are priced from pools. Call it after `fleet.begin`.

    With free money the fleet uses many times its caps, so a control variate would mislead. The sample gets the share of
    the caps that it has of the loss.
    """
    sample = np.sort(np.random.default_rng(0).choice(len(fleet.zones), _POOLED_SAMPLE, replace=False))
    losses = fleet.latest_costs()
    if not (len(fleet.goal.caps) and losses[sample].any()):
        return
    goal = replace(fleet.goal, caps=fleet.goal.caps * losses[sample].sum() / losses.sum())
    sampled = ColumnGeneration(fleet.pricing.subset(sample), fleet.rows, goal, fleet.penalty)
    sampled.price_at(fleet.multipliers, deadline)
    sampled.converge(_POOLED_GAP, deadline, lambda: None)
    if sampled.bound < math.inf:
        fleet.set_penalty(max(_LEAST_PENALTY, _HEADROOM * float(sampled.multipliers.max()) / fleet.rows.unit))
        fleet.refine(sampled.multipliers, 0, _POOLED_GAP / 2, deadline)
