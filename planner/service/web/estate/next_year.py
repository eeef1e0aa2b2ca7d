"""The yearly round. Its one form holds all that was typed and dropped, so the server keeps no draft."""

import json
from contextlib import suppress
from typing import Any
from urllib.parse import quote, unquote

from fastapi import APIRouter, Response
from pydantic import TypeAdapter
from starlette.datastructures import FormData

from planner.problem.plain import digest
from planner.service.estates import Estate, Estates
from planner.service.limits import Refusal
from planner.service.tasks import Keeping, Operation
from planner.service.view import View
from planner.service.web import forms
from planner.service.web.rendering import (
    REFUSED,
    Skip,
    TheEstate,
    TheEstates,
    TheForm,
    go_to,
    page,
    view_of,
    with_plain_tables,
)
from planner.service.web.what_ifs import amount_in, job_in

_JOBS_ON_A_PAGE = 100  # A form may have 1,000 fields, and each job has three.
_MOST_ROWS = 40  # of other work
_ROW = ("asset", "action", "done", "actual cost", "outcome", "location", "angle", "ordered")
_SETTINGS = ("rolls", "refit", "decimal_mark", "chimney", "date")
_DUE = (
    "SELECT * FROM jobs WHERE owner = ? AND year <= ? AND NOT EXISTS (SELECT 1 FROM work_done WHERE owner = ? "
    "AND asset = jobs.asset AND action = jobs.action AND year >= jobs.year) "
    "ORDER BY year, rank, asset, kind LIMIT ? OFFSET ?"
)
_Ticks = TypeAdapter(dict[str, tuple[str, str]])  # Each job that is ticked has its real year and its real cost.
router = APIRouter(prefix="/estates/{estate_id}", include_in_schema=False)


@router.get("/next-year")
def next_year(estates: TheEstates, estate: TheEstate, version: Skip = 0) -> Response:
    """With a version, the page shows what the round that made it has found."""
    if not version:
        return _page(estates, estate, FormData(), (estate.revision.year or 0) + 1, ticks={}, files={})
    if (revision := estates.revision(estate.id, version)).operation != "records.move_on":
        raise Refusal(404, "This version was not made by a yearly round. Choose one from the history.")
    view = with_plain_tables(View(**estates.data(revision)["view"]))
    return page("estate/round.html", estate=estate, revision=revision, view=view)


@router.post("/next-year")
def move_on(estates: TheEstates, estate: TheEstate, form: TheForm) -> Response:
    do = forms.text_of(form, "do")
    # The forms on an asset's page name no year to move on to. It is then that of their record.
    years = (forms.text_of(form, key)[:4] for key in (("to",) if "to" in form else ("date", "done:0")))
    year = max([estate.revision.year or 0, *(int(one) for one in years if one.isdecimal())])
    state: dict[str, Any] = {"ticks": {}, "files": {}}
    try:
        state["ticks"] = _ticks_in(form, do)
        state["files"] = _files_in(estates, form)
        estates.require_current(estate.id, forms.seen_in(form))
        if do in ("see", "fit", "keep"):
            operation = _operation(estates, estate, form, year, **state)
            state["shown"] = digest([operation.parameters, state["files"], operation.plan])
            # Only a result that was seen is kept.
            if do == "keep" and state["shown"] == forms.text_of(form, "shown"):
                keeping = Keeping.model_validate(forms.given_in(form, "freeze") | _money_in(form, "move_cost"))
                return saved_and_planned(estates, estate, form, operation, keeping)
            result = estates.ask(operation, estate.revision)
            state |= result | {"view": with_plain_tables(View(**result["view"]))}
    except REFUSED as error:
        return _page(estates, estates.get(estate.id), form, year, refusal=error, **state)
    return _page(estates, estate, form, year, **state)


def saved_and_planned(
    estates: Estates, estate: Estate, form: FormData, operation: Operation, keeping: Keeping
) -> Response:
    """If the new input cannot be planned now, it is saved all the same, and the estate's page offers to plan it."""
    estate = estates.revise(estate, forms.seen_in(form), operation)
    frozen = f", frozen to {(estate.revision.year or 0) + keeping.freeze - 1}" if keeping.freeze else ""
    priced = f", at {keeping.move_cost:,g} for each move" if keeping.move_cost else ""
    with suppress(Refusal):
        return go_to(estates.plan(estate, name=f"Plan from {estate.revision.year}{frozen}{priced}", keeping=keeping))
    return go_to(estate)


def _ticks_in(form: FormData, do: str) -> dict[str, tuple[str, str]]:
    """Those of the other pages of jobs come in one hidden field."""
    ticks = _Ticks.validate_json(forms.text_of(form, "ticks") or "{}")
    for job in (key.removeprefix("year:") for key in form if key.startswith("year:")):
        ticks.pop(job, None)
        year, cost = (forms.text_of(form, f"{name}:{job}") for name in ("year", "cost"))
        if do == "all" or (f"tick:{job}" in form and do != "none"):
            ticks[job] = year, cost
    return ticks


