"""The page of a run, and what can be asked or done there."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from fastapi import APIRouter, Request, Response

from planner.service.changes import OBJECTIVES, changes_in_words
from planner.service.estates import Estates
from planner.service.limits import Refusal
from planner.service.runs import Runs
from planner.service.schemas import Run
from planner.service.web import forms, what_ifs
from planner.service.web.api import TheRuns
from planner.service.web.downloads import download
from planner.service.web.plain_words import name_of
from planner.service.web.rendering import REFUSED, TheEstates, TheForm, go_to, page, view_of

_LINK_BACK = (
    '<style>@media print {{ #back {{ display: none }} }}</style><p id="back"><a href="/runs/{}">Back to Planner</a></p>'
)
_OUT_OF_DATE = (
    '<p style="border: 2px solid #b00020; padding: 0.5em"><strong>OUT OF DATE: the input has changed since this was '
    "made. Do not sign it or rely on it.</strong></p>"
)
_KEY = re.compile(rb"(?s)<script.*?</script>|`([a-z][\w.]*)`")  # A script is matched only to pass over it.
router = APIRouter(prefix="/runs/{run_id}", include_in_schema=False)


@router.get("")
def run_page(request: Request, estates: TheEstates, run_id: str) -> Response:
    """A link can fill in a form, as with `?question=job&job=...`."""
    return _run_page(estates, estates.runs.status(run_id), form=request.query_params)


@router.post("")
def what_if(estates: TheEstates, run_id: str, form: TheForm) -> Response:
    run = estates.runs.status(run_id)
    estate = estates.get(estates.store.place(run_id).estate)
    try:
        if forms.text_of(form, "question") != "adopt":
            return go_to(what_ifs.asked(form, estates, estate, run, view_of(estates.runs, run)))
        estates.adopt(estate, forms.seen_in(form), run)
        return go_to(estate)
    except REFUSED as error:
        return _run_page(estates, run, refusal=error, form=form)


@router.get("/progress")
async def progress(runs: TheRuns, run_id: str) -> Response:
    """The part of a run's page that changes. It is empty once the run has ended."""
    run = runs.status(run_id)
    return page("progress.html", run=run) if run.state in ("queued", "running") else Response(status_code=204)


@router.post("/stop")
def stop(runs: TheRuns, run_id: str) -> Response:
    return go_to(runs.stop(run_id))


@router.post("/name")
def rename(runs: TheRuns, run_id: str, form: TheForm) -> Response:
    run = runs.status(run_id)
    runs.store.rename(run_id, forms.text_of(form, "name")[:200] or run.name)
    return go_to(run)


@router.post("/delete")
def delete(estates: TheEstates, run_id: str) -> Response:
    estate = estates.get(estates.store.place(run_id).estate)
    estates.runs.delete(run_id, keeps_the_estate=True)
    return go_to(estate, "/what-ifs")


@router.get("/files/{name:path}")
def file(estates: TheEstates, run_id: str, name: str, save: bool = False) -> Response:
    content = estates.runs.file(run_id, name)
    if is_shown := name.endswith(".html") and not save:
        top = _LINK_BACK.format(run_id) + _OUT_OF_DATE * estates.is_of_an_earlier_input(run_id)
        content = re.sub(rb"<body[^>]*>", lambda tag: tag[0] + top.encode(), content, count=1)
    if is_shown and name != "calculation.html":  # A sheet that is signed keeps its exact words.
        content = _KEY.sub(lambda key: f"“{name_of(key[1].decode())}”".encode() if key[1] else key[0], content)
    return download(name, content, is_shown=is_shown)


def _run_page(estates: Estates, run: Run, **content: Any) -> Response:
    earlier = list(_earlier_runs(estates.runs, run))
    revision, recipe = estates.starting_point(run.id)
    estate = estates.opened(revision.estate)
    return page(
        "run.html",
        estate=estate,
        run=run,
        view=view_of(estates.runs, run),
        revision=revision,
        options=recipe.options,
        changes=changes_in_words(recipe),
        objectives=OBJECTIVES,
        job=what_ifs.job_in_words(content["form"].get("job")),
        base=earlier[0] if earlier else None,
        earlier_plan=next((one for one in earlier if one.status and one.total_cost is not None), None),
        **content,
    )


def _earlier_runs(runs: Runs, run: Run) -> Iterator[Run]:
    """The run that this one was made from, and so on, as far as they have not been deleted."""
    with suppress(Refusal):
        while run.base:
            yield (run := runs.status(run.base))
