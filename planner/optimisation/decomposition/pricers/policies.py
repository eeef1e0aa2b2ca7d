"""The searches of an adaptive plan. Their columns are policies, with the spending that is expected of them."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats
from planner.deterioration.policy import Policy
from planner.evaluation.adaptive.graph_policies import followed_graph
from planner.evaluation.adaptive.policies import hidden_chain_of
from planner.evaluation.adaptive.rule_policies import surveyed_of
from planner.optimisation.adaptive.graph_search import GraphSearch
from planner.optimisation.adaptive.rule_search import RuleSearch
from planner.optimisation.adaptive.situations import Situations
from planner.optimisation.asset_data import TINY, AssetData
from planner.optimisation.components.inspections import cheapest_years
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.rules import latest_inspections, use_table
from planner.optimisation.searches import MOST_SCHEDULES, Search, SearchRequest, SearchResult
from planner.optimisation.usage import INSPECTION
from planner.problem.instance import Instance


def policy_search(instance: Instance, data: AssetData) -> Search | None:
    """`instance` has this asset alone. None if the asset can have no policy, and so keeps fixed dates."""
    if surveyed := surveyed_of(instance, data.asset):
        return _RulePricing(data, RuleSearch(instance, data.asset, surveyed))
    chain = hidden_chain_of(instance, data.asset)
    uses = use_table(data.repairs)
    # A policy makes one repair in a visit, so a committed one leaves no room for one that is called for.
    if not (chain and uses) or (data.must_repair.any() and data.found_price):
        return None
    situations = Situations(data, chain, uses.following, uses.may_end, latest_inspections(data))
    return _GraphPricing(data, instance, situations) if situations.by_year else None


def _found(
    policies: Sequence[tuple[Policy, Floats, float]], bound: float, is_final: bool, warm_start: object
) -> SearchResult:
    risks = np.array([risk for _, _, risk in policies])
    return SearchResult(
        np.zeros((0, 0, 0), dtype=bool), risks, bound, is_final, warm_start, policies=[one[:2] for one in policies]
    )


@dataclass(frozen=True)
class _GraphPricing:
    """The search for one Markov asset's policy.

    The rule `inspection.watch` depends on beta over all results, which is known only once the policy is complete. So
    the search leaves that rule out at first. If no policy then keeps the rule, a second search applies the rule's
    interval in every year. The second search is stricter than the owner's rules, so it gives no lower bound.
    """

    data: AssetData
    instance: Instance
    situations: Situations
    is_compiled = False
    is_relaxed = False
    keeps_budget = False

    def run(self, request: SearchRequest, deadline: Deadline) -> SearchResult:
        weights, _, counts_risk, _ = request.multipliers
        key = weights.tobytes(), counts_risk
        earlier_key, search = request.warm_start or (None, None)
        if search is None or earlier_key != key:
            earlier = search
            search = GraphSearch(self.instance, self.situations, weights, counts_risk)
            if earlier:
                search.start_from(earlier)
        is_final = search.improve(request.effort, request.gap, deadline)
        policies = self._checked(search)
        if not policies and self.data.asset.inspection.watch and math.isfinite(search.bound):
            uses = use_table(self.data.repairs)
            assert uses
            watched = Situations(self.data, self.situations.chain, *uses, latest_inspections(self.data, watched=True))
            stricter = GraphSearch(self.instance, watched, weights, counts_risk)
            stricter.improve(0, request.gap, deadline)
            policies = self._checked(stricter)
        return _found(policies, search.bound, is_final, (key, search))

    def _checked(self, search: GraphSearch) -> list[tuple[Policy, Floats, float]]:
        candidates = list({one.graph: one for one in reversed(search.valid)}.values())[::-1][:MOST_SCHEDULES]
        if self.data.asset.inspection.watch:
            following = (self.instance, self.data.asset, self.situations.chain)
            candidates = [one for one in candidates if not followed_graph(*following, one.graph).breaches]
        return [(one.graph, one.usage, one.risk) for one in candidates]


@dataclass(frozen=True)
class _RulePricing:
    data: AssetData
    search: RuleSearch
    is_compiled = False
    is_relaxed = False
    keeps_budget = False

    def run(self, request: SearchRequest, deadline: Deadline) -> SearchResult:
        """With a time limit, half of the time that is left is kept for the final costing."""
        weights, _, counts_risk, _ = request.multipliers
        rules = []
        with suppress(DeadlineReached):
            for rule in self.search.best(weights, counts_risk, deadline.share(0.5)):
                rules.append(rule)
        policies: list[tuple[Policy, Floats, float]] = []
        # More draws may show a rare lifetime in which the best rule fails. An earlier one is then tried.
        for rule in dict.fromkeys(reversed(rules)):
            if followed := self.search.costed(rule, deadline):
                policies.append((rule, *self.search.usage_and_risk(followed)))
                break
        return _found(policies, self._inspections_due(weights), True, None)

    def _inspections_due(self, weights: Floats) -> float:
        """The least cost of the inspections that every policy must make."""
        costs = self.data.method_price.min(axis=1) * (weights[INSPECTION] + TINY)
        return cheapest_years(latest_inspections(self.data), costs)[0] * (1 - 1e-9)
