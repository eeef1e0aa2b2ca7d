"""The public `Plan`: a solution that can also draw and save itself."""

from dataclasses import dataclass, fields
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.evaluation.results import Solution
from planner.evaluation.saved.saved_plans import read_solution

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan(Solution):
    """The answer to an instance. With the status `infeasible` or `unknown` there is no schedule, and no cost."""

    # Plotly and the solver are slow to import, so each method imports what it needs.

    def charts(self, asset: str | None = None) -> dict[str, Any]:
        """Plotly figures by name. `beta`, and a chimney's `elevation` and `walls`, are of this asset or the first."""
        from planner.report.notebook import figures_of

        return figures_of(self, asset)

    def decide(self, year: int, done: Any = ()) -> "pd.DataFrame":
        """What the joint policies do in that year, given all that has been done and found since the plan's start.

        `done` is a DataFrame or rows of (asset, year, action, outcome). It has each inspection with its outcome, and
        each repair that is made or ordered. The result has the year's inspections. Once `done` has those, it has the
        repairs to make now, and those to order for a later year. It warns if the results leave a floor broken.
        """
        from planner.api.decide import decisions_in

        return decisions_in(self, year, done).frame()

    def save(self, folder: str | PathLike[str], *, compare: bool = True) -> None:
        """Write the files of `planner plan --out`. With `compare`, the baselines and the budget curve come first."""
        from planner.report.writers.outputs import write_outputs
        from planner.studies.baselines.compare import with_baselines
        from planner.studies.sweeps.curve import with_curve

        write_outputs(with_curve(with_baselines(self)) if compare else self, Path(folder))

    def _repr_html_(self) -> str:
        from planner.report.notebook import as_html

        return as_html(self)


def as_plan(solution: Solution) -> Plan:
    return Plan(**{field.name: getattr(solution, field.name) for field in fields(solution)})


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read a `plan.json`, which holds its instance. Its schedule is replayed, and refused if it has been changed.

    A plan that an earlier release made by another method keeps its stored figures, beside today's verdict.
    """
    return as_plan(read_solution(path))