def _files_in(estates: Estates, form: FormData) -> dict[str, str]:
    """By folder and name: the id of the upload that holds the file. A new file replaces one of the same name."""
    files = {unquote(key[5:]): forms.text_of(form, key) for key in form if key.startswith("file:")}
    for folder in ("work", "seen", "survey"):
        if dropped := forms.files_in(form, folder):
            upload = estates.runs.upload(dropped)
            files |= {f"{folder}/{name}": upload.id for name in upload.files}
    return dict(sorted(files.items()))


def _money_in(form: FormData, key: str) -> dict[str, str]:
    return {key: str(amount_in(text, key))} if (text := forms.text_of(form, key)) else {}


def _operation(
    estates: Estates, estate: Estate, form: FormData, year: int, ticks: dict[str, Any], files: dict[str, str]
) -> Operation:
    for key in (key for key in form if key.startswith("cost:") and forms.text_of(form, key) and key[5:] not in ticks):
        job = job_in(unquote(key[5:]))
        raise Refusal(422, f"The job {job.action} on {job.asset} has a real cost, but no tick. Tick it, or clear that.")
    work = []
    for key, (when, cost) in sorted(ticks.items()):
        job = job_in(unquote(key))
        cells = {"asset": job.asset, "action": job.action, "year": str(job.year), "done": when or "yes"}
        work.append((f"The job {job.action} on {job.asset}, planned for {job.year}", cells | {"actual cost": cost}))
    for job in (job_in(unquote(key.removeprefix("order:"))) for key in form if key.startswith("order:")):
        cells = {"asset": job.asset, "action": job.action, "year": str(job.year), "done": "ordered"}
        work.append((f"The order of {job.action} on {job.asset}", cells))
    for row in range(_MOST_ROWS):
        if cells := {key: text for key in _ROW if (text := forms.text_of(form, f"{key}:{row}"))}:
            if cells.pop("ordered", None):
                cells |= {"year": cells.get("done", ""), "done": "ordered"}
            work.append((f"Other work, row {row + 1}", {"asset": "", "action": "", "done": "yes"} | cells))
    typed = forms.given_in(form, *_SETTINGS) | _money_in(form, "budget") | {"to": str(year)}
    walls = [
        (f"The wall of {unquote(key[5:])}", {"location": unquote(key[5:]), "thickness_mm": text})
        for key, text in forms.given_in(form, *(key for key in form if key.startswith("wall:"))).items()
    ]
    if "date" in typed and not (walls or any(name.startswith("survey/") for name in files)):
        raise Refusal(422, "The survey has no readings. Type the walls, or choose their table.")
    if forms.text_of(form, "do") == "fit":
        typed["refit"] = "on"
    kept = {key: one for upload in set(files.values()) for key, one in estates.store.upload(upload).items()}
    keys = {name: f"{upload}/{name.partition('/')[2]}" for name, upload in files.items()}
    if not all(key in kept and name.split("/")[0] in ("work", "seen", "survey") for name, key in keys.items()):
        raise Refusal(422, "The form is not complete. Open its page again.")
    uploads = {f"upload/{name}": kept[key] for name, key in keys.items()}
    return Operation("records.move_on", {"typed": typed, "work": work, "walls": walls}, uploads, estate.adopted)


def _page(estates: Estates, estate: Estate, form: FormData, year: int, **content: Any) -> Response:
    """A button for another page of jobs has that page's first row as its value."""
    pages = (forms.text_of(form, key) for key in ("do", "skip"))
    skip = next((int(one) for one in pages if one.isdecimal() and len(one) < 10), 0)
    last = max(year - 1, estate.revision.year or 0)
    rows = estates.store.rows(_DUE, estate.adopted, last, estate.revision.id, _JOBS_ON_A_PAGE + 1, skip)
    # A browser changes the quotation marks in a field's name, so a name is percent-encoded.
    jobs = {quote(json.dumps([row["asset"], row["year"], row["action"]])): row for row in rows[:_JOBS_ON_A_PAGE]}
    orders = view_of(estates.runs, estates.runs.status(estate.adopted)).orders if estate.adopted else []
    # A job that is due itself is in the list above.
    content["orders"] = {quote(json.dumps(one[1:])): one for one in orders if one[0] <= last < one[2]}
    filled = [row + 1 for row in range(_MOST_ROWS) if any(forms.text_of(form, f"{key}:{row}") for key in _ROW)]
    paging = (skip, _JOBS_ON_A_PAGE, len(rows) > _JOBS_ON_A_PAGE)
    content["sections"] = [unquote(key[5:]) for key in form if key.startswith("wall:")]
    content["other_rows"] = min(_MOST_ROWS, max(filled, default=0) + 2)
    return page("estate/next-year.html", form=form, estate=estate, year=year, jobs=jobs, paging=paging, **content)
