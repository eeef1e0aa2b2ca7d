"""The `Search` of an asset with components: the relaxation, and then a beam search that grows wider with the effort.

The search leaves out the watch level, which keeps its bound valid. Its schedules get the inspections that the watch
level calls for afterwards.
"""

import math

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.optimisation.asset_data import TINY, AssetData
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.columns import INSPECTION, JOBS, REPAIR
from planner.optimisation.decomposition.pricers.components.beam import Nodes, Outlook, advance
from planner.optimisation.decomposition.pricers.components.inspections import (
    cheapest_inspections,
    paid_ahead,
    paid_between,
)
from planner.optimisation.decomposition.pricers.components.relaxation import Costs, Multipliers, Relaxed, relax
from planner.optimisation.decomposition.pricers.components.tables import BEFORE_HORIZON, ComponentTables, own_jobs
from planner.optimisation.graphs.components.component_data import whole_repairs
from planner.optimisation.rules import latest_inspections
from planner.optimisation.searches import MOST_SCHEDULES, SearchRequest, SearchResult

# By effort: the iterations of the subgradient method, and the width of the beam.
_EFFORTS = ((12, 100), (60, 1000), (60, 6000), (40, 30_000), (40, 150_000))
_COLD_ITERATIONS = 20  # more, if there is no warm start
_MOST_CELLS = 40_000_000  # nodes times years times components
_NO_REPAIR = -1
_NO_SUCH_JOB = -2


