"""The `Search` of an asset of one piece with findings: beam searches that grow wider with the effort.

The floors enter the bound on the cost to go by Lagrangian relaxation. A valid plan's failure probability is never over
its limit, so any multipliers that are not negative keep that bound valid. A subgradient method looks for good ones.

The search leaves out the residual value that is lost, which is never negative. Its schedules are charged it afterwards.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.optimisation.asset_data import AssetData, as_paid, with_multipliers
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.pricers.chains.beam import ChainCosts, ChainRules, beam_search
from planner.optimisation.decomposition.pricers.chains.cost_to_go import fill_vectors
from planner.optimisation.graphs.markov.stepping import Stepper
from planner.optimisation.rules import UseTable, latest_inspections
from planner.optimisation.searches import MOST_SCHEDULES, SearchRequest, SearchResult
from planner.optimisation.terms import most_probability
from planner.optimisation.usage import REPAIR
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
    """The search over the moves of a `Stepper`, for an asset of one piece."""

    is_compiled = True
    keeps_budget = True

    def __init__(self, data: AssetData, uses: UseTable) -> None:
        self.data = data
        self.is_relaxed = data.asset.residual is not None
        stepper = Stepper(data)
        chain = stepper.chain
        self._moves = stepper.moves
        # (move,): the index of its method or -1, and likewise of its repair.
        self._method, self._repair = np.nan_to_num(np.array(self._moves.listed, dtype=float), nan=-1).astype(np.intp).T
        # Both are linear in the distribution, so the states themselves give their matrices.
        identity = np.eye(len(chain.initial))
        work = np.array([stepper.after_work(identity, move) for move in self._moves.listed])
        self._on_finding = np.zeros((data.horizon + 1, *work.shape[:2]))  # (year, move, state)
        for index, move in enumerate(self._moves.listed):
            self._on_finding[:, index] = np.transpose(stepper.on_finding(slice(None), identity, move))
        self._rules = ChainRules(
            np.array(chain.initial),
            steps=work @ chain.transition,
            failure=np.array(chain.failure),
            failure_after=work @ chain.failure,
            watch_limit=most_probability(data.terms.watch_level),
            latest=latest_inspections(data),
            latest_if_watched=latest_inspections(data, watched=True),
            following_uses=np.ascontiguousarray(uses.following[:, 1 + self._repair]),
            may_end=uses.may_end,
        )
        self._limits = stepper.probability_limit
        self._scales = data.terms.scales_of_probability(data.horizon + 1)
        # (year,): the discounted cost of a failure in the year that follows.
        self._losses = np.append(data.terms.failure_cost * data.worth[1:], 0.0)
        self._is_increment = data.terms.is_cumulative
        # (year, move, state): the failure probability that the year's floor applies to, and the one that is charged.
        self._floored = np.tile(self._rules.steps @ chain.failure, (data.horizon + 1, 1, 1))
        self._charged = self._floored - self._is_increment * self._rules.failure_after
        self._floored[-1] = self._rules.failure_after

    def run(self, request: SearchRequest, deadline: Deadline) -> SearchResult:
        weights, budget_left, counts_risk, on_visits = request.multipliers
        data = as_paid(self.data, budget_left)
        prices = self._moves.price if data is self.data else self._moves.prices_in(data)
        costs = self._moves.prices_in(with_multipliers(data, weights, on_visits))[:, :, None]
        costs = costs + self._on_finding * weights[REPAIR, :, None, None]
        costs += self._charged * self._losses[:, None, None] * counts_risk
        overspend = (prices - np.minimum(budget_left, 1e300)[:, None])[:, :, None] + self._on_finding
        costs[(overspend > 0).all(axis=2)] = np.inf
        refunds = self._losses * (self._is_increment and counts_risk)
        most = self.data.terms.overload_costs(self.data.worth, counts_risk)
        soft_limit, _ = self.data.terms.soft_limit
        overload_costs = np.where(np.isinf(most), 0.0, most) / soft_limit
        terms = ChainCosts(costs, overspend, refunds, self._limits, soft_limit, overload_costs)
        warm = request.warm_start or self._cold_start(terms)
        warm = warm._replace(samples=warm.samples.copy())
        if request.effort:
            warm = self._with_better_multipliers(costs, most, warm, deadline)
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
        if self.data.asset.residual or math.isfinite(soft_limit):
            betas = reliability_indices((distributions * self._floored[years, found.moves]).sum(axis=2))
            risks += self.data.terms.residual_lost(betas[:, -1])
            risks += np.sum(self.data.terms.shortfall(betas[:, :-1]) * self.data.worth[1:], axis=-1)
        inspects = self._method[found.moves, None] == np.arange(self.data.method_price.shape[1])
        repairs = self._repair[found.moves, None] == np.arange(len(self.data.repairs))
        is_final = found.bound < found.cut or (request.effort > 0 and size == self._size(request.effort + 1))
        return SearchResult(np.concatenate([inspects, repairs], axis=2), risks, found.bound, is_final, warm, on_finding)

    def _charges(self, multipliers: Floats) -> Floats:
        """Shape (year, move, state). The refund is made a little larger, so that rounding cannot raise the bound."""
        loads = self._floored / self._scales[:, None, None]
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

    def _with_better_multipliers(self, costs: Floats, most: Floats, warm: _WarmStart, deadline: Deadline) -> _WarmStart:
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
            excess = (distributions * self._floored[years, moves[0]]).sum(axis=1) / self._scales - 1
            tried.append(multipliers)
            paths.append((cost, *excess))
            if not multipliers.any() and (excess <= 0).all():
                break
            offset = _FLOOR_OFFSET * abs(cost)
            factors = np.exp(np.clip(2 * excess, -1, 1) / (1 + min(step, _COLD_STEPS) / 5))
            multipliers = np.clip((multipliers + offset) * factors - offset, 0.0, most)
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
