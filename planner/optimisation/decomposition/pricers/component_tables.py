"""An asset's `ComponentTables` from state tables. All years share them, so a whole fleet can keep them."""

import numpy as np

from planner.deterioration.state_table import NO_STATE
from planner.optimisation.asset_data import AssetData
from planner.optimisation.components.tables import (
    ComponentStates,
    ComponentTables,
    Stage,
    effects_on,
    joined,
    repairs_by_owner,
)
from planner.optimisation.decomposition.pricers.state_tables import MOST_STATES, Explored, Explorer, with_uses
from planner.optimisation.rules import UseTable, use_table
from planner.optimisation.terms import YearlyTerms
from planner.problem.asset import models_of


def component_tables(data: AssetData, explorer: Explorer) -> ComponentTables | None:
    """None if a component has too many states."""
    whole, *jobs = ([data.repairs[index] for index in owned] for owned in repairs_by_owner(data))
    parts = []
    for component, model in enumerate(models_of(data.asset, data.start_year).values()):
        terms = data.terms.of_component(component)
        explored = explorer.explored(data.asset.id, model, *effects_on(data, component), terms.least_safe_beta)
        whole_uses = use_table(whole)
        job_uses = use_table(jobs[component])
        if not (explored and whole_uses and job_uses):
            return None
        if len(explored.table.beta) * len(whole_uses.may_end) * len(job_uses.may_end) > MOST_STATES:
            return None
        parts.append(_with_uses(terms, data.horizon + 1, explored, whole_uses, job_uses))
    stage_of_year = np.append(np.zeros(data.horizon, dtype=np.intp), 1)
    return joined(data, parts, stage_of_year, np.append(data.worth[1:], 1.0))


def _with_uses(terms: YearlyTerms, years: int, explored: Explored, whole: UseTable, own: UseTable) -> ComponentStates:
    """The states, each with every value of the uses of both kinds of repair."""
    # The axes are: uses of the whole's repairs, uses of the jobs, whole, job.
    after_whole = whole.following[:, None, :, None]
    after_job = own.following[None, :, None, :]
    after = np.where((after_whole >= 0) & (after_job >= 0), after_whole * len(own.may_end) + after_job, NO_STATE)
    count = len(whole.may_end) * len(own.may_end)
    both = UseTable(after.reshape(count, -1), np.outer(whole.may_end, own.may_end).ravel())
    (after_move, after_year, beta, probability, upkeep, declines), may_end = with_uses(explored.table, both)
    head = after_year.astype(np.intp)
    declines = None if declines is None else declines[head]
    cost = terms.cost_of_a_year(probability, probability[head], beta[head], declines)
    stages = [
        Stage(head, cost, beta, beta[head], declines, upkeep),
        Stage(np.where(may_end, 0, NO_STATE), terms.cost_of_ending(beta), beta, beta),
    ]
    reached = explored.reached[: years + 1] * count
    nodes = np.column_stack([np.zeros_like(reached[:-1]), reached[:-1]])
    return ComponentStates(after_move.astype(np.intp).reshape(-1, *after.shape[2:]), beta, stages, nodes, reached[1:])
