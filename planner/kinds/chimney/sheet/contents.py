"""The parts of a chimney's calculation sheet, in their order."""

from collections.abc import Iterator, Sequence

from planner.kinds.calculations import Block, Calculation, Items, Note, Occasion, PlannedWork, SheetPart
from planner.kinds.chimney.checks.states import Instant, today_of
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.sheet import basis, clauses, readings
from planner.kinds.chimney.sheet.elevation import elevation
from planner.kinds.chimney.sheet.fitness import Outcomes, fitness_of, verdict_of, with_status
from planner.kinds.chimney.sheet.inspection import inspection_part, next_inspection
from planner.kinds.chimney.sheet.sections import sections_part
from planner.kinds.chimney.sheet.wall_map import wall_maps
from planner.kinds.chimney.sheet.whole_stack import whole_stack_part
from planner.kinds.chimney.sheet.words import NONE, degrees, metres, name_of, rounded_up, sentence, status_of
from planner.kinds.chimney.surveys.findings import Finding
from planner.kinds.chimney.warnings import NEVER_CHECKED
from planner.kinds.protocol import AssetInputs, CheckResult
from planner.tables.output.text_table import TextTable


def calculation_of(asset: AssetInputs[Chimney], occasion: Occasion) -> Calculation:
    chimney = asset.model
    years = occasion.years
    today = today_of(asset)
    fitness = fitness_of(asset, today, years)
    findings = chimney.placed_survey.findings(asset.past_repairs)
    open_findings = [one for one in findings if one.status == "open"]
    locations = readings.locations_of(asset, {one.name for one in today})
    due = next_inspection(occasion, fitness.last_year)
    verdict = verdict_of(fitness, len(open_findings), years[0], due[0])
    parts = [
        SheetPart(f"Checks in {years[0]}, before any planned work", list(_todays_checks(chimney, fitness.today))),
        SheetPart("Findings, and what was not checked", [*_findings(findings), *_unchecked(chimney, fitness.today)]),
        *([SheetPart("The plan", list(_plan(asset, occasion.plan)))] if occasion.plan else []),
        inspection_part(asset, today, locations, open_findings, due, occasion.plan),
        basis.basis_part(asset, today),
        basis.assumptions_part(asset, today),
        SheetPart("Drawing", list(_drawing(chimney, today))),
        SheetPart("Survey", list(_survey(locations))),
        sections_part(asset, today, years, fitness.today),
        whole_stack_part(chimney, today),
        clauses.clauses_part(list(_unused_clauses(chimney))),
    ]
    limits = [f"The planner never checks {NEVER_CHECKED}."]
    if blind := basis.unmeasured(today):
        limits.insert(0, f"The present wall of {', '.join(blind)} is a forecast. No reading supports it.")
    subject = f"Steel chimney, {today[0].wall_state.stack_m:g} m high, as it stands in {years[0]}"
    return Calculation(subject, verdict._replace(sentences=[*verdict.sentences, *limits]), parts)


def _checks_table(chimney: Chimney, title: str, outcomes: Outcomes, *, has_years: bool) -> TextTable:
    others: dict[str, str] = {"buckling": chimney.check}
    others["least_wall"] = "least_wall" if chimney.ring_bending else "hoop"
    rows: list[Sequence[str]] = []
    for check, one in outcomes.items():
        clause = clauses.reference(others.get(check, check)) if one.checked_by == "planner" else ""
        where = ", ".join(str(part) for part in (one.place, one.year if has_years else None) if part)
        share = NONE if one.utilisation is None else rounded_up(one.utilisation) if one.utilisation < 100 else "> 100"
        name = f"{sentence(name_of(check))} {clause}".strip()
        rows.append((name, status_of(one), where or NONE, sentence(one.message), share))
    return TextTable(title, ("Check", "Status", "Where", "Result", "Utilisation"), rows, 4)


def _todays_checks(chimney: Chimney, outcomes: Outcomes) -> Iterator[Block]:
    yield _checks_table(chimney, "", outcomes, has_years=False)
    yield Note(
        "Over a utilisation of 1, a check fails. For buckling and openings, the figure is the floor over beta, and not "
        "a ratio of stresses. A number in square brackets is a row of Standards and clauses."
    )


