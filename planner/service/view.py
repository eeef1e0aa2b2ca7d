"""What a page shows of a finished run. It is stored as JSON with the run, so a new field needs a default."""

from typing import Any, Literal

from pydantic import BaseModel

from planner.releases import VERSION, is_before
from planner.service.schemas import Changes
from planner.tables.output.text_table import TextTable


class PageChart(BaseModel):
    title: str
    note: str
    figure: dict[str, Any]


class CurvePoint(BaseModel):
    """A row of the curve, whose plan can be opened."""

    budget: float | None  # This is where the chart has it.
    changes: Changes


class Basis(BaseModel):
    """The assumptions that a what-if can change."""

    currency: str
    first_year: int
    last_year: int
    discount_rate: str
    budget: str
    flat_budget: float | None
    has_yearly_budgets: bool
    floor_keys: list[Literal["beta_min", "min_condition"]]
    can_adapt: bool
    other_caps: list[str] = []  # These are the limits beside the annual budget, such as the cap of a group.


class View(BaseModel):
    heading: str = ""
    lines: list[str]
    tone: Literal["good", "warning", "danger"]  # This is how the first line is shown.
    caution: str | None = None  # The list of runs shows this beside the status.
    note: str = ""
    warnings: list[str] = []
    terms: list[str] = []
    figures: list[tuple[str, str, str]] = []  # Each is a name, a value and a detail.
    tables: list[TextTable] = []
    charts: list[PageChart] = []
    curve: TextTable | None = None
    points: dict[str, CurvePoint] = {}  # Each key is the first cell of a row of the curve.
    basis: Basis | None = None
    safety: str = ""
    least_beta: float | None = None  # It is given only where every floor is a beta.
    is_adaptive: bool = False
    min_annual_budget: float | None = None
    peak_spending: float | None = None
    objective: str = "cheapest"
    objective_value: float | None = None
    objective_bound: float | None = None
    version: str = "0.2.0"  # This is the release that made it. Release 0.2.0 wrote none.


def as_seen_today(view: View) -> View:
    """A stored run is never replayed, so the verdict of an earlier release must not pass for today's."""
    if not is_before(view.version, VERSION):
        return view
    line = (
        f"Release {view.version} made this run, and today's method has not judged it. "
        "Its figures, checks and proof may no longer hold. Run it again before you rely on it."
    )
    tone = "danger" if view.tone == "danger" else "warning"
    return view.model_copy(update={"lines": [line, *view.lines], "tone": tone})
