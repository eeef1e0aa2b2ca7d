"""Lagrangian relaxation of an asset with components, and its multipliers by a subgradient method.

The components share out the cost of each year's access, of each repair of the whole, and of some part of the year's
inspection. A component pays its share if it has work in that year. The floor is charged on the loads, and the budget on
the spending. What is left is a shortest path for each component, and the inspections that are due, at the rest of their
cost. The shares of a cost sum to 1, so a valid plan never pays more than its true cost. The sum of those parts is
therefore a lower bound. For a soft floor, that holds while its multiplier is no higher than its price.
Rated parts also share out what their states cost together, as state_costs.py describes.

The steps are multiplicative. A share shifts towards the components that used the thing. The multipliers of the floor
and of the budget rise in the years that break them, and fall in the others.
"""

from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.compiled import Kernel
from planner.optimisation.components.inspections import cheapest_years
from planner.optimisation.components.state_costs import SHARES, StateCosts
from planner.optimisation.components.tables import DEAD_END, END, ComponentTables
from planner.optimisation.deadline import Deadline

_FIRST_STEP = 2.0
_STEP_HALVED_AT = 15  # iterations
_OLDEST = 150  # A warm start takes no shorter first steps than this iteration, so that it can follow new prices.
_LEAST_SHARE = 1e-4  # A share can grow only if it is above 0.
# A multiplicative step cannot leave 0, so these set the size of a multiplier's first steps.
_FLOOR_OFFSET = 0.03  # of the bound
_BUDGET_OFFSET = 0.05  # of a unit of money
_MOST_MULTIPLIER = 1e100
ROUNDING = 1e-11  # Each refund is made larger by this share, so that rounding errors cannot raise a bound.


class Work(NamedTuple):
    """An amount for each piece of work, such as its price or its cost."""

    jobs: Floats  # (year, component, job)
    whole: Floats  # (year, whole)
    access: Floats  # (year,)
    inspection: Floats  # (year,)


class ComponentProblem(NamedTuple):
    tables: ComponentTables
    costs: Work  # They are infinite where a rule excludes the work.
    prices: Work  # They are 0 there.
    budget_left: Floats  # (year,)
    latest: Ints  # see `latest_inspections`
    risk_weights: Floats  # (year,): the factor on `ComponentTables.cost`
    overload_costs: Floats  # (year,): of each unit of load over 1. It is infinite unless the floor is soft
    ceiling: float  # Only cheaper plans are of interest.
    state_costs: StateCosts | None  # for rated parts


class Multipliers(NamedTuple):
    access_shares: Floats  # (year, component)
    whole_shares: Floats  # (year, component, whole)
    state_shares: Floats  # (year, component, share): see state_costs.py
    inspection_share: Floats  # (year,): the part of the inspection's cost that is shared out with the access
    floor: Floats  # (year,)
    budget: Floats  # (year,)
    iterations: int = 0

    @staticmethod
    def cold(problem: ComponentProblem) -> "Multipliers":
        years, components, _ = problem.costs.jobs.shape
        even = np.full((years, components, problem.costs.whole.shape[1]), 1 / components)
        of_states = np.full((years, components, SHARES if problem.state_costs else 0), 1 / components)
        return Multipliers(even[:, :, 0], even, of_states, *np.zeros((3, years)))


class Relaxed(NamedTuple):
    bound: float
    multipliers: Multipliers
    move_costs: Floats  # (year, component, whole, job)
    inspection_costs: Floats  # (year,): the part that is not shared out
    onward: Floats  # by year and outcome, as `year_starts` says: the least Lagrangian cost from there to the end
    budget_refunds: Floats  # (year,)
    charges: Floats  # like `onward`: the part's share of the state costs


