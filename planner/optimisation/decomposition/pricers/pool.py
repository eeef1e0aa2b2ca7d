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
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.decomposition.columns import OF_WORK, Codes, PricingResult, ZoneMultipliers
from planner.optimisation.searches import Search, SearchRequest, SearchResult, action_ids
from planner.optimisation.workers.local import Call, Workers

_PROOFS_KEPT = 6
_MOST_IN_A_POOL = np.iinfo(np.int16).max  # A code must hold the index.
_MOST_RELAXED_EFFORT = 2
_FINAL = math.inf  # the effort of a search that more effort would not help


class _Proof(NamedTuple):
    weights: Floats
    counts_risk: bool
    effort: float
    bound: float


class _Pool:
    """One asset, and what has been found for it. In every method, `weights` has shape (usage, year).

    `searches` are tried in turn: the next takes over if one can find no schedule and cannot rule one out. It also
    takes the requests of high effort from a search that is relaxed.
    """

    def __init__(self, searches: Sequence[Search]) -> None:
        self.searches = searches
        self._failed_searches = 0
        self._warm_start: Any = None
        self._proofs: list[_Proof] = []
        self._seen: set[bytes | Policy] = set()
        # These three have one entry for each schedule.
        self.schedules: list[Flags | Policy] = []
        self.risks = np.zeros(0)
        self.usage = np.zeros((0, 3, searches[0].data.horizon + 1))

    @property
    def search(self) -> Search:
        return self.searches[self._failed_searches]

    def call(self, request: SearchRequest, deadline: Deadline) -> Call[SearchResult]:
        search = self.search
        if self._is_for_the_last_search(request):
            search = self.searches[-1]
            request = request._replace(warm_start=None)
        return Call(type(search).run, search, (request, deadline), is_compiled=search.is_compiled)

    def _is_for_the_last_search(self, request: SearchRequest) -> bool:
        return self.search.is_relaxed and request.effort > _MOST_RELAXED_EFFORT

    def cheapest(self, weights: Floats, counts_risk: bool) -> tuple[int, float]:
        """The index and the Lagrangian cost of the pool's best schedule. The cost is infinite if the pool is empty."""
        if not self.schedules:
            return 0, math.inf
        costs = self.usage.reshape(len(self.schedules), -1) @ weights.ravel()
        if counts_risk:
            costs += self.risks
        best = int(costs.argmin())
        return best, float(costs[best])

    def bound(self, weights: Floats, counts_risk: bool) -> float:
        """A bound from the searches so far.

        No term of the cost is negative. So if every weight is at least some share of an earlier weight, every schedule
        costs at least that share of the earlier bound.
        """
        best = 0.0
        for proof in self._proofs:
            if math.isinf(proof.bound):
                return math.inf
            if counts_risk or not proof.counts_risk:
                is_positive = proof.weights > 0
                share = float((weights[is_positive] / proof.weights[is_positive]).min(initial=1.0))
                best = max(best, proof.bound * share)
        return best

    def effort_spent(self, weights: Floats, counts_risk: bool) -> float:
        """The most effort that a search has had at exactly these weights, or -1."""
        same = (one for one in self._proofs if one.counts_risk == counts_risk and np.array_equal(one.weights, weights))
        return max((proof.effort for proof in same), default=-1)

    def request(self, weights: Floats, counts_risk: bool, effort: int, gap: float) -> SearchRequest:
        best, cost = self.cheapest(weights, counts_risk)
        return SearchRequest(
            weights, counts_risk, effort, gap, self.schedules[best] if self.schedules else None, cost, self._warm_start
        )

    def take(self, request: SearchRequest, found: SearchResult) -> None:
        self._add(found)
        effort = _FINAL if found.is_final else request.effort
        if not self._is_for_the_last_search(request):
            self._warm_start = found.warm_start
            if self.search.is_relaxed:
                effort = min(effort, _MOST_RELAXED_EFFORT)
        if found.is_final and not self.schedules and self._failed_searches + 1 < len(self.searches):
            self._failed_searches += 1
            self._warm_start = None
            effort = -1
        # The proofs with the most effort are kept, and among equals the latest.
        proof = _Proof(request.weights, request.counts_risk, effort, found.bound)
        self._proofs = [proof, *sorted(self._proofs, key=lambda one: -one.effort)[: _PROOFS_KEPT - 1]]

    def _add(self, found: SearchResult) -> None:
        for (policy, usage), risk in zip(found.policies, found.risks, strict=False):
            if policy not in self._seen:
                self._seen.add(policy)
                self.schedules.append(policy)
                self.usage = np.concatenate([self.usage, usage[None]])
                self.risks = np.append(self.risks, risk)
        if len(found.schedules):
            self._add_schedules(found)

    def _add_schedules(self, found: SearchResult) -> None:
        new = []
        for index, done in enumerate(found.schedules[: _MOST_IN_A_POOL - len(self.schedules)]):
            if (key := np.packbits(done).tobytes()) not in self._seen:
                self._seen.add(key)
                self.schedules.append(done.copy())
                new.append(index)
        data = self.search.data
        inspects, repairs = np.split(found.schedules, [data.method_price.shape[1]], axis=2)
        jobs = repairs.sum(axis=2)
        on_inspections = np.where(inspects, data.method_price, 0.0).sum(axis=2)
        on_repairs = np.where(repairs, data.repair_price, 0.0).sum(axis=2) + (jobs > 0) * data.access_price
        usage = np.stack([on_inspections, on_repairs + found.on_finding, jobs], axis=1)
        self.usage = np.concatenate([self.usage, usage[new]])
        self.risks = np.concatenate([self.risks, found.risks[new]])


