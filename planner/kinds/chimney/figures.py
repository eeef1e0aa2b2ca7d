"""A section's load ratio, least allowable wall and remaining life, for `assess` and for the calculation sheet."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from planner.kinds.chimney.checks import utilisations
from planner.kinds.chimney.checks.life import End, first_end
from planner.kinds.chimney.checks.states import SectionState
from planner.kinds.chimney.checks.utilisations import MEASURES
from planner.kinds.chimney.mechanics.buckling import BucklingCheck
from planner.kinds.chimney.mechanics.demands import THINNEST_MM, WallNeed, wall_that_keeps
from planner.kinds.chimney.mechanics.loads import DesignForces, Level
from planner.kinds.chimney.surveys.findings import Ring, ring_of
from planner.kinds.chimney.surveys.readings import Reading
from planner.reliability.index import NO_BETA_MIN
from planner.structures.shell_checks import Shell
from planner.structures.thin_walls import Use

DESIGN_BUCKLING = "design buckling"
FLOOR = "the floor on beta"


class Loaded(NamedTuple):
    """One level of a section under the design loads. The share is infinite if the shaft buckles as a whole."""

    level: Level
    shell: Shell
    design: DesignForces
    use: Use


def expected_wall_mm(now: SectionState) -> float:
    """At the thinnest point."""
    return max(0.0, now.fatigue.section.wall_mm(now.wall_state))


def loaded_levels(now: SectionState, wall_mm: float) -> list[Loaded]:
    points = zip(now.demands.points(now.wall_state), now.shells, strict=True)
    return [_loaded(level, shell, max(THINNEST_MM, wall_mm)) for (level, _), shell in points]


def _loaded(level: Level, shell: Shell, wall_mm: float) -> Loaded:
    design = level.loading.design(wall_mm + shell.excess)
    return Loaded(level, shell, design, utilisations.compression(shell, design, wall_mm))


def wall_needs(now: SectionState, floor: float) -> list[WallNeed]:
    """What each limit asks of the thinnest point. The greatest is the least allowable wall."""
    needs = [
        WallNeed(_wall_for(now, _design_share), DESIGN_BUCKLING),
        WallNeed(_wall_for(now, partial(_floor_share, now, floor)) if floor > NO_BETA_MIN else 0.0, FLOOR),
        *now.demands.needs(now.wall_state),
    ]
    # The speed at which a tube ovals is in proportion to its wall.
    wall_mm = max(THINNEST_MM, now.low_wall_mm)
    needs += [WallNeed(one.share * wall_mm, "ovalling") for one in utilisations.ovalling(now)]
    return [need for need in needs if need.wall_mm]


def _wall_for(now: SectionState, share: Callable[[Level, Shell, float], float]) -> float:
    """The thicker rest of a ring relieves its thin point. That credit holds only for a wall no thicker than today's."""
    points = now.demands.points(now.wall_state)

    def needed_by(shells: Sequence[Shell]) -> float:
        pairs = list(zip(points, shells, strict=True))
        return wall_that_keeps(lambda wall: max(share(point.level, shell, wall) for point, shell in pairs))

    as_surveyed = needed_by(now.shells)
    if as_surveyed <= expected_wall_mm(now):
        return as_surveyed
    return needed_by([even._replace(rate=own.rate) for (_, even), own in zip(points, now.shells, strict=True)])


def _design_share(level: Level, shell: Shell, wall_mm: float) -> float:
    return _loaded(level, shell, wall_mm).use.share


def _floor_share(now: SectionState, floor: float, _level: Level, shell: Shell, wall_mm: float) -> float:
    """A utilisation that is over 1 where a wall that is known exactly has a beta under the floor."""
    check = now.fatigue.section.check
    if isinstance(check, BucklingCheck):
        return 1 + floor - float(check.betas_of_known_walls(shell, np.array([wall_mm]))[0])
    return 1 + floor - check.beta(shell._replace(wall=wall_mm), 0.0)


def end_of_life(now: SectionState, floor: float, horizon: int) -> End | None:
    """The first limit that the section passes with no work. It is None if there is none up to the horizon."""
    states = [now]
    for _ in range(horizon):
        states.append(states[-1].a_year_later())
    end_in = partial(first_end, measures=MEASURES, floor=floor)
    if end := end_in(now):
        return end
    if not end_in(states[-1]):
        return None
    return end_in(states[bisect_left(states, True, key=lambda state: end_in(state) is not None)])


def years_left(now: SectionState, end: End) -> int:
    return max(0, end.year - 1 - now.year)


def thinnest_ring(now: SectionState, points: Sequence[Sequence[Reading]]) -> tuple[str, Ring] | None:
    """The location with the least reading in its latest survey. Steel that has since been renewed has none."""
    present = now.fatigue.section.today.steel.rings
    by_location = defaultdict(list)
    for series in points:
        if series[-1].location in present:
            by_location[series[-1].location].append(series)
    rings = [(location, ring) for location, own in by_location.items() if (ring := ring_of(own))]
    return min(rings, key=lambda one: one[1].least_mm, default=None)
