"""The pricer for assets whose best schedule takes a search. It keeps a *pool* of the schedules found for each.

Pricing chooses from the pool, which is quick and proves nothing. `refine` runs the searches. They add to the pool, and
give lower bounds.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.policy import Policy
from planner.evaluation.replay import Replay
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.decomposition.columns import INSPECTION_SHARE, Codes, PricingResult, Worklist, ZoneMultipliers
from planner.optimisation.decomposition.pricers.milp import MilpSearch
from planner.optimisation.searches import (
    AssetMultipliers,
    Search,
    SearchRequest,
    SearchResult,
    flags_of,
    result_of,
    usage_count_of,
    usage_of,
    work_in,
)
from planner.optimisation.usage import JOBS
from planner.optimisation.workers.local import Call, Workers

_PROOFS_KEPT = 6
_PROHIBITIVE = 1000  # times the dearest visit
_MOST_IN_A_POOL = np.iinfo(np.int16).max  # A code must hold the index.
_MOST_RELAXED_EFFORT = 2
_FINAL = math.inf  # the effort of a search that more effort would not help


class _Proof(NamedTuple):
    multipliers: AssetMultipliers
    effort: float
    bound: float


class _Pool:
    """One asset, and what has been found for it.

    `searches` are tried in turn: the next takes over if one can find no schedule and cannot rule one out. It also
    takes the requests of high effort from a search that is relaxed.
    """

    def __init__(self, searches: Sequence[Search]) -> None:
        self.searches = searches
        data = searches[0].data
        prices = np.column_stack([data.method_price, data.repair_price, data.access_price, *data.found_price.values()])
        self.dearest_visit = float(prices.sum(axis=1, where=np.isfinite(prices)).max())
        self._failed_searches = 0
        self._warm_start: Any = None
        self._proofs: list[_Proof] = []
        self._seen: set[bytes | Policy] = set()
        # These four have one entry for each schedule.
        self.schedules: list[Flags | Policy] = []
        self.risks = np.zeros(0)
        self.usage = np.zeros((0, usage_count_of(data), data.horizon + 1))
        self.visits = np.zeros((0, data.horizon + 1), dtype=bool)  # A policy counts as a visit in every year.

    @property
    def search(self) -> Search:
        return self.searches[self._failed_searches]

    @property
    def _hands_over(self) -> bool:
        return self.search.is_relaxed and self.search is not self.searches[-1]

    def call(self, request: SearchRequest, deadline: Deadline) -> Call[SearchResult]:
        search = self.search
        if self._is_for_the_last_search(request):
            search = self.searches[-1]
            request = request._replace(warm_start=None)
        return Call(type(search).run, search, (request, deadline), is_compiled=search.is_compiled)

    def _is_for_the_last_search(self, request: SearchRequest) -> bool:
        return self._hands_over and request.effort > _MOST_RELAXED_EFFORT

    def own_part(self, multipliers: ZoneMultipliers, zone: int) -> AssetMultipliers:
        """A cap that cannot bind is left out, so that the same proofs serve with it and without it."""
        years = self.search.data.service
        budget_left = np.maximum(0.0, multipliers.budget_left[zone, years])
        budget_left[budget_left >= self.dearest_visit * self.search.keeps_budget] = np.inf
        weights = multipliers.weights[zone, : self.usage.shape[1], years]
        on_visits = None if multipliers.on_visits is None else multipliers.on_visits[zone, years]
        return AssetMultipliers(weights, budget_left, multipliers.counts_risk, on_visits)

    def cheapest(self, own: AssetMultipliers, surcharges: Floats | float = 0.0) -> tuple[int, float]:
        """The index and the Lagrangian cost of the pool's best schedule. The cost is infinite if there is none."""
        if not self.schedules:
            return 0, math.inf
        costs = self.usage.reshape(len(self.schedules), -1) @ own.weights.ravel() + self.risks * own.counts_risk
        costs += surcharges
        if own.on_visits is not None:
            costs += np.where(self.visits, own.on_visits, 0.0).sum(axis=1)
        if own.budget_left.min() < np.inf:
            costs[(self.usage[:, :JOBS].sum(axis=1) > own.budget_left).any(axis=1)] = np.inf
        best = int(costs.argmin())
        return best, float(costs[best])

    def bound(self, own: AssetMultipliers) -> float:
        """A bound from the searches so far that had no less money.

        No usage is negative. So if every weight is at least some share of an earlier weight, every schedule costs at
        least that share of the earlier bound. Where a weight is negative, only the share 1 is tried.
        """
        has_rewards = own.weights.min() < 0
        best = -math.inf if has_rewards else 0.0
        own_weights = own.all_weights
        for earlier, _, bound in self._proofs:
            weights = earlier.all_weights
            if (earlier.budget_left < own.budget_left).any():
                continue
            if math.isinf(bound):
                return math.inf
            if earlier.counts_risk and not own.counts_risk:
                continue
            if not has_rewards:
                is_positive = weights > 0
                best = max(best, bound * float((own_weights[is_positive] / weights[is_positive]).min(initial=1.0)))
            elif (own_weights >= weights).all():
                best = max(best, bound)
        return best

    def effort_spent(self, own: AssetMultipliers) -> float:
        """The most effort that a search has had at exactly these multipliers, or -1."""
        return max((proof.effort for proof in self._proofs if own.equals(proof.multipliers)), default=-1)

    def request(self, own: AssetMultipliers, effort: int, gap: float) -> SearchRequest | None:
        """None if the asset is proved within the gap. An asset with no schedule gets more effort than it has had."""
        best, cost = self.cheapest(own)
        spent = self.effort_spent(own)
        known = self.schedules[best] if math.isfinite(cost) else None
        needed = max(effort, spent + 1) if known is None else effort
        if self.bound(own) < cost * (1 - math.copysign(min(gap, 0.5), cost)) and spent < needed < _FINAL:
            return SearchRequest(own, int(needed), gap, known, cost, self._warm_start)
        return None

    def take(self, request: SearchRequest, found: SearchResult) -> None:
        self._add(found)
        effort = _FINAL if found.is_final else request.effort
        if not self._is_for_the_last_search(request):
            self._warm_start = found.warm_start
            if self._hands_over:
                effort = min(effort, _MOST_RELAXED_EFFORT)
        has_failed = found.is_final and math.isfinite(found.bound) and math.isinf(self.cheapest(request.multipliers)[1])
        if has_failed and self._failed_searches + 1 < len(self.searches):
            self._failed_searches += 1
            self._warm_start = None
            effort = -1
        # The proofs with the most effort are kept, and among equals the latest.
        proof = _Proof(request.multipliers, effort, found.bound)
        self._proofs = [proof, *sorted(self._proofs, key=lambda one: -one.effort)[: _PROOFS_KEPT - 1]]

    def _add(self, found: SearchResult) -> None:
        for (policy, usage), risk in zip(found.policies, found.risks, strict=False):
            if policy not in self._seen:
                self._seen.add(policy)
                self.schedules.append(policy)
                self.usage = np.concatenate([self.usage, usage[None]])
                self.visits = np.vstack([self.visits, np.ones(usage.shape[1], dtype=bool)])
                self.risks = np.append(self.risks, risk)
        if len(found.schedules):
            self.add_schedules(found)

    def add_schedules(self, found: SearchResult) -> None:
        new = []
        for index, done in enumerate(found.schedules[: _MOST_IN_A_POOL - len(self.schedules)]):
            if (key := np.packbits(done).tobytes()) not in self._seen:
                self._seen.add(key)
                self.schedules.append(done.copy())
                new.append(index)
        self.usage = np.concatenate([self.usage, usage_of(self.search.data, found)[new]])
        self.visits = np.concatenate([self.visits, found.schedules[new].any(axis=2)])
        self.risks = np.concatenate([self.risks, found.risks[new]])


