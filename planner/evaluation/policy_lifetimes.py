"""A policy run on sampled lifetimes. Each has one true state, and the policy sees only what is found."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from planner.arrays import Floats
from planner.deterioration.lifetimes import Observable
from planner.deterioration.method import Method
from planner.deterioration.policy import Policy, PolicyGraph, SurveyRule
from planner.deterioration.repair import Repair
from planner.evaluation.lifetimes import SampledYear
from planner.evaluation.rule_policies import spending_in, surveyed_of, terms_of
from planner.kinds.registry import kind_of
from planner.problem import money
from planner.problem.asset import Asset, catalogue, inputs_of, models_of
from planner.problem.instance import Instance

_NO_MORE = -1
_MOST_AT_ONCE = 10_000  # lifetimes of a chimney


def policy_years(instance: Instance, asset: Asset, policy: Policy, count: int, rng: Generator) -> Iterator[SampledYear]:
    """A year's `on_finding` is all that its work costs."""
    if isinstance(policy, PolicyGraph):
        return _under_a_graph(instance, asset, policy, count, rng)
    return _under_a_rule(instance, asset, policy, count, rng)


def _under_a_graph(
    instance: Instance, asset: Asset, graph: PolicyGraph, count: int, rng: Generator
) -> Iterator[SampledYear]:
    """Failure is drawn as in `sampled_years`."""
    (model,) = models_of(asset, instance.start_year).values()
    truth = kind_of(asset.degradation).sampled(inputs_of(asset, instance.start_year), model, count, rng)
    assert isinstance(truth, Observable)
    is_annual = asset.failure_risk == "annual"
    waits_for = np.full(count, _NO_MORE if graph.start is None else graph.start)
    strengths = rng.random(count)
    was_failed = np.ones(count, dtype=bool)  # so that nothing fails before the first year
    for t in range(instance.horizon + 1):
        if t:
            truth.age()
        is_failed = (rng.random(count) if is_annual else strengths) < truth.failure_probability()
        failures = np.flatnonzero(is_failed if is_annual and t else is_failed & ~was_failed)
        spent = _inspect(instance, asset, graph, t, truth, waits_for)
        was_failed = strengths < truth.failure_probability()
        yield SampledYear(spent, failures, np.ones(len(failures)), np.flatnonzero(is_failed))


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
        spent[lifetimes] += money.price(instance, method, t)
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
    terms = terms_of(instance, asset)
    spent = np.zeros((instance.horizon + 1, count))
    failed: list[list[int]] = [[] for _ in spent]
    for first in range(0, count, _MOST_AT_ONCE):
        size = min(_MOST_AT_ONCE, count - first)
        for t, year in enumerate(surveyed.lifetimes(rule, size, rng)):
            spent[t, first : first + size] = sum(spending_in(year, t, terms, rule))
            failed[t] += (first + np.nonzero(rng.random(year.true_before.shape) < year.true_before)[0]).tolist()
    for t, own in enumerate(failed):
        lifetimes = np.array(own, dtype=np.intp)
        failures = lifetimes if t else lifetimes[:0]
        yield SampledYear(spent[t], failures, np.ones(len(failures)), lifetimes)
