"""The `Search` of an asset with components: the relaxation, and then a beam search that grows wider with the effort.

The search leaves out the watch level, which keeps its bound valid. Its schedules get the inspections that the watch
level calls for afterwards.
"""

import math

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.optimisation.asset_data import AssetData, as_paid, with_multipliers
from planner.optimisation.components.beam import NO_WORK, BeamYear, Candidates, Nodes, advance
from planner.optimisation.components.calendars import calendar_bound
from planner.optimisation.components.inspections import cheapest_inspections, paid_ahead, paid_between
from planner.optimisation.components.relaxation import ROUNDING, ComponentProblem, Multipliers, Relaxed, Work, relax
from planner.optimisation.components.state_costs import (
    AMOUNTS,
    POINTS_LOST,
    POOR_IN_OBJECTIVE,
    POOR_IN_TARGET,
    UPKEEP,
    StateCosts,
    amount_factors,
    of_the_asset,
)
from planner.optimisation.components.tables import END, ComponentTables, MinersSums, repairs_by_owner, state_costs_of
from planner.optimisation.deadline import Deadline
from planner.optimisation.rules import latest_inspections
from planner.optimisation.searches import MOST_SCHEDULES, SearchRequest, SearchResult
from planner.optimisation.usage import OF_STATES

# By effort: the iterations of the subgradient method, the width of the beam, and that of the beam of calendars.
_EFFORTS = ((12, 100, 0), (60, 1000, 0), (60, 6000, 0), (1200, 15_000, 512), (1200, 150_000, 2048))
_COLD_ITERATIONS = 20  # more, if there is no warm start
_MOST_CELLS = 40_000_000  # nodes times years times components
_MOST_CALENDAR_CELLS = 2_000_000  # calendars times the tables' nodes
_NO_REPAIR = -1
_NO_SUCH_JOB = -2


