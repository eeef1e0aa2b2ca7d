"""The result of one check, from the utilisations that it found."""

import math
from collections.abc import Iterable

from planner.kinds.chimney.checks.utilisations import Utilisation
from planner.kinds.protocol import CheckResult
from planner.reliability.index import BETA_TOLERANCE, NO_BETA_MIN


def worst_of(found: Iterable[Utilisation]) -> CheckResult:
    share, place, year, message = max(found, key=lambda one: one.share)
    return CheckResult("failed" if share > 1 else "passed", place, year, message, share if share < math.inf else None)


def against_the_floor(beta: float, floor: float, place: str, year: int) -> CheckResult:
    """The utilisation is the floor over beta. That ratio means nothing unless both are positive."""
    if floor <= NO_BETA_MIN:
        return not_checked(f"beta is {beta:.3f}, and the chimney has no floor of its own.", place, year)
    message = f"beta is {beta:.3f}, and the floor is {floor:g}."
    ratio = floor / beta if min(beta, floor) > 0 else None
    if beta < floor - BETA_TOLERANCE:
        return CheckResult("failed", place, year, message, ratio)
    return CheckResult("passed", place, year, message, ratio and min(1.0, ratio))


def not_checked(message: str, place: str | None = None, year: int | None = None) -> CheckResult:
    return CheckResult("not_checked", place, year, message)
