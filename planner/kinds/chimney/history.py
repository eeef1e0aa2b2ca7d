"""A section's state and corrosion rate today, from its past repairs and its surveys."""

import datetime
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from statistics import fmean, median_high
from typing import NamedTuple

from planner.deterioration.past import Past
from planner.deterioration.repair import Repair, done_to
from planner.kinds.chimney.ageing import Ageing, WallState, a_year_older
from planner.kinds.chimney.placed_survey import SectionSurvey
from planner.kinds.chimney.surveys import corrosion
from planner.kinds.chimney.surveys.corrosion import Rate, ReadingSeries, is_more_than_explained
from planner.kinds.chimney.surveys.readings import SURVEY_DAYS, Reading, years_between

# One point overrules the others where its readings are this much less likely: as far off as 2.5 standard errors.
_CLEAR_LOG_RATIO = -(2.5**2) / 2
_HALVINGS = 12

Point = Sequence[Sequence[Reading]]  # One angle of one location has a series of readings for each renewal.
RingWalls = dict[float | None, float]  # These are one location's expected walls today, by angle.


class Moment(NamedTuple):
    """A section at one time in its past."""

    renewals: int  # The section's steel has been renewed this many times.
    wall_state: WallState
    repairs: Sequence[Repair] = ()  # These follow it in the same year.
    pace: float = 1.0  # This is the pace of corrosion in the year that has just ended.


class _Life(NamedTuple):
    before_work: dict[int, Moment]  # The keys are years. A survey comes before the year's repairs.
    now: Moment


class Steel(NamedTuple):
    """What is known of a section's present steel. It was `wall_mm` thick at its thinnest, `exposure` years ago."""

    wall_mm: float
    deviation_mm: float
    exposure: float
    rate: Rate
    reading: Reading | None = None  # This one gives the wall. With none, the wall is that of new plate.
    rings: Mapping[str, RingWalls] = {}  # The keys are locations.

    @property
    def today_mm(self) -> float:
        return self.wall_mm - self.rate.mean * self.exposure

    @property
    def excess_mm(self) -> float:
        """How much the mean wall is over the thinnest."""
        means = [fmean(ring.values()) for ring in self.rings.values()]
        return max(0.0, fmean(means) - self.today_mm) if means else 0.0


@dataclass(frozen=True)
class Today:
    """A section in `start_year`, as its surveys and its past repairs show it."""

    wall_state: WallState
    steel: Steel
    patched: Steel | None  # This is the steel without its pits, if it has any.
    pits: tuple[tuple[str, float | None], ...]  # Each has its location and its angle.
    warnings: tuple[str, ...]
    past_years: dict[int, Moment]  # These run from the installation to today, with the exposure counted from new.
    assumed_coatings: tuple[str, ...]  # Today's wall or its forecast rests on these past repairs, of unknown side.

    @property
    def year(self) -> int:
        return max(self.past_years)


