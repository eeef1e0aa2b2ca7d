"""The work that was done, from a schedule, a schedule with ticks, or the owner's list of work orders."""

import re
from collections.abc import Callable
from functools import partial
from itertools import accumulate

from planner.deterioration.history import Work
from planner.deterioration.repair import Repair
from planner.errors import shown
from planner.files.register import usual_names
from planner.files.schedules import known_id, table_of_jobs
from planner.problem import money
from planner.problem.asset import Asset, assembly_of, catalogue, inspection_done
from planner.problem.asset_sections import Record
from planner.problem.instance import Instance
from planner.problem.schedule import Action
from planner.rolling.arrivals import Arrivals
from planner.rolling.records import Entry
from planner.tables.columns import YEARS, Column, key_of
from planner.tables.files.sources import Source
from planner.tables.records import Records, TableRow
from planner.tables.years import year_in
from planner.values import FLAGS, Quantity, attempt, read_flag, read_id, read_money, read_year

_WORK = ("work", "work done", "work type", "job", "activity", "task")
_DONE = (
    "done?",
    "completed",
    "completed on",
    "completion date",
    "date completed",
    "date done",
    "finished",
    "actfinish",
)
_COLUMNS = (
    Column("asset", required=True, usual=usual_names.ASSET, keeps_errors=True),
    Column("action", required=True, usual=usual_names.COLUMNS["action"] + _WORK, keeps_errors=True),
    Column("year", "year", units=YEARS, usual=("planned year", *usual_names.COLUMNS["year"])),
    Column("done", usual=(*_DONE, "complete", "actual finish", "erledigt")),
    Column("date", usual=usual_names.DATE),
    Column("status", usual=("work order status", "wo status", "statut", "estado", "stav")),
    Column("cost", "money", usual=usual_names.COLUMNS["cost"]),
    Column("actual cost", "money", usual=("real cost", "final cost", "actual", "istkosten")),
    Column("angle", "number", units="°|deg|degrees"),
    # These are not used, but they show the decimal mark of a schedule whose only cost is such as 231.525.
    *(Column(name, "number") for name in ("present_value", "beta_after")),
    *map(Column, ("component", "found", "outcome", "location")),
)
_MARKS = ("status", "done", "date")  # Each of these columns can say that a row is not done.
_WORDS = {
    "done": "done|completed?|comp|closed?|finished|erledigt|☑|✅|√|✔\ufe0f",
    "started": "started|in progress|inprg|under ?way|ongoing",
    "ordered": "ordered|ordered now|on order",
    "open": "|\u2013|\u2014|n/a|☐|✗|✘|not done|not started|open|planned|scheduled|approved|pending",
    "deferred": "deferred|postponed|on hold",
    "cancelled": "cancell?ed|can|rejected|void",
}
_PATCH_AND_RESULT: dict[str, Callable[[object], object]] = {
    "found": read_flag,
    "outcome": read_id,
    "location": read_id,
    "angle": Quantity(0, 360, "135"),
}


def read_done(source: Source, instance: Instance, year: int, arrivals: Arrivals) -> None:
    """Adds the table's rows to `arrivals`, or raises an `InputError` with every row that cannot be taken."""
    if source.sheets is None and source.path and not source.read_text(source.path).strip():
        return
    table = table_of_jobs(source, _COLUMNS)
    if not table.indices.keys() & {"year", "done", "date"}:
        table.refuse("does not say when the work was done. Add a column `year` or `date`.")
        table.check()
    assets = {asset.id: asset for asset in (*instance.assets, *arrivals.added)}
    left_out = []
    redated = {}
    has_work_left = False
    ahead = []
    for row in table:
        state, when = _state_of(table, row, year)
        planned = table.read(row, "year", partial(_read_when, year)) if "year" in row.values else None
        is_due = state in ("open", "deferred") and planned is not None and planned < year
        if state not in ("done", "ordered"):
            left_out.append(state)
        if not (state in ("done", "ordered") or is_due or (state == "started" and planned is not None)):
            continue
        asset = assets.get(table.read(row, "asset", partial(known_id, known=assets)) or "")
        if not asset or not (work := table.read(row, "action", partial(_work_of, asset, row.values.get("component")))):
            continue
        when = planned if when is None else when
        if when is None:
            remedy = "its date or its year" if state == "done" else "the year of the work in a column `year`"
            table.refuse(f"is {state}, but has no date. Write {remedy}.", row.line)
            continue
        job = Action(asset.id, when, work.id)
        is_being_paid = work.paid_over > 1 and when - work.paid_over + 1 < year and when == planned
        is_ticked_ahead = state == "done" and when > year and "done" in row.values
        is_on_order = work.lead_time > 0 and when - work.lead_time <= year and when == planned
        is_on_order &= state == "started" or (state == "done" and when > year)
        if state == "ordered" or is_on_order or (is_being_paid and (state == "started" or is_ticked_ahead)):
            arrivals.under_way.append(job)
        elif state == "done" and when > year:
            ahead.append((job, work, row.line))
        elif state == "done":
            arrivals.entries.append(
                Entry(asset.id, _record(table, row, instance, asset, work, when), table.sheet.name, row.line)
            )
        if planned is not None:
            redated[job._replace(year=planned)] = job
            has_work_left |= state != "done"
    # A job that is under way is listed with the inspection of its year, which is still to come.
    visits = {job[:2] for job in arrivals.under_way}
    for job, work, line in ahead:
        if isinstance(work, Repair) or job[:2] not in visits:
            remedy = "Remove the row, or write in a column `done` the year in which each job was really done."
            table.refuse(f"{job.year} lies in the future, after {year}. {remedy}", line)
    table.problems.sort(key=lambda problem: problem.line or 0)
    table.check()
    # If every row is done, its years may be the real ones, so they do not show what was planned.
    due = (*arrivals.planned, *(redated if has_work_left else ()))
    # A job that was ticked with another year is no longer due in its planned year.
    arrivals.planned[:] = dict.fromkeys(redated.get(job, job) for job in due)
    arrivals.notes += table.sheet.warnings
    if not table.indices.keys() & _MARKS and (ticks := _unread_ticks(table)):
        arrivals.notes.append(
            f"EVERY ROW of {source.name} is taken as done. If {ticks} says which are, name it `done`."
        )
    if left_out and len(left_out) == len(table.rows):
        arrivals.notes.append(f"NOTHING IS MARKED AS DONE in {source.name}. Tick the work that was done, or date it.")
    elif left_out and ("status" in table.indices or "year" not in table.indices):
        counts = ", ".join(f"{left_out.count(state):,} {state}" for state in dict.fromkeys(left_out))
        arrivals.notes.append(f"These rows of {source.name} are not taken as done: {counts}.")


