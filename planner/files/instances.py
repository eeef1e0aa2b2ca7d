"""An instance file as an Instance, or as the list of all its problems."""

from collections.abc import Callable, Container, Mapping, Sequence
from functools import partial
from itertools import chain
from os import PathLike
from pathlib import Path as FilePath
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from planner.deterioration.probabilities import UNREAD_TABLE
from planner.errors import InputError, Problem
from planner.files.document import DUPLICATE_KEY, Document
from planner.files.links import with_tables_read
from planner.files.register.reading import Register
from planner.files.register.sheets import unread_sheets
from planner.memory import never_scanned, share_keys
from planner.problem.asset import Asset
from planner.problem.checks.consistency import FORMAT
from planner.problem.instance import Instance
from planner.stages import counted
from planner.tables.files.confinement import confined_to
from planner.tables.files.sources import DECIMAL_MARKS, LinkedTables
from planner.tables.files.text import read_text_file
from planner.tables.files.worksheets import WORKBOOK_ENDINGS
from planner.values import MAX_ASSETS, Path, attempt, read_id, too_many_assets


def load(path: str | PathLike[str], *, confined: bool = False) -> Instance:
    """Read an instance: YAML, JSON, a workbook, or a folder of CSV files.

    An `InputError` lists every problem, with its line or cell and its remedy.
    With `confined`, only ordinary files under the instance's folder are read. Use it for files that others supply.
    """
    file = FilePath(path)
    folder = file if file.is_dir() and not file.is_symlink() else file.parent
    with confined_to(folder if confined else None):
        return _read(file)


def _read(file: FilePath) -> Instance:
    if file.suffix.lower() in WORKBOOK_ENDINGS or file.is_dir():
        return _from_register(file)
    if file.suffix.lower() in (".csv", ".tsv"):
        read_text_file(file)  # A wrong path is the likelier fault.
        message = (
            "is one table. A register is a workbook, or a folder of CSV files, with Settings, Assets and Repairs. "
            "Name the folder that holds it. To start one, run `planner init register.xlsx`, "
            "with `--from` and this table if it lists your assets."
        )
        raise InputError(Problem(message, str(file)))
    document = Document(file)
    if not isinstance(document.data, dict) or not document.data:
        message = (
            "holds no instance: expected keys such as format, horizon and assets. `planner init` writes a starter."
        )
        raise InputError(Problem(message, document.file, 1))
    if "instance_sha256" in document.data:
        remedy = "Name the instance that it was made from; `planner report` writes a saved plan's files."
        raise InputError(Problem(f"is a saved plan, not an instance. {remedy}", document.file))
    if isinstance(assets := document.data.get("assets"), list) and len(assets) > MAX_ASSETS:
        # Finding the line would mean reading the whole file again.
        raise InputError(Problem(too_many_assets(len(assets)), document.file, field="assets"))
    problems = [_problem(document, at, DUPLICATE_KEY, line) for at, line in document.repeated_keys]
    if "format" not in document.data:
        problems.append(_problem(document, ("format",), f"is missing. Add `format: {FORMAT}`."))
    mark = document.data.get("decimal_mark")
    linked = LinkedTables(file.parent, mark if isinstance(mark, str) and mark in DECIMAL_MARKS else None)
    return _validated(*with_tables_read(document.data, linked), linked, partial(_problem, document), problems)


def _from_register(file: FilePath) -> Instance:
    register = Register(file)
    data, in_tables = with_tables_read(register.data, register.linked)
    register.linked.warnings += unread_sheets(file, register.linked)
    at_fault = {(one.file, one.line) for one in register.problems}

    def located(at: Path, message: str) -> Problem | None:
        """What else is wrong with a row that is already refused mostly follows from that."""
        problem = register.problem(at, message)
        return None if (problem.file, problem.line) in at_fault else problem

    return _validated(data, in_tables, register.linked, located, register.problems)


def _validated(
    data: dict[str, Any],
    in_tables: Mapping[int, Sequence[Problem]],
    linked: LinkedTables,
    located: Callable[[Path, str], Problem | None],
    problems: list[Problem],
) -> Instance:
    """The instance, or an InputError with every problem.

    `in_tables` has the problems of linked tables by the index of their asset. `located` turns the path of a faulty
    value into a problem with its line or cell.
    """
    if linked.warnings:
        data = {**data, "notes": list(dict.fromkeys(linked.warnings))}
    try:
        instance = Instance.model_validate(_with_assets_read(data))
    except ValidationError as error:
        faults = [fault for fault in error.errors() if not _is_for_want_of_a_table(fault, in_tables)]
        problems += filter(None, (located(fault["loc"], fault["msg"]) for fault in faults))
    if problems or in_tables:
        raise InputError(*_once_each(problems), *_once_each(list(chain(*in_tables.values()))))
    return instance


def _with_assets_read(data: dict[str, Any]) -> dict[str, Any]:
    """Read one by one, the assets can show their progress. A faulty one stays as it is, for the instance to report."""
    assets = data.get("assets")
    if not isinstance(assets, list) or len(assets) > MAX_ASSETS:
        return data
    with never_scanned(len(assets)):
        read = [attempt(_read_asset, asset) or asset for asset in counted(assets, "reading the assets")]
    return {**data, "assets": read}


def _read_asset(data: object) -> Asset:
    asset = Asset.model_validate(data)
    share_keys(asset, asset.degradation, asset.inspection, *asset.repairs)
    return asset


def _once_each(problems: Sequence[Problem]) -> list[Problem]:
    """A fault in a cell that many assets share is told for the first of them."""
    once: dict[object, Problem] = {}
    for one in problems:
        is_in_a_table = not (one.file or "").lower().endswith((".yaml", ".yml", ".json"))
        once.setdefault((one.file, one.line, one.field, one.message, is_in_a_table or one.asset), one)
    return sorted(once.values(), key=lambda problem: (problem.file or "", problem.line or 0))


def _is_for_want_of_a_table(fault: ErrorDetails, unread: Container[int]) -> bool:
    """Whether a fault only follows from a linked table that could not be read."""
    match fault["loc"]:
        case ("assets", int(number), key, *_) if number in unread:
            return key == "degradation" or fault["msg"] == UNREAD_TABLE
    return False


def _problem(document: Document, at: Path, message: str, line: int | None = None) -> Problem:
    asset = _asset_id(document.data, at)
    keys = at[2:] if asset else at
    field = "".join(f"[{key}]" if isinstance(key, int) else f".{key[:60]}" for key in keys)
    return Problem(message, document.file, line or document.line_of(at), asset, field.removeprefix(".") or None)


def _asset_id(data: object, at: Path) -> str | None:
    match data, at:
        case {"assets": list(assets)}, ("assets", int(number), *_) if number < len(assets):
            return attempt(read_id, assets[number].get("id")) if isinstance(assets[number], dict) else None
    return None
