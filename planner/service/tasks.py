"""What the server and the process of a run tell each other."""

import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from pydantic import BaseModel, Field

from planner.errors import Problem
from planner.problem.schedule import Action
from planner.releases import VERSION
from planner.service.limits import Refusal
from planner.service.schemas import Changes, Command, Job, RunOptions, SweepValues
from planner.service.view import View
from planner.tables.output.table import Table

# The store keeps these names. A user's file is named by its upload's id, a slash, and its path in that upload.
Files = dict[str, bytes]
INLINE = "inline"  # This stands for the upload, where the request held the instance.
RESULT = ".result"
VIEW = ".view"
POINT = ".point "  # With the name of a point of the curve, this names that point's schedule.
Rows = dict[str, Table]  # Each key is the name of a table in the store.
# An output is stored with these marks in place of what every run would otherwise store again.
CHART_LIBRARY = b"<script>/* plotly.js */</script>"
SAME_AS_THE_RESULT = b"\0result"

Order = Literal["go on", "stop", "abandon"]


class Keeping(BaseModel):
    """How firmly a plan keeps to the adopted one. No other run's plan and no baseline then replaces it."""

    freeze: int = Field(default=0, ge=0, le=1000)
    move_cost: float = 0.0


class Recipe(BaseModel):
    """How to make a run's result from its files. It is stored as JSON, so a new field needs a default."""

    command: Command = "plan"
    upload: str
    changes: list[Changes] = []
    options: RunOptions = RunOptions()
    schedule: list[Job] | None = None
    sweep: SweepValues | None = None
    keeping: Keeping | None = None
    origin: str | None = None  # For a what-if, this is the id of the first run in its line.
    starts: list[str] | None = None  # These are the ids of the runs whose plans it starts from, once it has begun.
    point: tuple[str, str] | None = None  # These are the run and the point of its curve that this run opens.
    budgets: list[float | str] = []  # A page's sweep has these amounts, or shares of the need, beside its own case.


@dataclass(frozen=True)
class Operation:
    """A call of a function in `operations/`, such as "inputs.upload"."""

    name: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    uploads: Files = field(default_factory=dict)
    plan: str | None = None  # This is the id of a run whose result the function needs.


@dataclass(frozen=True)
class Task:
    recipe: Recipe
    files: Files
    only_checks: bool = False
    gives_the_instance: bool = False  # With this, the check's `RESULT` is the instance as JSON.
    starts: Sequence[Sequence[Action]] = ()
    previous: bytes | None = None  # This is the `RESULT` of the run that a what-if keeps to.
    operation: Operation | None = None
    revises: bool = False  # With this, the operation's ending has the files, the outline and the rows of a revision.


@dataclass(frozen=True)
class Progress:
    message: str | None = None
    total_cost: float | None = None
    lower_bound: float | None = None
    objective_value: float | None = None
    objective_bound: float | None = None


@dataclass(frozen=True)
class Ending(Progress):
    """A task that failed has `problems`. `outputs` are compressed, and include `RESULT` and `VIEW`."""

    status: str | None = None
    outputs: Files = field(default_factory=dict)
    problems: tuple[Problem, ...] = ()
    http_status: int = 422  # This is how to refuse a request whose check ends so.
    instance_name: str = ""
    warnings: tuple[str, ...] = ()
    rows: Rows = field(default_factory=dict)
    inputs: Files = field(default_factory=dict)
    outline: tuple[str, int, str] = ("", 0, "")  # These are a revision's file, first year and currency.


def form_file(asset_id: str | None) -> str:
    """The output of a revision that has this asset's data, or the settings. Assets share one, so that it packs well."""
    return ".form settings" if asset_id is None else f".form {zlib.crc32(asset_id.encode()) % 64}"


def failure(message: str) -> Ending:
    return Ending(problems=(Problem(message),))


def refused(refusal: Refusal) -> Ending:
    return Ending(problems=tuple(refusal.problems), http_status=refusal.status)


def fault(error: Exception) -> Ending:
    return failure(f"This is a fault in planner: {type(error).__name__}: {error}")


def stopped_early() -> Ending:
    """As on the command line, the result then has the status `unknown`, and no tables."""
    message = "Interrupted, with no result yet."
    result = {"status": "unknown", "total_cost": None, "errors": [asdict(Problem(message))]}
    view = View(lines=[message], tone="warning", version=VERSION)
    outputs = {RESULT: json.dumps(result), VIEW: view.model_dump_json()}
    return Ending(
        message, status="unknown", outputs=compressed({name: text.encode() for name, text in outputs.items()})
    )


def compressed(files: Files) -> Files:
    return {name: zlib.compress(content, 1) for name, content in files.items()}