class _Surcharges:
    """The surcharge on each schedule of a pool, which may grow. A policy has none."""

    def __init__(self, pool: _Pool, work: Worklist, by_year: Floats) -> None:
        data = pool.search.data
        self._pool = pool
        self._old = flags_of(data, work)
        shares = [INSPECTION_SHARE] * data.method_price.shape[1] + [1.0] * len(data.repairs)
        self._prices = np.outer(by_year[data.service], shares)
        self._known: list[float] = []

    def of_all(self) -> Floats:
        for done in self._pool.schedules[len(self._known) :]:
            self._known.append(self._prices[done != self._old].sum() if isinstance(done, np.ndarray) else 0.0)
        return np.array(self._known)


class PoolPricer:
    """A `Pricer` in which `codes[:, 0]` is an index into the asset's pool. The other codes are 0."""

    is_exact = False

    def __init__(self, pools: Sequence[_Pool], surcharges: Sequence[_Surcharges] = ()) -> None:
        self._pools = pools
        self._surcharges = surcharges

    @staticmethod
    def of(searches_by_asset: Sequence[Sequence[Search]]) -> "PoolPricer":
        return PoolPricer([_Pool(searches) for searches in searches_by_asset])

    def subset(self, members: Ints) -> "PoolPricer":
        surcharges = [self._surcharges[member] for member in members.tolist()] if self._surcharges else ()
        return PoolPricer([self._pools[member] for member in members.tolist()], surcharges)

    def near(self, worklists: Sequence[Worklist], by_year: Floats) -> "PoolPricer":
        """The searches do not know the surcharges. So the schedules that are near must be given to `learn`."""
        pairs = zip(self._pools, worklists, strict=True)
        return PoolPricer(self._pools, [_Surcharges(pool, work, by_year) for pool, work in pairs])

    def surcharges_of(self, members: Ints, codes: Codes) -> Floats:
        surcharges = np.zeros(len(members))
        for column, member in enumerate(members.tolist() if self._surcharges else ()):
            if self._pools[member].schedules:
                surcharges[column] = self._surcharges[member].of_all()[codes[column, 0]]
        return surcharges

    def learn(self, member: int, plans: Sequence[Replay]) -> None:
        """Adds schedules to the member's pool. Each replay is of that asset alone, and keeps its rules."""
        pool = self._pools[member]
        pool.add_schedules(result_of(pool.search.data, plans))

    @property
    def dearest_visit(self) -> float:
        return max(pool.dearest_visit for pool in self._pools)

    def without_the_milp(self) -> "PoolPricer | None":
        """A fresh pricer with only the other searches. None if some asset has no other."""
        searches = [[one for one in pool.searches if type(one) is not MilpSearch] for pool in self._pools]
        return PoolPricer.of(searches) if all(searches) else None

    def fresh(self) -> "PoolPricer":
        return PoolPricer.of([pool.searches for pool in self._pools])

    def pricing_call(self, multipliers: ZoneMultipliers, zones: Ints, deadline: Deadline) -> Call[PricingResult]:
        return Call(PoolPricer._price, self, (multipliers, zones), must_run_here=True)

    def refine(
        self, multipliers: ZoneMultipliers, zones: Ints, effort: int, gap: float, workers: Workers, deadline: Deadline
    ) -> Floats:
        """Searches the assets that are not proved within the gap, the widest gap first. Returns each one's bound.

        An asset with no schedule yet gets more effort until it has one. What is found by the deadline is kept.
        """
        if multipliers.on_visits is not None and np.isinf(multipliers.on_visits).any():
            # At a finite price each search still finds a schedule soon, and its bound can only be lower.
            most = _PROHIBITIVE * (1 + self.dearest_visit * multipliers.weights[:, :JOBS].max())
            multipliers = multipliers._replace(on_visits=np.minimum(multipliers.on_visits, most))
        parts = [(pool, pool.own_part(multipliers, zone)) for pool, zone in zip(self._pools, zones, strict=True)]
        waiting = parts
        with suppress(DeadlineReached):
            while waiting:
                unproved = [(pool, request) for pool, own in waiting if (request := pool.request(own, effort, gap))]
                unproved.sort(key=lambda pair: pair[0].bound(pair[1].multipliers) - pair[1].ceiling)
                for index, found in workers.run([pool.call(request, deadline) for pool, request in unproved], deadline):
                    unproved[index][0].take(unproved[index][1], found)
                waiting = [(pool, own) for pool, (own, *_) in unproved if math.isinf(pool.cheapest(own)[1])]
        return np.array([pool.bound(own) for pool, own in parts])

    def usage(self, members: Ints, codes: Codes) -> Floats:
        usage = np.zeros((len(members), max(pool.usage.shape[1] for pool in self._pools), codes.shape[1]))
        for column, (member, index) in enumerate(zip(members.tolist(), codes[:, 0].tolist(), strict=True)):
            if (pool := self._pools[member]).schedules:
                usage[column, : pool.usage.shape[1], pool.search.data.service] = pool.usage[index]
        return usage

    def visits(self, members: Ints, codes: Codes) -> Flags:
        visits = np.zeros(codes.shape, dtype=bool)
        for column, (member, index) in enumerate(zip(members.tolist(), codes[:, 0].tolist(), strict=True)):
            if (pool := self._pools[member]).schedules:
                visits[column, pool.search.data.service] = pool.visits[index]
        return visits

    def work(self, member: int, codes: Codes) -> Iterator[tuple[int, str]]:
        pool = self._pools[member]
        if isinstance(schedule := pool.schedules[codes[0]], np.ndarray):
            yield from work_in(pool.search.data, schedule)

    def policy(self, member: int, codes: Codes) -> Policy | None:
        done = self._pools[member].schedules[codes[0]]
        return None if isinstance(done, np.ndarray) else done

    def _price(self, multipliers: ZoneMultipliers, zones: Ints) -> PricingResult:
        codes = np.zeros((len(zones), multipliers.weights.shape[2]), dtype=np.int16)
        risks = np.zeros(len(zones))
        costs = np.zeros(len(zones))
        for member, (pool, zone) in enumerate(zip(self._pools, zones.tolist(), strict=True)):
            surcharges = self._surcharges[member].of_all() if self._surcharges else 0.0
            best, costs[member] = pool.cheapest(pool.own_part(multipliers, zone), surcharges)
            if pool.schedules:
                codes[member, 0] = best
                risks[member] = pool.risks[best]
        return PricingResult(codes, risks, costs)
