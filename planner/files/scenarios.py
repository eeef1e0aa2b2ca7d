"""A file of named scenarios: YAML or JSON with a list `scenarios`, or a table with a row for each."""

from pathlib import Path

from pydantic import Field, ValidationError

from planner.errors import InputError, Problem
from planner.files.document import Document
from planner.problem.scenario import Scenario
from planner.tables.columns import Column
from planner.tables.files.sources import source_of
from planner.tables.records import read_records
from planner.validation import faults_in
from planner.values import Count, Section

_LISTS = ("years", "only", "retire")
_COLUMNS = [
    Column("name", required=True, also=("scenario",)),
    Column("budget", "money"),
    Column("discount_rate", "share"),
    Column("min_condition", "number"),
    *(Column(name) for name in _LISTS),
    *(Column(name, "number") for name in Scenario.model_fields if name.startswith("beta") or name.endswith("factor")),
]


class _File(Section):
    format: Count = Field(default=1, le=1, description="The version of this format.")
    scenarios: tuple[Scenario, ...] = Field(min_length=1, description="A list of them, each with a `name`.")


def read_scenarios(path: Path) -> tuple[list[Scenario], list[str]]:
    """The scenarios, and warnings."""
    if path.suffix.lower() not in (".yaml", ".yml", ".json"):
        return _from_table(path)
    document = Document(path)
    problems = document.duplicates()
    is_a_list = isinstance(document.data, list)
    try:
        scenarios = _File.model_validate({"scenarios": document.data} if is_a_list else document.data).scenarios
    except ValidationError as error:
        for at, message in faults_in(error, _File):
            field = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in at).removeprefix(".")
            # A bare list has no key `scenarios` in the file.
            line = document.line_of(at[1:] if is_a_list else at)
            problems.append(Problem(message, str(path), line, field=field or None))
    if problems:
        raise InputError(*problems)
    return list(scenarios), []


def _from_table(path: Path) -> tuple[list[Scenario], list[str]]:
    table = read_records(source_of(path), _COLUMNS)
    scenarios = []
    for index in table.unknown_indices:
        if not table.is_a_note(index):
            known = ", ".join(column.name for column in _COLUMNS)
            table.problems.append(
                table.sheet.problem(f"is nothing that a scenario can change. Use: {known}.", None, index)
            )
    for record in table:
        lists = {
            key: [part.strip() for part in cell.split(";")] for key, cell in record.values.items() if key in _LISTS
        }
        try:
            scenarios.append(Scenario.model_validate({**record.values, **lists}))
        except ValidationError as error:
            for at, message in faults_in(error, Scenario):
                table.refuse(message, record.line, str(at[0]))
    table.check()
    return scenarios, table.sheet.warnings
