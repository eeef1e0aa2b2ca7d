"""Costs and checks the years of a rule of thumb, for all the assets of a fleet at once.

A replay of a large fleet would take several times as long as following the rule. So the costs and the floors are taken
from the states that the rule has passed through, by the replay's own formulas. The other rules are left to the replay.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from planner.arrays import Flags, Floats
from planner.evaluation.history import residual_value
from planner.evaluation.replay import replay
from planner.evaluation.rules import SAFETY_RULES, Violation, broken_rules
from planner.kinds.registry import kind_of
from planner.optimisation.deadline import Deadline
from planner.problem import money
from planner.problem.asset import Asset
from planner.problem.instance import with_assets
from planner.problem.schedule import Action
from planner.reliability.index import BETA_TOLERANCE
from planner.stages import counted, listening
from planner.studies.baselines.fleet import NONE, FleetArrays, has_a_calendar
from planner.studies.baselines.fleet_rules import Year
from planner.studies.baselines.totals import Totals, status_of, summed


class FollowedSchedule:
    """The schedule that a rule has given. It takes a few bytes for each asset and year."""

    def __init__(self, fleet: FleetArrays, years: Iterable[Year]) -> None:
        self._fleet = fleet
        shape = (fleet.horizon + 1, len(fleet.assets))
        self._is_inspected: Flags = np.zeros(shape, dtype=bool)
        self._repair = np.full(shape, NONE, dtype=np.int32)
        self._is_unsafe: Flags = np.zeros(shape, dtype=bool)
        self._used = fleet.upkeep_by_limit.copy()
        self._least_beta = math.inf
        self._present_values = [fleet.initial_cost]
        earlier = None
        for t, year in enumerate(years):
            self._is_inspected[t, year.inspected] = True
            self._repair[t, fleet.owner[year.repairs]] = year.repairs
            self._used[:, t] += year.used
            self._check_floors(t, year)
            self._present_values.append(self._cost(t, year, earlier) * money.discount_factor(fleet.instance, t))
            earlier = year

    def _check_floors(self, t: int, year: Year) -> None:
        """The floor applies from just after the first year's work to just before the last year's."""
        fleet = self._fleet
        least = np.minimum(year.beta_before if t else math.inf, year.beta_after if t < fleet.horizon else math.inf)
        self._least_beta = min(self._least_beta, float(least.min()))
        floor = fleet.floor - BETA_TOLERANCE
        self._is_unsafe[t] = fleet.has_served(t) & (year.beta_before < floor)
        self._is_unsafe[t] |= fleet.has_served(t + 1) & (year.beta_after < floor)
        self._is_unsafe[t] |= (t == fleet.last_t) & (year.beta_after < fleet.end_floor - BETA_TOLERANCE)

    def _cost(self, t: int, year: Year, earlier: Year | None) -> float:
        fleet = self._fleet
        amounts: list[Floats] = [
            fleet.inspection_prices(t, year.inspected),
            fleet.repair_prices_with_access(t, year.repairs),
        ]
        growth = money.escalated(fleet.instance, 1.0, t)
        if earlier:
            rise = np.maximum(0.0, year.chance_before - earlier.chance_after)
            chances = np.where(fleet.is_annual, year.chance_before, rise) * fleet.has_served(t)
            amounts.append(fleet.failure_cost * growth * chances)
            to_users = np.zeros(len(fleet.assets))
            for index, cost in fleet.user_costs.items():
                to_users[index] = cost.at(year.beta_before[index])
            amounts.append(to_users * growth * fleet.has_served(t))
        if t == fleet.horizon:
            ends = zip(fleet.assets, year.beta_after.tolist(), strict=True)
            credits = [residual_value(fleet.instance, asset, [beta]) for asset, beta in ends if asset.residual]
            amounts.append(-np.array(credits))
        return math.fsum([fleet.upkeep[t], year.state_upkeep, *(float(one.sum()) for one in amounts)])

    def totals_with(self, others: Totals, deadline: Deadline) -> Totals:
        """The totals of the whole fleet. `others` are those of the assets that are not in the arrays."""
        fleet = self._fleet
        for index in [index for index, asset in enumerate(fleet.assets) if kind_of(asset.degradation).safety]:
            for broken in self._violations(index, deadline):
                if broken.rule in SAFETY_RULES and broken.year is not None:
                    self._is_unsafe[broken.year - fleet.instance.start_year, index] = True
        own = Totals(math.fsum(self._present_values), self._used, self._least_beta, int(self._is_unsafe.sum()), False)
        whole = summed([own, others])
        # A status names only the gravest fault, so the lesser rules matter only if there is no other.
        if status_of(fleet.instance, whole) != "valid":
            return whole
        doubtful = [index for index, asset in enumerate(fleet.assets) if _has_rules_that_may_break(asset)]
        found = (self._violations(index, deadline) for index in counted(doubtful, "checking a baseline"))
        return replace(whole, breaks_rules=any(found))

    def actions(self, index: int) -> list[Action]:
        """The work on one asset."""
        fleet = self._fleet
        asset = fleet.assets[index].id
        actions = []
        for t in np.flatnonzero(self._is_inspected[:, index]).tolist():
            year = fleet.instance.start_year + t
            actions.append(Action(asset, year, fleet.methods[fleet.method[t, index]].id))
            if (repair := self._repair[t, index]) != NONE:
                actions.append(Action(asset, year, fleet.repairs[repair].id))
        return actions

    def _violations(self, index: int, deadline: Deadline) -> Sequence[Violation]:
        deadline.check()
        asset = self._fleet.assets[index]
        with listening(None):
            result = replay(with_assets(self._fleet.instance, [asset]), self.actions(index))
        return list(broken_rules(asset, result.histories[asset.id]))


def _has_rules_that_may_break(asset: Asset) -> bool:
    """Without these, every year is open, so each inspection is made when it is due, and no repair has a limit."""
    limits_uses = any(repair.max_uses is not None or repair.min_uses or repair.min_spacing for repair in asset.repairs)
    return limits_uses or has_a_calendar(asset)
