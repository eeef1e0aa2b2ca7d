"""Two plans side by side: the change in cost and in safety, and the jobs that moved."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from planner.problem.schedule import Action, moves_between
from planner.report.wording.network import OBJECTIVE_NAMES, value_in_words
from planner.service.schemas import Run
from planner.service.store import Store
from planner.service.view import View
from planner.tables.output.text_table import TextTable, format_number


class Comparison(NamedTuple):
    changes: list[tuple[str, str, str]]  # Each is a name, a value and a detail.
    cautions: list[str]
    tables: list[TextTable]


def compared(first: Run, old: View, second: Run, new: View, store: Store) -> Comparison:
    if first.total_cost is None or second.total_cost is None or not (old.basis and new.basis):
        return Comparison([], ["Costs and jobs can be compared only between two runs that each have a plan."], [])
    change = second.total_cost - first.total_cost
    share = f"{change / abs(first.total_cost):+z.1%} of A's cost" if first.total_cost else ""
    changes = [("Change in total cost", f"{change:+z,.0f} {new.basis.currency}", share)]
    if old.least_beta is not None and new.least_beta is not None:
        detail = f"from {old.least_beta:.3f} to {new.least_beta:.3f}"
        changes.append(("Change in least beta", f"{round(new.least_beta, 3) - round(old.least_beta, 3):+z.3f}", detail))
    else:
        name = "Safety" if new.objective_value is None else "Worst state"
        changes.append((name, "Same" if old.safety == new.safety else "Changed", f"A: {old.safety} B: {new.safety}"))
    repairs = _moves("Repairs that differ", *(store.schedule(run.id, "repair") for run in (first, second)))
    changes.append(("Repairs that differ", f"{len(repairs.rows):,}", "moved, added or dropped"))

    cautions = []
    bases = {"currencies": "currency", "first years": "first_year", "last years": "last_year"}
    for words, key in (bases | {"discount rates": "discount_rate"}).items():
        if getattr(old.basis, key) != getattr(new.basis, key):
            cautions.append(f"The two plans have different {words}, so the change in cost is not a saving or a loss.")
    if old.version != new.version:
        cautions.append("Different releases made the two plans, so a change may come from the method alone.")
    subject = "cost"
    unproved = max(0 if run.lower_bound is None else (run.total_cost or 0) - run.lower_bound for run in (first, second))
    if old.objective != new.objective and (old.objective_value, new.objective_value) != (None, None):
        cautions.append("The two plans have different objectives, so the cheaper one need not be the better one.")
    elif old.objective_value is not None and new.objective_value is not None:
        subject = OBJECTIVE_NAMES[new.objective]
        change = new.objective_value - old.objective_value
        unproved = max(abs((view.objective_bound or 0) - (view.objective_value or 0)) for view in (old, new))
        shown = partial(value_in_words, new.objective)
        detail = f"from {shown(old.objective_value)} to {shown(new.objective_value)}"
        changes.insert(0, (f"Change in {subject}", ("+" if change > 0 else "") + shown(change), detail))
    if 0 < abs(change) <= unproved:
        cautions.append(f"The change in {subject} is within the gap of a plan, so it may come from the search alone.")
    if old.is_adaptive or new.is_adaptive:
        cautions.append("An adaptive plan lists only the work that is certain. The rest depends on the inspections.")
    inspections = (store.schedule(run.id, "inspection") for run in (first, second))
    tables = [repairs, _moves("Inspections that differ", *inspections)]
    return Comparison(changes, cautions, [table for table in tables if table.rows])


def _moves(title: str, before: Sequence[Action], after: Sequence[Action]) -> TextTable:
    rows: list[Sequence[str]] = []
    for asset, action, old, new in moves_between(before, after):
        kind = "added" if old is None else "dropped" if new is None else "later" if new > old else "earlier"
        rows.append((asset, action, kind, format_number(old, "d"), format_number(new, "d")))
    return TextTable(title, ("Asset", "Work", "Change", "Year in A", "Year in B"), rows, 3)
