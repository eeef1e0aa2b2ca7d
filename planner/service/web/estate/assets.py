"""The list of an estate's assets, and each asset's page. Both read stored rows alone."""

import json
import re
from typing import Any

from fastapi import APIRouter, Request, Response
from pydantic import TypeAdapter

from planner import charts
from planner.service.estates import Estate, Estates
from planner.service.limits import Refusal
from planner.service.schemas import Run
from planner.service.tasks import Keeping, Operation
from planner.service.web import forms
from planner.service.web.downloads import download
from planner.service.web.estate.jobs import search_for
from planner.service.web.estate.next_year import saved_and_planned
from planner.service.web.rendering import REFUSED, Skip, TheEstate, TheEstates, TheForm, page

_ASSETS_ON_A_PAGE = 50
_LISTED = (
    "SELECT *, (SELECT action || ' in ' || year FROM jobs INDEXED BY jobs_by_asset WHERE owner = ?2 "
    "AND asset = assets.asset AND kind = 'repair' AND NOT EXISTS (SELECT 1 FROM work_done WHERE owner = ?1 "
    "AND asset = jobs.asset AND action = jobs.action AND year >= jobs.year) ORDER BY year) AS repair "
    "FROM assets WHERE owner = ?1"
)
_Keys = TypeAdapter(dict[str, str])
router = APIRouter(prefix="/estates/{estate_id}", include_in_schema=False)


@router.get("/assets")
def assets(
    request: Request, estates: TheEstates, estate: TheEstate, asset: str = "", search: str = "", skip: Skip = 0
) -> Response:
    """An id may hold any letter, so it is in the query and not in the path."""
    if asset and "sheet" in request.query_params:
        return _sheet(estates, estate, asset)
    if asset:
        return _asset_page(estates, estate, asset, request.query_params.get("old", ""))
    terms = list(search_for(search[:200], "name", "asset", '"groups"'))
    query = f"{_LISTED}{''.join(f' AND {sql}' for sql, _ in terms)} ORDER BY is_unsafe DESC, rowid LIMIT ? OFFSET ?"
    values = (estate.revision.id, estate.adopted, *(one for sql, one in terms for _ in range(sql.count("?"))))
    rows = estates.store.rows(query, *values, _ASSETS_ON_A_PAGE + 1, skip)
    paging = (skip, _ASSETS_ON_A_PAGE, len(rows) > _ASSETS_ON_A_PAGE)
    return page("estate/assets.html", estate=estate, rows=rows[:_ASSETS_ON_A_PAGE], paging=paging, search=search)


@router.post("/assets")
def change(estates: TheEstates, estate: TheEstate, asset: str, form: TheForm) -> Response:
    do = forms.text_of(form, "do")
    old = forms.text_of(form, "old")
    try:
        if do in ("confirm", "withdraw"):
            decision = {key: forms.text_of(form, key) for key in ("place", "wall_mm")}
            operation = Operation("records.settle", {"asset_id": asset, "is_true": do == "confirm", **decision})
        else:
            typed = forms.given_in(form, *(key for key in form if key.startswith("new:")))
            new = None if do == "remove" else {key.removeprefix("new:"): text for key, text in typed.items()}
            operation = Operation("records.correct", {"asset": asset, "old": _Keys.validate_json(old), "new": new})
        return saved_and_planned(estates, estate, form, operation, Keeping())
    except REFUSED as error:
        return _asset_page(estates, estates.get(estate.id), asset, old, refusal=error, form=form)


def _asset_page(estates: Estates, estate: Estate, asset: str, old: str, **content: Any) -> Response:
    """`old` names the record or the reading whose form is open."""
    if not (
        rows := estates.store.rows("SELECT * FROM assets WHERE owner = ? AND asset = ?", estate.revision.id, asset)
    ):
        raise Refusal(404, "The estate has no such asset now. Choose one from its list of assets.")
    own, planned = (_details(estates, owner, asset) for owner in (estate.revision.id, estate.adopted))
    query = "SELECT * FROM jobs INDEXED BY jobs_by_asset WHERE owner = ? AND asset = ? ORDER BY year"
    items = (*own.get("records", ()), *own.get("readings", ()))
    return page(
        "estate/asset.html",
        estate=estate,
        asset=rows[0],
        own=own,
        checks=planned.get("checks"),
        chart=planned and _chart(planned, own.get("records", ())),
        jobs=estates.store.rows(query, estate.adopted, asset),
        newer=estates.newest_plan(estate) if estate.is_outdated else None,
        chosen=next((one for one in items if json.dumps(one) == old), None),
        **content,
    )


def _details(estates: Estates, owner: str | None, asset: str) -> Any:
    rows = estates.store.rows("SELECT content FROM asset_details WHERE owner = ? AND asset = ?", owner, asset)
    return json.loads(rows[0][0]) if rows else {}


def _chart(planned: dict[str, Any], records: list[dict[str, str]]) -> charts.Chart:
    measure = planned["measure"]
    years = [planned["start"] + step // 2 for step in range(len(planned["steps"]))]
    words = {word.casefold(): number for number, word in enumerate(planned["words"], 1)}
    seen = [
        (int(one["year"]), words.get(one[measure].casefold()) or float(one[measure]))
        for one in records
        if re.fullmatch(r"-?[\d.]+", one.get(measure, "")) or one.get(measure, "").casefold() in words
    ]
    done = {int(one["year"]) for one in records if "action" in one}
    span = [*planned["span"], *(value for _, value in seen)]
    margin = (max(span) - min(span)) / 20
    limits = [min(span) - margin, max(span) + margin]
    ends = [min([years[0], *(int(one["year"]) for one in records)]), years[-1]]
    traces = [
        charts.line("With the adopted plan", years, planned["steps"], charts.BLUE),
        charts.line(planned["level"].capitalize(), ends, [planned["floor"]] * 2, charts.RED),
        charts.points("Seen", [year for year, _ in seen], [value for _, value in seen], "#222"),
        charts.line(
            "Work done", [year for year in done for _ in range(3)], [*limits, None] * len(done), charts.GREEN, "dot"
        ),
    ]
    ticks = {"tickvals": list(words.values()), "ticktext": list(map(charts.label, planned["words"]))} if words else {}
    upright = charts.axis(measure.capitalize(), range=limits, tickformat=planned["ticks"], **ticks)
    drawn = [one for one in traces if any(value is not None for value in one["y"])]
    return charts.Chart(
        f"{measure.capitalize()} over time", drawn, charts.year_axis(range(ends[0], ends[1] + 1)), upright
    )


def _sheet(estates: Estates, estate: Estate, asset: str) -> Response:
    """A sheet is signed, so it is never that of an earlier input."""
    run: Run | None = estates.newest_plan(estate) if estate.is_outdated else estates.shown_run(estate)
    plan = run.id if run and run.total_cost is not None and "calculation.html" in run.files else None
    content = estates.runs.file(plan, "calculation.html") if plan else b""
    if content.count(b"<article") != 1:
        content = estates.fetch(Operation("records.sheet", {"asset": asset}, plan=plan), estate.revision)
    return download("calculation.html", content, is_shown=True)
