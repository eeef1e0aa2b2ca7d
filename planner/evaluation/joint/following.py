"""A joint policy's costs and risks, as means over sampled lives."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.deterioration.history import AssetYear
from planner.deterioration.method import Method
from planner.deterioration.policy import JointPolicy
from planner.deterioration.repair import Repair
from planner.evaluation.joint.graphs import Graphs
from planner.evaluation.joint.grid import BeliefGrid
from planner.evaluation.joint.group import JointGroup
from planner.evaluation.joint.lives import Chooser, Lives, SampledStep, sampled_steps
from planner.evaluation.joint.lookahead import Lookahead
from planner.evaluation.joint.moves import (
    END,
    FINDING,
    INSPECTION,
    JOB_NEXT,
    JOB_NOW,
    REPAIR_NEXT,
    REPAIR_NOW,
    START,
    VISIT,
)
from planner.problem import money
from planner.problem.asset import Asset, catalogue, has_a_floor
from planner.problem.links import Campaign, System
from planner.reliability.index import reliability_index

# A floor counts as kept only if the estimate is this many standard errors on its safe side.
MARGIN = 3.0
_TILTED_RESULTS = 2.0  # in a life in which every member is inspected in every year


class Estimates(NamedTuple):
    """By t: the probability of having failed before and after the year's work, each with its standard error."""

    chances: Floats  # (2, t)
    errors: Floats

    def highest(self, margin: float) -> Floats:
        return np.minimum(1.0, self.chances + margin * self.errors)


class FollowedJointly(NamedTuple):
    policy: JointPolicy
    chooser: Chooser
    histories: dict[str, list[AssetYear]]  # They have expected amounts, and list only the work that is certain.
    failures: dict[str, Estimates]  # by the id of a member or of a system
    campaigns: dict[str, Floats]  # by id and t: the probability that any member has work
    visits: Floats  # by t: the expected share of the members that have work
    cost: float  # the present value of all that the policy decides
    standard_error: float
    controlled_cost: float  # another estimate of that cost, with less noise if there were `controls`
    spending: Sequence[tuple[Floats, Floats]]  # by t: what each life spends, and its weight after that year's results


def chooser_for(group: JointGroup, policy: JointPolicy) -> Chooser:
    return Lookahead(group, policy) if len(policy.prices) else BeliefGrid(group, policy)


def floors_of(group: JointGroup) -> dict[str, float]:
    """By the id of a member or of a system."""
    systems = [link.section for link in group.links if isinstance(link.section, System)]
    floors = {system.id: system.beta_min for system in systems if system.beta_min is not None}
    return floors | {asset.id: asset.beta_min for asset in group.assets if has_a_floor(asset)}


