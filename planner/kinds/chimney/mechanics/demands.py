"""What a section must withstand beside buckling under the along-wind load: as a least wall, or as fatigue damage."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.kinds.chimney.ageing import WallState
from planner.kinds.chimney.keys.drawings import ChimneySection, Fatigue
from planner.kinds.chimney.mechanics.fixings import BoltRing, Fixing, yield_stress
from planner.kinds.chimney.mechanics.loads import Level
from planner.kinds.chimney.mechanics.stack import MODULUS_MPA
from planner.kinds.chimney.mechanics.structure import Structure
from planner.structures import thin_walls
from planner.structures.buckling import meridional_buckling
from planner.structures.fatigue import endurance
from planner.structures.shell_checks import Cylinder, Shell

# With no `fatigue`, the check is still made, on a full-penetration cross weld.
ASSUMED_FATIGUE = Fatigue.model_construct(detail_category=71.0)
THINNEST_MM = 0.02
_THICKEST_MM = 250.0
_WALLS_MM = np.geomspace(THINNEST_MM, _THICKEST_MM, 400)
_LOG_WALLS = np.log(_WALLS_MM)
_SAME_WALL_MM = 1e-7


class Point(NamedTuple):
    """A level of the section, and the shell there."""

    level: Level
    shell: Shell


class Cycles(NamedTuple):
    """One mode's loading of one point."""

    range_times_wall: float  # MPa mm
    count_a_year: float


class WallNeed(NamedTuple):
    """The wall that one limit needs. It is infinite where no wall is enough."""

    wall_mm: float
    cause: str


class LeastWalls(NamedTuple):
    """What sets a section's least wall."""

    owners_mm: float
    has_rings: bool  # They carry the ring bending, and the wall must not buckle between them.


