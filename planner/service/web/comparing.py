"""Two plans side by side: the change in cost and in safety, and the jobs that moved."""

from collections import Counter
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

from planner.problem.schedule import Action, moves_between
from planner.report.wording.network import OBJECTIVE_NAMES, value_in_words
from planner.service.schemas import Run
from planner.service.store import Store
from planner.service.view import View
from planner.tables.output.text_table import TextTable, format_number

_Move = tuple[str, str, str, int | None, int | None]  # an asset, its work, the kind of change, and the years in A and B
MOVES_ON_A_PAGE = 50


class Comparison(NamedTuple):
    changes: list[tuple[str, str, str]]  # Each is a name, a value and a detail.
    cautions: list[str]
    tables: list[TextTable]
    has_more: bool = False


def compared(first: Run, old: View, second: Run, new: View, store: Store, skip: int = 0) -> Comparison:
    if first.total_cost is None or second.total_cost is None or not (old.basis and new.basis):
        return Comparison([], ["Costs and jobs can be compared only between two runs that each have a plan."], [])
    costs = [(run.total_cost or 0.0, run.lower_bound) for run in (first, second)]
    change, value, detail, is_open = _change(costs, "{:+z,.0f}".format)
    share = f"{change / abs(first.total_cost):+z.1%} of A's cost" if first.total_cost else ""
    changes = [("Change in total cost", f"{value} {new.basis.currency}", detail or share)]
    if old.least_beta is not None and new.least_beta is not None:
        detail = f"from {old.least_beta:.3f} to {new.least_beta:.3f}"
        changes.append(("Change in least beta", f"{round(new.least_beta, 3) - round(old.least_beta, 3):+z.3f}", detail))
    else:
        name = "Safety" if new.objective_value is None else "Worst state"
        changes.append((name, "Same" if old.safety == new.safety else "Changed", f"A: {old.safety} B: {new.safety}"))
    (repairs, kinds), (inspections, _) = _differences(store, first.id, second.id, new.basis.first_year)
    changes.append(("Repairs that differ", f"{len(repairs):,}", kinds))

    cautions = []
    bases = {"currencies": "currency", "first years": "first_year", "last years": "last_year"}
    for words, key in (bases | {"discount rates": "discount_rate"}).items():
        if getattr(old.basis, key) != getattr(new.basis, key):
            cautions.append(f"The two plans have different {words}, so the change in cost is not a saving or a loss.")
    if old.version != new.version:
        cautions.append("Different releases made the two plans, so a change may come from the method alone.")
    subject = "cost"
    if old.objective != new.objective and (old.objective_value, new.objective_value) != (None, None):
        cautions.append("The two plans have different objectives, so the cheaper one need not be the better one.")
    elif old.objective_value is not None and new.objective_value is not None:
        subject = OBJECTIVE_NAMES[new.objective]
        shown = partial(value_in_words, new.objective)
        values = [(old.objective_value, old.objective_bound), (new.objective_value, new.objective_bound)]
        _, value, detail, is_open = _change(values, lambda one: ("+" if one > 0 else "") + shown(one))
        ends = f"from {shown(old.objective_value)} to {shown(new.objective_value)}"
        changes.insert(0, (f"Change in {subject}", value, f"{detail}, {ends}" if detail else ends))
    if is_open:
        cautions.append(f"The change in {subject} is within the gap of a plan, so it may come from the search alone.")
    if old.is_adaptive or new.is_adaptive:
        cautions.append("An adaptive plan lists only the work that is certain. The rest depends on the inspections.")
    end = skip + MOVES_ON_A_PAGE
    tables = [_table("Repairs", repairs, skip, end), _table("Inspections", inspections, skip, end)]
    has_more = end < max(len(repairs), len(inspections))
    return Comparison(changes, cautions, [table for table in tables if table.rows], has_more)


def _change(sides: list[tuple[float, float | None]], shown: Callable[[float], str]) -> tuple[float, str, str, bool]:
    """The change, its value and its detail in words, and whether the gaps leave its sign open.

    Each side is a plan's value and its bound. The best plan of that side lies between the two.
    """
    old, new = (sorted((value, value if bound is None else bound)) for value, bound in sides)
    change = sides[1][0] - sides[0][0]
    low = new[0] - old[1]
    high = new[1] - old[0]
    if shown(low) == shown(high):
        return change, shown(change), "", False
    detail = f"the range that the bounds allow for the best plans; these two differ by {shown(change)}"
    return change, f"{shown(low)} to {shown(high)}", detail, bool(change) and low <= 0 <= high


@lru_cache(8)
def _differences(store: Store, first: str, second: str, first_year: int) -> list[tuple[list[_Move], str]]:
    """For the repairs and for the inspections: the moves, and their counts in words. A finished run never changes."""

    def only_in(owner: str, other: str, table: str = "jobs") -> dict[Action, str]:
        columns = "asset, year, action" + (", kind" if table == "jobs" else "")
        select = f"SELECT {columns} FROM {table} WHERE owner = ?"
        return {Action(*row[:3]): row[-1] for row in store.rows(f"{select} EXCEPT {select}", owner, other)}

    lost = only_in(first, second)
    gained = only_in(second, first)
    done = only_in(second, first, "work_done")
    found = []
    for kind in ("repair", "inspection"):
        before, after = ([job for job in jobs if jobs[job] == kind] for jobs in (lost, gained))
        planned = {(job.asset, job.action) for job in before}
        moves: list[_Move] = [(job.asset, job.action, "done", job.year, job.year) for job in before if job in done]
        # Work that was done in another year than planned takes the place of the planned job.
        after += (job for job in done if job not in lost and (job.asset, job.action) in planned)
        for asset, action, old, new in moves_between([job for job in before if job not in done], sorted(after)):
            if new is None:
                change = "now past" if old is not None and old < first_year else "dropped"
            elif (asset, new, action) in done:
                change = "done"
            else:
                change = "added" if old is None else "later" if new > old else "earlier"
            moves.append((asset, action, change, old, new))
        moves.sort(key=lambda move: min(year for year in move[3:] if year is not None))
        counts = Counter(move[2] for move in moves).most_common()
        found.append((moves, ", ".join(f"{count:,} {change}" for change, count in counts)))
    return found


def _table(name: str, moves: list[_Move], start: int, end: int) -> TextTable:
    rows = [(*move[:3], format_number(move[3], "d"), format_number(move[4], "d")) for move in moves[start:end]]
    part = f": {start + 1:,} to {start + len(rows):,} of {len(moves):,}" if len(rows) < len(moves) else ""
    return TextTable(f"{name} that differ{part}", ("Asset", "Work", "Change", "Year in A", "Year in B"), list(rows), 3)
