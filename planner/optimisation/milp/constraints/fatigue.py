"""Miner's rule for the welds and bolts of a chimney. A graph holds the damage only roughly; these rows are exact."""

import numpy as np

from planner.deterioration.limits import MOST_DAMAGE
from planner.optimisation.graphs.fatigue import SPENT, FatigueRule, fatigue_rule
from planner.optimisation.milp.constraints import Rows
from planner.optimisation.milp.variables import AssetVariables, Flows
from planner.optimisation.solver.linear_sums import LinearTerms, weighted


def fatigue_damage(asset: AssetVariables) -> Rows:
    """The fatigue damage of each detail, such as a weld, stays within 1. For t = 0..T-1:

        damage[t] >= damage[t-1] + added[t] - M renewed[t]       the row "carried"
        damage[t] >= added[t]                                    the row "added"
        damage[t] <= 1                                           the variable's bound

    `renewed[t]` is the flow on the arcs that start at t with a repair that renews the detail. `added[t]` is the damage
    of the arc that starts at t, over all its years. Every repair starts an arc, so counting an arc's damage at its
    start gives the same greatest sum. M is 1. At t = 0, both M and damage[t-1] are the damage so far.
    """
    if not asset.data.has_components:
        return
    for component, part in enumerate(asset.parts):
        rule = fatigue_rule(asset.data, component)
        if rule is None:
            continue
        for detail, so_far in enumerate(rule.so_far.tolist()):
            # Most details cannot reach 1 on any path, and need no rows.
            if so_far + _most_damage_on_a_path(part, detail) > 1:
                yield from _miners_sum(asset, component, detail, rule)


def _miners_sum(asset: AssetVariables, component: int, detail: int, rule: FatigueRule) -> Rows:
    part = asset.parts[component]
    damage = asset.model.damage
    key = asset.id, component, detail
    added = _added_by_year(part, detail, len(asset.years))
    renewing_repairs = np.flatnonzero(rule.clears[:, detail]).tolist()
    so_far = float(rule.so_far[detail])
    for t, year in enumerate(asset.years[:-1]):
        added_less_damage = [*added[t], (-1.0, damage[*key, year])]
        renewed = [flow for repair in renewing_repairs for flow in part.with_repair.get((t, repair), ())]
        big_m = so_far if t == 0 else MOST_DAMAGE
        relief = [(-big_m, flow) for flow in renewed]
        if t == 0:
            carried = weighted([*added_less_damage, *relief], so_far)
        else:
            carried = weighted([*added_less_damage, (1.0, damage[*key, year - 1]), *relief])
        yield (*key, year, "carried"), carried <= 0
        yield (*key, year, "added"), weighted(added_less_damage) <= 0


def _added_by_year(part: Flows, detail: int, years: int) -> list[LinearTerms]:
    """By t: (damage, flow) for the arcs that start then."""
    added: list[LinearTerms] = [[] for _ in range(years)]
    for arc, flow in part.arcs:
        if isinstance(arc.damage, np.ndarray) and arc.damage[detail]:
            added[arc.start].append((min(SPENT, float(arc.damage[detail])), flow))
    return added


def _most_damage_on_a_path(part: Flows, detail: int) -> float:
    """The longest path, with no credit for any renewal. One pass finds it, as the arcs are in topological order."""
    most: dict[int, float] = {}
    for arc, _ in part.arcs:
        own = float(arc.damage[detail]) if isinstance(arc.damage, np.ndarray) else 0.0
        most[arc.head] = max(most.get(arc.head, 0.0), most.get(arc.tail, 0.0) + own)
    return max(most.values(), default=0.0)
