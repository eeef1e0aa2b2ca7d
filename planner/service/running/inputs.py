"""A run's instance: found among its uploaded files, read, and changed as the run asks."""

import os
import re
from contextlib import chdir
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from pydantic import ValidationError

from planner.errors import InputError, Problem
from planner.files.instances import load
from planner.grouping import listed
from planner.options import Options
from planner.problem.asset_sections import Record
from planner.problem.instance import Instance, with_options
from planner.problem.scenario import Scenario, applied, misfits_of
from planner.problem.schedule import Action
from planner.rolling.edits import forbidden, pinned
from planner.rolling.one_survey import with_new_survey
from planner.service.file_names import composed, may_be_misread
from planner.service.schemas import Changes, NewSurvey
from planner.service.tasks import INLINE, Files, Recipe, Task
from planner.tables.files.text import INPUTS, read_text_file
from planner.tables.files.worksheets import WORKBOOK_ENDINGS
from planner.validation import faults_in

_NAME = "what if"
_NO_INSTANCES = {
    ".pdf": "a PDF",
    **dict.fromkeys((".doc", ".docx", ".odt", ".rtf"), "a text document"),
    **dict.fromkeys((".png", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".heic"), "a picture"),
    **dict.fromkeys((".dwg", ".dxf"), "a drawing"),
    **dict.fromkeys((".ppt", ".pptx"), "a presentation"),
    **dict.fromkeys((".htm", ".html"), "a web page"),
    **dict.fromkeys((".7z", ".rar", ".gz", ".tar"), "an archive of another kind than zip"),
}


def instance_of(task: Task, folder: Path) -> Instance:
    """The files are written to the folder. They are read from within it, so no message has a path of the server."""
    unpack(task.files, folder)
    with chdir(folder / task.recipe.upload):
        return with_the_changes(read_instance(task.recipe.upload), task.recipe, folder)


def unpack(files: Files, folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def read_instance(upload: str) -> Instance:
    """From the current folder."""
    files = files_here()
    try:
        return _read(files)
    except InputError as error:
        raise InputError(*(_for_the_sender(one, upload, files) for one in error.problems)) from None


def with_the_changes(instance: Instance, recipe: Recipe, folder: Path) -> Instance:
    for changes in recipe.changes:
        try:
            instance = _changed(instance, changes, folder)
        except ValidationError as error:
            faults = faults_in(error, Scenario)
            raise InputError(*(Problem(text, field=".".join(map(str, at))) for at, text in faults)) from None
    return with_options(instance, Options(objective=recipe.options.objective))


def _read(files: list[Path]) -> Instance:
    """A table that is not read gets a warning, since its owner may believe that it counts."""
    file = instance_among(files)
    INPUTS.set(read := list[Path]())
    instance, twins = _loaded(file, files)
    read += twins.values()
    notes = [
        f"the uploaded file {twin} was read as {link}, since the two names are the same in different code pages."
        for link, twin in twins.items()
        if composed(str(link)) != composed(str(twin))
    ]
    tables = [one for one in files if one.suffix.lower() in (*WORKBOOK_ENDINGS, ".csv", ".tsv")]
    # If the instance is a folder of CSV files, `load` has already warned of that folder's unread tables.
    if unread := [str(one) for one in tables if one not in read and one.parent != file]:
        notes.append(f"uploaded, but NOT used, as the instance {file} does not name them: {listed(unread)}.")
    return instance.model_copy(update={"notes": (*instance.notes, *notes)}) if notes else instance


def _loaded(file: Path, files: list[Path]) -> tuple[Instance, dict[Path, Path]]:
    """The instance, and the files that stood in for its missing links."""
    twins: dict[Path, Path] = {}
    while True:
        try:
            return load(file, confined=True), twins
        except InputError as error:
            missing = {link for one in error.problems if (link := _missing_file(one))}
            if not (found := _twins_of(missing, files)):
                raise
        for link, twin in found.items():
            link.parent.mkdir(parents=True, exist_ok=True)
            link.write_bytes(twin.read_bytes())
        twins |= found


def _missing_file(problem: Problem) -> Path | None:
    if problem.message.startswith("cannot be read") and problem.file and not os.path.lexists(problem.file):
        return Path(problem.file)
    return None


def _twins_of(links: set[Path], files: list[Path]) -> dict[Path, Path]:
    """For each link, the one file that has its name in another spelling."""
    twins = {}
    for link in sorted(links):
        same = [one for one in files if composed(str(one)) == composed(str(link))]
        found = same or [one for one in files if may_be_misread(one.as_posix(), link.as_posix())]
        if len(found) == 1:
            twins[link] = found[0]
    return twins


def _for_the_sender(problem: Problem, upload: str, files: list[Path]) -> Problem:
    """Rewords a problem for a user who cannot see the server's files, such as the one that holds a JSON instance."""
    if upload == INLINE and problem.file == "instance.json":
        return replace(problem, file=None, line=None, field=problem.field or (None if problem.asset else "instance"))
    if link := _missing_file(problem):
        # The list is cut short, so the likeliest names come first.
        names = get_close_matches(link.as_posix(), [one.as_posix() for one in files], len(files), 0)
        arrived = "" if upload == INLINE else f" These files arrived: {listed(names)}."
        remedy = "Upload the instance together with each table that it names."
        return replace(problem, message=f"was not uploaded.{arrived} {remedy}")
    return problem


def files_here() -> list[Path]:
    return sorted(path for path in Path().rglob("*") if path.is_file())


def instance_among(files: list[Path]) -> Path:
    """A YAML or JSON file comes first, since a workbook or a CSV file beside it is one of its tables."""
    documents = [file for file in files if file.suffix.lower() in (".yaml", ".yml", ".json")]
    with_assets = [file for file in documents if _is_an_instance(file)]
    folders = sorted(
        {file.parent for file in files if re.fullmatch(r"(?i)(assets?|settings?)\.(csv|tsv|txt)", file.name)}
    )
    books = [file for file in files if file.suffix.lower() in WORKBOOK_ENDINGS]
    found = with_assets or folders or books or documents or files
    if strangers := [file for file in found if file.suffix.lower() in _NO_INSTANCES]:
        remedy = "Give a workbook, a YAML file with its tables, or a zip of those."
        kind = _NO_INSTANCES[strangers[0].suffix.lower()]
        raise InputError(Problem(f"is {kind}, which Planner cannot read. {remedy}", str(strangers[0])))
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
        table, *others = files_here()
        if others:
            raise InputError(Problem("has several files. Upload the survey's table alone.", field="survey.upload"))
        done = [Record(year=one.year, action=one.action) for one in survey.done]
        return with_new_survey(instance, survey.asset, table, survey.date, done)