@dataclass(frozen=True)
class SectionHistory:
    """Replays one section's past. Each renewal starts a new series of readings."""

    section: str
    ageing: Ageing
    installed: datetime.date
    nominal_mm: float
    prior: tuple[float, float]  # the rate's mean and coefficient of variation
    error_mm: float
    paced: tuple[int, float] | None = None  # a past year, and the pace of corrosion since then
    trusted_from: float = math.inf  # From this year on, a coating keeps its credit even if earlier ones have lost it.

    def today(self, start_year: int, past: Past, survey: SectionSurvey) -> Today:
        """Today's state and corrosion rate."""
        life = self._life(start_year, past, with_protection=True)
        warnings: list[str] = []
        points = [point for readings in survey.points if (point := self._by_renewal(readings, life, warnings))]
        coatings = [(year, one) for year, then in life.before_work.items() for one in then.repairs if one.hold]
        least_rate = None
        if coatings and points:
            bare = self._life(start_year, past, with_protection=False)
            if not self._readings_bear_out(life, bare, points):
                least_rate = self._rate_at_the_last_credit(life, bare, points)
                life = bare
                coatings = [(year, one) for year, one in coatings if year >= self.trusted_from]
                warnings.append(
                    f"{self.section} went on corroding under its coating or lining, so that is given no credit. "
                    "A new one still is: forbid it, or set its `slowed_to`, unless you know that it will do better."
                )
        steel = self._steel(points, life, least_rate)
        if steel.rate.sped_up:
            warnings.append(f"corrosion of {self.section} has sped up, so only its recent loss sets its rate.")
        warnings += self._not_measured_again(steel, points, survey)
        pits = tuple(self._pits(steel))
        sound = [point for point in points if (point[0][0].location, point[0][0].angle) not in pits]
        known_until = steel.reading.date.year if steel.reading else self.installed.year
        in_force = [one for year, one in coatings if year + one.hold > known_until]
        return Today(
            life.now.wall_state._replace(surveyed=steel.reading is not None, exposure=steel.exposure),
            steel,
            self._steel(sound, life, least_rate) if pits else None,
            pits,
            tuple(warnings),
            life.before_work,
            tuple(one.id for one in in_force if self.ageing.assumes_the_side_of(one)),
        )

    def _steel(self, points: Sequence[Point], life: _Life, least_rate: Rate | None) -> Steel:
        """The fastest point gives the rate. The wall is that of the point that would be thinnest at a high rate."""
        rate = self._rate(points, life)
        if least_rate and least_rate.mean > rate.mean:
            rate = corrosion.worst_of([rate, least_rate])
        now = life.now.wall_state
        latest = []
        rings: dict[str, RingWalls] = {}
        for reading in (point[-1][-1] for point in points):
            then = life.before_work[reading.date.year]
            if then.renewals == life.now.renewals and not now.is_gone:
                since = round(now.exposure - then.wall_state.exposure, 9)
                latest.append((reading, since))
                rings.setdefault(reading.location, {})[reading.angle] = reading.thickness_mm - rate.mean * since
        if not latest:
            return new_plate(self.nominal_mm, rate)._replace(exposure=now.exposure)
        holes = [one for one in latest if not one[0].thickness_mm]
        reading, since = min(
            holes or latest, key=lambda one: (one[0].thickness_mm - rate.high * one[1], one[0].thickness_mm)
        )
        return Steel(reading.thickness_mm, self.error_mm, since, rate, reading, rings)

    def _rate(self, points: Sequence[Point], life: _Life) -> Rate:
        # With no readings, one empty point gives the prior rate.
        pairs = [self._pairs(point, life) for point in points or [[]]]
        return corrosion.worst_of(corrosion.corrosion_rates(pairs, self.nominal_mm, *self.prior, self.error_mm))

    def _rate_at_the_last_credit(self, protected: _Life, bare: _Life, points: Sequence[Point]) -> Rate | None:
        """The rate of the thinnest readings that would still bear the coatings out, by bisection.

        With no credit, the same loss is spread over more years. So a thinner reading would give a slower rate.
        """

        def with_less_loss(share: float) -> list[Point]:
            return [[self._with_less_loss(one, share, protected, bare) for one in point] for point in points]

        if not self._readings_bear_out(protected, bare, with_less_loss(0.0)):
            return None
        kept = 0.0
        for halving in range(1, _HALVINGS + 1):
            if self._readings_bear_out(protected, bare, with_less_loss(kept + 0.5**halving)):
                kept += 0.5**halving
        return replace(self._rate(with_less_loss(kept), protected), sped_up=False)

    def _with_less_loss(self, series: Sequence[Reading], share: float, protected: _Life, bare: _Life) -> list[Reading]:
        """The readings from the first coating on, with this share of their loss since the reading before it."""
        before = [one for one in series if self._exposure(one.date, protected) == self._exposure(one.date, bare)]
        start_mm = before[-1].thickness_mm if before else corrosion.PLATE_MEAN * self.nominal_mm
        later = series[len(before) :]
        return before + [replace(one, thickness_mm=start_mm - share * (start_mm - one.thickness_mm)) for one in later]

    def _pits(self, steel: Steel) -> Iterator[tuple[str, float | None]]:
        """The location and angle of each point that is thinner than most of its ring, by more than its error."""
        for location, ring in steel.rings.items():
            typical_mm = median_high(ring.values())
            thin = [at for at, wall in ring.items() if is_more_than_explained(typical_mm - wall, 0.0, self.error_mm)]
            if 2 * len(thin) < len(ring):
                yield from ((location, angle) for angle in thin)

    def _not_measured_again(self, steel: Steel, points: Sequence[Point], survey: SectionSurvey) -> Iterator[str]:
        if not (spot := steel.reading) or ((last := max(survey.last_read.values())) - spot.date).days <= SURVEY_DAYS:
            return
        where = spot.location if spot.angle is None else f"{spot.location}, {spot.angle:g}°"
        what = f"at {where} ({spot.thickness_mm:g} mm in {spot.date.year})"
        fault = f"the thin spot {what} was not found or not measured again in {last.year}"
        remedy = "Measure it, or add its patch to `history`."
        ring = (point[-1][-1] for point in points if point[-1][-1].location == spot.location)
        walls = [one.thickness_mm for one in ring if (last - one.date).days <= SURVEY_DAYS]
        if spot.angle is None and min(walls, default=math.inf) <= spot.thickness_mm:
            fault = f"the reading {what} has no angle, so it cannot be paired with one of {last.year}"
            remedy = "If you know the angle of the earlier readings, add it."
        yield f"{fault}. It is taken to have gone on corroding, and it sets the wall of {self.section}. {remedy}"

    def _life(self, start_year: int, past: Past, *, with_protection: bool) -> _Life:
        wall_state = WallState(self.ageing.full_height_m)
        renewals = 0
        before_work = {}
        for year in range(self.installed.year, start_year + 1):
            pace = self.paced[1] if self.paced and year > self.paced[0] else 1.0
            if year > self.installed.year:
                wall_state = a_year_older(wall_state, pace)
            repairs = done_to(self.section, [repair for when, repair in past if when == year]) if past else []
            before_work[year] = Moment(renewals, wall_state, repairs, pace)
            for repair in repairs:
                wall_state = self.ageing.after_repair(wall_state, repair)
                if repair.renew:
                    renewals += 1
            if repairs and not with_protection and year < self.trusted_from:
                wall_state = wall_state._replace(coatings=())
        return _Life(before_work, Moment(renewals, wall_state))

    def _by_renewal(self, readings: Sequence[Reading], life: _Life, warnings: list[str]) -> Point:
        by_renewal: dict[int, list[Reading]] = {}
        for reading in readings:
            year = reading.date.year
            renewals = life.before_work[year].renewals
            is_renewed = life.before_work.get(year + 1, life.now).renewals > renewals
            if is_renewed and not is_more_than_explained(self.nominal_mm - reading.thickness_mm, 0.0, self.error_mm):
                warnings.append(
                    f"{reading.place}: {reading.thickness_mm:g} mm in the year of a renewal may be of "
                    "the new steel, so it is not used for the rate."
                )
            else:
                by_renewal.setdefault(renewals, []).append(reading)
        return list(by_renewal.values())

    def _pairs(self, point: Point, life: _Life) -> list[ReadingSeries]:
        """The years of exposure and the thickness of each reading."""
        return [[(self._exposure(one.date, life), one.thickness_mm) for one in series] for series in point]

    def _exposure(self, date: datetime.date, life: _Life) -> float:
        """The years are whole, so the months are added here. A past repair has no month: mid-year is taken."""
        renewals, wall_state, *_ = life.before_work[date.year]
        years = wall_state.exposure + _part_of_year(date) * wall_state.rate_share
        return max(0.0, years - (0.5 if renewals else _part_of_year(self.installed)))

    def _readings_bear_out(self, protected: _Life, bare: _Life, points: Sequence[Point]) -> bool:
        """Whether the readings are likelier with the coatings than without. Until one is read under them, they are."""
        log_ratios = []
        for point in points:
            accounts = [self._pairs(point, life) for life in (protected, bare)]
            if accounts[0] != accounts[1]:
                with_them, without = (
                    corrosion.log_likelihood(one, self.nominal_mm, *self.prior, self.error_mm) for one in accounts
                )
                log_ratios.append(with_them - without)
        return not log_ratios or (sum(log_ratios) > 0 and min(log_ratios) > _CLEAR_LOG_RATIO)


def new_plate(nominal_mm: float, rate: Rate) -> Steel:
    return Steel(corrosion.PLATE_MEAN * nominal_mm, corrosion.PLATE_DEVIATION * nominal_mm, 0.0, rate)


@lru_cache(4096)
def _part_of_year(date: datetime.date) -> float:
    return years_between(date.replace(month=1, day=1), date)
