"""The exact pricer: shortest paths for assets of one piece whose states fit in a table."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Flags, Floats, Ints, SmallInts
from planner.compiled import Kernel
from planner.deterioration.state_table import NO_STATE, StateTable
from planner.optimisation.asset_data import TINY, AssetData
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.columns import INSPECTION_SHARE, Codes, PricingResult, Worklist, ZoneMultipliers
from planner.optimisation.decomposition.pricers.joint_visits import best_years
from planner.optimisation.decomposition.pricers.labels import LEVELS, NO_LABEL, Labels, paths_within_limits
from planner.optimisation.decomposition.pricers.path_kernel import (
    BOUND,
    IS_OPEN,
    NO_VISIT,
    RISK,
    VISIT,
    CostsToGo,
    PathCosts,
    PathTables,
    shortest_paths,
)
from planner.optimisation.decomposition.pricers.state_tables import with_uses, yearly_risks
from planner.optimisation.job_usage import JobUsage
from planner.optimisation.rules import inspections_due, use_resources, use_table
from planner.optimisation.searches import SearchRequest, SearchResult
from planner.optimisation.usage import INSPECTION, JOBS, OF_WORK, OWN, POOR, REPAIR, UPKEEP
from planner.optimisation.workers.local import Call
from planner.problem.asset import methods_of

MOST_NODES = 2_000_000  # in one asset's graph
# The widths of the beams of labels.py. The first are tried for many assets at once, and the others asset by asset.
_FIRST_WIDTHS = (8, 64)
_LATER_WIDTHS = (512, 4096)
_STEPS_AT_ONCE = 20_000_000  # A kernel cannot be interrupted, so a call is kept well under a second.


class PathAsset(NamedTuple):
    data: AssetData
    states: StateTable
    may_end: Flags | bool = True  # (state,)

    @staticmethod
    def of(data: AssetData, states: StateTable) -> "PathAsset":
        """The uses that `min_uses` still asks for join the state, since a cost to go without them is far too low."""
        if any(repair.min_uses for repair in data.repairs):
            owed = use_table([one.model_copy(update={"min_spacing": None, "max_uses": None}) for one in data.repairs])
            if owed and len(states.beta) * len(owed.may_end) * (data.horizon + 1) <= MOST_NODES:
                return PathAsset(data, *with_uses(states, owed))
        return PathAsset(data, states)

    @property
    def ending(self) -> Floats:
        cost = self.data.terms.cost_of_ending(self.states.beta)
        return cost if self.may_end is True else np.where(self.may_end, cost, np.inf)


@dataclass(frozen=True)
class PathBlock:
    """Some assets, as arrays. A price is infinite where a rule excludes the work, or the asset has no such repair.

    The arrays by asset and year begin with the asset's first year of service, and so do the codes.
    """

    tables: PathTables
    worth: Floats  # (year,)
    amount_factors: Floats  # (asset, year, 2): on `tables.amounts`, for the year that starts then. Empty with those
    inspection_price: Floats  # (asset, year): of the cheapest method
    method: NDArray[np.int16]  # (asset, year): its index
    repair_price: Floats  # (asset, year, repair), with the access
    must_inspect: Flags  # (asset, year)
    must_repair: Flags  # (asset, year)
    actions: Sequence[tuple[list[str], list[str]]]  # by asset: the ids of its methods, and of its repairs
    nodes: Floats  # (asset,): in its graph. It is infinite above MOST_NODES, or if the limits need too many labels
    # (asset, year) and (asset,): a path within the limits, and its risk. It stands in if a search loses every label.
    spare_codes: Codes
    spare_risks: Floats
    jobs: JobUsage | None

    @staticmethod
    def of(assets: Sequence[PathAsset], discount: Floats, worth: Floats, deadline: Deadline) -> "PathBlock":
        all_data = [asset.data for asset in assets]
        years = len(worth)
        tables = _joined_tables(assets, years)

        def stacked(by_year: Iterable[NDArray[Any]]) -> NDArray[Any]:
            return np.array([_lengthened(own, years) for own in by_year])

        repair_price = np.full((len(assets), years, len(tables.after_move) - 1), np.inf)
        method_price = np.full((len(assets), years, max(data.method_price.shape[1] for data in all_data)), np.inf)
        for row, data in enumerate(all_data):
            repair_price[row, : data.horizon + 1, : len(data.repairs)] = data.repair_price
            method_price[row, : data.horizon + 1, : data.method_price.shape[1]] = data.method_price
        repair_price += stacked(data.access_price for data in all_data)[:, :, None]
        nodes = np.diff(tables.spans).sum(axis=(1, 2))
        jobs = [data.job_usage for data in all_data if data.job_usage]
        block = PathBlock(
            tables,
            worth,
            amount_factors=stacked(map(_amount_factors, all_data))
            if tables.amounts.size
            else np.zeros((len(assets), years, 0)),
            inspection_price=method_price.min(axis=2),
            method=method_price.argmin(axis=2).astype(np.int16),
            repair_price=repair_price,
            must_inspect=stacked(data.must_inspect for data in all_data),
            must_repair=stacked(data.must_repair for data in all_data),
            actions=[
                ([one.id for one in methods_of(data.asset)], [one.id for one in data.repairs]) for data in all_data
            ],
            nodes=np.where(nodes > MOST_NODES, np.inf, nodes),
            spare_codes=np.zeros((len(assets), years), dtype=np.int16),
            spare_risks=np.zeros(len(assets)),
            jobs=JobUsage.stacked(jobs, years, repair_price.shape[2]) if jobs else None,
        )
        limited = np.flatnonzero((np.diff(tables.first_resource) > 0) & (nodes <= MOST_NODES))
        if len(limited):
            weights = np.tile(discount, (1, OF_WORK, 1))
            own_prices = ZoneMultipliers(weights, np.full((1, years), np.inf), counts_risk=True)
            block.spare_codes[limited], results = block._search(limited, own_prices, np.zeros_like(limited), deadline)
            block.spare_risks[limited] = results[:, RISK]
            block.nodes[limited[results[:, IS_OPEN] > 0]] = np.inf
        return block

    def price(
        self,
        members: Ints,
        multipliers: ZoneMultipliers,
        zones: Ints,
        deadline: Deadline,
        surcharges: Floats | None = None,
    ) -> PricingResult:
        """`surcharges` has shape (member, year, code). They count in the Lagrangian costs, and not in the risks."""
        codes, results = self._search(members, multipliers, zones, deadline, surcharges)
        return PricingResult(codes, results[:, RISK], results[:, BOUND])

    def _search(
        self,
        members: Ints,
        multipliers: ZoneMultipliers,
        zones: Ints,
        deadline: Deadline,
        surcharges: Floats | None = None,
    ) -> tuple[Codes, Floats]:
        tables = self.tables
        by_code = self._costs(members, multipliers, zones)
        by_amount = self._amount_weights(members, multipliers, zones)
        costs = PathCosts(by_code, by_amount, self.worth, float(multipliers.counts_risk))
        _, years, code_count = by_code.shape
        if surcharges is not None:
            by_code += surcharges
        nodes = self.nodes[members]
        to_go = self._to_go(members)
        states = to_go.scratch.shape[1]
        codes = np.zeros((len(members), years), dtype=np.int16)
        results = np.zeros((len(members), 3))

        def run(kernel: Kernel[..., None], rows: Ints, steps: float, *more: Any) -> None:
            search = kernel.for_steps(steps)
            for batch in np.array_split(rows, min(len(rows), 1 + int(steps / _STEPS_AT_ONCE))):
                deadline.check()
                found = codes[batch], results[batch]
                own_costs = costs._replace(of_codes=by_code[batch], of_amounts=by_amount[batch])
                search(tables, members[batch], own_costs, to_go, *found, *more)
                codes[batch], results[batch] = found

        def keep_limits(rows: Ints, widths: Sequence[int]) -> None:
            places = widths[-1] * code_count
            entries = np.zeros((2, places, LEVELS + np.diff(tables.first_resource).max()), np.intp)
            kept = np.zeros((years + 1, widths[-1]), np.intp)
            labels = Labels(entries, np.zeros((3, places)), kept, np.full(states, NO_LABEL, np.intp))
            steps = nodes[rows].sum() * code_count + len(rows) * years * places
            run(paths_within_limits, rows, steps, np.array(widths), labels)

        run(shortest_paths, np.arange(len(members)), nodes.sum() * code_count)
        if len(rows := np.flatnonzero(results[:, IS_OPEN])):
            codes[rows] = self.spare_codes[members[rows]]
            results[rows, RISK] = self.spare_risks[members[rows]]
            keep_limits(rows, _FIRST_WIDTHS)
        for width in _LATER_WIDTHS:
            for rows in np.argwhere(results[:, IS_OPEN]):
                keep_limits(rows, [_FIRST_WIDTHS[-1], width])
        return codes, results

    def _to_go(self, members: Ints, *copies: int) -> CostsToGo:
        clocks = self.tables.is_due.shape[2]
        states = np.diff(self.tables.first_state)[members].max() + 1
        shifts = np.zeros((*copies, len(self.worth)), np.intp)
        by_node = np.empty((*copies, clocks, int(self.nodes[members].max())))
        return CostsToGo(shifts, by_node, np.full((clocks, states), np.inf), np.full((2, states), np.inf))

    def visit_together(
        self,
        members: Ints,
        multipliers: ZoneMultipliers,
        zones: Ints,
        prices: Floats,
        widths: Sequence[int],
        known: tuple[Flags, float],
        surcharges: Floats | None,
    ) -> tuple[Flags, float]:
        """The best years for these members as a team, and a bound on their Lagrangian cost. See joint_visits.py.

        `prices` has shape (member, year). It is the part of the visits' prices that all pay if any is visited.
        `known` has some years and their cost, which the search must beat.
        """
        by_code = self._costs(members, multipliers, zones) + (0.0 if surcharges is None else surcharges)
        by_amount = self._amount_weights(members, multipliers, zones)
        costs = PathCosts(by_code, by_amount, self.worth, float(multipliers.counts_risk))
        years = known[0].copy()
        search = best_years.for_steps(self.nodes[members].sum() * by_code.shape[2] * max(widths))
        to_go = self._to_go(members, len(members))
        return years, search(self.tables, members, costs, prices, to_go, np.array(widths), known[1], years)

    def rolled(self, by_year: Floats, members: Ints, direction: int) -> Floats:
        """Shape (member, any, year), moved from each member's own years to the plan's, or back for the direction -1."""
        firsts = self.tables.service[members, :1, None]
        if not firsts.any():
            return by_year
        return np.take_along_axis(by_year, (np.arange(len(self.worth)) - direction * firsts) % len(self.worth), axis=2)

    def _amount_weights(self, members: Ints, multipliers: ZoneMultipliers, zones: Ints) -> Floats:
        """What is poor at the end of a year counts in the next year's row. A pool gives no weights for either."""
        factors = self.amount_factors[members]
        if not factors.size or multipliers.weights.shape[1] == OF_WORK:
            return np.zeros((*factors.shape[:2], 0))
        weights = self.rolled(multipliers.weights[zones], members, -1)
        return np.asarray(factors * np.stack([weights[:, UPKEEP], np.roll(weights[:, POOR], -1, axis=1)], axis=2))

    def state_amounts(self, rows: Ints, codes: Codes) -> Floats:
        """Shape (column, 2, year): the entries UPKEEP and POOR of the usage, found by following the states."""
        tables = self.tables
        first = tables.first_state[rows]
        states = np.zeros_like(first)
        amounts = np.zeros((*codes.shape, 2))
        for t, moves in enumerate(np.maximum(0, codes.T[:-1] - VISIT)):
            # A column with no path has made-up codes, which may leave the table. Its cost is infinite anyway.
            after = first + np.maximum(0, tables.after_move[moves, first + states])
            amounts[:, t] = tables.amounts[:, after].T
            states = np.maximum(0, tables.after_year[after])
        return self.scaled(rows, amounts)

    def scaled(self, rows: Ints, amounts: Floats) -> Floats:
        """`state_amounts`, from those of the state after each year's work, which have the shape (column, year, 2)."""
        amounts = amounts * self.amount_factors[rows]
        return np.stack([amounts[:, :, 0], np.roll(amounts[:, :, 1], 1, axis=1)], axis=1)

    def _costs(self, members: Ints, multipliers: ZoneMultipliers, zones: Ints) -> Floats:
        """Shape (member, year, code): the Lagrangian cost of the year's work."""
        weights = self.rolled(multipliers.weights[zones], members, -1)[:, :, :, None]
        budget_left = self.rolled(multipliers.budget_left[zones, None], members, -1)[:, 0, :, None]
        inspection_price = self.inspection_price[members, :, None]
        repair_price = self.repair_price[members]
        inspection = inspection_price * (weights[:, INSPECTION] + TINY)
        if multipliers.on_visits is not None:
            inspection += self.rolled(multipliers.on_visits[zones, None], members, -1)[:, 0, :, None]
        if self.jobs:
            jobs = self.jobs.of_assets(members)
            repairs = inspection + jobs.access[:, :, None] * weights[:, REPAIR] + jobs.charges(weights[:, :, :, 0])
            repairs[np.isinf(repair_price) | jobs.is_too_dear(budget_left[:, :, 0], inspection_price[:, :, 0])] = np.inf
        else:
            repairs = inspection + repair_price * (weights[:, REPAIR] + TINY) + weights[:, JOBS]
            repairs[inspection_price + repair_price > budget_left] = np.inf
        inspection[self.must_repair[members]] = np.inf
        return np.concatenate([np.where(self.must_inspect[members, :, None], np.inf, 0.0), inspection, repairs], axis=2)


