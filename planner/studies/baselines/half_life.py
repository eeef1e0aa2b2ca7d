"""Practice's rule for a Markov asset: make the next inspection at half of the remaining life.

The *remaining life* after a result is the time until the chance of failure has passed a limit. The asset is repaired
if that life is short. The method, the limit and the shortest life are tuned, as a competent engineer would tune them.
The rule goes by the latest result and the age, so its graph has one node for each year and age.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from itertools import product, starmap
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.deterioration.hidden_chain import HiddenChain
from planner.deterioration.policy import Branch, Node, PolicyGraph
from planner.deterioration.policy_flow import flow_of
from planner.evaluation.adaptive.graph_policies import expected_years, followed_graph
from planner.evaluation.adaptive.policies import hidden_chain_of
from planner.evaluation.replay import least_beta_of
from planner.evaluation.rules import broken_floors
from planner.optimisation.asset_data import asset_data_of
from planner.optimisation.deadline import Deadline
from planner.optimisation.rules import latest_inspections
from planner.problem import money
from planner.problem.asset import Asset, methods_of
from planner.problem.due_dates import is_forbidden
from planner.problem.instance import Instance, with_assets

_LOG_LIMITS = np.arange(-6, 0, 0.5).tolist()
_FINER_STEPS = (-0.36, -0.24, -0.12, 0.0, 0.12, 0.24, 0.36)
_FIRST_LIVES = (2, 4)
_SHORTEST_LIVES = (1, 2, 3, 4, 5, 6)
_MOST_CHECKED = 8  # against all the rules, which takes longer than costing


class _Settings(NamedTuple):
    method: str
    log_limit: float  # to the base 10
    shortest_life: int


def best_half_life_graph(instance: Instance, asset: Asset, deadline: Deadline) -> PolicyGraph:
    """The cheapest that keeps the asset's rules, or else the safest. It searches a coarse grid, then a fine one."""
    chain = hidden_chain_of(instance, asset)
    assert chain
    discount = money.discount_factors(instance)
    ahead = cache(partial(_failure_ahead, chain, 2 * instance.horizon + 2))
    (data,) = asset_data_of(with_assets(instance, [asset]))
    latest = latest_inspections(data).tolist()
    standings: dict[PolicyGraph, tuple[bool, float]] = {}

    def standing(rule: _Settings) -> tuple[bool, float]:
        deadline.check()
        if (graph := _HalfLife(instance, asset, chain, ahead, latest, rule).graph()) not in standings:
            history, _ = expected_years(instance, asset, graph, flow_of(chain, graph, instance.horizon))
            cost = float(np.dot([now.inspection + now.repair + now.failure for now in history], discount))
            standings[graph] = (True, -least_beta_of(history)) if any(broken_floors(asset, history)) else (False, cost)
        return standings[graph]

    rough = min(starmap(_Settings, product(chain.outcomes, _LOG_LIMITS, _FIRST_LIVES)), key=standing)
    for step, life in product(_FINER_STEPS, _SHORTEST_LIVES):
        standing(_Settings(rough.method, rough.log_limit + step, life))
    best = sorted(standings, key=standings.__getitem__)[:_MOST_CHECKED]
    return next((graph for graph in best if not followed_graph(instance, asset, chain, graph).breaches), best[0])


def _failure_ahead(chain: HiddenChain, years: int, age: int) -> Floats:
    """Shape (years ahead from 1, state): the failure probability with no work."""
    reach = np.eye(len(chain.initial))
    rows = []
    for _ in range(years):
        reach = reach @ chain.transitions[age]
        age = chain.older(age)
        rows.append(reach @ chain.failure)
    return np.array(rows)


class _HalfLife:
    def __init__(
        self,
        instance: Instance,
        asset: Asset,
        chain: HiddenChain,
        ahead: Callable[[int], Floats],
        latest: list[int],
        rule: _Settings,
    ) -> None:
        self._latest = latest  # by the t after the last inspection: t of the next one at the latest
        self._failure_ahead = ahead
        self._shortest_life = rule.shortest_life
        self._instance = instance
        self._asset = asset
        self._chain = chain
        self._method = next(one for one in methods_of(asset) if one.id == rule.method)
        self._limit = 10**rule.log_limit
        # By year and age: the mass that comes to that inspection.
        self._arriving: dict[tuple[int, int], Floats] = defaultdict(lambda: np.zeros_like(chain.initial))

    def graph(self) -> PolicyGraph:
        chain = self._chain
        first = self._wait(0, chain.initial, chain.age, 0, self._latest[0])
        visits = {}
        for t in range(self._instance.horizon + 1):
            for age in [age for year, age in self._arriving if year == t]:
                visits[t, age] = self._visit(t, age)
        numbers = {key: number for number, key in enumerate(visits)}
        nodes = (
            Node(t, self._method.id, tuple(Branch(name, repair, key and numbers[key]) for name, repair, key in then))
            for (t, _), then in visits.items()
        )
        return PolicyGraph(first and numbers[first], tuple(nodes))

    def _visit(self, t: int, age: int) -> list[tuple[str, str | None, tuple[int, int] | None]]:
        """Each outcome with its repair, and with the year and the age of the next inspection."""
        chain = self._chain
        year = self._instance.start_year + t
        outcomes = chain.outcomes[self._method.id]
        planned = [one for one in self._asset.repairs if one.when == "planned"]
        first_allowed = next((one for one in planned if not is_forbidden(self._asset, one, year)), None)
        then = []
        for name, mass in zip(outcomes.names, outcomes.chances * self._arriving[t, age], strict=True):
            repair = outcomes.repair_called_by(name)
            if not repair and self._life(mass, age) < min(self._shortest_life, self._instance.horizon - t):
                repair = first_allowed
            after = chain.restores[repair.id].after(mass) if repair else mass
            new_age = chain.repair_ages[repair.id] if repair else age
            following = self._wait(t, after, new_age, 1, self._latest[t + 1] - t)
            then.append((name, repair.id if repair else None, following))
        return then

    def _life(self, mass: Floats, age: int) -> int:
        """In whole years, up to twice the horizon. What has failed for good is left out."""
        mass = mass * self._chain.is_alive
        chances = self._failure_ahead(age) @ mass
        return int(np.append(chances > self._limit * mass.sum(), True).argmax())

    def _wait(self, t: int, mass: Floats, age: int, least: int, most: float) -> tuple[int, int] | None:
        """Carries the mass to its next inspection. Returns that one's year and age, if it is within the plan."""
        instance = self._instance
        life = self._life(mass, age)
        wait = int(min(most, max(least, life // 2) if t + life < instance.horizon else instance.horizon + 1))
        if t + wait > instance.horizon:
            return None
        while wait > least and is_forbidden(self._asset, self._method, instance.start_year + t + wait):
            wait -= 1
        for _ in range(wait):
            mass = mass @ self._chain.transitions[age]
            age = self._chain.older(age)
        self._arriving[t + wait, age] += mass
        return t + wait, age
