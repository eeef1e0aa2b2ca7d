"""The new file: a copy of the old one with the changes in it, which is kept only if it reads as the new instance."""

import os
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from planner.errors import InputError, Problem
from planner.files.converting import write_instance
from planner.files.instances import load
from planner.files.rewriting.differences import differences
from planner.files.rewriting.json_edits import edited_json
from planner.files.writing import sole_writer
from planner.problem.instance import Instance
from planner.problem.plain import plain_data
from planner.stages import Abandoned
from planner.tables.files.text import encoded_like, read_bytes, read_text_file
from planner.tables.files.worksheets import WORKBOOK_ENDINGS

_LINK = re.compile(r"(?i)(.+\.(?:csv|tsv|txt|xls[xm]))(#.+)?")


def write_in_the_form_of(old_path: Path, old: Instance, new: Instance, new_path: Path) -> list[str]:
    """Writes `new` as an edited copy of the file that `old` was read from. Returns notes on what could not be kept."""
    _require_a_new_name(old_path, new_path)
    if _form(old_path, old_path.is_dir()) != _form(new_path, not new_path.suffix):
        write_instance(new, new_path)
        return [f"{new_path.name} has another form than {old_path.name}, so it has none of its layout or comments."]
    new_folders = [folder for folder in new_path.absolute().parents if not folder.exists()]
    draft = new_path.with_name(f".planner-new.{new_path.name}")
    try:
        with sole_writer(new_path.parent):
            _require_a_new_name(old_path, new_path)
            try:
                notes = _write_checked(old_path, plain_data(old), plain_data(new), draft, new_path)
                draft.rename(new_path)
            finally:
                _discard(draft)
    finally:
        for folder in new_folders:
            with suppress(OSError):  # It is not empty if all went well.
                folder.rmdir()
    return notes


def _require_a_new_name(old_path: Path, new_path: Path) -> None:
    if os.path.lexists(new_path):
        raise InputError(Problem("already exists, and is left as it is. Name a new file.", str(new_path)))
    if new_path.resolve().is_relative_to(old_path.resolve()):
        raise InputError(Problem("is inside the old register, which is left as it is. Name another.", str(new_path)))


def _form(path: Path, is_folder: bool) -> str:
    return "" if is_folder else path.suffix.lower().replace(".yml", ".yaml")


def _discard(draft: Path) -> None:
    shutil.rmtree(draft, ignore_errors=True)
    draft.unlink(missing_ok=True)


def _write_checked(old_path: Path, old: Any, new: Any, draft: Path, new_path: Path) -> list[str]:
    _discard(draft)  # A run that was killed may have left one.
    notes = []
    if old_path.is_dir():
        shutil.copytree(old_path, draft, copy_function=shutil.copyfile)
    try:
        notes += _edit(old_path, draft, old, new, partial(_relinked, old_path, draft))
        written = plain_data(load(draft))
        if any(differences(written, new)):  # A title's unit may turn out to cover a column that was added.
            notes += _edit(draft, draft, written, new, str)
            written = plain_data(load(draft))
        faults = [f"{'.'.join(map(str, at))} would differ" for at in differences(written, new)]
    except InputError as error:
        faults = [str(one).replace(draft.name, new_path.name).rstrip(".") for one in error.problems]
    except (Abandoned, OSError):
        raise
    except Exception as error:  # The libraries raise nearly anything for a file that they cannot edit.
        faults = [" ".join(str(error).split())]
    if faults:
        remedy = "Name a new file of another form, such as .json or .yaml, which is then written afresh."
        message = f"is not written, since the layout of {old_path.name} cannot take the changes"
        raise InputError(Problem(f"{message} ({'; '.join(faults[:3])}). {remedy}", str(new_path)))
    return list(dict.fromkeys(notes))


def _edit(source: Path, draft: Path, old: Any, new: Any, relinked: Callable[[str], str]) -> list[str]:
    # These are imported only here, so that no other command waits for openpyxl and ruamel.yaml.
    from planner.files.rewriting.grids import CsvGrids, WorkbookGrids
    from planner.files.rewriting.register_edits import edit_register
    from planner.files.rewriting.yaml_edits import edited_yaml

    if source.is_dir():
        return edit_register(source, CsvGrids(draft), old, new, relinked)
    if source.suffix.lower() in WORKBOOK_ENDINGS:
        return edit_register(source, WorkbookGrids(source, draft), old, new, relinked)
    edited = edited_json if source.suffix.lower() == ".json" else edited_yaml
    draft.write_bytes(encoded_like(read_bytes(source), edited(read_text_file(source), old, new, relinked)))
    return []


def _relinked(old_path: Path, new_path: Path, text: str) -> str:
    """The name of a linked table, as seen from the new file. Any other text stays as it is."""
    if not (link := _LINK.fullmatch(text.strip())) or Path(link[1]).is_absolute():
        return text
    before, after = (path.resolve() if path.is_dir() else path.parent.resolve() for path in (old_path, new_path))
    table = (before / link[1]).resolve()
    is_copied = table.is_relative_to(old_path.resolve()) and old_path.is_dir()
    if is_copied or not os.path.isfile(table) or table == (after / link[1]).resolve():  # noqa: PTH113
        return text
    with suppress(ValueError):  # No relative path leads to another drive.
        table = Path(os.path.relpath(table, after))
    return table.as_posix() + (link[2] or "")