@dataclass(frozen=True)
class PathPricer:
    """A `Pricer` for some assets of one block. Its codes are those of path_kernel.py."""

    block: PathBlock
    rows: Ints  # (member,): its index in the block
    is_exact: bool = True
    surcharges: Floats | None = None  # as for `PathBlock.price`

    @property
    def code_count(self) -> int:
        return VISIT + len(self.block.tables.after_move)

    def held_to(self, t: int, codes: Codes, code: int) -> "PathPricer":
        """The pricer whose schedules follow these codes before the plan's year t, and take this code in it."""
        years = self._years(codes.shape[1])[:, :, None]
        held = np.where(years < t, codes[:, :, None], code)
        own = 0.0 if self.surcharges is None else self.surcharges
        return replace(self, surcharges=np.where((years <= t) & (held != np.arange(self.code_count)), np.inf, own))

    def near(self, worklists: Sequence[Worklist], by_year: Floats) -> "PathPricer":
        """The pricer always takes the cheapest method, so another method is no departure."""
        old = np.full((len(worklists), len(by_year), 1), NO_VISIT)
        for codes, row, work in zip(old, self.rows.tolist(), worklists, strict=True):
            _, repairs = self.block.actions[row]
            for t, action in work:
                own_t = t - self.block.tables.service[row, 0]
                codes[own_t] = max(codes[own_t, 0], VISIT + 1 + repairs.index(action) if action in repairs else VISIT)
        new = np.arange(self.code_count)
        departures = INSPECTION_SHARE * ((new > NO_VISIT) != (old > NO_VISIT))
        departures += (new != old) * (1.0 * (new > VISIT) + (old > VISIT))
        prices = by_year.take(self._years(len(by_year)), mode="clip")[:, :, None]
        return replace(self, surcharges=np.where(departures > 0, prices, 0.0) * departures)

    def surcharges_of(self, members: Ints, codes: Codes) -> Floats:
        if self.surcharges is None:
            return np.zeros(len(members))
        return np.asarray(self.surcharges[members[:, None], np.arange(codes.shape[1]), codes].sum(axis=1))

    def _years(self, count: int) -> Ints:
        """Shape (member, year): the plan's t of each of the member's own years."""
        return np.asarray(np.arange(count) + self.block.tables.service[self.rows, :1])

    @property
    def dearest_visit(self) -> float:
        prices = self.block.inspection_price[:, :, None] + self.block.repair_price
        return float(prices.max(where=np.isfinite(prices), initial=0.0))

    def subset(self, members: Ints) -> Self:
        surcharges = None if self.surcharges is None else self.surcharges[members]
        return replace(self, rows=self.rows[members], surcharges=surcharges)

    def fresh(self) -> "PathPricer":
        return self

    def pricing_call(self, multipliers: ZoneMultipliers, zones: Ints, deadline: Deadline) -> Call[PricingResult]:
        arguments = self.rows, multipliers, zones, deadline, self.surcharges
        return Call(PathBlock.price, self.block, arguments, is_compiled=True)

    def usage(self, members: Ints, codes: Codes) -> Floats:
        rows = self.rows[members]
        repair_price = self.block.repair_price
        if self.block.jobs:
            done = codes[:, :, None] == VISIT + 1 + np.arange(repair_price.shape[2])
            usage = self.block.jobs.of_assets(rows).usage(done)
        else:
            usage = np.zeros((len(rows), OF_WORK, codes.shape[1]))
            columns, years = np.nonzero(codes > VISIT)
            usage[columns, REPAIR, years] = repair_price[rows[columns], years, codes[columns, years] - VISIT - 1]
            usage[columns, JOBS, years] = 1
        usage[:, INSPECTION] = np.where(codes, self.block.inspection_price[rows], 0.0)
        if self.block.amount_factors.size:
            usage = np.concatenate([usage[:, :OF_WORK], self.block.state_amounts(rows, codes), usage[:, OWN:]], axis=1)
        return self.block.rolled(usage, rows, 1)

    def visits(self, members: Ints, codes: Codes) -> Flags:
        return self.block.rolled(np.asarray(codes[:, None]), self.rows[members], 1)[:, 0] > NO_VISIT

    def work(self, member: int, codes: Codes) -> Iterator[tuple[int, str]]:
        row = self.rows[member]
        methods, repairs = self.block.actions[row]
        method = self.block.method[row].tolist()
        first = int(self.block.tables.service[row, 0])
        for t, code in enumerate(codes.tolist()):
            if code != NO_VISIT:
                yield first + t, methods[method[t]]
                if code > VISIT:
                    yield first + t, repairs[code - VISIT - 1]


