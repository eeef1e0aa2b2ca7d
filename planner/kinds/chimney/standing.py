"""The stack as past work and corrosion have left it."""

from collections.abc import Sequence

from planner.deterioration.past import Past
from planner.kinds.chimney.ageing import AS_FOUND, NEW_GUYS, RETENSIONED, Ageing, WallState
from planner.kinds.chimney.history import Today
from planner.kinds.chimney.keys.fixings import Guys
from planner.kinds.chimney.mechanics.loads import Trend
from planner.kinds.chimney.mechanics.stack import LEAST_SHARE_LEFT, Drawings, is_analysed, joints
from planner.kinds.chimney.mechanics.structure import shared_stack
from planner.kinds.chimney.section import share_left

# A stack that buckles with this share of its stiffness has a second-order moment of over about a tenth.
_SENSITIVE_SHARE = 0.1
_YEARS_AHEAD = 50  # This is assumed. The checks try a longer plan again with its true walls.


def trend_of(drawings: Drawings, todays: Sequence[Today], pace: float) -> Trend:
    """Only a stack whose forces depend much on its walls has a trend of its own. The others share their mechanics.

    A supported stack shares out its moments by its stiffness, so its forces start from today's walls. In a stack that
    is near to buckling, a section that corrodes slowly must not be taken to thin as fast as the others.
    """
    count = len(drawings.sections)
    trend = Trend((1.0,) * count, (LEAST_SHARE_LEFT,) * count)
    if not todays or not is_analysed(drawings):
        return trend

    def shares_after(years: float) -> tuple[float, ...]:
        shares = []
        for section, today in zip(drawings.sections, todays, strict=True):
            steel = today.steel
            mean_mm = steel.today_mm + steel.excess_mm + today.wall_state.plate_mm - years * steel.rate.mean
            shares.append(
                1.0 if today.wall_state.is_gone and not years else share_left(mean_mm, section.thickness_mm, 0.0)
            )
        return tuple(shares)

    if drawings.guys or drawings.supports:
        trend = trend._replace(reference=shares_after(0))
    stack = shared_stack(drawings, joints(drawings.sections)[-1], AS_FOUND)
    if not stack.analysis((_SENSITIVE_SHARE,) * count).stands:
        trend = trend._replace(least=shares_after(pace * _YEARS_AHEAD))
    return trend


def height_after(past: Past, full_height_m: float) -> float:
    base = Ageing(0.0, full_height_m)
    wall_state = WallState(full_height_m)
    for _, repair in sorted(past, key=lambda pair: pair[0]):
        wall_state = base.after_repair(wall_state, repair)
    return wall_state.stack_m


def with_guys_after(past: Past, drawings: Drawings) -> Drawings:
    """Work on the guys outdates what was found before it."""
    return drawings._replace(guys=tuple(_guys_after(past, guys) for guys in drawings.guys))


def _guys_after(past: Past, guys: Guys) -> Guys:
    for year, repair in past:
        if guys.as_of is None or year < guys.as_of:
            continue
        if repair.guys == "renew" or (repair.renew and repair.components is None):
            return guys.replace(tension_kn=None, strength_left=1.0)
        if repair.guys:
            guys = guys.replace(tension_kn=None)
    return guys


def states_after_work_on_guys(drawings: Drawings) -> tuple[int, int]:
    """The state of the guys once they are retensioned, and once they are new."""
    has_changed = any(guys.tension_kn not in (None, guys.pretension_kn) for guys in drawings.guys)
    retensioned = RETENSIONED if has_changed else AS_FOUND
    return retensioned, NEW_GUYS if any(guys.strength_left < 1 for guys in drawings.guys) else retensioned
