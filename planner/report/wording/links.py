"""What a report says of the campaigns and the systems."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from planner.evaluation.details import ScheduleDetails
from planner.evaluation.replay import Replay
from planner.evaluation.rules import SYSTEM_FLOOR
from planner.evaluation.worst_states import least_of_a_system
from planner.problem.due_dates import is_committed
from planner.problem.instance import years_of
from planner.problem.links import System
from planner.problem.money import format_money
from planner.problem.schedule import Action
from planner.report.wording.text import first_few
from planner.tables.output.text_table import TextTable, format_chance, format_number

_MOST_VISITS_NAMED = 8


class WorstOfASystem(NamedTuple):
    system: System
    beta: float
    year: int

    @property
    def margin(self) -> float:
        return math.inf if self.system.beta_min is None else self.beta - self.system.beta_min

    @property
    def rule(self) -> str:
        floor = "no floor" if self.system.beta_min is None else f"floor {self.system.beta_min:g}"
        return f"{floor}; it needs {self.system.needed} of its {len(self.system.assets)} assets"


def worst_of_systems(replay: Replay) -> list[WorstOfASystem]:
    """The system that comes nearest to its floor is first."""
    found = (WorstOfASystem(one, *least_of_a_system(replay, one)) for one in replay.instance.systems)
    return sorted(found, key=lambda one: (one.margin, one.beta))


def orders_of(replay: Replay) -> list[tuple[int, Action]]:
    """Each certain repair with a lead time that is not yet committed, after the year in which to order it."""
    orders = []
    for asset in replay.instance.assets:
        history = replay.histories[asset.id] if any(repair.lead_time for repair in asset.repairs) else ()
        for year, repair in ((now.year, repair) for now in history for repair in now.repairs):
            if repair.lead_time and not is_committed(asset, repair, year):
                orders.append((year - repair.lead_time, Action(asset.id, year, repair.id)))
    return sorted(orders)


def link_tables(details: ScheduleDetails) -> list[TextTable]:
    """Each is left out if it has no rows."""
    return [table for table in (_campaigns(details), _systems(details)) if table.rows]


def _campaigns(details: ScheduleDetails) -> TextTable:
    records = sorted(details.campaigns.records(), key=lambda row: row["year"])
    is_certain = all(row["probability"] == 1 for row in records)
    rows: list[Sequence[str]] = [
        (
            str(row["year"]),
            row["campaign_id"],
            first_few(row["work"].split("; "), _MOST_VISITS_NAMED, "; ") if row["work"] else "as the results call for",
            *([] if is_certain else [format_chance(row["probability"])]),
            format_money(row["cost"]),
        )
        for row in records
    ]
    amounts = ["Cost"] if is_certain else ["Chance", "Expected cost"]
    return TextTable("Campaigns", ("Year", "Campaign", "Work", *amounts), rows, 3)


def _systems(details: ScheduleDetails) -> TextTable:
    """A row for the first and the last year, for each year whose work changes beta, and for each unsafe year."""
    violations = details.replay.violations if details.replay and details.systems.rows else ()
    unsafe = {(one.asset, one.year) for one in violations if one.rule == SYSTEM_FLOOR}
    years = years_of(details.instance)
    rows: list[Sequence[str]] = []
    margins = []
    for name, year, before, after, floor in details.systems.rows:
        is_unsafe = (name, year) in unsafe
        if is_unsafe or before != after or year in (years[0], years[-1]):
            label = f"UNSAFE {name}" if is_unsafe else name
            rows.append((str(year), label, f"{before:.3f}", f"{after:.3f}", format_number(floor, "g") or "none"))
            margins.append(not is_unsafe)
    headers = ("Year", "System", "Beta before", "Beta after", "Floor")
    return TextTable("Systems", headers, rows, 2, margins if unsafe else [])