@dataclass(frozen=True)
class PathSearch:
    """A `Search` for an asset whose graph is too large to go through in every round. It is the block's only asset."""

    data: AssetData
    block: PathBlock
    is_compiled = True
    is_relaxed = False
    keeps_budget = True

    @staticmethod
    def of(asset: PathAsset, deadline: Deadline) -> "PathSearch":
        """The block's years are the asset's years of service."""
        data = asset.data
        alone = asset._replace(data=replace(data, service=slice(0, data.horizon + 1)))
        return PathSearch(data, PathBlock.of([alone], data.discount, data.worth, deadline))

    def run(self, request: SearchRequest, deadline: Deadline) -> SearchResult:
        only = np.zeros(1, dtype=np.intp)
        own = request.multipliers
        zone = ZoneMultipliers(own.weights[None], own.budget_left[None], own.counts_risk, own.all_weights[-1:])
        best = self.block.price(only, zone, only, deadline)
        exists = np.isfinite(best.lagrangian_costs)
        codes = best.codes[exists, :, None]
        inspects = (codes != NO_VISIT) & (self.block.method[0, :, None] == np.arange(self.data.method_price.shape[1]))
        done = np.concatenate([inspects, codes == VISIT + 1 + np.arange(len(self.data.repairs))], axis=2)
        return SearchResult(done, best.risks[exists], float(best.lagrangian_costs[0]), is_final=True)


