"""A sweep's outcomes side by side."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from operator import attrgetter

from planner.evaluation.results import CURVE_COLUMNS, OUTCOME_COLUMNS
from planner.options import CONDITION_OBJECTIVES
from planner.problem.asset import is_rated, measure_of, repairs_of
from planner.problem.instance import Instance
from planner.problem.scenario import Scenario, budget_under
from planner.problem.schedule import Action, moves_between
from planner.studies.sweeps.outcome import Outcome
from planner.tables.output.table import Table


def reference_of(instance: Instance, scenarios: Sequence[Scenario], outcomes: Mapping[str, Outcome]) -> str | None:
    """What the others are compared with: the instance as it stands, or else the first that has a plan."""
    planned = [one for one in scenarios if outcomes[one.name].total_cost is not None]
    unchanged = [one for one in planned if changes_nothing(one, instance)]
    return (unchanged or planned)[0].name if planned else None


def changes_nothing(scenario: Scenario, instance: Instance) -> bool:
    own = {
        "budget": instance.budget.annual,
        "discount_rate": instance.discount_rate,
        "cost_factor": 1,
        "degradation_factor": 1,
    }
    for key in ("beta_min", "min_condition"):
        floors = {getattr(asset, key) for asset in instance.assets if measure_of(asset).key == key}
        floors |= {system.beta_min for system in instance.systems if key == "beta_min"}
        own[key] = floors.pop() if len(floors) == 1 else None
    return all(getattr(scenario, key) == own.get(key) for key in scenario.model_fields_set - {"name"})


def moves_table(instance: Instance, outcomes: Mapping[str, Outcome], start: Sequence[Action]) -> Table:
    """The moves from `start`. A job that is added has no `from_year`, and one that is dropped no `to_year`."""
    repairs = {(asset.id, repair.id) for asset in instance.assets for repair in repairs_of(asset)}

    def jobs(schedule: Sequence[Action]) -> list[Action]:
        return [one for one in schedule if (one.asset, one.action) in repairs]

    table = Table(("scenario", "asset", "action", "from_year", "to_year"), [])
    before = jobs(start)
    for name, outcome in outcomes.items():
        if outcome.total_cost is not None:
            table.rows.extend((name, *move) for move in moves_between(before, jobs(outcome.schedule)))
    return table


def scenarios_table(
    instance: Instance,
    scenarios: Sequence[Scenario],
    outcomes: Mapping[str, Outcome],
    reference: str | None,
    moves: Table,
) -> Table:
    columns = ("name", "annual_budget", "status", "total_cost", "lower_bound", "gap", "least_beta", "change")
    least_budget = ("min_annual_budget", "min_annual_budget_bound")
    rated = OUTCOME_COLUMNS if any(map(is_rated, instance.assets)) else ()
    table = Table((*columns, "jobs_moved", "jobs_added", "jobs_dropped", "message", *least_budget, *rated), [])
    counts = Counter((name, _kind_of_move(from_year, to_year)) for name, _, _, from_year, to_year in moves.rows)
    reference_cost = outcomes[reference].total_cost if reference else None
    for scenario in scenarios:
        outcome = outcomes[scenario.name]
        flat_budget = _flat_budget(instance, scenario)
        figures = (outcome.status, outcome.total_cost, outcome.lower_bound, outcome.gap, outcome.least_beta)
        change = None
        jobs: list[int | None] = [None, None, None]
        if outcome.total_cost is not None and reference_cost is not None:
            change = outcome.total_cost - reference_cost
            jobs = [counts[scenario.name, kind] for kind in ("moved", "added", "dropped")]
        remedy = (outcome.min_annual_budget, outcome.min_annual_budget_bound)
        condition = (getattr(outcome, column) for column in rated)
        table.rows.append((scenario.name, flat_budget, *figures, change, *jobs, outcome.message, *remedy, *condition))
    return table


def curve_table(instance: Instance, scenarios: Sequence[Scenario], outcomes: Mapping[str, Outcome]) -> Table:
    """The outcomes by rising budget. A budget that is not flat comes last."""
    figures = attrgetter("status", *OUTCOME_COLUMNS)
    rows = [(one.name, _flat_budget(instance, one), *figures(outcomes[one.name])) for one in scenarios]
    return Table(CURVE_COLUMNS, sorted(rows, key=lambda row: math.inf if row[1] is None else row[1]))


def _flat_budget(instance: Instance, scenario: Scenario) -> float | None:
    annual = budget_under(instance, scenario).annual
    return annual if isinstance(annual, float) else None


def _kind_of_move(from_year: int | None, to_year: int | None) -> str:
    if from_year is None:
        return "added"
    return "dropped" if to_year is None else "moved"


def frontier_table(scenarios: Sequence[Scenario], outcomes: Mapping[str, Outcome]) -> Table:
    """The plans that none beats in both cost and least beta, among those with the instance's own costs and ageing."""
    same = {"name", "beta_min", "beta_shift", "budget", "budget_factor", "years", "only"}
    plans = [(one.name, outcomes[one.name]) for one in scenarios if one.model_fields_set <= same]
    points = [
        (name, one.least_beta, one.total_cost)
        for name, one in plans
        if one.least_beta is not None and one.total_cost is not None and one.worst_condition is None
    ]
    table = Table(("name", "least_beta", "total_cost"), [])
    least_cost = math.inf
    # From the safest plan down, a plan is on the frontier if it is cheaper than all before it.
    for name, beta, cost in sorted(points, key=lambda point: (-round(point[1], 9), point[2])):
        if cost < least_cost:
            table.rows.insert(0, (name, beta, cost))
            least_cost = cost
    return table


def sensitivity_table(
    instance: Instance, pairs: Mapping[str, Sequence[Scenario]], outcomes: Mapping[str, Outcome]
) -> Table:
    """The widest swing first; and before those, any factor that leaves no plan.

    Under an objective of condition, the swing is in the objective's value.
    """
    has_values = instance.objective in CONDITION_OBJECTIVES
    value_columns = ("value_if_less", "value_if_more") if has_values else ()
    table = Table(("factor", "cost_if_less", "cost_if_more", "swing", *value_columns), [])
    for factor, pair in pairs.items():
        sides = [outcomes[scenario.name] for scenario in pair]
        costs = [side.total_cost for side in sides]
        values = [None if side.breaks_rules else side.objective_value for side in sides] if has_values else []
        less, more = values or costs
        table.rows.append((factor, *costs, None if less is None or more is None else abs(more - less), *values))
    table.rows.sort(key=lambda row: -math.inf if row[3] is None else -row[3])
    return table
