"""A section's state and corrosion rate today, from its past repairs and its surveys."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from planner.deterioration.assembly import Past
from planner.deterioration.repair import Repair, done_to
from planner.kinds.chimney.ageing import Ageing, WallState
from planner.kinds.chimney.surveys.corrosion import (
    PLATE_MEAN,
    Integration,
    Rate,
    ReadingSeries,
    corrosion_rates,
    is_more_than_explained,
    worst_of,
)
from planner.kinds.chimney.surveys.readings import Reading, without_growth, years_between


class Moment(NamedTuple):
    """A section at one time in its past."""

    renewals: int  # The section's steel has been renewed this many times.
    wall_state: WallState
    repairs: Sequence[Repair] = ()  # These follow it in the same year.


class _Life(NamedTuple):
    before_work: dict[int, Moment]  # The keys are years. A survey comes before the year's repairs.
    now: Moment


@dataclass(frozen=True)
class Today:
    """A section in `start_year`, as its surveys and its past repairs show it."""

    wall_state: WallState
    rate: Rate
    surveyed_mm: float | None  # `wall_state.exposure` is counted from this wall.
    warnings: tuple[str, ...]
    past_years: Sequence[Moment]  # These run from the installation to today, with the exposure counted from new.


@dataclass(frozen=True)
class SectionHistory:
    """Replays one section's past. Each renewal starts a new series of readings."""

    section: str
    ageing: Ageing
    installed: datetime.date
    nominal_mm: float
    prior: tuple[float, float]  # the rate's mean and coefficient of variation
    error_mm: float
    integrate: Integration

    def today(self, start_year: int, past: Past, locations: Sequence[Sequence[Reading]]) -> Today:
        """Today's state and corrosion rate.

        `locations` holds each location's lowest reading of each survey. The fastest location gives the rate. The
        location that would be thinnest today, at the high end of that rate, gives the wall.
        """
        life = self._life(start_year, past, with_protection=True)
        warnings: list[str] = []
        believed = []  # For each location and series, these readings can be believed.
        for readings in locations:
            if series := self._believed(readings, life, warnings):
                believed.append(series)
        if self._corroded_under_protection([one for series in believed for one in series], life):
            life = self._life(start_year, past, with_protection=False)
            warnings.append(
                f"{self.section} went on corroding under its coating or lining, so that is given no credit. "
                "A new one still is: forbid it, or set its `slowed_to`, unless you know that it will do better."
            )
        # With no readings, one empty location gives the prior rate.
        pairs = [[self._pairs(one, life) for one in series] for series in believed or [[]]]
        rate = worst_of(self._rates(pairs))
        if rate.sped_up:
            warnings.append(f"corrosion of {self.section} has sped up, so only its recent loss sets its rate.")
        today = Today(life.now.wall_state, rate, None, tuple(warnings), list(life.before_work.values()))
        starts = []
        for latest in (series[-1][-1] for series in believed):
            then = life.before_work[latest.date.year]
            if then.renewals == life.now.renewals and not today.wall_state.is_gone:
                since = round(today.wall_state.exposure - then.wall_state.exposure, 9)
                starts.append((latest.thickness_mm - rate.high * since, latest.thickness_mm, since))
        if not starts:
            return today
        _, wall, since = min(starts)
        return replace(today, wall_state=today.wall_state._replace(surveyed=True, exposure=since), surveyed_mm=wall)

    def _life(self, start_year: int, past: Past, *, with_protection: bool) -> _Life:
        wall_state = WallState(self.ageing.full_height_m)
        renewals = 0
        before_work = {}
        for year in range(self.installed.year, start_year + 1):
            if year > self.installed.year:
                wall_state = self.ageing.after_year(wall_state)
            repairs = done_to(self.section, [repair for when, repair in past if when == year]) if past else []
            before_work[year] = Moment(renewals, wall_state, repairs)
            for repair in repairs:
                wall_state = self.ageing.after_repair(wall_state, repair)
                if repair.renew:
                    renewals += 1
            if not with_protection:
                wall_state = wall_state._replace(hold=0, slowed_to=0.0)
        return _Life(before_work, Moment(renewals, wall_state))

    def _believed(self, readings: Sequence[Reading], life: _Life, warnings: list[str]) -> list[list[Reading]]:
        """One location's readings as a series for each renewal, without those that a forecast cannot believe."""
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
        series = []
        for own in by_renewal.values():
            kept, grown = without_growth(own, self.nominal_mm, self.error_mm)
            warnings += grown
            if kept:
                series.append(kept)
        return series

    def _pairs(self, readings: Sequence[Reading], life: _Life) -> list[tuple[float, float]]:
        """The years of exposure and the thickness of each reading."""
        pairs = []
        for reading in readings:
            renewals, wall_state, _ = life.before_work[reading.date.year]
            # The years are whole, so the months are added here. A past repair has no month: mid-year is taken.
            years = wall_state.exposure + _part_of_year(reading.date) * (
                wall_state.slowed_to if wall_state.hold else 1.0
            )
            years -= 0.5 if renewals else _part_of_year(self.installed)
            pairs.append((max(0.0, years), reading.thickness_mm))
        return pairs

    def _corroded_under_protection(self, series: Sequence[Sequence[Reading]], life: _Life) -> bool:
        """Whether a survey shows more loss since the one before than the years with no protection can explain."""
        if not any(repair.hold for moment in life.before_work.values() for repair in moment.repairs):
            return False
        starts = {0: self.installed}  # by the count of renewals
        for year, moment in life.before_work.items():
            starts.setdefault(moment.renewals, datetime.date(max(1, year - 1), 7, 1))
        losses = []  # Each loss comes with its years of exposure.
        earlier_surveys = []
        for readings in series:
            pairs = [(0.0, PLATE_MEAN * self.nominal_mm), *self._pairs(readings, life)]
            dates = [starts[life.before_work[readings[0].date.year].renewals], *(reading.date for reading in readings)]
            for n in range(1, len(pairs)):
                exposed = max(0.0, pairs[n][0] - pairs[n - 1][0])
                loss = pairs[n - 1][1] - pairs[n][1]
                was_protected = exposed < years_between(dates[n - 1], dates[n]) - 0.75
                if was_protected and is_more_than_explained(loss, 0.0, self.error_mm):
                    losses.append((loss, exposed))
                    earlier_surveys.append([pairs[1:n]])
        return any(
            is_more_than_explained(loss, rate.high * exposed, self.error_mm)
            for (loss, exposed), rate in zip(losses, self._rates(earlier_surveys), strict=True)
        )

    def _rates(self, locations: Sequence[Sequence[ReadingSeries]]) -> list[Rate]:
        return corrosion_rates(locations, self.nominal_mm, *self.prior, self.error_mm, self.integrate)


@lru_cache(4096)
def _part_of_year(date: datetime.date) -> float:
    return years_between(date.replace(month=1, day=1), date)
