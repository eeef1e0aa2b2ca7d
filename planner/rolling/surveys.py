"""What is special to chimneys in the yearly round: new thickness surveys, and the places of patches."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from planner.deterioration.history import Work
from planner.deterioration.repair import Repair, SpotRepair, component_of
from planner.errors import InputError, Problem, shown
from planner.evaluation.history import live_through
from planner.evaluation.previous.plan import PreviousPlan, by_asset
from planner.kinds.chimney.adaptive.triggers import triggers_of
from planner.kinds.chimney.linked_surveys import of_one_chimney
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.new_readings import (
    at_its_row,
    not_on_file,
    read_as_before,
    readings_by_chimney,
    with_readings,
)
from planner.problem.asset import Asset, catalogue, first_year_of, inputs_of, methods_of, names_of
from planner.problem.asset_sections import Record
from planner.problem.instance import Instance, years_of
from planner.problem.service_years import while_in_service
from planner.rolling.arrivals import Arrivals
from planner.rolling.records import Entry
from planner.rolling.surprises import DEVIATIONS_OF_A_SURPRISE, YEARS_OF_A_SURPRISE
from planner.tables.files.sources import Source

# The asset, the section, the year, the measure, what was expected, what was observed, and a remark.
ComparedReading = tuple[str, str, int, str, float | None, float | None, str]


class OneSurvey(NamedTuple):
    """A table that is given for one chimney. `date` is for the readings that have none."""

    source: Source
    asset: str
    date: datetime.date | None


def read_surveys(
    table: Source | OneSurvey,
    instance: Instance,
    year: int,
    arrivals: Arrivals,
    columns: Mapping[str, str] | None = None,
) -> None:
    """Adds a table's readings to the chimneys' models in `arrivals`. A reading that is on file counts once."""
    source = table.source if isinstance(table, OneSurvey) else table
    chimneys = {asset.id: arrivals.models.get(asset.id, asset.degradation) for asset in _chimneys(instance)}
    if not chimneys:
        raise InputError(Problem("is a thickness survey, but the instance has no chimney. Leave it out.", source.name))
    problems: list[Problem] = []
    if isinstance(table, OneSurvey) and table.asset in chimneys:
        read = read_as_before(source, [chimneys[table.asset].survey], table.date)
        readings, warnings = of_one_chimney(*read, table.asset, {one.id for one in instance.assets}, source.name)
        by_chimney = {table.asset: readings}
    else:
        by_chimney, warnings = readings_by_chimney(source, chimneys, columns or {}, problems)
    models = {}
    for name, readings in by_chimney.items():
        new = list(not_on_file(chimneys[name], readings))
        for reading, rival in new:
            if reading.date.year > year:
                message = f"{reading.date} lies in the future, after {year}. Correct the date, or remove the row."
                problems.append(at_its_row(reading, source, message))
            elif rival:
                message = (
                    f"{reading.thickness_mm:g} mm at {shown(reading.location)} contradicts {rival.thickness_mm:g} mm "
                    f"for the same point and date ({rival.place}). Correct one of the two."
                )
                problems.append(at_its_row(reading, source, message))
        try:
            if new:
                models[name] = with_readings(chimneys[name], [reading for reading, _ in new], (), source)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*dict.fromkeys(problems))
    arrivals.models |= models
    arrivals.notes += warnings


def complete(instance: Instance, year: int, arrivals: Arrivals) -> None:
    """Adds what follows from all the tables together. Call it once they are read."""
    entries = defaultdict(list)
    for entry in arrivals.entries:
        entries[entry.asset].append(entry)
    actions = by_asset(arrivals.planned)
    for asset in _chimneys(instance):
        own = entries[asset.id]
        records = [*asset.history, *(entry.record for entry in own)]
        entries[asset.id] = [one for entry in own for one in _placed(entry, asset, records, instance.start_year)]

        methods = {name for method in methods_of(asset) for name in names_of(method)}
        readings = arrivals.models.get(asset.id, asset.degradation).survey.readings
        surveyed = {one.date.year for one in readings[len(asset.degradation.survey.readings) :]}
        planned = {one.year: one.action for one in actions.get(asset.id, ()) if one.action in methods}
        for when in sorted(surveyed - {one.year for one in records if one.action in methods}):
            record = Record(year=when, action=planned.get(when, methods_of(asset)[0].id))
            entries[asset.id].append(Entry(asset.id, record, "the thickness survey"))
        inspected = {entry.record.year for entry in own if entry.record.action in methods}
        if unread := sorted(when for when in inspected - {one.date.year for one in readings} if when <= year):
            arrivals.notes.append(
                f"{asset.id} has an inspection with no readings in {', '.join(map(str, unread))}. "
                "It gave no credit, so the walls are as uncertain as before. Add its thickness survey."
            )
    arrivals.entries[:] = [entry for own in entries.values() for entry in own]


def _chimneys(instance: Instance) -> Iterator[Any]:
    return (asset for asset in instance.assets if isinstance(asset.degradation, Chimney))


def _placed(entry: Entry, asset: Any, records: Sequence[Record], start_year: int) -> list[Entry]:
    """A patch with no location is put where other records put it, or else on the pits that the plan knew."""
    record = entry.record
    job = catalogue(asset).get(record.action)
    if record.location is not None or not (isinstance(job, Repair) and job.patch):
        return [entry]
    same_job = [one for one in records if (one.year, one.action) == (record.year, record.action)]
    inputs = inputs_of(asset, start_year)
    sections = asset.degradation.models(inputs.start_year, inputs.repairs, inputs.past_repairs)
    places = [(one.location, one.angle) for one in same_job if one.location] or [
        pit for name, section in sections.items() if component_of(job) in (None, name) for pit in section.today.pits
    ]
    placed: list[Entry] = []
    for location, angle in places:
        # The job's cost stands once.
        keys = record.model_dump(exclude_defaults=True, exclude={"cost"} if placed else None)
        placed.append(entry._replace(record=Record.model_validate(keys | {"location": location, "angle": angle})))
    return placed or [entry]


def compared_readings(
    old: Instance, new: Instance, arrivals: Arrivals, previous: PreviousPlan | None
) -> Iterator[ComparedReading]:
    """Each section's thinnest new reading beside its expected wall, and then each new finding that is open."""
    before = {asset.id: asset for asset in old.assets}
    for asset in (one for one in _chimneys(new) if one.id in arrivals.models):
        model: Chimney = asset.degradation
        known: Any = before[asset.id].degradation
        placed = model.placed_survey
        fresh = placed.readings[len(known.survey.readings) :]
        past = inputs_of(asset, new.start_year).past_repairs
        findings = [one for one in placed.findings(past) if one.status == "open"]
        left_out = {one.reading for one in findings if not one.reading.qualifier}
        unsurveyed = model.replace(survey=known.survey)
        for year in sorted({one.date.year for one in fresh}):
            # Where the same visit patches the pits, the plan's trigger is for the rest of the wall.
            patches = [(when, one) for when, one in past if when == year and isinstance(one, SpotRepair)]
            patched = {(one.location, one.angle) for _, one in patches}
            is_forecast = year >= first_year_of(before[asset.id], old.start_year)
            done = [*(one for one in past if one[0] < year), *patches]
            sections = unsurveyed.models(year, asset.repairs, done) if is_forecast else {}
            triggers = _triggers(old, before[asset.id], year, previous or PreviousPlan(arrivals.planned))
            counted = [one for one in fresh if one.date.year == year and one.qualifier != "unmeasured"]
            counted = [one for one in counted if one not in left_out and (one.location, one.angle) not in patched]
            for index, name in enumerate(model.component_ids()):
                if walls := [one.thickness_mm for one in counted if placed.section_index_of(one) == index]:
                    section = sections.get(name)
                    expected = _expected_wall(section, 0) if section else None
                    remark = _remark_on(min(walls), triggers.get(name, {}), section, model.survey.error_mm)
                    yield asset.id, name, year, "wall_mm", expected, min(walls), remark
        visits = {(one.location, one.date) for one in fresh}
        for reading, what, *_ in (one for one in findings if (one.reading.location, one.reading.date) in visits):
            name = model.sections[placed.section_index_of(reading) or 0].id
            yield asset.id, name, reading.date.year, "finding", None, None, f"open, at {reading.location}: {what}"


