"""What the wind asks of a chimney's anchor bolts, flanges and guys. Newtons, millimetres and MPa."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterator
from typing import ClassVar

from planner.kinds.chimney.ageing import NEW_GUYS, SAME_LEVEL_M, WallState
from planner.kinds.chimney.keys.drawings import GRADES, ChimneySection
from planner.kinds.chimney.keys.fixings import AnchorBolts, Flange, Guys
from planner.kinds.chimney.mechanics.loads import BUCKLED, given_loading
from planner.kinds.chimney.mechanics.stack import Analysis, Drawings, guy_level, joints, tube_of
from planner.kinds.chimney.mechanics.structure import Structure
from planner.structures import bolts
from planner.structures.guys import GUY_SAFETY_FACTOR, tensions_in_a_sway
from planner.structures.statics import THERMAL_EXPANSION
from planner.structures.thin_walls import WEIGHT_FACTOR


def yield_stress(section: ChimneySection) -> float:
    return (section.yield_mpa or GRADES[section.steel or ""]) * section.hot_strength


class Fixing(ABC):
    """A part that is checked with the section at `index`, as that section's wall thins."""

    rule: ClassVar[str]
    name: str
    height_m: float

    def __init__(self, index: int) -> None:
        self.index = index

    def stands_in(self, state: WallState) -> bool:
        return self.height_m < state.stack_m - SAME_LEVEL_M

    def demand(self, structure: Structure, state: WallState, wall_mm: float) -> float:
        """Corrosion can move a force to other parts of a supported stack. That relief is given no credit."""
        thinning = structure.thinning(state)
        as_built = self.demand_in(thinning.stack.analysis(thinning.stack.as_built))
        return max(as_built, float(thinning.interpolated(self.index, wall_mm, self.demand_in)))

    @abstractmethod
    def demand_in(self, analysis: Analysis) -> float: ...

    @abstractmethod
    def demand_in_overload(self, structure: Structure, state: WallState) -> float:
        """Under the rare sway of vortex shedding."""

    def lost_weight(self, structure: Structure, state: WallState, wall_mm: float) -> float:
        """What is added to a demand because corroded steel no longer holds the stack down."""
        return 0.0

    @abstractmethod
    def resistance(self, state: WallState, wall_mm: float) -> float: ...

    @abstractmethod
    def in_words(self, demand: float, resistance: float) -> str:
        """What follows "the wind gives"."""


class BoltRing(Fixing):
    """Bolts on a circle. The demand is the pull of the shell on the share of it that one bolt holds."""

    renewed_as: ClassVar[str]  # This is the value of a repair's `renew_bolts`.
    bolts_name: str
    count: int
    circle_mm: float
    category: float  # for fatigue
    stress_per_pull: float  # A change in the pull changes the bolt's stress by this much.
    section: ChimneySection  # This one stands on it, and may have given forces.

    def pull(self, moment: float, weight: float = 0.0) -> float:
        return (4 * moment / self.circle_mm - weight) / self.count

    def demand_in(self, analysis: Analysis) -> float:
        """The wind has its partial factor. The weight holds the stack down, so it has none."""
        if forces := self.section.forces:
            return max(0.0, self.pull(given_loading(forces).design(0.0).moment, forces.axial_kn * 1e3))
        design = analysis.design
        if not design.stands[0]:
            return BUCKLED
        end = analysis.stack.mesh.ends_between(self.height_m, self.height_m).start
        holding_down = design.axial[..., end] - (WEIGHT_FACTOR - 1) * analysis.weights[end]
        return max(0.0, float((4e3 * design.moments[..., end] / self.circle_mm - holding_down).max()) / self.count)

    def demand_in_overload(self, structure: Structure, state: WallState) -> float:
        if not (moment := sum(one.rare_moment(self.height_m, self.height_m) for one in structure.resonances(state))):
            return 0.0
        return max(0.0, self.pull(moment, self._weight(structure, state)))

    def lost_weight(self, structure: Structure, state: WallState, wall_mm: float) -> float:
        """All the weight above is taken to have lost the share that this wall has. Given forces stand as they are."""
        if self.section.forces:
            return 0.0
        lost = max(0.0, 1 - wall_mm / structure.drawings.sections[self.index].thickness_mm)
        return lost * self._weight(structure, state) / self.count

    def _weight(self, structure: Structure, state: WallState) -> float:
        stack = structure.stack(state)
        end = stack.mesh.ends_between(self.height_m, self.height_m).start
        return float(stack.analysis(stack.as_built).weights[end])


class Anchorage(BoltRing):
    """The anchor bolts, with no prying."""

    rule = "anchor_bolts"
    renewed_as = "anchors"

    def __init__(self, anchors: AnchorBolts, section: ChimneySection) -> None:
        super().__init__(0)
        self.name = self.bolts_name = "anchor bolts"
        self.height_m = 0.0
        self.count = anchors.count
        self.circle_mm = anchors.circle_m * 1e3
        self.section = section
        self._area = anchors.stress_area_mm2
        self._strength = bolts.design_strength(anchors.grade) * (bolts.CUT_THREADS if anchors.cut_threads else 1.0)
        is_stated = "detail_category" in anchors.model_fields_set
        self.category = anchors.detail_category if is_stated else bolts.thread_category(self._area)
        self.stress_per_pull = anchors.bolt_share / self._area

    def resistance(self, state: WallState, wall_mm: float) -> float:
        return self._strength * self._area

    def in_words(self, demand: float, resistance: float) -> str:
        return f"{demand / self._area:.0f} MPa, and their limit is {resistance / self._area:.0f} MPa"


