"""A fixed plan's least beta, given the result of one inspection. The plan's own beta is a mean over both results."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from planner.arrays import Floats
from planner.deterioration.assembly import after_repairs
from planner.deterioration.chain import Chain
from planner.deterioration.history import AssetYear, inspect
from planner.deterioration.protocol import Deterioration
from planner.problem.asset import Asset, asset_beta
from planner.reliability.variables import failure_probabilities, reliability_indices

_LEAST_CHANCE = 1e-9


def least_betas_given(
    asset: Asset, models: Mapping[str, Deterioration[Any]], states: Mapping[str, Any], history: Sequence[AssetYear]
) -> tuple[float | None, float | None]:
    """If the first year's inspection calls for any repair, and if it calls for none. Each is None if it cannot occur.

    `history` starts with that year, and `states` are those before its work. Later results are not taken as known.
    """
    now = history[0]
    found = now.repair_probability
    if len(history) == 1:
        return None, None
    planned = failure_probabilities(np.array(_instants(history)))
    clear = planned.copy()
    for index, (name, model) in enumerate(models.items()):
        finding = model.findings.get(now.inspections[0].id) if isinstance(model, Chain) else None
        if finding and (unseen := states[name] * (1 - finding.detect)).sum() > 0:
            clear[:, index] = _chances_after(name, model, unseen / unseen.sum(), history)

    def least(chances: Floats) -> float:
        return min(asset_beta(asset, reliability_indices(instant).tolist()) for instant in chances)

    # The plan's probabilities are the mean over the two results, which gives those of the other result.
    if_found = least((planned - (1 - found) * clear) / found) if found > _LEAST_CHANCE else None
    return if_found, least(clear) if 1 - found > _LEAST_CHANCE else None


def _instants(history: Sequence[AssetYear]) -> list[tuple[float, ...]]:
    """The components' betas at the instants where the floor applies."""
    return [betas for now in history for betas in (now.components_before, now.components_after)][1:-1]


def _chances_after(name: str, model: Deterioration[Any], state: Floats, history: Sequence[AssetYear]) -> list[float]:
    states = {name: state}
    chances = []
    for now in history:
        if now is not history[0]:
            states[name] = model.after_year(states[name])
            chances.append(model.failure_probability(states[name]))
            for method in now.inspections:
                inspect({name: model}, states, method)
        states[name] = after_repairs(model, states[name], name, now.repairs)
        chances.append(model.failure_probability(states[name]))
    return chances[:-1]