@dataclass(frozen=True, eq=False)
class Demands:
    """The demands on the section with this `index`, counted from the ground.

    Results are cached by what sets the loads: `WallState.as_new`.
    """

    index: int
    structure: Structure
    quality: float
    fixings: Sequence[Fixing]
    least_walls: LeastWalls | None
    fatigue: Fatigue | None
    _points: dict[tuple[float, int], list[Point]] = field(default_factory=dict, init=False)
    _required: dict[tuple[float, int, float, float | None], float] = field(default_factory=dict, init=False)
    _overloads: dict[WallState, WallNeed] = field(default_factory=dict, init=False)
    _cycles: dict[WallState, list[list[Cycles]]] = field(default_factory=dict, init=False)

    @property
    def section(self) -> ChimneySection:
        return self.structure.drawings.sections[self.index]

    def points(self, state: WallState) -> list[Point]:
        """The levels that are checked, with the foot first."""
        key = state.stack_m, state.guys
        if key not in self._points:
            self._points[key] = [Point(one, self._shell(one)) for one in self.structure.levels(state, self.index)]
        return self._points[key]

    def _shell(self, level: Level) -> Shell:
        """The shell at this level, with its nominal wall and no corrosion."""
        section = self.section
        return Shell(
            radius=level.radius_mm,
            nominal=section.thickness_mm,
            buckling_length=(section.buckling_length_m or self.structure.joints[-1]) * 1e3 / level.cosine,
            quality=self.quality,
            yield_stress=yield_stress(section),
            modulus=MODULUS_MPA * section.hot_modulus,
            loading=level.loading,
            wall=section.thickness_mm,
            wall_deviation=0.0,
            rate=0.0,
            rate_cov=0.0,
            axial_factor=level.axial_factor,
            bending_factor=level.bending_factor,
        )

    @property
    def foot(self) -> Point:
        return self.points(WallState(self.structure.joints[-1]))[0]

    def fixings_in(self, state: WallState) -> list[Fixing]:
        return [one for one in self.fixings if one.stands_in(state)]

    def required_wall_mm(self, state: WallState) -> float:
        """The wall that all the rules together need."""
        key = state.stack_m, state.guys, state.plate_mm, state.log_decrement
        if key not in self._required:
            self._required[key] = max(need.wall_mm for need in self.needs(state))
        return self._required[key]

    def needs(self, state: WallState) -> Iterator[WallNeed]:
        """What each rule needs. A fixing that is content with the least wall is given as needing none."""
        yield self.least_wall
        if self.fatigue:
            yield self.wall_for_overload(state)._replace(cause="vortex overload")
        for fixing in self.fixings_in(state):
            share = partial(self._greatest_share, fixing, state)
            thinnest = max(self.least_wall.wall_mm, THINNEST_MM)
            yield WallNeed(wall_that_keeps(share, thinnest) if share(thinnest) > 1 else 0.0, fixing.name)

    def _greatest_share(self, fixing: Fixing, state: WallState, wall_mm: float) -> float:
        demand = fixing.demand(self.structure, state, wall_mm)
        if self.fatigue:
            demand = max(demand, fixing.demand_in_overload(self.structure, state))
        return (demand + fixing.lost_weight(self.structure, state, wall_mm)) / fixing.resistance(state, wall_mm)

    @cached_property
    def least_wall(self) -> WallNeed:
        """The owner's least wall, or that which the wind's uneven pressure needs. It is 0 if neither is known."""
        owners = WallNeed(self.least_walls.owners_mm if self.least_walls else 0.0, "the owner")
        if not (self.least_walls and self.ring_pressure_pa):
            return owners
        if self.least_walls.has_rings:
            by_wind = WallNeed(wall_that_keeps(lambda wall: self.hoop_use(wall).share), "hoop buckling")
        else:
            width = max(self.structure.stack(WallState(self.structure.joints[-1])).width(self.index, n) for n in (0, 1))
            moment = thin_walls.ring_moment(self.ring_pressure_pa, width) / self.foot.level.cosine**2
            by_wind = WallNeed(thin_walls.wall_for_ring_moment(moment, self.foot.shell.yield_stress), "ring bending")
        return max(owners, by_wind)

    @cached_property
    def ring_pressure_pa(self) -> float | None:
        """The peak pressure at the section's top."""
        structure = self.structure
        if not (structure.wind and structure.site):
            return None
        # A structural factor under 1 averages gusts over the whole stack, which does not relieve one ring.
        factor = max(1.0, structure.wind.structural_factor or 1.0)
        return factor * structure.site.peak_pressure(structure.joints[self.index + 1])

    def hoop_use(self, wall_mm: float) -> thin_walls.Use:
        """The buckling of the wall between rings, at the section's widest level."""
        if not (self.least_walls and self.least_walls.has_rings and self.ring_pressure_pa):
            return thin_walls.Use(0.0, 0.0)
        shell = max(
            (one.shell for one in self.points(WallState(self.structure.joints[-1]))), key=lambda one: one.radius
        )
        return thin_walls.hoop_use(
            self.ring_pressure_pa / 1e6, shell.radius, wall_mm, shell.buckling_length, shell.modulus, shell.yield_stress
        )

    def wall_for_overload(self, state: WallState) -> WallNeed:
        """The wall whose characteristic buckling resistance carries approach 2's amplitude, and where it is needed."""
        key = state.as_new()
        if key not in self._overloads:
            needs = []
            for level, shell in self.points(state):
                moment = sum(one.rare_moment(level.height_m, level.up_to_m) for one in self.structure.resonances(state))
                wall = (
                    _wall_that_carries(shell, shell.flow(shell.forces(shell.wall, 0.0)[0], moment)) if moment else 0.0
                )
                needs.append(WallNeed(wall, level.name))
            self._overloads[key] = max(needs)
        return self._overloads[key]

    def fails_in_overload(self, state: WallState, wall_mm: float) -> bool:
        """Whether the rare sway buckles a shell with this wall, or overloads a fixing."""
        return wall_mm < self.wall_for_overload(state).wall_mm or any(
            fixing.demand_in_overload(self.structure, state) > fixing.resistance(state, wall_mm)
            for fixing in self.fixings_in(state)
        )

    @cached_property
    def bolt_details(self) -> list[list[BoltRing]]:
        """The bolts whose fatigue is summed with this section, grouped by the repair that renews them.

        A flange at a joint belongs to the section that stands on it.
        """
        rings = [one for one in self.fixings if isinstance(one, BoltRing) and one.section is self.section]
        kinds = dict.fromkeys(one.renewed_as for one in rings)
        return [[one for one in rings if one.renewed_as == kind] for kind in kinds]

    def shell_damage(self, state: WallState, wall_mm: float) -> tuple[float, str, float]:
        """A year's fatigue damage at the worst point, that point's name, and its stress range in the first mode."""
        category = self._design_category((self.fatigue or ASSUMED_FATIGUE).detail_category)
        wall_mm = max(wall_mm, THINNEST_MM)
        worst = []
        for (level, shell), loading in zip(self.points(state), self._shell_cycles(state), strict=True):
            damage = 0.0
            for range_times_wall, count in loading:
                damage += count / endurance(range_times_wall / wall_mm, category, shell.yield_stress)
            worst.append((damage, loading[0].range_times_wall / wall_mm if loading else 0.0, level.name))
        damage, stress, name = max(worst)
        return damage, name, stress

    def bolt_damages(self, state: WallState) -> list[tuple[float, str]]:
        """For each of `bolt_details`: a year's fatigue damage of its worst ring, and the name of those bolts."""
        return [max((self._bolt_damage(one, state), one.bolts_name) for one in rings) for rings in self.bolt_details]

    def _bolt_damage(self, ring: BoltRing, state: WallState) -> float:
        damage = 0.0
        for mode in self.structure.resonances(state):
            stress_range = 2 * ring.stress_per_pull * ring.pull(mode.usual_moment(ring.height_m, ring.height_m))
            damage += mode.shedding.cycles_a_year / endurance(stress_range, self._design_category(ring.category))
        return damage

    def _design_category(self, category: float) -> float:
        return category / (self.fatigue or ASSUMED_FATIGUE).partial_factor

    def _shell_cycles(self, state: WallState) -> list[list[Cycles]]:
        """The stress cycles by point and mode. The stack sways both ways, so the range is twice the stress."""
        key = state.as_new()
        if key not in self._cycles:
            modes = self.structure.resonances(state)
            self._cycles[key] = []
            for level, _ in self.points(state):
                per_moment = 2 * level.fatigue_factor / (math.pi * level.radius_mm**2)
                ranges = [per_moment * mode.usual_moment(level.height_m, level.up_to_m) for mode in modes]
                self._cycles[key].append(list(map(Cycles, ranges, (mode.shedding.cycles_a_year for mode in modes))))
        return self._cycles[key]


def wall_that_keeps(share: Callable[[float], float], thinnest_mm: float = THINNEST_MM) -> float:
    """The least wall whose share of a limit is no more than 1, by bisection. The share falls as the wall grows."""
    thin = thinnest_mm
    thick = _THICKEST_MM
    if share(thick) > 1:
        return math.inf
    while thick - thin > _SAME_WALL_MM:
        middle = math.sqrt(thin * thick)
        if share(middle) > 1:
            thin = middle
        else:
            thick = middle
    return thick


def buckling_flow(shell: Shell | Cylinder, walls_mm: Floats | float) -> Floats:
    """The characteristic buckling stress times the wall, in N/mm."""
    found = meridional_buckling(
        shell.radius, walls_mm, shell.buckling_length, shell.yield_stress, shell.modulus, shell.quality
    )
    return found.chi * shell.yield_stress * walls_mm


def _wall_that_carries(shell: Shell, flow: float) -> float:
    return math.exp(np.interp(math.log(flow), _log_resistances(shell.cylinder), _LOG_WALLS))


@lru_cache(maxsize=100)
def _log_resistances(cylinder: Cylinder) -> Floats:
    return np.log(buckling_flow(cylinder, _WALLS_MM))
