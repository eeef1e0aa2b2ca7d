"""The tables that have a row for each section or opening, as it stands today."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence

from planner.kinds.calculations import Note, SheetPart
from planner.kinds.chimney import figures
from planner.kinds.chimney.checks.states import Instant, SectionState, shares_of
from planner.kinds.chimney.checks.utilisations import MEASURES, Utilisation
from planner.kinds.chimney.figures import Loaded
from planner.kinds.chimney.mechanics.demands import THINNEST_MM, WallNeed
from planner.kinds.chimney.mechanics.loads import ComputedLoading
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.section import SectionModel
from planner.kinds.chimney.sheet.clauses import reference
from planner.kinds.chimney.sheet.readings import least_in_words
from planner.kinds.chimney.sheet.words import NONE, SIGMA, metres, name_of, rounded_up, sentence, utilisation
from planner.kinds.protocol import AssetInputs, CheckResult
from planner.reliability.index import BETA_TOLERANCE
from planner.structures.thin_walls import BUCKLING_FACTOR
from planner.tables.output.text_table import TextTable

_WALLS = (
    "The readings are of the section's thinnest ring. The expected walls and the loss are forecast from the survey to "
    "this year, and include any doubler plate. The loss is that of the thinnest point. The true rate is over "
    "the high rate with a chance of 5%."
)
_FORCES = (
    "N and M are under the 50-year wind, with no factors. N_Ed and M_Ed have their partial factors. The level is where "
    f"the stress is greatest. {SIGMA}_Ed includes the effects of an uneven ring, a cone and an opening. This table "
    "uses the expected thinnest wall, and the next one uses the 5% fractile. With guys, the design forces are not a "
    "multiple of the others: guys go slack, and another wind direction, or the cold shell, may govern."
)
_SHARES = (
    "A utilisation is the demand over the limit. Over 1, the check fails. A figure in brackets belongs to a check that "
    "is not complete, or to a section with an open finding. It shows nothing to be safe. A dash means that there is no "
    "figure. Fatigue is the damage so far. The two vortex columns include the section's bolts and openings."
)
_LIVES = (
    "Compare the least allowable wall with the 5% fractile. It is for the thinnest point: a ring that is thicker "
    "elsewhere gets credit, unless that point is already too thin. It leaves out fatigue, shear and the uncertainty of "
    "the wall, so a check can fail before the wall is that thin. The remaining life includes them. It is for one "
    "section alone, with no work, and covers only what could be computed. The verdict on the whole chimney governs."
)


def sections_part(
    asset: AssetInputs[Chimney], today: Instant, years: range, checks: Mapping[str, CheckResult]
) -> SheetPart:
    surveys = asset.model.placed_survey.by_section(asset.past_repairs)
    in_doubt = [name for name, own in surveys.items() if any(one.status == "open" for one in own.findings)]
    return SheetPart(
        f"Sections in {years[0]}",
        [
            _walls(asset, today),
            Note(_WALLS),
            _forces(today),
            Note(_FORCES),
            _utilisations(asset, today, checks, in_doubt),
            Note(_SHARES),
            _lives(asset.floor, today, years, in_doubt),
            Note(_LIVES),
        ],
    )


def _walls(asset: AssetInputs[Chimney], today: Instant) -> TextTable:
    surveys = asset.model.placed_survey.by_section(asset.past_repairs)
    rows: list[Sequence[str]] = []
    for one in today:
        section = one.fatigue.section
        nominal_mm = one.demands.section.thickness_mm
        wall_mm = figures.expected_wall_mm(one)
        read = ["none", NONE, NONE, NONE]
        if found := figures.thinnest_ring(one, surveys[one.name].points):
            location, ring = found
            read = [location, str(ring.date), f"{ring.mean_mm:.2f}", least_in_words(ring)]
        walls = (max(0.0, section.mean_wall_mm(one.wall_state)), wall_mm, one.low_wall_mm)
        loss = min(1.0, 1 - (wall_mm - one.wall_state.plate_mm) / nominal_mm)
        rates = f"{section.rate.mean:.3f}", f"{section.rate.high:.3f}"
        forecast = [f"{wall:.2f}" for wall in walls]
        rows.append((one.name, *read[:2], f"{nominal_mm:g}", *read[2:], *forecast, f"{max(0.0, loss):.0%}", *rates))
    headers = ("Section", "Ring", "Date", "Nominal", "Mean reading", "Least reading", "Expected mean", "Expected least")
    return TextTable("Walls, in mm", (*headers, "5% fractile", "Loss", "Rate a year", "High rate"), rows, 3)


def _governing(now: SectionState, wall_mm: float) -> Iterator[tuple[str, Loaded]]:
    """The most stressed level of the whole tube, and then each opening."""
    levels = figures.loaded_levels(now, wall_mm)
    yield now.name, max((one for one in levels if not one.level.opening), key=lambda one: one.use.share)
    yield from ((f"{now.name}, opening {one.level.name}", one) for one in levels if one.level.opening)


def _forces(today: Instant) -> TextTable:
    rows: list[Sequence[str]] = []
    for now in today:
        wall_mm = max(THINNEST_MM, figures.expected_wall_mm(now))
        for name, one in _governing(now, wall_mm):
            if math.isinf(one.use.share):
                rows.append((name, *[NONE] * 7, "FAILED: the shaft buckles"))
                continue
            axial, moment = one.shell.forces(wall_mm)
            resistance = one.use.chi * one.shell.yield_stress / BUCKLING_FACTOR
            forces = (axial / 1e3, moment / 1e6, one.design.axial / 1e3, one.design.moment / 1e6)
            cells = [f"{value:.1f}" for value in (*forces, one.use.share * resistance, resistance)]
            rows.append((name, metres(_height_m(one, today)), *cells, utilisation(one.use.share)))
    headers = ("Place", "Level, m", "N, kN", "M, kNm", "N_Ed, kN", "M_Ed, kNm", f"{SIGMA}_Ed, MPa", f"{SIGMA}_Rd, MPa")
    ratio = f"Load ratio {SIGMA}_Ed / {SIGMA}_Rd {reference('buckling')}"
    return TextTable("Forces and stresses", (*headers, ratio), rows)


def _height_m(loaded: Loaded, today: Instant) -> float | None:
    level = loaded.level
    if level.opening or not isinstance(level.loading, ComputedLoading):
        return level.height_m
    stack = today[0].demands.structure.stack(today[0].wall_state)
    statics = stack.analysis(shares_of(today)).fifty_years
    if not statics.stands[0]:
        return None
    ends = stack.mesh.ends_between(level.height_m, level.up_to_m)
    stresses = (level.radius_mm / 2e3 * statics.axial[0] + statics.moments[0])[:, ends].max(axis=0)
    return float(stack.mesh.heights[(ends.start + int(stresses.argmax()) + 1) // 2])


def _utilisations(
    asset: AssetInputs[Chimney], today: Instant, checks: Mapping[str, CheckResult], in_doubt: Collection[str]
) -> TextTable:
    chimney = asset.model
    structure = today[0].demands.structure
    has_modes = bool(structure.vibrations(today[0].wall_state)) and not structure.has_given_forces
    clauses = {"least_wall": "least_wall" if chimney.ring_bending else "hoop"}
    shown = [check for check in MEASURES if check in checks]

    def marked(check: str, now: SectionState, text: str) -> str:
        is_complete = checks[check].status != "not_checked" and checks[check].checked_by == "planner"
        is_certain = is_complete and now.name not in in_doubt
        return text if is_certain or text == NONE or "FAILED" in text else f"({text})"

    def cell(check: str, now: SectionState) -> str:
        found: list[Utilisation] = list(MEASURES[check](now)) if has_modes or check != "vortex_fatigue" else []
        return marked(check, now, utilisation(max((one.share for one in found), default=None)))

    rows: list[Sequence[str]] = []
    for now in today:
        for name, one in _governing(now, now.low_wall_mm):
            beta = _beta(now, one)
            of_beta = f"{beta:.2f}" + (" FAILED" if beta < asset.floor - BETA_TOLERANCE else "")
            others = [NONE if one.level.opening else cell(check, now) for check in shown]
            rule = "openings" if one.level.opening else "buckling"
            rows.append((name, marked(rule, now, of_beta), marked(rule, now, utilisation(one.use.share)), *others))
    headers = [f"{sentence(name_of(check))} {reference(clauses.get(check, check))}" for check in shown]
    first = ("Place", f"Beta {reference(chimney.check)}", f"Load ratio {reference('buckling')}")
    return TextTable("Beta and utilisations", (*first, *headers), rows)


def _beta(now: SectionState, loaded: Loaded) -> float:
    """A section has the beta of its weakest level. So has an opening in a measured section."""
    if loaded.level.opening and isinstance(now.model, SectionModel):
        return now.model.check.beta(loaded.shell, now.wall_state.exposure)
    return now.beta


def _lives(floor: float, today: Instant, years: range, in_doubt: Collection[str]) -> TextTable:
    rows: list[Sequence[str]] = []
    for now in today:
        needs = figures.wall_needs(now, floor)
        by_cause = {need.cause: _needed(need) for need in needs}
        others = [need for need in needs if need.cause not in (figures.DESIGN_BUCKLING, figures.FLOOR)]
        life = f"{len(years) - 1} or more", f"nothing up to {years[-1]}"
        if end := figures.end_of_life(now, floor, len(years) - 1):
            left = "none: FAILED" if end.year == now.year else f"{figures.years_left(now, end)}, to {end.year - 1}"
            life = left, f"{name_of(end.check)} ({end.place})"
        if now.name in in_doubt and not (end and end.year == now.year):
            life = "not known", "a finding is open"
        other = f"{_needed(max(others))} ({max(others).cause})" if others else NONE
        least = max(needs)
        of_buckling = by_cause[figures.DESIGN_BUCKLING], by_cause.get(figures.FLOOR, NONE)
        rows.append((now.name, *of_buckling, other, _needed(least), least.cause, f"{now.low_wall_mm:.2f}", *life))
    headers = ("Section", "Design buckling needs", "The floor on beta needs", "Greatest other need")
    more = ("Least allowable wall", "Set by", "5% fractile", "Remaining life, years", "Ended by")
    return TextTable("Least allowable wall in mm, and remaining life", (*headers, *more), rows, 9)


def _needed(need: WallNeed) -> str:
    return rounded_up(need.wall_mm) if math.isfinite(need.wall_mm) else "no wall is enough"
