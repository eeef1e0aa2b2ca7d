"""The worst state that a schedule allows, in each measure that a floor is given in."""

from collections import defaultdict
from typing import NamedTuple

from planner.evaluation.links import highest_chances
from planner.evaluation.replay import Replay
from planner.problem.asset import Asset, has_a_floor, measure_of
from planner.problem.instance import member_ids
from planner.problem.links import System
from planner.problem.measures import Measure, RatingMeasure
from planner.reliability.index import reliability_index


class WorstState(NamedTuple):
    measure: Measure  # of the asset that has it
    beta: float
    asset: Asset
    assets: list[Asset]  # all those whose states can be compared with it


def worst_states(replay: Replay) -> list[WorstState]:
    # The worst state is shown beside a floor. So a member that only its system protects comes after all the others.
    members = member_ids(replay.instance)
    families = defaultdict(list)
    for asset, least in zip(replay.instance.assets, replay.least_betas, strict=True):
        measure = measure_of(asset)
        # A rating's beta depends on its floor, so two ratings are compared as ratings.
        rank = measure.score(least) if isinstance(measure, RatingMeasure) else least
        comes_last = asset.id in members and not has_a_floor(asset) and replay.instance.objective != "safest"
        families[measure.family].append(((comes_last, rank), measure, least, asset))
    return [
        WorstState(*min(family, key=lambda one: one[0])[1:], [asset for *_, asset in family])
        for family in families.values()
    ]


def least_of_a_system(replay: Replay, system: System) -> tuple[float, int]:
    """Its least beta at the instants where a floor applies, and the year of that."""
    chances = highest_chances(replay.system_chances[system.id])
    return reliability_index(float(chances.max())), replay.instance.start_year + int(chances.argmax())
