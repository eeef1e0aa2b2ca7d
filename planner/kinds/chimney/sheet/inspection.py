"""The next inspection: when it is due, and what it must cover."""

from collections.abc import Iterator, Sequence
from statistics import median

from planner.deterioration.repair import Repair, SpotRepair
from planner.kinds.calculations import Block, Items, Note, Occasion, PlannedWork, SheetPart
from planner.kinds.chimney.checks.doubts import place_of
from planner.kinds.chimney.checks.states import Instant
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.sheet.readings import ShownLocation
from planner.kinds.chimney.sheet.words import NONE, degrees, metres
from planner.kinds.chimney.surveys.corrosion import is_more_than_explained
from planner.kinds.chimney.surveys.findings import Finding
from planner.kinds.protocol import AssetInputs
from planner.tables.output.text_table import TextTable

# API 579-1, Part 4, asks for a grid where point readings scatter by more than this. It is known at second hand.
_MOST_COV = 0.1


def next_inspection(occasion: Occasion, last_year: int | None) -> tuple[int, str]:
    """The year, and the reason for it. `last_year` is the last in which the checks pass with no work."""
    if last_year is None:
        return occasion.years[0], "A check fails now, so do not wait."
    dates = []
    if planned := _planned_year(occasion.plan):
        dates.append((planned, "It is the plan's next inspection."))
    if occasion.inspection_due is not None:
        dates.append((occasion.inspection_due, "It then falls due by the asset's inspection rules."))
    why = "The checks that were made are shown to pass only until then."
    if planned:
        why += f" The plan's next inspection, in {planned}, is too late."
    elif not dates:
        why += " No rule of the asset sets an interval: the engineer must choose one, as `inspection.max_interval`."
    return min([*dates, (last_year, why)], key=lambda one: one[0])


def _planned_year(plan: PlannedWork | None) -> int | None:
    return next((now.year for now in plan.history if now.inspections), None) if plan else None


def inspection_part(
    asset: AssetInputs[Chimney],
    today: Instant,
    locations: Sequence[ShownLocation],
    open_findings: Sequence[Finding],
    due: tuple[int, str],
    plan: PlannedWork | None,
) -> SheetPart:
    standing = {one.name for one in today}
    present = [one for one in locations if one.section.id in standing]
    scope = [f"Settle the open finding at {place_of(one)}. Do this now." for one in open_findings]
    scope += [*_of_the_wall(asset.model, today, present), *_of_the_rest(asset, today)]
    return SheetPart("Next inspection", [f"Inspect by {due[0]}. {due[1]}", Items(scope), *_triggers(plan)])


def _of_the_wall(chimney: Chimney, today: Instant, locations: Sequence[ShownLocation]) -> Iterator[str]:
    by_angles: dict[tuple[float, ...], list[str]] = {}
    for one in reversed(locations):
        angles = sorted({angle for visit in one.visits for angle in visit.by_angle if angle is not None})
        level = "" if one.height_m is None else f" ({metres(one.height_m)} m)"
        by_angles.setdefault(tuple(angles), []).append(f"{one.name}{level}")
    for own, names in by_angles.items():
        where = f"at {', '.join(map(degrees, own))}" if own else "all round the ring, and record the angles"
        yield f"Measure the wall again at {', '.join(names)}: {where}."
    if blind := [now.name for now in today if all(one.section.id != now.name for one in locations)]:
        yield f"Measure the wall of {', '.join(blind)}, all round. There is no reading yet."
    present = {name for now in today for name in now.fatigue.section.today.steel.rings}
    for one in (one for one in reversed(locations) if one.name in present and one.counted):
        least = min(one.counted.values(), key=lambda reading: reading.thickness_mm)
        typical_mm = median(reading.thickness_mm for reading in one.counted.values())
        is_a_pit = is_more_than_explained(typical_mm - least.thickness_mm, 0.0, chimney.survey.error_mm)
        ring = one.visits[-1].ring
        if is_a_pit or least.qualifier or (ring and (ring.cov or 0.0) > _MOST_COV):
            place = one.name if least.angle is None else f"{one.name}, {degrees(least.angle)}"
            yield f"Scan a grid round the thin spot at {place} ({least.thickness_mm:g} mm). Find its depth and size."


def _of_the_rest(asset: AssetInputs[Chimney], today: Instant) -> Iterator[str]:
    chimney = asset.model
    state = today[0].wall_state
    structure = today[0].demands.structure
    stack = structure.stack(state)
    yield "Look at the whole shell and its welds for holes, cracks, dents and leaks. Check that the shaft is plumb."
    if openings := [one.id for one in chimney.openings if one.height_m < state.stack_m]:
        yield f"Look for cracks at the corners of the openings: {', '.join(openings)}."
    if flanges := [f"{one.height_m:g} m" for one in chimney.flanges if one.height_m < state.stack_m]:
        yield f"Check the flanges at {', '.join(flanges)}: gaps, plate thickness, and the bolts' state and preload."
    yield "Check the base and its anchor bolts for corrosion, cracks and loose nuts."
    if guys := [f"{one.height:g} m" for one in stack.guys]:
        yield f"Measure the tension of each guy at {', '.join(guys)}. Check the ropes, their fittings and the anchors."
    if supports := [f"{one.height:g} m" for one in stack.springs]:
        yield f"Check the supports at {', '.join(supports)}, and the tower. The shaft must be free to slide upwards."
    if state.log_decrement or (chimney.wind and chimney.wind.log_decrement):
        yield "Check any damper, and measure the damping. The vortex checks rest on it."
    if chimney.wind and chimney.wind.strakes:
        yield "Check the strakes and their welds."
    past = asset.past_repairs
    if coatings := list(dict.fromkeys(_with_its_place(work) for _, work in past if work.hold)):
        yield f"Check the coating or lining: {', '.join(coatings)}."
    if repairs := list(dict.fromkeys(_with_its_place(work) for _, work in past if work.patch or work.plate_mm)):
        yield f"Check the patches and plates, and their welds: {', '.join(repairs)}."


def _triggers(plan: PlannedWork | None) -> Iterator[Block]:
    if not plan:
        return
    year = _planned_year(plan)
    rows: list[Sequence[str]] = [
        (one["component"], *(_wall(one[key]) for key in ("expected_mm", "trigger_mm", "urgent_mm")))
        for one in plan.triggers
        if one["year"] == year
    ]
    if rows:
        headers = ("Section", "Expected least reading", "Plan again under", "Act at once under")
        yield TextTable(f"What the readings of {year} mean for the plan, in mm", headers, rows)
        yield Note(
            "These figures take the planned work as done. Where that year's work patches a pit, they are for the rest "
            "of the wall. A dash means that no likely reading would change the plan."
        )
    yield "After the inspection, add its readings to the input, and make this sheet again."


def _wall(wall_mm: float | None) -> str:
    return NONE if wall_mm is None else f"{wall_mm:.1f}"


def _with_its_place(work: Repair) -> str:
    if not isinstance(work, SpotRepair):
        return work.id
    return f"{work.id} at {work.location}" + ("" if work.angle is None else f", {work.angle:g}°")
