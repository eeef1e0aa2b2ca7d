"""Faults in what an instance asks of its rated assets as a whole: the objective, the levels and the target."""

from collections.abc import Iterator, Mapping, Sequence

from planner.options import CONDITION_OBJECTIVES
from planner.problem.asset import Asset, fault_in_a_limit, is_rated, measure_of
from planner.problem.measures import RatingMeasure
from planner.values import Fault, Path

TARGET_LEVEL = ("network_target", "worse_than")
_NO_FLOOR = (
    "is missing. Give the worst rating that is allowed, in place of any `beta_min`. "
    "Or, to plan with no floor, set `objective` to best_condition or least_poor."
)


def faults_of_ratings(assets: Sequence[Asset], objective: str, levels: Mapping[Path, float | str]) -> Iterator[Fault]:
    """`levels` are the ratings that the instance gives, by their keys. The assets have no fault of their own."""
    rated = {number: asset for number, asset in enumerate(assets) if is_rated(asset)}
    is_of_condition = objective in CONDITION_OBJECTIVES
    if not rated:
        none = "the assets with `model: condition`, and there are none."
        yield from ((at[:1], f"counts {none} Remove it.") for at in levels)
        if is_of_condition:
            yield ("objective",), f"is {objective}, which counts {none} For assets with a beta, use `--least-bad`."
        return
    if objective == "least_poor" and ("poor",) not in levels:
        yield ("poor",), "is missing. The objective least_poor needs it: a rating worse than this is poor."
    if is_of_condition and all(asset.weight == 0 for asset in rated.values()):
        yield ("objective",), "counts each asset by its `weight`, and every weight is 0. Correct the weights."
    needs_floors = not is_of_condition and (objective == "safest" or TARGET_LEVEL not in levels)
    for number, asset in rated.items():
        if asset.min_condition is None and (needs_floors or "beta_min" in asset.model_fields_set):
            yield ("assets", number, "min_condition"), _NO_FLOOR
        elif asset.min_condition is None and asset.residual:
            yield ("assets", number, "residual"), "is counted from the floor. Add `min_condition`, or remove it."
    if TARGET_LEVEL in levels and any(asset.quantity is not None for asset in rated.values()):
        message = "is missing. Add it, since the network target is a share of the total quantity."
        yield from ((("assets", number, "quantity"), message) for number, one in rated.items() if one.quantity is None)
    yield from _in_levels(list(rated.values()), levels, is_of_condition)


def _in_levels(rated: Sequence[Asset], levels: Mapping[Path, float | str], is_of_condition: bool) -> Iterator[Fault]:
    if not (levels or is_of_condition):
        return
    first = measure_of(rated[0])
    if other := next((asset for asset in rated if measure_of(asset).family != first.family), None):
        at = next(iter(levels), ("objective",))
        what = "target" if at == TARGET_LEVEL else "network"
        yield at, f"for asset {other.id}, the scale is not that of asset {rated[0].id}. One {what} needs one scale."
        return
    faults = []
    for at, level in levels.items():
        misfits = ((asset, fault) for asset in rated if (fault := fault_in_a_limit(asset, level)))
        if misfit := next(misfits, None):
            faults.append((at, f"for asset {misfit[0].id}, {misfit[1]}"))
    yield from faults
    if not faults and ("poor",) in levels and ("good",) in levels and isinstance(first, RatingMeasure):
        least_score = first.index.scale.least_score
        if least_score(levels["good",]) < least_score(levels["poor",]):
            yield ("good",), "is worse than `poor`. Write the worst rating that is still good."
