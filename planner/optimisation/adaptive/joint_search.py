"""The search for a joint policy. Candidates are compared on the same sampled lives, and the winner is costed on others.

Floors and budgets limit means over all the results. So they are kept by Lagrange multipliers, which rise in the years
that pass a limit and fall in the others (an exponentiated subgradient method).
"""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.deterioration.policy import JointPolicy
from planner.evaluation.adaptive.joint_policies import MOST_LIVES
from planner.evaluation.joint.following import MARGIN, FollowedJointly, chooser_for, floors_of, followed_jointly
from planner.evaluation.joint.graphs import Graphs
from planner.evaluation.joint.grid import fits_a_grid
from planner.evaluation.joint.group import JointGroup
from planner.evaluation.joint.lives import Chooser
from planner.evaluation.joint.lookahead import Lookahead, with_own_costs
from planner.evaluation.links import SystemChances, highest_chances
from planner.optimisation.adaptive.library import Priced, PriceSearch
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.terms import most_probability
from planner.problem import money
from planner.reliability.redundancy import failure_counts
from planner.stages import announce

_TUNING_SEED = 1000  # The seeds under it are for the final estimates.
_TUNING_SHARE = 0.3  # of the lives of the final estimate
_SEARCH_TIME = 0.7  # its share of a time limit
_LEAST_LIVES = 500
_FIRST_LIVES = 100  # under a time limit, to learn how many more there is time for
_GRAPHS = 5, 30  # the least and the most, for one set of like members
_MOST_GRAPHS_IN_ALL = 100
_CAUTIONS = (1.15, 1.3, 1.5), (0.85, 0.7)  # Each series is followed for as long as it gains.
_ROUNDS = 20  # of the multipliers
_FEW_ROUNDS = 3  # where each round is slow, or only a small change is needed
_FINAL_ESTIMATES = 3
_ROOM = 2.0  # standard errors. The search keeps so far inside a limit, because the final estimate will differ.

# It takes a policy's estimates and a number of standard errors, which it adds to the use of each budget or other limit.
# For each year, it returns the highest ratio of use to cap. A ratio over 1 means that a limit is passed.
Overspending = Callable[[FollowedJointly, float], Floats]


class _Trial(NamedTuple):
    followed: FollowedJointly
    risks: dict[str, Floats]  # by the id of a floor's owner and t: the probability of failure over its limit
    spending: Floats

    @property
    def rank(self) -> tuple[float, float]:
        excess = max(1.0, *(float(one.max()) for one in (self.spending, *self.risks.values())))
        return excess, self.followed.controlled_cost


def least_chances(group: JointGroup) -> dict[str, Floats]:
    """By the id of a floor's owner and t: no policy has a lower probability of failure where that floor applies.

    A system's probability rises with each member's, and the members are independent. So it is least if all theirs are.
    """
    own = np.zeros((len(group.assets), 2, group.instance.horizon + 1))
    for alike in group.sets:
        own[alike.members] = alike.moves.least_failure_chances(*alike.first)
    chances = {link.section.id: failure_counts(own[link.members], link.enough)[-1] for link in group.links}
    chances |= {asset.id: one for asset, one in zip(group.assets, own, strict=True)}
    return {name: highest_chances(SystemChances(*chances[name])) for name in floors_of(group)}


def _lives_for(group: JointGroup) -> int:
    """A life takes longer with more members, with unlike ones, and with more states, moves and outcomes."""
    cells = max(step.matrices[0].size * len(one.moves.chain.failure) for one in group.sets for step in one.moves.steps)
    effort = len(group.assets) ** 1.5 * len(group.sets) ** 0.3 * max(1.0, cells / 200) ** 0.8
    return int(np.clip(350_000 / effort, _LEAST_LIVES, MOST_LIVES))


