"""Which readings of a location count, and which are findings that the engineer has to settle."""

import datetime
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Literal, NamedTuple, Protocol

from planner.errors import shown
from planner.kinds.chimney.surveys.angles import angle_named_in
from planner.kinds.chimney.surveys.corrosion import PLATE_DEVIATION, PLATE_MEAN, is_more_than_explained
from planner.kinds.chimney.surveys.readings import SURVEY_DAYS, Reading, by_survey, thinnest_first, with_faults
from planner.kinds.chimney.surveys.remarks import speaks_of_a_hole
from planner.values import Fault

Status = Literal["open", "confirmed", "withdrawn", "closed"]
_MOST_LISTED = 6  # findings in a message


class Item(Protocol):
    """An item of `survey.withdrawn`. It names the findings that have all that it gives."""

    @property
    def location(self) -> str: ...
    @property
    def angle(self) -> float | None: ...
    @property
    def date(self) -> datetime.date | None: ...


class ItemWithWall(Item, Protocol):
    """An item of `survey.confirmed`."""

    @property
    def thickness_mm(self) -> float | None: ...


class Closure(NamedTuple):
    """Work that replaced steel at a location."""

    year: int
    action: str
    angle: float | None
    is_whole: bool  # The section was renewed or taken down. Otherwise it was patched.


class Finding(NamedTuple):
    reading: Reading  # A remark that names an angle has that angle here.
    what: str
    status: Status
    may_be_thin: bool  # It is open, and the wall there may be thinner than the one that is used.
    is_outside_the_model: bool = False  # It is a confirmed defect, such as a crack, that no wall stands for.

    @property
    def is_a_hole(self) -> bool:
        is_a_remark = self.reading.qualifier == "unmeasured"
        return self.reading.qualifier == "holed" or (is_a_remark and speaks_of_a_hole(self.reading.remark))


class Judged(NamedTuple):
    points: list[list[Reading]]  # Each angle has its lowest counted reading of each survey, in order of date.
    findings: list[Finding]


class Ring(NamedTuple):
    """One survey of one location. `cov` is the sample's coefficient of variation, which one reading does not have."""

    date: datetime.date
    count: int  # type: ignore[assignment]
    mean_mm: float
    least_mm: float
    least_angle: float | None
    cov: float | None


def judged(
    readings: Sequence[Reading],
    nominal_mm: float,
    error_mm: float,
    confirmed: Sequence[ItemWithWall],
    withdrawn: Sequence[Item],
    closures: Sequence[Closure],
) -> Judged:
    """`readings` and `closures` are those of one location. The items may be those of the whole survey."""
    if all(reading.angle is None for reading in readings):
        closures = [closure._replace(angle=None) for closure in closures]
    judge = _Judge(nominal_mm, error_mm, confirmed, withdrawn, closures)
    for survey in by_survey(readings):
        judge.add(survey)
    return Judged(judge.points(), judge.findings)


def ring_of(points: Sequence[Sequence[Reading]]) -> Ring | None:
    """The ring of the latest survey. A point that it did not read is not in it."""
    lasts = [series[-1] for series in points if series]
    if not lasts:
        return None
    date = max(reading.date for reading in lasts)
    ring = [reading for reading in lasts if (date - reading.date).days <= SURVEY_DAYS]
    walls = [reading.thickness_mm for reading in ring]
    least = min(ring, key=thinnest_first)
    mean = fmean(walls)
    squares = sum((wall - mean) ** 2 for wall in walls)
    cov = math.sqrt(squares / (len(walls) - 1)) / mean if len(walls) > 1 and mean else None
    return Ring(date, len(ring), mean, least.thickness_mm, least.angle, cov)


class _Candidate(NamedTuple):
    """A wall that may be its point's lowest in a survey."""

    reading: Reading
    is_a_finding: bool


