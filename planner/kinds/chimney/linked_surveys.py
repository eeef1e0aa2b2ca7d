"""The survey tables of an instance, read into its chimneys."""

from collections.abc import Container, Sequence
from typing import Any

from pydantic import ValidationError

from planner.errors import shown
from planner.kinds.chimney.keys.survey import Survey
from planner.kinds.chimney.surveys.readings import Reading
from planner.kinds.chimney.surveys.table import of_asset, read_survey_table, read_surveys_by_asset
from planner.tables.files.sources import LinkedTables, Source, without_key
from planner.tables.sheets import plain


def with_survey_read(model: dict[str, Any], chimney: str, linked: LinkedTables) -> dict[str, Any]:
    """The readings of the table that `survey.file` names join any that are listed."""
    if not isinstance(given := model.get("survey"), dict) or not isinstance(given.get("file"), str):
        return model
    try:
        asked = Survey.model_validate(given)
    except ValidationError:  # It is reported with the rest of the instance.
        return {**model, "survey": without_key(given, "file")}
    source = linked.source(str(asked.file))
    columns = {str(role): name for role, name in asked.columns.items()}
    key = Survey, asked.file, asked.unit, asked.date_order, *columns.items(), asked.date
    if key not in linked.cache:
        linked.cache[key] = read_survey_table(source, asked.unit, asked.date_order, columns, asked.date)
    readings, warnings = linked.cache[key]
    if asked.asset:
        readings = of_asset(readings, asked.asset, source.name)
    else:
        readings, warnings = of_one_chimney(readings, warnings, chimney, linked.asset_ids, source.name)
    kept = {key: value for key, value in given.items() if key not in ("asset", "date")}
    read = {"file": source.name, "readings": [*asked.readings, *readings], "notes": warnings}
    return {**model, "survey": kept | read}


def of_one_chimney(
    readings: list[Reading], warnings: list[str], chimney: str, asset_ids: Container[str | None], file: str
) -> tuple[list[Reading], list[str]]:
    """The readings and the warnings of a table that was given for this chimney, but may hold others too."""
    assets = {reading.asset for reading in readings if reading.asset}
    if len(assets) > 1 or any(asset in asset_ids for asset in assets):
        return of_asset(readings, chimney, file), warnings
    if assets and plain(chimney) not in plain(name := assets.pop()).split("/"):
        remedy = "If that is this chimney, write so in the survey's `asset`."
        warnings = [*warnings, f"{file}: its readings are used, though they are of {shown(name)}. {remedy}"]
    return readings, warnings


def add_surveys_sheet(assets: Sequence[dict[str, Any]], sheet: Source, date_order: str | None) -> list[str]:
    """Gives each chimney of a register its readings from a sheet such as Surveys. Returns warnings."""
    chimneys = {
        asset["id"]: asset["degradation"]
        for asset in assets
        if asset.get("id") and asset["degradation"].get("model") == "chimney"
    }
    surveys = {name: model.get("survey", {}) for name, model in chimneys.items()}
    by_asset, warnings = read_surveys_by_asset(sheet, surveys, date_order)
    for name, readings in by_asset.items():
        chimneys[name].setdefault("survey", {}).setdefault("readings", []).extend(readings)
    return warnings
