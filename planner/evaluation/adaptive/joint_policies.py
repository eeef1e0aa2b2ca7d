"""Joint policies: which assets share one, and what the replay makes of it."""

from collections.abc import Iterable, Iterator

import numpy as np

from planner.deterioration.policy import JointPolicy
from planner.errors import InputError, Problem
from planner.evaluation.adaptive.followed import Followed
from planner.evaluation.adaptive.policies import hidden_chain_of, is_tied, refuse_keys_for_fixed_dates
from planner.evaluation.joint.following import MARGIN, FollowedJointly, chooser_for, floors_of, followed_jointly
from planner.evaluation.joint.grid import fits_a_grid
from planner.evaluation.joint.group import JointGroup, links_among
from planner.evaluation.joint.moves import EVENTS
from planner.evaluation.links import SystemChances, highest_chances
from planner.evaluation.rules import SYSTEM_FLOOR, Violation
from planner.kinds.registry import kind_of
from planner.problem.asset import Asset
from planner.problem.instance import Instance
from planner.problem.limits import limits_of
from planner.reliability.index import BETA_TOLERANCE, reliability_index

MOST_LIVES = 100_000


def jointly_planned(instance: Instance) -> set[str]:
    """The ids of the assets that an adaptive plan gives a joint policy. A system's members must all be Markov."""
    learners = (asset for asset in instance.assets if kind_of(asset.degradation).learning)
    markov = {asset.id for asset in learners if is_tied(instance, asset) and hidden_chain_of(instance, asset)}
    markov.difference_update(*[system.assets for system in instance.systems if not markov.issuperset(system.assets)])
    return markov


def joint_groups(instance: Instance) -> list[list[str]]:
    """For each joint policy, the ids of the assets that it plans."""
    markov = jointly_planned(instance)
    assets = [asset for asset in instance.assets if asset.id in markov]
    # A budget ties them all together.
    labels = np.arange(len(assets)) * (not limits_of(instance))
    for link in links_among(instance, assets):
        labels[np.isin(labels, labels[link.members])] = labels[link.members[0]]
    return [[assets[index].id for index in np.flatnonzero(labels == label)] for label in np.unique(labels)]


def group_of(instance: Instance, names: Iterable[str]) -> JointGroup:
    wanted = set(names)
    chains = {}
    for asset in (one for one in instance.assets if one.id in wanted):
        refuse_keys_for_fixed_dates(instance, asset)
        for key in _keys_for_one_asset(asset):
            message = "cannot be kept by the joint policy of a system or a campaign, or beside a `lead_time`."
            raise InputError(Problem(f"{message} Remove it, or plan with fixed dates.", asset=asset.id, field=key))
        if chain := hidden_chain_of(instance, asset):
            chains[asset.id] = chain
    if wanted != set(chains) or any(0 < len(wanted & set(one.assets)) < len(one.assets) for one in instance.systems):
        raise _refusal("must name Markov assets of the instance, and all of a system or none of it.")
    return JointGroup(instance, chains)


def _keys_for_one_asset(asset: Asset) -> Iterator[str]:
    yield from (key for key in ("conditional_beta_min", "beta_end", "residual") if getattr(asset, key) is not None)
    yield from ["inspection.watch"] * bool(asset.inspection.watch)
    for key in ("min_spacing", "min_uses", "max_uses"):
        yield from (f"repairs.{key}" for repair in asset.repairs if getattr(repair, key) is not None)


def followed_together(instance: Instance, policy: JointPolicy) -> dict[str, Followed]:
    group = group_of(instance, policy.assets)
    steps = instance.horizon + 1
    by_t = [one for one in (policy.visits, policy.on_spending, *policy.on_failure.values()) if len(one)]
    fits = all(len(one) == steps and min(one) >= 0 for one in by_t) and 1 < policy.lives <= MOST_LIVES
    fits = fits and policy.seed >= 0 and all(0 <= t < steps for years in policy.held.values() for t in years)
    if len(policy.prices):
        shape = np.array(policy.prices, dtype=object).shape
        fits = fits and shape[:1] + shape[2:] == (len(group.sets), steps, EVENTS)
    if not (fits and (len(policy.prices) or fits_a_grid(group))):
        raise _refusal("was made for another instance. Plan again.")
    return by_member(followed_jointly(policy, chooser_for(group, policy)))


def by_member(jointly: FollowedJointly) -> dict[str, Followed]:
    """The moves keep the rules on dates in every life, so there are no breaches of those."""
    return {
        asset: Followed(jointly.policy, history, (), None, (), (), jointly=jointly)
        for asset, history in jointly.histories.items()
    }


def doubtful_floors(jointly: FollowedJointly) -> Iterator[Violation]:
    """The floors that the estimate keeps, but by too little for the sample to show it."""
    group = jointly.chooser.group
    for name, floor in floors_of(group).items():
        chances = (highest_chances(SystemChances(*jointly.failures[name].highest(by))).tolist() for by in (0, MARGIN))
        for t, (beta, least) in enumerate(zip(*(map(reliability_index, own) for own in chances), strict=True)):
            if least < floor - BETA_TOLERANCE <= beta:
                message = f"beta is estimated at {beta:.3f}, but may be {least:.3f}, under the floor of {floor:.10g}."
                rule = "beta_min" if name in jointly.histories else SYSTEM_FLOOR
                yield Violation(name, group.instance.start_year + t, rule, message)


def _refusal(message: str) -> InputError:
    return InputError(Problem(message, field="joint_policies"))
