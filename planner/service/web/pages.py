"""The pages for people. Their addresses are not part of the API, and may change."""

import json
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from functools import cache
from importlib.resources import files
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment
from plotly.offline import get_plotlyjs
from pydantic import ValidationError
from starlette.datastructures import FormData

from planner.errors import problem_lines
from planner.report.writers.pages import environment_for
from planner.service.limits import HEADERS_BY_STATUS, MB, MOST_REQUEST_BYTES, Refusal, refusal_of
from planner.service.runs import Runs
from planner.service.schemas import Run
from planner.service.tasks import VIEW
from planner.service.view import View, as_seen_today
from planner.service.web import examples, forms
from planner.service.web.api import TheRuns
from planner.service.web.comparing import compared
from planner.service.web.downloads import download
from planner.service.web.guard import IS_SIGNED_IN

_RUNS_ON_A_PAGE = 50
_STATIC = {
    "page.css": ("planner.report", "templates/page.css"),
    "charts.js": ("planner.report", "templates/charts.js"),
    "service.css": ("planner.service.web", "static/service.css"),
    "service.js": ("planner.service.web", "static/service.js"),
}


async def _form(request: Request) -> AsyncIterator[FormData]:
    async with request.form() as form:
        yield form


TheForm = Annotated[FormData, Depends(_form)]
router = APIRouter(include_in_schema=False)


@router.get("/")
def home(runs: TheRuns, skip: Annotated[int, Query(ge=0, le=10**9)] = 0) -> Response:
    return _home_page(runs, skip)


@router.post("/")
def start(runs: TheRuns, form: TheForm) -> Response:
    try:
        return _go_to(runs.submit(forms.first_request(form, runs)))
    except (Refusal, ValidationError) as error:
        return _home_page(runs, 0, refusal=refusal_of(error), form=form)


@router.get("/runs/{run_id}")
def run_page(runs: TheRuns, run_id: str) -> Response:
    return _run_page(runs, runs.status(run_id))


@router.post("/runs/{run_id}")
def what_if(runs: TheRuns, run_id: str, form: TheForm) -> Response:
    base = runs.status(run_id)
    try:
        return _go_to(runs.submit(forms.next_request(form, runs, base, _view_of(runs, base))))
    except (Refusal, ValidationError) as error:
        return _run_page(runs, base, refusal=refusal_of(error), form=form)


@router.get("/runs/{run_id}/progress")
async def progress(runs: TheRuns, run_id: str) -> Response:
    """The part of a run's page that changes. It is empty once the run has ended."""
    run = runs.status(run_id)
    return _page("progress.html", run=run) if run.state in ("queued", "running") else Response(status_code=204)


@router.post("/runs/{run_id}/stop")
def stop(runs: TheRuns, run_id: str) -> Response:
    return _go_to(runs.stop(run_id))


@router.post("/runs/{run_id}/name")
def rename(runs: TheRuns, run_id: str, form: TheForm) -> Response:
    run = runs.status(run_id)
    runs.store.rename(run_id, forms.text_of(form, "name")[:200] or run.name)
    return _go_to(run)


@router.post("/runs/{run_id}/delete")
def delete(runs: TheRuns, run_id: str) -> Response:
    runs.delete(run_id)
    return RedirectResponse("/", 303)


@router.get("/runs/{run_id}/files/{name:path}")
def file(runs: TheRuns, run_id: str, name: str) -> Response:
    return download(name, runs.file(run_id, name), is_shown=name.endswith(".html"))


@router.get("/compare")
def compare(request: Request, runs: TheRuns) -> Response:
    ids = request.query_params.getlist("run")
    if len(ids) != 2:
        return _home_page(runs, 0, refusal=Refusal(422, "To compare, tick exactly two runs in the list."))
    # The list has the newest run first, and the older run is A.
    second, first = map(runs.status, ids)
    old = _view_of(runs, first)
    new = _view_of(runs, second)
    sides = [("A", first, old), ("B", second, new)]
    return _page("compare.html", sides=sides, comparison=compared(first, old, second, new))


@router.get("/register.xlsx")
def template() -> Response:
    return download("register.xlsx", examples.template())


@router.get("/static/{name}")
def static(name: str) -> Response:
    kind = "text/css" if name.endswith(".css") else "text/javascript"
    if name == "plotly.js":
        return Response(get_plotlyjs(), media_type=kind, headers={"cache-control": "max-age=3600"})
    if name not in _STATIC:
        raise Refusal(404, "There is no such file.")
    package, path = _STATIC[name]
    return Response(files(package).joinpath(path).read_bytes(), media_type=kind)


def refusal_page(refusal: Refusal) -> Response:
    return _page("layout.html", refusal=refusal)


def _home_page(runs: Runs, skip: int, **content: Any) -> Response:
    listed = runs.listed(_RUNS_ON_A_PAGE + 1, skip)
    return _page(
        "home.html",
        runs=listed[:_RUNS_ON_A_PAGE],
        older=skip + _RUNS_ON_A_PAGE if listed[_RUNS_ON_A_PAGE:] else None,
        examples=examples.TITLES,
        most_megabytes=MOST_REQUEST_BYTES // MB,
        **content,
    )


def _run_page(runs: Runs, run: Run, **content: Any) -> Response:
    earlier = list(_earlier_runs(runs, run))
    content["base"] = earlier[0] if earlier else None
    content["earlier_plan"] = next((one for one in earlier if one.status and one.total_cost is not None), None)
    options = runs.store.recipe(run.id).options
    return _page("run.html", run=run, view=_view_of(runs, run), options=options, **content)


def _earlier_runs(runs: Runs, run: Run) -> Iterator[Run]:
    """The run that this one was made from, and so on, as far as they have not been deleted."""
    with suppress(Refusal):
        while run.base:
            yield (run := runs.status(run.base))


def _view_of(runs: Runs, run: Run) -> View:
    if run.state == "done":
        return as_seen_today(View.model_validate_json(runs.output(run.id, VIEW)))
    if run.state == "failed":
        return View(lines=[f"The run failed, so it says nothing about safety. {run.message}"], tone="danger")
    return View(lines=["The run has not ended yet."], tone="warning")


def _go_to(run: Run) -> Response:
    return RedirectResponse(f"/runs/{run.id}", 303)


def _page(name: str, refusal: Refusal | None = None, form: FormData | None = None, **content: Any) -> Response:
    """A form that was refused is shown again, with what the user typed."""
    typed = {key: forms.text_of(form, key) for key in form} if form else {}
    problems = problem_lines(refusal.problems) if refusal else []
    text = _templates().get_template(name).render(problems=problems, typed=typed, **content)
    status = refusal.status if refusal else 200
    return HTMLResponse(text.encode("utf-8", "replace"), status, HEADERS_BY_STATUS.get(status))


@cache
def _templates() -> Environment:
    templates = environment_for("planner.service.web")
    templates.filters["as_json"] = json.dumps
    templates.globals["is_signed_in"] = IS_SIGNED_IN.get
    return templates
