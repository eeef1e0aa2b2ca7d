"""What ties a group of assets to each other and to the rest, whose work is held: systems, campaigns and limits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.history import AssetYear
from planner.evaluation.replay import Replay
from planner.optimisation.systems.members import JointAsset
from planner.optimisation.terms import most_probability
from planner.optimisation.usage import INSPECTION, JOBS, OWN, POOR, REPAIR, UPKEEP
from planner.problem import money
from planner.problem.instance import Instance
from planner.problem.limits import limits_of, own_usages
from planner.problem.links import System, fatal_count, is_covered
from planner.reliability.redundancy import failure_counts
from planner.reliability.variables import failure_probabilities

_USAGES = {"inspection": INSPECTION, "repair": REPAIR, "jobs": JOBS, "upkeep": UPKEEP, "poor": POOR}
_BARRIER_END = 0.98  # Past this share of the highest probability allowed, the barrier rises with the logarithm.


def chances_in(history: Sequence[AssetYear]) -> Floats:
    """Shape (t, 2), for t = 0..T-1: the failure probability after the work, and a year later."""
    betas = [(now.beta_after, then.beta_before) for now, then in pairwise(history)]
    return failure_probabilities(np.array(betas).reshape(-1, 2))


def highest_allowed(system: System) -> float:
    return math.inf if system.beta_min is None else most_probability(system.beta_min)


@dataclass(frozen=True)
class Softness:
    """A price on being near a system's floor, so that the members share its margin and none takes it all."""

    weight: float = 0.0
    may_pass: bool = False  # If True, the price is all that holds the floor.


class SystemTie:
    """A system, as a function of the failure probabilities of its members in the group."""

    def __init__(self, instance: Instance, system: System, places: list[int], others: Floats, softness: Softness):
        """`places` are those members' indices in the group. `others` has shape (member, t, 2), for the rest."""
        self.places = places
        self._system = system
        self._softness = softness
        self._worth = money.search_factors(instance)[1][1:]
        self._highest = highest_allowed(system)
        fatal = fatal_count(system)
        counts = failure_counts([np.zeros((instance.horizon, 2)), *others], fatal)
        # By the count of failed members in the group: the probability that the system has failed.
        self._tails = [counts[max(0, fatal - failed) :].sum(axis=0) for failed in range(len(places) + 1)]

    def cost(self, t: int | slice, chances: Sequence[Floats]) -> Floats:
        """The cost of the year after t, which is infinite under the floor.

        `chances` has an array for each asset of the group, as `WalkStep.chances`. Their other axes are broadcast.
        """
        tails = [tail[t] for tail in self._tails]
        for place in self.places:
            chance = chances[place]
            tails = [low + (high - low) * chance for low, high in pairwise(tails)]
        after, ahead = tails[0][..., 0], tails[0][..., 1]
        system = self._system
        cost = system.failure_cost * (ahead if system.failure_risk == "annual" else np.maximum(0.0, ahead - after))
        highest = np.maximum(after, ahead)
        if self._softness.weight:
            cost = cost + self._softness.weight * _barrier(highest / max(self._highest, 1e-300))
        return np.where((highest <= self._highest) | self._softness.may_pass, cost * self._worth[t], np.inf)


def _barrier(share: Floats) -> Floats:
    """The logarithmic barrier, carried on past its end with the same slope."""
    beyond = np.log(np.maximum(share, _BARRIER_END) / _BARRIER_END) * _BARRIER_END / (1 - _BARRIER_END)
    return np.asarray(beyond - np.log1p(-np.minimum(share, _BARRIER_END)))