def _joined_tables(assets: Sequence[PathAsset], years: int) -> PathTables:
    moves = max(asset.states.after_move.shape[1] for asset in assets)
    all_due, rules = _distinct([inspections_due(asset.data) for asset in assets])
    clocks = np.array([is_due.shape[1] for is_due in all_due])
    resources = [use_resources(asset.data.repairs) for asset in assets]
    has_amounts = any(asset.data.state_amounts for asset in assets)
    first_state = np.cumsum([0, *(len(asset.states.beta) for asset in assets)])
    after_move = np.concatenate([_widened(asset.states.after_move, moves) for asset in assets]).T.copy()
    after_year = np.concatenate([asset.states.after_year for asset in assets])
    return PathTables(
        first_state,
        np.array([(asset.data.service.start, asset.data.horizon + 1) for asset in assets]),
        _spans(first_state, after_move, after_year, years),
        after_move,
        after_year,
        risk=np.concatenate([yearly_risks(asset.data, asset.states) for asset in assets]),
        ending=np.concatenate([asset.ending for asset in assets]),
        is_watched=np.concatenate([asset.data.terms.is_watched(asset.states.beta) for asset in assets]),
        amounts=np.hstack(list(map(amounts_of, assets))) if has_amounts else np.zeros((0, 0)),
        rules=rules,
        last_clock=np.where([is_due.any() for is_due in all_due], clocks - 1, 0)[rules],
        is_due=np.array(
            [np.pad(one, ((0, years - len(one)), (0, clocks.max() - one.shape[1]), (0, 0))) for one in all_due]
        ),
        first_resource=np.cumsum([0, *map(len, resources)]),
        resources=np.array([one for own in resources for one in own], dtype=np.intp).reshape(-1, 6),
    )