class _Judge:
    """Goes through one location's surveys in order of date."""

    def __init__(
        self,
        nominal_mm: float,
        error_mm: float,
        confirmed: Sequence[ItemWithWall],
        withdrawn: Sequence[Item],
        closures: Sequence[Closure],
    ) -> None:
        self.findings: list[Finding] = []
        self._nominal_mm = nominal_mm
        self._error_mm = error_mm
        self._confirmed = confirmed
        self._withdrawn = withdrawn
        self._closures = closures
        # Each angle has a series for each piece of steel that has stood there.
        self._series: dict[tuple[float | None, int], list[Reading]] = defaultdict(list)

    def add(self, survey: Sequence[Reading]) -> None:
        earlier = len(self.findings)
        by_steel = defaultdict(list)
        for candidate in self._candidates(survey):
            reading = candidate.reading
            works = sum(one.year < reading.date.year for one in self._closures_at(reading.angle))
            by_steel[reading.angle, works].append(candidate)
        for steel, candidates in by_steel.items():
            self._count_lowest(sorted(candidates, key=lambda one: one.reading.thickness_mm), self._series[steel])
        # An item is spent on the first survey that it names, so one with no date cannot settle a later finding.
        if found := self.findings[earlier:]:
            self._confirmed = [one for one in self._confirmed if not _named(one, found)]
            self._withdrawn = [one for one in self._withdrawn if not _named(one, found)]

    def points(self) -> list[list[Reading]]:
        by_angle: dict[float | None, list[Reading]] = defaultdict(list)
        for (angle, _), series in self._series.items():
            patched = max((one.year for one in self._closures_at(angle) if not one.is_whole), default=0)
            by_angle[angle] += [reading for reading in series if reading.date.year > patched]
        angles = sorted(by_angle, key=lambda angle: -1 if angle is None else angle)
        return [by_angle[angle] for angle in angles if by_angle[angle]]

    def _candidates(self, survey: Sequence[Reading]) -> Iterator[_Candidate]:
        remarks = list(_remarks_in(survey))
        for reading, fault in with_faults(survey, self._nominal_mm):
            wall = f"{reading.thickness_mm:g} mm"
            if fault:
                counted = self._settled(reading, f"{wall} is left out: {fault}", may_be_thin=True)
            elif reading.qualifier == "holed":
                counted = self._settled(reading, "the wall is holed", may_be_thin=False, while_open=reading)
            elif reading.qualifier == "under":
                counted = self._settled(reading, f"the wall is under {wall}", may_be_thin=True, while_open=reading)
            elif self._withdrawn and self._is_singled_out(reading, survey, remarks):
                counted = self._settled(reading, f"the reading of {wall}", may_be_thin=False, while_open=reading)
            else:
                yield _Candidate(reading, is_a_finding=False)
                continue
            if counted:
                yield _Candidate(counted, is_a_finding=True)
        for remark in remarks:
            if counted := self._under_remark(remark):
                yield _Candidate(counted, is_a_finding=True)

    def _is_singled_out(self, reading: Reading, survey: Sequence[Reading], remarks: Sequence[Reading]) -> bool:
        """Whether an ordinary reading is withdrawn. An item that names a remark is about the remark alone."""
        measured = [one for one in survey if one.qualifier != "unmeasured"]
        items = [item for item in self._withdrawn if item.date and _names(item, reading)]
        return any(sum(_names(item, one) for one in (*measured, *remarks)) == 1 for item in items)

    def _settled(
        self, reading: Reading, what: str, *, may_be_thin: bool, while_open: Reading | None = None
    ) -> Reading | None:
        """Lists a finding about a reading, and gives what counts in its place."""
        status, wall_mm = self._decision(reading)
        is_closed = any(one.year >= reading.date.year for one in self._closures_at(reading.angle))
        self._list(reading, what, status, is_closed=is_closed, may_be_thin=may_be_thin)
        if status == "confirmed":
            return reading if wall_mm is None else replace(reading, thickness_mm=wall_mm, qualifier=None)
        return while_open if status == "open" else None

    def _under_remark(self, remark: Reading) -> Reading | None:
        """Lists a remark, and gives the wall that it leaves once it is confirmed."""
        status, wall_mm = self._decision(remark)
        since = [one for one in self._closures if one.year >= remark.date.year]
        closing = [one for one in since if one.is_whole or one.angle in (None, remark.angle)]
        self._list(remark, f'remark: "{remark.remark}"', status, is_closed=bool(closing), may_be_thin=True)
        if status != "confirmed" or any(not one.is_whole for one in closing):
            return None
        if wall_mm is not None:
            return replace(remark, thickness_mm=wall_mm, qualifier=None)
        if speaks_of_a_hole(remark.remark):
            return replace(remark, qualifier="holed")
        self.findings[-1] = self.findings[-1]._replace(is_outside_the_model=not closing)
        return None

    def _decision(self, reading: Reading) -> tuple[Status, float | None]:
        """What the engineer says of a finding, and the wall that they give for it."""
        confirming, withdrawing = _deciding(reading, self._confirmed, self._withdrawn)
        if bool(confirming) == bool(withdrawing):
            return "open", None
        if withdrawing:
            return "withdrawn", None
        wall_mm = min((one.thickness_mm for one in confirming if one.thickness_mm is not None), default=None)
        is_possible = (reading.thickness_mm if wall_mm is None else wall_mm) <= 2 * self._nominal_mm
        return ("confirmed", wall_mm) if is_possible else ("open", None)

    def _list(self, reading: Reading, what: str, status: Status, *, is_closed: bool, may_be_thin: bool) -> None:
        if is_closed and status != "withdrawn":
            status = "closed"
        self.findings.append(Finding(reading, what, status, may_be_thin and status == "open"))

    def _count_lowest(self, ascending: Sequence[_Candidate], series: list[Reading]) -> None:
        """Adds one survey to a series. One thick reading must not wipe out a thin spot, or a known rate."""
        earlier = next((one for one in reversed(series) if not self._may_be_new_steel(one)), None)
        new_plate_mm = round((PLATE_MEAN + 3 * PLATE_DEVIATION) * self._nominal_mm, 9)
        most_mm = earlier.thickness_mm if earlier else new_plate_mm
        reading, is_a_finding = ascending[0]
        if self._may_be_new_steel(reading):
            series.append(reading)
            return
        if not is_a_finding and self._is_thicker(reading.thickness_mm, most_mm):
            since = f"{most_mm:g} mm in {earlier.date.year}" if earlier else f"the nominal {self._nominal_mm:g} mm"
            cause = "a thin spot was missed, or it was read through paint" if earlier else "it was read through paint"
            what = f"{shown(reading.location)} seems to have grown from {since} to {reading.thickness_mm:g} mm"
            counted = self._settled(reading, f"{what}, as when {cause} or a doubler", may_be_thin=not earlier)
            if not counted:
                return
            reading = min([counted, *(one.reading for one in ascending[1:])], key=thinnest_first)
            if self._is_thicker(reading.thickness_mm, most_mm):
                series[:] = [reading]
                return
        elif earlier and not is_a_finding and reading.thickness_mm > most_mm + self._error_mm + 1e-9:
            # This may be chance, so it is no finding. But it does not show that the thin point was found again.
            return
        series.append(reading if reading.thickness_mm <= most_mm else replace(reading, thickness_mm=most_mm))

    def _may_be_new_steel(self, reading: Reading) -> bool:
        """Work has a year and no day, so a full wall in that year may have been read after it."""
        is_in_a_year_of_work = any(one.year == reading.date.year for one in self._closures_at(reading.angle))
        return is_in_a_year_of_work and not self._is_thicker(self._nominal_mm, reading.thickness_mm)

    def _is_thicker(self, wall_mm: float, than_mm: float) -> bool:
        return is_more_than_explained(wall_mm - than_mm, 0.0, self._error_mm)

    def _closures_at(self, angle: float | None) -> list[Closure]:
        return [closure for closure in self._closures if closure.is_whole or closure.angle == angle]


