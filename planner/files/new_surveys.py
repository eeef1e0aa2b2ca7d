"""A new thickness survey, added to a chimney of an instance that is already read."""

import datetime
from collections.abc import Iterable
from pathlib import Path

from pydantic import ValidationError

from planner.errors import InputError, Problem
from planner.kinds.chimney.keys.survey import Survey, SurveyReading
from planner.kinds.chimney.linked_surveys import with_survey_read
from planner.kinds.chimney.model import Chimney
from planner.problem.asset_sections import Record
from planner.problem.edits import asset_named, starting_in
from planner.problem.instance import Instance, years_of
from planner.tables.files.sources import LinkedTables


def with_new_survey(
    instance: Instance, asset_id: str, table: Path, date: datetime.date | None, done: Iterable[Record]
) -> Instance:
    """The plan starts in the year of the latest reading, if that is later. `done` joins the chimney's history.

    `date` is for the readings that have none. Work that was only planned is never taken as done.
    A reading that is on file already is not counted twice.
    """
    old = asset_named(instance, asset_id)
    if not isinstance(model := old.degradation, Chimney):
        raise InputError(Problem("is no chimney, so it has no thickness survey. Name a chimney.", asset=asset_id))
    added = _survey_in(table, date, asset_id, instance)
    known = {_what_it_says(one, one.angle) for one in model.survey.readings}
    # A reading on file may lack the angle that its table gives it.
    readings = [one for one in added.readings if known.isdisjoint(_what_it_says(one, at) for at in (one.angle, None))]
    if not readings:
        raise InputError(Problem("has no reading that the chimney lacks. Give the new survey's table.", str(table)))
    year = max(instance.start_year, *(one.date.year for one in readings))
    if year > instance.start_year:
        instance = _with_a_note_on_the_start(instance, year, table)
    history = (*old.history, *(one for one in done if one not in old.history))
    surveyed = _with_readings(model, added.model_copy(update={"readings": readings}), table)
    new = old.model_copy(update={"degradation": surveyed, "history": history})
    return starting_in(instance, year, [new if asset is old else asset for asset in instance.assets])


def _what_it_says(reading: SurveyReading, angle: float | None) -> tuple[object, ...]:
    return reading.location, reading.date, angle, reading.thickness_mm, reading.qualifier, reading.remark


def _with_readings(model: Chimney, added: Survey, table: Path) -> Chimney:
    joined = {key: (*getattr(model.survey, key), *getattr(added, key)) for key in ("readings", "notes", "stated")}
    try:
        return model.replace(survey=model.survey.replace(**joined))
    except ValidationError as error:
        raise _refusal(error, table) from None


def _refusal(error: ValidationError, table: Path) -> InputError:
    return InputError(*(Problem(fault["msg"], str(table)) for fault in error.errors()))


def _survey_in(table: Path, date: datetime.date | None, asset_id: str, instance: Instance) -> Survey:
    linked = LinkedTables(table.parent, instance.decimal_mark, asset_ids={asset.id for asset in instance.assets})
    keys = {"file": table.name, "date": date}
    try:
        return Survey.model_validate(with_survey_read({"survey": keys}, asset_id, linked)["survey"])
    except ValidationError as error:
        raise _refusal(error, table) from None


def _with_a_note_on_the_start(instance: Instance, year: int, table: Path) -> Instance:
    fault = None
    if year >= years_of(instance)[-1]:
        fault = "which leaves no year to plan. Correct the date, or lengthen the horizon in the instance."
    elif len(instance.assets) > 1:
        fault = (
            f"but the other assets are described as of {instance.start_year}. "
            f"Bring the instance up to date, with start_year {year}, and add the readings there."
        )
    if fault:
        raise InputError(Problem(f"has readings from {year}, {fault}", str(table)))
    note = (
        f"the plan now starts in {year}, the year of the new survey. Only the work in the history counts as done. "
        f"Prices and budgets are unchanged, and count as money of {year}."
    )
    return instance.model_copy(update={"notes": (*instance.notes, note)})
