"""The rules of thumb under `best_condition` and `least_poor`. They choose what to do with the money that is left.

    worst_first    restores the assets that are due, from the lowest rating up
    benefit_cost   takes the jobs by their ratio of benefit to cost, and lets a larger job replace a smaller one

`fleet_rules` has already paid for the upkeep, the committed work and the inspections that are due.
"""

import math
from dataclasses import replace
from functools import cache
from operator import sub
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.deterioration.ratings import TOLERANCE
from planner.optimisation.deadline import Deadline
from planner.problem import money
from planner.problem.asset import Asset, is_rated, measure_of
from planner.problem.instance import Instance
from planner.problem.limits import is_plain
from planner.problem.measures import RatingMeasure
from planner.problem.objectives import loss_of, weight_of
from planner.studies.baselines.fleet import NONE, FleetArrays, column
from planner.studies.baselines.fleet_rules import RuleFollower
from planner.studies.baselines.fleet_states import Answers, ModelStates

RULES = ("benefit_cost", "worst_first")


class Reserve(NamedTuple):
    """What a rule must leave for the work that later years cannot avoid."""

    by_limit: Floats  # Shape (limit, t). It is 0 unless the limit carries over.
    of_the_total: float  # discounted: what `budget.total` leaves for the other work


class FleetRatings:
    """What the rules read of the rated assets. All the rules share it."""

    def __init__(self, fleet: FleetArrays, states: ModelStates, deadline: Deadline) -> None:
        self.fleet = fleet
        self._states = states
        self._loss_of = cache(lambda asset: loss_of(fleet.instance, fleet.assets[asset]))
        self.scores = Answers(self._score, float, deadline)
        self._losses = Answers(self._loss, float, deadline)
        self.weight = column(fleet.assets, lambda asset: weight_of(asset) if is_rated(asset) else 0.0)
        levels = np.array([_levels_of(fleet.instance, asset) for asset in fleet.assets])
        self.due_under, self.restored_from = levels.T
        self.sets_a_rating = np.array([repair.condition is not None for repair in fleet.repairs], dtype=bool)
        self.min_uses = column(fleet.repairs, lambda repair: repair.min_uses, 0.0)
        self.last_committed = np.full(len(fleet.assets), NONE)
        for t, repairs in enumerate(fleet.committed_repairs):
            self.last_committed[fleet.owner[repairs]] = t

    def _score(self, number: int) -> float:
        loss = self._loss_of(self._states.listed[number][0])
        return float(loss.index.scores(self._states.betas(np.array([number])))[0]) if loss else math.inf

    def _loss(self, number: int) -> float:
        loss = self._loss_of(self._states.listed[number][0])
        betas = self._states.betas(np.array([number]))
        return float(replace(loss, weight=1.0).at(betas, self._states.declines(number))[0]) if loss else 0.0

    def losses_ahead(self, numbers: Ints, years: Ints) -> Floats:
        """For each state: the loss of one unit of weight over that many later years, with no more work."""
        losses = np.zeros(len(numbers))
        for later in range(years.max(initial=0)):
            numbers = self._states.aged(numbers)
            losses += self._losses(numbers) * (later < years)
        return losses


def _levels_of(instance: Instance, asset: Asset) -> tuple[float, float]:
    """For worst first: the score under which the asset is due, and the least score that restores it."""
    if not isinstance(measure := measure_of(asset), RatingMeasure):
        return -math.inf, -math.inf
    scale = measure.index.scale
    ranges = (one.when_condition for one in asset.repairs if one.condition is not None)
    top = max((scale.scores_between(ends)[1] for ends in ranges if ends), default=math.inf)
    good = math.inf if instance.good is None else scale.least_score(instance.good) - TOLERANCE
    fair = -math.inf if instance.poor is None else scale.least_score(instance.poor) - TOLERANCE
    due_under = max(fair, min(good, top))
    return due_under, fair if due_under == math.inf else due_under


class _Jobs(NamedTuple):
    """One year's choices. Job n is what the floor of asset n needs, or no repair. The optional jobs follow."""

    assets: Ints
    repairs: Ints  # NONE for no repair
    states: Ints  # after the job
    benefits: Floats
    prices: Floats
    amounts: Floats  # (job, limit). One more column has the discounted price, for `budget.total`.


