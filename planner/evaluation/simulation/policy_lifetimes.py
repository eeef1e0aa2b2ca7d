"""A policy run on sampled lifetimes. Each has one true state, and the policy sees only what is found.

The true states, the failures and the costs are worked out here, apart from the search and the replay. A survey rule is
a procedure and no table, so its own code gives its decisions.
"""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.random import Generator

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.lifetimes import Observable
from planner.deterioration.method import Method
from planner.deterioration.policy import Policy, PolicyGraph, SurveyRule
from planner.deterioration.repair import Repair, component_of, done_to
from planner.deterioration.surveyed import MeasuredComponent
from planner.evaluation.adaptive.rule_policies import surveyed_of
from planner.evaluation.simulation.lifetimes import SampledYear
from planner.kinds.registry import kind_of
from planner.problem import money
from planner.problem.asset import Asset, catalogue, inputs_of, jobs_of, methods_of, models_of
from planner.problem.instance import Instance

_NO_MORE = -1
_MOST_AT_ONCE = 10_000  # lifetimes of a chimney


class TrueAsset:
    """A Markov asset's true state in each lifetime. Failure is drawn as in `sampled_years`."""

    def __init__(self, instance: Instance, asset: Asset, count: int, rng: Generator) -> None:
        (model,) = models_of(asset, instance.start_year).values()
        states = kind_of(asset.degradation).sampled(inputs_of(asset, instance.start_year), model, count, rng)
        assert isinstance(states, Observable)
        self.states = states
        self._is_annual = asset.failure_risk == "annual"
        self._rng = rng
        self._strengths = rng.random(count)

    def through_a_year(self, t: int) -> tuple[Ints, Ints]:
        """Ages it up to t. Returns the lifetimes that fail in that year, and all those that count as failed."""
        was_failed = self._strengths < self.states.failure_probability()
        if t:
            self.states.age()
        draws = self._rng.random(len(was_failed)) if self._is_annual else self._strengths
        is_failed = draws < self.states.failure_probability()
        is_new = is_failed & (self._is_annual | ~was_failed) & (t > 0)
        return np.flatnonzero(is_new), np.flatnonzero(is_failed)


def policy_years(instance: Instance, asset: Asset, policy: Policy, count: int, rng: Generator) -> Iterator[SampledYear]:
    """A year's `on_finding` is all that its work costs."""
    if isinstance(policy, PolicyGraph):
        return _under_a_graph(instance, asset, policy, count, rng)
    assert isinstance(policy, SurveyRule)
    return _under_a_rule(instance, asset, policy, count, rng)


def _under_a_graph(
    instance: Instance, asset: Asset, graph: PolicyGraph, count: int, rng: Generator
) -> Iterator[SampledYear]:
    truth = TrueAsset(instance, asset, count, rng)
    waits_for = np.full(count, _NO_MORE if graph.start is None else graph.start)
    for t in range(instance.horizon + 1):
        failures, failed = truth.through_a_year(t)
        spent = _inspect(instance, asset, graph, t, truth.states, waits_for)
        yield SampledYear(spent, failures, np.ones(len(failures)), failed)


def _inspect(
    instance: Instance, asset: Asset, graph: PolicyGraph, t: int, truth: Observable, waits_for: np.ndarray
) -> Floats:
    """Does the year's work, and updates `waits_for`. Returns what each lifetime spends."""
    works = catalogue(asset)
    spent = np.zeros(len(waits_for))
    order = np.argsort(waits_for, kind="stable")
    starts = np.searchsorted(waits_for[order], np.arange(len(graph.nodes) + 1))
    for index, node in enumerate(graph.nodes):
        if node.t != t or not len(lifetimes := order[starts[index] : starts[index + 1]]):
            continue
        method = works[node.method]
        assert isinstance(method, Method)
        spent[lifetimes] += money.price_on(instance, asset, method, t)
        outcomes, called_for = truth.observe(method, lifetimes)
        for number, branch in enumerate(node.then):
            own = lifetimes[outcomes == number]
            waits_for[own] = _NO_MORE if branch.next is None else branch.next
            names = dict.fromkeys(name for name in (called_for.get(number), branch.repair) if name)
            for repair in map(works.__getitem__, names):
                assert isinstance(repair, Repair)
                truth.repair(repair, own)
                spent[own] += money.price(instance, repair, t)
            spent[own] += money.access(instance, asset, t) * bool(names)
    return spent


def _under_a_rule(
    instance: Instance, asset: Asset, rule: SurveyRule, count: int, rng: Generator
) -> Iterator[SampledYear]:
    """Each section of each lifetime meets a new load every year, with the failure probability of its true wall."""
    surveyed = surveyed_of(instance, asset)
    assert surveyed
    method = next(one for one in asset.inspection.methods or methods_of(asset) if one.id == rule.method)
    spent = np.zeros((instance.horizon + 1, count))
    failed: list[list[int]] = [[] for _ in spent]
    for first in range(0, count, _MOST_AT_ONCE):
        size = min(_MOST_AT_ONCE, count - first)
        follower = surveyed.follower(rule, size)
        components = surveyed.true_components(rule.method, size, rng)
        for t in range(instance.horizon + 1):
            for component in components.values():
                if t:
                    component.age()
                failed[t] += (first + np.flatnonzero(rng.random(size) < component.failure_probability())).tolist()
            is_surveyed, jobs = follower.work(t, np.column_stack([one.readings() for one in components.values()]))
            spent[t, first : first + size] = _repair(instance, asset, t, components, jobs)
            spent[t, first : first + size] += is_surveyed * money.price_on(instance, asset, method, t)
    for t, own in enumerate(failed):
        lifetimes = np.array(own, dtype=np.intp)
        failures = lifetimes if t else lifetimes[:0]
        yield SampledYear(spent[t], failures, np.ones(len(failures)), lifetimes)


def _repair(
    instance: Instance, asset: Asset, t: int, components: Mapping[str, MeasuredComponent], jobs: Flags
) -> Floats:
    """Does the jobs, those on the whole asset first. Returns what each lifetime spends."""
    spent = jobs.any(axis=1) * money.access(instance, asset, t)
    for job, lifetimes in sorted(zip(jobs_of(asset), jobs.T, strict=True), key=lambda one: bool(component_of(one[0]))):
        if lifetimes.any():
            spent += lifetimes * money.price(instance, job, t)
            for name, component in components.items():
                for repair in done_to(name, [job]):
                    component.repair(repair, lifetimes)
    return np.asarray(spent)
