"""What the pool's pricer asks of the search of one asset, and what it gets back.

A schedule is written as flags of shape (year, action): True where the action is taken. The actions are the asset's
methods, and then its planned repairs. A search keeps nothing between requests, so any worker can run it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from planner.arrays import Flags, Floats
from planner.deterioration.policy import Policy
from planner.optimisation.asset_data import AssetData
from planner.optimisation.deadline import Deadline
from planner.problem.asset import methods_of

MOST_SCHEDULES = 8  # in one answer


class SearchRequest(NamedTuple):
    weights: Floats  # (usage, year): see `ZoneMultipliers`
    counts_risk: bool
    effort: int  # 0 asks only for good schedules. Each step up may take several times as long, for a closer bound
    gap: float  # the share of the cost that need not be proved
    known: Any  # the best schedule so far at these weights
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


class Search(Protocol):
    @property
    def data(self) -> AssetData: ...

    @property
    def is_compiled(self) -> bool:
        """Whether most of its work is in kernels, and none of it calls the asset's model."""

    @property
    def is_relaxed(self) -> bool:
        """Whether it leaves out a rule or a cost. Its bound is then valid, but may never reach the optimum."""

    def run(self, request: SearchRequest, deadline: Deadline) -> SearchResult:
        """It may raise `DeadlineReached`."""


def action_ids(data: AssetData) -> list[str]:
    """In the order of the last axis of `schedules`."""
    return [method.id for method in methods_of(data.asset)] + [repair.id for repair in data.repairs]
