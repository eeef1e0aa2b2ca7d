"""Where a survey's own columns disagree with a chimney's drawings and history."""

import datetime
from collections.abc import Iterator, Sequence

from planner.deterioration.past import Past
from planner.deterioration.repair import done_to
from planner.errors import shown
from planner.kinds.chimney.keys.drawings import ChimneySection
from planner.kinds.chimney.keys.survey import SurveyReading
from planner.kinds.chimney.surveys.locations import SAME_WALL_MM
from planner.kinds.chimney.surveys.readings import Reading
from planner.values import Fault


def in_readings(
    readings: Sequence[SurveyReading], sections: Sequence[ChimneySection], start_year: int
) -> Iterator[Fault]:
    """The paths start at the asset."""
    thickest = max(section.thickness_mm for section in sections)
    last = max(readings, key=lambda reading: reading.date, default=None)
    if last and (latest := last.date.year) > start_year:
        message = f"has readings from {latest}. Move start_year on to {latest}."
        if last.cell:
            message += f" Or correct the date of {last.cell}."
        yield ("degradation", "survey"), message
    if 2 * sum(reading.thickness_mm > 2 * thickest for reading in readings) > max(2, len(readings)):
        message = f"most readings are over twice the nominal {thickest:g} mm. Check their unit, and thickness_mm."
        yield ("degradation", "survey"), message


def of_several_assets(stated: Sequence[Reading]) -> Iterator[str]:
    assets = list(dict.fromkeys(reading.asset for reading in stated if reading.asset))
    if len(assets) > 1:
        yield (
            f"has readings of several assets, such as {shown(assets[0])} and {shown(assets[1])}. "
            "Keep those of this chimney, as `planner.read_survey(file, asset=...)` does."
        )


def against_section(
    stated: Sequence[Reading], section: ChimneySection, least_mm: float, installed: datetime.date, past: Past
) -> Iterator[str]:
    """`stated` are on this section. Each value that disagrees is told once."""
    firsts = list(reversed(stated))
    name = shown(section.id)
    for nominal_mm, reading in {one.nominal_mm: one for one in firsts}.items():
        if nominal_mm and abs(nominal_mm - section.thickness_mm) > SAME_WALL_MM:
            yield (
                f"{reading.place}: the survey gives {shown(reading.location)} a nominal wall of {nominal_mm:g} mm, "
                f"but its section {name} has {section.thickness_mm:g} mm. Correct one of the two."
            )
    strictest = max(stated, key=lambda one: one.required_mm or 0.0, default=None)
    if strictest and strictest.required_mm and strictest.required_mm > least_mm + SAME_WALL_MM:
        yield (
            f"{strictest.place}: the survey requires {strictest.required_mm:g} mm at {shown(strictest.location)}, "
            f"which the plan would not keep. Give the section {name} `least_wall_mm: {strictest.required_mm:g}`."
        )
    renewals = {year for year, repair in past if any(one.renew for one in done_to(section.id, [repair]))}
    for date, reading in {one.installed: one for one in firsts}.items():
        if date and date.year not in (installed.year, *renewals):
            yield (
                f"{reading.place}: the survey has {shown(reading.location)} installed in {date.year}, but the chimney "
                f"was in {installed.year}. Correct one of the two, or add the renewal of {name} to `history`."
            )
