"""The page that turns an owner's register into an estate. Its address holds the upload and the owner's answers."""

import json
import re
from functools import lru_cache
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.datastructures import QueryParams

from planner.errors import Problem, problem_lines
from planner.files.editing import overlaid
from planner.service.estates import Estates
from planner.service.limits import Refusal
from planner.service.runs import Runs
from planner.service.schemas import Upload
from planner.service.tasks import Operation
from planner.service.web.form_words import reworded
from planner.service.web.intake.parts import form_of
from planner.service.web.intake.posted import is_unfinished, typed_in, values_of
from planner.service.web.plain_words import names
from planner.service.web.rendering import TheEstates, TheForm, go_to, page

_NO_INSTANCE = re.compile(r'is one table|has no (sheet "Settings"|settings\.csv)|not clear which file')
router = APIRouter(prefix="/registers/{upload}", include_in_schema=False)


def is_a_register(upload: Upload, refusal: Refusal) -> bool:
    """Whether files that were refused as an input may be the owner's own tables."""
    endings = {name.lower().rpartition(".")[2] for name in upload.files}
    is_no_instance = endings == {"txt"} or any(_NO_INSTANCE.search(one.message) for one in refusal.problems)
    return refusal.status == 422 and is_no_instance and endings <= {"csv", "tsv", "txt", "xlsx", "xlsm"}


@router.get("")
def review(request: Request, estates: TheEstates, upload: str) -> Response:
    return _page(estates, upload, request.query_params, {})


@router.post("")
def fill_in(request: Request, estates: TheEstates, upload: str, form: TheForm) -> Response:
    refusal = None
    if not is_unfinished(form):
        parameters = {"answers": _answers(request.query_params), "values": values_of(typed_in(form))}
        try:
            estate = estates.create(Operation("intake.draft", parameters, estates.store.upload(upload)))
            return go_to(estates.plan(estate))
        except Refusal as error:
            refusal = error
    return _page(estates, upload, request.query_params, form, refusal)


def _answers(query: QueryParams) -> dict[str, Any]:
    only = {query.get("keep", ""): query.get("kept", "")} if query.get("keep") else {}
    if owners := query.getlist("owner"):
        only["owner"] = ",".join(owners)
    return {
        "columns": {role: header for role in names("roles") if (header := query.get(f"column-{role}"))},
        "only": only,
        "words": list(filter(None, query.getlist("word"))),
        **{key: text for key in ("sheet", "best", "doubling_traffic", "decimal_mark") if (text := query.get(key))},
    }


@lru_cache(8)
def _reviewed(runs: Runs, upload: str, answers: str) -> Any:
    """A fit takes seconds, and the page is shown again for each row that is added."""
    return Estates(runs).ask(Operation("intake.review", {"answers": json.loads(answers)}, runs.store.upload(upload)))


def _page(estates: Estates, upload: str, query: QueryParams, form: Any, refusal: Refusal | None = None) -> Response:
    found = _reviewed(estates.runs, upload, json.dumps(_answers(query)))
    data = found["draft"]["data"] if found["draft"] else {}
    typed = typed_in(form)
    # The form does not show every key of a type, so each type is joined with its own texts.
    types = [overlaid(*both) for both in zip(data.get("types", ()), typed.get("types", ()), strict=False)]
    tags = {part.place: "needed" for _, part in form_of(data).walk() if part.is_marked}
    shown = overlaid(data, typed | {"types": types or data.get("types")})
    root = form_of(shown, refusal.problems if refusal else ())
    for row, one in zip(root.parts["types"].parts.values(), data.get("types", ()), strict=False):
        row.label = "All assets" if one["type"] == "all" else f"Type {one['type']}"
    return page(
        "intake/register.html",
        Refusal(refusal.status) if refusal else None,
        form,
        **found,
        faults=list(map(reworded, problem_lines(Problem(**one) for one in found["refusals"]))),
        root=root,
        tags=tags | dict.fromkeys(found["draft"]["assumed"] if data else (), "assumed"),
        query=query,
        roles=names("roles"),
    )
