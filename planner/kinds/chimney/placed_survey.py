"""A chimney's readings, each on its section, and judged in the light of the work that has been done."""

import datetime
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from planner.deterioration.past import Past
from planner.deterioration.repair import SpotRepair, done_to
from planner.errors import shown, suggest
from planner.kinds.chimney.ageing import SAME_LEVEL_M
from planner.kinds.chimney.keys.drawings import ChimneySection
from planner.kinds.chimney.keys.survey import Survey
from planner.kinds.chimney.mechanics.stack import joints
from planner.kinds.chimney.surveys.angles import angle_named_in
from planner.kinds.chimney.surveys.findings import Closure, Finding, judged, unmatched
from planner.kinds.chimney.surveys.readings import Reading, by_location
from planner.values import Fault


class SectionSurvey(NamedTuple):
    points: list[list[Reading]]  # Each angle of each location has its counted reading of each survey.
    findings: list[Finding]
    last_read: dict[str, datetime.date]  # This is by location, whether its readings count or not.


class PlacedSurvey:
    def __init__(self, survey: Survey, sections: Sequence[ChimneySection]) -> None:
        self._survey = survey
        self._sections = sections
        self._joints = joints(sections)
        self.readings = [Reading(**vars(reading)) for reading in survey.readings]
        self._judged: dict[str, dict[str, SectionSurvey]] = {}

    @cached_property
    def by_location(self) -> dict[str, list[Reading]]:
        return by_location(self.readings)

    def section_index_of(self, reading: Reading) -> int | None:
        """The section that a reading is on. It is None if there is none, or if name and height disagree."""
        levels = self._joints
        if (index := self._indices_by_name.get(reading.location)) is not None:
            return index if reading.height_m is None or levels[index] <= reading.height_m <= levels[index + 1] else None
        if reading.height_m is None or reading.height_m > levels[-1]:
            return None
        return min(bisect_right(levels, reading.height_m), len(self._sections)) - 1

    def by_section(self, past: Past) -> dict[str, SectionSurvey]:
        key = repr(past)
        if key not in self._judged:
            survey = self._survey
            found = self._judged[key] = {section.id: SectionSurvey([], [], {}) for section in self._sections}
            for location, readings in self.by_location.items():
                index = self.section_index_of(readings[0]) or 0
                section = self._sections[index]
                closures = list(self._closures(location, index, past))
                own = judged(
                    readings, section.thickness_mm, survey.error_mm, survey.confirmed, survey.withdrawn, closures
                )
                found[section.id].points.extend(own.points)
                found[section.id].findings.extend(own.findings)
                found[section.id].last_read[location] = max(reading.date for reading in readings)
        return self._judged[key]

    def findings(self, past: Past) -> list[Finding]:
        return [finding for own in self.by_section(past).values() for finding in own.findings]

    def faults_in_places(self) -> Iterator[str]:
        for name, readings in self.by_location.items():
            indices = {self.section_index_of(reading) for reading in {one.height_m: one for one in readings}.values()}
            remedy = f"Give it one height from 0 to {self._joints[-1]:g} m, or list it in a section's `locations`."
            if None in indices:
                yield f'the location "{name}" is on no section, or its name and height disagree. {remedy}'
            elif len(indices) > 1:
                yield f'the location "{name}" has heights on different sections. {remedy}'

    def faults_in_what_is_named(self, past: Past) -> Iterator[Fault]:
        """Patches and decisions that name nothing in the survey. The paths start at the asset."""
        survey = self._survey
        for year, repair in past:
            if isinstance(repair, SpotRepair) and (fault := self._fault_in_a_patch(repair)):
                yield ("history",), f"the patch of {year} {fault}"
        if survey.confirmed or survey.withdrawn:
            for at, message in unmatched(self.readings, survey.confirmed, survey.withdrawn, self.findings(past)):
                yield ("degradation", "survey", *at), message

    def _fault_in_a_patch(self, patch: SpotRepair) -> str | None:
        name = shown(patch.location)
        if not (readings := self.by_location.get(patch.location)):
            remedy = suggest(patch.location, self.by_location) if self.by_location else "Remove it."
            return f"is at {name}, which is no location of the survey. {remedy}"
        angles = {reading.angle for reading in readings}
        angle = None if patch.angle is None else patch.angle % 360
        remarked = {at for one in readings if one.remark for at in (None, angle_named_in(one.remark))}
        if angles == {None} or angle in angles | remarked:
            return None
        listed = ", ".join(f"{one:g}" for one in sorted(one for one in angles if one is not None))
        return f"is at no point that was read at {name}. Give it the `angle` of one: {listed}. For a remark, give none."

    def _closures(self, location: str, index: int, past: Past) -> Iterator[Closure]:
        for year, work in past:
            if isinstance(work, SpotRepair) and work.location == location:
                yield Closure(year, work.id, None if work.angle is None else work.angle % 360, is_whole=False)
            for repair in done_to(self._sections[index].id, [work]):
                is_taken_down = repair.shorten_to_m and repair.shorten_to_m <= self._joints[index] + SAME_LEVEL_M
                if repair.renew or is_taken_down:
                    yield Closure(year, repair.id, None, is_whole=True)

    @cached_property
    def _indices_by_name(self) -> dict[str, int]:
        """A location that two sections list is on the lower."""
        numbered = reversed(list(enumerate(self._sections)))
        return {name: index for index, section in numbered for name in (*section.locations, section.id)}
