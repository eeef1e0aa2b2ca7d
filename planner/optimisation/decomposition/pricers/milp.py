"""The search of last resort, which takes any asset: it is planned alone, by the search of milp/search.py.

The multipliers reach that search as higher prices, in a `LagrangianInstance`. Its lower bound is then a valid bound on
the asset's Lagrangian cost. It takes seconds, where the other searches take hundredths.

That search takes no negative price. A job whose charge is negative is free in it, and the bound is lowered by the most
that such jobs could earn.
"""

import math
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.arrays import Flags, Floats
from planner.deterioration.history import Work
from planner.evaluation.replay import replay
from planner.optimisation.asset_data import AssetData, with_multipliers
from planner.optimisation.components.tables import repairs_by_owner
from planner.optimisation.deadline import Deadline
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.milp.search import ANY_PLAN, by_one_milp
from planner.optimisation.searches import AssetMultipliers, Search, SearchRequest, SearchResult, result_of, work_in
from planner.optimisation.usage import INSPECTION, JOBS, REPAIR
from planner.problem.asset import methods_of
from planner.problem.instance import Instance
from planner.problem.money import LagrangianInstance
from planner.problem.schedule import Action
from planner.problem.user_costs import without_risks

_MOST_SECONDS = 20.0  # for one request
_ROUGH_GAPS = (0.1, 0.01)  # for the lowest efforts

# Pyomo's models cannot be built in two threads at once.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class MilpSearch:
    """A `Search`. `instance` has this asset alone, and no budgets."""

    instance: Instance
    data: AssetData
    level: float = -math.inf  # see `Incumbent`
    is_compiled = False
    is_relaxed = False
    keeps_budget = False

    def run(self, request: SearchRequest, deadline: Deadline) -> SearchResult:
        charges = with_multipliers(self.data, request.multipliers.weights).repair_price
        most_earned = -sum(charges[:, rivals].min(axis=1, initial=0.0).sum() for rivals in repairs_by_owner(self.data))
        instance = self._lagrangian_instance(request.multipliers, charges)
        incumbent = Incumbent(instance, self.level)
        if request.known is not None:
            incumbent.offer(replay(instance, self.schedule_of(request.known)))
        gap = max([request.gap, *_ROUGH_GAPS[request.effort :]])
        with _one_at_a_time:
            by_one_milp(incumbent, gap, deadline.within(_MOST_SECONDS))
            if not incumbent.plan and not incumbent.infeasible:
                by_one_milp(incumbent, ANY_PLAN, deadline)
        plans = [replay(self.instance, incumbent.plan.schedule)] if incumbent.plan else []
        is_final = gap == request.gap or not incumbent.settled(gap) or incumbent.settled(0.0)
        return result_of(self.data, plans)._replace(bound=incumbent.bound - most_earned, is_final=is_final)

    def schedule_of(self, done: Flags) -> list[Action]:
        return [Action(self.data.asset.id, self.instance.start_year + t, one) for t, one in work_in(self.data, done)]

    def _lagrangian_instance(self, multipliers: AssetMultipliers, charges: Floats) -> LagrangianInstance:
        weights, _, counts_risk, on_visits = multipliers
        asset = self.data.asset
        if not counts_risk:
            asset = without_risks(asset).model_copy(update={"weight": 0.0, "shortfall_price": 0.0})
        priced: list[Work] = list(self.data.repairs)
        if on_visits is not None:
            priced += methods_of(asset)
            charges = np.hstack([charges, with_multipliers(self.data, weights, on_visits).method_price])
        # The search discounts the prices itself, so the discount is taken out of the weights.
        factors_and_prices = np.vstack([weights[:JOBS], np.where(np.isinf(charges), 0.0, charges).T.clip(0.0)])
        undiscounted = np.ones((len(factors_and_prices), self.instance.horizon + 1))
        undiscounted[:, self.data.service] = factors_and_prices / self.data.discount
        fields: dict[str, Any] = {**dict(self.instance), "assets": (asset,), "no_work": None}
        return LagrangianInstance.model_construct(
            **fields,
            on_inspections=undiscounted[INSPECTION].tolist(),
            on_repairs=undiscounted[REPAIR].tolist(),
            job_prices={job.id: own for job, own in zip(priced, undiscounted[JOBS:].tolist(), strict=True)},
        )


@dataclass(frozen=True)
class ReplayedSearch:
    """A `Search` that leaves out a rule, which keeps its bound valid. Each of its schedules is replayed."""

    relaxed: Search
    exact: MilpSearch
    is_compiled = False
    is_relaxed = True
    keeps_budget = True

    @property
    def data(self) -> AssetData:
        return self.exact.data

    def run(self, request: SearchRequest, deadline: Deadline) -> SearchResult:
        found = self.relaxed.run(request, deadline)
        plans = (replay(self.exact.instance, self.exact.schedule_of(done)) for done in found.schedules)
        is_valid = np.array([not plan.violations for plan in plans], dtype=bool)
        # If the rule binds, more effort would only find more schedules that break it.
        is_final = found.is_final or not is_valid[:1].all()
        return found._replace(schedules=found.schedules[is_valid], risks=found.risks[is_valid], is_final=is_final)