class ComponentSearch:
    is_compiled = True
    keeps_budget = True

    def __init__(self, data: AssetData, tables: ComponentTables, fatigue: MinersSums | None = None) -> None:
        self.data = data
        self.tables = tables
        self._fatigue = fatigue or MinersSums.zero(tables, 0)
        self.is_relaxed = math.isfinite(data.terms.watch_level)
        # These give the index among the asset's repairs, by whole and by (component, job).
        wholes, *jobs = repairs_by_owner(data)
        self._wholes = np.array([_NO_REPAIR, *wholes])
        self._jobs = np.full((len(jobs), tables.after_move.shape[2]), _NO_SUCH_JOB)
        for row, own in zip(self._jobs, jobs, strict=True):
            row[: 1 + len(own)] = [_NO_REPAIR, *own]
        self._latest = latest_inspections(data)
        self._latest_if_watched = latest_inspections(data, watched=True)

    def run(self, request: SearchRequest, deadline: Deadline) -> SearchResult:
        problem = self.problem(request)
        iterations, width, calendars = self._size(request.effort)
        if request.warm_start is None:
            iterations += _COLD_ITERATIONS
        relaxed = relax(problem, request.warm_start or Multipliers.cold(problem), iterations, deadline)
        made, least, cut = self._beam_search(problem, relaxed, width, deadline)
        if problem.state_costs and len(made):
            made = np.concatenate([made, _with_a_visit_moved(made[0])])
        schedules, risks, amounts = self._written_out(made, problem.costs)
        bound = max(relaxed.bound, min(least, cut))
        if calendars and bound < min(least, problem.ceiling):
            bound = max(bound, calendar_bound(problem, relaxed, calendars, deadline))
        if bound >= problem.ceiling:
            bound = request.ceiling
        is_final = bound < cut or math.isinf(cut) or (request.effort > 0 and width == self._size(request.effort + 1)[1])
        return SearchResult(schedules, risks, bound, is_final, relaxed.multipliers, state_amounts=amounts)

    def _size(self, effort: int) -> tuple[int, int, int]:
        iterations, width, calendars = _EFFORTS[min(effort, len(_EFFORTS) - 1)]
        width = min(width, _MOST_CELLS // self.tables.nodes[:, :, 0].size)
        return iterations, width, min(calendars, _MOST_CALENDAR_CELLS // len(self.tables.after_move))

    def problem(self, request: SearchRequest) -> ComponentProblem:
        weights, budget_left, counts_risk, on_visits = request.multipliers
        data = as_paid(self.data, budget_left)
        jobs, whole, access, inspection = self._work(with_multipliers(data, weights, on_visits))
        prices = Work(*(np.where(np.isinf(one), 0.0, one) for one in self._work(data)))
        # Work is closed where the year allows no inspection, and where it breaks the budget by itself.
        inspection[prices.inspection > budget_left] = np.inf
        left = np.where(np.isinf(inspection), -1.0, budget_left - prices.access - prices.inspection)
        jobs[:, :, 1:][prices.jobs[:, :, 1:] > left[:, None, None]] = np.inf
        whole[:, 1:][prices.whole[:, 1:] > left[:, None]] = np.inf
        costs = Work(jobs, whole, access, inspection)
        risk_weights = self.tables.worth * counts_risk
        overload_costs = self.data.terms.overload_costs(self.data.worth, counts_risk)
        # No plan costs more than all the work and all the risks together, so a higher bound proves that none exists.
        dearest = sum(one[np.isfinite(one) & (one > 0)].sum() for one in costs)
        dearest += risk_weights.sum() * len(self._jobs) * self.tables.cost.max()
        dearest += overload_costs[np.isfinite(overload_costs)].sum() * len(self._jobs) * self.tables.load.max()
        state_costs = self._state_costs(weights, counts_risk) if self.tables.amounts.size else None
        dearest += state_costs.most if state_costs else 0.0
        # A rough search has no other ceiling, so that it gives the pool several schedules to choose from.
        ceiling = min(2 * dearest + 1, request.ceiling if request.effort else math.inf)
        return ComponentProblem(
            self.tables, costs, prices, budget_left, self._latest, risk_weights, overload_costs, ceiling, state_costs
        )

    def _state_costs(self, weights: Floats, counts_risk: bool) -> StateCosts:
        """What is poor at the end of a year counts in the next year's row."""
        on_amounts = np.full((self.data.horizon + 1, AMOUNTS), float(counts_risk))
        on_upkeep, on_poor = np.pad(weights, ((0, 2), (0, 0)))[OF_STATES]
        on_amounts[:, UPKEEP] = on_upkeep
        on_amounts[:, POOR_IN_TARGET] = np.roll(on_poor, -1)
        return state_costs_of(self.tables, on_amounts * amount_factors(self.data))

    def _work(self, data: AssetData) -> Work:
        # The added columns are those that _NO_SUCH_JOB and _NO_REPAIR point to.
        by_repair = np.column_stack([data.repair_price, np.tile([np.inf, 0.0], (data.horizon + 1, 1))])
        committed = np.pad(data.committed, ((0, 0), (0, 2)))
        jobs = np.ascontiguousarray(by_repair[:, self._jobs])
        jobs[committed[:, self._jobs].any(axis=2), 0] = np.inf
        whole = np.ascontiguousarray(by_repair[:, self._wholes])
        whole[committed[:, self._wholes].any(axis=1), 0] = np.inf
        return Work(jobs, whole, data.access_price, data.method_price.min(axis=1))

    def _beam_search(
        self, problem: ComponentProblem, relaxed: Relaxed, width: int, deadline: Deadline
    ) -> tuple[Ints, float, float]:
        """Some of the best paths as in `Nodes.made`, with shape (path, year, component + 1).

        It also returns the least cost of any path, and the least bound that was dropped for lack of width.
        """
        tables, costs, prices, budget_left, latest, risk_weights, overload_costs, ceiling, state_costs = problem
        years, components, job_count = costs.jobs.shape
        if relaxed.bound >= ceiling:
            return np.zeros((0, years, components + 1), dtype=np.intp), math.inf, math.inf
        paid = paid_between(latest, costs.inspection)
        ahead = paid_ahead(latest, paid, relaxed.inspection_costs)
        # (year,): `onward` holds the charges on the floor from that year on, and those on the budget from the next.
        refunds = relaxed.multipliers.floor * (1 + ROUNDING) + np.append(relaxed.budget_refunds[1:], 0.0)
        refunds = np.cumsum(refunds[::-1])[::-1]
        # A cap that is finite keeps its multiplier of 0 from giving NaN.
        money = np.minimum(budget_left, 1e300)
        money_left = np.column_stack([money, (money - prices.access - prices.inspection)[:, None] - prices.whole])

        fatigue = self._fatigue
        details = fatigue.so_far.shape[1]
        nodes = Nodes.empty(1, components, details)
        nodes.damage[0] = fatigue.so_far
        nodes.states[0] = tables.nodes[0, :, 0]
        nodes.since[0] = 0
        nodes.so_far[0] = 0.0
        candidates = Candidates.empty(width * max(job_count, len(self._wholes) + 1), components)
        step = advance.for_steps(width * costs.jobs.size * (3 + len(self._wholes)))
        by_year = []
        cut = math.inf
        for t in range(years):
            deadline.check()
            onward = relaxed.onward[tables.year_starts[t] : tables.year_starts[t + 1]]
            stage = slice(tables.stage_starts[t], tables.stage_starts[t] + len(onward))
            idle = np.full(years + 1, costs.whole[t, 0])
            visit_costs = np.column_stack([idle, paid[:, t + 1, None] + costs.whole[t] + costs.access[t]])
            visit_bounds = visit_costs + ahead[t + 1, t + 1] - refunds[t]
            visit_bounds[:, NO_WORK] = idle + ahead[:, t + 1] - refunds[t]
            year = BeamYear(
                tables.head[stage],
                tables.cost[stage] * risk_weights[t],
                tables.load[stage],
                tables.load_after_work[stage],
                onward,
                fatigue.yearly[stage],
                tables.amounts[stage],
                state_costs.weights[t] if state_costs else np.zeros(0),
                costs.jobs[t],
                prices.jobs[t],
                visit_costs,
                visit_bounds,
                money_left[t],
                overload_costs[t],
                overload_costs[t] - relaxed.multipliers.floor[t],
                t,
                is_last=t == years - 1,
            )
            following = Nodes.empty(width, components, details)
            count, least_dropped = step(tables.after_move, fatigue.clears, year, nodes, ceiling, candidates, following)
            cut = min(cut, least_dropped)
            nodes = Nodes(*(array[:count] for array in following))  # type: ignore[arg-type]
            by_year.append((nodes.parent, nodes.made))

        totals = nodes.so_far + ahead[nodes.since, years]
        chosen = np.argsort(totals, kind="stable")[: 40 * MOST_SCHEDULES]
        made = np.empty((len(chosen), years, components + 1), dtype=np.intp)
        for t, (parents, made_in_year) in reversed(list(enumerate(by_year))):
            made[:, t] = made_in_year[chosen]
            chosen = parents[chosen]
        return _varied(made), float(totals.min(initial=math.inf)), cut

    def _written_out(self, made: Ints, costs: Work) -> tuple[Flags, Floats, Floats]:
        """The `schedules`, `risks` and `state_amounts`. A path that breaks a rule is left out."""
        data = self.data
        tables = self.tables
        paths, years, _ = made.shape
        has_work = made[:, :, -1] != NO_WORK
        wholes = np.maximum(0, made[:, :, -1:] - 1)
        jobs = made[:, :, :-1]

        states = np.tile(tables.nodes[0, :, 0], (paths, 1))
        risks = np.zeros(paths)
        is_watched = np.zeros((paths, years), dtype=bool)
        visited = np.zeros_like(jobs)
        for t, overload_cost in enumerate(data.terms.overload_costs(data.worth).tolist()):
            is_watched[:, t] = tables.watch_load[states].sum(axis=1) > 1
            outcomes = tables.stage_starts[t] + tables.after_move[states, wholes[:, t], jobs[:, t]]
            risks += tables.cost[outcomes].sum(axis=1) * tables.worth[t]
            if math.isfinite(overload_cost):
                risks += overload_cost * np.maximum(0.0, tables.load[outcomes].sum(axis=1) - 1)
            visited[:, t] = outcomes
            states = tables.head[outcomes]
        amounts = np.zeros((paths, years, AMOUNTS))
        if tables.amounts.size:
            amounts = of_the_asset(tables.amounts[visited]) * amount_factors(data)
        risks += amounts[:, :, [POINTS_LOST, POOR_IN_OBJECTIVE]].sum(axis=(1, 2))
        by_state = np.stack([amounts[:, :, UPKEEP], np.roll(amounts[:, :, POOR_IN_TARGET], 1, axis=1)], axis=1)

        latest = np.where(is_watched[:, None, :], self._latest_if_watched[:, None], self._latest[:, None])
        inspects = cheapest_inspections(costs.inspection, (np.arange(years) >= latest) | has_work[:, None, :])
        methods = data.method_price.argmin(axis=1)[:, None] == np.arange(data.method_price.shape[1])
        # The spare last column takes _NO_REPAIR.
        repairs = np.zeros((paths, years, len(data.repairs) + 1), dtype=bool)
        np.put_along_axis(repairs, self._wholes[wholes], True, axis=2)
        np.put_along_axis(repairs, self._jobs[np.arange(len(self._jobs)), jobs], True, axis=2)
        schedules = np.concatenate([inspects[:, :, None] & methods, repairs[:, :, :-1]], axis=2)
        is_possible = ~(inspects & np.isinf(costs.inspection)).any(axis=1) & (states == END).all(axis=1)
        each_year = np.arange(years)[:, None]
        work_costs = costs.jobs[each_year, np.arange(len(self._jobs)), jobs] + costs.whole[each_year, wholes]
        is_possible &= np.isfinite(work_costs).all(axis=(1, 2))
        return schedules[is_possible], risks[is_possible], by_state[is_possible]


def _with_a_visit_moved(made: Ints) -> Ints:
    """The paths that differ from this one in the year of one visit, or that lack one visit.

    With them in the pool, the master can move work to a cheaper year with no further search. They are only for rated
    parts, which have no joint floor that would have to be tested.
    """
    has_work = made[:, -1] != NO_WORK
    # The spare last year takes the visit that is dropped.
    old, new = np.nonzero(np.outer(has_work, np.append(~has_work, True)))
    moved = np.tile(np.pad(made, ((0, 1), (0, 0))), (len(old), 1, 1))
    moved[np.arange(len(old)), new] = made[old]
    moved[np.arange(len(old)), old] = NO_WORK
    return moved[:, :-1]


def _varied(made: Ints) -> Ints:
    """The best path for each set of years with work, since a budget tells those apart. The cheapest come first."""
    with_work = [np.packbits(years).tobytes() for years in made[:, :, -1] != NO_WORK]
    _, firsts = np.unique(np.array(with_work), return_index=True)
    return made[np.sort(firsts)[:MOST_SCHEDULES]]