class ComponentSearch:
    is_compiled = True

    def __init__(self, data: AssetData, tables: ComponentTables) -> None:
        self.data = data
        self.is_relaxed = data.asset.inspection.watch is not None
        self._tables = tables
        # These give the index among the asset's repairs, by whole and by (component, job).
        self._wholes = np.array([_NO_REPAIR, *whole_repairs(data)])
        self._jobs = np.full((len(tables.first_state), tables.after_move.shape[2]), _NO_SUCH_JOB)
        for row, own in zip(self._jobs, own_jobs(data), strict=True):
            row[: 1 + len(own)] = [_NO_REPAIR, *own]
        self._latest = latest_inspections(data)
        self._latest_if_watched = latest_inspections(data, watched=True)

    def run(self, request: SearchRequest, deadline: Deadline) -> SearchResult:
        costs = self._costs(request)
        iterations, width = self._size(request.effort)
        if request.warm_start is None:
            iterations += _COLD_ITERATIONS
        relaxed = relax(self._tables, costs, request.warm_start or Multipliers.cold(costs), iterations, deadline)
        # A rough search has no ceiling, so that it gives the pool several schedules to choose from.
        ceiling = request.ceiling if request.effort else math.inf
        made, least, cut = self._beam_search(costs, relaxed, width, ceiling, deadline)
        done, risks = self._written_out(made, costs)
        bound = max(min(relaxed.bound, ceiling), min(least, cut, ceiling))
        is_final = bound < cut or (request.effort > 0 and width == self._size(request.effort + 1)[1])
        return SearchResult(done, risks, bound, is_final, relaxed.multipliers)

    def _size(self, effort: int) -> tuple[int, int]:
        iterations, width = _EFFORTS[min(effort, len(_EFFORTS) - 1)]
        return iterations, min(width, _MOST_CELLS // self._tables.reached.size)

    def _costs(self, request: SearchRequest) -> Costs:
        data = self.data
        weights = request.weights
        years = data.horizon + 1
        by_repair = data.repair_price * (weights[REPAIR, :, None] + TINY) + weights[JOBS, :, None]
        # The added columns are those that _NO_SUCH_JOB and _NO_REPAIR point to.
        by_repair = np.column_stack([by_repair, np.full(years, np.inf), np.zeros(years)])
        committed = np.pad(data.committed, ((0, 0), (0, 2)))
        jobs = np.ascontiguousarray(by_repair[:, self._jobs])
        jobs[committed[:, self._jobs].any(axis=2), 0] = np.inf
        whole = np.ascontiguousarray(by_repair[:, self._wholes])
        whole[committed[:, self._wholes].any(axis=1), 0] = np.inf
        inspection = data.method_price.min(axis=1) * (weights[INSPECTION] + TINY)
        jobs[np.isinf(inspection), :, 1:] = np.inf
        whole[np.isinf(inspection), 1:] = np.inf
        risk_weights = np.append(data.worth[1:], 0.0) * request.counts_risk
        return Costs(jobs, data.access_price * weights[REPAIR], whole, inspection, self._latest, risk_weights)

    def _beam_search(
        self, costs: Costs, relaxed: Relaxed, width: int, ceiling: float, deadline: Deadline
    ) -> tuple[Ints, float, float]:
        """Some of the best paths as in `Nodes.made`, with shape (path, year, component + 1).

        It also returns the least cost of any path, and the least bound that was dropped for lack of width.
        """
        years, components, job_count = costs.jobs.shape
        if relaxed.bound >= ceiling:
            return np.zeros((0, years, components + 1), dtype=np.intp), math.inf, math.inf
        multipliers = relaxed.multipliers
        paid = paid_between(self._latest, costs.inspection)
        ahead = paid_ahead(self._latest, paid, costs.inspection * (1 - multipliers.inspection_share + TINY))
        refunds = np.append(0.0, np.cumsum(multipliers.floor[::-1])[::-1]) * (1 + 1e-11)
        outlook = Outlook(relaxed.onward, paid, ahead - refunds)
        nodes = Nodes.empty(1, components)
        nodes.states[0] = self._tables.first_state
        nodes.since[0] = 0
        nodes.so_far[0] = 0.0
        by_year = []
        cut = math.inf
        for t in range(years):
            deadline.check()
            following = Nodes.empty(width, components)
            step = advance.for_steps(len(nodes.since) * components * job_count * (3 + len(self._wholes)))
            count, least_dropped = step(self._tables, costs, outlook, t, nodes, ceiling, following)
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

    def _written_out(self, made: Ints, costs: Costs) -> tuple[Flags, Floats]:
        """The fields `schedules` and `risks` of an answer. A path that needs a forbidden inspection is left out."""
        data = self.data
        tables = self._tables
        paths, years, _ = made.shape
        has_work = made[:, :, -1] >= 0
        wholes = np.maximum(0, made[:, :, -1:])
        jobs = made[:, :, :-1]
        states = np.tile(tables.first_state, (paths, 1))
        risks = np.zeros(paths)
        is_watched = np.zeros((paths, years), dtype=bool)
        for t in range(years):
            is_watched[:, t] = tables.watch_load[states].sum(axis=1) > 1
            if t < data.horizon:
                after = tables.after_move[states, wholes[:, t], jobs[:, t]]
                risks += tables.risk[after].sum(axis=1) * data.worth[t + 1]
                states = tables.head[BEFORE_HORIZON, after]

        latest = np.where(is_watched[:, None, :], self._latest_if_watched[:, None], self._latest[:, None])
        inspects = cheapest_inspections(costs.inspection, (np.arange(years) >= latest) | has_work[:, None, :])
        methods = data.method_price.argmin(axis=1)[:, None] == np.arange(data.method_price.shape[1])
        # The spare last column takes _NO_REPAIR.
        repairs = np.zeros((paths, years, len(data.repairs) + 1), dtype=bool)
        np.put_along_axis(repairs, self._wholes[wholes], True, axis=2)
        np.put_along_axis(repairs, self._jobs[np.arange(len(self._jobs)), jobs], True, axis=2)
        done = np.concatenate([inspects[:, :, None] & methods, repairs[:, :, :-1]], axis=2)
        is_possible = ~(inspects & np.isinf(costs.inspection)).any(axis=1)
        return done[is_possible], risks[is_possible]


def _varied(made: Ints) -> Ints:
    """Of paths in rising order of cost: the best for each set of years with work, since a budget tells those apart."""
    _, firsts = np.unique(np.array([np.packbits(years).tobytes() for years in made[:, :, -1] >= 0]), return_index=True)
    return made[np.sort(firsts)[:MOST_SCHEDULES]]
