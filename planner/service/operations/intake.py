"""The operations that make an input from an owner's register or from a form."""

import shutil
from contextlib import chdir
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from planner.errors import InputError, Problem
from planner.files.converting import write_draft
from planner.files.drafts.filling import filled_in
from planner.files.drafts.questions import OwnersAnswers, choices_in, drafted
from planner.files.editing import Data, edited
from planner.grouping import listed
from planner.kinds.chimney.sheet.sketch import sketch
from planner.problem.plain import plain_data
from planner.report.summaries.draft_page import draft_page
from planner.rolling.edits import asset_named
from planner.service.running.inputs import files_here
from planner.service.running.workbench import OperationResult, Workbench


def review(bench: Workbench, answers: Data) -> OperationResult:
    """A table that is refused still has its choices, so that the page can ask about them."""
    files = _brought_here(bench)
    found: dict[str, Any] = {"files": files, "choices": choices_in(files[-1], OwnersAnswers(**answers))}
    try:
        return OperationResult(
            data=found | {"draft": draft_page(drafted(files, OwnersAnswers(**answers))), "refusals": []}
        )
    except InputError as error:
        return OperationResult(data=found | {"draft": None, "refusals": list(map(asdict, error.problems))})


def draft(bench: Workbench, answers: Data, values: Data) -> OperationResult:
    files = _brought_here(bench)
    filled = filled_in(drafted(files, OwnersAnswers(**answers)), values)
    for file in files:
        Path(file).unlink()
    write_draft(filled, Path(f"{Path(files[-1]).stem}-input.xlsx"))
    return OperationResult(f"Drafted from {listed(files)}.")


def shown(bench: Workbench, asset: str | None) -> OperationResult:
    """The settings, and one asset."""
    settings = plain_data(bench.instance.model_copy(update={"assets": ()}))
    return OperationResult(data=settings | ({"asset": plain_data(asset_named(bench.instance, asset))} if asset else {}))


def edit(bench: Workbench, asset: str | None, values: Data, sentence: str) -> OperationResult:
    """An upload is the asset's survey. A new estate keeps that file, and an older one takes its readings."""
    is_new = not files_here()
    tables = [one.relative_to(bench.uploads).as_posix() for one in bench.uploads.rglob("*") if one.is_file()]
    if len(tables) > 1:
        raise InputError(Problem("The survey has several files. Give one table, which may hold several dates."))
    for table in tables:
        values["asset"]["degradation"].setdefault("survey", {})["file"] = table
    old = {} if is_new else plain_data(bench.instance)
    with chdir(bench.uploads):
        data, instance = edited(old, asset, values, Path())
    if not is_new:
        return OperationResult(" ".join([sentence, *instance.notes]), instance)
    _brought_here(bench)
    Path("chimney.yaml").write_text(yaml.safe_dump(data, sort_keys=False, allow_unicode=True), "utf-8")
    return OperationResult(sentence)


def drawing(_bench: Workbench, chimney: Data) -> OperationResult:
    return OperationResult(data=sketch(chimney))


def _brought_here(bench: Workbench) -> list[str]:
    shutil.copytree(bench.uploads, Path(), dirs_exist_ok=True)
    return [file.as_posix() for file in files_here()]