def followed_jointly(
    policy: JointPolicy, chooser: Chooser, check: Callable[[], None] = lambda: None, controls: Sequence[Graphs] = ()
) -> FollowedJointly:
    """`check` is called in each step, and may raise to end the work.

    `controls` has a graph for each set. Each result changes that graph's cost to go, by an amount whose mean is 0. The
    sum of those changes follows a life's cost closely, so it serves as a control variate.
    """
    group = chooser.group
    steps = group.instance.horizon + 1
    names = [asset.id for asset in group.assets] + [link.section.id for link in group.links]
    costs = group.costs(JointPolicy(policy.assets, held=policy.held))
    discount, _ = money.search_factors(group.instance)
    lives = Lives(group, policy.lives)
    # A rare result can decide whether a floor holds, so such results are then drawn more often.
    tilt = min(0.1, _TILTED_RESULTS / (steps * len(group.assets))) if floors_of(group) else 0.0
    amounts = []
    weights_by_step = []
    means, errors = np.zeros((2, steps + 1, len(names), VISIT + 1))
    totals, luck = np.zeros((2, policy.lives))
    spent = np.zeros((steps, policy.lives))
    certain: list[set[tuple[int, str]]] = [set() for _ in group.assets]
    for k, step in enumerate(sampled_steps(chooser, lives, policy.seed, tilt, controls)):
        check()
        luck += step.luck
        weights_by_step.append(step.weights)
        amounts.append(np.tensordot(step.weights, step.amounts, 1))
        events = np.hstack([step.amounts[:, :, : VISIT + 1], step.links])
        means[k], errors[k] = _mean_and_error(events, step.weights)
        totals += step.amounts.reshape(policy.lives, -1) @ np.array(costs.own)[group.set_of, k].ravel()
        totals += step.links.reshape(policy.lives, -1) @ costs.links[:, k].ravel()
        spent[k] += step.amounts[:, :, [INSPECTION, REPAIR_NEXT]].sum(axis=(1, 2)) + step.unforeseen
        spent[k] += step.links[:, :, VISIT] @ costs.links[:, k, VISIT] / discount[k]
        spent[k - 1] += step.amounts[:, :, REPAIR_NOW].sum(axis=1)
        for own, work in zip(certain, _certain_work(lives, step), strict=False):
            own.update(work)
    weights = lives.weights / lives.weights.sum()
    means[-1, :, START], errors[-1, :, START] = _mean_and_error(lives.failure_chances(), weights)

    def estimates(column: int) -> Estimates:
        return Estimates(*(np.array([one[:-1, column, END], one[1:, column, START]]) for one in (means, errors)))

    sections: list[Asset | Campaign | System] = [*group.assets, *(link.section for link in group.links)]
    failures = {one.id: estimates(index) for index, one in enumerate(sections) if not isinstance(one, Campaign)}
    cost, error = _mean_and_error(totals, weights)
    spread = luck - weights @ luck
    slope = weights @ (spread * (totals - cost)) / max(weights @ spread**2, 1e-300)
    return FollowedJointly(
        policy,
        chooser,
        {
            asset.id: list(_history(group, asset, np.array(amounts)[:, index], failures[asset.id], certain[index]))
            for index, asset in enumerate(group.assets)
        },
        failures,
        {one.id: means[:-1, index, VISIT] for index, one in enumerate(sections) if isinstance(one, Campaign)},
        means[:-1, : len(group.assets), VISIT].mean(axis=1),
        float(cost),
        float(error),
        float(cost - slope * (weights @ luck)),
        list(zip(spent, [*weights_by_step[1:], weights], strict=True)),
    )


def _mean_and_error(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Along the first axis, for weights that sum to 1. Values that are all equal give exactly that value."""
    departures = values - values[0]
    mean = np.tensordot(weights, departures, 1)
    return values[0] + mean, np.sqrt(np.tensordot(weights**2, (departures - mean) ** 2, 1))


def _certain_work(lives: Lives, step: SampledStep) -> Iterator[list[tuple[int, str]]]:
    """By member: t and id of the work that the step decides on, if no result so far could have changed it."""
    for member, move in enumerate(step.moves[0].tolist() if step.is_certain else ()):
        yield lives.work_of(member, move)


def _history(
    group: JointGroup, asset: Asset, amounts: Floats, failure: Estimates, certain: set[tuple[int, str]]
) -> Iterator[AssetYear]:
    """`amounts` has the shape (step, amount). A repair at once is decided in the step after its year's."""
    instance = group.instance
    works = catalogue(asset)
    booked = certain | {(one.year - instance.start_year, one.action) for one in asset.committed}
    before, after = failure.chances.tolist()
    rows = [*amounts.tolist(), [0.0] * amounts.shape[1]]
    for t, (own, following) in enumerate(pairwise(rows)):
        done = [work for name, work in works.items() if (t, name) in booked]
        repairs = tuple(work for work in done if isinstance(work, Repair))
        access = money.access(instance, asset, t) * bool(repairs)
        repair = own[REPAIR_NEXT] + following[REPAIR_NOW]
        jobs = max(0.0, own[JOB_NEXT] + following[JOB_NOW] - len(repairs))
        risk = before[t] if asset.failure_risk == "annual" else max(0.0, before[t] - after[t - 1])
        # Results alone leave the mean as it is, so with no repair any difference is only the sample's noise.
        is_repaired = bool(repairs or jobs or own[FINDING])
        betas = reliability_index(before[t]), reliability_index(after[t] if is_repaired else before[t])
        yield AssetYear(
            instance.start_year + t,
            *betas,
            betas[:1],
            betas[1:],
            upkeep=money.upkeep(instance, asset, t),
            failure=money.escalated(instance, asset.failure_cost, t) * risk if t else 0.0,
            residual=0.0,
            inspections=tuple(work for work in done if isinstance(work, Method)),
            repairs=repairs,
            inspection=own[INSPECTION],
            repair=repair,
            access=access,
            repair_probability=min(1.0, jobs + own[FINDING]),
            on_finding=max(0.0, repair - access - math.fsum(money.price(instance, one, t) for one in repairs)),
            listed_in_vain=(),
            likely_jobs=jobs,
        )