def _findings(findings: Sequence[Finding]) -> Iterator[Block]:
    if all(one.status != "open" for one in findings):
        yield "No finding is open."
    rows: list[Sequence[str]] = [
        (
            "OPEN" if one.status == "open" else one.status,
            one.reading.location,
            metres(one.reading.height_m),
            degrees(one.reading.angle),
            str(one.reading.date),
            sentence(one.what),
        )
        for one in sorted(findings, key=lambda one: one.status != "open")
    ]
    if rows:
        yield TextTable("", ("Status", "Location", "Level, m", "Angle", "Date", "Finding"), rows, 6)
        yield Note("The engineer confirms or withdraws a finding. It is closed once the steel is patched or replaced.")


def _unchecked(chimney: Chimney, outcomes: Outcomes) -> Iterator[Block]:
    lines = []
    if unmade := with_status(outcomes, "not_checked"):
        lines.append(f"NOT CHECKED for this chimney: {', '.join(map(name_of, unmade))}. Part 1 says why.")
    lines.append(f"The planner never checks {NEVER_CHECKED}.")
    for one in chimney.external_checks:
        is_used = one.check in outcomes and outcomes[one.check].checked_by == "engineer"
        lines.append(
            f"The engineer's own check of {name_of(one.check)}: {one.reference.rstrip('.')}. It holds until "
            f"{one.valid_until}. The planner has not seen it{'' if is_used else ', and it replaces no result here'}."
        )
    yield Items(lines)


def _plan(asset: AssetInputs[Chimney], plan: PlannedWork) -> Iterator[Block]:
    yield "The verdict at the top takes no credit for this work. The checks in this part hold only if it is done."
    yield from (f"FAILED: the plan breaks a rule. {breach}" for breach in plan.breaches)
    outcomes: Outcomes = {
        one["check"]: CheckResult(*(one[field] for field in CheckResult._fields)) for one in plan.checks
    }
    visits = [now for now in plan.history if now.work]
    if plan.is_a_policy:
        first = next((now.year for now in visits if now.inspections), None)
        start = f"Its first inspection is in {first}." if first else "It has no inspection."
        yield f"The plan is adaptive. {start} Later work depends on the readings: see report.html."
        title = "Checks under the plan, only as far as its first inspection"
        if first == asset.start_year:
            title = "Checks under the plan, only for one year, and with the repairs that are most likely now"
    else:
        rows: list[Sequence[str]] = [
            (str(now.year), ", ".join(one.id for one in now.work), f"{now.beta_before:.2f}", f"{now.beta_after:.2f}")
            for now in visits
        ]
        yield TextTable("Planned work", ("Year", "Work", "Beta before", "Beta after"), rows, 2) if rows else "No work."
        if found := [one.id for one in asset.repairs if one.when == "found"]:
            yield f"A low reading at an inspection also calls for: {', '.join(found)}. The checks count on that."
        title = f"Checks under the plan, each in its worst year up to {plan.history[-1].year}"
    yield _checks_table(asset.model, title, outcomes, has_years=True)


def _drawing(chimney: Chimney, today: Instant) -> Iterator[Block]:
    yield elevation(chimney, today[0].wall_state.stack_m)
    note = "A circle marks a level of the survey. A location with no height is not drawn."
    if chimney.openings:
        note += " An opening is drawn as a square, because its height is not known."
    if chimney.guys:
        note += " Two guys of each level are turned into the plane of the drawing."
    yield Note(note)


def _survey(locations: Sequence[readings.ShownLocation]) -> Iterator[Block]:
    if not locations:
        yield "There is no survey. Every wall on this sheet is a forecast, and none was measured."
        return
    yield from readings.reading_tables(locations)
    yield Note(
        f"{readings.MARKS} The ring's figures use the lowest reading that counts at each angle. A reading counts as no "
        "thicker than the one before it. CoV is the standard deviation over the mean."
    )
    yield from wall_maps(locations)
    yield Note(
        "Height runs up and angle runs across, not to scale. The shade is that of the reading that is used. A dashed "
        "frame marks a hole, a bound, a reading that is left out, or replaced steel. Nothing is known between points."
    )


def _unused_clauses(chimney: Chimney) -> Iterator[str]:
    used = {
        "paper": chimney.check == "paper",
        "hoop": not chimney.ring_bending,
        "least_wall": chimney.ring_bending,
        "flanges": chimney.flanges,
        "guys": chimney.guys,
    }
    return (key for key, is_used in used.items() if not is_used)
