"""Writing an instance in any of its forms: a converted one, a starter, or a draft from an owner's table."""

import json
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from os.path import lexists
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from planner.errors import InputError, Problem
from planner.files.register.layout import LEFT_OUT, SKIPPED
from planner.files.register.saving import csv_writers, write_workbook
from planner.files.register.writing import as_sheets
from planner.files.writing import write_files
from planner.problem.instance import Instance
from planner.problem.plain import plain_data

if TYPE_CHECKING:
    from planner.files.drafts.drafter import Draft

_YAML = (".yaml", ".yml")
_Dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def write_instance(instance: Instance, path: Path, *, replace: bool = False) -> None:
    if lexists(path) and not (replace and path.is_file()) and not (path.is_dir() and not any(path.iterdir())):
        remedy = "Name a new or empty folder." if path.is_dir() else "Name a new file, or add --replace."
        raise InputError(Problem(f"already exists, and is left as it is. {remedy}", str(path)))
    write_files(_writers(plain_data(instance), path, every_sheet=False))


def write_starter(path: Path) -> None:
    _require_a_new_name(path)
    if path.suffix.lower() in _YAML:
        write_files({path: partial(Path.write_bytes, data=files(__package__).joinpath("starter.yaml").read_bytes())})
    elif path.suffix.lower() in (".xlsx", ""):
        write_files(_writers(_template()["instance"], path, every_sheet=bool(path.suffix)))
    else:
        raise InputError(Problem("a starter is .yaml, .xlsx, or a folder of CSV files. Name one of those.", str(path)))


def write_draft(draft: "Draft", path: Path) -> list[tuple[str, str, str]]:
    """Returns the cells that are left to fill in, as `Written.marked` gives them."""
    _require_a_new_name(path)
    if path.suffix.lower() not in (".xlsx", ""):
        raise InputError(
            Problem("is no workbook. With --from, name a .xlsx file, or a folder for CSV files.", str(path))
        )
    written = as_sheets(draft.data, "#{}" if path.suffix else "{}.csv", guides=False)
    if draft.left_out:
        written.matrices[LEFT_OUT] = [["id", "why"], *map(list, draft.left_out.items())]
    if draft.skipped:
        written.matrices[SKIPPED] = [["file", "line", "id", "why"], *map(list, draft.skipped)]
    warnings = (warning[0].upper() + warning[1:] for warning in draft.warnings)
    guide = [*_template()["guide_to_a_draft"], *draft.remarks, *warnings]
    write_files({path: partial(write_workbook, written, guide)} if path.suffix else csv_writers(written, path))
    return written.marked()


def _require_a_new_name(path: Path) -> None:
    if lexists(path):
        raise InputError(Problem("already exists, and is left as it is. Name a new file.", str(path)))


def _writers(data: dict[str, Any], path: Path, *, every_sheet: bool) -> dict[Path, Callable[[Path], object]]:
    ending = path.suffix.lower()
    if ending == ".xlsx":
        return {path: partial(write_workbook, as_sheets(data, "#{}", every_sheet=every_sheet), _template()["guide"])}
    if not ending or path.is_dir():
        return csv_writers(as_sheets(data, "{}.csv"), path)
    if ending in _YAML:
        text = yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120)
    elif ending == ".json":
        text = json.dumps(data, ensure_ascii=False, indent=1) + "\n"
    else:
        raise InputError(Problem("has no known ending. Name a .xlsx, .yaml or .json file, or a folder.", str(path)))
    return {path: partial(Path.write_text, data=text, encoding="utf-8")}


def _template() -> Any:
    return yaml.safe_load(files(f"{__package__}.register").joinpath("template.yaml").read_text("utf-8"))
