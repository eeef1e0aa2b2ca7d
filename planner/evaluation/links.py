"""What a schedule means for the campaigns and the systems. Both follow from the assets' histories."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.deterioration.history import AssetYear
from planner.evaluation.rules import SYSTEM_FLOOR, Violation
from planner.problem import money
from planner.problem.instance import Instance, covered_by
from planner.problem.links import Campaign, System, fatal_count
from planner.problem.measures import under_in_words
from planner.reliability.index import BETA_TOLERANCE, failure_probability, reliability_index
from planner.reliability.redundancy import failure_counts

Histories = Mapping[str, Sequence[AssetYear]]  # by asset id


class SystemChances(NamedTuple):
    """By t: the probability that a system has failed, just before the year's work and just after it."""

    before: Floats
    after: Floats


def campaign_years(instance: Instance, campaign: Campaign, histories: Histories) -> Floats:
    """By t: 1 if any asset that the campaign covers has work, and else 0."""
    covered = [histories[asset.id] for asset in covered_by(instance, campaign)]
    return np.array([any(history[t].work for history in covered) for t in range(instance.horizon + 1)], dtype=float)


def system_chances(system: System, histories: Histories) -> SystemChances:
    def of_a_member(name: str) -> Floats:
        betas = [(now.beta_before, now.beta_after) for now in histories[name]]
        return np.array([list(map(failure_probability, pair)) for pair in betas]).T

    return SystemChances(*failure_counts(map(of_a_member, system.assets), fatal_count(system))[-1])


def system_losses(instance: Instance, system: System, chances: SystemChances) -> Floats:
    """By t: the expected loss over the year that has just ended, by the same rule as an asset's."""
    risks = chances.before[1:] - (0.0 if system.failure_risk == "annual" else chances.after[:-1])
    return np.asarray(system.failure_cost * money.growth(instance) * np.append(0.0, np.maximum(0.0, risks)))


def highest_chances(chances: SystemChances) -> Floats:
    """By t: the higher of the two where the floor applies. It does not before the first work, or after the last."""
    return np.asarray(np.maximum(np.append(0.0, chances.before[1:]), np.append(chances.after[:-1], 0.0)))


def broken_system_floor(instance: Instance, system: System, chances: SystemChances) -> Iterator[Violation]:
    for t, beta in enumerate(map(reliability_index, highest_chances(chances).tolist())):
        if system.beta_min is not None and beta < system.beta_min - BETA_TOLERANCE:
            message = under_in_words("the system's beta", beta, "the floor", system.beta_min)
            yield Violation(system.id, instance.start_year + t, SYSTEM_FLOOR, message)
