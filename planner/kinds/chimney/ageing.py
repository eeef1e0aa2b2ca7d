"""The state of a chimney's section, and how years and repairs change it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

from planner.deterioration.repair import Repair

SAME_LEVEL_M = 1e-6


class WallState(NamedTuple):
    """The state of one section's wall.

    Corrosion is counted from the latest survey, or from new where there is none of this steel. The expected wall is the
    wall at that time, plus `plate_mm`, less the corrosion rate times `exposure`.
    """

    stack_m: float  # This is the height of the stack. It is 0 once this section has been taken down.
    surveyed: bool = False
    # These are equivalent years at the full rate. A year adds `pace`, or `pace * slowed_to` under protection.
    exposure: float = 0.0
    plate_mm: float = 0.0
    hold: int = 0  # These years of protection are left.
    slowed_to: float = 0.0  # This share of the rate goes on under the protection.
    log_decrement: float | None = None  # This is the stack's damping, once a repair has set it.

    @property
    def is_gone(self) -> bool:
        return not self.stack_m


_AS_NEW = WallState(0.0)[1:6]
# A search makes a state for each repair in each state, and this takes half the time of the class's own constructor.
_new_state: Callable[[tuple[object, ...]], WallState] = partial(tuple.__new__, WallState)


@dataclass(frozen=True)
class Ageing:
    """How the state changes, which needs no mechanics."""

    foot_m: float
    full_height_m: float
    pace: float = 1.0

    def after_year(self, state: WallState) -> WallState:
        return a_year_older(state, self.pace)

    def after_repair(self, state: WallState, repair: Repair) -> WallState:
        stack_m, surveyed, exposure, plate_mm, hold, slowed_to, damping = state
        # A section that is gone remembers the damping too, because a new stack brings it back.
        damping = repair.log_decrement or damping
        if repair.renew:
            if repair.components is None:
                stack_m = self.full_height_m
            surveyed, exposure, plate_mm, hold, slowed_to = _AS_NEW
        if repair.shorten_to_m is not None:
            stack_m = 0.0 if self.is_taken_down_by(repair) else min(stack_m, repair.shorten_to_m)
        if not stack_m:
            return WallState(0.0, log_decrement=damping)
        if repair.hold:
            hold = repair.hold
            slowed_to = repair.slowed_to or 0.0
        if repair.plate_mm and repair.plate_mm > plate_mm:
            plate_mm = repair.plate_mm
        return _new_state((stack_m, surveyed, exposure, plate_mm, hold, slowed_to, damping))

    def is_taken_down_by(self, repair: Repair) -> bool:
        return repair.shorten_to_m is not None and repair.shorten_to_m <= self.foot_m + SAME_LEVEL_M


@lru_cache(maxsize=20_000)  # A chimney's sections go through the same states, and each replay goes through them again.
def a_year_older(state: WallState, pace: float) -> WallState:
    stack_m, surveyed, exposure, plate_mm, hold, slowed_to, damping = state
    if not stack_m:
        return state
    exposure = round(exposure + pace * (slowed_to if hold else 1.0), 9)
    return WallState(stack_m, surveyed, exposure, plate_mm, max(0, hold - 1), slowed_to if hold > 1 else 0.0, damping)