class JointSearch:
    def __init__(
        self, group: JointGroup, held: Mapping[str, Sequence[int]], overspending: Overspending, deadline: Deadline
    ) -> None:
        self._group = group
        self._overspending = overspending
        self._deadline = deadline
        self._searching = deadline.share(_SEARCH_TIME)
        self._lives = _lives_for(group)
        self._lives_a_second = math.inf
        names = tuple(asset.id for asset in group.assets)
        self._plain = JointPolicy(names, held=held, lives=int(self._lives * _TUNING_SHARE), seed=_TUNING_SEED)
        self._limits = {name: np.array(most_probability(floor)) for name, floor in floors_of(group).items()}
        for name, least in (least_chances(group) if self._limits else {}).items():
            # In a year in which no policy can keep a floor, the policy aims to come near the least risk.
            self._limits[name] = np.where(least > self._limits[name], 1.5 * least, self._limits[name])
        self._centre: Priced | None = None
        self._controls: list[Graphs] = []
        self._best: _Trial | None = None

    def run(self) -> FollowedJointly:
        """Raises `DeadlineReached` if there is no time to begin."""
        announce("searching for a joint policy")
        with suppress(DeadlineReached):
            self._deadline.check()
            policy = self._with_a_library(self._plain)
            chooser = Lookahead(self._group, policy)
            self._controls = [
                Graphs(alike.moves, alike.sampled, with_own_costs(np.array(prices[:1]), own))
                for alike, prices, own in zip(self._group.sets, policy.prices, chooser.costs.own, strict=True)
            ]
            if math.isfinite(self._deadline.moment):
                self._tried(policy._replace(lives=_FIRST_LIVES), chooser)
            trial = self._best = self._tried(policy, chooser)
            self._refine(self._within_the_limits(trial, _ROUNDS))
        if not self._best:
            raise DeadlineReached
        announce("costing the policy on new lives")
        for seed in range(_FINAL_ESTIMATES):
            tuned = self._best
            lives = int(np.clip(self._lives_a_second * self._deadline.seconds_left, _FIRST_LIVES, self._lives))
            followed = followed_jointly(tuned.followed.policy._replace(lives=lives, seed=seed), tuned.followed.chooser)
            final = self._judged(followed, 0.0)
            if final.rank[0] <= 1 or tuned.rank[0] > 1 or self._searching.due:
                break
            # These lives have now served for tuning, so the next estimate takes new ones.
            with suppress(DeadlineReached):
                self._best = final
                self._within_the_limits(final, _FEW_ROUNDS)
        return followed

    def _with_a_library(self, policy: JointPolicy) -> JointPolicy:
        search = PriceSearch(self._group, self._group.costs(policy), self._searching.share(0.5))
        self._centre = search.centre(self._centre)
        count = int(np.clip(_MOST_GRAPHS_IN_ALL // len(self._group.sets), *_GRAPHS))
        graphs = search.library(self._centre)[:count]
        return policy._replace(prices=np.swapaxes(graphs, 0, 1).tolist())

    def _tried(self, policy: JointPolicy, chooser: Chooser | None = None) -> _Trial:
        """The first trial is never cut short, since it gives the first policy."""
        check = self._searching.check if self._best else Deadline().check
        check()
        chooser = chooser or chooser_for(self._group, policy)
        began = time.monotonic()
        followed = followed_jointly(policy, chooser, check, self._controls)
        self._lives_a_second = policy.lives / max(time.monotonic() - began, 1e-6)
        trial = self._judged(followed, _ROOM)
        if not self._best or trial.rank < self._best.rank:
            self._best = trial
        return trial

    def _judged(self, followed: FollowedJointly, room: float) -> _Trial:
        highest = {
            name: highest_chances(SystemChances(*followed.failures[name].highest(MARGIN + room / 2)))
            for name in self._limits
        }
        risks = {name: highest[name] / limit for name, limit in self._limits.items()}
        return _Trial(followed, risks, self._overspending(followed, room))

    def _within_the_limits(self, trial: _Trial, rounds: int) -> _Trial:
        """The best of this trial and of so many more. Each has the multipliers that the one before it calls for."""
        best = trial
        for _ in range(rounds):
            policy = trial.followed.policy
            if trial.rank[0] <= 1 and not (policy.on_failure or policy.on_spending):
                break
            policy = self._repriced(trial)._replace(lives=self._plain.lives, seed=_TUNING_SEED)
            trial = self._tried(self._with_a_library(policy) if len(policy.prices) else policy)
            best = min(best, trial, key=lambda one: one.rank)
        return best

    def _repriced(self, trial: _Trial) -> JointPolicy:
        policy = trial.followed.policy
        discount, _ = money.search_factors(self._group.instance)

        def moved(multipliers: Sequence[float], first: Floats | float, ratios: Floats, spread: float) -> list[float]:
            old = np.zeros_like(ratios) + (multipliers or 0.0)
            if trial.rank[0] <= 1:
                return list(old * np.clip(ratios, 0.25, 0.8) ** 0.5)
            # A peak of risk that is pushed out of one year tends to land beside it, so those years can rise too.
            rises = np.pad(np.log(np.clip(ratios, 1.5, 3)) * (ratios > 1), 1)
            rises = np.max([rises[1:-1], rises[:-2] * spread, rises[2:] * spread], axis=0)
            return list(np.where(rises > 0, np.maximum(old, first), old) * np.exp(rises))

        on_failure = {}
        for name, risks in trial.risks.items():
            first = self._first_price(name) * discount / self._limits[name]
            on_failure[name] = moved(policy.on_failure.get(name, ()), first, risks, 0.5)
        for alike in self._group.sets:
            # Like members share their graphs, and so their prices.
            names = [self._group.assets[member].id for member in alike.members]
            if names[0] in on_failure:
                on_failure |= dict.fromkeys(names, np.max([on_failure[name] for name in names], axis=0).tolist())
        return policy._replace(on_failure=on_failure, on_spending=moved(policy.on_spending, 0.1, trial.spending, 0.0))

    def _first_price(self, name: str) -> float:
        """A first guess at what it is worth to use up a year's whole allowance of risk."""
        owners = next((one.assets for one in self._group.instance.systems if one.id == name), [name])
        sets = (
            self._group.sets[index]
            for asset, index in zip(self._group.assets, self._group.set_of, strict=True)
            if asset.id in owners
        )
        dearest = sum(max(work.cost for work in alike.moves.works.values()) for alike in sets)
        return 0.02 * (dearest or 1.0) / (self._group.instance.horizon + 1)

    def _refine(self, trial: _Trial) -> None:
        policy = trial.followed.policy
        if fits_a_grid(self._group):
            rounds = _ROUNDS if len(self._group.assets) < 3 else _FEW_ROUNDS
            on_a_grid = self._within_the_limits(self._tried(policy._replace(prices=())), rounds).followed
            # The second grid is finest around the beliefs that the first one's policy meets.
            visits = 0.003 + np.convolve(np.pad(on_a_grid.visits, 1), [0.25, 0.5, 0.25], "valid")
            self._tried(on_a_grid.policy._replace(visits=visits.tolist()))
        elif self._group.instance.systems:
            chooser = trial.followed.chooser
            assert isinstance(chooser, Lookahead)
            for series in _CAUTIONS:
                for caution in series:
                    if self._tried(policy._replace(caution=caution), chooser.with_caution(caution)) is not self._best:
                        break
                if self._best is not trial:
                    break