def _unread_ticks(table: Records) -> str | None:
    """The header of a column that is not read, and that holds words such as yes and no."""
    for index in table.unknown_indices:
        cells = {cells[index].lower() for _, cells in table.sheet.rows} - {""}
        if cells and cells <= FLAGS.keys() and cells != {"0"}:
            return shown(table.sheet.header[index])
    return None


def _state_of(table: Records, row: TableRow, year: int) -> tuple[str, int | None]:
    """One of the keys of `_WORDS`, and the year in which the work was done if the row has a date."""
    states = []
    when = None
    for column in (name for name in _MARKS if name in row.values):
        cell = row.values[column]
        state = next((name for name, words in _WORDS.items() if re.fullmatch(words, key_of(cell))), None)
        if cell.lower() in FLAGS:
            state = "done" if FLAGS[cell.lower()] else "open"
        if not state and column == "status":
            table.refuse(f"{shown(cell)} is no known status. Write one of: {', '.join(_WORDS)}.", row.line, column)
        elif not state and when is None:
            when = table.read(row, column, partial(_read_when, year))
            state = "done" if when is not None else "open"
        # Beside a column of ticks or of statuses, a plain date may be the day on which the order was given.
        if state and (column != "date" or not table.indices.keys() & {"status", "done"}):
            states.append(state)
    if not states:
        return ("open" if table.indices.keys() & _MARKS else "done"), None
    state = next((one for one in states if one != "done"), "done")
    return state, when if state == "done" else None


def _read_when(year: int, cell: object) -> int:
    """The year of a date. Day and month may come in either order, since only the year counts."""
    when = None if re.fullmatch(r"\d\d-\d\d-\d\d", str(cell)) else attempt(read_year, year_in(str(cell)))
    if when is None or when < 1000 <= year:
        raise ValueError(f"{shown(cell)} is no clear date or year. Write it as {year}-10-21, or as {year}.")
    return int(when)


def _work_of(asset: Asset, component: str | None, cell: object) -> Work:
    works = catalogue(asset)
    spellings = {key_of(name): name for name in works}
    names = [f"{cell}@{component}", str(cell)] if component else [str(cell)]
    name = next((one if one in works else spellings[key_of(one)] for one in names if key_of(one) in spellings), None)
    work = works[name or known_id(names[0], works)]
    is_on_the_whole = isinstance(work, Repair) and "@" not in work.id and not work.patch
    if component and is_on_the_whole and assembly_of(asset).component_ids():
        raise ValueError(f"{shown(cell)} is a job on the whole asset. Clear the component, or name that part's job.")
    return work


def _record(table: Records, row: TableRow, instance: Instance, asset: Asset, work: Work, when: int) -> Record:
    # In other rows, a location is the name of a site.
    keys = _PATCH_AND_RESULT if isinstance(work, Repair) and work.patch else ("found", "outcome")
    stated = {key: table.read(row, key, _PATCH_AND_RESULT[key]) for key in keys if key in row.values}
    has_planned_costs = "actual cost" in table.indices or {"year", "done"} <= table.indices.keys()
    if (column := "actual cost" if has_planned_costs else "cost") in row.values:
        cost = table.read(row, column, read_money)
        # A plan lists an inspection that is already done at no cost, which is not what it really cost.
        is_done = when == instance.start_year and work == inspection_done(asset, when)
        prices = [0.0] * is_done + prices_of(instance, work, when)
        if cost is not None and all(abs(cost - price) > 0.01 for price in prices):
            stated["cost"] = cost
    return Record.model_validate({"year": when, "action": work.id, **stated})


def prices_of(instance: Instance, work: Work, year: int) -> list[float]:
    """The whole price comes last. Before it are those of a plan that began after some instalments had been paid."""
    at_once = work.model_copy(update={"paid_over": 1}) if work.paid_over > 1 else work
    t = year - instance.start_year
    return list(accumulate(money.price(instance, at_once, t - back) / work.paid_over for back in range(work.paid_over)))