def _remarks_in(survey: Sequence[Reading]) -> Iterator[Reading]:
    """A remark is a finding of its own, whatever becomes of the readings that it stands beside.

    One that stands beside several is about the ring, so it has no angle unless it names one.
    """
    by_words = defaultdict(list)
    for reading in survey:
        if reading.remark:
            by_words[reading.remark].append(reading)
    for words, (first, *others) in by_words.items():
        angle = angle_named_in(words)
        if angle is None and all(one.angle == first.angle for one in others):
            angle = first.angle
        yield replace(first, thickness_mm=0.0, qualifier="unmeasured", angle=angle)


def _names(item: Item, reading: Reading) -> bool:
    is_there = item.location == reading.location and item.angle in (None, reading.angle)
    return is_there and item.date in (None, reading.date)


def _named(item: Item, findings: Sequence[Finding]) -> list[Finding]:
    return [finding for finding in findings if _names(item, finding.reading)]


def _deciding(
    reading: Reading, confirmed: Sequence[ItemWithWall], withdrawn: Sequence[Item]
) -> tuple[list[ItemWithWall], list[Item]]:
    """The items of each list that decide a finding. One that gives the angle goes before one that does not."""
    confirming = [item for item in confirmed if _names(item, reading)]
    withdrawing = [item for item in withdrawn if _names(item, reading)]
    if all(item.angle is None for item in (*confirming, *withdrawing)):
        return confirming, withdrawing
    return [one for one in confirming if one.angle is not None], [one for one in withdrawing if one.angle is not None]


