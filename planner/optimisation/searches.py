"""What the pool's pricer asks of the search of one asset, and what it gets back.

A schedule is written as flags of shape (year, action): True where the action is taken. The actions are the asset's
methods, and then its planned repairs. A search keeps nothing between requests, so any worker can run it.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from planner.arrays import Flags, Floats
from planner.deterioration.policy import Policy
from planner.evaluation.replay import Replay
from planner.optimisation.asset_data import AssetData, decided_cost
from planner.optimisation.deadline import Deadline
from planner.optimisation.usage import INSPECTION, OF_STATES, OF_WORK, REPAIR
from planner.problem.asset import methods_of

MOST_SCHEDULES = 8  # in one answer


class AssetMultipliers(NamedTuple):
    """One asset's part of the `ZoneMultipliers`."""

    weights: Floats  # (usage, year): as in `ZoneMultipliers`, but only as many usages as `usage_count_of` says
    budget_left: Floats  # (year,): the most that the asset may spend. A search may leave this out
    counts_risk: bool
    on_visits: Floats | None = None  # (year,): the price of a year with any work

    @property
    def all_weights(self) -> Floats:
        """The weights, with the prices of the visits as one more row."""
        on_visits = np.zeros(self.weights.shape[1]) if self.on_visits is None else self.on_visits
        return np.vstack([self.weights, on_visits])

    def equals(self, other: "AssetMultipliers") -> bool:
        is_same = np.array_equal(self.all_weights, other.all_weights)
        return is_same and np.array_equal(self.budget_left, other.budget_left) and self.counts_risk == other.counts_risk


class SearchRequest(NamedTuple):
    multipliers: AssetMultipliers
    effort: int  # 0 asks only for good schedules. Each step up may take several times as long, for a closer bound
    gap: float  # the share of the cost that need not be proved
    known: Any  # the best schedule so far at these multipliers
    ceiling: float  # its Lagrangian cost, or infinity
    warm_start: Any  # from the last answer, or None


class SearchResult(NamedTuple):
    schedules: Flags  # (schedule, year, action). Each schedule keeps all the asset's own rules
    risks: Floats  # (schedule,): the decided cost, less the discounted spending
    bound: float  # on the Lagrangian cost of every schedule. An infinite bound proves that there is none
    is_final: bool  # True if more effort would not help
    warm_start: Any = None
    on_finding: Floats | float = 0.0  # (schedule, year): the expected spending on what the inspections find
    policies: Sequence[tuple[Policy, Floats]] = ()  # in place of `schedules`: each with its usage
    state_amounts: Floats = np.zeros((0, 2, 0))  # (schedule, 2, year): the usages OF_STATES, if the asset has any


class Search(Protocol):
    @property
    def data(self) -> AssetData: ...

    @property
    def is_compiled(self) -> bool:
        """Whether most of its work is in kernels, and none of it calls the asset's model."""

    @property
    def keeps_budget(self) -> bool:
        """Whether its schedules keep within `budget_left`."""

    @property
    def is_relaxed(self) -> bool:
        """Whether it leaves out a rule or a cost. Its bound is then valid, but may never reach the optimum."""

    def run(self, request: SearchRequest, deadline: Deadline) -> SearchResult:
        """Searches, or raises `DeadlineReached`."""


def usage_count_of(data: AssetData) -> int:
    """The count of the usages that the asset can have."""
    of_states = OF_STATES.stop if data.state_amounts else OF_WORK
    return max(of_states, data.job_usage.usage_count if data.job_usage else 0)


def usage_of(data: AssetData, found: SearchResult) -> Floats:
    """Shape (schedule, usage, year), in the order of `AssetMultipliers.weights`."""
    usage = usage_of_work(data, found)
    if data.state_amounts:
        usage = np.pad(usage, ((0, 0), (0, usage_count_of(data) - usage.shape[1]), (0, 0)))
        usage[:, OF_STATES] = found.state_amounts
    return usage


def usage_of_work(data: AssetData, found: SearchResult) -> Floats:
    inspects, repairs = np.split(found.schedules, [data.method_price.shape[1]], axis=2)
    on_inspections = np.where(inspects, data.method_price, 0.0).sum(axis=2)
    if data.job_usage:
        usage = data.job_usage.usage(repairs)
        usage[:, INSPECTION] = on_inspections
        usage[:, REPAIR] += found.on_finding
        return usage
    jobs = repairs.sum(axis=2)
    on_repairs = np.where(repairs, data.repair_price, 0.0).sum(axis=2) + (jobs > 0) * data.access_price
    return np.stack([on_inspections, on_repairs + found.on_finding, jobs], axis=1)


def result_of(data: AssetData, plans: Sequence[Replay]) -> SearchResult:
    """The schedules of these replays, which are of this asset alone and at its true prices. It proves no bound."""
    histories = [plan.histories[data.asset.id][data.service] for plan in plans]
    shape = len(plans), data.horizon + 1

    def by_year(*fields: str) -> Floats:
        return np.reshape([[sum(getattr(now, name) for name in fields) for now in own] for own in histories], shape)

    worklists = (
        [(data.service.start + t, work.id) for t, now in enumerate(own) for work in now.work] for own in histories
    )
    done = np.array([flags_of(data, work) for work in worklists], dtype=bool).reshape(*shape, len(action_ids(data)))
    risks = np.array(list(map(decided_cost, plans))) - by_year("inspection", "repair", "state_upkeep") @ data.discount
    state_amounts = np.stack([by_year("state_upkeep"), by_year("poor")], axis=1)
    return SearchResult(done, risks, -np.inf, False, None, by_year("on_finding"), (), state_amounts)


def flags_of(data: AssetData, work: Iterable[tuple[int, str]]) -> Flags:
    """The reverse of `work_in`."""
    ids = action_ids(data)
    done = np.zeros((data.horizon + 1, len(ids)), dtype=bool)
    for t, action in work:
        done[t - data.service.start, ids.index(action)] = True
    return done


def work_in(data: AssetData, schedule: Flags) -> list[tuple[int, str]]:
    """The schedule as pairs of the plan's t and the id of a method or a repair."""
    ids = action_ids(data)
    return [(data.service.start + t, ids[action]) for t, action in np.argwhere(schedule).tolist()]


def action_ids(data: AssetData) -> list[str]:
    """In the order of the last axis of `schedules`."""
    return [method.id for method in methods_of(data.asset)] + [repair.id for repair in data.repairs]
