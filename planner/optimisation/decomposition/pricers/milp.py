"""The search of last resort, which takes any asset: it is planned alone, by the search of milp/search.py.

The multipliers reach that search as higher prices, in a `LagrangianInstance`. Its lower bound is then a valid bound on
the asset's Lagrangian cost. It takes seconds, where the other searches take hundredths.
"""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from planner.arrays import Flags, Floats
from planner.evaluation.replay import Replay, replay
from planner.optimisation.asset_data import AssetData, decided_cost
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.columns import INSPECTION, JOBS, REPAIR
from planner.optimisation.graphs.components.graph import Memo
from planner.optimisation.graphs.layers import Layer
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.milp.search import ANY_PLAN, by_one_milp
from planner.optimisation.searches import Search, SearchRequest, SearchResult, action_ids
from planner.problem.instance import Instance
from planner.problem.money import LagrangianInstance
from planner.problem.schedule import Action

_MOST_SECONDS = 20.0  # for one request
_ROUGH_GAPS = (0.1, 0.01)  # for the lowest efforts

# Pyomo's models cannot be built in two threads at once.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class MilpSearch:
    """A `Search`. `instance` has this asset alone, and no budgets."""

    instance: Instance
    data: AssetData
    keeps_graphs: bool
    _graphs: dict[int, list[Layer]] = field(default_factory=dict)
    is_compiled = False
    is_relaxed = False

    def run(self, request: SearchRequest, deadline: Deadline) -> SearchResult:
        instance = self._lagrangian_instance(request.weights, request.counts_risk)
        incumbent = Incumbent(instance, self.data.floor)
        if request.known is not None:
            incumbent.offer(replay(instance, self.schedule_of(request.known)))
        gap = max([request.gap, *_ROUGH_GAPS[request.effort :]])
        # The stored graphs hold the asset's risks, so they cannot serve a search without them.
        has_its_risks = request.counts_risk or not self.data.asset.failure_cost
        memo = Memo(self._graphs, request.warm_start) if has_its_risks else Memo()
        with _one_at_a_time:
            by_one_milp(incumbent, gap, deadline.within(_MOST_SECONDS), memo=memo)
            if not incumbent.plan and not incumbent.infeasible:
                by_one_milp(incumbent, ANY_PLAN, deadline)
        if has_its_risks and self.keeps_graphs:
            self._graphs.update(memo.layers)
        plans = [replay(self.instance, incumbent.plan.schedule)] if incumbent.plan else []
        done, risks, on_finding = self._written_out(plans)
        is_final = gap == request.gap or not incumbent.settled(gap) or incumbent.settled(0.0)
        warm_start = memo.multipliers if has_its_risks else request.warm_start
        return SearchResult(done, risks, incumbent.bound, is_final, warm_start, on_finding)

    def schedule_of(self, done: Flags) -> list[Action]:
        ids = action_ids(self.data)
        first = self.instance.start_year
        return [Action(self.data.asset.id, first + t, ids[action]) for t, action in np.argwhere(done).tolist()]

    def _lagrangian_instance(self, weights: Floats, counts_risk: bool) -> LagrangianInstance:
        asset = self.data.asset.model_copy(update={} if counts_risk else {"failure_cost": 0.0, "residual": None})
        # The search discounts the prices itself, so the discount is taken out of the weights.
        undiscounted = (weights / self.data.discount).tolist()
        fields = {**dict(self.instance), "assets": (asset,)}
        return LagrangianInstance.model_construct(
            **fields,
            on_inspections=undiscounted[INSPECTION],
            on_repairs=undiscounted[REPAIR],
            on_jobs=undiscounted[JOBS],
        )

    def _written_out(self, plans: Sequence[Replay]) -> tuple[Flags, Floats, Floats]:
        """The fields `schedules`, `risks` and `on_finding` of an answer, from replays at the true prices."""
        ids = action_ids(self.data)
        done = np.zeros((len(plans), self.data.horizon + 1, len(ids)), dtype=bool)
        risks = np.zeros(len(plans))
        on_finding = np.zeros(done.shape[:2])
        for index, plan in enumerate(plans):
            for _, year, action in plan.schedule:
                done[index, year - self.instance.start_year, ids.index(action)] = True
            (history,) = plan.histories.values()
            risks[index] = decided_cost(plan) - [year.inspection + year.repair for year in history] @ self.data.discount
            on_finding[index] = [year.on_finding for year in history]
        return done, risks, on_finding


@dataclass(frozen=True)
class ReplayedSearch:
    """A `Search` that leaves out a rule, which keeps its bound valid. Each of its schedules is replayed."""

    relaxed: Search
    exact: MilpSearch
    is_compiled = False
    is_relaxed = True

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
