"""End floors, watch levels and levels of the residual value that do not fit their asset."""

from collections.abc import Iterator

from planner.kinds.registry import KINDS, kind_of
from planner.problem.asset import Asset, fault_in_a_limit, measure_of, residual_level_of
from planner.problem.measures import OTHER_END_KEYS, OTHER_MEASURES, MeanWear, Measure, RatingMeasure
from planner.reliability.wear import past_durability_in_words
from planner.values import Fault, Path


def faults_in_levels(asset: Asset) -> list[Fault]:
    """The asset's floor and model have no fault."""
    faults = [
        (at, fault) for at, measure, level in _levels_given(asset) if (fault := _misfit(asset, at, measure, level))
    ]
    if faults or not asset.residual or asset.residual.beta > asset.beta_min:
        return faults
    level = residual_level_of(asset)
    fault = f"{level.level_shown()} is no better than {measure_of(asset).level_in_words()}."
    return [(("residual", level.name), f"{fault} Write the {level.name} as new.")]


def _levels_given(asset: Asset) -> Iterator[tuple[Path, type[Measure], float | str]]:
    """The levels in measures other than beta, each with the path to its key."""
    for at, section, keys in (
        ((), asset, OTHER_END_KEYS),
        (("inspection", "watch"), asset.inspection.watch, OTHER_MEASURES),
        (("residual",), asset.residual, OTHER_MEASURES),
    ):
        for key, measure in keys.items() if section else ():
            if (level := getattr(section, key)) is not None:
                yield (*at, key), measure, level


def _misfit(asset: Asset, at: Path, measure: type[Measure], level: float | str) -> str | None:
    kind = kind_of(asset.degradation)
    floor = measure_of(asset)
    remedy = f"Write `{floor.end_key() if len(at) == 1 else floor.name}` in its place."
    owners = [other.name for other in KINDS.values() if measure.key in other.floor_keys]
    if owners and kind.name not in owners:
        return f"is for the {' or '.join(owners)} model. {remedy}"
    if measure is RatingMeasure:
        return fault_in_a_limit(asset, level)
    if isinstance(floor, RatingMeasure):
        return f"is a {measure.name}, but this asset's floor is a rating. {remedy}"
    if measure is MeanWear and asset.max_wear is not None and asset.max_wear <= 1 < float(level):
        return past_durability_in_words(float(level), "It is over `max_wear` too")
    return None
