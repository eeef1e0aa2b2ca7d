"""The readings of each location, with what became of each, and their table."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from planner.deterioration.repair import SpotRepair, done_to
from planner.kinds.chimney.keys.drawings import ChimneySection
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.sheet.words import NONE, degrees, metres
from planner.kinds.chimney.surveys.findings import Finding, Ring, ring_of
from planner.kinds.chimney.surveys.readings import Reading, by_survey
from planner.kinds.protocol import AssetInputs
from planner.tables.output.text_table import TextTable

_ANGLES_IN_A_TABLE = 8
_MOST_SURVEYS = 4
MARKS = (
    "HOLE: the wall is holed. <: the wall is under this figure. Brackets: the reading is left out. P: the point has "
    "since been patched. O: old steel, since renewed or taken down. R: a remark, which is listed under Findings."
)


class Marked(NamedTuple):
    reading: Reading
    is_left_out: bool
    replaced: str  # It is P for a patch, O for old steel, or empty.

    @property
    def text(self) -> str:
        reading = self.reading
        wall = f"{reading.thickness_mm:.2f}".removesuffix("0")
        wall = {"holed": "HOLE", "under": f"<{wall}"}.get(reading.qualifier or "", wall)
        return f"{f'({wall})' if self.is_left_out else wall} {self.replaced}".strip()


class LocationSurvey(NamedTuple):
    """One survey of one location."""

    date: datetime.date
    by_angle: dict[float | None, list[Marked]]  # Each angle has its readings, with the thinnest first.
    remarks: Collection[float | None]  # These are their angles.
    ring: Ring | None


class ShownLocation(NamedTuple):
    name: str
    height_m: float | None
    section: ChimneySection
    visits: Sequence[LocationSurvey]  # They are in order of date.
    counted: dict[float | None, Reading]  # Each angle has the latest reading that counts.


def locations_of(asset: AssetInputs[Chimney], standing: Collection[str]) -> list[ShownLocation]:
    """From the top down."""
    placed = asset.model.placed_survey
    surveys = placed.by_section(asset.past_repairs)
    found = []
    for name, readings in placed.by_location.items():
        index = placed.section_index_of(readings[0]) or 0
        section = asset.model.sections[index]
        points = [series for series in surveys[section.id].points if series[-1].location == name]
        findings = [one for one in surveys[section.id].findings if one.reading.location == name]
        visits = [_visit(asset, section.id, standing, own, points, findings) for own in by_survey(readings)]
        height_m = next((one.height_m for one in reversed(readings) if one.height_m is not None), None)
        location = ShownLocation(name, height_m, section, visits, {series[-1].angle: series[-1] for series in points})
        found.append(((index, height_m or 0.0), location))
    return [location for _, location in sorted(found, key=lambda one: one[0], reverse=True)]


def _visit(
    asset: AssetInputs[Chimney],
    section: str,
    standing: Collection[str],
    readings: Sequence[Reading],
    points: Sequence[Sequence[Reading]],
    findings: Sequence[Finding],
) -> LocationSurvey:
    dates = {one.date for one in readings}
    counted = [one for series in points for one in series if one.date in dates]
    doubted = [one.reading for one in findings if one.reading.date in dates]
    has_angles = any(one.angle is not None for one in readings)
    by_angle = defaultdict(list)
    for reading in sorted(readings, key=lambda one: one.thickness_mm):
        if reading.qualifier == "unmeasured":
            continue
        later = [work for year, work in asset.past_repairs if year >= reading.date.year]
        patches = [one for one in later if isinstance(one, SpotRepair) and one.location == reading.location]
        replaced = ""
        if section not in standing or any(one.renew for one in done_to(section, later)):
            replaced = "O"
        elif any(not has_angles or (one.angle is not None and one.angle % 360 == reading.angle) for one in patches):
            replaced = "P"
        is_unused = reading in doubted or all(one.angle != reading.angle for one in counted)
        is_left_out = is_unused and reading not in counted and replaced != "P"
        by_angle[reading.angle].append(Marked(reading, is_left_out, replaced))
    remarks = {one.angle for one in doubted if one.qualifier == "unmeasured"}
    return LocationSurvey(readings[-1].date, dict(by_angle), remarks, ring_of([[one] for one in counted]))


def angle_groups(locations: Sequence[ShownLocation], size: int) -> list[list[float | None]]:
    """The columns, in groups that fit a page. A remark with no angle needs no column."""
    visits = [visit for location in locations for visit in location.visits]
    angles = {angle for visit in visits for angle in visit.by_angle}
    angles |= {angle for visit in visits for angle in visit.remarks if angle is not None}
    ordered = sorted(angles or {None}, key=lambda angle: 360.0 if angle is None else angle)
    return [ordered[first : first + size] for first in range(0, len(ordered), size)]


def reading_tables(locations: Sequence[ShownLocation]) -> Iterator[TextTable]:
    """The first table has the figures of each whole ring."""
    is_cut = any(len(location.visits) > _MOST_SURVEYS for location in locations)
    title = "Readings, in mm" + (f": the last {_MOST_SURVEYS} surveys of each location" if is_cut else "")
    for number, angles in enumerate(angle_groups(locations, _ANGLES_IN_A_TABLE)):
        rows: list[Sequence[str]] = []
        for location in locations:
            for visit in reversed(location.visits[-_MOST_SURVEYS:]):
                cells = [_cell(visit, angle) for angle in angles]
                name = f"{location.name}{' R' if None in visit.remarks else ''}"
                place = name, location.section.id, str(visit.date), metres(location.height_m)
                if not number or any(cells):
                    rows.append((*place, *cells, *(() if number else _ring_cells(visit.ring))))
        of_rings = () if number else ("Ring mean", "Least", "CoV")
        headers = ("Location", "Section", "Date", "Level, m", *map(degrees, angles), *of_rings)
        yield TextTable(f"{title}: further angles" if number else title, headers, rows, 3)


def _cell(visit: LocationSurvey, angle: float | None) -> str:
    walls = ", ".join(one.text for one in visit.by_angle.get(angle, ()))
    return f"{walls} R".strip() if angle is not None and angle in visit.remarks else walls


def _ring_cells(ring: Ring | None) -> tuple[str, str, str]:
    if not ring:
        return NONE, NONE, NONE
    return f"{ring.mean_mm:.2f}", least_in_words(ring), NONE if ring.cov is None else f"{ring.cov:.1%}"


def least_in_words(ring: Ring) -> str:
    return f"{ring.least_mm:.2f}" + ("" if ring.least_angle is None else f" at {degrees(ring.least_angle)}")
