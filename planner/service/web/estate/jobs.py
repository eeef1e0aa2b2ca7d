"""The table of a plan's jobs. SQL searches, filters and sorts it, and the address holds what was asked for."""

import re
from collections.abc import Iterator
from functools import lru_cache
from sqlite3 import Row
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from planner.report.wording.terms import about_reasons
from planner.service.changes import changes_line
from planner.service.limits import Refusal
from planner.service.store import Store
from planner.service.web.rendering import TheEstate, TheEstates, page, view_of

_JOBS_ON_A_PAGE = 50
_TIES = ("year", "rank", "asset", "kind")
_Column = Literal["rank", "year", "asset", "action", "why", "cost", "benefit", "price"]
_Year = Annotated[int, Field(ge=0, le=9999)] | Literal[""]
_FILTERS = {
    "first": "year >= ?",
    "last": "year <= ?",
    "work": "instr(action || '@', ? || '@') = 1",
    "group": """instr(', ' || "groups" || ', ', ', ' || ? || ', ')""",
    "why": "why = ?",
}
router = APIRouter(prefix="/estates/{estate_id}", include_in_schema=False)


class JobQuery(BaseModel):
    run: str = ""
    show: Literal["", "all", "repair", "inspection", "unfunded"] = ""
    search: str = Field(default="", max_length=200)
    first: _Year = ""
    last: _Year = ""
    work: str = ""
    group: str = ""
    why: str = ""
    sort: _Column | Literal[""] = ""
    down: bool = False
    skip: int = Field(default=0, ge=0, le=10**9)


@router.get("/jobs")
def jobs(estates: TheEstates, estate: TheEstate, asked: Annotated[JobQuery, Query()]) -> Response:
    store = estates.store
    run = estates.runs.status(asked.run) if asked.run else estates.shown_run(estate)
    if run and store.place(run.id).estate != estate.id:
        raise Refusal(404, "That plan belongs to another estate. Open it from the first page.")
    if not (run and run.state == "done" and run.status and run.total_cost is not None):
        return page("estate/jobs.html", estate=estate, run=run, view=run and view_of(estates.runs, run))
    view = view_of(estates.runs, run)
    is_ranked = view.objective_value is not None
    show = asked.show or ("repair" if is_ranked else "all")
    sort = asked.sort or ("rank" if is_ranked else "year")
    table = "unfunded" if show == "unfunded" else "jobs"
    rows, totals, skip = _found(store, table, run.id, asked.model_copy(update={"show": show, "sort": sort}))
    choices = _choices(store, table, run.id)
    return page(
        "estate/jobs.html",
        estate=estate,
        run=run,
        view=view,
        changes=changes_line(store.recipe(run.id)),
        is_outdated=estates.is_of_an_earlier_input(run.id),
        jobs=rows,
        totals=totals,
        paging=(skip, _JOBS_ON_A_PAGE, skip + _JOBS_ON_A_PAGE < totals[0]),
        query=asked.model_dump(exclude_defaults=True, exclude={"skip"}),
        choices=choices,
        about_reasons=about_reasons({part for why in choices["why"] for part in why.split(", ")}),
        is_ranked=is_ranked,
        show=show,
        sort=sort,
    )


def _found(store: Store, table: str, run_id: str, asked: JobQuery) -> tuple[list[Row], tuple[int, float], int]:
    """One page, the count and the cost of all that match, and the rows skipped. Past the end it is the last page."""
    where, values = _conditions(asked)
    found = f"FROM {table} WHERE owner = ?{where}"
    # With one direction, no column twice and no needless NULLS LAST, the index gives the order by year.
    direction = " DESC" * asked.down
    order = [asked.sort + direction + " NULLS LAST" * (asked.sort not in ("year", "asset"))]
    order += (one + direction * (asked.sort == "year") for one in _TIES if one != asked.sort)
    # Sorting only the ids takes half as long as sorting whole rows.
    ids = f"SELECT rowid {found} ORDER BY {', '.join(order)} LIMIT {_JOBS_ON_A_PAGE} OFFSET ?"
    query = f"SELECT * FROM {table} WHERE rowid IN ({ids}) ORDER BY {', '.join(order)}"
    rows = store.rows(query, run_id, *values, asked.skip)
    if not asked.skip and len(rows) < _JOBS_ON_A_PAGE:
        return rows, (len(rows), sum(row["cost"] or 0 for row in rows)), 0
    ((count, cost),) = store.rows(f"SELECT count(*), total(cost) {found}", run_id, *values)
    skip = asked.skip if rows else max(0, count - 1) // _JOBS_ON_A_PAGE * _JOBS_ON_A_PAGE
    return rows or store.rows(query, run_id, *values, skip), (count, cost), skip


def _conditions(asked: JobQuery) -> tuple[str, list[object]]:
    pairs = [(sql, value) for key, sql in _FILTERS.items() if (value := getattr(asked, key)) != ""]
    pairs += [("kind = ?", asked.show)] if asked.show in ("repair", "inspection") else []
    pairs += search_for(asked.search, "name", "asset")
    return "".join(f" AND {sql}" for sql, _ in pairs), [value for sql, value in pairs for _ in range(sql.count("?"))]


def search_for(search: str, *columns: str) -> Iterator[tuple[str, str]]:
    """For each word: a condition in SQL, and the value to give it for each column."""
    for word in search.split():
        if word.isascii():
            test, value = "LIKE ? ESCAPE '!'", "%" + re.sub("[%_!]", r"!\g<0>", word) + "%"
        else:
            # LIKE knows the case of ASCII letters only.
            letters = (f"[{one.lower()}{one.upper()}]" if one.isalpha() or one in "*?[" else one for one in word)
            test, value = "GLOB ?", f"*{''.join(letters)}*"
        yield f"({' OR '.join(f'{column} {test}' for column in columns)})", value


@lru_cache(64)
def _choices(store: Store, table: str, run_id: str) -> dict[str, list[str]]:
    """What each filter offers. A finished run never changes, so its rows are read once."""
    rows = store.rows(f'SELECT DISTINCT action, "groups", why FROM {table} WHERE owner = ?', run_id)
    return {
        "work": sorted({action.partition("@")[0] for action, _, _ in rows}),
        "group": sorted({group for _, groups, _ in rows for group in groups.split(", ") if group}),
        "why": sorted({why for _, _, why in rows if why}),
    }
