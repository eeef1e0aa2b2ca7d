"""What is valid in a Markov asset, and yet should be pointed out."""

from collections.abc import Iterator

import numpy as np

from planner.arrays import Floats
from planner.deterioration.chain import called_for
from planner.deterioration.hidden_chain import UNKNOWN
from planner.deterioration.probabilities import shares
from planner.grouping import listed
from planner.kinds.markov.model import Markov
from planner.kinds.protocol import AssetInputs

_NOTABLE_ROUNDING = 1e-5


def warnings_on(asset: AssetInputs[Markov]) -> Iterator[str]:
    model = asset.model
    start_year = asset.start_year
    targets = {f"`to` of {repair.id}": repair.to for repair in asset.repairs if repair.to}
    for name, rows in {"`initial`": model.initial, "`transition`": model.transition, **targets}.items():
        if (error := abs(shares(rows).array.sum(axis=-1) - 1).max()) > _NOTABLE_ROUNDING:
            yield f"{name} is up to {error:.2g} off a sum of 1. That is taken as rounding, and scaled away."
    transition = model.transitions().max(axis=0)
    failure = shares(model.failure).array
    if not failure.any():
        yield "`failure` is 0 in every state, so it can never fail."
    elif not asset.is_annual and ((transition > 0) & (failure < failure[:, None])).any():
        yield (
            "`transition` can lead to a state with a lower `failure`, which takes risk back in a cumulative index. "
            "If `failure` is a chance per year, set `failure_risk: annual`."
        )
    if not asset.is_annual and failure.any():
        yield from _about_a_cumulative_index(asset, failure)
    if (failure < 1).all() and any(item.standing for item in asset.history):
        yield "`standing` rules out the states whose `failure` is 1, and there are none, so it has no effect."
    if model.as_of is None and any(item.found is not None or item.standing or item.outcome for item in asset.history):
        yield (
            f"`history` has a result, but `as_of` is not given, so `initial` is taken as that of {start_year} "
            "and is not aged. Set `as_of` to the year that `initial` describes."
        )
    for event in asset.history:
        can_find = any(getattr(event.work, "detect", None) or ())
        can_tell = any(getattr(event.work, key, None) for key in ("outcomes", "reads", "detects_mm"))
        is_since = event.year >= (start_year if model.as_of is None else model.as_of)
        if (can_find or can_tell) and event.found is None and event.outcome is None and is_since and not event.failed:
            key = "found" if can_find else "outcome"
            yield f"{event.work.id} in {event.year} has no `{key}`, so it tells nothing of the state. Add its result."
    if unknown := [str(event.year) for event in asset.history if event.outcome == UNKNOWN]:
        yield (
            f"the inspection of {listed(unknown)} has no recorded result. Any repair on finding is ASSUMED to have "
            "been made, and the state is the mean over the results. Record the result."
        )


def _about_a_cumulative_index(asset: AssetInputs[Markov], failure: Floats) -> Iterator[str]:
    is_failed = failure >= 1
    if not is_failed.any() and not asset.states_failure_risk:
        yield "no state has `failure` 1. Set `failure_risk` to annual for chances per year, or else to increment."
    for repair in (repair for repair in asset.repairs if repair.to):
        reached = is_failed
        if repair.when == "found":
            callers = [one for one in asset.methods if one.detect and repair in called_for(one, asset.repairs)]
            reached = is_failed & np.any([shares(one.detect or ()).array > 0 for one in callers], axis=0)
        if repair.max_uses != 0 and (reached & (asset.model.target_of(repair) @ failure < 1 - 1e-9)).any():
            yield (
                f"{repair.id} restores a failed state, so the floor limits only the failures since it was last made. "
                "To limit all of them, give `to` as a matrix that leaves that state as it is."
            )
