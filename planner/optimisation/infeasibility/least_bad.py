"""Where no plan is safe: the schedule within the yearly budgets that is least under the floors.

This is lexicographic optimisation. The aims are the floors, the floors at the horizon, the network target, and then the
instance's objective. Each aim gets a search of its own, which must keep what the earlier searches reached. One search
for all the aims would lose the later aims in its gap.
"""

import math
from collections.abc import Iterable
from contextlib import suppress

from planner.errors import InputError, Problem
from planner.evaluation.replay import Replay, replay
from planner.optimisation.deadline import Deadline
from planner.optimisation.incumbent import UNANSWERED
from planner.optimisation.infeasibility.holding import (
    last_year_over_target,
    with_floors_reached,
    with_jobs_reached,
    with_target_reached,
    with_work_committed,
)
from planner.optimisation.methods import probe
from planner.optimisation.objective import weighted
from planner.options import CONDITION_OBJECTIVES
from planner.problem.asset import Asset, assembly_of, catalogue, is_rated
from planner.problem.instance import Instance, with_assets, with_budget
from planner.problem.limits import with_a_soft_target, without_a_target
from planner.problem.soft_floors import NO_FLOOR, shortfall_weight, softened, weighted_shortfall
from planner.problem.user_costs import without_risks

NOT_FOR_SYSTEMS = "has no measure of how far a system is under its floor. Leave it out, or lower that floor."

_GAP = 0.01
_TIME = 0.7  # the share of the time left that a search gets, unless it is the last
_TIME_BEFORE_CONDITION = 0.7  # the share of all the time that the searches before an objective of condition get
_JOBS = 10_000  # A search prices the largest shortfall as this many of the dearest job.
_FIRST_SHORTFALL = 10.0  # the largest that the first search expects, before it is weighted
_RANGE = 100  # A search may neglect a shortfall that is this many times smaller than the largest.


def least_bad_schedule(instance: Instance, deadline: Deadline) -> Replay | None:
    """If no schedule keeps the models' own rules, such as a least wall, those are given up as well."""
    if instance.systems:
        raise InputError(Problem(NOT_FOR_SYSTEMS, field="least_bad"))
    # Without its last search, such an objective would leave money unspent.
    early = deadline.share(_TIME_BEFORE_CONDITION) if instance.objective in CONDITION_OBJECTIVES else deadline
    attempts = [instance]
    if any(list(assembly_of(asset).own_rules()) for asset in instance.assets):
        attempts.append(with_assets(instance, map(_without_own_rules, instance.assets)))
    for done, attempt in enumerate(attempts):
        largest = _FIRST_SHORTFALL * max(map(_weight, attempt.assets))
        price = _JOBS * _dearest_job(attempt, attempt.assets) / largest
        soft = _for_the_floors(attempt, (softened(asset, price * _weight(asset)) for asset in attempt.assets))
        if plan := probe(soft, _GAP, early.share(_TIME / (len(attempts) - done))).plan:
            search = _LaterSearches(replay(attempt, plan.schedule), early)
            with suppress(*UNANSWERED):
                search.run(largest, deadline)
            return search.best if attempt is instance else replay(instance, search.best.schedule)
    return None


