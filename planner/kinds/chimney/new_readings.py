"""A new thickness survey: which chimney each reading is of, and what it adds to the readings on file."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import PurePath

from pydantic import ValidationError

from planner.errors import InputError, Problem, shown, suggest
from planner.kinds.chimney.keys.survey import Survey
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.surveys.headers import ROLES
from planner.kinds.chimney.surveys.readings import Reading
from planner.kinds.chimney.surveys.table import has_columns, read_survey_table
from planner.kinds.protocol import AssetInputs
from planner.tables.files.sources import Source
from planner.tables.sheets import plain


def readings_by_chimney(
    source: Source, chimneys: Mapping[str, Chimney], columns: Mapping[str, str], problems: list[Problem]
) -> tuple[dict[str, list[Reading]], list[str]]:
    """The readings, and the table's warnings. Each chimney's own unit and order of dates hold for its readings."""
    surveys = [model.survey for model in chimneys.values()]
    # The columns that were given may be meant for another table, so they too hold only if they fit.
    if given := {role: name for role, name in columns.items() if role in ROLES}:
        surveys.insert(0, surveys[0].model_copy(update={"columns": given}))
    readings, warnings = read_as_before(source, surveys)
    owners: dict[str | None, str] = {}
    for name, first in {one.asset: one for one in reversed(readings)}.items():
        found = _called(name, chimneys) if name else _evident(readings, source.name, chimneys)
        if len(found) == 1:
            owners[name] = found[0]
        elif name:
            message = f"the asset {shown(name)} is {'not one' if found else 'no'} chimney of the instance."
            problems.append(at_its_row(first, source, f"{message} {suggest(name, chimneys)}"))
        else:
            message = "does not say which chimney it is of. Add a column asset, or put the chimney's id in its name."
            problems.append(Problem(message, source.name))
    if None in owners and len(chimneys) > 1:
        warnings.append(
            f"{source.name} names no asset. By its name or its locations, it is taken as of {owners[None]}."
        )

    @cache
    def read_with(unit: str | None, date_order: str | None) -> list[Reading]:
        own = [one.model_copy(update={"unit": unit, "date_order": date_order}) for one in surveys]
        return read_as_before(source, own)[0]

    by_chimney: dict[str, list[Reading]] = defaultdict(list)
    for name, owner in owners.items():
        survey = chimneys[owner].survey
        by_chimney[owner] += [one for one in read_with(survey.unit, survey.date_order) if one.asset == name]
    return by_chimney, warnings


def read_as_before(
    source: Source, surveys: Sequence[Survey], date: datetime.date | None = None
) -> tuple[list[Reading], list[str]]:
    """The table, read with as many of an earlier survey's settings as fit it."""
    mappings = [{str(role): name for role, name in one.columns.items()} for one in surveys if one.columns]
    columns = next((one for one in mappings if has_columns(source, one)), {})
    settings = [(unit, order) for one in surveys for unit in (one.unit, None) for order in (one.date_order, None)]
    refusals = []
    for unit, order in dict.fromkeys(settings):
        try:
            readings, warnings = read_survey_table(source, unit, order, columns, date)
        except InputError as error:
            refusals.append(error)
            continue
        if not order and all(one.date_order for one in surveys):
            warnings.append(f"{source.name}: its dates do not fit the survey's `date_order`, so that is not used.")
        return readings, warnings
    raise min(refusals, key=lambda error: len(error.problems))


def _called(name: str, chimneys: Mapping[str, Chimney]) -> list[str]:
    """A chimney is known by its id, and by the name that its earlier survey gave it."""
    if name in chimneys:
        return [name]
    as_before = [key for key, model in chimneys.items() if any(one.asset == name for one in model.survey.stated)]
    return as_before or [key for key in chimneys if plain(key) in (plain(name), *plain(name).split("/"))]


def _evident(readings: Sequence[Reading], file: str, chimneys: Mapping[str, Chimney]) -> list[str]:
    """The chimneys that a table with no asset may be of. Its name and its locations must not disagree."""

    def has(model: Chimney, reading: Reading) -> bool:
        placed = model.placed_survey
        if any(reading.height_m in (None, one.height_m) for one in placed.by_location.get(reading.location, ())):
            return True
        return None not in (placed.section_index_of(one) for one in (reading, replace(reading, height_m=None)))

    title = plain(PurePath(file).name)
    named = [key for key in chimneys if re.search(rf"(?<!\w){re.escape(plain(key))}(?!\w)", title)]
    fitting = [key for key, model in chimneys.items() if all(has(model, one) for one in readings)]
    return [key for key in named or chimneys if key in fitting or not fitting]


def not_on_file(model: Chimney, readings: Sequence[Reading]) -> Iterator[tuple[Reading, Reading | None]]:
    """Each new reading, with any that gives another wall for its point and date. One on file may lack its angle."""
    for new in readings:
        there = [
            old
            for old in model.placed_survey.by_location.get(new.location, ())
            if old.date == new.date and old.angle in (None, new.angle)
            if old.height_m == new.height_m or None in (old.height_m, new.height_m)
        ]
        same = [old for old in there if (old.thickness_mm, old.qualifier) == (new.thickness_mm, new.qualifier)]
        if not any(new.remark in ("", old.remark) for old in same):
            rivals = (
                old for old in there if old.angle == new.angle and "unmeasured" not in (old.qualifier, new.qualifier)
            )
            yield new, None if same else next(rivals, None)


def with_readings(model: Chimney, readings: Sequence[Reading], warnings: Sequence[str], source: Source) -> Chimney:
    try:
        # The table may call the chimney by another name than the last one did.
        added = Survey.model_validate({"readings": [replace(one, asset=None) for one in readings], "notes": warnings})
        joined = {key: (*getattr(model.survey, key), *getattr(added, key)) for key in ("readings", "notes", "stated")}
        return model.replace(survey=model.survey.replace(**joined))
    except ValidationError as error:
        raise InputError(*(Problem(fault["msg"], source.name) for fault in error.errors())) from None


def at_its_row(reading: Reading, source: Source, message: str) -> Problem:
    row = re.match(r"(.*?):(\d+)(:|$)", reading.cell)
    return Problem(message, row[1], int(row[2])) if row else Problem(message, source.name)


def sections_to_survey(asset: AssetInputs[Chimney]) -> list[str]:
    """The ids of the sections that have not been taken down."""
    sections = asset.model.models(asset.start_year, asset.repairs, asset.past_repairs)
    return [name for name, section in sections.items() if not section.initial_state().is_gone]
