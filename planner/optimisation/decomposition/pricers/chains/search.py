"""The `Search` of an asset of one piece with findings: beam searches that grow wider with the effort.

The floors enter the bound on the cost to go by Lagrangian relaxation. A valid plan's failure probability is never over
its limit, so any multipliers that are not negative keep that bound valid. A subgradient method looks for good ones.

The search leaves out the residual value that is lost, which is never negative. Its schedules are charged it afterwards.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.deterioration.chain import Chain
from planner.optimisation.asset_data import AssetData, with_multipliers
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.columns import REPAIR
from planner.optimisation.decomposition.pricers.chains.beam import ChainCosts, ChainRules, beam_search
from planner.optimisation.decomposition.pricers.chains.cost_to_go import fill_vectors
from planner.optimisation.rules import UseTable, latest_inspections
from planner.optimisation.searches import MOST_SCHEDULES, SearchRequest, SearchResult
from planner.optimisation.terms import most_probability
from planner.problem.asset import methods_of
from planner.reliability.variables import reliability_indices

MOST_STATES = 64  # The kernels hold the matrices whole.

# By effort: the vectors of the bound, and the width of the beam.
_EFFORTS = ((4, 12), (32, 64), (64, 512), (128, 4096), (256, 16_384))
_MOST_PRODUCTS = 2e9  # in one call of a kernel
_MOST_CELLS = 20_000_000  # in one array of a kernel
_SAMPLES = 48
# The subgradient method: its steps from a cold start and from a warm one, and the size of its searches.
_COLD_STEPS = 14
_WARM_STEPS = 4
_STEP_VECTORS = 6
_STEP_WIDTH = 4
_FLOOR_OFFSET = 0.01  # of the cost. A multiplicative step cannot leave 0, so this sets the size of the first ones.


class _WarmStart(NamedTuple):
    samples: Floats  # (year + 1, sample, state)
    multipliers: Floats  # (year,): on the failure probability as a share of its limit
    steps_done: int = 0


class _Pass(NamedTuple):
    moves: Ints  # (path, year)
    bound: float
    cut: float  # the least bound that was dropped for lack of width


class ChainSearch:
    """A move is no visit, or a method together with one planned repair or none."""

    is_compiled = True
    keeps_budget = True

    def __init__(self, data: AssetData, chain: Chain, uses: UseTable) -> None:
        self.data = data
        self.is_relaxed = data.asset.residual is not None
        methods = methods_of(data.asset)
        identity = np.eye(len(chain.initial))
        pairs = [(method, repair) for repair in range(1 + len(data.repairs)) for method in range(len(methods))]
        # (move,): the index of its method or -1, and 1 + the index of its repair or 0.
        self._method, self._repair = np.array([(-1, 0), *pairs]).T

        # These have an entry for each method, and a last one for no visit.
        inspecting = np.tile(identity, (len(methods) + 1, 1, 1))
        detect = np.zeros(inspecting.shape[:2])
        found_price = np.zeros((data.horizon + 1, len(methods) + 1))
        for index, method in enumerate(methods):
            if finding := chain.findings.get(method.id):
                found = np.diag(finding.detect)
                inspecting[index] += chain.after_repair(found, finding.repair) - found
                detect[index] = finding.detect
                found_price[:, index] = data.found_price[finding.repair.id]
        repairing = np.array([identity, *(chain.after_repair(identity, repair) for repair in data.repairs)])
        work = inspecting[self._method] @ repairing[self._repair]
        # (year, move, state). A planned repair has paid for the access already. Otherwise a finding pays for it.
        with_access = found_price[:, self._method] + np.outer(data.access_price, self._repair == 0)
        self._on_finding = with_access[:, :, None] * detect[self._method]

        self._rules = ChainRules(
            np.array(chain.initial),
            steps=work @ chain.transition,
            failure=np.array(chain.failure),
            failure_after=work @ chain.failure,
            watch_limit=most_probability(data.terms.watch_level),
            latest=latest_inspections(data),
            latest_if_watched=latest_inspections(data, watched=True),
            following_uses=np.ascontiguousarray(uses.following[:, self._repair]),
            may_end=uses.may_end,
        )
        self._limits = data.terms.most_probabilities(data.horizon + 1)
        self._soft_limit, price = data.terms.soft_limit
        # (year,): the limit that the multipliers are on, and the most that they may be.
        self._loaded_limits = np.maximum(
            np.minimum(self._limits, np.append(np.full(data.horizon, self._soft_limit), np.inf)), 1e-12
        )
        self._most_multipliers = np.append(price * data.worth[1:], np.inf)
        # (year,): the discounted cost of a failure in the year that follows.
        self._losses = np.append(data.terms.failure_cost * data.worth[1:], 0.0)
        self._is_increment = data.terms.is_cumulative
        # (year, move, state): the failure probability that the year's floor applies to, and the one that is charged.
        self._floored = np.tile(self._rules.steps @ chain.failure, (data.horizon + 1, 1, 1))
        self._charged = self._floored - self._is_increment * self._rules.failure_after
        self._floored[-1] = self._rules.failure_after

    def run(self, request: SearchRequest, deadline: Deadline) -> SearchResult:
        weights, budget_left, counts_risk = request.multipliers
        costs = self._spending(with_multipliers(self.data, weights), weights[REPAIR])
        costs += self._charged * self._losses[:, None, None] * counts_risk
        overspend = self._spending(self.data, np.ones_like(budget_left)) - np.minimum(budget_left, 1e300)[:, None, None]
        costs[(overspend > 0).all(axis=2)] = np.inf
        refunds = self._losses * (self._is_increment and counts_risk)
        most = np.where(np.isinf(self._most_multipliers) | counts_risk, self._most_multipliers, 0.0)
        overload_costs = np.where(np.isinf(most), 0.0, most) / self._soft_limit
        terms = ChainCosts(costs, overspend, refunds, self._limits, self._soft_limit, overload_costs)
        warm = request.warm_start or self._cold_start(terms)
        warm = warm._replace(samples=warm.samples.copy())
        if request.effort:
            warm = self._with_better_multipliers(costs, warm, deadline)
        size = self._size(request.effort)
        deadline.check()
        relaxed = costs + self._charges(np.minimum(warm.multipliers, most))
        # A rough search has no ceiling, so that it gives the pool several schedules to choose from.
        ceiling = request.ceiling if request.effort else math.inf
        found = self._pass(relaxed, terms, warm.samples, size, ceiling)

        distributions = self._distributions(found.moves)
        years = np.arange(len(costs))
        on_finding = (distributions * self._on_finding[years, found.moves]).sum(axis=2)
        risks = np.maximum(0.0, (distributions * self._charged[years, found.moves]).sum(axis=2)) @ self._losses
        if self.data.asset.residual or math.isfinite(self._soft_limit):
            betas = reliability_indices((distributions * self._floored[years, found.moves]).sum(axis=2))
            risks += self.data.terms.residual_lost(betas[:, -1])
            risks += np.sum(self.data.terms.shortfall(betas[:, :-1]) * self.data.worth[1:], axis=-1)
        inspects = self._method[found.moves, None] == np.arange(self.data.method_price.shape[1])
        repairs = self._repair[found.moves, None] == 1 + np.arange(len(self.data.repairs))
        is_final = found.bound < found.cut or (request.effort > 0 and size == self._size(request.effort + 1))
        return SearchResult(np.concatenate([inspects, repairs], axis=2), risks, found.bound, is_final, warm, on_finding)

    def _spending(self, data: AssetData, on_findings: Floats) -> Floats:
        """Shape (year, move, state), at these prices. It is infinite where a rule excludes the move."""
        inspections = np.column_stack([data.method_price, np.where(data.must_inspect, np.inf, 0.0)])
        repairs = data.repair_price + data.access_price[:, None]
        repairs = np.column_stack([np.where(data.must_repair, np.inf, 0.0), repairs])
        planned = inspections[:, self._method] + repairs[:, self._repair]
        return np.ascontiguousarray(planned[:, :, None] + self._on_finding * on_findings[:, None, None])

    def _charges(self, multipliers: Floats) -> Floats:
        """Shape (year, move, state). The refund is made a little larger, so that rounding cannot raise the bound."""
        loads = self._floored / self._loaded_limits[:, None, None]
        return np.asarray(multipliers[:, None, None] * (loads - (1 + 1e-11)))

    def _size(self, effort: int) -> tuple[int, int]:
        """The effort's vectors and width, cut to the limits on arithmetic and on memory."""
        vectors, width = _EFFORTS[min(effort, len(_EFFORTS) - 1)]
        years, moves, states = self._floored.shape
        cells = self._wait() * moves * states
        vectors = max(1, min(vectors, int(_MOST_PRODUCTS / (years * cells * (states + _SAMPLES)))))
        width = min(width, int(_MOST_PRODUCTS / (years * cells * (states + vectors))), _MOST_CELLS // cells)
        return vectors, max(2, min(width, _MOST_CELLS // (4 * years * self._wait())))

    def _wait(self) -> int:
        """The most years for which a node stays in the beam."""
        latest = self._rules.latest
        return int((latest - np.arange(len(latest)))[1:].max()) + 1

    def _cold_start(self, terms: ChainCosts) -> _WarmStart:
        """The first samples come from a search with one vector, which needs none."""
        costs = terms.costs
        samples = np.tile(self._rules.initial, (len(costs) + 1, _SAMPLES, 1))
        self._pass(costs, terms, samples, (1, self._size(0)[1]), math.inf)
        return _WarmStart(samples, np.zeros(len(costs)))

    def _with_better_multipliers(self, costs: Floats, warm: _WarmStart, deadline: Deadline) -> _WarmStart:
        """Each step finds a cheap schedule with the floors relaxed. The multipliers rise where it breaks a floor."""
        years = np.arange(len(costs))
        nothing = np.zeros(len(costs))
        unlimited = ChainCosts(costs, np.zeros_like(costs), nothing, nothing + np.inf, math.inf, nothing)
        size = min(_STEP_VECTORS, self._size(1)[0]), _STEP_WIDTH
        samples = warm.samples.copy()
        multipliers = warm.multipliers
        tried = []
        paths = []
        for step in range(warm.steps_done, warm.steps_done + (_WARM_STEPS if warm.steps_done else _COLD_STEPS)):
            deadline.check()
            relaxed = costs + self._charges(multipliers)
            moves = self._pass(relaxed, unlimited._replace(costs=relaxed), samples, size, math.inf, count=1).moves
            if not len(moves):
                return warm
            (distributions,) = self._distributions(moves)
            cost = (distributions * costs[years, moves[0]]).sum()
            excess = (distributions * self._floored[years, moves[0]]).sum(axis=1) / self._loaded_limits - 1
            tried.append(multipliers)
            paths.append((cost, *excess))
            if not multipliers.any() and (excess <= 0).all():
                break
            offset = _FLOOR_OFFSET * cost
            factors = np.exp(np.clip(2 * excess, -1, 1) / (1 + min(step, _COLD_STEPS) / 5))
            multipliers = np.clip((multipliers + offset) * factors - offset, 0.0, self._most_multipliers)
        # The best multipliers are those at which the cheapest of all these schedules is dearest.
        values = np.column_stack([np.ones(len(tried)), tried]) @ np.transpose(paths)
        return _WarmStart(warm.samples, tried[values.min(axis=1).argmax()], step + 1)

    def _pass(
        self,
        relaxed: Floats,
        terms: ChainCosts,
        samples: Floats,
        size: tuple[int, int],
        ceiling: float,
        count: int = MOST_SCHEDULES,
    ) -> _Pass:
        """A beam search on these terms, with a bound from the `relaxed` costs. It renews the `samples` in place."""
        vector_count, width = size
        years, moves, states = relaxed.shape
        products = years * self._wait() * moves * states * (states + vector_count)
        vectors = np.zeros((years + 1, vector_count, states))
        counts = np.zeros(years + 1, dtype=np.intp)
        few_samples = np.ascontiguousarray(samples[:, :vector_count])
        fill = fill_vectors.for_steps(products * vector_count)
        fill(self._rules.steps, relaxed, self._rules.latest, few_samples, vectors, counts)
        paths = np.zeros((count, years), dtype=np.intp)
        search = beam_search.for_steps(products * width)
        count, bound, cut = search(self._rules, terms, vectors, counts, width, ceiling, samples, paths)
        return _Pass(paths[:count], bound, cut)

    def _distributions(self, moves: Ints) -> Floats:
        """Shape (path, year, state): the distribution before each year's work."""
        distributions = np.empty((*moves.shape, 1, len(self._rules.initial)))
        distributions[:, 0] = self._rules.initial
        for t, steps in enumerate(self._rules.steps[moves.T[:-1]]):
            np.matmul(distributions[:, t], steps, out=distributions[:, t + 1])
        return distributions[:, :, 0]
