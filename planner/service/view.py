"""What a page shows of a finished run. It is stored as JSON with the run, so a new field needs a default."""

from typing import Any, Literal

from pydantic import BaseModel

from planner.problem.schedule import Action
from planner.tables.text_table import TextTable


class Drawing(BaseModel):
    title: str
    note: str
    figure: dict[str, Any]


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
    sections_by_chimney: dict[str, list[str]]
    methods_by_chimney: dict[str, list[str]]
    repairs_by_chimney: dict[str, list[str]]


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
    charts: list[Drawing] = []
    basis: Basis | None = None
    safety: str = ""
    least_beta: float | None = None  # It is given only where every floor is a beta.
    repairs: list[Action] = []
    inspections: list[Action] = []
    is_adaptive: bool = False
    min_annual_budget: float | None = None
    peak_spending: float | None = None