def unmatched(
    readings: Sequence[Reading],
    confirmed: Sequence[ItemWithWall],
    withdrawn: Sequence[Item],
    findings: Sequence[Finding],
) -> Iterator[Fault]:
    """The items that name nothing, are ambiguous, or contradict each other. The paths start at the survey.

    `findings` are those that `judged` gives for all the locations: only the walls and the work tell what is one.
    """
    for key, items in (("confirmed", confirmed), ("withdrawn", withdrawn)):
        for index, item in enumerate(items):
            named = _named(item, findings)
            if not named:
                yield (key, index), _names_nothing(item, readings, findings, is_withdrawn=key == "withdrawn")
            elif not item.date and len(by_survey([one.reading for one in named])) > 1:
                yield (key, index), f"names findings of several surveys: {_listed(named)}. Add the `date` of one."
            elif key == "confirmed" and (fault := _cannot_confirm(confirmed[index], named, confirmed, withdrawn)):
                yield (key, index), fault


def _names_nothing(item: Item, readings: Sequence[Reading], findings: Sequence[Finding], *, is_withdrawn: bool) -> str:
    name = shown(item.location)
    locations = list(dict.fromkeys(reading.location for reading in readings))
    if item.location not in locations:
        listed = ", ".join(map(shown, locations[:20])) or "none"
        return f"the survey has no location {name}. Correct it, or remove the item. The locations are: {listed}."
    there = [finding for finding in findings if finding.reading.location == item.location]
    remedy = f"Those at {name} are: {_listed(there)}. Name one" if there else f"There is none at {name}. Correct it"
    other = " To withdraw an ordinary reading, give a `date` and an `angle` that no other has." if is_withdrawn else ""
    return f"names no finding. {remedy}, or remove the item.{other}"


def _cannot_confirm(
    item: ItemWithWall, named: Sequence[Finding], confirmed: Sequence[ItemWithWall], withdrawn: Sequence[Item]
) -> str | None:
    own = [one for one in named if item in _deciding(one.reading, confirmed, withdrawn)[0]]
    if both := [one for one in own if _deciding(one.reading, confirmed, withdrawn)[1]]:
        return f"is in `withdrawn` too: {_listed(both)}. Remove one of the two, or give each its `angle` and `date`."
    if item.thickness_mm is not None and len({one.reading.angle for one in own}) > 1:
        return f"gives one wall for findings at several angles: {_listed(own)}. Write an item for each `angle`."
    if still_open := [one for one in own if one.status == "open"]:
        return (
            f"confirms a wall of over twice the nominal: {_listed(still_open)}. "
            "Give the true wall as `thickness_mm`, or withdraw the reading."
        )
    return None


def _listed(findings: Sequence[Finding]) -> str:
    places = (one.reading for one in findings)
    texts = dict.fromkeys(f"{one.date}" if one.angle is None else f"{one.date} at {one.angle:g}°" for one in places)
    return ", ".join(list(texts)[:_MOST_LISTED]) + (" and more" if len(texts) > _MOST_LISTED else "")
