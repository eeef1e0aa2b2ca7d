"""A run's instance: found among its uploaded files, read, and changed as the run asks."""

import re
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

from pydantic import ValidationError

from planner.errors import InputError, Problem
from planner.files.instances import load
from planner.files.new_surveys import with_new_survey
from planner.grouping import listed
from planner.options import Options
from planner.problem.asset import Record
from planner.problem.edits import forbidden, pinned
from planner.problem.instance import Instance, with_options
from planner.problem.scenario import Scenario, applied, misfits_of
from planner.problem.schedule import Action
from planner.service.schemas import Changes, NewSurvey
from planner.service.tasks import INLINE, Task
from planner.tables.text import INPUTS, read_text_file
from planner.tables.worksheets import WORKBOOK_ENDINGS
from planner.validation import faults_in

_NAME = "what if"


def instance_of(task: Task, folder: Path) -> Instance:
    """The files are written to the folder. They are read from within it, so no message has a path of the server."""
    for name, content in task.files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    try:
        with chdir(folder / task.recipe.upload):
            instance = _read(_files_here())
    except InputError as error:
        raise InputError(*(_for_the_sender(one, task.recipe.upload) for one in error.problems)) from None
    for changes in task.recipe.changes:
        try:
            instance = _changed(instance, changes, folder)
        except ValidationError as error:
            faults = faults_in(error, Scenario)
            raise InputError(*(Problem(text, field=".".join(map(str, at))) for at, text in faults)) from None
    return with_options(instance, Options(objective=task.recipe.options.objective))


def _read(files: list[Path]) -> Instance:
    """A table that is not read gets a warning, since its owner may believe that it counts."""
    file = _instance_among(files)
    INPUTS.set(read := list[Path]())
    instance = load(file, confined=True)
    tables = [one for one in files if one.suffix.lower() in (*WORKBOOK_ENDINGS, ".csv", ".tsv")]
    # If the instance is a folder of CSV files, `load` has already warned of that folder's unread tables.
    if unread := [str(one) for one in tables if one not in read and one.parent != file]:
        note = f"uploaded, but NOT used, as the instance {file} does not name them: {listed(unread)}."
        return instance.model_copy(update={"notes": (*instance.notes, note)})
    return instance


def _for_the_sender(problem: Problem, upload: str) -> Problem:
    """Rewords a problem for a user who cannot see the server's files, such as the one that holds a JSON instance."""
    if upload == INLINE and problem.file == "instance.json":
        return replace(problem, file=None, line=None, field=problem.field or (None if problem.asset else "instance"))
    if problem.message.startswith("cannot be read"):
        return replace(problem, message="was not uploaded. Upload the instance together with each table that it names.")
    return problem


def _files_here() -> list[Path]:
    return sorted(path for path in Path().rglob("*") if path.is_file())


def _instance_among(files: list[Path]) -> Path:
    """A YAML or JSON file comes first, since a workbook or a CSV file beside it is one of its tables."""
    documents = [file for file in files if file.suffix.lower() in (".yaml", ".yml", ".json")]
    with_assets = [file for file in documents if _is_an_instance(file)]
    folders = sorted(
        {file.parent for file in files if re.fullmatch(r"(?i)(assets?|settings?)\.(csv|tsv|txt)", file.name)}
    )
    books = [file for file in files if file.suffix.lower() in WORKBOOK_ENDINGS]
    found = with_assets or folders or books or documents or files
    if len(found) > 1:
        names = listed(list(map(str, found)))
        raise InputError(Problem(f"It is not clear which file is the instance: {names}. Upload one, with its tables."))
    return found[0]


def _is_an_instance(file: Path) -> bool:
    text = read_text_file(file)
    return bool(re.search(r"""\bassets["']?\s*:""", text)) and '"instance_sha256"' not in text


def _changed(instance: Instance, changes: Changes, folder: Path) -> Instance:
    if changes.survey:
        instance = _surveyed(instance, changes.survey, folder)
    scenario = Scenario(name=_NAME, **changes.model_dump(exclude={"pin", "forbid", "survey"}, exclude_none=True))
    if misfits := misfits_of(scenario, instance):
        raise InputError(*(replace(one, field=(one.field or "").partition(", ")[2] or "changes") for one in misfits))
    instance = applied(instance, scenario)
    for ban in changes.forbid:
        instance = forbidden(instance, ban.asset, ban.action, ban.years)
    for job in changes.pin:
        instance = pinned(instance, Action(job.asset, job.year, job.action))
    return instance


def _surveyed(instance: Instance, survey: NewSurvey, folder: Path) -> Instance:
    with chdir(folder / survey.upload):
        table, *others = _files_here()
        if others:
            raise InputError(Problem("has several files. Upload the survey's table alone.", field="survey.upload"))
        done = [Record(year=one.year, action=one.action) for one in survey.done]
        return with_new_survey(instance, survey.asset, table, survey.date, done)