class FlangeJoint(BoltRing):
    """One half of a flange: that which is welded to the section at `index`."""

    rule = "flanges"
    renewed_as = "flanges"

    def __init__(self, flange: Flange, drawings: Drawings, index: int) -> None:
        super().__init__(index)
        levels = joints(drawings.sections)
        self.name = f"flange at {flange.height_m:g} m"
        self.bolts_name = f"bolts of the {self.name}"
        self.height_m = flange.height_m
        self.count = flange.bolts
        self.section = drawings.sections[bisect_right(levels, flange.height_m + SAME_LEVEL_M) - 1]
        own = drawings.sections[index]
        self._nominal_mm = own.thickness_mm
        self.circle_mm = tube_of(own).inside((flange.height_m - levels[index]) / own.height_m) * 1e3 + own.thickness_mm
        # The plate and the bolts are taken to lose the same share of their strength to heat as the shell.
        self.segment = bolts.FlangeSegment(
            width=math.pi * self.circle_mm / flange.bolts,
            plate=flange.plate_mm,
            hole=flange.hole_mm,
            shell_to_bolt=flange.shell_to_bolt_mm,
            bolt_to_edge=flange.bolt_to_edge_mm,
            bolt_resistance=bolts.design_strength(flange.grade) * flange.stress_area_mm2 * own.hot_strength,
            plate_yield=GRADES[flange.steel] * own.hot_strength if flange.steel else yield_stress(own),
            shell_yield=yield_stress(own),
        )
        self.category = bolts.thread_category(flange.stress_area_mm2)
        self.stress_per_pull = flange.bolt_share * self.segment.prying / flange.stress_area_mm2

    def resistance(self, state: WallState, wall_mm: float) -> float:
        """A wall that reads over its nominal size gets no credit for that."""
        return min(self.segment.resistances(min(max(wall_mm, 1e-3), self._nominal_mm + state.plate_mm)))

    def in_words(self, demand: float, resistance: float) -> str:
        return f"a pull of {demand / 1e3:.1f} kN for each bolt, and the joint resists {resistance / 1e3:.1f} kN"


class GuyRopes(Fixing):
    """One level of guys. The demand is the greatest tension under the 50-year wind, hot or cold."""

    rule = "guys"

    def __init__(self, drawings: Drawings, number: int, index: int) -> None:
        super().__init__(index)
        self._all = drawings.guys
        self._number = number
        self.height_m = drawings.guys[number].height_m
        self.name = f"guys at {self.height_m:g} m"

    def stands_in(self, state: WallState) -> bool:
        return self.height_m < state.stack_m + SAME_LEVEL_M

    def demand_in(self, analysis: Analysis) -> float:
        top = analysis.stack.joints[-1] + SAME_LEVEL_M
        level = sum(one.height_m < top for one in self._all[: self._number])
        statics = analysis.fifty_years
        return float(statics.tensions[..., level].max()) if statics.stands[0] else BUCKLED

    def demand_in_overload(self, structure: Structure, state: WallState) -> float:
        sway_m = sum(one.sway_m(self.height_m, is_rare=True) for one in structure.resonances(state))
        return tensions_when_swaying(structure, state, self._all[self._number], sway_m)[1] if sway_m else 0.0

    def resistance(self, state: WallState, wall_mm: float) -> float:
        guys = self._all[self._number]
        assert guys.breaking_kn
        return guys.breaking_kn * 1e3 * (1.0 if state.guys == NEW_GUYS else guys.strength_left) / GUY_SAFETY_FACTOR

    def in_words(self, demand: float, resistance: float) -> str:
        return f"{demand / 1e3:.1f} kN in a guy, and a third of its breaking strength is {resistance / 1e3:.1f} kN"


def tensions_when_swaying(structure: Structure, state: WallState, guys: Guys, sway_m: float) -> tuple[float, float]:
    """The least and the greatest in one guy. The shell is hot, so the guy is at its tightest and stiffest."""
    rise_m = THERMAL_EXPANSION * structure.drawings.temperature_rise * guys.height_m
    return tensions_in_a_sway(guy_level(guys, state.guys), sway_m, rise_m)


def fixings_of(drawings: Drawings, anchors: AnchorBolts | None, index: int) -> Iterator[Fixing]:
    """The fixings that are checked with one section. A flange at a joint is checked with both of its sections."""
    foot, top = joints(drawings.sections)[index : index + 2]
    if anchors and index == 0:
        yield Anchorage(anchors, drawings.sections[0])
    for flange in drawings.flanges:
        if foot - SAME_LEVEL_M < flange.height_m < top + SAME_LEVEL_M:
            yield FlangeJoint(flange, drawings, index)
    for number, guys in enumerate(drawings.guys):
        if guys.breaking_kn and foot + SAME_LEVEL_M < guys.height_m <= top + SAME_LEVEL_M:
            yield GuyRopes(drawings, number, index)
