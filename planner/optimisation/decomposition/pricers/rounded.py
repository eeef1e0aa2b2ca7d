"""The pricer for rated assets whose repeated gains reach too many states. It searches tables with rounded ages.

A table with the ages rounded up gives the schedules. Each is then followed through the exact model, which gives its
true cost and usage. A table with the ages rounded down gives the lower bounds.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.deterioration.condition_dependent import WithGains
from planner.deterioration.state_table import StateTable
from planner.optimisation.asset_data import AssetData
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.columns import Codes, PricingResult, ZoneMultipliers
from planner.optimisation.decomposition.pricers.path_kernel import VISIT
from planner.optimisation.decomposition.pricers.paths import MOST_NODES, PathAsset, PathBlock, PathPricer, amounts_of
from planner.optimisation.decomposition.pricers.state_tables import model_with_gains, yearly_risks
from planner.optimisation.terms import YearlyTerms
from planner.optimisation.workers.local import Call

_FINER = 3  # Each step of effort gives the bounding tables this many times the states.
_STATES_AT_ONCE = 500_000  # in the finer tables, which are not kept
_COURSES_PER_ASSET = 50  # that a block remembers


class _Course(NamedTuple):
    """What a schedule comes to in the exact model."""

    risk: float
    amounts: Floats  # (2, year): as `PathTables.amounts`, for the state after each year's work but the last
    out_of_range: tuple[int, int] | None = None  # the first t and repair whose `when_condition` does not hold


@dataclass(frozen=True)
class RoundedBlock(PathBlock):
    """A block whose tables have the ages rounded up. So each path keeps its floors in the exact model too."""

    assets: Sequence[AssetData] = ()
    followers: Sequence[Callable[[Ints], StateTable]] = ()
    _courses: dict[tuple[int, bytes], _Course] = field(default_factory=dict)

    def price(
        self,
        members: Ints,
        multipliers: ZoneMultipliers,
        zones: Ints,
        deadline: Deadline,
        surcharges: Floats | None = None,
    ) -> PricingResult:
        """The true rating may be too good for a repair. That job is then ruled out, and the asset is searched again."""
        block = replace(self, repair_price=self.repair_price.copy())
        codes = np.zeros((len(members), len(self.worth)), dtype=np.int16)
        risks = np.full(len(members), np.inf)
        waiting = np.arange(len(members))
        while len(waiting):
            of_these = None if surcharges is None else surcharges[waiting]
            found = PathBlock.price(block, members[waiting], multipliers, zones[waiting], deadline, of_these)
            has_a_path = np.isfinite(found.lagrangian_costs)
            again = []
            for member, own in zip(waiting[has_a_path].tolist(), found.codes[has_a_path], strict=True):
                course = self._course(int(members[member]), own)
                if not course.out_of_range:
                    codes[member] = own
                    risks[member] = course.risk
                elif np.isfinite(block.repair_price[job := (members[member], *course.out_of_range)]):
                    block.repair_price[job] = np.inf
                    again.append(member)
            waiting = np.array(again, dtype=np.intp)
        exists = np.isfinite(risks)
        pricer = PathPricer(self, members, surcharges=surcharges)
        usage = pricer.usage(np.flatnonzero(exists), codes[exists])
        costs = np.full(len(members), np.inf)
        costs[exists] = (usage * multipliers.weights[zones[exists], : usage.shape[1]]).sum(axis=(1, 2))
        costs += pricer.surcharges_of(np.arange(len(members)), codes)
        if multipliers.on_visits is not None:
            costs += np.where(pricer.visits(np.arange(len(members)), codes), multipliers.on_visits[zones], 0.0).sum(
                axis=1
            )
        risks[~exists] = 0.0
        return PricingResult(codes, risks, costs + risks * multipliers.counts_risk)

    def state_amounts(self, rows: Ints, codes: Codes) -> Floats:
        amounts = np.zeros((*codes.shape, 2))
        for column, (row, own) in enumerate(zip(rows.tolist(), codes, strict=True)):
            by_year = self._course(row, own).amounts.T
            amounts[column, : len(by_year)] = by_year
        return self.scaled(rows, amounts)

    def _course(self, row: int, codes: Codes) -> _Course:
        key = row, codes.tobytes()
        if not (course := self._courses.get(key)):
            if len(self._courses) >= _COURSES_PER_ASSET * len(self.assets):
                self._courses.clear()
            course = self._courses[key] = _followed(self.assets[row], self.followers[row], codes)
        return course


def _followed(data: AssetData, follower: Callable[[Ints], StateTable], codes: Codes) -> _Course:
    moves = np.maximum(0, codes[: data.horizon + 1].astype(np.intp) - VISIT)
    table = follower(moves)
    if (t := len(table.beta) // 2) < len(moves):
        return _Course(np.inf, np.zeros((2, 0)), (t, moves[t] - 1))
    years = slice(1, -2, 2)
    risk = yearly_risks(data, table)[years] @ data.worth[1:] + data.terms.cost_of_ending(table.beta[-2:-1])[0]
    return _Course(float(risk), amounts_of(PathAsset(data, table))[:, years].copy())


def _model_of(data: AssetData) -> WithGains:
    model = model_with_gains(data)
    assert model
    return model


def _rounded(data: AssetData, states: int, *, for_a_bound: bool) -> PathAsset:
    """The asset with a table of about so many states."""
    if for_a_bound:
        data = replace(data, terms=_never_dearer_when_younger(data.terms))
    floor = data.terms.least_safe_beta
    most = min(states, MOST_NODES // (data.horizon + 1))
    return PathAsset.of(data, _model_of(data).rounded_table(data.repairs, floor, data.horizon, most, for_a_bound))


def _never_dearer_when_younger(terms: YearlyTerms) -> YearlyTerms:
    """The terms, lowered where a better rating could cost more. Every other term already falls as beta rises."""
    if terms.is_cumulative:
        # A year's rise in the failure probability can be greater at a younger age.
        terms = replace(terms, failure_cost=0.0)
    if to_users := terms.user_cost:
        terms = replace(terms, user_cost=replace(to_users, amounts=tuple(accumulate(to_users.amounts, min))))
    return terms


@dataclass(frozen=True)
class Bounding:
    """The tables with the ages rounded down. Only the coarsest are kept."""

    assets: Sequence[AssetData]
    coarse: PathBlock
    states: int  # in each of those tables, about
    discount: Floats

    def bounds(self, rows: Ints, multipliers: ZoneMultipliers, zones: Ints, effort: int, deadline: Deadline) -> Floats:
        """Shape (row,): a lower bound on the asset's Lagrangian cost. The deadline only ends the finer searches."""
        bounds = self.coarse.price(rows, multipliers, zones, Deadline()).lagrangian_costs
        states = self.states * _FINER**effort
        size = max(1, _STATES_AT_ONCE // states)
        for first in range(0, len(rows) if effort else 0, size):
            if deadline.due:
                break
            batch = slice(first, first + size)
            assets = [_rounded(self.assets[row], states, for_a_bound=True) for row in rows[batch].tolist()]
            block = PathBlock.of(assets, self.discount, self.coarse.worth, Deadline())
            usable = np.flatnonzero(np.isfinite(block.nodes))
            if len(usable):
                finer = block.price(usable, multipliers, zones[batch][usable], Deadline()).lagrangian_costs
                bounds[first + usable] = np.maximum(bounds[first + usable], finer)
        return bounds


@dataclass(frozen=True, kw_only=True)
class RoundedPricer(PathPricer):
    """A `Pricer` whose schedules are good, but not proved the best. `bounding_call` gives the bounds."""

    bounding: Bounding
    is_exact: bool = False

    @staticmethod
    def of(
        assets: Sequence[AssetData], states: int, discount: Floats, worth: Floats, deadline: Deadline
    ) -> "RoundedPricer":
        def block(for_a_bound: bool) -> PathBlock:
            tabled = []
            for data in assets:
                deadline.check()
                tabled.append(_rounded(data, states, for_a_bound=for_a_bound))
            return PathBlock.of(tabled, discount, worth, deadline)

        followers = [_model_of(data).follower(data.repairs) for data in assets]
        rounded_up = RoundedBlock(**vars(block(for_a_bound=False)), assets=assets, followers=followers)
        bounding = Bounding(assets, block(for_a_bound=True), states, discount)
        return RoundedPricer(rounded_up, np.arange(len(assets)), bounding=bounding)

    def pricing_call(self, multipliers: ZoneMultipliers, zones: Ints, deadline: Deadline) -> Call[PricingResult]:
        return Call(RoundedBlock.price, self.block, (self.rows, multipliers, zones, deadline, self.surcharges))

    def bounding_call(self, multipliers: ZoneMultipliers, zones: Ints, effort: int, deadline: Deadline) -> Call[Floats]:
        return Call(Bounding.bounds, self.bounding, (self.rows, multipliers, zones, effort, deadline))
