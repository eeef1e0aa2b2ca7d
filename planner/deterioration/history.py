"""What has happened to an asset: before the plan, and in each year of a schedule."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.deterioration.assembly import after_repairs
from planner.deterioration.chain import Chain
from planner.deterioration.method import Method
from planner.deterioration.protocol import Deterioration, measure
from planner.deterioration.ratings import RatingIndex
from planner.deterioration.repair import Repair

Work = Method | Repair


class Event(NamedTuple):
    """Work already done, with its number, from 0, in the asset's history."""

    number: int
    year: int
    work: Work
    found: bool | None
    standing: bool
    outcome: str | None = None
    failed: bool = False


class AssetYear(NamedTuple):
    """Money here is as spent, not discounted. `failure` is the expected loss over the year that has just ended."""

    year: int
    beta_before: float
    beta_after: float
    components_before: tuple[float, ...]
    components_after: tuple[float, ...]
    upkeep: float
    failure: float
    residual: float
    inspections: tuple[Method, ...]
    repairs: tuple[Repair, ...]  # planned ones
    inspection: float
    repair: float  # with the access, and what is expected on finding
    access: float
    repair_probability: float  # that the inspection calls for any repair
    on_finding: float  # the expected part of `repair`
    listed_in_vain: tuple[Repair, ...]  # `when: found` repairs that the schedule names
    likely_jobs: float = 0.0  # the expected count of the planned repairs that a policy makes
    state_upkeep: float = 0.0  # the part of `upkeep` that depends on the state, and so on the schedule
    poor: float = 0.0  # the quantity that counts against the network target
    declines: tuple[float, ...] = ()  # by component, before the work. It is empty if no rating has a dispersion

    @property
    def work(self) -> tuple[Work, ...]:
        return (*self.inspections, *self.repairs)

    @property
    def jobs(self) -> float:
        return len(self.repairs) + self.likely_jobs

    @property
    def if_found(self) -> float:
        """What the inspection's repairs cost, given that it calls for any."""
        return self.on_finding / self.repair_probability if self.repair_probability else 0.0


def before_the_work(history: Sequence[AssetYear]) -> tuple[Floats, Floats]:
    """The betas and the declines, each with shape (component, year)."""
    betas = np.transpose([now.components_before for now in history])
    return betas, np.transpose([now.declines for now in history]) if history[0].declines else np.zeros_like(betas)


def chances_worse(index: RatingIndex, rating: float | str, history: Sequence[AssetYear]) -> Floats:
    """For each year: the chance that the asset is worse than the rating, just before the work."""
    return index.any_under(index.scale.least_score(rating), *before_the_work(history))


def states_through(
    models: Mapping[str, Deterioration[Any]], history: Sequence[AssetYear]
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """For each year: each component's state before the work, and after it. A history keeps only their betas."""
    after = {name: model.initial_state() for name, model in models.items()}
    for now in history:
        before = after if now is history[0] else {name: model.after_year(after[name]) for name, model in models.items()}
        after = dict(before)
        for method in now.inspections:
            inspect(models, after, method)
        if now.repairs:
            after = {name: after_repairs(model, after[name], name, now.repairs) for name, model in models.items()}
        yield before, after


def inspect(
    models: Mapping[str, Deterioration[Any]], states: dict[str, Any], method: Method
) -> list[tuple[Repair, float]]:
    """Updates the states. Returns each repair that may be called for, with its probability."""
    found = []
    for name, model in models.items():
        if isinstance(model, Chain) and (finding := model.findings.get(method.id)):
            states[name], chance = model.after_inspection(states[name], finding)
            found.append((finding.repair, chance))
    return found


def left_alone(model: Deterioration[Any], asset_id: str) -> Iterator[float]:
    """Beta in each year, without end, if no work is done."""
    state = model.initial_state()
    while True:
        yield measure(model, state, asset_id)[0]
        state = model.after_year(state)