class _LaterSearches:
    """Each search improves `best`. A search that fails or runs out of time leaves it as it is."""

    def __init__(self, first: Replay, deadline: Deadline) -> None:
        self.best = first
        self._instance = first.instance
        self._deadline = deadline
        self._shortfalls = _shortfalls_in(first)

    def run(self, largest: float, last_deadline: Deadline) -> None:
        """`largest` is the weighted shortfall by which the first search set its prices."""
        self._for_smaller_shortfalls(largest)
        held = [with_floors_reached(asset, self.best) for asset in self._instance.assets]
        held = self._for_end_floors(held)
        if last_year_over_target(self.best):
            self._for_the_target(list(map(without_risks, held)))
        if year := last_year_over_target(self.best):
            held = [with_work_committed(asset, self.best, year) for asset in held]
        if self._instance.objective in CONDITION_OBJECTIVES or any(asset.beta_min > NO_FLOOR for asset in held):
            self._for_the_objective(held, last_deadline)

    def _for_smaller_shortfalls(self, largest: float) -> None:
        """The assets with the largest shortfalls keep their work, and the rest are planned again at higher prices."""
        assets = self._instance.assets
        settled: set[str] = set()
        while not self._deadline.due:
            left = {asset: amount for asset, amount in self._shortfalls.items() if asset not in settled}
            least_resolved = max([largest, *left.values()]) / _RANGE
            settled |= {asset for asset, amount in left.items() if amount >= least_resolved}
            if not (neglected := [asset for asset in assets if asset.id in left and asset.id not in settled]):
                return
            largest = max(left[asset.id] for asset in neglected)
            price = _JOBS * _dearest_job(self._instance, assets) / largest
            # A far heavier asset would have a price that is too high for the solver, so its floor is hard.
            too_heavy = _RANGE * max(map(_weight, neglected))
            posed = (
                with_floors_reached(without_risks(asset), self.best).model_copy(update={"beta_end": None})
                if asset.id in settled or _weight(asset) > too_heavy
                else softened(asset, price * _weight(asset))
                for asset in assets
            )
            self._search(_for_the_floors(self._instance, posed))

    def _for_end_floors(self, held: list[Asset]) -> list[Asset]:
        """The assets with all their floors at the horizon, if a schedule keeps those. Otherwise `held`."""
        pairs = list(zip(held, self._instance.assets, strict=True))
        if all(asset.beta_end == given.beta_end for asset, given in pairs):
            return held
        with_ends = [asset.model_copy(update={"beta_end": given.beta_end}) for asset, given in pairs]
        is_found = self._search(_for_the_floors(self._instance, map(without_risks, with_ends)), starts_afresh=True)
        return with_ends if is_found else held

    def _for_the_target(self, held: list[Asset]) -> None:
        """The least excess over the target. Then as many jobs go to the heavier assets, where that adds no excess."""
        instance = with_budget(with_assets(self._instance, held), total=None)
        rated = list(filter(is_rated, self._instance.assets))
        dearest_unit = max(_dearest_job(instance, [asset]) / (asset.quantity or 1.0) for asset in rated)
        self._search(with_a_soft_target(instance, _JOBS * dearest_unit))

        has_weights = any(asset.weight is not None or asset.failure_cost for asset in rated)
        if has_weights and instance.network_target and last_year_over_target(self.best):
            pairs = zip(held, self._instance.assets, strict=True)
            assets = tuple(asset.model_copy(update={"weight": _weight(given)}) for asset, given in pairs)
            keys = {"assets": assets, "objective": "least_poor", "poor": instance.network_target.worse_than}
            posed = with_jobs_reached(with_target_reached(instance.model_copy(update=keys), self.best), self.best)
            self._search(weighted(posed))

    def _for_the_objective(self, held: list[Asset], deadline: Deadline) -> None:
        """The total budget is passed only as far as the earlier aims have passed it."""
        instance = with_target_reached(with_assets(self._instance, held), self.best)
        if instance.budget.total is not None:
            total = max(instance.budget.total, replay(instance, self.best.schedule).total_cost)
            instance = with_budget(instance, total=total)
        self._search(weighted(instance), deadline)

    def _search(self, posed: Instance, deadline: Deadline | None = None, *, starts_afresh: bool = False) -> bool:
        """Whether the search gave a schedule, and that is no further under the floors."""
        deadline = deadline or self._deadline.share(_TIME)
        if deadline.due:
            return False
        known = None if starts_afresh else replay(posed, self.best.schedule)
        if not (plan := probe(posed, _GAP, deadline, known).plan):
            return False
        found = self.best if plan is known else replay(self._instance, plan.schedule)
        shortfalls = _shortfalls_in(found)
        if math.fsum(shortfalls.values()) > math.fsum(self._shortfalls.values()) * (1 + 1e-12):
            return False
        self.best = found
        self._shortfalls = shortfalls
        return True


def _shortfalls_in(plan: Replay) -> dict[str, float]:
    """By the id of each asset that has one: its weighted shortfall."""
    in_breach = {broken.asset for broken in plan.violations}
    assets = (asset for asset in plan.instance.assets if asset.id in in_breach)
    amounts = {asset.id: weighted_shortfall(plan.instance, asset, plan.histories[asset.id]) for asset in assets}
    return {asset: amount for asset, amount in amounts.items() if amount}


def _weight(asset: Asset) -> float:
    return shortfall_weight(asset)[1]


def _dearest_job(instance: Instance, assets: Iterable[Asset]) -> float:
    own = max(work.cost + asset.access_cost for asset in assets for work in catalogue(asset).values())
    return own + max((campaign.cost for campaign in instance.campaigns), default=0.0) or 1.0


def _for_the_floors(instance: Instance, assets: Iterable[Asset]) -> Instance:
    """Floors come before the network target and the total budget."""
    return with_budget(without_a_target(with_assets(instance, assets)), total=None)


def _without_own_rules(asset: Asset) -> Asset:
    for rule in assembly_of(asset).own_rules():
        asset = asset.model_copy(update={"degradation": rule.lift(asset.degradation)})
    return asset
