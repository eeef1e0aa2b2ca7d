"""Finished scenarios on disk, so that an interrupted sweep goes on where it was."""

import json
from functools import partial
from pathlib import Path

from planner.files.writing import write_files
from planner.problem.plain import digest, plain_data
from planner.problem.schedule import Action
from planner.source_digest import release
from planner.studies.sweeps.outcome import Outcome, ScenarioTask


class SavedOutcomes:
    """A file is named by all that its outcome depends on, so one for any other input is never taken."""

    def __init__(self, folder: Path, instance_digest: str) -> None:
        self.folder = folder / "scenarios"
        self._instance = instance_digest

    def load(self, task: ScenarioTask) -> Outcome | None:
        """A file that is missing or damaged gives None, so its scenario is planned again."""
        try:
            saved = json.loads(self._path(task).read_text("utf-8"))
            fields = saved["outcome"]
            if saved["digest"] != digest(fields):
                return None
            # JSON has turned each tuple into a list.
            for key in ("schedule", "unbudgeted"):
                if fields[key]:
                    fields[key] = [Action(*row) for row in fields[key]]
            fields["values"] = list(map(tuple, fields["values"]))
            return Outcome(**fields)
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def save(self, task: ScenarioTask, outcome: Outcome) -> None:
        if outcome.status != "failed":
            text = json.dumps({"digest": digest(vars(outcome)), "outcome": vars(outcome)})
            write_files({self._path(task): partial(Path.write_text, data=text, encoding="utf-8")})

    def _path(self, task: ScenarioTask) -> Path:
        changes = plain_data(task.scenario) | {"name": None}
        name = digest([release(), self._instance, changes, task.gap, task.time_limit, task.starts])[:24]
        return self.folder / f"{name}.json"
