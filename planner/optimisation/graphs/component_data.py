"""One component as an asset of its own, so that it can have an ordinary state graph.

Each of its moves pairs one repair of the whole asset, or none, with one of its own jobs, or none. It pays only for its
own jobs and its own risk. The access, the inspections and the repairs of the whole are shared.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from planner.deterioration.protocol import Deterioration
from planner.optimisation.asset_data import AssetData
from planner.optimisation.components.tables import effects_on, repairs_by_owner
from planner.problem.asset_sections import Inspection

MoveJobs = Sequence[tuple[int, ...]]  # by move: the indices of the asset's repairs that it makes


def component_data(data: AssetData, component: int, model: Deterioration[Any]) -> tuple[AssetData, MoveJobs]:
    """The data of the component with this index, and the repairs that each of its moves makes."""
    whole, *by_component = repairs_by_owner(data)
    own = by_component[component]
    jobs = [tuple(one for one in pair if one is not None) for pair in product([None, *whole], [None, *own])]
    commitments = data.committed[:, whole + own].sum(axis=1)
    # A move is closed where it is forbidden, breaks the budget by itself, or leaves out a committed repair.
    prices = np.empty((data.horizon + 1, len(jobs) - 1))
    for price, made in zip(prices.T, jobs[1:], strict=True):
        spending = data.repair_price[:, made].sum(axis=1) + data.access_price + data.method_price.min(axis=1)
        is_open = np.isfinite(spending) & (spending <= data.budget_left)
        is_open &= data.committed[:, made].sum(axis=1) == commitments
        price[:] = np.where(is_open, data.repair_price[:, [one for one in made if one in own]].sum(axis=1), np.inf)
    of_the_whole, own_jobs = effects_on(data, component)
    own_data = replace(
        data,
        asset=data.asset.model_copy(update={"degradation": model, "repairs": own_jobs, "inspection": Inspection()}),
        terms=data.terms.of_component(component),
        state_amounts=data.state_amounts and replace(data.state_amounts, least_fair_score=None),
        first_due=np.inf,
        budget_left=np.full_like(data.budget_left, np.inf),
        access_price=np.zeros_like(data.access_price),
        method_price=np.zeros((data.horizon + 1, 1)),
        repair_price=prices,
        must_inspect=commitments > 0,
        must_repair=commitments > 0,
        repairs_of_the_whole=of_the_whole,
    )
    return own_data, jobs
