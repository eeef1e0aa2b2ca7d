"""One component as an asset of its own, so that it can have an ordinary state graph.

Each of its moves pairs one repair of the whole asset, or none, with one of its own jobs, or none. It pays only for its
own jobs and its own risk. The access, the inspections and the repairs of the whole are shared.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from planner.arrays import Floats, Ints
from planner.deterioration.limits import Limited, MinersSum, fatigue_of, keeps_limits
from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair, done_to
from planner.optimisation.asset_data import AssetData
from planner.optimisation.components.tables import repairs_by_owner
from planner.problem.asset import Inspection

MoveJobs = Sequence[tuple[int, ...]]  # by move: the indices of the asset's repairs that it makes


class _PairedRepairs(Limited[Hashable]):
    """The component's model, in which one "repair" stands for all that a move does. `effects` is by its id."""

    def __init__(self, inner: Deterioration[Any], effects: dict[str, Sequence[Repair]]) -> None:
        self._inner = inner
        self._effects = effects

    def initial_state(self) -> Any:
        return self._inner.initial_state()

    def after_year(self, state: Hashable) -> Any:
        return self._inner.after_year(state)

    def after_repair(self, state: Hashable, repair: Repair) -> Hashable:
        for effect in self._effects[repair.id]:
            state = self._inner.after_repair(state, effect)
        return state

    def failure_probability(self, state: Hashable) -> float:
        return self._inner.failure_probability(state)

    def reliability_index(self, state: Hashable) -> float:
        return self._inner.reliability_index(state)

    def keeps_limits(self, state: Hashable) -> bool:
        return keeps_limits(self._inner, state)

    @property
    def fatigue(self) -> MinersSum | None:
        return fatigue_of(self._inner)


def component_data(data: AssetData, component: int, model: Deterioration[Any]) -> tuple[AssetData, MoveJobs]:
    """The data of the component with this index, and the repairs that each of its moves makes."""
    asset = data.asset
    name = data.assembly.component_ids()[component]
    whole, *by_component = repairs_by_owner(data)
    own = by_component[component]
    jobs = [(*of_the_whole, *job) for of_the_whole in _none_or_one(whole) for job in _none_or_one(own)]
    commitments = data.committed[:, whole + own].sum(axis=1)
    effects: dict[str, Sequence[Repair]] = {
        str(move): done_to(name, [data.repairs[index] for index in made]) for move, made in enumerate(jobs)
    }
    as_an_asset = asset.model_copy(
        update={
            "degradation": _PairedRepairs(model, effects),
            "repairs": [Repair.model_construct(id=str(move), cost=0.0) for move in range(1, len(jobs))],
            "inspection": Inspection(),
        }
    )
    own_data = replace(
        data,
        asset=as_an_asset,
        terms=data.terms.of_component(component),
        first_due=np.inf,
        budget_left=np.full_like(data.budget_left, np.inf),
        access_price=np.zeros_like(data.access_price),
        method_price=np.zeros((data.horizon + 1, 1)),
        repair_price=_own_prices(data, jobs[1:], own, commitments),
        must_inspect=commitments > 0,
        must_repair=commitments > 0,
    )
    return own_data, jobs


def _none_or_one(repairs: Sequence[int]) -> list[tuple[int, ...]]:
    return [(), *((index,) for index in repairs)]


def _own_prices(data: AssetData, jobs: MoveJobs, own: Sequence[int], commitments: Ints) -> Floats:
    """Shape (year, move): the price of the component's own job in the move.

    It is infinite where the move is forbidden, breaks the budget by itself, or leaves out a committed repair.
    """
    price = np.empty((data.horizon + 1, len(jobs)))
    for move, made in enumerate(jobs):
        spending = data.repair_price[:, made].sum(axis=1) + data.access_price + data.method_price.min(axis=1)
        keeps_commitments = data.committed[:, made].sum(axis=1) == commitments
        is_open = np.isfinite(spending) & (spending <= data.budget_left) & keeps_commitments
        own_price = data.repair_price[:, [index for index in made if index in own]].sum(axis=1)
        price[:, move] = np.where(is_open, own_price, np.inf)
    return price
