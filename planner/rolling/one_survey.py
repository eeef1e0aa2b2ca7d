"""The yearly round for one chimney's new survey, as the service offers it."""

import datetime
from collections.abc import Iterable
from pathlib import Path

from planner.errors import InputError, Problem
from planner.grouping import listed
from planner.kinds.chimney.linked_surveys import of_one_chimney
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.new_readings import not_on_file, read_as_before, with_readings
from planner.problem.asset_sections import Record
from planner.problem.instance import Instance, years_of
from planner.rolling.arrivals import Arrivals
from planner.rolling.edits import asset_named
from planner.rolling.moving import moved_on
from planner.rolling.records import Entry
from planner.rolling.surveys import complete
from planner.tables.files.sources import LinkedTables

_NEW_START = "the plan now starts in"


def with_new_survey(
    instance: Instance, asset_id: str, table: Path, date: datetime.date | None, done: Iterable[Record]
) -> Instance:
    """The instance in the year of the latest reading, if that is later. `date` is for the readings that have none."""
    if not isinstance(model := asset_named(instance, asset_id).degradation, Chimney):
        raise InputError(Problem("is no chimney, so it has no thickness survey. Name a chimney.", asset=asset_id))
    source = LinkedTables(table.parent, instance.decimal_mark).source(table.name)
    ids = {asset.id for asset in instance.assets}
    readings, warnings = of_one_chimney(*read_as_before(source, [model.survey], date), asset_id, ids, source.name)
    # Stored runs may have two walls for one point and date, so both are taken. The thinner one counts.
    if not (readings := [one for one, _ in not_on_file(model, readings)]):
        raise InputError(Problem("has no reading that the chimney lacks. Give the new survey's table.", source.name))
    year = max(instance.start_year, *(one.date.year for one in readings))
    if year >= years_of(instance)[-1]:
        remedy = "Correct the date, or lengthen the horizon in the instance."
        raise InputError(Problem(f"has readings from {year}, which leaves no year to plan. {remedy}", source.name))
    entries = [Entry(asset_id, record, "survey.done") for record in done]
    arrivals = Arrivals(entries, models={asset_id: with_readings(model, readings, warnings, source)})
    complete(instance, year, arrivals)
    moved = moved_on(instance, year, arrivals)
    notes = [*instance.notes, *arrivals.notes, *moved.notes]
    if year > instance.start_year:
        notes = [note for note in notes if not note.startswith(_NEW_START)]
        notes.append(f"{_NEW_START} {year}, the year of the new survey. Only the work in the history is done.")
    if late := [f"{one.action} of {one.asset} ({one.year})" for one in moved.overdue]:
        notes.append(f"this work is overdue: {listed(late)}.")
    if moved.retired:
        notes.append(f"these assets are retired by {year}, and are left out: {listed(moved.retired)}.")
    return moved.instance.model_copy(update={"notes": tuple(notes)})