class Ties:
    """A *row* is one cap of one limit. It is *open* in the years whose work can count in it."""

    def __init__(self, plan: Replay, group: Sequence[JointAsset], softness: Softness) -> None:
        """The assets that are not in the group keep their work in the plan."""
        instance = plan.instance
        self.group = group
        places = {member.id: place for place, member in enumerate(group)}
        self.systems = []
        for system in instance.systems:
            if own := [places[name] for name in system.assets if name in places]:
                others = np.array([chances_in(plan.histories[name]) for name in system.assets if name not in places])
                self.systems.append(SystemTie(instance, system, own, others, softness))

        rest = Replay(instance, plan.histories | {name: list(map(_idle, plan.histories[name])) for name in places})
        campaigns = [one for one in instance.campaigns if any(is_covered(own.data.asset, one) for own in group)]
        years = instance.horizon + 1
        # Shape (asset, campaign).
        self.covers: Flags = np.array([[is_covered(own.data.asset, one) for one in campaigns] for own in group], bool)
        # Shape (campaign, t). The price is 0 where the rest pay it.
        prices = [money.campaign_prices(instance, one) * (1 - rest.campaign_years[one.id]) for one in campaigns]
        self.campaign_prices = np.reshape(prices, (-1, years))
        self.campaign_costs = self.campaign_prices * money.discount_factors(instance)

        rows = [(limit, window) for limit in limits_of(instance) for window in limit.windows()]
        usages = own_usages(instance)
        self.room = np.array(
            [money.allowance(cap) - math.fsum(rest.used(one)[t] for t in ts) for one, (ts, cap) in rows]
        )
        self.is_a_cap: Flags = np.array([limit.sign > 0 for limit, _ in rows], dtype=bool)
        self._counts = np.zeros((len(rows), OWN + len(usages), years + 1))
        for counts, (limit, window) in zip(self._counts, rows, strict=True):
            own_usage = [OWN + usages.index((limit.usage, limit.sign))] if limit.usage else []
            counts[np.ix_([*(_USAGES[kind] for kind in limit.kinds), *own_usage], window.years)] = limit.sign
        self._covered = np.array([[limit.covers(own.data.asset) for limit, _ in rows] for own in group], dtype=bool)
        self._pays = np.array([[limit.pays_for(one) for limit, _ in rows] for one in campaigns], dtype=bool)
        lag = max((repair.paid_over - 1 for own in group for repair in own.data.repairs), default=0)
        self._opens = np.array([window.years[0] - ("poor" in limit.kinds) for limit, window in rows])
        self._closes = np.array([window.years[-1] + lag for _, window in rows])

    def open_rows(self, t: int) -> Ints:
        return np.flatnonzero((self._opens <= t) & (t <= self._closes))

    def use(self, t: int, place: int, moves: Ints, amounts: Floats) -> Floats:
        """Shape (label, open row): what these moves of one asset use, with their `WalkStep.amounts`."""
        member = self.group[place]
        rows = self.open_rows(t)
        if (year := member.own_year(t)) is None or not len(rows):
            return np.zeros((len(moves), len(rows)))
        counts = self._counts[rows] * self._covered[place, rows, None, None]
        usage = member.usage(year)
        by_move = np.einsum("muy,ruy->mr", usage, counts[:, : usage.shape[1], member.data.service])
        return np.asarray(by_move[moves] + amounts @ counts[:, [REPAIR, UPKEEP, POOR], [t, t, t + 1]].T)

    def use_of_campaigns(self, t: int) -> Floats:
        """Shape (campaign, open row)."""
        rows = self.open_rows(t)
        pays = self._pays.reshape(len(self.campaign_prices), len(self.room))[:, rows]
        return np.asarray(pays * self._counts[rows, REPAIR, t] * self.campaign_prices[:, t, None])

    def cost_of(self, plan: Replay) -> float:
        """What the group's work in this plan costs in campaigns and in the systems."""
        histories = [plan.histories[member.id] for member in self.group]
        visits = np.array([[bool(now.work) for now in history] for history in histories])
        chances = list(map(chances_in, histories))
        losses = math.fsum(float(system.cost(slice(None), chances).sum()) for system in self.systems)
        return losses + float(((self.covers.T @ visits) * self.campaign_costs).sum())


def _idle(now: AssetYear) -> AssetYear:
    """The year without all that a schedule can add to the limits."""
    upkeep = now.upkeep - now.state_upkeep
    return now._replace(inspections=(), repairs=(), inspection=0.0, repair=0.0, upkeep=upkeep, poor=0.0)
