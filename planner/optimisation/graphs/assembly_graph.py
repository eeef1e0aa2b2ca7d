"""The `AssetGraph` of an asset with several components: a graph for each, their joint bound, and reduced costs.

The graphs' layers become `ComponentTables` with a stage for each year, so the search of components/ runs on them.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.arrays import Flags, Floats
from planner.deterioration.history import AssetYear
from planner.optimisation.asset_data import AssetData
from planner.optimisation.components.inspections import cheapest_years
from planner.optimisation.components.relaxation import relax
from planner.optimisation.components.search import ComponentSearch
from planner.optimisation.components.tables import (
    ComponentStates,
    ComponentTables,
    MinersSums,
    Stage,
    joined,
    repairs_by_owner,
)
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.component_data import MoveJobs, component_data
from planner.optimisation.graphs.fatigue import fatigue_rule, in_damage_bands
from planner.optimisation.graphs.layers import Layer
from planner.optimisation.graphs.parts import FIRST_MOVES_PER_ASSET, Part, moves_by_repairs
from planner.optimisation.graphs.paths import ShortestPaths
from planner.optimisation.graphs.state_graph import unroll
from planner.optimisation.rules import latest_inspections
from planner.optimisation.searches import AssetMultipliers, SearchRequest, SearchResult, usage_of_work, work_in
from planner.problem.asset import models_of

_Graphs = Sequence[Sequence[Layer]]  # by component


@dataclass(frozen=True)
class AssemblyGraph:
    data: AssetData
    graphs: _Graphs
    jobs: Sequence[MoveJobs]
    cut: float
    search: ComponentSearch
    found: SearchResult  # with the best schedules and the best bound so far
    effort: int = 0

    @property
    def bound(self) -> float:
        return min(self.found.bound, self.cut)

    @property
    def first_moves(self) -> int:
        # The multipliers leave few moves in doubt, and a small first model gives a plan that rules out the rest.
        return 1 + FIRST_MOVES_PER_ASSET // 30 * len(self.graphs)

    @cached_property
    def parts(self) -> Sequence[Part]:
        """The least cost of a plan with some move is the Lagrangian bound with that move forced.

        Forcing a move lengthens one component's shortest path. The other terms of the relaxation stay as they are.
        """
        tables = self.search.tables
        problem = self.search.problem(_request(self.data))
        relaxed = relax(problem, self.found.warm_start, 1, Deadline())
        parts = []
        for component, (layers, jobs) in enumerate(zip(self.graphs, self.jobs, strict=True)):
            move_costs = relaxed.move_costs[:, component, :, : len(jobs) // relaxed.move_costs.shape[2]]
            spans = (slice(*span) for span in tables.stage_starts[:, None] + tables.outcomes[:, component])
            by_year = zip(relaxed.multipliers.floor, spans, strict=True)
            # Each year has a stage of its own, so the charges are in the order of the outcomes.
            charges = (on_floor * tables.load[span] + relaxed.charges[span] for on_floor, span in by_year)
            charged = [replace(one, risk=one.risk + own) for one, own in zip(layers, charges, strict=True)]
            through = ShortestPaths(move_costs.reshape(len(layers), -1)).costs_through(charged)
            shift = relaxed.bound - through[0].min() - self.bound if math.isfinite(self.found.bound) else math.inf
            parts.append(Part(layers, jobs, [costs + shift for costs in through], []))
        return parts

    def moves_in(self, history: Sequence[AssetYear], part: Part) -> list[int]:
        return moves_by_repairs(self.data, history, part)

    def cheapest_work(self, budget_left: Floats) -> list[tuple[int, str]] | None:
        costs = self._costs_within(budget_left)
        return work_in(self.data, self.found.schedules[costs.argmin()]) if np.isfinite(costs).any() else None

    def _costs_within(self, budget_left: Floats) -> Floats:
        spending = usage_of_work(self.data, self.found)[:, :2].sum(axis=1)
        return np.where((spending <= budget_left).all(axis=1), spending @ self.data.discount + self.found.risks, np.inf)

    def widened(self, slack: float | None, deadline: Deadline) -> "AssemblyGraph | None":
        """The graphs cannot grow, so only the search for the best schedule can go further."""
        old = self.found
        if old.is_final or slack is not None:
            return None
        ceiling = self._costs_within(self.data.budget_left).min(initial=math.inf)
        request = _request(self.data, self.effort + 1, ceiling, old.warm_start)
        new = self.search.run(request, deadline)
        found = new._replace(
            schedules=np.concatenate([old.schedules, new.schedules]),
            risks=np.concatenate([old.risks, new.risks]),
            bound=max(old.bound, new.bound),
        )
        return replace(self, found=found, effort=self.effort + 1)


def unroll_assembly(data: AssetData, cells: int, deadline: Deadline) -> AssemblyGraph:
    """Each component may use so many cells."""
    models = models_of(data.asset, data.start_year).values()
    own_data, jobs = zip(*(component_data(data, *pair) for pair in enumerate(models)), strict=True)
    plain = [unroll(one, cells, deadline) for one in own_data]
    cut = math.inf
    if any(math.isfinite(graph.cut) for graph in plain):
        # A plan through a state that a beam dropped costs at least that beam's cut, plus the other components' bounds.
        least, _ = cheapest_years(latest_inspections(data), data.method_price.min(axis=1) * data.discount)
        least += math.fsum(graph.bound for graph in plain)
        cut = least if math.isinf(least) else least + min(graph.cut - graph.bound for graph in plain)
    graphs = [graph.layers for graph in plain]
    binding = {}
    for component, own_jobs in enumerate(jobs):
        if rule := fatigue_rule(data, component):
            clears = np.array([rule.clears[list(made)].any(axis=0) for made in own_jobs])
            if banded := in_damage_bands(graphs[component], rule, clears):
                graphs[component] = banded
                binding[component] = rule.so_far, clears
    tables = _tables_of(data, graphs)
    search = ComponentSearch(data, tables, _fatigue_of(tables, graphs, binding))
    return AssemblyGraph(data, graphs, jobs, cut, search, search.run(_request(data), deadline))


def _fatigue_of(tables: ComponentTables, graphs: _Graphs, binding: Mapping[int, tuple[Floats, Flags]]) -> MinersSums:
    """`binding` has the damage so far and the moves that clear it, for each component that can pass a damage of 1."""
    fatigue = MinersSums.zero(tables, max((len(so_far) for so_far, _ in binding.values()), default=0))
    wholes = tables.after_move.shape[1]
    for component, (so_far, clears) in binding.items():
        details = len(so_far)
        fatigue.so_far[component, :details] = so_far
        fatigue.clears[component, :, : len(clears) // wholes, :details] = clears.reshape(wholes, -1, details)
        for t, layer in enumerate(graphs[component][:-1]):
            first, last = tables.stage_starts[t] + tables.outcomes[t, component]
            fatigue.yearly[first:last, :details] = layer.damage
    return fatigue


def _tables_of(data: AssetData, graphs: _Graphs) -> ComponentTables:
    wholes = 1 + len(repairs_by_owner(data)[0])
    parts = []
    for layers in graphs:
        firsts = np.cumsum([0, *(len(layer.outcome) for layer in layers)])
        beta = np.concatenate([layer.beta_before for layer in layers])
        heads = [layer.head + first for layer, first in zip(layers[:-1], firsts[1:], strict=False)]
        stages = [
            Stage(head, layer.risk, layer.beta_after, beta[head], layer.declines)
            for layer, head in zip(layers, heads, strict=False)
        ]
        stages.append(Stage(layers[-1].head, layers[-1].risk, layers[-1].beta_after, layers[-1].beta_after))
        after_move = np.concatenate([layer.outcome for layer in layers]).reshape(len(beta), wholes, -1)
        outcomes = np.array([len(layer.head) for layer in layers])
        parts.append(ComponentStates(after_move, beta, stages, np.column_stack([firsts[:-1], firsts[1:]]), outcomes))
    years = data.horizon + 1
    return joined(data, parts, np.arange(years), np.ones(years))


def _request(data: AssetData, effort: int = 0, ceiling: float = math.inf, warm_start: object = None) -> SearchRequest:
    """A request at the asset's own costs."""
    weights = np.array([data.discount, data.discount, 0 * data.discount])
    multipliers = AssetMultipliers(weights, np.maximum(0.0, data.budget_left), counts_risk=True)
    return SearchRequest(multipliers, effort, 0.0, None, ceiling, warm_start)