def _expected_wall(section: Any, years_on: int) -> float:
    """The forecast wall in mm, so many years later. A gauge reads only the original steel, so plates are left out."""
    state = section.initial_state()._replace(plate_mm=0.0)
    for _ in range(years_on):
        state = section.after_year(state)
    return float(section.wall_mm(state))


def _triggers(old: Instance, asset: Asset, year: int, previous: PreviousPlan) -> dict[str, Mapping[str, Any]]:
    """By section. Where the previous plan lists none for that year, they are worked out from its schedule."""
    listed = {one["component"]: one for one in previous.triggers if (one["asset"], one["year"]) == (asset.id, year)}
    if listed or not previous.actions or year not in years_of(old):
        return listed
    works = catalogue(asset)
    work_by_year: dict[int, list[Work]] = {}
    for action in (one for one in previous.actions if one.asset == asset.id and one.action in works):
        work_by_year.setdefault(action.year, []).append(works[action.action])
    if all(isinstance(work, Repair) for work in work_by_year.setdefault(year, [])):
        work_by_year[year].append(methods_of(asset)[0])
    history = while_in_service(asset, live_through(old, asset, work_by_year))
    triggers = triggers_of(inputs_of(asset, old.start_year), history)
    return {one.component: one._asdict() for one in triggers if history[one.t].year == year}


def _remark_on(wall_mm: float, trigger: Mapping[str, Any], section: Any, error_mm: float) -> str:
    """Why a reading is a surprise, or nothing. Where the plan gives no trigger, the forecast decides."""
    for key, words in (("urgent_mm", "URGENT trigger"), ("trigger_mm", "trigger")):
        if trigger.get(key) is not None and wall_mm < trigger[key]:
            return f"under the {words} of {trigger[key]:g} mm"
    if not section or trigger.get("trigger_mm") is not None:
        return ""
    least = _expected_wall(section, YEARS_OF_A_SURPRISE) - DEVIATIONS_OF_A_SURPRISE * error_mm
    return "thinner than forecast" if wall_mm < least else ""
