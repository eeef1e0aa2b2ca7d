"""Column generation with dual smoothing (Wentges): the rows' multipliers, and a lower bound on the whole fleet.

The master LP mixes the known columns within the caps, and gives a multiplier for each row. The pricing step finds each
asset's schedule of least Lagrangian cost at those multipliers. New schedules become columns, and the two alternate.

The bound does not rest on the master. A valid plan uses no more than the caps. So at any multipliers y >= 0,

    its cost >= its cost + y @ (its use - caps) >= sum of each asset's least Lagrangian cost - y @ caps.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from planner.arrays import Floats
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.decomposition.columns import Codes, Columns
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.rows import Goal, Rows
from planner.optimisation.solver.master import Master, MasterSolution
from planner.optimisation.workers.local import Workers

FULL_EFFORT = 2  # of the searches, where a bound is needed at once
MOST_EFFORT = 4

_POOLS = 100
_MOST_ROUNDS = 400
_MOST_REFINEMENTS = 40
# The master's penalty on each unit of money over a cap. It is an upper bound on the multipliers, so starting low keeps
# the first ones from swinging widely (the box-step method).
_FIRST_PENALTY = 0.1
_PENALTY_GROWTH = 4
HIGH_PENALTY = 10.0  # A master that passes a cap at this penalty may have no choice.
_MOST_PENALTY = 1e7
_LEAST_EXCESS = 1e-7
# The searches move to new multipliers only if that can close this share of the gap, since their bounds start afresh.
_WORTH_MOVING = 0.25
# A shortage is proved only if the need passes the caps by this share of itself, and by this much money beside.
_SHORTAGE_SHARE = 1e-9
_SHORTAGE_MONEY = 1e-9


class ColumnGeneration:
    """Call `begin`, and then `converge`. If the pricing is not exact, `prove` raises the bound further.

    The assets are split into pools, each within one zone, so that the master stays small for any size of fleet. One of
    the master's columns is the sum of one column for each asset of a pool.
    """

    smoothing = 0.5  # the weight of the best multipliers so far in the next ones to try

    def __init__(self, pricing: Pricing, rows: Rows, goal: Goal, penalty: float = _FIRST_PENALTY) -> None:
        self.pricing = pricing
        self.rows = rows
        self.goal = goal
        self.zones = rows.zones[pricing.assets]  # (asset,)
        self.bound = -math.inf
        self.multipliers = np.zeros(len(goal.caps))  # (row,): the best so far
        self.least_costs = np.zeros(len(self.zones))  # (asset,): the least Lagrangian cost found at those multipliers
        self.solution: MasterSolution | None = None
        # The Lagrangian value of `least_costs`. It is a valid bound only if the pricers are exact.
        self.estimate = -math.inf
        self.penalty = penalty
        self._proving_at = self.multipliers

        self._in_order = np.argsort(self.zones, kind="stable")
        equal_parts = np.arange(len(self.zones)) * _POOLS // len(self.zones)
        starts_a_pool = np.diff(equal_parts, prepend=-1) | np.diff(self.zones[self._in_order], prepend=-1)
        self._pool_starts = np.flatnonzero(starts_a_pool)  # (pool,): indices into `_in_order`
        self._start_the_master(goal.caps)

    def _start_the_master(self, caps: Floats) -> None:
        self._master = Master(len(self._pool_starts), caps, self._penalties(), self.rows.unit, self.goal.ways)
        self._seen: set[bytes] = set()
        self._rounds: list[tuple[Codes, Floats]] = []  # for each call of `add`: every asset's codes and cost
        self._master_columns: list[tuple[int, int]] = []  # (round, pool)

    @property
    def most_effort(self) -> int:
        """No more effort than this can raise the bound."""
        return 1 if self.pricing.is_exact else MOST_EFFORT

    @property
    def ample_penalty(self) -> float:
        """For a master whose multipliers will be near these."""
        return float(1 + 3 * self.multipliers.max(initial=0.0) / self.rows.unit)

    @property
    def worth_of_caps(self) -> Floats:
        """Shape (row,): the saving from one more unit of the cap."""
        return self.multipliers

    def start_near(self, other: "ColumnGeneration", deadline: Deadline) -> bool:
        """In place of `begin`: prices at the other's multipliers. False if some asset has no column."""
        return self.price_at(other.multipliers, deadline) > 0

    def mixture(self) -> tuple[Columns, Floats, float]:
        """The columns that the master uses, their shares, and what it pays for the campaigns."""
        return *self.known_columns(in_use=True), 0.0

    def begin(self, gap: float, deadline: Deadline) -> None:
        """Give the master its first columns. The bound becomes infinite if an asset has none."""
        self.refine(self.multipliers, 0, gap, deadline)
        if self.bound < math.inf and math.isinf(self.estimate):
            # A beam lost every schedule of some asset. There is then neither a column nor a proof that none exists.
            raise DeadlineReached
        if self.bound < math.inf and self.rows.minimises_loss and self.goal.counts_cost and self.pricing.pooled:
            # Money is nearly free at first. With no thrifty schedules in the pools, the multipliers would overshoot.
            self.refine(np.full_like(self.multipliers, HIGH_PENALTY * self.rows.unit), 0, gap, deadline)

    def unbudgeted(self, deadline: Deadline) -> Columns:
        """Each asset's best known schedule with no budgets. This machine finds it, even after the deadline."""
        has_caps = self._least_budget_left() <= self.pricing.dearest_visit
        if self.pricing.is_exact and not has_caps and not self.rows.campaigns:
            # The first round had multipliers of 0, and the caps ruled no visit out. A schedule needs no usage.
            return Columns(np.arange(len(self.zones)), *self._rounds[0], usage=np.zeros((len(self.zones), 0, 0)))
        free = self.rows.zone_multipliers(0 * self.multipliers, replace(self.goal, bounds_a_visit=False))
        pricing = replace(self.pricing, workers=Workers())
        if has_caps or self.rows.campaigns:
            pricing.refine(free, self.rows.zones, 0, 0.0, deadline)
        return pricing.price(free, self.rows.zones, Deadline())[0]

    def latest_usage(self) -> Floats:
        """Shape (asset, usage, year), of the columns that the last pricing step gave."""
        return self.pricing.columns(np.arange(len(self.zones)), *self._rounds[-1]).usage

    def latest_costs(self) -> Floats:
        """Shape (asset,), of the same columns."""
        return self._rounds[-1][1]

    def converge(self, gap: float, deadline: Deadline, tell: Callable[[], None], *, effort: int | None = 0) -> None:
        """Go on until the master keeps the caps, and new columns could save only a small part of the gap.

        It also ends if the bound becomes infinite. `tell` is called after each solve of the master.
        With no `effort`, the searches are not run, and the pools stay as they are.
        """
        for _ in range(_MOST_REFINEMENTS):
            solution = self.generate(self.tolerance(gap / 100), deadline, tell)
            keeps_the_caps = solution.excess.max(initial=0.0) < _LEAST_EXCESS
            has_converged = True
            if not self.pricing.is_exact and effort is not None:
                before = self.estimate
                self.refine(self.multipliers, effort, gap / 2, deadline)
                has_converged = before - self.estimate <= self.tolerance(gap / 10)
            if math.isinf(self.bound) or (keeps_the_caps and has_converged) or self.penalty >= _MOST_PENALTY:
                return
            if keeps_the_caps or (self.penalty >= HIGH_PENALTY and not has_converged):
                continue
            # The master still passes a cap. Either no plan keeps the caps, or the penalty is too low.
            if self.penalty >= HIGH_PENALTY and self._proves_a_shortage(gap, deadline):
                self.bound = math.inf
                return
            self.set_penalty(self.penalty * _PENALTY_GROWTH)

    def prove(self, effort: int, gap: float, deadline: Deadline, tell: Callable[[], None]) -> None:
        """Run the searches with this effort, until each is within the gap. Then solve the master with their columns."""
        _, least_costs = self._price(self._proving_at, deadline)
        left_behind = self.estimate - self._lagrangian(least_costs, self._proving_at)
        if left_behind > _WORTH_MOVING * (self.estimate - self.bound):
            self._proving_at = self.multipliers
        self.refine(self._proving_at, effort, gap, deadline)
        self.generate(self.tolerance(gap / 50), deadline, tell)

    def generate(self, tolerance: float, deadline: Deadline, tell: Callable[[], None] = lambda: None) -> MasterSolution:
        """Alternate the master and the pricing step, until new columns could save no more than this much money."""
        for _ in range(_MOST_ROUNDS):
            solution = self._master.solve(deadline)
            self.solution = solution
            tell()
            if solution.cost - self.estimate <= tolerance:
                break
            # The master's multipliers swing widely from round to round, so a point nearer the best is tried first.
            smoothed = self.smoothing * self.multipliers + (1 - self.smoothing) * solution.multipliers
            if not (self.price_at(smoothed, deadline) or self.price_at(solution.multipliers, deadline)):
                break
        return solution

    def price_at(self, multipliers: Floats, deadline: Deadline) -> int:
        """The pricing step. It returns how many new columns the master got."""
        multipliers = self.goal.dual_feasible(multipliers)
        return self._take(multipliers, *self._price(multipliers, deadline))

    def _price(self, multipliers: Floats, deadline: Deadline) -> tuple[Columns, Floats]:
        by_zone = self.rows.zone_multipliers(multipliers, self.goal)
        return self.priced_at(multipliers, self.goal).price(by_zone, self.rows.zones, deadline)

    def priced_at(self, multipliers: Floats, goal: Goal) -> Pricing:
        """The pricing, with any prices on the visits that go with these multipliers."""
        return self.pricing

    def collected(self, multipliers: Floats, goal: Goal) -> float:
        """The most that the multipliers and those prices add to the cost of a valid plan."""
        return goal.collected(multipliers)

    def _take(self, multipliers: Floats, columns: Columns, least_costs: Floats) -> int:
        estimate = self._lagrangian(least_costs, multipliers)
        if estimate > self.estimate:
            self.estimate = estimate
            self.multipliers = multipliers
            self.least_costs = least_costs
        if self.pricing.is_exact:
            self.bound = max(self.bound, estimate)
        return self.add(columns) if math.isfinite(estimate) else 0

    def add(self, columns: Columns) -> int:
        """Sum one column for each asset by pool, and give the master the sums that are new. Return their count."""
        costs, use = self._summed(columns)
        keys = [row.tobytes() for row in np.column_stack([np.arange(len(costs)), costs, use])]
        new = np.array([pool for pool, key in enumerate(keys) if key not in self._seen], dtype=np.intp)
        self._seen.update(keys)
        self._master.add(new, costs[new], use[new])
        self._master_columns += [(len(self._rounds), pool) for pool in new.tolist()]
        self._rounds.append((columns.codes.copy(), columns.costs.copy()))
        return len(new)

    def _summed(self, columns: Columns) -> tuple[Floats, Floats]:
        """By pool: the cost, and the use of each row."""
        # With one zone the assets are in order already, and a slice saves a copy.
        order = self._in_order if self.zones.any() else slice(None)
        costs = np.add.reduceat(columns.costs[order], self._pool_starts) * self.goal.cost_weight
        pool_zones = self.zones[self._in_order[self._pool_starts]]
        return costs, self.rows.use(pool_zones, np.add.reduceat(columns.usage[order], self._pool_starts))

    def known_columns(self, *, in_use: bool) -> tuple[Columns, Floats]:
        """The master's columns split into their assets' columns, and the share of each in the master's solution.

        With `in_use`, only those with a share are given. Before the first solve, the first columns have the share 1.
        """
        shares = np.zeros(len(self._master_columns))
        solved = self.solution.shares if self.solution else np.ones(len(self._pool_starts))
        shares[: len(solved)] = solved
        chosen = np.flatnonzero(shares > 1e-9) if in_use else np.arange(len(shares))
        pools = np.split(self._in_order, self._pool_starts[1:])
        owners = []
        codes = []
        costs = []
        for index in chosen:
            round_number, pool = self._master_columns[index]
            round_codes, round_costs = self._rounds[round_number]
            owners.append(pools[pool])
            codes.append(round_codes[pools[pool]])
            costs.append(round_costs[pools[pool]])
        columns = self.pricing.columns(np.concatenate(owners), np.concatenate(codes), np.concatenate(costs))
        return columns, np.repeat(shares[chosen], [len(assets) for assets in owners])

    def reduced_costs(self, columns: Columns) -> Floats:
        """Shape (column,): its Lagrangian cost at the best multipliers, less that of its asset's best column."""
        lagrangian_costs = columns.costs * self.goal.cost_weight + self.charges(columns, self.multipliers)
        return lagrangian_costs - self.least_costs[columns.owners]

    def charges(self, columns: Columns, multipliers: Floats) -> Floats:
        """Shape (column,): the multipliers times the column's use of the rows."""
        weights = self.rows.zone_multipliers(multipliers, replace(self.goal, counts_cost=False)).weights
        if len(weights) == 1:
            return np.asarray(columns.usage.reshape(len(columns), -1) @ weights.ravel())
        return np.asarray(np.einsum("nkt,nkt->n", weights[self.zones[columns.owners]], columns.usage))

    def refine(self, multipliers: Floats, effort: int, gap: float, deadline: Deadline) -> None:
        """Run the searches at these multipliers, which gives a valid bound and better columns."""
        # The exact pricers go first, so that the deadline cannot lose what the searches prove.
        columns, least_costs = self._price(multipliers, deadline)
        if not self.pricing.is_exact:
            total = least_costs.sum()
            inexact = sum(least_costs[assets].sum() for pricer, assets in self.pricing.pricers if not pricer.is_exact)
            if 0 < inexact <= total < math.inf:
                # If the searched assets are a small part of the cost, each may be left a wider gap.
                gap *= total / inexact
            by_zone = self.rows.zone_multipliers(multipliers, self.goal)
            pricing = self.priced_at(multipliers, self.goal)
            searched, bounds = pricing.refine(by_zone, self.rows.zones, effort, gap, deadline)
            least_costs[searched] = bounds
            self.bound = max(self.bound, self._lagrangian(least_costs, multipliers))
            # The pools have grown, so the old estimate may be too high.
            best = self.multipliers
            columns, least_costs = self._price(multipliers, deadline)
            self.estimate = -math.inf
            if best is not multipliers:
                self.price_at(best, deadline)
        self._take(multipliers, columns, least_costs)

    def set_penalty(self, penalty: float) -> None:
        self.penalty = penalty
        self._master.set_penalties(self._penalties())

    def _least_budget_left(self) -> float:
        return float(self.rows.zone_multipliers(self.multipliers, self.goal).budget_left.min())

    def _penalties(self) -> Floats:
        return np.full(len(self.goal.caps), self.penalty * self.rows.unit)

    def tolerance(self, share: float) -> float:
        """This share of the size of the objective, in money."""
        size = self.estimate if self.goal.counts_cost else self.rows.unit * float(np.abs(self.goal.caps).mean())
        return max(share, 1e-9) * max(abs(size), abs(self.estimate), 1e-6)

    def _lagrangian(self, least_costs: Floats, multipliers: Floats, goal: Goal | None = None) -> float:
        """The bound in the module's docstring. It is lowered a little, so that rounding errors cannot raise it."""
        return float(_lowered(least_costs, 1e-12).sum()) - self.collected(multipliers, goal or self.goal)

    def _proves_a_shortage(self, gap: float, deadline: Deadline) -> bool:
        """Farkas's certificate: at some multipliers, the least that the assets can use is worth more than the caps.

        Any multiple of such multipliers is a certificate too. They are scaled so that the highest counts money at its
        face value, which gives the margin a meaning. Multipliers that are all 0 prove nothing.
        """
        # A row to which money can be added cannot be short.
        multipliers = np.where(self.goal.ways.any(axis=0), 0.0, self.multipliers)
        if not multipliers.any():
            return False
        multipliers = multipliers / multipliers.max() * self.rows.unit
        goal = replace(self.goal, counts_cost=False)
        by_zone = self.rows.zone_multipliers(multipliers, goal)
        pricing = self.priced_at(multipliers, goal)

        def is_short(needs: Floats) -> bool:
            return self._lagrangian(_lowered(needs, _SHORTAGE_SHARE), multipliers, goal) > _SHORTAGE_MONEY

        for effort in range(FULL_EFFORT + 1):
            if is_short(pricing.bounds(by_zone, self.rows.zones, effort, gap, deadline)):
                return True
            # No bound can pass what the known schedules need, so if they fit, more effort is of no use.
            if pricing.is_exact or not is_short(pricing.price(by_zone, self.rows.zones, deadline)[1]):
                break
        return False


def _lowered(costs: Floats, share: float) -> Floats:
    """Each cost less this share of its size. A least amount can make a cost negative."""
    return np.asarray(costs * (1 - share * np.sign(costs)))