def _spans(first_state: Ints, after_move: SmallInts, after_year: SmallInts, years: int) -> SmallInts:
    """`PathTables.spans`. States are numbered as they are reached, so a year's span holds few that it need not."""
    firsts = first_state[:-1]
    offsets = np.repeat(firsts, np.diff(first_state))
    # By state: the least and the greatest number among the states of a year that begins in it.
    least = offsets + np.where(after_move < 0, after_move[0], after_move).min(axis=0)
    greatest = offsets + after_move.max(axis=0)
    # By state: the same for the next year, over all the later states and over all the earlier ones.
    is_safe = after_year >= 0
    lasts = np.repeat(first_state[1:] - 1, np.diff(first_state))
    next_least = np.minimum.accumulate(np.where(is_safe, least[offsets + after_year], lasts)[::-1])[::-1]
    next_greatest = np.maximum.accumulate(np.where(is_safe, greatest[offsets + after_year], offsets))
    spans = [(least[firsts], greatest[firsts])]
    for _ in range(1, years):
        low, high = spans[-1]
        spans.append((next_least[low], np.maximum(next_least[low], next_greatest[high])))
    return np.ascontiguousarray((np.array(spans) - firsts).transpose(2, 0, 1) + np.array([0, 1]), dtype=np.int32)


