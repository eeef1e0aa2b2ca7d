"""The tables of the flanges, the guys, the supports, the sway and the vortex shedding, as the stack stands today."""

import math
from collections.abc import Iterator, Sequence

from planner.kinds.calculations import Block, Facts, Note, SheetPart
from planner.kinds.chimney.assessment import statics_of
from planner.kinds.chimney.checks.states import Instant, SectionState, shares_of
from planner.kinds.chimney.mechanics.demands import THINNEST_MM
from planner.kinds.chimney.mechanics.fixings import Fixing, FlangeJoint, GuyRopes
from planner.kinds.chimney.mechanics.loads import ANY_REAL_FORCE
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.sheet.clauses import reference
from planner.kinds.chimney.sheet.words import NONE, metres, utilisation
from planner.tables.output.text_table import TextTable


def whole_stack_part(chimney: Chimney, today: Instant) -> SheetPart:
    blocks = [*_flanges(chimney, today), *_guys(today), *_statics(today), *_vortices(today[0])]
    return SheetPart(f"Fixings, sway and vortex shedding in {today[0].year}", blocks)


def _demand(now: SectionState, fixing: Fixing) -> tuple[float, float]:
    """With its resistance, both as the check takes them."""
    wall_mm = max(THINNEST_MM, now.low_wall_mm)
    demand = fixing.demand(now.demands.structure, now.wall_state, wall_mm)
    demand += fixing.lost_weight(now.demands.structure, now.wall_state, wall_mm)
    return math.inf if demand > ANY_REAL_FORCE else demand, fixing.resistance(now.wall_state, wall_mm)


def _kilonewtons(force: float) -> str:
    return f"{force / 1e3:.1f}" if math.isfinite(force) else "the shaft buckles"


def _flanges(chimney: Chimney, today: Instant) -> Iterator[Block]:
    halves = []
    for now in today:
        for joint in now.demands.fixings_in(now.wall_state):
            if isinstance(joint, FlangeJoint):
                pull, resistance = _demand(now, joint)
                wall_mm = min(now.low_wall_mm, now.demands.section.thickness_mm + now.wall_state.plate_mm)
                modes = map(_kilonewtons, joint.segment.resistances(max(THINNEST_MM, wall_mm)))
                cells = (f"{wall_mm:.2f} ({now.name})", *modes, _kilonewtons(pull), utilisation(pull / resistance))
                halves.append((joint.height_m, pull / resistance, cells))
    weaker = {height_m: cells for height_m, _, cells in sorted(halves)}
    rows: list[Sequence[str]] = [
        (
            metres(one.height_m),
            f"{one.bolts} of {one.stress_area_mm2:g} mm², {one.grade}",
            f"{one.plate_mm:g}{f' {one.steel}' if one.steel else ''}",
            f"{one.hole_mm:g}, {one.shell_to_bolt_mm:g}, {one.bolt_to_edge_mm:g}",
            f"{one.bolt_share:.0%}",
            *weaker[one.height_m],
        )
        for one in chimney.flanges
        if one.height_m in weaker
    ]
    if rows:
        headers = ("Level, m", "Bolts", "Plate, mm", "Hole, b, a, mm", "Bolt's share of range", "Wall, mm")
        more = ("Mode A, kN", "Mode B, kN", "Mode C, kN", "Design pull, kN", "Utilisation")
        yield TextTable(f"Flanges {reference('anchor_bolts', 'flanges')}", (*headers, *more), rows, 2)
        yield Note(
            "Forces are for one bolt. In mode A the bolt fails; in B, the bolt and one hinge; in C, two hinges. The "
            "least counts. b runs from the wall to the bolt, and a from the bolt to the edge. The wall is the 5% "
            "fractile of the weaker half."
        )


