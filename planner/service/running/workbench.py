"""What an operation is given and what it returns, and how that becomes a revision."""

import json
import shutil
from contextlib import chdir
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from planner.errors import InputError
from planner.files.converting import write_instance
from planner.files.rewriting import write_in_the_form_of
from planner.files.rewriting.survey_cells import rewrite_cell
from planner.problem.instance import Instance
from planner.problem.plain import plain_data
from planner.service.running.inputs import files_here, instance_among, read_instance, unpack, with_the_changes
from planner.service.running.rows import asset_rows, recorded_rows
from planner.service.tasks import RESULT, Ending, Files, Rows, Task, compressed, form_file

OPERATIONS = "planner.service.operations"


@dataclass(frozen=True)
class Workbench:
    """The current folder holds the input's files. An operation may change them."""

    task: Task
    root: Path
    uploads: Path  # This folder holds the files that came with the operation.
    scratch: Path

    @cached_property
    def file(self) -> Path:
        """The instance's own file or folder."""
        return instance_among(files_here())

    @cached_property
    def written(self) -> Instance:
        """The instance as its files have it."""
        return read_instance(self.task.recipe.upload)

    @cached_property
    def instance(self) -> Instance:
        """On a run, it has the run's changes too."""
        return with_the_changes(self.written, self.task.recipe, self.root)

    @cached_property
    def plan(self) -> Any:
        """The JSON of the run that the operation names as its `plan`, or None."""
        return json.loads(self.task.previous or "null")


class OperationResult(NamedTuple):
    sentence: str = ""  # The history shows this.
    instance: Instance | None = None  # It is written in the form of the old files.
    data: Any = None  # This is JSON data, or the bytes of a file.
    rows: Rows | None = None


def operate(task: Task, folder: Path) -> Ending:
    assert task.operation
    bench = Workbench(task, folder / "in", folder / "uploads", folder / "scratch")
    here = bench.root / task.recipe.upload
    for one in (here, bench.uploads, bench.scratch):
        one.mkdir(parents=True)
    unpack(task.files, bench.root)
    unpack({name.partition("/")[2]: one for name, one in task.operation.uploads.items()}, bench.uploads)
    module, _, function = task.operation.name.partition(".")
    with chdir(here):
        result = getattr(import_module(f"{OPERATIONS}.{module}"), function)(bench, **task.operation.parameters)
        data = result.data if isinstance(result.data, bytes) else json.dumps(result.data, default=str).encode()
        ending = Ending(outputs=compressed({RESULT: data}))
        if not task.revises:
            return ending
        notes = _rewrite(bench, result.instance) if result.instance else []
        # What is saved must be what the next task will read.
        new = read_instance(task.recipe.upload)
        files = files_here()
        return replace(
            ending,
            message=" ".join([result.sentence, *notes]),
            inputs=compressed({file.as_posix(): file.read_bytes() for file in files}),
            outline=(instance_among(files).name or "CSV files", new.start_year, new.currency),
            outputs=ending.outputs | compressed(_form_files(new)),
            instance_name=new.name,
            rows={"assets": asset_rows(new), **recorded_rows(new), **(result.rows or {})},
        )


def _form_files(instance: Instance) -> Files:
    """What the forms show. To read a large input again for each form would take seconds."""
    files: dict[str, Any] = {form_file(None): plain_data(instance.model_copy(update={"assets": ()}))}
    for asset in instance.assets:
        files.setdefault(form_file(asset.id), {})[asset.id] = plain_data(asset)
    return {name: json.dumps(data, default=str).encode() for name, data in files.items()}


def _rewrite(bench: Workbench, new: Instance) -> list[str]:
    """Returns notes on what could not be kept."""
    if not files_here():
        write_instance(new, Path("estate.yaml"))
        return []
    old = bench.file.absolute()
    edited = old.with_name(f"new-{old.name}")
    written, notes = rewrite_cell(bench.written, new, files_here(), lambda: read_instance(bench.task.recipe.upload))
    try:
        notes += write_in_the_form_of(old, written, new, edited)
    except InputError:
        for file in files_here():
            file.unlink()
        write_instance(new, Path(f"{bench.file.stem or 'estate'}.yaml"))
        return ["The old files' layout could not take the change, so the input was written afresh."]
    if old.is_dir():
        shutil.copytree(edited, old, dirs_exist_ok=True)
        shutil.rmtree(edited)
    else:
        edited.replace(old)
    return list(dict.fromkeys(notes))
