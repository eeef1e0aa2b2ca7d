"""The operations on an estate's input as a whole."""

import shutil
from pathlib import Path

from planner.files.converting import write_instance
from planner.grouping import listed
from planner.optimisation.deadline import Deadline
from planner.optimisation.infeasibility.need import budget_at, find_need
from planner.service.running.inputs import files_here, instance_among
from planner.service.running.workbench import OperationResult, Workbench

_SECONDS_FOR_THE_NEED = 60


def keep(bench: Workbench) -> OperationResult:
    return OperationResult()


def upload(bench: Workbench, sentence: str = "") -> OperationResult:
    """Files that all have known names replace those files. Any other upload replaces the whole input."""
    names = [file.relative_to(bench.uploads) for file in sorted(bench.uploads.rglob("*")) if file.is_file()]
    if sentence or not set(names) <= set(files_here()):
        for file in files_here():
            file.unlink()
    shutil.copytree(bench.uploads, Path(), dirs_exist_ok=True)
    return OperationResult(sentence or f"Uploaded {listed(list(map(str, names)))}.")


def adopt(bench: Workbench, sentence: str) -> OperationResult:
    return OperationResult(sentence, None if bench.instance == bench.written else bench.instance)


def download(bench: Workbench, ending: str) -> OperationResult:
    """One file that holds the whole input. The owner's own file is given as it is, if it is such a file."""
    file = instance_among(files_here())
    if files_here() != [file] or file.suffix != ending:
        write_instance(bench.instance, file := bench.scratch / f"input{ending}")
    return OperationResult(data=file.read_bytes())


def share_of_the_need(bench: Workbench, share: float) -> OperationResult:
    need = find_need(bench.instance, Deadline().within(_SECONDS_FOR_THE_NEED))
    return OperationResult(data={"budget": budget_at(need, share), "is_proved": need.status == "optimal"})
