"""Why a check that passes is shown as not checked. Each function gives pairs of a check and such a result."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from planner.deterioration.past import Past
from planner.deterioration.repair import SpotRepair, done_to
from planner.kinds.chimney.checks import utilisations
from planner.kinds.chimney.checks.outcome import not_checked
from planner.kinds.chimney.checks.states import Instant, SectionState, shares_of
from planner.kinds.chimney.mechanics.loads import ComputedLoading, FixedLoading
from planner.kinds.chimney.mechanics.stack import Analysis
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.placed_survey import SectionSurvey
from planner.kinds.chimney.section import SectionModel
from planner.kinds.chimney.surveys.findings import Finding
from planner.kinds.protocol import CheckResult
from planner.structures import thin_walls

Doubt = tuple[str, CheckResult]

_BY_BEAM_THEORY = ("buckling", "openings", "shear", "anchor_bolts", "flanges")
_MOST_FINDINGS_NAMED = 3
# Within these, forces and betas count as the same. They are the precision that the beam model is held to.
_SAME_FORCE = 1.02
_SAME_BETA = 0.05
_MOST_INSTANTS = 8
_WITH_TRUE_WALLS = "it passes section by section, but not with the forces that all the walls of that year give together"


def place_of(finding: Finding) -> str:
    """The finding's location, with its level and its angle where they are known, and its date."""
    reading = finding.reading
    level = [] if reading.height_m is None else [f"{reading.height_m:g} m"]
    angle = [] if reading.angle is None else [f"{reading.angle:g}°"]
    return ", ".join([reading.location, *level, *angle, str(reading.date)])


def listed(findings: Sequence[Finding]) -> str:
    named = "; ".join(f"{place_of(one)}: {one.what.rstrip('.')}" for one in findings[:_MOST_FINDINGS_NAMED])
    return named + (f"; and {len(findings) - _MOST_FINDINGS_NAMED} more" if findings[_MOST_FINDINGS_NAMED:] else "")


def from_findings(findings: Sequence[Finding]) -> Iterator[Doubt]:
    """`findings` are the open ones."""
    if not findings:
        return
    count = "1 finding is" if len(findings) == 1 else f"{len(findings)} findings are"
    message = (
        f"{count} open ({listed(findings)}). Name each in `survey.confirmed` or `survey.withdrawn`. "
        "In a workbook, those are the sheets Confirmed findings and Withdrawn findings."
    )
    yield "least_wall", not_checked(message, findings[0].reading.location)
    if thin := [one for one in findings if one.may_be_thin]:
        message = "the wall may be thinner than the one that was used, until the open findings are settled."
        for check in ("buckling", "shear"):
            yield check, not_checked(message, thin[0].reading.location)


def from_patches(surveys: Mapping[str, SectionSurvey], past: Past) -> Iterator[Doubt]:
    """With no reading left, a corroded level would be taken to be as sound as the others, or as the prior."""
    patches = {repair.location: year for year, repair in past if isinstance(repair, SpotRepair)}
    for name, survey in surveys.items():
        unread = survey.last_read.keys() - {point[0].location for point in survey.points}
        years = [year for location, year in patches.items() if location in unread]
        renewals = [year for year, work in past if any(one.renew for one in done_to(name, [work]))]
        if years and max(renewals, default=0) < max(years):
            message = "every measured point of a location was patched, so the wall round them is not known. Measure it."
            for check in ("least_wall", "buckling", "shear"):
                yield check, not_checked(message, name)


def from_stockiness(thinnest: Sequence[SectionState]) -> Iterator[Doubt]:
    def length_needed_m(now: SectionState) -> float:
        radius = max(level.radius_mm * level.cosine for level, _ in now.demands.points(now.wall_state))
        return thin_walls.least_length_for_a_beam(radius, max(0.1, now.mean_wall_mm)) / 1e3

    worst = max(thinnest, key=lambda now: length_needed_m(now) / now.wall_state.stack_m)
    if length_needed_m(worst) > worst.wall_state.stack_m:
        message = (
            f"the stack is too stocky for beam theory: with this wall, that needs {length_needed_m(worst):.0f} m of "
            "height. The true stresses are higher. Use a shell model, and enter the result in `external_checks`."
        )
        for check in _BY_BEAM_THEORY:
            yield check, not_checked(message, worst.name, worst.year)


def from_true_walls(chimney: Chimney, floor: float, instants: Sequence[Instant]) -> Iterator[Doubt]:
    """Each section's forces rest on a guess at the other walls. So some instants are tried with the walls they have."""
    if instants[0][0].demands.structure.has_given_forces:
        return
    for instant in _telling(chimney, instants):
        first = instant[0]
        analysis = first.demands.structure.stack(first.wall_state).analysis(shares_of(instant))
        changed = {one.name: one for one in instant if _has_greater_forces(one, analysis)}
        if changed:
            beta = chimney.combined([_beta_in(one, analysis) if one.name in changed else one.beta for one in instant])
            if beta < floor - _SAME_BETA:
                message = f"{_WITH_TRUE_WALLS}: beta is then {beta:.2f}. Raise the floor by the difference."
                yield "buckling", not_checked(message, next(iter(changed)), first.year)
        found = [("shear", share) for one in changed.values() for share in utilisations.shear(one, analysis)]
        for rule in utilisations.FIXING_RULES:
            found += [(rule, share) for one in instant for share in utilisations.fixings(rule, one, analysis)]
        for check, (share, place, year, message) in found:
            if share > _SAME_FORCE:
                yield check, not_checked(f"{_WITH_TRUE_WALLS}: {message}", place, year)


def _telling(chimney: Chimney, instants: Sequence[Instant]) -> list[Instant]:
    """The weakest and the last. Where stiffness shares out the moments, also those on both sides of a repair."""
    weakest = min(instants, key=lambda instant: chimney.combined([one.beta for one in instant]))
    chosen = [weakest, instants[-1]]
    if chimney.guys or chimney.supports:
        chosen.append(instants[0])
        for before, after in pairwise(instants):
            if before[0].year == after[0].year:
                chosen += [before, after]
    distinct = {tuple(one.wall_state[:-1] for one in instant): instant for instant in chosen}
    return list(distinct.values())[:_MOST_INSTANTS]


def _has_greater_forces(now: SectionState, analysis: Analysis) -> bool:
    for (level, _), shell in zip(now.demands.points(now.wall_state), now.shells, strict=True):
        assert isinstance(level.loading, ComputedLoading)
        true = level.loading.design_in(analysis)
        used = level.loading.design(now.mean_wall_mm)
        if shell.flow(true.axial, true.moment) > _SAME_FORCE * shell.flow(used.axial, used.moment):
            return True
    return False


def _beta_in(now: SectionState, analysis: Analysis) -> float:
    """A measured section's beta falls by as much as that of the same wall would if it were never measured."""
    section: SectionModel = now.fatigue.section
    betas = []
    for shell in now.shells:
        assert isinstance(shell.loading, ComputedLoading)
        true = shell._replace(loading=FixedLoading(shell.loading.curve_in(analysis)))
        betas.append(section.check.beta(true, now.wall_state.exposure))
    return now.beta + min(betas) - section.reliability_index(now.wall_state)