class PoolPricer:
    """A `Pricer` in which `codes[:, 0]` is an index into the asset's pool. The other codes are 0."""

    is_exact = False

    def __init__(self, pools: Sequence[_Pool]) -> None:
        self._pools = pools

    @staticmethod
    def of(searches_by_asset: Sequence[Sequence[Search]]) -> "PoolPricer":
        return PoolPricer([_Pool(searches) for searches in searches_by_asset])

    def subset(self, members: Ints) -> "PoolPricer":
        return PoolPricer([self._pools[member] for member in members.tolist()])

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
        counts_risk = multipliers.counts_risk
        weights = multipliers.weights[zones, :OF_WORK]
        waiting = list(zip(self._pools, weights, strict=True))
        with suppress(DeadlineReached):
            while waiting:
                unproved = []
                for pool, own in waiting:
                    _, cost = pool.cheapest(own, counts_risk)
                    bound = pool.bound(own, counts_risk)
                    spent = pool.effort_spent(own, counts_risk)
                    own_effort = effort if pool.schedules else max(effort, spent + 1)
                    if bound < cost * (1 - min(gap, 0.5)) and spent < own_effort < _FINAL:
                        unproved.append((cost - bound, pool, pool.request(own, counts_risk, int(own_effort), gap)))
                unproved.sort(key=lambda entry: -entry[0])
                calls = [pool.call(request, deadline) for _, pool, request in unproved]
                for index, found in workers.run(calls, deadline):
                    _, pool, request = unproved[index]
                    pool.take(request, found)
                waiting = [(pool, request.weights) for _, pool, request in unproved if not pool.schedules]
        return np.array([pool.bound(own, counts_risk) for pool, own in zip(self._pools, weights, strict=True)])

    def usage(self, members: Ints, codes: Codes) -> Floats:
        usage = np.zeros((len(members), 3, codes.shape[1]))
        for column, (member, index) in enumerate(zip(members.tolist(), codes[:, 0].tolist(), strict=True)):
            if self._pools[member].schedules:
                usage[column] = self._pools[member].usage[index]
        return usage

    def work(self, member: int, codes: Codes) -> Iterator[tuple[int, str]]:
        pool = self._pools[member]
        ids = action_ids(pool.search.data)
        if isinstance(done := pool.schedules[codes[0]], np.ndarray):
            yield from ((t, ids[action]) for t, action in np.argwhere(done).tolist())

    def policy(self, member: int, codes: Codes) -> Policy | None:
        done = self._pools[member].schedules[codes[0]]
        return None if isinstance(done, np.ndarray) else done

    def _price(self, multipliers: ZoneMultipliers, zones: Ints) -> PricingResult:
        codes = np.zeros((len(zones), multipliers.weights.shape[2]), dtype=np.int16)
        risks = np.zeros(len(zones))
        costs = np.zeros(len(zones))
        for member, (pool, zone) in enumerate(zip(self._pools, zones.tolist(), strict=True)):
            best, costs[member] = pool.cheapest(multipliers.weights[zone, :OF_WORK], multipliers.counts_risk)
            if pool.schedules:
                codes[member, 0] = best
                risks[member] = pool.risks[best]
        return PricingResult(codes, risks, costs)
