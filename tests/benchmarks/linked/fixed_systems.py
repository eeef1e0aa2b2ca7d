"""Systems with fixed dates: the plan, its gap, and what one floor for all the members would cost."""

import time

import planner
from planner.optimisation.systems.stand_ins import with_floors_for
from planner.reliability.index import failure_probability
from tests.benchmarks.measuring import table_head, table_row
from tests.helpers.cases import synthetic_fleet
from tests.helpers.linked.cases import as_a_system, stacks, welds

CRANE = {"campaigns": [{"id": "crane", "cost": 20000}]}


def in_a_fleet():
    made = synthetic_fleet(200)
    for number in range(4):
        made = as_a_system(made, 3, 2, f"S{number}", 3 * number, beta_min=4.7, failure_cost=1e9)
    return made


def with_one_floor(problem):
    """The cost with the least common floor on the members that keeps each system's."""
    stand_in = with_floors_for(problem, [failure_probability(system.beta_min) for system in problem.systems])
    return planner.evaluate(problem, planner.solve(stand_in, gap=0.01, time_limit=30).actions).total_cost


def fixed_systems(folder):
    cases = {
        "2 of 3 stacks, 30 years": stacks(3, 2, beta_min=4.7, failure_cost=1e9),
        "the same with a crane": stacks(3, 2, beta_min=4.7, failure_cost=1e9) | CRANE,
        "3 of 4 stacks, 10 years": stacks(4, 3, 10, beta_min=5.3, failure_cost=1e9),
        "4 of 5 stacks, 15 years": stacks(5, 4, 15, beta_min=5.2, failure_cost=1e10),
        "18 of 20 stacks, 30 years": stacks(20, 18, beta_min=5.0, failure_cost=1e9),
        "2 of 3 welds, 10 years": welds(3, 2, 10, beta_min=4.0, failure_cost=1e8),
        "3 of 4 welds, 10 years": welds(4, 3, 10, beta_min=4.0, failure_cost=1e8),
        "2 of 3 welds, 30 years": welds(3, 2, beta_min=3.3, failure_cost=1e7),
        "48 of 50 welds, 30 years": welds(50, 48, beta_min=2.5, failure_cost=1e7),
        "the same with a crane, for the welds": welds(50, 48, beta_min=2.5, failure_cost=1e7) | CRANE,
        "four systems among 200 stacks, with a budget": in_a_fleet(),
    }
    table_head("synthetic case", "cost", "gap", "CPU time", "one floor for all the members")
    for name, made in cases.items():
        problem = planner.Instance(**made)
        start = time.process_time()
        plan = planner.solve(problem)
        seconds = time.process_time() - start
        table_row(
            name, f"{plan.total_cost:,.0f}", f"{plan.gap:.1%}", f"{seconds:.1f} s", f"{with_one_floor(problem):,.0f}"
        )
