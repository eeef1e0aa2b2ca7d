"""The best policy graph of one Markov asset, with a lower bound.

The overall floors, and the asset's own share of the annual budget, are sums over all histories. They enter the cost by
Lagrangian relaxation. A master LP over the policies found so far gives their multipliers (Kelley's cutting planes).
That LP may mix policies, which an owner cannot. So nearby multipliers are tried too, and the cheapest valid policy is
kept.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.deterioration.policy import PolicyGraph
from planner.deterioration.policy_flow import flow_of
from planner.evaluation.adaptive.graph_policies import expected_years
from planner.optimisation.adaptive.backups import Beliefs, PolicyNode, ValueIteration, beliefs_along, graph_of
from planner.optimisation.adaptive.bounds import TreeBound
from planner.optimisation.adaptive.conditional import ConditionalTree, NoPolicy, TreeTooLarge
from planner.optimisation.adaptive.situations import LagrangianCosts, Situations
from planner.optimisation.adaptive.whole_tree import WholeTree, is_small
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.solver.master import Master
from planner.optimisation.terms import most_probability
from planner.problem.instance import Instance

_FIRST_SWEEPS = 3
_MOST_TAKEN_OVER = 8  # policies
_MOST_MASTER_ROUNDS = (10, 16)  # at effort 0, and above it
_NEARBY_TRIES = (4, 30, 0)  # by effort
_MULTIPLIER_GROWTH = 1.3  # of the multipliers, after a policy that breaks a limit
_PERTURBATIONS = 10  # in place of those, where no floor binds
_SPREAD = 0.5  # the most that they vary the price of a year's risk, as a share
_BOUND_STEPS = (0, 2500, 8000)  # by effort
# The bound's search aims to close the Lagrangian gap by this factor at a time. A wide gap is closed more slowly.
_CLOSING = 0.3
_SLOW_CLOSING = 0.78
_WIDE_GAP = 0.3
_LEAST_GAP = 1e-3
_MOST_PENALTY = 1e4  # times the cost
# The conditional floor: the prices of risk that are tried, as shares of the cost for a year at that floor.
_RISK_PRICE_SHARES = (0.0, 0.01, 0.03, 0.1)
_NEGLIGIBLE_PROBABILITY = (1e-3, 2e-5)  # for a trial, and for the policy that is kept
_MOST_INSPECTIONS = (600, 5000)


class Candidate(NamedTuple):
    graph: PolicyGraph
    cost: float  # at the request's weights
    use: Floats  # (3, year): the failure probability before and after each year's work, and the spending
    usage: Floats  # (3, year): as for a column
    risk: float
    multipliers: Floats
    caution: Floats | float


class GraphSearch:
    """One search at one set of weights. `candidates` keeps the valid policies, and `bound` holds for all policies."""

    def __init__(self, instance: Instance, situations: Situations, weights: Floats, counts_risk: bool) -> None:
        data = situations.data
        self._instance = instance
        self._situations = situations
        self._counts_risk = counts_risk
        losses = np.append(data.terms.failure_cost * data.worth[1:], 0.0) * counts_risk
        self._prices = LagrangianCosts(weights, losses, 0 * losses, 0 * losses)
        self._limits = np.full((3, data.horizon + 1), most_probability(data.terms.floor))
        self._limits[0, 0] = np.inf
        self._limits[1, -1] = most_probability(data.terms.end_floor)
        self._limits[2] = data.budget_left
        self._rows = np.isfinite(self._limits)
        self._units = np.maximum(self._limits[self._rows], 1e-12)
        self._rng = np.random.default_rng(0)
        self._beliefs: Beliefs = beliefs_along(situations, None, {}, self._rng)
        self._tried: list[Candidate] = []
        self._multipliers = np.zeros(self._limits.shape)
        self._caution: Floats | float = 0.0
        self._is_exhausted = False
        self._is_taken_over = False
        self.bound = 0.0

    def start_from(self, earlier: "GraphSearch") -> None:
        """Reuses the beliefs and the policies of an earlier search. The prices differ, so its bound is not reused."""
        self._beliefs = earlier._beliefs
        self._multipliers = earlier._multipliers
        self._caution = earlier._caution
        for one in (*earlier.valid[:1], *earlier._tried[-_MOST_TAKEN_OVER:]):
            cost = float((one.usage * self._prices.weights).sum()) + one.risk * self._counts_risk
            self._tried.append(one._replace(cost=cost))
        self._is_taken_over = bool(self._tried)
        if earlier.valid and earlier.valid[0].cost > 0:
            # Where money counts for more, so must the floors, or every new policy would break them.
            self._multipliers = earlier._multipliers * self.valid[0].cost / earlier.valid[0].cost

    @property
    def valid(self) -> list[Candidate]:
        """From the cheapest up."""
        return sorted((one for one in self._tried if (one.use <= self._limits).all()), key=lambda one: one.cost)

    def improve(self, effort: int, gap: float, deadline: Deadline) -> bool:
        """Returns whether more effort would be of no use. What is found by the deadline is kept."""
        with suppress(DeadlineReached):
            effort = min(effort, len(_BOUND_STEPS) - 1)
            is_exact = is_small(self._situations, self._prices)
            if not self._tried:
                self._begin(deadline)
            moved = self._try(self._multipliers, self._caution, deadline) if self._is_taken_over else None
            if effort == 0 and self.valid and moved and not (moved.use <= self._limits).all():
                self._make_valid(deadline)
            if effort == 1 or (effort == 0 and not (self._is_taken_over and self.valid)):
                self._find_multipliers(_MOST_MASTER_ROUNDS[effort], deadline)
                self._try_nearby(_NEARBY_TRIES[0 if self._is_taken_over else effort], deadline)
            if is_exact:
                self._solve_exactly(deadline)
            elif effort == 1 and self._situations.conditional_limit is not None and self.valid:
                best = self.valid[0]
                self._try(best.multipliers, best.caution, deadline, is_final=True)
            if not self._is_proved(0.0):
                self._raise_the_bound(_BOUND_STEPS[effort], gap, deadline)
            return self._is_exhausted or effort == len(_BOUND_STEPS) - 1 or self._is_proved(0.0)
        return False

    def _is_proved(self, gap: float) -> bool:
        return math.isinf(self.bound) or any(self.bound >= one.cost * (1 - gap - 1e-10) for one in self.valid[:1])

    def _priced(self, multipliers: Floats, caution: Floats | float) -> LagrangianCosts:
        """`caution` is a further price on each year's chance of failing."""
        weights = self._prices.weights + np.outer([1, 1, 0], multipliers[2])
        return LagrangianCosts(weights, self._prices.losses + caution, multipliers[0], multipliers[1])

    def _sweep(
        self, multipliers: Floats, caution: Floats | float, deadline: Deadline, count: int = 1
    ) -> ValueIteration:
        for _ in range(count):
            sweep = ValueIteration(self._situations, self._priced(multipliers, caution), self._beliefs, deadline)
            self._beliefs = beliefs_along(self._situations, sweep.first, self._beliefs, self._rng)
        return sweep

    def _begin(self, deadline: Deadline) -> None:
        sweep = self._sweep(self._multipliers, 0.0, deadline, _FIRST_SWEEPS)
        if (limit := self._situations.conditional_limit) is None:
            self._try(self._multipliers, 0.0, deadline)
            return
        for share in _RISK_PRICE_SHARES:
            self._try(self._multipliers, share * self._scale(sweep.cost) / limit / 2, deadline, sweeps=2)
        self._caution = min(self._tried, key=lambda one: one.cost).caution if self._tried else 0.0

    def _scale(self, cost: float) -> float:
        """A typical cost. It is the dearest work, if the policy in hand does none."""
        data = self._situations.data
        prices = np.concatenate(
            [data.method_price[0], data.repair_price[0], *(one[:1] for one in data.found_price.values())]
        )
        dearest = prices[np.isfinite(prices)].max(initial=1e-6) * self._prices.weights[:2].mean()
        return max(cost if math.isfinite(cost) else 0.0, float(dearest), 1e-9)

    def _try(
        self,
        multipliers: Floats,
        caution: Floats | float,
        deadline: Deadline,
        *,
        sweeps: int = 1,
        is_final: bool = False,
    ) -> Candidate | None:
        sweep = self._sweep(multipliers, caution, deadline, sweeps)
        if math.isinf(sweep.cost):
            return None
        if self._situations.conditional_limit is None:
            return self._add(sweep.first, multipliers, caution)
        rare = _NEGLIGIBLE_PROBABILITY[is_final]
        while rare < 10:
            try:
                tree = ConditionalTree(sweep, rare, _MOST_INSPECTIONS[is_final or rare > 0.1], deadline)
                return self._add(tree.first(), multipliers, caution)
            except TreeTooLarge:
                rare *= 8
            except NoPolicy:
                break
        return None

    def _add(self, first: PolicyNode | None, multipliers: Floats, caution: Floats | float) -> Candidate:
        data = self._situations.data
        graph = graph_of(self._situations, first)
        flow = flow_of(self._situations.chain, graph, data.horizon)
        history, _ = expected_years(self._instance, data.asset, graph, flow)
        usage = np.transpose([(now.inspection, now.repair, now.jobs) for now in history])
        lost = history[-1].residual * data.discount[-1] + data.terms.residual_worth
        risk = float([now.failure for now in history] @ data.discount + lost)
        cost = float((usage * self._prices.weights).sum()) + risk * self._counts_risk
        use = np.array([flow.before, flow.after, usage[:2].sum(axis=0)])
        self._tried.append(Candidate(graph, cost, use, usage, risk, multipliers, caution))
        return self._tried[-1]

    def _find_multipliers(self, rounds: int, deadline: Deadline) -> None:
        if not self._tried or (self.valid and self.valid[0].cost <= min(one.cost for one in self._tried)):
            return
        scale = self._scale(self._tried[0].cost)
        penalty = 0.1
        rows = len(self._units)
        master = Master(1, self._limits[self._rows] / self._units, np.full(rows, penalty * scale), scale)
        new = list(self._tried)
        while rounds:
            use = np.array([one.use[self._rows] / self._units for one in new]).reshape(-1, rows)
            master.add(np.zeros(len(new), dtype=np.intp), np.array([one.cost for one in new]), use)
            solution = master.solve(deadline)
            self._multipliers = np.zeros(self._limits.shape)
            self._multipliers[self._rows] = solution.multipliers / self._units
            found = self._try(self._multipliers, self._caution, deadline)
            new = [found] if found else []
            gains = bool(found and self._lagrangian(found) < solution.cost - 1e-4 * scale)
            if solution.excess.max() > 1e-9 and penalty < _MOST_PENALTY and not (gains and self.valid):
                penalty *= 2 if gains else 5
                master.set_penalties(np.full(rows, penalty * scale))
            elif gains:
                rounds -= 1
            else:
                return

    def _lagrangian(self, candidate: Candidate) -> float:
        return candidate.cost + float(
            ((candidate.use - self._limits)[self._rows] * self._multipliers[self._rows]).sum()
        )

    def _try_nearby(self, count: int, deadline: Deadline) -> None:
        """Tries random multipliers near the master's.

        They are lowered after a policy that keeps the limits, and raised after one that breaks them. So the tries
        gather where the limits are only just kept, which is where the cheapest valid policy lies.
        """
        factor = 1.05
        if self._situations.conditional_limit is not None:
            count //= 3
        if not self._multipliers.any():
            self._perturb(min(count, _PERTURBATIONS), deadline)
            return
        for _ in range(count):
            noise = np.exp(self._rng.normal(0, 0.1, self._limits.shape))
            # A cumulative floor prices every year's risk alike, so that price is also varied from year to year.
            by_year = self._multipliers[:2].sum() * self._rng.normal(0, self._rng.uniform(0, _SPREAD), len(noise[0]))
            caution = self._caution + by_year * (not self._situations.is_annual)
            found = self._try(self._multipliers * factor * noise, caution, deadline)
            is_valid = found and (found.use <= self._limits).all()
            factor *= 0.96 if is_valid else 1.06 if self.valid else 1.5

    def _make_valid(self, deadline: Deadline) -> None:
        """Raises the multipliers until a policy keeps the limits."""
        for _ in range(_NEARBY_TRIES[0]):
            self._multipliers = self._multipliers * _MULTIPLIER_GROWTH
            found = self._try(self._multipliers, self._caution, deadline)
            if not found or (found.use <= self._limits).all():
                return

    def _perturb(self, count: int, deadline: Deadline) -> None:
        """Iterated local search. Sweeps at other prices of risk meet beliefs that the policy in hand never does."""
        losses = self._prices.losses
        for _ in range(count):
            factors = np.exp(self._rng.normal(0, _SPREAD) + self._rng.normal(0, _SPREAD / 2, len(losses)))
            self._sweep(self._multipliers, self._caution + losses * (factors - 1), deadline)
            self._try(self._multipliers, self._caution, deadline, sweeps=2)

    def _solve_exactly(self, deadline: Deadline) -> None:
        tree = WholeTree(self._situations, self._prices, self._limits, self._multipliers, deadline)
        # The solver's tolerance may let a policy pass a limit by a hair, and the second try then leaves a margin.
        for margin in (0.0, 1e-7):
            ceiling = self.valid[0].cost if self.valid else math.inf
            is_found, first, bound = tree.solve(ceiling, margin)
            if not margin:
                self.bound = max(self.bound, bound)
            if not is_found or (self._add(first, self._multipliers, 0.0).use <= self._limits).all():
                break

    def _raise_the_bound(self, steps: int, wanted_gap: float, deadline: Deadline) -> None:
        sweep = self._sweep(self._multipliers, 0.0, deadline)
        collected = float(self._multipliers[self._rows] @ self._limits[self._rows]) * (1 + 1e-12)
        upper = min((self._lagrangian(one) + collected for one in self._tried), default=math.inf)
        if not self._tried or math.isinf(sweep.cost):
            upper = 1e100
        gap = 1.0
        while gap > 0:
            gap = min(gap, 1 - (self.bound + collected) / upper) if upper > 0 else 0.0
            gap = 0.0 if gap < _LEAST_GAP else gap * (_SLOW_CLOSING if gap > _WIDE_GAP else _CLOSING)
            tree = TreeBound(sweep, upper, max(gap, 1e-11), steps, deadline)
            self.bound = max(self.bound, tree.value * (1 - 1e-12) - collected)
            if self.bound > self._dearest():
                self.bound = math.inf
            if tree.was_cut_short or not steps or self._is_proved(wanted_gap):
                return
        self._is_exhausted = bool(steps) and bool(self.valid)

    def _dearest(self) -> float:
        """No policy costs more than the dearest work and a certain failure in every year."""
        situations = self._situations
        situation_cost = 0.0
        for t in range(situations.horizon + 1):
            data = situations.data
            repairs = np.append(data.repair_price[t], [price[t] for price in data.found_price.values()])
            dearest_repair = repairs[np.isfinite(repairs)].max(initial=0.0) + data.access_price[t]
            dearest_method = max(situations.method_costs(t, self._prices).values(), default=0.0)
            situation_cost += dearest_method + dearest_repair * self._prices.weights[1, t] + self._prices.weights[2, t]
        return 1.01 * (situation_cost + float(self._prices.losses.sum())) + 1
