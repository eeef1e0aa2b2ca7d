"""One asset's sampled lifetimes: each has one true state, and one result of each inspection.

Nothing here carries a distribution through the years, so it is a check on the code that does.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from planner.arrays import Floats, Ints
from planner.deterioration.history import AssetYear
from planner.deterioration.lifetimes import SampledComponent
from planner.kinds.registry import kind_of
from planner.problem import money
from planner.problem.asset import Asset, assembly_of, inputs_of, models_of, service_of, stakes_of
from planner.problem.instance import Instance
from planner.reliability.index import failure_probability


class SampledYear(NamedTuple):
    on_finding: Floats | float  # spent on the repairs that the inspection called for
    failures: Ints  # the lifetimes that failed in the year just ended, once for each component that did
    stakes: Floats  # for each of those: the share of the failure cost
    failed: Ints  # those that count as failed before the year's work


def sampled_years(
    instance: Instance, asset: Asset, plan: Sequence[AssetYear], count: int, rng: Generator
) -> Iterator[SampledYear]:
    """`plan` gives the work; and the betas of components with no chance in their ageing, where only failure is drawn.

    With a cumulative index each lifetime has one strength for good, and fails when its probability passes that.
    With a one-year index it meets a new load every year.
    """
    is_annual = asset.failure_risk == "annual"
    drawn: list[SampledComponent] = []
    known: list[Iterator[tuple[Ints, Ints]]] = []
    inputs = inputs_of(asset, instance.start_year)
    for index, model in enumerate(models_of(asset, instance.start_year).values()):
        if sampled := kind_of(asset.degradation).sampled(inputs, model, count, rng):
            drawn.append(sampled)
        else:
            betas = [(now.components_before[index], now.components_after[index]) for now in plan]
            known.append(_known_failures(betas, count, rng, is_annual=is_annual))
    # A building's reliability comes from its mean wear, and not from the failure of any one component.
    betas = [(now.beta_before, now.beta_after) for now in plan]
    whole = _known_failures(betas, count, rng, is_annual=is_annual) if assembly_of(asset).is_a_mean else None
    strengths = [rng.random(count) for _ in drawn]
    was_failed = [np.ones(count, dtype=bool) for _ in drawn]  # so that nothing fails before the first year
    first, last = service_of(asset, instance.start_year, instance.horizon)
    for t, now in enumerate(plan):
        has_served = first < t <= last
        events = [next(one) for one in known]
        for index, component in enumerate(drawn):
            if has_served:
                component.age()
            draws = rng.random(count) if is_annual else strengths[index]
            is_failed = draws < component.failure_probability()
            is_new = is_failed if is_annual and t else is_failed & ~was_failed[index]
            events.append((np.flatnonzero(is_new), np.flatnonzero(is_failed)))
            was_failed[index] = is_failed
        on_finding = _work(instance, asset, t, now, drawn)
        if now.work and not is_annual:
            was_failed = [strength < one.failure_probability() for strength, one in zip(strengths, drawn, strict=True)]
        failures, failed = map(np.concatenate, zip(*events, strict=True))
        if whole:
            _, failed = next(whole)
        component_stakes = stakes_of(asset) if whole else np.ones(len(events))
        stakes = np.repeat(component_stakes, [len(new) for new, _ in events])
        if t and not has_served:
            failures, stakes, failed = failures[:0], stakes[:0], failed[:0]
        yield SampledYear(on_finding, failures, stakes, failed)


def _work(
    instance: Instance, asset: Asset, t: int, now: AssetYear, components: Sequence[SampledComponent]
) -> Floats | float:
    """Does one year's work in every lifetime. Returns what each spends on the repairs that its findings call for."""
    found = [result for method in now.inspections for one in components if (result := one.inspect(method))]
    spent: Any = sum((money.price(instance, repair, t) * where for repair, where in found), 0.0)
    if found and not now.repairs:
        spent = spent + money.escalated(instance, asset.access_cost, t) * np.any([where for _, where in found], axis=0)
    for repair in now.repairs:
        for component in components:
            component.repair(repair)
    return spent if found else 0.0


def _known_failures(
    betas: Sequence[tuple[float, float]], count: int, rng: Generator, *, is_annual: bool
) -> Iterator[tuple[Ints, Ints]]:
    """By year: the lifetimes that fail in it, and those that count as failed. `betas` are before and after its work.

    Only the few lifetimes that are weak enough to fail are drawn.
    """
    before = [failure_probability(beta) for beta, _ in betas]
    # Just after the work of the year before. The 1 keeps any lifetime from failing before the first year.
    year_ago = [1.0, *(failure_probability(beta) for _, beta in betas)]

    def weakest(share: float) -> tuple[Ints, Floats]:
        size = rng.binomial(count, share)
        return rng.choice(count, size, replace=False), share * rng.random(size)

    lifetimes, strengths = weakest(max(before))
    for t, chance in enumerate(before):
        if is_annual:
            failed = weakest(chance)[0]
            failures = failed if t else failed[:0]
            yield failures, failed
        else:
            is_failed = strengths < chance
            yield lifetimes[is_failed & (strengths >= year_ago[t])], lifetimes[is_failed]