def amounts_of(asset: PathAsset) -> Floats:
    """The asset's part of `PathTables.amounts`."""
    beta = asset.states.beta
    if not (amounts := asset.data.state_amounts):
        return np.zeros((2, len(beta)))
    upkeep = np.zeros_like(beta) if asset.states.upkeep is None else asset.states.upkeep
    return np.array([upkeep, amounts.poor(beta, asset.states.declines)[asset.states.after_year]])


def _amount_factors(data: AssetData) -> Floats:
    if not (amounts := data.state_amounts):
        return np.zeros((data.horizon + 1, 2))
    return np.column_stack([amounts.upkeep_factors, np.append(amounts.poor_factors[1:], 0.0)])


def _distinct(tables: Sequence[Any]) -> tuple[list[Any], Ints]:
    """Each object once, and each entry's index among them."""
    by_identity = {id(table): table for table in tables}
    indices = {identity: index for index, identity in enumerate(by_identity)}
    return list(by_identity.values()), np.array([indices[id(table)] for table in tables])


def _lengthened(by_year: NDArray[Any], years: int) -> NDArray[Any]:
    missing = years - len(by_year)
    return np.concatenate([by_year, np.zeros((missing, *by_year.shape[1:]), by_year.dtype)]) if missing else by_year


def _widened(by_move: NDArray[Any], moves: int) -> NDArray[Any]:
    """The table with blocked moves added, up to this count."""
    missing = moves - by_move.shape[1]
    return np.hstack([by_move, np.full((len(by_move), missing), NO_STATE, by_move.dtype)]) if missing else by_move
