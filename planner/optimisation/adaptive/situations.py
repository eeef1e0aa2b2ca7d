"""What the owner of a Markov asset knows for certain, and what a year or a repair then costs.

A *situation* is the age and the uses of the repairs, at the start of a year. The hidden state is apart from it. A
*vector* has a cost for each hidden state, so its product with a mass is the cost of that mass.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.hidden_chain import HiddenChain
from planner.optimisation.asset_data import TINY, AssetData
from planner.optimisation.graphs.layers import BLOCKED
from planner.optimisation.terms import most_probability
from planner.problem.asset import methods_of

Situation = tuple[int, int]  # the age, and the number of the uses
MOST_SITUATIONS = 4000  # over all the years


class LagrangianCosts(NamedTuple):
    """The Lagrangian costs. Each has an entry for each year."""

    weights: Floats  # (3, year): on inspection spending, on repair spending, and on each planned repair
    losses: Floats  # of a failure in the year that follows
    before: Floats  # on the failure probability just before the year's work
    after: Floats  # and just after it


class Option(NamedTuple):
    """What can follow an outcome. `repair` is None for no repair."""

    repair: str | None
    cost: float
    age: int  # just after it
    uses: int  # at the start of the next year
    is_found: bool  # It is made only where an outcome calls for it.


class Situations:
    """`following_uses` and `may_end` are those of a `UseTable`. `latest` is as in `latest_inspections`."""

    def __init__(self, data: AssetData, chain: HiddenChain, following_uses: Ints, may_end: Flags, latest: Ints) -> None:
        self.data = data
        self.chain = chain
        self.horizon = data.horizon
        self.latest = latest
        self.may_end = may_end
        self.start: Situation = (chain.age, 0)
        self.methods = [method.id for method in methods_of(data.asset)]
        self._following: list[list[int]] = following_uses.tolist()
        self.is_annual = data.asset.failure_risk == "annual"
        self._risks = [chain.one_year_risk(age, is_annual=self.is_annual) for age in range(len(chain.transitions))]
        self._failure_a_year_on = [transition @ chain.failure for transition in chain.transitions]
        floor = data.asset.conditional_beta_min
        self.conditional_limit = None if floor is None else most_probability(floor)

    @cached_property
    def by_year(self) -> list[list[Situation]] | None:
        """The situations that can occur in each year. None if there are too many."""
        years = [[self.start]]
        free = LagrangianCosts(np.ones((3, self.horizon + 1)), *np.zeros((3, self.horizon + 1)))
        for t in range(self.horizon):
            options = (option for situation in years[-1] for option in self.options(t, situation, free))
            reached = {self.a_year_after(option) for option in options}
            years.append(sorted(reached | {self.left_alone(situation) for situation in years[-1]}))
            if sum(map(len, years)) > MOST_SITUATIONS:
                return None
        return years

    def left_alone(self, situation: Situation) -> Situation:
        return self.chain.older(situation[0]), self._following[situation[1]][0]

    def a_year_after(self, option: Option) -> Situation:
        return self.chain.older(option.age), option.uses

    def idle(self, situation: Situation) -> Option:
        return Option(None, 0.0, situation[0], self._following[situation[1]][0], False)

    def options(self, t: int, situation: Situation, prices: LagrangianCosts) -> Iterator[Option]:
        data = self.data
        idle = self.idle(situation)
        on_repairs, on_jobs = prices.weights[1:, t].tolist()
        if not data.must_repair[t]:
            yield idle
        for repair, price, uses in zip(
            data.repairs, data.repair_price[t], self._following[situation[1]][1:], strict=True
        ):
            if price < np.inf and uses != BLOCKED:
                cost = (price + data.access_price[t]) * on_repairs + on_jobs
                yield Option(repair.id, cost, self.chain.repair_ages[repair.id], uses, False)
        for name, found_price in data.found_price.items():
            cost = (found_price[t] + data.access_price[t]) * on_repairs
            yield Option(name, cost, self.chain.repair_ages[name], idle.uses, True)

    def method_costs(self, t: int, prices: LagrangianCosts) -> dict[str, float]:
        """The costs of the methods that are allowed."""
        costs = self.data.method_price[t] * (prices.weights[0, t] + TINY)
        return {name: cost for name, cost in zip(self.methods, costs.tolist(), strict=True) if cost < np.inf}

    def is_open(self, method: str, options: list[Option]) -> Flags:
        """Shape (outcome, option). An outcome that calls for a repair gets that one, and no other."""
        outcomes = self.chain.outcomes[method]
        rules = map(outcomes.repair_called_by, outcomes.names)
        is_open = [[one.repair == rule.id if rule else not one.is_found for one in options] for rule in rules]
        return np.array(is_open, dtype=bool).reshape(len(outcomes.names), len(options))

    def year_vector(self, t: int, age: int, prices: LagrangianCosts) -> Floats:
        """The cost from just after the year's work to just before the next year's."""
        vector = prices.after[t] * self.chain.failure
        if t == self.horizon:
            return np.asarray(vector)
        of_the_year = prices.losses[t] * self._risks[age][0]
        return np.asarray(vector + of_the_year + prices.before[t + 1] * self._failure_a_year_on[age])

    def conditional_vector(self, age: int) -> Floats:
        """A mass keeps the conditional floor for a year if its product with this is not positive."""
        failing, standing = self._risks[age]
        return np.asarray(failing - (self.conditional_limit or 0.0) * standing)

    def before_work(self, option: Option, vectors: Floats) -> Floats:
        """From vectors just after the option to vectors just before it."""
        return vectors if option.repair is None else self.chain.restores[option.repair].before(vectors) + option.cost

    def after_work(self, option: Option, masses: Floats) -> Floats:
        return masses if option.repair is None else self.chain.restores[option.repair].after(masses)

    def renewed(self, option: Option) -> Floats | None:
        """The distribution after the option, if that is the same from every state that has not failed for good."""
        return None if option.repair is None else self.chain.renewals.get(option.repair)

    @cached_property
    def _conditional_vectors(self) -> dict[int, Floats]:
        return {}

    def safe_years(self, age: int, masses: Floats) -> Ints:
        """For each mass just after some work: the years for which it keeps the conditional floor, up to the horizon."""
        if self.conditional_limit is None:
            return np.full(masses.shape[:-1], self.horizon + 1)
        if age not in self._conditional_vectors:
            reach = np.eye(len(self.chain.initial))
            vectors = []
            later = age
            for _ in range(self.horizon):
                vectors.append(reach @ self.conditional_vector(later))
                reach = reach @ self.chain.transitions[later]
                later = self.chain.older(later)
            self._conditional_vectors[age] = np.transpose(vectors)
        return np.asarray(np.logical_and.accumulate(masses @ self._conditional_vectors[age] <= 0, axis=-1).sum(axis=-1))

    def last_safe_due(self, t: int, safe_years: Ints) -> Ints:
        """The latest t for the next inspection. It is past the horizon if none is needed."""
        return np.where(t + safe_years >= self.horizon, self.horizon + 1, t + safe_years)