def relax(problem: ComponentProblem, start: Multipliers, iterations: int, deadline: Deadline) -> Relaxed:
    """The highest bound that so many iterations reach."""
    tables, _, prices, budget_left, latest, risk_weights, overload_costs, ceiling, state_costs = problem
    years, components, _ = prices.jobs.shape
    is_capped = np.isfinite(budget_left)
    caps = np.where(is_capped, budget_left, 0.0)
    made = np.zeros((years, components, 2), dtype=np.intp)
    visited = np.zeros((years, components), dtype=np.intp)
    charges = np.zeros(tables.year_starts[-1])
    to_go = np.zeros(len(tables.after_move))
    shortest_paths = _shortest_paths.for_steps(iterations * np.diff(tables.nodes).sum() * tables.after_move[0].size)
    best = None
    usual_excess = None
    multipliers = start._replace(floor=np.minimum(start.floor, overload_costs), budget=start.budget * is_capped)
    age = min(start.iterations, _OLDEST)
    for iteration in range(age, age + iterations):
        deadline.check()
        move_costs, inspection_costs = _shared_out(problem, multipliers)
        onward = np.empty(tables.year_starts[-1])
        loads = np.zeros(years)
        shares = multipliers.state_shares
        if state_costs:
            charges = state_costs.shared_out(shares)
        costs = move_costs, risk_weights, multipliers.floor, charges
        paths = shortest_paths(tables, *costs, to_go, onward, made, visited, loads)
        inspecting, inspects = cheapest_years(latest, inspection_costs)
        refunds = multipliers.budget * caps * (1 + ROUNDING)
        bound = paths + inspecting - multipliers.floor.sum() * (1 + ROUNDING) - refunds.sum()
        if best is None or bound > best.bound:
            best = Relaxed(bound, multipliers, move_costs, inspection_costs, onward, refunds, charges)
        if bound >= ceiling:
            break

        step = _FIRST_STEP / (1 + iteration / _STEP_HALVED_AT)
        has_work = made.any(axis=2)
        makes_whole = made[:, :, :1] == np.arange(prices.whole.shape[1])
        work_share = (has_work * multipliers.access_shares).sum(axis=1)
        # A building's load moves by hundredths, and a chimney's by its whole size. So each is scaled to its usual size.
        excess = np.minimum(loads - 1, 1)
        usual_excess = np.abs(excess) if usual_excess is None else 0.8 * usual_excess + 0.2 * np.abs(excess)
        floor_step = step / 4 * np.clip(excess / (usual_excess + 1e-9), -2, 2)
        budget = multipliers.budget
        if is_capped.any():
            spent = np.take_along_axis(prices.jobs, made[:, :, 1:], axis=2).sum(axis=(1, 2))
            spent += ((makes_whole * multipliers.whole_shares).sum(axis=1) * prices.whole).sum(axis=1)
            spent += work_share * (prices.access + prices.inspection)
            overspend = np.minimum(spent / np.maximum(caps, 1.0) - 1, 1)
            budget = _scaled(budget, _BUDGET_OFFSET, step / 2 * overspend) * is_capped
        multipliers = Multipliers(
            _shifted(multipliers.access_shares, np.asarray(has_work), step),
            _shifted(multipliers.whole_shares, makes_whole, step),
            _shifted(shares, state_costs.slopes(shares, visited), step) if state_costs else shares,
            np.clip(multipliers.inspection_share + step / 4 * (work_share - inspects), 0.0, 1.0),
            np.minimum(_scaled(multipliers.floor, _FLOOR_OFFSET * max(best.bound, 1.0), floor_step), overload_costs),
            budget,
        )
    assert best
    return best._replace(multipliers=best.multipliers._replace(iterations=iteration + 1))


def charged_costs(problem: ComponentProblem, multipliers: Multipliers) -> Work:
    """The costs with the budget's multipliers on the prices."""
    pairs = zip(problem.costs, problem.prices, strict=True)
    return Work(*((costs.T + multipliers.budget * prices.T).T for costs, prices in pairs))


def _shared_out(problem: ComponentProblem, multipliers: Multipliers) -> tuple[Floats, Floats]:
    """The fields `move_costs` and `inspection_costs` of `Relaxed`."""
    jobs, whole, access, inspection = charged_costs(problem, multipliers)
    shared_inspection = multipliers.inspection_share * np.where(np.isinf(inspection), 0.0, inspection)
    on_access = multipliers.access_shares * (access + shared_inspection)[:, None]
    on_whole = multipliers.whole_shares * whole[:, None, :]
    move_costs = jobs[:, :, None, :] + on_whole[:, :, :, None] + on_access[:, :, None, None]
    move_costs[:, :, 0, 0] = jobs[:, :, 0] + on_whole[:, :, 0]
    return np.ascontiguousarray(move_costs), inspection - shared_inspection


def _shifted(shares: Floats, use: Flags | Floats, step: float) -> Floats:
    """The components that used a thing get a larger share of its cost."""
    shares = np.maximum(shares, _LEAST_SHARE) * np.exp(step * use)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def _scaled(multipliers: Floats, offset: float, steps: Floats) -> Floats:
    return np.clip((multipliers + offset) * np.exp(steps) - offset, 0.0, _MOST_MULTIPLIER)


@Kernel
def _shortest_paths(
    tables: ComponentTables,
    move_costs: Floats,
    risk_weights: Floats,
    on_floor: Floats,
    charges: Floats,
    to_go: Floats,
    onward: Floats,
    made: Ints,
    visited: Ints,
    loads: Floats,
) -> float:
    """The sum of the components' least costs. It fills `onward`, and describes the paths in the last three arrays."""
    nodes, outcomes, stage_starts, year_starts, _, after_move, _, head, cost, load, _, _ = tables
    years, components, whole_count, job_count = move_costs.shape
    to_go[DEAD_END] = np.inf
    to_go[END] = 0.0
    total = 0.0
    for component in range(components):
        for t in range(years - 1, -1, -1):
            ahead = onward[year_starts[t] :]
            ahead[DEAD_END] = np.inf
            for outcome in range(outcomes[t, component, 0], outcomes[t, component, 1]):
                row = stage_starts[t] + outcome
                ahead[outcome] = risk_weights[t] * cost[row] + on_floor[t] * load[row] + to_go[head[row]]
                ahead[outcome] += charges[year_starts[t] + outcome]
            for node in range(nodes[t, component, 0], nodes[t, component, 1]):
                least = np.inf
                for whole in range(whole_count):
                    for job in range(job_count):
                        through = move_costs[t, component, whole, job] + ahead[after_move[node, whole, job]]
                        least = through if through < least else least
                to_go[node] = least
        node = nodes[0, component, 0]
        total += to_go[node]
        for t in range(years if total < np.inf else 0):
            least = np.inf
            row = 0
            for whole in range(whole_count):
                for job in range(job_count):
                    outcome = after_move[node, whole, job]
                    through = move_costs[t, component, whole, job] + onward[year_starts[t] + outcome]
                    if through < least:
                        least = through
                        row = stage_starts[t] + outcome
                        made[t, component, 0] = whole
                        made[t, component, 1] = job
            loads[t] += load[row]
            visited[t, component] = year_starts[t] + row - stage_starts[t]
            node = head[row]
    return total
