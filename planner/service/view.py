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
    has_a_joint_policy: bool = False
    campaigns: dict[int, float] = {}  # By year, this is the cost of those that are certain.
    orders: list[tuple[int, str, int, str]] = []  # Each is the year to order it in, and a job's asset, year and action.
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
    return _in_doubt(view, [line, *view.lines], "the method of an earlier release")


def for_an_earlier_input(view: View) -> View:
    return _in_doubt(view, [f"For an earlier input. {view.lines[0]}", *view.lines[1:]], "an earlier input")


def _in_doubt(view: View, lines: list[str], subject: str) -> View:
    doubt = ("Not today", f"the search was for {subject}")
    figures = [(one[0], *doubt) if one[0].startswith("Proved") else one for one in view.figures]
    tone = "danger" if view.tone == "danger" else "warning"
    return view.model_copy(update={"lines": lines, "tone": tone, "figures": figures})
