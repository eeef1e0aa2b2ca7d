"""Markov assets that one policy plans together, and their joint cost.

A campaign and a system have one form, a *link*. It charges for each event that happens to enough of its members in the
same year. One visit is enough for a campaign. A system is charged if enough members have failed at a year's end, and is
refunded if they had at its start.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.deterioration.hidden_chain import HiddenChain
from planner.deterioration.policy import JointPolicy
from planner.errors import InputError, Problem
from planner.evaluation.joint.beliefs import Beliefs, sampled_beliefs
from planner.evaluation.joint.moves import (
    END,
    EVENTS,
    FINDING,
    INSPECTION,
    REPAIR_NEXT,
    REPAIR_NOW,
    START,
    VISIT,
    MemberMoves,
    first_situation,
)
from planner.problem import money
from planner.problem.asset import Asset
from planner.problem.instance import Instance
from planner.problem.links import Campaign, System, fatal_count, is_covered

# In each step, for each set of like members. Many sets get fewer each, which limits the memory.
_BELIEFS = 160
_LEAST_BELIEFS = 40


class Link(NamedTuple):
    section: Campaign | System
    members: Ints
    enough: int


class Alike(NamedTuple):
    """Members that differ only in their past. They share their graphs."""

    asset: Asset  # the first of them
    members: Ints
    moves: MemberMoves
    first: Beliefs  # by member
    sampled: Sequence[Beliefs]


class Costs(NamedTuple):
    """Present values, of which the lookahead minimises the sum."""

    own: Sequence[Floats]  # by set of like members, shape (step, amount)
    links: Floats  # (link, step, event)


class JointGroup:
    def __init__(self, instance: Instance, chains: Mapping[str, HiddenChain]) -> None:
        """`chains` has each member's, by its id."""
        self.instance = instance
        self.assets = [asset for asset in instance.assets if asset.id in chains]
        self.links = links_among(instance, self.assets)
        sets: dict[object, list[int]] = {}
        for index, asset in enumerate(self.assets):
            links = tuple(index in link.members for link in self.links)
            sets.setdefault((links, _likeness(asset, chains[asset.id])), []).append(index)
        beliefs = max(_LEAST_BELIEFS, round(_BELIEFS / len(sets) ** 0.5))
        self.sets = [self._alike(members, chains, beliefs) for members in sets.values()]
        self.set_of = np.zeros(len(self.assets), dtype=np.intp)  # by member
        for index, alike in enumerate(self.sets):
            self.set_of[alike.members] = index

    def _alike(self, members: list[int], chains: Mapping[str, HiddenChain], beliefs: int) -> Alike:
        assets = [self.assets[index] for index in members]
        starts = [first_situation(self.instance, asset, chains[asset.id]) for asset in assets]
        moves = MemberMoves(self.instance, assets[0], chains[assets[0].id], starts)
        for asset, start in zip(assets, starts, strict=True):
            if start not in moves.steps[0].situations:
                message = "leave no year for an inspection that is due. Plan with fixed dates, which names the clash."
                raise InputError(Problem(message, asset=asset.id, field="forbidden"))
        situations = np.array([moves.steps[0].situations[start] for start in starts])
        first = Beliefs(situations, np.array([chains[asset.id].initial for asset in assets]))
        return Alike(assets[0], np.array(members), moves, first, sampled_beliefs(moves, first, beliefs))

    def costs(self, policy: JointPolicy) -> Costs:
        """The true costs, with the policy's Lagrange multipliers added."""
        instance = self.instance
        discount, worth = money.search_factors(instance)
        spending = discount * (1 + np.array(policy.on_spending or 0.0))

        def of_failure(section: Asset | System) -> Floats:
            prices = np.zeros((len(worth), EVENTS))
            prices[1:, END] = section.failure_cost * worth[1:]
            prices[:, START] = -prices[:, END] * (section.failure_risk == "increment")
            prices[:, END] += policy.on_failure.get(section.id, 0.0)
            return prices

        own = np.zeros((len(self.sets), len(worth), FINDING + 1))
        own[:, :, :EVENTS] = [of_failure(alike.asset) for alike in self.sets]
        own[:, :, [INSPECTION, REPAIR_NEXT]] = spending[:, None]
        own[:, 1:, REPAIR_NOW] = spending[:-1]
        links = np.zeros((len(self.links), len(worth), EVENTS))
        for prices, (section, _, _) in zip(links, self.links, strict=True):
            if isinstance(section, System):
                prices[:] = of_failure(section)
            else:
                prices[:, VISIT] = spending * money.campaign_prices(instance, section)
                prices[list(policy.held.get(section.id, ())), VISIT] = 0.0
        return Costs(list(own), links)


def links_among(instance: Instance, assets: Sequence[Asset]) -> list[Link]:
    """Each campaign and system that has any of these assets, with their indices."""
    links = []
    for campaign in instance.campaigns:
        links.append(Link(campaign, np.flatnonzero([is_covered(asset, campaign) for asset in assets]), 1))
    for system in instance.systems:
        links.append(Link(system, np.flatnonzero([asset.id in system.assets for asset in assets]), fatal_count(system)))
    return [link for link in links if len(link.members)]


def _likeness(asset: Asset, chain: HiddenChain) -> object:
    """All that the asset's moves and its own costs depend on, but for its first situation."""
    arrays = [*chain.transitions, chain.failure, *(one.chances for one in chain.outcomes.values())]
    arrays += [one.after(np.eye(len(chain.failure))) for one in chain.restores.values()]
    keys = asset.model_dump(include={"repairs", "forbidden", "access_cost", "failure_cost", "failure_risk", "beta_min"})
    rules = asset.inspection.model_dump(exclude={"first_by"})
    return repr((keys, rules, asset.quantity)), b"".join(array.tobytes() for array in arrays)
