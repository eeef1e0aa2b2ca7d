"""An estate's overview, its what-ifs and its history."""

from pathlib import PurePosixPath
from typing import Any, Literal

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse

from planner.service.changes import changes_in_words
from planner.service.estates import Estate, Estates
from planner.service.tasks import Operation
from planner.service.web import forms
from planner.service.web.downloads import download
from planner.service.web.rendering import REFUSED, Skip, TheEstate, TheEstates, TheForm, go_to, page, view_of

_RUNS_ON_A_PAGE = 25
_MOST_DUE = 8
router = APIRouter(prefix="/estates/{estate_id}", include_in_schema=False)


@router.get("")
def overview(estates: TheEstates, estate: TheEstate) -> Response:
    return _overview(estates, estate)


@router.post("")
def change(estates: TheEstates, estate: TheEstate, form: TheForm) -> Response:
    try:
        match forms.text_of(form, "do"):
            case "rename":
                estates.rename(estate, forms.text_of(form, "name"))
                return go_to(estate)
            case "delete":
                estates.runs.delete_estate(estate.id)
                return RedirectResponse("/", 303)
            case "upload":
                upload = Operation("inputs.upload", uploads=forms.uploads_in(form, "files"))
                estate = estates.revise(estate, forms.seen_in(form), upload)
            case "restore":
                old = estates.revision(estate.id, forms.seen_in(form, "number"))
                sentence = {"sentence": f"Went back to version {old.number} of the input."}
                upload = Operation("inputs.upload", sentence, estates.store.inputs(old.id))
                estate = estates.revise(estate, forms.seen_in(form), upload)
        return go_to(estates.plan(estate))
    except REFUSED as error:
        return _overview(estates, estates.get(estate.id), refusal=error, form=form)


@router.get("/what-ifs")
def what_ifs(estates: TheEstates, estate: TheEstate, skip: Skip = 0) -> Response:
    runs = estates.store.runs(_RUNS_ON_A_PAGE + 1, skip, estate.id)
    rows = [
        (run, estates.starting_point(run.id)[0], changes_in_words(estates.store.recipe(run.id)))
        for run in runs[:_RUNS_ON_A_PAGE]
    ]
    paging = (skip, _RUNS_ON_A_PAGE, len(runs) > _RUNS_ON_A_PAGE)
    return page("estate/what-ifs.html", estate=estate, rows=rows, paging=paging, shown=estates.shown_run(estate))


@router.get("/history")
def history(estates: TheEstates, estate: TheEstate) -> Response:
    revisions = estates.history(estate.id)
    plans = {one.plan: estates.store.run(one.plan) for one in revisions if one.plan}
    return page("estate/history.html", estate=estate, revisions=revisions, plans=plans)


@router.get("/input.{ending}")
def the_input(estates: TheEstates, estate: TheEstate, ending: Literal["xlsx", "yaml"], version: Skip = 0) -> Response:
    revision = estates.revision(estate.id, version) if version else estate.revision
    content = estates.fetch(Operation("inputs.download", {"ending": f".{ending}"}), revision)
    return download(f"{PurePosixPath(revision.file).stem or 'input'}.{ending}", content)


def summary_of(estates: Estates, estate: Estate) -> dict[str, Any]:
    """What the first page and the overview both show of an estate."""
    run = estates.shown_run(estate)
    query = (
        "SELECT year, count(*) AS jobs, total(cost) AS cost FROM jobs WHERE owner = ?1 "
        "AND year = (SELECT min(year) FROM jobs WHERE owner = ?1 AND year >= ?2) GROUP BY year"
    )
    due = estates.store.rows(query, run and run.id, estate.revision.year or 0)
    view = run and view_of(estates.runs, run)
    is_outdated = bool(run and estates.is_of_an_earlier_input(run.id))
    query = "SELECT asset FROM assets WHERE owner = ? AND is_unsafe LIMIT 6"
    unsafe = [row[0] for row in estates.store.rows(query, estate.revision.id)] if is_outdated or not run else []
    currency = estate.revision.currency or (view.basis.currency if view and view.basis else "")
    facts = {"due": due[0] if due else None, "is_outdated": is_outdated, "unsafe": unsafe, "currency": currency}
    return {"estate": estate, "run": run, "view": view, **facts}


def _overview(estates: Estates, estate: Estate, **content: Any) -> Response:
    summary = summary_of(estates, estate)
    query = "SELECT * FROM jobs WHERE owner = ? AND year >= ? ORDER BY year, rank LIMIT ?"
    jobs = estates.store.rows(query, summary["run"].id, summary["due"]["year"], _MOST_DUE) if summary["due"] else []
    newer = estates.newest_plan(estate) if estate.is_outdated else None
    newer_view = newer and view_of(estates.runs, newer)
    return page("estate/overview.html", jobs=jobs, newer=newer, newer_view=newer_view, **summary, **content)