class ConditionRule:
    """One run of a rule through the years. An asset is repaired for its floor `years_ahead` years before it breaks."""

    def __init__(
        self,
        name: str,
        ratings: FleetRatings,
        states: ModelStates,
        reserve: Reserve,
        years_ahead: int,
        deadline: Deadline,
    ) -> None:
        self._name = name
        self._fleet = ratings.fleet
        self._ratings = ratings
        self._states = states
        self._reserve = reserve.by_limit
        self._total_left = reserve.of_the_total
        self._years_ahead = years_ahead
        self._deadline = deadline

    def choose(self, t: int, follower: RuleFollower, funds: Floats) -> Ints:
        """This year's repairs."""
        count = len(self._fleet.assets)
        jobs = self._jobs(t, follower, follower.for_the_floors(t + self._years_ahead, funds, self._deadline))
        needed = jobs.amounts[:count].sum(axis=0)
        left = np.append(funds - self._reserve[:, t] - needed[:-1], self._total_left)
        is_owed = np.append(follower.uses < self._ratings.min_uses, False)[jobs.repairs]
        owed = np.flatnonzero(is_owed & (jobs.repairs[jobs.assets] == NONE))
        if self._name == "worst_first":
            rankings = [self._worst_first(t, jobs)]
        else:
            # Where money is not the only scarce thing, a job's cost may be better told by its shares of the limits.
            shares = (jobs.amounts / np.where(left > 0, left, math.inf)).sum(axis=1)
            costs = [jobs.prices] if is_plain(self._fleet.instance) else [jobs.prices, shares]
            rankings = [_by_ratio(jobs, cost) for cost in costs]
        steps = (np.hstack([[jobs.assets[owed], owed], ranking[:, ~is_owed[ranking[0]]]]) for ranking in rankings)
        held = max((_held_after(one, jobs, count, left) for one in steps), key=lambda one: jobs.benefits[one].sum())
        self._total_left -= jobs.amounts[held, -1].sum() - needed[-1]
        repairs = jobs.repairs[held]
        return np.extract(repairs != NONE, repairs)

    def _jobs(self, t: int, follower: RuleFollower, needed: Ints) -> _Jobs:
        fleet = self._fleet
        states = self._states
        everyone = np.arange(len(fleet.assets))
        firsts = np.full(len(everyone), NONE)
        firsts[fleet.owner[needed]] = needed
        safe_years = states.safe_years(everyone)
        safe_years[fleet.owner[needed]] = states.safe_years_after(needed)
        offers = follower.offers()
        owners = fleet.owner[offers]
        # An optional job must not bring a floor nearer, nor get in the way of a committed repair.
        is_harmless = states.safe_years_after(offers) >= np.minimum(safe_years, fleet.last_t - t)[owners]
        offers = offers[is_harmless & (self._ratings.last_committed[owners] < t)]
        assets = np.concatenate([everyone, fleet.owner[offers]])
        repairs = np.concatenate([firsts, offers])
        is_work = repairs != NONE
        after = states.now[assets]
        after[is_work] = states.after(repairs[is_work])
        years = fleet.last_t - t
        with_no_work = self._ratings.losses_ahead(states.now, years)[assets]
        benefits = self._ratings.weight[assets] * (with_no_work - self._ratings.losses_ahead(after, years[assets]))
        prices = np.zeros(len(repairs))
        prices[is_work] = follower.prices_of(repairs[is_work])
        amounts = np.zeros((len(repairs), len(fleet.limits) + 1))
        amounts[is_work, :-1] = follower.amounts_of(repairs[is_work]).T
        amounts[:, -1] = prices * money.discount_factor(fleet.instance, t)
        return _Jobs(assets, repairs, after, benefits, prices, amounts)

    def _worst_first(self, t: int, jobs: _Jobs) -> Ints:
        """One step for each asset that is due: from no repair to the cheapest one that restores it."""
        ratings = self._ratings
        assets = jobs.assets
        before = ratings.scores(self._states.now)[assets]
        after = ratings.scores(jobs.states)
        is_due = (before < ratings.due_under[assets]) & (t < self._fleet.last_t[assets]) & (ratings.weight[assets] > 0)
        useful = np.flatnonzero(is_due & (after > before + TOLERANCE))
        falls_short = after[useful] < ratings.restored_from[assets[useful]]
        only_gains = ~ratings.sets_a_rating[jobs.repairs[useful]]
        useful = useful[np.lexsort((jobs.prices[useful], only_gains, falls_short))]
        best = useful[np.unique(assets[useful], return_index=True)[1]]
        # Of the assets with one rating, the one with the most weight for its price comes first.
        best = best[np.lexsort((jobs.prices[best] / ratings.weight[assets[best]], before[best]))]
        return np.array([assets[best], best])


def _by_ratio(jobs: _Jobs, costs: Floats) -> Ints:
    """Each step from a job to one with more benefit on the same asset, by the extra benefit for the extra cost."""
    order = np.lexsort((jobs.benefits, jobs.assets))
    steps = np.hstack([[order[:-apart], order[apart:]] for apart in range(1, np.bincount(jobs.assets).max() + 1)])
    old, new = steps
    gains = jobs.benefits[new] - jobs.benefits[old]
    # The tolerance keeps a rounding error from passing for a benefit.
    useful = np.flatnonzero((jobs.assets[old] == jobs.assets[new]) & (gains > TOLERANCE * abs(jobs.benefits[new])))
    cost_of_a_gain = (costs[new] - costs[old])[useful] / gains[useful]
    ranked: Ints = steps[:, useful[np.lexsort((jobs.benefits[old[useful]], cost_of_a_gain))]]
    return ranked


def _held_after(steps: Ints, jobs: _Jobs, count: int, funds: Floats) -> Ints:
    """Each asset's job after these steps, of shape (2, step). A step that the funds do not allow is passed over.

    A least amount is a cap on a negative amount. The steps that count towards one that is unmet are taken first.
    """
    held = list(range(count))
    left = funds.tolist()
    extras = (jobs.amounts[steps[1]] - jobs.amounts[steps[0]]).tolist()
    listed = list(zip(jobs.assets[steps[0]].tolist(), *steps.tolist(), extras, strict=True))
    for only_if_unmet in (True, False) if (jobs.amounts < 0).any() else (False,):
        for asset, old, new, extra in listed:
            if held[asset] != old or any(more > 0 and more > rest for more, rest in zip(extra, left, strict=True)):
                continue
            if not only_if_unmet or any(more < 0 and rest < 0 for more, rest in zip(extra, left, strict=True)):
                held[asset] = new
                left = list(map(sub, left, extra))
    return np.array(held, dtype=np.intp)