def _guys(today: Instant) -> Iterator[Block]:
    structure = today[0].demands.structure
    stack = structure.stack(today[0].wall_state)
    if not stack.guys:
        return
    statics = stack.analysis(shares_of(today)).fifty_years
    ropes = [(now, one) for now in today for one in now.demands.fixings_in(now.wall_state) if isinstance(one, GuyRopes)]
    drawn = [one for one in structure.drawings.guys if any(level.height == one.height_m for level in stack.guys)]
    rows: list[Sequence[str]] = []
    for number, (level, guys) in enumerate(zip(stack.guys, drawn, strict=True)):
        greatest = float(statics.tensions[..., number].max()) if statics.stands[0] else math.inf
        result = _kilonewtons(greatest), NONE, "NOT CHECKED"
        if guys.breaking_kn:
            # Two levels of guys can share a height, and their fixings are in the order of the drawings.
            earlier = sum(bool(one.breaking_kn) and one.height_m == guys.height_m for one in drawn[:number])
            tension, limit = _demand(*[pair for pair in ropes if pair[1].height_m == guys.height_m][earlier])
            result = _kilonewtons(tension), _kilonewtons(limit), utilisation(tension / limit)
        is_measured = guys.tension_kn is not None and level.tension == guys.tension_kn * 1e3
        calm = f"{level.tension / 1e3:.1f} ({'measured' if is_measured else 'assumed'})"
        sizes = f"{level.length:.1f}", f"{guys.pretension_kn:g}", calm, f"{level.sag * 1e3:.0f}"
        rows.append((metres(level.height), *sizes, f"{guys.strength_left:.0%}", *result))
    headers = ("Level, m", "Length, m", "Pretension, kN", "Tension now, kN", "Sag, mm", "Strength left")
    yield TextTable(f"Guys {reference('guys')}", (*headers, "Greatest tension, kN", "Limit, kN", "Utilisation"), rows)
    yield Note(
        "The tension now and the sag are for the cold chimney in calm air. The greatest tension is under the 50-year "
        "wind, hot or cold. The limit is a third of the breaking strength that is left."
    )


def _statics(today: Instant) -> Iterator[Block]:
    structure = today[0].demands.structure
    if structure.has_given_forces:
        yield "The forces are given, so the sway, the reactions and the frequencies are not computed."
    elif not (statics := statics_of(today)):
        yield "FAILED: under the 50-year wind, the shaft buckles as a whole. It has no sway and no reactions to show."
    else:
        frequencies = " and ".join(f"{one:.2f} Hz" for one in statics["frequencies_hz"])
        facts = [("Top sway", f"{statics['top_sway_mm']:.0f} mm under the 50-year wind. No limit is checked.")]
        facts.append(("Frequencies", f"{frequencies}, with the corroded mean walls." if frequencies else NONE))
        springs = structure.stack(today[0].wall_state).springs
        for spring, force in zip(springs, statics["support_reactions_kn"], strict=True):
            reaction = f"{force:.1f} kN under the 50-year wind, with no factor. Stiffness {spring.size / 1e3:g} kN/m."
            facts.append((f"Reaction at {spring.height:g} m", reaction))
        yield Facts(facts)


def _vortices(base: SectionState) -> Iterator[Block]:
    structure = base.demands.structure
    modes = structure.vibrations(base.wall_state)
    if not modes:
        yield "Vortex shedding is not computed. Part 1 says why."
        return
    rows: list[Sequence[str]] = []
    for number, mode in enumerate(modes, 1):
        one = mode.shedding
        if not (mode.is_first or one.can_resonate):
            continue
        sway = "no resonance", NONE, NONE
        if one.can_resonate:
            rare = f"{one.amplitude_2 * one.diameter * 1e3:.0f}" if mode.is_first else NONE
            sway = f"{one.amplitude_1 * one.diameter * 1e3:.0f}", rare, f"{one.cycles_a_year:,.0f}"
        speeds = f"{one.critical_speed:.1f}", f"{one.highest_speed:.1f}"
        damping = f"{one.equivalent_mass:.0f}", f"{one.log_decrement:g}", f"{one.scruton:.1f}"
        rows.append((str(number), f"{one.frequency:.2f}", *speeds, *damping, *sway))
    headers = ("Mode", "Frequency, Hz", "Critical wind, m/s", "Highest wind, m/s", "Mass, kg/m", "Log decrement")
    more = ("Scruton number", "Usual sway, mm", "Rare sway, mm", "Cycles a year")
    yield TextTable(f"Vortex shedding {reference('vortex_fatigue', 'vortex_overload')}", (*headers, *more), rows)
    yield Note(
        "These modes are of the walls as built, or are scaled to a given frequency. A check that passes is tried again "
        "with the corroded walls. A higher mode is listed only if it can resonate. The usual sway (approach 1) causes "
        "fatigue. The rare sway (approach 2) is the overload."
    )
