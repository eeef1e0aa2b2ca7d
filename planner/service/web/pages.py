"""The first page, and the pages that belong to no estate. Their addresses are not part of the API, and may change."""

from importlib.resources import files
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from plotly.offline import get_plotlyjs

from planner.service.changes import changes_in_words
from planner.service.estates import Estates
from planner.service.limits import MB, MOST_REQUEST_BYTES, Refusal, refusal_of
from planner.service.schemas import RunRequest
from planner.service.web import examples, forms
from planner.service.web.comparing import MOVES_ON_A_PAGE, compared
from planner.service.web.downloads import download
from planner.service.web.estate.overview import summary_of
from planner.service.web.intake.register_page import is_a_register
from planner.service.web.rendering import REFUSED, Skip, TheEstates, TheForm, go_to, page, view_of

_ESTATES_ON_A_PAGE = 20
_STATIC = {
    "page.css": ("planner.report", "templates/page.css"),
    "charts.js": ("planner.report", "templates/charts.js"),
    "service.css": ("planner.service.web", "static/service.css"),
    "intake.css": ("planner.service.web", "static/intake.css"),
    "intake.js": ("planner.service.web", "static/intake.js"),
    "service.js": ("planner.service.web", "static/service.js"),
}
router = APIRouter(include_in_schema=False)


@router.get("/")
def home(estates: TheEstates, skip: Skip = 0, search: str = "") -> Response:
    return _home_page(estates, skip, search)


@router.post("/")
def start(estates: TheEstates, form: TheForm) -> Response:
    upload = None
    try:
        example = forms.text_of(form, "example")
        given = dict(examples.example_files(example)) if example else _dropped(estates, form)
        upload = estates.runs.upload(given.items())
        options = forms.given_in(form, "budget", "gap", "time_limit", "adaptive")
        request = {"upload": upload.id, "name": forms.text_of(form, "name"), "options": options}
        return go_to(estates.runs.submit(RunRequest.model_validate(request)))
    except REFUSED as error:
        if upload and is_a_register(upload, refusal_of(error)):
            return RedirectResponse(f"/registers/{upload.id}", 303)
        # The files are kept if none of them is at fault, so that the next drop adds to them.
        is_sound = all(
            "was not uploaded" in one.message or (one.field and not one.file) for one in refusal_of(error).problems
        )
        return _home_page(estates, refusal=error, form=form, kept=upload if is_sound else None)


@router.get("/compare")
def compare(request: Request, estates: TheEstates, skip: Skip = 0) -> Response:
    runs = estates.runs
    ids = request.query_params.getlist("run") + request.query_params.getlist("with")
    if len(ids) != 2:
        raise Refusal(422, "To compare, go back and tick exactly two plans in the list.")
    # The list has the newest run first, and the older run is A.
    second, first = map(runs.status, ids)
    old = view_of(runs, first)
    new = view_of(runs, second)
    sides = []
    for letter, run, view in (("A", first, old), ("B", second, new)):
        changes = changes_in_words(runs.store.recipe(run.id))
        sides.append((letter, run, view, changes, estates.revision(*runs.store.place(run.id))))
    low, high = sorted((side[-1] for side in sides), key=lambda revision: revision.number)
    edits = [one for one in estates.history(low.estate) if low.estate == high.estate and one.number <= high.number]
    comparison = compared(first, old, second, new, runs.store, skip)
    return page(
        "compare.html",
        estate=estates.get(runs.store.place(second.id).estate),
        sides=sides,
        edits=[one for one in reversed(edits) if one.number > low.number],
        comparison=comparison,
        paging=(skip, MOVES_ON_A_PAGE, comparison.has_more),
    )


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
    return page("layout.html", refusal=refusal)


def _dropped(estates: Estates, form: TheForm) -> dict[str, bytes]:
    kept = estates.store.upload(upload) if (upload := forms.text_of(form, "kept")) else {}
    return {name.partition("/")[2]: one for name, one in kept.items()} | dict(forms.files_in(form, "files"))


def _home_page(estates: Estates, skip: int = 0, search: str = "", **content: Any) -> Response:
    found = estates.found(search.strip(), _ESTATES_ON_A_PAGE + 1, skip)
    return page(
        "home.html",
        summaries=[summary_of(estates, one) for one in found[:_ESTATES_ON_A_PAGE]],
        paging=(skip, _ESTATES_ON_A_PAGE, len(found) > _ESTATES_ON_A_PAGE),
        search=search,
        examples=examples.TITLES,
        most_megabytes=MOST_REQUEST_BYTES // MB,
        **content,
    )
