"""The floors on the reliability index, beta.

Beta is a constant on each arc, so these rows are linear and exact. They take one of three forms:

- An asset of one piece has one path. Its beta in a year is the sum of beta[a, t] f[a] over the arcs that span the year.
  Its graph has no unsafe arc, so these rows cut nothing off. They state the rule for the model's readers.
- Components in series, or those of a building, have loads that add up: failure probabilities, or weighted wear. The
  floor is a limit on that sum. No single graph can hold it, so here the rows do the work.
- An asset that is as safe as its weakest component needs no rows. Each component's graph holds the floor.
"""

from typing import Any

from planner.optimisation.milp.constraints import Rows
from planner.optimisation.milp.variables import AssetVariables
from planner.optimisation.solver.linear_sums import LinearTerms, weighted


def beta_floor(asset: AssetVariables) -> Rows:
    """Beta is at least `beta_min` before each year's work, when it is lowest. For t = 1..T:

        sum(beta_before[a, t] f[a]) >= beta_min                  for an asset of one piece
        sum(load_before[a, t] f[a]) / load(beta_min) <= 1        for components whose loads add up

    There is no row for t = 0, because no plan can change the beta that the asset starts with. For the least-bad
    schedule, the floor is soft. The sum may then pass 1 by `overload`, which the objective prices.
    """
    data = asset.data
    for t, year in enumerate(asset.years[1:], 1):
        key = asset.id, year
        if not data.has_components:
            yield key, asset.model.beta[key] >= data.terms.floor
        elif asset.overload_costs:
            _, overload = asset.overload_costs[t - 1]
            yield key, _share_of_limit(asset.loads_before[t], data.terms.soft_limit[0], overload) <= 1
        elif data.adds_up:
            yield key, _share_of_limit(asset.loads_before[t], data.terms.load_limit(data.terms.floor)) <= 1


def beta_floor_after(asset: AssetVariables) -> Rows:
    """Beta is at least `beta_min` after each year's work. For t = 0..T-1:

        sum(beta_after[a, t] f[a]) >= beta_min                   for an asset of one piece
        sum(load_after[a, t] f[a]) / load(beta_min) <= 1         for components whose loads add up

    So an asset that starts under its floor must be repaired at once.
    """
    data = asset.data
    for t, year in enumerate(asset.years[:-1]):
        key = asset.id, year
        if not data.has_components:
            yield key, asset.model.beta_after[key] >= data.terms.floor
        elif data.adds_up:
            yield key, _share_of_limit(asset.loads_after[t], data.terms.load_limit(data.terms.floor)) <= 1


def beta_end_floor(asset: AssetVariables) -> Rows:
    """Beta is at least `beta_end` after the last year's work, if the asset has that key.

        sum(beta_after[a, T] f[a]) >= beta_end                   for an asset of one piece
        sum(load_after[a, T] f[a]) / load(beta_end) <= 1         for components whose loads add up

    Without this row, the cheapest plan may leave the asset just above its floor at the horizon.
    """
    data = asset.data
    beta_end = data.asset.beta_end
    if beta_end is None:
        return
    key = asset.id, asset.years[-1]
    if not data.has_components:
        yield key, asset.model.beta_after[key] >= beta_end
    elif data.adds_up:
        yield key, _share_of_limit(asset.loads_after[-1], data.terms.load_limit(beta_end)) <= 1


def _share_of_limit(loads: LinearTerms, limit: float, *overloads: Any) -> Any:
    """A failure probability can be smaller than the solver's tolerance. As a share of its limit it is near 1."""
    return weighted([*((load / limit, flow) for load, flow in loads), *((-1.0, one) for one in overloads)])
